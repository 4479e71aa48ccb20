"""Routines that are compiled in one file with the user's, so that gfortran checks each call between the two.

They are laid out to be read alike in fixed and in free form.
"""

from __future__ import annotations

from collections.abc import Sequence

from ...errors import Place

BRIDGE = "<fosm-legacy>"
"""The path of their lines."""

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

# The two approximations of the 1992 program, which are in `server.f90`.
LIBRARY = {
    "INVNORM": "REAL*8 FUNCTION INVNORM(ARG_INVNORM)\nREAL*8 ARG_INVNORM,FOSMLI\nINVNORM=FOSMLI(ARG_INVNORM)\nEND",
    "GAMMA": "REAL*8 FUNCTION GAMMA(ARG_GAMMA)\nREAL*8 ARG_GAMMA,FOSMLA\nGAMMA=FOSMLA(ARG_GAMMA)\nEND",
}


def calling(routines: Sequence[str]) -> list[Place]:
    """What the server calls, which in turn calls FAIL, or GX and perhaps DG."""
    gradient = _CALLS["DG"] if "DG" in routines else "CONTINUE"
    return laid_out(_EVALUATE.format(_CALLS[routines[0]])) + laid_out(_DIFFERENTIATE.format(gradient))


def laid_out(text: str) -> list[Place]:
    """A continued line has `&` in column 73, where only free form sees it, and the next has one in column 6."""
    lines, margin = [], " " * 6
    for line in text.splitlines():
        continues = line.endswith("&")
        lines.append(Place(BRIDGE, 0, f"{margin + line[:-1]:72}&" if continues else margin + line))
        margin = "     &" if continues else " " * 6
    return lines
