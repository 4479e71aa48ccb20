"""What a limit state says about itself, so that the searches and the audit can treat it as it deserves."""

from __future__ import annotations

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


class Traits(NamedTuple):
    """The defaults describe a plain Python function.

    `takes_arrays` says that g can be evaluated on a NumPy array of many points in one call. `precision` is the
    relative rounding error of g, such as 1e-6 for a result that is printed to six digits.
    """

    takes_arrays: bool = False
    cost: Cost = "moderate"
    precision: float = DOUBLE_PRECISION
    gradient: Gradient = "none"


FORMULA = Traits(takes_arrays=True, cost="cheap", gradient="exact")
"""The traits of an expression or a built-in limit state."""
