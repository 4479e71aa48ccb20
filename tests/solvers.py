"""A stand-in for a solver, which the tests of solvers share.

It prints a cantilever's tip deflection by Timoshenko's closed form. With failure at 27 mm, the first-order index is
3.1909, which `test_rounded_values.py` holds to the index of the same formula as an exact expression.
"""

import sys
from pathlib import Path

import pytest
from helpers import DECKS, records, relanal, write

FIRST_ORDER = 3.1909
TIP = "(P*L**3/3+5*Q*L**3/48)/(E*B*H**3/12)+(P*L+Q*L/2)/(E/2*B*H)"
BEAM = DECKS / "calculix" / "beam.dat"
FIELDS = "{{E}} {{B}} {{H}} {{P}} {{Q}}\n"
READ = r"model.out:TIP = *(\S+)"
COUPLING = ("--template", "model.inp", "--template", "solver.sh", "--run", "sh solver.sh", "--read", f"D={READ}")
ARGUMENTS = ("beam.dat", "--no-log", "--format", "json", *COUPLING)

needs_shell = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")


def set_up(before="", digits=7, fields=FIELDS):
    """Writes the deck and the templates here. The script runs `before`, and lists each input in the file `count`."""
    write("beam.dat", BEAM.read_text())
    write("model.inp", fields)
    program = f'{{ E=$1; B=$2; H=$3; P=$4; Q=$5; printf "TIP = 0.\\nTIP = %.{digits - 1}E\\n", {TIP} }}'
    lines = [f"HERE='{Path.cwd()}'", 'cat model.inp >> "$HERE/count"', before]
    lines.append(f"""awk -v L="${{SPAN:-2000}}" '{program.replace("**", "^")}' model.inp > model.out""")
    write("solver.sh", "\n".join(lines) + "\n")


def solve(*more, **options):
    """Runs the command with g = 27 − D, and returns the finished process and its first record."""
    done = relanal(*ARGUMENTS, "-g", "27-D", *more, **options)
    return done, next(iter(records(done)), None)


def runs():
    return Path("count").read_text().splitlines() if Path("count").exists() else []


def repeats():
    return len(runs()) - len(set(runs()))
