"""The shape of a target cell in the source grid: a quadrilateral, or many where one will not do."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from geokernels._formula import Real, maximum, minimum, only_where, where
from geokernels._raster.resampling.axis_index import AxisIndex
from geokernels._raster.resampling.nodes import Nodes
from geokernels._raster.resampling.rows import cell_kernel
from geokernels._raster.resampling.warp import IndexBox, Warp

PIECES = 8
"""Along each side of a cell that is split."""
FEWEST_WHOLE = 4
"""With fewer rows or columns a cell may reach half way round the world, so all are split."""
_CORNERS = (0, 0), (1, 0), (1, 1), (0, 1)
_BEHIND = (-1, 0), (0, -1)
_MOST_BEND = 0.02
SPECK = 1e-3


class Quads(NamedTuple):
    """The footprints of some cells."""

    cells: np.ndarray | slice
    """Which cells, among those asked for."""
    corners: Sequence[np.ndarray]
    """Four corners' columns then their rows, of each quadrilateral; none if the first is NaN."""
    each: int
    """Quadrilaterals a cell."""


def around(box: IndexBox) -> IndexBox:
    """The nodes that shape its cells."""
    return IndexBox(box.top - 1, box.bottom + 2, box.left - 1, box.right + 1)


def extent(values: Sequence[Real]) -> tuple[Real, Real]:
    return reduce(minimum, values), reduce(maximum, values)


def signed_area(x: Any, y: Any) -> Real:
    return 0.5 * ((x[2] - x[0]) * (y[3] - y[1]) - (x[3] - x[1]) * (y[2] - y[0]))


def _size(x: Sequence[Real], y: Sequence[Real]) -> Real:
    (left, right), (top, bottom) = extent(x), extent(y)
    return maximum(right - left, bottom - top)


def _whole_cell(columns: AxisIndex, *nodes: Real) -> tuple[Real, ...]:
    """Whether to split a cell, and those of its corners' columns that change if not. The two nodes
    behind its first corner show how its sides bend, or that a cut in the map runs through it."""
    x, y = [columns.near(column, nodes[0]) for column in nodes[:6]], nodes[6:]
    bend = sum(
        abs(p[4] - 2.0 * p[0] + p[1])
        + abs(p[5] - 2.0 * p[0] + p[3])
        + abs(p[0] - p[1] + p[2] - p[3])
        for p in (x, y)
    )
    straight = bend <= _MOST_BEND * maximum(_size(x[:4], y[:4]), 1.0)
    on_the_map = (y[0] == y[0]) | (y[1] == y[1]) | (y[2] == y[2]) | (y[3] == y[3])
    changed = x[:4] if columns.is_closed else x[:1]
    return on_the_map & ~straight, *(only_where(straight, column) for column in changed)


def _piece(columns: AxisIndex, *nodes: Real) -> tuple[Real, ...]:
    """A piece's corners. One that a cut, a pole or a horizon breaks is a speck at its centre."""
    x, y = [columns.near(column, nodes[4]) for column in nodes[:5]], nodes[5:]
    off_centre = sum(abs(0.25 * sum(p[:4]) - p[4]) for p in (x, y))
    sound = off_centre <= 0.2 * _size(x[:4], y[:4])
    return tuple(
        where(sound, p[corner], p[4] + SPECK * (_CORNERS[corner][axis] - 0.5))
        for axis, p in enumerate((x, y))
        for corner in range(4)
    )


class Footprints:
    def __init__(self, warp: Warp) -> None:
        self._warp, self._nodes = warp, Nodes(warp)
        self._whole_cell = cell_kernel(_whole_cell, warp.columns, inputs=12)
        self._piece = cell_kernel(_piece, warp.columns, inputs=10)

    def of_box(self, box: IndexBox, nodes_of: Any = None) -> list[Quads]:
        """For the box's cells, row after row, with two more after each row that mean nothing.
        `nodes_of` gives those `around` it, if they have been prepared."""
        nodes = (nodes_of or self._nodes.of)(around(box)).reshape(2, -1)
        # With those two, each corner of all the cells is one run of the same array.
        pitch, count = box.shape[1] + 2, (box.shape[1] + 2) * box.shape[0]
        starts = [(1 + j) * pitch + 1 + i for i, j in _CORNERS + _BEHIND]
        split, corners = self._classify(
            [p[start : start + count] for p in nodes for start in starts]
        )
        split.reshape(-1, pitch)[:, -2:] = False
        corners[0].reshape(-1, pitch)[:, -2:] = math.nan
        cells = np.flatnonzero(split)
        return self._with_pieces(corners, cells, box.left + cells % pitch, box.top + cells // pitch)

    def of_cells(self, columns: np.ndarray, rows: np.ndarray) -> list[Quads]:
        across, down = np.transpose(_CORNERS + _BEHIND)[..., None]
        nodes = self._warp.locate(columns + across, rows + down).reshape(12, -1)
        split, corners = self._classify(list(nodes))
        return self._with_pieces(corners, np.flatnonzero(split), columns[split], rows[split])

    def _classify(self, nodes: list[np.ndarray]) -> tuple[np.ndarray, list[np.ndarray]]:
        split, *changed = np.empty((self._whole_cell.loop.outputs, nodes[0].size))
        self._whole_cell.run((*nodes, split, *changed))
        if min(self._warp.whole_shape) < FEWEST_WHOLE:
            split[:], changed[0][:] = 1.0, math.nan
        return split == 1.0, [*changed, *nodes[len(changed) : 4], *nodes[6:10]]

    def _with_pieces(
        self, whole: list[np.ndarray], cells: np.ndarray, columns: np.ndarray, rows: np.ndarray
    ) -> list[Quads]:
        if cells.size == 0:
            return [Quads(slice(None), whole, 1)]
        edges = np.arange(PIECES + 1) / PIECES
        corners, centres = (
            self._warp.locate(columns[:, None, None] + at, rows[:, None, None] + at[:, None])
            for at in (edges, edges[:-1] + 0.5 / PIECES)
        )
        nodes = [
            node.ravel()
            for p, centre in zip(corners, centres, strict=True)
            for node in (*(p[:, j : j + PIECES, i : i + PIECES] for i, j in _CORNERS), centre)
        ]
        pieces = list(np.empty((8, nodes[0].size)))
        self._piece.run((*nodes, *pieces))
        return [Quads(slice(None), whole, 1), Quads(cells, pieces, PIECES**2)]
