"""What a limit state says about itself, so that the searches and the audit can treat it as it deserves."""

from __future__ import annotations

import math
import sys
from typing import Literal, NamedTuple

Cost = Literal["cheap", "moderate", "slow"]
"""One evaluation takes about a microsecond, up to about a millisecond, or longer.

The cost is declared and never timed, so that every run of a case does the same work and gives the same answer.
"""

COSTS: tuple[Cost, ...] = ("cheap", "moderate", "slow")

Gradient = Literal["none", "exact", "users"]
"""An `exact` gradient is this package's own. One that is the user's is checked against differences of g."""

DOUBLE_PRECISION = sys.float_info.epsilon

PRINTED_RESOLUTION = 3e-5
"""The resolution of a result that is printed to six digits and varies by a tenth. No rounded g is trusted further."""

_WIDEST_STEP = 0.5  # in standard deviations: over a longer step, a difference is no longer the local slope


class Traits(NamedTuple):
    """The defaults describe a plain Python function.

    `takes_arrays` says that g can be evaluated on a NumPy array of many points in one call. `precision` is the
    relative rounding error of g, such as 1e-6 for a result that is printed to six digits.

    `resolution` is 0 unless g is rounded. It is then the distance, in standard deviations, over which g changes by one
    unit of its rounding. So it is also how closely the failure surface can be located.
    """

    takes_arrays: bool = False
    cost: Cost = "moderate"
    precision: float = DOUBLE_PRECISION
    gradient: Gradient = "none"
    resolution: float = 0.0

    def rounded_to(self, resolution: float) -> Traits:
        """Returns the traits of a g that has been found to be at least this coarse."""
        return self._replace(precision=max(self.precision, resolution), resolution=max(self.resolution, resolution))


def central_step(resolution: float) -> float:
    """Returns the step of a central difference, in standard deviations. It is 0.05 for a printed result.

    The error from rounding falls as 1/step, and that from curvature grows as step², so they balance at a cube root.
    """
    return min(math.cbrt(4 * resolution), _WIDEST_STEP)


def forward_step(resolution: float) -> float:
    """Returns the step of a forward difference, whose error from curvature grows as the step itself."""
    return min(2 * math.sqrt(resolution), _WIDEST_STEP)


FORMULA = Traits(takes_arrays=True, cost="cheap", gradient="exact")
"""The traits of an expression or a built-in limit state."""
