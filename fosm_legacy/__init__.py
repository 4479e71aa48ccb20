"""Faithful emulators of FOSM (1980) and RELANAL (1992). Only the names in `__all__` are public."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .api import (
        calibrate,
        load_limit_state,
        plot,
        read_fosm,
        read_relanal,
        read_variables,
        render,
        run,
        run_audit,
        run_system,
        vary,
    )
    from .audit.outcome import Audit, SystemAudit
    from .cases.case import Design
    from .cases.result import Result
    from .cases.variables import Variable
    from .errors import InputError, Notice
    from .fosm.case import Convergence, FosmCase
    from .limit_states.base import LimitState
    from .limit_states.solver.backend import Solver
    from .relanal.case import RelanalCase
    from .reliability.estimate import Best, Condition, Estimate, ExactDesign, Sensitivities
    from .studies.calibration import Calibration

__version__ = "0.4.0"

__all__ = [
    "Audit",
    "Best",
    "Calibration",
    "Condition",
    "Convergence",
    "Design",
    "Estimate",
    "ExactDesign",
    "FosmCase",
    "InputError",
    "LimitState",
    "Notice",
    "RelanalCase",
    "Result",
    "Sensitivities",
    "Solver",
    "SystemAudit",
    "Variable",
    "calibrate",
    "load_limit_state",
    "plot",
    "read_fosm",
    "read_relanal",
    "read_variables",
    "render",
    "run",
    "run_audit",
    "run_system",
    "vary",
]


def __getattr__(name: str) -> object:
    """The public names load at first use, so that a command does not pay for the other program."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
