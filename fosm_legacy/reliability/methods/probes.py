"""The plan's step that probes for other failure modes. It gives no index, and its calls count as the search's."""

from __future__ import annotations

from ..estimate import Estimate
from ..evidence import Evidence, best_index, distance_that_matters
from ..plan import MOST_PROBES, PROBES
from ..problem import Problem

_USUAL_INDEX = 3.0  # is assumed if there is neither an index nor a design point to go by
_TO_SPARE = 0.1  # in β, since the index may yet rise a little
_FIRST_PROBES = 48  # enough for a plane; any more wait until the index is known


def estimate(problem: Problem) -> Evidence:
    """The plan asks for this before the sampling, and again after it, since the index may be well beyond FORM's."""
    points = problem.search.points
    index = points[0].distance if points else _USUAL_INDEX
    is_needed = not (points and problem.plan.samples_widely_enough(index, problem.evaluator.traits.cost))
    most_probes = _FIRST_PROBES
    if combined := best_index(problem.evidence):
        index = combined.best.beta
        is_needed = not combined.is_explored
        most_probes = MOST_PROBES
    problem.has_new_mode = False
    if is_needed and problem.surface.sign > 0:
        problem.probe_for_modes(distance_that_matters(index) + _TO_SPARE, most_probes)
        return Evidence(Estimate("ok"), ruled_out_to=problem.mode_search.ruled_out_to)
    return problem.evidence.get(PROBES, Evidence(Estimate("ok")))
