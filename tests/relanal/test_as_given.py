"""Whatever the user gave is used, or is warned of and not assured. Each index is a closed form or a quadrature."""

import math

import pytest
from helpers import DECKS, cards, codes, fail_source, fosm_run, gx_source, keywords, records, relanal, study, write
from scipy import integrate, stats

from fosm_legacy import InputError, load_limit_state, read_relanal, run, run_audit, run_system

PAIR = "'RE' 'NO' 40 4 0 'R'\n'LO' 'NO' 20 3 0 'S'\n"
pytestmark = pytest.mark.usefixtures("here")


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("RE Gumbel-min 40 4 0 R\nLO NO 20 3 0 S\nST\n", "doubtful-word"),
        ("RE logistic 40 4 0 R\nLO NO 20 3 0 S\nST\n", "doubtful-word"),
        (PAIR + "STRENGTH\n", "doubtful-word"),
        (PAIR + "'ST'\n'CO'\n'RM' 1,2,-.5\n", "unused-input"),
        (PAIR + "'CO' 'RM' 1,2,-.5\n'ST'\n", "unused-input"),
        (PAIR + "'CO'\n'RM' 1,2,-.5\n'IN'\n'ST'\n", "unused-input"),
        (PAIR.rstrip() + " 'LO' 'NO' 5 1 0 'T'\n'ST'\n", "unused-input"),
        (PAIR + "'CO' 1,2,-.5\n'ST'\n", "unused-input"),
        (PAIR + "'CO'\n'ST'\n1,2,-.5\n", "unused-input"),
        (PAIR + "'CO'\n'RM' 1,2,0. 9\n'ST'\n", "unused-input"),
        (PAIR.rstrip() + " and wind; 'NO' 5. 1. 0. 'T'\n'ST'\n", "unused-input"),
        ("RE NO 30 4 26 R\nLO NO 20 2 0 S\nST\n", "unused-minimum"),
        ("RE NO 40 4 28 R\nLO NO 20 3 0 S\nST\n", "unused-minimum"),
    ],
)
def test_input_that_is_not_taken_as_written_is_warned_of_and_not_assured(text, code):
    audit = run_audit(keywords(text), "R-S", methods=["form"])
    assert code in codes(audit.result.warnings)
    assert audit.verdict == "unverified" and not audit.conditions[0].met


@pytest.mark.parametrize(
    "text",
    [
        "resistance Log-normal 40 4 0 R\nloads Gumbel 20 3 0 S\nanalysis\nstart\n",
        "RE NORM 40 4 10 R\nLO NO 20 3 1 S the load, 50 years\nSTOP\n",
        "'RE' 'NO' 40. 4. 0. 'R'\n'LO' 'NO' 20. 3. 0.\n'LOAD' the dead load\n'ST'\nRemarks 3\n",
    ],
)
def test_whole_words_remarks_and_a_distant_minimum_are_not_warned_of(text):
    assert run(keywords(text), "X1-X2").warnings == ()


def test_a_missing_name_is_still_told_from_one_on_the_next_line():
    with pytest.raises(InputError, match="the name is missing"):
        keywords("'RE' 'NO' 40. 4. 0.\n'LOAD' 'NO' 20. 3. 0. 'S'\n'ST'\n")


@pytest.mark.parametrize("digits", [6, 17])
def test_a_first_guess_in_newtons_and_metres_is_always_warned_of(digits):
    case = keywords("RE LO 2.1E11 2.1E10 0 E\n" * 50 + "RE LO 2E-3 2E-4 0 A\nLO GU 5E4 7500 0 P\nST\n")
    result = run(case, lambda x: 0.125 - float(f"{550 * x[51] / x[:50].mean() / x[50]:.{digits}g}"))
    assert result.beta == pytest.approx(3)
    assert any(warning.code == "stopped-early" and "change the units" in warning.message for warning in result.warnings)


def test_a_first_guess_that_is_right_is_not_warned_of():
    result = run(keywords("RE NO 35 4 0 R\nLO NO 20 3 0 S\nST\n"), "R-S")
    assert (result.trace, result.warnings) == (pytest.approx((3,)), ())


@pytest.mark.parametrize("options", [["--require", "1e-4"], ["--target", ".05", "--solve", "X1"]])
def test_a_probability_is_not_taken_for_an_index(options):
    done = fosm_run("-g", "X1-X2", *options, stdin=study([40]))
    assert done.returncode == 2 and "pf=" in done.stderr


def test_linfail_warns_of_a_load_that_is_named_as_a_resistance():
    assert "load-or-resistance" in codes(run(keywords("RE NO 40 4 0 RESI\nLO NO 20 3 0 RESIDENTIAL\nST\n")).warnings)


@pytest.mark.parametrize(
    ("card", "code"),
    [("      16.0", "blank-variance"), ("      16.0" + "       0.0" * 3 + "       9.0", "unused-input")],
)
def test_a_slip_that_makes_a_load_a_constant_is_not_assured(card, code):
    deck = study([40]).replace("      16.0       0.0       0.0       9.0", card)
    done = fosm_run("-g", "X1-X2", "--require", "3", "--max-calls", "600", stdin=deck)
    assert done.returncode == 3 and f"[{code}]" in done.stderr


def test_two_limit_states_are_not_held_to_a_requirement_as_if_they_were_modes():
    done = fosm_run("-g", "X1-2*X2", "-g", "X1-X2", "--require", "3", stdin=study([40]))
    assert done.returncode == 2 and "--mode" in done.stderr


def test_the_later_of_two_python_files_counts():
    first, second = (write(f"{name}.py", f"def gx(x): return x[0] - x[1] - {name}\n") for name in ("0", "5"))
    done = fosm_run("-l", first, "-l", second, "--format", "json", stdin=study([40]))
    assert records(done)[0]["beta"] == pytest.approx(3) and "only the last counts" in done.stderr


def dist(*body):
    head = "SUBROUTINE DIST(X,I,J,CDF,PDF,XO,MEAN,STDV,CKPR)", "IMPLICIT REAL*8(A-H,O-Z)"
    return cards(*head, "REAL*8 XO(10),MEAN(10),STDV(10)", *body, "END")


SMALLEST = dist("A=1.28255D0/STDV(I)", "T=DEXP(A*(X-MEAN(I))-.57722D0)", "CDF=1.-DEXP(-T)", "PDF=A*T*DEXP(-T)")
LARGEST = dist("A=1.28254983D0/STDV(I)", "T=DEXP(-A*(X-MEAN(I))-.57722D0)", "CDF=DEXP(-T)", "PDF=A*T*CDF")
TIE = "RE GU 40 4 0 RESI\nLO NO 20 2 0 LOAD\nST\n"


def index_with_smallest_values(mean=40):
    scale = mean / 10 / 1.28255
    strength = stats.gumbel_l(mean + 0.57722 * scale, scale)
    return stats.norm.isf(integrate.quad(lambda load: strength.cdf(load) * stats.norm.pdf(load, 20, 2), 0, 40)[0])


@pytest.mark.fortran
@pytest.mark.parametrize("fail", [fail_source("G=X(1)-X(2)"), None], ids=["own FAIL", "linfail"])
def test_the_search_and_the_audit_use_the_users_dist(fail):
    limit_state = load_limit_state(write("fail.f", fail) if fail else "linfail", write("dist.f", SMALLEST))
    audit = run_audit(keywords(TIE), limit_state, target=3.5, solve="RESI")
    assert audit.best.beta == pytest.approx(index_with_smallest_values(), abs=0.002)
    assert audit.verdict == "confirmed" and audit.result.warnings == ()
    assert index_with_smallest_values(audit.design.best_mean) == pytest.approx(3.5, abs=0.02)


@pytest.mark.fortran
def test_a_system_and_workers_use_the_users_dist():
    source = write("own.f", fail_source("G=X(1)-X(2)") + SMALLEST)
    system = run_system(keywords(TIE), ["60-LOAD", load_limit_state(source)])
    assert system.best.beta == pytest.approx(index_with_smallest_values(), abs=0.02)
    done = relanal(write("d.dat", TIE), "-l", source, "--audit", "-j", "2", "--no-log")
    assert "OWN DIST" in done.stdout and "INDEX TO USE: 3.05" in done.stdout


@pytest.mark.fortran
def test_a_dist_that_is_still_the_originals_leaves_the_exact_distribution_to_the_audit():
    audit = run_audit(keywords(TIE), load_limit_state("linfail", write("dist.f", LARGEST)))
    assert audit.best == run_audit(keywords(TIE), load_limit_state("linfail")).best


@pytest.mark.fortran
def test_a_dist_with_a_bounded_range_may_give_anything_outside_it():
    uniform = dist("W=STDV(I)*DSQRT(12D0)", "CDF=(X-MEAN(I))/W+.5", "PDF=1/W", "IF(CDF.LT.0)STOP 'LOW'")
    audit = run_audit(
        keywords("RE WE 30 3 0 RESI\nLO NO 20 2 0 LOAD\nST\n"), load_limit_state("linfail", write("u.f", uniform))
    )
    strength = stats.uniform(30 - math.sqrt(27), math.sqrt(108))
    pf = integrate.quad(lambda load: strength.cdf(load) * stats.norm.pdf(load, 20, 2), 24, 40)[0]
    assert audit.best.beta == pytest.approx(stats.norm.isf(pf), abs=0.005)


@pytest.mark.fortran
def test_a_dist_that_is_no_distribution_gives_no_index():
    audit = run_audit(keywords(TIE), load_limit_state("linfail", write("dist.f", dist("CDF=.3", "PDF=.1"))))
    assert audit.best is None and "DIST gives no distribution for X(1)" in audit.explanation


@pytest.mark.fortran
def test_a_dist_with_the_wrong_arguments_is_refused():
    with pytest.raises(InputError, match="DIST must be"):
        load_limit_state("linfail", write("dist.f", cards("SUBROUTINE DIST(X,CDF,PDF)", "END")))


def main_program(*statements):
    return cards(
        *("REAL*8 B(10),R(10,10),XO(10),MEAN(10),STDV(10),BETA,EPS,COV", "REAL*8 PARAMS(10),X(10),GAMA(10)"),
        *("INTEGER DISTYP(10)", "CHARACTER*4 XNAME(10)", "DATA BETA,EPS/3D0,1D-4/", *statements, "N=PARAMS(1)"),
        *(
            "CALL EL2SRCH(DISTYP,'AN',BETA,K,COV,EPS,N,'N',X,GAMA,PARAMS,",
            "|     1 XNAME,B,R,XO,MEAN,STDV,.FALSE.)",
            "END",
        ),
    )


@pytest.mark.fortran
def test_a_main_program_may_number_a_distribution_of_its_own():
    data = "DATA DISTYP(1),MEAN(1),MEAN(2),STDV(1),STDV(2)/7,40,20,4,2/"
    source = main_program(data, "DATA B/1,-1,8*0/,XNAME/'RESI','LOAD',8*' '/", "PARAMS(1)=2") + SMALLEST
    (record,) = records(relanal("--program", write("main.f", source), "-l", "linfail", "--audit", "--format", "json"))
    assert record["audit"]["best"]["beta"] == pytest.approx(index_with_smallest_values(), abs=0.002)
    assert record["audit"]["verdict"] == "confirmed"


@pytest.mark.fortran
def test_a_main_program_links_with_ylinen():
    data = "DATA MEAN/3.,1000.,1.,7*0./,STDV/.3,100.,.2,7*0./", "DATA B/1,1,-1,7*0/,XNAME/'FC','E','P',7*' '/"
    source = main_program(*data, "DATA PARAMS/3,1,50,.8D0,1,5*0/")
    (record,) = records(relanal("--program", write("main.f", source), "-l", "ylinen", "--format", "json"))
    same = keywords("RE NO 3 .3 0 FC\nRE NO 1000 100 0 E\nLO NO 1 .2 0 P\nST\n1\n50\n.8\n")
    assert record["beta"] == pytest.approx(run(same).beta, abs=1e-5)


@pytest.mark.fortran
@pytest.mark.parametrize("name", ["ylinen1", "ylinen2"])
def test_ylinen_in_fortran_gives_the_built_in_answer(name):
    case = read_relanal(DECKS / f"{name}.dat")
    linked = run(case, load_limit_state("ylinen", write("spare.f", cards("SUBROUTINE SPARE", "END"))))
    assert linked.trace == pytest.approx(run(case).trace, rel=1e-12)


@pytest.mark.fortran
@pytest.mark.parametrize("names", [("", ""), ("MINE", "THEIRS")])
def test_of_two_block_data_for_one_common_the_first_wins(names):
    files = [write("g.f", gx_source("COMMON/C/F", "GX=X(1)-F*X(2)"))]
    for i, (name, factor) in enumerate(zip(names, (1.25, 1.0))):
        files.append(write(f"{i}.f", cards(f"BLOCK DATA {name}", "COMMON/C/F", f"DATA F/{factor}/", "END")))
    audit = run_audit(keywords(PAIR + "ST\n"), load_limit_state(*files), methods=["form"])
    assert audit.result.beta == pytest.approx(15 / math.hypot(4, 3.75))
    assert codes(audit.result.warnings) == ["duplicate-routine"]


@pytest.mark.fortran
@pytest.mark.parametrize(
    "flag",
    ["-fno-show-column", "-fdiagnostics-color=always", "-fdiagnostics-format=json", "-fmessage-length=20", "-Wp,-w"],
)
def test_no_flag_hides_the_compilers_warnings(flag):
    source = gx_source("CALL S(1,F)", "GX=X(1)-X(2)*(1+F)") + cards("SUBROUTINE S(A,F)", "F=A*.2", "END")
    result = run(keywords(PAIR + "ST\n"), load_limit_state(write("g.f", source), fflags=flag))
    assert "type-mismatch" in codes(result.warnings) and "ignored-flag" in codes(result.notes)


@pytest.mark.fortran
def test_a_flag_that_could_pass_others_on_is_refused():
    with pytest.raises(InputError, match="cannot be used"):
        load_limit_state(write("g.f", gx_source("GX=X(1)")), fflags="--no-warnings")


@pytest.mark.fortran
def test_a_dist_under_another_name_is_warned_of():
    limit_state = load_limit_state("linfail", write("dist.f", SMALLEST.replace("DIST", "DISTR")))
    assert codes(run(keywords(TIE), limit_state).warnings) == ["unused-input"]


@pytest.mark.fortran
def test_a_main_program_is_told_that_a_small_y_switches_no_correlations_on():
    data = "DATA MEAN/40,20,8*0/,STDV/4,3,8*0/,B/1,-1,8*0/", "DATA XNAME/'RESI','LOAD',8*' '/", "PARAMS(1)=2"
    done = relanal("--program", write("main.f", main_program(*data).replace("'N'", "'y'")), "-l", "linfail")
    assert "CORR is 'y'" in done.stderr and "[unused-input]" in done.stderr
