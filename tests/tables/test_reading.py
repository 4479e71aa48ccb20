"""Tables as spreadsheets save them, and those that must be refused. Each expected value is typed in its table."""

import pytest
from helpers import codes, fosm_run, relanal, write

from fosm_legacy import InputError, read_variables, run, run_audit

HEAD = "name,distribution,mean,std"
PAIR = [("R", "lognormal", 1234.5, 123.45), ("S", "gumbel", 400.0, 80.0)]
SAME_TABLE = {
    "plain": "name,distribution,mean,cov\nR,lognormal,1234.5,0.1\nS,gumbel,400,0.2\n",
    "German": (
        "\ufeffZugstab;;;\r\n;;;\r\nName;Verteilung;Mittelwert;C.o.V.\r\n"
        "R;Log-normal;1.234,5;10 %\r\nS;GUMBEL;400;0,2\r\n;;;\r\n"
    ),
    "tabs": "Symbol\tType\tMean (kN)\tCOV [%]\nR\tLogNormal\t1 234.5\t10\nS\tGumbel max\t400\t20\n",
    "quoted": (
        'sep=,\n"Variable","Dist","Mean","Std. dev."\n"R","lognormal","1,234.50","123.45"\n"S","gumbel","4E+02","80"\n'
    ),
    "wrapped": (
        'name,distribution,mean,"standard\ndeviation",notes\nR,lognormal,1234.5,123.45,"a\nb"\nS,gumbel,400,80,\n'
    ),
    "numbered": (
        "No.,Variable,Symbol,Distribution,Mean,Variance\n1,Yield force,R,lognormal,1234.5,15239.9025\n"
        "2,Load,S,gumbel,400,6400\n"
    ),
    "units row": "name,distribution,mean,cov\n,,kN,%\nR,lognormal,1234.5,10\n# a remark\nS,gumbel,400,20\n",
    "Markdown": (
        "| name | distribution | mean | cov |\n| --- | --- | --- | --- |\n"
        "| R | lognormal | 1234.5 | .1 |\n| S | gumbel | 400 | .2 |\n"
    ),
    "both spreads": f"{HEAD},cov\nR,lognormal,1234.5,123.45,0.1\nS,gumbel,400,-,0.2\n",
}


@pytest.mark.parametrize("text", SAME_TABLE.values(), ids=SAME_TABLE)
def test_it_is_read_however_it_was_saved(text):
    case = read_variables(write("v.csv", text))
    assert [(v.name, v.distribution, v.mean, pytest.approx(v.std)) for v in case.variables] == PAIR
    assert not run(case, "R-S").warnings


@pytest.mark.parametrize(
    ("rows", "line", "cause"),
    [
        ("R,gumble,40,4", 2, "no distribution 'gumble'"),
        ("R,gumbel-minimum-ish,40,4", 2, "no distribution"),
        ("R,log,40,4", 2, "no distribution"),
        ("R,normal,40,", 2, "needs a std or a cov"),
        ("R,,40,4", 2, "needs a distribution and a mean"),
        ("R,normal,40,4\nR,normal,30,4", 3, "has a row already"),
        ("R,normal,4O,4", 2, "is not a number"),
        ("R,normal,40,5,4,5", 2, "more cells"),
        ("R,normal,40,-4", 2, "negative"),
        ("R,constant,40,4", 2, "can have no std"),
        ("R,lognormal,-40,4", 2, "greater than 0"),
        ("R,exponential,40,4", 2, "two standard deviations"),
        ("R,triangular,40,4", 2, "needs a min"),
        ("yield stress,normal,40,4", 2, "cannot be a variable's name"),
        ('R,normal,"1,234",4', 2, "could be a decimal"),
        ('R,normal,40,"4\nS,normal,20,3', 2, "never closed"),
        ("".join(f"V{i},normal,1,1\n" for i in range(201)), 202, "limit of 200"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_a_bad_row_is_refused_with_its_place_and_cause(rows, line, cause):
    with pytest.raises(InputError, match=cause) as refused:
        read_variables(write("v.csv", f"{HEAD}\n{rows}\n"))
    assert refused.value.place[:2] == ("v.csv", line)


@pytest.mark.parametrize(
    ("columns", "cells", "cause"),
    [
        ("cov", "0.2", "two standard deviations"),
        ("sigma", "4", "both give the std"),
        ("min", "30", "use truncate_below"),
        ("max", "50", "use truncate_above"),
        ("truncate_below", "40000", "leaves nothing"),
        ("truncate_below,truncate_above", "45,35", "leaves nothing"),
        ("periods", "0", "greater than zero"),
        ("characteristic", "105%", "fractile"),
        ("correlation", "Q=0.5", "not the name of one other"),
        ("correlation", "0.5", "cannot be read"),
    ],
)
def test_cells_that_cannot_go_together(columns, cells, cause):
    with pytest.raises(InputError, match=cause):
        read_variables(write("v.csv", f"{HEAD},{columns}\nR,normal,40,4,{cells}\n"))


@pytest.mark.parametrize(
    ("text", "code", "verdict"),
    [
        (f"{HEAD},bias\nR,normal,40,4,0.8\nS,normal,20,3,1\n", "unused-column", "unverified"),
        (f"{HEAD},checked by\nR,normal,40,4,me\nS,normal,20,3,\n", "unused-column", "confirmed"),
        (f"{HEAD}\nR,normal,40,4\nS,normal,20,3\nTotal,,60,7\n", "unused-total", "confirmed"),
        ("name,distribution,mean,cov\nR,normal,40,0.1\nS,normal,2,15\n", "large-cov", "unverified"),
        (f"{HEAD}\nR,normal,40,4\nS,normal,20,3\nW,normal,9,3\n", "unused-variable", "confirmed"),
        (f"{HEAD},characteristic\nR,normal,40,4,0.05\nS,normal,20,3,\n", "doubtful-characteristic", "unverified"),
        (
            f"{HEAD},characteristic,periods\nR,normal,40,4,,\nS,gumbel,9,1,98%,50\n",
            "doubtful-characteristic",
            "unverified",
        ),
        (f"{HEAD},periods\nR,normal,40,4,\nS,gumbel,24,1,0.02\n", "few-periods", "confirmed"),
    ],
)
def test_nothing_is_dropped_in_silence(text, code, verdict):
    found = run_audit(read_variables(write("v.csv", text)), "R-S")
    assert (codes(found.result.warnings), found.verdict) == ([code], verdict)


@pytest.mark.parametrize("program", [fosm_run, relanal])
def test_a_table_that_is_named_as_a_deck_gets_the_option(program):
    done = program(write("v.csv", SAME_TABLE["plain"]), "-g", "R-S")
    assert done.returncode == 2 and "--variables v.csv" in done.stderr


def test_the_table_is_never_written_over():
    done = relanal(
        "--variables", write("v.csv", SAME_TABLE["plain"]), "-g", "R-S", "--format", "variables", "-o", "v.csv"
    )
    assert done.returncode == 2 and "also an input" in done.stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,distribution,mean,Std. dev. (%)\nR,normal,300,10\n", "is in %"),
        (f"{HEAD}\n,,kN,%\nR,normal,300,10\n", "is in %"),
        ("name,distribution,mean (kN),std (MN)\nR,normal,300,10\n", "no unit is converted"),
        ("name,distribution,mean (ln),std (ln)\nR,lognormal,5,0.1\n", "logarithm"),
        ("name,distribution,mean,cov (%)\nR,normal,300,8%\nS,normal,100,0.25\n", "0.25 could be"),
        ("name,distribution,mean,cov (%)\nR,normal,300,0.08\nS,normal,100,0.25\n", "0.08 could be"),
        (f"{HEAD}\nR,normal,300,10\n#REF!,normal,100,10\n", "#REF!"),
        (f"{HEAD},correlation\nR,normal,300,10,S=0.8; S=0.1\nS,normal,100,10,\n", "twice"),
    ],
)
def test_what_could_be_misread_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_variables(write("v.csv", text))


def test_a_second_table_is_refused():
    done = relanal("--variables", "a.csv", "--variables", "b.csv", "-g", "R-S")
    assert done.returncode == 2 and "one table" in done.stderr
