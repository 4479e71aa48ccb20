"""Numbers as FORTRAN spells them."""

import re
import struct

INTEGER = re.compile(r"[+-]?[0-9]{1,40}")
REAL = re.compile(r"([+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))(?:(?:[EeDd]|(?=[+-]))([+-]?[0-9]{1,40}))?")

_MINUS_SIGNS = str.maketrans("\u2212\u2013", "--")


def plain_minus(text: str) -> str:
    """The Unicode minus, and the dash that word processors put for it, as a hyphen."""
    return text if text.isascii() else text.translate(_MINUS_SIGNS)


def real(text: str) -> float:
    """The value of text that matches REAL, as typed. It may be infinite."""
    try:
        return float(text)
    except ValueError:  # 1.5D3 or 1.5+3
        mantissa, exponent = _parts(text)
        return float(f"{mantissa}e{exponent}")


def half_unit(text: str) -> float:
    """Half a unit in the last digit of text that matches REAL: what rounding may have changed."""
    mantissa, exponent = _parts(text)
    return float(f"5e{exponent - len(mantissa.partition('.')[2]) - 1}")


def _parts(text: str) -> tuple[str, int]:
    match = REAL.fullmatch(text)
    assert match, text
    return match[1], int(match[2] or 0)


def has_letter_o(text: str) -> bool:
    """Whether a word would be a number with zeros for its letters O."""
    return "O" in text.upper() and bool(REAL.fullmatch(text.upper().replace("O", "0")))


def single(value: float) -> float:
    """A constant rounded to single precision, as a literal with no D exponent was in 1992."""
    return float(struct.unpack("f", struct.pack("f", value))[0])
