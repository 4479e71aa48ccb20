"""`--format variables`: CSV with a row for each variable of each case. Whatever is not known is left blank."""

from __future__ import annotations

from ..cases.marginals import starts_at_minimum
from ..cases.shaped import shape_of
from .csv import Row, RowWriter, situation_cells, study_cells
from .json import Record
from .view import VariableFigures, View, designed_figures, variable_figures

_COLUMNS = (
    *("deck", "case", "title", "variable", "name", "distribution", "mean", "std", "design_point", "gamma"),
    *("importance", "partial_factor", "sensitivity_mean", "sensitivity_std", "form_beta", "best_beta", "verdict"),
)
_OF_SHAPE = ("min", "max", "truncate_below", "truncate_above", "periods")
_OF_A_TABLE = (*_OF_SHAPE, "correlation", "characteristic", "unit", "description")


class Writer(RowWriter):
    def case(self, view: View) -> None:
        last_columns = ["best_importance"]  # these follow a study's columns, which were released before them
        if self.run.program.has_design_mode or self.run.target:
            last_columns += ["design_mean", "exact_mean", "best_mean"]
        last_columns += _OF_A_TABLE
        if self.run.program.has_design_mode or self.run.target:
            last_columns += ["designed_value", "designed_characteristic", "safety_factor"]
        rows = []
        for i, figures in enumerate(variable_figures(view)):
            cells = _cells(view, i, figures)
            row: Row = [(name, cells.get(name)) for name in _COLUMNS]
            row += study_cells(view, self.run)
            row += [(name, cells.get(name)) for name in last_columns]
            row += situation_cells(view, self.run)
            rows.append(row)
        self.write_rows(rows)


def _cells(view: View, i: int, figures: VariableFigures) -> Record:
    """A designed mean is on its own variable's row. An impossible point of a study has only its variables' names."""
    cells: Record = {"deck": view.deck, "case": view.number, "title": view.case.title, "verdict": view.verdict}
    cells |= {"variable": i + 1, "name": _names(view)[i]}
    if view.was_run:
        cells |= _inputs(view, i, figures)
    if view.result and view.case.design and view.case.design.variable == i + 1:
        cells["design_mean"] = view.result.design_mean
    if view.design and view.design.variable == i + 1:
        cells |= {"exact_mean": view.design.mean, "best_mean": view.design.best_mean}
    if designed := designed_figures(view):
        cells |= dict(zip(("designed_value", "designed_characteristic", "safety_factor"), designed[i][1:]))
    if view.best:
        cells |= {"best_beta": view.best.beta, "best_importance": figures.best_importance}
    form = view.methods.get("form")
    if form and form.gamma and form.sensitivities:
        cells |= {"form_beta": form.beta, "design_point": figures.design_point, "gamma": form.gamma[i]}
        cells |= {"importance": figures.importance, "partial_factor": figures.partial_factor}
        cells |= {"sensitivity_mean": form.sensitivities.mean[i], "sensitivity_std": form.sensitivities.std[i]}
    return cells


def _inputs(view: View, i: int, figures: VariableFigures) -> Record:
    """Returns the cells that `--variables` reads back."""
    variable = view.variables[i]
    shape = shape_of(variable.distribution)
    cells: Record = {"distribution": shape.family, "mean": float(figures.mean), "std": float(figures.std)}
    cells |= dict(zip(_OF_SHAPE, shape[1:]))
    if starts_at_minimum(variable) and variable.minimum:
        cells["min"] = variable.minimum
    row = view.case.correlation[i][:i] if view.case.correlation else ()
    cells["correlation"] = "; ".join(f"{name}={rho!r}" for name, rho in zip(_names(view), row) if rho)
    details = figures.details
    cells["characteristic"] = details.characteristic if details.fractile is None else f"{100 * details.fractile:.12g}%"
    return cells | {"unit": details.unit, "description": details.description}


def _names(view: View) -> list[str]:
    return [variable.name or f"X{i}" for i, variable in enumerate(view.variables, 1)]
