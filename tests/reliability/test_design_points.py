"""The kinds of surface on which a plain search goes wrong. Each index is a closed form."""

import math

import numpy as np
import pytest
from helpers import DIFFERENCE, audit_of, fosm_case, normal
from scipy import optimize, stats

from fosm_legacy import Variable
from fosm_legacy.cases.marginals import marginal
from fosm_legacy.reliability.transform.arrays import array_marginal

KINDS = {
    "zero gradient": (3, "8-X(1)*X(2)*X(3)", math.sqrt(12)),
    "flat at the start": (2, "min(1,3-X(1))", 3),
    "weak saddle": (12, "3-X(1)-.18*X(8)**2", math.sqrt(3 / 0.18 - 1 / (4 * 0.18**2))),
    "farther point first": (2, "min(8-X(1)**2-X(2),6-X(1)/5-X(2))", math.sqrt(7.75)),
    "hidden branch": (8, lambda x: min(3.3 - x[0], 1000 * (3 - x[1:].sum() / math.sqrt(7))), 3),
    "island": (2, "min(4-X(1),50*((X(1)+2)**2+(X(2)+2)**2-.16))", math.sqrt(8) - 0.4),
    "ring": (3, "9-X(1)**2-X(2)**2-X(3)**2", 3),
    "corner": (6, lambda x: max(1 - x), math.sqrt(6)),
    "curved corner": (3, "max(2+X(3)**2-X(1),10*(1+X(3)**2-X(2)))", math.sqrt(5)),
    "narrow wedge": (2, "3-X(1)+2*abs(X(2)-.2)", math.hypot(3, 0.2)),
    "noise": (3, lambda x: 3 - x.sum() / math.sqrt(3) + 1e-4 * np.sin(1e4 * x).sum(), 3),
    "rounded": (2, lambda x: round(4 - x.sum(), 2), 3.995 / math.sqrt(2)),
    "pass or fail": (3, lambda x: 1.0 if x.sum() < 3 * math.sqrt(3) else -1.0, 3),
    "jump": (3, lambda x: 6 + x[0] / 2 - x[1] - x[2] if x[2] <= 1 else 4 + x[2] - x[1], math.sqrt(21)),
    "zero throughout failure": (2, "max(0,3-X(1)-X(2))", 3 / math.sqrt(2)),
    "at the edge of the domain": (2, "log(3+X(1))+10+X(2)", 3),
    "steep": (2, "exp(-20*X(1))-exp(-60)", 3),
    "tiny": (2, "1e-30*(3-X(1))", 3),
    "far": (2, "90-X(1)-X(2)", 90 / math.sqrt(2)),
    "failing origin": (5, lambda x: 0.1 * x[1:] @ x[1:] - 4.5 - x[0], -4.5),
}


@pytest.mark.parametrize(("size", "g", "beta"), KINDS.values(), ids=KINDS)
def test_form_finds_the_nearest_point(size, g, beta):
    assert audit_of(fosm_case(*[normal()] * size), g, "form").methods["form"].beta == pytest.approx(beta, abs=1e-3)


def test_other_design_points_are_listed():
    form = audit_of(fosm_case(normal(), normal()), "12.5-abs(X(1)*X(2))", "form").methods["form"]
    assert [beta for beta, _ in form.other_design_points] == pytest.approx([5] * 3)


def test_a_pole_is_mentioned_but_is_no_design_point():
    form = audit_of(fosm_case(normal(60, 6), normal(20, 6)), "X(1)/X(2)-1", "form").methods["form"]
    assert form.beta == pytest.approx(40 / math.sqrt(72)) and "through infinity" in form.reason


@pytest.mark.slow
@pytest.mark.parametrize("g", ["1+(X(1)-1)**2+X(2)**2", "1", "sqrt(-1-X(1)**2)", "1/(3-X(1))"])
def test_no_design_point_means_no_index(g):
    audit = audit_of(fosm_case(normal(), normal()), g)
    assert audit.verdict == "unverified"
    assert [(audit.methods[name].status, audit.methods[name].beta) for name in ("form", "lagrangian", "sorm")] == [
        ("failed", None)
    ] * 3


def test_a_correlation_that_no_joint_law_has_is_named():
    form = audit_of(fosm_case(Variable("lognormal", 9, 9), Variable("lognormal", 1, 1), rho=-0.9), DIFFERENCE).methods[
        "form"
    ]
    assert form.status == "failed" and "between -0.5000 and 1.0000" in form.reason


def fitted(law, low):
    shape = optimize.brentq(lambda k: law(k).std() / law(k).mean() - 0.2, low, 50, xtol=1e-14)
    return law(shape, scale=20 / law(shape).mean())


@pytest.mark.parametrize(
    ("kind", "law"),
    [
        ("gamma", stats.gamma(25, scale=0.8)),
        ("gumbel", stats.gumbel_r(20 - np.euler_gamma * 4 * math.sqrt(6) / math.pi, 4 * math.sqrt(6) / math.pi)),
        ("frechet", fitted(stats.invweibull, 2.5)),
        ("weibull", fitted(stats.weibull_min, 1)),
        ("exponential", stats.expon(scale=20)),
    ],
)
def test_distributions_are_exact_in_both_tails(kind, law):
    z = np.array([0.5, 3, 9, 20])
    to_x, of_number = array_marginal(Variable(kind, 20, 4)), marginal(Variable(kind, 20, 4))
    for points in (np.array([-40, -9, -0.5, 0, 3, 9, 20, 40]), np.linspace(-7, 7, 5000)):
        np.testing.assert_allclose(to_x(points), list(map(of_number, points.tolist())), rtol=1e-6)
    np.testing.assert_allclose(to_x(-z), law.ppf(stats.norm.sf(z)), rtol=1e-8)
    np.testing.assert_allclose(to_x(z), law.isf(stats.norm.sf(z)), rtol=1e-8)
