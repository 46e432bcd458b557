"""The weights of a method that is linear, one by one, from the formulas that resample."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from geokernels._formula import Real, where
from geokernels._raster.nodata import Nodata
from geokernels._raster.resampling.band import Window
from geokernels._raster.resampling.coverage import Measure, area_in_cell, cells_under
from geokernels._raster.resampling.filters import BILINEAR, Filter, weight_of
from geokernels._raster.resampling.footprint import SPECK, Quads, signed_area
from geokernels._raster.resampling.interpolation import reach_of
from geokernels._raster.resampling.methods import Method
from geokernels._raster.resampling.rows import cell_kernel
from geokernels._raster.resampling.sparse.weighing import SparseWarp
from geokernels._raster.resampling.tiles import Locator, blocks_of, resample
from geokernels._raster.resampling.totals import ForwardWarp
from geokernels._raster.resampling.warp import IndexBox, Warp

Entries = tuple[np.ndarray, ...]
"""New cells, source cells, and weights. A pair may come more than once."""

_AT_ONCE = 1 << 18


def weights_of(warp: Warp | ForwardWarp | SparseWarp, method: Method) -> Entries:
    """For a source without gaps. Each row is scaled to what the method makes of ones, which
    leaves its divisor and its gaps to the method."""
    if isinstance(warp, SparseWarp):
        starts, old, areas, *_ = warp.overlaps
        new, weights = np.arange(starts.size - 1).repeat(np.diff(starts)), warp.weights(old, areas)
    elif isinstance(warp, ForwardWarp):
        old, new, weights = _entries(warp.reverse, method)
    else:
        new, old, weights = _entries(warp, method)
    box, window = (IndexBox(0, rows, 0, width) for rows, width in (warp.shape, warp.source_shape))
    job = box, window, [(np.ones(window.shape), Nodata((), np.float64(math.nan), True))], 1
    (ones,) = resample(warp, method, *job) if isinstance(warp, Warp) else warp.add_up(*job)
    counts = (weights != 0) & np.isfinite(ones.ravel()[new])
    new, old, weights = new[counts], old[counts], weights[counts]
    if method.scatters:
        return new, old, weights
    return new, old, weights / np.bincount(new, weights)[new] * ones.ravel()[new]


def _entries(warp: Warp, method: Method) -> Entries:
    box, whole = (IndexBox(0, rows, 0, width) for rows, width in (warp.shape, warp.source_shape))
    window, locate, found = Window(warp, whole), Locator(warp, whole), list[Entries]()
    for tile, places in (each for block in blocks_of(warp, box) for each in locate(block)):
        pitch = tile.shape[1] + 2 if warp.by_area else places.shape[-1]
        new = np.full((tile.shape[0], pitch), -1)
        new[:, : tile.shape[1]] = np.arange(*tile[:2])[:, None] * box.right + range(*tile[2:])
        if method.copies:
            found.append((new.ravel(), places.ravel(), (places.ravel() >= 0) * 1.0))
        elif method.filter:
            found += _of_filter(window, method.filter, new.ravel(), places.reshape(len(places), -1))
        else:
            for quads in places:
                found += _of_footprints(warp, window, new.ravel(), quads, method.scatters)
    return tuple(map(np.concatenate, zip(*found, strict=True)))


def _cells_in(window: Window, boxes: Any, new: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
    """Some at a time: the number of a box, a column and a row in it, and that source cell."""
    left, right, top, bottom = np.nan_to_num(boxes).astype(np.int64)
    counts = (right - left) * (bottom - top) * (new >= 0)
    ends, width = counts.cumsum(), int(window.columns.size)
    for first in range(0, max(ends[-1], 1), _AT_ONCE):
        pairs = np.arange(first, min(first + _AT_ONCE, ends[-1]))
        box = ends.searchsorted(pairs, "right")
        down, across = np.divmod(pairs - (ends - counts)[box], (right - left)[box])
        column, row = left[box] + across, top[box] + down
        yield box, column, row, row * width + column % width


def _taps(filter: Filter, window: Window, column: Real, row: Real, *widths: Real) -> Any:
    """Whether the filter has all its cells, and its reach; or else that of the bilinear one."""
    covered = window.covers(column, row)
    is_whole, *own = reach_of(filter, window, covered, column, row, *widths)
    _, *bilinear = reach_of(BILINEAR, window, covered, column, row, *widths)
    return is_whole, *(each + 0.0 * row for each in where(is_whole, tuple(own), tuple(bilinear)))


def _tap(filter: Filter, is_whole: Real, *given: Real) -> Real:
    column, x, width, row, y, height = given
    own, bilinear = (
        weight_of(each, column, x, 1.0 / width) * weight_of(each, row, y, 1.0 / height)
        for each in (filter, BILINEAR)
    )
    return where(is_whole > 0.0, own, bilinear)


def _of_filter(window: Window, filter: Filter, new: np.ndarray, places: Any) -> Iterator[Entries]:
    is_whole, *boxes, width, height = cell_kernel(_taps, filter, window, inputs=len(places))(
        *places
    )
    tap = cell_kernel(_tap, filter, inputs=7)
    for k, column, row, old in _cells_in(window, boxes, new):
        (weights,) = tap(is_whole[k], column, places[0, k], width[k], row, places[1, k], height[k])
        yield new[k], old, np.where(abs(weights) > 1e-15, weights, 0.0)


def _of_footprints(
    warp: Warp, window: Window, new: np.ndarray, quads: Quads, scatters: bool
) -> Iterator[Entries]:
    """With `scatters`, as shares of each footprint."""
    corners, new = np.array(quads.corners), new[quads.cells].repeat(quads.each)
    scale, is_signed = np.ones(new.size), scatters and not warp.is_separable
    if scatters:  # the placed pieces count alike, and a speck is a point
        areas = signed_area(corners[:4], corners[4:])
        is_speck = (np.ptp(corners.reshape(2, 4, -1), axis=1).max(axis=0) < 1.01 * SPECK) | (
            abs(areas) < 1e-14
        )
        cells = np.floor(corners[:, is_speck].reshape(2, 4, -1).mean(axis=1)).repeat(4, axis=0)
        corners[:, is_speck] = cells + np.array([0, 1, 1, 0, 0, 0, 1, 1])[:, None]
        placed = np.isfinite(corners[0]).reshape(-1, quads.each).sum(axis=1).repeat(quads.each)
        scale = np.where(is_speck, 1.0, areas) * placed
    area = cell_kernel(area_in_cell, Measure(warp.is_separable, warp.cell_sizes), inputs=10)
    boxes = cell_kernel(cells_under, window, inputs=8)(*corners)
    for k, column, row, old in _cells_in(window, boxes, new):
        shares = area(column, row, *corners[:, k])[0] / scale[k]
        yield new[k], old, shares if is_signed else np.abs(shares)
