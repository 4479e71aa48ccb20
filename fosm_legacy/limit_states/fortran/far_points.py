"""Points all around a case, for reaching the branches of a source that the legacy search does not take."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from contextlib import suppress

from ...cases.marginals import marginal
from ...cases.variables import Variable
from ...errors import CaseError

# These are distances in standard normal units. A branch beyond 6 has a probability of about 1e-9.
_DISTANCES = (-6.0, -4.0, -2.0, 2.0, 4.0, 6.0)
_SCATTERED_POINTS = 40  # these reach the branches that need several variables to be extreme together
_SCATTER = 4.0


def far_points(variables: Sequence[Variable], x: Sequence[float]) -> list[list[float]]:
    """Moves each variable in turn far to both sides, from x and from the means. Every run gets the same points."""
    points = []
    with suppress(CaseError, ArithmeticError, ValueError):  # a distribution is impossible, and a warning says so
        marginals = [marginal(variable) for variable in variables]
        for start in (x, [variable.mean for variable in variables]):
            for i, to_x in enumerate(marginals):
                points += [[*start[:i], to_x(distance), *start[i + 1 :]] for distance in _DISTANCES]
        generator = random.Random(0)
        for _ in range(_SCATTERED_POINTS):
            points.append([to_x(generator.uniform(-_SCATTER, _SCATTER)) for to_x in marginals])
    return [point for point in points if math.isfinite(sum(point))]
