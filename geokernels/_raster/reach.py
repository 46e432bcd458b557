"""Resample a sheet only where it lies, and a bounded part of it at a time."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping
from functools import reduce
from typing import Any

import numpy as np

from geokernels._arrays.xarray_internals import is_in_memory, unloaded
from geokernels._raster.grids.cell_list import ListedGrid
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.tiling import x_turn
from geokernels._raster.joining import FIRST, JoinRule, Piece, slices_of, touching
from geokernels._raster.lazy import chunk_sizes
from geokernels._raster.operation import RasterOperation
from geokernels._raster.options import Options
from geokernels._raster.reproject import resampled
from geokernels._raster.resampling.source_windows import window_of
from geokernels._raster.resampling.warp import CELL, FOOTPRINT, IndexBox, Warp
from geokernels._raster.source import Source
from geokernels._raster.stitching import joined_lazily
from geokernels._raster.variable import Variables

_MARGIN = 4
"""Cells around a raster's part of the grid, for footprints that only just touch it."""
_BLOCK = 16
_MOST_VALUES, _FEWEST_CELLS = 1 << 25, 1 << 20
"""Of the source, in memory at once."""


class Reach:
    """Finds the box of a target that a raster's cells fall in."""

    def __init__(self, target: Grid) -> None:
        self.target = target
        self._blocks: dict[Hashable, np.ndarray] = {}

    def box_of(self, source: Source, operation: RasterOperation) -> IndexBox | None:
        grids = dict.fromkeys(source.grid_of(name) for name in source.names)
        if not (boxes := [box for grid in grids if (box := self._box(grid, operation))]):
            return None
        (top, bottom, left, right), (rows, columns) = (
            reduce(IndexBox.joined, boxes),
            self.target.shape,
        )
        if right > columns or isinstance(self.target, ListedGrid):  # stations lie in no order
            left, right = 0, columns
        return IndexBox(
            max(top - _MARGIN, 0),
            min(bottom + _MARGIN, rows),
            max(left - _MARGIN, 0),
            min(right + _MARGIN, columns),
        )

    def _box(self, grid: Grid, operation: RasterOperation) -> IndexBox | None:
        if not isinstance(self.target, CurvilinearGrid):
            return window_of(Warp(self.target, grid, operation.forward, FOOTPRINT))
        if isinstance(self.target, ListedGrid) and self.target.cells.corners is not None:
            return IndexBox(0, 1, 0, self.target.shape[1])  # their centres do not bound them
        if operation.key not in self._blocks:
            self._blocks[operation.key] = self._bounds_of_blocks(grid, operation)
        west, south, east, north = self._blocks[operation.key]
        own = np.array(grid.bounds)
        if isinstance(grid, CurvilinearGrid):  # its bounds are rough
            own += np.repeat([-0.25, 0.25], 2) * np.tile(own[2:] - own[:2], 2)
        shift = np.ceil((west - own[2]) / turn) * turn if (turn := x_turn(grid)) else 0.0
        meets = (west <= own[2] + shift) & (east >= own[0] + shift)
        rows, columns = np.nonzero(meets & (south <= own[3]) & (north >= own[1]))
        if not rows.size:
            return None
        edges = rows.min(), rows.max() + 1, columns.min(), columns.max() + 1
        return IndexBox(*(_BLOCK * int(edge) for edge in edges))

    def _bounds_of_blocks(self, grid: Grid, operation: RasterOperation) -> np.ndarray:
        """Of a curvilinear target, in a source's CRS, with room for the cells around the nodes."""
        warp, (height, width) = Warp(grid, self.target, operation.inverse, CELL), self.target.shape
        columns = np.minimum(
            np.arange(0, width, _BLOCK)[:, None] + np.arange(_BLOCK + 1), width - 1
        )
        found = []
        for top in range(0, height, _BLOCK):
            rows = np.arange(max(top - 1, 0), min(top + _BLOCK + 1, height))
            places = warp.in_source_crs(columns, rows[:, None, None])
            low, high = (best.reduce(places, axis=(1, 3)) for best in (np.fmin, np.fmax))
            room = (high - low) * (1 / 8 if min(rows.size, width) > 8 else 1)
            found.append([*(low - room), *(high + room)])
        return np.moveaxis(np.array(found), 1, 0)


def resampled_sheet(
    variables: Variables,
    tiles: np.ndarray | None,
    target: Grid,
    operation: RasterOperation,
    part: IndexBox,
    chunks: Mapping[Hashable, Any] | None,
    options: Options,
) -> dict[Hashable, Any]:
    """As `resampled`. `tiles` are the boxes of the sheet that have values, and `chunks` cut the
    whole target."""
    edges = [np.cumsum([0, *chunks[dim]]) for dim in target.dims] if chunks else []

    def cuts(box: IndexBox) -> dict[Hashable, Any]:
        within = (np.unique(e.clip(box[2 * k], box[2 * k + 1])) for k, e in enumerate(edges))
        sizes = (tuple(np.diff(each).tolist()) for each in within)
        return {**(chunks or {}), **dict(zip(target.dims, sizes, strict=False))}

    def of_box(box: IndexBox) -> dict[Hashable, Any]:
        wanted = None if chunks is None else cuts(box)
        return resampled(variables, target, operation, box, wanted, options)

    if not variables or tiles is None or chunks == {}:
        return of_box(part)
    boxes = list(_parts(variables, tiles, target, operation, part, edges))
    if boxes == [part]:
        return of_box(part)
    pieces: dict[Hashable, list[Piece]] = {}
    results: dict[Hashable, Any] = {}
    for box in boxes or [IndexBox(part.top, part.top + 1, part.left, part.left + 1)]:
        _, down, across = slices_of(box, part)
        for name, values in of_box(box).items():
            if chunks:
                place = IndexBox(down.start, down.stop, across.start, across.stop)
                pieces.setdefault(name, []).append(Piece(place, (), values))
                continue
            if name not in results:
                shape = *values.shape[:-2], *part.shape
                results[name] = np.full(shape, variables[name].nodata.fill, values.dtype)
            results[name][..., down, across] = values
    for name, found in pieces.items():
        model, sizes = found[0].values, [cuts(part)[dim] for dim in target.dims]
        rule = JoinRule(FIRST, model.dtype, variables[name].nodata.fill)
        results[name] = joined_lazily(rule, found, (*model.chunks[:-2], *sizes))
    return results


def as_they_are(
    target: Grid, chunks: Mapping[Hashable, Any] | None, variables: Variables
) -> dict[Hashable, Any]:
    """Of variables that stay."""
    found = {}
    for name, source in ((name, each.source) for name, each in variables.items()):
        if chunks:
            sizes = chunk_sizes(source, target, target.shape, 1.0, chunks)
            source = source.chunk(dict(zip(source.dims, sizes, strict=True)))
        found[name] = source.data if chunks else np.asarray(unloaded(source))
    return found


def _parts(
    variables: Variables,
    tiles: np.ndarray,
    target: Grid,
    operation: RasterOperation,
    whole: IndexBox,
    edges: list[np.ndarray],
) -> Iterator[IndexBox]:
    """Halves a box until it reads little, and leaves out what reads no tile. If it is cut into
    chunks at `edges`, and has few holes, it is enough that each of those reads little."""
    grid = next(iter(variables.values())).grid
    layers = sum(math.prod(each.source.shape[:-2]) for each in variables.values())
    most = max(_MOST_VALUES // max(layers, 1), _FEWEST_CELLS)
    is_at_hand = not edges and all(is_in_memory(each.source) for each in variables.values())
    if type(grid) is not Grid or math.prod(grid.shape) <= most or is_at_hand:
        yield whole
        return
    waiting = [whole]
    while waiting:
        box = waiting.pop()
        if not (window := window_of(Warp(grid, target, operation.inverse, FOOTPRINT, box))):
            continue
        reads = math.prod(window.shape)
        if window.right > grid.x.size:
            window = window._replace(left=0, right=grid.x.size)
        if not (near := tiles[touching(tiles, window)]).size:
            continue
        inner = [
            [e for e in own if start < e < stop]
            for own, start, stop in zip(
                edges or [np.empty(0)] * 2, box[::2], box[1::2], strict=True
            )
        ]
        if 2 * np.prod(near[:, 1::2] - near[:, ::2], axis=1).sum() > reads:
            reads //= (len(inner[0]) + 1) * (len(inner[1]) + 1)
        if reads <= most // 2 or box.shape == (1, 1):
            yield box
            continue
        axis = int(box.shape[1] > box.shape[0])
        cuts = inner[axis] or range(box[2 * axis], box[2 * axis + 1])
        middle = int(cuts[len(cuts) // 2])
        waiting += [box._replace(**{end: middle}) for end in box._fields[2 * axis :][:2]]
