"""Tells a deck from a printout, and one program's from the other's, by their first lines."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from typing import Literal

from ..errors import InputError, Place
from .text import read_lines

Kind = Literal["FOSM deck", "RELANAL file", "FOSM printout", "RELANAL log"]

LINES_NEEDED = 400  # enough to get past a banner, or to the routines of a whole job
_OPENING_CARDS = 3  # a deck may have a line or two ahead of its first card

_PRINTOUT_LINE = re.compile(
    r"NDIS\s*=\s*1\s*NORMAL|NUMBER\s*OF\s*VARIABLES\s*\)\s*=|SAFETY\s*INDEX\s*\(\w*\)\s*=|V[XW]\( ?1, ?1\) ?="
)
_LOG_LINE = re.compile(
    r"\s*(?:Beta=|Mean\( ?[0-9]+\)=|Design ?point:|Design Mean=)|^ (?:RE|LO) [A-Z]{2}(?:[-0-9 ]{8}\.[0-9]{9}|\*{18})",
    re.IGNORECASE,
)
_STATEMENT = re.compile(
    r"""\s*['"‘“](?:RE|LO|AN|DE|BE|EP|IN|CO)[A-Z]*['"’”]|\s*(?:RE|LO)[A-Z]*[\s,]+(?:NO|LO|WE|GU|FR)[A-Z]*[\s,]+[-+.0-9]""",
    re.IGNORECASE,
)
_MASTER_CARD = re.compile(r"\s*\+?[0-9]{1,7}(?:[\s,;]|$)")
_CARD_OF_NUMBERS = re.compile(r"\s*[-+]?[.,]?[0-9]")
_ROUTINE = re.compile(r"\s*[A-Z*0-9 ]*(?:FUNCTION\s*GX|SUBROUTINE\s*FAIL)\s*\(", re.IGNORECASE)
_RESULT_OF_A_LOG = re.compile(r"(?:Beta|Design Mean) ?= *[-.0-9]|Design ?point:|(?:RE|LO) ?[A-Z]{2} +[0-9]+\.[0-9]{9}")
_OUTPUT_SUFFIXES = (".log", ".out", ".lst", ".lis", ".prt")
_OUR_OWN_OPENINGS = ("{", "deck,case,", "<!DOCTYPE html>")  # of JSON, CSV and the HTML record
_PICTURE_OPENINGS = (b"%PDF-", b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*", b"II+\0")
_BLOCK = 1 << 20
_COMMANDS = {"FOSM": "fosm-run", "RELANAL": "relanal"}


def kind_of(texts: Iterable[str]) -> Kind | None:
    """Returns the kind of a file's lines, or None. A damaged deck still counts as one, and so does a whole job."""
    lines = [text for text in itertools.islice(texts, LINES_NEEDED) if text.strip(" ,")]
    # The 1980 program's own source has the printout's words too, in its FORMAT statements.
    if any(_PRINTOUT_LINE.search(text) and "FORMAT" not in text for text in lines):
        return "FOSM printout"
    if not lines or lines[0].startswith(_OUR_OWN_OPENINGS):
        return None
    is_quoted = lines[0].lstrip().startswith(("'", '"'))
    if not is_quoted and any(map(_LOG_LINE.match, lines)):
        return "RELANAL log"
    if any(map(_STATEMENT.match, lines[:_OPENING_CARDS])):
        return "RELANAL file"
    if _opens_with_cards(lines) or any(map(_ROUTINE.match, lines)):
        return "FOSM deck"
    return None


def _opens_with_cards(lines: Sequence[str]) -> bool:
    if len(lines) <= _OPENING_CARDS:
        return False
    pairs = itertools.pairwise(lines[:_OPENING_CARDS])
    return any(_MASTER_CARD.match(first) and _CARD_OF_NUMBERS.match(second) for first, second in pairs)


def is_picture(path: str) -> bool:
    """Tells a PDF, PNG, JPEG or TIFF by its first bytes. A pipe is taken for text, since it can be read only once."""
    if os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as stream:
            return stream.read(8).startswith(_PICTURE_OPENINGS)
    return False


def kind_of_file(path: str) -> Kind | None:
    """Returns the kind of as much of a file as can be read."""
    if not os.path.isfile(path):
        return None
    texts: list[str] = []
    with suppress(InputError), closing(read_lines(path)) as lines:
        texts.extend(line.text for line in itertools.islice(lines, LINES_NEEDED))
    return kind_of(texts)


def holds_results(path: str) -> bool:
    """Tells whether a file may be the record of a run: by its suffix, or by a line of results anywhere in it."""
    if path.lower().endswith(_OUTPUT_SUFFIXES):
        return True
    with suppress(OSError), open(path, "rb") as stream:
        # Bytes are searched, since a NUL or a Ctrl-Z from an old tape would end the reading of it as text.
        while block := stream.read(_BLOCK):
            text = block.replace(b"\0", b"").decode("latin-1")
            if _PRINTOUT_LINE.search(text) or _RESULT_OF_A_LOG.search(text):
                return True
    return False


def mistaken(kind: Kind, wanted: Kind, place: Place) -> InputError:
    """Returns the error for a file of one kind where another was wanted. It names the command that takes the file."""
    command = _COMMANDS[kind.split()[0]]
    if kind in ("FOSM deck", "RELANAL file"):
        mend = f"Run it with {command}."
    else:
        mend = (
            f"To get back what it was run from: {command} --recover {place.path}\n"
            f"To compare a run with it: {command} FILE --expect {place.path}"
        )
    return InputError(f"this is a {kind}, not a {wanted}", place, mend)
