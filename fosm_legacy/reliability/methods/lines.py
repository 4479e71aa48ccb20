"""Line sampling, after Koutsourelakis, Pradlwarter and Schuëller (2004), for many variables and few calls."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial

import numpy as np
from scipy import special

from ...errors import OutOfCalls
from ...limit_states.base import Array
from ...normal import upper_tail
from ..design.on_surrogate import design_on_fixed_surrogate
from ..estimate import Estimate, Failed, NotApplicable
from ..evidence import SIGMAS, Evidence, Interval, Surrogate, distance_that_matters, interval, is_settled
from ..lines.sampler import LineSampler, Share
from ..problem import Problem
from ..sampling.samples import RareSamples
from ..search.points import DesignPoint

_BATCH = 4  # lines, whatever the number of runs that can be made side by side
_FEWEST_LINES = 12  # of each mode, for its error to be known at all
_CALLS_OF_A_MODE = 36  # for those lines, at about three calls each
_LINES_FOR_SCATTER = 300  # times the square of the scatter: a skewed one needs this many more before it can be trusted
_MOST_LINES = 600  # if these do not settle it, importance sampling is the better use of the calls
_MOST_MODES = 6
_LEAST_SHARE = 0.003  # of the nearest mode's first-order probability: a mode with less is taken at first order
_LEAST_INDEX = 1.0  # below this, the far side of a plane is no picture of failure
_SLACK = 0.02  # in ln Pf: the roots are found only so closely
_TO_SPARE = 0.04  # in β, since the index may yet rise a little
_SHARE_OF_PROBES = 0.5
_MOST_PROBES = 400


def estimate(problem: Problem) -> Evidence:
    random = np.random.default_rng([problem.seed, 3])
    if problem.evaluator.calls_left < _CALLS_OF_A_MODE * len(_points_that_matter(problem)):
        raise NotApplicable(f"it needs {_CALLS_OF_A_MODE} calls for each design point, and too few were left")
    samplers = _samplers(problem, [], random)
    with suppress(OutOfCalls):  # Under a tight cap it ends this way, with whatever interval it has by then.
        _measure_new(samplers)
        # The first probes went by the FORM index. These go by the lines' own, which may be well beyond it.
        index = _interval(problem, samplers).beta
        with problem.evaluator.allowing_share(_SHARE_OF_PROBES):
            problem.probe_for_modes(distance_that_matters(index + _TO_SPARE), _MOST_PROBES)
        problem.has_new_mode = False  # there are no older samples to draw again
        samplers = _samplers(problem, samplers, random)
        _measure_new(samplers)
        while not _is_enough(problem, samplers):
            shares = [sampler.share(samplers) for sampler in samplers]
            most_telling, _ = max(zip(samplers, shares), key=lambda pair: pair[1].error ** 2 / pair[0].count)
            most_telling.measure(_BATCH, samplers)
    if any(sampler.count < _FEWEST_LINES for sampler in samplers):
        raise OutOfCalls
    return _evidence(problem, samplers)


def _points_that_matter(problem: Problem) -> list[DesignPoint]:
    if not problem.search.points:
        raise Failed("no design point was found to aim its lines at")
    nearest = problem.search.points[0]
    if problem.surface.sign < 0 or nearest.distance < _LEAST_INDEX:
        raise NotApplicable("it is for an index above 1")
    least = _LEAST_SHARE * upper_tail(nearest.distance)
    return [point for point in problem.search.points if upper_tail(point.distance) > least]


def _samplers(problem: Problem, earlier: list[LineSampler], random: np.random.Generator) -> list[LineSampler]:
    """Returns one for each design point that matters. Each must be smooth, for a line to meet it once."""
    problem.search.find_shapes()
    points = _points_that_matter(problem)
    if any(point.faces is not None or point.layer is not None for point in points):
        raise NotApplicable("the failure region has a corner, or is thin")
    if len(points) > _MOST_MODES:
        raise NotApplicable(f"there are more than {_MOST_MODES} design points")
    known = {id(sampler.design_point): sampler for sampler in earlier}
    return [known.get(id(point.u)) or LineSampler(problem.surface, point.u, random) for point in points]


def _measure_new(samplers: list[LineSampler]) -> None:
    for sampler in samplers:
        while sampler.count < _FEWEST_LINES:
            sampler.measure(_BATCH, samplers)


def _is_enough(problem: Problem, samplers: list[LineSampler]) -> bool:
    count = sum(sampler.count for sampler in samplers)
    shares = [sampler.share(samplers) for sampler in samplers]
    found = _interval(problem, samplers)
    is_trusted = count >= _FEWEST_LINES + _LINES_FOR_SCATTER * _scatter(shares) ** 2
    return count >= _MOST_LINES or (
        is_trusted and is_settled({"lines": Evidence(Estimate("ok"), found, found)}, problem.claimed)
    )


def _scatter(shares: list[Share]) -> float:
    return sum(share.probability * share.scatter for share in shares) / sum(share.probability for share in shares)


def _interval(problem: Problem, samplers: list[LineSampler]) -> Interval:
    """Few lines seldom include the heaviest, so the interval reaches farther on the unsafe side."""
    shares = [sampler.share(samplers) for sampler in samplers]
    probability = sum(share.probability for share in shares)
    count = min(sampler.count for sampler in samplers)
    cov = math.hypot(*(share.error for share in shares)) / probability * special.stdtrit(count - 1, 0.975) / SIGMAS
    minor = [point for point in problem.search.points if not any(point.u is each.design_point for each in samplers)]
    of_minor = sum(upper_tail(point.distance) for point in minor) / probability
    found = interval(
        math.log(probability), cov, 1, _SLACK, upwards=cov * min(1.0, 2 * _scatter(shares)) + math.log1p(of_minor)
    )
    if found is None:
        raise Failed("its lines give no probability between 0 and 1")
    return found


def _evidence(problem: Problem, samplers: list[LineSampler]) -> Evidence:
    found = _interval(problem, samplers)
    remark = f"{found.low:.3f} to {found.high:.3f}, from {sum(sampler.count for sampler in samplers)} lines"
    points, weights = zip(*(sampler.failures(samplers) for sampler in samplers))
    shares = np.concatenate([each * sampler.share(samplers).probability for each, sampler in zip(weights, samplers)])
    surrogate = Surrogate(_Predicted(samplers), np.empty((0, problem.space.size)), np.empty(0))
    return Evidence(
        Estimate("ok", remark, found.beta, upper_tail(found.beta)),
        usual=found,
        cautious=found,
        ruled_out_to=problem.mode_search.ruled_out_to,
        rare=RareSamples(np.vstack(points), shares / shares.sum(), 1),
        surrogate=surrogate,
        design=partial(design_on_fixed_surrogate, problem, surrogate),
    )


class _Predicted:
    """The lines' predictions, as a surrogate of g."""

    def __init__(self, samplers: list[LineSampler]) -> None:
        self._predictions = [sampler.prediction for sampler in samplers]

    def __call__(self, u: Array) -> Array:
        nearest: Array = np.min([prediction.h(u) for prediction in self._predictions], axis=0)
        return nearest
