"""The mode and the median of a footprint, by the area that each value covers. Formulas settle small
footprints, and the mode of few values; a Numba loop tallies the rest."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from geokernels._engine.jit import borrowing, inlined
from geokernels._engine.kernel import Kernel
from geokernels._raster.numba_formulas import read_only
from geokernels._raster.resampling.band import Band, Window
from geokernels._raster.resampling.coverage import (
    SLIVER,
    TIE,
    Measure,
    by_comparing,
    cells_under,
    commonest,
)
from geokernels._raster.resampling.coverage_loops import (
    area_left_of,
    coverage_loop,
    parts_in_row,
    sides_of,
)
from geokernels._raster.resampling.footprint import Quads
from geokernels._raster.resampling.rows import cell_kernel

_TRIED = np.sort(np.arange(128) * (math.sqrt(5) - 1) / 2 % 1)
"""Places among a tile's cells. Even steps might all fall in one column."""


def _settled(kernel: Kernel, quads: Quads, otherwise: Callable[[Quads], np.ndarray]) -> np.ndarray:
    """By a kernel that also tells which cells it leaves to another way."""
    found, is_left = kernel(*quads.corners)
    found += 0.0  # no negative zero
    if (cells := np.flatnonzero(is_left)).size:
        found[cells] = otherwise(Quads(cells, [each[cells] for each in quads.corners], 1))
    return found


class Median:
    """The least value that, with the lesser ones, covers half of the footprint."""

    def __init__(
        self, window: Window, band: Band, measure: Measure, is_median: bool = True
    ) -> None:
        self._window, self._band, self._is_median = window, band, is_median
        self._cells_under = cell_kernel(cells_under, window, inputs=8)
        self._compared = cell_kernel(by_comparing, window, band, measure, is_median, inputs=8)

    def __call__(self, quads: Quads) -> np.ndarray:
        if quads.each > 1:
            return self._tallied(np.array(quads.corners), quads.each)
        return _settled(
            self._compared, quads, lambda rest: self._tallied(np.array(rest.corners), 1)
        )

    def _tallied(self, corners: np.ndarray, each: int) -> np.ndarray:
        band, window = self._band, self._window
        boxes = np.empty((4, corners.shape[1]))
        self._cells_under.run((*corners, *boxes))
        heights_and_widths = boxes[1::2] - boxes[::2]
        counts = heights_and_widths.prod(axis=0).reshape(-1, each).sum(axis=1)
        tally = _empty_tally(int(min(counts.max(), 256.0**band.values.itemsize)))
        place = int(window.top), int(window.left), int(window.width), int(window.columns.size)
        found = np.empty(counts.size)
        _tally(
            read_only(band.values),
            place,
            np.array(band.gaps),
            corners,
            boxes,
            tally,
            self._is_median,
            found,
        )
        return found


class Mode:
    """Ties go to the least value."""

    def __init__(self, window: Window, band: Band, measure: Measure) -> None:
        self._of_any = Median(window, band, measure, is_median=False)
        self._commonest = cell_kernel(commonest, window, band, measure, inputs=8)

    def __call__(self, quads: Quads) -> np.ndarray:
        if quads.each > 1 or self._are_often_doubtful(quads.corners):
            return self._of_any(quads)
        return _settled(self._commonest, quads, self._of_any)

    def _are_often_doubtful(self, corners: Sequence[np.ndarray]) -> bool:
        """As with measurements in place of classes, where the formula would be wasted."""
        tried = (_TRIED * corners[0].size).astype(np.intp)
        return bool(self._commonest(*(each[tried] for each in corners))[1].mean() > 0.2)


@coverage_loop
def _tally(
    values: Any,
    place: Any,
    gaps: Any,
    corners: Any,
    boxes: Any,
    tally: Any,
    is_median: bool,
    found: Any,
) -> None:
    top, left, width, size = place
    each = corners.shape[1] // found.size
    for cell in range(found.size):
        count = 0
        for quad in range(cell * each, (cell + 1) * each):
            first, last = int(boxes[0, quad]), int(boxes[1, quad])
            sides = sides_of(corners, quad, first)
            for row in range(int(boxes[2, quad]), int(boxes[3, quad])):
                parts = parts_in_row(sides, float(row))
                area = area_left_of(parts, 0)
                for column in range(first, last):
                    before, area = area, area_left_of(parts, column + 1 - first)
                    share, across = abs(area - before), column - left
                    while not 0 <= across < size:
                        across += size if across < 0 else -size
                    offset = (row - top) * width + across
                    if across >= width or not 0 <= offset < values.size:
                        continue
                    value = np.float64(values[offset]) + 0.0  # no negative zero
                    counts = share > SLIVER and value == value
                    for gap in range(gaps.size):
                        counts = counts and value != gaps[gap]
                    if counts:
                        count = _counted(tally, count, value, share)
        found[cell] = _picked(tally, count, is_median)


def of_lists(is_median: bool, values: np.ndarray, areas: Any, starts: np.ndarray) -> np.ndarray:
    """As `Method.of_lists`."""
    found = np.empty(starts.size - 1)
    tally = _empty_tally(int(np.diff(starts).max()))
    _tally_lists(values, read_only(areas), starts, tally, is_median, found)
    return found


def _empty_tally(distinct: int) -> tuple[np.ndarray, ...]:
    slots = max(2 << distinct.bit_length(), 1024)  # so that few collide
    return np.empty(slots), np.zeros(slots), np.empty(distinct, np.int64)


@coverage_loop
def _tally_lists(
    values: Any, areas: Any, starts: Any, tally: Any, is_median: bool, found: Any
) -> None:
    for cell in range(found.size):
        count = 0
        for k in range(starts[cell], starts[cell + 1]):
            if values[k] == values[k]:
                count = _counted(tally, count, values[k] + 0.0, areas[k])
        found[cell] = _picked(tally, count, is_median)


@borrowing
def _counted(tally: Any, count: int, value: float, share: float) -> int:
    """Adds to a tally of so many values, and says how many it then holds."""
    keys, shares, taken = tally
    slot = _hash(value) & (keys.size - 1)
    while shares[slot] > 0 and keys[slot] != value:
        slot = (slot + 1) & (keys.size - 1)
    if shares[slot] == 0:
        keys[slot], taken[count] = value, slot
        count += 1
    shares[slot] += share
    return count


@borrowing
def _picked(tally: Any, count: int, is_median: bool) -> float:
    """Empties the tally too."""
    keys, shares, taken = tally
    found = _median(keys, shares, taken, count) if is_median else _mode(keys, shares, taken, count)
    for index in range(count):
        shares[taken[index]] = 0.0
    return found


@borrowing
def _mode(keys: Any, shares: Any, taken: Any, count: int) -> float:
    most, mode = 0.0, math.nan
    for index in range(count):
        most = max(most, shares[taken[index]])
    for index in range(count):
        slot = taken[index]
        if shares[slot] >= most * (1 - TIE) and not keys[slot] > mode:
            mode = keys[slot]
    return mode


@borrowing
def _median(keys: Any, shares: Any, taken: Any, count: int) -> float:
    """Quickselect, by area. It reorders `taken`, whose keys all differ."""
    wanted, low, high = 0.0, 0, count - 1
    for index in range(count):
        wanted += 0.5 * (1 - TIE) * shares[taken[index]]
    while low < high:
        middle = (low + high) // 2
        taken[middle], taken[high] = taken[high], taken[middle]
        pivot, split, lesser = taken[high], low, 0.0
        for index in range(low, high):
            slot = taken[index]
            is_less = keys[slot] < keys[pivot]
            taken[index], taken[split] = taken[split], slot
            split, lesser = split + is_less, lesser + is_less * shares[slot]
        taken[high], taken[split] = taken[split], pivot
        if lesser >= wanted and split > low:
            high = split - 1
        elif lesser + shares[pivot] >= wanted or split == high:
            low = high = split
        else:
            low, wanted = split + 1, wanted - lesser - shares[pivot]
    return keys[taken[low]] if count else math.nan


@inlined
def _hash(value: Any) -> Any:
    bits = np.float64(value).view(np.int64)
    return ((bits ^ (bits >> 32)) * 0x1E3779B97F4A7C15) >> 32
