"""Where each cell of a target grid lies in a source grid."""

from functools import partial
from typing import NamedTuple

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._errors import warn
from geokernels._formula import Real
from geokernels._formula.control import raised
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.grid import Grid, period_of
from geokernels._raster.grids.mesh import Mesh
from geokernels._raster.grids.world_width import x_period
from geokernels._raster.resampling.axis_index import AxisIndex
from geokernels._raster.resampling.strips import STRIP, strip_positions


class Stencil(NamedTuple):
    """Which cells of the source a new cell reads: by default, the one under its centre."""

    reach: float = 0.0
    """Of an interpolation: it reads the cells that come within this many cells of the centre."""
    by_area: bool = False
    """Whether it reads all that lie under its footprint."""
    needs_cell_sizes: bool = False

    @property
    def interpolates(self) -> bool:
        return self.reach > 0


CELL, FOOTPRINT = Stencil(), Stencil(by_area=True)


class IndexBox(NamedTuple):
    """Rows and columns of a grid. In a source, columns past the last go on from the first."""

    top: int
    bottom: int
    left: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    def joined(self, other: "IndexBox") -> "IndexBox":
        top, left = min(self.top, other.top), min(self.left, other.left)
        return IndexBox(top, max(self.bottom, other.bottom), left, max(self.right, other.right))


def _positions(columns: AxisIndex, rows: AxisIndex, x: Real, y: Real) -> tuple[Real, Real]:
    return columns.position(x), rows.position(y)


class Warp:
    """Plain numbers and formulas, so it travels to dask's workers.

    It locates the target's *nodes*. These are the centres of its cells, or for the area methods
    their corners: node (0, 0) is then the first cell's outer corner.
    """

    def __init__(
        self,
        source: Grid,
        target: Grid,
        inverse: Kernel,
        stencil: Stencil,
        part: IndexBox | None = None,
    ) -> None:
        """With a `part` of the target, nodes count from that part's corner."""
        self.stencil, self.by_area = stencil, stencil.by_area
        self.part = part or IndexBox(0, target.shape[0], 0, target.shape[1])
        self.shape, self.whole_shape = self.part.shape, target.shape
        cells, self.target_cells = (
            grid.cells if isinstance(grid, CurvilinearGrid) else None for grid in (source, target)
        )
        self.mesh = cells if isinstance(cells, Mesh) else None
        self.is_smooth = not (self.mesh or isinstance(self.target_cells, Mesh))
        interpolates = stencil.interpolates
        self._find = cells and cells.finder(interpolates)
        self.joined_4x4 = self.mesh.joined_4x4() if self.mesh and stencil.reach > 1 else None
        if cells:
            period, turn = float(source.x.size) if cells.is_closed else None, None
        else:
            period, turn = x_period(source), period_of(source.system)
        self.columns = AxisIndex(source.x, by_edges=not interpolates, period=period)
        self.rows = AxisIndex(source.y, by_edges=not interpolates, pole=turn and turn / 4)
        is_weighted = stencil.needs_cell_sizes and not cells
        self.cell_sizes = _cell_sizes(source) if is_weighted else (None, None)
        target_period = None if self.target_cells else period_of(target.system)
        self._x, self._y, self._pole = target.x, target.y, target_period and target_period / 4
        self._inverse = inverse
        # A choice of operations, or a grid of shifts, can change within a few cells.
        is_analytic = isinstance(inverse, Kernel) and not inverse.reads_tables
        is_regular = not (cells or self.target_cells or target.y.uneven is not None)
        self.by_strips = is_analytic and is_regular and not self.by_area and target.x.size >= STRIP
        self._cell = _smallest_cell(source) if self.by_strips else (0.0, 0.0)
        self._measure = Kernel(_positions, self.columns, self.rows, inputs=2)

    @property
    def source_shape(self) -> tuple[int, int]:
        return int(self.rows.size), int(self.columns.size)

    def locate(self, columns: np.ndarray, rows: np.ndarray, warns: bool = False) -> np.ndarray:
        """The source columns and rows of nodes, whose indices broadcast and may have fractions.
        Nodes that only probe the way must not warn."""
        return self.measured(self._found(self.in_source_crs(columns, rows, warns)))

    def centres(self, tile: IndexBox) -> np.ndarray:
        """x and y of a tile's centres, as `measured` takes them."""
        columns, exact = np.arange(tile.left, tile.right), partial(self.in_source_crs, warns=True)
        if not self.by_strips:
            return self._found(exact(columns, np.arange(tile.top, tile.bottom)[:, None]))
        # Counted in the whole target, so that a part has the whole's very bits.
        above = self.part.top
        top = (tile.top + above) // STRIP * STRIP
        strip = range(top, min(top + STRIP, self.whole_shape[0]))
        rows = range(tile.top + above, tile.bottom + above)
        return strip_positions(
            lambda at, rows: exact(at, rows - above), columns, rows, strip, self._cell
        )

    def _found(self, positions: np.ndarray) -> np.ndarray:
        if self._find:
            self._find(*positions.reshape(2, -1))
        return positions

    def measured(self, positions: np.ndarray) -> np.ndarray:
        """In place, to the source's columns and rows."""
        self._measure.run(tuple(positions.reshape(2, -1)) * 2)
        return positions

    def in_source_crs(
        self, columns: np.ndarray, rows: np.ndarray, warns: bool = False
    ) -> np.ndarray:
        x = self._coordinates(self._x, columns + self.part.left)
        y = self._coordinates(self._y, rows + self.part.top)
        if self.target_cells:
            x, y = self.target_cells.place(x, y)
        if self._pole:
            # A cell centred on a pole ends there.
            slack = abs(self._y.step) / 2 if self.by_area else 0.0
            on_earth = np.abs(y) <= (self._pole + slack) * (1 + 1e-9)
            y = np.where(on_earth, np.clip(y, -self._pole, self._pole), np.nan)
        positions = np.empty((2, *np.broadcast_shapes(x.shape, y.shape)))
        positions[0], positions[1] = x, y
        in_place = tuple(positions.reshape(2, -1)) * 2
        status = self._inverse.run(in_place)
        if warns:
            for notice in raised(self._inverse.notices, status):
                warn(notice)
        return positions

    def _coordinates(self, axis: Axis, nodes: np.ndarray) -> np.ndarray:
        if axis.uneven is None:
            return axis.origin + axis.step * (nodes + (0.0 if self.by_area else 0.5))
        known = axis.edges() if self.by_area else axis.uneven
        before = np.clip(nodes, 0, known.size - 2).astype(np.intp)
        return known[before] + (nodes - before) * (known[before + 1] - known[before])


def _smallest_cell(grid: Grid) -> tuple[float, float]:
    width, height = (float(np.abs(np.diff(axis.edges())).min()) for axis in (grid.x, grid.y))
    return width, height


def _cell_sizes(grid: Grid) -> tuple[np.ndarray | None, np.ndarray | None]:
    """A factor for each column and each row, whose product is in proportion to a cell's area."""
    widths, heights = (
        None if axis.uneven is None else np.abs(np.diff(axis.edges())) for axis in (grid.x, grid.y)
    )
    if period := period_of(grid.system):
        edges = np.clip(grid.y.edges(), -period / 4, period / 4) * grid.system.unit
        heights = np.cos((edges[:-1] + edges[1:]) / 2) * (1.0 if heights is None else heights)
    return widths, heights
