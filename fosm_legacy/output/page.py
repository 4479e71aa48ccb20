"""The audit's page, as records whose first column is carriage control: 1 for a new page, and 0 for a blank line."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from textwrap import wrap

from ..cases.case import source_of
from ..cases.provenance import Provenance
from ..cases.result import Result
from ..cases.shaped import shape_of
from ..cases.variables import Joint, Variable
from ..errors import Notice, printable
from ..normal import upper_tail
from ..printouts.audit_pages import NOTICE_INDENT, PAGE_END, PAGE_TITLE
from ..program import AnyProgram
from ..reliability.estimate import Best, Estimate
from .view import Planes, View, designed_figures, variable_figures
from .wording import about, basis, correlated_pairs, design_statements, evidence, set_of_design, unmet_conditions

_WIDTH = 100
_LONGEST_RECORD_LINE = 1_000  # an expression stays on one line to be copied, but --expect must be able to read it
_NAME_WIDTH = 6  # the column of names is at least this wide
_MOST_OTHER_POINTS = 4
_MOST_CORRELATIONS = 300
_CORRELATIONS_IN_A_LINE = 9
_NEGLIGIBLE_SHIFT = 1e-6  # of β, over a whole standard deviation: a slope that gives less is the search's noise
_NO_ESTIMATE = Estimate("failed")  # stands for a method that was not run


def page(program: AnyProgram, view: View) -> Iterator[str]:
    yield from _opening(view)
    if view.requirement:
        yield from _paragraph(view.requirement.sentence)
    yield from _notices("WARNING", view.warnings)
    yield from _notices("NOTE", view.notes)
    if view.provenance:
        yield from _what_was_run(program, view.provenance)
    if view.result:
        yield from _case_page(program, view, view.result)
    if view.planes:
        yield from _system_page(view, view.planes)
    yield f"0{PAGE_END}"


def _case_page(program: AnyProgram, view: View, result: Result) -> Iterator[str]:
    remark = "the legacy index"
    if result.design_mean is not None:
        remark = f"the target; designed mean {result.design_mean:.6g}"
    elif result.beta is None:
        remark = result.status.upper()
    legacy_row = _method_row(program.name, result.beta, result.pf, "", remark) if program.is_legacy else ()
    yield from _methods_table(view, legacy_row)
    if view.joint:
        yield from _variables_table(view)
        yield from _correlations(view.joint)
        yield from _details(view)
    yield from _other_design_points(view.methods.get("form", _NO_ESTIMATE))
    yield from _designed_table(view)


def _system_page(view: View, planes: Planes) -> Iterator[str]:
    in_series = all(len(cut) == 1 for cut in planes.cut_sets)
    if planes.first_order is not None:
        yield f"0FIRST-ORDER INDEX: {_fixed(planes.first_order)}"
    if planes.bounds:
        low, high = planes.bounds
        kind = "DITLEVSEN" if in_series else "FIRST-ORDER"
        yield f"0{kind} BOUNDS: {_limit(low)} TO {_limit(high)}"
    if in_series:
        yield "0THE MODES ARE IN SERIES"
    else:
        cuts = "  ".join(",".join(map(str, cut)) for cut in planes.cut_sets)
        yield from _paragraph(f"IT FAILS IF ALL OF ANY CUT SET FAIL: {cuts}")
    yield from _modes_table(planes)
    yield from _methods_table(view, ())
    yield from _variables_table(view)
    yield from _details(view)
    yield from _designed_table(view)


# The answer


def _opening(view: View) -> Iterator[str]:
    yield f"1{PAGE_TITLE}"
    for line in filter(None, (view.case.title, source_of(view.case).caption)):
        yield f" {printable(line)}"
    yield from _index_to_use(view.best)
    yield from _lines(" ".join(evidence(view)))
    yield f"0VERDICT: {view.verdict}".upper()
    yield from _lines(view.explanation)
    yield from _notices("UNMET", unmet_conditions(view))
    for heading, sentences in design_statements(view):
        if heading:
            yield f"0{heading}"
        yield from _lines(sentences)
    yield from _lines(set_of_design(view))


def _index_to_use(best: Best | None) -> Iterator[str]:
    if best is None:
        yield "0INDEX TO USE: NONE"
        return
    interval = f"{_fixed(best.low)} TO {_limit(best.high)}"
    yield f"0INDEX TO USE: {_fixed(best.beta)}   95% INTERVAL: {interval}   PF: {best.pf:.3E}"
    for sentence in basis(best):
        yield from _lines(sentence)


# The record


def _notices(kind: str, notices: Iterable[Notice]) -> Iterator[str]:
    for notice in notices:
        text = printable(f"{kind} [{notice.code}]: {notice.message}")
        first, *rest = wrap(text, _WIDTH, subsequent_indent=NOTICE_INDENT, break_on_hyphens=False)
        yield f"0{first}"
        yield from (f" {line}" for line in rest)


def _what_was_run(program: AnyProgram, provenance: Provenance) -> Iterator[str]:
    """Every line starts with its label, so that `--expect` never takes a user's text for a part of the audit."""
    manner = "as" if program.is_legacy else "from"
    yield f"0{'RUN BY:':<13}fosm-legacy {provenance.version}, {manner} {program.name}"
    entries = [("INPUT:", provenance.input or "a case that was built in code")]
    entries += [("LIMIT STATE:", line) for line in provenance.limit_state]
    entries.append(("OPTIONS:", provenance.options_as_typed()))
    for heading, text in entries:
        for start in range(0, len(text), _LONGEST_RECORD_LINE):
            yield f" {heading:<13}{printable(text[start : start + _LONGEST_RECORD_LINE])}"


# The tables


def _methods_table(view: View, legacy_row: Iterable[str]) -> Iterator[str]:
    yield f"0{'METHOD':<12}{'BETA':>9}{'PF':>12}{'CALLS':>9}   REMARKS"
    yield from legacy_row
    not_run = [name for name, estimate in view.methods.items() if estimate.status == "not-applicable"]
    for name, estimate in view.methods.items():
        if name not in not_run:
            remark = _remark(name, estimate, view)
            yield from _method_row(name.upper(), estimate.beta, estimate.pf, str(estimate.calls), remark)
    if not_run:
        yield from _lines(f"Not needed, or not applicable: {', '.join(not_run)}.")


def _method_row(name: str, beta: float | None, pf: float | None, calls: str, remark: str) -> Iterator[str]:
    figures = f" {name:<12}{_fixed(beta):>9}{_probability(pf):>12}{calls:>9}   "
    yield from _hanging(figures, wrap(printable(remark), _WIDTH + 1 - len(figures)))


def _remark(name: str, estimate: Estimate, view: View) -> str:
    if estimate.status != "ok":
        return f"{estimate.status.upper()}: {estimate.reason}"
    parts = []
    if name == "form" and not view.planes:
        parts.append("the FORM index")
    if view.best and (name, estimate.beta) == (view.best.method, view.best.beta):
        parts.append("the index to use")
    if estimate.cov is not None:
        parts.append(f"c.o.v. {estimate.cov:.1%}")
    return "; ".join(filter(None, [*parts, estimate.reason]))


def _modes_table(planes: Planes) -> Iterator[str]:
    yield f"0{'MODE':<12}{'BETA':>9}{'PF':>12}   CORRELATIONS WITH MODES 1, 2, ..."
    for i, beta in enumerate(planes.indices):
        pf = None if beta is None else upper_tail(beta)
        cells = [f"{rho:z7.3f}" for rho in planes.correlation[i][: i + 1]] if planes.correlation else []
        starts = range(0, len(cells), _CORRELATIONS_IN_A_LINE)
        lines = ["".join(cells[start : start + _CORRELATIONS_IN_A_LINE]) for start in starts]
        yield from _hanging(f" {i + 1:4}{_fixed(beta):>17}{_probability(pf):>12}  ", lines)


def _variables_table(view: View) -> Iterator[str]:
    """It shows standard deviations, since typing one for a variance is the commonest slip."""
    rows = variable_figures(view)
    form = view.methods.get("form", _NO_ESTIMATE)
    columns = {
        "MEAN": [f"{row.mean:.6g}" for row in rows],
        "STD DEV": [f"{row.std:.6g}" for row in rows],
        "C.O.V.": [_fixed(row.cov) for row in rows],
    }
    legend = []
    if form.design_point and not view.planes:
        columns["X*"] = [f"{x:.6g}" for x in form.design_point]
        legend.append("X* is the nearest design point.")
    slopes, shares, index = form.sensitivities, [row.importance for row in rows], "the FORM index"
    if view.best and view.best.sensitivities and view.best.importance:
        slopes, shares, index = view.best.sensitivities, list(view.best.importance), "the index to use"
    if slopes:
        columns["IMPORTANCE"] = ["-" if share is None else f"{share:.2f}" for share in shares]
        columns["DBETA/DMEAN"] = [_slope(slope, row.std) for slope, row in zip(slopes.mean, rows)]
        columns["DBETA/DSTD"] = [_slope(slope, row.std) for slope, row in zip(slopes.std, rows)]
        legend.append(f"The last three columns go with {index}.")
    widths = [2 + max(len(heading), *map(len, cells)) for heading, cells in columns.items()]
    yield _variable_headings(view.variables) + "".join(map(str.rjust, columns, widths))
    for i, cells in enumerate(zip(*columns.values())):
        yield _variable_cells(view.variables, i) + "".join(map(str.rjust, cells, widths))
    yield from _lines(" ".join(legend))


def _details(view: View) -> Iterator[str]:
    """Each line starts with a label, so that `--expect` never takes a user's text for a part of the audit."""
    control = "0"
    for figures in variable_figures(view):
        if parts := about(figures):
            for line in wrap(printable(f"{figures.label}: {'; '.join(parts)}"), _WIDTH - 13):
                yield f"{control}{'INPUT:':<13}{line}"
                control = " "


def _correlations(joint: Joint) -> Iterator[str]:
    pairs = correlated_pairs(joint.correlation)
    if len(pairs) > _MOST_CORRELATIONS:
        pairs[_MOST_CORRELATIONS:] = [f"AND {len(pairs) - _MOST_CORRELATIONS} MORE"]
    yield from _lines("CORRELATIONS: " + ("  ".join(pairs) or "NONE"))


def _designed_table(view: View) -> Iterator[str]:
    rows = designed_figures(view)
    if rows:
        yield "0WITH THE DESIGNED VALUE (ALL ABOVE IS FOR THE CASE AS IT WAS GIVEN)"
        variables = _variable_headings(view.variables).removeprefix("0")
        yield f" {variables}{'DESIGN POINT':>14}{'CHARACTERISTIC':>16}{'SAFETY FACTOR':>15}"
    for i, row in enumerate(rows):
        characteristic = "-" if row.characteristic is None else f"{row.characteristic:.6g}"
        figures = f"{row.design_value:14.6g}{characteristic:>16}{_fixed(row.safety_factor):>15}"
        yield _variable_cells(view.variables, i) + figures


def _other_design_points(form: Estimate) -> Iterator[str]:
    others = form.other_design_points or ()
    if others:
        yield "0OTHER DESIGN POINTS WITHIN 10%"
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


def _number_width(variables: Sequence[Variable]) -> int:
    return max(2, len(str(len(variables))))


def _name_width(variables: Sequence[Variable]) -> int:
    return max(_NAME_WIDTH, *(len(variable.name) for variable in variables))


def _variable_headings(variables: Sequence[Variable]) -> str:
    number_and_name = "VARIABLE".ljust(_number_width(variables) + 1 + _name_width(variables))
    return f"0{number_and_name} {'DISTRIBUTION':<12}"


def _variable_cells(variables: Sequence[Variable], i: int) -> str:
    variable = variables[i]
    kind = printable(shape_of(variable.distribution).family.upper()[:11]) if variable.std else "CONSTANT"
    return f" {i + 1:{_number_width(variables)}} {printable(variable.name).ljust(_name_width(variables))} {kind:<12}"


def _slope(slope: float | None, std: float) -> str:
    if slope is None:
        return "-"
    if 0 < abs(slope * std) < _NEGLIGIBLE_SHIFT:
        return "0"
    return f"{slope:.3g}"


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
