"""Circular arcs in the plane of their coordinates.

An arc through three vertices is two edges, each with a *bend*: the angle between the arc and its
chord, which is half the angle that the arc turns by, and positive if it turns left. A straight edge
has the bend 0. No centre is computed, as that of a nearly straight arc is far away and uncertain.
"""

import math

import numpy as np

from geokernels._engine.jit import compiled, inlined
from geokernels.geometry._wkb_loops import COUNT, FORM, IS_ARCS

_ROUNDING = 2e-15
_STRAIGHT = 1e-8  # the sine of an angle
_LARGEST_BEND = math.radians(2)  # of an edge that becomes a line, so that a small circle is round


@inlined
def _vertex(vertices: np.ndarray, index: int) -> complex:
    return complex(vertices[0, index], vertices[1, index])


@inlined
def _is_backward(start: complex, end: complex) -> bool:
    """An arc is worked out from the same end whichever way it runs, so that it gets the same bits,
    and neighbours share their border."""
    return end.real < start.real or (end.real == start.real and end.imag < start.imag)


@inlined
def _inscribed_angle(u: complex, v: complex, noise: float) -> float:
    """Between the vectors to an edge's ends from the arc's third vertex. That is its bend."""
    cross = u.real * v.imag - u.imag * v.real
    if not abs(cross) > _STRAIGHT * (abs(u) * abs(v)) + noise * (abs(u) + abs(v)):
        return 0.0
    angle = math.atan2(cross, u.real * v.real + u.imag * v.imag)
    return angle if math.isfinite(angle) else 0.0


@compiled
def bends(runs: np.ndarray, listed: int, vertices: np.ndarray) -> np.ndarray:
    """Of the edge that arrives at each vertex."""
    found, first = np.zeros(vertices.shape[1]), 0
    for run in range(listed):
        last = first + runs[COUNT, run]
        for middle in range(first + 1, last if runs[FORM, run] & IS_ARCS else 0, 2):
            a, b = _vertex(vertices, middle - 1), _vertex(vertices, middle)
            c, first_edge, second_edge, way = _vertex(vertices, middle + 1), middle, middle + 1, 1
            if _is_backward(a, c):
                a, c, first_edge, second_edge, way = c, a, second_edge, first_edge, -1
            noise = _ROUNDING * max(abs(a), abs(b), abs(c))
            if abs(c - a) <= noise < abs(b - a):  # a full circle, with b opposite
                found[middle] = found[middle + 1] = math.pi / 2
            else:
                found[first_edge] = way * _inscribed_angle(a - c, b - c, noise)
                found[second_edge] = way * _inscribed_angle(b - a, c - a, noise)
        first = last
    return found


@inlined
def _along(start: complex, end: complex, bend: float, share: float) -> complex:
    reach = math.sin(share * bend) / math.sin(bend) if bend else share
    turn = (share - 1) * bend
    return start + (end - start) * complex(reach * math.cos(turn), reach * math.sin(turn))


@compiled
def points_between(vertices: np.ndarray, bends: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """Rows of x and y of the points that divide each edge into so many equal pieces."""
    points, done = np.empty((2, pieces.sum() - len(pieces))), 0
    for edge in range(1, len(pieces)):
        start, end, count = _vertex(vertices, edge - 1), _vertex(vertices, edge), pieces[edge]
        bend, place, step = bends[edge], done, 1
        if _is_backward(start, end):
            start, end, bend, place, step = end, start, -bend, done + count - 2, -1
        for piece in range(1, count):
            point = _along(start, end, bend, piece / count)
            points[0, place], points[1, place] = point.real, point.imag
            place += step
        done += count - 1
    return points


@compiled
def pieces_within(vertices: np.ndarray, bends: np.ndarray, tolerance: float) -> np.ndarray:
    """How many lines each edge needs. One of bend g strays by under radius * g^2 / 2."""
    pieces = np.ones(len(bends), np.int64)
    for edge in range(len(bends)):
        bend = abs(bends[edge])
        if bend != 0:
            chord = abs(_vertex(vertices, edge) - _vertex(vertices, edge - 1))
            needed = bend * math.sqrt(chord / (4 * math.sin(bend)) / tolerance)
            needed = needed if needed > bend / _LARGEST_BEND else bend / _LARGEST_BEND
            pieces[edge] = math.ceil(min(needed, 2.0**31))
    return pieces


@compiled
def widen(boxes: np.ndarray, rows: np.ndarray, vertices: np.ndarray, bends: np.ndarray) -> None:
    """Widen `boxes[low or high, axis, row]` around the points where arcs head along an axis."""
    for edge in range(len(bends)):
        bend = bends[edge]
        if bend != 0:
            start, end, row = _vertex(vertices, edge - 1), _vertex(vertices, edge), rows[edge]
            heading = math.atan2((end - start).imag, (end - start).real)
            for quarter in range(-4, 5):
                share = (quarter * math.pi / 2 - heading + bend) / (2 * bend)
                if 0 < share < 1:
                    point = _along(start, end, bend, share)
                    axis, value = (0, point.real) if quarter % 2 else (1, point.imag)
                    boxes[0, axis, row] = min(boxes[0, axis, row], value)
                    boxes[1, axis, row] = max(boxes[1, axis, row], value)


@compiled
def strays(
    vertices: np.ndarray, bends: np.ndarray, edges: np.ndarray, points: np.ndarray
) -> np.ndarray:
    """Rows of the lengths of these edges, and of about how far each point is from its circle."""
    found = np.empty((2, len(edges)))
    for index in range(len(edges)):
        edge = edges[index]
        start, end, bend = _vertex(vertices, edge - 1), _vertex(vertices, edge), bends[edge]
        chord, offset = abs(end - start), _vertex(points, index) - (start + end) / 2
        found[0, index] = chord * (bend / math.sin(bend) if bend != 0 else 1.0)
        found[1, index] = abs(offset)
        if chord > 0:
            leftward = (offset * (end - start).conjugate()).imag / chord
            outward = abs(offset) ** 2 / chord - chord / 4
            found[1, index] = abs(outward * math.sin(bend) - leftward * math.cos(bend))
    return found
