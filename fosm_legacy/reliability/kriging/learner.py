"""Active learning: fits the surrogate, asks g where the surrogate's doubt matters most, and fits it again."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...limit_states.base import Array
from ...limit_states.evaluator import Evaluator
from ...normal import upper_tail
from ..estimate import Estimate, Failed
from ..evidence import Evidence, Interval, Surrogate
from ..search.coverage import ImaginedPlanes
from ..transform.coordinates import Coordinates
from ..transform.space import Space
from ..transform.surface import length
from .exploring import Explorer
from .mode import Evaluated
from .model import Model
from .population import SURE, Population, Sampler, limits
from .training import Training

# The size of a batch depends only on the calls so far, so the answer is the same however many run side by side.
_SMALL_BATCH = 4
_LARGE_BATCH = 8
_CALLS_IN_SMALL_BATCHES = 100

_EXPLORING_EVERY = 6  # one batch in this many explores, and all of them do once the surrogate is sure
_SURE_ENOUGH = 0.01  # of Pf lies on the wrong side of the surrogate: that is 0.003 in the index
_CALM = 1.5  # recent predictions have missed by no more than this many standard errors, on the whole
_UNLIKELY = 0.005  # the share of all imagined modes that may be left when exploring ends
_SAMPLES_FOR_A_BATCH = 1_500  # they only choose the next points, so a c.o.v. of a tenth is enough
_SAMPLES_WHEN_SURE = 800  # these need only notice a new doubt
_FIRST_DRAWS = 3  # the first populations know nothing, and each aims the next
_FINAL_SAMPLES = (4_000, 12_000, 30_000)  # each is tried in turn, until the c.o.v. is small enough
_FINAL_COV = 0.03  # this gives the index to about ±0.015
_RECENT = 7  # the surrogates whose probabilities steady an estimate that is still in doubt


class Learnt(NamedTuple):
    """`cautious` counts undefined points as failures. It is `usual` itself where that makes no difference."""

    surrogate: Model
    population: Population
    usual: Interval | None
    cautious: Interval | None


class Learner:
    """`sign` is 1 if failure is the rarer side, and `index` is a first guess at the distance of the surface."""

    def __init__(
        self, evaluator: Evaluator, space: Space, sign: int, seed: int, index: float, keeps_all: bool = False
    ) -> None:
        self._evaluator = evaluator
        self._space = space
        self._sign = sign
        self._random = np.random.default_rng(seed)
        self._training = Training(Coordinates(space), evaluator, keeps_all)
        self._explorer = Explorer(space, self._random)
        # The samplers and their populations are listed with the usual one first, and then the cautious one.
        self._samplers = [Sampler(space.size, sign, index, self._random) for _ in ("usual", "cautious")]
        self._calls = 0
        self._batches = 0
        self._surrogate: Model | None = None
        self._cautious: Model | None = None
        self._populations: list[Population] = []

    @property
    def evaluated(self) -> Evaluated:
        return self._training.evaluated

    @property
    def has_met_surface(self) -> bool:
        return bool((self.evaluated.g > 0).any() and not (self.evaluated.g > 0).all())

    @property
    def directions(self) -> Array:
        return self._samplers[0].directions

    @property
    def _index(self) -> float:
        """The latest estimate of the index, by the usual surrogate."""
        return self._samplers[0].index

    def h(self, u: Array) -> Array:
        """Returns the surrogate of g, turned so that it is negative on the rarer side."""
        assert self._surrogate
        return self._sign * self._surrogate.g(u)

    def rare_points(self) -> Array:
        population = self._populations[0]
        points: Array = population.u[population.margin <= 0]
        return points

    def is_sure_within(self, share: float) -> bool:
        """Says whether no more than this share of the probability is expected to lie on the wrong side."""
        return bool(self._populations) and all(found.misjudged_share < share for found in self._populations)

    @property
    def is_sure(self) -> bool:
        return self.is_sure_within(_SURE_ENOUGH) and not self._contradictions()

    @property
    def has_explored(self) -> bool:
        return self._explorer.chance_left < _UNLIKELY

    @property
    def is_finished(self) -> bool:
        """A recent surprise may be the edge of another mode, so it too keeps the learning going."""
        assert self._surrogate
        return self.is_sure and self.has_explored and self._surrogate.caution < _CALM

    @property
    def batch_size(self) -> int:
        return _SMALL_BATCH if self._calls < _CALLS_IN_SMALL_BATCHES else _LARGE_BATCH

    def start(self, probes: int) -> None:
        """Evaluates this many far probes, and fits the first surrogate."""
        self._add_points(self._probes(probes))
        failures = self.evaluated.u[self._sign * self.evaluated.g < 0]
        self._training.start(np.array(sorted(failures, key=length)[:1]))
        self._examine_cliffs()
        for _ in range(_FIRST_DRAWS):
            self.update()

    def learn(self, count: int, may_explore: bool = True) -> None:
        """Evaluates one batch of this many points."""
        self._batches += 1
        is_time_to_explore = self.is_sure or self._batches % _EXPLORING_EVERY == 0
        if may_explore and is_time_to_explore:
            batch = self._nearer_checks(count)
        else:
            least_sure = max(self._populations, key=lambda population: population.misjudged_share)
            batch = least_sure.most_telling(count, self._random)
        self._evaluate(np.vstack([batch, self._probes(count - len(batch))]))
        self.update()

    def _nearer_checks(self, count: int) -> Array:
        """Returns the part of an exploring batch that is not far probes: a predicted failure, and points for bands."""
        points = self._populations[0].spot_check(self._random)
        # Planes and corners are likelier than bands, so the first calls go to them alone.
        if self._calls < _CALLS_IN_SMALL_BATCHES and not self.has_explored:
            return points
        half_of_rest = (count - len(points) + 1) // 2
        return np.vstack([points, self._explorer.across(half_of_rest, self._index, self.directions)])

    def update(self) -> None:
        usual, cautious = self._training.surrogates(self.directions)
        self._surrogate = usual
        self._cautious = cautious
        self._draw(_SAMPLES_WHEN_SURE if self.is_sure_within(_SURE_ENOUGH) else _SAMPLES_FOR_A_BATCH)
        for sampler, population in zip(self._samplers, self._populations):
            sampler.probabilities.append(population.probability)

    def conclude(self, was_explored_before: bool) -> Learnt:
        assert self._surrogate
        for count in _FINAL_SAMPLES:
            self._draw(count)
            if all(population.cov < _FINAL_COV for population in self._populations):
                break
        unexplored = 0.0 if was_explored_before else self._unexplored()
        found = [
            limits(population, sampler.probabilities[-_RECENT:], unexplored, self._random)
            for population, sampler in zip(self._populations, self._samplers)
        ]
        return Learnt(self._surrogate, self._populations[0], found[0], found[-1])

    def take_evaluated_points(self, count: int) -> None:
        """Adds the last points that some other method has evaluated."""
        assert self._evaluator.evaluated
        x = list(self._evaluator.evaluated)[len(self._evaluator.evaluated) - count :]
        if x:
            u = self._training.coordinates.u(np.array(x))
            g = np.array(
                [[evaluated.get(point, math.nan) for evaluated in self._evaluator.points_by_mode] for point in x]
            )
            self._training.add(u[np.isfinite(u[:, 0])], g[np.isfinite(u[:, 0])])
        self.update()

    def _draw(self, count: int) -> None:
        seen = self.evaluated.u[~(self._sign * self.evaluated.g > 0)]
        surrogates = filter(None, (self._surrogate, self._cautious))
        self._populations = [
            sampler.draw(surrogate, seen, count) for sampler, surrogate in zip(self._samplers, surrogates)
        ]

    def _contradictions(self) -> int:
        """Counts the evaluated points that show a way to fail which the surrogate lacks."""
        assert self._surrogate
        u, g = self.evaluated
        count = int((self._sign * self._surrogate.margins(u[self._sign * g < 0]).margin > SURE).sum())
        radius_of_failures = math.sqrt(self._index**2 + self._space.size)
        return count or int(self._sign > 0 and self._training.has_outlier(radius_of_failures + 1))

    def ruled_out_to(self) -> float:
        """Returns the distance within which the points so far would have shown a plane that the surrogate lacks."""
        safe = self.evaluated.u[self._sign * self.evaluated.g > 0]
        normals = self.directions / np.linalg.norm(self.directions, axis=1)[:, None]
        return ImaginedPlanes(self._space, self._random).ruled_out_to(
            safe, self._contradictions() if self._surrogate else 0, normals
        )

    def _unexplored(self) -> float:
        if self._contradictions():
            return 1.0  # there is known to be a mode that the surrogate lacks
        self._probes(1)  # choosing a probe brings the explorer up to date
        return self._explorer.chance_left

    def _probes(self, count: int) -> Array:
        known = self.evaluated.u
        if not count:
            return known[:0]
        safe = known[self._sign * self.evaluated.g > 0]
        return self._explorer.probes(count, self._index, known, safe, self._is_predicted_safe)

    def _is_predicted_safe(self, u: Array) -> NDArray[np.bool_]:
        if self._surrogate is None or not len(u):
            return np.ones(len(u), bool)
        return self._sign * (self._cautious or self._surrogate).g(u) > 0

    def _evaluate(self, u: Array) -> None:
        self._add_points(u)
        self._examine_cliffs()

    def _examine_cliffs(self) -> None:
        """A cliff leads down into failure, so it matters only if failure is the rarer side."""
        if self._sign > 0:
            self._training.examine_cliffs(self._index, self._add_points)

    def _add_points(self, u: Array) -> bool:
        """Evaluates g at all of the points, and adds them. If the calls do not allow that, it returns False."""
        if self._evaluator.calls_left < len(u):
            return False
        if len(u):
            x = np.nan_to_num(self._space.x(u))
            self._training.add(u, np.array(self._evaluator.values_by_mode(x.tolist())))
            self._calls += len(u)
        return True


def evidence_of(learner: Learner, was_explored_before: bool = False) -> Evidence:
    """Returns what the surrogate shows, once the learning is over."""
    surrogate, population, usual, cautious = learner.conclude(was_explored_before)
    count = len(learner.evaluated.u)
    if not learner.has_met_surface:
        raise Failed(f"g has the same sign at all of the {count} points that were tried")
    if usual is None:
        return Evidence(
            Estimate("failed", "its surrogate shows no failure region that can be measured"), None, cautious
        )
    remarks = [f"{usual.low:.3f} to {usual.high:.3f}, from {count} points"]
    if cautious and cautious is not usual:
        remarks.append(f"g is undefined at some points, which as failures would give {cautious.beta:.3f}")
    found = Estimate("ok", "; ".join(remarks), usual.beta, upper_tail(usual.beta))
    fitted = Surrogate(surrogate.g, *learner.evaluated)
    ruled_out_to = math.inf if was_explored_before else learner.ruled_out_to()
    usual = usual if cautious else None
    return Evidence(found, usual, cautious, ruled_out_to=ruled_out_to, rare=population.rare, surrogate=fitted)
