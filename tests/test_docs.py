"""The manual says what the program does. The figures compared here are the program's own."""

import doctest
import re
import shlex
import shutil

import pytest
from helpers import DECKS, ROOT, deck_items, fosm_run, keywords, relanal

import fosm_legacy
from fosm_legacy import read_fosm, read_relanal, render, run

pytestmark = pytest.mark.slow

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md")), ROOT / "tests" / "data" / "README.md"]


def blocks(path):
    return re.findall(r"```text\n(.*?)```", path.read_text(), re.DOTALL)


def test_the_api_page_runs_and_names_everything_public(monkeypatch):
    monkeypatch.chdir(ROOT)
    failed, attempted = doctest.testfile(str(DOCS / "python.md"), module_relative=False, encoding="utf-8")
    assert attempted and not failed
    assert [name for name in fosm_legacy.__all__ if f"`{name}" not in (DOCS / "python.md").read_text()] == []


def test_the_readme_shows_the_real_audit_page():
    def rounded(text):  # the samples vary with NumPy's version
        return re.sub(r"(?<=\.[0-9])[0-9]+", "", re.sub(r"INTERVAL.*|above .*|index to use, [0-9.]+", "", text))

    page = relanal(DECKS / "ylinen1.dat", "--no-log", "--audit").stdout.partition("\f")[2]
    assert rounded(page).startswith(rounded(blocks(ROOT / "README.md")[0]))


@pytest.mark.parametrize("page", ["studies.md", "old-deck.md"])
def test_the_commands_shown_run(page, here):
    pytest.importorskip("matplotlib")
    for folder in ("decks", "expected_output"):
        shutil.copytree(ROOT / folder, here / folder)
    shown = "".join(re.findall(r"```sh\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)).replace("\\\n", "")
    for program, *arguments in map(shlex.split, shown.splitlines()):
        if shutil.which("gfortran") or not any("fortran" in word for word in arguments):
            assert (relanal if program == "relanal" else fosm_run)(*arguments).returncode == 0, arguments


def test_the_records_page_runs_with_only_the_examples(here):
    for name in ("ylinen1", "sample"):
        relanal("--example", name)
    shown = re.findall(r"```sh\nrelanal (.*?)\n```", (DOCS / "records.md").read_text())
    runs = [relanal(*shlex.split(arguments)) for arguments in shown]
    assert [done.returncode for done in runs] == [0, 0, 0]
    figures = re.compile(r"(?<=\.)[0-9]+")  # the samples vary with NumPy's version
    assert figures.sub("", runs[1].stdout) == figures.sub("", blocks(DOCS / "records.md")[0])


def test_the_decks_shown_read_as_the_published_ones():
    ruled, free = blocks(DOCS / "fosm-decks.md")
    assert deck_items(ruled.partition("\n")[2]) == deck_items(free) == read_fosm(DECKS / "appendix3.dat")[2:]
    remarked = keywords(blocks(DOCS / "relanal-files.md")[0])
    assert render(run(remarked)) == render(run(read_relanal(DECKS / "ylinen2.dat")))


@pytest.mark.parametrize("program", [fosm_run, relanal])
def test_every_option_is_described(program):
    options = re.findall(r"--[a-z-]+", program("--help").stdout)
    assert options and [o for o in options if f"`{o}" not in (DOCS / "command-line.md").read_text()] == []


def test_every_warning_and_note_is_described():
    source = "".join(path.read_text() for path in (ROOT / "fosm_legacy").rglob("*.py"))
    codes = re.findall(r'(?:Notice|_note)\(\s*"([a-z0-9-]+)"', source)
    assert codes and [code for code in codes if f"`{code}`" not in (DOCS / "messages.md").read_text()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda path: str(path.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


@pytest.mark.parametrize("page", ["tables.md", "reassessing.md", "calibration.md"])
def test_a_page_runs_with_only_its_example_and_shows_its_table(page, here):
    shown = "".join(re.findall(r"```sh\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)).replace("\\\n", "")
    runs = [relanal(*shlex.split(line)[1:]) for line in shown.splitlines()]
    assert {done.returncode for done in runs} == {0}
    assert blocks(DOCS / page)[0] in [path.read_text() for path in here.glob("*.csv")]
    printed = [float(figure) for done in runs for figure in re.findall(r"\b[0-9]\.[0-9]{4}\b", done.stdout)]
    for index in re.findall(r"(?:index to use|index was)\D{1,18}([0-9]\.[0-9]{2})\b", (DOCS / page).read_text()):
        assert min(abs(figure - float(index)) for figure in printed) < 0.02
