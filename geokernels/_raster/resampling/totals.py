"""Resampling that keeps the total: each source cell's value is shared out among the new cells
that it covers. The shares are of its own footprint, so they add up to one whatever the map."""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._engine.threads import map_threads
from geokernels._raster.grids.grid import Grid
from geokernels._raster.nodata import Nodata
from geokernels._raster.resampling.coverage import is_enough
from geokernels._raster.resampling.footprint import Footprints, Quads, around, signed_area
from geokernels._raster.resampling.nodes import Nodes, cuts
from geokernels._raster.resampling.rows import cell_kernel
from geokernels._raster.resampling.source_windows import Chunks, SourceWindows
from geokernels._raster.resampling.warp import FOOTPRINT, IndexBox, Warp

_STRIP_CELLS = 1 << 15
_BLOCK = 128
"""The least side of the blocks of the source whose places are found beforehand."""

Shares = tuple[Any, ...]
"""Of a strip's cells: their areas in new cells, if needed, and then what `scatter_add` takes."""


class SourceReads(NamedTuple):
    """As in `SourceWindows`."""

    windows: dict[int, IndexBox]
    blocks: dict[int, set[tuple[int, int]]]


class ForwardWarp:
    """The counterpart of a `Warp`, which locates the source's cells in a part of the target."""

    def __init__(
        self, source: Grid, target: Grid, forward: Kernel, part: IndexBox, min_coverage: float = 0.0
    ) -> None:
        self._min_coverage = min_coverage
        self._kept: dict[IndexBox, Shares] | None = None
        self.reverse = Warp(target, source, forward, FOOTPRINT)
        self._part, self.shape, self.source_shape = part, part.shape, source.shape

    def keep_shares(self) -> None:
        """From call to call."""
        self._kept = self._kept or {}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_kept": None}

    def window(self) -> IndexBox | None:
        return self.reads([[size] for size in self.shape], None).windows.get(0)

    def reads(self, chunks: Chunks, source_chunks: Chunks | None) -> SourceReads:
        side = max(_BLOCK, max(self.source_shape) // 128)
        whole = source_chunks or [[size] for size in self.source_shape]
        parts = [
            [
                (k, min(side, size - at))
                for k, size in enumerate(sizes)
                for at in range(0, size, side)
            ]
            for sizes in whole
        ]
        sizes = [[size for _, size in each] for each in parts]
        down, across = (list(itertools.accumulate(each, initial=0)) for each in sizes)
        # One more chunk on each side takes whatever falls outside the part.
        padded = [
            [start, *own, max(size - start - sum(own), 0)]
            for start, own, size in zip(
                self._part[::2], chunks, self.reverse.source_shape, strict=True
            )
        ]
        reads = SourceReads({}, {})
        for block, touched in SourceWindows(self.reverse, sizes, padded).blocks.items():
            j, i = divmod(block, len(sizes[1]))
            for row, column in touched:
                if 1 <= row <= len(chunks[0]) and 1 <= column <= len(chunks[1]):
                    index = (row - 1) * len(chunks[1]) + column - 1
                    box = IndexBox(down[j], down[j + 1], across[i], across[i + 1])
                    reads.windows[index] = box.joined(reads.windows.get(index, box))
                    reads.blocks.setdefault(index, set()).add((parts[0][j][0], parts[1][i][0]))
        return reads

    def add_up(
        self,
        box: IndexBox,
        window: IndexBox,
        variables: Sequence[tuple[np.ndarray, Nodata]],
        threads: int,
    ) -> list[np.ndarray]:
        """As `tiles.resample`. Cells are added in the source's order, whatever the window."""
        from geokernels._raster.resampling.scatter import NOTHING, scatter_add

        stacks = [values.reshape(-1, *window.shape) for values, _ in variables]
        count = sum(map(len, stacks))
        sums = np.full((math.prod(box.shape), 2 * count if self._min_coverage else count), NOTHING)
        corner = self._part.top + box.top, self._part.left + box.left
        frame = *corner, int(self.reverse.columns.turn), *box.shape
        for strip, (areas, *shares) in self._strips(window, threads):
            rows = slice(strip.top - window.top, strip.bottom - window.top)
            values = np.empty((*strip.shape, sums.shape[1]))
            np.concatenate(
                [stack[:, rows] for stack in stacks], out=np.moveaxis(values, -1, 0)[:count]
            )
            if self._min_coverage:  # the footprints' own areas add up to the share covered
                areas = areas.reshape(len(values), -1, 1)[:, :-2]
                values[..., count:] = np.where(np.isnan(values[..., :count]), np.nan, areas)
            scatter_add(values, *shares, frame, sums)
        sums[sums.view(np.int64) == np.float64(NOTHING).view(np.int64)] = np.nan
        results, bands = [], sums.T
        if self._min_coverage:
            bands = np.where(
                is_enough(bands[count:], 1.0, self._min_coverage), bands[:count], np.nan
            )
        for (values, nodata), stack in zip(variables, stacks, strict=True):
            result, bands = bands[: len(stack)], bands[len(stack) :]
            result = np.ascontiguousarray(result, values.dtype.newbyteorder("="))
            if not np.isnan(nodata.fill):
                result[np.isnan(result)] = nodata.fill
            results.append(result.reshape(*values.shape[:-2], *box.shape))
        return results

    def _strips(self, window: IndexBox, threads: int) -> Iterator[tuple[IndexBox, Shares]]:
        """From the top down. The patches of several strips are fitted at once."""
        from geokernels._raster.resampling.scatter import shares_in_block

        footprints, height = Footprints(self.reverse), _STRIP_CELLS // window.shape[1] + 1
        shares, nodes = (
            cell_kernel(shares_in_block, self.reverse.by_axes, inputs=8),
            Nodes(self.reverse),
        )

        def locate(nodes_of: Any, strip: IndexBox) -> Shares:
            return _shares(shares, footprints.of_box(strip, nodes_of), self._min_coverage > 0)

        for top, bottom in cuts(window.top, window.bottom, max(_BLOCK, 16 * height)):
            block = window._replace(top=top, bottom=bottom)
            strips = [block._replace(top=a, bottom=b) for a, b in cuts(top, bottom, height, -top)]
            if self._kept and strips[-1] in self._kept:
                yield from ((strip, self._kept[strip]) for strip in strips)
                continue
            in_block = partial(locate, nodes.within(around(block)))
            for first in range(0, len(strips), threads):
                batch = strips[first : first + threads]
                found = list(zip(batch, map_threads(in_block, batch, threads), strict=True))
                if self._kept is not None:
                    self._kept.update(found)
                yield from found


def _shares(in_block: Kernel, footprints: list[Quads], with_areas: bool) -> Shares:
    whole, *parts = footprints
    blocks = np.empty((in_block.loop.outputs, whole.corners[0].size))
    in_block.run((*whole.corners, *blocks))
    cells = np.flatnonzero(np.isnan(blocks[0]) & ~np.isnan(whole.corners[0]))
    quads, weights = np.array([each[cells] for each in whole.corners]), np.ones(cells.size)
    for split, corners, each in parts:  # a cell's pieces that have a place count alike
        placed = np.flatnonzero(~np.isnan(corners[0]))
        owners = placed // each
        order = np.argsort(cells := np.r_[cells, np.asarray(split)[owners]], kind="stable")
        quads = np.hstack([quads, np.array(corners)[:, placed]]).take(order, axis=1)
        cells, weights = cells[order], np.r_[weights, 1 / np.bincount(owners)[owners]][order]
    areas = None
    if with_areas:
        areas, others = (np.abs(signed_area(c[:4], c[4:])) for c in (whole.corners, quads))
        areas[cells] = np.bincount(cells, others)[cells]
    return areas, blocks, cells, quads, weights
