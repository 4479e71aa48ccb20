"""What users of releases 90ec7c6, 7560475 and ef04f65 rely on. The stored files are those releases' own output."""

import csv
import dataclasses
import doctest
import inspect
import json
import pickle
import re
import shutil
import typing

import pytest
from helpers import DATA, DECKS, DIFFERENCE, ROOT, fosm_run, records, relanal, study, write
from solvers import needs_shell

import fosm_legacy
from fosm_legacy.output.view import Verdict

FIRST, SECOND, THIRD = DATA / "release-90ec7c6", DATA / "release-7560475", DATA / "release-ef04f65"

# The command that made each set of stored files, by their path without its suffix.
DESIGN = (relanal, DECKS / "design.dat", "--no-log", "--audit")
FIRST_RUNS = {FIRST / "appendix3": (fosm_run, DECKS / "appendix3.dat", "--audit"), FIRST / "design": DESIGN}
SECOND_RUNS = {
    SECOND / "design": DESIGN,
    SECOND / "target": (fosm_run, DECKS / "pair.dat", "--target", "3.5", "--solve", "X1"),
    SECOND / "study": (fosm_run, DECKS / "pair.dat", "--set", "X2.mean=20,25", "--methods", "form"),
    SECOND / "system": (fosm_run, DECKS / "pair.dat", "--mode", "X1-X2-5", "--mode", "26-X2"),
}
THIRD_RUNS = {
    THIRD / "capped": (fosm_run, DECKS / "pair.dat", "--max-calls", "300", "--require", "3", "--names", "R,S"),
    THIRD / "reserve": (relanal, DECKS / "ylinen1.dat", "--no-log", "--max-calls", "1000"),
    THIRD / "design": (relanal, DECKS / "design.dat", "--no-log", "--max-calls", "2000"),
    THIRD / "system": (*SECOND_RUNS[SECOND / "system"], "--max-calls", "300"),
}
RUNS = FIRST_RUNS | SECOND_RUNS | THIRD_RUNS

# These are as in release ef04f65, which only added to the earlier ones. Arguments after * are given by name.
ARGUMENTS = {
    "read_fosm": "path * blanks encoding",
    "read_relanal": "path * encoding",
    "load_limit_state": "source more * word_size fflags",
    "run": "case limit_state dg * factor max_passes",
    "run_audit": "result limit_state * methods seed max_calls target solve",
    "run_system": "case modes cut_sets * methods seed max_calls target solve",
    "vary": "case values limit_state",
    "plot": "audit",
    "render": "results * carriage_control checkprint",
    "Variable": "distribution mean std minimum name load cov",
    "FosmCase": "distributions means covariance title convergence names",
    "Convergence": "alpha_tolerance beta_tolerance alpha_iterations beta_iterations",
    "RelanalCase": "variables correlation beta tolerance design data",
    "Design": "variable cov",
    "Notice": "code message",
    "Result": "case status beta pf design_point direction trace design_mean message warnings notes",
    "Audit": "result verdict explanation methods seed best design",
    "SystemAudit": "case cut_sets verdict explanation methods seed best design indices correlation bounds first_order",
    "Best": "beta pf low high method unseen_pf sensitivities",
    "ExactDesign": "variable target mean std reason best best_mean",
    "Sensitivities": "mean std",
    "Estimate": "status reason beta pf calls design_point u alpha gamma partial_factors other_design_points omega "
    "curvatures breitung_pf cov unseen_pf sensitivities",
    "Solver": "g * templates command reads timeout journal jobs",
    "InputError": "cause place mend",
}
FLAGS = "-l --limit-state -g --expression --format -o --output --expect --rtol -j --jobs --scheduler -q --quiet "
FLAGS += "--version --audit --methods --seed --plot "
FLAGS += "-h --help --encoding --scan --recover --max-calls --set --target --solve --mode --cut-sets "
FLAGS += "--example --names --require --word-size --fflags --template --run --read --timeout --journal"
VERDICTS = {"confirmed", "first-order-misleading", "legacy-differs", "legacy-failed", "unverified"}
CODES = """
    implied-decimals blanks-as-zeros extra-cards distribution-moments echo-rounding partial-printout lower-triangle
    nearer-failure exponential-variance variance-lost stopped-early weibull-shape frechet-shape frechet-minimum
    late-reset refit-impossible gumbel-reset mean-point-fails sign-dropped design-mean-not-positive
    past-column-72 unset-value type-mismatch compiler-warning own-el2srch gradient-mismatch changes-x
    field-overflow printed-as-zero log-not-written
    free-format matrix-by-rows blank-ndis flush-left left-out unused-variable added-distribution limit-state-log
    ambiguous-name ignored-option minimum-changed word-size duplicate-routine shared-files coarse-values coarse-field
    solver-failed added-flag trial-run rounded-values solver-changed far-tail
"""


def short_name(path):
    return path.relative_to(DATA).as_posix()


def run_again(stored, *options):
    program, *arguments = RUNS[stored]
    return program(*arguments, *options)


def header(table):
    return next(csv.reader(table.splitlines()))


@pytest.mark.parametrize("release", [FIRST, SECOND, THIRD], ids=short_name)
def test_the_api_examples(release, monkeypatch):
    monkeypatch.chdir(ROOT)
    failed, attempted = doctest.testfile(str(release / "examples.txt"), module_relative=False)
    assert attempted and not failed


def test_public_names_stay_public():
    assert {*ARGUMENTS, "LimitState"} <= set(fosm_legacy.__all__)


def test_a_fosm_case_keeps_its_other_attributes():
    arguments = list(inspect.signature(fosm_legacy.FosmCase.from_variables).parameters)
    assert arguments[:4] == ["variables", "correlation", "title", "convergence"]
    case = fosm_legacy.read_fosm(DECKS / "pair.dat")[0]
    assert [v.std for v in case.variables] == [4, 2]
    assert case.correlation == ((1, 0), (0, 1))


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
    """Returns the path to every key in a JSON value, including the keys of objects in lists."""
    found = {path}
    if isinstance(value, dict):
        for key, inner in value.items():
            found |= keys(inner, (*path, key))
    elif isinstance(value, list):
        for inner in value:
            found |= keys(inner, path)
    return found


@pytest.mark.slow
@pytest.mark.parametrize("stored", RUNS, ids=short_name)
def test_json_keys(stored):
    old_records = map(json.loads, stored.with_suffix(".json").read_text().splitlines())
    for old, new in zip(old_records, records(run_again(stored, "--format", "json")), strict=True):
        assert keys(old) <= keys(new)
        assert (new["beta"], new["audit"]["verdict"]) == (pytest.approx(old["beta"]), old["audit"]["verdict"])
        for key in old.keys() & {"status", "mode", "set"}:
            assert new[key] == old[key]


@pytest.mark.slow
@pytest.mark.parametrize("stored", RUNS, ids=short_name)
def test_csv_columns_keep_their_places(stored):
    old = header(stored.with_suffix(".csv").read_text())
    assert header(run_again(stored, "--format", "csv").stdout)[: len(old)] == old


@pytest.mark.parametrize("stored", [SECOND / "study", SECOND / "system", THIRD / "design"], ids=short_name)
def test_the_columns_for_variables_keep_their_places(stored):
    old = header(stored.with_name(f"{stored.name}-variables.csv").read_text())
    assert header(run_again(stored, "--format", "variables").stdout)[: len(old)] == old


def test_verdict_words():
    assert set(typing.get_args(Verdict)) >= VERDICTS


def test_warning_and_note_codes():
    """Other tests provoke the warnings. This one catches a code that is renamed together with its test."""
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "fosm_legacy").rglob("*.py"))
    assert [code for code in CODES.split() if f'"{code}"' not in source and f"[{code}]" not in source] == []


@pytest.mark.parametrize(
    ("program", "own"),
    [
        (fosm_run, "--blanks --carriage-control"),
        (relanal, "--log --no-log --checkprint --factor --max-passes --program"),
    ],
)
def test_flags(program, own):
    assert set(f"{FLAGS} {own}".split()) <= set(program("--help").stdout.replace(",", " ").split())


@pytest.mark.slow
def test_exit_codes():
    assert [fosm_run("-g", DIFFERENCE, stdin=deck).returncode for deck in (study([40]), study([10]), "?")] == [0, 1, 2]
    assert relanal(DECKS / "design.dat", "--no-log", "--expect", FIRST / "ylinen2.out").returncode == 1
    assert fosm_run(DECKS / "pair.dat", "--max-calls", "600", "--require", "9").returncode == 3


@needs_shell
def test_the_runs_in_a_stored_journal_are_reused(here):
    shutil.copy(THIRD / "pair.runs", here)
    solver = ["--template", write("in", "{{X1}} {{X2}}\n"), "--run", """awk '{print "D =", $1-$2}' in"""]
    done = fosm_run(DECKS / "pair.dat", *solver, "--read", r"D=-:D = (\S+)", "-g", "D", "--journal", "pair.runs")
    assert done.returncode == 0 and re.search(r"solver: 1 run done, [1-9][0-9] reused", done.stderr)


@pytest.mark.slow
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
    done = program(DECKS / f"{deck}.dat", *options, "--expect", FIRST / f"{stored}.out")
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("stored", SECOND_RUNS | THIRD_RUNS, ids=short_name)
def test_stored_design_study_and_system_pages_still_match(stored):
    done = run_again(stored, "--expect", stored.with_suffix(".out"))
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("design", "INDEX TO USE:"),
        ("target", "DESIGNED VALUE:"),
        ("study", "SAFETY INDEX(BT)="),
        ("study", "FORM"),
        ("system", "INDEX TO USE:"),
    ],
)
def test_a_stored_page_with_a_changed_index_does_not_match(name, label, tmp_path):
    """The change is on the last page that has the label, which for a system is the system's own page."""
    report = (SECOND / f"{name}.out").read_text()
    *_, last = re.finditer(rf"(?m)^{re.escape(label)} +[0-9]", report)
    digit = last.end() - 1
    changed = tmp_path / "changed.out"
    changed.write_text(report[:digit] + str(int(report[digit]) + 1) + report[digit + 1 :])

    done = run_again(SECOND / name, "--expect", changed)
    line_number = report.count("\n", 0, last.start()) + 1
    assert done.returncode == 1
    assert re.search(rf"\b{line_number}\b.*expected", done.stderr), done.stderr
