"""FOSM cards as people type them: the clean twin's values, or a refusal that names the cause."""

import pytest
from helpers import codes, deck_items

from fosm_legacy import InputError
from fosm_legacy.cases.case import source_of

CLEAN = {
    "master": "    2    1",
    "limits": "      0.01      0.02   30   20",
    "heading": "BEAM",
    "r": "    2      40.0",
    "s": "    1      20.0",
    "matrix": "      25.0       3.0       3.0       4.0",
}
THREE = "    3    1\n      0.01      0.01\nT\n    1      40.0\n    1      50.0\n    1    1000.0\n"


def text(**cards):
    return "\n".join((CLEAN | cards).values()) + "\n"


def read(source, blanks=None):
    (case,) = deck_items(source, blanks)
    assert not isinstance(case, InputError), case
    return case


def refusal(source, blanks=None):
    error = deck_items(source, blanks)[-1]
    assert isinstance(error, InputError), error
    return str(error)


def columns(*values):
    return "".join(f"{value:>10}" for value in values)


@pytest.mark.parametrize(
    ("cards", "remarks"),
    [
        ({"limits": "      0.01      0.02        20"}, []),
        ({"r": "\n\n    2      40.0", "matrix": "\n" + CLEAN["matrix"]}, []),
        ({"heading": "\n\nBEAM"}, []),
        ({name: card.ljust(72) + "00000120" for name, card in CLEAN.items()}, []),
        (
            {
                "master": "    2    1   NX, NCASE",
                "r": "    2      40.0  KSI, 50 TESTS",
                "matrix": CLEAN["matrix"] + "  VX",
            },
            [],
        ),
        ({"r": "    2    4.0E+1", "s": "    1     2.0D1", "matrix": columns("2.5+1", "30.-1", "3.", "+4.")}, []),
        ({"r": "    240.0"}, []),
        ({"r": "2     40.0"}, []),
        ({"master": "2    1"}, ["blanks-as-zeros"]),
        ({"master": "    2   1"}, ["blanks-as-zeros"]),
        ({"r": "    2     40000"}, ["implied-decimals"]),
        ({"r": "2 40"}, ["free-format"]),
        ({"r": "           2          40   KSI"}, ["free-format"]),
        ({"limits": "      0.01      0.02    30   20"}, ["free-format"]),
        ({"master": "2,1", "r": "2\t40", "s": "1, 20", "matrix": "25 3\n3\n4"}, ["free-format"]),
        ({"master": "2 1", "r": "    2        40", "s": "    1 20"}, ["free-format"]),
        ({"r": "    2         40.0"}, ["free-format"]),
        ({"matrix": "     25.000000 3.0000000000 3.0000000000 4.0000000000"}, ["free-format"]),
        ({"matrix": " ".join(f"{value:.25f}" for value in (25, 3, 3, 4))}, ["free-format"]),
        ({"matrix": columns("25.", "3.") + "\n" + columns("3.", "4.")}, ["matrix-by-rows"]),
        ({"matrix": CLEAN["matrix"] + "\nANOTHER CASE"}, ["extra-cards"]),
        ({"matrix": CLEAN["matrix"] + "\n\n\n6/7/8/9\n"}, []),
    ],
)
def test_gives_the_clean_twins_case(cards, remarks):
    case = read(text(**cards))
    assert case == read(text())
    assert codes([*source_of(case).warnings, *source_of(case).notes]) == remarks


@pytest.mark.parametrize(
    ("cards", "line", "words"),
    [
        ({"r": "    1 40"}, 4, "it may mean 40, 0.040 (blanks ignored) or 400000"),
        ({"limits": "      0.01      0.02    30"}, 2, "across the edge"),
        ({"r": "    2      40,5"}, 4, "decimal comma"),
        ({"r": "2 40,5"}, 4, "decimal comma"),
        ({"matrix": columns("25,0", "3,0", "3,0", "4,0")}, 6, "decimal comma"),
        ({"limits": "      0,01      0,02   30   20"}, 2, "decimal comma"),
        ({"r": "    2      4O.0"}, 4, "letter O"),
        ({"master": "MY BRIDGE\n    2    1"}, 1, "title"),
        ({"r": "    2       nan"}, 4, "not a finite number"),
        ({"r": "    2     1_0.0"}, 4, "not a finite number"),
        ({"r": "    2   1.0E999"}, 4, "too large"),
        ({"r": "    2   40.0 5."}, 4, "needs 2 numbers, not 3"),
        ({"r": "    8      40.0"}, 4, "X(1): NDIS must be from 0 to 7"),
        ({"r": "    2     -40.0"}, 4, "X(1): the mean of this lognormal variable"),
        ({"matrix": columns("-25.", "0.", "0.", "4.")}, 6, "X(1): the variance VX(1,1) is negative"),
        ({"matrix": columns("0.", "0.", "0.", "4.")}, 6, "X(1): this lognormal variable has no spread"),
        ({"matrix": columns("25.", "3.", "2.", "4.")}, 6, "VX(1,2) = 3 but VX(2,1) = 2"),
        ({"matrix": columns("25.", "11.", "11.", "4.")}, 6, "is 1.1, outside -1 to 1"),
        ({"matrix": "25 3 3 4.".rjust(72) + "00000120"}, 6, "sequence number"),
        ({"matrix": "25 3 3 4 9"}, 6, "room for only 4"),
        ({"limits": "       0.0      0.02"}, 2, "EPA must be greater than zero"),
        ({"master": "  201    1"}, 1, "NX must be from 1 to 200"),
        ({"master": "2 100000"}, 1, "NCASE must be from 1 to 99,999"),
        ({"heading": "X" * 4097}, 3, "4,096 characters"),
        ({"master": "'RE' 'NO' 1 1 0 'RESI'"}, 1, "RELANAL file"),
    ],
)
def test_is_refused_with_its_line_and_cause(cards, line, words):
    message = refusal(text(**cards))
    assert message.startswith(f"t.dat:{line}: ") and words in message


def test_an_error_marks_the_field():
    assert refusal(text(r="    1 40")).splitlines()[1:3] == ["  |     1 40", "  |      ^^^^^^^^^^ columns 6-15"]


def test_blank_fields_are_zero_and_a_blank_ndis_is_normal():
    case = read(text(r="", s="").replace("\n\n\n", "\n    1\n           20.0\n"))
    assert (case.distributions, case.means, codes(source_of(case).notes)) == (
        ("normal", "normal"),
        (0, 20),
        ["blank-ndis"],
    )


def test_a_zero_needs_no_point():
    case = read(text(s="    1 0", matrix=columns("25.", "0", "0   ", "4.")))
    assert (case.means[1], case.covariance, source_of(case).warnings) == (0, ((25, 0), (0, 4)), ())


def test_implied_decimals_are_kept_and_shown():
    case = read(text(r="    2        40"))
    assert case.means[0] == 0.04
    assert "0.040" in source_of(case).warnings[0].message


@pytest.mark.parametrize("heading", ["", "\n", "1980", "    1      40.0"])
def test_a_heading_may_be_blank_or_numbers(heading):
    case = read(text(heading=heading))
    assert (case.title, case.means) == (heading.rstrip(), (40, 20))


def test_a_covariance_card_may_be_all_blank():
    assert read(THREE + columns("25.", "", "", "", "25.") + "\n\n").covariance == ((25, 0, 0), (0, 25, 0), (0, 0, 0))


def test_a_diagonal_matrix_by_rows_is_not_taken_for_constants():
    rows = [columns("25.", "0.", "0."), columns("0.", "16.", "0."), columns("0.", "0.", "9.")]
    assert [v.std for v in read(THREE + "\n".join(rows)).variables] == [5, 4, 3]


def test_a_card_pushed_past_column_72_loses_no_value():
    case = read(THREE + "   " + columns("0.", "0.", "0.", "0.", "9.", "0.", "0") + "\n" + columns("0.", "4."))
    assert [v.std for v in case.variables] == [0, 3, 2]


def test_a_doubtful_variable_card_is_not_taken_for_the_heading():
    assert "it may mean 40" in refusal(text(heading="", r="    1 40        KSI", matrix="0,0\n0,0"))


def test_rows_in_mixed_styles_keep_their_last_variance():
    head = "    4    1\n      0.01      0.01\nT\n" + "    1      40.0\n" * 4
    rows = ["1,0,0,0", "0,4,0,0", columns("0.", "0.", "9.", "0."), columns("0.", "0.", "0.", "16.")]
    assert [v.std for v in read(head + "\n".join(rows)).variables] == [1, 2, 3, 4]


def test_rounded_digits_may_mean_a_correlation_of_one():
    assert read(text(matrix=columns("3.", "3.873", "3.873", "5."))).correlation[0][1] == 1


def test_a_matrix_must_be_positive_semi_definite():
    assert "not positive semi-definite" in refusal(THREE + "1 .9 .9 .9 1 -.9 .9 -.9 1")


def test_cases_before_a_shortfall_are_kept():
    case, error = deck_items(text(master="    2    3"))
    assert case == read(text())
    assert "NCASE is 3, but it holds only 1" in str(error)


@pytest.mark.parametrize("bad", ["    2      4O.0", "    2     -40.0"])
def test_a_refused_case_does_not_stop_the_next(bad):
    error, case = deck_items(text(master="    2    2", r=bad) + "\n".join(list(CLEAN.values())[2:]))
    assert isinstance(error, InputError) and case == read(text())


@pytest.mark.parametrize(("blanks", "mean"), [("zero", 400000), ("null", 0.04)])
def test_strict_readings_do_not_guess(blanks, mean):
    case = read(text(r="    1 40"), blanks)
    assert (case.means[0], source_of(case).warnings) == (mean, ())
