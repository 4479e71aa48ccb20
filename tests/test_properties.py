"""Seeded property tests. `make fuzz` runs them at length, with fresh seeds."""

import math
from contextlib import suppress

import numpy as np
from fortranformat import FortranRecordWriter
from helpers import DECKS, deck_items, fosm_case, keywords, lines_of, normal
from hypothesis import example, given
from hypothesis import strategies as st

from fosm_legacy import FosmCase, InputError, RelanalCase, Variable, render, run
from fosm_legacy.fortran_io.printing import edit, edit_cdc
from fosm_legacy.fosm.case import NDIS
from fosm_legacy.fosm.deck import Deck
from fosm_legacy.relanal.case import TYPES
from fosm_legacy.relanal.deck import read_case

POSITIVE = st.integers(1, 99_999_999).map(lambda n: n / 1000)
TITLES = st.text(st.characters(min_codepoint=32, max_codepoint=126), max_size=70).map(str.rstrip)


@st.composite
def fosm_cases(draw, size):
    root = np.array(draw(st.lists(st.integers(-9, 9), min_size=size * 2, max_size=size * 2))).reshape(size, 2)
    covariance = (root @ root.T + np.diag(draw(st.lists(st.integers(0, 3), min_size=size, max_size=size)))) / 8
    kinds = [draw(st.sampled_from(NDIS)) if covariance[i, i] else "normal" for i in range(size)]
    return FosmCase(kinds, [draw(POSITIVE) for _ in kinds], covariance.tolist(), draw(TITLES))


def punch(cases, layout):
    lines = [f"{len(cases[0].means):5}{len(cases):5}", "      0.01      0.01"]
    for case in cases:
        lines += [case.title, *(f"{NDIS.index(k) + 1:5}{m:10.3f}" for k, m in zip(case.distributions, case.means))]
        flat = [value for row in case.covariance for value in row]
        if layout == "free":
            lines.append(", ".join(f"{value:.3f}" for value in flat) + ",")
            continue
        for part in case.covariance if layout == "rows" else [flat]:
            fields = [" " * 10 if layout == "sparse" and not value else f"{value:10.3f}" for value in part]
            lines += ["".join(fields[i : i + 7]) for i in range(0, len(fields), 7)]
    return "\n".join(lines) + "\n"


@given(
    st.integers(1, 9).flatmap(lambda size: st.lists(fosm_cases(size), min_size=1, max_size=3)),
    st.sampled_from(["stream", "sparse", "rows", "free"]),
)
def test_any_case_written_as_cards_reads_back_equal(cases, layout):
    assert deck_items(punch(cases, layout)) == cases
    if layout in ("stream", "sparse"):
        assert deck_items(punch(cases, layout), "zero") == deck_items(punch(cases, layout), "null") == cases


@given(
    st.lists(
        st.tuples(
            st.booleans(), st.sampled_from(list(TYPES)), POSITIVE, POSITIVE, st.text("ABRST'1", min_size=1, max_size=4)
        ),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from([" ", ",", " , ", "\t"]),
)
def test_any_case_written_as_keywords_reads_back_equal(rows, separator):
    lines = [
        separator.join(
            ["'LO'" if load else "'RE'", f"'{code}'", repr(mean), repr(std), "0", "'" + name.replace("'", "''") + "'"]
        )
        for load, code, mean, std, name in rows
    ]
    variables = [Variable(TYPES[code], mean, std, 0, name, load) for load, code, mean, std, name in rows]
    assert keywords("\n".join([*lines, "'ST'"])) == RelanalCase(variables)


@given(
    st.sampled_from(["F10.3", "F10.5", "F7.4", "F18.9", "E10.3", "E12.6", "E16.10"]),
    st.floats()
    | st.floats(-1e7, 1e7)
    | st.floats(-0.002, 0.002)
    | st.builds(math.ldexp, st.integers(-(10**6), 10**6), st.integers(-11, 0)),  # exact ties
)
@example("F10.3", 0.0625)
@example("F10.3", 999999.9996)
@example("F7.4", -0.00004)
@example("F10.5", -0.0)
@example("E10.3", 0.0099996)
@example("E16.10", -0.007)
@example("E10.3", 1e-120)
def test_the_quick_way_to_print_a_real_agrees_with_fortranformat(descriptor, value):
    assert edit(descriptor, value) == FortranRecordWriter(f"({descriptor})").write([value])
    if value and 1 <= abs(value) < 1e5 and descriptor[0] == "F":
        assert edit_cdc(descriptor, value) == edit(descriptor, value)


PIECES = [
    *(bytes([c]) for c in b" \t\n\r,/*'\".+-0O19eD\x1a\x0c\xff\xa0"),
    b"",
    b"E99",
    b"E-300",
    b"E+300",
    b"9" * 30,
    b"   ",
]


@st.composite
def damaged(draw, *names):
    data = (DECKS / draw(st.sampled_from(names))).read_bytes()
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        data = (
            data[:at]
            + draw(st.sampled_from(PIECES) | st.binary(max_size=3))
            + data[at + draw(st.sampled_from([0, 1, 1, 3, 20])) :]
        )
    return data


def check_result(case, g):
    result = run(case, g, max_passes=30)
    assert (result.status == "converged") == (result.beta is not None) == (result.message is None)
    assert np.isfinite([result.beta or 0, *result.trace, *(result.design_point or ())]).all()
    assert render(result, checkprint=True)


@given(
    st.binary(max_size=200) | damaged("appendix3.dat", "table5-6.dat"), st.sampled_from([None, None, "zero", "null"])
)
def test_any_bytes_give_a_fosm_result_or_our_own_error(data, blanks):
    with suppress(InputError):
        for case in Deck(lines_of(data), "t.dat", blanks, skip_program=True).cases():
            if (
                not isinstance(case, InputError)
                and case.convergence.alpha_iterations * case.convergence.beta_iterations < 10**4
            ):
                check_result(case, "X(1)*X(2)-900")


@given(st.binary(max_size=200) | damaged("sample.dat", "ylinen2.dat", "design.dat", "tie.dat"))
def test_any_bytes_give_a_relanal_result_or_our_own_error(data):
    with suppress(InputError):
        case = read_case(lines_of(data), "t.dat")
        check_result(case, "X(1)-X(2)" if case.variables[0].name == "FY" else None)


WORDS = [
    "X(1)",
    "x[1]",
    "X",
    "pi",
    "2",
    "0",
    "1.5D3",
    "1e308",
    ".",
    *"+-*/(),[]^ ",
    "**",
    "sqrt(",
    "min(",
    "exp(",
    "log(",
    "abs(",
]
EXPRESSIONS = st.recursive(
    st.sampled_from(["X(1)", "X(2)", "0", "2", ".5", "1e308"]),
    lambda inner: (
        st.builds("({}{}{})".format, inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner)
        | st.builds("{}({})".format, st.sampled_from(["sqrt", "exp", "log", "tan", "abs", "-"]), inner)
    ),
    max_leaves=8,
)


@example("SQRT(1D300/X(1))")
@given(st.text(max_size=20) | st.lists(st.sampled_from(WORDS), max_size=12).map("".join) | EXPRESSIONS)
def test_any_expression_gives_a_result_or_our_own_error(text):
    with suppress(InputError):
        check_result(fosm_case(normal(4, 1), normal(2, 1)), text)
