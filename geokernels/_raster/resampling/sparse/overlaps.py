"""The area that each new cell has in common with each cell of the source."""

import math
from typing import NamedTuple

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._engine.threads import map_threads
from geokernels._planning.system import is_same
from geokernels._points.extent import lattice
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.mesh import CORNERS
from geokernels._raster.grids.sphere import (
    BLOCK,
    cell_metres,
    is_graticule,
    mesh_of,
    repeated_cells,
    signed_areas,
    sphere_of,
)
from geokernels._raster.resampling.axis_index import axis_indexes
from geokernels._raster.resampling.cell_sizes import COARSE
from geokernels._raster.resampling.methods import Method
from geokernels._raster.resampling.sparse.clipping import PolygonTree
from geokernels._raster.resampling.sparse.graticule import Graticule
from geokernels._raster.resampling.warp import FOOTPRINT, Warp

_MOST_CELLS, _MOST_POLYGONS = 1 << 25, 1 << 20
_VAST = 5e6
"""Metres. A polygon must lie well within a hemisphere."""
_WIDE = 1e4
"""Metres. Under a smaller cell, those of a swath are alike in size."""


class Overlaps(NamedTuple):
    """Compressed rows, one for each new cell. Cells are counted row by row, and areas are in
    steradians: 0 for a cell without a place."""

    starts: np.ndarray
    cells: np.ndarray
    areas: np.ndarray
    new_areas: np.ndarray
    old_areas: np.ndarray


def overlaps_of(
    source: Grid, target: Grid, forward: Kernel, inverse: Kernel, threads: int
) -> Overlaps:
    stays, moves = _roles(source, target)
    is_new, sphere = stays is target, sphere_of(stays.system)
    index: Graticule | PolygonTree
    if is_graticule(stays):
        x, y = (
            a.edges()
            for a in ((stays.x, stays.y_to_poles) if is_new else axis_indexes(stays, True))
        )
        index = Graticule(sphere, x, y, stays.shape[1])
    else:
        index = PolygonTree(sphere.polygons(stays, np.arange(math.prod(stays.shape))))

    def of_block(first: int) -> tuple[np.ndarray, ...]:
        cells = np.arange(first, min(first + BLOCK, math.prod(moves.shape)))
        polygons = sphere.polygons(moves, cells, forward if is_new else inverse)
        found = index.pairs(polygons, areas := signed_areas(polygons))
        return first + found.polygons, found.cells, found.areas, np.abs(areas)

    blocks = map_threads(of_block, range(0, math.prod(moves.shape), BLOCK), threads)
    old, new, shared, areas = map(np.concatenate, zip(*blocks, strict=True))
    old_areas, new_areas = np.nan_to_num(areas), np.nan_to_num(index.areas)
    if not is_new:
        old, new, old_areas, new_areas = new, old, new_areas, old_areas
    if (repeated := repeated_cells(source)).size:
        counts = ~np.isin(old, repeated)
        old, new, shared = old[counts], new[counts], shared[counts]
    order = np.argsort(new * old_areas.size + old, kind="stable")
    starts = np.append(0, np.bincount(new, minlength=new_areas.size).cumsum())
    return Overlaps(starts, old[order].astype(np.uint32), shared[order], new_areas, old_areas)


def needs_overlaps(source: Grid, target: Grid, inverse: Kernel, method: Method) -> bool:
    """Footprints are quicker, and need no table. But they know no sizes of a mesh's cells, and
    keep an integral only if they are upright or small."""
    sizes = [math.prod(grid.shape) for grid in (source, target)]
    if not method.stencil.needs_cell_sizes or max(sizes) > _MOST_CELLS:
        return False
    mesh, (stays, moves) = mesh_of(source), _roles(source, target)
    as_polygons = [moves] if is_graticule(stays) else [stays, moves]
    if not method.divides_by_whole:
        if mesh is None or source.labels is None:  # control points place an even picture
            return False
        if mesh.spacing != CORNERS and cell_metres(target) < _WIDE:
            return False
    if any(not mesh_of(grid) and cell_metres(grid) > _VAST for grid in as_polygons):
        return False
    if mesh or mesh_of(target):
        return True
    if cell_metres(target) < COARSE or math.prod(moves.shape) > _MOST_POLYGONS:
        return False
    if type(source) is type(target) is Grid and is_same(source.system, target.system):
        return False
    if is_graticule(source) and Warp(source, target, inverse, FOOTPRINT).is_separable:
        return False
    return all(  # a cell on the edge of a map is no polygon
        np.isfinite(sphere_of(grid.system).points(*grid.place(*lattice(grid.extent, 33)))).all()
        for grid in as_polygons
    )


def _roles(source: Grid, target: Grid) -> tuple[Grid, Grid]:
    """One grid stays in its CRS: the larger graticule, or else the smaller grid. The other's cells
    come there as polygons."""
    small, large = sorted([target, source], key=lambda grid: math.prod(grid.shape))
    return (large, small) if is_graticule(large) else (small, large)
