"""What the benchmarks share: the beam problem as files, and whole-process measurement."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
BEAM = ROOT / "decks" / "appendix3.py"
EXPRESSION = ("-g", "X(1)*X(2)-X(3)")

# As an installed program runs: with its bytecode cached and its output buffered.
_ENVIRONMENT = {k: v for k, v in os.environ.items() if k not in ("PYTHONDONTWRITEBYTECODE", "PYTHONUNBUFFERED")}

Command = list[str | Path]


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def script(name: str) -> str:
    return shutil.which(name, path=os.path.dirname(sys.executable)) or name


def peer(run: str, cases: int) -> Command:
    return [sys.executable, ROOT / "benchmarks" / "peers.py", run, str(cases)]


def print_ratios(title: str, costs: dict[str, Cost]) -> None:
    """Each time, and its ratio to the first."""
    first = next(iter(costs.values())).seconds
    print(f"\n{title:36}seconds   ratio")
    for name, (seconds, _) in costs.items():
        print(f"{name:36}{seconds:7.3f}{seconds / first:8.2f}")


def beam_deck(folder: Path, cases: int) -> Path:
    """The third case of appendix3.dat, repeated, with EPA = EPB = 0.0001."""
    third = (ROOT / "decks" / "appendix3.dat").read_text().splitlines(keepends=True)[-6:]
    path = folder / f"beam{cases}.dat"
    path.write_text(f"    3{cases:5}\n    0.0001    0.0001   30   30\n" + "".join(third) * cases)
    return path


def beam_files(folder: Path, cases: int) -> list[Path]:
    """The same problem for RELANAL, which takes a file for each case."""
    text = "'RE' 'LO' 40. 5. 0. 'FY'\n'RE' 'NO' 50. 5. 0. 'Z'\n'LO' 'GU' 1000. 200. 0. 'M'\n'CO'\n'RM' 1,2,.4\n'ST'\n"
    paths = [folder / f"keywords{i}.dat" for i in range(cases)]
    for path in paths:
        path.write_text(text)
    return paths


def measure(commands: dict[str, Command], rounds: int, logs_in: Path | None = None) -> dict[str, Cost]:
    """Medians. The commands take turns, so that a busy spell slows them all alike."""
    costs = []
    for _ in range(rounds):
        for log in logs_in.glob("*.log") if logs_in else ():
            log.unlink()  # or relanal would find it unchanged, and save itself the writing
        costs.append([_once(command) for command in commands.values()])
    return {name: Cost(*map(median, zip(*runs))) for name, runs in zip(commands, zip(*costs))}


def _once(command: Command) -> Cost:
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=_ENVIRONMENT)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{command[:3]} failed")
    return Cost(time.perf_counter() - started, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
