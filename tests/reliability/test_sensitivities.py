"""Against closed forms, and against differences of the program's own converged index."""

import json

import pytest
from helpers import DATA, audit_of, fosm_case, normal, problem_case, problem_g

from fosm_legacy import FosmCase, RelanalCase, Variable, run_audit, vary

# At two equally near design points β has no derivative, and under noise its differences mean little.
NOT_SMOOTH = ("rp33", "rp75", "smb2-concave", "noisy-frame-100")
BENCHMARKS = json.loads((DATA / "benchmarks.json").read_text())
SMOOTH = [p for p in BENCHMARKS if p["id"] not in NOT_SMOOTH and len(p["variables"]) <= 10]
MIXED = [Variable("lognormal", 40, 8), Variable("weibull", 50, 9), Variable("gumbel", 700, 200)]
RHO = [[1, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 1]]


def form(case, g):
    return run_audit(case, g, methods=["form"]).methods["form"]


def assert_like_differences(case, g):
    found = form(case, g).sensitivities
    for i, v in enumerate(case.variables[:3]):
        for part in ("mean", "std") if v.std else ("mean",):
            scale = v.std or abs(v.mean)
            steps = [{f"X{i + 1}.{part}": getattr(v, part) + side * 1e-3 * scale} for side in (1, -1)]
            above, below = (form(vary(case, step), g).beta for step in steps)
            assert getattr(found, part)[i] * scale == pytest.approx((above - below) / 2e-3, rel=0.01, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("problem", SMOOTH, ids=lambda p: p["id"])
def test_the_smooth_benchmarks(problem):
    assert_like_differences(problem_case(problem), problem_g(problem["g"]))


@pytest.mark.parametrize("build", [FosmCase.from_variables, RelanalCase])
@pytest.mark.parametrize("g", ["X1*X2-X3", "X3-X1*X2"])
def test_correlated_variables_whether_the_medians_fail_or_not(build, g):
    assert_like_differences(build(MIXED, RHO), g)


@pytest.mark.parametrize("kind", ["uniform", "gamma", "frechet", "exponential"])
def test_each_other_distribution(kind):
    assert_like_differences(
        fosm_case(normal(40, 5), Variable(kind, 10, 10 if kind == "exponential" else 3), rho=0.3), "X1-X2"
    )


@pytest.mark.parametrize("rho", [0, 0.5, 1, -1])
def test_the_closed_form_of_two_normals(rho):
    found = audit_of(fosm_case(normal(40, 4), normal(20, 2), rho=rho), "X1-X2", "form").methods["form"].sensitivities
    std = (20 - 16 * rho) ** 0.5
    assert found.mean == pytest.approx((1 / std, -1 / std), rel=1e-3)
    assert found.std == pytest.approx((-20 * (4 - 2 * rho) / std**3, -20 * (2 - 4 * rho) / std**3), rel=1e-3, abs=1e-4)


@pytest.mark.parametrize(
    ("g", "right"),
    [
        ("X1*3-X2", 3),
        ("X2-X1*3", -3),
        ("X1**2*3-X2-X3", 6 / 2**0.5),
        ("max(2*X1-X2, 1.5-X3)", 4 / 2.5),  # a corner, where β = hypot(2c, 1.5)
        ("3-X2", 0),
    ],
)
def test_a_constant(g, right):
    found = form(fosm_case(normal(1, 0), normal(), normal()), g).sensitivities
    assert (found.mean[0], found.std[0]) == (pytest.approx(right, rel=0.005), 0)
