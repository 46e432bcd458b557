"""A point's place in a quadrilateral in space. These serve vector formulas and Numba's loops."""

from geokernels._formula import Real, sqrt, where
from geokernels._kernels.core.cartesian import cross, dot
from geokernels._raster.grids.mesh.space import Point

Point2D = tuple[Real, Real]

EDGE = 0.5 + 1e-9
"""From a quadrilateral's middle to its sides, with room for rounding."""
OWN_HALF = 0.499
"""From a node to where its cell is about to end."""


def minus(a: Point, b: Point) -> Point:
    """Spelt out, as Numba cannot compile `cartesian.minus`."""
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def wedge(a: Point2D, b: Point2D) -> Real:
    return a[0] * b[1] - a[1] * b[0]


def tangents(point: Point, is_flat: bool) -> tuple[Point, Point]:
    """Two directions along the surface, of one length and at right angles."""
    if is_flat:
        return (1.0, 0.0, 0.0), (0.0, 1.0, 0.0)
    x, y, z = point
    first = where(abs(z) < 0.7, (-y, x, 0.0), (0.0, -z, y))
    return first, cross(point, first)


def in_tangent_plane(point: Point, axes: tuple[Point, Point], node: Point) -> Point2D:
    """A node in the plane that touches the surface at the point."""
    offset = minus(node, point)
    return dot(offset, axes[0]), dot(offset, axes[1])


def inverse_bilinear(first: Point2D, right: Point2D, below: Point2D, last: Point2D) -> Point2D:
    """(u, v) with a + b u + c v + d u v = 0, counted from the quadrilateral's middle. Far outside,
    where the twist d would mislead, it is left out."""
    upper = first[0] + right[0], first[1] + right[1]
    lower = below[0] + last[0], below[1] + last[1]
    top = right[0] - first[0], right[1] - first[1]
    bottom = last[0] - below[0], last[1] - below[1]
    a = 0.25 * (upper[0] + lower[0]), 0.25 * (upper[1] + lower[1])
    b = 0.5 * (top[0] + bottom[0]), 0.5 * (top[1] + bottom[1])
    c = 0.5 * (lower[0] - upper[0]), 0.5 * (lower[1] - upper[1])
    d = bottom[0] - top[0], bottom[1] - top[1]
    area = wedge(b, c)
    is_near = (abs(wedge(c, a)) < 1.5 * abs(area)) & (abs(wedge(a, b)) < 1.5 * abs(area))
    d = where(is_near, d, (0.0, 0.0))
    # a + c v is parallel to b + d v: a quadratic, whose small root does not cancel.
    constant, linear = wedge(a, b), area - wedge(a, d)
    square = linear * linear - 4.0 * constant * wedge(c, d)
    root = sqrt(where(square > 0.0, square, 0.0))
    v = 2.0 * constant / (linear + where(linear < 0.0, -root, root))
    start, along = (a[0] + c[0] * v, a[1] + c[1] * v), (b[0] + d[0] * v, b[1] + d[1] * v)
    u = -(start[0] * along[0] + start[1] * along[1]) / (along[0] * along[0] + along[1] * along[1])
    return u, where(square < 0.0, where(v < 0.0, v - 1.0, v + 1.0), v)
