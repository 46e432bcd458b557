"""One band of the source, as formulas read it."""

import math

import numpy as np

from geokernels._formula import Constants, Real, lookup, only_where, where
from geokernels._raster.resampling.axis_index import AxisIndex
from geokernels._raster.resampling.warp import IndexBox, Warp


class Window(Constants):
    """The part of the source that is in memory. Positions always count from the corner of the
    whole source, so no result depends on where a window begins."""

    def __init__(self, warp: Warp, box: IndexBox) -> None:
        self.columns: AxisIndex = warp.columns
        self.rows: AxisIndex = warp.rows
        self.top, self.left = float(box.top), float(box.left)
        self.height, self.width = map(float, box.shape)
        self.joined_4x4 = warp.joined_4x4

    def offset(self, column: Real, row: Real) -> Real:
        """Of a cell among the window's values, row after row; NaN if it is not among them."""
        across, down = self.columns.cell(column) - self.left, self.rows.cell(row) - self.top
        across = where(across < 0.0, across + self.columns.size, across)
        down = only_where((down >= 0.0) & (down < self.height), down)
        return down * self.width + only_where(across < self.width, across)


class Band(Constants):
    def __init__(self, window: Window, values: np.ndarray, gaps: tuple[float, ...]) -> None:
        self.window, self.values, self.gaps = window, values, gaps

    def at(self, column: Real, row: Real) -> Real:
        """A cell's value; NaN if it has none."""
        offset = self.window.offset(column, row)
        stored = lookup(self.values, offset)
        value = only_where(offset == offset, stored)
        for gap in self.gaps:
            value = where(stored == gap, math.nan, value)
        return value
