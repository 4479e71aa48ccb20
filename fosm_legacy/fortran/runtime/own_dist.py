"""The distributions that a source's own SUBROUTINE DIST defines, for the audit."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

from ...cases.distributions import DISTRIBUTIONS
from ...cases.users_distribution import Maker, law_of, users_distribution
from ...cases.variables import Joint, Variable, label
from ...errors import BadValue, CaseError
from ...relanal.refit import FITS, is_as_in_1992
from .process import DISTRIBUTION, Ended, Process

Running = Callable[[], AbstractContextManager[Process]]

_NAME = "own DIST"
_COMPARED_AT = (-0.9, 0.0, 1.0, 3.0)  # standard deviations from the mean, which are inside each 1992 distribution


def request(x: float, i: int, code: int, variables: Sequence[Variable]) -> list[float]:
    """Returns DIST's arguments, in the order in which server.f90 reads them."""
    return [x, i + 1, code, *(v.minimum for v in variables), *(v.mean for v in variables), *(v.std for v in variables)]


def type_codes(variables: Sequence[Variable]) -> list[int]:
    """Returns each variable's DISTYP. Only those of the distributions in `FITS` are ever passed to DIST."""
    return [DISTRIBUTIONS[v.distribution].distyp or 0 if v.distribution in FITS else 0 for v in variables]


def with_own_distributions(joint: Joint, codes: Sequence[int], running: Running) -> Joint:
    """A DIST that is still that of 1992 only approximates the named distribution, so the audit keeps the exact one."""
    variables = list(joint.variables)
    for i, variable in enumerate(joint.variables):
        if variable.distribution not in FITS:
            continue
        dist = _Dist(running, joint.variables, i, codes[i])
        try:
            if not dist.is_that_of_1992():
                variables[i] = replace(variable, distribution=users_distribution(_NAME, dist))
                law_of(variables[i])
        except (BadValue, Ended) as error:
            raise CaseError(f"DIST gives no distribution for {label(variables, i)}: {error}") from None
    return joint._replace(variables=variables)


class _Dist:
    """DIST, for one variable of one case."""

    def __init__(self, running: Running, variables: Sequence[Variable], which: int, code: int) -> None:
        self._running = running
        self._variables = variables
        self._which = which
        self._code = code

    def distributions(self) -> Mapping[str, Maker]:
        return {_NAME: self._table}

    def is_that_of_1992(self) -> bool:
        variable = self._variables[self._which]
        x = [variable.mean + steps * variable.std for steps in _COMPARED_AT]
        with self._running() as process:
            values = self._cdf(process, x, self._variables)
        return all(is_as_in_1992(variable, *pair) for pair in zip(x, values))

    def _table(self, mean: float, std: float, minimum: float) -> object:
        import numpy as np

        from ...cases.inverted_cdf import InvertedCdf

        variables = list(self._variables)
        variables[self._which] = replace(variables[self._which], mean=mean, std=std, minimum=minimum)
        with self._running() as process:
            return InvertedCdf(lambda x: np.array(self._cdf(process, x.tolist(), variables)), mean, std)

    def _cdf(self, process: Process, x: Sequence[float], variables: Sequence[Variable]) -> list[float]:
        """It is NaN wherever DIST stops."""
        _, *rest = request(0.0, self._which, self._code, variables)
        requests = array("d", [number for value in x for number in (value, *rest)])
        values = process.evaluate_apart(memoryview(requests), 1 + len(rest), lambda done: None, DISTRIBUTION)
        return array("d", values).tolist()
