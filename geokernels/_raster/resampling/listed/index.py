"""What is known of the neighbours of cells along one dimension."""

import math
from functools import cached_property

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._engine.threads import map_threads
from geokernels._errors import InputError
from geokernels._raster.grids.cell_list import ListedGrid
from geokernels._raster.grids.grid import Grid, period_of
from geokernels._raster.grids.sphere import sphere_of
from geokernels._raster.resampling.listed import search
from geokernels._raster.resampling.listed.tree import DEPTH, Tree
from geokernels._raster.resampling.sparse.overlaps import Overlaps

_SAMPLE, _BLOCK = 512, 1 << 15
_FEWEST, _UNEVEN, _LONGEST = 12, 0.2, 12
"""Of cells without bounds: their count, and in the median, the logarithm of a step over its
neighbour's, and the long step over the short one. Points strewn by chance have about 0.5, and a
track has no long step."""


class CellIndex:
    def __init__(self, grid: ListedGrid) -> None:
        self._system, self._cells, self._bounds = grid.system, grid.cells, grid.bounds
        self._sphere = sphere_of(grid.system)
        self._tree = Tree.of(self._points(grid.cells.x, grid.cells.y))
        self._steps = np.zeros(count := self._tree.cells.size, np.float32)
        chosen = (np.arange(min(count, _SAMPLE)) * 0.6180339887 % 1 * count).astype(np.int64)
        short, long, beside = search.spacings(self._tree, chosen)
        with np.errstate(all="ignore"):
            uneven, shape = np.median([np.abs(np.log(short / beside)), long / short], axis=1)
        most = _UNEVEN * min(count / 100, 1) ** 0.3
        self.is_even = bool(count >= _FEWEST and uneven < most and shape < _LONGEST)
        self._finest, self._coarsest = (
            float(short.min()),
            float(np.sort(short)[-1 - short.size // 10]),
        )
        self._least_step = float(np.minimum(long, _LONGEST * short).min())
        self._side = float(np.median(np.sqrt(short * np.minimum(long, _LONGEST * short))))

    def _points(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        points = np.empty((3, *x.shape))
        given = (np.ascontiguousarray(each, np.float64).reshape(-1) for each in (x, y))
        Kernel(self._sphere.point, inputs=2).run((*given, *points.reshape(3, -1)))
        return points

    @cached_property
    def _outlines(self) -> tuple[np.ndarray, float]:
        """And the period, if they are boxes."""
        if self._cells.corners is None:
            return np.empty((3, 0, 0)), 0.0
        (x, y), period = self._cells.corners, self._cells.period
        if not (period and self._cells.are_boxes):
            return self._points(x, y), 0.0
        across = x[:, 2].astype(np.float64) - x[:, 0]
        across -= period * np.rint(across / period)
        across[abs(self._cells.y) == period / 4] = period  # those on a pole are one
        rows = np.minimum(y[:, 0], y[:, 2]), np.maximum(y[:, 0], y[:, 2])
        return np.array([x[:, 0] + np.minimum(across, 0), abs(across), *rows])[..., None], period

    def _locate(self, x: np.ndarray, y: np.ndarray, cells: np.ndarray, weights: np.ndarray) -> None:
        places = np.vstack([self._points(x, y), x, y])
        scratch = np.zeros(DEPTH, np.int64), np.zeros(3, np.int64), np.zeros((3, 3))
        steps = self._steps, self._finest, self._least_step
        search.locate(self._tree, *steps, *self._outlines, scratch, places, cells, weights)

    def table(self, target: Grid, inverse: Kernel, interpolates: bool, threads: int) -> Overlaps:
        """Weights in place of areas. A new cell's first is the cell that holds it."""
        size, width, _ = math.prod(target.shape), 4 if interpolates else 1, self._outlines
        cells, weights = np.empty((size, width), np.int32), np.ones((size, width))
        centres = target.x.centres(), target.y.centres()
        pole = (period_of(target.system) or math.inf) / 4 * (1 + 1e-9)

        def fill(first: int) -> None:
            own = slice(first, min(first + _BLOCK, size))
            rows, columns = np.divmod(np.arange(own.start, own.stop), target.shape[1])
            x, y = target.place(centres[0][columns], centres[1][rows])
            x, y = inverse(x, np.where(abs(y) <= pole, y, np.nan))
            self._locate(x, y, cells[own], weights[own])

        map_threads(fill, range(0, size, _BLOCK), threads)
        if not (is_held := cells[:, 0] >= 0).all():
            cells, weights = cells[is_held], weights[is_held]
        starts, none = np.append(0, is_held.cumsum() * width), np.empty(0)
        return Overlaps(starts, cells.ravel().view(np.uint32), weights.ravel(), np.ones(size), none)

    @cached_property
    def envelope(self) -> Grid:
        """A plain grid around the cells, whose own are about as large."""
        (west, south, east, north), period = self._bounds, self._cells.period
        unit = self._system.metres_per_unit / self._sphere.radius
        side, rim = self._side / unit, max(self._side, self._coarsest) / unit / 2
        if not math.isfinite(side) and self._cells.corners is not None:
            side = rim = float(np.nanmax(np.ptp(self._cells.corners[1], axis=1)))
        south, north, narrowing = south - rim, north + rim, 1.0
        if period:
            poles, held = np.array([-period, period]) / 4, np.empty((2, 1), np.int32)
            self._locate(np.zeros(2), poles, held, np.empty((2, 1)))
            south, north = np.where(held[:, 0] < 0, np.clip([south, north], *poles), poles).tolist()
            narrowing = math.cos((south + north) / period * math.pi)
            if held.max() >= 0 or east - west + 3 * rim / narrowing > period:
                box = -period / 2, south, period / 2, north
                return Grid.from_bounds(self._system, box, shape=_counts(box, side, narrowing))
        box = west - rim / narrowing, south, east + rim / narrowing, north
        return Grid.from_bounds(self._system, box, shape=_counts(box, side, narrowing))


def _counts(box: tuple[float, ...], side: float, narrowing: float) -> list[int]:
    return [max(round(n / side), 1) for n in (box[3] - box[1], (box[2] - box[0]) * narrowing)]


def index_of(grid: ListedGrid) -> CellIndex:
    """Made once for each grid."""
    if "index" not in (known := vars(grid.cells)):
        known["index"] = CellIndex(grid)
    index: CellIndex = known["index"]
    return index


def check_are_cells(grid: ListedGrid, is_table: bool) -> None:
    """Points that lie as stations do say nothing of the ground between them."""
    if grid.cells.corners is None and (is_table or not index_of(grid).is_even):
        x, y, *_ = grid.labels or {}
        raise InputError(
            f"{x} and {y} are points, not the cells of a grid: they have no bounds, and are "
            "stations, or too few or too scattered to tell the ground that each covers. Move "
            "points with .gk.to_crs(crs) or geokernels transform, or give cells their CF bounds"
        )
