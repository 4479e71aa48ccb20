"""Prints this program's own reports to images, reads them back by tesseract, and counts what the commands make of them.

    python benchmarks/scans.py [--seed N] [--count N] [--keep FOLDER]

It needs tesseract, Pillow, and the DejaVu, Liberation and FreeFont fonts. The seed chooses the problems, and the font,
resolution and blur of each scan. `--keep` leaves the decks and the scans in a folder, and uses those that are there.
"""

import argparse
import os
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from fosm_legacy import read_fosm, read_relanal

DECKS = Path(__file__).parent.parent / "decks"
FONTS = ("DejaVuSansMono.ttf", "LiberationMono-Regular.ttf", "FreeMono.ttf", "FreeMonoBold.ttf")
RESOLUTIONS = (150, 200, 300)  # dots an inch
POINTS = 10  # the size of the type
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


def scan(report, font_name, resolution, blur, folder):
    """Returns the text that tesseract reads in a picture of each page."""
    from PIL import Image, ImageDraw, ImageFilter, ImageFont

    font = ImageFont.truetype(font_name, round(POINTS * resolution / 72))
    line_height, margin, texts = round(1.2 * font.size), resolution // 2, []
    for page in filter(str.strip, report.split("\f")):
        lines = page.splitlines()
        width = round(max(map(font.getlength, lines)))
        image = Image.new("L", (width + 2 * margin, len(lines) * line_height + 2 * margin), "white")
        draw = ImageDraw.Draw(image)
        for row, line in enumerate(lines):
            draw.text((margin, margin + row * line_height), line, fill="black", font=font)
        image.filter(ImageFilter.GaussianBlur(blur)).save(folder / "page.png", dpi=(resolution, resolution))
        command = ["tesseract", folder / "page.png", "-", "--psm", "6"]
        environment = os.environ | {"OMP_THREAD_LIMIT": "1"}
        texts.append(subprocess.run(command, capture_output=True, text=True, check=True, env=environment).stdout)
    return "".join(texts).replace("\f", "")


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
    font, resolution = FONTS[number // 2 % len(FONTS)], RESOLUTIONS[number // 8 % len(RESOLUTIONS)]
    deck, scanned = folder / f"{seed}-{number}.dat", folder / f"{seed}-{number}.txt"
    while True:
        text, options = make(rng)
        deck.write_text(text)
        report = call(program, deck, *options)
        if report.returncode == 0:
            break
    if not scanned.exists():
        scanned.write_text(scan(report.stdout, font, resolution, rng.choice([0, 0.5]), folder))

    outcomes = []
    if call(program, deck, *options, "--expect", scanned, "--scan").returncode == 0:
        outcomes.append("--scan passes")
    changed = folder / "changed.txt"
    changed.write_text(with_another_index(scanned.read_text()))
    if call(program, deck, *options, "--expect", changed, "--scan").returncode == 0:
        outcomes.append("--scan passes a changed index")
    recovered = call(program, "--recover", scanned)
    if recovered.returncode == 0:
        (folder / "recovered.dat").write_text(recovered.stdout)
        is_right = problem_in(program, folder / "recovered.dat") == problem_in(program, deck)
        outcomes.append("--recover rebuilds the deck" if is_right else "--recover writes a wrong deck")
    print(f"{number:3} {program:9} {font:27} {resolution} dpi  {'; '.join(outcomes)}", flush=True)
    return outcomes


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--count", type=int, default=48)
    parser.add_argument("--keep", type=Path)
    given = parser.parse_args()
    counts = Counter()
    with tempfile.TemporaryDirectory() as temporary:
        folder = given.keep or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        for number in range(given.count):
            counts.update(measure(given.seed, number, folder))
    right = ("--scan passes", "--recover rebuilds the deck")
    wrong = ("--scan passes a changed index", "--recover writes a wrong deck")
    for outcome in (*right, *wrong):
        print(f"{outcome}: {counts[outcome]} of {given.count}")
    return int(any(counts[outcome] for outcome in wrong))


if __name__ == "__main__":
    sys.exit(main())
