"""The value that covers most of a footprint. A formula settles footprints of few values; a tally
of many is no formula, so a Numba loop takes the rest."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from geokernels._engine.jit import inlined
from geokernels._engine.kernel import Kernel
from geokernels._raster.numba_formulas import read_only
from geokernels._raster.resampling.band import Band
from geokernels._raster.resampling.coverage import SLIVER, TIE, cells_under, commonest
from geokernels._raster.resampling.coverage_loops import (
    area_left_of,
    coverage_loop,
    parts_in_row,
    sides_of,
)
from geokernels._raster.resampling.footprint import Quads

_TRIED = 128


class Mode:
    """Ties go to the least value."""

    def __init__(self, band: Band) -> None:
        self._band = band
        self._cells_under = Kernel(cells_under, band.window, inputs=8, fills=None)
        self._commonest = Kernel(commonest, band, inputs=8, fills=None)

    def __call__(self, quads: Quads) -> np.ndarray:
        if quads.each > 1 or self._are_mostly_doubtful(quads.corners):
            return self._tallied(np.array(quads.corners), quads.each)
        modes, doubtful = self._commonest(*quads.corners)
        modes += 0.0  # no negative zero
        if (cells := np.flatnonzero(doubtful)).size:
            modes[cells] = self._tallied(np.array([each[cells] for each in quads.corners]), 1)
        return modes

    def _are_mostly_doubtful(self, corners: Sequence[np.ndarray]) -> bool:
        """As with measurements in place of classes, where the formula would be wasted."""
        step = max(corners[0].size // _TRIED, 1)
        return bool(self._commonest(*(each[::step] for each in corners))[1].mean() > 0.5)

    def _tallied(self, corners: np.ndarray, each: int) -> np.ndarray:
        band, window = self._band, self._band.window
        boxes = np.empty((4, corners.shape[1]))
        self._cells_under.run((*corners, *boxes))
        heights_and_widths = boxes[1::2] - boxes[::2]
        counts = heights_and_widths.prod(axis=0).reshape(-1, each).sum(axis=1)
        distinct = int(min(counts.max(), 256.0**band.values.itemsize))
        slots = 2 << distinct.bit_length()
        tally = np.empty(slots), np.zeros(slots), np.empty(distinct, np.int64)
        place = int(window.top), int(window.left), int(window.width), int(window.columns.size)
        modes = np.empty(counts.size)
        _find_modes(
            read_only(band.values), place, np.array(band.gaps), corners, boxes, tally, modes
        )
        return modes


@coverage_loop
def _find_modes(
    values: Any, place: Any, gaps: Any, corners: Any, boxes: Any, tally: Any, modes: Any
) -> None:
    top, left, width, size = place
    keys, shares, taken = tally
    each = corners.shape[1] // modes.size
    for cell in range(modes.size):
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
                    if not counts:
                        continue
                    slot = _hash(value) & (keys.size - 1)
                    while shares[slot] > 0 and keys[slot] != value:
                        slot = (slot + 1) & (keys.size - 1)
                    if shares[slot] == 0:
                        keys[slot], taken[count] = value, slot
                        count += 1
                    shares[slot] += share
        most, modes[cell] = 0.0, math.nan
        for index in range(count):
            most = max(most, shares[taken[index]])
        for index in range(count):
            slot = taken[index]
            if shares[slot] >= most * (1 - TIE) and not keys[slot] > modes[cell]:
                modes[cell] = keys[slot]
            shares[slot] = 0.0


@inlined
def _hash(value: Any) -> Any:
    bits = np.float64(value).view(np.int64)
    return ((bits ^ (bits >> 32)) * 0x1E3779B97F4A7C15) >> 32
