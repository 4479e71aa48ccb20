"""`--example` and `--names`. The printouts are the published ones, and the indices are closed forms."""

import os
import re
import shlex
import tomllib
from pathlib import Path

import pytest
from helpers import DECKS, PUBLISHED, ROOT, fosm_run, records, relanal, study, write

from fosm_legacy.cli.examples import EXAMPLES

PACKAGE = ROOT / "fosm_legacy"
COMMANDS = {"fosm-run": fosm_run, "relanal": relanal}
PUBLISHED_EXAMPLES = {name: example for name, example in EXAMPLES.items() if example.printout}


def test_the_shipped_examples_are_the_published_files():
    shipped = {path.name: path.read_bytes() for path in (PACKAGE / "examples").iterdir() if path.is_file()}
    assert set(shipped) == {name for example in EXAMPLES.values() for name in example.file_names}
    assert all(shipped[name] == (DECKS / "calculix" / name).read_bytes() for name in EXAMPLES["cantilever"].inputs)
    for example in PUBLISHED_EXAMPLES.values():
        for name in example.file_names:
            assert shipped[name] == ((PUBLISHED if name == example.printout else DECKS) / name).read_bytes()


def test_every_file_that_is_not_a_module_goes_into_the_wheel():
    patterns = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-data"]["fosm_legacy"]
    listed = {path for pattern in patterns for path in PACKAGE.glob(pattern)}
    assert {path for path in PACKAGE.rglob("*.*") if path.suffix not in (".py", ".pyc")} <= listed


@pytest.mark.slow
@pytest.mark.parametrize("name", ["girder", "code", "tie", pytest.param("cantilever", marks=pytest.mark.calculix)])
def test_a_made_up_example_runs_by_the_command_that_it_suggests(name, here):
    program, *arguments = shlex.split(re.search("To run it:\n  (.*)", fosm_run("--example", name).stdout)[1])
    done = COMMANDS[program](*arguments)
    assert done.returncode == 0 and "INDEX" in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLISHED_EXAMPLES)
def test_an_example_matches_its_printout_by_the_command_that_it_suggests(name, here):
    advice = fosm_run("--example", name).stdout
    program, *arguments = shlex.split(re.search("  (.*--expect.*)", advice)[1])
    done = COMMANDS[program](*arguments)
    assert done.returncode == 0 and "matches" in done.stderr
    assert sorted(os.listdir()) == sorted(EXAMPLES[name].file_names)


@pytest.mark.parametrize("mine", ["appendix3.dat", "appendix3.py", "appendix3.out"])
def test_nothing_is_copied_if_a_file_is_in_the_way(mine, here):
    write(mine, "mine\n")
    done = fosm_run("--example", "appendix3")
    assert done.returncode == 2 and mine in done.stderr
    assert (os.listdir(), Path(mine).read_text()) == ([mine], "mine\n")


def test_a_second_copy_restores_what_is_missing(here):
    relanal("--example", "sample")
    os.remove("sample.log")
    assert relanal("--example", "SAMPLE.DAT").returncode == 0
    assert sorted(os.listdir()) == ["sample.dat", "sample.log"]


@pytest.mark.parametrize(("arguments", "said"), [(["../api.py"], "ylinen1"), (["sample", "--audit"], "only copies")])
def test_what_example_refuses(arguments, said, here):
    done = relanal("--example", *arguments)
    assert done.returncode == 2 and said in done.stderr and not os.listdir()


def test_names_serve_expressions_studies_and_tables():
    named = ["--names", "LOAD_CAPACITY,LOAD_EFFECT", "-g", "LOAD_CAPACITY-load_effect", "--set", "LOAD_EFFECT.mean=25"]
    (row,) = records(fosm_run(*named, "--format", "json", stdin=study([40])))
    assert (row["beta"], row["warnings"]) == (pytest.approx(3), [])
    assert ",2,LOAD_EFFECT,normal," in fosm_run(*named, "--format", "variables", stdin=study([40])).stdout
    assert " 2 LOAD_EFFECT   NORMAL" in fosm_run(*named, "--methods", "form", stdin=study([40])).stdout


def test_names_change_neither_the_report_nor_the_reader_s_warnings():
    deck = study([40]).replace("    40.000", "     40000")
    plain, named = (fosm_run("-g", "X1-X2", *names, stdin=deck) for names in ([], ["--names", "R,S"]))
    assert (named.stdout, named.stderr) == (plain.stdout, plain.stderr) and "implied-decimals" in named.stderr


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ("R", "NX is 2, but it gives 1"),
        ("R,S,", "NX is 2, but it gives 3"),
        ("R,r", "both named"),
        ("R,2S", "cannot be the name of X(2)"),
        ("R-1,S", "cannot be the name of X(1)"),
        ("X2,X1", "already stands for X(2)"),
    ],
)
def test_names_that_are_refused(names, cause):
    done = fosm_run("-g", "X1-X2", "--names", names, stdin=study([40]))
    assert (done.returncode, done.stdout) == (2, "") and cause in done.stderr


def test_a_keyword_file_keeps_its_own_names():
    done = relanal(DECKS / "sample.dat", "--no-log", "--names", "R,S")
    assert done.returncode == 2 and "names its own variables" in done.stderr
