"""The probes after every search, and evaluating many points at once."""

import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import DECKS, DIFFERENCE, codes, fosm_case, fosm_run, gx_source, normal, records, study, write
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fosm_legacy import Convergence, Variable, load_limit_state, read_relanal, render, run, run_audit
from fosm_legacy.limit_states.evaluator import Evaluator
from fosm_legacy.limit_states.expression.backend import Expression

TWO_MODES = fosm_case(Variable("lognormal", 40, 2), normal(60, 14), normal(20, 2))


def test_a_nearer_mode_is_warned_of_with_no_audit():
    (warning,) = run(TWO_MODES, "min(X1-X3,X2-X3)").warnings
    assert warning.code == "nearer-failure" and "X(2) low" in warning.message


def test_the_published_column_is_warned_of_and_its_log_is_the_same():
    result = run(read_relanal(DECKS / "ylinen1.dat"))
    assert codes(result.warnings) == ["nearer-failure"] and render(result).count("Area=") == 1


@given(st.sampled_from(["normal", "lognormal", "gumbel", "weibull"]), st.floats(0.05, 0.25), st.floats(-0.8, 0.8))
def test_one_mode_gives_no_false_alarm(kind, cov, rho):
    case = fosm_case(Variable(kind, 40, 40 * cov), normal(20, 1), rho=rho)
    result = run(replace(case, convergence=Convergence(1e-4, 1e-4, 60, 60)), DIFFERENCE)
    if "nearer-failure" in codes(result.warnings):
        assert run_audit(result, DIFFERENCE, methods=["form"]).methods["form"].beta < 0.98 * result.beta


def test_a_variable_that_g_ignores_is_noted():
    (note,) = run(TWO_MODES, "X1-X3").notes
    assert note.code == "unused-variable" and "X(2) at" in note.message
    assert run(TWO_MODES, "min(X1-X3,X2-X3)").notes == ()


@pytest.mark.parametrize(
    ("text", "value"),
    [("erf(X1/40)", math.erf(1)), ("ln(X1)", math.log(40)), ("normcdf(X3/10)+PHI(0)", stats.norm.cdf(2) + 0.5)],
)
def test_more_functions(text, value):
    evaluator, x = Evaluator(Expression(text), TWO_MODES), np.array([40.0, 60, 20])
    differences = [(evaluator.value(x + step) - evaluator.value(x - step)) / 2e-5 for step in 1e-5 * np.eye(3)]
    assert (evaluator.value(x), *evaluator.gradient(x)) == pytest.approx((value, *differences))


@pytest.mark.parametrize(
    "source",
    [
        "sqrt(X1)*max(X2,1)**1.5-abs(X3)+erf(X1)+2",
        "3",
        "ylinen",
        pytest.param("fortran", marks=pytest.mark.fortran),
        "vectorized = True\nimport numpy as np\ndef gx(x):\n    return np.sqrt(x[0]) - x[1]\n",
        "vectorized = True\nimport numpy as np\ndef gx(x):\n    return x[0] - np.max(x[1:])\n",
        "vectorized = True\ndef gx(x):\n    return max(x[0], x[1])\n",
    ],
    ids=["expression", "constant", "ylinen", "fortran", "python", "python that mixes its points", "python that cannot"],
)
def test_many_points_at_once_are_as_one_by_one(source, here):
    if source == "fortran":
        source = load_limit_state(
            write("g.f", gx_source("IF(X(1).LT.0.)STOP", "IF(X(2).LT.-1.5)CALL ABORT", "GX=X(1)-X(3)"))
        )
    elif source == "ylinen" or "def" in source:
        source = load_limit_state(write("g.py", source) if "def" in source else source)
    else:
        source = Expression(source)
    points = np.random.default_rng(0).standard_normal((60, 3)) + 0.5
    with Evaluator(source, read_relanal(DECKS / "ylinen1.dat"), muted=True) as evaluator, np.errstate(all="ignore"):
        np.testing.assert_allclose(
            evaluator.values(points), [evaluator.values([x])[0] for x in points.tolist()], rtol=1e-12
        )


def test_a_vectorized_file_is_called_seldom(here):
    write("g.py", "vectorized = True\ndef gx(x):\n    print(x.ndim)\n    return x[0] - x[1]\n")
    done = fosm_run("-l", "g.py", "--methods", "monte-carlo", "--format", "json", stdin=study([40]))
    assert records(done)[0]["audit"]["monte-carlo"]["calls"] >= 10**6 and done.stderr.count("\n") < 3000


@pytest.mark.parametrize("as_python", [False, True])
@pytest.mark.parametrize("idle", [0, 3])
def test_a_nearer_mode_in_two_variables_is_warned_of(as_python, idle):
    # The second mode has an index of 145 / (30 sqrt 2) = 3.42, and neither of its variables alone reaches it by 4.5.
    case = fosm_case(normal(42.5, 4), normal(20, 3), *[normal()] * idle, normal(300, 30), normal(155, 30))
    g = (lambda x: min(x[0] - x[1], x[-2] - x[-1])) if as_python else f"min(X1-X2,X{idle + 3}-X{idle + 4})"
    (warning,) = run(case, g).warnings
    assert warning.code == "nearer-failure" and f"X({idle + 3}) low and X({idle + 4}) high" in warning.message


@pytest.mark.parametrize("rho", [-0.9, -0.5, 0, 0.5, 0.9])
def test_pairs_raise_no_false_alarm_on_a_plane(rho):
    assert run(fosm_case(normal(40, 3), normal(20, 3), rho=rho), "X1-X2").warnings == ()


def test_the_pairs_that_are_tried_are_bounded():
    calls = []
    run(fosm_case(*[normal()] * 40), lambda x: calls.append(0) or 3 - x[0], lambda x: [-1.0] + [0.0] * 39)
    assert len(calls) < 700  # there are 3,120 pairs
