"""Nearest: copy the cells at some offsets, in their own type, whatever it is."""

from typing import Any

import numpy as np

from geokernels._engine.jit import borrowing_loop
from geokernels._engine.machine import prefetch
from geokernels._raster.nodata import Nodata
from geokernels._raster.numba_formulas import read_only

_ROWS_AHEAD = 2
"""The processor does not foresee a slanting path through the source."""


class Copier:
    """`bands` are (band, cell), and `out` (band, row, column)."""

    def __init__(self, bands: np.ndarray, nodata: Nodata, out: np.ndarray) -> None:
        dtype, (gaps, fill, is_chosen) = bands.dtype, nodata
        gaps = tuple(gap for gap in gaps if gap != fill)
        self._fills_nan = dtype.kind == "f" and not np.isnan(fill)
        self._watches = dtype.kind in "iu" and not is_chosen
        self._bands, self._out, self._marks = read_only(bands), out, np.array([fill, *gaps], dtype)
        self._is_compiled = dtype.kind in "biu" or dtype in (np.float32, np.float64)

    def __call__(self, offsets: np.ndarray, top: int, left: int, starts: Any = None) -> bool:
        """Whether a valid cell equals a fill that nobody chose. An offset of -1 is a gap. With
        the `starts` of the rows, one row of offsets serves all."""
        starts = np.zeros(len(offsets), offsets.dtype) if starts is None else starts
        if self._is_compiled:
            rules = self._fills_nan, self._watches
            return _copy(self._bands, offsets, starts, self._marks, rules, self._out, top, left)
        offsets = np.where((offsets | starts[:, None]) < 0, -1, offsets + starts[:, None])
        values = self._bands.take(offsets, axis=1, mode="clip")
        missing = (offsets < 0) | (np.isnan(values) if self._fills_nan else False)
        for gap in self._marks[1:]:
            missing = missing | (values == gap)
        np.copyto(values, self._marks[:1], where=missing)
        self._out[:, top : top + len(offsets), left : left + offsets.shape[1]] = values
        return False


@borrowing_loop
def _copy(
    bands: Any, offsets: Any, starts: Any, marks: Any, rules: Any, out: Any, top: int, left: int
) -> bool:
    (fills_nan, watches), fill, (own_rows, width) = rules, marks[0], offsets.shape
    least = 0
    for row in range(own_rows):
        for i in range(width):
            least |= offsets[row, i]
    holds_fill = False
    for band in range(len(bands)):
        for row in range(starts.size):
            at, line = offsets[min(row, own_rows - 1)], out[band, top + row, left : left + width]
            if starts[row] < 0:
                line[:] = fill
                continue
            if own_rows == 1 and row and starts[row] == starts[row - 1]:
                above = out[band, top + row - 1, left:]
                for i in range(width):
                    line[i] = above[i]
                continue
            values, later = (
                bands[band, starts[row] :],
                offsets[min(row + _ROWS_AHEAD, own_rows - 1)],
            )
            for i in range(0, width if own_rows > 1 else 0, 32 // values.itemsize):
                prefetch(np.int64(values.ctypes.data) + later[i] * values.strides[0])
            if least >= 0:
                for i in range(width):
                    line[i] = values[np.uint64(at[i])]
            else:
                for i in range(width):
                    line[i] = values[np.uint64(at[i])] if at[i] >= 0 else fill
            for k in range(1, marks.size):
                gap = marks[k]
                for i in range(width):
                    line[i] = fill if line[i] == gap else line[i]
            if fills_nan:
                for i in range(width):
                    line[i] = line[i] if line[i] == line[i] else fill
            if watches and not holds_fill:
                for i in range(width):
                    holds_fill |= (line[i] == fill) & (at[i] >= 0)
    return holds_fill
