"""Writing cases, plain data and short reprs. The indices are closed forms, or the unwritten case's own."""

import dataclasses
import json

import pytest
from helpers import DECKS, deck_items, fosm_case, fosm_run, keywords, normal, records
from hypothesis import given
from hypothesis import strategies as st

from fosm_legacy import (
    Convergence,
    Design,
    FosmCase,
    InputError,
    RelanalCase,
    Variable,
    plot,
    read_fosm,
    read_relanal,
    render,
    run,
    run_audit,
    run_system,
)

PAIR = fosm_case(normal(40, 4), normal(20, 3))
INDEX_TOLERANCE = 1e-3  # This is the last digit that FOSM prints.


@pytest.fixture(scope="module")
def audits():
    column = run_audit(read_relanal(DECKS / "ylinen1.dat"), max_calls=3000)
    designed = run_audit(dataclasses.replace(PAIR, title="<b>T</b>"), "X1-X2", max_calls=3000, target=3, solve=1)
    unverified = run_audit(PAIR, "sqrt(-X1**2-1)", max_calls=500, target=3, solve=1)
    return [column, designed, unverified, run_system(PAIR, ["X1-X2", "29-X2"], max_calls=3000)]


def test_a_variable_from_its_cov():
    assert Variable("normal", -40, cov=0.1, name="R") == Variable("normal", -40, 4, name="R")
    assert dataclasses.replace(Variable("normal", 40, cov=0.1), mean=50).std == 4


@pytest.mark.parametrize(
    "given", [{}, {"std": 1, "cov": 0.1}, {"cov": -0.1}, {"cov": "10%"}, {"cov": float("nan")}, {"mean": 0, "cov": 0.1}]
)
def test_a_spread_that_is_refused(given):
    with pytest.raises(InputError, match="cov"):
        Variable(**{"distribution": "normal", "mean": 40} | given)


@pytest.mark.parametrize("path", sorted(DECKS.glob("*.dat")), ids=lambda path: path.stem)
def test_each_deck_is_written_as_it_was_read(path):
    if "'ST'" in path.read_text():
        assert keywords(render(read_relanal(path))) == read_relanal(path)
    else:
        assert deck_items(render(read_fosm(path)), "zero") == read_fosm(path)


@given(
    scale=st.floats(-12, 12).map(lambda power: 10**power),
    cov=st.floats(-7, 0).map(lambda power: 10**power),
    rho=st.floats(-0.99999, 0.99999),
    beta=st.floats(1, 5),
    title=st.text(st.characters(exclude_categories=["C", "Z"]) | st.just(" "), max_size=80),
)
def test_a_written_deck_reads_back_to_the_same_index(scale, cov, rho, beta, title):
    def index(case):
        (a, ab), (_, b) = case.covariance
        return (case.means[0] - case.means[1]) / (a + b - 2 * ab) ** 0.5

    std = scale * cov
    variables = [normal(scale + beta * std * (2 - 2 * rho) ** 0.5, std), Variable("normal", scale, std, name="S")]
    case = FosmCase.from_variables(variables, [[1, rho], [rho, 1]], title, Convergence(1e-7, 1 / 3, 99_999, 7))
    (read,) = deck_items(render(case))
    assert index(read) == pytest.approx(index(case), abs=INDEX_TOLERANCE)
    assert dataclasses.astuple(read.convergence) == pytest.approx((1e-7, 1 / 3, 99_999, 7))


def test_a_deck_keeps_the_original_s_columns_where_it_can():
    variables = [Variable("lognormal", 2.1e11, cov=0.07), Variable("gumbel", 1 / 3, cov=0.3), normal(-5, 0)]
    case = FosmCase.from_variables(variables)
    g = "X1/1e11-X2+X3/5"
    (read,) = deck_items(render(case), "zero")
    assert run(read, g).beta == pytest.approx(run(case, g).beta, abs=INDEX_TOLERANCE)


def test_a_keyword_file_keeps_names_design_correlation_and_data():
    variables = [Variable("weibull", 1e5 / 3, cov=0.2, minimum=1e-7, name="strength"), normal(2e3, 300)]
    variables.append(Variable("gumbel", 1e3, cov=0.3, name="it's", load=True))
    correlation = [[1, 0, 0], [0, 1, 1 / 3], [0, 1 / 3, 1]]
    case = RelanalCase(variables, correlation, 3.5, 1e-6, Design(1, 0.2), ["5.25", "", " 40."])
    read = keywords(render(case))
    assert read == dataclasses.replace(case, variables=read.variables)
    assert [v.name for v in read.variables] == ["STRE", "X2", "IT'S"]
    assert run(read, "strength-X2-X3").design_mean == run(case, "strength-X2-X3").design_mean is not None


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (fosm_case(Variable("uniform", 1, 1)), "no code for the uniform"),
        (RelanalCase([Variable("gamma", 1, 1)]), "no type for the gamma"),
        ([PAIR, fosm_case(normal())], "case 2 has its own"),
        ([RelanalCase([normal()])] * 2, "a single RELANAL case"),
        (dataclasses.replace(PAIR, title="7/8/9"), "would not read back"),
        ("deck.dat", "not a str"),
        ([3], "needs results, audits or cases"),
    ],
)
def test_what_render_refuses(given, cause):
    with pytest.raises(InputError, match=cause):
        render(given)


def test_a_list_is_rendered_page_by_page(audits):
    assert render(iter(audits)) == "\f".join(map(render, audits))
    assert render([audits[1].result, audits[1]]) == render(audits[1].result) + "\f" + render(audits[1])


def test_plain_data_has_the_keys_and_values_of_the_json():
    (row,) = records(fosm_run(DECKS / "pair.dat", "-g", "X1-X2", "--methods", "form", "--format", "json"))
    audit = run_audit(read_fosm(DECKS / "pair.dat")[0], "X1-X2", methods=["form"])
    assert (audit.result.to_dict() | {"options": row["options"]}).items() <= row.items()
    assert row["audit"].items() <= audit.to_dict().items()


def test_pandas_takes_a_list_of_them(audits):
    pandas = pytest.importorskip("pandas")
    plain = [audit.to_dict() for audit in audits]
    assert json.loads(json.dumps(plain, allow_nan=False)) == plain
    frame = pandas.DataFrame(plain)
    assert list(frame.verdict) == [audit.verdict for audit in audits]
    assert list(frame.best_beta.isna()) == [False, False, True, False]
    assert pandas.DataFrame([audits[1].result.to_dict()]).beta[0] == pytest.approx(4)


def test_reprs_are_short_and_keep_the_warnings(audits):
    large = fosm_case(*[normal(1, 1)] * 99)
    things = [large, run(large, "X1"), *audits, audits[0].best, audits[1].design, *audits[0].methods.values()]
    assert max(len(repr(thing)) for thing in things) < 250
    assert "nearer-failure" in repr(audits[0]) and "nearer-failure" in repr(audits[0].result)


def test_jupyter_shows_an_audit_and_its_plot(audits):
    column, designed, *_ = shown = [audit._repr_html_() for audit in audits]
    assert all(audit.verdict in text for audit, text in zip(audits, shown))
    assert "nearer-failure" in column and f"{audits[0].best.beta:.4f}" in column
    assert "&lt;b&gt;T&lt;/b&gt;" in designed and "designed mean of X(1)" in designed
    pytest.importorskip("matplotlib")
    assert plot(audits[1])._repr_png_().startswith(b"\x89PNG")
