"""The bands' values at a position. There is one wherever the cell under the position has one."""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from geokernels._formula import (
    Mask,
    Real,
    floor,
    fma,
    is_finite,
    iterate,
    maximum,
    only_where,
    sincosd,
    where,
    where_rare,
)
from geokernels._raster.resampling.band import RUN, Band, Runs, Window

Values = tuple[Real, ...]
"""One for each band."""


class Filter(NamedTuple):
    """`weight(distance, is_near)` of a cell within the `radius`; it is near within 1."""

    weight: Callable[[Real, Mask], Real]
    radius: int


def _tent(distance: Real, is_near: Mask) -> Real:
    return 1.0 - distance


def _keys(distance: Real, is_near: Mask) -> Real:
    """Keys' cubic convolution with a = -1/2."""
    near = fma(fma(1.5, distance, -2.5), distance * distance, 1.0)
    return where(is_near, near, fma(fma(fma(-0.5, distance, 2.5), distance, -4.0), distance, 2.0))


def _lanczos(distance: Real, is_near: Mask) -> Real:
    """sinc(d) sinc(d / 3)"""
    sines = sincosd(180.0 * distance)[0] * sincosd(60.0 * distance)[0]
    return where(distance > 1e-9, (3 / math.pi**2) * sines / (distance * distance), 1.0)


BILINEAR, CUBIC, LANCZOS = Filter(_tent, 1), Filter(_keys, 2), Filter(_lanczos, 3)


def nearest_offset(window: Window, x: Real, y: Real) -> Real:
    """The offset in the window of the cell at some steps along the axes; -1 if there is none."""
    column, row = window.columns.index(x), window.rows.index(y)
    offset, is_inside = window.block(column, row, 1, 1)

    def at_an_edge() -> Real:
        offset, exists = window.offset(column, row)
        covered = window.covers(window.columns.position(x), window.rows.position(y))
        return where(covered & exists, offset, -1.0)

    return where_rare(~is_inside, at_an_edge, offset)


def interpolated(
    filter: Filter, window: Window, bands: Sequence[Band], column: Real, row: Real, *widths: Real
) -> Values:
    """The filter is stretched by the `widths`, if there are any. Where it lacks a cell, the rest
    would overshoot, so it turns bilinear, and the cells with a value share the others' weight."""
    is_short, gaps = 2 * filter.radius <= RUN, (np.float64(math.nan),) * len(bands)
    is_plain = (widths[0] == 1.0) & (widths[1] == 1.0) if widths else True
    values = _of_block(filter, window, bands, is_plain, column, row) if is_short else gaps

    def mended(values: Values, covered: Mask) -> Values:
        under = window.offset(floor(column), floor(row))
        has_value = [(value := band.at(*under)) == value for band in bands]
        needs_loop = widths or window.columns.is_closed or not is_short
        for each in (filter, BILINEAR) if needs_loop and filter != BILINEAR else (BILINEAR,):
            lacks = [
                covered & has & ~is_finite(v) for has, v in zip(has_value, values, strict=True)
            ]
            wanted = reduce(or_, lacks)
            convolved = partial(_convolved, each, window, bands, wanted, column, row, *widths)
            values = tuple(map(where, lacks, where_rare(wanted, convolved, gaps), values))
        return tuple(map(only_where, has_value, values))

    def off_the_short_path() -> Values:
        covered = window.covers(column, row)
        return where_rare(covered, partial(mended, values, covered), gaps)

    lacking = reduce(or_, [~is_finite(value) for value in values])
    return where_rare(lacking, off_the_short_path, values)


def _of_block(
    filter: Filter, window: Window, bands: Sequence[Band], wanted: Mask, column: Real, row: Real
) -> Values:
    """The short path, for a filter at its own width; NaN unless all its cells are there."""
    radius, side = filter.radius, 2 * filter.radius
    left, top = floor(column - 0.5) - (radius - 1.0), floor(row - 0.5) - (radius - 1.0)
    offset, is_whole = window.block(left, top, side, side)
    if radius > 1:
        is_whole &= window.is_joined(left, left + (side - 1.0), top, top + (side - 1.0))

    def weights(position: Real) -> list[Real]:
        t, cells = position - 0.5 - floor(position - 0.5), range(1 - radius, radius + 1)
        return [filter.weight(t - k if k <= 0 else k - t, k in (0, 1)) for k in cells]

    def blended() -> Values:
        across, down = weights(column), weights(row)
        blocks = (
            band.block(offset, side, side, window.width, (side + 1.0) * window.width)
            for band in bands
        )
        return tuple(_blend(down, [_blend(across, run) for run in block]) for block in blocks)

    return where_rare(is_whole & wanted, blended, (math.nan,) * len(bands))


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
        across, down = fma(filter.radius, width, -0.5), fma(filter.radius, height, -0.5)
        edges = floor(column - across), floor(column + across) + 1.0
        return *edges, floor(row - down), floor(row + down) + 1.0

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


def weight_of(filter: Filter, cell: Real, position: Real, scale: Real) -> Real:
    distance = abs((cell + 0.5 - position) * scale)
    return filter.weight(distance, distance < 1.0)


def _convolved(
    filter: Filter,
    window: Window,
    bands: Sequence[Band],
    wanted: Mask,
    column: Real,
    row: Real,
    width: Real = 1.0,
    height: Real = 1.0,
) -> Values:
    """The weighted mean, at any width. Only the bilinear filter does without a cell."""
    skips_gaps, weight = filter == BILINEAR, partial(weight_of, filter)
    wanted, left, right, top, bottom, width, height = reach_of(
        filter, window, wanted, column, row, width, height
    )
    per_width, per_height, runs = 1.0 / width, 1.0 / height, Runs(window, left, right, top, bottom)

    def visit_columns(first: Real, *sums: Real) -> tuple[Values, Real]:
        is_in = [first + k < right for k in range(RUN)]
        across = [weight(first + k, column, per_width) for k in range(RUN)]
        if skips_gaps:
            is_in = [each & (share > 0.0) for each, share in zip(is_in, across, strict=True)]
        last = where(first < right, bottom - 1.0, top)

        def visit_row(line: Real, *sums: Real) -> tuple[Values, Real]:
            down, new = weight(line, row, per_height), list[Real]()
            for k, band in enumerate(bands):
                total = weights = 0.0
                run = runs.of(band, first, line)
                for value, share, counts in zip(run, across, is_in, strict=True):
                    counts = counts & (value == value) if skips_gaps else counts
                    total = where(counts, fma(share, value, total), total)
                    weights = where(counts, weights + share, weights)
                old = sums[2 * k : 2 * k + 2]
                more = fma(down, total, old[0]), fma(down, weights, old[1])
                new += where(down > 0.0, more, old) if skips_gaps else more
            return (line + 1.0, *new), maximum(last - line, 0.0)

        sums = iterate(visit_row, (top, *sums), tolerance=0.0, limit=None)[1:]
        return (first + RUN, *sums), maximum(right - RUN - first, 0.0)

    start = left, *(0.0,) * (2 * len(bands))
    sums = iterate(visit_columns, start, tolerance=0.0, limit=None)[1:]
    return tuple(only_where(wanted, sums[k] / sums[k + 1]) for k in range(0, len(sums), 2))
