"""Says when a number of an old printout agrees with that of a new report."""

from __future__ import annotations

from .scanned import decimals_of, mended, readings, significant_digits, unit_of, value_of

FEWEST_DIGITS = 3
"""A figure that was cut to fewer significant digits than this would agree with too much, so it must be exact."""

_BINARY_NOISE = 1 + 1e-9  # 2.538 - 2.537 is a little more than 0.001


def agree(old: str, new: str, rtol: float) -> bool:
    """Tells whether any reading of the old number agrees with the new one. Words must be the same."""
    if old == new:
        return True
    if value_of(old) is None or value_of(new) is None:
        both_overflowed = old.startswith("*") and new.startswith("*")
        return both_overflowed or old.upper() == new.upper()
    return any(_is_near(value, old, new, rtol) for value in readings(old, decimals_of(new)))


def indices_agree(old: str, new: str, rtol: float) -> bool:
    """An index gets no benefit of the doubt, except that it may have lost its point if every digit is right."""
    if mended(old) in (new, new.replace(".", "")):
        return True
    value = value_of(old)
    return value is not None and _is_near(value, old, new, rtol)


def _is_near(was: float, old: str, new: str, rtol: float) -> bool:
    """They must agree to one unit in the new number's last digit, or by rounding if the old one has fewer digits."""
    now = value_of(new)
    if now is None or "." not in new:
        return was == now
    tolerance = rtol * abs(was)
    if now or decimals_of(new):  # the CDC's `0.` is an exact zero
        tolerance = max(tolerance, unit_of(new))
    is_rounded = significant_digits(old) >= FEWEST_DIGITS or unit_of(old) <= 0.01 <= abs(was) < 1  # such as .52
    if is_rounded and was == value_of(old):
        tolerance = max(tolerance, unit_of(old) / 2)
    return abs(was - now) <= tolerance * _BINARY_NOISE
