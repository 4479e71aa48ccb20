"""What a result says about a g that proved to be rounded."""

from __future__ import annotations

from collections.abc import Iterator

from ...cases.notices import Doubt
from ...cases.result import Result
from ...errors import Notice
from ..differences import Differences
from ..traits import PRINTED_RESOLUTION, central_step

# Rounding moves the surface by up to half of the resolution, and turns the search's direction besides.
COARSE = 0.02
"""A resolution, in standard deviations, that can change the second decimal of β."""
TOO_COARSE = 0.1
"""A resolution that can take up half of the error that a verdict allows."""


def rounding_notes(differences: Differences) -> Iterator[Notice]:
    """A solver is expected to round its results, so it gets a note only if it is coarser than usual."""
    is_as_declared = differences.resolution == differences.declared_resolution
    if not is_as_declared:
        seen = f"is rounded to about {differences.unit:.1g}" if differences.unit else "is rounded"
        step = central_step(differences.resolution)
        message = f"g {seen}, so its differences are taken over {step:.2f} standard deviations"
        yield Notice("rounded-values", message)


def rounding_warnings(differences: Differences, result: Result) -> Iterator[Notice]:
    resolution = differences.measured_resolution
    message = (
        f"g is rounded or scatters by about {differences.unit:.1g}, "
        f"which is its change over {resolution:.2g} standard deviations"
    )
    if resolution > COARSE:
        kind = Doubt if resolution > TOO_COARSE else Notice
        yield kind("coarse-values", f"{message}, so beta may be wrong by as much; give g more digits")
    elif resolution > PRINTED_RESOLUTION and result.status == "not-converged":
        mend = "give g more digits, or loosen the tolerances"
        yield Notice("coarse-values", f"{message}, and that may be why the search did not settle; {mend}")
