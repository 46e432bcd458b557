"""The cell that holds a point, and the Delaunay triangle of centres around it.

No triangulation is made. Three points far around are replaced, one at a time, by a centre that
lies within their circle, until that is empty: the simplex method.
"""

import math
from typing import Any

import numpy as np

from geokernels._engine.jit import borrowing, inlined
from geokernels._kernels.core.cartesian import cross, dot
from geokernels._raster.grids.mesh.quad import minus
from geokernels._raster.numba_formulas import compiled_with
from geokernels._raster.resampling.listed.tree import DEPTH, NOWHERE, nearest, shake

_OWN, _WIDEST, _WIDEST_WITH_CORNERS = 0.75, 1.5, 2.5
"""In steps: how far a cell at an edge may reach, and the radius of a triangle that is no hole."""
_TRIES = 16
"""The nearest cells, of which one must hold a point."""
_BESIDE = 10
_SLACK = 1 + 1e-9


@borrowing
def _at(points: Any, k: int) -> Any:
    return points[k, 0], points[k, 1], points[k, 2]


@inlined
def _plus(a: Any, scale: float, b: Any) -> Any:
    return a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]


@inlined
def _apart(a: Any, b: Any) -> float:
    return dot(minus(a, b), minus(a, b))


@compiled_with(dot, minus, allocates=False)
def _search(tree: Any, stack: Any, p: Any, least: float, most: float, line: Any) -> Any:
    """Compiled once, for all its callers."""
    return nearest(tree, stack, p, least, most, line)


@borrowing
def _neighbours(tree: Any, stack: Any, k: int) -> Any:
    """The distance to the nearest, that to the nearest in another direction, and which that is."""
    own, least = _at(tree.points, k), (10 * tree.jitter) ** 2
    first, near = _search(tree, stack, own, least, np.inf, NOWHERE)
    line = _plus(NOWHERE, near**-0.5, minus(_at(tree.points, first), own))
    second, far = _search(tree, stack, own, least, np.inf, line)
    return math.sqrt(near), math.sqrt(far), second


@compiled_with(dot, minus, allocates=False)
def _step(tree: Any, stack: Any, steps: Any, k: int) -> float:
    """From a cell to the next, the long way. One that stands alone takes its neighbour's."""
    if steps[k] == 0:
        near, far, second = _neighbours(tree, stack, k)
        other = _neighbours(tree, stack, second)[1] if second >= 0 else near
        steps[k] = far if far <= 2 * other else other
    return steps[k]


@compiled_with(dot, minus)
def spacings(tree: Any, chosen: Any) -> Any:
    """Of some cells: the short and the long step, and the short one of a neighbour."""
    found, stack = np.empty((3, chosen.size)), np.zeros(DEPTH, np.int64)
    for i, k in enumerate(chosen):
        found[0, i], found[1, i], second = _neighbours(tree, stack, k)
        found[2, i] = _neighbours(tree, stack, second)[0]
    return found


@inlined
def _shares(p: Any, a: Any, b: Any, c: Any) -> Any:
    """Barycentric, as seen from the Earth's centre."""
    a, b, c = minus(a, p), minus(b, p), minus(c, p)
    u, v, w = dot(p, cross(b, c)), dot(p, cross(c, a)), dot(p, cross(a, b))
    return u / (u + v + w), v / (u + v + w), w / (u + v + w)


@inlined
def _circle(a: Any, b: Any, c: Any) -> Any:
    """Its centre, in the triangle's plane, and its squared radius."""
    b, c = minus(b, a), minus(c, a)
    normal = cross(b, c)
    way = cross(_plus(_plus(NOWHERE, dot(b, b), c), -dot(c, c), b), normal)
    way = _plus(NOWHERE, 0.5 / dot(normal, normal), way)
    return _plus(a, 1.0, way), dot(way, way)


@borrowing
def _triangle(tree: Any, stack: Any, p: Any, k: int, step: float, ends: Any, at: Any) -> float:
    """Fills its corners' numbers and places, from the nearest cell `k`, and gives its radius."""
    east = cross(p, (0.6, 0.8, 0.0) if abs(p[2]) > 0.5 else (0.0, 0.0, 1.0))
    east, angle = _plus(NOWHERE, dot(east, east) ** -0.5, east), min(8 * step, 1.5)
    north, below = cross(p, east), _plus(NOWHERE, math.cos(angle), p)
    for j, (x, y) in enumerate(((0.96, 0.28), (-0.8, 0.6), (-0.28, -0.96))):
        far = _plus(_plus(below, x * math.sin(angle), east), y * math.sin(angle), north)
        ends[j], (at[j, 0], at[j, 1], at[j, 2]) = -1, far
    beside = np.uint64(max(k - _BESIDE, 0)), np.uint64(min(k + _BESIDE, len(tree.points)))
    for _ in range(64):
        a, b, c, new = _at(at, 0), _at(at, 1), _at(at, 2), _at(tree.points, k)
        own, other, leaves, least = _shares(p, a, b, c), _shares(new, a, b, c), 0, np.inf
        if dot(new, cross(minus(b, a), minus(c, a))) * dot(p, cross(minus(b, a), minus(c, a))) < 0:
            other = _plus(NOWHERE, -1.0, other)  # beyond the horizon
        for j in range(3):
            if other[j] > 0 and own[j] / other[j] < least:
                leaves, least = j, own[j] / other[j]
        ends[leaves], (at[leaves, 0], at[leaves, 1], at[leaves, 2]) = k, new
        centre, radius = _circle(_at(at, 0), _at(at, 1), _at(at, 2))
        inner = max(math.sqrt(radius) / _SLACK - 1e-15, 0.0) ** 2
        k, least = -1, np.inf
        for near in range(*beside):  # most are found without a search
            point = _at(tree.points, near)
            apart = _apart(point, p) if _apart(point, centre) < inner else np.inf
            k, least = (int(np.int64(near)), apart) if apart < least else (k, least)
        if k < 0 or k == ends[0] or k == ends[1] or k == ends[2]:
            # Three nearly on a great circle have theirs at the Earth's centre, as near to all.
            if radius > 0.5:
                normal = cross(minus(_at(at, 1), _at(at, 0)), minus(_at(at, 2), _at(at, 0)))
                centre = _plus(
                    NOWHERE, dot(normal, normal) ** -0.5 * np.sign(dot(normal, p)), normal
                )
                inner = _apart(centre, _at(at, 0)) / _SLACK
            k = _search(tree, stack, centre, -1.0, inner, NOWHERE)[0]
        if k < 0 or k == ends[0] or k == ends[1] or k == ends[2]:
            return math.sqrt(radius) if min(ends[0], ends[1], ends[2]) >= 0 else np.inf
    return np.inf


@borrowing
def _holds(outlines: Any, period: float, cell: int, p: Any, x: float, y: float) -> bool:
    """With a `period`, the outlines are boxes: west, width, south and north."""
    if period:
        west, width = outlines[0, cell, 0], outlines[1, cell, 0]
        south, north = outlines[2, cell, 0], outlines[3, cell, 0]
        slack = 1e-4 * min(width, north - south)
        is_between = (x - west + slack) % period <= width + 2 * slack
        return (is_between or abs(p[2]) == 1) and south - slack <= y <= north + slack
    east = cross(p, (0.6, 0.8, 0.0) if abs(p[2]) > 0.5 else (0.0, 0.0, 1.0))
    north, is_in, u, v = cross(p, east), False, 0.0, 0.0
    for k in range(-1, outlines.shape[2]):
        corner = outlines[0, cell, k], outlines[1, cell, k], outlines[2, cell, k]
        s, t, u, v = u, v, dot(minus(corner, p), east), dot(minus(corner, p), north)
        if k >= 0:
            area, side = s * v - t * u, (u - s) ** 2 + (v - t) ** 2
            if abs(area) < 1e-6 * side and s * u + t * v <= 1e-6 * side:  # on its side
                return True
            is_in ^= (t > 0) != (v > 0) and (area > 0) == (v > t)
    return is_in


@compiled_with(cross, dot, minus, allocates=False)
def locate(
    tree: Any,
    steps: Any,
    finest: float,
    least_step: float,
    outlines: Any,
    period: float,
    scratch: Any,
    places: Any,
    cells: Any,
    weights: Any,
) -> None:
    """`places` are rows of xyz, and of x and y. Each gets its own cell, or -1; and if `cells` has
    room, three more with their weights. `steps` are found only where the shortest and the least
    long one of a sample leave a doubt."""
    stack, ends, at = scratch
    has_corners, interpolates, k, has_triangle = outlines.size > 0, cells.shape[1] > 1, 0, False
    widest = _WIDEST_WITH_CORNERS if has_corners else _WIDEST
    for i in range(places.shape[1]):
        p, own = (places[0, i], places[1, i], places[2, i]), -1
        cells[i, 0] = -1
        if np.isnan(p[0] + p[2]):
            continue
        most = _apart(p, _at(tree.points, k)) * _SLACK + 1e-300
        k, apart = _search(tree, stack, p, -1.0, most, NOWHERE)
        if has_corners:
            own, beyond = k, apart
            for tried in range(_TRIES + 1):
                if _holds(outlines, period, tree.cells[own], p, places[3, i], places[4, i]):
                    break
                most = (3 * _step(tree, stack, steps, k)) ** 2 if tried < _TRIES else 0.0
                own, beyond = _search(tree, stack, p, beyond * _SLACK, most, NOWHERE)
                if own < 0:
                    break
            if own < 0:
                continue
        elif apart <= (finest / 2) ** 2:
            own = k
        elif apart > (_OWN * least_step) ** 2 and apart > (3 * _step(tree, stack, steps, k)) ** 2:
            continue
        elif apart <= (_OWN * least_step) ** 2 or apart <= (_OWN * steps[k]) ** 2:
            mirrored = _plus(p, 2.0, minus(_at(tree.points, k), p))  # it reaches as far out as in
            if _search(tree, stack, mirrored, -1.0, 0.9999 * apart, NOWHERE)[0] < 0:
                own = k
        if own >= 0 and not interpolates:
            cells[i, 0] = tree.cells[own]
            continue
        shares = _shares(p, _at(at, 0), _at(at, 1), _at(at, 2))
        if not (has_triangle and min(shares) > 0 and dot(p, _at(at, 0)) > 0):
            step = least_step
            for attempt in range(2):
                radius = _triangle(tree, stack, p, k, step, ends, at)
                if attempt or radius <= widest * step or _step(tree, stack, steps, k) <= step:
                    break
                step = np.float64(steps[k])
            for j in range(3 if widest * step < radius < np.inf else 0):
                step = max(step, _step(tree, stack, steps, ends[j]))
            has_triangle = radius <= widest * step
        if own < 0 and not has_triangle:
            continue
        cells[i, 0] = tree.cells[k if own < 0 else own]
        if interpolates:
            _weigh(tree, p, ends, has_triangle, cells[i], weights[i])


@borrowing
def _unshaken(tree: Any, k: int) -> Any:
    cell = tree.cells[k]
    way = shake(cell, 0), shake(cell, 1), shake(cell, 2)
    point = _plus(_at(tree.points, k), -tree.jitter, way)
    return _plus(NOWHERE, 1 / math.sqrt(dot(point, point)), point)


@borrowing
def _weigh(tree: Any, p: Any, ends: Any, has_triangle: bool, cells: Any, weights: Any) -> None:
    """Beyond the outermost centres, a point has its own cell's value."""
    a, b, c = ends[0], ends[1], ends[2]
    shares = _shares(p, _unshaken(tree, a), _unshaken(tree, b), _unshaken(tree, c))
    if not (shares[0] > -1e-3 and shares[1] > -1e-3 and shares[2] > -1e-3):  # two are in one place
        shares = _shares(p, _at(tree.points, a), _at(tree.points, b), _at(tree.points, c))
    weights[0] = 0.0 if has_triangle else 1.0
    for j in range(3):
        cells[j + 1] = tree.cells[ends[j]] if has_triangle else cells[0]
        weights[j + 1] = shares[j] if has_triangle and shares[j] > 1e-12 else 0.0
