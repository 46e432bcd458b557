"""Positions down the columns of a regular grid, from a few of its rows.

The target is cut into strips of 64 rows, counted from its top, so that no result depends on the
chunks. In each column of a strip, seven places are transformed. Four give a cubic, and the other
three lie where that cubic strays most. If it misses one, the whole column is transformed.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from geokernels._engine.jit import compiled

STRIP = 64
TOLERANCE = 5e-8
"""Of a source cell, at the three places: half of what is promised at every row."""
_SAMPLES = np.array([0, 17, 64, 128, 192, 239, 256]) / 256
"""Chebyshev's, down a strip. As binary fractions, they add to a row's number without rounding."""

Exact = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From columns and rows that broadcast, to x and y in the source's CRS."""


def strip_positions(
    exact: Exact, columns: np.ndarray, rows: range, strip: range, cell: tuple[float, float]
) -> np.ndarray:
    """x and y for some of a `strip`'s `rows`. `cell` has the sides of a source cell."""
    span, wanted = len(strip) - 1, np.array(rows)[:, None]
    if len(strip) <= 2 * _SAMPLES.size:
        return exact(columns, wanted)
    samples = exact(columns, strip.start + span * _SAMPLES[:, None])
    positions, is_rough = np.empty((2, len(rows), columns.size)), np.zeros(columns.size, bool)
    shares = (wanted.ravel() - strip.start) / span
    for axis in range(2):
        _interpolate(
            samples[axis], _SAMPLES, TOLERANCE * cell[axis], shares, positions[axis], is_rough
        )
    if is_rough.all():
        return exact(columns, wanted)
    if is_rough.any():
        positions[..., is_rough] = exact(columns[is_rough], wanted)
    return positions


@compiled
def _interpolate(
    samples: Any, places: Any, tolerance: float, shares: Any, out: Any, is_rough: Any
) -> None:
    """Newton's form of the cubic. It overwrites the even rows of `samples` with its differences."""
    start, slope, bend, twist = samples[0], samples[2], samples[4], samples[6]
    for i in range(start.size):
        first, second, third = slope[i] - start[i], bend[i] - slope[i], twist[i] - bend[i]
        early, late = (2 * second - 4 * first) * (4 / 3), (4 * third - 2 * second) * (4 / 3)
        slope[i], bend[i], twist[i] = 4 * first, early, late - early
    for k in range(1, 7, 2):
        t, known = places[k], samples[k]
        for i in range(start.size):
            found = start[i] + t * (slope[i] + (t - 0.25) * (bend[i] + (t - 0.75) * twist[i]))
            is_rough[i] |= not abs(found - known[i]) <= tolerance
    for row in range(shares.size):
        t, line = shares[row], out[row]
        for i in range(start.size):
            line[i] = start[i] + t * (slope[i] + (t - 0.25) * (bend[i] + (t - 0.75) * twist[i]))
