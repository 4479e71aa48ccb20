"""Gathers what holds for the whole run, for the workers and for the text that is printed."""

from __future__ import annotations

from importlib.util import find_spec
from typing import Literal

from ..batch.task import Settings
from ..errors import InputError
from .options import Options
from .plan import Plan


def settings_for(options: Options, plan: Plan) -> Settings:
    if options.names and options.main_program:
        raise InputError("--names is for a FOSM deck, and a main program names its own variables")
    writes_logs = any(deck.log for deck in plan.decks)
    return Settings(
        program=options.program,
        format=options.format,
        needs_report=options.format in ("report", "html") or options.expect is not None or writes_logs,
        printing=options.printing,
        search=options.search,
        audit=options.audit,
        plot=_what_is_drawn(options),
        set_names=tuple(axis.name.text for axis in options.axes),
        has_modes=bool(options.modes),
        has_solver=options.solver is not None,
        require=options.require,
    )


def _what_is_drawn(options: Options) -> Literal["cases", "study"] | None:
    """An HTML record has its plots if matplotlib is installed, and is written without them if it is not."""
    is_for_record = options.format == "html" and find_spec("matplotlib") is not None
    if options.plot is None and not is_for_record:
        return None
    return "study" if options.is_study else "cases"
