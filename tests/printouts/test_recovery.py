"""`--recover`, and the hints for a file of the wrong kind."""

import json

import pytest
from helpers import DATA, DECKS, PUBLISHED, ROOT, SCANS, deck_items, fosm_run, keywords, printout, relanal, write
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fosm_legacy import FosmCase, InputError, read_fosm, render, run
from fosm_legacy.fosm.program import FOSM
from fosm_legacy.printouts.programs import recover
from fosm_legacy.relanal.program import RELANAL

pytestmark = pytest.mark.usefixtures("here")

PRINTOUT = (PUBLISHED / "appendix3.out").read_text()
LOG = (PUBLISHED / "ylinen2.log").read_text()
TIE = (ROOT / "expected_output" / "tie.log").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("deck", sorted(set(DECKS.glob("*.dat")) - {DECKS / "tie.dat"}), ids=lambda path: path.stem)
def test_each_deck_comes_back_from_its_output(deck):
    """Not `tie.dat`, whose own limit state reads data that the log does not echo."""
    (output,) = (ROOT / "expected_output").glob(f"{deck.stem}.*")
    program, options = (
        (relanal, ["--no-log"]) if output.suffix == ".log" else (fosm_run, ["-l", deck.with_suffix(".py")])
    )
    assert program("--recover", output, "-o", "new.dat").returncode == 0
    assert program("new.dat", *options).stdout == output.read_text()


VALUES = st.integers(-99_999_999, 999_999_999).map(lambda n: n / 1000)


@given(
    st.lists(st.tuples(VALUES, st.integers(0, 999_999_999)), min_size=1, max_size=4),
    st.text("AB 19=(.,", max_size=30),
    st.booleans(),
)
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow])
def test_any_case_comes_back_from_its_report(rows, title, carriage_control):
    covariance = [[variance / 1000 * (i == j) for j in range(len(rows))] for i, (_, variance) in enumerate(rows)]
    case = FosmCase(["normal"] * len(rows), [mean for mean, _ in rows], covariance, title.rstrip())
    report = render([run(case, "X(1)+5")] * 2, carriage_control=carriage_control)
    assert deck_items("".join(recover(FOSM, printout(report).lines(), "old", lambda warning: None))) == [case] * 2


@pytest.mark.parametrize(
    ("program", "text", "words"),
    [
        (
            fosm_run,
            PRINTOUT.replace("VX( 2, 1)=    10.000", "VX( 2, 1)=    16.000", 1),
            ":38: the matrix is not symmetric",
        ),
        (fosm_run, PRINTOUT.replace("VX( 3, 3)= 40000.000", "VX( 3, 3)=  4000.000", 1), "VW contradicts"),
        (fosm_run, PRINTOUT.replace("1    40.000", "1    48.000", 1), "EW contradicts"),
        (fosm_run, PRINTOUT.replace(" 40000.000", "*" * 10, 1), ":39: VX(3,3) was too wide"),
        (fosm_run, PRINTOUT.replace("    2    1    50.000", "", 1), "NDIS(2) is missing"),
        (fosm_run, PRINTOUT.replace("CASES)=    3", "CASES)=    2"), ":5: NCASE is 2, but 3"),
        (fosm_run, (SCANS / "appendix3-scan.out").read_text(), "is missing"),
        (fosm_run, LOG, "relanal --recover"),
        (relanal, LOG.replace("RE WE", "RE WF"), ":1: this variable's type"),
        (relanal, LOG.replace(" 1  2   1.00000", " 1  2   7.00000"), ":7: the correlation"),
        (relanal, LOG.replace(" CO\n", " C?\n"), ":6: this line is no statement"),
        (relanal, LOG.replace(" L/r=  40.00000\n", ""), "L/r is missing"),
        (relanal, LOG.partition("\n")[2], "index 3"),
        (relanal, LOG + LOG, "a second log"),
    ],
    ids=range(14),
)
def test_what_is_unreadable_or_contradicts_itself_is_refused(program, text, words):
    done = program("--recover", write("old.txt", text))
    assert (done.returncode, done.stdout) == (2, "") and words in done.stderr


@pytest.mark.parametrize(
    ("printed", "typed", "statement"),
    [
        ("EP   0.00001", "EP    .00000", "'EP' 0.000001"),
        ("EP   0.00001", "EP   1.000-10", "'EP' 1.000-10"),
        ("1  3   0.00000", "1  3   -.00000", "'RM' 1 3 -.0"),
        ("BE   6.00000", "BE   .60000E+10", "'BE' .60000E+10"),
        ("Area=   5.25000", "Area=   .52500+01", ".52500+01"),
    ],
)
def test_only_idle_zeros_are_dropped(printed, typed, statement):
    echo = LOG.partition(" Beta")[0]  # the results would contradict another BE
    assert statement in relanal("--recover", write("old.txt", echo.replace(printed, typed))).stdout.splitlines()


def test_the_scanned_log_gives_its_file():
    assert relanal("--recover", SCANS / "ylinen1-scan.log", "-o", "new.dat").stderr == ""
    assert relanal("new.dat", "--expect", PUBLISHED / "ylinen1.log").returncode == 0


def test_rounding_and_missing_parts_are_warned_of():
    small = fosm_run("-g", "X1", stdin="1,1\n.01,.01,30,30\nT\n1,.2\n.0026\n").stdout
    assert "[echo-rounding]" in fosm_run("--recover", write("a.out", small)).stderr
    last = fosm_run("--recover", write("b.out", PRINTOUT[PRINTOUT.rindex("CORRELATED") :]))
    assert "[partial-printout]" in last.stderr and deck_items(last.stdout) == read_fosm(DECKS / "appendix3.dat")[2:]
    assert "after 'ST'" in relanal("--recover", ROOT / "expected_output" / "tie.log").stderr
    assert fosm_run("--recover", PUBLISHED / "appendix3.out").stderr == ""


@pytest.mark.parametrize(
    ("program", "file", "hint"),
    [
        (fosm_run, PUBLISHED / "appendix3.out", "fosm-run --recover"),
        (fosm_run, SCANS / "appendix3-scan.out", "fosm-run --recover"),
        (fosm_run, PUBLISHED / "sample.log", "relanal --recover"),
        (fosm_run, DECKS / "sample.dat", "with relanal"),
        (relanal, PUBLISHED / "sample.log", "relanal --recover"),
        (relanal, PUBLISHED / "appendix3.out", "fosm-run --recover"),
        (relanal, DECKS / "appendix3.dat", "with fosm-run"),
        (relanal, DECKS / "fortran" / "job1980.dat", "with fosm-run"),
    ],
)
def test_a_file_of_another_kind_gets_the_right_hint(program, file, hint):
    done = program(file)
    assert done.returncode == 2 and hint in done.stderr


def recovered(program, text):
    return "".join(recover(program, printout(text).lines(), "old", lambda warning: None))


@pytest.mark.parametrize(
    ("printed", "scanned"),
    [
        ("    1    1    40.000", "1 1. 40 .000"),
        ("    2    1    50.000", "2 1 — 50.000"),
        ("VX( 1, 2)=    10.000", ""),
        ("VX( 1, 3)=     0.", "vxX(_ 1, 3)= QO."),
        ("VX( 1, 1)=    25.000", "VX( 41, 1)= 25000"),
        ("VX( 3, 3)= 40000.000", "VX( 3, 3)= 40000"),
        ("EPB=    .01000", "EPB= - 01000"),
    ],
)
def test_a_doubtful_number_is_settled_by_the_rest_of_the_printout(printed, scanned):
    assert printed in PRINTOUT
    assert recovered(FOSM, PRINTOUT.replace(printed, scanned, 1)) == recovered(FOSM, PRINTOUT)


@pytest.mark.parametrize(
    ("program", "text", "words"),
    [
        (FOSM, PRINTOUT.replace("    3    4", "    3    1"), "X\\(3\\) contradicts the index"),
        (FOSM, PRINTOUT.replace("    1    2", "    1    7", 1), "NDIS\\(1\\) is 7, but the design point fits 2"),
        (FOSM, PRINTOUT.replace(" 1000.000", " 1080.000"), "contradicts"),
        (FOSM, PRINTOUT.replace("    50.000", "  - 50.000").partition("EIGEN")[0], "could be -50 or 50"),
        (FOSM, PRINTOUT.replace("EPB=    .01000", "EPB=    ?"), "EPB is missing"),
        (RELANAL, LOG.replace("792.98", "792.38"), "with YLINEN"),
        (RELANAL, LOG.replace(" BE   6.00000\n", ""), "pass 1 is"),
        (RELANAL, TIE.replace("18.0", "18.6"), "X\\(3\\) contradicts"),
        (RELANAL, TIE.replace("0 DIAM", "0 DIAN"), "could be DIAN or DIAM"),
        (RELANAL, LOG.replace("0.000000000 P", "8.000000000 P"), "could be 8 or 0"),
    ],
    ids=range(10),
)
def test_a_reading_that_the_results_do_not_bear_out_is_refused(program, text, words):
    with pytest.raises(InputError, match=words):
        recovered(program, text)


@pytest.mark.parametrize(
    ("printed", "scanned"),
    [
        ("10000.000000000", "10000 .Q00000000"),
        ("7929.800000000", "7929 800000000"),
        ("792.980000000", "792.980000800"),
        ("1  3   0.00000", "1 3 6.00000"),
        ("1  2   1.00000", "1 2 = 1.00000"),
        ("c=   0.80000", "c=   0.80060"),
        ("L/r=", "L/x="),
        ("0 FC", "0 EC"),
    ],
)
def test_a_doubtful_item_of_a_log_is_settled_by_running_it_again(printed, scanned):
    log = (ROOT / "expected_output" / "ylinen2.log").read_text()
    assert printed in log
    assert keywords(recovered(RELANAL, log.replace(printed, scanned))) == keywords(recovered(RELANAL, log))


@pytest.mark.parametrize("cov", ["0.15000", "0.15008"])
def test_a_last_digit_of_the_cov_is_settled_by_running_it_again(cov):
    file = f"'RE' 'LO' 40. 6. 0. 'RESI'\n'LO' 'NO' 20. 3. 0. 'LOAD'\n'DE' 1 {cov}\n'BE' 3.\n'ST'\n"
    log = render(run(keywords(file))).replace(cov, "0.15008")
    assert keywords(recovered(RELANAL, log)).design.cov == float(cov)


def test_a_retyped_log_in_a_mail_is_recovered():
    log = "> RE NO 40 4 0 RESI\n> LO NO 12.5 1.125 0 LOAD\n> BE 3\n> ST\n> Beta = 6.618\n"  # 27.5 / hypot(4, 1.125)
    for text in (log.replace("> ", ""), f"Dear Ann,\nwe need Beta= 3.5 here.\n{log}Bob\n"):
        done = relanal("--recover", write("old.txt", text))
        assert (done.stdout.splitlines()[1], done.stderr) == ("'LO' 'NO' 12.5 1.125 0 'LOAD'", "")


def test_an_echo_with_no_results_is_recovered_with_a_warning():
    for program, echo in ((relanal, LOG.partition(" Beta")[0]), (fosm_run, PRINTOUT.partition("EIGEN")[0])):
        done = program("--recover", write("old.txt", echo))
        assert done.returncode == 0 and "no results bear out" in done.stderr


@pytest.mark.parametrize(
    ("codes", "covariances"),
    [
        ("1,20.\n2,10.", "16.,0.,0.,0.01"),  # the load hardly leaves its mean, so several distributions fit it
        ("1,20.\n1,10.", "16.,3.98,3.98,1."),  # a nearly singular matrix gives no distance to check
    ],
)
def test_a_code_that_the_design_point_cannot_tell_from_its_look_alike_is_warned_of(codes, covariances):
    deck = f"2,1\n.01,.01,30,30\nT\n{codes}\n{covariances}\n"
    done = fosm_run("--recover", write("old.txt", fosm_run("-g", "X1-X2", stdin=deck).stdout))
    assert deck_items(done.stdout) == deck_items(deck)
    assert "no results bear out the code NDIS(2) of case 1" in done.stderr


@pytest.mark.parametrize("options", [["--factor", "0.05"], ["--checkprint"], ["--max-passes", "4"]])
def test_a_log_is_recovered_whatever_options_it_was_run_with(options):
    log = relanal(DECKS / "ylinen2.dat", "--no-log", *options).stdout
    assert recovered(RELANAL, log) == recovered(RELANAL, LOG)


def test_every_log_of_the_compiled_listing_is_recovered():
    runs = json.loads((DATA / "logs-1992.json").read_text())
    assert all(recovered(RELANAL, run["log"]) for run in runs)


def refusal(program, text):
    with pytest.raises(InputError) as caught:
        "".join(recover(program, printout(text).lines(), "old", lambda warning: None))
    return caught.value


@pytest.mark.parametrize(
    ("program", "text", "sound", "damaged"),
    [
        (FOSM, PRINTOUT, "EPA=    .01000     EPB=    .01000", "EPA= » 91600 EPB= » 81060"),
        (FOSM, PRINTOUT, "    2    1    50.000", "    z    x    5#.0~0"),
        (FOSM, PRINTOUT, "VX( 1, 1)=    25.000", "VX( 1, 1)=    #5#000"),
        (FOSM, PRINTOUT, "VW( 3, 3)= 40000.000", "VW( 3, 3)= #0#00#0#0"),
        (FOSM, PRINTOUT, "    2         41.757", "    z         4#~757"),
        (FOSM, PRINTOUT, "    3    1  1000.000", "    3    1  1600.000"),
        (RELANAL, LOG, "X( 2)=0.4841041616E+06", "X( 2)=#~484#041#16E+06"),
        (RELANAL, LOG, "L/r=  40.00000", "~/#~  40~00000"),
        (RELANAL, LOG, "7929.800000000", "7929.300000000"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_refusal_quotes_the_line_that_is_at_fault(program, text, sound, damaged):
    assert sound in text
    assert damaged in refusal(program, text.replace(sound, damaged, 1)).place.text


def test_no_sound_line_is_quoted_for_one_that_is_lost():
    error = refusal(FOSM, PRINTOUT.replace("    2    1    50.000\n", "", 1))
    assert "belongs after line" in error.cause and not error.place.text


def test_a_starting_mean_that_shows_only_in_the_later_passes_is_checked():
    file = "'RE' 'WE' 782.4 126.7 0. 'RESI'\n'LO' 'NO' 373.7 103.3 0. 'LOAD'\n"
    file += "'DE' 1 .15\n'BE' 3.\n'CO'\n'RM' 1 2 .3\n'ST'\n"
    error = refusal(RELANAL, render(run(keywords(file))).replace("782.4", "787.4"))
    assert "787.4" in error.place.text and "782.4" in error.cause


def test_one_late_pass_that_is_misread_does_no_harm():
    assert relanal("--recover", write("old.txt", LOG.replace("2.88399", "2.83399"))).returncode == 0


def test_marks_in_the_margins_are_passed_over_and_a_small_name_is_not():
    log = LOG.replace(" P\n", " p\n").replace(" P     X(", " p     X(")
    marks = ["e ", "", "e@ ", "", "® "]
    marked = "".join(f"{marks[i % 5]}{line}{' bd' * (i % 2 == 0)}\n" for i, line in enumerate(log.splitlines()))
    done = relanal("--recover", write("old.txt", marked))
    assert done.returncode == 0 and done.stdout == relanal("--recover", write("clean.txt", log)).stdout
