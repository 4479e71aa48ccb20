"""Reads numbers and labels as a text recogniser, or a typist, leaves them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

from ..fortran_io import numbers

_DIGIT = "[0-9OoIl|SB]"  # or a letter that looks like one
_REAL = re.compile(
    r"\*{4,}"  # a value that was too wide for its field
    rf"|[-+]?(?:(?:[0-9]|(?<![A-Za-z])[OoIl|SB]){_DIGIT}*+|(?<![A-Za-z.]))"  # the whole part, if there is one
    rf"(?:\.{_DIGIT}++|,{_DIGIT}{{2,}}+|(?<=[0-9])\.)"  # the point, or a comma for it, and the decimals
    rf"(?:[Ee][-+ ]?{_DIGIT}{{2,3}}|[-+][0-9]{{2,3}}(?![0-9.]))?"  # the exponent
    r"(?! ?[)=])"  # what stands ahead of a bracket is a pair of subscripts
)
_SPLIT_AT_THE_POINT = re.compile(r"(?<=[0-9][.,]) (?=[0-9]{3,5}(?![0-9.,]))|(?<==)( *-?[0-9]{1,2}) (?=[.,][0-9]{3})")
_AS_DIGITS = str.maketrans("OoIl|SB,", "0011158.")
_AS_LETTERS = str.maketrans("0158l|", "OISBII")
_LOOK_ALIKE_DIGITS = ("0689", "358", "56", "17", "27", "49", "14")
_MOST_MISREAD_DIGITS = 2
_LONGEST_LABEL = 60
_STRAY_LETTERS = 2  # a recogniser may add this many to a label


class Field(NamedTuple):
    """A real as it stands. Its label is whatever lies between it and the real before it."""

    label: str
    text: str

    @property
    def is_overflowed(self) -> bool:
        return self.text.startswith("*")


@lru_cache(maxsize=256)  # most lines recur, case after case
def fields_of(line: str) -> tuple[Sequence[Field], str]:
    """Returns the line's reals, and the text that follows the last."""
    line = numbers.plain_minus(line).replace("·", ".")
    line = _SPLIT_AT_THE_POINT.sub(r"\1", line)
    fields, end = [], 0
    for real in _REAL.finditer(line):
        if _is_number(real[0]):
            fields.append(Field(line[end : real.start()], real[0]))
            end = real.end()
    is_banner = all(field.is_overflowed for field in fields) and not re.search(r"[=0-9]", line)
    if is_banner:
        return [], line
    return fields, line[end:]


def _is_number(text: str) -> bool:
    """Look-alike letters alone, as in `I.S`, are no number unless they are a row of zeros."""
    return text.startswith("*") or re.search("[0-9]", text) is not None or text.upper().endswith("OOO")


def mended(text: str) -> str:
    """Puts digits for the letters that look like them, and a point for a comma."""
    return text.translate(_AS_DIGITS).replace("E ", "E+")


@lru_cache(maxsize=1024)
def value_of(text: str) -> float | None:
    """Returns the value of a number as it was scanned, or None if it has none."""
    text = mended(text)
    if not numbers.REAL.fullmatch(text):
        return None
    value = numbers.real(text)
    return value if math.isfinite(value) else None


def sure_value_of(text: str) -> float | None:
    """Returns a value that is fit to go in a deck. An S or a B is too doubtful a digit for that."""
    if re.search("[SB]", text):
        return None
    return value_of(text)


def unit_of(text: str) -> float:
    """Returns one unit in the last digit of a number that has a value."""
    return 2 * numbers.half_unit(mended(text))


def decimals_of(text: str) -> int:
    after_point = mended(text).partition(".")[2]
    return len(re.split("[Ee+-]", after_point)[0])


def whole_numbers(label: str) -> list[int]:
    words = re.findall(r"[0-9]{1,5}|(?<![A-Za-z])[OIl|](?![A-Za-z])", label)
    return [int(mended(word)) for word in words]


def letters(text: str) -> str:
    """Returns what is left of a label if spacing, case, punctuation and look-alike digits do not count."""
    return re.sub(r"[\W\d_]", "", text.translate(_AS_LETTERS).upper())


@lru_cache(maxsize=4096)
def likeliest(label: str, known: tuple[str, ...], least: float = 0.65) -> str | None:
    """Returns the known label that this one most nearly ends with, if the share `least` of their letters agree."""
    seen = letters(label[-_LONGEST_LABEL:])

    def likeness(name: str) -> float:
        return SequenceMatcher(None, seen[-len(name) - _STRAY_LETTERS :], name).ratio()

    share, best = max((likeness(name), name) for name in known)
    return best if share >= least else None


def looks_misread(old: str, new: str) -> bool:
    """Tells whether a recogniser could have made one of the other, by look-alike digits or by losing a character."""
    old, new = _without_leading_zero(old), _without_leading_zero(new)
    if len(old) == len(new):
        changed = [(a, b) for a, b in zip(old, new) if a != b]
        return len(changed) <= _MOST_MISREAD_DIGITS and all(_look_alike(a, b) for a, b in changed)
    shorter, longer = sorted((old, new), key=len)
    return any(longer[:i] + longer[i + 1 :] == shorter for i in range(len(longer)))


def _without_leading_zero(text: str) -> str:
    return re.sub(r"^(-?)0?\.", r"\1.", mended(text))


def _look_alike(one: str, other: str) -> bool:
    return any(one in group and other in group for group in _LOOK_ALIKE_DIGITS)
