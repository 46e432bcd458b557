"""Bands one after another, from an image that has each cell's bands side by side."""

from typing import Any

import numpy as np

from geokernels._engine.jit import borrowing, borrowing_loop
from geokernels._raster.numba_formulas import read_only

_FEWEST_VALUES = 1 << 18
"""NumPy copies fewer in less time than a loop takes to load."""
_CELLS = 64


def is_interleaved(values: np.ndarray) -> bool:
    """Of (band, row, column): whether it is such an image, and large."""
    is_plain = values.dtype.kind in "iuf" and values.dtype.isnative and values.itemsize <= 8
    is_large = len(values) > 1 and values.size >= _FEWEST_VALUES
    return is_large and is_plain and values.transpose(1, 2, 0).flags.c_contiguous


def planes_of(values: np.ndarray) -> np.ndarray:
    """(band, cell), contiguous and native."""
    if not is_interleaved(values):
        native = values.dtype.newbyteorder("=")
        return np.ascontiguousarray(values, native).reshape(-1, values[:1].size or 1)
    planes, bits = np.empty((len(values), values[0].size), values.dtype), f"u{values.itemsize}"
    _split(read_only(values.transpose(1, 2, 0).ravel().view(bits)), planes.view(bits))
    return planes


@borrowing_loop
def _split(values: Any, planes: Any) -> None:
    count, cells = planes.shape
    if count in (3, 4):  # a constant step makes vector code
        for first in range(0, cells, 64 * _CELLS):
            if count == 3:
                _split_some(values, 3, first, min(first + 64 * _CELLS, cells), planes)
            else:
                _split_some(values, 4, first, min(first + 64 * _CELLS, cells), planes)
        return
    for first in range(0, cells, _CELLS):
        _split_some(values, count, first, min(first + _CELLS, cells), planes)


@borrowing
def _split_some(values: Any, count: int, first: int, last: int, planes: Any) -> None:
    for band in range(count):
        own, plane = values[first * count + band :], planes[band, first:last]
        for i in range(plane.size):
            plane[i] = own[np.uint64(i * count)]
