"""Resample a box of the target, in tiles whose positions stay in the processor's cache."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._engine.threads import map_threads
from geokernels._raster.nodata import Nodata
from geokernels._raster.resampling import widening
from geokernels._raster.resampling.band import Window
from geokernels._raster.resampling.footprint import Footprints
from geokernels._raster.resampling.interpolation import nearest_offset
from geokernels._raster.resampling.methods import Method
from geokernels._raster.resampling.nodes import Nodes, cuts
from geokernels._raster.resampling.patches import PATCH
from geokernels._raster.resampling.sampler import Sampler
from geokernels._raster.resampling.warp import IndexBox, Warp

_TILE_CELLS = 1 << 15
_TILE_WIDTH = 512
_BLOCK_CELLS = 1 << 19
_BLOCK_WIDTH = 16 * _TILE_WIDTH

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
    if not warp.by_patches or warp.by_area or warp.widens:
        return _divided(warp, box, _TILE_CELLS, 2 * _TILE_WIDTH)
    share = math.prod(box.shape) // (4 * threads - 3)
    return _divided(warp, box, min(max(share, 2 * _TILE_CELLS), _BLOCK_CELLS), _BLOCK_WIDTH)


class Locator:
    """Finds where the values of a block's tiles come from."""

    def __init__(self, warp: Warp, window: IndexBox) -> None:
        self._warp = warp
        if warp.by_area:
            self._footprints = Footprints(warp)
        elif warp.stencil.interpolates:
            self._nodes = Nodes(warp)
            formula = widening.with_widths, warp.columns, warp.stencil.radius
            self._widths = Kernel(*formula, inputs=10, fills=None)
        else:
            stores = np.dtype(np.int32 if math.prod(window.shape) < 2**31 else np.int64)
            self._nodes = Nodes(warp, nearest_offset, Window(warp, window), stores=stores)

    def __call__(self, block: IndexBox) -> Iterator[Located]:
        if self._warp.by_area:
            yield block, self._footprints.of_box(block)
        elif self._warp.widens:
            yield block, self._with_widths(block)
        else:
            nodes_of = self._nodes.within(block)
            for tile in _divided(self._warp, block, 2 * _TILE_CELLS, _TILE_WIDTH):
                yield tile, nodes_of(tile)

    def _with_widths(self, tile: IndexBox) -> np.ndarray:
        """With two more columns, as in `Footprints.of_box`."""
        around = IndexBox(tile.top - 1, tile.bottom + 1, tile.left - 1, tile.right + 1)
        nodes, (rows, pitch) = self._nodes.of(around).reshape(2, -1), around.shape
        places = np.empty((4, (rows - 2) * pitch))
        starts, count = [(1 + j) * pitch + 1 + i for i, j in widening.AROUND], len(places[0]) - 2
        inputs = [each[start : start + count] for each in nodes for start in starts]
        self._widths.run((*inputs, *places[:, :count]))
        return places.reshape(4, -1, pitch)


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
    frame, locate = Window(warp, window), Locator(warp, window)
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
    for sampler in samplers:
        sampler.warn_if_fill_is_data()
    return [
        sampler.result.reshape(*values.shape[:-2], *box.shape)
        for sampler, (values, _) in zip(samplers, variables, strict=True)
    ]
