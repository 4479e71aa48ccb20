"""The test problems with a known probability of failure, and how to audit one."""

import json
import math
from statistics import NormalDist

from harness import ROOT

from fosm_legacy import FosmCase, Variable, run_audit, run_system


def load(name):
    return json.loads((ROOT / "tests" / "data" / f"{name}.json").read_text())


def true_index(problem):
    return -NormalDist().inv_cdf(problem["pf"])


def case_of(problem):
    variables = [Variable(v["dist"], v["mean"], v["std"]) for v in problem["variables"]]
    return FosmCase.from_variables(variables, problem["correlation"])


def limit_state(text):
    """Returns an expression where that can say it, and otherwise a Python function."""
    return eval(f"lambda x: {text}", dict(vars(math))) if " if " in text else text


def audit(problem, **options):
    return run_audit(case_of(problem), limit_state(problem["g"]), **options)


def audit_as_system(problem, **options):
    cut_sets = [[mode + 1 for mode in cut] for cut in problem["cut_sets"]]
    return run_system(case_of(problem), list(map(limit_state, problem["components"])), cut_sets, **options)
