"""The numbers that a plot shows. Those of a case are worked out by the audit, where the limit state is."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ...limit_states.base import Array
    from ...reliability.estimate import Best
    from ...studies.grid import Value


class Panel(NamedTuple):
    """g over a plane, with a row for each value of `up`. The design points come nearest first."""

    labels: tuple[str, str]
    across: Array
    up: Array
    g: Array
    design_points: Array
    path: Array
    evaluated: tuple[Array, Array] | None = None
    """If g is a surrogate, these are the points that it was fitted to, in the panel's coordinates, and their values."""


class Physical(NamedTuple):
    """The panel in two physical variables. `log_density` is relative to its value at the medians."""

    panel: Panel
    log_density: Array
    means: tuple[float, float]


class Picture(NamedTuple):
    """`indices` are those of the design points. A system has no `trace`, and has `modes` in its place."""

    title: str
    verdict: str
    section: Panel | None
    is_projected: bool
    physical: Physical | None
    indices: list[float]
    best: Best | None
    trace: tuple[float, ...] | None
    traces_means: bool
    modes: tuple[float | None, ...]
    names: list[str]
    importance: tuple[float, ...] | None
    is_load: list[bool]


class Figures(NamedTuple):
    """What a study's plot shows of one point. A figure that is not known is NaN."""

    legacy: float
    best: float
    low: float
    high: float
    designed: float
    legacy_designed: float


class Mark(NamedTuple):
    values: tuple[Value, ...]
    mode: int | str | None
    figures: Figures
