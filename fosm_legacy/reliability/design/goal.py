"""What a design is to reach, and which mean it may change."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from ...cases import checks
from ...cases.variables import Joint

SHARE_OF_TRIAL_MEAN = 0.6
"""Where calls are few, one trial mean must not use up those of the means that follow."""


class Goal(NamedTuple):
    """`cov` is held as the mean moves. If it is None, the standard deviation is. The search starts from `start`."""

    which: int
    beta: float
    cov: float | None
    start: float

    def joint_at(self, joint: Joint, mean: float) -> Joint:
        """Returns the distribution with this mean. It raises InputError if that is impossible."""
        variables = list(joint.variables)
        std = variables[self.which].std if self.cov is None else abs(self.cov * mean)
        variables[self.which] = replace(variables[self.which], mean=mean, std=std)
        checks.each_variable(variables)
        return joint._replace(variables=variables)
