"""Situations and calibration. Each test says whether its figures are published; the others are closed forms."""

import csv
import math
import re
import shlex

import pytest
from helpers import PUBLISHED, codes, fosm_run, records, relanal, write
from scipy.optimize import minimize_scalar

from fosm_legacy import FosmCase, InputError, Variable, calibrate, plot, read_variables, render, run_audit, vary
from fosm_legacy.studies import fitting
from fosm_legacy.studies.situation_indices import SituationIndices

LRFD = ("--variables", "beam.csv", "--situations", "ratios.csv", "-g", "R*(1.2+1.6*RATIO)/PHI-D-RATIO*L")
CALIBRATE = ("--target", "3", "--calibrate", "PHI")
EUROCODE = """name,distribution,mean,cov,characteristic,correlation
R,lognormal,1,15%,5%,
G,normal,1,10%,50%,Q=0.4
Q,gumbel,1,40%,98%,
A,constant,0.5,,,
GM,constant,1.15,,,
GG,constant,1.35,,,
GQ,constant,1.5,,,
XI,constant,0.85,,,
"""
SHARES = """label,A,weight
a,0.1,1
b,0.3,2
c,0.5,3
d,0.7,2
e,0.9,1
"""
LOADS = [{"S.mean": 4.0, "weight": 3}, {"S.mean": 6.0, "weight": 1}]


@pytest.fixture(autouse=True)
def example(here):
    relanal("--example", "code")


def tie(correlation=0.0):
    variables = [
        Variable("normal", 10, 1, name="R"),
        Variable("normal", 5, 1, name="S"),
        Variable("normal", 1, 0, name="K"),
    ]
    return FosmCase.from_variables(variables, [[1, correlation, 0], [correlation, 1, 0], [0, 0, 1]])


def best_factor(index, rows=LOADS, target=3.0):
    def miss(factor):
        return sum(row["weight"] * (index(factor, row["S.mean"]) - target) ** 2 for row in rows)

    return minimize_scalar(miss, bounds=(0.3, 3), method="bounded", options={"xatol": 1e-9}).x


def plane(factor, load, rho=0.0):
    return (10 * factor - load) / math.sqrt(factor**2 + 1 - 2 * rho * factor)


def rows_of(done):
    return list(csv.DictReader(done.stdout.splitlines()))


# Published figures


def test_sorensens_partial_factors():
    """Published: J. D. Sørensen's Example 1, as Pystra's ex_code_calibration.ipynb reproduces it."""
    done = relanal(
        "--variables", "member.csv", "-g", "Z*R-G-Q", "--target", 3.8, "--solve", "Z", "--format", "variables"
    )
    rows = rows_of(done)[:3]
    assert [float(row["safety_factor"]) for row in rows] == pytest.approx([1.103, 1.039, 1.278], abs=1e-3)
    assert float(rows[2]["partial_factor"]) == pytest.approx(float(rows[2]["design_point"]) / 3)


def test_turkstras_rule():
    """Published: Example 1 of Caprani and Khan (2023), as Pystra's tests/test_calibration.py has it."""
    study = ("--variables", "loads.csv", "--situations", "turkstra.csv", "-g", "Z*R-0.4*G-0.6*Q1-0.3*Q2")
    rows = rows_of(relanal(*study, "--target", 4.3, "--solve", "Z", "--format", "variables"))
    first, second = ({row["name"]: float(row["designed_value"]) for row in half} for half in (rows[:5], rows[5:]))
    assert [first["Z"], second["Z"]] == pytest.approx([3.0431, 3.0477], abs=1e-4)
    assert [second["Q1"] / first["Q1"], first["Q2"] / second["Q2"]] == pytest.approx([0.9318, 0.8982], abs=1e-4)


@pytest.mark.slow
def test_codecal():
    """Published: JCSS CodeCal 2.0."""
    g = "Z=GM/RK*((1-AQ)*GG*(AG*GK+1-AG)+AQ*GQ*QK); Z*TR*R-TE*((1-AQ)*(AG*G+(1-AG)*P)+AQ*TQ*Q)"
    case = read_variables(PUBLISHED / "codecal-variables.csv")
    found = calibrate(case, g, PUBLISHED / "codecal-situations.csv", "GG,GQ", 3.8)
    assert found.before.mean == pytest.approx(3.74, abs=0.005)
    assert found.factors == pytest.approx({"GG": 1.215, "GQ": 1.750}, abs=1e-3)


# A design and its factors


def test_a_design_equation_in_characteristic_values_follows_a_change_of_the_spread():
    g = "1.5*characteristic(Q)/characteristic(R)*R-Q"
    write("v.csv", "name,distribution,mean,cov,characteristic\nR,normal,10,0.1,5%\nQ,normal,3,0.2,4\n")
    found = records(relanal("--variables", "v.csv", "-g", g, "--set", "R.cov=0.1,0.15", "--format", "json"))
    sizes = [6 / (10 - 1.644854 * std) for std in (1, 1.5)]
    exact = [(10 * size - 3) / math.hypot(size * std, 0.6) for size, std in zip(sizes, (1, 1.5))]
    assert [record["beta"] for record in found] == pytest.approx(exact, abs=1e-4)


def test_a_characteristic_value_that_was_not_given_is_refused():
    done = relanal("--variables", "loads.csv", "-g", "characteristic(R)*R-G")
    assert done.returncode == 2 and "characteristic" in done.stderr


@pytest.mark.parametrize("solved", ["R", "Z"])
def test_the_set_on_the_page_reproduces_the_design(solved):
    member = ("--variables", "member.csv", "-g", "Z*R-G-Q")
    page = relanal(*member, "--target", 3.8, "--solve", solved).stdout
    [record] = records(relanal(*member, *shlex.split(re.search("design: (--set.*)", page)[1]), "--format", "json"))
    assert record["audit"]["best"]["beta"] == pytest.approx(3.8, abs=0.03)
    write("old.out", page)
    assert relanal(*member, "--target", 3.8, "--solve", solved, "--expect", "old.out").returncode == 0


# Situations


def test_a_situation_is_the_same_as_its_set_and_a_blank_cell_keeps_the_value():
    write("ratios.csv", "label;RATIO;R.cov (%)\nlight;0,5;20\nas given;;\n")
    light, as_given = records(relanal(*LRFD, "--methods", "form", "--format", "json"))
    alone = (*LRFD[:2], *LRFD[4:], "--methods", "form", "--format", "json")
    assert light["beta"] == records(relanal(*alone, "--set", "RATIO=0.5", "--set", "R.cov=0.2"))[0]["beta"]
    assert as_given["beta"] == records(relanal(*alone))[0]["beta"]


@pytest.mark.slow
def test_situations_go_with_set_and_with_several_processes():
    study = (*LRFD, "--set", "PHI=0.8,0.9", "--methods", "form", "--format", "csv")
    alone = relanal(*study)
    assert len(rows_of(alone)) == 8 and relanal(*study, "-j", 2).stdout == alone.stdout


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("RATOI,weight\n1,1\n", "RATOI"),
        ("RATIO,weight\n1,1\n2,-1\n", "negative"),
        ("RATIO,weight\n1,1\n2,\n", "weight"),
        ("RATIO,weight\n1,1\nabout 2,1\n", "about 2"),
        ("label,RATIO,weight\na,1,1\nTotal,,1\n", "total"),
        ("RATIO,weight\n", "no situation"),
        ("label,L.std (%)\na,25\n", "L.cov"),
        ("label,L.cov\na,25\n", "2500%"),
        ("RATIO,label\n1,light\n#DIV/0!,heavy\n", "#DIV/0!"),
        ("RATIO,PHI\n1,0.8\n2,0.9\n", "PHI"),
        ("RATIO,weight\n1,0\n", "weight of 0"),
    ],
)
def test_bad_situations_are_refused(text, cause):
    write("ratios.csv", text)
    done = relanal(*LRFD, *CALIBRATE)
    assert done.returncode == 2 and cause in done.stderr and not done.stdout


@pytest.mark.parametrize(
    "text", ["label,RATIO\n#1 office,1\n# a remark\n#2 store,2\n", "label,L.dist\n,frechet\n,normal\n"]
)
def test_no_situation_is_taken_for_a_remark_or_for_units(text):
    write("ratios.csv", text)
    assert len(records(relanal(*LRFD, "--methods", "form", "--format", "json"))) == 2


def test_a_new_mean_that_drops_the_tables_cov_is_warned_of():
    case = read_variables("beam.csv")
    assert codes(run_audit(vary(case, {"L.mean": 2}), "4*R-D-L").result.warnings) == ["spread-held"]
    assert not run_audit(vary(case, {"L.mean": 2, "L.cov": 0.25}), "4*R-D-L").result.warnings


# Calibration


@pytest.mark.parametrize("other_starts", [True, False])
def test_the_least_of_several_minima_is_found(other_starts, monkeypatch):
    """The Eurocode's equations 6.10a and 6.10b. The better minimum is SciPy's, from a separate FORM."""
    if not other_starts:
        monkeypatch.setattr(fitting, "_OTHER_STARTS", ())
    write("v.csv", EUROCODE)
    permanent, variable = "GG*(1-A)*characteristic(G)", "GQ*A*characteristic(Q)"
    g = f"Z=GM*max({permanent}+0.7*{variable},XI*{permanent}+{variable})/characteristic(R); Z*R-(1-A)*G-A*Q"
    found = calibrate(vary(read_variables("v.csv"), {"XI": 0.6}), g, write("s.csv", SHARES), "GG,GQ,XI", 4.2)
    assert (found.factors == pytest.approx({"GG": 1.3625, "GQ": 1.6385, "XI": 0.812}, abs=1e-3)) == other_starts


@pytest.mark.parametrize("rho", [0.0, 0.5])
@pytest.mark.parametrize("g", ["K*R-S", lambda x: x[2] * x[0] - x[1]], ids=["expression", "function"])
def test_the_factor_minimises_the_weighted_squares(g, rho):
    found = calibrate(tie(rho), g, LOADS, "K", 3)
    factor = best_factor(lambda factor, load: plane(factor, load, rho))
    assert found.factors == pytest.approx({"K": factor}, rel=1e-5)
    assert [row.after for row in found.situations] == pytest.approx(
        [plane(factor, 4, rho), plane(factor, 6, rho)], abs=1e-4
    )
    assert found.before.mean == pytest.approx((3 * plane(1, 4, rho) + plane(1, 6, rho)) / 4)
    assert codes(found.warnings) == ["below-target"]


def test_a_mode_that_does_not_show_at_the_means_is_calibrated_for(monkeypatch):
    g = "min(K*R-S, 50*(K*R-7.5))"
    factor = best_factor(lambda factor, load: min(plane(factor, load), 10 - 7.5 / factor))
    found = calibrate(tie(), g, LOADS, "K", 3)
    assert (found.factors["K"], found.after.highest) == pytest.approx((factor, 3), rel=1e-4)
    monkeypatch.setattr(SituationIndices, "has_found_nearer_mode", lambda *_: False)
    assert calibrate(tie(), g, LOADS, "K", 3).after.highest > 3.1


def test_a_design_point_at_a_corner_is_found_by_the_audits_search(monkeypatch):
    g = "max(K*R-8, 9-S*2/K)"
    rows = [{"S.mean": 3.0}]
    found = calibrate(tie(), g, rows, "K", 3)
    factor = found.factors["K"]
    assert math.hypot(10 - 8 / factor, 4.5 * factor - 3) == pytest.approx(3, abs=2e-3)
    monkeypatch.setattr(SituationIndices, "_by_full_search", lambda *_: (math.nan, 0))
    with pytest.raises(InputError, match="no FORM index"):
        calibrate(tie(), g, rows, "K", 3)


def test_the_indices_are_those_of_the_audit():
    case = read_variables("beam.csv")
    found = calibrate(case, LRFD[-1], "ratios.csv", ["PHI"], "pf=1e-3")
    for row in found.situations:
        audit = run_audit(vary(case, row.values | found.factors), LRFD[-1], methods=["form"])
        assert row.after == pytest.approx(audit.methods["form"].beta, abs=1e-4)
    assert "office" in render(found)


@pytest.mark.parametrize(
    ("g", "factors", "cause"),
    [
        ("R/PHI-D-L", "PHI,RATIO", "cannot fix RATIO"),
        ("R*RATIO/PHI-D-L", "PHI,RATIO", "made up for"),
        ("R/PHI-D-L", "R", "not a constant"),
        ("R/PHI-D-L", "PHI,phi", "twice"),
        ("R/PHI+1", "PHI", "no FORM index"),
        ("min(R/PHI,2)-L", "PHI", "cannot fix|runs away"),
    ],
)
def test_factors_that_cannot_be_found_are_refused(g, factors, cause):
    with pytest.raises(InputError, match=cause):
        calibrate(read_variables("beam.csv"), g, [{"L.cov": 0.25}, {"L.cov": 0.3}], factors, 4)


def test_a_factor_that_hardly_matters_is_warned_of():
    found = calibrate(tie(), "R-S-1+0.05*K", [{"S.mean": 4.85}], "K", 3)
    assert codes(found.warnings) == ["weak-factor"]


def test_a_deck_is_calibrated_and_the_audit_checks_each_situation():
    write("tie.dat", render(tie()))
    write("s.csv", "X2.mean,weight\n4,3\n6,1\n")
    options = ("tie.dat", "-g", "X3*X1-X2", "--situations", "s.csv", "--target", 3, "--calibrate", "X3")
    *cases, last = records(fosm_run(*options, "--audit", "--format", "json"))
    factor = best_factor(plane)
    assert last["calibration"]["factors"] == pytest.approx({"X3": factor}, rel=1e-5)
    assert [case["audit"]["best"]["beta"] for case in cases] == pytest.approx(
        [plane(factor, 4), plane(factor, 6)], abs=0.05
    )
    assert fosm_run(*options, "--require", 2.5).returncode == 3


@pytest.mark.fortran
def test_a_fortran_limit_state_is_calibrated():
    write("tie.dat", render(tie()))
    write("s.csv", "X2.mean,weight\n4,3\n6,1\n")
    write("g.f", "      FUNCTION GX(X)\n      DIMENSION X(3)\n      GX=X(3)*X(1)-X(2)\n      END\n")
    done = fosm_run(
        "tie.dat", "-l", "g.f", "--situations", "s.csv", "--target", 3, "--calibrate", "X3", "--format", "json"
    )
    assert records(done)[-1]["calibration"]["factors"]["X3"] == pytest.approx(best_factor(plane), rel=1e-4)


def test_a_label_stays_text_in_every_format():
    write("ratios.csv", "label,RATIO\n=1+1,1\n<b>roof,5\n")
    assert "<b>" not in relanal(*LRFD, *CALIBRATE, "--format", "html").stdout
    cells = [
        cell for row in csv.reader(relanal(*LRFD, *CALIBRATE, "--format", "csv").stdout.splitlines()) for cell in row
    ]
    assert "'=1+1" in cells


def test_the_plot_has_the_indices_before_and_after_and_the_target():
    pytest.importorskip("matplotlib")
    figure = plot(calibrate(read_variables("beam.csv"), LRFD[-1], "ratios.csv", "PHI", 3))
    [axes] = figure.axes
    labels = " ".join(
        text.get_text() for legend in (*figure.legends, axes.get_legend()) if legend for text in legend.texts
    )
    assert axes.get_xlabel() == "RATIO" and all(word in labels.lower() for word in ("before", "after", "target"))
