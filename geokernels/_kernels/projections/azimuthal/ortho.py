"""The orthographic projection: the ellipsoid seen from infinitely far up the origin's normal.

Source: Snyder (1987), "Map Projections: A Working Manual", section 20; IOGP Guidance Note 7-2.
"""

from geokernels._formula import Complex, Real, hypot, maximum, only_where, sqrt
from geokernels._kernels.core.angle import Angle, Degrees, Direction
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.aspect import Aspect


class Orthographic(MapProjection):
    """Orthographic, and local orthographic"""

    names = ("ortho",)
    is_round = True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        origin = Degrees(parameters.latitude("lat_0", 0.0))
        self.aspect, self.scale = Aspect(origin), parameters.scale_factor()
        self.turn_sin, self.turn_cos = Degrees(parameters.degrees("alpha", 0.0)).sincos
        # A normal misses the centre, which is seen this far north of the origin.
        self.centre = self.spheroid.e2 * self.spheroid.parallel_radius(origin) * origin.sin

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        east, north, up = self.aspect.local(lon, lat)
        point = Complex(only_where(up >= -1e-10, east), north)
        if not self.spheroid.is_sphere:
            point = point - Complex(0.0, self.spheroid.e2 * self.aspect.cos * lat.sin)
            point = point * self.spheroid.normal_radius(lat) + Complex(0.0, self.centre)
        point = point * Complex(self.turn_cos, self.turn_sin)
        return point.real, point.imag

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        point = Complex(x, y) * Complex(self.turn_cos, -self.turn_sin)
        east, north = point.real, point.imag - self.centre
        # The line of sight meets the ellipsoid where a up^2 + 2 b up + c = 0.
        sin, cos, oblate = self.aspect.sin, self.aspect.cos, self.spheroid.second_e2
        a, b = 1.0 + oblate * sin * sin, oblate * sin * cos * north
        c = east * east + (1.0 + oblate * cos * cos) * north * north - 1.0
        discriminant = b * b - a * c
        root = sqrt(only_where(discriminant >= -1e-11, maximum(discriminant, 0.0)))
        ahead, east, polar = self.aspect.equatorial(east, north, (root - b) * (1.0 / a))
        return Direction(east, ahead), Direction((1.0 + oblate) * polar, hypot(east, ahead))
