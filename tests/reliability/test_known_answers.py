"""The audit against published tables, public benchmarks and closed forms."""

import json
import math

import pytest
from helpers import DATA, DIFFERENCE, audit_of, fosm_case, normal, table, table_case, table_g

from fosm_legacy import FosmCase, Variable
from fosm_legacy.fortran_io.numbers import half_unit

BENCHMARKS = json.loads((DATA / "benchmarks.json").read_text())


@pytest.mark.parametrize("problem", BENCHMARKS, ids=lambda problem: problem["id"])
def test_benchmarks(problem):
    variables = [Variable(v["dist"], v["mean"], v["std"]) for v in problem["variables"]]
    methods = audit_of(
        FosmCase.from_variables(variables, problem["correlation"]), problem["g"], "form", "sampling"
    ).methods
    assert methods["form"].beta == pytest.approx(problem["beta"], abs=1e-3)
    if published := problem["published_pf"]:
        sampled = methods["sampling"]
        assert abs(sampled.pf - published) <= 3 * sampled.cov * sampled.pf + half_unit(repr(published))


def test_mean_value_table():
    for row in table("mvfosm-table.csv"):
        found = audit_of(table_case(row), table_g(row), "mvfosm").methods["mvfosm"]
        assert found.beta == pytest.approx(float(row["published_beta"]), abs=0.001), row


@pytest.mark.slow
def test_integral_tables():
    chen_lind = {("1", "1"): 0.02, ("3", "3"): 0.02, ("3", "1"): 0.02, ("7", "4"): 0.1}
    without_fit = []
    for row in table("integral-tables.csv"):
        methods, beta = (
            audit_of(table_case(row), DIFFERENCE, "integral", "chen-lind").methods,
            float(row["recomputed_beta"]),
        )
        assert methods["integral"].beta == pytest.approx(beta, abs=0.001), row
        if tolerance := chen_lind.get((row["ndis_r"], row["ndis_s"])):
            assert methods["chen-lind"].beta == pytest.approx(beta, abs=tolerance), row
        elif row["ndis_s"] == "5":
            without_fit.append(methods["chen-lind"].status == "not-applicable")
    assert sum(without_fit) > len(without_fit) / 2


@pytest.mark.slow
def test_column_table():
    for row in table("column-table.csv"):
        means = float(row["mean_p1_kn"]), float(row["mean_p2_kn"]), 245000
        case = fosm_case(*(Variable(row["distribution"] if mean else "normal", mean, mean / 10) for mean in means))
        g = f"1-abs(X(1)*10/(2.125e-4*X(3)))-abs(X(2)/(8.5e-3*X(3)))**{row['exponent']}"
        methods, beta = (
            audit_of(case, g, "form", "lagrangian").methods,
            pytest.approx(float(row["recomputed_beta"]), abs=0.002),
        )
        assert methods["form"].beta == beta, row
        if row["published_pf"] == "5.576e-19":  # the paper's single start misses the nearest point, and so does ours
            assert "nearest design point" in methods["lagrangian"].reason
        else:
            assert methods["lagrangian"].beta == beta, row


def test_correlated_normals():
    methods = audit_of(fosm_case(normal(20, 2), normal(15, 3), rho=0.75), DIFFERENCE).methods
    form = methods["form"]
    assert (form.beta, form.pf, methods["integral"].pf) == pytest.approx((2.5, 6.20967e-3, 6.20967e-3), rel=1e-5)
    assert (*form.design_point, *form.alpha) == pytest.approx((20.625, 20.625, 0.125, 0.992157), rel=1e-5)
    assert (*form.gamma, *methods["mvfosm"].omega) == pytest.approx((-0.5547, 0.83205) * 2, rel=1e-5)
    assert form.partial_factors == pytest.approx((20.625 / 20, 20.625 / 15))
    assert methods["chen-lind"].status == "not-applicable"


@pytest.mark.parametrize("rho", [0, 0.6, -0.5])
def test_lognormals(rho):
    variance = math.log(1.09 * 1.25) - 2 * math.log(1 + rho * 0.3 * 0.5)
    beta = math.log(4 * math.sqrt(1.25 / 1.09)) / math.sqrt(variance)
    methods = audit_of(
        fosm_case(Variable("lognormal", 80, 24), Variable("lognormal", 20, 10), rho=rho), DIFFERENCE
    ).methods
    assert [methods[name].beta for name in ("form", "lagrangian", "sorm", "integral")] == pytest.approx(
        [beta] * 4, abs=1e-4
    )


@pytest.mark.parametrize(
    ("case", "g", "beta"),
    [
        (fosm_case(normal(10, 3)), "sqrt(X(1))-1", 3),
        (fosm_case(normal(5), normal(7)), DIFFERENCE, -math.sqrt(2)),
        (fosm_case(normal(5), normal(5)), DIFFERENCE, 0),
        (
            fosm_case(Variable("lognormal", 2.1e11, 2.1e10), Variable("lognormal", 1e-6, 1e-7)),
            "0.02-8000/(3*X(1)*X(2))",
            3.149542,
        ),
        (fosm_case(normal(10, 2), normal(5), rho=1), DIFFERENCE, 5),
        (fosm_case(normal(10, 0), normal(4, 2)), DIFFERENCE, 3),
    ],
)
def test_inputs_that_other_programs_fail_on(case, g, beta):
    methods = audit_of(case, g).methods
    assert [methods[name].beta for name in ("form", "lagrangian", "sorm", "integral")] == pytest.approx(
        [beta] * 4, abs=1e-4
    )
    assert methods["sampling"].beta == pytest.approx(beta, abs=0.08)


def test_sorm_on_a_paraboloid():
    sorm = audit_of(fosm_case(*[normal()] * 3), "3-X(3)+.1*X(1)**2+.1*X(2)**2+.1*X(1)*X(2)", "sorm").methods["sorm"]
    tail = math.erfc(3 / math.sqrt(2)) / 2
    hazard = math.exp(-4.5) / math.sqrt(2 * math.pi) / tail
    assert sorm.curvatures == pytest.approx((0.1, 0.3), abs=1e-5)
    assert (sorm.breitung_pf, sorm.pf) == pytest.approx(
        [tail / math.sqrt((1 + 0.1 * k) * (1 + 0.3 * k)) for k in (3, hazard)], rel=1e-4
    )
