"""Compiled loops over edges: which need a closer look, and how far their images stray."""

import math

import numpy as np

from geokernels._engine.jit import compiled, inlined
from geokernels.geometry._wkb_loops import (
    BIG_ENDIAN,
    HAS_M,
    HAS_Z,
    IS_HOLE,
    IS_LINE,
    IS_SHELL,
    _read,
    _vertex_size,
    _write,
)

_WIDE = 64
"""In short edges. A geometry that spans more may reach around something."""


@inlined
def _apart(x: np.ndarray, y: np.ndarray, first: int, second: int) -> float:
    one, other = np.uint64(first), np.uint64(second)
    return abs(x[one] - x[other]) + abs(y[one] - y[other])


@compiled
def screen(
    x: np.ndarray,
    y: np.ndarray,
    counts: np.ndarray,
    rows: np.ndarray,
    short: float,
    tips: np.ndarray,
    is_long: np.ndarray,
    suspects: np.ndarray,
) -> None:
    """Mark the steps to each vertex that are not `short`, and the rows that are wide or lie near
    the tip of a cut. The vertices are in runs of `counts`."""
    for vertex in range(1, len(x)):
        is_long[np.uint64(vertex)] |= _apart(x, y, vertex, vertex - 1) > short
    may_be_wide = (counts[0] > _WIDE) | (tips.size > 0)
    for run in range(1, len(counts)):
        own = np.uint64(run)
        may_be_wide |= (counts[own] > _WIDE) | (rows[own] == rows[np.uint64(run - 1)])
    first = anchor = 0
    for run in range(len(counts) if may_be_wide else 0):
        last = first + counts[run]
        if run == 0 or rows[run] != rows[run - 1]:
            anchor = first
        for vertex in range(first, last, 8):
            if _apart(x, y, vertex, anchor) > _WIDE * short:
                suspects[rows[run]] = True
        for tip in range(tips.shape[1] if last > first else 0):
            if abs(x[first] - tips[0, tip]) + abs(y[first] - tips[1, tip]) < 3 * _WIDE * short:
                suspects[rows[run]] = True
        first = last


@compiled
def mark_rows(
    is_long: np.ndarray, counts: np.ndarray, rows: np.ndarray, suspects: np.ndarray
) -> None:
    """Those with a long step within a run. `is_long` has a place to spare."""
    first, found = 0, np.uint8(0)
    for count in counts:
        is_long[np.uint64(first)], first = 0, first + count
    for vertex in range(len(is_long)):
        found |= is_long[np.uint64(vertex)]
    first = 0
    for run in range(len(counts) if found else 0):
        for vertex in range(first, first + counts[run]):
            if is_long[vertex]:
                suspects[rows[run]] = True
        first += counts[run]


@inlined
def _wrapped(step: float, period: float) -> float:
    return step - period * np.rint(step / period) if period else step


@compiled
def long_edges(
    known: np.ndarray, firsts: np.ndarray, lasts: np.ndarray, size: int, before: float, after: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The places, starts and ends of the edges between these columns that are longer than
    `before`, or whose images, from row `size` on, are longer than `after`."""
    own, count = np.empty(len(firsts), np.intp), 0
    x, y, image_x, image_y = known[0], known[1], known[size], known[size + 1]
    for edge in range(len(firsts)):
        span = _apart(x, y, firsts[edge], lasts[edge])
        is_long = (span > before) | (_apart(image_x, image_y, firsts[edge], lasts[edge]) > after)
        own[count] = edge
        count += is_long & (span > 1e-8 * before)
    starts, ends = np.empty((len(known), count)), np.empty((len(known), count))
    for place in range(count):
        first, last = np.uint64(firsts[own[place]]), np.uint64(lasts[own[place]])
        for row in range(len(known)):
            starts[row, place], ends[row, place] = known[row, first], known[row, last]
    return own[:count], starts, ends


@compiled
def merged_order(count: int, edges: np.ndarray) -> np.ndarray:
    """Of `count` vertices and, numbered on from those, a new one after each of these, in order."""
    order = np.zeros(count + len(edges), np.intp)
    for new in range(len(edges)):
        order[edges[new] + new + 1] = count + new
    old = 0
    for place in range(len(order)):
        number = order[place]
        order[place], old = number if number else old, old + (number == 0)
    return order


@compiled
def strays(starts: np.ndarray, ends: np.ndarray, probes: np.ndarray, period: float) -> np.ndarray:
    """Rows of each chord's length, the distance from it of the farthest of its probes, and the
    share of the chord between its middle and the first probe.

    An x with a `period` goes the short way. All are the same whichever way an edge runs.
    """
    count = starts.shape[1]
    found = np.zeros((3, count))
    for first in range(probes.shape[1] - count, -1, -max(count, 1)):
        probe_x, probe_y = probes[0, first:], probes[1, first:]
        for edge in range(count):
            x0, y0, x1, y1 = starts[0, edge], starts[1, edge], ends[0, edge], ends[1, edge]
            is_back = (x1 < x0) | (x1 == x0) & (y1 < y0)
            x0, y0, x1, y1 = (x1, y1, x0, y0) if is_back else (x0, y0, x1, y1)
            dx, dy = _wrapped(x1 - x0, period), y1 - y0
            px, py = _wrapped(probe_x[edge] - x0, period), probe_y[edge] - y0
            square, farthest = dx * dx + dy * dy, found[1, edge]
            along = min(max((px * dx + py * dy) / square, 0.0), 1.0) if square > 0 else 0.0
            away = (px - along * dx) ** 2 + (py - along * dy) ** 2
            found[0, edge], found[2, edge] = square, abs(along - 0.5)
            found[1, edge] = away if away > farthest else farthest
    for edge in range(count):
        found[0, edge], found[1, edge] = math.sqrt(found[0, edge]), math.sqrt(found[1, edge])
    return found


@compiled
def gather_m(
    data: np.ndarray, starts: np.ndarray, counts: np.ndarray, forms: np.ndarray, bits: np.ndarray
) -> None:
    done = 0
    for run in range(len(starts)):
        size = _vertex_size(forms[run])
        for vertex in range(counts[run] if forms[run] & HAS_M else 0):
            at = starts[run] + (vertex + 1) * size - 8
            bits[done + vertex] = _read(data, at, 8, forms[run] & BIG_ENDIAN)
        done += counts[run]


@compiled
def splice(
    data: np.ndarray,
    starts: np.ndarray,
    counts: np.ndarray,
    forms: np.ndarray,
    new_counts: np.ndarray,
    bits: np.ndarray,
    new: np.ndarray,
) -> None:
    """Copy WKB with other vertices in its runs: the rows of `bits` are x, y, z if any, m if any."""
    taken = at = done = 0
    for run in range(len(starts)):
        form, size = forms[run], _vertex_size(forms[run])
        for byte in range(taken, starts[run]):
            new[at], at = data[byte], at + 1
        if form & (IS_LINE | IS_SHELL | IS_HOLE):
            _write(new, at - 4, 4, form & BIG_ENDIAN, new_counts[run])
        for _ in range(new_counts[run]):
            for axis in range(3 if form & HAS_Z else 2):
                _write(new, at + 8 * axis, 8, form & BIG_ENDIAN, bits[axis, done])
            if form & HAS_M:
                _write(new, at + size - 8, 8, form & BIG_ENDIAN, bits[-1, done])
            at, done = at + size, done + 1
        taken = starts[run] + counts[run] * size
    for byte in range(taken, len(data)):
        new[at], at = data[byte], at + 1


@compiled
def copy_ranges(data: np.ndarray, starts: np.ndarray, offsets: np.ndarray, new: np.ndarray) -> None:
    """Fill `new[offsets[i] : offsets[i + 1]]` from `data[starts[i] :]`."""
    for row in range(len(starts)):
        into, given = new[offsets[row] : offsets[row + 1]], data[starts[row] :]
        for byte in range(len(into)):
            into[np.uint64(byte)] = given[np.uint64(byte)]


@inlined
def _at_number(values: np.ndarray, row: int, number: float) -> float:
    if not 0 <= number <= values.shape[1] - 1:
        return np.nan
    before, share = values[row, int(number)], number - int(number)
    return before + (values[row, int(number) + 1] - before) * share if share else before


@compiled
def at_numbers(values: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """The columns at these places, which may lie between two; NaN where the number is."""
    found = np.empty((len(values), len(numbers)))
    for row in range(len(values)):
        for place in range(len(numbers)):
            found[row, place] = _at_number(values, row, numbers[place])
    return found


@compiled
def recognised(
    piece: np.ndarray,
    known: np.ndarray,
    is_given: np.ndarray,
    period: float,
    slack: float,
    is_ring: bool,
) -> np.ndarray:
    """Rows of x, y and the numbers in `known`, of vertices that GEOS gives as a row each.

    A number that GEOS has made up becomes NaN. A ring gets the direction that it had, and starts
    at the first vertex that `is_given`, so that no edge between two of those is parted.
    """
    count, numbers = len(piece), piece[:, 2].copy()
    ahead, first, lowest = 0.0, 0, np.inf
    for place in range(count):
        number = numbers[place]
        miss = abs(_wrapped(_at_number(known, 0, number) - piece[place, 0], period))
        if not miss + abs(_at_number(known, 1, number) - piece[place, 1]) <= slack:
            numbers[place] = np.nan
            continue
        step = number - numbers[max(place - 1, 0)]
        if abs(step) <= 1:
            ahead += step
        if number % 1 == 0 and number < lowest and is_given[int(number)]:
            first, lowest = place, number
    found = np.empty((3, count))
    for place in range(count):
        old = (first + (place if ahead >= 0 else -place)) % (count - 1) if is_ring else place
        found[0, place], found[1, place], found[2, place] = (
            piece[old, 0],
            piece[old, 1],
            numbers[old],
        )
    return found


@compiled
def bend_to_rim(starts: np.ndarray, ends: np.ndarray, middles: np.ndarray, rim: float) -> None:
    """Move the middles of the short edges that lie on a circle about the origin out to it."""
    for edge in range(middles.shape[1]):
        first = math.sqrt(starts[0, edge] ** 2 + starts[1, edge] ** 2)
        last = math.sqrt(ends[0, edge] ** 2 + ends[1, edge] ** 2)
        middle = math.sqrt(middles[0, edge] ** 2 + middles[1, edge] ** 2)
        if max(abs(first - rim), abs(last - rim), abs(middle - rim) / 2) < 1e-5 * rim:
            for axis in range(2):
                middles[axis, edge] *= 0.5 * (first + last) / middle
