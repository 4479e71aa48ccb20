"""The methods by name. This module loads without NumPy."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import InputError

METHODS: dict[str, tuple[str, ...]] = {
    "mvfosm": ("omega",),
    "form": ("design_point", "u", "alpha", "gamma", "partial_factors", "other_design_points", "sensitivities"),
    "lagrangian": (),
    "chen-lind": (),
    "sorm": ("curvatures", "breitung_pf"),
    "integral": (),
    "sampling": ("cov",),
    "monte-carlo": ("cov", "unseen_pf"),
    "subset": ("cov",),
}
"""Each has a module of its name in `methods/`, and fills these fields of an `Estimate` beyond the first five.

A new one goes last, since the CSV's columns follow this order.
"""


def chosen_methods(names: Sequence[str] | None) -> tuple[str, ...]:
    if names is None:
        return tuple(METHODS)
    wanted = [name.strip().lower() for name in (names.split(",") if isinstance(names, str) else names)]
    for name in wanted or [""]:
        if name not in METHODS:
            raise InputError(f"there is no audit method {name!r}; choose from {', '.join(METHODS)}")
    return tuple(name for name in METHODS if name in wanted)
