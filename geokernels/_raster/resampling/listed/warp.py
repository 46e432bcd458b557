"""Whether a table lists the source cells that each new cell reads, and which table."""

import math

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._errors import InputError
from geokernels._messages import Cure
from geokernels._raster.grids.cell_list import ListedGrid
from geokernels._raster.grids.grid import Grid
from geokernels._raster.resampling.listed.index import index_of
from geokernels._raster.resampling.methods import Method
from geokernels._raster.resampling.sparse.overlaps import Overlaps, needs_overlaps, overlaps_of
from geokernels._raster.resampling.warp import CELL, Warp

_MOST_CELLS, _TILE = 1 << 27, 2048


def needs_table(source: Grid, target: Grid, inverse: Kernel, method: Method) -> bool:
    """A `Warp` reads a grid at stations."""
    if isinstance(source, ListedGrid) or (
        isinstance(target, ListedGrid) and method.stencil.by_area
    ):
        return True
    return needs_overlaps(source, target, inverse, method)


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
