"""`--format variables`: CSV with a row for each variable of each case."""

from __future__ import annotations

from collections.abc import Sequence

from ..audit.outcome import Audit, SystemAudit, scene_of
from ..cases.marginals import spread
from ..cases.variables import Variable
from ..reliability.estimate import Estimate
from .records import Record
from .tables import csv_line, study_cells
from .task import Settings

_COLUMNS = (
    *("deck", "case", "title", "variable", "name", "distribution", "mean", "std", "design_point", "gamma"),
    *("importance", "partial_factor", "sensitivity_mean", "sensitivity_std", "form_beta", "best_beta", "verdict"),
)


def variables_header(settings: Settings) -> str:
    return csv_line([*_COLUMNS, *study_cells({}, settings)])


def variable_rows(
    record: Record,
    variables: Sequence[Variable],
    audit: Audit | SystemAudit | None,
    settings: Settings,
    is_possible: bool,
) -> str:
    """What is not known is left blank. An impossible point of a study has only its variables' names."""
    if audit and (scene := scene_of(audit)):
        variables = scene.joint.variables
    form = audit.methods.get("form") if audit else None
    rows = []
    for i, v in enumerate(variables):
        cells = {**record, "variable": i + 1, "name": v.name or f"X{i + 1}", "design_point": None}
        if is_possible:
            cells |= {"distribution": v.distribution, "mean": float(v.mean), "std": float(spread(v))}
        if audit:
            cells |= {"best_beta": audit.best and audit.best.beta, "verdict": audit.verdict}
        if form:
            cells |= _at_design_point(form, i)
        rows.append(csv_line([*map(cells.get, _COLUMNS), *study_cells(record, settings).values()]))
    return "".join(rows)


def _at_design_point(form: Estimate, i: int) -> Record:
    if not (form.design_point and form.gamma and form.partial_factors and form.sensitivities):
        return {}
    return {
        "design_point": form.design_point[i],
        "gamma": form.gamma[i],
        "importance": form.gamma[i] ** 2,
        "partial_factor": form.partial_factors[i],
        "sensitivity_mean": form.sensitivities.mean[i],
        "sensitivity_std": form.sensitivities.std[i],
        "form_beta": form.beta,
    }
