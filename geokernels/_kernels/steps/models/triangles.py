"""Find a point's triangle among many, and its barycentric coordinates there.

A regular grid of cells lists the triangles that meet each cell, and a crowded cell, as in a town,
is split again and again. The points of a vector go through their own short lists together.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from geokernels._errors import InputError
from geokernels._formula import (
    Constants,
    Mask,
    Real,
    clip,
    floor,
    iterate,
    lookup,
    value_of,
    where,
    where_rare,
)
from geokernels._limits import MOST_SUBGRID_CELLS

_SLACK = 1e-10  # of a triangle's size: PROJ's allowance for a point on its edge
_CELLS_PER_TRIANGLE, _MOST_CELLS = 32, 2**19
_MOST_PAIRS = MOST_SUBGRID_CELLS // 4  # of a cell and a triangle
_LONGEST_LIST, _PARTS = 10, 4  # a cell with a longer list is split, so many times each way
_MOST_AT_A_VERTEX = 20  # no split parts these triangles, so they alone are no reason for one
_PAIRS_PER_SPLIT = 4  # a small triangle meets few of the parts
_FINEST = 1e-10  # of the coordinates: smaller cells would feel their rounding
_PAIRS_IN_CACHE = 8192
_NO_LIMIT = 2**30
_NONE = -1.0


def row_of(table: np.ndarray, number: Real, width: int) -> list[Real]:
    return [lookup(table, number * float(width) + float(column)) for column in range(width)]


def _frames(triangles: np.ndarray) -> np.ndarray:
    """For each: its third corner, and the matrix from an arm to the other corners' weights."""
    (x1, y1), (x2, y2) = (triangles[:, :2] - triangles[:, 2:]).transpose(1, 2, 0)
    with np.errstate(all="ignore"):
        matrix = np.array([y2, -x2, -y1, x1]) / (x1 * y2 - x2 * y1)
    return np.column_stack([triangles[:, 2], matrix.T])


def _weights(frame: Iterable[Real], x: Real, y: Real) -> tuple[Real, Real]:
    corner_x, corner_y, a, b, c, d = frame
    x, y = x - corner_x, y - corner_y
    return a * x + b * y, c * x + d * y


def _spread(first: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every cell of some boxes of cells: the number of its box, and its column and row."""
    sides = last - first + 1
    counts = sides.prod(axis=1)
    boxes = np.repeat(np.arange(len(first)), counts)
    ranks = np.arange(boxes.size) - np.repeat(np.cumsum(counts) - counts, counts)
    rows, columns = np.divmod(ranks, np.repeat(sides[:, 0], counts))
    return boxes, np.repeat(first, counts, axis=0) + np.column_stack([columns, rows])


class _Cells(Constants):
    """`members[starts[cell]:starts[cell + 1]]` are a cell's triangles, in the file's order.

    A crowded cell has none itself: it is split, and `parts[cell]` is the first of its parts.
    """

    def __init__(self, triangles: np.ndarray, numbers: np.ndarray, frames: np.ndarray) -> None:
        low, high = triangles.min(axis=1), triangles.max(axis=1)
        margin = 4 * _SLACK * (high - low)
        origin, size = low.min(axis=0), high.max(axis=0) - low.min(axis=0)
        bounds = np.array([low - margin, high + margin]) - origin

        def boxes(shape: np.ndarray, owners: np.ndarray | slice = slice(None)) -> np.ndarray:
            return np.clip(np.floor(bounds[:, owners] * (shape / size)), 0, shape - 1).astype(int)

        # The triangles of a town count as one, or the country would have cells for them all.
        apart = np.unique(boxes(np.full(2, math.isqrt(_MOST_CELLS)))[0] @ (1, _MOST_CELLS)).size
        wanted: float = min(_CELLS_PER_TRIANGLE * apart, _MOST_CELLS)
        while True:  # long thin triangles have many cells in their boxes
            shape = np.clip(np.ceil(size * math.sqrt(wanted / size.prod())), 1, math.ceil(wanted))
            first, last = boxes(shape)
            if (last - first + 1).prod(axis=1).sum() <= _MOST_PAIRS:
                break
            wanted /= 4
        self.origin, self.density, self.shape = map(tuple, (origin, shape / size, shape))
        owners, places = _spread(first, last)
        cells, count = places[:, 1] * int(shape[0]) + places[:, 0], int(shape.prod())
        finest, spare, total = _FINEST * np.abs(triangles).max(), _MOST_PAIRS, 0
        levels = []
        while count:
            step = size / shape
            meets = _meet(frames, numbers[owners], places, origin, step)
            owners, places, cells = (
                each.compress(meets, axis=0) for each in (owners, places, cells)
            )
            lengths = np.bincount(cells, minlength=count)
            splits = _crowded(lengths, spare if step.min() > finest else 0)
            ranks, stays, total = np.cumsum(splits) - 1, ~splits[cells], total + count
            members = numbers[owners[stays]][np.argsort(cells[stays], kind="stable")]
            levels.append((members, lengths * ~splits, (total + ranks * _PARTS**2) * splits))
            owners, corners, cells = owners[~stays], places[~stays] * _PARTS, cells[~stays]
            shape, count = shape * _PARTS, int(splits.sum()) * _PARTS**2
            pairs, places = _spread(*np.clip(boxes(shape, owners), corners, corners + _PARTS - 1))
            owners, spare = owners[pairs], spare - pairs.size
            cells = ranks[cells[pairs]] * _PARTS**2 + (places % _PARTS) @ (1, _PARTS)
        self.members, listed, parts = (
            np.concatenate(each).astype(np.int32) for each in zip(*levels, strict=True)
        )
        self.starts = np.append(0, np.cumsum(listed)).astype(np.int32)
        self.parts = parts if len(levels) > 1 else None

    def list_at(self, x: Real, y: Real) -> tuple[Real, Real]:
        place = (
            (value - low) * density
            for value, low, density in zip((x, y), self.origin, self.density, strict=True)
        )
        cell, *within = _cell_at(*place, *self.shape)
        if self.parts is not None:
            start = cell, lookup(self.parts, cell), *within
            cell = iterate(self._descend, start, tolerance=0.5, limit=_NO_LIMIT)[0]
        return lookup(self.starts, cell), lookup(self.starts, cell + 1.0)

    def _descend(self, cell: Real, first: Real, x: Real, y: Real) -> tuple[tuple[Real, ...], Real]:
        part, x, y = _cell_at(x * float(_PARTS), y * float(_PARTS), float(_PARTS), float(_PARTS))
        cell = where(first > 0.0, first + part, cell)
        first = lookup(self.parts, cell)
        return (cell, first, x, y), first


def _cell_at(x: Real, y: Real, columns: Real, rows: Real) -> tuple[Real, Real, Real]:
    """The nearest of some unit cells, and the place within it."""
    column, row = clip(floor(x), 0.0, columns - 1.0), clip(floor(y), 0.0, rows - 1.0)
    return row * columns + column, x - column, y - row


def _crowded(lengths: np.ndarray, spare: int) -> np.ndarray:
    """The cells to split: fewer, if their parts would list more triangles than are `spare`."""
    longest = _LONGEST_LIST if lengths.max() > _MOST_AT_A_VERTEX else _MOST_AT_A_VERTEX
    while (splits := lengths > longest).any() and _PAIRS_PER_SPLIT * lengths[splits].sum() > spare:
        longest *= 2
    return splits


def _meet(
    frames: np.ndarray, numbers: np.ndarray, places: np.ndarray, origin: Any, step: np.ndarray
) -> np.ndarray:
    """Whether each triangle meets its cell: no side has all the cell beyond it."""
    slopes = frames[:, 2:4], frames[:, 4:], frames[:, 2:4] + frames[:, 4:]
    table = np.column_stack([frames, *(np.abs(slope) @ (0.501 * step) for slope in slopes)])
    meets = np.empty(len(numbers), bool)
    for start in range(0, len(numbers), _PAIRS_IN_CACHE):
        part = slice(start, start + _PAIRS_IN_CACHE)
        x, y = (origin[k] + (places[part, k] + 0.5) * step[k] for k in (0, 1))
        *frame, first, second, third = table.take(numbers[part], axis=0).T
        one, two = _weights(frame, x, y)
        least = np.minimum(np.minimum(one + first, two + second), 1 - one - two + third)
        meets[part] = least >= -_SLACK
    return meets


def _outer_segments(vertices: np.ndarray, corners: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """The sides that touch the outline, with their triangles: no other is nearest from outside."""
    sides = np.stack([corners, np.roll(corners, -1, axis=1)], axis=-1).reshape(-1, 2)
    distinct, uses = np.unique(np.sort(sides, axis=1), axis=0, return_counts=True)
    outline = distinct[uses != 2] if (uses == 1).any() else distinct
    rows = np.column_stack([vertices[sides].reshape(-1, 4), np.repeat(numbers, 3)])
    return np.ascontiguousarray(rows[np.isin(sides, outline).any(axis=1)])


class Triangles(Constants):
    """With a `fallback`, a point outside takes the triangle of the nearest side or centroid."""

    def __init__(self, vertices: np.ndarray, corners: np.ndarray, fallback: str) -> None:
        frames = _frames(vertices[corners])
        numbers = np.flatnonzero((np.abs(frames) < 1e100).all(axis=1))
        if not numbers.size:
            raise InputError("none of its triangles has an area")
        frames[~np.isfinite(frames)] = 0.0
        self.frames, triangles = np.ascontiguousarray(frames), vertices[corners[numbers]]
        self.cells = _Cells(triangles, numbers, self.frames)
        self.segments = None
        if fallback == "nearest_side":
            self.segments = _outer_segments(vertices, corners[numbers], numbers)
        elif fallback == "nearest_centroid":
            self.segments = np.column_stack([triangles.mean(axis=1), numbers])
        self.width = 0 if self.segments is None else self.segments.shape[1]
        """Of a row: two ends or one, and the triangle's number."""
        self.segment_count = 0.0 if self.segments is None else float(len(self.segments))

    def locate(self, x: Real, y: Real) -> tuple[Real, Real, Real]:
        """The triangle's number, and the weights of its first two corners: NaN if there is none."""
        place = value_of(x), value_of(y)
        number = self._holder(*place)
        if self.segments is not None:
            number = where_rare(number == _NONE, lambda: self._nearest(*place), number)
        one, two = _weights(row_of(self.frames, number, 6), x, y)
        return number, where(number == _NONE, math.nan, one), two

    def _holder(self, x: Real, y: Real) -> Real:
        first, end = self.cells.list_at(x, y)

        def try_next(place: Real, _: Real) -> tuple[tuple[Real, Real], Real]:
            number = lookup(self.cells.members, place)
            one, two = _weights(row_of(self.frames, number, 6), x, y)
            holds: Mask = (one >= -_SLACK) & (two >= -_SLACK) & (one + two <= 1 + _SLACK)
            left = where(holds | (place >= end), 0.0, end - place - 1.0)
            return (place + 1.0, where(holds, number, _NONE)), left

        return iterate(try_next, (first, _NONE), tolerance=0.5, limit=_NO_LIMIT)[1]

    def _nearest(self, x: Real, y: Real) -> Real:
        def try_next(place: Real, least: Real, best: Real) -> tuple[tuple[Real, ...], Real]:
            assert self.segments is not None
            *ends, _ = row_of(self.segments, place, self.width)
            foot = _foot(x, y, *ends) if len(ends) == 4 else ends
            distance = (x - foot[0]) ** 2 + (y - foot[1]) ** 2
            least, best = where(distance < least, (distance, place), (least, best))
            return (place + 1.0, least, best), self.segment_count - place - 1.0

        best = iterate(try_next, (0.0, math.inf, _NONE), tolerance=0.5, limit=_NO_LIMIT)[2]
        number = lookup(self.segments, (best + 1.0) * float(self.width) - 1.0)
        return where(best >= 0.0, number, _NONE)


def _foot(x: Real, y: Real, x1: Real, y1: Real, x2: Real, y2: Real) -> tuple[Real, ...]:
    dx, dy = x2 - x1, y2 - y1
    along, length = (x - x1) * dx + (y - y1) * dy, dx * dx + dy * dy
    share = where(along > 0.0, along / length, 0.0)
    # At a corner that several sides share, all must find the very same distance.
    return tuple(where(share >= 1.0, (x2, y2), (x1 + share * dx, y1 + share * dy)))
