"""How far our results lie from a peer's, and how many only one side has."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from geokernels._planning.system import System
from geokernels._points.ellipsoid.figure import spheroid_of

Columns = Sequence[np.ndarray]
"""One array per coordinate or field."""

_BLOCK = 1 << 16  # so that comparing needs no memory to speak of


class Agreement(NamedTuple):
    largest: float | None
    """The largest difference where both sides answer; None if that is nowhere."""
    only_ours: int
    only_peer: int
    neither: int


def agreement(
    ours: Columns, peer: Columns, difference: Callable[[np.ndarray, np.ndarray], np.ndarray]
) -> Agreement:
    """A NaN or an infinity is no answer. `difference` gets two arrays of (column, point)."""
    largest, counts = [], np.zeros(3, int)
    for start in range(0, len(ours[0]), _BLOCK):
        one, other = (
            np.array([np.atleast_1d(column)[start : start + _BLOCK] for column in side], float)
            for side in (ours, peer)
        )
        we, they = np.isfinite(one).all(axis=0), np.isfinite(other).all(axis=0)
        counts += (we & ~they).sum(), (they & ~we).sum(), (~we & ~they).sum()
        if (both := we & they).any():
            largest.append(float(difference(one[:, both], other[:, both]).max()))
    return Agreement(max(largest, default=None), *counts.tolist())


def in_any_column(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.abs(one - other).max(axis=0)


def metres_apart(system: System, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Between points in a system's own coordinates, with their heights if they have any."""
    if system.is_angular:
        order = [1, 0] if system.latitude_first else [0, 1]
        across = spheroid_of(system).a * chord(one[order], other[order], system.degrees_per_unit)
    else:
        across = np.hypot(*(one[:2] - other[:2])) * system.unit
    return np.hypot(across, (one[2] - other[2]) * system.height_unit) if len(one) > 2 else across


def chord(one: np.ndarray, other: np.ndarray, degrees_per_unit: float = 1.0) -> np.ndarray:
    """On the unit sphere, between longitudes and latitudes: 180 is -180, and a pole one point."""
    east, north = (one - other) * degrees_per_unit
    east -= 360 * np.round(east / 360)
    cosines = np.abs(np.cos(np.radians([one[1], other[1]]) * degrees_per_unit)).prod(axis=0)
    sine_east, sine_north = np.sin(np.radians([east, north]) / 2)
    return 2 * np.hypot(sine_north, np.sqrt(cosines) * sine_east)
