"""Faithful emulators of FOSM (1980) and RELANAL (1992). Only the names in `__all__` are public."""

from .api import read_fosm, read_relanal, render, run, run_audit
from .audit.outcome import Audit, Estimate
from .errors import InputError
from .limit_states.base import LimitState
from .limit_states.load import load_limit_state
from .model import Convergence, Design, FosmCase, Notice, RelanalCase, Variable
from .result import Result

__version__ = "0.1.0"

__all__ = [
    "Audit",
    "Convergence",
    "Design",
    "Estimate",
    "FosmCase",
    "InputError",
    "LimitState",
    "Notice",
    "RelanalCase",
    "Result",
    "Variable",
    "load_limit_state",
    "read_fosm",
    "read_relanal",
    "render",
    "run",
    "run_audit",
]
