"""This program's own printouts, damaged as recognisers and typists damage them."""

import random
import re
from dataclasses import replace
from unittest.mock import patch

import pytest
from helpers import DECKS, deck_items, keywords, printout
from hypothesis import given, settings
from hypothesis import strategies as st

from fosm_legacy import InputError, read_fosm, read_relanal, render, run
from fosm_legacy.fosm.program import FOSM
from fosm_legacy.printouts import settling
from fosm_legacy.printouts.compare import compare_scan, compare_strictly
from fosm_legacy.printouts.programs import reader_for, recover
from fosm_legacy.relanal.program import RELANAL

CORRELATED = "'RE' 'LO' 40. 4. 0. 'RESI'\n'LO' 'GU' 20. 3. 0. 'LOAD'\n'CO'\n'RM' 1,2,-.5\n'ST'\n"
BEAMS = read_fosm(DECKS / "appendix3.dat")
PAIRS = read_fosm(DECKS / "table5-6.dat")[:2] + read_fosm(DECKS / "table5-2.dat")[40:41]
FILES = [read_relanal(DECKS / f"{name}.dat") for name in ("sample", "design", "ylinen1", "ylinen2")]
SAMPLES = [
    (FOSM, BEAMS, render(run(case, "X1*X2-X3") for case in BEAMS)),
    (FOSM, PAIRS, render(run(case, "X1-X2") for case in PAIRS)),
    *((RELANAL, [case], render(run(case))) for case in (*FILES, keywords(CORRELATED))),
]
NUMBER = re.compile(r"-?[0-9]*\.[0-9]*|(?<=^    [1-3]    )[1-7]", re.MULTILINE)
INDEX = re.compile(r"(?:\(BT\)= +|Beta= (?=[0-9]\.[0-9]{4}$)|Design Mean=)([-.0-9]+)", re.MULTILINE)
# Nothing else in a printout repeats the tolerances, so no check can find a wrong digit in them.
UNREPEATED = re.compile(r"\s*(?:EPA|EP |NIA)")
LOOK_ALIKES = {
    "0": "689",
    "1": "74",
    "2": "7",
    "3": "85",
    "4": "91",
    "5": "63",
    "6": "580",
    "7": "12",
    "8": "360",
    "9": "40",
}


def same_value(number, rng):
    """Changes how a number looks, but not what a person would read in it."""
    return rng.choice(
        [
            number.replace(".", rng.choice([" .", ". ", " . ", ","])) if re.search(r"\.[0-9]{3}", number) else number,
            number.replace("-", rng.choice(["- ", "—", "−"])),
            re.sub(r"^0(?=\.)", rng.choice(["O", "Q", "@", "QO", "©"]), number),
            re.sub(r"(\.[0-9]*?[1-9]|\.0)0+$", r"\1", number),
        ]
    )


def another_value(number, rng):
    """Misreads, drops, doubles or swaps a character, or adds a dash or a blank."""
    at = rng.randrange(len(number))
    before, here, after = number[:at], number[at], number[at + 1 :]
    return rng.choice(
        [
            before + rng.choice(LOOK_ALIKES.get(here, "-")) + after,
            before + after,
            before + here + here + after,
            before + after[:1] + here + after[1:],
            before + " " + here + after,
            rng.choice(["-", "- ", "— "]) + number,
        ]
    )


def disfigured(text, rng):
    """Damages a printout all over, in ways that lose nothing."""
    text = NUMBER.sub(lambda number: same_value(number[0], rng) if rng.random() < 0.15 else number[0], text)
    lines = text.replace("\f", rng.choice(["", "\f"])).split("\n")
    if rng.random() < 0.5:
        lines = [" ".join(line.split()) for line in lines if line.strip()]
    quote = rng.choice(["", "", "> "])
    return "".join(quote + line + "\n" for line in lines)


def misread(text, rng):
    """Changes one or two numbers, or loses a line."""
    lines = text.split("\n")
    for _ in range(rng.choice([1, 1, 2])):
        i = rng.choice([i for i, line in enumerate(lines) if NUMBER.search(line) and not UNREPEATED.match(line)])
        number = rng.choice(list(NUMBER.finditer(lines[i])))
        changed = lines[i][: number.start()] + another_value(number[0], rng) + lines[i][number.end() :]
        lines[i] = "" if rng.random() < 0.1 else changed
    return "\n".join(lines)


def recovered(program, text):
    """Returns the cases of the recovered file, with the codes of the warnings. Raises InputError if it is refused."""
    warnings = []
    file = "".join(recover(program, printout(text).lines(), "old", warnings.append))
    return deck_items(file) if program is FOSM else [keywords(file)], [warning.code for warning in warnings]


def outcome(program, cases):
    """Returns what a file means. For RELANAL that is its design point, since its check is good to a few millionths."""
    if program is FOSM:
        return [replace(case, title="") for case in cases]
    result = run(cases[0])
    return pytest.approx([result.beta, result.design_mean or 0, *result.design_point], rel=3e-5)


@pytest.mark.slow
@given(st.sampled_from(SAMPLES), st.integers(0, 2**32))
@settings(max_examples=2 * settings().max_examples)
def test_no_misreading_gives_another_problem(sample, seed):
    (program, cases, report), rng = sample, random.Random(seed)
    try:
        with patch.object(settling, "_MOST_SUSPECTS", 0):  # finding whom to blame is slow, and changes only the message
            found, _ = recovered(program, disfigured(misread(report, rng), rng))
    except InputError as error:
        assert error.place.path == "old"
        return
    expected = outcome(program, found)
    assert outcome(program, cases) == expected if program is FOSM else outcome(program, cases).expected == expected


@pytest.mark.parametrize("sample", SAMPLES[2:4], ids=["design point", "design mean"])
def test_a_blank_after_the_point_of_a_number_with_an_exponent(sample):
    program, cases, report = sample
    (found,), warnings = recovered(program, report.replace("=0.", "=0. ").replace("=-.", "=-. "))
    assert found.variables == cases[0].variables and not warnings


@pytest.mark.slow
@given(st.sampled_from(SAMPLES), st.integers(0, 2**32))
def test_damage_that_loses_nothing_is_recovered_and_passes(sample, seed):
    program, cases, report = sample
    text = disfigured(report, random.Random(seed))
    found, warnings = recovered(program, text)
    assert [case.variables for case in found] == [case.variables for case in cases] and not warnings
    assert compare_scan(printout(text), printout(report), reader_for(program), 2e-5).matches


@pytest.mark.slow
@given(st.sampled_from(SAMPLES), st.integers(0, 2**32))
@settings(max_examples=2 * settings().max_examples)
def test_no_changed_index_passes(sample, seed):
    (program, _, report), rng = sample, random.Random(seed)
    index = rng.choice(list(INDEX.finditer(report)))
    digits = index[1]
    at = rng.choice(
        [i for i, digit in enumerate(digits[:-2] if "Mean" in index[0] else digits[:-1]) if digit.isdigit()]
    )
    other = digits[:at] + rng.choice(LOOK_ALIKES[digits[at]]) + digits[at + 1 :]
    other = rng.choice(
        [other, other.replace(".", " "), other[:at] + " " + other[at:], "- " + digits, "—" + digits, digits[0] + "9."]
    )
    label = index[0].removesuffix(digits)
    label = rng.choice([label, label, label.replace("=", " "), label.replace("=", ":")])
    changed = report[: index.start()] + label + other + report[index.end() :]
    read = reader_for(program)
    assert not compare_scan(printout(disfigured(changed, rng)), printout(report), read, 2e-5).matches
    assert not compare_strictly(printout(changed), printout(report), read, 2e-5).matches
