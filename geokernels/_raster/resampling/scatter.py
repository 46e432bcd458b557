"""Add values to the cells under their footprints. Vectors cannot add to one cell from two lanes,
so the adding is a Numba loop. A formula finds the shares of all but large or broken footprints."""

import math
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from geokernels._engine.jit import borrowing, inlined
from geokernels._formula import Real, floor, maximum, minimum, only_where, where, where_rare
from geokernels._raster.resampling.coverage import SLIVER, areas_in_rows
from geokernels._raster.resampling.coverage_loops import (
    area_left_of,
    coverage_loop,
    parts_in_row,
    sides_of,
)
from geokernels._raster.resampling.footprint import SPECK, extent, signed_area

NOTHING = -0.0
"""The sum of a cell on which nothing fell. Adding it changes no bit, and no other sum gives it."""
_FEW_BANDS = 3
SIDE = 3
"""Of the block of cells that the formula serves."""


def shares_in_block(is_upright: bool, *corners: Real) -> tuple[Real, ...]:
    """The first row and column under a footprint, the most of either, and its share in each cell of
    the block. The first is NaN if the block does not serve."""
    x, y = corners[:4], corners[4:]
    (west, east), (north, south) = extent(x), extent(y)
    left, top = floor(west), floor(north)
    columns, rows = -floor(-east) - left, -floor(-south) - top
    area = signed_area(x, y)
    in_row, density = areas_in_rows([each - left for each in x], y, is_upright), 1.0 / area
    density = -abs(density) if is_upright else density

    def of_row(row: Real) -> tuple[Real, ...]:
        left_of = in_row(row)
        areas = *(left_of(0.0) if is_upright else (0.0,)), *left_of(*map(float, range(1, SIDE + 1)))
        shares = [(before - after) * density for before, after in pairwise(areas)]
        least = SLIVER * minimum(abs(density), 1.0)
        return tuple(where(abs(share) > least, share, 0.0) for share in shares)

    is_split, shares = rows * columns > 1.0, list[Real]()
    for j in range(SIDE):
        whole = (float(j == 0), *[0.0] * (SIDE - 1))
        shares += where_rare(is_split & (rows > j), partial(of_row, top + j), whole)
    side = maximum(rows, columns)
    serves = (side <= SIDE) & (abs(area) > 4 * SPECK**2)
    return only_where(serves, top), left, side, *shares


@coverage_loop
def scatter_add(
    values: Any, blocks: Any, cells: Any, quads: Any, weights: Any, frame: Any, sums: Any
) -> None:
    """`values` are (row, column, band), and `sums` (cell, band). `blocks` are from
    `shares_in_block`; the `cells` that they do not serve come as `quads` with `weights`. `frame` is
    the sums' first row and column, the columns in a turn if they close, and the sums' shape."""
    (height, width, bands), quad = values.shape, 0
    for row in range(height):
        first = row * (width + 2)
        if bands == 1:  # constants leave no loop and few branches
            _add_blocks(1, values[row], blocks, first, frame, sums)
        elif bands == _FEW_BANDS:
            _add_blocks(_FEW_BANDS, values[row], blocks, first, frame, sums)
        else:
            _add_blocks(bands, values[row], blocks, first, frame, sums)
        while quad < cells.size and cells[quad] < first + width:
            _share(values[row, cells[quad] - first], weights[quad], quads, quad, frame, sums)
            quad += 1


@borrowing
def _add_blocks(bands: int, values: Any, blocks: Any, first: int, frame: Any, sums: Any) -> None:
    above, before, _, height, width = frame
    for column in range(len(values)):
        own, block = values[column], blocks[:, first + column]
        top, left, side, shares = block[0], block[1], block[2], block[3:]
        if math.isnan(top):
            continue
        j, i = int(top) - above, int(left) - before
        if not (0 <= j <= height - SIDE and 0 <= i <= width - SIDE):
            for k in range(SIDE * SIDE):
                at = _offset(int(top) + k // SIDE, int(left) + k % SIDE, frame)
                if at >= 0:
                    _add(bands, own, shares[k], at, sums)
        elif side == 1.0:
            _add(bands, own, 1.0, j * width + i, sums)
        elif side == 2.0:
            _add_square(2, bands, own, shares, j * width + i, width, sums)
        else:
            _add_square(SIDE, bands, own, shares, j * width + i, width, sums)


@borrowing
def _add_square(
    side: int, bands: int, values: Any, shares: Any, at: int, width: int, sums: Any
) -> None:
    for j in range(side):
        for i in range(side):
            _add(bands, values, shares[j * SIDE + i], at + j * width + i, sums)


@borrowing
def _add(bands: int, values: Any, share: float, at: int, sums: Any) -> None:
    if bands > _FEW_BANDS and share == 0.0:
        return
    for band in range(bands):
        amount = share * values[band] + 0.0
        sums[np.uint64(at), band] += amount if (share != 0.0) & (amount == amount) else NOTHING


@inlined
def _offset(j: int, i: int, frame: Any) -> int:
    """Of a new cell among the sums; -1 if it is not there."""
    top, left, turn, height, width = frame
    j, i = j - top, (i if 0 <= i < turn or not turn else i % turn) - left
    return j * width + i if 0 <= j < height and 0 <= i < width else -1


@borrowing
def _share(values: Any, weight: float, corners: Any, quad: int, frame: Any, sums: Any) -> None:
    x0, x1, x2, x3 = corners[0, quad], corners[1, quad], corners[2, quad], corners[3, quad]
    y0, y1, y2, y3 = corners[4, quad], corners[5, quad], corners[6, quad], corners[7, quad]
    left, right = math.floor(min(x0, x1, x2, x3)), math.ceil(max(x0, x1, x2, x3))
    top, bottom = math.floor(min(y0, y1, y2, y3)), math.ceil(max(y0, y1, y2, y3))
    area = 0.5 * ((x2 - x0) * (y3 - y1) - (x3 - x1) * (y2 - y0))
    is_speck = max(abs(x2 - x0), abs(y2 - y0), abs(x3 - x1), abs(y3 - y1)) < 1.01 * SPECK
    if (right - left == 1 and bottom - top == 1) or is_speck or abs(area) < 1e-14:
        j, i = math.floor(0.25 * (y0 + y1 + y2 + y3)), math.floor(0.25 * (x0 + x1 + x2 + x3))
        at = _offset(j, i, frame)
        if at >= 0:
            _add(values.size, values, weight, at, sums)
        return
    sides, density = sides_of(corners, quad, left), 1.0 / area
    first, last = left, right
    if not frame[2]:
        first, last = max(left, frame[1]), min(right, frame[1] + frame[4])
    for j in range(max(top, frame[0]), min(bottom, frame[0] + frame[3])):
        parts = parts_in_row(sides, float(j))
        after = area_left_of(parts, first - left)
        for i in range(first, last):
            before, after = after, area_left_of(parts, i + 1 - left)
            share = (before - after) * density
            at = _offset(j, i, frame)
            if abs(share) > SLIVER * min(abs(density), 1.0) and at >= 0:
                _add(values.size, values, weight * share, at, sums)
