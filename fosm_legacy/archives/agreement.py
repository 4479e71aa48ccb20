"""Says when a number of an old printout agrees with that of a new report."""

from __future__ import annotations

from .scanned import decimals_of, mended, unit_of, value_of

_BINARY_NOISE = 1 + 1e-9  # 2.538 - 2.537 is a little more than 0.001
_FEWEST_DECIMALS = 2  # an index with fewer would agree with almost any case


def agree(old: str, new: str, rtol: float) -> bool:
    """They must agree to one unit in the new number's last digit, or by rounding if the old one has fewer digits."""
    if old == new:
        return True
    was, now = value_of(old), value_of(new)
    if was is None or now is None:
        both_overflowed = old.startswith("*") and new.startswith("*")
        return both_overflowed or old.upper() == new.upper()
    if "." not in new:
        return was == now
    tolerance = rtol * abs(was)
    if now or decimals_of(new):  # the CDC's `0.` is an exact zero
        tolerance = max(tolerance, unit_of(new))
    if decimals_of(old):
        tolerance = max(tolerance, unit_of(old) / 2)
    return abs(was - now) <= tolerance * _BINARY_NOISE


def indices_agree(old: str, new: str, rtol: float) -> bool:
    """An index that has lost most of its digits proves nothing, but one that has lost only its point still counts."""
    if mended(old) == new.replace(".", ""):
        return True
    has_enough_digits = decimals_of(old) >= _FEWEST_DECIMALS or value_of(old) == value_of(new)
    return has_enough_digits and agree(old, new, rtol)
