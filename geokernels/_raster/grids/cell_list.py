"""Cells along one dimension, and stations: a grid of one row, whose neighbours are not known."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Final

import numpy as np

from geokernels._arrays.libraries import xr
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.grid import Bounds, period_of
from geokernels._raster.grids.value import Value, frozen_copy

ROW = "<row>"
"""The dimension of that one row, which no result has."""
_BULGE = 1e-4
"""Of a box's height: how far a side may leave its parallel."""


@dataclass(frozen=True, eq=False)
class CellList(Value):
    """`x` and `y` are NaN where a cell has no place. They are angles if there is a `period`."""

    x: np.ndarray
    y: np.ndarray
    period: float | None
    corners: np.ndarray | None
    """(x or y, cell, corner)"""

    def __post_init__(self) -> None:
        arrays = {name: getattr(self, name) for name in ("x", "y", "corners")}
        vars(self).update({n: frozen_copy(a) for n, a in arrays.items() if a is not None})

    def _content(self) -> tuple[Any, ...]:
        return self.x, self.y, self.period, self.corners

    def place(self, columns: Any, rows: Any) -> tuple[np.ndarray, ...]:
        """All of a cell is at its centre."""
        cells = np.clip(np.broadcast_arrays(columns, rows)[0], 0, self.x.size - 1).astype(np.intp)
        return self.x[cells], self.y[cells]

    @cached_property
    def are_boxes(self) -> bool:
        """Whether they lie between meridians and parallels, as a reduced Gaussian grid's do."""
        if not self.period or self.corners is None or self.corners.shape[2] != 4:
            return False
        for some in (self.corners[:, :: self.x.size // 64 + 1], self.corners):
            x, y = some != np.roll(some, 1, axis=2)
            if (x & y & (some[0] == some[0])).any():
                return False
        return True

    def outlines(self, cells: np.ndarray) -> tuple[np.ndarray, ...]:
        """x and y, (cell, corner), with enough corners that great circles may join them."""
        assert self.corners is not None
        x, y = self.corners[:, cells].astype(np.float64)
        if not (self.period and self.are_boxes):
            return x, y
        across, up = (np.roll(each, -1, axis=1) - each for each in (x, y))
        across -= self.period * np.rint(across / self.period)
        width, height, lat = (
            np.abs(each).max(axis=1) * math.tau / self.period for each in (across, up, y)
        )
        bulges = width**2 * np.sin(2 * np.abs(lat - height / 2)) / (16 * height + 1e-300)
        sides = min(math.ceil(math.sqrt(np.fmax.reduce(bulges, initial=_BULGE) / _BULGE)), 64)
        shares = np.arange(sides) / sides
        return tuple(
            (start[..., None] + step[..., None] * shares).reshape(len(x), -1)
            for start, step in ((x, across), (y, up))
        )


@dataclass(frozen=True, eq=False)
class ListedGrid(CurvilinearGrid):
    """Its labels are x, y, and any others that a result is to have."""

    cells: CellList = field(kw_only=True)  # type: ignore[assignment]

    @cached_property
    def bounds(self) -> Bounds:
        """Of the centres; in longitude, all but their widest gap."""
        x, y = self.cells.x, self.cells.y
        west, east = np.nanmin(x), np.nanmax(x)
        if (period := period_of(self.system)) and east - west > period / 2:
            x = np.sort(x[x == x].astype(np.float64))
            x = np.sort((x - west) % period + west) if east - west > period else x
            widest = np.diff(x, prepend=x[-1] - period).argmax()
            west, east = x[widest], x[widest - 1] + period * (widest > 0)
            west, east = np.subtract((west, east), period * (west >= period / 2))
        return Bounds(*map(float, (west, np.nanmin(y), east, np.nanmax(y))))

    @cached_property
    def centre(self) -> tuple[float, float]:
        x, y = (each[:: each.size // 1024 + 1] for each in (self.cells.x, self.cells.y))
        y = y[y == y] if (y == y).any() else self.cells.y[self.cells.y == self.cells.y]
        return (self.bounds.west + self.bounds.east) / 2, float(np.median(y))

    def selected(self, numbers: np.ndarray) -> ListedGrid:
        """As points, without labels."""
        cells = CellList(self.cells.x[numbers], self.cells.y[numbers], self.cells.period, None)
        return replace(self, x=replace(self.x, size=numbers.size), labels={}, cells=cells)

    def coordinates(self) -> dict[Hashable, xr.Variable]:
        return {
            name: xr.Variable(
                label.dims,
                label.values,
                {k: v for k, v in label.attrs.items() if k not in ("bounds", "coordinates")},
            )
            for name, label in (self.labels or {}).items()
        }


def in_a_row(variable: xr.Variable, dim: Hashable) -> xr.Variable:
    """With `ROW` before that dimension. A file is not read for it."""
    from geokernels._arrays.xarray_internals import is_in_memory, lazy_array

    at = variable.dims.index(dim)
    dims = *variable.dims[:at], ROW, *variable.dims[at:]
    if variable.chunks or is_in_memory(variable):
        values = variable.data[(*[slice(None)] * at, None)]
    else:
        shape = *variable.shape[:at], 1, *variable.shape[at:]
        values = lazy_array(_Row(variable, at), shape, variable.dtype)
    return xr.Variable(dims, values, variable.attrs, variable.encoding)


@dataclass
class _Row:
    variable: Final[xr.Variable]
    at: int

    def __call__(self, key: tuple[Any, ...]) -> np.ndarray:
        before, (row, *after) = key[: self.at], key[self.at :]
        values = self.variable[(*before, *after)].values
        axis = sum(isinstance(each, slice) or np.ndim(each) for each in before)
        return np.expand_dims(values, axis)[(*[slice(None)] * axis, row)]
