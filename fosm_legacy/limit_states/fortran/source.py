"""A user's FORTRAN, as plain text for the compiler, with its line numbers unchanged."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import NamedTuple

from ...errors import InputError, Notice, Place
from ...fortran_io import job
from ...fortran_io.text import Lines, read_lines

_MOST_LINES = 200_000
_INCLUDE = re.compile(r"""(\s*include\s*['"])([^'"]+)(['"].*)""", re.IGNORECASE)
_SEQUENCE_NUMBER = re.compile(r"[\w ]{0,8}")


class FortranSource(NamedTuple):
    """`files` holds the name and text of the main file, then of those that it includes."""

    path: str
    files: tuple[tuple[str, str], ...]
    warnings: tuple[Notice, ...]


def read_source(path: str) -> FortranSource:
    stem, suffix = os.path.splitext(os.path.basename(path))
    fixed_form = suffix.lower() not in (".f90", ".f95")
    lines = _lines(path)
    # In a whole job, the control cards ahead of the routines and the data cards after them are left out.
    if fixed_form and (found := job.find_program(Lines(iter(lines)))) and _is_job(lines, *found):
        lines = [line if i in found[0] else line._replace(text="") for i, line in enumerate(lines)]
    files: dict[str, str] = {}
    warnings: list[Notice] = []

    def add(name: str, lines: list[Place]) -> None:
        files[name] = ""
        warnings.extend(islice(_cut_lines(lines), 1 if fixed_form else 0))
        files[name] = "".join([flattened(line) + "\n" for line in lines])

    def flattened(line: Place) -> str:
        """An included file goes beside the main one, so that a build depends on nothing outside its folder."""
        match = _INCLUDE.match(line.text)
        if not match:
            return "" if job.is_separator(line.text) else line.text
        if len(files) > 100:
            raise InputError("more than 100 INCLUDE lines: does a file include itself?", line)
        name = f"{len(files)}-{os.path.basename(match[2])}"
        add(name, _lines(os.path.join(os.path.dirname(path), match[2])))
        return f"{match[1]}{name}{match[3][0]}"

    name = re.sub(r"^[-@]", "_", stem)
    add(name + (suffix.lower() if suffix.lower() in (".for", ".f90", ".f95") else ".f"), lines)
    return FortranSource(path, tuple(files.items()), tuple(warnings))


def _lines(path: str) -> list[Place]:
    with closing(read_lines(path)) as stream:
        lines = list(islice(stream, _MOST_LINES + 1))
    if len(lines) > _MOST_LINES:
        raise InputError(f"it is longer than the limit of {_MOST_LINES:,} lines", Place(path, 0))
    return lines


def _is_job(lines: list[Place], program: range, data: int) -> bool:
    return data < len(lines) or program.start > 0


def _cut_lines(lines: list[Place]) -> Iterator[Notice]:
    """Fixed form ends at column 72, and a statement cut there can still compile."""
    for line in lines:
        text = re.sub(r"^([ 0-9]{0,5})\t[1-9]?", " " * 6, line.text)
        code = text[:6] + text[6:].partition("!")[0].rstrip()
        if len(code) > 72 and not re.match(r"[Cc*]|\s*!", text) and not _SEQUENCE_NUMBER.fullmatch(code[72:]):
            yield Notice(
                "past-column-72",
                f"{line.path}:{line.line}: the compiler ignores {code[72:].strip()[:40]!r}, which is past column 72; "
                "if it is part of the statement, continue it on the next line",
            )
