"""Add values to the cells under their footprints. Vectors cannot add to one cell from two lanes,
so the adding is a Numba loop. A formula finds the shares of all but large or broken footprints."""

import math
from functools import partial
from itertools import pairwise
from typing import Any

from geokernels._engine.jit import borrowing
from geokernels._formula import Real, floor, minimum, only_where, where, where_rare
from geokernels._raster.resampling.coverage import SLIVER, areas_in_rows
from geokernels._raster.resampling.coverage_loops import (
    area_left_of,
    coverage_loop,
    parts_in_row,
    sides_of,
)
from geokernels._raster.resampling.footprint import PIECES, SPECK, extent, signed_area

_EACH = PIECES**2
SIDE = 3
"""Of the block of cells that the formula serves."""


def shares_in_block(*corners: Real) -> tuple[Real, ...]:
    """The first row and column under a footprint, how many of each, and its share in each cell of
    the block. The first is NaN if the block does not serve."""
    x, y = corners[:4], corners[4:]
    (west, east), (north, south) = extent(x), extent(y)
    left, top = floor(west), floor(north)
    columns, rows = -floor(-east) - left, -floor(-south) - top
    area = signed_area(x, y)
    in_row, density = areas_in_rows([each - left for each in x], y, False), 1.0 / area

    def of_row(row: Real) -> tuple[Real, ...]:
        areas = in_row(row)(*(k + 1.0 for k in range(SIDE)))
        shares = [(before - after) * density for before, after in pairwise((0.0, *areas))]
        least = SLIVER * minimum(abs(density), 1.0)
        return tuple(where(abs(share) > least, share, 0.0) for share in shares)

    is_split, shares = rows * columns > 1.0, list[Real]()
    for j in range(SIDE):
        whole = (float(j == 0), *[0.0] * (SIDE - 1))
        shares += where_rare(is_split & (rows > j), partial(of_row, top + j), whole)
    serves = (rows <= SIDE) & (columns <= SIDE) & (abs(area) > 4 * SPECK**2)
    return only_where(serves, top), left, rows, columns, *shares


@coverage_loop
def scatter_add(
    values: Any, whole: Any, blocks: Any, split: Any, pieces: Any, corner: Any, sums: Any
) -> None:
    """`values` are (band, row, column), and `sums` (row, column, band), NaN where nothing fell.
    `blocks` are from `shares_in_block`. `corner` is the first row and column of the sums, and the
    columns in a turn if they close."""
    _, height, width = values.shape
    done = 0
    for row in range(height):
        for column in range(width):
            cell = row * (width + 2) + column
            if not math.isnan(blocks[0, cell]):
                top, left = int(blocks[0, cell]), int(blocks[1, cell])
                for j in range(int(blocks[2, cell])):
                    for i in range(int(blocks[3, cell])):
                        share = blocks[4 + j * SIDE + i, cell]
                        if share != 0.0:
                            _add(values, row, column, share, top + j, left + i, corner, sums)
                continue
            if done == split.size or split[done] != cell:
                if not math.isnan(whole[0, cell]):
                    _share(values, row, column, 1.0, whole, cell, corner, sums)
                continue
            quads, placed, done = range(done * _EACH, (done + 1) * _EACH), 0, done + 1
            for quad in quads:
                placed += not math.isnan(pieces[0, quad])
            for quad in quads:
                if not math.isnan(pieces[0, quad]):
                    _share(values, row, column, 1.0 / placed, pieces, quad, corner, sums)


@borrowing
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


@borrowing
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
