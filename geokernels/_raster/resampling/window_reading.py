"""Bring a window of the source into memory. `size` is the column after which the first comes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from geokernels._raster.nodata import Nodata
from geokernels._raster.resampling.warp import IndexBox


def read_window(source: Any, window: IndexBox, size: int) -> np.ndarray:
    """`source` is anything that can be sliced. Of a file, only the window is read."""
    rows = slice(window.top, window.bottom)
    values = np.asarray(source[..., rows, window.left : min(window.right, size)])
    if window.right <= size:
        return values
    return np.concatenate([values, source[..., rows, : window.right - size]], axis=-1)


def assembled(
    blocks: Sequence[np.ndarray],
    corners: Sequence[tuple[int, int]],
    window: IndexBox,
    size: int,
    nodata: Nodata,
) -> np.ndarray:
    """From chunks and their first rows and columns."""
    gap = nodata.gaps[0] if nodata.gaps else np.nan if blocks[0].dtype.kind == "f" else nodata.fill
    values = np.full((*blocks[0].shape[:-2], *window.shape), gap, blocks[0].dtype)
    for block, (top, left) in zip(blocks, corners, strict=True):
        block = np.ma.filled(block[..., : size - left], gap)
        rows, own_rows = _overlap(top - window.top, block.shape[-2], window.shape[0])
        for start in (left - window.left, left + size - window.left):
            columns, own_columns = _overlap(start, block.shape[-1], window.shape[1])
            values[..., rows, columns] = block[..., own_rows, own_columns]
    return values


def _overlap(start: int, length: int, room: int) -> tuple[slice, slice]:
    """Of something put at `start`, the part within 0 and `room`: there, and in itself."""
    first = max(start, 0)
    last = max(min(start + length, room), first)
    return slice(first, last), slice(first - start, last - start)
