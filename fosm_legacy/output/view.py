"""One plain view of a finished case or system. Every format, a notebook and `to_dict` are made from it alone."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from ..cases.case import Case, Details, details_of
from ..cases.marginals import moments, spread, unshaped
from ..cases.notices import notes_on_the_result
from ..cases.provenance import Provenance
from ..cases.result import Result
from ..cases.shaped import shape_of
from ..cases.variables import Joint, Matrix, Variable, label
from ..errors import Notice

if TYPE_CHECKING:  # A run with no audit does not wait for these to load.
    from ..reliability.estimate import Best, Condition, Estimate, ExactDesign, Given
    from ..studies.grid import Point
    from .plots.picture import Picture

Verdict = Literal["unverified", "legacy-failed", "legacy-differs", "first-order-misleading", "confirmed"]


class Planes(NamedTuple):
    """A system as its modes' tangent planes show it. The fields are those of `SystemAudit`."""

    cut_sets: tuple[tuple[int, ...], ...]
    indices: tuple[float | None, ...]
    correlation: Matrix | None
    bounds: tuple[float, float] | None
    first_order: float | None


class Requirement(NamedTuple):
    """The index that `--require` asks for. `shortfall` says why a case does not meet it, and is empty if it does."""

    beta: float
    shortfall: str

    @property
    def is_met(self) -> bool:
        return not self.shortfall

    @property
    def sentence(self) -> str:
        if self.is_met:
            return f"The required index {self.beta:g} is met."
        return f"The required index {self.beta:g} is NOT met: {self.shortfall}."


class View(NamedTuple):
    """A system has `planes` and no `result`. A case has no `verdict` if its audit was not asked for, or was lost."""

    case: Case
    result: Result | None
    warnings: Sequence[Notice] = ()
    notes: Sequence[Notice] = ()
    provenance: Provenance | None = None

    # These come from the audit. `joint` is the distribution that it took, which in design mode is not the file's.
    verdict: Verdict | None = None
    explanation: str = ""
    methods: Mapping[str, Estimate] = {}
    seed: int = 0
    best: Best | None = None
    design: ExactDesign | None = None
    conditions: Sequence[Condition] = ()
    given: Given | None = None
    prior: Best | None = None
    joint: Joint | None = None
    planes: Planes | None = None

    # These come from the command that ran the case. An impossible point of a study was not run.
    deck: str = ""
    number: int = 1
    where: str = ""
    mode: int | str | None = None
    point: Point = ()
    label: str = ""  # these two are a situation's
    weight: float | None = None
    was_run: bool = True
    requirement: Requirement | None = None
    report: str = ""
    picture: Picture | None = None

    @property
    def variables(self) -> Sequence[Variable]:
        return self.joint.variables if self.joint else self.case.variables

    @property
    def designed_mean(self) -> float | None:
        """The mean to use. That is the one by the index to use, or the one by FORM if there is no other."""
        if self.design is None:
            return None
        return self.design.mean if self.design.best_mean is None else self.design.best_mean


def view_of_result(result: Result) -> View:
    return View(result.case, result, result.warnings, notes_on_the_result(result.notes))


class VariableFigures(NamedTuple):
    """One variable as it was audited, and how much it governs. A figure that is not known is None.

    The slopes and `best_importance` go with the index to use. The last three figures go with the nearest design point.
    """

    label: str
    distribution: str
    mean: float
    std: float
    cov: float | None
    minimum: float
    details: Details
    resulting: tuple[float, float] | None  # the mean and the standard deviation after any truncation and periods
    best_importance: float | None = None
    slope_by_mean: float | None = None
    slope_by_std: float | None = None
    importance: float | None = None
    design_point: float | None = None
    partial_factor: float | None = None


def variable_figures(view: View) -> list[VariableFigures]:
    """Returns a row for each variable. With no audit, the rows hold only the inputs."""
    variables = view.variables
    slopes = view.best.sensitivities if view.best else None
    form = view.methods.get("form")
    rows = []
    for i, (variable, details) in enumerate(zip(variables, details_of(view.case))):
        std = spread(unshaped(variable))
        resulting = moments(variable) if shape_of(variable.distribution).moves_moments else None
        cov = std / abs(variable.mean) if variable.mean else None
        kind = variable.distribution if variable.std else "constant"
        row = VariableFigures(label(variables, i), kind, variable.mean, std, cov, variable.minimum, details, resulting)
        if view.best and view.best.importance:
            row = row._replace(best_importance=view.best.importance[i])
        if slopes:
            row = row._replace(slope_by_mean=slopes.mean[i], slope_by_std=slopes.std[i])
        if form and form.gamma and form.design_point and form.partial_factors:
            row = row._replace(importance=form.gamma[i] ** 2, design_point=form.design_point[i])
            row = row._replace(partial_factor=form.partial_factors[i])
        rows.append(row)
    return rows


class DesignedFigures(NamedTuple):
    """One variable at the FORM design point of the designed structure."""

    label: str
    design_value: float
    characteristic: float | None
    safety_factor: float | None


def designed_figures(view: View) -> list[DesignedFigures]:
    """Returns a row for each variable, or none if there is no design."""
    design = view.design
    if not (design and design.design_point and design.characteristic and design.safety_factors):
        return []
    rows = zip(design.design_point, design.characteristic, design.safety_factors)
    return [DesignedFigures(label(view.variables, i), *row) for i, row in enumerate(rows)]
