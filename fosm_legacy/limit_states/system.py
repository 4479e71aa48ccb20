"""Several failure modes as one limit state: it fails when all the modes of any cut set do."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import ExitStack

from ..cases.case import Case
from ..cases.users_distribution import Maker
from ..errors import InputError
from .base import Array, Backend, Context, Functions
from .evaluator import Evaluator

CutSets = tuple[tuple[int, ...], ...]
"""Of modes counted from 1."""

MOST_MODES = 99


def checked_cut_sets(given: Sequence[Sequence[int]] | None, count: int) -> CutSets:
    """With none given, the modes are in series."""
    if not 1 <= count <= MOST_MODES:
        raise InputError(f"a system has from 1 to {MOST_MODES} modes, not {count}")
    modes = range(1, count + 1)
    if given is None:
        return tuple((mode,) for mode in modes)
    for cut in given:
        if not (isinstance(cut, Sequence) and cut):
            raise InputError(f"a cut set is a list of one mode's number or more, not {cut!r}")
        if unknown := [mode for mode in cut if mode not in modes]:
            raise InputError(f"a cut set names mode {unknown[0]!r}, but the modes are 1 to {count}")
    if unused := [mode for mode in modes if not any(mode in cut for cut in given)]:
        raise InputError(f"mode {unused[0]} is in no cut set", mend="Add it to one, or leave the mode out.")
    return tuple(dict.fromkeys(tuple(sorted(set(map(int, cut)))) for cut in given))


class System(Backend):
    """Each mode's g is divided by its scale, so that a search can weigh one against another whatever their units."""

    name = "the system"

    def __init__(self, modes: Sequence[Backend], cut_sets: CutSets, scales: Sequence[float] = ()) -> None:
        self.modes, self.cut_sets = tuple(modes), cut_sets
        self._scales = tuple(scales) or (1.0,) * len(modes)

    def check(self, case: Case) -> None:
        for mode in self.modes:
            mode.check(case)

    def distributions(self) -> Mapping[str, Maker]:
        return {name: make for mode in self.modes for name, make in mode.distributions().items()}

    def open(self, context: Context) -> Functions:
        import numpy as np

        resources = ExitStack()
        evaluators = [resources.enter_context(Evaluator(mode, context.case, muted=True)) for mode in self.modes]
        cuts = [[mode - 1 for mode in cut] for cut in self.cut_sets]

        def combined(g: Array) -> Array:
            """An undefined mode matters only if the answer hangs on it."""
            unknown = np.isnan(g)
            if_safe, if_failed = (
                np.min([filled[cut].max(axis=0) for cut in cuts], axis=0)
                for filled in (np.where(unknown, math.inf, g), np.where(unknown, -math.inf, g))
            )
            return np.where(if_safe <= 0, if_safe, np.where(if_failed > 0, if_failed, math.nan))

        def gx(x: list[float]) -> float:
            g = [evaluator.probe(x) / scale for evaluator, scale in zip(evaluators, self._scales)]
            if any(map(math.isnan, g)):
                return float(combined(np.array(g)[:, None])[0])
            return min(max(g[mode] for mode in cut) for cut in cuts)

        def many(points: Array) -> Array:
            g = np.array([evaluator.many(points) / scale for evaluator, scale in zip(evaluators, self._scales)])
            return combined(g) if np.isnan(g).any() else np.min([g[cut].max(axis=0) for cut in cuts], axis=0)

        try:
            is_cheap = all(evaluator.is_cheap for evaluator in evaluators)
        except BaseException:
            resources.close()
            raise
        return Functions(gx, close=resources.close, many=many if is_cheap else None)
