"""Narrow bands about the lines at which an answer jumps. Rounding decides there, so PROJ must."""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import and_

import numpy as np

from geokernels._engine.dispatch import ZoneTable
from geokernels._formula import Constants, Mask, Real
from geokernels._kernels.core.cells import Box
from geokernels._kernels.core.shift_grid import Edges, ShiftGrid
from geokernels.compat._projection_ranges import off_multiples

_MARGIN_CELLS = 2e-4
"""Well beyond PROJ's allowance at a grid's edge, which varies with the kind and shape of cell."""
_WIDEST_DEGREES = 1e-3  # the cells of the grid `null` are half the Earth
_FEW = 4


def _bands(lines: Iterable[float], margin: float) -> np.ndarray:
    """The start and end of each, in order; those that overlap are joined."""
    lines = np.unique([*lines])
    apart = np.diff(lines, prepend=-np.inf, append=np.inf) > 2 * margin
    return np.column_stack([lines[apart[:-1]] - margin, lines[apart[1:]] + margin]).ravel()


def first_attempts_off_borders(table: ZoneTable, margin: float) -> ZoneTable:
    """Without a kernel near an edge. A second attempt would take the points left to PROJ."""
    x_edges, y_edges = _bands(table.x_edges, margin), _bands(table.y_edges, margin)
    columns, rows = (
        np.append(0, old.searchsorted(new[1::2]))
        for old, new in ((table.x_edges, x_edges), (table.y_edges, y_edges))
    )
    zones = np.full((y_edges.size + 1, x_edges.size + 1), len(table.attempts), np.int64)
    zones[::2, ::2] = table.zones[np.ix_(rows, columns)]
    attempts = np.vstack([table.attempts[:, :1], [-1]])
    return ZoneTable(x_edges, y_edges, zones, attempts, np.append(table.marks, -1))


class _Lines(Constants):
    """A few, as of one grid, are quicker to try than to search."""

    def __init__(self, lines: np.ndarray, margin: float) -> None:
        lines, self.margin = np.unique(lines), margin
        self.few = tuple(lines.tolist()) if lines.size <= _FEW else ()
        self.bands = None if self.few else Edges(_bands(lines, margin))

    def are_clear_of(self, value: Real) -> Mask:
        if self.bands:
            return off_multiples(self.bands.count_up_to(value) + 1.0, 2.0, 0.5)  # odd within one
        return reduce(and_, (abs(value - line) > self.margin for line in self.few))


class GridBorders(Constants):
    """The sides of subgrids and of other `boxes`, and the lines at which interpolation jumps."""

    def __init__(self, grids: Sequence[ShiftGrid], boxes: Sequence[Box] = ()) -> None:
        self.like, patches = grids[0].first, [each for grid in grids for each in grid.patches()]
        margin = _MARGIN_CELLS / min(min(p.columns_per_degree, p.rows_per_degree) for p in patches)
        sides = np.array([*boxes, *(each.box for each in patches)])
        across, up = sides[:, ::2].ravel(), sides[:, 1::2].ravel()
        self.is_projected = grids[0].is_projected
        if not self.is_projected:
            margin = min(margin, _WIDEST_DEGREES)
            across = np.add.outer(across, [-360, 0, 360]).ravel()
            across = np.append(across[abs(across) < 180], [-180, 180])
        self.across, self.up = (_Lines(lines, margin) for lines in (across, up))
        self.jumpy = tuple(grid for grid in grids if grid.biquadratic or grid.has_gaps)

    def are_clear_of(self, x: Real, y: Real) -> Mask:
        clear = [self.across.are_clear_of(self.like.wrapped(x)), self.up.are_clear_of(y)]
        for grid in self.jumpy:
            # The nodes change halfway between two, or beside a gap on a line of them.
            places, start = grid.patch_at(x, y).place(x, y), 0.5 * grid.biquadratic
            clear += [off_multiples(place - start, 1.0, 1e-6) for place in places]
        return reduce(and_, clear)
