"""Every method, by a table of the source cells that each new cell reads."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._engine.threads import map_threads
from geokernels._errors import InputError
from geokernels._messages import Cure
from geokernels._raster.grids.cell_list import ListedGrid
from geokernels._raster.grids.grid import Grid
from geokernels._raster.nodata import Nodata
from geokernels._raster.numba_formulas import compiled_with, read_only
from geokernels._raster.resampling.coverage import is_enough
from geokernels._raster.resampling.listed.index import index_of
from geokernels._raster.resampling.methods import Method
from geokernels._raster.resampling.nodes import cuts
from geokernels._raster.resampling.output import Output
from geokernels._raster.resampling.sparse.overlaps import Overlaps, overlaps_of
from geokernels._raster.resampling.sparse.weighing import Rows, SparseWarp
from geokernels._raster.resampling.warp import CELL, IndexBox, Warp

_MOST_CELLS, _TILE_CELLS, _TILE = 1 << 27, 1 << 16, 2048
_LINEAR, _SUM, _MIN, _MAX, _MODE, _MEDIAN = range(6)
_STATISTICS = {"min": _MIN, "max": _MAX, "mode": _MODE, "median": _MEDIAN}


def needs_table(source: Grid, target: Grid, method: Method) -> bool:
    """A `Warp` reads a grid at stations."""
    return isinstance(source, ListedGrid) or (
        isinstance(target, ListedGrid) and method.stencil.by_area
    )


def table_for(
    source: Grid,
    target: Grid,
    ways: tuple[Kernel, Kernel],
    method: Method,
    known: dict[Grid, Overlaps],
    threads: int,
) -> Overlaps:
    """`ways` are forward and inverse. Overlaps are added to those that are `known`."""
    if math.prod(target.shape) > _MOST_CELLS:
        raise InputError("cells along one dimension fill at most 2^27 new cells: make it in parts")
    use_bilinear = Cure(": use {resampling}", resampling="bilinear")
    if not method.stencil.by_area:
        assert isinstance(source, ListedGrid)
        if method.overshoots:
            raise InputError(f"{method.name} resampling needs rows and columns", use_bilinear)
        return index_of(source).table(target, ways[1], method.stencil.interpolates, threads)
    for grid in (source, target):
        if isinstance(grid, ListedGrid) and grid.cells.corners is None:
            x, y, *_ = grid.labels or {}
            raise InputError(
                f"{method.name} resampling needs the cells' areas, and {x} and {y} have no bounds",
                use_bilinear,
                ", or give a Dataset with their CF bounds",
            )
    if source not in known:
        known[source] = overlaps_of(source, target, *ways, threads)
    return known[source]


def stations_by_tile(sources: set[Grid], stations: ListedGrid, inverse: Kernel) -> list[np.ndarray]:
    """Their numbers; nothing if the source is one tile, or has no axes, or they all miss it."""
    source, *others = sources
    if others or type(source) is not Grid or math.prod(source.shape) <= 4 * _TILE**2:
        return []
    at = Warp(source, stations, inverse, CELL).locate(np.arange(stations.shape[1]), np.zeros(1))
    is_in = ((at >= 0) & (at <= np.c_[source.shape[::-1],])).all(axis=0)
    column, row = np.where(is_in, at, -1) // _TILE
    order = np.argsort(tiles := row * source.shape[1] + column, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1) if is_in.any() else []


class ListWarp(SparseWarp):
    def add_up(
        self,
        box: IndexBox,
        window: IndexBox,
        variables: Sequence[tuple[np.ndarray, Nodata]],
        threads: int,
    ) -> list[np.ndarray]:
        if self.method.stencil.needs_cell_sizes:
            return super().add_up(box, window, variables, threads)
        method = self.method
        outputs = [Output(method, v.reshape(-1, *window.shape), n, box.shape) for v, n in variables]

        def fill(strip: tuple[int, int]) -> None:
            tile = box._replace(top=strip[0], bottom=strip[1])
            rows = self._rows(tile)
            offsets = rows.cells.astype(np.int64) - window.left
            if self.source_shape[0] > 1:
                j, i = np.divmod(offsets, self.source_shape[1])
                offsets = (j - window.top) * window.shape[1] + i
            if method.copies:
                places = np.full(tile.shape, -1)
                places.reshape(-1)[rows.starts[1:] > rows.starts[:-1]] = offsets
            for output in outputs:
                if method.copies:
                    output.copy(places, tile.top - box.top, 0)
                else:
                    found = self._read(output, rows, offsets)
                    output.store(found.reshape(-1, *tile.shape), tile.top - box.top)

        map_threads(fill, cuts(box.top, box.bottom, _TILE_CELLS // box.shape[1] + 1), threads)
        return [
            output.result.reshape(*values.shape[:-2], *box.shape)
            for output, (values, _) in zip(outputs, variables, strict=True)
        ]

    def _read(self, output: Output, rows: Rows, offsets: np.ndarray) -> np.ndarray:
        bands = output.tables
        kind = _STATISTICS.get(self.method.statistic, _SUM if self.method.scatters else _LINEAR)
        table = [read_only(each) for each in (*rows, offsets, self.overlaps.old_areas)]
        found = np.empty((len(bands), rows.new_areas.size))
        for band, out in zip(bands, found, strict=True):
            gaps = np.array(output.gaps, np.float64)
            _reduce(*table, read_only(band), gaps, kind, self.min_coverage, out)
        return found


@compiled_with(is_enough)
def _reduce(
    starts: Any,
    cells: Any,
    areas: Any,
    new_areas: Any,
    offsets: Any,
    old_areas: Any,
    band: Any,
    gaps: Any,
    kind: int,
    min_coverage: float,
    out: Any,
) -> None:
    values, shares = np.empty(offsets.size), np.empty(offsets.size)
    for i in range(out.size):
        count, covered, total = 0, 0.0, 0.0
        for k in range(starts[i], starts[i + 1]):
            value = float(np.float64(band[offsets[k]]))
            for gap in gaps:
                value = np.nan if value == gap else value
            if np.isnan(value):
                if kind == _LINEAR and k == starts[i]:  # its own cell is a gap
                    break
            elif areas[k] > 0:
                values[count], shares[count] = value, areas[k]
                total += value * (areas[k] / old_areas[cells[k]] if kind == _SUM else areas[k])
                count, covered = count + 1, covered + areas[k]
        if count == 0 or not is_enough(covered, new_areas[i], min_coverage):
            out[i] = np.nan
        elif kind <= _SUM:
            out[i] = total if kind == _SUM else total / covered
        elif kind <= _MAX:
            out[i] = values[:count].min() if kind == _MIN else values[:count].max()
        else:
            run, most, last = 0.0, 0.0, np.nan
            for k in np.argsort(values[:count]):
                run = shares[k] + (run if kind == _MEDIAN or values[k] == last else 0.0)
                last = values[k]
                if run > most * (1 + 1e-9) and (kind == _MODE or most < covered * (0.5 - 1e-9)):
                    out[i], most = last, run
