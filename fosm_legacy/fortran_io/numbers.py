"""Recognises and converts numbers as FORTRAN writes them."""

import re
import struct

INTEGER = re.compile(r"[+-]?[0-9]{1,40}")
REAL = re.compile(r"([+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))(?:(?:[EeDd]|(?=[+-]))([+-]?[0-9]{1,40}))?")

_MINUS_SIGNS = str.maketrans("\u2212\u2013", "--")


def plain_minus(text: str) -> str:
    """Replaces the Unicode minus, and the dash that word processors put for it, with a hyphen."""
    return text if text.isascii() else text.translate(_MINUS_SIGNS)


def real(text: str) -> float:
    """Returns the value of text that matches REAL, with no implied decimals. It may be infinite."""
    try:
        return float(text)
    except ValueError:  # Python does not read the forms 1.5D3 and 1.5+3.
        mantissa, exponent = _parts(text)
        return float(f"{mantissa}e{exponent}")


def half_unit(text: str) -> float:
    """Returns half a unit in the last digit of text that matches REAL, which is its largest rounding error."""
    mantissa, exponent = _parts(text)
    return float(f"5e{exponent - len(mantissa.partition('.')[2]) - 1}")


def _parts(text: str) -> tuple[str, int]:
    match = REAL.fullmatch(text)
    assert match, text
    return match[1], int(match[2] or 0)


def has_letter_o(text: str) -> bool:
    """Returns whether a word would be a number if each letter O were a zero."""
    return "O" in text.upper() and bool(REAL.fullmatch(text.upper().replace("O", "0")))


def single(value: float) -> float:
    """Rounds to single precision, as the 1992 compiler did with a constant that had no D exponent."""
    return float(struct.unpack("f", struct.pack("f", value))[0])
