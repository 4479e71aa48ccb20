"""The little that the evaluator needs of NumPy.

NumPy takes longer to load than a whole run with an expression, so this module is imported only when a Python limit
state or an array of points calls for it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import partial

import numpy as np

from .base import Array

as_array: Callable[[Sequence[float]], Array] = partial(np.array, dtype=float)
"""It always makes a copy, so that a function which changes its argument harms nothing."""


def no_arithmetic_warnings() -> AbstractContextManager[object]:
    """The evaluator tests every value of g itself, and its messages say more than NumPy's warnings would."""
    return np.errstate(all="ignore")


def real_numbers(returned: object) -> list[float] | None:
    values = np.asarray(returned)
    if returned is None or values.dtype.kind not in "fiuO":  # floats, integers and objects such as Decimal
        return None
    numbers: list[float] = values.astype(float, copy=False).ravel().tolist()
    return numbers


def with_columns(points: Array, values: Sequence[float]) -> Array:
    """Returns the points with these values added to each."""
    return np.hstack([points, np.broadcast_to(values, (len(points), len(values)))])
