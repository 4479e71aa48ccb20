"""Filling a solver's input, and reading its output. The forms of numbers are those of the FORTRAN standard."""

import os
from pathlib import Path

import pytest
from helpers import codes, keywords, write
from hypothesis import given
from hypothesis import strategies as st

from fosm_legacy import InputError
from fosm_legacy.cases.notices import Doubt
from fosm_legacy.errors import LimitStateError
from fosm_legacy.limit_states.solver.inputs import Inputs
from fosm_legacy.limit_states.solver.model import Model
from fosm_legacy.limit_states.solver.reads import parse_read
from fosm_legacy.limit_states.solver.template import last_digit, written

CASE = keywords("'RE' 'NO' 40 4 0 'R'\n'LO' 'NO' 20 3 0 'LOAD1'\n'ST'\n")


def model_of(*paths):
    return Model(paths, "true", ["D=-:.+"], None)


def inputs_of(content):
    Path("t.inp").write_bytes(content)
    model = model_of("t.inp")
    return model, Inputs(model.templates, CASE)


def filled(content, x=(40.0, 20.0)):
    model, inputs = inputs_of(content)
    return model.job(inputs.texts(x)).files[0].content


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"\xef\xbb\xbf\xe9\t{{X1}}\r\n\0{{ load1 }}\x1a", b"\xef\xbb\xbf\xe9\t40.0\r\n\x0020.0\x1a"),
        (b"{{2*X2:E10.5}}{{R:f8.2}}{{x[0]/3:I4}}", b".40000E+02   40.00  13"),
        (b"{{R:1PE10.2}}|{{R:ES9.2}}|{{R:D10.3}}|{{R:I0}}", b"  4.00E+01| 4.00E+01| 0.400D+02|40"),
        (b"{{R*1e-7/4}} {{min(R,LOAD1)}}", b"1.0E-06 20.0"),
        (b'{"a": {"b": {{R}}}} {{{R}}} {{1,2},{3,4}}', b'{"a": {"b": 40.0}} {40.0} {{1,2},{3,4}}'),
        (b"{{'{{'}}print}} {{R}}", b"{{print}} 40.0"),
        (b"\0{{\x93\x01}}{{R}}", b"\0{{\x93\x01}}40.0"),
    ],
)
def test_only_the_fields_change(content, expected):
    assert filled(content) == expected


@pytest.mark.parametrize(
    ("value", "descriptor", "text"),
    [
        (99.9, "F5.0", " 100."),
        (-9.7, "F5.0", " -10."),
        (999.99, "G12.4", "   1000.    "),
        (0.96, "G10.1", "    1.    "),
    ],
)
def test_rounding_may_carry_into_a_new_digit(value, descriptor, text):
    assert written(value, descriptor) == text


@given(
    st.sampled_from(["F12.0", "F14.3", "E12.5", "ES12.3", "EN14.2", "1PE12.4", "D15.8", "G12.4", "1PG12.3", "I12"]),
    st.integers(-6, 7),
    st.floats(0.9999, 1) | st.floats(-10, 10),
)
def test_a_value_that_fits_reads_back_to_its_last_digit(descriptor, exponent, factor):
    value = round(factor, 9) * 10.0**exponent
    text = written(value, descriptor)
    assert abs(float(text.replace("D", "E")) - value) <= 0.501 * last_digit(text)


@given(st.floats(allow_nan=False, allow_infinity=False, min_value=-1e300, max_value=1e300))
def test_a_free_field_has_a_point_and_twelve_digits_within_twenty_columns(value):
    text = written(value, None)
    assert "." in text and len(text) <= 20
    assert float(text) == pytest.approx(value, rel=5.1e-12, abs=1e-320)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"\n{{X3}}", r"t.inp:2: in this field, nothing is named X3"),
        (b"{{LOAD2}}", "nothing is named LOAD2"),
        (b"{{D}}", "nothing is named D"),
        (b"{{R:A10}}", "not an edit descriptor"),
        (b"{{R:1PF10.2}}", "not an edit descriptor"),
        (b"{{R+}}", "t.inp:1: in this field"),
        (b"{{}}", "t.inp:1: in this field"),
        (b"{{R}} {{LOAD1}\n", "not closed"),
        (b"R", "no template has a field"),
    ],
)
def test_a_bad_field_is_refused(content, said):
    with pytest.raises(InputError, match=said):
        inputs_of(content)


def test_a_value_that_does_not_fit_names_its_field():
    with pytest.raises(LimitStateError, match=r"-12345 does not fit the field \{\{R:F7.2\}\} in t.inp:1"):
        filled(b"{{R:F7.2}}", (-12345.0, 20.0))


@pytest.mark.parametrize(
    ("field", "voids"),
    [(b"{{R:F8.3}}", []), (b"{{R:F8.1}}", [False]), (b"{{R:I4}}", [True]), (b"{{1e-4:F8.3}}", [True])],
)
def test_a_field_with_too_few_digits_is_warned_of(field, voids):
    _, inputs = inputs_of(field)
    assert [isinstance(warning, Doubt) for warning in inputs.warnings] == voids
    assert set(codes(inputs.warnings)) <= {"coarse-field"}


def test_templates_keep_their_names_and_subfolders_and_may_be_programs():
    paths = [write(name, "{{R}}") for name in ("a/job.inp", "a/mesh/part.inp", "b/run.sh")]
    os.chmod("b/run.sh", 0o755)
    files = model_of(*paths).job(["1", "2", "3"]).files
    assert {file.name: file.content for file in files} == {
        "job.inp": b"1",
        "mesh/part.inp": b"2",
        "part.inp": b"2",
        "run.sh": b"3",
        "a/job.inp": b"1",
        "a/mesh/part.inp": b"2",
        "b/run.sh": b"3",
    }
    assert [file.name for file in files if file.is_executable] == ["run.sh", "b/run.sh"]
    with pytest.raises(InputError, match=r"would both be job\.inp"):
        model_of("a/job.inp", "a")


@pytest.mark.parametrize(
    ("text", "value"),
    [("1.5D+03", 1500), ("-.25e-1", -0.025), ("0.1234-105", 0.1234e-105), ("+7", 7), ("3.", 3), ("1.0Q2", 100)],
)
def test_the_last_match_is_read_in_any_form(text, value):
    assert parse_read(r"D=o:^U: *(\S+)$").value_in(f"U: 1\nU:  {text}\n{'*' * 60}\nend\n") == value


@pytest.mark.parametrize(
    ("pattern", "text", "said"),
    [
        (r"U =(\S+)", "U =1.\nU =*****\n", r"'\*\*\*\*\*' in o, on the line 'U =\*\*\*\*\*'.*too wide"),
        (r"U = *([-0-9.E+]+)", "U = 1.\nU =*******\n", "too wide"),
        (r"U = *([-0-9.E+]+)", "U = 1.\nU =   NaN\n", "not a finite number"),
        (r"U = *(\S+)", "U = -Infinity\n", "not a finite number"),
        (r"U = *(\S+)", "U = 1E999\n", "not a finite number"),
        (r"U = *(\S+)", "U = 1,5\n", "not a finite number"),
        (r"U = *([0-9.]+)", "U = 1.5D+03\n", "leaves out the exponent"),
        (r"U =.*?([0-9.]+)", "U = -1.5\n", "leaves out the minus"),
        (r"([0-9]\.[0-9]+E.[0-9]+)$", "1.0E+00-2.5E+01\n", "leaves out the minus"),
        (r"U =( [0-9]+)?", "U =\n", "not a finite number"),
        (r"U = *(\S+)", "", "nothing in o matches"),
    ],
)
def test_what_is_not_the_number_is_an_error(pattern, text, said):
    with pytest.raises(LimitStateError, match=said):
        parse_read(f"D=o:{pattern}").value_in(text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("D=o", "NAME=FILE:REGEX"),
        ("2D=o:x", "NAME=FILE:REGEX"),
        ("X2=o:x", "has a meaning"),
        ("D=/tmp/o:x", "outside the folder"),
        ("D=../o:x", "outside the folder"),
        ("D=o:(", "not a regular expression"),
        ("D=o:(a)(b)", "2 groups"),
    ],
)
def test_a_bad_read_is_refused(text, said):
    with pytest.raises(InputError, match=said):
        parse_read(text)
