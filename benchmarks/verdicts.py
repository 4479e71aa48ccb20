"""How often the best index's interval holds the true one, and whether any wrong index is confirmed."""

from statistics import median

from problems import audit, audit_as_system, load, true_index

SEEDS = range(10)
ERROR_OF_TRUTH = 0.003  # in β: several of the true probabilities were themselves found by sampling


def covers(best, problem):
    """An audit that gives no best index claims nothing, and so is not wrong."""
    return best is None or best.low - ERROR_OF_TRUTH <= true_index(problem) <= best.high + ERROR_OF_TRUTH


def row(problems, max_calls):
    by_problem = [[(audit(p, seed=seed, max_calls=max_calls), p) for seed in SEEDS] for p in problems]
    runs = [run for of_problem in by_problem for run in of_problem]
    with_index = [(found, p) for found, p in runs if found.best]
    coverage = sum(covers(found.best, p) for found, p in with_index) / len(with_index)
    worst = min(sum(covers(found.best, p) for found, p in of_problem) / len(SEEDS) for of_problem in by_problem)
    near = sum(abs(found.best.beta - true_index(p)) <= 0.1 for found, p in with_index) / len(runs)
    unverified = sum(found.verdict == "unverified" for found, _ in runs) / len(runs)
    false = sum(found.verdict == "confirmed" and abs(found.result.beta - true_index(p)) > 0.1 for found, p in runs)
    calls = median(sum(estimate.calls for estimate in found.methods.values()) for found, _ in runs)
    return f"{len(runs):6}{coverage:10.1%}{worst:8.0%}{near:12.0%}{unverified:12.0%}{false:19}{calls:14,.0f}"


print(f"\n{'ten seeds each':28}audits  coverage   worst  within 0.1  unverified  falsely confirmed  median calls")
for name in ("probabilities", "intervals"):
    for cap in (1000, None):
        print(f"{name + ', ' + str(cap or 'no cap'):28}{row(load(name), cap)}", flush=True)

errors = [abs(audit_as_system(p).best.beta - true_index(p)) for p in load("probabilities") if "components" in p]
print(f"{len(errors)} systems, given as modes: the largest error is {max(errors):.3f}")
