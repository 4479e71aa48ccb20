"""The time of an audit, and FORM's accuracy and evaluations of g beside OpenTURNS and Pystra."""

import json
import math
import sys
import warnings
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import openturns
from harness import EXPRESSION, ROOT, Command, beam_deck, measure, peer, print_ratios, script
from peers import PEERS

from fosm_legacy import FosmCase, Variable, run, run_audit
from fosm_legacy.reliability.transform.nataf import normal_correlation


def variables(problem: dict[str, Any]) -> list[Variable]:
    return [Variable(v["dist"], v["mean"], v["std"]) for v in problem["variables"]]


def ours(problem: dict[str, Any]) -> tuple[float, int]:
    result = run(FosmCase.from_variables(variables(problem), problem["correlation"]), problem["g"])
    form = run_audit(result, problem["g"], methods=["form"]).methods["form"]
    return math.nan if form.beta is None else form.beta, form.calls


def theirs(program: str, problem: dict[str, Any]) -> tuple[float, int]:
    g, calls = eval(f"lambda x: {problem['g']}", dict(vars(math))), []
    correlation = problem["correlation"]
    if correlation and program == "OpenTURNS":
        correlation = normal_correlation(variables(problem), np.array(correlation)).tolist()
    try:
        beta = PEERS[program](problem["variables"], correlation, lambda x: calls.append(1) or g(x))
    except Exception:
        beta = math.nan
    return beta, len(calls)


with TemporaryDirectory() as name:
    beam: Command = [script("fosm-run"), "-q", beam_deck(Path(name), 1), *EXPRESSION, "--audit"]
    loading: Command = [sys.executable, "-c", "import fosm_legacy.cli.main, fosm_legacy.audit.run"]
    full, start_up = measure({"full": beam, "start-up": loading}, 7).values()
    print(f"\nfull audit of the beam: {full.seconds:.2f} s, of which {start_up.seconds:.2f} s is start-up")
    hundred: Command = [script("fosm-run"), "-q", beam_deck(Path(name), 100), "--methods", "form,sorm,sampling"]
    commands: dict[str, Command] = {
        "OpenTURNS, symbolic g": peer("audit", 100),
        "fosm-run -g": [*hundred, *EXPRESSION],
        "fosm-run, FORTRAN g": [*hundred, "-l", ROOT / "decks" / "fortran" / "appendix3.f"],
    }
    print_ratios("100 cases, SORM and sampling", measure(commands, 5))

warnings.simplefilter("ignore")
openturns.Log.Show(openturns.Log.NONE)
problems = json.loads((ROOT / "tests" / "data" / "benchmarks.json").read_text())
rows = [[ours(problem), *(theirs(program, problem) for program in PEERS)] for problem in problems]
print(f"\n{'beta and evaluations of g':26}{'nearest':>8}" + "".join(f"{title:>18}" for title in ("form", *PEERS)))
for problem, row in zip(problems, rows):
    print(f"{problem['id']:26}{problem['beta']:8.4f}" + "".join(f"{beta:11.4f}{calls:7}" for beta, calls in row))
right = [sum(abs(beta - p["beta"]) < 1e-3 for p, (beta, _) in zip(problems, column)) for column in zip(*rows)]
print(f"{'within 0.001':34}" + "".join(f"{count:>18}" for count in right))
print(f"{'median evaluations':34}" + "".join(f"{median(n for _, n in column):18.0f}" for column in zip(*rows)))
