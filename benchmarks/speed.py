"""Whole-process time beside OpenTURNS and Pystra, for one case and for 1,500."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from harness import BEAM, ROOT, Command, beam_deck, beam_files, measure, script
from peers import PEERS

with TemporaryDirectory() as name:
    for cases, rounds in ((1, 11), (1500, 3)):
        fosm: Command = [script("fosm-run"), "-q", "-l", BEAM, beam_deck(Path(name), cases)]
        relanal: Command = [script("relanal"), "-q", "-l", BEAM, *beam_files(Path(name), cases)]
        commands: dict[str, Command] = {
            "fosm-run --format json": [*fosm, "--format", "json"],
            "fosm-run, printed report": fosm,
            "relanal --format json --no-log": [*relanal, "--format", "json", "--no-log"],
            "relanal, printed and logged": relanal,
            **{peer: [sys.executable, ROOT / "benchmarks" / "peers.py", peer, str(cases)] for peer in PEERS},
        }
        costs = measure(commands, rounds, logs_in=Path(name))
        print(f"\n{f'{cases:,} cases':34}seconds" + "".join(f"{f'of {peer}':>14}" for peer in PEERS))
        for title, (seconds, _) in costs.items():
            print(f"{title:34}{seconds:7.2f}" + "".join(f"{seconds / costs[peer].seconds:14.2f}" for peer in PEERS))
