"""The table of audit methods. The options, the page, JSON, CSV and `--expect` all follow from it.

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
    fields: tuple[str, ...] = ()
    """The fields of `Estimate` that it fills, beyond the five that every method has."""
    decides: bool = False
    """The verdict or the index to use can rest on it. The other methods are only shown for comparison."""
    samples: bool = False
    """Its answer depends on the seed. Only such methods serve a system of failure modes."""
    is_unbiased: bool = False
    """It owes nothing to the search for design points, so it can show that another method's Pf is too high."""
    by_default: bool = True
    """If it does not run by default, the plan may still choose it under a cap on calls."""

    reuses_points: bool = False
    """It starts from the points where g has already been evaluated, so those must be kept."""
    repeatability: float | None = 0.001
    """How far β may move between two sound runs, if it does not sample. None means that it may give up by chance."""


_FORM_FIELDS = ("design_point", "u", "alpha", "gamma", "partial_factors", "other_design_points", "sensitivities")

METHODS = {
    method.name: method
    for method in (
        Method("mvfosm", "the mean-value method", ("omega",)),
        Method("form", "the first-order method", _FORM_FIELDS, decides=True),
        Method("lagrangian", "the extended Lagrangian method", repeatability=None),
        Method("chen-lind", "Chen and Lind's method"),
        Method("sorm", "the second-order method", ("curvatures", "breitung_pf"), repeatability=0.005),
        Method("integral", "the integral", decides=True),
        Method("sampling", "importance sampling", ("cov",), decides=True, samples=True),
        Method("monte-carlo", "plain sampling", ("cov", "unseen_pf"), decides=True, samples=True, is_unbiased=True),
        Method("subset", "subset simulation", ("cov",), decides=True, samples=True),
        Method("kriging", "the kriging surrogate", decides=True, samples=True, by_default=False, reuses_points=True),
        Method("lines", "line sampling", decides=True, samples=True, by_default=False),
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
