"""`--scan`. The two scans are published; the other printouts are this program's own, damaged here."""

import itertools
import random
import re
from dataclasses import replace

import pytest
from helpers import DECKS, DIFFERENCE, SCANS, deck_items, fosm_run, lines_of, printout, relanal, study
from hypothesis import given
from hypothesis import strategies as st

from fosm_legacy import InputError, read_fosm, read_relanal, render, run
from fosm_legacy.fosm.program import FOSM
from fosm_legacy.printouts import placing
from fosm_legacy.printouts.compare import compare_scan, compare_strictly
from fosm_legacy.printouts.programs import reader_for, recover
from fosm_legacy.program import ReadOptions
from fosm_legacy.relanal.program import RELANAL

BEAM = "X(1)*X(2)-X(3)"
BANNER = "FORTRAN COMPILATION   RUN 2.300-75274   03 DEC 80 10:57:50  PAGE NO. 1"


def report_of(deck, g=None):
    path = DECKS / f"{deck}.dat"
    return render(run(read_relanal(path))) if g is None else render(run(case, g) for case in read_fosm(path))


REPORTS = {
    "appendix3": (FOSM, report_of("appendix3", BEAM)),
    "table5-6": (FOSM, report_of("table5-6", DIFFERENCE)),
    "ylinen2": (RELANAL, report_of("ylinen2")),
    "logs": (RELANAL, report_of("sample") + report_of("design") + report_of("ylinen1")),
}
REPORT = REPORTS["appendix3"][1]
PAGES = REPORT.split("\f")[1:]


def scan(archive, name="appendix3"):
    program, report = REPORTS[name]
    found = compare_scan(printout(archive), printout(report), reader_for(program), 2e-5)
    return found.matches, "\n".join(found.lines)


@pytest.mark.parametrize(
    ("program", "deck", "file"),
    [(fosm_run, ["appendix3.dat"], "appendix3-scan.out"), (relanal, ["ylinen1.dat", "--no-log"], "ylinen1-scan.log")],
)
def test_the_real_scans_pass(program, deck, file):
    done = program(DECKS / deck[0], *deck[1:], "--expect", SCANS / file, "--scan")
    assert done.returncode == 0 and "case 1: archived" in done.stderr


def test_other_numbers_are_listed_and_marked():
    _, said = scan((SCANS / "appendix3-scan.out").read_text())
    assert "old:42: VX(3,3) is 4000,000, now 40000.000 (looks like a scanning error)" in said
    assert "old:96: VX(2,2) is 1.000, now 25.000\n" in said


@pytest.mark.parametrize(
    ("archive", "words"),
    [
        ("SAFETY INDEX(BT)=     2.477", "cases 1-2"),
        ("SAFETYINDEX(8T)=2,626 PROBABILITY OF FAILURE(PF)=.432E-02", "cases 1, 3"),
        ("SAFETY INDEX(BT)=\n2. 537", "cases 2-3"),
        ("beta = 2.48", "cases 1-2"),
        (PAGES[2] + PAGES[0], "case 2"),
        (REPORT[: REPORT.rindex("INITIAL")], "case 3"),
    ],
)
def test_an_excerpt_is_placed_and_the_rest_is_named(archive, words):
    matches, said = scan(archive)
    assert matches and f"not covered by the archive: {words}" in said


@pytest.mark.parametrize(
    "archive",
    [
        BANNER,
        "SAFETY INDEX(BT)= 2.",
        "SAFETY INDEX(BT)= 2.477\nSAFETY INDEX(BT)= 2.537",
        PAGES[2].replace("2.477", "2.626"),
        PAGES[2].partition("\n")[2].replace("2.477", "2.626"),
        PAGES[2].partition("OUTPUT")[2].replace("2.477", "2.626"),
        PAGES[2].partition("EIGEN")[0] + "OUTPUT" + PAGES[1].partition("OUTPUT")[2],
        PAGES[2].partition("EIGEN")[0].replace("40.000", "47.000") + "SAFETY INDEX(BT)= 2.477",
        REPORT.replace("2.626", "2.6?6"),
        REPORT.replace("SAFETY INDEX(BT)=     2.626", "#@ ~~ = 2.826"),
        REPORT.replace("SAFETY INDEX(BT)=     2.626", "SAFETY INDEX(BT)= ?????"),
        PAGES[1].partition("OUTPUT")[0] + "FAILED TO CONVERGE IN THIS PROGRAM\n" + PAGES[2],
    ],
    ids=range(12),
)
def test_a_wrong_or_missing_index_never_passes(archive):
    assert not scan(archive)[0]


def test_a_title_is_not_taken_for_an_index():
    (case, *_) = read_fosm(DECKS / "appendix3.dat")
    report = render([run(replace(case, title="TARGET SAFETY INDEX(BT)= 3.000"), BEAM)] * 2)
    assert compare_scan(printout(report.replace("\f", "")), printout(report), reader_for(FOSM), 0).matches


LOOK_ALIKES = {"O": "0", "I": "1", "S": "5", "B": "8", "E": "F", "T": "7", "X": "K", "N": "M", "A": "4", "e": "c"}
INDEX = re.compile(r"(?:\(BT\)= +|Beta= (?=[0-9]\.[0-9]{4}$)|Design Mean=)([-.0-9E+]+)", re.MULTILINE)


def damaged(text, rng):
    """As a recogniser leaves it: but each index keeps its digits, and so does nearly all of the input."""
    lines = []
    for line in text.replace("\f", rng.choice(["", "\f", "\n"])).split("\n"):
        if rng.random() < 0.3:
            line = re.sub(
                "[A-Ze]", lambda c: LOOK_ALIKES.get(c[0], c[0]) if rng.random() < 0.06 and c[0] != "E" else c[0], line
            )
        if rng.random() < 0.2:
            line = re.sub(r"\.(?=[0-9]{3})", ",", line)
        if rng.random() < 0.5:
            line = " ".join(line.split())
        if rng.random() < 0.1:
            line = re.sub("(?<=[A-Z=]) +(?=[A-Z(])|(?<==) +", "", line)
        if rng.random() < 0.1 and re.match(r"\s*(?:Z|VW|EW|INITIAL|PROB)", line):
            line = line.replace("0", "8", 1) if rng.random() < 0.5 else ""
        lines += [line, BANNER] if rng.random() < 0.02 else [line]
    return "\n".join(lines)


@pytest.mark.slow
@given(st.sampled_from(list(REPORTS)), st.integers(0, 2**32))
def test_random_damage_passes_until_an_index_is_changed(name, seed):
    rng, report = random.Random(seed), REPORTS[name][1]
    matches, said = scan(damaged(report, rng), name)
    assert matches, said
    index = rng.choice(indices := list(INDEX.finditer(report)))
    point = index[1].index(".")
    digit = rng.choice([point + 1, point + 2])
    another = index[1][:digit] + rng.choice("0123456789".replace(index[1][digit], "")) + index[1][digit + 1 :]
    wrong = rng.choice([another, *(other[1] for other in indices if other[1] != index[1])])
    assert not scan(damaged(report[: index.start(1)] + wrong + report[index.end(1) :], rng), name)[0]


PIECES = st.sampled_from(
    [*" \n\f=(),.*-E0O1l9", "", "*" * 18, "9" * 400, "E999", "\nST\n", "AUDIT BY MODERN METHODS\n"]
)


@pytest.mark.slow
@given(
    st.sampled_from(["appendix3", "ylinen2"]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 40), PIECES), max_size=8),
)
def test_any_printout_is_compared_and_recovered_or_refused_by_our_own_error(name, edits):
    program, text = REPORTS[name]
    for share, length, piece in edits:
        at = int(share * len(text))
        text = text[:at] + piece + text[at + length :]
    for compare in (compare_scan, compare_strictly):
        found = compare(printout(text), printout(REPORTS[name][1]), reader_for(program), 2e-5)
        assert found.matches or list(found.lines)
    try:
        deck = "".join(recover(program, printout(text).lines(), "old", lambda warning: None))
    except InputError:
        return
    cases = program.read(lines_of(deck.encode()), "new", ReadOptions()).each
    assert not any(isinstance(case, InputError) for case in cases)


def side_by_side(left, right, width):
    pairs = itertools.zip_longest(left.splitlines(), right.splitlines(), fillvalue="")
    return "".join(f"{one:{width}}{other}\n" for one, other in pairs)


@pytest.mark.parametrize("between", ["\f", ""])
def test_two_pages_to_a_sheet_are_read_in_their_order(between):
    sheets = side_by_side(REPORT.split("\f")[0], PAGES[0], 60) + between + side_by_side(PAGES[1], PAGES[2], 130)
    assert scan(sheets)[0] and "not covered" not in scan(sheets)[1]
    assert not scan(sheets.replace("2.477", "2.626"))[0]
    assert deck_items("".join(recover(FOSM, printout(sheets).lines(), "old", print))) == read_fosm(
        DECKS / "appendix3.dat"
    )


def test_a_log_in_two_columns_with_tabs_is_read():
    lines = REPORTS["ylinen2"][1].splitlines(keepends=True)
    sheet = side_by_side("".join(lines[:16]), "".join(lines[16:]), 80)
    assert scan(re.sub(r"(?m)^(.{72}) {8}", r"\1\t", sheet), "ylinen2") == (
        True,
        "case 1: archived 3.0000 (line 14), now 3.0000\n23 of the 23 echoed inputs could be compared, and they agree",
    )


@pytest.mark.parametrize(
    ("index", "matches"),
    [
        ("(BT)= - 2.626", False),
        ("(BT)    3 126", False),
        ("(BT)    2 626", True),
        ("(BT)= 2.62 9", False),
        ("(BT)= 2 .626", True),
        ("(BT)= 2.6", False),
        ("(BT)= 2.63", True),
    ],
)
def test_an_index_that_has_come_apart_is_judged_whole(index, matches):
    assert scan(REPORT.replace("(BT)=     2.626", index))[0] == matches


def test_the_line_between_the_design_point_and_pf_is_an_index_however_it_reads():
    assert not scan(REPORT.replace("SAFETY INDEX(BT)=     2.626", "5#F~ 1N?E 3 1Z6"))[0]


@pytest.mark.parametrize(
    ("mean", "matches"), [("4295.1", True), ("4295", True), ("4296.1", False), ("0.43E+04", False)]
)
def test_a_design_mean_may_be_retyped_shorter(mean, matches):
    assert scan(REPORTS["logs"][1].replace("0.429513E+04", mean), "logs")[0] == matches


def test_a_far_page_is_placed_without_trying_every_case(monkeypatch):
    monkeypatch.setattr(placing, "_FIRST_ALLOWANCE", 0)
    report = render(run(case, DIFFERENCE) for case in deck_items(study(range(30, 90))))
    backward = "\f".join(reversed(report.split("\f")[1:]))
    assert compare_scan(printout(backward), printout(report), reader_for(FOSM), 2e-5).matches


def test_the_inputs_are_counted_and_one_that_cannot_be_read_is_named():
    damaged = REPORTS["ylinen2"][1].replace("L/r=  40.00000", "~/#~  97~90000").replace("7929.8", "7929.3")
    matches, text = scan(damaged, "ylinen2")
    assert matches and "could not read the echo of LR = 40.00000" in text
    assert "22 of the 23 echoed inputs could be compared, and 1 of them differ" in text


def test_a_page_that_has_lost_only_its_index_fails():
    matches, text = scan(re.sub(r"SAFETY INDEX\(BT\)= +2.626\n", "", REPORT))
    assert not matches and "case 2: archived (unreadable)" in text
