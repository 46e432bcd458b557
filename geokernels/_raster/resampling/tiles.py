"""Resample a box of the target, in tiles whose positions stay in the processor's cache."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._engine.threads import map_threads
from geokernels._raster.nodata import Nodata
from geokernels._raster.resampling import widening
from geokernels._raster.resampling.band import Window
from geokernels._raster.resampling.filters import Filter
from geokernels._raster.resampling.footprint import Footprints, around
from geokernels._raster.resampling.interpolation import nearest_offset, offset_at
from geokernels._raster.resampling.methods import Method
from geokernels._raster.resampling.nodes import Nodes, cuts
from geokernels._raster.resampling.patches import PATCH
from geokernels._raster.resampling.rows import cell_kernel
from geokernels._raster.resampling.sampler import Sampler
from geokernels._raster.resampling.separable import planner
from geokernels._raster.resampling.warp import CELL, IndexBox, Warp

_TILE_CELLS = 1 << 16
_TILE_WIDTH = 1024
_BLOCK_CELLS = 1 << 20
_BLOCK_WIDTH = 8 * _TILE_WIDTH

Located = tuple[IndexBox, Any]
"""A tile, and its places in the form that `Sampler` takes."""


def _divided(warp: Warp, box: IndexBox, cells: int, widest: int) -> list[IndexBox]:
    """Along the edges of the patches, into parts of about so many cells."""
    width = box.shape[1]
    columns = [box[2:]] if width <= widest else cuts(*box[2:], widest, warp.part.left)
    height = max(cells // (PATCH * min(width, widest)), 1) * PATCH
    return [IndexBox(*j, *i) for j in cuts(*box[:2], height, warp.part.top) for i in columns]


def blocks_of(warp: Warp, box: IndexBox, threads: int = 1) -> list[IndexBox]:
    """What a thread takes at a time."""
    if not (warp.by_patches or warp.by_axes):
        return _divided(warp, box, _TILE_CELLS, _TILE_WIDTH)
    share = math.prod(box.shape) // (4 * threads - 3)
    if warp.by_axes and not warp.by_area:
        return _divided(
            warp,
            box,
            min(max(share, 0 if warp.widens else _TILE_CELLS), 2 * _BLOCK_CELLS),
            2 * _TILE_WIDTH,
        )
    if warp.by_area or warp.widens:  # each cell is much work
        return _divided(
            warp, box, min(share, _BLOCK_CELLS // 2), _BLOCK_WIDTH if threads == 1 else _TILE_WIDTH
        )
    return _divided(warp, box, min(max(share, _TILE_CELLS), _BLOCK_CELLS), _BLOCK_WIDTH)


def _offset_type(cells: float) -> np.dtype:
    return np.dtype(np.int32 if cells < 2**31 else np.int64)


def _widths_kernel(warp: Warp) -> Kernel:
    return cell_kernel(widening.with_widths, warp.columns, warp.stencil.radius, inputs=10)


class Locator:
    """Finds where the values of a block's tiles come from."""

    def __init__(self, warp: Warp, window: IndexBox) -> None:
        self._warp = warp
        if warp.stencil == CELL:
            stores = _offset_type(math.prod(window.shape))
            self._nodes = Nodes(warp, nearest_offset, Window(warp, window), stores=stores)
            return
        self._nodes = Nodes(warp)
        if warp.by_area:
            self._footprints = Footprints(warp)
        elif warp.widens:
            self._widths = _widths_kernel(warp)

    def __call__(self, block: IndexBox) -> Iterator[Located]:
        warp = self._warp
        nodes_of = self._nodes.within(around(block) if warp.by_area or warp.widens else block)
        for tile in _divided(warp, block, _TILE_CELLS, _TILE_WIDTH):
            if warp.by_area:
                yield tile, self._footprints.of_box(tile, nodes_of)
            else:
                yield tile, self._with_widths(tile, nodes_of) if warp.widens else nodes_of(tile)

    def _with_widths(self, tile: IndexBox, nodes_of: Any) -> np.ndarray:
        """With two more columns, as in `Footprints.of_box`."""
        nodes, pitch = nodes_of(around(tile)).reshape(2, -1), tile.shape[1] + 2
        places = np.empty((4, count := tile.shape[0] * pitch))
        starts = [(1 + j) * pitch + 1 + i for i, j in widening.AROUND]
        self._widths.run((*(each[at : at + count] for each in nodes for at in starts), *places))
        return places.reshape(4, -1, pitch)


class AxisLocator:
    """The same for each column and each row, of a warp that goes `by_axes` and not by area. A block
    is one tile."""

    def __init__(self, warp: Warp, filter: Filter | None, window: Window) -> None:
        self._warp, self._window, self._widths = warp, window, _widths_kernel(warp)
        self._plan = filter and planner(filter, window, warp.widens)
        self._offsets = cell_kernel(offset_at, window, inputs=2)

    def __call__(self, block: IndexBox) -> list[Located]:
        warp, window, width = self._warp, self._window, block.shape[1]
        if warp.widens:
            x, y = warp.along_axes(around(block))
            nodes = np.zeros((10, sum(block.shape)))
            for k, (i, j) in enumerate(widening.AROUND):
                nodes[k, :width], nodes[5 + k, width:] = (
                    x[1 + i :][:width],
                    y[1 + j :][: y.size - 3],
                )
            self._widths.run((*nodes, *(found := np.empty((4, nodes.shape[1])))))
            columns, rows = found[::2, :width].copy(), found[1::2, width:].copy()
        else:
            columns, rows = (each[None] for each in warp.along_axes(block))
        if self._plan:
            return [(block, self._plan(columns, rows))]
        places = np.array([[window.left], [window.top]]).repeat(sum(block.shape), axis=1)
        places[0, :width], places[1, width:] = columns, rows
        self._offsets.run((*places, places[0]))
        offsets = places[0].astype(_offset_type(window.height * window.width))
        return [(block, (offsets[None, :width], offsets[width:]))]


def _locator(warp: Warp, method: Method, window: IndexBox) -> Callable[..., Iterable[Located]]:
    if warp.by_axes and not warp.by_area:
        return AxisLocator(warp, method.filter, Window(warp, window))
    return Locator(warp, window)


def locate_tiles(
    warp: Warp, method: Method, box: IndexBox, window: IndexBox, threads: int = 1
) -> list[Located]:
    locate = _locator(warp, method, window)
    blocks = map_threads(lambda block: list(locate(block)), blocks_of(warp, box, threads), threads)
    return [tile for block in blocks for tile in block]


def resample(
    warp: Warp,
    method: Method,
    box: IndexBox,
    window: IndexBox,
    variables: Sequence[tuple[np.ndarray, Nodata]],
    threads: int,
    located: Sequence[Located] | None = None,
) -> list[np.ndarray]:
    """The box of each variable, from its values in the window, which are its last two dimensions.
    `located` are the box's tiles, if that has been done already."""
    frame, locate = Window(warp, window), _locator(warp, method, window)
    samplers = [
        Sampler(warp, method, frame, values.reshape(-1, *window.shape), nodata, box.shape)
        for values, nodata in variables
    ]

    def work(task: Any) -> None:
        for tile, places in locate(task) if located is None else [task]:
            for sampler in samplers:
                sampler.fill_tile(places, tile.top - box.top, tile.left - box.left, tile.shape)

    tasks: Sequence[Any] = blocks_of(warp, box, threads) if located is None else located
    map_threads(work, tasks, threads)
    return [
        sampler.result.reshape(*values.shape[:-2], *box.shape)
        for sampler, (values, _) in zip(samplers, variables, strict=True)
    ]
