import csv
import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import forking

from fosm_legacy import FosmCase, InputError, Variable, load_limit_state, run, run_audit
from fosm_legacy.fortran_io.text import decode
from fosm_legacy.fosm.case import NDIS
from fosm_legacy.fosm.deck import Deck
from fosm_legacy.printouts.printout import Printout
from fosm_legacy.relanal.deck import read_case

ROOT = Path(__file__).parent.parent
DECKS = ROOT / "decks"
PUBLISHED = ROOT / "expected_output" / "published"
SCANS = ROOT / "expected_output" / "scans"
DATA = ROOT / "tests" / "data"

DIFFERENCE = "X(1)-X(2)"
TIMEOUT = 120  # in seconds, for one command


def command(program, *arguments):
    return [str(Path(sys.executable).with_name(program)), *map(str, arguments)]


def _call(program, arguments, stdin, options):
    """Any of `subprocess.run`'s options, such as `env`, gets the command an interpreter of its own."""
    if forking.IS_POSSIBLE and not options:
        done = forking.run(program, arguments, stdin, TIMEOUT)
    else:
        call = command(program, *arguments)
        done = subprocess.run(call, input=stdin, capture_output=True, text=True, timeout=TIMEOUT, **options)
    assert "Traceback" not in done.stderr and "a fault of ours" not in done.stderr, done.stderr
    return done


def fosm_run(*arguments, stdin="", **options):
    return _call("fosm-run", arguments, stdin, options)


def relanal(*arguments, stdin="", **options):
    return _call("relanal", arguments, stdin, options)


def records(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return name


def copy(*names):
    for name in names:
        shutil.copy(DECKS / name, ".")


def study(means):
    """A deck with a case for each mean of R (std 4), against S normal 20, 3."""
    cases = [
        f"CASE {i}\n    1{mean:10.3f}\n    1      20.0\n      16.0       0.0       0.0       9.0\n"
        for i, mean in enumerate(means, 1)
    ]
    return f"    2{len(cases):5}\n      0.01      0.01   30   30\n" + "".join(cases)


def lines_of(data):
    return decode(io.BufferedReader(io.BytesIO(data)), "t.dat")


def deck_items(text, blanks=None):
    """Each case of a FOSM deck, or the error that refuses it."""
    try:
        return list(Deck(lines_of(text.encode()), "t.dat", blanks, skip_program=False).cases())
    except InputError as error:
        return [error]


def keywords(text):
    return read_case(lines_of(text.encode()), "t.dat")


def codes(notices):
    return [notice.code for notice in notices]


def table(name):
    with open(PUBLISHED / name) as stream:
        return list(csv.DictReader(stream))


def table_case(row):
    pair = [
        Variable(NDIS[int(row.get(f"ndis_{k}", 1)) - 1], float(row[f"mean_{k}"]), float(row[f"std_{k}"])) for k in "rs"
    ]
    return fosm_case(*pair, rho=float(row.get("rho", 0)))


def table_g(row):
    return row.get("g", "R-S").replace("R", "X(1)").replace("S", "X(2)")


def normal(mean=0.0, std=1.0):
    return Variable("normal", mean, std)


def fosm_case(*variables, rho=0.0):
    """`rho` is the correlation of every pair."""
    indices = range(len(variables))
    return FosmCase.from_variables(variables, [[1.0 if i == j else rho for j in indices] for i in indices])


def audit_of(case, g, *methods, **options):
    return run_audit(run(case, g), g, methods=methods or None, **options)


def problem_case(problem):
    variables = [Variable(v["dist"], v["mean"], v["std"]) for v in problem["variables"]]
    return FosmCase.from_variables(variables, problem["correlation"])


def problem_g(text):
    """An expression where that can say it, and else a Python function."""
    return eval(f"lambda x: {text}") if " if " in text else text


def printout(text, path="old"):
    made = Printout(path)
    made.add(text)
    return made


def cards(*statements):
    """Fixed-form FORTRAN. A statement that starts with | is taken from column 1."""
    return "".join((s[1:] if s.startswith("|") else " " * 6 + s) + "\n" for s in statements)


def gx_source(*body):
    return cards("FUNCTION GX(X)", "DIMENSION X(1)", *body, "RETURN", "END")


def fail_source(*body):
    head = "SUBROUTINE FAIL(X,B,G,PARAMS,XNAME)", "IMPLICIT REAL*8(A-H,O-Z)", "DIMENSION X(10),B(10),PARAMS(10)"
    return cards(*head, "CHARACTER*4 XNAME(10)", *body, "B(1)=1.", "B(2)=-1.", "RETURN", "END")


def run_source(source, name="g.f", load="S"):
    """Runs FORTRAN on normal R and S, for which g = R - S gives beta = 4."""
    case = keywords(f"'RE' 'NO' 40 4 0 'R'\n'LO' 'NO' 20 3 0 '{load}'\n'ST'\n7.\n")
    return run(case, load_limit_state(write(name, source)))
