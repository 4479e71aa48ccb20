"""The indices are closed forms."""

import copy
import dataclasses
import pickle

import pytest
from helpers import DECKS, fosm_case, keywords, normal

from fosm_legacy import FosmCase, InputError, Variable, read_fosm, render, run, run_audit, vary

CASE = keywords("'RE' 'NO' 40 4 0 'RESI'\n'LO' 'NO' 20 3 0 'LOAD'\n'ST'\n")


def converged(*arguments):
    return run_audit(*arguments, methods=["form"]).methods["form"].beta


@pytest.mark.parametrize("g", ["RESI-LOAD-5", lambda x: x[0] - x[1] - 5])
def test_a_result_is_audited_against_its_own_limit_state(g):
    result = run(CASE, g)
    assert [converged(r) for r in (result, copy.deepcopy(result), dataclasses.replace(result))] == pytest.approx(
        [3] * 3
    )
    assert converged(result, "RESI-LOAD") == pytest.approx(4)


def test_a_pickled_result_is_never_audited_against_another():
    assert converged(pickle.loads(pickle.dumps(run(CASE, "RESI-LOAD-5")))) == pytest.approx(3)
    with pytest.raises(InputError, match="give it again"):
        run_audit(pickle.loads(pickle.dumps(run(CASE, lambda x: x[0] - x[1] - 5))))


def test_a_case_is_audited_with_no_run_first():
    audit = run_audit(CASE, lambda x: x[0] - x[1] - 5, methods=["form"])
    assert (audit.result.beta, audit.verdict) == (pytest.approx(3), "confirmed")
    assert render(pickle.loads(pickle.dumps(audit))) == render(audit)


def test_fosm_variables_keep_their_names():
    case = FosmCase.from_variables(
        [Variable("normal", 40, 4, name="strength"), Variable("normal", 20, 3, name="stress")]
    )
    assert [v.name for v in vary(dataclasses.replace(case, title="T"), {"stress.std": 1}).variables] == [
        "strength",
        "stress",
    ]
    assert [run(case, g).beta for g in ("strength-STRESS", "X1-X2")] == pytest.approx([4, 4])
    assert " strength " in render(run_audit(case, "X1-X2", methods=["form"]))
    assert fosm_case(normal(40, 4), normal(20, 2)).variables == read_fosm(DECKS / "pair.dat")[0].variables


@pytest.mark.parametrize("values", [{"X1.mean": "high"}, {"X1": 3}, {"X1.std": -1}, {"X9.mean": 1}, {"X1.dist": 3}])
def test_what_vary_refuses(values):
    with pytest.raises(InputError):
        vary(CASE, values)
