"""Something that was observed, such as `R>450`, as limit states that are at or below 0 wherever it is so."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..cases.case import Case
from ..errors import InputError, Place
from .expression.backend import Expression
from .expression.parser import COMPARISON, Parsed

_SUBJECT = "the evidence"
_STRICTLY = "1e-200"  # makes a tie count against `>`, which matters for a discrete variable
_MEND = "Write what was observed as an inequality, such as 'R>450' or '440<R+ERROR<460'."


def margins_of(observations: Sequence[str]) -> list[Expression]:
    """Returns one for each comparison. Raises InputError if a text is no comparison of expressions."""
    return [margin for text in observations for margin in _margins(text)]


def _margins(text: str) -> list[Expression]:
    steps, semicolon, comparison = text.strip().rstrip(";").rpartition(";")
    if COMPARISON.search(steps) or re.search(r"&|\band\b", comparison, re.IGNORECASE):
        raise InputError("it holds two observations", Place(_SUBJECT, 0, text), "Give each with a --given of its own.")
    signs = COMPARISON.findall(comparison)
    sides = COMPARISON.split(comparison)
    if not signs or "=" in "".join(sides):
        cause = "an exact value has no probability" if "=" in comparison else "it compares nothing"
        raise InputError(cause, Place(_SUBJECT, 0, text), _MEND)
    for side in sides:
        Parsed(side, _SUBJECT)  # An error is clearer in the user's own text.
    margins = []
    for sign, larger, smaller in zip(signs, sides, sides[1:]):
        if sign.upper().startswith(("<", "≤", ".L")):
            larger, smaller = smaller, larger
        tie = f" + {_STRICTLY}" if sign.upper() in ("<", ">", ".LT.", ".GT.") else ""
        margins.append(Expression(f"{steps}{semicolon}({smaller}) - ({larger}){tie}"))
    return margins


def check_observations(observations: Sequence[str], case: Case) -> None:
    """Raises InputError if one names a variable that the case lacks."""
    for text in observations:
        for margin in _margins(text):
            try:
                margin.check(case)
            except InputError as error:
                raise InputError(error.cause, Place(_SUBJECT, 0, text), error.mend) from None
