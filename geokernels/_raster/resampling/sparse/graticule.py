"""The areas that polygons have in the cells between meridians and parallels.

With z the sine of the latitude, an area is the integral of -z dλ around its outline (Green's
theorem). Each side is a great circle, and is cut at every meridian and parallel that it crosses.
"""

import math
from typing import Any

import numpy as np

from geokernels._engine.jit import borrowing, inlined
from geokernels._engine.kernel import Kernel
from geokernels._kernels.core.cartesian import cross, dot
from geokernels._raster.grids.mesh.quad import minus
from geokernels._raster.grids.sphere import Sphere
from geokernels._raster.numba_formulas import compiled_with
from geokernels._raster.resampling.sparse.clipping import SLIVER, Pairs, corner, on_chord

_TURN = 2 * math.pi


class Graticule:
    """From the edges of a grid's columns and rows, which may run either way."""

    def __init__(self, sphere: Sphere, x: np.ndarray, y: np.ndarray, width: int) -> None:
        """`width` counts the columns too that only repeat others, and have no edges here."""
        across, down = (1 if edges[-1] > edges[0] else -1 for edges in (x, y))
        self._columns = np.arange(x.size - 1)[::across]
        self._row_starts = width * np.arange(y.size - 1)[::down]
        self._meridians = np.radians(x[::across] * sphere.degrees)
        self._cosines, _, self._sines = Kernel(sphere.point, inputs=2)(0.0 * y, y[::down])
        widths = np.pad(np.diff(self._meridians)[::across], (0, width + 1 - x.size))
        self.areas = np.outer(np.diff(self._sines)[::down], widths).ravel()

    def pairs(self, polygons: np.ndarray, areas: np.ndarray) -> Pairs:
        found, first = [], 0
        while first < self._columns.size:  # one turn at a time
            west, later = self._meridians[first], self._meridians[first:]
            edges = later[: max(np.searchsorted(later, west + _TURN + 1e-12), 2)]
            edges = np.append(edges, np.inf).clip(None, west + _TURN)
            polygon, row, column, area = _overlaps(
                polygons, areas, edges, self._sines, self._cosines
            )
            found.append((polygon, self._row_starts[row] + self._columns[first + column], area))
            first += edges.size - 2
        return Pairs(*map(np.concatenate, zip(*found, strict=True)))


@compiled_with(cross, dot, minus, on_chord)
def _overlaps(polygons: Any, areas: Any, meridians: Any, sines: Any, cosines: Any) -> Any:
    """The last of the `meridians` is the first again, and the column before it is no cell."""
    owners, rows, columns, found = [0][:0], [0][:0], [0][:0], [0.0][:0]
    pieces, turn, height = [(0, 0, 0.0, 0.0)], meridians.size - 1, sines.size - 1
    lines = meridians, np.cos(meridians), np.sin(meridians), sines, cosines
    for owner in range(len(polygons)):
        if not abs(areas[owner]) > 0:
            continue
        column, row = _sole_cell(polygons[owner], lines)
        if 0 <= column < turn - 1 and 0 <= row < height:
            owners.append(owner)
            rows.append(row)
            columns.append(column)
            found.append(abs(areas[owner]))
            continue
        pieces.clear()
        _cut_outline(polygons[owner], lines, pieces)
        left, bottom = right, top = pieces[0][0], pieces[0][1]
        for column, row, _, _ in pieces:
            left, right = min(left, column), max(right, column)
            bottom, top = min(bottom, row), max(top, row)
        sums = np.zeros((min(right - left + 1, turn), top - bottom + 1, 2))
        for column, row, sweep, above_edge in pieces:
            sums[(column - left) % turn, row - bottom, 0] += sweep
            sums[(column - left) % turn, row - bottom, 1] += sweep * above_edge
        for k in range(len(sums)):
            column, swept = (left + k) % turn, 0.0
            width = meridians[column + 1] - meridians[column]
            for row in range(top, max(bottom, 0) - 1, -1):
                if row < height and column < turn - 1:
                    rise = sines[row + 1] - sines[row]
                    area = -np.sign(areas[owner]) * (sums[k, row - bottom, 1] + swept * rise)
                    if area > SLIVER * min(abs(areas[owner]), width * rise):
                        owners.append(owner)
                        rows.append(row)
                        columns.append(column)
                        found.append(area)
                swept += sums[k, row - bottom, 0]
    return np.array(owners), np.array(rows), np.array(columns), np.array(found)


@inlined
def _longitude(point: Any, near: float) -> float:
    lon = math.atan2(point[1], point[0])
    return lon + _TURN * np.rint((near - lon) / _TURN)


@borrowing
def _sole_cell(polygon: Any, lines: Any) -> tuple[int, int]:
    """The column and row that surely hold all of it, or -1."""
    meridians, cosines, sines, parallels = lines[:4]
    first = corner(polygon, 0)
    column = np.searchsorted(meridians, _longitude(first, meridians[0] + math.pi), "right") - 1
    row = np.searchsorted(parallels, first[2], "right") - 1
    if not (0 <= column < meridians.size - 1 and 0 <= row < parallels.size - 1):
        return -1, -1
    for k in range(len(polygon)):
        (x, y, z), side = corner(polygon, k), minus(corner(polygon, k), corner(polygon, k - 1))
        bulge, before = 0.5 * dot(side, side), polygon[k - 1, 2]
        is_in = (
            parallels[row] + bulge < min(z, before) and max(z, before) < parallels[row + 1] - bulge
        )
        is_in &= y * cosines[column] > x * sines[column]
        if not (is_in and y * cosines[column + 1] < x * sines[column + 1]):
            return -1, -1
    return column, row


@inlined
def _cut_outline(polygon: Any, lines: Any, pieces: Any) -> None:
    a = corner(polygon, -1)
    start = lon = _longitude(a, 0.0)
    for k in range(len(polygon)):
        b = corner(polygon, k)
        end, normal = _longitude(b, lon), cross(a, minus(b, a))
        nx, ny, nz = normal
        rises = nx * a[1] - ny * a[0]
        if rises * (nx * b[1] - ny * b[0]) < 0:  # it turns at the great circle's vertex
            level = nx * nx + ny * ny
            scale = math.copysign(1 / math.sqrt(level * (level + nz * nz)), rises)
            vertex = -nx * nz * scale, -ny * nz * scale, level * scale
            at = min(max(_longitude(vertex, (lon + end) / 2), min(lon, end)), max(lon, end))
            _cut_at_parallels(a, vertex, lon, at, normal, lines, pieces)
            a, lon = vertex, at
        _cut_at_parallels(a, b, lon, end, normal, lines, pieces)
        a, lon = b, end
    if abs(lon - start) > math.pi:  # it holds a pole, along which the outline closes
        pole = 0.0, 0.0, math.copysign(1.0, polygon[:, 2].sum())
        _cut_at_meridians(
            pole, pole, lon, start, lines[3].size - 1 if pole[2] > 0 else -1, lines, pieces
        )


@inlined
def _cut_at_parallels(
    a: Any, b: Any, lon: float, end: float, normal: Any, lines: Any, pieces: Any
) -> None:
    """Of an arc that only rises or only falls."""
    sines, cosines, (nx, ny, nz) = lines[3], lines[4], normal
    row, last = np.searchsorted(sines, a[2], "right") - 1, np.searchsorted(sines, b[2], "right") - 1
    step, level = 1 if last > row else -1, nx * nx + ny * ny
    while row != last:
        z, radius = sines[row + max(step, 0)], cosines[row + max(step, 0)]
        aside = step * math.sqrt(max(radius * radius * level - (nz * z) ** 2, 0.0))
        cut = (-nz * z * nx - aside * ny) / level, (-nz * z * ny + aside * nx) / level, z
        at = _longitude(cut, (lon + end) / 2)
        if not min(lon, end) <= at <= max(lon, end):  # by rounding
            cut, at = (a, lon) if abs(at - lon) < abs(at - end) else (b, end)
        _cut_at_meridians(a, cut, lon, at, row, lines, pieces)
        a, lon, row = cut, at, row + step
    _cut_at_meridians(a, b, lon, end, row, lines, pieces)


@inlined
def _cut_at_meridians(
    a: Any, b: Any, lon: float, end: float, row: int, lines: Any, pieces: Any
) -> None:
    """A piece is its column, counted on round the world, its row, the longitude that it sweeps,
    and its mean z above the row's lower edge."""
    meridians, cosines, sines, parallels = lines[:4]
    turn, step = meridians.size - 1, 1 if end > lon else -1
    turns = math.floor((lon - meridians[0]) / _TURN)
    column = turns * turn + np.searchsorted(meridians, lon - turns * _TURN, "right") - 1
    low, high = parallels[max(row, 0)], parallels[min(row + 1, parallels.size - 1)]
    is_last, before = False, a
    while not is_last:
        turns, k = divmod(column + max(step, 0), turn)
        at, cut = meridians[k] + turns * _TURN, b
        is_last = not step * (at - end) < 0
        if is_last:
            at = end
        else:
            # From the whole arc: on one through a pole, the cut before may lie anywhere.
            nx, ny = -sines[k], cosines[k]
            cut = on_chord(a, b, a[0] * nx + a[1] * ny, b[0] * nx + b[1] * ny)
        pieces.append((column, row, at - lon, min(max(_mean_z(before, cut), low), high) - low))
        before, lon, column = cut, at, column + step


@inlined
def _mean_z(a: Any, b: Any) -> float:
    """Over longitude, along a great circle: from its triangle with the nearer pole."""
    pole = math.copysign(1.0, a[2] + b[2])
    sine, cosine = a[0] * (b[1] - a[1]) - a[1] * (b[0] - a[0]), a[0] * b[0] + a[1] * b[1]
    if sine == 0:
        return pole
    area = 2 * math.atan(sine / ((1 + pole * a[2]) * (1 + pole * b[2]) + cosine))
    return pole * (1 - area / math.atan2(sine, cosine))
