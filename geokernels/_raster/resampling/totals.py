"""Resampling that keeps the total: each source cell's value is shared out among the new cells
that it covers. The shares are of its own footprint, so they add up to one whatever the map."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._engine.threads import map_threads
from geokernels._raster.grids.grid import Grid
from geokernels._raster.nodata import Nodata
from geokernels._raster.resampling.coverage import is_enough
from geokernels._raster.resampling.footprint import PIECES, Footprints, signed_area
from geokernels._raster.resampling.rows import cell_kernel
from geokernels._raster.resampling.source_windows import Chunks, SourceWindows
from geokernels._raster.resampling.warp import FOOTPRINT, IndexBox, Warp

_STRIP_CELLS = 1 << 15
_BLOCK = 128
"""The least side of the blocks of the source whose places are found beforehand."""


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
        self._kept: dict[IndexBox, tuple[np.ndarray, ...]] | None = None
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
        cuts = [
            [
                (k, min(side, size - at))
                for k, size in enumerate(sizes)
                for at in range(0, size, side)
            ]
            for sizes in whole
        ]
        sizes = [[size for _, size in each] for each in cuts]
        down, across = (list(itertools.accumulate(each, initial=0)) for each in sizes)
        # One more chunk on each side takes whatever falls outside the part.
        around = [
            [start, *own, max(size - start - sum(own), 0)]
            for start, own, size in zip(
                self._part[::2], chunks, self.reverse.source_shape, strict=True
            )
        ]
        reads = SourceReads({}, {})
        for block, touched in SourceWindows(self.reverse, sizes, around).blocks.items():
            j, i = divmod(block, len(sizes[1]))
            for row, column in touched:
                if 1 <= row <= len(chunks[0]) and 1 <= column <= len(chunks[1]):
                    index = (row - 1) * len(chunks[1]) + column - 1
                    box = IndexBox(down[j], down[j + 1], across[i], across[i + 1])
                    reads.windows[index] = box.joined(reads.windows.get(index, box))
                    reads.blocks.setdefault(index, set()).add((cuts[0][j][0], cuts[1][i][0]))
        return reads

    def add_up(
        self,
        box: IndexBox,
        window: IndexBox,
        variables: Sequence[tuple[np.ndarray, Nodata]],
        threads: int,
    ) -> list[np.ndarray]:
        """As `tiles.resample`. Cells are added in the source's order, whatever the window."""
        from geokernels._raster.resampling.scatter import scatter_add, shares_in_block

        stacks = [values.reshape(-1, *window.shape) for values, _ in variables]
        count = sum(map(len, stacks))
        sums = np.full((*box.shape, 2 * count if self._min_coverage else count), math.nan)
        footprints, height = Footprints(self.reverse), _STRIP_CELLS // window.shape[1] + 1
        corner = (
            self._part.top + box.top,
            self._part.left + box.left,
            int(self.reverse.columns.turn),
        )

        shares = cell_kernel(shares_in_block, inputs=8)

        def locate(top: int) -> tuple[np.ndarray, ...]:
            strip = window._replace(top=top, bottom=min(top + height, window.bottom))
            kept = {} if self._kept is None else self._kept
            if strip in kept:
                return kept[strip]
            whole, *parts = footprints.of_box(strip)
            blocks = np.empty((shares.loop.outputs, whole.corners[0].size))
            shares.run((*whole.corners, *blocks))
            split = np.asarray(parts[0].cells if parts else [], np.int64)
            pieces = np.array(parts[0].corners if parts else np.empty((8, 0)))
            return kept.setdefault(strip, (np.array(whole.corners), blocks, split, pieces))

        tops = range(window.top, window.bottom, height)
        for first in range(0, len(tops), threads):
            batch = tops[first : first + threads]
            for top, places in zip(batch, map_threads(locate, batch, threads), strict=True):
                rows = slice(top - window.top, top - window.top + height)
                values = np.concatenate([stack[:, rows] for stack in stacks], dtype=np.float64)
                if self._min_coverage:  # the footprints' own areas add up to the share covered
                    areas = _areas(*places).reshape(values.shape[1], -1)[:, :-2]
                    values = np.concatenate([values, np.where(np.isnan(values), np.nan, areas)])
                scatter_add(values, *places, corner, sums)
        results, bands = [], np.moveaxis(sums, -1, 0)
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


def _areas(whole: np.ndarray, _: np.ndarray, split: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """In new cells."""
    areas, of_pieces = (np.abs(signed_area(each[:4], each[4:])) for each in (whole, pieces))
    areas[split] = np.nansum(of_pieces.reshape(-1, PIECES**2), axis=1)
    return areas
