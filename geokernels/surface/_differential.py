"""Curves and surfaces in space, from the exact derivatives of their parametrisations."""

import math
from collections.abc import Callable, Sequence

from geokernels._formula import (
    Real,
    atan2,
    clip,
    copysign,
    hypot,
    is_finite,
    iterate,
    minimum,
    only_where,
    power,
    sincos,
    sqrt,
    variables,
    where,
)
from geokernels._kernels.core.cartesian import Vector, combine, cross, dot, norm

Formula = Callable[..., Sequence[Real]]
# Below this sine of their angle, two vectors are parallel but for rounding.
_PARALLEL = 1e-15
# Lobatto's rule of four points on [-1, 1] and Kronrod's extension to seven, by halves.
_NODES = 1.0, math.sqrt(2 / 3), math.sqrt(1 / 5), 0.0
_LOBATTO, _KRONROD = (1 / 6, 0.0, 5 / 6, 0.0), (11 / 210, 72 / 245, 125 / 294, 8 / 35)
_MOST_PANELS = 100_000


def _over(a: Vector, length: Real) -> Vector:
    return tuple(part * (1.0 / length) for part in a)


def _derivatives(formula: Formula, order: int, *parameters: Real) -> dict[tuple[int, ...], Vector]:
    """The position and its derivatives, by the parameters that each is taken along. Duals nest
    once for each order."""
    levels = [variables(*parameters)]
    for _ in range(order - 1):
        levels.append(variables(*levels[-1]))
    found: dict[tuple[int, ...], list[Real]] = {(): [*formula(*levels[-1]), 0.0][:3]}
    for variable, *_ in reversed(levels):
        outer, found = found, {}
        for along, vector in outer.items():
            values, partials = zip(*map(variable.split, vector), strict=True)
            found[along] = list(values)
            for index, partial in enumerate(zip(*partials, strict=True)):
                found[*along, index] = list(partial)
    # A constant derivative becomes a number of the point's like any other, and can be divided by.
    zero = 0.0 * parameters[0]
    return {along: tuple(part + zero for part in vector) for along, vector in found.items()}


def _where_regular(position: Vector, measure: Real, results: Sequence[Real]) -> list[Real]:
    regular = is_finite(sum(position) + measure)
    return [only_where(regular, result) for result in (*position, *results)]


def _arc_length(formula: Formula, start: Real, end: Real) -> Real:
    """Panel by panel, each as long as the two rules agree on."""

    def speed(t: Real) -> Real:
        return norm(_derivatives(formula, 1, t)[0,])

    def panel(done: Real, share: Real, total: Real) -> tuple[tuple[Real, Real, Real], Real]:
        share = minimum(share, 1.0 - done)
        middle, half = start + (done + 0.5 * share) * (end - start), 0.5 * share * (end - start)
        pairs = [speed(middle - node * half) + speed(middle + node * half) for node in _NODES]
        rough, fine = (
            half * sum(weight * pair for weight, pair in zip(rule, pairs, strict=True))
            for rule in (_LOBATTO, _KRONROD)
        )
        excess = abs(fine - rough) / (1e-12 * abs(total + fine) + 1e-300)
        is_taken = ~(excess > 1.0) | (share < 1e-14)
        done, total = where(is_taken, (done + share, total + fine), (done, total))
        share *= clip(0.8 * power(excess + 1e-9, -1 / 7), 0.2, 4.0)
        return (done, share, total), 1.0 - done + 0.0 * total

    return iterate(panel, (0.0, 0.1, 0.0), tolerance=0.0, limit=_MOST_PANELS)[2]


def curve(formula: Formula, on: Formula | None, t: Real, start: Real = None) -> list[Real]:
    """Position, tangent, normal, binormal, centre, speed, curvature and torsion. Then the normal
    and geodesic curvatures if the formula gives parameters `on` a surface, and the arc length if it
    has a `start`."""
    in_space = formula if on is None else lambda t: on(*formula(t))
    r = _derivatives(in_space, 3, t)
    velocity, acceleration, jerk = r[0,], r[0, 0], r[0, 0, 0]
    speed, bend = norm(velocity), cross(velocity, acceleration)
    straight = norm(bend) <= _PARALLEL * speed * norm(acceleration)
    size = only_where(~straight, norm(bend))
    tangent, binormal = _over(velocity, speed), _over(bend, size)
    curvature, torsion = where(straight, 0.0, size) / speed**3, dot(binormal, jerk) / size
    normal = cross(binormal, tangent)
    centre = [at + part / curvature for at, part in zip(r[()], normal, strict=True)]
    results = [*tangent, *normal, *binormal, *centre, speed, curvature, torsion]
    if on is not None:
        slopes = _derivatives(on, 1, *(each + 0.0 * t for each in formula(t)))
        upward = cross(slopes[0,], slopes[1,])
        upward = _over(upward, norm(upward))
        results += [dot(acceleration, upward) / speed**2, dot(bend, upward) / speed**3]
    if start is not None:
        results.append(_arc_length(in_space, start, t))
    return _where_regular(r[()], curvature if start is None else curvature + start, results)


def surface(formula: Formula, u: Real, v: Real) -> list[Real]:
    """Position, normal, the principal directions, E, F, G, L, M, N, and the two principal, mean
    and Gauss curvatures."""
    r = _derivatives(formula, 2, u, v)
    along_u, along_v = r[0,], r[1,]
    e, f, g = dot(along_u, along_u), dot(along_u, along_v), dot(along_v, along_v)
    area = norm(cross(along_u, along_v))
    area = only_where(area > _PARALLEL * sqrt(e * g), area)
    normal = _over(cross(along_u, along_v), area)
    el, m, n = (dot(normal, r[along]) for along in ((0, 0), (0, 1), (1, 1)))
    # In an orthonormal frame the shape operator is symmetric, [[a, b], [b, c]], and the gap between
    # its eigenvalues is a hypotenuse: sqrt(H² - K) would lose half the digits at an umbilic.
    shear = f / e
    a, b = el / e, (m - shear * el) / area
    c = (n - shear * (2.0 * m - shear * el)) * e / (area * area)
    mean, gauss = 0.5 * (a + c), a * c - b * b
    strong = mean + copysign(hypot(0.5 * (a - c), b), mean)
    weak = where(strong == 0.0, 0.0, gauss / strong)
    principal = where(strong > weak, (strong, weak), (weak, strong))
    first, (sine, cosine) = _over(along_u, sqrt(e)), sincos(0.5 * atan2(2.0 * b, a - c))
    most = combine(cosine, first, sine, cross(normal, first))
    frame = *normal, *most, *cross(normal, most)
    return _where_regular(r[()], mean, [*frame, e, f, g, el, m, n, *principal, mean, gauss])
