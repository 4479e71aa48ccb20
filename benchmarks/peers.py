"""FORM by OpenTURNS and Pystra, with their default settings. `python peers.py RUN CASES` runs the beam problem."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Callable, Sequence
from typing import Any

Variables = Sequence[dict[str, Any]]
Matrix = Sequence[Sequence[float]] | None
Function = Callable[[Any], Any]


def openturns(variables: Variables, correlation: Matrix, gx: Function | str, dg: Function | None = None) -> float:
    import openturns as ot

    return _openturns_search(ot.FORM, variables, correlation, gx, dg).getGeneralisedReliabilityIndex()


def openturns_audit(variables: Variables, correlation: Matrix, gx: str) -> float:
    """SORM, then importance sampling about its design point to a coefficient of variation of 2%."""
    import openturns as ot

    found = _openturns_search(ot.SORM, variables, correlation, gx, None)
    found.getEventProbabilityHohenbichler()
    sampling = ot.PostAnalyticalImportanceSampling(found)
    sampling.setMaximumCoefficientOfVariation(0.02)
    sampling.setBlockSize(2000)
    sampling.setMaximumOuterSampling(50)
    sampling.run()
    return -ot.DistFunc.qNormal(sampling.getResult().getProbabilityEstimate())


def openturns_capped(variables: Variables, gx: Function, cap: int, seed: int) -> tuple[float, float]:
    """Returns the index and its interval's width, from FORM and then importance sampling with the calls that are left.

    If FORM alone takes all the calls, its own index is the answer.
    """
    import openturns as ot

    calls = 0

    def counted(x: Any) -> Any:
        nonlocal calls
        calls += 1
        if calls > cap:
            raise RuntimeError("the cap was reached")
        return gx(x)

    ot.RandomGenerator.SetSeed(seed)
    found = _openturns_search(ot.FORM, variables, None, counted, None)
    if cap - calls < 10:
        return found.getGeneralisedReliabilityIndex(), math.inf
    sampling = ot.PostAnalyticalImportanceSampling(found)
    sampling.setMaximumCoefficientOfVariation(0)
    sampling.setMaximumOuterSampling(cap - calls)
    sampling.run()
    pf = sampling.getResult().getProbabilityEstimate()
    reach = sampling.getResult().getConfidenceLength(0.95) / 2
    width = ot.DistFunc.qNormal(pf + reach) - ot.DistFunc.qNormal(pf - reach) if 0 < reach < pf else math.inf
    return -ot.DistFunc.qNormal(pf), width


def openturns_settled(variables: Variables, gx: Function, seed: int) -> float:
    """Returns the index from FORM and importance sampling, to about the ±0.05 at which our audit stops."""
    import openturns as ot

    ot.Log.Show(ot.Log.NONE)
    ot.RandomGenerator.SetSeed(seed)
    try:
        sampling = ot.PostAnalyticalImportanceSampling(_openturns_search(ot.FORM, variables, None, gx, None))
    except Exception:
        return math.nan
    sampling.setMaximumCoefficientOfVariation(0.085)
    sampling.setMaximumOuterSampling(10_000)
    sampling.run()
    return -ot.DistFunc.qNormal(sampling.getResult().getProbabilityEstimate())


def _openturns_search(
    method: Any, variables: Variables, correlation: Matrix, gx: Function | str, dg: Function | None
) -> Any:
    """`correlation` is the normal copula's: OpenTURNS has no step that finds it from the physical one."""
    import openturns as ot

    def law(dist: str, mean: float, std: float) -> Any:
        if dist == "normal":
            return ot.Normal(mean, std)
        if dist == "exponential":
            return ot.Exponential(1 / mean)
        if dist == "frechet":
            shape, scale = _frechet(mean, std)
            return ot.Frechet(scale, shape, 0)
        name = {"lognormal": "LogNormal", "weibull": "WeibullMin"}.get(dist, dist.capitalize())
        return getattr(ot, f"{name}MuSigma")(mean, std).getDistribution()

    size, laws = len(variables), [law(**v) for v in variables]
    copula = ot.NormalCopula(ot.CorrelationMatrix(correlation)) if correlation else ot.IndependentCopula(size)
    joint = ot.JointDistribution(laws, copula)
    gradient = {"gradient": lambda x: [[slope] for slope in dg(x)]} if dg else {}
    if isinstance(gx, str):
        function = ot.SymbolicFunction([f"X{i + 1}" for i in range(size)], [gx])
    else:
        function = ot.PythonFunction(size, 1, lambda x: [gx(x)], **gradient)
    event = ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(joint)), ot.LessOrEqual(), 0)
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(joint.getMean())
    search = method(solver, event)
    search.run()
    return search.getResult()


def pystra(variables: Variables, correlation: Matrix, gx: Function, dg: Function | None = None) -> float:
    import numpy as np
    import pystra as ra

    kinds = {"frechet": "TypeIIlargestValue", "exponential": "ShiftedExponential"}
    model, names = ra.StochasticModel(), [f"x{i}" for i in range(len(variables))]
    for name, v in zip(names, variables):
        model.addVariable(getattr(ra, kinds.get(v["dist"], v["dist"].capitalize()))(name, v["mean"], v["std"]))
    if correlation:
        model.setCorrelation(ra.CorrelationMatrix(correlation))

    def limit_state(**columns: Any) -> Any:
        points = np.column_stack([columns[name] for name in names])
        values = np.array([gx(x) for x in points])
        return (values, np.array([dg(x) for x in points]).T) if dg else values

    options = ra.AnalysisOptions()
    options.setPrintOutput(False)
    options.setDiffMode("ddm" if dg else "ffd")
    search = ra.Form(stochastic_model=model, limit_state=ra.LimitState(limit_state), analysis_options=options)
    search.run()
    return float(search.getBeta())


def _frechet(mean: float, std: float) -> tuple[float, float]:
    from scipy.optimize import brentq

    shape = brentq(lambda k: math.gamma(1 - 2 / k) / math.gamma(1 - 1 / k) ** 2 - 1 - (std / mean) ** 2, 2.001, 1000)
    return shape, mean / math.gamma(1 - 1 / shape)


PEERS = {"OpenTURNS": openturns, "Pystra": pystra}

_PYTHON = (lambda x: x[0] * x[1] - x[2], lambda x: [x[1], x[0], -1.0])
_RUNS = {
    "symbolic": (openturns, "X1*X2-X3"),
    "python": (openturns, *_PYTHON),
    "pystra": (pystra, *_PYTHON),
    "audit": (openturns_audit, "X1*X2-X3"),
}

if __name__ == "__main__":
    beam = [("lognormal", 40, 5), ("normal", 50, 5), ("gumbel", 1000, 200)]
    peer, *limit_state = _RUNS[sys.argv[1]]
    for _ in range(int(sys.argv[2])):
        variables = [{"dist": dist, "mean": mean, "std": std} for dist, mean, std in beam]
        beta = peer(variables, [[1, 0.4, 0], [0.4, 1, 0], [0, 0, 1]], *limit_state)
        assert abs(beta - 2.469) < (0.06 if peer is openturns_audit else 0.005)
        print(json.dumps({"beta": beta}))
