"""What a few hundred calls of g buy, beside OpenTURNS' FORM with importance sampling under the same caps."""

import math
import time
import warnings
from statistics import median

import numpy as np
import openturns
from peers import openturns_capped
from problems import audit, load, true_index
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from fosm_legacy.reliability.kriging.process import Process, Settings, fitted
from fosm_legacy.reliability.run import steady_arithmetic
from fosm_legacy.reliability.transform.coordinates import Inputs

SEEDS = range(5)
LADDER = (25, 50, 100, 200, 300, 1000)
NO_ANSWER = (math.inf, math.inf)


def ours(problem, cap, seed):
    """Returns the error of the index, and the width of its interval."""
    best = audit(problem, max_calls=cap, seed=seed).best
    return (abs(best.beta - true_index(problem)), best.high - best.low) if best else NO_ANSWER


def theirs(problem, cap, seed):
    text = problem["g"]
    try:
        beta, width = openturns_capped(problem["variables"], eval(f"lambda x: {text}", dict(vars(math))), cap, seed)
    except Exception:
        return NO_ANSWER
    return abs(beta - true_index(problem)), width


def print_row(title, program, problems, cap):
    runs = [program(problem, cap, seed) for problem in problems for seed in SEEDS]
    near = sum(error <= 0.1 for error, _ in runs) / len(runs)
    narrow = sum(width <= 0.2 for _, width in runs) / len(runs)
    wrong = sum(width <= 0.2 and error > 0.15 for error, width in runs)
    print(f"{title:34}{cap:5}{len(runs):6}{near:12.0%}{narrow:17.0%}{wrong:16}", flush=True)


def calls_to_reach(program, problem):
    """Returns the first cap of the ladder at which this and the next are both within 0.1, with seed 0."""
    reached = None
    for cap in LADDER:
        if program(problem, cap, 0)[0] > 0.1:
            reached = None
        elif reached:
            return reached
        else:
            reached = cap
    return reached or math.inf


def compare_processes():
    """Fits 300 points of a g with two opposite modes in ten variables, and predicts 1,500 others."""
    known, others = np.split(1.5 * np.random.default_rng(0).standard_normal((1800, 10)), [300])

    def g(u):
        return 1 + 0.03 * (u[:, 0] - u[:, 1]) ** 2 - np.abs(u.sum(axis=1)) / 11

    def by_scikit_learn():
        kernel = kernels.ConstantKernel() * kernels.Matern(np.full(10, 6.0), nu=2.5) + kernels.WhiteKernel(1e-4)
        return GaussianProcessRegressor(kernel, normalize_y=True).fit(known, g(known)).predict(others)

    def by_ours():
        inputs = Inputs(known, known[:, :0])
        _, settings = fitted(Settings.first(10).looking_along(known[[g(known).argmin()]]), inputs, g(known), 40)
        return settings.unwarped(Process(settings, inputs, g(known)).mean(Inputs(others, others[:, :0])))

    print(f"\n{'one fit to 300 points':34}seconds   error")
    for name, predict in (("scikit-learn", by_scikit_learn), ("ours, on SciPy", by_ours)):
        with steady_arithmetic():
            started = time.perf_counter()
            error = np.std(predict() - g(others))
        print(f"{name:34}{time.perf_counter() - started:7.2f}{error:8.3f}")


warnings.simplefilter("ignore")
openturns.Log.Show(openturns.Log.NONE)
hard = [problem for problem in load("probabilities") if len(problem["variables"]) <= 10]
print(f"\n{'five seeds each':34}  cap  runs  within 0.1  at most 0.2 wide  sure and wrong")
for cap in (100, 300, 1000):
    print_row("hard problems, ours", ours, hard, cap)
    print_row("hard problems, OpenTURNS", theirs, hard, cap)
for cap in (100, 300):
    print_row("hidden steep modes, ours", ours, load("hidden-modes"), cap)
for name, program in (("ours", ours), ("OpenTURNS", theirs)):
    calls = [calls_to_reach(program, problem) for problem in hard]
    print(f"calls to reach 0.1, {name}: median {median(calls):g}; {calls.count(math.inf)} of {len(hard)} not by 1,000")

seconds = []
for problem in (problem for problem in hard if len(problem["variables"]) == 10):
    started = time.perf_counter()
    audit(problem, max_calls=300)
    seconds.append(time.perf_counter() - started)
print(f"our own time with a cap of 300, in ten variables: at most {max(seconds):.1f} s")
compare_processes()
