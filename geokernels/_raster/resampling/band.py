"""One band of the source, as formulas read it."""

import math
from typing import Any

import numpy as np

from geokernels._formula import (
    Constants,
    Mask,
    Real,
    floor,
    iterate,
    lookup,
    lookup_block,
    maximum,
    minimum,
    only_where,
    where,
    where_rare,
)
from geokernels._raster.resampling.axis_index import AxisIndex
from geokernels._raster.resampling.warp import IndexBox, Warp

RUN, LONGEST_RUN = 4, 8
"""The cells of a row that a loop reads at once. A band that is narrower is padded at its end."""


class Window(Constants):
    """The part of the source that is in memory. Positions always count from the corner of the
    whole source, so no result depends on where a window begins."""

    def __init__(self, warp: Warp, box: IndexBox) -> None:
        self.columns: AxisIndex = warp.columns
        self.rows: AxisIndex = warp.rows
        self.top, self.left = float(box.top), float(box.left)
        self.height, self.width = map(float, box.shape)
        self.wraps, self.breaks = bool(box.right > warp.columns.size), warp.breaks

    def covers(self, column: Real, row: Real) -> Mask:
        return self.columns.covers(column) & self.rows.covers(row)

    def block(self, column: Real, row: Real, width: Real, height: Real) -> tuple[Real, Mask]:
        """The offset of a block's first cell among the window's values, and whether the block lies
        whole in the window, and between the source's first and last columns."""
        across, down = column - self.left, row - self.top
        is_whole = (down >= 0.0) & (down <= self.height - height)
        if self.wraps:
            across = where(across < 0.0, across + self.columns.size, across)
            is_whole &= (column >= 0.0) & (column <= self.columns.size - width)
        is_whole &= (across >= 0.0) & (across <= self.width - width)
        return down * self.width + across, is_whole

    def offset(self, column: Real, row: Real) -> tuple[Real, Mask]:
        """The same for the cell that stands for one beyond the source's ends."""
        return self.block(self.columns.cell(column), self.rows.cell(row), 1, 1)

    def run(self, first: Real, right: Real, length: int) -> tuple[Real, Real, Real]:
        """A run of columns that holds the `first`, and neither leaves the window nor crosses the
        seam: its offset in a row, its own first column, and the one after the last that counts."""
        cell = self.columns.cell(first)
        offset, exists = self.block(cell, self.top, 1, 1)
        start = minimum(offset, maximum(self.width - length, 0.0))
        room = minimum(minimum(start + length, self.width) - offset, self.columns.size - cell)
        return start, first - (offset - start), where(exists, minimum(first + room, right), first)

    def is_joined(self, left: Real, last: Real, top: Real, bottom: Real) -> Mask:
        """Whether no gap or jump of a mesh lies between these columns and rows, all included."""
        if self.breaks is None:
            return True
        quads = self.columns.size - 1.0 + self.columns.is_closed

        def before(column: Real, row: Real) -> Real:
            start = row * (quads + 1.0)
            if not self.columns.is_closed:
                return lookup(self.breaks, start + column)
            turns = floor(column / quads)
            whole_turns = turns * lookup(self.breaks, start + quads)
            return whole_turns + lookup(self.breaks, start + column - turns * quads)

        return before(last, bottom) - before(left, bottom) == before(last, top) - before(left, top)


class Band(Constants):
    """Its values are NaN where it has none."""

    def __init__(self, values: np.ndarray, gaps: tuple[float, ...]) -> None:
        self.values, self.gaps = values, gaps

    def valid(self, stored: Real) -> Real:
        value = stored
        for gap in self.gaps:
            value = where(stored == gap, math.nan, value)
        return value

    def at(self, offset: Real, exists: Mask) -> Real:
        return only_where(exists, self.block(offset, 1)[0][0])

    def block(self, offset: Real, count: int, *more: Any) -> list[tuple[Real, ...]]:
        """As `lookup_block`."""
        return [
            tuple(map(self.valid, run)) for run in lookup_block(self.values, offset, count, *more)
        ]


class Runs:
    """Reads a box of cells in runs of `RUN`; one by one where they cross an edge or the seam."""

    def __init__(self, window: Window, left: Real, right: Real, top: Real, bottom: Real) -> None:
        width = -RUN * floor((left - right) * (1 / RUN))
        offset, is_whole = window.block(left, top, width, bottom - top)
        self._window, self._origin = window, offset - top * window.width - left
        self._ahead = (bottom - top) * window.width  # what the next row of new cells reads
        self._is_awkward = (left < right) & ~is_whole

    def of(self, band: Band, column: Real, row: Real) -> tuple[Real, ...]:
        window = self._window

        def shift(done: Real, *values: Real) -> tuple[tuple[Real, ...], Real]:
            cell = window.columns.cell(column + done) if window.columns.is_closed else column + done
            value = band.at(*window.block(cell, row, 1.0, 1.0))
            return (done + 1.0, *values[1:], value), RUN - 1.0 - done

        return where_rare(
            self._is_awkward,
            lambda: iterate(shift, (0.0,) * (1 + RUN), tolerance=0.0, limit=RUN)[1:],
            band.block(self._origin + row * window.width + column, RUN, 1, 0.0, self._ahead)[0],
        )
