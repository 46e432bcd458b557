"""A digital elevation model, and its heights at other cells or points."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any, Final

import numpy as np

from geokernels._arrays import georeference
from geokernels._arrays.libraries import is_dataarray, is_lazy, xr
from geokernels._arrays.quantity import Quantity
from geokernels._arrays.values import in_unit
from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._planning.system import System, is_same
from geokernels._points.extent import period_of
from geokernels._points.to_crs import bare
from geokernels._points.transformer import lenient_transformer
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.grid import Grid

_BLOCKS = 64
"""Along each side of a DEM, for its highest and lowest cells."""


@dataclass(frozen=True, eq=False)
class Dem:
    """Metres on a grid, with NaN for gaps."""

    heights: Final[xr.DataArray]
    grid: Grid

    @classmethod
    def of(cls, heights: xr.DataArray, grid: Grid) -> Dem:
        others = [dim for dim in heights.dims if dim not in grid.dims]
        if several := [str(dim) for dim in others if heights.sizes[dim] > 1]:
            raise InputError(f"height has several layers along {', '.join(several)}: select one")
        values = heights.squeeze(others).transpose(*grid.dims).data
        floats = values if values.dtype.kind == "f" else values.astype(np.float64)
        return cls(grid.label(xr.DataArray(floats, dims=grid.dims, name="height")), grid)

    def lies_on(self, grid: Grid) -> bool:
        axes = (self.grid.x, grid.x), (self.grid.y, grid.y)
        return (
            self.grid.shape == grid.shape
            and all(np.array_equal(own.centres(), other.centres()) for own, other in axes)
            and is_same(self.grid.system, grid.system)
        )

    def on_grid(self, grid: Grid, chunks: tuple[int, int] | None, threads: int | None) -> Any:
        """As rows and columns; lazy with `chunks`, or if the DEM is."""
        if self.lies_on(grid):
            return self.heights.data
        from geokernels._raster.reproject import reproject  # it imports xarray

        options: dict[str, Any] = {"resampling": "bilinear", "chunks": chunks, "threads": threads}
        return reproject(
            self.heights,
            like=grid.label(xr.Dataset()),
            antialias=False,
            allow_ballpark=True,
            **options,
        ).data

    def at_points(self, source: System, x: Any, y: Any, threads: int | None) -> Any:
        """An array that goes with x and y; lazy if they are, or if the DEM is."""
        to_dem = lenient_transformer(source, self.grid.system)
        x, y = to_dem.forward(bare(x), bare(y), threads=threads)
        columns, rows = (in_unit(each, Quantity("position", None)) for each in (x, y))
        values, sample = self.heights.data, partial(_interpolated, self.heights.data, self.grid)
        if is_lazy(values) or is_lazy(columns):
            dask = require("dask.array", "dask")
            found = dask.map_blocks(sample, *map(dask.asarray, (columns, rows)), meta=np.empty(0))
        else:
            found = sample(columns, rows)
        return xr.DataArray(found, dims=x.dims) if is_dataarray(x) else found

    def covers(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.isfinite(np.add(*_positions(self.grid, x, y)))

    def peaks_and_pits(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """x and y of the highest and the lowest cell of each block, in the part that holds some
        points. Only a strip of that part is in memory at a time."""
        rows, columns = (np.rint(each) for each in _positions(self.grid, x, y))
        if not (inside := np.isfinite(rows + columns)).any():
            return np.empty((2, 0))
        row_edges, column_edges = (
            np.unique(np.linspace(each.min(), each.max() + 1, _BLOCKS + 1).astype(int))
            for each in (
                np.clip(rows[inside], 0, self.grid.y.size - 1),
                np.clip(columns[inside], 0, self.grid.x.size - 1),
            )
        )
        cells, first = [], column_edges[0]
        for top, bottom in zip(row_edges, row_edges[1:], strict=False):
            strip = self.heights[top:bottom, first : column_edges[-1]].values
            for left, right in zip(column_edges, column_edges[1:], strict=False):
                block = strip[:, left - first : right - first]
                if not np.isnan(block).all():
                    for place in (np.nanargmin(block), np.nanargmax(block)):
                        row, column = divmod(int(place), right - left)
                        cells.append((left + column, top + row))
        at = np.array(cells, int).reshape(-1, 2).T
        return np.array([self.grid.x.centres()[at[0]], self.grid.y.centres()[at[1]]])


def _positions(grid: Grid, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows and columns, whole at the cells' centres, and NaN beyond the grid's edges."""
    if period := period_of(grid.system):
        x = grid.bounds.west + (x - grid.bounds.west + 1e-9) % period - 1e-9
    return _position(grid.y, y), _position(grid.x, x)


def _position(axis: Axis, values: np.ndarray) -> np.ndarray:
    slack = 1e-6 * axis.step  # a point on the edge comes back from another CRS to rounding
    knots = np.r_[axis.origin - slack, axis.centres(), axis.end + slack]
    places = np.r_[0, np.arange(axis.size), axis.size - 1]
    order = slice(None, None, 1 if knots[0] < knots[-1] else -1)
    return np.interp(values, knots[order], places[order], left=np.nan, right=np.nan)


def _interpolated(values: Any, grid: Grid, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Bilinear. A point in a gap has no height, and beside one it takes the other cells'."""
    rows, columns = _positions(grid, *(np.ma.filled(each, np.nan).ravel() for each in (x, y)))
    heights, inside = np.full(rows.shape, np.nan), np.isfinite(rows + columns)
    if inside.any():
        (top, down), (left, across) = (np.divmod(each[inside], 1) for each in (rows, columns))
        at = (
            np.minimum(top.astype(int) + [[0], [0], [1], [1]], grid.y.size - 1).ravel(),
            np.minimum(left.astype(int) + [[0], [1], [0], [1]], grid.x.size - 1).ravel(),
        )
        # Only the chunks under these points are read.
        found = values.vindex[at].compute(scheduler="sync") if is_lazy(values) else values[at]
        corners = found.reshape(4, -1)
        weights = np.array([a * b for a in (1 - down, down) for b in (1 - across, across)])
        own = np.take_along_axis(corners, weights.argmax(axis=0)[None], axis=0)[0]
        weights *= np.isfinite(corners)
        total = (np.where(weights > 0, corners, 0.0) * weights).sum(axis=0)
        heights[inside] = total / np.where(np.isfinite(own), weights.sum(axis=0), np.nan)
    return heights.reshape(np.shape(x))


def grid_under(heights: Any) -> Grid | None:
    """That of a raster with a CRS; None for heights that are placed in any other way."""
    if not is_dataarray(heights) or heights.ndim < 2 or not georeference.read_system(heights):
        return None
    from geokernels._raster.grids.reading import grid_of

    source = georeference.require_system(heights)
    try:
        return grid_of(heights, source)
    except InputError:
        return None
