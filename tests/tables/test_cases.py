"""What a table makes, alone or beside a deck. Each index is a closed form or a quadrature."""

import math
import pickle

import numpy as np
import pytest
from helpers import ROOT, codes, fosm_run, records, relanal, study, write
from scipy import stats

from fosm_legacy import InputError, read_relanal, read_variables, render, run, run_audit, vary
from fosm_legacy.cases.marginals import marginal, moments

HEAD = "name,distribution,mean,std"
PAIR = f"{HEAD}\nR,normal,40,4\nS,normal,20,3\n"
DECK = "'RE' 'NO' 40 4 0 'RESI'\n'LO' 'NO' 20 3 0 'LOAD'\n'ST'\n"
GUMBEL_SCALE = 3 * math.sqrt(6) / math.pi
SHAPES = {
    "gumbel-min,38,3,,,,,": stats.gumbel_l(38 + np.euler_gamma * GUMBEL_SCALE, GUMBEL_SCALE),
    "triangular,29,,22,38,,,": stats.triang(5 / 16, 22, 16),
    "beta,26,2,22,38,,,": stats.beta(2.75, 8.25, 22, 16),
    "uniform,,,22,38,,,": stats.uniform(22, 16),
    "exponential,30,,22,,,,": stats.expon(22, 8),
    "normal,30,4,,,26,,": stats.truncnorm(-1, np.inf, 30, 4),
    "normal,30,4,,,34,42,": stats.truncnorm(1, 3, 30, 4),
    "gumbel,12,3,,,,,50": stats.gumbel_r(12 + (math.log(50) - np.euler_gamma) * GUMBEL_SCALE, GUMBEL_SCALE),
    "uniform,,,0,1,0.5,,3": stats.beta(3, 1, 0.5, 0.5),
}
EVERY_COLUMN = f"{HEAD},min,max,truncate_below,truncate_above,periods"


def table(text):
    return read_variables(write("v.csv", text))


@pytest.mark.parametrize(("cells", "law"), SHAPES.items(), ids=SHAPES)
def test_each_shape_is_right_in_both_tails(cells, law):
    (variable,) = pickle.loads(pickle.dumps(table(f"{EVERY_COLUMN}\nR,{cells}\n"))).variables
    expected = [law.ppf(stats.norm.cdf(-5)), law.median(), law.isf(stats.norm.sf(5))]
    assert list(map(marginal(variable), (-5.0, 0.0, 5.0))) == pytest.approx(expected, rel=1e-7)
    assert moments(variable) == pytest.approx((law.mean(), law.std()), rel=1e-5)


def test_the_slope_by_a_truncated_mean():
    case = table(f"{HEAD},truncate_below\nR,normal,30,4,26\nS,normal,20,2,\n")
    low, high = (run(vary(case, {"R.mean": mean}), "R-S").beta for mean in (29.7, 30.3))
    assert run_audit(case, "R-S").methods["form"].sensitivities.mean[0] == pytest.approx((high - low) / 0.6, rel=0.05)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e12])
def test_the_answer_does_not_depend_on_the_units(scale):
    text = (
        f"name,distribution,mean,cov\nyield_force,lognormal,{40 * scale},0.1\nyield_load,lognormal,{20 * scale},0.2\n"
    )
    found = run_audit(table(text), "yield_force-yield_load")
    exact = math.log(2 * math.sqrt(1.04 / 1.01)) / math.sqrt(math.log(1.04 * 1.01))
    assert found.verdict == "confirmed" and found.result.beta == pytest.approx(exact, abs=1e-3)


def test_a_first_search_that_fails_costs_nothing():
    done = fosm_run("--variables", write("v.csv", PAIR), "-g", "min(1,R-S)", "--format", "json")
    (record,) = records(done)
    assert (done.returncode, record["status"], record["beta"]) == (0, "converged", pytest.approx(4, abs=1e-3))


def test_the_page_opens_with_the_index_to_use():
    page = relanal("--variables", write("v.csv", PAIR), "-g", "R-S").stdout
    assert page.splitlines()[2].startswith("INDEX TO USE: 4.00") and "legacy" not in page.replace("fosm-legacy", "")


def test_names_are_whole_and_their_case_counts():
    case = table(f"{HEAD}\nload,normal,20,3\nd,normal,40,4\nD,constant,0,\n")
    assert run(case, "d-D-load").beta == pytest.approx(4)
    with pytest.raises(InputError, match="no variable is named 'load_wind'"):
        run(case, "d-load_wind")


def beside_deck(text):
    return read_variables(write("v.csv", text), read_relanal(write("d.dat", DECK)))


def test_a_blank_cell_keeps_the_decks_value_and_a_new_name_adds_a_variable():
    case = beside_deck(f"{HEAD}\nresi,,44,\nLOAD_WIND,normal,4,12\n")
    result = run(case, "RESI-LOAD-LOAD_WIND")
    assert result.beta == pytest.approx(20 / 13, abs=1e-3) and not result.warnings
    assert " RE NO       4.000000000      12.000000000       0.000000000 LOAD\n" in render(result)


def test_a_table_that_only_describes_changes_no_digit():
    assert render(run(beside_deck("name,unit\nRESI,kN\n"))) == render(run(read_relanal("d.dat")))


@pytest.mark.parametrize("g", ["RESI-LOAD", lambda x: x[0] - x[1]], ids=["expression", "Python"])
def test_a_misspelt_row_withholds_assurance(g):
    found = run_audit(beside_deck(f"{HEAD}\nRESISTANCE,normal,25,4\n"), g)
    assert "unused-row" in codes(found.result.warnings) and found.verdict == "unverified"


def test_it_changes_every_case_of_a_fosm_deck():
    write("v.csv", f"{HEAD},correlation\nW,normal,5,2,X2=0.5\n")
    done = fosm_run("-", "--variables", "v.csv", "-g", "X1-X2-W", "--format", "json", "-j", "2", stdin=study([40, 45]))
    assert [each["beta"] for each in records(done)] == pytest.approx([15 / 35**0.5, 20 / 35**0.5], abs=1e-3)


def test_a_constant_and_a_correlation_are_set_by_name():
    case = table(f"{PAIR}T,constant,0,\n")
    assert run(vary(case, {"T": 5, "rho(R,S)": 0.375}), "R-S-T").beta == pytest.approx(15 / 4)
    with pytest.raises(InputError, match="not a constant"):
        vary(case, {"R": 5})


def test_the_format_variables_reads_back():
    text = (
        f"{EVERY_COLUMN},correlation,characteristic,unit,description\n"
        "R,beta,30,2,22,38,,,,,5%,kN,=1+1\nS,gumbel,9,2,,,,30,50,R=0.2,12,,\nT,lognormal,3,1,1,,,,,,,,\nK,constant,1,,,,,,,,,,\n"
    )
    options = ("-g", "R-K*S-T", "--format", "variables", "--methods", "form")
    first = relanal("--variables", write("v.csv", text), *options).stdout
    again = relanal("--variables", write("w.csv", first), *options)
    assert again.stdout == first.replace("v.csv", "w.csv") and not again.stderr


OWN = """
import numpy as np
from scipy import stats

class Sometimes:
    def __init__(self, mean, std, minimum):
        self.law = stats.norm(100 * mean, 3)
    def ppf(self, p):
        return self.isf(1 - p)
    def isf(self, q):
        return np.where(q < 0.01, self.law.isf(np.minimum(q / 0.01, 0.999999)), 0.0)
    def mean(self):
        return 0.01 * self.law.mean()
    def std(self):
        return (0.0099 * self.law.mean() ** 2 + 0.09) ** 0.5

distributions = {"count": lambda mean, std, minimum: stats.poisson(mean), "sometimes": Sometimes}
"""


@pytest.mark.parametrize(
    ("row", "pf"),
    [
        ("count,16,4", (stats.poisson(16).pmf(np.arange(99)) * stats.norm.cdf(np.arange(99), 40, 4)).sum()),
        ("sometimes,0.33,3.3", 0.01 * stats.norm.sf(7 / 5)),
    ],
)
def test_a_discrete_variable_and_a_load_that_is_usually_absent(row, pf):
    write("v.csv", f"{HEAD}\nR,normal,40,4\nS,{row}\n")
    done = relanal(
        "--variables", "v.csv", "-l", write("own.py", OWN), "-g", "R-S", "--require", "2.9", "--format", "json"
    )
    (record,) = records(done)
    assert record["audit"]["best"]["beta"] == pytest.approx(stats.norm.isf(pf), abs=0.04)
    assert done.returncode == 0 and "own.py (SHA-256" in record["limit_state"]


def test_named_steps_have_the_exact_gradient_and_serve_arrays():
    case = table(PAIR)
    stepped, plain = (run_audit(case, g) for g in ("A=R*R; B=A+A; R=S*S; g=B-2*R;", "2*R**2-2*S**2"))
    assert stepped.best.beta == pytest.approx(plain.best.beta, abs=1e-6)
    deck = read_relanal(write("d.dat", DECK))
    assert run(deck, "A=X1*X1; A+A-2*X2**2").trace == pytest.approx(run(deck, "2*X1**2-2*X2**2").trace)


@pytest.mark.parametrize(
    ("g", "cause"),
    [
        ("A=0.8*R; R-S", "never used"),
        ("R=S", "g itself is missing"),
        ("R; R-S", "without a name"),
        ("A=R; A=S; A", "again"),
    ],
)
def test_a_step_that_would_be_dropped_is_refused(g, cause):
    with pytest.raises(InputError, match=cause):
        run(table(PAIR), g)


@pytest.mark.slow
def test_a_design_is_found_beyond_the_plateau_of_a_proof_load():
    """The value is model-computed, by a separate simulation."""
    examples = ROOT / "fosm_legacy" / "examples"
    girder = read_variables(examples / "today.csv", read_relanal(examples / "girder.dat"))
    found = run_audit(girder, "FY*A0*(1-RATE*T)*D/1000-M", given="FY*A0*D/1000>1100", target=3.8, solve="A0")
    assert found.design.best_mean == pytest.approx(8050, rel=0.01)
