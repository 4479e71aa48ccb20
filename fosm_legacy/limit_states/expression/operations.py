"""What an expression may do, as fragments of Python, and the functions that those fragments call."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ...normal import upper_tail


class Operation(NamedTuple):
    """The result `r` in terms of the operands `a` and `b`, and its derivative by each operand."""

    value: str
    slopes: tuple[str, ...]


_LOG = Operation("log({a})", ("1 / {a}",))
_NORMAL_CDF = Operation("normcdf({a})", ("exp(-{a} * {a} / 2) / sqrt(2 * pi)",))
FUNCTIONS = {
    "sqrt": Operation("sqrt({a})", ("0.5 / {r}",)),
    "exp": Operation("exp({a})", ("{r}",)),
    "log": _LOG,
    "alog": _LOG,
    "ln": _LOG,
    "log10": Operation("log10({a})", ("1 / ({a} * log(10))",)),
    "sin": Operation("sin({a})", ("cos({a})",)),
    "cos": Operation("cos({a})", ("-sin({a})",)),
    "tan": Operation("tan({a})", ("1 + {r} * {r}",)),
    "atan": Operation("atan({a})", ("1 / (1 + {a} * {a})",)),
    "erf": Operation("erf({a})", ("2 / sqrt(pi) * exp(-{a} * {a})",)),
    "normcdf": _NORMAL_CDF,
    "phi": _NORMAL_CDF,
    "abs": Operation("abs({a})", ("1 if {a} > 0 else -1 if {a} < 0 else 0",)),
    "min": Operation("min({a}, {b})", ("{a} <= {b}", "{a} > {b}")),
    "max": Operation("max({a}, {b})", ("{a} >= {b}", "{a} < {b}")),
}
OPERATORS = {
    "+": Operation("{a} + {b}", ("1", "1")),
    "-": Operation("{a} - {b}", ("1", "-1")),
    "*": Operation("{a} * {b}", ("{b}", "{a}")),
    "/": Operation("{a} / {b}", ("1 / {b}", "-{r} / {b}")),
    "**": Operation("pow({a}, {b})", ("{b} * pow({a}, {b} - 1)", "{r} * log({a}) if {a} > 0 else 0")),
}
NEGATE = Operation("-{a}", ("-1",))


_ALIKE = ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "pi")


def on_numbers() -> dict[str, Any]:
    return {
        **{name: getattr(math, name) for name in (*_ALIKE, "atan", "pow", "erf")},
        "abs": abs,
        "normcdf": lambda a: upper_tail(-a),
        # Python's own min and max would hide a NaN in their second operand.
        "min": lambda a, b: a if a <= b or a != a else b,
        "max": lambda a, b: a if a >= b or a != a else b,
    }


def on_arrays() -> dict[str, Any]:
    import numpy as np
    from scipy import special

    return {
        **{name: getattr(np, name) for name in (*_ALIKE, "abs")},
        **{"atan": np.arctan, "pow": np.power, "min": np.minimum, "max": np.maximum},
        **{"erf": special.erf, "normcdf": special.ndtr},
    }
