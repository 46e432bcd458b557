"""Boxes in space around the parts of a mesh, by which a point finds the nodes near it."""

import math
from functools import reduce
from typing import Any

import numpy as np

from geokernels._engine.jit import compiled
from geokernels._errors import InputError
from geokernels._formula import Constants, Real, floor, lookup, where
from geokernels._raster.grids.mesh.links import RIM, Links
from geokernels._raster.grids.mesh.space import Point

LEAF = 4
"""Quadrilaterals along the side of the smallest box."""
_FEWEST_VOXELS, _MOST_VOXELS = 1 << 12, 1 << 23
_MOST_LAYERS = 200
"""How often, on average, the boxes may cover the space. A grid's do so a few times."""


def _pooled(values: np.ndarray, combine: np.ufunc, size: int, shared: int) -> np.ndarray:
    """Over blocks of the last two axes, each of which shares some lines with the next."""
    for axis in (-2, -1):
        lines = np.moveaxis(values, axis, 0)
        pooled = lines[: len(lines) - shared : size].copy(order="K")
        for k in range(1, size + shared):
            part = lines[k::size][: len(pooled)]
            combine(pooled[: len(part)], part, out=pooled[: len(part)])
        values = np.moveaxis(pooled, 0, axis)
    return values


class BoxTree:
    """A box around each block of `LEAF` x `LEAF` quadrilaterals, then around each 2 x 2 of those,
    up to one around all. A box is its three lows and three highs; an empty one is NaN."""

    def __init__(self, points: np.ndarray, links: Links, is_flat: bool) -> None:
        self.reach = _pooled(links.lengths, np.maximum, LEAF, 1).astype(np.float64)
        self.has_rim = _pooled(links.flags, np.bitwise_or, LEAF, 1) & RIM > 0
        bulge = 0.0 if is_flat else self.reach**2  # the sphere's, over a flat quadrilateral
        margin = np.where(self.has_rim, 1.5, 1e-6) * self.reach + bulge
        layers = [
            (_pooled(points, np.fmin, LEAF, 1) - margin, _pooled(points, np.fmax, LEAF, 1) + margin)
        ]
        while layers[-1][0][0].size > 1:
            low, high = layers[-1]
            layers.append((_pooled(low, np.fmin, 2, 0), _pooled(high, np.fmax, 2, 0)))
        self.boxes = np.concatenate([np.concatenate(each).reshape(6, -1).T for each in layers])
        self.boxes = np.ascontiguousarray(self.boxes)
        shapes = np.array([low.shape[1:] for low, _ in layers])
        counts = shapes.prod(axis=1)
        self.levels = np.column_stack([np.cumsum(counts) - counts, shapes]).astype(np.int64)
        """From the leaves up: the first box, and the rows and columns of boxes."""

    def nodes_within(self, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of the boxes (count, 3), those that touch the mesh; and for each the first and last row
        and column of the nodes in it."""
        asked = np.arange(len(low))
        rows = columns = np.zeros_like(asked)
        extents = np.tile([[math.inf], [-math.inf]], (2, len(low)))
        for level, (first, height, width) in reversed(list(enumerate(self.levels))):
            exists = (rows < height) & (columns < width)
            asked, rows, columns = asked[exists], rows[exists], columns[exists]
            own_low, own_high = np.hsplit(self.boxes[first + rows * width + columns], 2)
            touches = ((own_low <= high[asked]) & (own_high >= low[asked])).all(axis=1)
            is_small = (own_high - own_low).max(axis=1) < (high - low).max(axis=1)[asked] / 2
            done = touches & (is_small | (level == 0))
            for k, index in ((0, rows), (2, columns)):
                np.minimum.at(extents[k], asked[done], index[done] * (LEAF << level))
                np.maximum.at(extents[k + 1], asked[done], (index[done] + 1) * (LEAF << level))
            asked, rows, columns = (each[touches & ~done] for each in (asked, rows, columns))
            asked = np.tile(asked, 4)
            rows = (2 * rows + [[0], [0], [1], [1]]).ravel()
            columns = (2 * columns + [[0], [1], [0], [1]]).ravel()
        found = np.flatnonzero(np.isfinite(extents[0]))
        return found, extents[:, found]


class Voxels(Constants):
    """Space cut into cubes. Each that the mesh touches holds a node nearby, and the others -1."""

    def __init__(self, points: np.ndarray, links: Links, tree: BoxTree) -> None:
        low, high = np.split(tree.boxes[-1], 2)
        room = min(max(links.flags.size, _FEWEST_VOXELS), _MOST_VOXELS)
        side = float((high - low).max()) / 4096
        while math.prod(counts := ((high - low) / side).astype(np.int64) + 1) > room:
            side *= 1.1
        self.low, self.density = tuple(low.tolist()), 1 / side
        self.counts = tuple(map(float, counts))
        boxes, nodes = _pieces(points, links, tree)
        spans = ((boxes - np.tile(low, 2)) * self.density).astype(np.int64)
        spans = spans.clip(0, np.tile(counts - 1, 2))
        volumes = reduce(np.multiply, (spans[:, k + 3] - spans[:, k] + 1 for k in range(3)))
        if volumes.sum() > _MOST_LAYERS * (math.prod(counts) + len(nodes)):
            raise InputError(
                "the 2-D coordinates are no grid: cells that are neighbours in the array lie far "
                "apart. For scattered points, .gk.to_crs(crs) moves the coordinates"
            )
        self.nodes = np.full(counts, -1, np.int32)
        _paint(self.nodes, spans, nodes)

    def node_near(self, point: Point) -> Real:
        index, inside = 0.0, point[0] == point[0]
        for part, low, count in zip(point, self.low, self.counts, strict=True):
            voxel = floor((part - low) * self.density)
            index, inside = index * count + voxel, inside & (voxel >= 0.0) & (voxel < count)
        return where(inside, lookup(self.nodes, index), -1.0)


@compiled
def _paint(voxels: Any, spans: Any, nodes: Any) -> None:
    for k in range(nodes.size):
        for i in range(spans[k, 0], spans[k, 3] + 1):
            for j in range(spans[k, 1], spans[k, 4] + 1):
                for layer in range(spans[k, 2], spans[k, 5] + 1):
                    voxels[i, j, layer] = nodes[k]


def _pieces(points: np.ndarray, links: Links, tree: BoxTree) -> tuple[np.ndarray, np.ndarray]:
    """Boxes that cover the mesh, each with a node. A leaf across a jump goes node by node."""
    height, width = links.flags.shape
    boxes, reach = tree.boxes[: tree.reach.size], tree.reach.ravel()
    rows, columns = np.indices(tree.reach.shape).reshape(2, -1) * LEAF
    sizes = reduce(np.maximum, (boxes[:, k + 3] - boxes[:, k] for k in range(3)))
    compact, torn = (test(sizes, 4 * LEAF * reach) for test in (np.less_equal, np.greater))

    def nodes(leaves: np.ndarray, j: np.ndarray | int, i: np.ndarray | int) -> np.ndarray:
        top, left = np.minimum(rows[leaves] + j, height - 1), columns[leaves] + i
        return (top * width + np.minimum(left, width - 1)).ravel()

    singles = nodes(torn, *np.indices((LEAF + 1, LEAF + 1)).reshape(2, -1, 1))
    places, around = points.reshape(3, -1)[:, singles].T, np.tile(reach[torn], (LEAF + 1) ** 2)
    small = np.hstack([places - 1.5 * around[:, None], places + 1.5 * around[:, None]])
    placed = np.isfinite(small[:, 0])
    return (
        np.concatenate([small[placed], boxes[compact]]),
        np.concatenate([singles[placed], nodes(compact, LEAF // 2, LEAF // 2)]),
    )
