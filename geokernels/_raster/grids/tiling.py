"""Which grids are tiles of a larger one, and where they lie in it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from geokernels._planning.system import is_same
from geokernels._raster.grids.affine import AffineCells, GeoTransform
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.axis_gaps import has_holes
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.grid import Grid, period_of
from geokernels._raster.grids.mesh import CENTRES, CORNERS, Mesh
from geokernels._raster.grids.world_width import world_width

_SLACK = 0.01
"""Of a cell: how far the rounding of stored coordinates may move an edge."""


class Tile(NamedTuple):
    number: int
    box: tuple[int, int, int, int]
    """Its top, bottom, left and right."""
    steps: tuple[int, int] = (1, 1)
    """-1 if its rows, or its columns, run against those of the whole."""


class Tiling(NamedTuple):
    grid: Grid
    tiles: list[Tile]
    """Where a grid goes round the world and overlaps itself, one may be there twice."""

    @property
    def boxes(self) -> np.ndarray:
        return np.array([each.box for each in self.tiles])


def x_turn(grid: Grid) -> float | None:
    """The length after which x repeats."""
    return period_of(grid.system) or (world_width(grid.system) or (0, None))[1]


def _axis_turn(grid: Grid) -> float | None:
    return x_turn(grid) if type(grid) is Grid else None


def _transform(grid: Grid) -> GeoTransform | None:
    cells = grid.cells if isinstance(grid, CurvilinearGrid) and grid.geotransform else None
    return cells.transform if isinstance(cells, AffineCells) else None


def _in_common_frames(grids: Sequence[Grid]) -> list[Grid]:
    """Rotated grids that lie along an earlier one get its `cells`, and axes that count those."""
    frames: list[Any] = []
    found = list(grids)
    for number, grid in enumerate(grids):
        if not (own := _transform(grid)):
            continue
        rows, columns = grid.shape
        corners = own.place(np.array([0, columns, 0]), np.array([0, 0, rows]))
        for frame in frames:
            x, y = frame.cells.transform.position(*corners)
            errors = x[1:] - x[0] - [columns, 0], y[1:] - y[0] - [0, rows]
            if np.abs(errors).max() < _SLACK and is_same(grid.system, frame.system):
                axes = Axis(float(x[0]), 1.0, columns), Axis(float(y[0]), 1.0, rows)
                found[number] = replace(frame, x=axes[0], y=axes[1])
                break
        else:
            frames.append(grid)
    return found


def _on_axes(model: Grid, x: Axis, y: Axis) -> Grid:
    if not (frame := _transform(model)):
        return Grid(model.system, x, y, model.dims)
    left, top = frame.place(x.origin, y.origin)
    transform = frame._replace(x_origin=left, y_origin=top)
    cells = AffineCells(transform, (y.size, x.size), period_of(model.system))
    sizes = dict(zip(model.dims, cells.shape, strict=True))
    # No result takes a source's labels: they only tell that coordinates placed it.
    return CurvilinearGrid.of(model.system, cells, sizes, model.labels or {})


def widened(grid: Grid, cells: int) -> Grid:
    """With so many more on each side; but at no end that would meet the other."""
    mesh = grid.cells if isinstance(grid, CurvilinearGrid) and not _transform(grid) else None
    is_round = (grid.x.size + 2 * cells + 1) * abs(grid.x.step) > (_axis_turn(grid) or math.inf)
    across = 0 if is_round or (isinstance(mesh, Mesh) and mesh.is_closed) else cells
    if mesh is None:
        return _on_axes(grid, _longer(grid.x, across), _longer(grid.y, cells))
    period = period_of(grid.system)
    if not (isinstance(mesh, Mesh) and mesh.spacing in (CENTRES, CORNERS)):
        x, y = grid.place(*np.indices(grid.shape)[::-1] + 0.5)
        mesh = Mesh(x, y, period)
    points = mesh.space.points(mesh.x, mesh.y)
    points = np.pad(points, [(0, 0), (cells,) * 2, (across,) * 2], "reflect", reflect_type="odd")
    x, y = (np.asarray(each) for each in mesh.space.coordinates(tuple(points)))
    sizes = dict(zip(grid.dims, (grid.y.size + 2 * cells, grid.x.size + 2 * across), strict=True))
    wider = Mesh(x, y, period, mesh.spacing)
    return CurvilinearGrid.of(grid.system, wider, sizes, grid.labels or {})


def _longer(axis: Axis, cells: int) -> Axis:
    size = axis.size + 2 * cells
    if axis.uneven is None:
        return Axis(axis.origin - cells * axis.step, axis.step, size)
    centres, edges = (
        np.pad(each, cells, "reflect", reflect_type="odd") for each in (axis.uneven, axis.edges())
    )
    stated = None if axis.stated_edges is None else edges
    return Axis(float(edges[0]), axis.step, size, centres, stated)


class _Ruler:
    """An even axis that grows by the tiles that fit it, and so gains digits for its step."""

    def __init__(self, first: Axis) -> None:
        self._first, self._step = first, first.step
        self._low, self._high = (0, first.origin), (first.size, first.end)
        self._starts: dict[tuple[float, float, int], int] = {}

    def _ends(self, axis: Axis) -> list[tuple[float, float]]:
        """Each in cells, and as a coordinate."""
        cell, edge = self._low
        return sorted((cell + (end - edge) / self._step, end) for end in (axis.origin, axis.end))

    def fits(self, axis: Axis) -> bool:
        if axis.uneven is not None or self._first.uneven is not None:
            return False
        if (axis.origin, axis.step, axis.size) in self._starts:
            return True
        (start, _), (stop, _) = self._ends(axis)
        error = max(abs(start - round(start)), abs(stop - round(start) - axis.size))
        return error < _SLACK

    def add(self, axis: Axis) -> int:
        """Its first cell, counted from that of the first axis."""
        if (key := (axis.origin, axis.step, axis.size)) in self._starts:
            return self._starts[key]
        start, stop = ((round(cell), edge) for cell, edge in self._ends(axis))
        self._low = start if start[0] < self._low[0] else self._low
        self._high = stop if stop[0] > self._high[0] else self._high
        self._step = (self._high[1] - self._low[1]) / (self._high[0] - self._low[0])
        return self._starts.setdefault(key, start[0])

    def whole(self) -> Axis:
        size, stated = self._high[0] - self._low[0], self._first.step
        is_exact = abs(self._step / stated - 1) * size < 1e-8
        return Axis(self._low[1], stated if is_exact else self._step, size)


def _whole_axis(axes: Sequence[Axis]) -> tuple[Axis, list[int]] | None:
    """It runs as the first does. With it comes the cell at which each begins."""
    if any(axis.uneven is not None for axis in axes):
        return _merged(axes)
    ruler = _Ruler(axes[0])
    starts = [ruler.add(axis) for axis in axes if ruler.fits(axis)]
    least = min(starts)
    return (ruler.whole(), [at - least for at in starts]) if len(starts) == len(axes) else None


def _merged(axes: Sequence[Axis]) -> tuple[Axis, list[int]] | None:
    """Uneven axes make one if their centres do not interleave, and leave no hole."""
    sign = math.copysign(1, axes[0].step)
    slack = _SLACK * min(np.abs(np.diff(axis.edges())).min() for axis in axes)

    def distinct(parts: Sequence[np.ndarray]) -> np.ndarray:
        values = np.sort(sign * np.concatenate(parts))
        return values[np.diff(values, prepend=-np.inf) > slack]

    centres = distinct([axis.centres() for axis in axes])
    cells = [centres.searchsorted(np.sort(sign * axis.centres()) - slack) for axis in axes]
    whole = Axis.from_centres(sign * centres, "")
    if has_holes(whole) or any((np.diff(each) != 1).any() for each in cells):
        return None
    if any(axis.stated_edges is not None for axis in axes):
        edges = sign * distinct([axis.edges() for axis in axes])
        if edges.size != centres.size + 1:
            return None
        whole = Axis(
            edges[0], (edges[-1] - edges[0]) / whole.size, whole.size, sign * centres, edges
        )
    return whole, [int(each[0]) for each in cells]


def _side_by_side(grids: Sequence[Grid]) -> list[Axis]:
    """Their x axes, moved by whole turns to where they span least."""
    axes, turn = [grid.x for grid in grids], _axis_turn(grids[0])
    if not turn or any(axis.uneven is not None for axis in axes):
        return axes
    west, east = np.transpose([axis.limits for axis in axes])
    spans = {
        start: (east - turn * np.floor((west - start) / turn + 1e-9)).max() - start
        for start in np.unique(west).tolist()
    }
    start = min(spans, key=spans.__getitem__)
    if spans[start] > east.max() - west.min() - 1e-9 * turn:
        return axes
    turns = np.floor((west - start) / turn + 1e-9).tolist()
    return [replace(a, origin=a.origin - turn * n) for a, n in zip(axes, turns, strict=True)]


def _tiling(grids: Sequence[Grid], numbers: Sequence[int]) -> Tiling | None:
    own = [grids[number] for number in numbers]
    across = _whole_axis(_side_by_side(own)) or _whole_axis([each.x for each in own])
    if not (across and (down := _whole_axis([each.y for each in own]))):
        return None
    (x, lefts), (y, tops) = across, down
    around = (_axis_turn(own[0]) or math.inf) / abs(x.step)
    overlaps_itself = x.size > around + _SLACK and abs(around - round(around)) < _SLACK
    shifts = (0, -round(around), round(around)) if overlaps_itself else (0,)
    tiles = [
        Tile(number, _box(grid, top, left + shift), (_sign(grid.y, y), _sign(grid.x, x)))
        for number, grid, top, left in zip(numbers, own, tops, lefts, strict=True)
        for shift in shifts
        if -grid.x.size < left + shift < x.size
    ]
    return Tiling(_on_axes(own[0], x, y), tiles)


def _box(grid: Grid, top: int, left: int) -> tuple[int, int, int, int]:
    return top, top + grid.y.size, left, left + grid.x.size


def _sign(one: Axis, other: Axis) -> int:
    return 1 if one.step * other.step > 0 else -1


def tilings(
    grids: Sequence[Grid], kinds: Sequence[object], hides: Callable[[int, int], bool]
) -> list[Tiling]:
    """In the order of their first tiles. Grids go together only if their `kinds` are equal, and
    none goes ahead of an earlier one that `hides` a part of it."""
    given, grids = grids, _in_common_frames(grids)

    def are_alike(one: int, other: int) -> bool:
        frame = _transform(grids[one])
        is_regular = type(grids[one]) is type(grids[other]) is Grid
        is_regular |= frame is not None and frame is _transform(grids[other])
        systems = grids[one].system, grids[other].system
        is_alike = is_regular and kinds[one] == kinds[other]
        return is_alike and (systems[0] is systems[1] or is_same(*systems))

    everything = range(len(grids))
    is_uneven = len(grids) > 1 and any(
        a.uneven is not None for grid in grids for a in (grid.x, grid.y)
    )
    if is_uneven and all(are_alike(0, n) for n in everything) and (t := _tiling(grids, everything)):
        return [t]
    groups: list[tuple[list[int], _Ruler, _Ruler]] = []
    for number, grid in enumerate(grids):
        for place, (members, across, down) in enumerate(groups):
            passed = (other for later, _, _ in groups[place + 1 :] for other in later)
            if (
                across.fits(grid.x)
                and down.fits(grid.y)
                and are_alike(members[0], number)
                and not any(hides(other, number) for other in passed)
            ):
                members.append(number)
                across.add(grid.x)
                down.add(grid.y)
                break
        else:
            groups.append(([number], _Ruler(grid.x), _Ruler(grid.y)))
    found = [
        _tiling(grids, [first, *more])
        if more
        else Tiling(given[first], [Tile(first, _box(given[first], 0, 0))])
        for (first, *more), _, _ in groups
    ]
    assert all(found), "the same rulers took these tiles before"
    return [each for each in found if each]
