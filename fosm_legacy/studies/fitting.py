"""Finds the factors that minimise Σ w·(β − target)² over the situations, where β is the FORM index."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack

import numpy as np
from scipy.optimize import least_squares

from ..cases.case import Case, full_names, source_of
from ..cases.variables import Joint, index_named
from ..errors import CaseError, InputError, Notice
from ..limit_states.base import Array, Backend
from ..program import AnyProgram
from ..reliability.estimate import Failed
from ..reliability.run import steady_arithmetic
from .calibration import Calibration, SituationIndex
from .grid import Point
from .situation_indices import Member, SituationIndices

_MOST_ROUNDS = 8  # of looking for nearer modes, and fitting again
_MOST_STEPS = 60
_TOLERANCE = 1e-7  # relative, in the factors
_OTHER_STARTS = (0.7, 1.4)  # times a factor
_CLEARLY_LESS = 1e-6  # in the mean square of the misses
_NO_INDEX = 1e3  # the miss that stands for it at a trial, so that the optimiser steps back
_FARTHEST = 100.0  # a factor that has grown or shrunk by this much is running away

# The factors are fixed only if every way of changing them moves the indices. These are root mean squares of that
# movement, for a change of 100%.
_UNFIXED = 1e-3
_WEAKLY_FIXED = 0.1  # then a change of 10% moves the indices by less than 0.01
_INVOLVED = 0.1  # a factor takes part in that change if its direction cosine is larger

_OFF_TARGET = 0.5  # in β: a situation that ends this far below the target is warned of
_MOST_NAMED = 5


def member_of(program: AnyProgram, case: Case, limit_state: Backend, label: str, weight: float, point: Point) -> Member:
    """`case` has had the point applied to it."""
    if case.design:
        raise InputError("a file in design mode cannot be calibrated, since its mean is only a placeholder")
    try:
        joint = Joint(case.variables, case.correlation, program.correlates_normals)
        joint = limit_state.with_own_distributions(case, joint)
    except CaseError as error:
        raise InputError(f"{label}: {error}") from None
    return Member(label, weight, {name.text: value for name, value in point}, case, joint, limit_state)


def calibrated(members: Sequence[Member], names: Sequence[str], target: float) -> Calibration:
    """Raises InputError if a situation has no index, or if the situations cannot fix the factors."""
    places = _places(members, names)
    weights = np.array([member.weight for member in members])
    if not weights.sum() > 0:
        raise InputError("every situation has a weight of 0")
    shares = np.sqrt(weights / weights.sum())
    start = np.array([members[0].case.variables[place].mean for place in places])
    with steady_arithmetic(), ExitStack() as resources:
        try:
            indices = SituationIndices(members, places, resources)
            before = _each_index(indices, members, start, "as they are given")
            factors = start
            for _ in range(_MOST_ROUNDS):
                factors = _fitted(indices, shares, target, start, factors)
                if not indices.has_found_nearer_mode(factors):
                    break
            else:
                raise Failed("further ways to fail keep appearing as the factors change")
            after = _each_index(indices, members, factors, "that fit best")
            slopes = indices.at(factors)[1] * shares[:, None] * np.where(start != 0, np.abs(factors), 1.0)
        except (Failed, CaseError) as error:
            raise InputError(f"the situations cannot be run: {error}") from None
        warnings = [*(warning for member in members for warning in source_of(member.case).warnings), *indices.warnings]
    warnings += _checked_as_fixed(names, start, factors, slopes, target)
    rows = tuple(
        SituationIndex(member.label, member.weight, member.values, first, last)
        for member, first, last in zip(members, before.tolist(), after.tolist())
    )
    warnings += _far_below(rows, target)
    by_name = [dict(zip(names, values.tolist())) for values in (factors, start)]
    return Calibration(target, by_name[0], by_name[1], rows, tuple(dict.fromkeys(warnings)))


def _places(members: Sequence[Member], names: Sequence[str]) -> list[int]:
    first = members[0].case
    if any(full_names(member.case) != full_names(first) for member in members):
        raise InputError("the cases that are calibrated together must have the same variables")
    places = [index_named(first.variables, name, full_names(first)) for name in names]
    for name, place in zip(names, places):
        if places.count(place) > 1:
            raise InputError(f"{name} is named twice among the factors")
        if any(member.case.variables[place].std for member in members):
            raise InputError(f"{name} is not a constant, so it cannot be calibrated", mend="Multiply it by one in g.")
        if any(member.case.variables[place].mean != first.variables[place].mean for member in members):
            raise InputError(f"{name} differs from one situation to another, so it cannot be calibrated")
    return places


def _each_index(indices: SituationIndices, members: Sequence[Member], factors: Array, which: str) -> Array:
    for _ in range(_MOST_ROUNDS):
        if not indices.has_found_nearer_mode(factors):
            break
    beta, _ = indices.at(factors)
    lacking = [member.label for member, index in zip(members, beta.tolist()) if np.isnan(index)]
    if lacking:
        cause = f"there is no FORM index, with the factors {which}, for {_some(lacking)}"
        raise InputError(cause, mend=indices.first_exception or "Run it without --calibrate to see why.")
    return beta


def _fitted(indices: SituationIndices, shares: Array, target: float, start: Array, guess: Array) -> Array:
    """A design equation that takes the largest of several has several minima. So each factor is also tried far off."""
    least, factors = _descended(indices, shares, target, start, guess)
    for k, multiple in itertools.product(range(len(start)), _OTHER_STARTS if len(start) > 1 else ()):
        other_guess = factors.copy()
        other_guess[k] *= multiple
        squares, other = _descended(indices, shares, target, start, other_guess)
        if squares < least - _CLEARLY_LESS:
            least, factors = squares, other
    if math.isinf(least):
        raise Failed("the search for the factors did not settle")
    return factors


def _descended(
    indices: SituationIndices, shares: Array, target: float, start: Array, guess: Array
) -> tuple[float, Array]:
    """Returns the nearest minimum's sum of squares, which is infinite if there is none, and its factors.

    A factor keeps its sign, since it is often a divisor. So the unknowns are logarithms, unless it starts at 0.
    """
    is_logarithm = start != 0
    last: dict[bytes, tuple[Array, Array]] = {}

    def factors_of(unknowns: Array) -> Array:
        return np.where(is_logarithm, start * np.exp(unknowns), unknowns)

    def misses_and_slopes(unknowns: Array) -> tuple[Array, Array]:
        if unknowns.tobytes() not in last:
            factors = factors_of(unknowns)
            beta, by_factor = indices.at(factors)
            misses = shares * np.nan_to_num(beta - target, nan=_NO_INDEX)
            slopes = np.nan_to_num(by_factor) * shares[:, None] * np.where(is_logarithm, factors, 1.0)
            last.clear()
            last[unknowns.tobytes()] = misses, slopes
        return last[unknowns.tobytes()]

    reach = np.where(is_logarithm, np.log(_FARTHEST), np.inf)
    found = least_squares(
        lambda unknowns: misses_and_slopes(unknowns)[0],
        np.where(is_logarithm, np.log(guess / start), guess).clip(-reach, reach),
        lambda unknowns: misses_and_slopes(unknowns)[1],
        bounds=(-reach, reach),
        method="dogbox",
        xtol=_TOLERANCE,
        ftol=None,
        max_nfev=_MOST_STEPS,
    )
    return (2 * found.cost if found.success else math.inf), factors_of(found.x)


def _checked_as_fixed(names: Sequence[str], start: Array, factors: Array, slopes: Array, target: float) -> list[Notice]:
    """Raises InputError if the situations do not fix the factors, and returns a warning if they hardly do.

    The least eigenvalue of slopesᵀ·slopes belongs to the change of the factors that the indices notice least.
    """
    squares, directions = np.linalg.eigh(slopes.T.dot(slopes))
    least = np.sqrt(max(squares[0], 0.0))
    involved = [name for name, part in zip(names, directions[:, 0]) if abs(part) > _INVOLVED]
    which = " and ".join(involved)
    if least < _UNFIXED and len(involved) > 1:
        cause = f"the situations cannot fix {which}, since a change of one is made up for by the others"
        raise InputError(cause, mend="Hold one of them as it is, or add situations that tell them apart.")
    for name, first, last in zip(names, start.tolist(), factors.tolist()):
        if first and not 1.01 / _FARTHEST < last / first < _FARTHEST / 1.01:
            cause = f"{name} runs away to {last:.3g}, so the situations cannot fix it"
            raise InputError(cause, mend=f"An index of {target:g} may be out of reach, or it may start far off.")
    if least < _UNFIXED:
        raise InputError(f"the situations cannot fix {which}, since no index depends on it")
    if least < _WEAKLY_FIXED:
        return [Notice("weak-factor", f"{which} can change by 10% with hardly any effect on the indices")]
    return []


def _far_below(rows: Sequence[SituationIndex], target: float) -> Iterator[Notice]:
    low = sorted((row for row in rows if row.after < target - _OFF_TARGET), key=lambda row: row.after)
    if low:
        message = f"{len(low):,} of {len(rows):,} situations end more than {_OFF_TARGET} below the target"
        yield Notice("below-target", f"{message}; the lowest is {low[0].label}, at {low[0].after:.3f}")


def _some(labels: Sequence[str]) -> str:
    more = f", and perhaps {len(labels) - _MOST_NAMED:,} more" if len(labels) > _MOST_NAMED else ""
    return "; ".join(labels[:_MOST_NAMED]) + more
