"""The surrogate of a limit state, which has one Gaussian process for each failure mode."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...limit_states.base import Array
from ..transform.coordinates import Coordinates
from .collapse import Collapse
from .process import Process

Cuts = Sequence[Sequence[int]]
"""Cut sets whose modes are counted from 0. A single g is the one cut set [0]."""


class Margins(NamedTuple):
    """How sure the surrogate is of each point.

    `margin` is the predicted g over its standard error, so Φ(−margin) is the chance that the point fails. `process`
    is the number of the process that decides whether it does.
    """

    margin: Array
    process: NDArray[np.intp]


class Model(NamedTuple):
    """Each mode is the lowest of its processes. `caution` is how far their standard errors have proved too small."""

    coordinates: Coordinates
    modes: Sequence[Sequence[Process | Collapse]]
    cuts: Cuts
    caution: float = 1.0

    @property
    def _processes(self) -> list[Process | Collapse]:
        return [process for mode in self.modes for process in mode]

    def g(self, u: Array) -> Array:
        """Returns a prediction that has the sign of g, though not its units."""
        inputs = self.coordinates.inputs(u)
        return self._combined(np.array([process.mean(inputs) for process in self._processes]))

    def margins(self, u: Array) -> Margins:
        inputs = self.coordinates.inputs(u)
        by_process = np.array([np.divide(*process.mean_and_std(inputs)) for process in self._processes]) / self.caution
        margin = self._combined(by_process)
        return Margins(margin, (by_process == margin).argmax(axis=0))

    def correlation(self, u: Array, deciding: NDArray[np.intp]) -> Array:
        """Returns the correlations between the errors of the margins. Those of two processes are independent."""
        correlation = np.zeros((len(u), len(u)))
        for number in np.unique(deciding):
            rows = np.flatnonzero(deciding == number)
            correlation[np.ix_(rows, rows)] = self._processes[number].correlation(self.coordinates.inputs(u[rows]))
        return correlation

    def _combined(self, by_process: Array) -> Array:
        starts = np.cumsum([0, *map(len, self.modes[:-1])])
        return system_values(np.minimum.reduceat(by_process, starts), self.cuts)


def system_values(by_mode: Array, cuts: Cuts) -> Array:
    """Takes a row for each mode. A cut set fails when its highest mode does, and the system with its lowest cut set."""
    values: Array = np.min([by_mode[list(cut)].max(axis=0) for cut in cuts], axis=0)
    return values
