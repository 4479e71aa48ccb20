"""Writes the 1980 printout, as records whose first column is carriage control."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..cases.case import source_of
from ..cases.result import Result, history_of
from ..errors import printable
from ..fortran_io.printing import edit_cdc
from .case import NDIS, FosmCase
from .search import History

REAL = "F10.3"

_LEGEND = ("NORMAL OR UNSPECIFIED", "LOGNORMAL", "GAMMA", "TYPE1", "TYPE2", "EXPONENTIAL", "WEIBULL")
_GAP = " " * 5
_PER_LINE = 5  # The original printed this many entries of a matrix on each line.
_NOISE = 1e-10  # An eigenvalue below this share of the largest is printed as zero.


def header(case: FosmCase, case_count: int) -> list[str]:
    """Returns the first page, which echoes the control cards."""
    limits = case.convergence
    epa, epb = edit_cdc("F10.5", limits.alpha_tolerance), edit_cdc("F10.5", limits.beta_tolerance)
    return [
        "1DATA INPUT",
        f"0NX(NUMBER OF VARIABLES)={len(case.means):5}",
        f"0NCASE(NUMBER OF CASES)={case_count:5}",
        "0CONVERGENCE CONDITION",
        f"0EPA={epa}{_GAP}EPB={epb}",
        f"0NIA={limits.alpha_iterations:5}{_GAP}NIB={limits.beta_iterations:5}",
    ]


def page(case: FosmCase, result: Result) -> Iterator[str]:
    """Yields one case's page. After an error, the page stops where the original would have been aborted."""
    history = history_of(result, History)
    caption = source_of(case).caption
    yield "1" + printable(f"{case.title.rstrip()}   {caption}".lstrip() if caption else case.title)
    yield "0    I NDIS     EX"
    punched = source_of(case).punched_ndis
    added = [kind for kind in dict.fromkeys(case.distributions) if kind not in NDIS]
    for i, (kind, mean) in enumerate(zip(case.distributions, case.means)):
        code = [*NDIS, *added].index(kind) + 1
        if kind == "normal" and punched[i : i + 1] == (0,):  # A blank or zero NDIS is echoed as 0.
            code = 0
        yield f"0{i + 1:5}{code:5}{_real(mean)}"
    yield from (f"0NDIS={code} {name}" for code, name in enumerate(_LEGEND, 1))
    for code, kind in enumerate(added, len(NDIS) + 1):
        yield f"0NDIS={code} {printable(kind.upper())} (NOT IN THE ORIGINAL)"
    yield from _matrix("COVARIANCE MATRIX", "VX", case.covariance)
    if (frame := history.frame) is None:
        return
    yield from _matrix("EIGEN MATRIX", "Z", frame.z)
    yield from _matrix("TRANSFORMED COVARIANCE MATRIX", "VW", _without_noise(frame.variances))
    means = [f"{i:2})={_real(mean)}" for i, mean in enumerate(frame.means, 1)]
    yield from _listing("TRANSFORMED MEAN VALUE", "EW", means)
    if result.status == "unstable":
        yield "0STOP CALCULATION(UNSTABLE STRUCTURE)"
    elif history.initial_beta is not None:
        yield "0INITIAL BETA=" + _real(history.initial_beta)
    if result.status == "not-converged":
        yield "0FAILED TO CONVERGE IN THIS PROGRAM"
    elif result.beta is not None and result.pf is not None:
        last = history.passes[-1]
        yield "0OUTPUT"
        yield "0COORDINATE AND COSINE DIRECTION"
        yield "0VARIABLE        X(I)           W(I)           A(I)"
        rows = zip(last.x, last.frame.w(last.alpha, last.beta), last.alpha)
        for i, row in enumerate(rows, 1):
            yield f"0{i:5}{_GAP}" + _GAP.join(map(_real, row))
        yield "0SAFETY INDEX(BT)=" + _real(result.beta)
        yield "0PROBABILITY OF FAILURE(PF)=" + edit_cdc("E10.3", result.pf)


def _real(value: float) -> str:
    return edit_cdc(REAL, value)


def _without_noise(variances: Sequence[float]) -> list[list[float]]:
    """Returns the diagonal matrix VW, with rounding noise set to zero.

    The original printed its noise as `-.000`. An exact zero prints the same on every machine.
    """
    noise, n = _NOISE * max(variances), len(variances)
    return [[value if i == j and value >= noise else 0.0 for j in range(n)] for i, value in enumerate(variances)]


def _matrix(title: str, symbol: str, rows: Sequence[Sequence[float]]) -> Iterator[str]:
    entries = [f"{i:2},{j:2})={_real(v)}" for i, row in enumerate(rows, 1) for j, v in enumerate(row, 1)]
    return _listing(title, symbol, entries)


def _listing(title: str, symbol: str, entries: Sequence[str]) -> Iterator[str]:
    yield "0" + title
    for start in range(0, len(entries), _PER_LINE):
        line = entries[start : start + _PER_LINE]
        # FORTRAN prints a format's text up to the first field with no value, so a short line ends in a stray label.
        stray = f"{symbol}(" if len(line) < _PER_LINE else ""
        yield (" " if start else "0") + "".join([f"{symbol}({entry}{_GAP}" for entry in line]) + stray
