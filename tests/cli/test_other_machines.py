"""Windows, spreadsheets and code pages. Windows is only simulated: these tests do not run there."""

import os
import sys
from pathlib import Path

import pytest
from helpers import DECKS, DIFFERENCE, deck_items, fosm_run, keywords, records, study, write

from fosm_legacy import FosmCase, read_fosm, read_relanal
from fosm_legacy.cli import files
from fosm_legacy.executors import local

pytestmark = pytest.mark.usefixtures("here")

G = ("-g", DIFFERENCE)


def test_wildcards_that_the_shell_left_are_expanded():
    for name in ("b[1].dat", "a.dat", "c.txt"):
        write(name, study([40]))
    assert [case["deck"] for case in records(fosm_run("*.dat", *G, "--format", "json"))] == ["a.dat", "b[1].dat"]
    assert "cannot read it" in fosm_run("*.none", *G).stderr
    assert "wildcard" in fosm_run(*G, "-o", "*.dat", stdin=study([40])).stderr


@pytest.mark.parametrize("words", [["'X(1)-X(2)'"], ["'X(1)", "-", "X(2)'"], ["'-X(2)", "+X(1)'"]])
def test_single_quotes_as_cmd_exe_passes_them(words):
    assert records(fosm_run("-g", *words, "--format", "json", stdin=study([40])))[0]["beta"] == pytest.approx(4)


def test_an_inode_number_of_zero_is_not_trusted(monkeypatch):
    real, names = os.stat, (write("a", "1"), write("b", "2"), "./a")
    monkeypatch.setattr(os, "stat", lambda *given, **more: os.stat_result((real(*given, **more)[0], 0, *[1] * 8)))
    a, b, a_again = map(files.identity, names)
    assert a == a_again != b


def test_jobs_are_capped_where_windows_caps_them(monkeypatch):
    asked = []
    monkeypatch.setattr(local, "ProcessPoolExecutor", lambda workers, *more, **named: asked.append(workers))
    monkeypatch.setattr(sys, "platform", "win32")
    local.Processes(200)
    assert asked == [61]


def test_a_title_is_written_as_the_console_can_show_it():
    deck = write("d.dat", study([40]).replace("CASE 1", "Träger Dvořák 柱"))
    done = fosm_run(deck, *G, env=os.environ | {"PYTHONIOENCODING": "cp437"}, encoding="cp437")
    assert "Träger Dvorák \\u67f1" in done.stdout


@pytest.mark.parametrize(("title", "saved"), [("BEAM", "BEAM,,,"), ('A "B", C', '"A ""B"", C",,,'), ("", ",,,")])
def test_a_deck_from_a_spreadsheet(title, saved):
    padded = f"2,1,,\n0.01,0.01,30,30\n{saved}\n1,20,,\n1,15,,\n4,4.5,,\n4.5,9,,\n,,,\n"
    assert deck_items(padded) == [FosmCase(["normal"] * 2, [20, 15], [[4, 4.5], [4.5, 9]], title)]


def test_a_keyword_file_from_a_spreadsheet():
    rows = [line.split() for line in ["", *(DECKS / "ylinen1.dat").read_text().splitlines()]]
    padded = "".join(",".join(row + [""] * (6 - len(row))) + "\n" for row in rows)
    assert keywords(padded) == read_relanal(DECKS / "ylinen1.dat")


@pytest.mark.parametrize(("title", "encoding"), [("柱の信頼性", "cp932"), ("Балка", "cp1251"), ("BEAM", "cp037")])
def test_a_title_in_another_code_page(title, encoding):
    Path("d.dat").write_bytes(study([40]).replace("CASE 1", title).encode(encoding))
    call = ("d.dat", *G, "--encoding", encoding)
    assert (
        records(fosm_run(*call, "--format", "json"))[0]["title"]
        == read_fosm("d.dat", encoding=encoding)[0].title
        == title
    )
    if encoding != "cp037":
        assert fosm_run(*call, "--expect", write("old.out", fosm_run(*call).stdout)).returncode == 0


@pytest.mark.parametrize("name", ["nonesuch", "hex"])
def test_an_unknown_encoding_is_refused(name):
    assert "there is no encoding" in fosm_run(*G, "--encoding", name).stderr


@pytest.mark.slow
@pytest.mark.parametrize("settings", [b"text.usetex: True\nsavefig.dpi: 90000\nnonsense: 1\n", b"\xff\xfe"])
def test_a_users_matplotlibrc_cannot_break_a_plot(settings):
    pytest.importorskip("matplotlib")
    Path("matplotlibrc").write_bytes(settings)
    done = fosm_run(
        *G, "--methods", "form", "--plot", "p.png", stdin=study([40]), env=os.environ | {"MPLBACKEND": "none"}
    )
    assert (done.returncode, done.stderr) == (0, "") and Path("p.png").stat().st_size < 10**6
