"""The outlines of a map's cells, as far as they lie on the Earth."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

Move = Callable[[np.ndarray, np.ndarray], Any]

_LONGEST_SIDE, _MOST_SIDES = 12e3, 64
"""A cell's edge that is no great circle becomes sides of so many metres, but no more of them."""
_VAST = 2e6
"""Metres. A polygon must lie well within a hemisphere."""
_HALVINGS = 44


def parts_along(metres: float) -> int:
    """Into which a cell's side is divided, so that each part of the cell makes a polygon."""
    return max(math.ceil(metres / _VAST), 1)


def around_a_cell(metres: float, finer: int = 1) -> tuple[np.ndarray, ...]:
    """The shares across and down of the corners of its polygon."""
    sides = finer * min(max(math.ceil(metres / _LONGEST_SIDE), 1), _MOST_SIDES)
    along = np.arange(4 * sides) / sides
    return tuple(np.interp(along, range(5), at) for at in ([0, 1, 1, 0, 0], [0, 0, 1, 1, 0]))


def clipped_to_earth(inverse: Move, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, ...]:
    """Outlines, (cell, corner), that go straight from where they leave the Earth to where they come
    back. On the sphere that follows the edge of most maps, which is a meridian or a horizon. The
    `inverse` is NaN off the Earth."""
    is_on = np.isfinite(inverse(x, y)[0])
    if not (cut := np.flatnonzero(is_on.any(axis=1) & ~is_on.all(axis=1))).size:
        return np.where(is_on, x, np.nan), y
    corners, own = np.array([x[cut], y[cut]]), is_on[cut]
    crosses, following = own != np.roll(own, -1, axis=1), np.roll(corners, -1, axis=2)
    on, off = (np.where(each, corners, following)[:, crosses] for each in (own, ~own))
    for _ in range(_HALVINGS):
        middle = (on + off) / 2
        on, off = np.where(np.isfinite(inverse(*middle)[0]), (middle, off), (on, middle))
    following[:, crosses] = on
    is_kept = np.stack([own, crosses], axis=-1).reshape(cut.size, -1)
    counts = is_kept.sum(axis=1, keepdims=True)
    slots = np.arange(max(counts.max(), x.shape[1]))  # the last corner repeats, to fill them
    taken = np.take_along_axis((~is_kept).argsort(kind="stable"), np.minimum(slots, counts - 1), 1)
    outlines = np.array([np.where(is_on, x, np.nan), y]).take(slots, axis=2, mode="clip")
    candidates = np.stack([corners, following], axis=-1).reshape(2, cut.size, -1)
    outlines[:, cut] = np.take_along_axis(candidates, taken[None], 2)
    return tuple(outlines)
