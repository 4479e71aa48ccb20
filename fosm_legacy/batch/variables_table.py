"""`--format variables`: CSV with a row for each variable of each case."""

from __future__ import annotations

from ..audit.outcome import Audit, SystemAudit, best_importances, scene_of
from ..cases.case import Case
from ..cases.marginals import spread
from ..reliability.estimate import Estimate
from .records import Record
from .tables import csv_line, study_cells
from .task import Settings

_COLUMNS = (
    *("deck", "case", "title", "variable", "name", "distribution", "mean", "std", "design_point", "gamma"),
    *("importance", "partial_factor", "sensitivity_mean", "sensitivity_std", "form_beta", "best_beta", "verdict"),
)


def _last_columns(settings: Settings) -> list[str]:
    """Returns the columns that follow a study's, which were released before them."""
    columns = ["best_importance"]
    if settings.program.has_design_mode or (settings.audit and settings.audit.target):
        columns += ["design_mean", "exact_mean", "best_mean"]
    return columns


def variables_header(settings: Settings) -> str:
    return csv_line([*_COLUMNS, *study_cells({}, settings), *_last_columns(settings)])


def variable_rows(
    record: Record, case: Case, audit: Audit | SystemAudit | None, settings: Settings, is_possible: bool
) -> str:
    """Returns a row for each variable, in which whatever is not known is left blank.

    A designed mean is on its own variable's row. An impossible point of a study has only its variables' names.
    """
    scene = scene_of(audit) if audit else None
    variables = scene.joint.variables if scene else case.variables
    best = audit.best if audit else None
    form = audit.methods.get("form") if audit else None
    importances = best_importances(variables, best)
    of_study = study_cells(record, settings).values()
    rows = []
    for i, variable in enumerate(variables):
        cells = {**record, "variable": i + 1, "name": variable.name or f"X{i + 1}", "design_point": None}
        if not (case.design and case.design.variable == i + 1):
            cells["design_mean"] = None
        if audit and audit.design and audit.design.variable == i + 1:
            cells |= {"exact_mean": audit.design.mean, "best_mean": audit.design.best_mean}
        if is_possible:
            cells |= {
                "distribution": variable.distribution,
                "mean": float(variable.mean),
                "std": float(spread(variable)),
            }
        if audit:
            cells["verdict"] = audit.verdict
        if best:
            cells |= {"best_beta": best.beta, "best_importance": importances[i]}
        if form:
            cells |= _at_design_point(form, i)
        rows.append(csv_line([*map(cells.get, _COLUMNS), *of_study, *map(cells.get, _last_columns(settings))]))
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
