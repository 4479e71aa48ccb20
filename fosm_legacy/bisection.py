"""Bisection, for the few simple roots that are needed before SciPy's optimisers are.

Those take longer to load than a whole run with no audit takes, or twenty audits of a smooth limit state.
"""

from __future__ import annotations

from collections.abc import Callable


def bisect(is_below: Callable[[float], bool], below: float, above: float, tolerance: float = 0.0) -> float:
    """Returns the last value, on the way from `below` to `above`, of which `is_below` is true."""
    while abs(above - below) > tolerance:
        middle = (below + above) / 2
        if middle in (below, above):  # there is no float between them
            break
        if is_below(middle):
            below = middle
        else:
            above = middle
    return below
