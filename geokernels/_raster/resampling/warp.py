"""Where each cell of a target grid lies in a source grid."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._errors import warn
from geokernels._formula import Real
from geokernels._formula.control import raised
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.cell_list import ListedGrid
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.grid import Grid, period_of
from geokernels._raster.grids.mesh import Mesh
from geokernels._raster.grids.sphere import cell_metres
from geokernels._raster.resampling import widening
from geokernels._raster.resampling.axis_index import AxisIndex, axis_indexes
from geokernels._raster.resampling.cell_sizes import CellSizes
from geokernels._raster.resampling.rows import cell_kernel

_FEWEST_FOR_PATCHES = 16, 1 << 13
"""Cells along each side, and in all."""
_AROUND = np.transpose(widening.AROUND)
_FEW_SHARES, _MANY_SHARES = np.linspace(0, 1, 8), np.linspace(0, 1, 64)
_FEWEST_BY_AXES = 1 << 13
_MOST_SKIPPED = 4
"""Columns of the source to a new one."""
_ROUNDING = 1e-9
"""Of a coordinate, in metres."""


class Stencil(NamedTuple):
    """Which cells of the source a new cell reads: by default, the one under its centre."""

    radius: float = 0.0
    """Of an interpolation: it reads the cells whose centres are this near, unless it widens."""
    by_area: bool = False
    """Whether it reads all that lie under its footprint."""
    needs_cell_sizes: bool = False

    @property
    def interpolates(self) -> bool:
        return self.radius > 0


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


def _steps(columns: AxisIndex, rows: AxisIndex, x: Real, y: Real) -> tuple[Real, Real]:
    return columns.steps(x), rows.steps(y)


def from_axes(columns: AxisIndex, rows: AxisIndex, finish: Any, *given: Any) -> Any:
    """`finish(*constants, across, down)`, of the steps to x and y, which follow its constants."""
    return finish(*given[:-2], *_steps(columns, rows, *given[-2:]))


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
        antialias: bool = True,
        min_coverage: float = 0.0,
    ) -> None:
        """With a `part` of the target, nodes count from that part's corner."""
        self.stencil, self.by_area = stencil, stencil.by_area
        self.part = part or IndexBox(0, target.shape[0], 0, target.shape[1])
        self.shape, self.whole_shape = self.part.shape, target.shape
        cells, self.target_cells = (
            grid.cells if isinstance(grid, CurvilinearGrid) else None for grid in (source, target)
        )
        self.mesh = cells if isinstance(cells, Mesh) else None
        is_listed = isinstance(target, ListedGrid)
        self.is_smooth = not (self.mesh or is_listed or isinstance(self.target_cells, Mesh))
        interpolates = stencil.interpolates
        self._find = cells and cells.finder(interpolates)
        self.columns, self.rows = axis_indexes(source, by_edges=not interpolates)
        target_period = None if self.target_cells else period_of(target.system)
        self._x, self._y, self._pole = (
            target.x,
            target.y_to_poles,
            target_period and target_period / 4,
        )
        self._inverse = inverse
        # A choice of operations, or a grid of shifts, can change within a few cells.
        is_analytic = isinstance(inverse, Kernel) and not inverse.reads_tables
        is_regular = not (cells or self.target_cells or target.x.uneven is not None)
        is_regular &= target.y.uneven is None
        is_large = min(target.shape) >= _FEWEST_FOR_PATCHES[0] and (
            target.x.size * target.y.size >= _FEWEST_FOR_PATCHES[1]
        )
        self._is_analytic = is_analytic and not (cells or self.target_cells)
        self.by_patches = is_regular and is_large and is_analytic
        rounding = _ROUNDING / source.system.unit / (6.4e6 if source.system.is_angular else 1.0)
        self.patch_limits = [
            (_smallest_cell(axis) / abs(axis.step), rounding / abs(axis.step))
            for axis in (source.x, source.y)
        ]
        """For each axis, in its steps: the least cell, and the rounding of a coordinate."""
        self.measure = _positions, self.columns, self.rows
        """The formula from steps along the source's axes to its columns and rows."""
        self.steps = cell_kernel(_steps, self.columns, self.rows, inputs=2)
        self._measure = Kernel(from_axes, self.columns, self.rows, *self.measure, inputs=2)
        self._spans = cell_kernel(widening.spans, self.columns, inputs=10)
        self._antialiases = antialias and interpolates and not is_listed
        self.widens = self._antialiases and self._may_widen()
        self.breaks = (
            self.mesh.breaks() if self.mesh and (stencil.radius > 1 or self.widens) else None
        )
        self.min_coverage = min_coverage if stencil.by_area else 0.0
        self.cell_sizes = None
        if stencil.needs_cell_sizes or self.min_coverage:
            axes = self.columns, self.rows
            self.cell_sizes = CellSizes(source, *axes, cell_metres(target), self.is_separable)

    @property
    def source_shape(self) -> tuple[int, int]:
        return int(self.rows.size), int(self.columns.size)

    def locate(self, columns: np.ndarray, rows: np.ndarray, warns: bool = False) -> np.ndarray:
        """The source columns and rows of nodes, whose indices broadcast and may have fractions.
        Nodes that only probe the way must not warn."""
        positions = self.on_source_axes(columns, rows, warns)
        self._measure.run(tuple(positions.reshape(2, -1)) * 2)
        return positions

    def _around(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The source columns and rows of some nodes, and the columns and rows that their cells
        span, which are 0 off the map."""
        across, down = _AROUND.reshape(2, -1, *[1] * max(columns.ndim, rows.ndim))
        nodes = self.locate(columns + across, rows + down)
        found = np.empty((4, *nodes.shape[2:]))
        found[:2] = nodes[:, 0]
        self._spans.run((*nodes.reshape(10, -1), *found[2:].reshape(2, -1)))
        return found

    def spans(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return self._around(columns, rows)[2:]

    def added_reach(self, spans: np.ndarray) -> np.ndarray:
        """The cells by which a widened interpolation reads further, with room for rounding."""
        return self.stencil.radius * (1.001 * widening.width(spans) - 1.0)

    @cached_property
    def _lattice(self) -> np.ndarray:
        """At a few nodes over the whole target: as `_around`, or as `locate` if that will do."""
        found = (self._around if self._antialiases else self.locate)(*self._lattice_nodes())
        return found.reshape(len(found), -1)

    def _lattice_nodes(self) -> tuple[np.ndarray, np.ndarray]:
        shares = _MANY_SHARES if self.mesh else _FEW_SHARES
        rows, columns = (np.rint(shares * (size - 1)) for size in self.whole_shape)
        return columns - self.part.left, rows[:, None] - self.part.top

    @property
    def surely_meets_source(self) -> bool:
        (x, y, *_), (rows, columns) = self._lattice, self.source_shape
        is_within = (x > 0) & (x < columns) & (y > 0) & (y < rows)
        return self.shape == self.whole_shape and bool(is_within.any())

    @cached_property
    def is_separable(self) -> bool:
        """Whether the target's columns and rows follow the source's, as in one CRS."""
        x, y = self._lattice[:2].reshape(2, -1, _FEW_SHARES.size)
        skew = np.maximum(np.ptp(x, axis=0), np.ptp(y, axis=1)) if self._is_analytic else np.inf
        return bool(np.all(skew < 1e-9)) and min(self.whole_shape) > 2

    @cached_property
    def by_axes(self) -> bool:
        """Whether to locate columns and rows, not cells, which pays for all but small jobs. An
        interpolation then blends whole rows of the source, unless it would skip most of them."""
        cells = math.prod(self.whole_shape)
        if not (self.widens or cells >= _FEWEST_BY_AXES) or not self.is_separable:
            return False
        width, height = np.ptp(self._lattice[:2], axis=1).tolist()
        if self.widens:
            return bool(max(cells, width * height / 8) >= _FEWEST_BY_AXES)
        return not self.stencil.interpolates or width < _MOST_SKIPPED * self.whole_shape[1]

    def along_axes(self, box: IndexBox) -> tuple[np.ndarray, np.ndarray]:
        """If it `is_separable`, the positions of a box's columns and rows of nodes. Each is tried
        on all the lattice's lines, as some may run through a map's interruption."""
        (columns, rows), (height, width) = self._lattice_nodes(), box.shape
        nodes = np.empty((2, columns.size, width + height))
        nodes[0, :, :width], nodes[0, :, width:] = np.arange(*box[2:]), columns[:, None]
        nodes[1, :, :width], nodes[1, :, width:] = rows, np.arange(*box[:2])
        x, y = np.fmax.reduce(self.locate(nodes[0], nodes[1], warns=True), axis=1)
        return x[:width], y[width:]

    def _may_widen(self) -> bool:
        """Where the lattice's spans differ much, as near a pole or a horizon, greater ones may lie
        between."""
        spans = self._lattice[2:]
        pairs = list(zip(spans.min(axis=1).tolist(), spans.max(axis=1).tolist(), strict=True))
        if self.mesh:  # much of the lattice may lie beside it
            return not 0 < max(most for _, most in pairs) < 0.9 * widening.WIDEST_PLAIN
        widest = widening.WIDEST_PLAIN + 1e-7
        return any(2 * most - least > widest or most >= 2 * least for least, most in pairs)

    def on_source_axes(
        self, columns: np.ndarray, rows: np.ndarray, warns: bool = False
    ) -> np.ndarray:
        """x and y in the source's CRS, unless its axes count cells."""
        positions = self.in_source_crs(columns, rows, warns)
        if self._find:
            self._find(*positions.reshape(2, -1))
        return positions

    def in_source_crs(
        self, columns: np.ndarray, rows: np.ndarray, warns: bool = False
    ) -> np.ndarray:
        x = self._coordinates(self._x, columns + self.part.left)
        y = self._coordinates(self._y, rows + self.part.top)
        if isinstance(self.target_cells, Mesh):
            x, y = self.target_cells.place(x, y, lone=True)
        elif self.target_cells:
            x, y = self.target_cells.place(x, y)
        if self._pole:
            # A cell centred on a pole ends there.
            slack = abs(self._y.step) / 2 if self.by_area else 0.0
            on_earth = np.abs(y) <= (self._pole + slack) * (1 + 1e-9)
            y = np.where(on_earth, np.minimum(np.maximum(y, -self._pole), self._pole), np.nan)
        positions = np.empty((2, *np.broadcast(x, y).shape))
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


def _smallest_cell(axis: Axis) -> float:
    return float(abs(axis.step) if axis.uneven is None else np.abs(np.diff(axis.edges())).min())
