"""Each mechanism of the design-point search has a problem that goes wrong without it. Each index is a closed form."""

import math

import numpy as np
import pytest
from helpers import audit_of, fosm_case, normal
from scipy import stats

from fosm_legacy.audit.run import opened
from fosm_legacy.cases.variables import Joint
from fosm_legacy.limit_states.expression.backend import Expression
from fosm_legacy.reliability.plan import plan_for
from fosm_legacy.reliability.problem import Problem
from fosm_legacy.reliability.search import design_points, faces, few_calls, local_search, rough
from fosm_legacy.reliability.search.points import DesignPoint


def search(size, g, cap=None):
    """Returns the distances of the design points that the search finds with no help, and the calls that it makes."""
    case = fosm_case(*[normal()] * size)
    plan = plan_for(["form"], cap, size, "cheap")
    with opened(Expression(g), case) as evaluator, evaluator.allowing(plan.cap):
        points = Problem(Joint(case.variables, case.correlation, True), evaluator, plan, 0).search.minima
        return [point.distance for point in points], evaluator.calls


def corner(limits):
    return "max(" + ",".join(f"{limit}-X{i}" for i, limit in enumerate(limits, 1)) + ")"


def nothing(*arguments):
    return None


def unconverged(surface, u):
    return DesignPoint(u, False)


TEN, TWELVE = (1 + 0.03 * np.arange(size) for size in (10, 12))
JUMP = "min(6+X1/2-X2-X3+100*max(0,min(1,1e12*(X3-1))),4+X3-X2+100*max(0,min(1,1e12*(1-X3))))"
HIDDEN_CORNER = "min(4.5-X1,10*(1-min(X2,X3,X4,X5,X6,X7)))"
STEEP = "min(3-X1,100*min(1,3.2-(X2+X3+X4+X5+X6+X7+X8)/sqrt(7)))"

# The mechanism and what stands in for it, then the problem, its cap and a distance that must be found.
MECHANISMS = {
    "corner in 10": ((local_search, "find_corner", nothing), (10, corner(TEN), None), math.hypot(*TEN)),
    "corner in 12": ((local_search, "find_corner", nothing), (12, corner(TWELVE), None), math.hypot(*TWELVE)),
    "no gradients": ((local_search, "search_without_fine_gradients", unconverged), (3, JUMP, None), math.sqrt(21)),
    "simplex": ((rough, "_simplex_search", unconverged), (3, JUMP, None), math.sqrt(21)),
    "opening spheres": ((design_points, "_OPENING_RADII", ()), (3, "min(1,7+X3)", None), 7),
    "inner spheres": (
        (design_points, "_INNER_SPHERES", ()),
        (2, "min(8-X1,500*min(.1,(X1+4.4)**2+(X2+4.4)**2-1))", None),
        4.4 * math.sqrt(2) - 1,
    ),
    "outer spheres": ((design_points, "_OUTER_SPHERES", ()), (8, STEEP, None), 3.2),
    "probes in few calls": ((few_calls, "_ROUNDS", 0), (10, "min(3.5-X1,20*(3-X2))", 2000), 3),
    "supporting planes": ((few_calls, "search_from_inside", unconverged), (7, HIDDEN_CORNER, 2000), math.sqrt(6)),
}


@pytest.mark.slow
@pytest.mark.parametrize(("switch", "problem", "distance"), MECHANISMS.values(), ids=MECHANISMS)
def test_a_design_point_is_lost_without_it(switch, problem, distance, monkeypatch):
    assert pytest.approx(distance, abs=1e-3) in search(*problem)[0]
    monkeypatch.setattr(*switch)
    assert pytest.approx(distance, abs=1e-3) not in search(*problem)[0]


def test_a_saddle_is_not_listed_as_a_design_point(monkeypatch):
    nearest = math.sqrt(3 / 0.2 - 1 / (4 * 0.2**2))
    assert search(2, "3-X1-.2*X2**2")[0] == pytest.approx([nearest, nearest])
    monkeypatch.setattr(design_points.DesignPointSearch, "_mark_saddles", nothing)
    assert search(2, "3-X1-.2*X2**2")[0] == pytest.approx([nearest, nearest, 3])


def test_screening_spares_a_smooth_surface_the_slow_search(monkeypatch):
    slow_searches = []
    monkeypatch.setattr(design_points, "local_search", lambda *arguments, **more: slow_searches.append(arguments))
    distances, _ = search(5, "3-X1+.02*X2**2+.03*X3*X4")
    assert distances == pytest.approx([3]) and not slow_searches


@pytest.mark.slow
@pytest.mark.parametrize(
    ("switch", "size", "g", "cap", "pf"),
    [
        ((faces, "_faces", nothing), 10, lambda x: max(1.2 - x), None, stats.norm.sf(1.2) ** 10),
        ((faces, "plane_at", nothing), 3, "abs(3-X1)-.01", 2000, stats.norm.sf(2.99) - stats.norm.sf(3.01)),
    ],
    ids=["faces", "layer"],
)
def test_the_shape_at_a_design_point_narrows_the_interval(switch, size, g, cap, pf, monkeypatch):
    case = fosm_case(*[normal()] * size)
    aimed = audit_of(case, g, "form", "sampling", max_calls=cap).best
    monkeypatch.setattr(*switch)
    blind = audit_of(case, g, "form", "sampling", max_calls=cap).best
    assert aimed.beta == pytest.approx(stats.norm.isf(pf), abs=0.05)
    assert aimed.high - aimed.low < (blind.high - blind.low) / 3
