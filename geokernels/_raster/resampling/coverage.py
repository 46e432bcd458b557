"""Statistics of the source cells under a quadrilateral, each by how much of it is covered."""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import pairwise
from typing import Any, NamedTuple

from geokernels._formula import (
    Mask,
    Real,
    clip,
    fma,
    iterate,
    maximum,
    minimum,
    only_where,
    where,
    where_rare,
)
from geokernels._formula.pile import Pile
from geokernels._raster.resampling.band import RUN, Band, Runs, Window
from geokernels._raster.resampling.cell_sizes import CellSizes
from geokernels._raster.resampling.footprint import extent, signed_area

Side = tuple[Real, Real, Real, Real, Real]
Part = tuple[Real, Real, Real, Real]
State = tuple[Real, ...]

SLIVER = 1e-9
"""Of a cell: less than this is rounding."""
TIE = 1e-6
"""Two values whose areas differ by less than this part cover the same."""
_CLASSES = 4
_LONGEST_COMPARED = 14
"""Rows or columns. Beyond, a tally is quicker than to compare all cells with each other."""


def side(x0: Real, y0: Real, x1: Real, y1: Real) -> Side:
    """An end of a side, the other's y, and its slopes both ways; 0 for one that is never used."""
    dx, dy = x1 - x0, y1 - y0
    return x0, y0, y1, where(abs(dy) > 1e-100, dx / dy, 0.0), where(abs(dx) > 1e-100, dy / dx, 0.0)


def within_row(whole: Side, row: Real) -> Part:
    """The part of a side in a row of cells: its least x, its width, its signed height, and the
    factor that gives the triangle under a stretch of it from the square of the stretch."""
    x0, y0, y1, x_by_y, y_by_x = whole
    enters, leaves = clip(y0, row, row + 1.0), clip(y1, row, row + 1.0)
    height = leaves - enters
    run = height * x_by_y
    least = x0 + (enters - y0) * x_by_y + minimum(run, 0.0)
    return least, abs(run), height, where(y1 > y0, 0.5, -0.5) * abs(y_by_x)


def area_up_to(part: Part, x: Real, so_far: Real = 0.0) -> Real:
    """The signed area between a part of a side and a line to its right, added to that `so_far`.
    Over all the sides of a polygon, these add up to what the row holds of it left of that line."""
    least, width, height, triangle = part
    beyond = maximum(x - least, 0.0)
    along = minimum(beyond, width)
    return along * (triangle * along - height) + (height * beyond + so_far)


def cells_under(window: Window, *corners: Real) -> tuple[Real, Real, Real, Real]:
    """The first column under a quadrilateral, the one after its last, and likewise its rows.
    All are 0 if there are none."""
    left, right = window.columns.span(*extent(corners[:4]))
    top, bottom = window.rows.span(*extent(corners[4:]))
    return where((left < right) & (top < bottom), (left, right, top, bottom), (0.0,) * 4)


class Measure(NamedTuple):
    """How the cells under a quadrilateral count."""

    is_upright: bool
    """Whether all are rectangles along the source's axes."""
    sizes: CellSizes | None = None
    """If the cells count by their true areas."""


def areas_in_rows(x: Sequence[Real], y: Sequence[Real], is_upright: bool) -> Callable[..., Any]:
    """From a row to a function from some x to the signed areas left of them."""
    if is_upright:
        (west, east), (north, south) = extent(x[::2]), extent(y[::2])

        def of_rectangle(row: Real) -> Callable[..., State]:
            height = minimum(south, row + 1.0) - maximum(north, row)
            return lambda *xs: tuple(fma(height, clip(x, west, east), 0.0) for x in xs)

        return of_rectangle
    sides = [side(x[i - 1], y[i - 1], x[i], y[i]) for i in range(4)]

    def of_polygon(row: Real) -> Callable[..., State]:
        parts = [within_row(each, row) for each in sides]

        def added(part: Part, xs: State, areas: State) -> State:
            return tuple(area_up_to(part, x, area) for x, area in zip(xs, areas, strict=True))

        def left_of(*xs: Real) -> State:
            areas: State = (0.0,) * len(xs)
            for part in parts:  # most rows meet only two sides
                areas = where_rare(abs(part[2]) > 0.0, partial(added, part, xs, areas), areas)
            return areas

        return left_of

    return of_polygon


def _fold(
    window: Window,
    bands: Sequence[Band],
    measure: Measure,
    corners: State,
    add: Callable[..., State],
    start: State,
) -> list[State]:
    """For each band, `state = add(counts, value, share, *state)`, where a cell counts if it is
    valid and covered. The shares are found once for all."""
    left, right, top, bottom = box = cells_under(window, *corners)
    x, (is_upright, sizes), each = [c - left for c in corners[:4]], measure, len(start)
    y = [sizes.levelled(c) if sizes else c for c in corners[4:]]
    in_row, runs = areas_in_rows(x, y, is_upright), Runs(window, *box)
    overhangs, last_run, last_row = extent(x)[0] < 0.0, right - left - RUN, bottom - 1.0

    def visit_row(row: Real, *states: Real) -> tuple[State, Real]:
        left_of = in_row(row)
        weighed = sizes and sizes.in_row(row)

        def visit(done: Real, before: Real, *states: Real) -> tuple[State, Real]:
            column, areas = left + done, left_of(*(done + (k + 1.0) for k in range(RUN)))
            shares = [abs(after - until) for until, after in pairwise((before, *areas))]
            # A point that has finished goes through the steps of the others.
            sliver = where((row < bottom) & (column < right), SLIVER, math.inf)
            is_in = [share > sliver for share in shares]
            shares = weighed(shares, column) if weighed else shares
            new: list[Real] = []
            for k, band in enumerate(bands):
                state, run = states[k * each : (k + 1) * each], runs.of(band, column, row)
                for value, share, counts in zip(run, shares, is_in, strict=True):
                    state = add(counts & (value == value), value, share, *state)
                new += state
            return (done + RUN, areas[-1], *new), maximum(last_run - done, 0.0)

        (outside,) = (
            left_of(0.0) if is_upright else where_rare(overhangs, partial(left_of, 0.0), (0.0,))
        )
        states = iterate(visit, (0.0, outside, *states), tolerance=0.0, limit=None)[2:]
        return (row + 1.0, *states), maximum(last_row - row, 0.0)

    states = iterate(visit_row, (top, *start * len(bands)), tolerance=0.0, limit=None)[1:]
    return [states[k * each : (k + 1) * each] for k in range(len(bands))]


def area_in_cell(measure: Measure, column: Real, row: Real, *corners: Real) -> Real:
    """What one cell counts for in `_fold`, with the sign of `signed_area` unless it is upright."""
    (is_upright, sizes), x = measure, [c - column for c in corners[:4]]
    y = [sizes.levelled(c) if sizes else c for c in corners[4:]]
    before, after = areas_in_rows(x, y, is_upright)(row)(0.0, 1.0)
    share = where(abs(after - before) > SLIVER, before - after, 0.0)
    return sizes.in_row(row)([share], column)[0] if sizes else share


def weighted_sums(window: Window, bands: Sequence[Band], measure: Measure, *corners: Real) -> State:
    """Each band's sum of the values by their areas, and then each band's sum of those areas."""

    def add(counts: Mask, value: Real, area: Real, total: Real, areas: Real) -> Any:
        return where(counts, (fma(area, value, total), areas + area), (total, areas))

    totals, areas = zip(*_fold(window, bands, measure, corners, add, (0.0, 0.0)), strict=True)
    return *totals, *areas


class _Ground(Band):
    """1 in each cell of the source."""

    def block(self, offset: Real, count: int, *more: Any) -> list[tuple[Real, ...]]:
        return [(0.0 * offset + 1.0,) * count]


def sums_and_whole(
    window: Window, bands: Sequence[Band], measure: Measure, *corners: Real
) -> State:
    """As `weighted_sums`, and then the area of the whole quadrilateral. Within the source that is
    the sum of the same shares, so that a constant stays one."""
    assert measure.sizes
    sums = weighted_sums(window, [*bands, _Ground(bands[0].values, ())], measure, *corners)
    (west, east), (north, south) = extent(corners[:4]), extent(corners[4:])
    is_within = window.rows.covers(north) & window.rows.covers(south)
    if not window.columns.is_closed:
        is_within &= window.columns.covers(west) & window.columns.covers(east)
    own = abs(signed_area(*measure.sizes.levels(corners[:4], corners[4:])))
    whole = where(is_within | ~(own > sums[-1]), sums[-1], own)
    return *sums[: len(bands)], *sums[len(bands) + 1 : -1], whole


def is_enough(covered: Real, whole: Real, min_coverage: float) -> Any:
    return (covered > 0.0) & (covered >= (min_coverage - TIE) * whole)


def mean_of(total: Real, covered: Real, whole: Real, by_whole: bool, min_coverage: float) -> Real:
    """Ground that two source cells cover, as two scans may, counts once."""
    mean = total / (maximum(covered, whole) if by_whole else covered)
    return where(is_enough(covered, whole, min_coverage), mean, math.nan)


def extremes(
    window: Window, bands: Sequence[Band], measure: Measure, sign: float, *corners: Real
) -> list[Real]:
    """The least value, or with a sign of -1 the greatest; NaN if there is none."""

    def add(counts: Mask, value: Real, share: Real, least: Real) -> Any:
        return (where(counts & ~(least < sign * value), sign * value, least),)

    return [sign * least for (least,) in _fold(window, bands, measure, corners, add, (math.nan,))]


def commonest(window: Window, band: Band, measure: Measure, *corners: Real) -> tuple[Real, Real]:
    """The value that covers most among the first few that are met, and whether all the others
    together cover as much, which leaves the mode in doubt. Ties go to the least value."""

    def add(counts: Mask, value: Real, share: Real, others: Real, *tally: Real) -> Any:
        keys, areas = list(tally[:_CLASSES]), list(tally[_CLASSES:])
        for slot in range(_CLASSES):
            keys[slot] = where(areas[slot] == 0.0, value, keys[slot])
            taken = where(keys[slot] == value, share, 0.0)
            areas[slot], share = areas[slot] + taken, share - taken
        return where(counts, (others + share, *keys, *areas), (others, *tally))

    others, *tally = _fold(window, [band], measure, corners, add, (0.0,) * (1 + 2 * _CLASSES))[0]
    keys, areas = tally[:_CLASSES], tally[_CLASSES:]
    enough = reduce(maximum, areas) * (1.0 - TIE)
    tied = [where(area >= enough, key, math.inf) for key, area in zip(keys, areas, strict=True)]
    return only_where(enough > 0.0, reduce(minimum, tied)), (others > 0.0) & (others >= enough)


def by_comparing(
    window: Window, band: Band, measure: Measure, is_median: bool, *corners: Real
) -> tuple[Real, Mask]:
    """The median or the mode, and whether the footprint has too many cells for this. Each value is
    credited with the area of its equals, and for the median with that of the lesser ones too."""
    left, right, top, bottom = cells_under(window, *corners)
    is_large = maximum(right - left, bottom - top) > _LONGEST_COMPARED
    cells, credited = (Pile(_LONGEST_COMPARED**2 + 4, 2) for _ in range(2))

    def collect(counts: Mask, value: Real, share: Real) -> State:
        cells.push(counts, only_where(counts, value), share)
        return ()

    def credit(most: State, *entries: State) -> State:
        def add(areas: State, other: State) -> State:
            counts = (other[0] <= own if is_median else other[0] == own for own, _ in entries)
            return tuple(where(c, a + other[1], a) for c, a in zip(counts, areas, strict=True))

        areas = cells.fold(add, (0.0,) * len(entries))
        for (value, _), area in zip(entries, areas, strict=True):
            credited.push(True, value, area)
        return (reduce(maximum, (*most, *areas)),)

    def least(so_far: State, entry: State) -> State:
        return where((entry[1] >= enough) & (entry[0] < so_far[0]), entry[:1], so_far)

    _fold(window, [band], measure, (only_where(~is_large, corners[0]), *corners[1:]), collect, ())
    enough = cells.fold(credit, (0.0,), at_once=4)[0] * ((0.5 if is_median else 1.0) * (1.0 - TIE))
    return only_where(enough > 0.0, credited.fold(least, (math.inf,))[0]), is_large
