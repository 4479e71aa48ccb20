"""`--expect` and the CDC's halved steps. The indices that pass here are the published ones of the 1980 tables."""

import pytest
from helpers import DECKS, DIFFERENCE, fosm_run, table, table_case, table_g, write

from fosm_legacy import read_fosm, render, run
from fosm_legacy.fosm.search import other_roundings
from fosm_legacy.limit_states.evaluator import Evaluator
from fosm_legacy.limit_states.expression.backend import Expression

pytestmark = pytest.mark.usefixtures("here")

PAIR = "2,1\n.01,.01,30,30\nT\n1,40.\n1,20.\n16.,-.8\n-.8,4.\n"  # Table 5.6, with a correlation of -0.1


def replayed(case, g=DIFFERENCE):
    with Evaluator(Expression(g), case) as evaluator:
        return [result for result in other_roundings(case, evaluator) if result.beta]


def test_rounding_gives_eleven_of_the_fifteen_other_cells():
    rows = [row for row in table("fosm-tables.csv") if row["reconstructed_if_different"]]
    unexplained = [
        row["published_beta"]
        for row in rows
        if row["published_beta"] not in {f"{result.beta:.3f}" for result in replayed(table_case(row), table_g(row))}
    ]
    assert (len(rows), sorted(unexplained)) == (15, ["1.593", "3.446", "7.732", "7.734"])


@pytest.mark.parametrize(("index", "status"), [("4.324", 0), ("4.323", 1), ("4.314", 1)])
def test_only_the_very_figure_passes(index, status):
    archive = write("old.txt", f"SAFETY INDEX(BT)=     {index}\n")
    done = fosm_run(write("d.dat", PAIR), "-g", DIFFERENCE, "--expect", archive, "--scan")
    assert (done.returncode, "rounding" in done.stderr) == (status, status == 0)
    assert "(BT)=     4.303" in done.stdout


@pytest.mark.parametrize("options", [[], ["--carriage-control"], ["-j", "2"]])
def test_a_whole_printout_with_halved_steps_matches_in_every_number(options):
    cases = read_fosm(DECKS / "table5-6.dat")
    results = [run(case, DIFFERENCE) for case in cases]
    for i in (0, 4):
        results[i] = next(other for other in replayed(cases[i]) if abs(other.beta - results[i].beta) > 0.002)
    done = fosm_run(DECKS / "table5-6.dat", "--expect", write("old.out", render(results)), *options)
    assert done.returncode == 0 and done.stderr.count("rounding") == 2
