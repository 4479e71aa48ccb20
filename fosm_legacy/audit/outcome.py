"""What an audit found. This module loads without NumPy."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from ..cases.case import Case, deck_of, source_of
from ..cases.marginals import spread
from ..cases.notices import as_dicts, far_tail, notes_on_the_result, with_audit_on
from ..cases.plain import brief, plain
from ..cases.provenance import Provenance
from ..cases.result import Result
from ..cases.variables import Joint, Matrix, Variable, label
from ..errors import Notice
from ..limit_states.base import LimitStateRef
from ..reliability.catalogue import METHODS
from ..reliability.estimate import Best, Estimate, ExactDesign, Vector

if TYPE_CHECKING:
    from ..reliability.evidence import Surrogate

Verdict = Literal["unverified", "legacy-failed", "legacy-differs", "first-order-misleading", "confirmed"]

_KEYS_OF_METHOD = ("status", "reason", "beta", "pf", "calls")
_KEYS_OF_SYSTEM = ("cut_sets", "indices", "correlation", "bounds", "first_order")


class Scene(NamedTuple):
    """What a plot needs beyond the figures: every design point that was found, in standard normal space.

    The plot shows the `surrogate` in place of g, if a method has made one. A slow `limit_state` is not kept.
    """

    joint: Joint
    limit_state: LimitStateRef
    design_points: tuple[Vector, ...]
    cap: float
    surrogate: Surrogate | None = None


@dataclass(frozen=True)
class Audit:
    """The verdict on `result`, the reason for it in words, and each method's estimate by its name.

    `best` is the index to use, if anything beyond first order could be had. `design` answers a target.
    """

    result: Result
    verdict: Verdict
    explanation: str
    methods: Mapping[str, Estimate]
    seed: int
    best: Best | None = None
    design: ExactDesign | None = None
    _scene: Scene | None = field(default=None, compare=False, repr=False, kw_only=True)
    _provenance: Provenance | None = field(default=None, compare=False, repr=False, kw_only=True)

    def __repr__(self) -> str:
        return _brief(self)

    def _repr_html_(self) -> str:
        """Jupyter calls this to show the audit."""
        return _for_notebook(self)

    def to_dict(self) -> dict[str, Any]:
        """Returns the audit as plain data. A list of these makes a DataFrame."""
        return _as_dict(self)


@dataclass(frozen=True)
class SystemAudit:
    """Several failure modes together. `indices` and `correlation` are those of the modes' tangent planes.

    `first_order` is the index of the system of those planes. The verdict is on it, and on `bounds`.
    """

    case: Case
    cut_sets: tuple[tuple[int, ...], ...]
    verdict: Verdict
    explanation: str
    methods: Mapping[str, Estimate]
    seed: int
    best: Best | None = None
    design: ExactDesign | None = None
    indices: tuple[float | None, ...] = ()
    correlation: Matrix | None = None
    bounds: tuple[float, float] | None = None
    first_order: float | None = None
    _scene: Scene | None = field(default=None, compare=False, repr=False, kw_only=True)
    _provenance: Provenance | None = field(default=None, compare=False, repr=False, kw_only=True)

    def __repr__(self) -> str:
        return _brief(self)

    def _repr_html_(self) -> str:
        """Jupyter calls this to show the audit."""
        return _for_notebook(self)

    def to_dict(self) -> dict[str, Any]:
        """Returns the audit as plain data. A list of these makes a DataFrame."""
        return _as_dict(self)


def case_of(audit: Audit | SystemAudit) -> Case:
    return audit.result.case if isinstance(audit, Audit) else audit.case


def legacy_of(audit: Audit | SystemAudit) -> Result | None:
    """Returns the legacy result that was audited. A system has none."""
    return audit.result if isinstance(audit, Audit) else None


def provenance_of(audit: Audit | SystemAudit) -> Provenance | None:
    """Returns what was run, if the audit was made by the API."""
    return audit._provenance


def warnings_of(audit: Audit | SystemAudit) -> list[Notice]:
    """Returns the legacy result's warnings. A system has only those of its input, since each mode has its own."""
    warnings = audit.result.warnings if isinstance(audit, Audit) else source_of(audit.case).warnings
    return [Notice(warning.code, with_audit_on(warning.message)) for warning in warnings]


def notes_of(audit: Audit | SystemAudit) -> list[Notice]:
    """Returns the notes that bear on the result. The index to use may be far in the tail when the legacy one is not."""
    notes = notes_on_the_result(audit.result.notes) if isinstance(audit, Audit) else []
    if audit.best and not any(note.code == "far-tail" for note in notes):
        notes += far_tail(audit.best.beta)
    return notes


def scene_of(audit: Audit | SystemAudit) -> Scene | None:
    """Returns None if there was no distribution to audit."""
    return audit._scene


def without_limit_state(audit: Audit | SystemAudit) -> Audit | SystemAudit:
    """Returns the audit as plain data, for a worker to send back."""
    if audit._scene is None:
        return audit
    return replace(audit, _scene=audit._scene._replace(limit_state=LimitStateRef(None), surrogate=None))


def best_importances(variables: Sequence[Variable], best: Best | None) -> list[float | None]:
    """Returns the square of each standard deviation times the best index's slope by that mean, scaled to sum to 1."""
    slopes = best.sensitivities.mean if best and best.sensitivities else [None] * len(variables)
    squares = []
    for variable, slope in zip(variables, slopes):
        if variable.std and slope is None:
            return [None] * len(variables)
        squares.append((spread(variable) * slope) ** 2 if variable.std and slope else 0.0)
    total = sum(squares)
    return [square / total if total else None for square in squares]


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
    best_importance: float | None = None
    slope_by_mean: float | None = None
    slope_by_std: float | None = None
    importance: float | None = None
    design_point: float | None = None
    partial_factor: float | None = None


def variable_figures(case: Case, audit: Audit | SystemAudit | None) -> list[VariableFigures]:
    """Returns a row for each variable. With no audit, the rows hold only the inputs."""
    scene = scene_of(audit) if audit else None
    variables = scene.joint.variables if scene else case.variables
    best = audit.best if audit else None
    form = audit.methods.get("form") if audit else None
    importances = best_importances(variables, best)
    rows = []
    for i, variable in enumerate(variables):
        std = spread(variable)
        cov = std / abs(variable.mean) if variable.mean else None
        kind = variable.distribution if variable.std else "constant"
        row = VariableFigures(label(variables, i), kind, variable.mean, std, cov, variable.minimum)
        if best and best.sensitivities:
            slopes = best.sensitivities
            row = row._replace(best_importance=importances[i], slope_by_mean=slopes.mean[i], slope_by_std=slopes.std[i])
        if form and form.gamma and form.design_point and form.partial_factors:
            row = row._replace(importance=form.gamma[i] ** 2, design_point=form.design_point[i])
            row = row._replace(partial_factor=form.partial_factors[i])
        rows.append(row)
    return rows


def findings_of(audit: Audit | SystemAudit) -> dict[str, Any]:
    """Returns what the JSON holds under its key `audit`."""
    record: dict[str, Any] = {"verdict": audit.verdict, "explanation": audit.explanation}
    for name, estimate in audit.methods.items():
        record[name] = {key: getattr(estimate, key) for key in (*_KEYS_OF_METHOD, *METHODS[name].fields)}
        if estimate.sensitivities:
            record[name]["sensitivities"] = asdict(estimate.sensitivities)
    record["best"] = asdict(audit.best) if audit.best else None
    record["design"] = asdict(audit.design) if audit.design else None
    if isinstance(audit, SystemAudit):
        record |= {key: getattr(audit, key) for key in _KEYS_OF_SYSTEM}
    return record


def _as_dict(audit: Audit | SystemAudit) -> dict[str, Any]:
    """The chief figures come first and are not nested, so that each is a column of a DataFrame."""
    case, legacy = case_of(audit), legacy_of(audit)
    record: dict[str, Any] = {"deck": deck_of(case), "title": case.title, "verdict": audit.verdict}
    record["legacy_beta"] = legacy.beta if legacy else None
    for key in ("beta", "low", "high", "pf"):
        record[f"best_{key}"] = getattr(audit.best, key, None)
    record["warnings"] = as_dicts(warnings_of(audit))
    record["notes"] = as_dicts(notes_of(audit))
    record |= findings_of(audit)
    if audit._provenance:
        record |= audit._provenance.to_dict()
    return plain(record)


def _brief(audit: Audit | SystemAudit) -> str:
    legacy = legacy_of(audit)
    return brief(
        audit,
        verdict=audit.verdict,
        best=audit.best,
        legacy_beta=legacy.beta if legacy else None,
        designed_mean=designed_mean(audit.design),
        warnings=list(dict.fromkeys(warning.code for warning in warnings_of(audit))),
    )


def _for_notebook(audit: Audit | SystemAudit) -> str:
    from ..markup.filling import fill  # This loads Jinja2.

    return fill(
        "notebook.html",
        title=case_of(audit).title,
        audit=audit,
        legacy=legacy_of(audit),
        designed_mean=designed_mean(audit.design),
        warnings=warnings_of(audit),
        notes=notes_of(audit),
        variables=variable_figures(case_of(audit), audit),
    )


class Figures(NamedTuple):
    """What a study's plot shows of one point. A figure that is not known is NaN."""

    legacy: float
    best: float
    low: float
    high: float
    designed: float
    legacy_designed: float


def figures_of(audit: Audit | SystemAudit) -> Figures:
    result = audit.result if isinstance(audit, Audit) else None
    values = (
        result.beta if result else None,
        audit.best.beta if audit.best else None,
        audit.best.low if audit.best else None,
        audit.best.high if audit.best else None,
        designed_mean(audit.design),
        result.design_mean if result else None,
    )
    return Figures(*(math.nan if value is None else value for value in values))


def designed_mean(design: ExactDesign | None) -> float | None:
    """Returns the mean to use. That is the one by the best index, or the first-order one if there is no other."""
    if design is None:
        return None
    return design.mean if design.best_mean is None else design.best_mean
