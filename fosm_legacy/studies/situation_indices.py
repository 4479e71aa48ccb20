"""The FORM index of every situation, as a function of the factors that are being calibrated."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..cases.case import Case
from ..cases.variables import Joint
from ..errors import InputError, LimitStateError, Notice, OutOfCalls
from ..limit_states.base import Array, Backend
from ..limit_states.evaluator import Evaluator
from ..limit_states.expression.backend import Expression
from ..reliability.estimate import Failed
from ..reliability.many_forms import DesignPoints, ManyForms, ManyG, Rows
from ..reliability.plan import plan_for
from ..reliability.problem import Problem

_FACTOR_STEP = 1e-5  # relative, for the slope of g by a factor
_NEARER = 1e-3  # in β: another design point must be this much nearer to count
_DEEPER = 1.25  # a further mode is sought from beyond its design point, where it governs g even if the factors change
_CALLS_OF_FULL_SEARCH = 20_000
_MOST_UNSOLVED = 3  # situations for which the audit's search also fails; the rest are then not tried


class Member(NamedTuple):
    """One situation, ready to run. `joint` has any distributions that its limit state redefines."""

    label: str
    weight: float
    values: dict[str, float | str]
    case: Case
    joint: Joint
    limit_state: Backend


class SituationIndices:
    """`places` are the factors' indices among the variables. `resources` keeps the limit states open."""

    def __init__(self, members: Sequence[Member], places: Sequence[int], resources: ExitStack) -> None:
        self._members = members
        self._places = list(places)
        self._forms = ManyForms([member.joint for member in members])
        self._evaluators: dict[tuple[Backend, tuple[str, ...]], Evaluator] = {}
        for member in members:
            if self._key(member) not in self._evaluators:
                evaluator = Evaluator(member.limit_state, member.case, muted=True)
                self._evaluators[self._key(member)] = resources.enter_context(evaluator)
        self._g = self._g_of_all()
        # Each array holds a start for each situation. The first is the known mode, and any others are further modes.
        self._starts = [np.zeros((len(members), self._forms.size))]

    @property
    def warnings(self) -> list[Notice]:
        return [warning for evaluator in self._evaluators.values() for warning in evaluator.warnings]

    @property
    def first_exception(self) -> str | None:
        return next(filter(None, (evaluator.first_exception for evaluator in self._evaluators.values())), None)

    def at(self, factors: Array) -> tuple[Array, Array]:
        """Returns each index, and its slope by each factor. A situation with no index has NaN."""
        self._forms.means[:, self._places] = factors
        nearest = self._nearest()
        rows = np.arange(len(self._members))
        x = self._forms.x(nearest.u, rows)
        slopes = np.empty((len(rows), len(factors)))
        for k, place in enumerate(self._places):
            step = np.zeros(x.shape[1])
            step[place] = _FACTOR_STEP * (abs(factors[k]) or 1.0)
            slopes[:, k] = (self._g(x + step, rows) - self._g(x - step, rows)) / (2 * step[place]) / nearest.slope
        beta = nearest.beta.copy()
        unsolved = 0
        for row in np.flatnonzero(np.isnan(beta)).tolist():
            beta[row], slopes[row] = self._by_full_search(row, factors)
            unsolved += bool(np.isnan(beta[row]))
            if unsolved == _MOST_UNSOLVED:
                break
        return beta, slopes

    def has_found_nearer_mode(self, factors: Array) -> bool:
        """Probes each situation for another way to fail. Any that is found is followed from then on."""
        self._forms.means[:, self._places] = factors
        known = self._nearest()
        other = self._forms.search(self._g, self._forms.other_starts(self._g, known))
        is_nearer = other.beta < known.beta - _NEARER
        if is_nearer.any():
            self._starts.append(np.where(np.isfinite(other.beta)[:, None], _DEEPER * other.u, np.nan))
        return bool(is_nearer.any())

    def _nearest(self) -> DesignPoints:
        found = [self._forms.search(self._g, start) for start in self._starts]
        # Only the first start moves on. Another may be drawn to the first mode at one trial, and matter at the next.
        has_converged = np.isfinite(found[0].beta)
        self._starts[0][has_converged] = found[0].u[has_converged]
        distances = np.array([np.nan_to_num(np.abs(points.beta), nan=np.inf) for points in found])
        distances[1:, np.isnan(found[0].beta)] = np.inf  # a farther mode must not stand in for one that is lost
        rows = np.arange(len(self._members))
        return DesignPoints(*(np.array(part)[distances.argmin(axis=0), rows] for part in zip(*found)))

    def _by_full_search(self, row: int, factors: Array) -> tuple[float, Array]:
        """Plain steps do not settle at a corner or a jump. The audit's own search does, one situation at a time."""
        from ..reliability.methods.form import estimate

        member = self._members[row]
        variables = list(member.joint.variables)
        for place, value in zip(self._places, factors.tolist()):
            variables[place] = replace(variables[place], mean=value)
        joint = member.joint._replace(variables=variables)
        with (
            Evaluator(member.limit_state, member.case, muted=True) as evaluator,
            suppress(Failed, LimitStateError, OutOfCalls),
        ):
            plan = plan_for(["form"], _CALLS_OF_FULL_SEARCH, joint.random_count, evaluator.cost)
            with evaluator.allowing(plan.cap):
                form = estimate(Problem(joint, evaluator, plan, 0)).estimate
            if form.beta is not None and form.sensitivities:
                return form.beta, np.array([form.sensitivities.mean[place] or 0.0 for place in self._places])
        return np.nan, np.zeros(len(factors))

    @staticmethod
    def _key(member: Member) -> tuple[Backend, tuple[str, ...]]:
        """Situations may share an open limit state unless they give it different lines of data."""
        return member.limit_state, tuple(member.case.data)

    def _g_of_all(self) -> ManyG:
        limit_states = {member.limit_state for member in self._members}
        first = self._members[0]
        if len(limit_states) == 1 and isinstance(expression := first.limit_state, Expression):
            of_rows = expression.for_many_cases(first.case)
            more = np.array([expression.characteristics_for(member.case) for member in self._members])
            return lambda x, rows: of_rows(np.hstack([x, more[rows]]))
        has_characteristics = any(member.limit_state.characteristics_used(member.case) for member in self._members)
        if has_characteristics:
            raise InputError("characteristic values can be calibrated with only one deck at a time")
        numbers = {key: i for i, key in enumerate(self._evaluators)}
        groups = np.array([numbers[self._key(member)] for member in self._members])

        def g(x: Array, rows: Rows) -> Array:
            values = np.full(len(x), np.nan)
            for number, evaluator in enumerate(self._evaluators.values()):
                chosen = (groups[rows] == number) & np.isfinite(x).all(axis=1)
                if chosen.any():
                    values[chosen] = evaluator.values(x[chosen])
            return values

        return g
