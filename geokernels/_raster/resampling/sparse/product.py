"""Weighted means of several bands at once.

The new cells go in batches. What a batch reads of the source is first copied, in the source's
order, to a table that stays in the processor's cache. There each cell's bands lie side by side, so
that one vector serves them all.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from geokernels._engine.machine import prefetch
from geokernels._raster.numba_formulas import compiled_with, read_only
from geokernels._raster.resampling.coverage import is_enough, mean_of
from geokernels._raster.resampling.sparse.vectors import BLOCK, add_up, interleave

_CELL_BYTES = 32
"""Of the bands that are served together. With more, the table and the next leave the cache."""
_BATCH = 1 << 13
"""Overlaps and new cells."""
_CELLS = 160
"""Whose sums wait to be divided together."""


class Batches(NamedTuple):
    starts: np.ndarray
    """Of each new cell's overlaps."""
    slots: np.ndarray
    """Of each overlap's cell in its batch's table."""
    areas: np.ndarray
    new_areas: np.ndarray
    first_cells: np.ndarray
    """Of each batch, and one more; and likewise its blocks."""
    first_blocks: np.ndarray
    blocks: np.ndarray
    """Their offsets in the source."""

    @classmethod
    def of(cls, starts: Any, offsets: Any, areas: Any, new_areas: Any, size: int) -> "Batches":
        """From compressed rows of offsets in a source of that size."""
        work = (starts[:-1] + np.arange(new_areas.size)) // _BATCH
        _, first_cells, batches = np.unique(work, return_index=True, return_inverse=True)
        batches, blocks = batches.repeat(np.diff(starts)), offsets // BLOCK * BLOCK
        blocks = np.minimum(blocks, max(size - BLOCK, 0))
        keys, numbers = np.unique(batches * size + blocks, return_inverse=True)
        first_blocks = keys.searchsorted(np.arange(first_cells.size + 1) * size)
        slots = (BLOCK * (numbers - first_blocks[batches]) + offsets - blocks).astype(np.uint32)
        of_batches = np.append(first_cells, new_areas.size), first_blocks, keys % size
        return cls(*map(read_only, (starts, slots, areas, new_areas, *of_batches)))

    def fill(
        self, means: np.ndarray, origin: int, bands: list[np.ndarray], gaps: Any, *rule: Any
    ) -> None:
        """Each band's row of `means` from the `origin` on, by a `rule` as in `mean_of`."""
        if not bands:
            return
        bands = [
            read_only(band if band.size >= BLOCK else np.resize(band, BLOCK)) for band in bands
        ]
        floats = np.result_type(bands[0].dtype, np.float32)
        together = _CELL_BYTES // floats.itemsize
        table = np.empty((np.diff(self.first_blocks).max() * together + 1) * BLOCK, floats)
        table = table[-table.ctypes.data % 64 // table.itemsize :]  # on a cache line
        gaps, sums = np.array(gaps, floats), np.empty((2, together, _CELLS))
        for first in range(0, len(bands), together):
            own, out = bands[first : first + together], means[first : first + together]
            width = 1 << (len(own) - 1).bit_length()
            _fill(*self, tuple((own * 2)[:width]), gaps, *rule, table, sums, out, origin)


@compiled_with(mean_of, is_enough, allocates=False)
def _fill(
    starts: Any,
    slots: Any,
    areas: Any,
    new_areas: Any,
    first_cells: Any,
    first_blocks: Any,
    blocks: Any,
    bands: Any,
    gaps: Any,
    by_whole: bool,
    min_coverage: float,
    table: Any,
    sums: Any,
    means: Any,
    origin: int,
) -> None:
    width, itemsize = len(bands), bands[0].itemsize
    for batch in range(first_cells.size - 1):
        place = 0
        for k in range(first_blocks[batch], first_blocks[batch + 1]):
            interleave(bands, blocks[k], table, place)
            place += BLOCK * width
        for gap in gaps:
            for i in range(place):
                table[i] = math.nan if table[i] == gap else table[i]
        # The next batch's blocks are fetched while this one's cells are added up, in halves.
        due, cells = first_blocks[batch + 1] << 16, first_cells[batch + 1] - first_cells[batch]
        pace = ((first_blocks[min(batch + 2, first_blocks.size - 1)] << 16) - due) // cells
        for first in range(first_cells[batch], first_cells[batch + 1], _CELLS):
            count = min(_CELLS, first_cells[batch + 1] - first)
            own, wholes = starts[first:], new_areas[first:]
            for i in range(count):
                if pace:
                    later = (blocks[due >> 16] + (due >> 15 & 1) * (BLOCK // 2)) * itemsize
                    for band in bands:
                        prefetch(np.int64(band.ctypes.data) + later)
                    due += pace
                totals, covered = add_up(bands, table, slots, areas, own[i], own[i + 1])
                for k in range(width):
                    sums[0, k, i], sums[1, k, i] = totals[k], covered[k]
            for k in range(len(means)):
                out = means[k, origin + first :]
                for i in range(count):
                    out[i] = mean_of(
                        sums[0, k, i], sums[1, k, i], wholes[i], by_whole, min_coverage
                    )
