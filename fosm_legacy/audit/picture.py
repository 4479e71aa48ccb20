"""The numbers behind a plot. They are worked out where the limit state is, and drawn elsewhere."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..errors import LimitStateError, printable
from ..limit_states.base import Array, LimitState, names_of
from ..limit_states.gate import Gate
from ..model import FosmCase, RelanalCase
from .outcome import Audit, Failed
from .space import Space
from .surface import Surface, length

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


def picture(audit: Audit, limit_state: LimitState, where: str) -> Picture:
    result, form = audit.result, audit.methods["form"]
    case = result.case
    names = list(map(printable, names_of(case)))
    section = None
    with (
        suppress(Failed, LimitStateError, ArithmeticError),
        np.errstate(all="ignore"),
        Gate(limit_state, case, muted=True) as gate,
    ):
        section = _section(audit, Surface(Space(result), gate), names)
    title = printable(f"{where}: {case.title}" if isinstance(case, FosmCase) and case.title else where)
    designs = isinstance(case, RelanalCase) and case.design is not None
    return Picture(title, audit.verdict, section, form.beta, result.trace, designs, names, form.gamma)


def _section(audit: Audit, surface: Surface, names: list[str]) -> Section:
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
    points = [space.u(list(now.x)) for now in audit.result._history.passes[:50] if len(now.x)]
    path = np.array([p for p in points if np.isfinite(p).all()]).reshape(-1, space.size).dot(plane.T)
    reach = 1.5 * max(abs(form.beta), 1.5) if form.beta is not None else 6.0
    reach = min(2 * reach, max(reach, 1.1 * np.abs(path).max(initial=0)))
    ticks = np.linspace(-reach, reach, _GRID)
    grid = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
    g = surface.g(grid.dot(plane)).reshape(_GRID, _GRID)
    return Section((f"u of {names[ranked[0]]}", label), ticks, g, None if u is None else plane.dot(u), path)
