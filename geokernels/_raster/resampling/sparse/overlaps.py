"""The area that each new cell has in common with each cell of the source."""

import math
from typing import NamedTuple

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._engine.threads import map_threads
from geokernels._errors import InputError
from geokernels._messages import Cure
from geokernels._planning.system import is_same
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.mesh import CORNERS
from geokernels._raster.grids.sphere import (
    BLOCK,
    cell_metres,
    in_parts,
    is_graticule,
    mesh_of,
    passes_edge,
    repeated_cells,
    signed_areas,
    sphere_of,
)
from geokernels._raster.grids.world_width import within_one_turn
from geokernels._raster.resampling.axis_index import axis_indexes
from geokernels._raster.resampling.cell_sizes import COARSE
from geokernels._raster.resampling.methods import Method
from geokernels._raster.resampling.sparse.clipping import PolygonTree
from geokernels._raster.resampling.sparse.graticule import Graticule
from geokernels._raster.resampling.warp import FOOTPRINT, Warp

_MOST_CELLS, _MOST_POLYGONS = 1 << 25, 1 << 20
_BROAD = 5e4
"""Metres. On the Earth's edge, footprints of larger cells lose over 1e-4 of an integral."""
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
    (source, old_cell), (target, new_cell) = in_parts(source), in_parts(target)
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
    old_areas, new_areas = (
        np.bincount(own(np.arange(each.size)), each)
        for own, each in ((old_cell, old_areas), (new_cell, new_areas))
    )
    old, new = old_cell(old), new_cell(new)
    order = np.argsort(new * old_areas.size + old, kind="stable")
    starts = np.append(0, np.bincount(new, minlength=new_areas.size).cumsum())
    return Overlaps(starts, old[order].astype(np.uint32), shared[order], new_areas, old_areas)


def counted_once(source: Grid, target: Grid, method: Method) -> tuple[Grid, Grid]:
    """Without the ground that a last column repeats, where that would change an integral."""
    is_broad = method.stencil.needs_cell_sizes and cell_metres(target) > _BROAD
    if is_broad or method.divides_by_whole or (method.stencil.by_area and type(source) is not Grid):
        return within_one_turn(source), within_one_turn(target)
    return source, target


def needs_overlaps(source: Grid, target: Grid, inverse: Kernel, method: Method) -> bool:
    """Footprints are quicker, and need no table. But they know no sizes of a mesh's cells, and
    keep an integral only if they are upright or small, and wholly on the Earth."""
    sizes = [math.prod(grid.shape) for grid in (source, target)]
    if not method.stencil.needs_cell_sizes or source.system.is_local:
        return False
    is_within_crs = is_same(source.system, target.system)
    if max(sizes) > _MOST_CELLS:
        if method.divides_by_whole and is_within_crs and _has_broad_cells_on_edge(target):
            raise InputError(
                "on so large a raster, conservative would lose part of the integral in the cells "
                "on the Earth's edge",
                Cure(": use {resampling}, or sum for amounts per cell", resampling="average"),
            )
        return False
    mesh = mesh_of(source)
    if not method.divides_by_whole:
        if max(sizes) <= _MOST_POLYGONS and _has_broad_cells_on_edge(target):
            return True
        if mesh is None or source.labels is None:  # control points place an even picture
            return False
        if mesh.spacing != CORNERS and cell_metres(target) < _WIDE:
            return False
    if mesh or mesh_of(target):
        return True
    if passes_edge(target) and (is_within_crs or cell_metres(target) > _BROAD):
        return True
    if math.prod(_roles(source, target)[1].shape) > _MOST_POLYGONS:
        return False
    if passes_edge(source) or passes_edge(target):
        return True
    if cell_metres(target) < COARSE or (is_within_crs and type(source) is type(target) is Grid):
        return False
    return not (is_graticule(source) and Warp(source, target, inverse, FOOTPRINT).is_separable)


def _has_broad_cells_on_edge(grid: Grid) -> bool:
    return cell_metres(grid) > _BROAD and passes_edge(grid)


def _roles(source: Grid, target: Grid) -> tuple[Grid, Grid]:
    """One grid stays in its CRS, and the other's cells come there as polygons. It is the larger
    graticule; or else the one whose map loses fewer corners, if it is not vast; or the smaller."""
    small, large = sorted([target, source], key=lambda grid: math.prod(grid.shape))
    may_stay = math.prod(large.shape) <= 4 * _MOST_POLYGONS and _limits(large) < _limits(small)
    return (large, small) if may_stay or is_graticule(large) else (small, large)


def _limits(grid: Grid) -> int:
    """1 if it passes the Earth's edge, and 2 if that is a horizon."""
    if not passes_edge(grid):
        return 0
    sphere = sphere_of(grid.system)
    assert sphere.unproject
    places = np.array(np.meshgrid(np.arange(-175.0, 180, 50), [-65.0, 5.0, 65.0])) / sphere.degrees
    x, _ = Kernel(sphere.unproject.reversed().transform, 2, inputs=2)(*places)
    return 1 + bool(np.isnan(x).any())
