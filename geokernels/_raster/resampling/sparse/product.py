"""Weighted means of several bands at once, which share the offsets, the weights and one vector."""

from typing import Any, NamedTuple

import numpy as np

from geokernels._engine.jit import compiled
from geokernels._engine.machine import prefetch_nearest
from geokernels._raster.numba_formulas import compiled_with, read_only
from geokernels._raster.resampling.coverage import is_enough, mean_of
from geokernels._raster.resampling.sparse.vectors import add_up

_LINE = 64
"""Bytes of the processor's cache."""
_AHEAD = 500
"""Overlaps, between fetching a line and reading it. The processor foresees no such path."""
_CELLS, _PITCH = 128, 136
"""Whose sums wait to be divided together, and the room for one band's."""


class Product(NamedTuple):
    """One load takes two neighbouring source cells, so the overlaps are listed in pairs."""

    starts: np.ndarray
    """Of each new cell's pairs."""
    offsets: np.ndarray
    areas: np.ndarray
    """Two for each pair; NaN for a cell that does not count."""
    line_starts: np.ndarray
    """Of the lines that each new cell fetches for later ones."""
    lines: np.ndarray
    """In bytes from a band's start."""
    new_areas: np.ndarray

    @classmethod
    def of(cls, starts: Any, offsets: Any, areas: Any, new_areas: Any, bands: Any) -> "Product":
        """From compressed rows of offsets, for bands of this size and type."""
        given = read_only(starts), offsets, read_only(areas), max(bands.shape[1], 2), bands.itemsize
        return cls(*map(read_only, (*_paired(*given), new_areas)))

    def fill(
        self, means: np.ndarray, origin: int, bands: np.ndarray, gaps: Any, *rule: Any
    ) -> None:
        """Each band's row of `means` from the `origin` on, by a `rule` as in `mean_of`."""
        bands = bands.repeat(2, axis=1) if bands.shape[1] == 1 else bands
        most = 4 if bands.itemsize == 8 else 8
        sums, whole = np.empty(2 * most * _PITCH), len(bands) // most * most
        for part in (slice(whole), slice(whole, None)):
            if count := len(own := read_only(bands[part])):
                lanes = (0,) * min(1 << (count - 1).bit_length(), most)
                _fill(*self, own, lanes, gaps, *rule, sums, means[part], origin)


@compiled
def _paired(starts: Any, offsets: Any, areas: Any, size: int, itemsize: int) -> Any:
    own_starts, line_starts = np.zeros(starts.size, np.int64), np.zeros(starts.size, np.int64)
    firsts, paired = np.empty(offsets.size, np.uint32), np.empty(2 * offsets.size)
    lines = np.empty(offsets.size, np.int64)
    is_fetched = np.zeros(size * itemsize // _LINE + 1, np.bool_)
    count = fetched = seen = 0
    for cell in range(1, starts.size):
        follower = -1
        for k in range(starts[cell - 1], starts[cell]):
            if areas[k] > 0:  # a weight of zero would make NaN of an infinity
                if offsets[k] != follower:
                    firsts[count] = min(offsets[k], size - 2)
                    paired[2 * count] = paired[2 * count + 1] = np.nan
                    count += 1
                is_second = offsets[k] > firsts[count - 1]
                paired[2 * count - 2 + is_second] = areas[k]
                follower = -1 if is_second else offsets[k] + 1
        while seen < min(starts[cell] + _AHEAD, offsets.size):
            lines[fetched] = offsets[seen] * itemsize
            line, seen = lines[fetched] // _LINE, seen + 1
            fetched += not is_fetched[line]
            is_fetched[line] = True
        own_starts[cell], line_starts[cell] = count, fetched
    return own_starts, firsts[:count], paired[: 2 * count], line_starts, lines[:fetched]


@compiled_with(mean_of, is_enough, allocates=False)
def _fill(
    starts: Any,
    offsets: Any,
    areas: Any,
    line_starts: Any,
    lines: Any,
    new_areas: Any,
    bands: Any,
    lanes: Any,
    gaps: Any,
    by_whole: bool,
    min_coverage: float,
    sums: Any,
    means: Any,
    origin: int,
) -> None:
    """`lanes` is a tuple, whose length is fixed in the code."""
    width, size = len(lanes), bands.shape[1]
    for band in range(0, len(bands), width):
        own, rows = bands[band : band + width], means[band : band + width]
        source, result = np.int64(own.ctypes.data), np.int64(rows.ctypes.data)
        for first in range(0, new_areas.size, _CELLS):
            pairs, due, wholes = starts[first:], line_starts[first:], new_areas[first:][:_CELLS]
            for i in range(wholes.size):
                for line in range(np.uint64(due[i]), np.uint64(due[i + 1])):
                    for k in range(width):
                        prefetch_nearest(source + k * bands.strides[0] + lines[line])
                if i % (2 * width) == 0:  # about once for each line of the result
                    at = result + (origin + first + i) * means.itemsize
                    for k in range(width):
                        prefetch_nearest(at + k * means.strides[0])
                totals, covered = add_up(
                    own, size, lanes, gaps, offsets, areas, pairs[i], pairs[i + 1]
                )
                for k in range(width):
                    sums[np.uint64(k * _PITCH + i)] = totals[k]
                    sums[np.uint64((width + k) * _PITCH + i)] = covered[k]
            for k in range(len(rows)):
                out = rows[k, origin + first :]
                total, valid = sums[k * _PITCH :], sums[(width + k) * _PITCH :]
                for i in range(wholes.size):
                    out[i] = mean_of(total[i], valid[i], wholes[i], by_whole, min_coverage)
