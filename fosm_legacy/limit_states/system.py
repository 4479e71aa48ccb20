"""Several failure modes as one limit state: it fails when all the modes of any cut set do."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from operator import truediv

import numpy as np

from ..cases.case import Case
from ..cases.users_distribution import Maker
from ..cases.variables import Joint
from .base import Array, Backend, Context, EvaluatedPoints, Functions, Point
from .cut_sets import CutSets
from .evaluator import Evaluator
from .traits import COSTS, Traits


class System(Backend):
    """Each mode's g is divided by its scale, so that a search can weigh one against another whatever their units."""

    name = "the system"

    def __init__(
        self,
        modes: Sequence[Backend],
        cut_sets: CutSets,
        scales: Sequence[float] = (),
        evaluated: Sequence[EvaluatedPoints] = (),
    ) -> None:
        """If `evaluated` is given, each mode's points and values are added to its entry there."""
        self._evaluated = evaluated
        self.modes, self.cut_sets = tuple(modes), cut_sets
        self._scales = tuple(scales) or (1.0,) * len(modes)

    def check(self, case: Case) -> None:
        for mode in self.modes:
            mode.check(case)

    def distributions(self) -> Mapping[str, Maker]:
        of_modes = {name: make for mode in self.modes for name, make in mode.distributions().items()}
        return {**super().distributions(), **of_modes}

    def variables_used(self, case: Case) -> set[int] | None:
        used: set[int] = set()
        for mode in self.modes:
            of_mode = mode.variables_used(case)
            if of_mode is None:
                return None
            used |= of_mode
        return used

    def characteristics_used(self, case: Case) -> set[int]:
        return {i for mode in self.modes for i in mode.characteristics_used(case)}

    def with_own_distributions(self, case: Case, joint: Joint) -> Joint:
        """The modes share their variables, so the first that redefines a distribution does so for all."""
        for mode in self.modes:
            joint = mode.with_own_distributions(case, joint)
        return joint

    def open(self, context: Context) -> Functions:
        with ExitStack() as resources:
            evaluators = [resources.enter_context(Evaluator(mode, context.case, muted=True)) for mode in self.modes]
            traits = _joint_traits([evaluator.traits for evaluator in evaluators])
            close = resources.pop_all().close
        for evaluator, evaluated in zip(evaluators, self._evaluated):
            evaluator.evaluated = evaluated
        cuts = [[mode - 1 for mode in cut] for cut in self.cut_sets]

        def of_list(points: Sequence[Point]) -> list[float]:
            by_mode = [evaluator.values(list(points)) for evaluator in evaluators]
            if context.first_failure is None and any(math.isnan(g) for values in by_mode for g in values):
                context.first_failure = next(filter(None, (mode.first_exception for mode in evaluators)), None)
            return [_system_value(list(map(truediv, g, self._scales)), cuts) for g in zip(*by_mode)]

        def of_array(points: Array) -> Array:
            g = np.array([evaluator.values(points) / scale for evaluator, scale in zip(evaluators, self._scales)])
            system: Array = np.min([g[cut].max(axis=0) for cut in cuts], axis=0)
            for i in np.flatnonzero(np.isnan(system)):
                system[i] = _system_value(g[:, i].tolist(), cuts)
            return system

        return Functions(
            lambda x: of_list([x])[0],
            traits,
            of_array=of_array,
            of_list=of_list,
            close=close,
            cuts=cuts,
            points_by_mode=self._evaluated,
        )


def _joint_traits(modes: Sequence[Traits]) -> Traits:
    """A system is as slow as its slowest mode, and as coarse as its coarsest."""
    return Traits(
        takes_arrays=all(mode.takes_arrays for mode in modes),
        cost=max((mode.cost for mode in modes), key=COSTS.index),
        precision=max(mode.precision for mode in modes),
        resolution=max(mode.resolution for mode in modes),
    )


def _system_value(g: Sequence[float], cuts: Sequence[Sequence[int]]) -> float:
    """Returns the system's g from its modes' values. An undefined mode matters only if the outcome depends on it."""
    if not any(map(math.isnan, g)):
        return min(max(g[mode] for mode in cut) for cut in cuts)
    if_they_are_safe = _system_value([math.inf if math.isnan(value) else value for value in g], cuts)
    if if_they_are_safe <= 0:
        return if_they_are_safe
    if_they_fail = _system_value([-math.inf if math.isnan(value) else value for value in g], cuts)
    return if_they_fail if if_they_fail > 0 else math.nan
