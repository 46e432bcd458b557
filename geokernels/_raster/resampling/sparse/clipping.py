"""The areas that polygons on the sphere have in common with other polygons."""

import math
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from geokernels._engine.jit import borrowing, inlined
from geokernels._kernels.core.cartesian import cross, dot
from geokernels._raster.grids.mesh.quad import minus
from geokernels._raster.grids.sphere import half_angle_tangent, signed_areas
from geokernels._raster.numba_formulas import compiled_with

SLIVER = 1e-10
"""Of the smaller cell: less than this is rounding."""


class Pairs(NamedTuple):
    """Of a polygon that was asked about and a cell, with the area that they share."""

    polygons: np.ndarray
    cells: np.ndarray
    areas: np.ndarray


class PolygonTree:
    """Polygons of any number of corners, (cell, corner, xyz), in a binary tree of boxes."""

    def __init__(self, polygons: np.ndarray) -> None:
        self._polygons, self._signed = polygons, signed_areas(polygons)
        self.areas = np.abs(self._signed)
        placed = np.flatnonzero(self.areas > 0)
        self._order = placed[np.argsort(_z_order(polygons[placed, 0]), kind="stable")]
        leaves = 1 << placed.size.bit_length()
        self._boxes = boxes = np.full((2 * leaves, 2, 3), np.inf)
        boxes[leaves:][: placed.size] = _boxes_of(polygons[self._order])
        while leaves > 1:
            children, leaves = boxes[leaves : 2 * leaves], leaves // 2
            boxes[leaves : 2 * leaves] = np.minimum(children[::2], children[1::2])

    def pairs(self, polygons: np.ndarray, areas: np.ndarray) -> Pairs:
        tree = self._polygons, self._signed, self._boxes, self._order
        return Pairs(*_overlaps(polygons, areas, _boxes_of(polygons), *tree))


def _z_order(points: np.ndarray) -> np.ndarray:
    """Morton's, which keeps most neighbours together."""
    steps = ((points + 1.001) * 1e6).astype(np.int64)
    return reduce(or_, ((((steps >> bit) & 1) @ (1, 2, 4)) << 3 * bit for bit in range(21)))


def _boxes_of(polygons: np.ndarray) -> np.ndarray:
    """The least x, y and z, and the least of their negatives, with room for the sphere's bulge."""
    boxes = np.stack([polygons.min(axis=1), -polygons.max(axis=1)], axis=1)
    return boxes - 0.5 * (boxes.sum(axis=1) ** 2).sum(axis=1)[:, None, None]


@borrowing
def corner(polygon: Any, k: int) -> Any:
    return polygon[k, 0], polygon[k, 1], polygon[k, 2]


def on_chord(a: Any, b: Any, off_a: float, off_b: float) -> Any:
    """Where the arc from a to b meets a plane through the centre, from their distances to it."""
    t = min(max(off_a / (off_a - off_b), 0.0), 1.0) if off_a != off_b else 0.0
    x, y, z = a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1]), a[2] + t * (b[2] - a[2])
    scale = 1 / math.sqrt(x * x + y * y + z * z)
    return x * scale, y * scale, z * scale


@compiled_with(cross, dot, minus, half_angle_tangent, on_chord)
def _overlaps(
    polygons: Any, areas: Any, boxes: Any, cells: Any, cell_areas: Any, tree: Any, order: Any
) -> Any:
    owners, met, found, waiting = [0][:0], [0][:0], [0.0][:0], [0][:0]
    scratch = np.empty((2, 8 * max(polygons.shape[1], cells.shape[1]), 3))
    for owner in range(len(polygons)):
        if abs(areas[owner]) > 0:
            waiting.append(1)
        while waiting:
            node = waiting.pop()
            if not _meet(boxes, owner, tree, node):
                continue
            if node < len(tree) // 2:
                waiting.append(2 * node)
                waiting.append(2 * node + 1)
                continue
            cell = order[node - len(tree) // 2]
            one, other = polygons[owner], cells[cell]
            if len(one) < len(other):
                one, other = other, one
            area = _shared(one, other, scratch) * np.sign(areas[owner] * cell_areas[cell])
            if area > SLIVER * min(abs(areas[owner]), abs(cell_areas[cell])):
                owners.append(owner)
                met.append(cell)
                found.append(area)
    return np.array(owners), np.array(met), np.array(found)


@borrowing
def _meet(boxes: Any, k: int, others: Any, other: int) -> bool:
    meet = True
    for axis in range(3):
        meet &= boxes[k, 0, axis] + others[other, 1, axis] <= 0
        meet &= boxes[k, 1, axis] + others[other, 0, axis] <= 0
    return meet


@inlined
def _shared(polygon: Any, other: Any, scratch: Any) -> float:
    """Signed by both. The other is a fan of signed triangles, so that neither need be convex."""
    total, a, kept = 0.0, corner(other, 0), scratch[0]
    for k in range(1, len(other) - 1):
        b, c = corner(other, k), corner(other, k + 1)
        sign = np.sign(half_angle_tangent(a, b, c))
        if sign == 0 or b == c:
            continue
        count = _clip(polygon, len(polygon), a, b, sign, kept)
        count = _clip(kept, count, b, c, sign, scratch[1])
        count = _clip(scratch[1], count, c, a, sign, kept)
        for i in range(1, count - 1):
            tangent = half_angle_tangent(corner(kept, 0), corner(kept, i), corner(kept, i + 1))
            total += 2 * sign * math.atan(tangent)
    return total


@borrowing
def _clip(polygon: Any, count: int, start: Any, end: Any, sign: float, kept: Any) -> int:
    """Sutherland and Hodgman's: keep what lies to the left of an arc, or with -1 to its right."""
    normal, size, a = cross(start, minus(end, start)), 0, corner(polygon, count - 1)
    off_a = sign * dot(normal, minus(a, start))
    for k in range(count):
        b = corner(polygon, k)
        off_b = sign * dot(normal, minus(b, start))
        if (off_a < 0) != (off_b < 0):
            kept[size, 0], kept[size, 1], kept[size, 2] = on_chord(a, b, off_a, off_b)
            size += 1
        if off_b >= 0:
            kept[size, 0], kept[size, 1], kept[size, 2] = b
            size += 1
        a, off_a = b, off_b
    return size
