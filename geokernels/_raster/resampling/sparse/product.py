"""Weighted means of several bands at once.

The new cells go in batches. What a batch reads of the source is first copied, in the source's
order, to a table that stays in the processor's cache. There each cell's bands lie side by side, so
that one vector serves them all.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from geokernels._engine.jit import compiled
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
        lists = *map(read_only, (starts, areas)), offsets
        starts, slots, areas, *of_batches = _batched(*lists, max(size - BLOCK, 0))
        return cls(*map(read_only, (starts, slots, areas, new_areas, *of_batches)))

    def fill(
        self, means: np.ndarray, origin: int, bands: np.ndarray, gaps: Any, *rule: Any
    ) -> None:
        """Each band's row of `means` from the `origin` on, by a `rule` as in `mean_of`."""
        if not len(bands):
            return
        if bands.shape[1] < BLOCK:
            bands = np.pad(bands, ((0, 0), (0, BLOCK)))
        bands = read_only(bands)
        floats = np.result_type(bands.dtype, np.float32)
        together = _CELL_BYTES // floats.itemsize
        table = np.empty((np.diff(self.first_blocks).max() * together + 1) * BLOCK, floats)
        table = table[-table.ctypes.data % 64 // table.itemsize :]  # on a cache line
        gaps, sums = np.array(gaps, floats), np.empty((2, together, _CELLS))
        for first in range(0, len(bands), together):
            own, out = bands[first : first + together], means[first : first + together]
            width = 1 << (len(own) - 1).bit_length()
            _fill(*self, (*own, *own)[:width], gaps, *rule, table, sums, out, origin)


@compiled
def _batched(starts: Any, areas: Any, offsets: Any, last_block: int) -> Any:
    """Leaves out weights of zero, which would make NaN of an infinity."""
    slots, kept = np.empty(offsets.size, np.uint32), np.empty(offsets.size)
    blocks, ends = np.empty(offsets.size, np.int64), np.zeros(starts.size, np.int64)
    place = np.zeros(last_block // BLOCK + 2, np.uint32)  # in the table, counted from 1
    first_cells, first_blocks, used, count = [0], [0], 0, 0
    for cell in range(1, starts.size):
        first = first_cells[-1]
        if starts[cell] + cell - starts[first] - first < _BATCH and cell < starts.size - 1:
            continue
        for k in range(starts[first], starts[cell]):
            block = offsets[k] // BLOCK
            if place[block] == 0:
                place[block], blocks[used] = 1, block
                used += 1
        own = blocks[first_blocks[-1] : used]
        own.sort()
        for k, block in enumerate(own):
            place[block] = k * BLOCK + 1 + max(block * BLOCK - last_block, 0)
        for i in range(first, cell):
            for k in range(starts[i], starts[i + 1]):
                slots[count] = place[offsets[k] // BLOCK] - 1 + offsets[k] % BLOCK
                kept[count] = areas[k]
                count += areas[k] > 0
            ends[i + 1] = count
        for k, block in enumerate(own):
            place[block], own[k] = 0, min(block * BLOCK, last_block)
        first_cells.append(cell)
        first_blocks.append(used)
    of_batches = np.array(first_cells), np.array(first_blocks), blocks[:used].copy()
    return (ends, slots[:count], kept[:count], *of_batches)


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
