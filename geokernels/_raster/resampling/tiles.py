"""Resample a box of the target, in tiles whose positions stay in the processor's cache."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._engine.threads import map_threads
from geokernels._raster.nodata import Nodata
from geokernels._raster.resampling.band import Window
from geokernels._raster.resampling.footprint import Footprints
from geokernels._raster.resampling.interpolation import nearest_offset
from geokernels._raster.resampling.methods import Method
from geokernels._raster.resampling.sampler import Sampler
from geokernels._raster.resampling.strips import STRIP
from geokernels._raster.resampling.warp import IndexBox, Warp

_TILE_CELLS = 1 << 16
_TILE_WIDTH = 1024


def tiles_of(warp: Warp, box: IndexBox) -> list[IndexBox]:
    """Where positions come by strips, a tile lies within one."""
    columns = box.shape[1]
    width = -(-columns // -(-columns // _TILE_WIDTH))
    height = STRIP if warp.by_strips else _TILE_CELLS // max(width, 16)
    first = box.top + height - ((box.top + warp.part.top) % STRIP if warp.by_strips else 0)
    return [
        IndexBox(top, bottom, left, min(left + width, box.right))
        for top, bottom in pairwise([box.top, *range(first, box.bottom, height), box.bottom])
        for left in range(box.left, box.right, width)
    ]


class Locator:
    """Finds where a tile's values come from, in the form that `Sampler` takes."""

    def __init__(self, warp: Warp, window: IndexBox) -> None:
        self._warp, self._footprints = warp, Footprints(warp)
        self._offsets = Kernel(nearest_offset, Window(warp, window), inputs=2, fills=None)

    def __call__(self, tile: IndexBox) -> Any:
        if self._warp.by_area:
            return self._footprints.of_box(tile)
        positions = self._warp.centres(tile)
        if self._warp.stencil.interpolates:
            return self._warp.measured(positions)
        columns, rows = positions.reshape(2, -1)
        self._offsets.run((columns, rows, columns))
        return positions[0].astype(np.intp)


def resample(
    warp: Warp,
    method: Method,
    box: IndexBox,
    window: IndexBox,
    variables: Sequence[tuple[np.ndarray, Nodata]],
    threads: int,
    places: Sequence[Any] | None = None,
) -> list[np.ndarray]:
    """The box of each variable, from its values in the window, which are its last two dimensions.
    `places` are the tiles' own, if they have been located already."""
    frame, locate, tiles = Window(warp, window), Locator(warp, window), tiles_of(warp, box)
    stacks = [(values.reshape(-1, *window.shape), nodata) for values, nodata in variables]
    samplers = [Sampler(warp, method, frame, *stack) for stack in stacks]
    results = [np.empty((len(v), *box.shape), v.dtype.newbyteorder("=")) for v, _ in stacks]

    def work(index: int) -> None:
        tile = tiles[index]
        found = locate(tile) if places is None else places[index]
        rows = slice(tile.top - box.top, tile.bottom - box.top)
        columns = slice(tile.left - box.left, tile.right - box.left)
        for sampler, result in zip(samplers, results, strict=True):
            sampler.fill_tile(found, result[:, rows, columns])

    work(0)  # compile once, before the threads all try to
    map_threads(work, range(1, len(tiles)), threads)
    return [
        result.reshape(*values.shape[:-2], *box.shape)
        for result, (values, _) in zip(results, variables, strict=True)
    ]
