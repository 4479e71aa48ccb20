"""The numbers behind a plot. They are worked out where the limit state is, and are drawn elsewhere."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from typing import NamedTuple

import numpy as np

from ..cases.case import Case
from ..cases.variables import Variable
from ..errors import CaseError, printable
from ..limit_states.base import Array, Point
from ..output.plots.picture import Panel, Physical, Picture
from ..program import AnyProgram
from ..reliability.estimate import Best, Estimate, Failed
from ..reliability.transform.space import Space
from ..reliability.transform.surface import Field, Surface, length
from .outcome import BaseAudit, Geometry, geometry_of, view_of
from .run import opened

_MOST_PASSES = 50  # of the legacy search; later ones would only blot the plot
_LONGEST_NAME = 20
_FINEST_GRID = 61  # points along each side of a plot: enough for a smooth contour
_COARSEST_GRID = 15  # the fewest that still show where g fails

# How far the section reaches from the origin.
_REACH_WITH_NO_POINT = 6.0
_LEAST_RADIUS = 1.5  # a smaller index is drawn on this scale, so that the bulk of the density shows
_REACH_IN_RADII = (1.5, 2.5)  # the least and the most, in units of the index
_BEYOND_POINTS = 1.15
_BEYOND_PATH = 1.1

_BULK = 2.5  # the physical panel shows at least this many standard deviations each way, and one more as a margin
_CORRELATED = 1e-9  # a smaller entry of the factor is rounding
_OUT_OF_LINE = 0.01  # a direction must be this far from the nearest point's to span a plane with it
_ALONG_AN_AXIS = 0.99999  # the cosine above which an axis of the section is one variable's alone


class _Subject(NamedTuple):
    """What both panels show. `g` takes points in standard normal space, and `side` is the size of the grid."""

    space: Space
    g: Field
    design_points: Array
    passes: Sequence[Point]
    reach: float
    side: int
    evaluated: tuple[Array, Array] | None


def picture(program: AnyProgram, audit: BaseAudit, where: str) -> Picture:
    view = view_of(audit)
    case, result = view.case, view.result
    form = audit.methods.get("form", Estimate("failed"))
    geometry = geometry_of(audit)
    section = None
    physical = None
    dimensions = 0
    if geometry:
        with suppress(Failed, CaseError, ArithmeticError), ExitStack() as resources:
            space = Space(geometry.joint)
            dimensions = space.size
            points = np.array(geometry.design_points).reshape(-1, dimensions)
            passes = program.path(result)[:_MOST_PASSES] if result else []
            g = _field(geometry, space, case, resources)
            evaluated = (geometry.surrogate.u, geometry.surrogate.values) if geometry.surrogate else None
            subject = _Subject(space, g, points, passes, _reach(points, audit.best), _grid_side(geometry), evaluated)
            section = _section(subject)
            if dimensions == len(space.random) == 2:
                physical = _physical(subject)
    sign = -1 if form.beta and form.beta < 0 else 1
    return Picture(
        title=printable(": ".join(filter(None, (where, case.title)))),
        verdict=audit.verdict,
        section=section,
        is_projected=dimensions > 2,
        physical=physical,
        indices=[sign * length(np.array(u)) for u in (geometry.design_points if geometry else ())],
        best=audit.best,
        trace=result.trace if result else None,
        traces_means=case.design is not None,
        modes=view.planes.indices if view.planes else (),
        names=_names(case.variables),
        importance=audit.best.importance if audit.best else form.gamma and tuple(each**2 for each in form.gamma),
        is_load=_are_loads(len(case.variables), form, audit.best),
    )


def _are_loads(count: int, form: Estimate, best: Best | None) -> list[bool]:
    """A load is a variable whose mean lowers the index. The slopes of the index to use see every way to fail."""
    slopes = best.sensitivities.mean if best and best.sensitivities else [None] * count
    gammas = form.gamma or [0.0] * count
    return [gamma > 0 if slope is None else slope < 0 for slope, gamma in zip(slopes, gammas)]


def _field(geometry: Geometry, space: Space, case: Case, resources: ExitStack) -> Field:
    """Returns what is drawn as g. A grid would take a solver hundreds of runs, so it is never asked for one."""
    if geometry.surrogate:
        return geometry.surrogate.g
    limit_state = geometry.limit_state.backend
    if limit_state is None:
        raise Failed("there is nothing cheap to draw")
    return Surface(space, resources.enter_context(opened(limit_state, case))).g


def _grid_side(geometry: Geometry) -> int:
    """The grid is outside the cap on calls, but a small cap implies a slow g."""
    if geometry.surrogate or geometry.cap >= _FINEST_GRID**2:
        return _FINEST_GRID
    return max(_COARSEST_GRID, math.isqrt(int(geometry.cap)))


def _names(variables: Sequence[Variable]) -> list[str]:
    """A name that is missing, or is used twice, gets the variable's number."""
    names = [printable(v.name)[:_LONGEST_NAME] for v in variables]
    return [name if name and names.count(name) == 1 else f"X{i} {name}".strip() for i, name in enumerate(names, 1)]


def _reach(points: Array, best: Best | None) -> float:
    if not len(points):
        return _REACH_WITH_NO_POINT
    radius = max(length(points[0]), abs(best.beta) if best else 0.0, _LEAST_RADIUS)
    least, most = (ratio * radius for ratio in _REACH_IN_RADII)
    return min(max(_BEYOND_POINTS * max(map(length, points)), least), most)


def _section(subject: _Subject) -> Panel:
    """Returns the panel in standard normal space. It grows to hold the legacy path, to twice its size at most."""
    space = subject.space
    plane, labels = _plane(space, subject.design_points)
    passes = [u for u in map(space.u, subject.passes) if np.isfinite(u).all()]
    path = np.array(passes).reshape(-1, space.size).dot(plane.T)
    reach = min(2 * subject.reach, max(subject.reach, _BEYOND_PATH * np.abs(path).max(initial=0)))
    ticks = np.linspace(-reach, reach, subject.side)
    g = subject.g(_grid(ticks, ticks).dot(plane)).reshape(subject.side, subject.side)
    evaluated = (subject.evaluated[0].dot(plane.T), subject.evaluated[1]) if subject.evaluated else None
    return Panel(labels, ticks, ticks, g, subject.design_points.dot(plane.T), path, evaluated)


def _grid(across: Array, up: Array) -> Array:
    return np.stack(np.meshgrid(across, up), axis=-1).reshape(-1, 2)


def _plane(space: Space, points: Array) -> tuple[Array, tuple[str, str]]:
    """Returns two unit vectors and their labels. With more than two dimensions, the plane holds the nearest point."""
    axes = np.eye(space.size)
    if space.size == 1:
        return np.array([[1.0], [0.0]]), (_axis_label(space, 0), "(there is only one random variable)")
    if space.size == 2 or not len(points):
        return axes[:2], (_axis_label(space, 0), _axis_label(space, 1))
    nearest = points[0] / length(points[0]) if points[0].any() else axes[0]
    largest = int(np.abs(nearest).argmax())
    # A second design point goes in the plane too, or it would seem to lie where nothing fails.
    span = np.array([nearest, _first_at_right_angles(nearest, [*points[1:], axes[largest], *axes])])
    # The plane is turned within itself, so that the most important variable runs across the page.
    turn = span[:, largest] / length(span[:, largest])
    plane = np.array([turn, [-turn[1], turn[0]]]).dot(span)
    labels = []
    for direction in plane:
        leading = int(np.abs(direction).argmax())
        direction *= np.sign(direction[leading])
        text = _axis_label(space, leading)
        labels.append(text if direction[leading] > _ALONG_AN_AXIS else f"mostly {text}")
    return plane, (labels[0], labels[1])


def _first_at_right_angles(unit: Array, candidates: Sequence[Array]) -> Array:
    """Returns the unit vector at right angles to `unit` in its plane with the first candidate that is out of line."""
    for candidate in candidates:
        aside: Array = candidate - candidate.dot(unit) * unit
        if length(aside) > _OUT_OF_LINE * length(candidate):
            break
    return aside / length(aside)


def _axis_label(space: Space, axis: int) -> str:
    names = _names(space.variables)
    variable = space.axes[axis]
    given = [names[space.axes[j]] for j in range(axis) if abs(space.factor[variable, j]) > _CORRELATED]
    if len(given) > 3:
        given = ["those before it"]
    if given:
        return f"u of {names[variable]}, given {', '.join(given)}"
    return f"u of {names[variable]}"


def _physical(subject: _Subject) -> Physical | None:
    """Each axis runs from the bulk of the density to a little beyond the design points, in even steps of z."""
    space = subject.space
    pair = space.random
    shape = (subject.side, subject.side)
    shown = np.array([u for u in subject.design_points if length(u) < subject.reach]).reshape(-1, 2)
    z_shown = np.vstack([shown.dot(space.factor[pair].T), [[-_BULK, -_BULK], [_BULK, _BULK]]])
    z_ticks = [np.linspace(column.min() - 1, column.max() + 1, subject.side) for column in z_shown.T]
    across, up = (space.marginals[i](z) for i, z in zip(pair, z_ticks))
    if not all(np.isfinite(x).all() and (np.diff(x) > 0).all() for x in (across, up)):
        return None
    u = np.linalg.solve(space.factor[pair], _grid(*z_ticks).T).T.astype(float)

    # The density of x is that of u, divided by each dx/dz.
    log_slopes = []
    for x, z in zip((across, up), z_ticks):
        logs = np.log(np.gradient(x, z))
        log_slopes.append(logs - np.interp(0, z, logs))
    log_density = -(u**2).sum(axis=1) / 2 - _grid(*log_slopes).sum(axis=1)

    names = _names(space.variables)
    first, second = pair
    path = np.array(subject.passes).reshape(-1, len(space.variables))[:, pair]
    design_points = space.x(subject.design_points)[:, pair]
    evaluated = (space.x(subject.evaluated[0])[:, pair], subject.evaluated[1]) if subject.evaluated else None
    panel = Panel(
        (names[first], names[second]), across, up, subject.g(u).reshape(shape), design_points, path, evaluated
    )
    return Physical(panel, log_density.reshape(shape), (space.variables[first].mean, space.variables[second].mean))
