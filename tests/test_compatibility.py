"""What a user of release 90ec7c6 relies on. The stored files are that release's own output."""

import csv
import dataclasses
import doctest
import inspect
import json
import pickle

import pytest
from helpers import DATA, DECKS, DIFFERENCE, ROOT, fosm_run, records, relanal, study

import fosm_legacy

STORED = DATA / "release-90ec7c6"
RUNS = {
    "appendix3": lambda *more: fosm_run(DECKS / "appendix3.dat", *more),
    "design": lambda *more: relanal(DECKS / "design.dat", "--no-log", *more),
}
ARGUMENTS = {
    "read_fosm": "path * blanks",
    "read_relanal": "path",
    "load_limit_state": "source",
    "run": "case limit_state dg * factor max_passes",
    "run_audit": "result limit_state * methods seed",
    "render": "results * carriage_control checkprint",
    "Variable": "distribution mean std minimum name load",
    "FosmCase": "distributions means covariance title convergence",
    "Convergence": "alpha_tolerance beta_tolerance alpha_iterations beta_iterations",
    "RelanalCase": "variables correlation beta tolerance design data",
    "Design": "variable cov",
    "Notice": "code message",
    "Result": "case status beta pf design_point direction trace design_mean message warnings notes",
    "Audit": "result verdict explanation methods seed",
    "Estimate": "status reason beta pf calls design_point u alpha gamma partial_factors other_design_points omega "
    "curvatures breitung_pf cov",
    "InputError": "cause place mend",
}
FLAGS = "-l --limit-state -g --expression --format -o --output --expect --rtol -j --jobs --scheduler -q --quiet "
FLAGS += "--version --audit --methods --seed --plot"


def test_the_api_examples(monkeypatch):
    monkeypatch.chdir(ROOT)
    failed, attempted = doctest.testfile(str(STORED / "examples.txt"), module_relative=False)
    assert attempted and not failed


@pytest.mark.parametrize("name", ARGUMENTS)
def test_arguments_keep_their_names_and_places(name):
    by_place, _, by_name = (part.split() for part in ARGUMENTS[name].partition("*"))
    now = list(inspect.signature(getattr(fosm_legacy, name)).parameters)
    assert now[: len(by_place)] == by_place and set(by_name) <= set(now)


def test_results_are_still_frozen_dataclasses_that_pickle():
    result = fosm_legacy.run(fosm_legacy.read_fosm(DECKS / "appendix3.dat")[0], lambda x: x[0] * x[1] - x[2])
    assert pickle.loads(pickle.dumps(result)) == result == dataclasses.replace(result)
    assert dataclasses.asdict(result)["beta"] == result.beta
    assert isinstance(fosm_legacy.load_limit_state("linfail"), fosm_legacy.LimitState)


def keys(value, path=()):
    items = value.items() if isinstance(value, dict) else ()
    return {path}.union(*(keys(inner, (*path, key)) for key, inner in items))


@pytest.mark.parametrize("name", RUNS)
def test_json_keys(name):
    stored = map(json.loads, (STORED / f"{name}.json").read_text().splitlines())
    for old, new in zip(stored, records(RUNS[name]("--audit", "--format", "json")), strict=True):
        assert keys(old) <= keys(new)
        assert (new["beta"], new["audit"]["verdict"]) == (pytest.approx(old["beta"]), old["audit"]["verdict"])


@pytest.mark.parametrize("name", RUNS)
def test_csv_columns_keep_their_places(name):
    old = next(csv.reader((STORED / f"{name}.csv").read_text().splitlines()))
    assert next(csv.reader(RUNS[name]("--audit", "--format", "csv").stdout.splitlines()))[: len(old)] == old


@pytest.mark.parametrize(
    ("program", "own"),
    [(fosm_run, "--blanks --carriage-control"), (relanal, "--log --no-log --checkprint --factor --max-passes")],
)
def test_flags(program, own):
    assert set(f"{FLAGS} {own}".split()) <= set(program("--help").stdout.replace(",", " ").split())


def test_exit_codes():
    assert [fosm_run("-g", DIFFERENCE, stdin=deck).returncode for deck in (study([40]), study([10]), "?")] == [0, 1, 2]
    assert RUNS["design"]("--expect", STORED / "ylinen2.out").returncode == 1


@pytest.mark.parametrize(
    ("program", "deck", "options", "stored"),
    [
        (fosm_run, "appendix3", ["--audit"], "appendix3"),
        (fosm_run, "appendix3", ["--methods", "form"], "appendix3-control"),
        (relanal, "design", ["--no-log", "--audit"], "design"),
        (relanal, "weibull-tail", ["--no-log", "--audit"], "weibull-tail"),
        (relanal, "ylinen1", ["--no-log", "--audit", "--checkprint"], "ylinen1"),
        (relanal, "ylinen2", ["--no-log"], "ylinen2"),
    ],
)
def test_stored_reports_still_match(program, deck, options, stored):
    done = program(DECKS / f"{deck}.dat", *options, "--expect", STORED / f"{stored}.out")
    assert done.returncode == 0, done.stderr
