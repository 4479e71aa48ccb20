"""What the user asked for is done, or the user is told."""

import pytest
from helpers import DIFFERENCE, PUBLISHED, fosm_run, records, study


def test_the_last_of_a_repeated_option_counts_and_the_user_is_told():
    done = fosm_run("-g", "X1-X2-10", "-g", DIFFERENCE, "--format", "json", "-q", stdin=study([40]))
    assert records(done)[0]["beta"] == pytest.approx(4) and done.stderr.count("[ignored-option]") == 1


@pytest.mark.parametrize(
    ("options", "is_told"),
    [
        (["--seed", "3"], True),
        (["--rtol", "0.1"], True),
        (["--format", "csv", "--format", "json"], True),
        (["-g", DIFFERENCE], False),
        (["--set", "X1.mean=41", "--set", "X2.mean=21"], False),
        (["--methods", "mvfosm", "--seed", "3"], False),
    ],
)
def test_only_an_option_with_no_effect_is_warned_of(options, is_told):
    done = fosm_run("-g", DIFFERENCE, *options, stdin=study([40]))
    assert (done.returncode, "[ignored-option]" in done.stderr) == (0, is_told)


def test_recover_says_what_it_has_no_use_for():
    done = fosm_run("--recover", PUBLISHED / "appendix3.out", "--audit")
    assert done.returncode == 0 and "--audit has no effect with --recover" in done.stderr
