"""Where a scan begins behind the end of the one before it, as at the sides of a MODIS swath."""

import math

import numpy as np

from geokernels._formula import Constants
from geokernels._raster.grids.mesh.links import QUAD

_DEEPEST = 40
"""Rows. A longer way back is no overlap of scans."""


class Overlaps(Constants):
    """For each node near a seam: the row beyond which the other scan takes over, and how
    many rows away the same ground is in that scan."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.borders, self.shifts = np.zeros((2, *shape), np.float32)


def seams_of(points: np.ndarray, is_whole: np.ndarray) -> tuple[np.ndarray, ...]:
    """The rows and columns of the links that lead backward, and by how many rows they do."""
    between = ~is_whole[1:-1] & is_whole[:-2] & is_whole[2:]
    rows, columns = np.divmod(np.flatnonzero(between), between.shape[1])
    before, last, first = (points[:, rows + k, columns] for k in range(3))
    step = last - before
    with np.errstate(invalid="ignore"):
        depths = ((last - first) * step).sum(axis=0) / (step * step).sum(axis=0)
    backward = (depths > 0) & (depths < _DEEPEST)
    return rows[backward] + 1, columns[backward], depths[backward]


def overlaps_of(points: np.ndarray, flags: np.ndarray) -> Overlaps | None:
    rows, columns, depths = seams_of(points, (flags & QUAD) > 0)
    if not rows.size:
        return None
    overlaps = Overlaps(flags.shape)
    for distance in range(math.ceil(depths.max() / 2), -1, -1):
        for side in (-1, 1):
            row = rows + (side > 0) + side * distance
            near = (depths / 2 > distance - 0.5) & (row >= 0) & (row < len(flags))
            nodes = row[near], columns[near]
            overlaps.borders[nodes] = rows[near] + 0.5 + side * (depths[near] + 1) / 2
            overlaps.shifts[nodes] = -side * (depths[near] + 1)
    return overlaps
