"""Carries out `--calibrate`, which needs all the situations before it can say anything of one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..batch.task import Settings, Task
from ..batch.work import prepared
from ..errors import InputError
from ..studies.calibration import Calibration
from ..studies.fitting import calibrated, member_of
from ..studies.grid import read_name
from .feed import Event
from .options import Options


def calibrate(items: Sequence[Task | Event], options: Options, settings: Settings) -> Calibration:
    """Raises the first error in the input, since factors that leave out a situation would mislead."""
    members = []
    for item in items:
        if isinstance(item, InputError):
            raise item
        if isinstance(item, Task):
            task = prepared(item, settings)
            if task.refusal:
                raise InputError(f"{task.where}: {task.refusal.cause}", mend=task.refusal.mend)
            label = task.where if len(options.decks) > 1 else task.where.removeprefix(f"{task.deck}, ")
            weight = task.situation.weight if task.situation else 1.0
            members.append(member_of(options.program, task.case, task.limit_state, label, weight, task.point))
    assert options.calibration_target is not None
    return calibrated(members, options.calibrate, options.calibration_target)


def with_factors(items: Sequence[Task | Event], found: Calibration, runs_cases: bool) -> Iterator[Task | Event]:
    """Yields the stream again with the new factors set, or else with only its events."""
    factors = tuple((read_name(name), value) for name, value in found.factors.items())
    for item in items:
        if not isinstance(item, Task):
            yield item
        elif runs_cases:
            others = (setting for setting in item.point if setting[0].variable not in found.factors)
            yield item._replace(point=(*others, *factors))
