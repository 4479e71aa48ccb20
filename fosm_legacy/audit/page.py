"""The audit's page, as records whose first column is carriage control."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from textwrap import wrap

from ..archives.audit_pages import PAGE_END, PAGE_TITLE
from ..cases.case import Case, source_of
from ..cases.marginals import spread
from ..cases.variables import Joint, Variable, label
from ..errors import printable
from ..normal import upper_tail
from ..program import AnyProgram
from ..reliability.catalogue import METHODS
from ..reliability.estimate import Best, Estimate, ExactDesign, Sensitivities
from ..reliability.evidence import TOLERANCE
from .outcome import Audit, SystemAudit, scene_of

_WIDTH = 100
_MOST_LISTED = 4
_MOST_CORRELATIONS = 300


def page(program: AnyProgram, audit: Audit | SystemAudit) -> Iterator[str]:
    return _case_page(program, audit) if isinstance(audit, Audit) else _system_page(audit)


def _case_page(program: AnyProgram, audit: Audit) -> Iterator[str]:
    result, methods = audit.result, audit.methods
    yield from _opening(result.case, audit)
    remark = result.status.upper() if result.beta is None else ""
    if result.design_mean is not None:
        remark = f"the target; designed mean {result.design_mean:.6g}"
    yield from _methods(audit, _row(program.name, result.beta, result.pf, "", remark))
    if scene := scene_of(audit):
        yield from _echo(scene.joint, methods["form"].sensitivities if "form" in methods else None)
    yield from _variables(audit)
    if "sorm" in methods and (curvatures := methods["sorm"].curvatures):
        yield from _paragraph("CURVATURES (POSITIVE AWAY FROM THE ORIGIN): " + "  ".join(map(_fixed, curvatures)))
    if "form" in methods and (others := methods["form"].other_design_points):
        yield "0OTHER DESIGN POINTS WITHIN 10% (THE SENSITIVITIES HOLD ONLY WHILE THE FIRST IS THE NEAREST)"
        for beta, x in others[:_MOST_LISTED]:
            text = f"BETA {beta:.4f}  X* " + "  ".join(f"{value:.6g}" for value in x)
            yield from (f" {line}" for line in wrap(text, _WIDTH, subsequent_indent=" " * 16))
        if len(others) > _MOST_LISTED:
            yield f" AND {len(others) - _MOST_LISTED} MORE"
    yield f"0{PAGE_END}"


def _system_page(audit: SystemAudit) -> Iterator[str]:
    yield from _opening(audit.case, audit)
    in_series = all(len(cut) == 1 for cut in audit.cut_sets)
    if audit.bounds:
        low, high = map(_limit, audit.bounds)
        yield f"0{'DITLEVSEN' if in_series else 'FIRST-ORDER'} BOUNDS: {low} TO {high}"
    cuts = "  ".join(",".join(map(str, cut)) for cut in audit.cut_sets)
    yield from _paragraph("THE MODES ARE IN SERIES" if in_series else f"IT FAILS IF ALL OF ANY CUT SET FAIL: {cuts}")
    yield f"0{'MODE':<12}{'BETA':>9}{'PF':>12}   CORRELATIONS WITH MODES 1, 2, ..."
    for i, beta in enumerate(audit.indices):
        figures = f" {i + 1:4}{_fixed(beta):>17}{'-' if beta is None else f'{upper_tail(beta):.3E}':>12}  "
        row = audit.correlation[i][: i + 1] if audit.correlation else ()
        for start in range(0, max(len(row), 1), 9):
            yield (" " * len(figures) if start else figures) + "".join(f"{r:z7.3f}" for r in row[start : start + 9])
    yield from _methods(audit, ())
    yield f"0{PAGE_END}"


def _opening(case: Case, audit: Audit | SystemAudit) -> Iterator[str]:
    yield f"1{PAGE_TITLE}"
    yield from (f" {printable(line)}" for line in (case.title, source_of(case).caption) if line)
    yield from _index_to_use(audit.best, audit.methods)
    yield f"0VERDICT: {audit.verdict.upper()}"
    yield from (f" {line}" for line in wrap(printable(audit.explanation), _WIDTH))
    if audit.design:
        yield from _design(audit.design, label(case.variables, audit.design.variable - 1))


def _methods(audit: Audit | SystemAudit, legacy: Iterable[str]) -> Iterator[str]:
    yield f"0{'METHOD':<12}{'BETA':>9}{'PF':>12}{'CALLS':>9}   REMARKS"
    yield from legacy
    for name, estimate in audit.methods.items():
        yield from _row(name.upper(), estimate.beta, estimate.pf, str(estimate.calls), _remark(estimate, audit.seed))


def _design(design: ExactDesign, name: str) -> Iterator[str]:
    yield "0DESIGNED VALUE: " + ("NONE" if design.mean is None else f"{design.mean:.6g}")
    goal, best = f"a converged index of {design.target:g}", design.best
    if design.mean is None:
        text = f"No mean of {name} was found for {goal}: {design.reason}."
    else:
        text = f"This mean of {name}, with a standard deviation of {design.std:.6g}," if design.std else f"This {name}"
        text += f" gives {goal}" + (f" ({design.reason})." if design.reason else ".")
        if best is None:
            text += " Nothing beyond first order could be had to check it."
        else:
            text += f" The best index at this design is {best.beta:.3f}, from {best.low:.3f} to {best.high:.3f}"
            text += ": the design falls short of its target." if best.beta < design.target - TOLERANCE else "."
    yield from (f" {line}" for line in wrap(printable(text), _WIDTH))


def _index_to_use(best: Best | None, methods: Mapping[str, Estimate]) -> Iterator[str]:
    if best is None:
        yield "0INDEX TO USE: NONE"
        return
    high = _limit(best.high)
    yield f"0INDEX TO USE: {_fixed(best.beta)}   95% INTERVAL: {_fixed(best.low)} TO {high}   PF: {best.pf:.3E}"
    basis = f" It rests on {METHODS[best.method].label}"
    for plain in (estimate for estimate in methods.values() if estimate.unseen_pf):
        basis += f". Plain sampling leaves no room for an unseen Pf above {plain.unseen_pf:.1e}"
    yield basis + "."


def _echo(joint: Joint, sensitivities: Sensitivities | None) -> Iterator[str]:
    """What was audited, as standard deviations: typing one for a variance is the commonest slip."""
    variables, columns = joint.variables, (sensitivities.mean, sensitivities.std) if sensitivities else ()
    titles = f"{'DBETA/DMEAN':>14}{'DBETA/DSTD':>14}" if columns else ""
    yield f"0{'VARIABLE':<10}{'DISTRIBUTION':<12}{'MEAN':>14}{'STD DEV':>14}{'C.O.V.':>10}{titles}"
    for i, v in enumerate(variables):
        cov = _fixed(spread(v) / abs(v.mean) if v.mean else None)
        slopes = "".join(f"{_slope(column[i], spread(v)):>14}" for column in columns)
        yield f"{_variable(variables, i)}{v.mean:14.6g}{spread(v):14.6g}{cov:>10}{slopes}"
    rows = enumerate(joint.correlation or (), 1)
    pairs = [f"({i},{j})={r:.4f}" for i, row in rows for j, r in enumerate(row, 1) if i < j and r]
    if len(pairs) > _MOST_CORRELATIONS:
        pairs[_MOST_CORRELATIONS:] = [f"AND {len(pairs) - _MOST_CORRELATIONS} MORE"]
    yield from _paragraph("CORRELATIONS: " + ("  ".join(pairs) or "NONE"))


def _paragraph(text: str) -> Iterator[str]:
    return (f"{' ' if i else '0'}{line}" for i, line in enumerate(wrap(printable(text), _WIDTH)))


def _variable(variables: Sequence[Variable], i: int) -> str:
    v = variables[i]
    kind = printable(v.distribution.upper()[:11]) if v.std else "CONSTANT"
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


def _slope(value: float | None, std: float) -> str:
    """One that moves β by next to nothing, over a whole standard deviation, is the search's noise."""
    return "-" if value is None else "0" if 0 < abs(value * std) < 1e-6 else f"{value:.4g}"


def _limit(beta: float) -> str:
    return _fixed(beta) if math.isfinite(beta) else "NO LIMIT"


def _fixed(value: float | None) -> str:
    return "-" if value is None else f"{value:z.4f}" if abs(value) < 1000 else f"{value:.3g}"
