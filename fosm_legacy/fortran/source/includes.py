"""Finds the files that a source includes, and sets the limits on including."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError, Place

# Both limits are far beyond any real program. They stop headers that multiply each other from filling the memory.
MOST_DEPTH = 50
MOST_TOTAL_LINES = 1_000_000


class Lookup(NamedTuple):
    """The search for one included file. A cached build is stale if the same search now finds another file."""

    name: str
    folders: tuple[str, ...]

    def find(self) -> str | None:
        name = self.name.strip().replace("\\", "/")
        # The name may be a path on the old machine, such as C:\REL\A.INC or [REL]A.INC.
        last_part = re.split(r"[/:\]]", name)[-1]
        for folder in self.folders:
            if path := _in_any_case(folder, name) or _in_any_case(folder, last_part):
                return path
        return None


def _in_any_case(folder: str, name: str) -> str | None:
    path = os.path.join(folder, name)
    if os.path.isfile(path):
        return path
    for part in name.split("/"):
        try:
            listing = sorted(os.listdir(folder or "."))
        except (OSError, ValueError):
            return None
        folder = os.path.join(folder, next((entry for entry in listing if entry.casefold() == part.casefold()), part))
    return folder if os.path.isfile(folder) else None


def check_depth(path: str, including: Sequence[str], line: Place) -> None:
    """Refuses to include a file from within itself. `including` holds the real paths of the files now being read."""
    if os.path.realpath(path) in including:
        raise InputError(f"{os.path.basename(path)} includes itself", line, "Remove this INCLUDE line.")
    if len(including) > MOST_DEPTH:
        raise InputError(f"included files are nested more than {MOST_DEPTH} deep", line)


def check_size(line_count: int, place: Place) -> None:
    if line_count > MOST_TOTAL_LINES:
        cause = f"with the files that it includes, the source is longer than the limit of {MOST_TOTAL_LINES:,} lines"
        raise InputError(cause, place)
