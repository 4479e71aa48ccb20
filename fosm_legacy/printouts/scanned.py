"""Reads numbers and labels as a text recogniser, or a typist, leaves them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

from ..fortran_io import numbers

_DIGIT = "[0-9OoQ@©®ØIl|SB]"  # or a character that looks like one
_AS_DIGITS = str.maketrans("OoQ@©®ØIl|SB,", "000000011158.")
_SIGN = r"(?:- ?|\+)?"  # a minus may stand apart
_REAL = (
    r"\*{4,}"  # a value that was too wide for its field
    rf"|{_SIGN}(?:(?:[0-9]|(?<![A-Za-z]){_DIGIT}){_DIGIT}{{0,40}}+|(?<![A-Za-z.]))"  # the whole part, if there is one
    rf"(?:\.{_DIGIT}++|,{_DIGIT}{{2,}}+|(?<=[0-9])\.)"  # the point, or a comma for it, and the decimals
    rf"(?:[Ee][-+ ]?{_DIGIT}{{2,3}}|[-+][0-9]{{2,3}}(?![0-9.]))?"  # the exponent
    r"(?! ?[)=])"  # what stands ahead of a bracket is a pair of subscripts
)
_WITHOUT_POINT = rf"{_SIGN}{_DIGIT}++(?![\w.,])"
_FIELD = re.compile(rf"{_REAL}|(?:(?<==)|(?<== )){_WITHOUT_POINT}")  # a number needs a point, or an `=` ahead of it
_NUMBER = re.compile(rf"{_REAL}|{_WITHOUT_POINT}")

# What a recogniser does to the type of a printer, and how each is undone. They are applied in this order.
_REPAIRS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\([._ ]{1,3}(?=\w{1,2}[,)])", "("),  # a speck for the blank ahead of a subscript
        (r"(?<=[0-9 ])[.,]{2}(?=[0-9]{3})", "."),  # a point that is read twice
        (r"\./(?=[0-9]{2})", ".7"),
        # A dash of another shape may be a minus, or only a run of blanks. It is set apart, to mark it as doubtful.
        (r"(?:[-—~]{2,4}|[—~]) ?(?=[.,]?[0-9OQ@©®Ø])", "- "),
        (r"(?<![^ =-])[0OoQ@©®Øe]{1,2}(?= ?[.,](?:[0-9 ]|$))", "0"),  # a zero with a dot or a stroke in it
        (r"(?<=[0-9]) ?E ?([-+]) ?(?=[0-9O]{2}(?![0-9.]))", r"E\1"),  # an exponent that has come apart
        (rf"(?<![\w.,+])([0-9]{{1,40}}+) (?=[.,] ?{_DIGIT}{{3}})", r"\1"),  # a blank ahead of the point
        (rf"(?<=[-0-9 =][.,]) (?={_DIGIT}{{3,}}+(?![A-Za-z]| ?[.,][0-9])(?<![SBl|I]))", ""),  # a blank after the point
        (r"(?<=[-0 =][.,]) (?=[0-9]{3,10}E[-+][0-9]{2})", ""),  # the same, in a number with an exponent
        (r"(?<![\w.,+])([0-9]{1,9}+) (?=[0-9]{9}(?![0-9.,]))", r"\1."),  # a blank for the point of nine decimals
    )
]
_BROKEN_OFF = re.compile(r" ?[.,]? ?[0-9][0-9 ]*|[^\s.,;)]\S*")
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


def squeezed(line: str) -> str:
    """Returns the line with single blanks, a plain minus and a plain point."""
    return " ".join(numbers.plain_minus(line).replace("·", ".").split())


def _repaired(line: str) -> str:
    line = squeezed(line)
    for pattern, replacement in _REPAIRS:
        line = pattern.sub(replacement, line)
    return line


@lru_cache(maxsize=256)  # most lines recur, case after case
def fields_of(line: str) -> tuple[Sequence[Field], str]:
    """Returns the line's reals, and the text that follows the last."""
    line = _repaired(line)
    fields, end = [], 0
    for real in _FIELD.finditer(line):
        if _is_number(real[0]):
            fields.append(Field(line[end : real.start()], real[0]))
            end = real.end()
    is_banner = all(field.is_overflowed for field in fields) and not re.search(r"[=0-9]", line)
    if is_banner:
        return [], line
    return fields, line[end:]


def numbers_in(text: str) -> list[str]:
    """Returns every number in a row of a table, even one that has lost its point."""
    return [number for number in _NUMBER.findall(_repaired(text)) if _is_number(number)]


def whole_index(field: Field, rest: str, decimals: int) -> str:
    """Returns an index with whatever has broken off its end, so that its first digits cannot pass for all of it."""
    piece = _BROKEN_OFF.match(rest)
    if piece and decimals_of(field.text) < decimals:
        return field.text + piece[0].rstrip()
    return field.text


def _is_number(text: str) -> bool:
    """Look-alike letters alone, as in `I.S`, are no number unless they are a row of zeros."""
    return text.startswith("*") or re.search("[0-9]", text) is not None or text.upper().endswith("OOO")


def mended(text: str) -> str:
    """Puts digits for the letters that look like them, and a point for a comma, and closes any gaps."""
    return text.translate(_AS_DIGITS).replace("E ", "E+").replace(" ", "")


@lru_cache(maxsize=1024)
def value_of(text: str) -> float | None:
    """Returns the value of a number as it was scanned, or None if it has none."""
    text = mended(text)
    if not numbers.REAL.fullmatch(text):
        return None
    value = numbers.real(text)
    return value if math.isfinite(value) else None


def readings(text: str, decimals: int) -> list[float]:
    """Returns each value that a number could have had, if it was printed with so many decimals.

    A minus that stands apart may be a speck. A number with no point may have been retyped so, or may have lost it.
    """
    value = value_of(text)
    if value is None:
        return []
    sizes = [abs(value)]
    digits = mended(text).lstrip("+-")
    sign_is_doubtful = text.startswith("- ")
    if digits.isdigit() and len(digits) >= decimals > 0:
        with_point = float(f"{digits}e-{decimals}")
        sizes = [with_point] if digits.startswith("0") else [abs(value), with_point]
        if text.startswith("-") and len(digits) == decimals:  # the point itself may have been read as a dash
            sign_is_doubtful = True
    values = [math.copysign(size, value) for size in sizes]
    if sign_is_doubtful and value:
        values += sizes
    return values


def significant_digits(text: str) -> int:
    mantissa = re.split("(?<=.)[Ee+-]", mended(text))[0]
    return len(re.sub("[^0-9]", "", mantissa).lstrip("0"))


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
