"""A g that returns rounded values. Each is compared with the same g unrounded, so the indices are the program's own."""

import json
import math
from dataclasses import replace

import pytest
from helpers import DATA, codes, fosm_case, gx_source, keywords, normal, problem_case, run_source, write
from solvers import BEAM, FIRST_ORDER, TIP

from fosm_legacy import FosmCase, Variable, load_limit_state, read_relanal, run, run_audit, run_system
from fosm_legacy.limit_states.differences import Differences
from fosm_legacy.limit_states.expression.backend import function_of

RELANAL = read_relanal(BEAM)
FOSM = FosmCase.from_variables([replace(variable, name="") for variable in RELANAL.variables])
PAIR = fosm_case(normal(40, 4), normal(20, 3))
_TIP = compile(TIP, "tip", "eval")


def tip(x):
    return eval(_TIP, {"L": 2000, **dict(zip("EBHPQ", x))})


def printed(value, digits):
    return float(f"{value:.{digits - 1}e}")


def test_the_cantilever_has_the_index_that_the_tests_expect():
    audit = run_audit(RELANAL, f"27-({TIP.replace('L', '2000')})", methods=["form"])
    assert audit.methods["form"].beta == pytest.approx(FIRST_ORDER, abs=1e-4)


@pytest.mark.parametrize("case", [FOSM, RELANAL], ids=["fosm", "relanal"])
@pytest.mark.parametrize("digits", [4, 5, 6, 7, 8, 9])
def test_a_printed_result_gives_the_index(case, digits):
    result = run(case, lambda x: 27 - printed(tip(x), digits))
    assert result.beta == pytest.approx(FIRST_ORDER, abs=0.005)
    assert "rounded-values" in codes(result.notes)


@pytest.mark.parametrize(
    "g",
    [
        lambda x: (27 - printed(tip(x) / 25.4, 5) * 25.4) * 1e-7,
        lambda x: math.log(27 / round(tip(x), 3)),
        lambda x: 27 - tip([printed(value, 5) for value in x]),
        lambda x: 27 - tip([*x[:3], round(x[3]), x[4]]),
        lambda x: 27 - tip(x) / 2 - round(tip(x) / 2, 3),
        lambda x: 27 - tip(x) + 1e-4 * math.sin(1e12 * tip(x)),
    ],
    ids=["other units", "inside a function", "the input", "one variable", "one term", "scatter"],
)
def test_rounding_is_noticed_wherever_it_is(g):
    result = run(FOSM, g)
    assert result.beta == pytest.approx(FIRST_ORDER, abs=0.005)
    assert "rounded-values" in codes(result.notes)


@pytest.mark.parametrize("case", [FOSM, RELANAL], ids=["fosm", "relanal"])
def test_the_search_settles_where_no_printed_value_makes_g_zero(case):
    assert run(case, lambda x: 27.005 - printed(tip(x), 4)).beta == pytest.approx(FIRST_ORDER, abs=0.005)


def test_a_rounded_mode_is_noticed_when_the_search_comes_to_it():
    result = run(PAIR, lambda x: min(x[0] - 15, round(1.5 * (x[0] - x[1]), 3)))
    assert result.beta == pytest.approx(4, abs=0.01)


@pytest.mark.fortran
def test_rounded_fortran_is_noticed(here):
    result = run_source(gx_source("GX=ANINT(1000.*(X(1)-X(2)))/1000."))
    assert result.beta == pytest.approx(4, abs=0.005)
    assert "rounded-values" in codes(result.notes)


def test_a_true_gradient_of_a_rounded_g_is_accepted_and_a_false_one_is_not():
    def g(x):
        return round(x[0] - x[1], 2)

    assert codes(run(PAIR, g, lambda x: [1, -1]).warnings) == []
    assert "gradient-mismatch" in codes(run(PAIR, g, lambda x: [1, -2]).warnings)


def test_a_designed_mean_is_found_from_a_distant_placeholder():
    case = keywords("'RE' 'NO' 1000 .01 0 'R'\n'LO' 'NO' 2000 300 0 'S'\n'DE' 1 .1\n'BE' 3\n'ST'\n")
    assert run(case, lambda x: printed(x[0] - x[1], 5)).design_mean == pytest.approx(
        run(case, "R-S").design_mean, rel=2e-3
    )


def test_coarse_values_are_warned_of_and_never_confirmed():
    audit = run_audit(RELANAL, lambda x: 27 - round(tip(x)), max_calls=3000)
    assert "coarse-values" in codes(audit.result.warnings)
    assert audit.verdict == "unverified"


@pytest.mark.parametrize("digits", [5, 6])
def test_every_method_of_the_audit_sees_through_rounding(digits):
    methods = ["mvfosm", "form", "chen-lind", "sorm", "lagrangian"]
    exact = run_audit(RELANAL, lambda x: 27 - tip(x), methods=methods)
    rounded = run_audit(RELANAL, lambda x: 27 - printed(tip(x), digits), methods=methods)
    assert rounded.verdict == "confirmed"
    for name in methods:
        assert rounded.methods[name].beta == pytest.approx(exact.methods[name].beta, abs=0.005), name


def test_the_slope_by_a_constant_sees_through_rounding():
    case = fosm_case(normal(40, 4), normal(20, 3), Variable("normal", 1.0, 0.0))
    audit = run_audit(case, lambda x: round(x[0] - x[1] - x[2], 3), methods=["form"])
    assert audit.methods["form"].sensitivities.mean[2] == pytest.approx(-1 / 5, rel=0.1)


def test_a_system_of_rounded_modes():
    audit = run_system(PAIR, [lambda x: round(x[0] - x[1], 3), lambda x: round(x[0] - 22, 3)], max_calls=1000)
    assert audit.indices == pytest.approx((4, 4.5), abs=0.005)


def test_a_rounded_python_file_is_not_capped_like_a_solver(here):
    source = write("g.py", "def gx(x):\n    return round(x[0] - x[1], 4)\n")
    audit = run_audit(PAIR, load_limit_state(source), methods=["form", "sampling"])
    assert sum(estimate.calls for estimate in audit.methods.values()) > 300


def _exact_limit_states():
    for problem in json.loads((DATA / "probabilities.json").read_text()):
        if " if " not in problem["g"]:
            case = problem_case(problem)
            g, _ = function_of(problem["g"], ("",) * len(case.variables), case)
            yield case, lambda x, g=g: g(x.tolist())
    standard = fosm_case(normal(), normal())
    yield standard, lambda x: 3 - x[0] - x[1] ** 3
    yield standard, lambda x: 3 - x[0] - abs(x[1] - 0.01)
    yield standard, lambda x: 3 - x[0] + (x[1] > 0.05)
    yield standard, lambda x: 3 - x[0] + 0.001 * math.sin(100 * x[1])
    yield standard, lambda x: 3 - x[0] + abs((20 * x[1] + 0.3) % 2 - 1) / 100
    yield fosm_case(normal(1e9 + 5), normal(1e9)), lambda x: x[0] - x[1]


def test_looking_for_rounding_changes_nothing_in_an_exact_g(monkeypatch):
    looked = [run(case, g) for case, g in _exact_limit_states()]
    monkeypatch.setattr(Differences, "look_for_rounding", lambda *_: None)
    assert len(looked) > 20
    for result, (case, g) in zip(looked, _exact_limit_states()):
        plain = run(case, g)
        assert (result.trace, result.notes, result.warnings) == (plain.trace, plain.notes, plain.warnings)
