"""The audit's page, as records whose first column is carriage control: 1 for a new page, and 0 for a blank line."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from textwrap import wrap

from ..cases.case import Case, source_of
from ..cases.marginals import spread
from ..cases.provenance import Provenance
from ..cases.variables import Joint, Variable, label
from ..errors import Notice, printable
from ..normal import upper_tail
from ..printouts.audit_pages import NOTICE_INDENT, PAGE_END, PAGE_TITLE
from ..program import AnyProgram
from ..reliability.catalogue import METHODS
from ..reliability.estimate import LEFT_OUT, Best, Estimate, ExactDesign, Sensitivities
from ..reliability.evidence import TOLERANCE
from .outcome import Audit, SystemAudit, best_importances, case_of, notes_of, scene_of, warnings_of

_WIDTH = 100
_LONGEST_RECORD_LINE = 1_000  # an expression stays on one line to be copied, but --expect must be able to read it
_NAME_WIDTH = 6  # the column of names is at least this wide
_MOST_OTHER_POINTS = 4
_MOST_CORRELATIONS = 300
_CORRELATIONS_IN_A_LINE = 9
_NEGLIGIBLE_SHIFT = 1e-6  # of β, over a whole standard deviation: a slope that gives less is the search's noise
_NO_ASSURANCE = 0.1  # a limit on the unseen Pf that is above this says nothing
_NO_ESTIMATE = Estimate("failed")  # stands for a method that was not run


def page(
    program: AnyProgram, audit: Audit | SystemAudit, provenance: Provenance | None, requirement: str = ""
) -> Iterator[str]:
    """Yields the page. `requirement` is a sentence that says whether the index of `--require` is met."""
    yield from _opening(case_of(audit), audit)
    if requirement:
        yield from _paragraph(requirement)
    yield from _notices("WARNING", warnings_of(audit))
    yield from _notices("NOTE", notes_of(audit))
    if provenance:
        yield from _what_was_run(program, provenance)
    if isinstance(audit, Audit):
        yield from _case_page(program, audit)
    else:
        yield from _system_page(audit)
    yield f"0{PAGE_END}"


def _case_page(program: AnyProgram, audit: Audit) -> Iterator[str]:
    result = audit.result
    form = audit.methods.get("form", _NO_ESTIMATE)
    curvatures = audit.methods.get("sorm", _NO_ESTIMATE).curvatures
    scene = scene_of(audit)
    remark = ""
    if result.design_mean is not None:
        remark = f"the target; designed mean {result.design_mean:.6g}"
    elif result.beta is None:
        remark = result.status.upper()
    yield from _methods_table(audit, _method_row(program.name, result.beta, result.pf, "", remark))
    if scene:
        yield from _input_table(scene.joint, form.sensitivities)
        yield from _what_governs(scene.joint, audit.best)
    yield from _design_point_table(audit)
    if curvatures:
        yield from _paragraph("CURVATURES (POSITIVE AWAY FROM THE ORIGIN): " + "  ".join(map(_fixed, curvatures)))
    yield from _other_design_points(form)


def _system_page(audit: SystemAudit) -> Iterator[str]:
    in_series = all(len(cut) == 1 for cut in audit.cut_sets)
    if audit.first_order is not None:
        yield f"0FIRST-ORDER INDEX: {_fixed(audit.first_order)}"
    if audit.bounds:
        low, high = audit.bounds
        kind = "DITLEVSEN" if in_series else "FIRST-ORDER"
        yield f"0{kind} BOUNDS: {_limit(low)} TO {_limit(high)}"
    if in_series:
        yield "0THE MODES ARE IN SERIES"
    else:
        cuts = "  ".join(",".join(map(str, cut)) for cut in audit.cut_sets)
        yield from _paragraph(f"IT FAILS IF ALL OF ANY CUT SET FAIL: {cuts}")
    yield from _modes_table(audit)
    yield from _methods_table(audit, ())
    scene = scene_of(audit)
    if scene:
        yield from _what_governs(scene.joint, audit.best)


# The answer


def _opening(case: Case, audit: Audit | SystemAudit) -> Iterator[str]:
    yield f"1{PAGE_TITLE}"
    for line in filter(None, (case.title, source_of(case).caption)):
        yield f" {printable(line)}"
    yield from _index_to_use(audit.best)
    yield f"0VERDICT: {audit.verdict.upper()}"
    yield from _lines(audit.explanation)
    if audit.design:
        for heading, sentences in design_statements(audit.design, label(case.variables, audit.design.variable - 1)):
            if heading:
                yield f"0{heading}"
            yield from _lines(sentences)


def _index_to_use(best: Best | None) -> Iterator[str]:
    if best is None:
        yield "0INDEX TO USE: NONE"
        return
    interval = f"{_fixed(best.low)} TO {_limit(best.high)}"
    yield f"0INDEX TO USE: {_fixed(best.beta)}   95% INTERVAL: {interval}   PF: {best.pf:.3E}"
    for sentence in basis(best):
        yield from _lines(sentence)


def basis(best: Best) -> list[str]:
    """Returns the sentences that say what the index to use rests on, and what it may have missed."""
    sentences = [f"It rests on {METHODS[best.method].label}."]
    if best.unseen_pf is not None:
        sentences.append(_unseen(best.unseen_pf))
    return sentences


def _unseen(pf: float) -> str:
    if pf >= _NO_ASSURANCE:
        return "Too few points were spread at random to rule out a failure region that the search did not find."
    return f"With 95% confidence, the audit would have met any failure region with Pf above {pf:.1e}."


def design_statements(design: ExactDesign, name: str) -> Iterator[tuple[str, str]]:
    """Yields each designed value with its sentences. The mean by the best index comes first, if it differs."""
    if design.best_mean is not None and design.best_mean != design.mean:
        advice = f"Use this for {name}. Its best index is the target, {design.target:g}."
        yield f"BEST DESIGNED VALUE: {design.best_mean:.5g}", advice
    goal = f"a converged index of {design.target:g}"
    if design.mean is None:
        yield "DESIGNED VALUE: NONE", f"No mean of {name} was found for {goal}: {design.reason}."
        return
    subject = f"This {name}"
    if design.std:
        subject = f"This mean of {name}, with a standard deviation of {design.std:.6g},"
    remark = f" ({design.reason})" if design.reason else ""
    yield f"DESIGNED VALUE: {design.mean:.6g}", f"{subject} gives {goal}{remark}. {_check_of_design(design)}"
    if design.best and design.best_mean is None:
        yield "", "No mean was found whose best index is the target."


def _check_of_design(design: ExactDesign) -> str:
    best = design.best
    if best is None:
        return "No method beyond first order could check it."
    text = f"The best index at this design is {best.beta:.3f}, from {best.low:.3f} to {best.high:.3f}"
    if best.beta < design.target - TOLERANCE:
        return f"{text}: the design falls short of its target."
    return f"{text}."


# The record


def _notices(kind: str, notices: Iterable[Notice]) -> Iterator[str]:
    for notice in notices:
        text = printable(f"{kind} [{notice.code}]: {notice.message}")
        first, *rest = wrap(text, _WIDTH, subsequent_indent=NOTICE_INDENT, break_on_hyphens=False)
        yield f"0{first}"
        yield from (f" {line}" for line in rest)


def _what_was_run(program: AnyProgram, provenance: Provenance) -> Iterator[str]:
    """Every line starts with its label, so that `--expect` never takes a user's text for a part of the audit."""
    yield f"0{'RUN BY:':<13}fosm-legacy {provenance.version}, as {program.name}"
    entries = [("INPUT:", provenance.input or "a case that was built in code")]
    entries += [("LIMIT STATE:", line) for line in provenance.limit_state]
    entries.append(("OPTIONS:", provenance.options_as_typed()))
    for heading, text in entries:
        for start in range(0, len(text), _LONGEST_RECORD_LINE):
            yield f" {heading:<13}{printable(text[start : start + _LONGEST_RECORD_LINE])}"


# The tables


def _methods_table(audit: Audit | SystemAudit, legacy_row: Iterable[str]) -> Iterator[str]:
    yield f"0{'METHOD':<12}{'BETA':>9}{'PF':>12}{'CALLS':>9}   REMARKS"
    yield from legacy_row
    for name, estimate in audit.methods.items():
        if estimate != LEFT_OUT:
            remark = _remark(estimate, audit.seed)
            yield from _method_row(name.upper(), estimate.beta, estimate.pf, str(estimate.calls), remark)
    if LEFT_OUT in audit.methods.values():
        yield " The other methods were left out, to save calls."


def _method_row(name: str, beta: float | None, pf: float | None, calls: str, remark: str) -> Iterator[str]:
    figures = f" {name:<12}{_fixed(beta):>9}{_probability(pf):>12}{calls:>9}   "
    yield from _hanging(figures, wrap(printable(remark), _WIDTH + 1 - len(figures)))


def _remark(estimate: Estimate, seed: int) -> str:
    if estimate.status != "ok":
        return f"{estimate.status.upper().replace('-', ' ')}: {estimate.reason}"
    parts = []
    if estimate.cov is not None:
        parts.append(f"c.o.v. {estimate.cov:.1%}, seed {seed}")
    if estimate.breitung_pf is not None:
        parts.append(f"Hohenbichler; Breitung gives {estimate.breitung_pf:.3E}")
    if estimate.reason:
        parts.append(estimate.reason)
    return "; ".join(parts)


def _modes_table(audit: SystemAudit) -> Iterator[str]:
    yield f"0{'MODE':<12}{'BETA':>9}{'PF':>12}   CORRELATIONS WITH MODES 1, 2, ..."
    for i, beta in enumerate(audit.indices):
        pf = None if beta is None else upper_tail(beta)
        cells = [f"{rho:z7.3f}" for rho in audit.correlation[i][: i + 1]] if audit.correlation else []
        starts = range(0, len(cells), _CORRELATIONS_IN_A_LINE)
        lines = ["".join(cells[start : start + _CORRELATIONS_IN_A_LINE]) for start in starts]
        yield from _hanging(f" {i + 1:4}{_fixed(beta):>17}{_probability(pf):>12}  ", lines)


def _input_table(joint: Joint, sensitivities: Sensitivities | None) -> Iterator[str]:
    """Echoes what was audited. It shows standard deviations, since typing one for a variance is the commonest slip."""
    heading = f"{_variable_headings(joint.variables)}{'MEAN':>14}{'STD DEV':>14}{'C.O.V.':>10}"
    if sensitivities:
        heading += f"{'DBETA/DMEAN':>14}{'DBETA/DSTD':>14}"
    yield heading
    for i, variable in enumerate(joint.variables):
        std = spread(variable)
        cov = std / abs(variable.mean) if variable.mean else None
        row = f"{_variable_cells(joint.variables, i)}{variable.mean:14.6g}{std:14.6g}{_fixed(cov):>10}"
        if sensitivities:
            row += f"{_slope(sensitivities.mean[i], std):>14}{_slope(sensitivities.std[i], std):>14}"
        yield row
    yield from _correlations(joint)


def _what_governs(joint: Joint, best: Best | None) -> Iterator[str]:
    if best is None or best.sensitivities is None:
        return
    slopes = best.sensitivities
    heading = "0BY THE INDEX TO USE".ljust(len(_variable_headings(joint.variables)))
    yield f"{heading}{'IMPORTANCE':>14}{'DBETA/DMEAN':>14}{'DBETA/DSTD':>14}"
    for i, importance in enumerate(best_importances(joint.variables, best)):
        share = "-" if importance is None else f"{importance:.2f}"
        cells = [share, *("-" if slope is None else f"{slope:.3g}" for slope in (slopes.mean[i], slopes.std[i]))]
        yield _variable_cells(joint.variables, i) + "".join(f"{cell:>14}" for cell in cells)


def correlated_pairs(correlation: Sequence[Sequence[float]] | None) -> list[str]:
    pairs = []
    for i, row in enumerate(correlation or (), 1):
        pairs += [f"({i},{j})={rho:.4f}" for j, rho in enumerate(row, 1) if i < j and rho]
    return pairs


def _correlations(joint: Joint) -> Iterator[str]:
    pairs = correlated_pairs(joint.correlation)
    if len(pairs) > _MOST_CORRELATIONS:
        pairs[_MOST_CORRELATIONS:] = [f"AND {len(pairs) - _MOST_CORRELATIONS} MORE"]
    yield from _paragraph("CORRELATIONS: " + ("  ".join(pairs) or "NONE"))


def _design_point_table(audit: Audit) -> Iterator[str]:
    form = audit.methods.get("form", _NO_ESTIMATE)
    omega = audit.methods.get("mvfosm", _NO_ESTIMATE).omega
    columns = {"X*/MEAN": form.partial_factors, "U*": form.u, "ALPHA": form.alpha, "GAMMA": form.gamma, "OMEGA": omega}
    shown = {title: values for title, values in columns.items() if values}
    if not shown:
        return
    variables = audit.result.case.variables
    heading = _variable_headings(variables)
    if form.design_point:
        heading += f"{'X*':>14}"
    yield heading + "".join(f"{title:>10}" for title in shown)
    for i in range(len(variables)):
        row = _variable_cells(variables, i)
        if form.design_point:
            row += f"{form.design_point[i]:14.6g}"
        yield row + "".join(f" {_fixed(values[i]):>9}" for values in shown.values())


def _other_design_points(form: Estimate) -> Iterator[str]:
    others = form.other_design_points or ()
    if others:
        yield "0OTHER DESIGN POINTS WITHIN 10% (THE SENSITIVITIES HOLD ONLY WHILE THE FIRST IS THE NEAREST)"
    for beta, x in others[:_MOST_OTHER_POINTS]:
        text = f"BETA {beta:.4f}  X* " + "  ".join(f"{value:.6g}" for value in x)
        for line in wrap(text, _WIDTH, subsequent_indent=" " * 16):
            yield f" {line}"
    if len(others) > _MOST_OTHER_POINTS:
        yield f" AND {len(others) - _MOST_OTHER_POINTS} MORE"


# Cells and lines


def _lines(text: str) -> list[str]:
    return [f" {line}" for line in wrap(printable(text), _WIDTH)]


def _paragraph(text: str) -> list[str]:
    """Returns the lines with a blank one ahead of them."""
    first, *rest = _lines(text)
    return ["0" + first[1:], *rest]


def _hanging(start: str, lines: Sequence[str]) -> list[str]:
    """Puts the first line after `start`, and the others under it."""
    first, *rest = lines or [""]
    return [start + first, *(" " * len(start) + line for line in rest)]


def _name_width(variables: Sequence[Variable]) -> int:
    return max(_NAME_WIDTH, *(len(variable.name) for variable in variables))


def _variable_headings(variables: Sequence[Variable]) -> str:
    number_and_name = "VARIABLE".ljust(len("99 ") + _name_width(variables))
    return f"0{number_and_name} {'DISTRIBUTION':<12}"


def _variable_cells(variables: Sequence[Variable], i: int) -> str:
    variable = variables[i]
    kind = printable(variable.distribution.upper()[:11]) if variable.std else "CONSTANT"
    return f" {i + 1:2} {printable(variable.name).ljust(_name_width(variables))} {kind:<12}"


def _slope(slope: float | None, std: float) -> str:
    if slope is None:
        return "-"
    if 0 < abs(slope * std) < _NEGLIGIBLE_SHIFT:
        return "0"
    return f"{slope:.4g}"


def _probability(pf: float | None) -> str:
    return "-" if pf is None else f"{pf:.3E}"


def _limit(beta: float) -> str:
    return _fixed(beta) if math.isfinite(beta) else "NO LIMIT"


def _fixed(value: float | None) -> str:
    if value is None:
        return "-"
    if abs(value) < 1000:  # then four decimals fit the column
        return f"{value:z.4f}"
    return f"{value:.3g}"
