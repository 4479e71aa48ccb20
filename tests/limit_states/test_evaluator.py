"""The evaluator's count, cap, cache and failures. The indices are closed forms."""

import math

import numpy as np
import pytest
from helpers import fosm_case, normal

from fosm_legacy import run
from fosm_legacy.errors import LimitStateError, OutOfCalls
from fosm_legacy.limit_states.base import Backend, Functions
from fosm_legacy.limit_states.evaluator import Evaluator
from fosm_legacy.limit_states.traits import Traits

CASE = fosm_case(normal(40, 4), normal(20, 3))


class Recorded(Backend):
    """R - S, undefined for a negative R. It keeps each batch of points that it is handed."""

    name = "the recorded g"

    def __init__(self, **traits):
        self.traits = Traits(**traits)
        self.batches = []

    def open(self, context):
        return Functions(self.gx, self.traits, of_list=self.of_list)

    def gx(self, x):
        if x[0] < 0:
            raise LimitStateError("R is negative")
        return x[0] - x[1]

    def of_list(self, points):
        self.batches.append([list(x) for x in points])
        return [math.nan if x[0] < 0 else x[0] - x[1] for x in points]


def test_a_list_gives_a_list_and_an_array_an_array():
    evaluator, points = Evaluator(Recorded(), CASE), [[3.0, 1.0], [5.0, 1.0]]
    assert evaluator.values(points) == evaluator.values(np.array(points)).tolist() == [2, 4]
    assert evaluator.calls == 4


def test_the_points_of_a_gradient_arrive_together():
    g = Recorded()
    evaluator = Evaluator(g, CASE)
    assert evaluator.gradient([40.0, 20.0]) == evaluator.gradient([40.0, 20.0]) == pytest.approx([1, -1])
    assert list(map(len, g.batches)) == [4, 4, 4]  # the second batch is the one look for rounding


def test_the_difference_step_follows_from_the_precision():
    g = Recorded(precision=1e-6)
    Evaluator(g, CASE).gradient([0.0, 0.0])
    assert g.batches[0][2] == pytest.approx([0, 0.01 * 3])


def test_a_batch_that_would_pass_the_cap_is_not_started():
    g = Recorded()
    evaluator = Evaluator(g, CASE, max_calls=3)
    with evaluator.allowing(1), pytest.raises(OutOfCalls):
        evaluator.values([[3.0, 1.0]] * 2)
    with evaluator.allowing(10), pytest.raises(OutOfCalls):
        evaluator.values([[3.0, 1.0]] * 4)
    assert (g.batches, evaluator.calls, evaluator.calls_left) == ([], 0, 3)


@pytest.mark.parametrize(("cost", "calls"), [("moderate", 5), ("slow", 2)])
def test_only_a_slow_g_is_cached(cost, calls):
    evaluator = Evaluator(Recorded(cost=cost), CASE)
    assert evaluator.values([[3.0, 1.0], [5.0, 1.0], [3.0, 1.0]]) == [2, 4, 2]
    assert evaluator.values(np.array([[5.0, 1.0], [3.0, 1.0]])).tolist() == [4, 2]
    assert evaluator.calls == calls


def test_a_point_that_failed_in_a_batch_is_explained_when_it_is_needed():
    evaluator = Evaluator(Recorded(cost="slow"), CASE)
    assert math.isnan(evaluator.values([[-1.0, 1.0], [5.0, 1.0]])[0])
    with pytest.raises(LimitStateError, match=r"R is negative at x = \(-1, 1\)"):
        evaluator.value([-1.0, 1.0])


def test_a_slow_g_is_never_asked_for_a_point_twice_in_a_search():
    g = Recorded(cost="slow")
    assert run(CASE, g).beta == pytest.approx(4)
    points = [tuple(x) for batch in g.batches for x in batch]
    assert len(points) == len(set(points))
