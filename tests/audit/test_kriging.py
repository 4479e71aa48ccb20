"""The surrogate, under small caps on calls. The true indices are closed forms, or those in tests/data."""

import csv
import math
import pickle

import numpy as np
import pytest
from helpers import DECKS, fosm_case, fosm_run, normal, records, relanal, study
from scipy import optimize, stats

from fosm_legacy import Variable, plot, read_fosm, read_relanal, render, run, run_audit, run_system
from fosm_legacy.reliability.kriging import process

BEAM = read_fosm(DECKS / "appendix3.dat")[2]


def standard(count):
    return fosm_case(*[normal()] * count)


def diagonal(first, last):
    return "(" + "+".join(f"X{i}" for i in range(first, last + 1)) + f")/sqrt({last - first + 1})"


def either(*indices):
    """Returns the index of independent modes in series."""
    return stats.norm.isf(1 - math.prod(stats.norm.cdf(indices)))


class Counted:
    def __init__(self, g):
        self.g = g
        self.points = []

    def __call__(self, x):
        self.points.append(tuple(x))
        return self.g(x)


def test_the_slopes_of_the_likelihood_are_its_differences():
    random = np.random.default_rng(1)
    u = random.standard_normal((25, 3))
    points = process.Inputs(u, np.exp(u[:, :1]))
    g = 2 - np.abs(u[:, 0]) * np.exp(u[:, 1])
    start = process.Settings.first(3)._replace(noise=0.05).looking_along(u[:2]).packed()

    def misfit(vector):
        return process._misfit(process.Settings.unpacked(vector, 3), points, g)

    differences = optimize.approx_fprime(start, lambda vector: misfit(vector)[0], 1e-6)
    assert misfit(start)[1] == pytest.approx(differences, rel=1e-3, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "g", "beta"),
    [
        (1, "3-X1", 3),
        (8, f"5.6-{diagonal(1, 8)}", 5.6),  # a Pf of 1e-8
        (3, f"-2-{diagonal(1, 3)}", -2),
        (2, "min(3-X1,3.2+X2)", either(3, 3.2)),
        (2, "max(2-X1,2-X2)", stats.norm.isf(stats.norm.sf(2) ** 2)),
        (5, f"nint(20*(3.5-{diagonal(1, 5)}))", 3.475),  # rounded to a twentieth of a standard deviation
        (3, f"sqrt(4-{diagonal(1, 3)})-1", 3),  # undefined well inside the failure region
        (6, f"min(4-{diagonal(1, 5)},50*(3.3-X6))", either(4, 3.3)),  # steep modes that do not show at the means
        (8, f"min(4.2-{diagonal(1, 4)},40*(3.5-(X5-2*X6+X7-X8)/sqrt(7)))", either(4.2, 3.5)),
        (6, f"min(3.5-X1,30*(3.5+X2),80*(3.6-{diagonal(3, 6)}))", either(3.5, 3.5, 3.6)),
    ],
)
def test_a_hundred_calls_give_the_index(count, g, beta):
    best = run_audit(standard(count), g, max_calls=100).best
    assert (best.method, best.beta) == ("kriging", pytest.approx(beta, abs=0.05))


def test_the_published_column_is_put_right_in_a_hundred_calls():
    found = run_audit(read_relanal(DECKS / "ylinen1.dat"), max_calls=100)
    exact = run_audit(read_relanal(DECKS / "ylinen1.dat"))
    assert found.verdict == "legacy-differs" and found.best.beta == pytest.approx(exact.best.beta, abs=0.03)
    assert found.best.sensitivities.mean == pytest.approx(exact.best.sensitivities.mean, rel=0.25)


@pytest.mark.slow
def test_a_corner_of_redundant_members_is_never_confirmed_away():
    """So few calls do not always give an index. The corner must still be met every time, so that 4.5 does not stand."""
    truth = either(4.5, stats.norm.isf(stats.norm.sf(1) ** 6))
    g = "min(4.5-X1,10*(1-min(X2,X3,X4,X5,X6,X7)))"
    audits = [run_audit(standard(7), g, max_calls=300, seed=seed) for seed in range(4)]
    assert all(found.verdict != "confirmed" and (found.methods["form"].beta or 0) < 4 for found in audits)
    intervals = [found.best for found in audits if found.best]
    assert len(intervals) >= 2 and all(best.low < truth < best.high for best in intervals)


@pytest.mark.slow
@pytest.mark.parametrize(("cap", "verdict"), [(100, "unverified"), (199, "unverified"), (200, "confirmed")])
def test_it_takes_two_hundred_calls_to_confirm(cap, verdict):
    found = run_audit(BEAM, "X1*X2-X3", max_calls=cap)
    assert found.verdict == verdict and ("too few" in found.conditions[2].finding) == (cap < 200)


@pytest.mark.slow
def test_it_stops_when_it_is_sure_and_never_asks_for_a_point_twice():
    g = Counted(lambda x: x[0] * x[1] - x[2])
    result = run(BEAM, g)
    paid = len(g.points)
    found = run_audit(result, max_calls=500)
    assert 200 <= len(g.points) - paid < 300 and len(set(g.points[paid:])) > len(g.points) - paid - 3
    assert int(found.methods["kriging"].reason.split()[-2]) > len(g.points) - paid  # the legacy search's count too


@pytest.mark.slow
def test_undefined_points_that_matter_void_the_verdict():
    found = run_audit(standard(2), "3.5-X1+0*sqrt(2.5-X2)", max_calls=300)
    assert found.verdict == "unverified" and "undefined" in found.explanation
    assert found.best.beta == pytest.approx(either(3.5, 2.5), abs=0.1)


def test_a_g_that_never_fails_gives_no_index():
    found = run_audit(standard(2), "3+X1**2+X2**2", max_calls=60)
    assert found.best is None and "same sign" in found.methods["kriging"].reason


def test_when_it_runs():
    def ran(case=BEAM, g="X1*X2-X3", **options):
        return run_audit(case, g, **options).methods.get("kriging")

    assert ran() is None and ran(max_calls=100_000) is None and ran(max_calls=300, methods=["form", "sampling"]) is None
    assert ran(methods=["form", "kriging"]).status == ran(max_calls=300).status == "ok"
    assert ran(standard(20), f"3-{diagonal(1, 20)}", max_calls=100).status == "not-applicable"


@pytest.mark.slow
def test_a_system_has_a_surrogate_for_each_mode():
    found = run_system(standard(4), ["2-X1", "100*(2-X2)", "2-X3", "4.3-X4"], [[1, 2, 3], [4]], max_calls=300)
    beta = either(4.3, stats.norm.isf(stats.norm.sf(2) ** 3))
    assert (found.verdict, found.best.method) == ("confirmed", "kriging")
    assert found.best.beta == pytest.approx(beta, abs=0.03)


@pytest.mark.slow
def test_the_designed_mean_takes_no_further_calls():
    g = Counted(lambda x: min(x[0] - x[2], x[1] - x[2]))
    result = run(fosm_case(normal(30, 3), normal(30, 3), normal(15, 1)), g)
    g.points.clear()
    design = run_audit(result, max_calls=300, target=4.5, solve="X3").design
    assert len(g.points) <= 225  # the audit's own share
    full = run_audit(result, "min(X1-X3,X2-X3)", target=4.5, solve="X3").design
    assert (design.mean, design.best_mean) == pytest.approx((full.mean, full.best_mean), abs=0.1)


def test_a_variable_that_must_move_far_is_designed_on_g_itself():
    case = fosm_case(normal(30, 3), normal(30, 3), normal(15, 0.01))
    design = run_audit(case, "min(X1-X3,X2-X3)", max_calls=500, target=4.5, solve="X3").design
    assert design.mean == pytest.approx(16.5, abs=0.05)
    assert design.best_mean == pytest.approx(30 - 3 * stats.norm.isf(stats.norm.sf(4.5) / 2), abs=0.1)


def test_a_constant_is_designed_too():
    case = fosm_case(normal(10, 0), *[Variable("exponential", 1, 1)] * 2)
    design = run_audit(case, "X1-X2-X3", max_calls=400, target=3.5, solve="X1").design
    assert design.best_mean == pytest.approx(stats.gamma(2).isf(stats.norm.sf(3.5)), abs=0.2)


@pytest.mark.slow
def test_the_answer_is_the_same_on_workers_and_after_pickling():
    arguments = ("-g", "X1-X2", "--max-calls", "60", "--format", "json")
    assert records(fosm_run(*arguments, stdin=study([40, 41]))) == records(
        fosm_run(*arguments, "-j", "2", stdin=study([40, 41]))
    )
    found = run_audit(BEAM, "X1*X2-X3", max_calls=40)
    assert render(pickle.loads(pickle.dumps(found))) == render(found)


def test_its_columns_go_last():
    def header(*options):
        return next(
            csv.reader(relanal(DECKS / "sample.dat", "--no-log", "--format", "csv", *options).stdout.splitlines())
        )

    assert header("--max-calls", "40") == [*header("--audit"), "kriging_beta", "kriging_pf", "lines_beta", "lines_pf"]


def test_an_archived_page_that_is_now_settled_is_a_note(here):
    command = (DECKS / "sample.dat", "--no-log", "--max-calls", "300")
    old = relanal(*command, "--methods", "mvfosm,form,chen-lind,sampling").stdout
    assert "VERDICT: UNVERIFIED" in old
    (here / "old.log").write_text(old)
    done = relanal(*command, "--expect", "old.log")
    assert done.returncode == 0 and "now settled as confirmed" in done.stderr


def test_a_changed_index_on_a_kriging_page_still_differs(here):
    command = (DECKS / "sample.dat", "--no-log", "--max-calls", "100")
    (here / "old.log").write_text(relanal(*command).stdout.replace("INDEX TO USE: 2.", "INDEX TO USE: 3."))
    assert relanal(*command, "--expect", "old.log").returncode == 1


def test_the_plot_shows_the_points_and_costs_no_call():
    pytest.importorskip("matplotlib")
    g = Counted(lambda x: min(3 - x[0], 3.2 + x[1]))
    found = run_audit(standard(2), g, max_calls=60)
    g.points.clear()
    labels = [text.get_text() for text in plot(found).legends[0].get_texts()]
    assert not g.points and {"failure, by the surrogate", "evaluated, safe", "evaluated, failed"} <= set(labels)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [2, 5, 17])
def test_a_resonance_at_a_middling_wind_speed_is_not_confirmed_away(seed):
    # The legacy index is 3.60. The true one, 2.975, is model-computed from five million plain samples.
    variables = [Variable("lognormal", 100, 10), Variable("gumbel", 42, 8), Variable("gumbel", 20, 4), normal(30, 1)]
    found = run_audit(fosm_case(*variables), "X1-X2*(1+exp(-(X3-X4)**2))", max_calls=300, seed=seed)
    assert found.verdict != "confirmed" and found.best.low < 3
