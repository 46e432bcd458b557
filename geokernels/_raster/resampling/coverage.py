"""Statistics of the source cells under a quadrilateral, each by how much of it is covered."""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

from geokernels._formula import (
    Real,
    clip,
    fma,
    iterate,
    lookup,
    lookup_run,
    maximum,
    minimum,
    only_where,
    where,
    where_rare,
)
from geokernels._raster.resampling.band import ENDLESS, RUN, Band, Window, runs
from geokernels._raster.resampling.footprint import extent

Side = tuple[Real, Real, Real, Real, Real]
Part = tuple[Real, Real, Real, Real]
State = tuple[Real, ...]

SLIVER = 1e-9
"""Of a cell: less than this is rounding."""
TIE = 1e-6
"""Two values whose areas differ by less than this part cover the same."""
_CLASSES = 4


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


def _fold(
    window: Window,
    bands: Sequence[Band],
    corners: tuple[Real, ...],
    add: Callable[..., State],
    start: State,
    sizes: tuple[Any, Any] = (None, None),
) -> list[State]:
    """For each band, `state = add(value, share, *state)` over the valid cells that are covered.
    The shares are found once for all, and multiplied by the `sizes` of their columns and rows."""
    left, right, top, bottom = cells_under(window, *corners)
    x, y = [column - left for column in corners[:4]], corners[4:]
    sides = [side(x[i - 1], y[i - 1], x[i], y[i]) for i in range(4)]
    overhangs, count, (widths, heights), each = extent(x)[0] < 0.0, right - left, sizes, len(start)

    def visit_row(row: Real, *states: Real) -> tuple[State, Real]:
        parts = [within_row(one, row) for one in sides]
        height = 1.0 if heights is None else lookup_run(heights, row, 1)[0]

        def left_of(x: Real) -> Real:
            return reduce(lambda area, part: area_up_to(part, x, area), parts, 0.0)

        def visit(done: Real, before: Real, *states: Real) -> tuple[State, Real]:
            column, shares, is_in = left + done, [], []
            for k in range(RUN):
                share, before = abs((area := left_of(done + (k + 1.0))) - before), area
                is_in.append((share > SLIVER) & (done + k < count))
                if widths is not None:
                    share = share * lookup(widths, window.columns.cell(column + k))
                shares.append(share * height)
            new: list[Real] = []
            is_wanted = (done < count) & (row < bottom)
            for band, run in enumerate(runs(window, bands, column, row, is_wanted)):
                state = states[band * each : (band + 1) * each]
                for value, share, counts in zip(run, shares, is_in, strict=True):
                    state = where(counts & (value == value), add(value, share, *state), state)
                new += state
            return (done + RUN, before, *new), where(
                is_wanted, maximum(count - RUN - done, 0.0), 0.0
            )

        outside = where_rare(overhangs, lambda: left_of(0.0), 0.0)
        states = iterate(visit, (0.0, outside, *states), tolerance=0.0, limit=ENDLESS)[2:]
        return (row + 1.0, *states), maximum(bottom - 1.0 - row, 0.0)

    states = iterate(visit_row, (top, *start * len(bands)), tolerance=0.0, limit=ENDLESS)[1:]
    return [states[k : k + each] for k in range(0, len(states), each)]


def weighted_sums(
    window: Window, bands: Sequence[Band], sizes: tuple[Any, Any], *corners: Real
) -> State:
    """Each band's sum of the values by their areas, and then each band's sum of those areas."""

    def add(value: Real, area: Real, total: Real, areas: Real) -> Any:
        return fma(area, value, total), areas + area

    totals, areas = zip(*_fold(window, bands, corners, add, (0.0, 0.0), sizes), strict=True)
    return *totals, *areas


def extremes(window: Window, bands: Sequence[Band], sign: float, *corners: Real) -> list[Real]:
    """The least value, or with a sign of -1 the greatest; NaN if there is none."""

    def add(value: Real, share: Real, least: Real) -> Any:
        return (where(least < sign * value, least, sign * value),)

    return [sign * least for (least,) in _fold(window, bands, corners, add, (math.nan,))]


def commonest(window: Window, band: Band, *corners: Real) -> tuple[Real, Real]:
    """The value that covers most among the first few that are met, and whether all the others
    together cover as much, which leaves the mode in doubt. Ties go to the least value."""

    def add(value: Real, share: Real, others: Real, *tally: Real) -> Any:
        keys, areas = list(tally[:_CLASSES]), list(tally[_CLASSES:])
        for slot in range(_CLASSES):
            keys[slot] = where(areas[slot] == 0.0, value, keys[slot])
            taken = where(keys[slot] == value, share, 0.0)
            areas[slot], share = areas[slot] + taken, share - taken
        return others + share, *keys, *areas

    others, *tally = _fold(window, [band], corners, add, (0.0,) * (1 + 2 * _CLASSES))[0]
    keys, areas = tally[:_CLASSES], tally[_CLASSES:]
    enough = reduce(maximum, areas) * (1.0 - TIE)
    tied = [where(area >= enough, key, math.inf) for key, area in zip(keys, areas, strict=True)]
    return only_where(enough > 0.0, reduce(minimum, tied)), (others > 0.0) & (others >= enough)
