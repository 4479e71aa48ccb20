"""How time and memory grow with cases and variables, and what a second process gains."""

from pathlib import Path
from tempfile import TemporaryDirectory

from harness import BEAM, EXPRESSION, Command, beam_deck, measure, script

SLOW = """
def gx(x):
    sum(i * i for i in range(50_000))  # work, not sleep, so that a second process needs a second core
    return x[0] * x[1] - x[2]
"""


def wide_deck(folder: Path, size: int) -> Path:
    variables = [f"{(2, 1, 4)[i % 3]:5}      10.0" for i in range(size)]
    rows = [" ".join(f"{0.5 ** abs(i - j):.9f}" for j in range(size)) for i in range(size)]
    path = folder / "wide.dat"
    path.write_text("\n".join([f"{size:5}    1", "      0.01      0.01", "WIDE", *variables, *rows, ""]))
    return path


with TemporaryDirectory() as name:
    folder = Path(name)
    fosm: Command = [script("fosm-run"), "-q", "--format", "json"]
    few, many = measure({str(n): [*fosm, "-l", BEAM, beam_deck(folder, n)] for n in (2_000, 20_000)}, 3).values()
    print(f"\n 2,000 cases: {few.seconds:.2f} s, {few.megabytes:.1f} MB")
    print(f"20,000 cases: {many.seconds:.2f} s, {many.megabytes:.1f} MB")
    print(f"ratios: time {many.seconds / few.seconds:.1f}, peak memory {many.megabytes / few.megabytes:.2f}")

    for cases in (2_000, 20_000):
        measure(
            {"print": [script("fosm-run"), "-q", *EXPRESSION, beam_deck(folder, cases), "-o", folder / f"{cases}.out"]},
            1,
        )
    for title, arguments in {
        "--scan": lambda n: [*EXPRESSION, beam_deck(folder, n), "--scan", "--expect", folder / f"{n}.out"],
        "--recover": lambda n: ["--recover", folder / f"{n}.out"],
    }.items():
        few, many = measure({str(n): [script("fosm-run"), "-q", *arguments(n)] for n in (2_000, 20_000)}, 1).values()
        ratios = f"time {many.seconds / few.seconds:.1f}, peak memory {many.megabytes / few.megabytes:.2f}"
        print(f"{title} on 20,000 cases: {many.seconds:.1f} s, {many.megabytes:.1f} MB; ratios to 2,000: {ratios}")

    g = "+".join(f"X({i})" for i in range(1, 100)) + "-940"
    (wide,) = measure({"wide": [script("fosm-run"), "-q", "-g", g, wide_deck(folder, 99)]}, 3).values()
    print(f"99 correlated variables, printed report: {wide.seconds:.2f} s")

    (folder / "slow.py").write_text(SLOW)
    slow: Command = [*fosm, "-l", folder / "slow.py"]
    commands = {jobs: [*slow, beam_deck(folder, 12), "-j", jobs] for jobs in "12"}
    # Two separate runs of half the cases each show the most that this machine's second core can give.
    commands["halves"] = ["sh", "-c", '"$@" & "$@" && wait $!', "sh", *slow, beam_deck(folder, 6)]
    one, two, halves = measure(commands, 5).values()
    gain = one.seconds / two.seconds
    print(f"a slow limit state: {one.seconds:.1f} s, or {two.seconds:.1f} s with -j 2: {gain:.2f} times as fast")
    print(f"two separate runs of half the cases: {one.seconds / halves.seconds:.2f} times as fast")
