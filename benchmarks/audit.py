"""The time of a full audit, and FORM's accuracy and evaluations of g beside OpenTURNS and Pystra."""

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
from harness import BEAM, ROOT, Command, beam_deck, measure, script
from peers import PEERS

from fosm_legacy import FosmCase, Variable, run, run_audit
from fosm_legacy.reliability.transform.nataf import normal_correlation


def variables(problem: dict[str, Any]) -> list[Variable]:
    return [Variable(v["dist"], v["mean"], v["std"]) for v in problem["variables"]]


def ours(problem: dict[str, Any]) -> tuple[float, int]:
    result = run(FosmCase.from_variables(variables(problem), problem["correlation"]), problem["g"])
    form = run_audit(result, problem["g"], methods=["form"]).methods["form"]
    return math.nan if form.beta is None else form.beta, form.calls


def theirs(peer: str, problem: dict[str, Any]) -> tuple[float, int]:
    g, calls = eval(f"lambda x: {problem['g']}", dict(vars(math))), []
    correlation = problem["correlation"]
    if correlation and peer == "OpenTURNS":
        correlation = normal_correlation(variables(problem), np.array(correlation)).tolist()
    try:
        beta = PEERS[peer](problem["variables"], correlation, lambda x: calls.append(1) or g(x))
    except Exception:
        beta = math.nan
    return beta, len(calls)


with TemporaryDirectory() as name:
    beam: Command = [script("fosm-run"), "-q", "-l", BEAM, beam_deck(Path(name), 1)]
    loading: Command = [sys.executable, "-c", "import fosm_legacy.cli.main, fosm_legacy.audit.run"]
    full, start_up = measure({"full": [*beam, "--audit"], "start-up": loading}, 7).values()
    print(f"\nfull audit of the beam: {full.seconds:.2f} s, of which {start_up.seconds:.2f} s is start-up")

warnings.simplefilter("ignore")
openturns.Log.Show(openturns.Log.NONE)
problems = json.loads((ROOT / "tests" / "data" / "benchmarks.json").read_text())
rows = [[ours(problem), *(theirs(peer, problem) for peer in PEERS)] for problem in problems]
print(f"\n{'beta and evaluations of g':26}{'nearest':>8}" + "".join(f"{title:>18}" for title in ("form", *PEERS)))
for problem, row in zip(problems, rows):
    print(f"{problem['id']:26}{problem['beta']:8.4f}" + "".join(f"{beta:11.4f}{calls:7}" for beta, calls in row))
right = [sum(abs(beta - p["beta"]) < 1e-3 for p, (beta, _) in zip(problems, column)) for column in zip(*rows)]
print(f"{'within 0.001':34}" + "".join(f"{count:>18}" for count in right))
print(f"{'median evaluations':34}" + "".join(f"{median(n for _, n in column):18.0f}" for column in zip(*rows)))
