"""Move a raster's values to another grid."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from geokernels._arrays.georeference import MAPPING
from geokernels._arrays.libraries import xr
from geokernels._engine.driver import workers
from geokernels._errors import InputError
from geokernels._limits import LARGEST_TABLE
from geokernels._messages import Cure
from geokernels._raster.cellwise import is_chunked
from geokernels._raster.grids.axis_gaps import filled_places, with_holes_filled
from geokernels._raster.grids.cell_list import ListedGrid
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.grid import Grid
from geokernels._raster.lazy import AnyWarp, LazyWarp
from geokernels._raster.limits import check_size
from geokernels._raster.operation import RasterOperation
from geokernels._raster.options import HoleInTarget, Options, new_grid
from geokernels._raster.resampling import totals
from geokernels._raster.resampling.listed.warp import (
    needs_table,
    stations_by_tile,
    table_for,
)
from geokernels._raster.resampling.methods import Method
from geokernels._raster.resampling.source_windows import window_of
from geokernels._raster.resampling.sparse.overlaps import counted_once
from geokernels._raster.resampling.sparse.weighing import SparseWarp
from geokernels._raster.resampling.tiles import locate_tiles, resample
from geokernels._raster.resampling.warp import IndexBox, Warp
from geokernels._raster.resampling.window_reading import read_window
from geokernels._raster.source import Source
from geokernels._raster.target import cell_side
from geokernels._raster.values import Values
from geokernels._raster.variable import RasterVariable, Variables
from geokernels._types import Labelled

_READ_IN_PLACE = "b1", "i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"
_TILE_CELLS = 1 << 20
_MOST_KEPT = 1 << 22
"""Cells whose places a `Regridder` keeps. More would take gigabytes."""
_known_warp = lru_cache(maxsize=8)(Warp)
"""For small grids that are filled again and again. It would keep a mesh in memory."""


def reproject(obj: Labelled, crs: Any = None, **given: Any) -> Labelled:
    """`given` are the fields of `Options`."""
    options = Options(**given)
    source = Source(obj, options)
    try:
        target, (operation,) = new_grid([source.grid], crs, options)
    except HoleInTarget as error:
        return around_holes(
            lambda like: reproject(obj, crs, **given | {"like": like}), options.like, error.grid
        )
    result: Labelled = moved_to(source, target, operation, options)
    return result


def moved_to(source: Source, target: Grid, operation: RasterOperation, options: Options) -> Any:
    values = Values(source, target, operation, options)
    chunks = None
    if options.chunks is not None:
        chunks = chunks_by_name(options.chunks, source, target)
    whole = IndexBox(0, target.shape[0], 0, target.shape[1])
    how = at_stations if isinstance(target, ListedGrid) else resampled
    moved = values.moved(lambda each: how(each, target, operation, whole, chunks, options), whole)
    return source.labelled(moved, target)


def at_stations(
    variables: Variables,
    target: Any,
    operation: RasterOperation,
    whole: IndexBox,
    chunks: Mapping[Hashable, Any] | None,
    options: Options,
) -> dict[Hashable, Any]:
    """Those of each tile of a large raster on their own, so that the rest is never read."""
    grids = {each.grid for each in variables.values()}
    by_area = any(each.method.stencil.by_area for each in variables.values())
    is_at_hand = all(_is_at_hand(each.source) for each in variables.values())
    if is_at_hand or by_area or not (tiles := stations_by_tile(grids, target, operation.inverse)):
        return resampled(variables, target, operation, whole, chunks, options)
    options, parts = options.changed(allow_empty=True, kept=None), []
    for some in map(target.selected, tiles):
        box = whole._replace(right=some.shape[1])
        parts.append(resampled(variables, some, operation, box, chunks, options))
    order = np.concatenate(tiles).argsort()
    return {n: np.concatenate([each[n] for each in parts], axis=-1)[..., order] for n in variables}


def around_holes(move_to: Callable[[Any], Labelled], like: Any, target: Grid) -> Labelled:
    """On a template whose axes skip cells: on all of them, of which its own are taken."""
    return with_holes(move_to(with_holes_filled(like, target)), target)


def with_holes(result: Labelled, target: Grid) -> Labelled:
    for dim, places in zip(target.dims, map(filled_places, (target.y, target.x)), strict=True):
        result = result if places is None else result.isel({dim: places % 1 == 0})
    result[MAPPING].attrs.pop("GeoTransform", None)
    return result.assign_coords(target.coordinates())


def resampled(
    variables: Variables,
    target: Grid,
    operation: RasterOperation,
    part: IndexBox,
    chunks: Mapping[Hashable, Any] | None,
    options: Options,
) -> dict[Hashable, Any]:
    """A part of the target for each variable: lazy if that is, or if there are `chunks`."""
    eager = [n for n, each in variables.items() if chunks is None and not is_chunked(each.source)]
    if part.shape == target.shape:
        check_size(target, sum(map(bytes_per_cell, variables.values())), lazy=True)
        check_size(target, sum(bytes_per_cell(variables[name]) for name in eager), lazy=False)
    results: dict[Hashable, Any] = {}
    for grid, method in dict.fromkeys((each.grid, each.method) for each in variables.values()):
        alike = {n: v for n, v in variables.items() if (v.grid, v.method) == (grid, method)}
        is_at_hand = all(name in eager and _is_at_hand(alike[name].source) for name in alike)
        warp, window = warp_for(grid, target, operation, method, part, options, is_at_hand)
        now = {name: alike[name] for name in alike if name in eager}
        results |= _compute(warp, method, window, now, options)
        if later := [name for name in alike if name not in now]:
            reads = method.stencil, method.scatters, options.antialias, options.min_coverage
            identity = (
                operation.key,
                reads,
                method.of_lists and method.name,
                method.divides_by_whole,
                grid,
                target,
                part,
            )
            lazy = LazyWarp(warp, target, identity, zoom(grid, target, operation), options.threads)
            for name in later:
                results[name] = lazy.array(alike[name], chunks or {})
    return results


def warp_for(
    grid: Grid,
    target: Grid,
    operation: RasterOperation,
    method: Method,
    part: IndexBox,
    options: Options,
    is_at_hand: bool = False,
) -> tuple[AnyWarp, IndexBox | None]:
    """And the window of the source that it reads; if the whole `is_at_hand`, none is sought."""
    warps, overlaps = (options.kept.warps, options.kept.overlaps) if options.kept else ({}, {})
    if (grid, method) in warps:
        return warps[grid, method]
    warp: AnyWarp
    key = grid, method
    grid, target = counted_once(grid, target, method)
    ways, shapes = (operation.forward, operation.inverse), (grid.shape, target.shape)
    if needs_table(grid, target, operation.inverse, method):
        table = table_for(grid, target, ways, method, overlaps, workers(options.threads))
        warp = SparseWarp(table, method, shapes, part, options.min_coverage)
        window = warp.window()
    elif method.scatters:
        warp = totals.ForwardWarp(grid, target, operation.forward, part, options.min_coverage)
        window = warp.window()
    else:
        is_plain = type(grid) is type(target) is Grid and math.prod(target.shape) <= _TILE_CELLS
        reads = method.stencil, part, options.antialias, options.min_coverage
        warp = (_known_warp if is_plain else Warp)(grid, target, operation.inverse, *reads)
        is_whole = is_at_hand and warp.source_shape == grid.shape and warp.surely_meets_source
        window = IndexBox(0, grid.shape[0], 0, grid.shape[1]) if is_whole else window_of(warp)
    if window is None and not options.allow_empty:
        raise _misses(grid, target)
    return warps.setdefault(key, (warp, window))


def _is_at_hand(source: xr.Variable) -> bool:
    """Whether the loops can read all its values where they are."""
    from geokernels._arrays.xarray_internals import is_in_memory

    if not is_in_memory(source) or source.dtype.str[1:] not in _READ_IN_PLACE:
        return False
    values = source.values
    is_small = math.prod(values.shape[-2:]) <= LARGEST_TABLE
    return is_small and values.flags.c_contiguous and values.dtype.isnative


def bytes_per_cell(variable: RasterVariable) -> int:
    return math.prod(variable.source.shape[:-2]) * variable.source.dtype.itemsize


def zoom(source: Grid, target: Grid, operation: RasterOperation) -> float:
    """The cells of the target that the side of a source cell spans."""
    if isinstance(target, ListedGrid):
        return 1.0
    side = math.sqrt(abs(target.x.step * target.y.step))
    if isinstance(target, CurvilinearGrid):
        side = cell_side(target, target.system, lambda x, y: (x, y), target.bounds)
    return cell_side(source, target.system, operation.forward, target.bounds) / side


def _misses(source: Grid, target: Grid) -> InputError:
    def describe(grid: Grid) -> str:
        return f"({', '.join(f'{edge:.8g}' for edge in grid.bounds)}) in {grid.system.name!r}"

    return InputError(
        f"the new grid misses the source: it covers {describe(target)}, and the source "
        f"{describe(source)}. Bounds are (west, south, east, north) in the new grid's own CRS",
        Cure("; {allow_empty} gives a result of gaps", allow_empty=True),
    )


def _compute(
    warp: AnyWarp,
    method: Method,
    window: IndexBox | None,
    variables: Variables,
    options: Options,
) -> dict[Hashable, np.ndarray]:
    if window is None or not variables:
        return {
            name: np.full(
                (*each.source.shape[:-2], *warp.shape),
                each.nodata.fill,
                each.source.dtype.newbyteorder("="),
            )
            for name, each in variables.items()
        }
    rows, columns = warp.source_shape
    if not method.scatters and 4 * math.prod(window.shape) > rows * columns:
        window = IndexBox(0, rows, 0, columns)  # needs no copy
    is_whole = window == (0, rows, 0, columns) and all(
        v.grid.x.size == columns for v in variables.values()
    )
    inputs = [
        (v.source.values if is_whole else read_window(v.source, window, columns), v.nodata)
        for v in variables.values()
    ]
    box = IndexBox(0, warp.shape[0], 0, warp.shape[1])
    threads, kept = workers(options.threads), options.kept
    if isinstance(warp, Warp):
        if kept and (warp, window) not in kept.places and math.prod(warp.shape) <= _MOST_KEPT:
            kept.places[warp, window] = locate_tiles(warp, method, box, window, threads)
        places = kept.places.get((warp, window)) if kept else None
        results = resample(warp, method, box, window, inputs, threads, places)
    else:
        if kept and isinstance(warp, totals.ForwardWarp) and math.prod(window.shape) <= _MOST_KEPT:
            warp.keep_shares()
        results = warp.add_up(box, window, inputs, threads)
    return dict(zip(variables, results, strict=True))


def chunks_by_name(chunks: Any, source: Source, target: Grid) -> dict[Hashable, Any]:
    if chunks is None or chunks is True:
        return {}
    if isinstance(chunks, Mapping):
        renamed = dict(zip(source.grid.dims, target.dims, strict=True))
        if unknown := set(chunks) - {*source.dataset.dims, *target.dims}:
            raise InputError(f"chunks names {unknown.pop()!r}, which is no dimension of the result")
        return {d if d in target.dims else renamed.get(d, d): size for d, size in chunks.items()}
    sizes = chunks if isinstance(chunks, tuple | list) else (chunks, chunks)
    if len(sizes) != 2:
        raise InputError("chunks must be a size, (rows, columns), or a dict of sizes by dimension")
    return dict(zip(target.dims, sizes, strict=True))
