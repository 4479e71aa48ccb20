"""The points at which g has been evaluated, so that a surrogate can start from them."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Iterable, Sequence

_MOST_POINTS = 5_000  # the oldest are then forgotten; with so many calls to spend, no surrogate is needed


class PaidPoints(OrderedDict[tuple[float, ...], float]):
    """The value of g by its point, oldest first. It is NaN where g is undefined."""

    def add(self, points: Iterable[Sequence[float]], values: Iterable[float]) -> None:
        for x, g in zip(points, values):
            self[tuple(x)] = g
            self.move_to_end(tuple(x))
        while len(self) > _MOST_POINTS:
            self.popitem(last=False)
