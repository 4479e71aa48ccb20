"""What the methods share. Each part is worked out once, by the first method that needs it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..cases.marginals import FARTHEST
from ..cases.variables import Joint
from ..errors import OutOfCalls
from ..limit_states.base import Array, Point
from ..limit_states.evaluator import Evaluator
from .catalogue import METHODS
from .estimate import Failed
from .evidence import Evidence
from .plan import SAMPLE_SIZES, SHARE_OF_SEARCH, Plan, SampleSizes
from .sampling.samples import Samples
from .search.design_points import DesignPointSearch
from .search.other_modes import ModeSearch
from .search.points import EQUALLY_NEAR, RIVAL_RATIO, DesignPoint
from .transform.space import Space
from .transform.surface import CENTRAL_STEP, Surface, central_gradient, evaluate, length

_AT_ORIGIN = 1e-6  # a design point nearer than this has no direction of its own


class Problem:
    """A joint distribution and a limit state, with all that the methods have found out about them so far.

    `hints` are physical points that may be near design points, such as the legacy search's answer. `starts` are
    more of the same, in standard normal space. `claimed` is the index that the verdict will be about. `failure` is a
    physical point that is known to fail.
    """

    def __init__(
        self,
        joint: Joint,
        evaluator: Evaluator,
        plan: Plan,
        seed: int,
        hints: Sequence[Point] = (),
        starts: Sequence[Array] = (),
        claimed: float | None = None,
        failure: Point | None = None,
    ) -> None:
        self.joint = joint
        self.evaluator = evaluator
        self.plan = plan
        self.seed = seed
        self.claimed = claimed
        self.evidence: dict[str, Evidence] = {}  # what each method has returned
        self.has_new_design_point = False  # a later method has sent the search on, so FORM's answer is outdated
        self.has_new_mode = False  # the last probes found one, so the sampling must be done again
        self._hints = hints
        self._starts = starts
        self._failure = failure

    def with_joint(self, joint: Joint, plan: Plan) -> Problem:
        """Returns the same limit state under another distribution of the same variables."""
        return Problem(joint, self.evaluator, plan, self.seed, self._hints, self._starts, failure=self._failure)

    @property
    def sample_sizes(self) -> SampleSizes:
        """These are looked up when needed, since a g that claims to be vectorized may prove not to be."""
        return SAMPLE_SIZES[self.evaluator.traits.cost]

    def restart_search_at(self, u: Array | None) -> bool:
        """Restarts the search if this sample beyond the surface is nearer than the design point, and says if it did."""
        if u is None:
            return False
        with self.evaluator.allowing_share(SHARE_OF_SEARCH):
            if not self.search.restart_from(u):
                return False
        self._forget_design_point()
        return True

    def search_from(self, start: Array, is_inside: bool = False) -> None:
        """Goes on with the search from a likely design point, or from a point inside a corner of failure."""
        self.search.follow_hint(start, is_inside)
        self._forget_design_point()

    def probe_for_modes(self, distance: float, most_probes: int) -> None:
        """If a new mode is found, the samples so far have missed it, and so no index that rests on them can stand."""
        self.has_new_mode = self.mode_search.run(distance, most_probes)
        if self.has_new_mode:
            self._forget_design_point()
            self.samples.start_again(self.samples.sign)
            for name, found in self.evidence.items():
                if name in METHODS and not METHODS[name].is_unbiased:
                    self.evidence[name] = Evidence(found.estimate)

    def _forget_design_point(self) -> None:
        for outdated in ("nearest", "alpha", "correlated_normal"):
            vars(self).pop(outdated, None)
        self.samples.set_design_points([point.u for point in self.search.points])
        self.has_new_design_point = True

    @cached_property
    def space(self) -> Space:
        return Space(self.joint)

    @cached_property
    def surface(self) -> Surface:
        return Surface(self.space, self.evaluator)

    @cached_property
    def search(self) -> DesignPointSearch:
        share, most_calls, calls_for_full, looks_around = self.plan.search
        starts = [*map(self.space.u, self._hints), *self._starts]
        with self.evaluator.allowing(min(share * self.evaluator.calls_left, most_calls)):
            is_full = calls_for_full < math.inf and self.evaluator.calls_left >= calls_for_full
            search = DesignPointSearch(self.surface, is_full)
            search.run(starts, looks_around)
            if self._failure and self.surface.sign > 0:
                search.account_for(self.space.u(self._failure))
        return search

    @cached_property
    def mode_search(self) -> ModeSearch:
        return ModeSearch(self.surface, self.search, self.seed)

    @cached_property
    def samples(self) -> Samples:
        return Samples(self.surface, [point.u for point in self.search.points], self.seed)

    @cached_property
    def nearest(self) -> DesignPoint:
        """The design point. Raises Failed unless the nearest point that was met is one where a search converged."""
        points = self.search.points
        if self.search.ran_out and not self.plan.search.looks_around:
            raise Failed("its search did not converge in the few calls that could be spared; allow 1000 or more")
        if self.search.ran_out:
            raise OutOfCalls
        if not points:
            state = "positive" if self.surface.sign > 0 else "negative"
            reason = f"no point with g = 0 was found: g is {state} or undefined out to beta = {FARTHEST}"
            raise Failed("; ".join(filter(None, [reason, self.pole_remark()])))
        for point in points:
            if (
                point.converged
                and point.distance <= points[0].distance + 2 * EQUALLY_NEAR + self.surface.rounding_error
            ):
                return point
        raise Failed("the search for the design point did not converge")

    @property
    def design_points_so_far(self) -> list[DesignPoint]:
        """Unlike `search`, this starts no search, and so makes no calls."""
        return self.search.minima if "search" in vars(self) else []

    @property
    def rivals(self) -> list[DesignPoint]:
        """The other design points that are near enough to add materially to Pf."""
        farthest = RIVAL_RATIO * self.nearest.distance
        return [point for point in self.search.minima if point.u is not self.nearest.u and point.distance <= farthest]

    @cached_property
    def alpha(self) -> Array:
        """The unit normal at the design point, which points into failure."""
        u = self.nearest.u
        if length(u) > _AT_ORIGIN:
            towards_failure = self.surface.sign * u
        else:
            towards_failure = -central_gradient(self.surface.g, u, self.surface.coarse_step)
        return towards_failure / (length(towards_failure) or 1.0)

    @cached_property
    def correlated_normal(self) -> Array:
        """The same normal in terms of the correlated normals z. A shift of the surface in z, times this, adds to β."""
        space = self.space
        if space.size == len(space.random):
            normal = np.linalg.solve(space.factor[space.axes].T, self.alpha)
            return space.by_variable(normal.astype(float))
        # With a singular correlation, α does not determine it, so g is differenced in z.
        z = space.factor.dot(self.nearest.u)
        step = max(CENTRAL_STEP, self.surface.rounding_step)
        normal = -central_gradient(lambda points: evaluate(self.evaluator, space.x_of_z(points)), z, step)
        return normal / (length(space.factor.T.dot(normal)) or 1.0)

    def pole_remark(self) -> str:
        """Says so if g changes sign through infinity nearer than any design point. Otherwise it is empty."""
        points = self.search.points
        nearest = points[0].distance if points else math.inf
        pole = self.surface.nearest_pole
        if pole >= nearest:
            return ""
        return f"g also changes sign through infinity, at a distance of {pole:.2f}, which is no design point"
