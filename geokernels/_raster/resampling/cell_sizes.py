"""The true areas of a source's cells, as the formulas over footprints weigh them."""

from collections.abc import Callable, Sequence

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._formula import Constants, Real, clip, floor, fma, lookup, lookup_block, where
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.sphere import Sphere, is_graticule, mesh_of, signed_areas, sphere_of
from geokernels._raster.resampling.axis_index import AxisIndex

COARSE = 2e3
"""Metres. No map's scale changes enough across a smaller cell to matter."""
_EVEN = 1e-4
"""The change of areal scale across a new cell that is taken for none."""
_SAMPLES = 129
_PADDING = 4
"""Columns after the last, for a run that begins there."""
_FINE_ROWS = 1e-2, 1e-4
"""Degrees. Narrower rows count as even within, under a slanting and an upright footprint."""


class CellSizes(Constants):
    """A cell's area is in proportion to a width, a height and a density; None where all are equal.
    Columns and rows beyond the source's ends go on as its last do."""

    def __init__(
        self, grid: Grid, columns: AxisIndex, rows: AxisIndex, new_cell: float, is_upright: bool
    ) -> None:
        """`new_cell` is in metres."""
        self.columns, self.rows = columns, rows
        self.sphere = sphere_of(grid.system) if is_graticule(grid) else None
        self.x = None if grid.x.uneven is None else columns.edges()
        self.y = None if grid.y.uneven is None and not self.sphere else rows.edges()
        self.widths, self.heights = (
            None if edges is None else np.abs(np.diff(edges)) for edges in (self.x, self.y)
        )
        self.sines = self.densities = None
        if self.sphere:
            (lat,) = Kernel(_radians, self.sphere, inputs=1)(self.y)
            self.heights = np.abs(2 * np.cos((lat[1:] + lat[:-1]) / 2) * np.sin(np.diff(lat) / 2))
            if abs(rows.step) * self.sphere.degrees > _FINE_ROWS[is_upright]:
                self.sines = np.sin(lat)
        elif new_cell >= COARSE and not (mesh_of(grid) or grid.system.is_local):
            self.densities = _densities(grid, int(columns.size), new_cell)
            self.rows_per_row = (min(grid.y.size, _SAMPLES) - 1) / max(grid.y.size - 1, 1)

    def levelled(self, y: Real) -> Real:
        """y, moved within its row so that equal steps hold equal areas."""
        if self.sines is None:
            return y
        row = clip(floor(y), 0.0, self.rows.size - 1.0)
        first, last = lookup_block(self.sines, row, 2)[0]
        share = clip((self._level(y) - first) / (last - first), 0.0, 1.0)
        return where((y > row) & (y < row + 1.0) & (first != last), row + share, y)

    def in_row(self, row: Real) -> Callable[[list[Real], Real], list[Real]]:
        """From the shares of a run of cells, and its first column, to their areas."""
        height = 1.0 if self.heights is None else lookup_block(self.heights, row, 1)[0][0]

        def weighed(areas: list[Real], column: Real) -> list[Real]:
            cell = self.columns.cell
            if self.widths is not None:
                areas = [a * lookup(self.widths, cell(column + k)) for k, a in enumerate(areas)]
            if self.densities is not None:
                densities = self._densities_at(cell(column), row, len(areas))
                areas = [area * density for area, density in zip(areas, densities, strict=True)]
            return [area * height for area in areas]

        return weighed

    def levels(self, columns: Sequence[Real], rows: Sequence[Real]) -> tuple[list[Real], ...]:
        """Positions in a plane whose areas are those of `in_row`, if they are near each other."""
        x, y = [_along(self.x, self.columns, c) for c in columns], list(map(self._level, rows))
        if self.densities is None:
            return x, y
        column, row = (
            clip(sum(each) / len(each) - 0.5, 0.0, axis.size - 1.0)
            for each, axis in ((columns, self.columns), (rows, self.rows))
        )
        (density,) = self._densities_at(floor(column + 0.5), row, 1)
        return [each * density for each in x], y

    def _level(self, position: Real) -> Real:
        y = _along(self.y, self.rows, position)
        return self.sphere.latitude(y).sin if self.sphere else y

    def _densities_at(self, column: Real, row: Real, count: int) -> list[Real]:
        at, pitch = row * self.rows_per_row, self.columns.size + _PADDING
        runs = lookup_block(self.densities, floor(at) * pitch + column, count, 2, pitch)
        return [fma(at - floor(at), b - a, a) for a, b in zip(*runs, strict=True)]


def _radians(sphere: Sphere, y: Real) -> Real:
    return sphere.latitude(y).radians


def _along(edges: np.ndarray | None, axis: AxisIndex, position: Real) -> Real:
    if edges is None:
        return position
    turns = floor(position / axis.size) if axis.is_closed else 0.0
    position = position - turns * axis.size
    cell = clip(floor(position), 0.0, axis.size - 1.0)
    first, last = lookup_block(edges, cell, 2)[0]
    return fma(position - cell, last - first, first) + turns * axis.size * axis.step


def _densities(grid: Grid, width: int, new_cell: float) -> np.ndarray | None:
    """Of true area on the map: for every column, in evenly spaced rows."""
    sphere = sphere_of(grid.system)
    at = [np.linspace(0, a.size - 1, min(a.size, _SAMPLES)) for a in (grid.x, grid.y)]
    x, y = (
        np.interp(cells, np.arange(axis.size), axis.centres())[:, None] + axis.step / 64 * corners
        for cells, axis, corners in zip(
            at, (grid.x, grid.y), np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]]), strict=True
        )
    )
    specks = sphere.points(*grid.place(x[None], y[:, None]))
    found = np.abs(signed_areas(specks.reshape(-1, 4, 3))).reshape(len(y), len(x))
    if not (placed := found > 0).any():
        return None
    found = np.where(placed, found / np.median(found[placed]), 1.0)
    west, south, east, north = grid.bounds
    extent = min(east - west, north - south) * grid.system.metres_per_unit
    if np.ptp(found) * min(4 * new_cell / extent, 1.0) < _EVEN:  # steepest at four times the mean
        return None
    columns = np.arange(width + _PADDING) % width
    return np.concatenate([np.interp(columns, at[0], row) for row in (*found, found[-1])])
