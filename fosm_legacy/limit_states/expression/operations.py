"""What an expression may do, as fragments of Python, and the functions that those fragments call."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ...normal import quantile, upper_tail


class Operation(NamedTuple):
    """The result `r` in terms of the operands `a` and `b`, and its derivative by each operand."""

    value: str
    slopes: tuple[str, ...]
    takes_more: bool = False  # it is applied again to each further argument


_DEGREE = "(pi / 180)"
_GENERIC = {
    "sqrt": Operation("sqrt({a})", ("0.5 / {r}",)),
    "exp": Operation("exp({a})", ("{r}",)),
    "log": Operation("log({a})", ("1 / {a}",)),
    "log10": Operation("log10({a})", ("1 / ({a} * log(10))",)),
    "sin": Operation("sin({a})", ("cos({a})",)),
    "cos": Operation("cos({a})", ("-sin({a})",)),
    "tan": Operation("tan({a})", ("1 + {r} * {r}",)),
    "cotan": Operation("1 / tan({a})", ("-1 - {r} * {r}",)),
    "sind": Operation(f"sin({{a}} * {_DEGREE})", (f"cos({{a}} * {_DEGREE}) * {_DEGREE}",)),
    "cosd": Operation(f"cos({{a}} * {_DEGREE})", (f"-sin({{a}} * {_DEGREE}) * {_DEGREE}",)),
    "tand": Operation(f"tan({{a}} * {_DEGREE})", (f"(1 + {{r}} * {{r}}) * {_DEGREE}",)),
    "asin": Operation("asin({a})", ("1 / sqrt(1 - {a} * {a})",)),
    "acos": Operation("acos({a})", ("-1 / sqrt(1 - {a} * {a})",)),
    "atan": Operation("atan({a})", ("1 / (1 + {a} * {a})",)),
    "atan2": Operation("atan2({a}, {b})", ("{b} / ({a} * {a} + {b} * {b})", "-{a} / ({a} * {a} + {b} * {b})")),
    "sinh": Operation("sinh({a})", ("cosh({a})",)),
    "cosh": Operation("cosh({a})", ("sinh({a})",)),
    "tanh": Operation("tanh({a})", ("1 - {r} * {r}",)),
    "asinh": Operation("asinh({a})", ("1 / cosh({r})",)),
    "acosh": Operation("acosh({a})", ("1 / sinh({r})",)),
    "atanh": Operation("atanh({a})", ("1 / (1 - {a} * {a})",)),
    "hypot": Operation("hypot({a}, {b})", ("{a} / {r}", "{b} / {r}")),
    "erf": Operation("erf({a})", ("2 / sqrt(pi) * exp(-{a} * {a})",)),
    "erfc": Operation("erfc({a})", ("-2 / sqrt(pi) * exp(-{a} * {a})",)),
    "gamma": Operation("gamma({a})", ("{r} * digamma({a})",)),
    "lgamma": Operation("lgamma({a})", ("digamma({a})",)),
    "abs": Operation("abs({a})", ("1 if {a} > 0 else -1 if {a} < 0 else 0",)),
    "sign": Operation("copysign({a}, {b}) + 0 * {b}", ("{r} / {a} if {a} else 0", "0")),  # a NaN in b must show
    "dim": Operation("max({a} - {b}, 0.0)", ("{a} > {b}", "-1 if {a} > {b} else 0")),
    "mod": Operation("fmod({a}, {b})", ("1", "({r} - {a}) / {b}")),
    "int": Operation("trunc({a})", ("0",)),
    "nint": Operation("trunc({a} + copysign(0.5, {a}))", ("0",)),
    "floor": Operation("floor({a})", ("0",)),
    "ceiling": Operation("-floor(-{a})", ("0",)),
    "real": Operation("{a}", ("1",)),
    "min": Operation("min({a}, {b})", ("{a} <= {b}", "{a} > {b}"), takes_more=True),
    "max": Operation("max({a}, {b})", ("{a} >= {b}", "{a} < {b}"), takes_more=True),
}
# FORTRAN has a name for each type of argument. Most of those for double precision are the generic name after a D.
_OTHER_NAMES = {
    "log": "alog ln",
    "log10": "alog10",
    "asin": "arsin",
    "acos": "arcos",
    "lgamma": "algama dlgama log_gamma",
    "abs": "iabs",
    "sign": "isign",
    "dim": "idim",
    "mod": "amod",
    "int": "aint ifix idint",
    "nint": "anint idnint",
    "real": "float dfloat sngl dble",
    "min": "amin1 dmin1 min0 amin0",
    "max": "amax1 dmax1 max0 amax0",
}
OPERATORS = {
    "+": Operation("{a} + {b}", ("1", "1")),
    "-": Operation("{a} - {b}", ("1", "-1")),
    "*": Operation("{a} * {b}", ("{b}", "{a}")),
    "/": Operation("{a} / {b}", ("1 / {b}", "-{r} / {b}")),
    "**": Operation("pow({a}, {b})", ("{b} * pow({a}, {b} - 1)", "{r} * log({a}) if {a} > 0 else 0")),
}
NEGATE = Operation("-{a}", ("-1",))

_NORMAL_CDF = Operation("normcdf({a})", ("exp(-{a} * {a} / 2) / sqrt(2 * pi)",))
FUNCTIONS = {
    **_GENERIC,
    **{"d" + name: operation for name, operation in _GENERIC.items()},
    **{other: _GENERIC[name] for name, others in _OTHER_NAMES.items() for other in others.split()},
    "dprod": OPERATORS["*"],
    "normcdf": _NORMAL_CDF,
    "phi": _NORMAL_CDF,
    "norminv": Operation("norminv({a})", ("sqrt(2 * pi) * exp({r} * {r} / 2)",)),
    "erfinv": Operation("erfinv({a})", ("sqrt(pi) / 2 * exp({r} * {r})",)),
}

# These have the same names in `math` and in NumPy. The inverse functions have `arc` there for `a`.
_ALIKE = ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh", "hypot", "copysign", "fmod", "pi")
_INVERTED = ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")


def on_numbers() -> dict[str, Any]:
    """Returns the functions that the fragments call, for one point. Each raises an error outside its domain."""
    return {
        **{name: getattr(math, name) for name in (*_ALIKE, "pow", "erf", "erfc", "gamma", "lgamma")},
        **{"a" + name: getattr(math, "a" + name) for name in _INVERTED},
        "abs": abs,
        "trunc": lambda a: float(math.trunc(a)),
        "floor": lambda a: float(math.floor(a)),
        "normcdf": lambda a: upper_tail(-a),
        "norminv": quantile,
        "erfinv": _erfinv,
        "digamma": _digamma,
        # Python's own min and max would hide a NaN in their second operand.
        "min": lambda a, b: a if a <= b or a != a else b,
        "max": lambda a, b: a if a >= b or a != a else b,
    }


def _erfinv(a: float) -> float:
    """Uses the normal quantile, since SciPy takes longer to load than a run."""
    root = math.copysign(quantile((1 - abs(a)) / 2), a) / math.sqrt(2)
    if abs(a) < 0.5:  # the subtraction has lost a small argument's last digits, and one Newton step restores them
        root -= (math.erf(root) - a) * math.sqrt(math.pi) / 2 * math.exp(root * root)
    return root


def _digamma(a: float) -> float:
    from scipy.special import digamma

    return float(digamma(a))


def on_arrays() -> dict[str, Any]:
    """Returns the same functions for many points at once. Outside its domain, each gives NaN or an infinity."""
    import numpy as np
    from scipy import special

    return {
        **{name: getattr(np, name) for name in (*_ALIKE, "abs", "trunc", "floor")},
        **{"a" + name: getattr(np, "arc" + name) for name in _INVERTED},
        **{name: getattr(special, name) for name in ("erf", "erfc", "erfinv", "gamma")},
        **{"pow": np.power, "min": np.minimum, "max": np.maximum},
        **{"lgamma": special.gammaln, "normcdf": special.ndtr, "norminv": special.ndtri},
    }
