"""Draws this program's own reports as scans of fanfold paper, and counts what the commands make of them.

    python benchmarks/scans.py [--seed N] [--count N] [--keep FOLDER]

It needs tesseract, and Debian's fonts-urw-base35, fonts-hack, fonts-jetbrains-mono, fonts-go, fonts-noto-mono and
fonts-3270. The reader was tuned on other fonts. `--keep` leaves the decks, the scans and their text in a folder.
"""

import argparse
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from paper import scanned_pages

from fosm_legacy import read_fosm, read_relanal

DECKS = Path(__file__).parent.parent / "decks"
FONTS = (
    "NimbusMonoPS-Regular.otf",
    "Hack-Regular.ttf",
    "JetBrainsMono-Regular.ttf",
    "Go-Mono.ttf",
    "NotoMono-Regular.ttf",
    "3270-Regular.ttf",
)
INDEX = re.compile(r"(?:BT|Beta|Mean)\W*= *[-0-9]*[.,]([0-9])")


def fosm_problem(rng):
    """Returns a deck and the options that run it. One in three is the published deck."""
    if rng.random() < 1 / 3:
        return (DECKS / "appendix3.dat").read_text(), ["-g", "X1*X2-X3"]
    size, cases = rng.choice([2, 3, 4]), rng.choice([1, 2])
    cards = [f"{size},{cases}", "0.01,0.01,30,30"]
    for number in range(1, cases + 1):
        loads = [round(rng.uniform(5, 60), 1) for _ in range(size - 1)]
        means = [round(sum(loads) * rng.uniform(1.8, 2.6), 1), *loads]
        stds = [round(mean * rng.uniform(0.1, 0.2), 1) for mean in means]
        covariance = [[a * b * (i == j) for j, b in enumerate(stds)] for i, a in enumerate(stds)]
        covariance[0][1] = covariance[1][0] = rng.choice([0, 0, 0.3, -0.2]) * stds[0] * stds[1]
        cards.append(f"GIRDER {number}")
        cards += [f"{rng.choice([1, 1, 2, 4])},{mean:.3f}" for mean in means]
        cards += [",".join(f"{value:.3f}" for value in row) for row in covariance]
    return "\n".join(cards) + "\n", ["-g", "-".join(f"X{i}" for i in range(1, size + 1))]


def relanal_problem(rng):
    """Returns a keyword file and the options that run it. One in three is a file of `decks/`."""
    if rng.random() < 1 / 3:
        return (DECKS / f"{rng.choice(['sample', 'design', 'ylinen1', 'ylinen2'])}.dat").read_text(), ["--no-log"]
    loads = [round(rng.uniform(50, 900), 1) for _ in range(rng.choice([1, 2]))]
    strength = round(sum(loads) * rng.uniform(2, 3), 1)
    lines = [f"'RE' '{rng.choice(['NO', 'LO', 'WE'])}' {strength} {strength * rng.uniform(0.12, 0.2):.2f} 0. 'RESI'"]
    for mean in loads:
        lines.append(f"'LO' '{rng.choice(['NO', 'LO', 'GU'])}' {mean} {mean * rng.uniform(0.1, 0.3):.2f} 0. 'LOAD'")
    lines += [rng.choice(["'AN'", "'AN'", "'AN'", "'DE' 1 .15"]), "'BE' 3."]
    if rng.random() < 1 / 3:
        lines += ["'CO'", f"'RM' 1 2 {rng.choice([0.3, -0.25])}"]
    return "\n".join([*lines, "'ST'"]) + "\n", ["--no-log"]


def call(program, *arguments):
    return subprocess.run([Path(sys.executable).with_name(program), *arguments], capture_output=True, text=True)


def problem_in(program, path):
    """Returns every value of a deck that bears on its results. Titles do not."""
    if program == "relanal":
        case = read_relanal(path)
        data = [float(line.split()[0]) for line in case.data]
        return case.variables, case.correlation, case.beta, round(case.tolerance, 9), case.design, data
    return [(case.distributions, case.means, case.covariance, case.convergence) for case in read_fosm(path)]


def with_another_index(text):
    """Changes the first decimal of the last index."""
    found = list(INDEX.finditer(text))
    if not found:
        return ""
    at = found[-1].start(1)
    return text[:at] + str((int(text[at]) + 3) % 10) + text[at + 1 :]


def measure(seed, number, folder):
    """Makes one scan, and returns what came of it."""
    rng = random.Random(f"{seed} {number}")
    program, make = [("fosm-run", fosm_problem), ("relanal", relanal_problem)][number % 2]
    font = FONTS[number // 2 % len(FONTS)]
    deck, scanned = folder / f"{seed}-{number}.dat", folder / f"{seed}-{number}.txt"
    while True:
        text, options = make(rng)
        deck.write_text(text)
        report = call(program, deck, *options)
        if report.returncode == 0:
            break
    pages, resolution = scanned_pages(report.stdout, font, np.random.default_rng([seed, number]))
    pages[0].save(deck.with_suffix(".pdf"), save_all=True, append_images=pages[1:], resolution=resolution)
    call(program, "--transcribe", deck.with_suffix(".pdf"), "-o", scanned)  # the same text as each command would read

    outcomes = []
    if call(program, deck, *options, "--expect", scanned, "--scan").returncode == 0:
        outcomes.append("--scan passes")
    changed = deck.with_suffix(".changed")
    changed.write_text(with_another_index(scanned.read_text()))
    if call(program, deck, *options, "--expect", changed, "--scan").returncode == 0:
        outcomes.append("--scan passes a changed index")
    recovered = call(program, "--recover", scanned)
    if recovered.returncode == 0:
        rebuilt = deck.with_suffix(".rebuilt")
        rebuilt.write_text(recovered.stdout)
        is_right = problem_in(program, rebuilt) == problem_in(program, deck)
        outcomes.append("--recover rebuilds the deck" if is_right else "--recover writes a wrong deck")
    print(f"{number:3} {program:9} {font:27} {resolution} dpi  {'; '.join(outcomes)}", flush=True)
    return outcomes


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=200)
    parser.add_argument("--count", type=int, default=48)
    parser.add_argument("--keep", type=Path)
    given = parser.parse_args()
    counts = Counter()
    with tempfile.TemporaryDirectory() as temporary:
        folder = given.keep or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        with ThreadPoolExecutor(2) as pool:
            for outcomes in pool.map(lambda number: measure(given.seed, number, folder), range(given.count)):
                counts.update(outcomes)
    right = ("--scan passes", "--recover rebuilds the deck")
    wrong = ("--scan passes a changed index", "--recover writes a wrong deck")
    for outcome in (*right, *wrong):
        print(f"{outcome}: {counts[outcome]} of {given.count}")
    return int(any(counts[outcome] for outcome in wrong))


if __name__ == "__main__":
    sys.exit(main())
