"""What it costs to run another program: our own time for a run, the gain from -j 2, and the runs beside OpenTURNS'."""

import re
import shutil
import subprocess
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from harness import ROOT, script
from peers import openturns

from fosm_legacy import read_relanal, run
from fosm_legacy.limit_states.solver.backend import Solver, shared_by

MODEL = ROOT / "decks" / "calculix"
CASE = read_relanal(MODEL / "beam.dat")
TIP = r"^ +9 +\S+ +(\S+)"
FIELDS = "{{E}} {{B}} {{H}} {{P}} {{Q}}\n"

# The cantilever's tip deflection by Timoshenko's closed form, printed to seven digits.
STAND_IN = """awk '{ E=$1; B=$2; H=$3; P=$4; Q=$5; L=2000
printf "%.6E\\n", (P*L^3/3+5*Q*L^3/48)/(E*B*H^3/12)+(P*L+Q*L/2)/(E/2*B*H) }' model.inp"""
SLEEP = 0.05


def search(folder: Path, template: Path, command: str, read: str) -> tuple[float, int, float]:
    """Returns the index, the runs and the seconds of a legacy search that starts with an empty journal."""
    journal = folder / "bench.runs"
    journal.unlink(missing_ok=True)
    started = time.perf_counter()
    solver = Solver("27-D", templates=template, command=command, reads={"D": read}, journal=journal)
    beta = run(CASE, solver).beta
    return beta, shared_by(solver).listener.tally.done, time.perf_counter() - started


def own_cost(folder: Path) -> None:
    """The bare runs take turns with ours, so that a busy spell slows both alike."""
    bare_folder = folder / "bare"
    bare_folder.mkdir()
    (bare_folder / "model.inp").write_text("210000 60 100 4000 6000\n")
    rounds = []
    for _ in range(5):
        _, runs, seconds = search(folder, folder / "model.inp", STAND_IN, r"-:\S+")
        started = time.perf_counter()
        for _ in range(runs):
            subprocess.run(STAND_IN, shell=True, cwd=bare_folder, capture_output=True, check=True)
        rounds.append((1000 * seconds / runs, 1000 * (time.perf_counter() - started) / runs))
    ours, bare = map(median, zip(*rounds))
    print(f"\na run takes {ours:.1f} ms, and a bare subprocess {bare:.1f} ms: our own cost is {ours - bare:.1f} ms")


def second_job(folder: Path) -> None:
    seconds = []
    for jobs in (1, 2):
        coupling = ["--template", "model.inp", "--run", f"sleep {SLEEP}; {STAND_IN}", "--read", r"D=-:\S+"]
        options = ["-g", "27-D", "-q", "--no-log", "--journal", f"{jobs}.runs", "-j", str(jobs)]
        started = time.perf_counter()
        command = [script("relanal"), MODEL / "beam.dat", *coupling, *options]
        subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
        seconds.append(time.perf_counter() - started)
    one, two = seconds
    print(f"a solver that sleeps {SLEEP} s: -j 1 takes {one:.1f} s, -j 2 takes {two:.1f} s, ratio {one / two:.2f}")


def with_openturns(folder: Path, step: float | None) -> tuple[float | None, int, float]:
    """OpenTURNS' FORM drives CalculiX through a Python function. `step` replaces its own difference step."""
    template = (MODEL / "job.inp").read_text()
    known: dict[tuple[float, ...], float] = {}  # no point is run twice, as none is by us

    def g(x: list[float]) -> float:
        if tuple(x) not in known:
            values = dict(zip("EBHPQ", x))
            (folder / "job.inp").write_text(re.sub(r"\{\{(.)\}\}", lambda name: f"{values[name[1]]:.12g}", template))
            subprocess.run("ccx job", shell=True, cwd=folder, capture_output=True, check=True)
            known[tuple(x)] = 27 - float(re.findall(TIP, (folder / "job.dat").read_text(), re.MULTILINE)[-1])
        return known[tuple(x)]

    def gradient(x: list[float]) -> list[float]:
        slopes = []
        for i, variable in enumerate(CASE.variables):
            above, below = list(x), list(x)
            above[i] += step * variable.std
            below[i] -= step * variable.std
            slopes.append((g(above) - g(below)) / (above[i] - below[i]))
        return slopes

    variables = [{"dist": v.distribution, "mean": v.mean, "std": v.std} for v in CASE.variables]
    started = time.perf_counter()
    try:
        beta = openturns(variables, None, g, gradient if step else None)
    except (RuntimeError, TypeError):  # its search gave up
        beta = None
    return beta, len(known), time.perf_counter() - started


def beside_openturns(folder: Path) -> None:
    import openturns

    openturns.Log.Show(openturns.Log.NONE)
    rows = {
        "RELANAL's search, with its checks": search(folder, MODEL / "job.inp", "ccx job", f"job.dat:{TIP}"),
        "OpenTURNS' FORM, as it comes": with_openturns(folder, None),
        "OpenTURNS' FORM, steps of 0.05 std": with_openturns(folder, 0.05),
    }
    print(f"\n{'the CalculiX cantilever':36}    beta   runs  seconds")
    for name, (beta, runs, seconds) in rows.items():
        print(f"{name:36}{'none' if beta is None else f'{beta:.4f}':>8}{runs:7}{seconds:9.2f}")


with TemporaryDirectory(dir=ROOT) as name:  # the journal must be on a real disk, which the temporary folder may not be
    folder = Path(name)
    (folder / "model.inp").write_text(FIELDS)
    own_cost(folder)
    second_job(folder)
    if shutil.which("ccx"):
        beside_openturns(folder)
    else:
        print("CalculiX's ccx is not installed, so the comparison with OpenTURNS is left out")
