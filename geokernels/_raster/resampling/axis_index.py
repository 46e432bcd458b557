"""Positions in a source grid, counted in cells: cell i reaches from i to i + 1."""

import math

import numpy as np

from geokernels._formula import Constants, Mask, Real, clip, floor, iterate, lookup, rint, where
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.world_width import x_period

_ROUNDING = 1e-7
"""Of a cell. This close to a centre or an edge is on it, so that aligned grids stay aligned."""


class AxisIndex(Constants):
    """Measures one axis of the source. A longitude has a `period`; if its cells go all the way
    round, the axis is closed, and its last cell lies next to its first.

    An uneven axis is linear between its centres, or with `by_edges` across each of its cells.
    """

    def __init__(
        self,
        axis: Axis,
        *,
        by_edges: bool,
        period: float | None = None,
    ) -> None:
        cells = _cells_in_a_turn(axis, period) if period else 0
        self.turn, self.size = float(cells), float(cells or axis.size)
        self.period, self.is_closed = period, cells > 0
        self.origin, self.step, end = axis.origin, axis.step, axis.end
        if period and cells:
            sweep = math.copysign(period, axis.step)
            self.step = sweep / cells
            if axis.uneven is None:
                self.origin += (axis.step * cells - sweep) / 2
            elif axis.stated_edges is None:
                self.origin = float(axis.uneven[0] + axis.uneven[-1] - sweep) / 2
            end = self.origin + sweep
        self.middle = (self.origin + end) / 2
        self.knots = self.marks = None
        if axis.uneven is not None:
            inner = axis.edges()[1:-1] if by_edges else axis.uneven
            marks = np.arange(inner.size) + (1.0 if by_edges else 0.5)
            self.knots = (np.concatenate([[self.origin], inner, [end]]) - self.origin) / self.step
            self.marks = np.concatenate([[0.0], marks, [self.size]])
            self.last_knot = float(self.knots.size - 1)

    def edges(self) -> np.ndarray:
        """Of the cells, if it measures `by_edges`."""
        steps = np.arange(self.size + 1) if self.knots is None else self.knots
        return self.origin + self.step * steps

    def steps(self, coordinate: Real) -> Real:
        """From the axis's first edge."""
        if self.period is not None:
            turns = floor((coordinate - self.middle) * (1 / self.period) + 0.5)
            coordinate = coordinate - self.period * turns
        return (coordinate - self.origin) * (1 / self.step)

    def position(self, steps: Real) -> Real:
        position = steps if self.knots is None else self._between_knots(steps)
        tidy = 0.5 * rint(2.0 * position)
        return where(abs(position - tidy) < _ROUNDING, tidy, position)

    def index(self, steps: Real) -> Real:
        """The floor of the position, for less work."""
        return floor((steps if self.knots is None else self._between_knots(steps)) + _ROUNDING)

    def _between_knots(self, steps: Real) -> Real:
        def halve(low: Real, high: Real) -> tuple[tuple[Real, Real], Real]:
            middle = floor(0.5 * (low + high))
            low, high = where(steps < lookup(self.knots, middle), (low, middle), (middle, high))
            return (low, high), high - low

        low, _ = iterate(halve, (0.0, self.last_knot), tolerance=1.0, limit=32)
        (knot, next_knot), (mark, next_mark) = (
            (lookup(table, low), lookup(table, low + 1.0)) for table in (self.knots, self.marks)
        )
        return mark + (steps - knot) / (next_knot - knot) * (next_mark - mark)

    def covers(self, position: Real) -> Mask:
        return (position >= 0.0) & (position <= self.size)

    def cell(self, index: Real) -> Real:
        """The cell that stands for an index beyond the ends: round the world, or else the last."""
        if not self.is_closed:
            return clip(index, 0.0, self.size - 1.0)
        index = where(index < 0.0, index + self.size, index)
        return where(index >= self.size, index - self.size, index)

    def near(self, position: Real, other: Real) -> Real:
        """The position, on a closed axis moved by whole turns to lie nearest the other."""
        if not self.is_closed:
            return position
        return position - self.size * rint((position - other) * (1 / self.size))

    def span(self, low: Real, high: Real) -> tuple[Real, Real]:
        """The first cell between two positions and the one after the last; on an open axis, only
        those that exist."""
        limits = -self.turn, self.size + self.turn
        return clip(floor(low), *limits), clip(-floor(-high), *limits)


def axis_indexes(grid: Grid, by_edges: bool) -> tuple[AxisIndex, AxisIndex]:
    """Of the columns and the rows."""
    if isinstance(grid, CurvilinearGrid):
        period = float(grid.x.size) if grid.cells.is_closed else None
    else:
        period = x_period(grid)
    columns = AxisIndex(grid.x, by_edges=by_edges, period=period)
    return columns, AxisIndex(grid.y_to_poles, by_edges=by_edges)


def _cells_in_a_turn(axis: Axis, period: float) -> int:
    """0 if the axis does not close. A last column that repeats the first is left out."""
    if axis.stated_edges is not None:
        return axis.size if abs(abs(axis.end - axis.origin) - period) < 1e-6 * period else 0
    if axis.uneven is not None:
        seam = period - abs(axis.uneven[-1] - axis.uneven[0])
        return axis.size if 0 < seam < 1.5 * np.abs(np.diff(axis.uneven)).max() else 0
    cells = period / abs(axis.step)
    return round(cells) if abs(cells - round(cells)) < 0.05 and round(cells) <= axis.size else 0
