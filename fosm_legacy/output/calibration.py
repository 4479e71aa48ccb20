"""A calibration in words and figures, which the report, the table and the record share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..errors import printable
from ..studies.calibration import Calibration, SituationIndex

_WORST = 5  # situations that are listed at each end

FIRST_ORDER = (
    "It is first order, as published calibrations are. Only an audit (--audit) checks a situation by sampling."
)


def summary(found: Calibration) -> Iterator[str]:
    yield f"CALIBRATION TO A FORM INDEX OF {found.target:g}, OVER {len(found.situations):,} SITUATIONS"
    yield FIRST_ORDER
    yield ""
    width = max(len("WEIGHTED MEAN INDEX"), *map(len, found.factors))
    yield f"{'':{width}}{'BEFORE':>12}{'AFTER':>12}"
    for name, value in found.factors.items():
        yield f"{name:{width}}{found.starting_factors[name]:12.5g}{value:12.5g}"
    for heading, before, after in zip(
        ("WEIGHTED MEAN INDEX", "LOWEST INDEX", "HIGHEST INDEX", "R.M.S. MISS"), found.before, found.after
    ):
        yield f"{heading:{width}}{before:12.4f}{after:12.4f}"
    for warning in found.warnings:
        yield ""
        yield printable(f"WARNING [{warning.code}]: {warning.message}")
    yield ""
    yield "To use these factors: " + " ".join(f"--set {name}={value:.6g}" for name, value in found.factors.items())


def page(found: Calibration, lists_all: bool = False) -> Iterator[str]:
    yield from summary(found)
    ordered = sorted(found.situations, key=lambda situation: situation.after)
    if lists_all or len(ordered) <= 2 * _WORST:
        yield from _listing("SITUATION", found.situations)
    else:
        yield from _listing("LEAST SAFE SITUATIONS", ordered[:_WORST])
        yield from _listing("SAFEST SITUATIONS", ordered[: -_WORST - 1 : -1])


def _listing(heading: str, situations: Sequence[SituationIndex]) -> Iterator[str]:
    width = max(len(heading), *(len(situation.label) for situation in situations))
    yield ""
    yield f"{heading:{width}}{'WEIGHT':>12}{'FORM BEFORE':>13}{'FORM AFTER':>12}"
    for situation in situations:
        figures = f"{situation.weight:12.4g}{situation.before:13.4f}{situation.after:12.4f}"
        yield printable(situation.label).ljust(width) + figures
