import pytest
from helpers import DECKS, DIFFERENCE, PUBLISHED, fosm_run, study, write

from fosm_legacy.archives.strict import Printout, differences


def compare(archive, report, rtol=2e-5):
    old, new = Printout(), Printout()
    old.add(archive)
    new.add(report)
    return differences(old, new, "old", rtol)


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
