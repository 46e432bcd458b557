"""Maps that place a point by its true distances from two control points, or from three.

Source: Snyder and Voxland (1989), "An Album of Map Projections".
"""

import math

from geokernels._formula import (
    Constants,
    Real,
    atan2,
    atan2d,
    copysign,
    hypot,
    maximum,
    minimum,
    only_where,
    sincos,
    sqrt,
    where_rare,
)
from geokernels._kernels.core.angle import Angle, Degrees, Direction
from geokernels._kernels.core.cartesian import Vector, combine, cross, dot, product, transposed
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.domain import Domain, Turned, meridian
from geokernels._kernels.projections.inversion import invert_map, unfolded
from geokernels._kernels.projections.outline import EDGE_SLACK
from geokernels._kernels.projections.plane import Turn, sine_over_arc


def _unit_vector(lon: Angle, lat: Angle) -> Vector:
    return lat.cos * lon.cos, lat.cos * lon.sin, lat.sin


def _lonlat(ray: Vector) -> tuple[Angle, Angle]:
    return Direction(ray[1], ray[0]), Direction(ray[2], hypot(ray[0], ray[1]))


def _distance(first: Vector, second: Vector) -> Real:
    normal = cross(first, second)
    return atan2(sqrt(dot(normal, normal) + 1e-300), dot(first, second))  # with a slope at zero


def _control_point(parameters: Parameters, number: int) -> Vector:
    lon = parameters.degrees(f"lon_{number}", 0.0) - parameters.degrees("lon_0", 0.0)
    return _unit_vector(Degrees(lon), Degrees(parameters.latitude(f"lat_{number}", 0.0)))


class _Baseline(Constants):
    """Two points, drawn on the x axis at their true distance, on either side of the origin.

    Heron's formula gives a triangle's height, but neither its sign nor its digits where it is
    flat. The same formula on the sphere has the sines of the same four factors, so the ratio of
    the two heights is smooth.
    """

    def __init__(self, parameters: Parameters, start: Vector, end: Vector) -> None:
        self.start, self.end = start, end
        self.half = float(_distance(start, end)) / 2
        if not 1e-10 < self.half < math.pi / 2 - 1e-10:
            raise parameters.impossible("the control points can be neither equal nor opposite")
        self.sin, self.cos = math.sin(self.half), math.cos(self.half)
        along = combine(0.5 / self.sin, end, -0.5 / self.sin, start)
        up = combine(0.5 / self.cos, end, 0.5 / self.cos, start)
        self.axes = along, cross(up, along), up

    def _height_ratio(self, mean: Real, lead: Real) -> Real:
        """On the sphere over in the plane, from half the distances' sum and difference."""
        factors = mean + self.half, mean - self.half, self.half + lead, self.half - lead
        shrink = math.prod(sine_over_arc(each * each) for each in factors)
        return sqrt(maximum(shrink, 0.0)) * (self.half / (self.sin * self.cos))

    def place(self, point: Vector) -> tuple[Real, Real]:
        to_start, to_end = _distance(point, self.start), _distance(point, self.end)
        mean, lead = 0.5 * (to_start + to_end), 0.5 * (to_start - to_end)
        left = dot(point, self.axes[1])

        def near_outline() -> Real:
            square = (mean * mean - self.half**2) * (self.half - lead) * (self.half + lead)
            return copysign(sqrt(maximum(square, 0.0)) * (1.0 / self.half), left + 1e-17)

        # The arc between the antipodes opens into the outline, where the ratio is zero.
        is_far = math.pi - mean - self.half < self.half - abs(lead) + 1e-14
        y = where_rare(is_far, near_outline, left / self._height_ratio(mean, lead))
        return mean * lead * (1.0 / self.half), y

    def locate(self, x: Real, y: Real) -> Vector:
        """Along the `axes`."""
        mean = 0.5 * (hypot(x + self.half, y) + hypot(x - self.half, y))
        lead = only_where(mean + self.half <= math.pi + EDGE_SLACK, x * self.half / mean)
        (sin_mean, cos_mean), (sin_lead, cos_lead) = sincos(mean), sincos(lead)
        along, up = sin_mean * sin_lead * (1.0 / self.sin), cos_mean * cos_lead * (1.0 / self.cos)
        return along, y * self._height_ratio(mean, lead), up


class TwoPointEquidistant(MapProjection):
    """Two-point equidistant"""

    names = ("tpeqd",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.base = _Baseline(parameters, *(_control_point(parameters, n) for n in (1, 2)))

    def domain(self) -> Domain:
        along, _, up = self.base.axes
        # It opens along the arc between the antipodes of its two points.
        cuts = (meridian(lon, math.degrees(self.base.half) - 90, -90) for lon in (0, 180))
        return Domain((Turned(along, up),), True, tuple(cuts))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        return self.base.place(_unit_vector(lon, lat))

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        return _lonlat(product(transposed(self.base.axes), self.base.locate(x, y)))


class Chamberlin(MapProjection):
    """Chamberlin trimetric: the mean of three two-point equidistant maps"""

    names = ("chamb",)
    is_round = True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        points = [_control_point(parameters, number) for number in (1, 2, 3)]
        self.sides = tuple(_Baseline(parameters, points[i], points[i - 2]) for i in range(3))
        # The first side is level, and the third point has y = 0.
        half, (apex_x, apex_y) = self.sides[0].half, map(float, self.sides[0].place(points[2]))
        self.turns = (
            Turn(0.0),
            Turn(atan2d(apex_y, apex_x - half)),
            Turn(atan2d(-apex_y, -half - apex_x)),
        )
        self.centre, self.level = (apex_x / 3, -2 * apex_y / 3), -apex_y

    def _place(self, point: Vector) -> tuple[Real, Real]:
        pairs = zip(self.turns, self.sides, strict=True)
        xs, ys = zip(*(turn.forward(*side.place(point)) for turn, side in pairs), strict=True)
        return self.centre[0] + sum(xs) * (1 / 3), self.centre[1] + sum(ys) * (1 / 3)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        point = _unit_vector(lon, lat)
        first, second, third = (dot(point, side.start) for side in self.sides)
        is_far = minimum(minimum(first, second), third) < -0.2  # it folds round their antipodes
        return unfolded(self, (lon, lat), self._place(point), is_far)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        """Newton's method in a stereographic plane, which has no poles."""

        def lifted(p: Real, q: Real) -> Vector:
            growth = 2.0 / (1.0 + p * p + q * q)
            return product(transposed(self.sides[0].axes), (growth * p, growth * q, growth - 1.0))

        north = y - self.level
        growth = 0.5 / maximum(1.0 - 0.1 * (x * x + north * north), 0.15)
        start = growth * x, growth * north
        return _lonlat(lifted(*invert_map(lambda *at: self._place(lifted(*at)), (x, y), start)))
