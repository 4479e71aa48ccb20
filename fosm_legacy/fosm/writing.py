"""Writes cases as a FOSM deck.

The deck is in the original's columns if ten characters hold every number closely enough. Otherwise it is in free
format, with every digit. Either way it is read back before it is handed over.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..cases.variables import label
from ..errors import InputError, Place, printable
from ..fortran_io.fields import Blanks
from .case import NDIS, FosmCase
from .deck import Deck

_FIELD_WIDTH = 10
_FIELDS_A_CARD = 7
_HEADING_WIDTH = 70
_ROUNDING_ALLOWED = 1e-4  # This share of the spread moves an index by about a tenth of its last printed digit.
_CONSTANT_ROUNDING = 1e-8  # A constant has no spread to judge by, so it must keep about eight digits.


def write_deck(cases: Sequence[FosmCase]) -> str:
    """Returns the text of one deck that holds all the cases. Raises InputError if no deck can hold them."""
    for number, case in enumerate(cases, 1):
        _check(case, number, cases[0])
    in_columns = _text(_cards_in_columns(cases))
    if _reads_back(in_columns, cases, blanks="zero") and _reads_back(in_columns, cases, blanks=None):
        return in_columns
    in_free_format = _text(_cards_in_free_format(cases))
    if _reads_back(in_free_format, cases, blanks=None):
        return in_free_format
    raise InputError("the deck would not read back as these cases", mend="Is a title like an end-of-record card?")


def _check(case: FosmCase, number: int, first: FosmCase) -> None:
    if len(case.means) != len(first.means) or case.convergence != first.convergence:
        cause = f"a deck's cases share their number of variables and their convergence, but case {number} has its own"
        raise InputError(cause, mend="Write it as a deck by itself.")
    for i, kind in enumerate(case.distributions):
        if kind not in NDIS:
            cause = f"{label(case.variables, i)}: a FOSM deck has no code for the {kind} distribution"
            raise InputError(cause, mend=f"Write it as normal, and run the deck with --set X{i + 1}.dist={kind}.")


def _text(cards: Iterator[str]) -> str:
    return "".join(card.rstrip() + "\n" for card in cards)


def _cards_in_columns(cases: Sequence[FosmCase]) -> Iterator[str]:
    limits = cases[0].convergence
    yield f"{len(cases[0].means):5}{len(cases):5}"
    tolerances = _field(limits.alpha_tolerance) + _field(limits.beta_tolerance)
    yield f"{tolerances}{limits.alpha_iterations:5}{limits.beta_iterations:5}"
    for case in cases:
        yield _heading(case)
        for variable in case.variables:
            yield f"{NDIS.index(variable.distribution) + 1:5}{_field(variable.mean)}{_remark(variable.name)}"
        entries = [_field(entry) for row in case.covariance for entry in row]
        for start in range(0, len(entries), _FIELDS_A_CARD):
            yield "".join(entries[start : start + _FIELDS_A_CARD])


def _cards_in_free_format(cases: Sequence[FosmCase]) -> Iterator[str]:
    limits = cases[0].convergence
    yield f"{len(cases[0].means)}, {len(cases)}"
    tolerances = f"{_in_full(limits.alpha_tolerance)}, {_in_full(limits.beta_tolerance)}"
    yield f"{tolerances}, {limits.alpha_iterations}, {limits.beta_iterations}"
    for case in cases:
        yield _heading(case)
        for variable in case.variables:
            yield f"{NDIS.index(variable.distribution) + 1}, {_in_full(variable.mean)}{_remark(variable.name)}"
        for row in case.covariance:
            yield ", ".join(map(_in_full, row))


def _heading(case: FosmCase) -> str:
    return printable(case.title)[:_HEADING_WIDTH]


def _remark(name: str) -> str:
    """A deck has no field for a name, so it follows the mean as a remark for the reader."""
    return f"    ({printable(name)})" if name else ""


def _in_full(value: float) -> str:
    """Returns every digit of a real. It has a point, so implied decimals cannot apply."""
    mantissa, _, power = repr(float(value)).partition("e")
    return _real(mantissa, power)


def _field(value: float) -> str:
    """Returns the nearest real that fits in a field. Of several that are as near, it takes the plainest."""
    spellings = [_in_full(value)]
    for decimals in range(_FIELD_WIDTH):
        spellings.append(f"{value:#.{decimals}f}")
    for decimals in range(_FIELD_WIDTH):
        mantissa, _, power = f"{value:.{decimals}e}".partition("e")
        spellings.append(_real(mantissa, power))
    fitting = [text for text in spellings if len(text) <= _FIELD_WIDTH]
    return min(fitting, key=lambda text: abs(float(text) - value)).rjust(_FIELD_WIDTH)


def _real(mantissa: str, power: str) -> str:
    if "." not in mantissa:
        mantissa += "."
    return f"{mantissa}E{int(power)}" if power else mantissa


def _reads_back(text: str, cases: Sequence[FosmCase], blanks: Blanks | None) -> bool:
    lines = (Place("<deck>", number, card) for number, card in enumerate(text.splitlines(), 1))
    try:
        read = list(Deck(lines, "<deck>", blanks, skip_program=False).cases())
    except InputError:
        return False
    if len(read) != len(cases):
        return False
    return all(isinstance(new, FosmCase) and _is_close(new, old) for new, old in zip(read, cases))


def _is_close(new: FosmCase, old: FosmCase) -> bool:
    """Tells whether rounding has left the case as good as it was.

    Under strong correlation some combination of the variables has very little spread, and rounding counts against that.
    """
    if new.distributions != old.distributions:
        return False
    least_variance = max(0.0, float(np.linalg.eigvalsh(old.correlation)[0]))
    for variable, mean in zip(old.variables, new.means):
        allowed = _ROUNDING_ALLOWED * math.sqrt(least_variance) * variable.std
        if not variable.std:
            allowed = _CONSTANT_ROUNDING * abs(variable.mean)
        if abs(mean - variable.mean) > allowed:
            return False
    for (i, first), (j, second) in itertools.product(enumerate(old.variables), repeat=2):
        allowed = _ROUNDING_ALLOWED * least_variance * first.std * second.std
        if abs(new.covariance[i][j] - old.covariance[i][j]) > allowed:
            return False
    return True
