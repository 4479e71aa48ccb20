"""Names and functions in an expression. The expected values are closed forms, and SciPy's functions."""

import dataclasses
import math
import pickle

import numpy as np
import pytest
from helpers import codes, fosm_case, keywords, normal
from scipy import special

from fosm_legacy import InputError, Variable, run, vary
from fosm_legacy.limit_states.evaluator import Evaluator
from fosm_legacy.limit_states.expression.backend import Expression
from fosm_legacy.limit_states.expression.operations import FUNCTIONS

TWO = fosm_case(normal(), normal())


def named(*names):
    return fosm_case(*(Variable("normal", mean, 1.0, name=name) for name, mean in zip(names, (10.0, 2.0))))


@pytest.mark.parametrize(
    ("names", "g", "beta", "is_ambiguous"),
    [
        (("R", "PI"), "R-pi", 10 - math.pi, True),
        (("R", "PI"), "R-PI", 8 / math.sqrt(2), False),
        (("R", "PI"), "R-Pi", 8 / math.sqrt(2), True),
        (("R", "pi"), "R-pi", 8 / math.sqrt(2), True),
        (("R", "S"), "R-PI", 10 - math.pi, False),
        (("E", "e"), "E-e", 8 / math.sqrt(2), False),
        (("X2", "X1"), "X1", 2, True),
        (("X2", "X1"), "X(1)", 10, False),
        (("X1", "X2"), "X1", 10, False),
        (("RESI", "LOAD"), "RESISTANCE", 10, False),
        (("R", "LOAD1"), "LOAD2", 2, True),
    ],
)
def test_the_exact_name_wins_and_one_with_two_meanings_warns(names, g, beta, is_ambiguous):
    result = run(named(*names), g)
    assert (result.beta, "ambiguous-name" in codes(result.warnings)) == (pytest.approx(beta), is_ambiguous)


def test_a_study_sets_only_a_variable_that_is_there():
    case = keywords("RE NO 40 4 0 RESISTANCE\nLO NO 10 2 0 LOAD1\nST\n")
    assert [v.mean for v in vary(case, {"resi.mean": 41, "LOAD1.mean": 11}).variables] == [41, 11]
    with pytest.raises(InputError, match="no variable is named 'LOAD2'"):
        vary(case, {"LOAD2.mean": 20})
    assert codes(run(vary(named("X2", "X1"), {"X1.mean": 3}), "X(1)").warnings) == ["ambiguous-name"]


def test_replace_can_change_the_number_of_variables_in_a_named_case():
    case = pickle.loads(pickle.dumps(named("R", "S")))
    more = dataclasses.replace(case, distributions=["normal"] * 3, means=[10, 2, 1], covariance=np.eye(3))
    fewer = dataclasses.replace(case, distributions=["normal"], means=[2], covariance=[[1]])
    assert (more.names, fewer.names) == (("R", "S", ""), ())
    assert run(more, "R-S-X3").beta == pytest.approx(7 / math.sqrt(3))
    with pytest.raises(InputError, match="2 names or none"):
        dataclasses.replace(case, names=["R"])


@pytest.mark.parametrize(
    ("g", "value"),
    [
        ("DSQRT(4.D0)*ALOG10(100.)", 4),
        ("amin1(3,1,2)+DMAX1(5,7)", 8),
        ("SIGN(3.,-2.)+DIM(1.,5.)+DDIM(5.,1.)", 1),
        ("AMOD(-7.,3.)", -1),
        ("INT(-2.7)+NINT(-2.5)+ANINT(0.5)", -4),
        ("ATAN2(1.,-1.)", 3 * math.pi / 4),
        ("SIND(30.)*FLOAT(2)", 1),
        ("GAMMA(5.)", 24),
        ("norminv(1E-9)", special.ndtri(1e-9)),
        *((f"erfinv({a})", special.erfinv(a)) for a in (1e-12, -0.3, 0.999999)),
    ],
)
def test_functions_have_fortrans_meanings(g, value):
    assert Evaluator(Expression(g), TWO).value([0.0, 0.0]) == pytest.approx(value, rel=1e-12, abs=0)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_has_its_slope_and_the_same_value_on_arrays(name):
    arguments = "X1,X2" if len(FUNCTIONS[name].slopes) == 2 else "X1"
    g = Evaluator(Expression(f"{name.upper()}({arguments})"), TWO)
    x, step = np.array([1.7 if "acosh" in name else 0.7, -0.3]), 1e-6
    slopes = [(g.value(list(x + move)) - g.value(list(x - move))) / (2 * step) for move in step * np.eye(2)]
    assert g.gradient(list(x)) == pytest.approx(slopes, abs=1e-7)
    assert list(g.values(np.tile(x, (20, 1)))) == pytest.approx([g.value(list(x))] * 20)


@pytest.mark.parametrize(
    ("g", "safe", "failing"),
    [("X1>X2", "X1 - X2", "X2 - X1"), ("X1+1 .le. X2", "X2 - (X1+1)", "X1+1 - X2"), ("X1-X2>=0", "X1-X2", "-(X1-X2)")],
)
def test_an_inequality_is_refused_with_the_g_that_it_means(g, safe, failing):
    with pytest.raises(InputError) as refusal:
        Expression(g)
    assert [line.partition(" g is ")[2] for line in refusal.value.mend.splitlines()] == [safe, failing]
