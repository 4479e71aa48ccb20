"""What an audit found. This module loads without NumPy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from ..cases.case import Case, source_of
from ..cases.notices import far_tail
from ..cases.plain import brief
from ..cases.provenance import Provenance
from ..cases.result import Result
from ..cases.variables import Joint, Matrix
from ..limit_states.base import LimitStateRef
from ..output.json import audit_record
from ..output.view import Planes, Verdict, View, view_of_result
from ..reliability.estimate import Best, Condition, Estimate, ExactDesign, Given, Vector

if TYPE_CHECKING:
    from ..reliability.evidence import Surrogate


class Geometry(NamedTuple):
    """What a plot needs beyond the figures: every design point that was found, in standard normal space.

    The plot shows the `surrogate` in place of g, if a method has made one. A slow `limit_state` is not kept.
    """

    joint: Joint
    limit_state: LimitStateRef
    design_points: tuple[Vector, ...]
    cap: float
    surrogate: Surrogate | None = None


class BaseAudit:
    """What the audits of a case and of a system share. Each lists its own fields, in the order of their release."""

    verdict: Verdict
    explanation: str
    methods: Mapping[str, Estimate]
    seed: int
    best: Best | None
    design: ExactDesign | None
    conditions: tuple[Condition, ...]
    prior: Best | None
    _given: Given | None
    _geometry: Geometry | None
    _provenance: Provenance | None

    def _subject(self) -> View:
        """Returns the view of what was audited, without the audit's findings."""
        raise NotImplementedError

    def __repr__(self) -> str:
        view = view_of(self)
        return brief(
            self,
            verdict=view.verdict,
            best=view.best,
            legacy_beta=view.result.beta if view.result else None,
            designed_mean=view.designed_mean,
            warnings=list(dict.fromkeys(warning.code for warning in view.warnings)),
        )

    def _repr_html_(self) -> str:
        """Jupyter calls this to show the audit."""
        from ..output.html import for_notebook  # This loads Jinja2.

        return for_notebook(view_of(self))

    def to_dict(self) -> dict[str, Any]:
        """Returns the audit as plain data. A list of these makes a DataFrame."""
        return audit_record(view_of(self))


@dataclass(frozen=True, repr=False)
class Audit(BaseAudit):
    """The verdict on `result`, the reason for it in words, and each method's estimate by its name.

    `best` is the index to use, if anything beyond first order could be had. `design` answers a target.
    `conditions` says how far the index is assured. With evidence, `prior` is the index before it.
    """

    result: Result
    verdict: Verdict
    explanation: str
    methods: Mapping[str, Estimate]
    seed: int
    best: Best | None = None
    design: ExactDesign | None = None
    conditions: tuple[Condition, ...] = ()
    prior: Best | None = None
    _given: Given | None = field(default=None, compare=False, repr=False, kw_only=True)
    _geometry: Geometry | None = field(default=None, compare=False, repr=False, kw_only=True)
    _provenance: Provenance | None = field(default=None, compare=False, repr=False, kw_only=True)

    def _subject(self) -> View:
        return view_of_result(self.result)


@dataclass(frozen=True, repr=False)
class SystemAudit(BaseAudit):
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
    conditions: tuple[Condition, ...] = ()
    prior: Best | None = None
    _given: Given | None = field(default=None, compare=False, repr=False, kw_only=True)
    _geometry: Geometry | None = field(default=None, compare=False, repr=False, kw_only=True)
    _provenance: Provenance | None = field(default=None, compare=False, repr=False, kw_only=True)

    def _subject(self) -> View:
        """A system has only the warnings of its input, since each mode has its own."""
        planes = Planes(self.cut_sets, self.indices, self.correlation, self.bounds, self.first_order)
        return View(self.case, None, source_of(self.case).warnings, planes=planes)


def view_of(audit: BaseAudit) -> View:
    view = audit._subject()
    notes = list(view.notes)
    if audit.best and not any(note.code == "far-tail" for note in notes):
        notes += far_tail(audit.best.beta)  # the index to use may be far in the tail when the legacy one is not
    return view._replace(
        notes=notes,
        provenance=audit._provenance,
        verdict=audit.verdict,
        explanation=audit.explanation,
        methods=audit.methods,
        seed=audit.seed,
        best=audit.best,
        design=audit.design,
        conditions=audit.conditions,
        prior=audit.prior,
        given=audit._given,
        joint=audit._geometry.joint if audit._geometry else None,
    )


def geometry_of(audit: BaseAudit) -> Geometry | None:
    """Returns None if there was no distribution to audit."""
    return audit._geometry
