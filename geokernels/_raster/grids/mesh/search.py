"""The search of a mesh's tree of boxes, which misses no cell. Its branches are no formula, so it
is a Numba loop, kept for the points that the walk does not reach."""

import math
from typing import Any

import numpy as np

from geokernels._engine.jit import inlined
from geokernels._kernels.core.cartesian import cross, dot
from geokernels._raster.grids.mesh.boxes import LEAF
from geokernels._raster.grids.mesh.links import DOWN, FOLDED, QUAD, RIGHT, RIM
from geokernels._raster.grids.mesh.quad import (
    EDGE,
    OWN_HALF,
    in_tangent_plane,
    inverse_bilinear,
    minus,
    tangents,
    wedge,
)
from geokernels._raster.numba_formulas import compiled_with

_FOLD_REACH = 0.75
"""How far a cell reaches toward another that faces it, as across the fold of a tripolar grid."""


@compiled_with(minus, dot, cross, wedge, tangents, in_tangent_plane, inverse_bilinear)
def search(
    nodes: Any,
    flags: Any,
    boxes: Any,
    levels: Any,
    is_flat: bool,
    rim: float,
    points: Any,
    out: Any,
) -> None:
    """A whole quadrilateral comes first, then a folded one, then the outer half of a cell at an
    edge or a gap. A position there is kept within `rim` of its node; if negative, there is none."""
    height, width = flags.shape
    stack = np.empty((4 * len(levels), 3), np.int64)
    for k in range(points.shape[1]):
        point = points[0, k], points[1, k], points[2, k]
        axes = tangents(point, is_flat)
        rank, column, row = math.inf, math.nan, math.nan  # the lower the rank, the better
        near_i, near_j, near, facing = -1, -1, (0.0, 0.0), False
        stack[0, 0], stack[0, 1], stack[0, 2], size = len(levels) - 1, 0, 0, 1
        while size and rank > -2.0:
            size -= 1
            level, top, left = stack[size, 0], stack[size, 1], stack[size, 2]
            if level:
                first, rows, columns = (
                    levels[level - 1, 0],
                    levels[level - 1, 1],
                    levels[level - 1, 2],
                )
                for j in range(2 * top, min(2 * top + 2, rows)):
                    for i in range(2 * left, min(2 * left + 2, columns)):
                        stack[size, 0], stack[size, 1], stack[size, 2] = level - 1, j, i
                        size += _holds(boxes, first + j * columns + i, point)
                continue
            bottom, right = (top + 1) * LEAF, (left + 1) * LEAF
            for j in range(top * LEAF, min(bottom + 1, height)):
                for i in range(left * LEAF, min(right + 1, width)):
                    flag = flags[j, i]
                    if flag & (QUAD | FOLDED) and j < bottom and i < right:
                        u, v = _in_quad(nodes, point, axes, j, i)
                        own = -2.0 if flag & QUAD else -1.0
                        if abs(u) <= EDGE and abs(v) <= EDGE and own < rank:
                            rank, column, row = own, i + 0.5 + u, j + 0.5 + v
                    if not (flag & RIM and rim >= 0.0 and rank >= 0.0):
                        continue
                    here = _node(nodes, point, axes, j, i)
                    beyond, u, v = _in_cell(nodes, flags, point, axes, j, i, here, rim)
                    if not beyond <= _FOLD_REACH:
                        continue
                    if near_i >= 0 and max(abs(i - near_i), abs(j - near_j)) > 1:
                        facing |= here[0] * near[0] + here[1] * near[1] < -abs(wedge(here, near))
                    if beyond < rank:
                        rank, column, row, near_i, near_j, near = beyond, i + u, j + v, i, j, here
        is_found = rank <= EDGE or facing
        out[0, k], out[1, k] = (column, row) if is_found else (math.nan, math.nan)


@inlined
def _holds(boxes: Any, box: int, point: Any) -> bool:
    """Without branches, which the processor could not foresee."""
    holds = True
    for k in range(3):
        holds &= (boxes[box, k] <= point[k]) & (point[k] <= boxes[box, k + 3])
    return holds


@inlined
def _node(nodes: Any, point: Any, axes: Any, j: int, i: int) -> Any:
    return in_tangent_plane(point, axes, (nodes[0, j, i], nodes[1, j, i], nodes[2, j, i]))


@inlined
def _in_quad(nodes: Any, point: Any, axes: Any, j: int, i: int) -> Any:
    first, right = _node(nodes, point, axes, j, i), _node(nodes, point, axes, j, i + 1)
    below, last = _node(nodes, point, axes, j + 1, i), _node(nodes, point, axes, j + 1, i + 1)
    if _is_aside(first[0], right[0], below[0], last[0]) | _is_aside(
        first[1], right[1], below[1], last[1]
    ):
        return math.inf, math.inf
    return inverse_bilinear(first, right, below, last)


@inlined
def _is_aside(a: float, b: float, c: float, d: float) -> bool:
    """Whether all are clearly on one side of 0."""
    least, most = min(a, b, c, d), max(a, b, c, d)
    return max(least, -most) > 1e-6 * (most - least)


@inlined
def _in_cell(
    nodes: Any, flags: Any, point: Any, axes: Any, j: int, i: int, here: Any, rim: float
) -> Any:
    """How far out in a node's cell the point is, where a half is its edge; and its position."""
    west, east = int(i > 0 and flags[j, i - 1] & RIGHT > 0), int(flags[j, i] & RIGHT > 0)
    north, south = int(j > 0 and flags[j - 1, i] & DOWN > 0), int(flags[j, i] & DOWN > 0)
    a, b = _node(nodes, point, axes, j, i - west), _node(nodes, point, axes, j, i + east)
    c, d = _node(nodes, point, axes, j - north, i), _node(nodes, point, axes, j + south, i)
    across, down = (b[0] - a[0], b[1] - a[1]), (d[0] - c[0], d[1] - c[1])
    area = wedge(across, down)
    u, v = (west + east) * wedge(down, here) / area, (north + south) * wedge(here, across) / area
    if not (abs(u) <= _FOLD_REACH and abs(v) <= _FOLD_REACH):
        return math.inf, u, v
    joined_u, joined_v = east if u > 0 else west, south if v > 0 else north
    # Toward a joined neighbour a cell gives a little more, so that no crack opens between them.
    beyond = max(abs(u) * (0.9 if joined_u else 1.0), abs(v) * (0.9 if joined_v else 1.0))
    most_u = OWN_HALF if joined_u and not joined_v else rim
    most_v = OWN_HALF if joined_v and not joined_u else rim
    return beyond, min(max(u, -most_u), most_u), min(max(v, -most_v), most_v)
