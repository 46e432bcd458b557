"""Interpolate in two passes, where the axes map separately. For each new row, the source's rows are
blended into one, and the method's own formula then runs along that."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from geokernels._engine.jit import borrowing, borrowing_loop
from geokernels._engine.kernel import Kernel
from geokernels._engine.machine import call_kernel
from geokernels._formula import Real, floor, where
from geokernels._raster.numba_formulas import read_only
from geokernels._raster.resampling.band import RUN, Band, Window
from geokernels._raster.resampling.filters import Filter, ends_of, weight_of
from geokernels._raster.resampling.rows import cell_kernel, parameters_for

_STRETCH = 1024
"""The columns that are blended at once, so that their sums stay in the first cache."""


class Passes(NamedTuple):
    """A tile's places."""

    columns: np.ndarray
    """Positions in the source, and the filter's widths there if it may widen."""
    rows: np.ndarray
    taps: np.ndarray
    """For each new row: the first of the window's rows to blend, how many, and the nearest."""
    weights: np.ndarray
    span: tuple[int, int]
    """The window's columns that are read."""


def _taps(filter: Filter, window: Window, row: Real, height: Real = 1.0) -> tuple[Real, ...]:
    top, bottom = ends_of(filter, row, height)
    is_whole = (top >= window.top) & (bottom <= window.top + window.height)
    return where(is_whole, (top - window.top, bottom - top, floor(row) - window.top), (0.0,) * 3)


def planner(filter: Filter, window: Window, widens: bool) -> Callable[..., Passes]:
    """From a tile's `columns` and `rows` to all that its passes need."""
    find_taps = cell_kernel(_taps, filter, window, inputs=1 + widens)
    weigh = cell_kernel(weight_of, filter, inputs=3)

    def plan(columns: np.ndarray, rows: np.ndarray) -> Passes:
        find_taps.run((*rows, *(taps := np.empty((3, rows.shape[1])))))
        given = np.empty((3, rows.shape[1], int(taps[1].max())))
        given[0] = taps[0, :, None] + (window.top + np.arange(given.shape[2]))
        given[1], given[2] = rows[0, :, None], 1.0 / rows[1, :, None] if widens else 1.0
        weigh.run((*given.reshape(3, -1), given[0].ravel()))
        reach = filter.radius * (columns[1].max() if widens else 1.0) + 2.0
        left, right = np.fmin.reduce(columns[0]) - reach, np.fmax.reduce(columns[0]) + reach
        goes_round = window.wraps or window.columns.is_closed
        if goes_round and not (left >= window.left and right <= window.columns.size):
            left, right = -math.inf, math.inf
        first, last = (int(min(window.width, max(0.0, at - window.left))) for at in (left, right))
        return Passes(columns, rows, taps.astype(np.int64), given[0], (first, last))

    return plan


def two_passes(
    groups: np.ndarray, gaps: tuple[float, ...], width: int, second: Callable[..., Kernel]
) -> Callable[[Passes, np.ndarray], int]:
    """`groups` are (group, band, cell), in rows of that `width`. `second(bands, blended)` is the
    kernel. The result fills (band, row, column), and gives that kernel's status."""
    model = np.empty((groups.shape[1], width + RUN))
    bands = tuple(Band(table, gaps) for table in groups[0])
    blended = tuple(Band(line, ()) for line in model)
    kernel, marks = second(bands, blended), np.array(gaps, np.float64)
    shared = parameters_for(kernel, [band.values for band in bands], groups)
    slots = [kernel.slot_of(band.values) for band in blended]

    def fill(passes: Passes, out: np.ndarray) -> int:
        lines, parameters = np.empty_like(model), shared.copy()  # each thread has its own
        parameters.view(np.int64)[:, slots] = lines.ctypes.data + lines.strides[0] * np.arange(
            len(lines)
        )
        places = passes.columns.repeat(2, axis=0)
        addresses = np.empty(len(places) + len(lines), np.int64)
        source, layout = (read_only(groups), marks, width), (out.ctypes.data, *out.strides[:2])
        return _run(
            kernel.address, parameters, *source, *passes[1:], lines, places, layout, addresses
        )

    return fill


@borrowing_loop
def _run(
    kernel: int,
    parameters: Any,
    groups: Any,
    gaps: Any,
    width: int,
    rows: Any,
    taps: Any,
    weights: Any,
    span: Any,
    lines: Any,
    places: Any,
    layout: Any,
    addresses: Any,
) -> int:
    (out, band_pitch, row_pitch), status = layout, 0
    for k in range(len(places)):
        addresses[k] = np.int64(places.ctypes.data) + k * places.strides[0]
    for group in range(len(groups)):
        own = np.int64(parameters.ctypes.data) + group * parameters.strides[0]
        for row in range(rows.shape[1]):
            for k in range(len(rows)):
                places[2 * k + 1, :] = rows[k, row]
            shares, top, nearest = weights[row, : taps[1, row]], taps[0, row], taps[2, row]
            for k in range(len(lines)):
                for left in range(span[0], span[1], _STRETCH):
                    line = lines[k, left : min(left + _STRETCH, span[1])]
                    _blend(groups[group, k, left:], gaps, width, shares, top, nearest, line)
                band = group * len(lines) + k
                addresses[len(places) + k] = out + band * band_pitch + row * row_pitch
            status |= call_kernel(kernel, own, np.int64(addresses.ctypes.data), places.shape[1])
    return status


@borrowing
def _blend(
    values: Any, gaps: Any, width: int, shares: Any, top: int, nearest: int, line: Any
) -> None:
    """The weighted mean of some rows; NaN at a gap. Equal values give that very value."""
    base, total = values[nearest * width :], 0.0
    for j in range(shares.size):
        total += shares[j]
    for i in range(line.size):
        line[i] = base[i] if shares.size else math.nan
    for j in range(0, shares.size, 2):  # two rows at once halve the loads and stores of the line
        k = min(j + 1, shares.size - 1)
        upper, lower = values[(top + j) * width :], values[(top + k) * width :]
        first, second = shares[j] / total, (k - j) * shares[k] / total
        for i in range(line.size):
            own = np.float64(base[i])
            line[i] = line[i] + first * (upper[i] - own) + second * (lower[i] - own)
        for gap in gaps:
            for i in range(line.size):
                line[i] = math.nan if (upper[i] == gap) | (lower[i] == gap) else line[i]
