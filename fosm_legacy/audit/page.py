"""The audit's page, as records whose first column is carriage control."""

from __future__ import annotations

from collections.abc import Iterator
from textwrap import wrap

from ..archives.strict import PAGE_TITLE
from ..cases.variables import names_of
from ..errors import printable
from ..program import AnyProgram
from ..reliability.estimate import Estimate
from .outcome import Audit

_WIDTH = 100
_MOST_LISTED = 4


def page(program: AnyProgram, audit: Audit) -> Iterator[str]:
    result, methods = audit.result, audit.methods
    case = result.case
    yield f"1{PAGE_TITLE}"
    if case.title:
        yield " " + printable(case.title)
    yield f"0VERDICT: {audit.verdict.upper()}"
    yield from (f" {line}" for line in wrap(printable(audit.explanation), _WIDTH))
    yield f"0{'METHOD':<12}{'BETA':>9}{'PF':>12}{'CALLS':>9}   REMARKS"
    remark = result.status.upper() if result.beta is None else ""
    if result.design_mean is not None:
        remark = f"the target; designed mean {result.design_mean:.6g}"
    yield from _row(program.name, result.beta, result.pf, "", remark)
    for name, estimate in methods.items():
        yield from _row(name.upper(), estimate.beta, estimate.pf, str(estimate.calls), _remark(estimate, audit.seed))
    yield from _variables(audit)
    if "sorm" in methods and (curvatures := methods["sorm"].curvatures):
        text = "CURVATURES (POSITIVE AWAY FROM THE ORIGIN): " + "  ".join(_fixed(value) for value in curvatures)
        yield from (f"{' ' if i else '0'}{line}" for i, line in enumerate(wrap(text, _WIDTH)))
    if "form" in methods and (others := methods["form"].other_design_points):
        yield "0OTHER DESIGN POINTS WITHIN 10%"
        for beta, x in others[:_MOST_LISTED]:
            text = f"BETA {beta:.4f}  X* " + "  ".join(f"{value:.6g}" for value in x)
            yield from (f" {line}" for line in wrap(text, _WIDTH, subsequent_indent=" " * 16))
        if len(others) > _MOST_LISTED:
            yield f" AND {len(others) - _MOST_LISTED} MORE"


def _row(name: str, beta: float | None, pf: float | None, calls: str, remark: str) -> Iterator[str]:
    figures = f" {name:<12}{_fixed(beta):>9}{'-' if pf is None else f'{pf:.3E}':>12}{calls:>9}   "
    for i, line in enumerate(wrap(printable(remark), _WIDTH + 1 - len(figures)) or [""]):
        yield (" " * len(figures) if i else figures) + line


def _remark(estimate: Estimate, seed: int) -> str:
    if estimate.status != "ok":
        return f"{estimate.status.upper().replace('-', ' ')}: {estimate.reason}"
    parts = [estimate.reason]
    if estimate.breitung_pf is not None:
        parts.insert(0, f"Hohenbichler; Breitung gives {estimate.breitung_pf:.3E}")
    if estimate.cov is not None:
        parts.insert(0, f"c.o.v. {estimate.cov:.1%}, seed {seed}")
    return "; ".join(filter(None, parts))


def _variables(audit: Audit) -> Iterator[str]:
    absent = Estimate("failed")
    form, mvfosm = audit.methods.get("form", absent), audit.methods.get("mvfosm", absent)
    columns = {
        "X*/MEAN": form.partial_factors,
        "U*": form.u,
        "ALPHA": form.alpha,
        "GAMMA": form.gamma,
        "OMEGA": mvfosm.omega,
    }
    shown = {title: values for title, values in columns.items() if values}
    if not shown:
        return
    point = form.design_point
    x_title = f"{'X*':>14}" if point else ""
    yield (f"0{'VARIABLE':<10}{'DISTRIBUTION':<12}{x_title}" + "".join(f"{t:>10}" for t in shown))
    case = audit.result.case
    for i, (v, name) in enumerate(zip(case.variables, names_of(case.variables))):
        kind = v.distribution.upper() if v.std else "CONSTANT"
        x = f"{point[i]:14.6g}" if point else ""
        yield f" {i + 1:2} {printable(name) if v.name else '':<7}{kind:<12}{x}" + "".join(
            f" {_fixed(c[i]):>9}" for c in shown.values()
        )


def _fixed(value: float | None) -> str:
    return "-" if value is None else f"{value:z.4f}" if abs(value) < 1000 else f"{value:.3g}"
