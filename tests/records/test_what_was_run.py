"""The page and the JSON say what was run. The hashes are worked out here, and the indices are closed forms."""

import hashlib
import re
import shutil
from pathlib import Path

import pytest
from helpers import DECKS, cards, fosm_run, gx_source, records, relanal, study, write

from fosm_legacy import __version__, load_limit_state, read_fosm, render, run, run_audit, run_system, vary

G = "def gx(x):\n    return x[0] - x[1]\n"
QUICK = ("--methods", "form")


def sha256(text):
    return hashlib.sha256(text.encode()).hexdigest()


def test_the_page_has_the_input_the_version_and_the_options_that_matter(here):
    options = ["--names", "R,S", "--set", "S.mean=25", "--seed", "7", "--max-calls", "900", *QUICK, "-q"]
    page = fosm_run(write("beam.dat", study([40, 50])), "-g", "R - S", *options).stdout
    assert page.count(f"RUN BY:      fosm-legacy {__version__}, as FOSM 1980\n") == 2
    assert "INPUT:       beam.dat, case 2\nLIMIT STATE: R - S\n" in page
    assert "OPTIONS:     --names R,S --seed 7 --methods form --max-calls 900 --set S.mean=25\n" in page


def test_a_python_file_is_hashed_with_the_modules_that_it_imports(here):
    source, helper = "from margin import gx\n", G
    write("lib/margin.py", helper)
    (row,) = records(fosm_run("-l", write("lib/g.py", source), "--format", "json", stdin=study([40])))
    assert row["limit_state"] == f"g.py (SHA-256 {sha256(source)}); margin.py (SHA-256 {sha256(helper)})"
    assert (row["version"], row["options"]) == (__version__, {})


@pytest.mark.fortran
def test_fortran_is_hashed_with_its_included_files(here):
    source, included = gx_source("INCLUDE 'k.inc'", "GX=X(1)-C*X(2)"), cards("PARAMETER (C=1.0)")
    write("k.inc", included)
    (row,) = records(fosm_run("-l", write("g.f", source), "--word-size", "8", "--format", "json", stdin=study([40])))
    assert row["limit_state"] == f"g.f (SHA-256 {sha256(source)}); k.inc (SHA-256 {sha256(included)})"
    assert row["options"] == {"word_size": 8}


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_hash_is_of_the_file_as_it_was_when_the_run_began(jobs, here):
    source = G + "def setup(run):\n    with open(__file__, 'a') as stream:\n        stream.write('# edited\\n')\n"
    (row,) = records(fosm_run("-l", write("g.py", source), "--format", "json", "-j", jobs, stdin=study([40])))
    assert sha256(source) in row["limit_state"] and "changed during the run" in row["limit_state"]


def test_a_system_lists_each_mode(here):
    modes = ["--mode", "X1-X2-5", "--mode", write("g.py", G), "--cut-sets", "1,2"]
    rows = records(fosm_run(*modes, "--max-calls", "2000", "--format", "json", stdin=study([40])))
    of_file = f"g.py (SHA-256 {sha256(G)})"
    assert [row["limit_state"] for row in rows] == ["X1-X2-5", of_file, f"mode 1: X1-X2-5; mode 2: {of_file}"]
    assert rows[-1]["options"]["cut_sets"] == "1,2"


@pytest.mark.slow
@pytest.mark.parametrize("form", ["report", "json", "table", "html"])
def test_the_record_is_the_same_on_several_processes(form, here):
    arguments = [write("d.dat", study([40, 10])), "-l", write("g.py", G), "--max-calls", "500", "--format", form]
    assert fosm_run(*arguments, "-j", "2").stdout == fosm_run(*arguments).stdout != ""


def test_warnings_are_on_the_page_and_do_not_advise_the_audit_that_is_running(here):
    audited = relanal(DECKS / "ylinen1.dat", "--log", "new.log", *QUICK)
    legacy = relanal(DECKS / "ylinen1.dat", "--no-log")
    assert "WARNING [nearer-failure]: g fails" in audited.stdout
    assert "--audit" not in audited.stderr + audited.stdout and "use --audit" in legacy.stderr
    assert audited.stdout.partition("\f")[0] == legacy.stdout == Path("new.log").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--carriage-control"], ["--scan"]])
def test_a_stored_page_matches_from_another_folder_name_and_version(options, here):
    """The user's text in the record is made to look like a verdict and like the start of the next case."""
    deck = write("old/VERDICT: UNVERIFIED.dat", study([40, 45]) + "AN EXTRA CARD\n")
    expression = "X1-X2" + "+0*X1" * 300
    printing = [option for option in options if option != "--scan"]
    stored = fosm_run(deck, "-g", expression, *QUICK, *printing).stdout.replace(__version__, "0.0.1")
    stored, count = re.subn(r"WARNING \[extra-cards\].*", r"\g<0>\n     VERDICT: LEGACY-FAILED\n     AN", stored)
    assert count == 1
    again = [shutil.copy(deck, "new.dat"), "-l", write("g.py", G), *QUICK, *options, "--expect", "old.out"]
    write("old.out", stored)
    done = fosm_run(*again)
    assert done.returncode == 0, done.stderr
    write("old.out", stored.replace("INDEX TO USE: 4.", "INDEX TO USE: 5.").replace("USE: 3.9", "USE: 4.9"))
    assert fosm_run(*again).returncode == 1


@pytest.mark.parametrize(("mean", "is_noted"), [(59, False), (61, True)])
def test_an_index_above_8_gets_a_note(mean, is_noted):
    done = fosm_run("-g", "X1-X2", "--format", "json", stdin=study([mean]))  # β is (mean − 20)/5.
    assert ("variance typed as a standard deviation" in done.stderr) == is_noted
    assert [note["code"] for note in records(done)[0]["notes"]] == ["far-tail"] * is_noted
    assert (done.returncode, records(done)[0]["warnings"]) == (0, [])


def test_a_system_far_in_the_tail_gets_the_note_though_its_modes_do_not():
    modes = ["--mode", "X1-16", "--mode", "38-X2", "--cut-sets", "1,2"]  # Each has β = 6, and both have about 8.8.
    done = fosm_run(*modes, "--max-calls", "6000", stdin=study([40]))
    assert done.stdout.count("NOTE [far-tail]") == done.stderr.count("no data supports") == 1


def test_the_api_records_the_file_as_it_was_loaded_and_any_values_varied(here):
    limit_state = load_limit_state(write("g.py", G))
    write("g.py", "edited")
    case = vary(vary(read_fosm(DECKS / "pair.dat")[0], {"X1.mean": 30}), {"X1.mean": 35})
    page = render(run_audit(case, limit_state, methods=["form"], seed=3))
    assert f"pair.dat\nLIMIT STATE: g.py (SHA-256 {sha256(G)})\n" in page
    assert "OPTIONS:     --set X1.mean=35 --seed 3 --methods form\n" in page
    assert "LIMIT STATE: mode 2: 26-X2\n" in render(run_system(case, ["X1-X2", "26-X2"], max_calls=2000))


def test_an_audit_against_another_limit_state_names_both():
    audit = run_audit(run(read_fosm(DECKS / "pair.dat")[0], "X1-X2"), "X1-X2-5", methods=["form"])
    assert audit.to_dict()["limit_state"] == "X1-X2-5; the legacy search had: X1-X2"
