"""Numbers and labels as a text recogniser, or a typist, leaves them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

from ..fortran_io import numbers
from ..fortran_io.numbers import plain_minus

_DIGIT = "[0-9OoIl|SB]"
_NUMBER = re.compile(
    rf"\*{{4,}}|[-+]?(?:(?:[0-9]|(?<![A-Za-z])[OoIl|SB]){_DIGIT}*+|(?<![A-Za-z.]))"  # the whole part
    rf"(?:\.{_DIGIT}++|,{_DIGIT}{{2,}}+|(?<=[0-9])\.)(?:[Ee][-+ ]?{_DIGIT}{{2,3}}|[-+][0-9]{{2,3}}(?![0-9.]))?"
    r"(?! ?[)=])"  # or it is a pair of subscripts
)
_BROKEN = re.compile(r"(?<=[0-9][.,]) (?=[0-9]{3,5}(?![0-9.,]))|(?<==)( *-?[0-9]{1,2}) (?=[.,][0-9]{3})")
_AS_DIGITS = str.maketrans("OoIl|SB,", "0011158.")
_AS_LETTERS = str.maketrans("0158l|", "OISBII")
_ALIKE = ("0689", "358", "56", "17", "27", "49", "14")


class Field(NamedTuple):
    """A real as it stands, and what lies between it and the real before it."""

    label: str
    text: str

    @property
    def is_stars(self) -> bool:
        return self.text.startswith("*")


@lru_cache(maxsize=256)  # most lines recur, case after case
def fields_of(line: str) -> tuple[Sequence[Field], str]:
    """The line's reals, and what follows the last."""
    line = _BROKEN.sub(r"\1", plain_minus(line).replace("·", "."))
    found, at = [], 0
    for number in _NUMBER.finditer(line):
        if number[0][0] == "*" or re.search("[0-9]", number[0]) or number[0].upper().endswith("OOO"):
            found.append(Field(line[at : number.start()], number[0]))
            at = number.end()
    if all(field.is_stars for field in found) and not re.search(r"[=0-9]", line):
        return [], line  # a banner
    return found, line[at:]


def mended(text: str) -> str:
    """With digits for the letters that look like them, and a point for a comma."""
    return text.translate(_AS_DIGITS).replace("E ", "E+")


@lru_cache(maxsize=1024)
def value_of(text: str) -> float | None:
    text = mended(text)
    return numbers.real(text) if numbers.REAL.fullmatch(text) and math.isfinite(numbers.real(text)) else None


def sure_value_of(text: str) -> float | None:
    """For a deck. An S or a B is too doubtful a digit to be put in one."""
    return None if re.search("[SB]", text) else value_of(text)


def unit_of(text: str) -> float:
    """One in the last digit of a number that has a value."""
    return 2 * numbers.half_unit(mended(text))


def decimals_of(text: str) -> int:
    return len(re.split("[Ee+-]", mended(text).partition(".")[2])[0])


def whole_numbers(label: str) -> list[int]:
    words = re.findall(r"[0-9]{1,5}|(?<![A-Za-z])[OIl|](?![A-Za-z])", label)
    return [int(mended(word)) for word in words]


def letters(text: str) -> str:
    """What is left of a label if spacing, case, punctuation and look-alike digits do not count."""
    return re.sub(r"[\W\d_]", "", text.translate(_AS_LETTERS).upper())


@lru_cache(maxsize=4096)
def likeliest(label: str, known: tuple[str, ...], least: float = 0.65) -> str | None:
    """The known label, as `letters` gives it, that this one most nearly ends with."""
    seen = letters(label[-60:])
    ratio, best = max((SequenceMatcher(None, seen[-len(name) - 2 :], name).ratio(), name) for name in known)
    return best if ratio >= least else None


def looks_misread(old: str, new: str) -> bool:
    """Whether a recogniser could have made one of the other: look-alike digits, or a sign, digit or point lost."""
    old, new = (re.sub(r"^(-?)0?\.", r"\1.", mended(text)) for text in (old, new))
    if len(old) == len(new):
        changed = [(a, b) for a, b in zip(old, new) if a != b]
        return len(changed) <= 2 and all(any(a in group and b in group for group in _ALIKE) for a, b in changed)
    shorter, longer = sorted((old, new), key=len)
    return any(longer[:i] + longer[i + 1 :] == shorter for i in range(len(longer)))
