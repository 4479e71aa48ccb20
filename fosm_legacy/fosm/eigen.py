"""Finds eigenvectors with the signs and the order that the 1980 program printed.

LAPACK's signs and order differ, and that changes results, because the search carries α from one set of axes into the
next. Householder reduction followed by QL with explicit shifts gives the published ones. The code uses plain floats,
which are quicker than arrays at the usual sizes.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from operator import mul

from ..errors import CaseError

Rows = list[list[float]]

_EPSILON = sys.float_info.epsilon
_NOISE = 1e-13  # An entry below this share of the terms that it was computed from is only rounding error.
_MAX_SWEEPS = 60  # An eigenvalue normally takes a few sweeps, so this only stops an endless loop.


def eigen(matrix: Sequence[Sequence[float]]) -> tuple[list[float], Rows]:
    """Returns the eigenvalues of a symmetric matrix in ascending order, and their eigenvectors as rows."""
    diagonal, below, vectors = _tridiagonalise(matrix)
    if any(below):
        _diagonalise(diagonal, below, vectors)
    # This must be a selection sort, because sorted() would leave equal eigenvalues in a different order.
    for i in range(len(diagonal) - 1):
        least = diagonal.index(min(diagonal[i:]), i)
        diagonal[i], diagonal[least] = diagonal[least], diagonal[i]
        vectors[i], vectors[least] = vectors[least], vectors[i]
    return diagonal, vectors


def _tridiagonalise(a: Sequence[Sequence[float]]) -> tuple[list[float], list[float], Rows]:
    """Reduces the matrix to tridiagonal form by Householder reflections.

    Returns the diagonal, the entries below it with a zero added at the end, and the new axes as rows.
    """
    n = len(a)
    diagonal, below, reflections = [0.0] * n, [0.0] * n, []
    for i in range(n - 1, 1, -1):
        row, diagonal[i] = a[i][:i], a[i][i]
        if not any(row):
            continue
        length = math.hypot(*row)
        below[i - 1] = -length if row[-1] >= 0 else length
        # The reflection is I − u uᵀ/h.
        u = [value / length for value in row]
        u[-1] -= below[i - 1] / length
        h = abs(u[-1])
        a = _reflected(a, u, h)
        reflections.append((u, h))
    axes = []
    for i in range(n):
        axes.append([0.0] * n)
        axes[i][i] = 1.0
    diagonal[0] = a[0][0]
    if n > 1:
        diagonal[1] = a[1][1]
        if a[1][0]:  # Row 2 is reflected too, though that only flips a sign.
            below[0], axes[0][0] = -a[1][0], -1.0
    for u, h in reversed(reflections):
        for axis in axes[: len(u)]:
            along = sum(map(mul, axis, u)) / h
            axis[: len(u)] = [value - along * uk for value, uk in zip(axis, u)]
    return diagonal, below, axes


def _reflected(a: Sequence[Sequence[float]], u: list[float], h: float) -> Rows:
    """Returns the leading block of `a`, with the reflection applied on both sides.

    An entry that cancels to within rounding is set to zero. Otherwise its random sign would flip an axis from pass to
    pass, and the search would end differently on different machines.
    """
    p = [sum(map(mul, row, u)) / h for row in a[: len(u)]]
    half = sum(map(mul, p, u)) / (2 * h)
    # With q = p − half·u, the result is a − u qᵀ − q uᵀ. Each term holds u, q, the size of u and the noise in q.
    terms = [(uj, pj - half * uj, abs(uj), _NOISE * (abs(pj) + abs(half * uj))) for pj, uj in zip(p, u)]
    return [
        [
            value if abs(value := ajk - (uj * qk + qj * uk)) > size_j * noise_k + noise_j * size_k else 0.0
            for ajk, (uk, qk, size_k, noise_k) in zip(row, terms)
        ]
        for row, (uj, qj, size_j, noise_j) in zip(a, terms)
    ]


def _diagonalise(d: list[float], e: list[float], axes: Rows) -> None:
    """Applies QL sweeps in place, until every entry of `e`, below the diagonal `d`, is negligible."""
    shifted = negligible = 0.0
    for top in range(len(d)):
        if (size := _EPSILON * (abs(d[top]) + abs(e[top]))) > negligible:
            negligible = size
        bottom = top
        while abs(e[bottom]) > negligible:
            bottom += 1
        sweeps = 0
        while abs(e[top]) > negligible:
            sweeps += 1
            if sweeps > _MAX_SWEEPS:
                raise CaseError("the eigenvalues of the covariance matrix did not converge")
            # Shift by the eigenvalue of the leading 2 by 2 block that is nearer to d[top].
            ratio = (d[top + 1] - d[top]) / (2 * e[top])
            root = math.hypot(ratio, 1)
            first = e[top] / (ratio + root if ratio >= 0 else ratio - root)
            shift = d[top] - first
            d[top] = first
            for i in range(top + 1, len(d)):
                d[i] -= shift
            shifted += shift
            _sweep(d, e, axes, top, bottom)
        d[top] += shifted


def _sweep(d: list[float], e: list[float], axes: Rows, top: int, bottom: int) -> None:
    """Applies one QL step to the rows from `top` to `bottom`, as plane rotations that also turn the axes."""
    pivot, cos, sin = d[bottom], 1.0, 0.0
    for i in range(bottom - 1, top - 1, -1):
        g, h = cos * e[i], cos * pivot
        length = math.copysign(math.hypot(pivot, e[i]), pivot if abs(pivot) >= abs(e[i]) else e[i])
        e[i + 1] = sin * length
        cos, sin = pivot / length, e[i] / length
        pivot = cos * d[i] - sin * g
        d[i + 1] = h + sin * (cos * g + sin * d[i])
        upper, lower = axes[i], axes[i + 1]
        for k, a in enumerate(upper):
            b = lower[k]
            upper[k], lower[k] = cos * a - sin * b, sin * a + cos * b
    e[top], d[top] = sin * pivot, cos * pivot
