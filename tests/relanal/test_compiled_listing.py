"""Against logs written by the 1992 listing itself; see tests/data/README.md."""

import json
import re

import pytest
from helpers import DATA, keywords, relanal, write

from fosm_legacy import render, run

LOGS = json.loads((DATA / "logs-1992.json").read_text())


def lines(log):
    """Trailing blanks and the width of a list-directed integer are gfortran's, not the 1992 compiler's."""
    return [re.sub("variable +", "variable ", line.rstrip()) for line in log.splitlines()]


@pytest.mark.parametrize("stored", LOGS, ids=range(len(LOGS)))
def test_the_log_is_the_originals_digit_for_digit(stored):
    assert lines(render(run(keywords(stored["file"])))) == lines(stored["log"])


def test_the_logs_cover_every_distribution_and_design_mode():
    text = "".join(stored["file"] for stored in LOGS)
    assert all(f" '{kind}' " in text for kind in ("NO", "LO", "WE", "GU", "FR")) and "'DE'" in text and "'RM'" in text


def test_a_design_variable_may_have_a_placeholder_spread():
    """The mean is the compiled listing's."""
    case = keywords("'RE' 'LO' 40. 0. 0. 'RESI'\n'LO' 'GU' 20. 4. 0. 'LOAD'\n'DE' 1 .1\n'ST'\n")
    assert run(case).design_mean == pytest.approx(41.1902, abs=1e-4)


def test_factor_answers_may_follow_the_piped_name(here):
    write("g.dat", "'RE' 'NO' -5 1 0 'RESI'\n'LO' 'GU' -20 3 0 'LOAD'\n'ST'\n")
    done = relanal("--max-passes", "30", stdin="N\ng\n.5\n2.5D-1\n")
    assert [done.stdout.count(f"reset to  {x:9.5f}") for x in (-0.2, -10, -5)] == [10, 10, 7]
    assert done.stderr.count("New FACTOR") == 2
