"""Finds the programs' own wording in lines that were read with errors. It shows what some characters must be."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache

DIGIT = "#"
LIKE_DIGITS = "0123456789OoQDCcIlSBbqg"
_ANY = "?"

# In these, # is any digit and ? is any character. A point may have been read as a comma or a dash.
_PHRASES = (
    "NX(NUMBER OF VARIABLES)=",
    "NCASE(NUMBER OF CASES)=",
    "DATA INPUT",
    "CONVERGENCE CONDITION",
    "EPA=    .#####     EPB=    .#####",
    "NIA=   ##     NIB=   ##",
    "I NDIS     EX",
    "NDIS=1 NORMAL OR UNSPECIFIED",
    "NDIS=2 LOGNORMAL",
    "NDIS=3 GAMMA",
    "NDIS=# TYPE#",
    "NDIS=6 EXPONENTIAL",
    "NDIS=7 WEIBULL",
    "COVARIANCE MATRIX",
    "EIGEN MATRIX",
    "TRANSFORMED ",
    " MEAN VALUE",
    "INITIAL BETA=",
    "COORDINATE AND COSINE DIRECTION",
    "VARIABLE        X(I)           W(I)           A(I)",
    "SAFETY INDEX(BT)=",
    "PROBABILITY OF FAILURE(PF)=",
    " V?( #, #)=",
    " Z( #, #)=",
    "  0.     ",
    "Beta=",
    "Design point:",
    "Design Mean=0.######E",
    "Mean( #)=",
    "Stdv( #)=",
    " X( #)=",
    "GAMA( #)=",
    "0.##########E?##",
    "-.##########E?##",
    "#.######### ",
    "Ylinen c=",
)
_PATTERNS = {" ": " ", DIGIT: f"[{LIKE_DIGITS}]", "0": f"[{LIKE_DIGITS}]", ".": "[-.,]", "-": "-", _ANY: r"\S"}
_MOST_WRONG = 0.2  # of a phrase's characters


def known_characters(line: str) -> Iterator[tuple[int, str]]:
    """Yields the column of each character that is part of a phrase, and what it must be."""
    for phrase, column in _phrases_in(line):
        yield from ((column + i, character) for i, character in enumerate(phrase) if character not in (" ", _ANY))


def count_phrases(text: str) -> int:
    return sum(1 for line in text.splitlines() for _ in _phrases_in(line))


def _phrases_in(line: str) -> Iterator[tuple[str, int]]:
    for phrase in _PHRASES:
        for found in _outline(phrase).finditer(f"  {line}     "):
            wrong = sum(seen != wanted for seen, wanted in zip(found[1], phrase) if wanted not in _PATTERNS)
            if wrong <= _MOST_WRONG * len(phrase.replace(" ", "")):
                yield phrase, found.start() - 2


@cache
def _outline(phrase: str) -> re.Pattern[str]:
    """Returns a pattern for the phrase's blanks, digits and signs, which must all be there. Its letters may be any."""
    return re.compile("(?=(" + "".join(_PATTERNS.get(character, r"\S") for character in phrase) + "))")
