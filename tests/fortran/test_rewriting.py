"""Seeded property tests of the rewriter, which need no compiler. `make fuzz` runs them at length."""

from contextlib import suppress

from helpers import cards, fail_source, gx_source
from hypothesis import given
from hypothesis import strategies as st

from fosm_legacy import InputError
from fosm_legacy.errors import Place
from fosm_legacy.fortran.build.selection import select
from fosm_legacy.fortran.source.dialects import rewrite
from fosm_legacy.fortran.source.flags import Flags
from fosm_legacy.fortran.source.layout import standard_lines
from fosm_legacy.fortran.source.reading import FortranSource
from fosm_legacy.fortran.source.statements import fixed_statements, free_statements, punch
from fosm_legacy.fortran.source.units import lines_of

NAMES = st.sampled_from(["A", "TYPE", "TYPE1", "ACCEPT", "DO10I", "IF", "H", "FORMAT", "PROGRAM", "X(I,J)", "END1"])
TEXT = st.text("AB1 $=*,()'\"!;H", min_size=1, max_size=80)
STRINGS = TEXT.map(lambda text: "'" + text.replace("'", "''") + "'")
HOLLERITH = TEXT.map(lambda text: f"{len(text)}H{text}")
VALUES = st.recursive(
    NAMES | STRINGS | st.sampled_from(["1.", "2", "1.5E3"]),
    lambda inner: (
        st.builds("{}{}{}".format, inner, st.sampled_from(["*", "**", "+", ".EQ.", "==", "//"]), inner)
        | st.builds("F({},{})".format, inner, inner | HOLLERITH)
    ),
    max_leaves=5,
)
ACTIONS = st.one_of(
    st.builds("{} = {}".format, NAMES, VALUES),
    st.builds("PRINT *, {}".format, VALUES),
    st.builds("CALL S({}, {}, *10)".format, VALUES, HOLLERITH),
    st.builds("WRITE (UNIT=6, FMT=*) ({}, I=1,2)".format, VALUES),
)
STATEMENTS = st.one_of(
    ACTIONS,
    st.builds("IF ({}) {}".format, VALUES, ACTIONS),
    st.builds("DO 10 I = {}, {}".format, VALUES, VALUES),
    st.builds("FORMAT (1X{}, {}, F8.2/{}, $)".format, HOLLERITH, STRINGS, HOLLERITH),
    st.builds("DATA A, B /2*{}/, C/{}/".format, HOLLERITH, STRINGS),
    st.sampled_from(["REAL*8 H, HA", "CHARACTER*4 HEAD", "PARAMETER (A=1, B=2)", "PROGRAM P", "CONTINUE", "END"]),
)


@given(st.lists(STATEMENTS, min_size=1, max_size=6))
def test_standard_source_is_never_changed(statements):
    cut = [line for text in statements for line in punch(Place("g.f", 0), "10", text)]
    lines = [Place("g.f", number, line.text.rstrip()) for number, line in enumerate(cut, 1)]
    said = []
    assert (rewrite(standard_lines(lines, said, said, Flags())), said) == (lines, [])


SOURCE = (
    gx_source(
        "COMMON/P/A(2),B // C",
        "EQUIVALENCE (A(1),Q)",
        "DATA Q/1./",
        "DO 5 I=1,2",
        "|    5 A(I)=B=1. $ IF(Q.GT.0)TYPE 6,F(X,3HA$B)",
        "|    6 FORMAT(* TEXT*)",
        "GX=X(1)",
        "|     1 -X(2)",
    )
    + fail_source("CALL S(X(1),PARAMS)")
    + cards("SUBROUTINE S(A,P)", "DIMENSION P(0:N)", "A=P(2)", "END")
)
PIECES = st.sampled_from([*" \n\t$=*(),/'\"!&H:;%1D", "", "END", "\nEND\n", "ENTRY E", "IF(", "::", "é"])


@given(st.lists(st.tuples(st.integers(0, len(SOURCE)), st.integers(0, 9), PIECES), max_size=6), st.integers(0, 2))
def test_any_source_is_understood_or_refused_by_our_own_error(edits, form):
    text = SOURCE if form else "\n".join(line.strip() for line in SOURCE.splitlines())
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length :]
    lines = [Place("g.f", number, line.rstrip()) for number, line in enumerate(text.split("\n"), 1)]
    with suppress(InputError):
        statements = (
            free_statements(lines) if form == 2 else fixed_statements(rewrite(standard_lines(lines, [], [], Flags())))
        )
        selection = select(FortranSource("g.f", form == 2, tuple(statements), (), ()), has_main=False)
        numbers = [line.line for unit in selection.units for line in lines_of(unit, ["F", "S"])]
        assert numbers and set(numbers) <= set(range(1, len(lines) + 1))
