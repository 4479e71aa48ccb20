"""The table of audit methods. The options, the order of work, the page, JSON, CSV and `--expect` all follow from it.

This module loads without NumPy. Each method's own module in `methods/` is imported when the method is first used.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError


class Method(NamedTuple):
    """One audit method. Its module has its name, with an underscore for a hyphen."""

    name: str
    label: str
    """What a sentence calls it."""
    turn: int
    """Its place in the order of work. Under a cap on calls, the earlier methods are served first."""
    fields: tuple[str, ...] = ()
    """The fields of `Estimate` that it fills, beyond the five that every method has."""
    decides: bool = False
    """The verdict or the index to use can rest on it. The other methods are only shown for comparison."""
    is_costly: bool = False
    """It is of no use without many thousands of calls, so a small cap skips it."""
    samples: bool = False
    """Its answer depends on the seed. Only such methods serve a system of failure modes."""
    is_unbiased: bool = False
    """It owes nothing to the search for design points, so it can show that another method's Pf is too high."""
    by_default: bool = True
    repeatability: float | None = 0.001
    """How far β may move between two sound runs, if it does not sample. None means that it may give up by chance."""


_FORM_FIELDS = ("design_point", "u", "alpha", "gamma", "partial_factors", "other_design_points", "sensitivities")

METHODS = {
    method.name: method
    for method in (
        Method("mvfosm", "the mean-value method", 6, ("omega",)),
        Method("form", "the first-order method", 1, _FORM_FIELDS, decides=True),
        Method("lagrangian", "the extended Lagrangian method", 8, repeatability=None),
        Method("chen-lind", "Chen and Lind's method", 9),
        Method("sorm", "the second-order method", 7, ("curvatures", "breitung_pf"), repeatability=0.005),
        Method("integral", "the integral", 2, decides=True, is_costly=True),
        Method("sampling", "importance sampling", 4, ("cov",), decides=True, samples=True),
        Method(
            "monte-carlo",
            "plain sampling",
            3,
            ("cov", "unseen_pf"),
            decides=True,
            is_costly=True,
            samples=True,
            is_unbiased=True,
        ),
        Method("subset", "subset simulation", 5, ("cov",), decides=True, samples=True),
        Method("kriging", "the kriging surrogate", 10, decides=True, samples=True, by_default=False),
    )
}
"""The page and the CSV list the methods in this order, so a new one goes last."""


def chosen_methods(names: Sequence[str] | None) -> tuple[str, ...]:
    """Returns the names in the table's order. With None, it returns those that run by default."""
    if names is None:
        return tuple(name for name, method in METHODS.items() if method.by_default)
    if isinstance(names, str):
        names = names.split(",")
    wanted = [name.strip().lower() for name in names]
    for name in wanted or [""]:
        if name not in METHODS:
            raise InputError(f"there is no audit method {name!r}; choose from {', '.join(METHODS)}")
    return tuple(name for name in METHODS if name in wanted)
