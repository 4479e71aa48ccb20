"""CodeCal's calibration beside the same least squares on OpenTURNS' FORM, and with ten times the situations."""

import csv
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from harness import ROOT, Command, measure, print_ratios, script

VARIABLES = ROOT / "expected_output" / "published" / "codecal-variables.csv"
SITUATIONS = VARIABLES.with_name("codecal-situations.csv")
G = "Z=GM/RK*((1-AQ)*GG*(AG*GK+1-AG)+AQ*GQ*QK); Z*TR*R-TE*((1-AQ)*(AG*G+(1-AG)*P)+AQ*TQ*Q)"
TARGET = 3.8


def ours(situations: Path) -> Command:
    options = ["--situations", situations, "-g", G, "--target", str(TARGET), "--calibrate", "GG,GQ"]
    return [script("relanal"), "--variables", VARIABLES, *options]


def read_situations() -> list[dict[str, float]]:
    with SITUATIONS.open() as stream:
        return [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(stream)]


def write_tenfold(path: Path) -> Path:
    """Each copy has a slightly different share of variable load, so that no two situations are the same."""
    rows = [row | {"AQ": row["AQ"] * (1 - copy / 200)} for copy in range(10) for row in read_situations()]
    with path.open("w", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def by_openturns() -> None:
    from peers import openturns
    from scipy.optimize import least_squares

    def index(row: dict[str, float], permanent: float, variable: float) -> float:
        aq, ag = row["AQ"], row["AG"]
        z = row["GM"] / row["RK"] * ((1 - aq) * permanent * (ag * row["GK"] + 1 - ag) + aq * variable * row["QK"])
        laws = [
            ("lognormal", row["TR.mean"], row["TR.cov"]),
            ("lognormal", 1, row["R.cov"]),
            ("lognormal", 1, 0.1),
            ("normal", 1, row["G.cov"]),
            ("normal", 1, 0.1),
            ("lognormal", row["TQ.mean"], row["TQ.cov"]),
            ("gumbel", 1, row["Q.cov"]),
        ]
        variables = [{"dist": dist, "mean": mean, "std": mean * cov} for dist, mean, cov in laws]
        return openturns(variables, None, f"{z}*X1*X2-X3*({1 - aq}*({ag}*X4+{1 - ag}*X5)+{aq}*X6*X7)")

    def misses(factors: list[float]) -> list[float]:
        return [row["weight"] ** 0.5 * (index(row, *factors) - TARGET) for row in rows]

    rows = read_situations()
    found = least_squares(misses, [1.35, 1.5], diff_step=1e-3, xtol=1e-4)
    print(f"OpenTURNS: GG = {found.x[0]:.4f}, GQ = {found.x[1]:.4f}", file=sys.stderr)


if sys.argv[1:] == ["openturns"]:
    by_openturns()
else:
    peer: Command = [sys.executable, __file__, "openturns"]
    print_ratios("810 situations", measure({"OpenTURNS": peer, "--calibrate": ours(SITUATIONS)}, 1))
    with TemporaryDirectory() as name:
        tenfold = write_tenfold(Path(name) / "tenfold.csv")
        print_ratios("Ten times as many", measure({"810": ours(SITUATIONS), "8,100": ours(tenfold)}, 3))
