"""Gathers what holds for the whole run, for the workers and for the text that is printed."""

from __future__ import annotations

from ..batch.task import Settings
from .options import Options
from .plan import Plan


def settings_for(options: Options, plan: Plan) -> Settings:
    writes_logs = any(deck.log for deck in plan.decks)
    return Settings(
        program=options.program,
        format=options.format,
        needs_report=options.format == "report" or options.expect is not None or writes_logs,
        printing=options.printing,
        search=options.search,
        audit=options.audit,
        plot=None if options.plot is None else "study" if options.is_study else "cases",
        set_names=tuple(axis.name.text for axis in options.axes),
        has_modes=bool(options.modes),
    )
