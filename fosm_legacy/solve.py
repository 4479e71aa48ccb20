"""One case, from search to warnings."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .errors import printable
from .fosm import search as fosm
from .fosm import warnings as fosm_warnings
from .limit_states.base import LimitState
from .limit_states.gate import Gate
from .limit_states.gradient_check import check_gradient
from .model import Case, FosmCase, Notice
from .relanal import search as relanal
from .relanal import warnings as relanal_warnings
from .result import Result


def solve(case: Case, limit_state: LimitState, options: relanal.Options) -> Result:
    limit_state._check(case)
    # The gate and the searches test their numbers themselves, and say more than NumPy's warnings would.
    with np.errstate(all="ignore"), Gate(limit_state, case) as gate:
        result = fosm.search(case, gate) if isinstance(case, FosmCase) else relanal.search(case, gate, options)
        # FOSM has no log, so what its limit state logs becomes notes.
        notes = [Notice("limit-state-log", printable(line)) for line in gate.take_log()]
        with gate.muted():
            found = (
                fosm_warnings.warnings_for(result)
                if isinstance(case, FosmCase)
                else relanal_warnings.warnings_for(result, gate)
            )
            warnings = [*case._source.warnings, *gate.warnings, *found]
            if gate.has_users_gradient:
                warnings += check_gradient(case, gate, result.design_point or [v.mean for v in case.variables])
    return replace(result, warnings=tuple(warnings), notes=(*case._source.notes, *notes))
