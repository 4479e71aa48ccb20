"""Python files, expressions, and the evaluator that guards both."""

import math

import numpy as np
import pytest
from helpers import DIFFERENCE, codes, fosm_case, keywords, normal, write

from fosm_legacy import InputError, load_limit_state, render, run
from fosm_legacy.limit_states.evaluator import Evaluator
from fosm_legacy.limit_states.expression.backend import Expression

CASE = fosm_case(normal(40, 4), normal(20, 3))
NAMED = "'RE' 'NO' 40 4 0 'STRENGTH'\n'LO' 'NO' 20 3 0 'P'\n'ST'\n"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("X(1)-x[1]", -1),
        ("strength*P", 6),
        ("1/2 + 1.5D1", 15.5),
        ("-X(1)**2", -4),
        ("2**-1 + X(1)**X(2)**2", 512.5),
        ("X(1)-X(2)-4/X(1)/2", -2),
        ("SQRT(X(1))*Exp(X(2))", math.sqrt(2) * math.exp(3)),
        ("log(X(1))+alog(X(2))+log10(X(2))", math.log(6) + math.log10(3)),
        ("sin(X(1))+cos(PI*P/7)+tan(P)+atan(P)", math.sin(2) + math.cos(math.pi * 3 / 7) + math.tan(3) + math.atan(3)),
        ("abs(X(1)-X(2))+min(X(1),X(2),5)*max(X(1),X(2))", 7),
        ("(" * 100 + "P" + ")" * 100, 3),
        ("+".join(["P"] * 4000), 12000),
    ],
    ids=lambda value: str(value)[:30],
)
def test_expression_value_and_gradient(text, value):
    evaluator, x = Evaluator(Expression(text), keywords(NAMED)), np.array([2.0, 3.0])
    assert evaluator.value(x) == pytest.approx(value)
    differences = [(evaluator.value(x + step) - evaluator.value(x - step)) / 2e-6 for step in 1e-6 * np.eye(2)]
    assert evaluator.gradient(x) == pytest.approx(differences, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "it ends where"),
        ("X(1)^2", "Write a power as **"),
        ("X(3)", "X(1) to X(2)"),
        ("X(0)", "no X(0)"),
        ("x[2]", "no x[2]"),
        ("Q", "no variable is named 'Q'"),
        ("STRENGTH-STRESS", "first four letters"),
        ("sqrt(1,2)", "one argument"),
        ("__import__('os')", "no function"),
        ("P.real", "an operator should come here"),
        ("(" * 101 + "P" + ")" * 101, "limit of 100"),
        ("P+" * 5000 + "P", "10,000"),
    ],
    ids=lambda value: value[:30],
)
def test_expression_is_refused(text, words):
    with pytest.raises(InputError) as refusal:
        run(keywords(NAMED), text)
    assert words in str(refusal.value)


def test_a_name_must_be_unique():
    with pytest.raises(InputError, match="not unique"):
        run(keywords(NAMED.replace("STRENGTH", "P")), "P")


def test_an_undefined_expression_fails_its_case():
    assert "'sqrt' in columns 3-6" in run(CASE, "1+sqrt(-X(1))").message


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (
            "def gx(x):\n    return 1 / 0\n",
            "ZeroDivisionError: division by zero at x = (40, 20), in g.py:2: return 1 / 0",
        ),
        ("import numpy\ndef gx(x):\n    r = numpy.sqrt(-x[0])\n    return r\n", "g.py:3: r = numpy.sqrt(-x[0])"),
        ("def gx(x):\n    return float('nan')\n", "g is NaN, not a finite number, at x = (40, 20), in g.py:2"),
        ("def gx(x):\n    x[0] - x[1]\n", "g is None"),
        ("def gx(x):\n    return x[0] > x[1]\n", "g is True"),
        ("def gx(x):\n    return (-1.0) ** 0.5\n", "j)"),
        ("def gx(x):\n    raise SystemExit(3)\n", "SystemExit: 3"),
        (
            "def gx(x):\n    return 1.0\ndef dg(x):\n    return [1.0]\n",
            "length 1, but there are 2 variables, at x = (40, 20), in g.py:4",
        ),
        ("def gx(x):\n    return 1.0\ndef setup(run):\n    run.nothing\n", "setup raised AttributeError"),
    ],
)
def test_a_faulty_function_fails_its_case(source, words, here):
    result = run(CASE, load_limit_state(write("g.py", source)))
    assert (result.status, result.beta) == ("error", None)
    assert words in result.message


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def gx(x)\n", "g.py:1: SyntaxError"),
        ("g = 1\n", "no function gx"),
        ("import nowhere\n", "g.py:1: import nowhere"),
    ],
)
def test_a_file_that_cannot_load_is_refused(source, words, here):
    with pytest.raises(InputError, match=words):
        load_limit_state(write("g.py", source))


def test_x_is_the_functions_own():
    def gx(x):
        x[0] -= x[1]
        return x[0]

    assert run(CASE, gx).beta == pytest.approx(4)


def test_differences_are_scaled_to_each_variable():
    case = fosm_case(normal(2e11, 2e10), normal(1e-9, 1e-10))
    assert run(case, lambda x: x[0] ** 2 * x[1] ** 3 - 10**-5).trace == pytest.approx(
        run(case, "X(1)**2*X(2)**3-1e-5").trace, rel=1e-8
    )


def test_setup_reads_and_logs_just_before_the_first_evaluation(here):
    source = (
        "def setup(run):\n    run.log(f' {run.names} {run.read()} {run.read()}')\ndef gx(x):\n    return x[0] - x[1]\n"
    )
    log = render(run(keywords(NAMED + "1, 2*2.5D0 inches\n\n3 / 4\n"), load_limit_state(write("g.py", source))))
    assert " ST\n ['STRE', 'P'] [1.0, 2.5, 2.5] [3.0]\n Beta=" in log


def test_each_file_imports_its_own_neighbours(here):
    for folder, load in (("a", 1), ("b", 1.5)):
        write(f"{folder}/factors.py", f"LOAD = {load}\n")
        write(f"{folder}/random.py", "raise SystemExit\n")
        write(
            f"{folder}/g.py", "import random\ndef gx(x):\n    import factors\n    return x[0] - factors.LOAD * x[1]\n"
        )
    a, b = load_limit_state("a/g.py"), load_limit_state("b/g.py")
    assert [run(CASE, g).beta for g in (a, b, a)] == pytest.approx([4, 10 / math.hypot(4, 4.5), 4])


@pytest.mark.parametrize("case", [CASE, keywords(NAMED)], ids=["fosm", "relanal"])
@pytest.mark.parametrize(
    ("gradient", "warned"), [([1, -1], False), ([1, -1.1], True), ([2, -2], True), ([-1, 1], True)]
)
def test_a_wrong_gradient_is_flagged(case, gradient, warned):
    assert ("gradient-mismatch" in codes(run(case, lambda x: x[0] - x[1], lambda x: gradient).warnings)) == warned


@pytest.mark.parametrize(
    ("name", "words"), [("linfail", "must be LOAD or RESI"), ("ylinen", "Wrong variable names in YLINEN")]
)
def test_built_ins_stop_on_other_names(name, words):
    with pytest.raises(InputError, match=words):
        run(keywords(NAMED), load_limit_state(name))


def test_dg_needs_a_function():
    with pytest.raises(InputError, match="dg can be given only"):
        run(CASE, DIFFERENCE, lambda x: [1, -1])
