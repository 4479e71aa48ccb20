"""The numbers behind a plot. They are worked out where the limit state is, and drawn elsewhere."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..cases.variables import Variable
from ..errors import CaseError, printable
from ..limit_states.base import Array
from ..program import AnyProgram
from ..reliability import budget
from ..reliability.estimate import Best, Estimate, Failed
from ..reliability.transform.space import Space
from ..reliability.transform.surface import Surface, evaluate, length
from .outcome import Audit, SystemAudit, scene_of
from .run import opened

_MOST_PASSES = 50


class View(NamedTuple):
    """g over a plane, a row for each of `up`, with the design points (nearest first) and the legacy search on it."""

    labels: tuple[str, str]
    across: Array
    up: Array
    g: Array
    design_points: Array
    path: Array


class Physical(NamedTuple):
    """`log_density` is relative to its value at the medians."""

    view: View
    log_density: Array
    means: tuple[float, float]


class Picture(NamedTuple):
    """`indices` are those of the design points. `trace` is None for a system, which has `modes` in its place."""

    title: str
    verdict: str
    section: View | None
    is_projected: bool
    physical: Physical | None
    indices: list[float]
    best: Best | None
    trace: tuple[float, ...] | None
    traces_means: bool
    modes: tuple[float | None, ...]
    names: list[str]
    gamma: tuple[float, ...] | None


def picture(program: AnyProgram, audit: Audit | SystemAudit, where: str) -> Picture:
    case, result = (audit.result.case, audit.result) if isinstance(audit, Audit) else (audit.case, None)
    form, scene = audit.methods.get("form", Estimate("failed")), scene_of(audit)
    section, physical, size = None, None, 0
    if scene and scene.limit_state.backend:
        with suppress(Failed, CaseError, ArithmeticError), opened(scene.limit_state.backend, case, None) as evaluator:
            surface = Surface(Space(scene.joint), evaluator)
            size = surface.space.size
            points = np.array(scene.design_points).reshape(-1, size)
            passes = program.path(result)[:_MOST_PASSES] if result else []
            reach = _reach(points, audit.best)
            side = budget.plot_grid(scene.max_calls)
            section = _section(surface, points, passes, reach, side)
            if size == len(surface.space.random) == 2:
                physical = _physical(surface, points, passes, reach, side)
    sign = -1 if form.beta and form.beta < 0 else 1
    return Picture(
        title=printable(": ".join(filter(None, (where, case.title)))),
        verdict=audit.verdict,
        section=section,
        is_projected=size > 2,
        physical=physical,
        indices=[sign * length(np.array(u)) for u in (scene.design_points if scene else ())],
        best=audit.best,
        trace=result.trace if result else None,
        traces_means=case.design is not None,
        modes=audit.indices if isinstance(audit, SystemAudit) else (),
        names=_names(case.variables),
        gamma=form.gamma,
    )


def _names(variables: Sequence[Variable]) -> list[str]:
    names = [printable(v.name)[:20] for v in variables]
    return [name if name and names.count(name) == 1 else f"X{i} {name}".strip() for i, name in enumerate(names, 1)]


def _reach(points: Array, best: Best | None) -> float:
    """How far from the origin the section goes."""
    if not len(points):
        return 6.0
    nearest = max(length(points[0]), abs(best.beta) if best else 0.0, 1.5)
    return min(2.5 * nearest, max(1.5 * nearest, 1.15 * max(map(length, points))))


def _section(surface: Surface, points: Array, passes: Sequence[Sequence[float]], reach: float, side: int) -> View:
    space = surface.space
    plane, labels = _plane(space, points)
    path = np.array([u for u in map(space.u, passes) if np.isfinite(u).all()]).reshape(-1, space.size).dot(plane.T)
    reach = min(2 * reach, max(reach, 1.1 * np.abs(path).max(initial=0)))
    ticks = np.linspace(-reach, reach, side)
    g = surface.g(_grid(ticks, ticks).dot(plane)).reshape(side, side)
    return View(labels, ticks, ticks, g, points.dot(plane.T), path)


def _grid(across: Array, up: Array) -> Array:
    return np.stack(np.meshgrid(across, up), axis=-1).reshape(-1, 2)


def _plane(space: Space, points: Array) -> tuple[Array, tuple[str, str]]:
    """With two dimensions its axes are those of the page's U*. With more, it holds the nearest design point."""
    names, axes = _names(space.variables), np.eye(space.size)

    def title(k: int) -> str:
        before = [names[space.axes[j]] for j in range(k) if abs(space.factor[space.axes[k], j]) > 1e-9]
        given = f", given {', '.join(before) if len(before) < 4 else 'those before it'}" if before else ""
        return f"u of {names[space.axes[k]]}{given}"

    if space.size == 1:
        return np.array([[1.0], [0.0]]), (title(0), "(there is only one random variable)")
    if space.size == 2 or not len(points):
        return axes[:2], (title(0), title(1))
    # A second design point goes in the plane too, or it would seem to lie where nothing fails.
    nearest = points[0] / length(points[0]) if points[0].any() else axes[0]
    largest = int(np.abs(nearest).argmax())
    aside = next(
        rest
        for u in (*points[1:], axes[largest], *axes)
        if length(rest := u - u.dot(nearest) * nearest) > 0.01 * length(u)
    )
    span = np.array([nearest, aside / length(aside)])
    turn = span[:, largest] / length(span[:, largest])
    plane, labels = np.array([turn, [-turn[1], turn[0]]]).dot(span), []
    for direction in plane:
        leading = int(np.abs(direction).argmax())
        direction *= np.sign(direction[leading])
        is_alone = direction[leading] > 0.99999
        labels.append(title(leading) if is_alone else f"mostly {title(leading)}")
    return plane, (labels[0], labels[1])


def _physical(
    surface: Surface, points: Array, passes: Sequence[Sequence[float]], reach: float, side: int
) -> Physical | None:
    """Each axis runs from the bulk of the density to a little beyond the design points."""
    space, pair = surface.space, surface.space.random
    shown = np.array([u for u in points if length(u) < reach]).reshape(-1, 2)
    at_points = np.vstack([shown.dot(space.factor[pair].T), [[-2.5, -2.5], [2.5, 2.5]]])
    ticks = [np.linspace(column.min() - 1, column.max() + 1, side) for column in at_points.T]
    z = np.zeros((side * side, len(space.variables)))
    z[:, pair] = _grid(*ticks)
    across, up = (space.marginals[i](along) for i, along in zip(pair, ticks))
    if not all(np.isfinite(x).all() and (np.diff(x) > 0).all() for x in (across, up)):
        return None
    log_slopes = [np.log(np.gradient(x, along)) for x, along in zip((across, up), ticks)]
    log_slopes = [logs - np.interp(0, along, logs) for logs, along in zip(log_slopes, ticks)]
    u = np.linalg.solve(space.factor[pair], z[:, pair].T)
    log_density = (-(u**2).sum(axis=0) / 2 - _grid(*log_slopes).sum(axis=1)).reshape(side, side)
    names, g = _names(space.variables), evaluate(surface.evaluator, space.x_of_z(z)).reshape(side, side)
    path = np.array(passes).reshape(-1, len(space.variables))[:, pair]
    view = View((names[pair[0]], names[pair[1]]), across, up, g, space.x(points)[:, pair], path)
    return Physical(view, log_density, (space.variables[pair[0]].mean, space.variables[pair[1]].mean))
