"""The manual says what the program does. The figures compared here are the program's own."""

import doctest
import re
import shlex
import shutil

import pytest
from helpers import DECKS, ROOT, deck_items, fosm_run, keywords, relanal

import fosm_legacy
from fosm_legacy import read_fosm, read_relanal, render, run
from fosm_legacy.audit.assurance import _NO_BEARING

pytestmark = pytest.mark.slow

DOCS = ROOT / "docs"
REFERENCE = DOCS / "reference"
MANUAL = [ROOT / "README.md", *sorted(DOCS.glob("*/*.md"))]
PAGES = [*MANUAL, ROOT / "tests" / "data" / "README.md"]
NEEDS = {"README.md": pytest.mark.calculix, "solver.md": pytest.mark.calculix, "fortran.md": pytest.mark.fortran}


def blocks(path):
    return re.findall(r"```text\n(.*?)```", path.read_text(), re.DOTALL)


def test_the_api_page_runs_and_names_everything_public(monkeypatch):
    monkeypatch.chdir(ROOT)
    failed, attempted = doctest.testfile(str(REFERENCE / "python.md"), module_relative=False, encoding="utf-8")
    assert attempted and not failed
    assert [name for name in fosm_legacy.__all__ if f"`{name}" not in (REFERENCE / "python.md").read_text()] == []


def test_the_manual_shows_the_real_audit_page():
    def rounded(text):  # the samples vary with NumPy's version
        return re.sub(r"(?<=\.[0-9])[0-9]+", "", re.sub(r"INTERVAL.*|above .*|index to use, [0-9.]+", "", text))

    page = relanal(DECKS / "ylinen1.dat", "--no-log", "--audit").stdout.partition("\f")[2]
    assert rounded(page).startswith(rounded(blocks(DOCS / "start" / "answer.md")[0]))
    assert len(page.splitlines()) <= 45 and page.count("\nVARIABLE ") == 1


def test_the_decks_shown_read_as_the_published_ones():
    ruled, free = blocks(REFERENCE / "fosm-decks.md")
    assert deck_items(ruled.partition("\n")[2]) == deck_items(free) == read_fosm(DECKS / "appendix3.dat")[2:]
    remarked = keywords(blocks(REFERENCE / "relanal-files.md")[0])
    assert render(run(remarked)) == render(run(read_relanal(DECKS / "ylinen2.dat")))


@pytest.mark.parametrize("program", [fosm_run, relanal])
def test_every_option_is_described(program):
    options = re.findall(r"--[a-z-]+", program("--help-all").stdout)
    assert options and [o for o in options if f"`{o}" not in (REFERENCE / "command-line.md").read_text()] == []


def test_every_warning_and_note_is_described():
    source = "".join(path.read_text() for path in (ROOT / "fosm_legacy").rglob("*.py"))
    codes = re.findall(r'(?:Notice|_note)\(\s*"([a-z0-9-]+)"', source)
    assert codes and [code for code in codes if f"`{code}`" not in (REFERENCE / "messages.md").read_text()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda path: str(path.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def commands(page):
    shown = "".join(re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL))
    return [shlex.split(line) for line in shown.replace("\\\n", "").splitlines()]


@pytest.mark.parametrize(
    "page", [pytest.param(page, id=page.name, marks=NEEDS.get(page.name, ())) for page in MANUAL if commands(page)]
)
def test_every_command_runs_and_gives_the_figures_that_its_page_quotes(page, here):
    """Only the how-to pages may count on a clone."""
    pytest.importorskip("matplotlib")
    for folder in ("decks", "expected_output") if page.parent.name == "how-to" else ():
        shutil.copytree(ROOT / folder, here / folder)
    printed = ""
    for program, *arguments in commands(page):
        done = {"relanal": relanal, "fosm-run": fosm_run}[program](*arguments)
        assert done.returncode == 0, (arguments, done.stderr)
        printed += done.stdout
    figures = [float(figure) for figure in re.findall(r"\b[0-9]\.[0-9]{3,}\b", printed)]
    for index in re.findall(r"(?:index to use|index was|index is)\D{1,18}([0-9]\.[0-9]{2})\b", page.read_text()):
        assert min(abs(figure - float(index)) for figure in figures) < 0.02, index
    for block in blocks(page):
        if block.startswith(("name,", "label,")):
            assert block in [path.read_text() for path in here.glob("*.csv")]
        if block.startswith("CASE "):
            decimals = re.compile(r"(?<=\.)[0-9]+")  # the samples vary with NumPy's version
            assert decimals.sub("", block) in decimals.sub("", printed)


@pytest.mark.parametrize("program", [fosm_run, relanal])
def test_the_help_is_short_and_names_every_option(program):
    short, whole = (program(option).stdout for option in ("--help", "--help-all"))
    assert len(short.splitlines()) <= 50
    assert set(re.findall(r"--[a-z-]+", whole)) == set(re.findall(r"--[a-z-]+", short))


def test_the_codes_in_bold_are_those_that_withhold_assurance():
    warnings = (REFERENCE / "messages.md").read_text().partition("## Notes")[0]
    in_bold = set(re.findall(r"\*\*`([a-z0-9-]+)`\*\*", warnings))
    plain = set(re.findall(r"(?:^- |`, )`([a-z0-9-]+)`[,:]", warnings, re.MULTILINE))
    of_no_case = {"ignored-option", "echo-rounding", "partial-printout", "read-from-picture", "log-not-written"}
    assert plain - set(_NO_BEARING) <= {*of_no_case, "below-target", "weak-factor"}
    assert in_bold & set(_NO_BEARING) == {"unused-column", "word-size", "coarse-values", "coarse-field"}  # at times
