"""Small routines that connect the server to the user's routines.

They are compiled in the same file as the user's, so that gfortran checks the arguments of each call between the two.
Their lines are laid out to mean the same in fixed form and in free form.
"""

from __future__ import annotations

from collections.abc import Sequence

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
_CALLS = {"FAIL": "CALL FAIL(X,B,G,PARAMS,XNAME)", "GX": "G=GX(X)", "DG": "CALL DG(X,B)"}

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


def calling(routines: Sequence[str]) -> list[Place]:
    """Returns the two routines that the server calls. They call FAIL, or else GX and any DG."""
    gradient = _CALLS["DG"] if "DG" in routines else "CONTINUE"
    return laid_out(_EVALUATE.format(_CALLS[routines[0]])) + laid_out(_DIFFERENTIATE.format(gradient))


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
