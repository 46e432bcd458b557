"""A band's value at a position. There is one wherever the cell under the position has one."""

import math

from geokernels._formula import Mask, Real, floor, lookup, only_where, where, where_rare
from geokernels._raster.resampling.band import Band, Window


def _covered(window: Window, column: Real, row: Real) -> Mask:
    return window.columns.covers(column) & window.rows.covers(row)


def nearest_offset(window: Window, x: Real, y: Real) -> Real:
    """Where the cell under a point is among the window's values; -1 if there is none."""
    column, row = window.columns.position(x), window.rows.position(y)
    offset = window.offset(floor(column), floor(row))
    return where(_covered(window, column, row) & (offset == offset), offset, -1.0)


def _between_centres(position: Real) -> tuple[Real, Real]:
    """The cell whose centre comes last before a position, and the way from there to the next."""
    cell = floor(position - 0.5)
    return cell, position - 0.5 - cell


def bilinear(band: Band, column: Real, row: Real) -> Real:
    """Neighbours without a value are left out, and the others share their weight."""
    (left, u), (top, v) = _between_centres(column), _between_centres(row)
    values = [band.at(left + i, top + j) for j in (0, 1) for i in (0, 1)]
    upper, lower = (west + u * (east - west) for west, east in (values[:2], values[2:]))
    plain = upper + v * (lower - upper)

    def among_gaps() -> Real:
        total = weights = 0.0
        shares = [across * down for down in (1.0 - v, v) for across in (1.0 - u, u)]
        for value, share in zip(values, shares, strict=True):
            counts = (value == value) & (share > 0.0)
            total += where(counts, share * value, 0.0)
            weights += where(counts, share, 0.0)
        under = where(v < 0.5, where(u < 0.5, *values[:2]), where(u < 0.5, *values[2:]))
        return only_where(under == under, total / weights)

    covered = _covered(band.window, column, row)
    return only_where(covered, where_rare(covered & (plain != plain), among_gaps, plain))


def _cubic_through(values: list[Real], t: Real) -> Real:
    """Keys' cubic convolution with a = -1/2, from the second of four values to the third."""
    before, start, end, after = values
    slope = end - before
    curvature = 2.0 * (before - start) + 3.0 * (end - start) + (end - after)
    twist = 3.0 * (start - end) + (after - before)
    return start + 0.5 * t * (slope + t * (curvature + t * twist))


def cubic(band: Band, column: Real, row: Real) -> Real:
    """Bilinear where any of the 4 x 4 cells is missing: the rest would overshoot."""
    (left, u), (top, v) = _between_centres(column), _between_centres(row)
    steps = -1, 0, 1, 2
    lines = [_cubic_through([band.at(left + i, top + j) for i in steps], u) for j in steps]
    columns, rows = band.window.columns, band.window.rows
    surrounded = (top >= 1.0) & (top + 2.0 < rows.size)
    surrounded &= (left + columns.turn >= 1.0) & (left + 2.0 < columns.size + columns.turn)
    if band.window.joined_4x4 is not None:
        quad = top * (columns.size - 1.0 + columns.is_closed) + columns.cell(left)
        surrounded &= lookup(band.window.joined_4x4, quad) > 0.0
    smooth = only_where(surrounded, _cubic_through(lines, v))
    lacking = _covered(band.window, column, row) & ~(abs(smooth) < math.inf)
    return where_rare(lacking, lambda: bilinear(band, column, row), smooth)
