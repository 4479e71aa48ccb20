"""Both readers against gfortran's own run-time library, on generated cards and records."""

import random
import subprocess

import pytest

from fosm_legacy.errors import Place
from fosm_legacy.fortran_io.fields import read_strictly
from fosm_legacy.fortran_io.list_directed import Read, integer, real
from fosm_legacy.fosm.covariance_cards import FIELDS
from fosm_legacy.fosm.deck import CONVERGENCE, MASTER, VARIABLE

pytestmark = pytest.mark.fortran

COUNT = 400


def gfortran(folder, declarations, statements, lines):
    (folder / "p.f90").write_text(f"{declarations}\ndo k = 1, {COUNT}\n{statements}\nend do\nend\n")
    subprocess.run(["gfortran", "p.f90", "-o", "p"], cwd=folder, check=True)
    done = subprocess.run([folder / "p"], input="\n".join(lines) + "\n", capture_output=True, text=True, check=True)
    return done.stdout.splitlines()


def digits(rng, most):
    return "".join(rng.choices("0123456789", k=rng.randint(1, most)))


def number(rng, is_real):
    sign = rng.choice(["", "", "-", "+"])
    if not is_real:
        return sign + digits(rng, 3)
    mantissa = rng.choice(["{}", "{}.", ".{}", "{}.{}"]).format(digits(rng, 2), digits(rng, 2))
    return sign + mantissa + rng.choice(["", "", "", "E1", "D-2", "e+3", "+2", "-1"])


def field_text(rng, field):
    width, text = field.stop - field.start, number(rng, field.decimals is not None)
    if rng.random() < 0.1:
        return " " * width
    if not text.lstrip("+-").replace(".", "").isdigit():  # blanks after an exponent would make it huge
        return text.rjust(width - rng.randint(0, 1)).ljust(width)
    cut = rng.randint(1, len(text))
    text = text[:cut] + " " * (rng.random() < 0.2) + text[cut:]
    return text.rjust(rng.randint(len(text), width)).ljust(width)


@pytest.mark.parametrize(("blanks", "mode"), [("zero", "BZ"), ("null", "BN")])
@pytest.mark.parametrize(
    "fields", [MASTER, CONVERGENCE, VARIABLE, FIELDS], ids=["master", "limits", "variable", "matrix"]
)
def test_cards(fields, blanks, mode, tmp_path):
    rng = random.Random(1980)
    cards = ["".join(field_text(rng, field) for field in fields) for _ in range(COUNT)]
    items = ", ".join(f"{'n' if field.decimals is None else 'x'}({i})" for i, field in enumerate(fields, 1))
    statements = f"read (*, '({mode},{','.join(f.descriptor for f in fields)})') {items}\nprint *, {items}"
    printed = gfortran(tmp_path, "real(8) x(7)\ninteger n(7)", statements, [card.ljust(80) for card in cards])
    for card, line in zip(cards, printed, strict=True):
        ours = [value.value for value in read_strictly(Place("", 1, card.rstrip()), fields, blanks)]
        assert ours == pytest.approx(list(map(float, line.split())), rel=1e-15, abs=0), card


def test_list_directed_records(tmp_path):
    rng, lines = random.Random(1992), []
    for _ in range(COUNT):
        reals = rng.choice([["{}", "{}", "{}"], ["2*{}", "{}"], ["{}", "2*{}"], ["3*{}"], ["{}", "5*{}"]])
        reals = [item.format(number(rng, True)) for item in reals]
        words = [rng.choice(["'RESI'", '"LOAD"', "FC", "'A B'", "'O''K'", "'A,/'"]) for _ in range(2)]
        *items, last = [words[0], number(rng, False), words[1], *reals]
        text = "".join(item + rng.choice([" ", ",", " , ", "\t", "\n", ",\n", " \n\n "]) for item in items)
        lines += (text + last + rng.choice(["", " /", "/ x", " remark", " 7"])).split("\n")
    statements = "read (*, *) a, n, b, x\nprint '(2A4,I6,3ES26.17)', a, b, n, x"
    printed = gfortran(tmp_path, "real(8) x(3)\ncharacter(4) a, b", statements, lines)
    places = (Place("", i, text) for i, text in enumerate(lines, 1))
    assert len(printed) == COUNT
    for line in printed:
        read = Read(places)
        a, n, b, *x = [read.item() for _ in range(6)]
        assert (f"{a.text:4}{b.text:4}", [integer(n), *map(real, x)]) == (line[:8], list(map(float, line[8:].split())))
