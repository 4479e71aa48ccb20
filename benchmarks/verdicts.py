"""How near the best index comes on the hard problems, and whether any wrong index is confirmed."""

import json
import math
from statistics import NormalDist, median

from harness import ROOT

from fosm_legacy import FosmCase, Variable, run_audit, run_system

PROBLEMS = json.loads((ROOT / "tests" / "data" / "probabilities.json").read_text())
SEEDS = range(3)


def case_of(problem):
    variables = [Variable(v["dist"], v["mean"], v["std"]) for v in problem["variables"]]
    return FosmCase.from_variables(variables, problem["correlation"])


def limit_state(text):
    """An expression where that can say it, and else a Python function."""
    return eval(f"lambda x: {text}", dict(vars(math))) if " if " in text else text


def error(beta, problem):
    return abs(beta + NormalDist().inv_cdf(problem["pf"]))


print(f"\n{'hard problems, three seeds each':34}audits  within 0.1  falsely confirmed  median calls")
for title, options, most_variables in (
    ("--audit", {}, 99),
    ("--methods form", {"methods": ["form"]}, 99),
    ("--max-calls 1000", {"max_calls": 1000}, 10),
):
    chosen = [p for p in PROBLEMS if len(p["variables"]) <= most_variables]
    audits = [(run_audit(case_of(p), limit_state(p["g"]), seed=seed, **options), p) for p in chosen for seed in SEEDS]
    near = sum(audit.best is not None and error(audit.best.beta, p) <= 0.1 for audit, p in audits)
    false = sum(audit.verdict == "confirmed" and error(audit.result.beta, p) > 0.1 for audit, p in audits)
    calls = median(sum(estimate.calls for estimate in audit.methods.values()) for audit, _ in audits)
    print(f"{title:34}{len(audits):6}{near:12}{false:19}{calls:14,.0f}")

errors = []
for p in (p for p in PROBLEMS if "components" in p):
    cut_sets = [[mode + 1 for mode in cut] for cut in p["cut_sets"]]
    errors.append(error(run_system(case_of(p), list(map(limit_state, p["components"])), cut_sets).best.beta, p))
print(f"{len(errors)} systems, given as modes: the largest error is {max(errors):.3f}")
