"""The numbers behind a plot. They are worked out where the limit state is, and drawn elsewhere."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..cases.variables import names_of
from ..errors import CaseError, printable
from ..limit_states.base import Array, Backend
from ..limit_states.gate import Gate
from ..program import AnyProgram
from ..reliability.estimate import Failed
from ..reliability.transform.space import Space
from ..reliability.transform.surface import Surface, length
from .outcome import Audit

_GRID = 61


class Section(NamedTuple):
    """g over a plane of standard normal space, and points projected on it."""

    labels: tuple[str, str]
    ticks: Array
    g: Array
    design_point: Array | None
    path: Array


class Picture(NamedTuple):
    title: str
    verdict: str
    section: Section | None
    beta: float | None
    trace: tuple[float, ...]
    traces_means: bool
    names: list[str]
    gamma: tuple[float, ...] | None


def picture(program: AnyProgram, audit: Audit, limit_state: Backend, where: str) -> Picture:
    result, form = audit.result, audit.methods["form"]
    case = result.case
    names = list(map(printable, names_of(case.variables)))
    section = None
    with (
        suppress(Failed, CaseError, ArithmeticError),
        np.errstate(all="ignore"),
        Gate(limit_state, case, muted=True) as gate,
    ):
        section = _section(audit, Surface(Space(program.joint(case, result)), gate), names, program.path(result))
    title = printable(f"{where}: {case.title}" if case.title else where)
    designs = case.design is not None
    return Picture(title, audit.verdict, section, form.beta, result.trace, designs, names, form.gamma)


def _section(audit: Audit, surface: Surface, names: list[str], passes: list[Sequence[float]]) -> Section:
    space, form = surface.space, audit.methods["form"]
    u = None if form.u is None else np.array(form.u)[space.axes]
    ranked = sorted(space.random, key=lambda i: -abs(form.gamma[i]) if form.gamma else i)
    first, second, label = (space.factor[ranked[0]], np.zeros(space.size), "(there is only one random variable)")
    for candidate in [*([] if u is None else [u]), *space.factor[ranked[1:]]]:
        rest = candidate - candidate.dot(first) * first
        if length(rest) > 1e-3 * length(candidate):
            second = rest / length(rest)
            shares = space.factor.dot(second)
            leading = int(np.abs(shares).argmax())
            second *= np.sign(shares[leading])
            alone = np.count_nonzero(np.abs(shares) > 1e-3) == 1
            label = (
                f"u of {names[leading]}"
                if alone
                else f"the other variables, towards the design point (most: {names[leading]})"
            )
            break
    plane = np.array([first, second])
    points = [space.u(x) for x in passes[:50]]
    path = np.array([p for p in points if np.isfinite(p).all()]).reshape(-1, space.size).dot(plane.T)
    reach = 1.5 * max(abs(form.beta), 1.5) if form.beta is not None else 6.0
    reach = min(2 * reach, max(reach, 1.1 * np.abs(path).max(initial=0)))
    ticks = np.linspace(-reach, reach, _GRID)
    grid = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
    g = surface.g(grid.dot(plane)).reshape(_GRID, _GRID)
    return Section((f"u of {names[ranked[0]]}", label), ticks, g, None if u is None else plane.dot(u), path)
