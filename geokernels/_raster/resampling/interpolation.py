"""The bands' values at a position. There is one wherever the cell under the position has one."""

import math
from collections.abc import Sequence
from functools import partial, reduce
from operator import or_

import numpy as np

from geokernels._formula import (
    Mask,
    Real,
    floor,
    fma,
    is_finite,
    iterate,
    maximum,
    minimum,
    only_where,
    where,
    where_rare,
)
from geokernels._formula.columns import fold_columns, run_length
from geokernels._raster.resampling.band import RUN, Band, Window
from geokernels._raster.resampling.filters import BILINEAR, Filter, ends_of, weight_of

Values = tuple[Real, ...]
"""One for each band."""
_WHOLE, _SKIPPING, _BLENDED = "whole", "skipping", "blended"
"""Ways to read: all cells or nothing; those with a value; or a row that is blended already."""


def nearest_offset(window: Window, x: Real, y: Real) -> Real:
    """The offset in the window of the cell at some steps along the axes; -1 if there is none."""
    column, row = window.columns.index(x), window.rows.index(y)
    offset, is_inside = window.block(column, row, 1, 1)

    def at_an_edge() -> Real:
        return offset_at(window, window.columns.position(x), window.rows.position(y))

    return where_rare(~is_inside, at_an_edge, offset)


def offset_at(window: Window, column: Real, row: Real) -> Real:
    """The same at a position."""
    offset, exists = window.offset(floor(column), floor(row))
    return where(window.covers(column, row) & exists, offset, -1.0)


def interpolated(
    filter: Filter,
    window: Window,
    bands: Sequence[Band],
    blended: Sequence[Band],
    column: Real,
    row: Real,
    *widths: Real,
) -> Values:
    """The filter is stretched by the `widths`, if there are any. Where it lacks a cell, the rest
    would overshoot, so it turns bilinear, and the cells with a value share the others' weight.

    Where all the positions share a row, each band may come with its rows `blended` into one.
    """
    is_short, gaps = 2 * filter.radius <= RUN, (np.float64(math.nan),) * len(bands)
    is_plain = (widths[0] == 1.0) & (widths[1] == 1.0) if widths else True
    read, way = (blended, _BLENDED) if blended else (bands, _WHOLE)
    values = _of_block(filter, window, read, way, is_plain, column, row) if is_short else gaps
    tries = [(filter, window, read, way)] * bool(widths or window.columns.is_closed or not is_short)

    def mended(values: Values, covered: Mask) -> Values:
        under = window.offset(floor(column), floor(row))
        has_value = [(value := band.at(*under)) == value for band in bands]
        for each in (*tries, (BILINEAR, window, bands, _SKIPPING)):
            lacks = [
                covered & has & ~is_finite(v) for has, v in zip(has_value, values, strict=True)
            ]
            wanted = reduce(or_, lacks)
            convolved = partial(_convolved, *each, wanted, column, row, *widths)
            values = tuple(map(where, lacks, where_rare(wanted, convolved, gaps), values))
        return tuple(map(only_where, has_value, values))

    def off_the_short_path() -> Values:
        covered = window.covers(column, row)
        return where_rare(covered, partial(mended, values, covered), gaps)

    lacking = reduce(or_, [~is_finite(value) for value in values])
    return where_rare(lacking, off_the_short_path, values)


def _of_block(
    filter: Filter,
    window: Window,
    bands: Sequence[Band],
    way: str,
    wanted: Mask,
    column: Real,
    row: Real,
) -> Values:
    """The short path, for a filter at its own width; NaN unless all its cells are there."""
    radius, side = filter.radius, 2 * filter.radius
    left, top = floor(column - 0.5) - (radius - 1.0), floor(row - 0.5) - (radius - 1.0)
    offset, is_whole = (
        window.block(left, window.top, side, 1)
        if way == _BLENDED
        else window.block(left, top, side, side)
    )
    if radius > 1:
        is_whole &= window.is_joined(left, left + (side - 1.0), top, top + (side - 1.0))

    def weights(position: Real) -> list[Real]:
        t, cells = position - 0.5 - floor(position - 0.5), range(1 - radius, radius + 1)
        return [filter.weight(t - k if k <= 0 else k - t, k in (0, 1)) for k in cells]

    def blend() -> Values:
        across, down = weights(column), weights(row)
        if way == _BLENDED:
            return tuple(_blend(across, band.block(offset, side)[0]) for band in bands)
        blocks = (
            band.block(offset, side, side, window.width, (side + 1.0) * window.width)
            for band in bands
        )
        return tuple(_blend(down, [_blend(across, run) for run in block]) for block in blocks)

    return where_rare(is_whole & wanted, blend, (math.nan,) * len(bands))


def _blend(weights: Sequence[Real], values: Sequence[Real]) -> Real:
    """For weights that add up to 1. Equal values give that very value."""
    total = base = values[own := len(values) // 2 - 1]
    for k, (weight, value) in enumerate(zip(weights, values, strict=True)):
        total = total if k == own else fma(weight, value - base, total)
    return total


def reach_of(
    filter: Filter,
    window: Window,
    wanted: Mask,
    column: Real,
    row: Real,
    width: Real = 1.0,
    height: Real = 1.0,
) -> tuple[Real, ...]:
    """Whether the filter has the cells that it needs; their first column, the one after their
    last, and likewise their rows, or else zeros; and its width and height."""

    def box(width: Real, height: Real) -> tuple[Real, ...]:
        return *ends_of(filter, column, width), *ends_of(filter, row, height)

    def existing(box: tuple[Real, ...]) -> tuple[Real, ...]:
        return *window.columns.span(*box[:2]), *window.rows.span(*box[2:])

    left, right, top, bottom = existing(whole := box(width, height))
    if filter != BILINEAR:
        wanted &= (right - left == whole[1] - whole[0]) & (bottom - top == whole[3] - whole[2])
        wanted &= window.is_joined(left, right - 1.0, top, bottom - 1.0)
    elif window.breaks is not None and not isinstance(width, float):
        is_joined = window.is_joined(left, right - 1.0, top, bottom - 1.0)
        width, height = where(is_joined, (width, height), (1.0, 1.0))
        left, right, top, bottom = existing(box(width, height))
    return wanted, *where(wanted, (left, right, top, bottom), (0.0,) * 4), width, height


def _convolved(
    filter: Filter,
    window: Window,
    bands: Sequence[Band],
    way: str,
    wanted: Mask,
    column: Real,
    row: Real,
    *widths: Real,
) -> Values:
    """The weighted mean, at any width: down each column of a run, and then across."""
    wanted, left, right, top, bottom, width, height = reach_of(
        filter, window, wanted, column, row, *widths
    )
    per_width, per_height, skips_gaps = 1.0 / width, 1.0 / height, way == _SKIPPING
    run, count = RUN if way == _BLENDED else run_length(), len(bands)
    top, bottom = maximum(top, window.top), minimum(bottom, window.top + window.height)

    def add(share: Real, stored: Values, sums: Values) -> Values:
        values = [band.valid(each) for band, each in zip(bands, stored, strict=True)]
        if not skips_gaps:
            return tuple(map(partial(fma, share), values, sums))
        counts = [(share > 0.0) & (value == value) for value in values]
        more = *map(partial(fma, share), values, sums), *(each + share for each in sums[count:])
        return tuple(map(where, counts * 2, more, sums))

    def down_columns(offset: Real, is_wanted: Mask) -> list[Values]:
        """For each column, the bands' totals and then their weights."""
        if way == _BLENDED:
            runs = [band.block(offset, run)[0] for band in bands]
            return [(*values, *(1.0,) * count) for values in zip(*runs, strict=True)]
        weights, columns = fold_columns(
            [band.values for band in bands],
            fma(top - window.top, window.width, offset),
            window.width,
            where(is_wanted, bottom - top, 0.0),
            lambda line: weight_of(filter, top + line, row, per_height),
            add,
            count * (1 + skips_gaps),
        )
        return columns if skips_gaps else [(*totals, *(weights,) * count) for totals in columns]

    def visit_run(first: Real, *sums: Real) -> tuple[Values, Real]:
        offset, start, stop = window.run(first, right, run)
        for k, found in enumerate(down_columns(offset, first < stop)):
            share = weight_of(filter, start + k, column, per_width)
            counts = (start + k >= first) & (start + k < stop)
            counts = counts & (share > 0.0) if skips_gaps else counts
            sums = where(counts, tuple(map(partial(fma, share), found, sums)), sums)
        following = maximum(stop, first + 1.0)
        return (following, *sums), maximum(right - following, 0.0)

    sums = iterate(visit_run, (left, *(0.0,) * (2 * count)), tolerance=0.0, limit=None)[1:]
    return tuple(only_where(wanted, sums[k] / sums[count + k]) for k in range(count))
