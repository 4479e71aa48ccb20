"""Whole-process time beside OpenTURNS and Pystra, for one case and for 1,500."""

from pathlib import Path
from tempfile import TemporaryDirectory

from harness import BEAM, EXPRESSION, Command, beam_deck, beam_files, measure, peer, print_ratios, script

with TemporaryDirectory() as name:
    for cases, rounds in ((1, 21), (1500, 5)):
        fosm: Command = [script("fosm-run"), "-q", beam_deck(Path(name), cases)]
        relanal: Command = [script("relanal"), "-q", *beam_files(Path(name), cases)]
        commands: dict[str, Command] = {
            "OpenTURNS, symbolic g": peer("symbolic", cases),
            "fosm-run -g, JSON": [*fosm, *EXPRESSION, "--format", "json"],
            "fosm-run -g, printed report": [*fosm, *EXPRESSION],
            "relanal -g, JSON, no log": [*relanal, *EXPRESSION, "--format", "json", "--no-log"],
            "relanal -g, printed and logged": [*relanal, *EXPRESSION],
            "fosm-run, Python g, JSON": [*fosm, "-l", BEAM, "--format", "json"],
            "OpenTURNS, Python g": peer("python", cases),
            "Pystra": peer("pystra", cases),
        }
        print_ratios(f"{cases:,} cases", measure(commands, rounds, logs_in=Path(name)))
