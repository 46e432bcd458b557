"""Add values to the cells under their footprints. Vectors cannot add to one cell from two lanes,
so this is a Numba loop; the footprints come from formulas."""

import math
from typing import Any

from geokernels._engine.jit import inlined
from geokernels._raster.resampling.coverage import SLIVER
from geokernels._raster.resampling.coverage_loops import (
    area_left_of,
    coverage_loop,
    parts_in_row,
    sides_of,
)
from geokernels._raster.resampling.footprint import PIECES, SPECK

_EACH = PIECES**2


@coverage_loop
def scatter_add(values: Any, whole: Any, split: Any, pieces: Any, corner: Any, sums: Any) -> None:
    """`values` are (band, row, column), and `sums` (row, column, band), NaN where nothing fell.
    `corner` is the first row and column of the sums, and the columns in a turn if they close."""
    _, height, width = values.shape
    done = 0
    for row in range(height):
        for column in range(width):
            cell = row * (width + 2) + column
            corners, first, count, weight = whole, cell, 1, 1.0
            if done < split.size and split[done] == cell:
                corners, first, count, done = pieces, done * _EACH, _EACH, done + 1
                placed = 0
                for quad in range(first, first + count):
                    placed += not math.isnan(pieces[0, quad])
                weight = 1.0 / max(placed, 1)
            for quad in range(first, first + count):
                if not math.isnan(corners[0, quad]):
                    _share(values, row, column, weight, corners, quad, corner, sums)


@inlined
def _share(
    values: Any,
    row: int,
    column: int,
    weight: float,
    corners: Any,
    quad: int,
    corner: Any,
    sums: Any,
) -> None:
    x0, x1, x2, x3 = corners[0, quad], corners[1, quad], corners[2, quad], corners[3, quad]
    y0, y1, y2, y3 = corners[4, quad], corners[5, quad], corners[6, quad], corners[7, quad]
    left, right = math.floor(min(x0, x1, x2, x3)), math.ceil(max(x0, x1, x2, x3))
    top, bottom = math.floor(min(y0, y1, y2, y3)), math.ceil(max(y0, y1, y2, y3))
    area = 0.5 * ((x2 - x0) * (y3 - y1) - (x3 - x1) * (y2 - y0))
    is_speck = max(abs(x2 - x0), abs(y2 - y0), abs(x3 - x1), abs(y3 - y1)) < 1.01 * SPECK
    if (right - left == 1 and bottom - top == 1) or is_speck or abs(area) < 1e-14:
        j, i = math.floor(0.25 * (y0 + y1 + y2 + y3)), math.floor(0.25 * (x0 + x1 + x2 + x3))
        _add(values, row, column, weight, j, i, corner, sums)
        return
    sides, density = sides_of(corners, quad, left), 1.0 / area
    first, last = left, right
    if not corner[2]:
        first, last = max(left, corner[1]), min(right, corner[1] + sums.shape[1])
    for j in range(max(top, corner[0]), min(bottom, corner[0] + sums.shape[0])):
        parts = parts_in_row(sides, float(j))
        after = area_left_of(parts, first - left)
        for i in range(first, last):
            before, after = after, area_left_of(parts, i + 1 - left)
            share = (before - after) * density
            if abs(share) > SLIVER * min(abs(density), 1.0):
                _add(values, row, column, weight * share, j, i, corner, sums)


@inlined
def _add(
    values: Any, row: int, column: int, share: float, j: int, i: int, corner: Any, sums: Any
) -> None:
    top, left, turn = corner
    j, i = j - top, (i if 0 <= i < turn or not turn else i % turn) - left
    if 0 <= j < sums.shape[0] and 0 <= i < sums.shape[1]:
        for band in range(values.shape[0]):
            amount, so_far = share * values[band, row, column], sums[j, i, band]
            if not math.isnan(amount):
                sums[j, i, band] = amount if math.isnan(so_far) else so_far + amount
