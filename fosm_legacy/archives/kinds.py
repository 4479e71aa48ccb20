"""Tells a deck from a printout, and one program's from the other's, by their first lines."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Iterable
from contextlib import closing, suppress
from itertools import islice
from typing import Literal

from ..errors import InputError, Place
from ..fortran_io.text import read_lines

Kind = Literal["FOSM deck", "RELANAL file", "FOSM printout", "RELANAL log"]

LINES_NEEDED = 400

_PRINTOUT = re.compile(
    r"NDIS\s*=\s*1\s*NORMAL|NUMBER\s*OF\s*VARIABLES\s*\)\s*=|SAFETY\s*INDEX\s*\(\w*\)\s*=|V[XW]\( ?1, ?1\) ?="
)
_LOG = re.compile(
    r"\s*(?:Beta=|Mean\( ?[0-9]+\)=|Design ?point:|Design Mean=)|^ (?:RE|LO) [A-Z]{2}(?:[-0-9 ]{8}\.[0-9]{9}|\*{18})",
    re.IGNORECASE,
)
_STATEMENT = re.compile(
    r"""\s*['"‘“](?:RE|LO|AN|DE|BE|EP|IN|CO)[A-Z]*['"’”]|\s*(?:RE|LO)[A-Z]*[\s,]+(?:NO|LO|WE|GU|FR)[A-Z]*[\s,]+[-+.0-9]""",
    re.IGNORECASE,
)
_MASTER = re.compile(r"\s*\+?[0-9]{1,7}(?:[\s,;]|$)")
_NUMBERS = re.compile(r"\s*[-+]?[.,]?[0-9]")
_ROUTINE = re.compile(r"\s*[A-Z*0-9 ]*(?:FUNCTION\s*GX|SUBROUTINE\s*FAIL)\s*\(", re.IGNORECASE)
_COMMANDS = {"FOSM": "fosm-run", "RELANAL": "relanal"}


def kind_of(texts: Iterable[str]) -> Kind | None:
    """A damaged deck still counts as one, and so does a whole job."""
    lines = [text for text in islice(texts, LINES_NEEDED) if text.strip(" ,")]
    if any(_PRINTOUT.search(text) and "FORMAT" not in text for text in lines):
        return "FOSM printout"
    if not lines or lines[0].startswith(("{", "deck,case,")):
        return None
    is_quoted = lines[0].lstrip().startswith(("'", '"'))
    if not is_quoted and (any(map(_LOG.match, lines))):
        return "RELANAL log"
    if any(map(_STATEMENT.match, lines[:3])):
        return "RELANAL file"
    has_cards = any(_MASTER.match(a) and _NUMBERS.match(b) for a, b in itertools.pairwise(lines[:3])) and len(lines) > 3
    return "FOSM deck" if has_cards or any(map(_ROUTINE.match, lines)) else None


def kind_of_file(path: str) -> Kind | None:
    if not os.path.isfile(path):
        return None
    texts: list[str] = []
    with suppress(InputError), closing(read_lines(path)) as lines:
        texts.extend(line.text for line in islice(lines, LINES_NEEDED))
    return kind_of(texts)


def mistaken(kind: Kind, wanted: Kind, place: Place) -> InputError:
    """The refusal of a file of one kind where another was wanted, with the command that does take it."""
    command = _COMMANDS[kind.split()[0]]
    if kind in ("FOSM deck", "RELANAL file"):
        mend = f"Run it with {command}."
    else:
        mend = (
            f"To get back what it was run from: {command} --recover {place.path}\n"
            f"To compare a run with it: {command} FILE --expect {place.path}"
        )
    return InputError(f"this is a {kind}, not a {wanted}", place, mend)
