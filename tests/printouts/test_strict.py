import os
import re

import pytest
from helpers import DATA, DECKS, DIFFERENCE, PUBLISHED, SCANS, fosm_run, printout, study, write

from fosm_legacy.printouts.compare import compare_strictly
from fosm_legacy.printouts.programs import reader_for
from fosm_legacy.relanal.program import RELANAL


def compare(archive, report, rtol=2e-5):
    """The differences that are listed."""
    found = compare_strictly(printout(archive), printout(report), reader_for(RELANAL), rtol)
    listed = [line for line in found.lines if line.startswith("old:")]
    assert found.matches == (listed == [])
    return listed


@pytest.mark.parametrize(
    ("archive", "report", "same"),
    [
        ("VX( 1, 2)=  -.707\n\nA", "VX(1,2) = -0.707 A", True),
        ("1TITLE\n0    1  2.0\n Z", "TITLE\n\n1 2.0\nZ", True),
        ("B 2.537", "B 2.538", True),
        ("B 2.537", "B 2.539", False),
        ("B 2.54", "B 2.531", True),
        ("B 1278.564", "B 1278.584", True),
        ("B 1278.564", "B 1278.594", False),
        ("P .559E-02", "P 0.560E-02", True),
        ("P .559E-02", "P .559E-03", False),
        ("P .100-100", "P .100E-100", True),
        ("N 100000", "N 100001", False),
        ("V -.000", "V 0.", True),
        ("V 0.", "V .001", False),
        ("V .400", "V 0.", False),
        ("V -1.000", "V 1.000", False),
        ("V *****", "V **********", True),
        ("V *****", "V 1.0", False),
        ("BETA 1.0", "ALPHA 1.0", False),
        ("Dead 1.0", "DEAD 1.0", True),
        ("A B", "A B C", False),
        ("", "A", False),
    ],
)
def test_what_matches(archive, report, same):
    assert (compare(archive, report) == []) == same


def test_a_difference_has_its_lines_and_both_values():
    assert compare("A\n\nB 1.00\n", "A\nB 1.10\n") == ["old:3: expected 1.00, found 1.10 (line 2 of this report)"]
    assert compare("B 1.00", "B 1.10", rtol=0.1) == []


def test_one_missing_line_is_one_difference():
    log = (PUBLISHED / "ylinen1.log").read_text()
    assert compare(log, log.replace(" AN\n", "")) == ["old:4: expected 'AN', found nothing (line 4 of this report)"]


@pytest.mark.parametrize("options", [["--carriage-control"], ["--format", "json"], ["--methods", "mvfosm"]])
def test_the_report_is_compared_whatever_is_printed(options):
    assert fosm_run(DECKS / "appendix3.dat", "--expect", PUBLISHED / "appendix3.out", *options).returncode == 0


def test_a_folder_of_archives(here):
    decks = [write(f"{name}.dat", study([mean])) for name, mean in zip("abc", (40, 41, 42))]
    for archive in ("old/A.LST", "old/b.out"):
        write(archive, fosm_run("a.dat", "-g", DIFFERENCE, "--carriage-control").stdout)
    assert fosm_run("a.dat", "-g", DIFFERENCE, "--expect", "old").returncode == 0
    assert fosm_run("c.dat", "-g", DIFFERENCE, "--expect", "old").returncode == 1
    done = fosm_run(*decks, "-g", DIFFERENCE, "--expect", "old")
    assert done.returncode == 1
    for words in ("a.dat matches", "b.dat differs", "c.dat: no archived output", "1 different, 1 matching, 1 missing"):
        assert words in done.stderr


PRINTOUT = (PUBLISHED / "appendix3.out").read_text()


def expecting(text, *options):
    return fosm_run(DECKS / "appendix3.dat", "--expect", write("old.out", text), "-o", os.devnull, *options)


def test_it_opens_with_each_cases_two_indices(here):
    done = expecting((SCANS / "appendix3-scan.out").read_text().replace("2.477", "2.977"), "-q")
    assert done.returncode == 1 and "--scan" in done.stderr
    assert done.stderr.splitlines()[3] == "  case 3: archived 2.977 (line 180), now 2.477  DIFFERS"


def test_a_last_page_is_lined_up_with_the_last_case(here):
    done = expecting(PRINTOUT[PRINTOUT.rindex("CORRELATED") :], "-q")
    assert done.returncode == 1 and "old.out:" not in done.stderr.partition("\n")[2]
    assert "case 3: archived 2.477" in done.stderr and "not covered by the archive: cases 1-2" in done.stderr


def test_a_changed_number_alone_does_not_suggest_a_scan(here):
    done = expecting(PRINTOUT.replace("2.626", "2.726"))
    assert done.returncode == 1 and "--scan" not in done.stderr


def test_asterisks_are_counted_as_unchecked(here):
    call = (write("d.dat", "1,1\n.01,.01,30,30\nT\n1,40\n1E8\n"), "-g", "X1+30000")
    done = fosm_run(*call, "--expect", write("old.out", fosm_run(*call).stdout))
    assert done.returncode == 0 and "2 fields were asterisks" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "status"),
    [
        ("", "", 0),
        ("\f", "", 0),
        ("SAMPLING       2.5288", "SAMPLING       2.5388", 0),
        ("SAMPLING       2.5288", "SAMPLING       2.7288", 1),
        ("FORM           2.5338", "FORM           2.5438", 1),
        ("VERDICT: CONFIRMED", "VERDICT: LEGACY-DIFFERS", 1),
    ],
)
def test_audit_pages_are_compared_by_verdict_and_indices(old, new, status, here):
    stored = (DATA / "release-90ec7c6" / "appendix3.out").read_text()
    assert old in stored
    assert (
        expecting(stored.replace(old, new), "--methods", "mvfosm,form,lagrangian,chen-lind,sorm,sampling").returncode
        == status
    )


def test_our_own_audit_page_matches_under_another_seed(here):
    stored = fosm_run(DECKS / "appendix3.dat", "--methods", "form", "--carriage-control").stdout
    assert expecting(stored, "--methods", "form", "--seed", "5").returncode == 0
    assert expecting(stored).returncode == 1


@pytest.mark.parametrize(
    ("printed", "typed"), [("2.626", "3."), ("2.626", "2.62"), ("34.732", "35."), (".432E-02", ".4E-02")]
)
def test_a_figure_with_too_few_digits_fails_and_says_so(printed, typed, here):
    done = expecting(PRINTOUT.replace(printed, typed))
    assert done.returncode == 1 and " differs from " in done.stderr


DESIGNED = ("d.dat", "-g", DIFFERENCE, "--methods", "form,integral", "--solve", "X1", "--target", "3.5")


@pytest.mark.slow
@pytest.mark.parametrize("scan", [[], ["--scan"]])
@pytest.mark.parametrize(
    ("pattern", "replacement", "status"),
    [
        (r"(INDEX TO USE:) \S+", r"\1 2.1000", 1),
        (r"(INDEX TO USE:) .*", r"\1 2.1", 1),
        (r"(?m)^(DESIGNED VALUE:) \S+", r"\1 39.5", 1),
        (r"(?m)^(DESIGNED VALUE:) \S+", r"\1 NONE", 1),
        ("END OF AUDIT", "LOAD 2 GOVERNS\nFORM 9.0000 1.000E-19\nEND OF AUDIT", 0),
    ],
)
def test_the_headlines_of_an_audit_page_count_and_unknown_lines_do_not(pattern, replacement, status, scan, here):
    write("d.dat", study([40]))
    stored = re.sub(pattern, replacement, fosm_run(*DESIGNED).stdout)
    assert fosm_run(*DESIGNED, "--expect", write("old.out", stored), *scan).returncode == status


def test_an_audit_page_that_was_not_compared_is_named():
    done = fosm_run(DECKS / "appendix3.dat", "--expect", DATA / "release-90ec7c6" / "appendix3.out", "--scan")
    assert done.returncode == 0 and "not compared: 3 audit pages" in done.stderr


@pytest.mark.parametrize("title", ["12 M SPAN, PHI = 0.9000", "1980", "BETA STUDY", " " * 45 + "CENTRED", ""])
def test_a_title_that_has_lost_its_form_feed_is_not_taken_for_the_end_of_an_audit_page(title):
    stored = (DATA / "release-90ec7c6" / "appendix3.out").read_text()
    stored = stored.replace("UNCORRELATED VARIABLES/DISTRIBUTIONS ARE SPECIFIED", title)

    def words(text):
        return [line.text.split() for line in printout(text).lines() if line.text.strip()]

    assert words(stored.replace("\f", "")) == words(stored)
