"""Formulas between a mesh's coordinates and positions among its nodes, node i being at i."""

import itertools
import math
from typing import Any

import numpy as np

from geokernels._formula import (
    Constants,
    Mask,
    Real,
    clip,
    floor,
    iterate,
    lookup,
    maximum,
    minimum,
    only_where,
    where,
    where_rare,
)
from geokernels._raster.grids.mesh.boxes import Voxels
from geokernels._raster.grids.mesh.overlaps import Overlaps
from geokernels._raster.grids.mesh.quad import EDGE, in_tangent_plane, inverse_bilinear, tangents
from geokernels._raster.grids.mesh.space import Point, Space

LOST = -9.0
"""The row of a point that the walk did not reach, and that may lie in the mesh all the same."""
_MOST_STEPS = 10
_NOWHERE = math.nan, math.nan


class Nodes(Constants):
    def __init__(self, space: Space, points: np.ndarray, is_whole: np.ndarray) -> None:
        self.space, self.parts, self.is_whole = space, tuple(points), is_whole.view(np.uint8)
        self.height, self.width = map(float, is_whole.shape)

    def quad_at(self, column: Real, row: Real) -> tuple[Real, Real]:
        """The first node of the nearest quadrilateral."""
        return clip(floor(column), 0.0, self.width - 2.0), clip(floor(row), 0.0, self.height - 2.0)

    def has_quad(self, left: Real, top: Real) -> Mask:
        return lookup(self.is_whole, top * self.width + left) > 0.0

    def corners(self, left: Real, top: Real) -> list[Point]:
        first = top * self.width + left
        indices = first, first + 1.0, first + self.width, first + self.width + 1.0
        return [tuple(lookup(part, index) for part in self.parts) for index in indices]


def _walk(
    nodes: Nodes, point: Point, column: Real, row: Real, to_rim: bool = False
) -> tuple[Real, Real]:
    """Newton's method from quadrilateral to quadrilateral; NaN if it leaves the mesh or circles.
    With `to_rim`, it may end beside the first or the last column."""
    axes = tangents(point, nodes.space.is_flat)

    def step(left: Real, top: Real, heading: Real, *_: Real) -> Any:
        u, v = inverse_bilinear(
            *(in_tangent_plane(point, axes, c) for c in nodes.corners(left, top))
        )
        is_whole, position = nodes.has_quad(left, top), (left + 0.5 + u, top + 0.5 + v)
        within = abs(u) <= EDGE
        if to_rim:
            within |= (abs(u) < 1.25) & (left == where(u < 0.0, 0.0, nodes.width - 2.0))
        arrived = is_whole & within & (abs(v) <= EDGE)
        # The seam between two scans is stepped over.
        next_left, next_top = nodes.quad_at(*where(is_whole, position, (left, top + heading)))
        moved = where(arrived, 0.0, abs(next_left - left) + abs(next_top - top))
        heading = where(next_top < top, -1.0, 1.0)
        return (next_left, next_top, heading, *where(arrived, position, _NOWHERE)), moved

    start = *nodes.quad_at(column, row), 1.0, *_NOWHERE
    return iterate(step, start, tolerance=0.0, limit=_MOST_STEPS)[3:]


def from_nearby(nodes: Nodes, voxels: Voxels, x: Real, y: Real) -> tuple[Real, Real]:
    point = nodes.space.point(x, y)
    nearby = voxels.node_near(point)

    def walk() -> tuple[Real, Real]:
        top = only_where(nearby >= 0.0, floor((nearby + 0.5) / nodes.width))
        column, row = _walk(nodes, point, nearby - top * nodes.width, top)
        return column, where(row == row, row, LOST)

    return where_rare(nearby >= 0.0, walk, _NOWHERE)


def to_own_scan(
    nodes: Nodes, overlaps: Overlaps, x: Real, y: Real, column: Real, row: Real
) -> tuple[Real, Real]:
    """Where two scans overlap, each has the half next to it."""
    left, _ = nodes.quad_at(column, row)
    node = clip(floor(row + 0.5), 0.0, nodes.height - 1.0) * nodes.width + left
    shift = lookup(overlaps.shifts, node)
    crosses = (row - lookup(overlaps.borders, node)) * shift > 0.0

    def walk() -> tuple[Real, Real]:
        start = column, only_where(crosses, row + shift)
        across, down = _walk(nodes, nodes.space.point(x, y), *start, to_rim=True)
        across = clip(across, minimum(column, 0.0), maximum(column, nodes.width - 1.0))
        return where(down == down, (across, down), (column, row))

    return where_rare(crosses, walk, (column, row))


def place(nodes: Nodes, column: Real, row: Real) -> tuple[Real, Real]:
    """Beside a gap, the quadrilaterals within half a step are extended."""
    own = nodes.quad_at(column, row)

    def beside() -> tuple[Real, Real]:
        found = _NOWHERE
        reaches = itertools.product((0.0, -0.501, 0.501), repeat=2)
        for i, j in sorted(reaches, key=lambda reach: -abs(reach[0]) - abs(reach[1])):
            other = nodes.quad_at(column + i, row + j)
            found = where(nodes.has_quad(*other), other, found)
        return found

    left, top = where_rare(~nodes.has_quad(*own), beside, own)
    u, v = column - left, row - top
    parts = zip(*nodes.corners(left, top), strict=True)
    point = [(1.0 - v) * (a + u * (b - a)) + v * (c + u * (d - c)) for a, b, c, d in parts]
    return nodes.space.coordinates(tuple(point))
