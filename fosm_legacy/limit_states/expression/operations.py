"""What an expression may do, as fragments of Python, and the functions that those fragments call."""

from __future__ import annotations

import math
from typing import Any, NamedTuple


class Operation(NamedTuple):
    """The result `r` in terms of the operands `a` and `b`, and its derivative by each operand."""

    value: str
    slopes: tuple[str, ...]


_LOG = Operation("log({a})", ("1 / {a}",))
FUNCTIONS = {
    "sqrt": Operation("sqrt({a})", ("0.5 / {r}",)),
    "exp": Operation("exp({a})", ("{r}",)),
    "log": _LOG,
    "alog": _LOG,
    "log10": Operation("log10({a})", ("1 / ({a} * log(10))",)),
    "sin": Operation("sin({a})", ("cos({a})",)),
    "cos": Operation("cos({a})", ("-sin({a})",)),
    "tan": Operation("tan({a})", ("1 + {r} * {r}",)),
    "atan": Operation("atan({a})", ("1 / (1 + {a} * {a})",)),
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


def on_numbers() -> dict[str, Any]:
    functions = {
        name: getattr(math, name) for name in ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "atan", "pow")
    }
    # Python's own min and max would hide a NaN in their second operand.
    functions["min"] = lambda a, b: a if a <= b or a != a else b
    functions["max"] = lambda a, b: a if a >= b or a != a else b
    return {**functions, "abs": abs}
