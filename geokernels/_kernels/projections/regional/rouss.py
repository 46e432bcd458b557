"""Roussilhe's stereographic projection: series in the arcs along the meridian and the parallel.

Source: Evenden (2005), "libproj4: A Comprehensive Library of Cartographic Projection Functions".
"""

import math

from geokernels._formula import Real, only_where, polynomial, variables
from geokernels._kernels.core.angle import Angle, Degrees, Radians
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.spheroid import MeridianArc
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.inversion import invert_map, unfolded


class Roussilhe(MapProjection):
    """Roussilhe stereographic"""

    names = ("rouss",)
    is_round = True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.scale = parameters.scale_factor()
        origin = Degrees(parameters.latitude("lat_0", 0.0))
        if origin.cos == 0:
            raise parameters.impossible("+lat_0 cannot be a pole: use +proj=stere")
        self.arc = MeridianArc(self.spheroid)
        self.origin_arc = self.arc.length(origin)
        normal = self.spheroid.normal_radius(origin)
        k = 1 / (normal * self.spheroid.meridian_radius(origin))  # Gauss's curvature
        t2, bend, flat = origin.tan**2, origin.tan / normal, 2 * self.spheroid.e2 * origin.sin**2
        self.reach = 0.5 / max(1.0, abs(origin.tan))
        south, north = max(origin.degrees - 8, -90.0), min(origin.degrees + 8, 90.0)
        self.usual_area = (-10.0, south, 10.0, north)
        # Row i and column j hold the factor of east^2i north^j in x / east, and in y.
        self.x_terms = (
            (1.0, 0.0, k / 4, 0.0, k * k / 24),
            (
                k * (1 + flat - 2 * t2) / 12,
                -k * bend * (1 + 4 * t2) / 12,
                k * k * polynomial(t2, (1, -11, -12)) / 24,
            ),
            (k * k * polynomial(t2, (2, -11, 2)) / 240,),
        )
        self.y_terms = (
            (0.0, 1.0, 0.0, k / 12, 0.0, k * k / 120),
            (
                bend / 2,
                k * (1 + 2 * t2 - flat) / 4,
                k * bend * (5 + 4 * t2) / 8,
                k * k * polynomial(t2, (5, 19, 12)) / 24,
            ),
            (k * bend * (2 - t2) / 24, k * k * polynomial(t2, (2, 5, -6)) / 48),
        )

    def _place(self, east: Real, north: Real) -> tuple[Real, Real]:
        x, y = (
            polynomial(east * east, [polynomial(north, row) for row in terms])
            for terms in (self.x_terms, self.y_terms)
        )
        return east * x, y

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        east = lon.radians * self.spheroid.parallel_radius(lat)
        north = self.arc.length(lat) - self.origin_arc
        is_far = (abs(east) > self.reach) | (abs(north) > self.reach)
        return unfolded(self, (lon, lat), self._place(east, north), is_far)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        placed = self._place(x, y)  # its excess, taken off, is right to the third order
        east, north = invert_map(self._place, (x, y), (2.0 * x - placed[0], 2.0 * y - placed[1]))
        pair = variables(east, north)
        (_, (x_1, x_2)), (_, (y_1, y_2)) = map(pair[0].split, self._place(*pair))
        east = only_where(x_1 * y_2 > x_2 * y_1, east)  # beyond a fold, the map is a mirror image
        lat = self.arc.footpoint(north + self.origin_arc)
        lon = east / self.spheroid.parallel_radius(lat)
        return Radians(only_where(abs(lon) <= math.pi + 1e-12, lon)), lat
