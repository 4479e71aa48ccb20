"""RELANAL files as people type them."""

import pytest
from helpers import codes, keywords

from fosm_legacy import InputError, render, run
from fosm_legacy.cases.case import source_of

R, S, REST = "'RE' 'WE' 40. 8. 5. 'RESI'\n", "'LO' 'NO' 20. 2. 0. 'LOAD'\n", "'BE' 2.\n'CO'\n'RM' 1,2,.3\n'ST'\n"
CLEAN = R + S + REST


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.lower(),
        CLEAN.replace("'", '"'),
        CLEAN.replace("'", ""),
        CLEAN.replace(" '", " ‘").replace("\n'", "\n‘").replace("'", "’"),
        CLEAN.replace(" ", "\t"),
        CLEAN.replace(" ", " , "),
        CLEAN.replace(" ", "\n\n"),
        "'RESISTANCE' 'WEIBULL' 4.D1 8 .5+1 'RESISTANCE' what follows, isn't read\n" + S + REST,
        "'RE''WE'40.,8.,5.,'RESI'/\n" + S + REST,
        R + "'LO' 'NO' 1*20. 2. 0. 'LOAD'\n" + REST,
    ],
)
def test_gives_the_clean_twins_log(text):
    assert render(run(keywords(text))) == render(run(keywords(CLEAN)))


@pytest.mark.parametrize(
    ("correlations", "warnings"),
    [
        ("'RM' 2*1,1.\n'RM' 1,2,.3", []),
        ("'RM' 1,2,.3\n'RM' 1,2,.30\n'RM' 2,1,.3", []),
        ("'RM' 2,1,.3", ["lower-triangle"]),
    ],
)
def test_correlations_in_other_forms(correlations, warnings):
    case = keywords(CLEAN.replace("'RM' 1,2,.3", correlations))
    assert (case, codes(source_of(case).warnings)) == (keywords(CLEAN), warnings)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("'BE' 2.", "'AH'", 3, "in INPT: Unrecognizable input: 'AH' is not one of RE, LO, AN"),
        ("'WE'", "'GA'", 1, "in INPT: Unrecognizable distribution type"),
        ("'ST'\n", "", 5, "Premature End-Of-File: there is no 'ST'"),
        ("'CO'\n", "", 4, "'RM' must come straight after 'CO'"),
        ("1,2,.3", "1,3,.3", 5, "index 3 is not from 1 to N = 2"),
        ("1,2,.3", "1,2,.3\n'RM' 2,1,.4", 6, "two values"),
        ("1,2,.3", "1,2,1.3", 5, "outside -1 to 1"),
        ("1,2,.3", "1,1,.3", 5, "with itself is 1"),
        ("40. 8.", "40.,,", 1, "null item"),
        ("8. 5. 'RESI'", "8. /", 1, "null item"),
        ("'BE' 2.", "'BE' 2,5", 3, "decimal comma"),
        ("1,2,.3", "1,2,0,3", 5, "decimal comma"),
        ("40. 8.", "40,5 8.", 1, "decimal comma"),
        (" 'RESI'", "", 1, "name is missing"),
        (" 'LOAD'", "", 2, "name is missing"),
        ("40. 8.", "4O. 8.", 1, "letter O"),
        ("40. 8.", "40. -8.", 1, "X(1) RESI: the standard deviation is negative"),
        ("40. 8.", "40. inf", 1, "not a finite number"),
        ("40. 8.", "4. 8.", 1, "must be greater than 5"),
        ("40. 8.", "40. 0.", 1, "no spread"),
        ("'BE' 2.", "'EP' 0", 3, "greater than zero"),
        ("'BE' 2.", "'DE' 3 .1", 3, "from 1 to 2"),
        ("'BE' 2.", "'BE' 10001*2.", 3, "10,000"),
        ("'RESI'", "'RESI", 1, "never closed"),
        (S, S * 200, 201, "limit of 200"),
    ],
)
def test_is_refused_with_its_line_and_cause(old, new, line, words):
    with pytest.raises(InputError) as refusal:
        keywords(CLEAN.replace(old, new))
    assert str(refusal.value).startswith(f"t.dat:{line}: ") and words in str(refusal.value)


def test_a_file_that_is_too_long_is_refused_before_it_is_parsed():
    with pytest.raises(InputError, match=r"t\.dat:100001: .* limit of 100,000 lines"):
        keywords("'no keyword'\n" * 100_001)
