"""The audit's page, as records whose first column is carriage control."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from textwrap import wrap

from ..archives.audit_pages import PAGE_END, PAGE_TITLE
from ..cases.marginals import spread
from ..cases.variables import Joint, Variable
from ..errors import CaseError, printable
from ..program import AnyProgram
from ..reliability.estimate import Best, Estimate
from .outcome import Audit

_WIDTH = 100
_MOST_LISTED = 4
_MOST_CORRELATIONS = 300
_BASES = {
    "sampling": "importance sampling",
    "monte-carlo": "plain sampling",
    "subset": "subset simulation",
    "integral": "the integral",
}


def page(program: AnyProgram, audit: Audit) -> Iterator[str]:
    result, methods = audit.result, audit.methods
    case = result.case
    yield f"1{PAGE_TITLE}"
    if case.title:
        yield " " + printable(case.title)
    yield from index_to_use(audit.best, methods)
    yield f"0VERDICT: {audit.verdict.upper()}"
    yield from (f" {line}" for line in wrap(printable(audit.explanation), _WIDTH))
    yield f"0{'METHOD':<12}{'BETA':>9}{'PF':>12}{'CALLS':>9}   REMARKS"
    remark = result.status.upper() if result.beta is None else ""
    if result.design_mean is not None:
        remark = f"the target; designed mean {result.design_mean:.6g}"
    yield from _row(program.name, result.beta, result.pf, "", remark)
    for name, estimate in methods.items():
        yield from _row(name.upper(), estimate.beta, estimate.pf, str(estimate.calls), _remark(estimate, audit.seed))
    with suppress(CaseError):
        yield from echo(program.joint(case, result))
    yield from _variables(audit)
    if "sorm" in methods and (curvatures := methods["sorm"].curvatures):
        yield from paragraph("CURVATURES (POSITIVE AWAY FROM THE ORIGIN): " + "  ".join(map(_fixed, curvatures)))
    if "form" in methods and (others := methods["form"].other_design_points):
        yield "0OTHER DESIGN POINTS WITHIN 10%"
        for beta, x in others[:_MOST_LISTED]:
            text = f"BETA {beta:.4f}  X* " + "  ".join(f"{value:.6g}" for value in x)
            yield from (f" {line}" for line in wrap(text, _WIDTH, subsequent_indent=" " * 16))
        if len(others) > _MOST_LISTED:
            yield f" AND {len(others) - _MOST_LISTED} MORE"
    yield f"0{PAGE_END}"


def index_to_use(best: Best | None, methods: Mapping[str, Estimate]) -> Iterator[str]:
    if best is None:
        yield "0INDEX TO USE: NONE"
        return
    high = _fixed(best.high) if best.high < math.inf else "NO LIMIT"
    yield f"0INDEX TO USE: {_fixed(best.beta)}   95% INTERVAL: {_fixed(best.low)} TO {high}   PF: {best.pf:.3E}"
    basis = f" It rests on {_BASES.get(best.method, best.method)}"
    if (plain := methods.get("monte-carlo")) and plain.unseen_pf:
        basis += f". Plain sampling leaves no room for an unseen Pf above {plain.unseen_pf:.1e}"
    yield basis + "."


def echo(joint: Joint) -> Iterator[str]:
    """What was audited, as standard deviations: typing one for a variance is the commonest slip."""
    variables = joint.variables
    yield f"0{'VARIABLE':<10}{'DISTRIBUTION':<12}{'MEAN':>14}{'STD DEV':>14}{'C.O.V.':>10}"
    for i, v in enumerate(variables):
        cov = _fixed(spread(v) / abs(v.mean) if v.mean else None)
        yield f"{_variable(variables, i)}{v.mean:14.6g}{spread(v):14.6g}{cov:>10}"
    rows = enumerate(joint.correlation or (), 1)
    pairs = [f"({i},{j})={r:.4f}" for i, row in rows for j, r in enumerate(row, 1) if i < j and r]
    if len(pairs) > _MOST_CORRELATIONS:
        pairs[_MOST_CORRELATIONS:] = [f"AND {len(pairs) - _MOST_CORRELATIONS} MORE"]
    yield from paragraph("CORRELATIONS: " + ("  ".join(pairs) or "NONE"))


def paragraph(text: str) -> Iterator[str]:
    return (f"{' ' if i else '0'}{line}" for i, line in enumerate(wrap(printable(text), _WIDTH)))


def _variable(variables: Sequence[Variable], i: int) -> str:
    v = variables[i]
    kind = printable(v.distribution.upper()) if v.std else "CONSTANT"
    return f" {i + 1:2} {printable(v.name)[:6]:<7}{kind:<12}"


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
    variables = audit.result.case.variables
    for i in range(len(variables)):
        x = f"{point[i]:14.6g}" if point else ""
        yield _variable(variables, i) + x + "".join(f" {_fixed(column[i]):>9}" for column in shown.values())


def _fixed(value: float | None) -> str:
    return "-" if value is None else f"{value:z.4f}" if abs(value) < 1000 else f"{value:.3g}"
