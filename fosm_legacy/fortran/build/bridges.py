"""Small routines that connect the server to the user's routines.

They are compiled in the same file as the user's, so that gfortran checks the arguments of each call between the two.
Their lines are laid out to mean the same in fixed form and in free form.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from ...errors import Place

BRIDGE = "<fosm-legacy>"
"""This stands for the file name in the lines of these routines, which come from no file."""

_EVALUATE = """SUBROUTINE FOSMLG(X,B,G,PARAMS,XNAME)
REAL*8 X(*),B(*),G,PARAMS(*)
CHARACTER*4 XNAME(*)
{}
END"""
_DIFFERENTIATE = """SUBROUTINE FOSMLB(X,B)
REAL*8 X(*),B(*)
{}
END"""
_DISTRIBUTE = """SUBROUTINE FOSMLD(X,VARIAB,TYPE,XO,MEAN,STDV,CDF,PDF)
REAL*8 X,VARIAB,TYPE,XO(*),MEAN(*),STDV(*),CDF,PDF
INTEGER I,J
LOGICAL CKPR
I=NINT(VARIAB)
J=NINT(TYPE)
CKPR=.FALSE.
{}
END"""

ARGUMENTS = {"GX": ("X",), "DG": ("DG's X", "DGX")}
"""The arguments that may be single precision. GX's result, which is called "GX", may be so too."""

# A single-precision argument gets a rounded copy of this many elements: the most variables, and some to spare.
COPIED = 220

SEARCH = """SUBROUTINE EL2SRCH(DISTYP,PROBTYP,BETA,K,COV,EPS,N,CORR,X,GAMA,&
PARAMS,XNAME,B,R,XO,MEAN,STDV,CKPR)
INTEGER DISTYP(*),K,N
CHARACTER*(*) PROBTYP,CORR,XNAME(*)
REAL*8 BETA,COV,EPS,X(*),GAMA(*),PARAMS(*),B(*),R(*)
REAL*8 XO(*),MEAN(*),STDV(*)
LOGICAL CKPR
CALL FOSMLS(DISTYP,PROBTYP,BETA,K,COV,EPS,N,CORR,X,GAMA,&
PARAMS,XNAME,B,R,XO,MEAN,STDV,CKPR)
END"""

# FAIL may call these two approximations of the 1992 program. Their formulas are in `server.f90`.
LIBRARY = {
    "INVNORM": "REAL*8 FUNCTION INVNORM(ARG_INVNORM)\nREAL*8 ARG_INVNORM,FOSMLI\nINVNORM=FOSMLI(ARG_INVNORM)\nEND",
    "GAMMA": "REAL*8 FUNCTION GAMMA(ARG_GAMMA)\nREAL*8 ARG_GAMMA,FOSMLA\nGAMMA=FOSMLA(ARG_GAMMA)\nEND",
}


def calling(routines: Sequence[str], singles: Collection[str]) -> list[Place]:
    """Returns the two routines that the server calls. They call FAIL, or else GX and any DG."""
    value = "CALL FAIL(X,B,G,PARAMS,XNAME)"
    gradient = "CONTINUE"
    if "GX" in routines:
        declaration = "REAL*4 GX" if "GX" in singles else "REAL*8 GX"
        value = declaration + "\n" + _call("G=GX({X})", {"X": "X" in singles})
    if "DG" in routines:
        gradient = _call("CALL DG({X},{B})", {"X": "DG's X" in singles, "B": "DGX" in singles})
    return laid_out(_EVALUATE.format(value)) + laid_out(_DIFFERENTIATE.format(gradient))


def distributing(has_dist: bool) -> list[Place]:
    """Returns the routine through which the server calls the user's DIST."""
    return laid_out(_DISTRIBUTE.format("CALL DIST(X,I,J,CDF,PDF,XO,MEAN,STDV,CKPR)" if has_dist else "CONTINUE"))


def poisoning(statements: Sequence[str]) -> list[Place]:
    """Returns the routine that the server calls when it starts a poisoned trial."""
    return laid_out("\n".join(["SUBROUTINE FOSMLP", "REAL*8 IGNORED", *statements, "END"]))


def _call(statement: str, is_single: dict[str, bool]) -> str:
    """Returns a call that passes a rounded copy of each single-precision array.

    Afterwards, only the elements that the routine has changed are copied back, so that X is not rounded.
    """
    rounded = [name for name in is_single if is_single[name]]
    passed = {name: f"{name}4" if name in rounded else name for name in is_single}
    lines = [f"REAL*4 {name}4({COPIED}),{name}0({COPIED})" for name in rounded]
    for name in rounded:
        lines += [f"{name}0={name}(1:{COPIED})", f"{name}4={name}0"]
    lines.append(statement.format(**passed))
    for name in rounded:
        lines.append(f"WHERE({name}4.NE.{name}0){name}(1:{COPIED})={name}4")
    return "\n".join(lines)


def laid_out(text: str) -> list[Place]:
    """Puts text in columns that both source forms accept.

    A continued line gets `&` in column 73, which only free form reads, and the next line gets `&` in column 6.
    """
    lines, margin = [], " " * 6
    for line in text.splitlines():
        continues = line.endswith("&")
        lines.append(Place(BRIDGE, 0, f"{margin + line[:-1]:72}&" if continues else margin + line))
        margin = "     &" if continues else " " * 6
    return lines
