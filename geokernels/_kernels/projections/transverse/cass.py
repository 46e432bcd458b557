"""Cassini-Soldner: distances along the central meridian and square to it are true.

On an ellipsoid, the grids are defined by a series in the longitude (IOGP Guidance Note 7-2), which
is Cassini's map only near that meridian.

Source: Snyder (1987), "Map Projections: A Working Manual", section 13; IOGP Guidance Note 7-2.
"""

import math
from functools import partial

from geokernels._formula import Real, atan2, copysign, only_where, sincos, where_rare
from geokernels._kernels.core.angle import Angle, Degrees, Direction, Radians
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.spheroid import MeridianArc
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.aspect import Elevation
from geokernels._kernels.projections.domain import TRANSVERSE, Domain
from geokernels._kernels.projections.inversion import invert_map, unfolded
from geokernels._kernels.projections.outline import EDGE_SLACK
from geokernels._kernels.projections.poles import latitude_in_radians

_HALF_TURN = math.pi + 1e-12


class CassiniSoldner(MapProjection):
    """Cassini-Soldner, plain or hyperbolic"""

    names = ("cass",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.arc = MeridianArc(self.spheroid)
        self.origin = parameters.latitude("lat_0", 0.0)
        self.origin_arc = self.arc.length(Degrees(self.origin))
        self.is_hyperbolic = parameters.flag("hyperbolic")
        if self.is_hyperbolic and self.spheroid.is_sphere:
            raise parameters.impossible("+hyperbolic is defined only on an ellipsoid")

    def domain(self) -> Domain:
        # The ellipsoid's series is in powers of the longitude, so it is cut at the antimeridian.
        return Domain((TRANSVERSE,)) if self.spheroid.is_sphere else Domain()

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        if not self.spheroid.is_sphere:
            is_far = (abs(lon.degrees) > 90.0) & (abs(lat.degrees) != 90.0)
            if self.is_hyperbolic:
                is_far = abs(lon.degrees) + abs(lat.degrees - self.origin) > 30.0
            return unfolded(self, (lon, lat), self._series(lon.radians, lat), is_far)
        ahead, east = lat.cos * lon.cos, lat.cos * lon.sin
        return Elevation(east, ahead, lat.sin).radians, atan2(lat.sin, ahead) - self.origin_arc

    def _series(self, lon: Real, lat: Angle) -> tuple[Real, Real]:
        sin2, cos2, lon2 = lat.sin * lat.sin, lat.cos * lat.cos, lon * lon
        normal = self.spheroid.normal_radius(lat)
        parallel, oblate = normal * lat.cos * lon, self.spheroid.second_e2 * cos2 * cos2
        x = parallel * (
            1.0 - lon2 * sin2 * (1 / 6 + lon2 * (8.0 * (cos2 + oblate) - sin2) * (1 / 120))
        )
        bend = lat.sin * lon * (0.5 + lon2 * (5.0 * cos2 - sin2 + 6.0 * oblate) * (1 / 24))
        y = self.arc.length(lat) - self.origin_arc + parallel * bend
        if self.is_hyperbolic:
            curvature = (1.0 - self.spheroid.e2 * sin2) ** 2 * (1.0 + self.spheroid.second_e2)
            y = y - y**3 * curvature * (1 / 6)
        return x, y

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        along = (y + self.origin_arc) * (1.0 / self.arc.radius)
        if self.spheroid.is_sphere:
            return _on_sphere(only_where(abs(x) <= math.pi / 2 + EDGE_SLACK, x), Radians(along))
        foot = self.arc.rectifying.to_geodetic(Radians(along))
        lon, lat = _on_sphere(x / self.spheroid.normal_radius(foot), foot)

        def solve(start: tuple[Real, Real], stride: float | None = None) -> tuple[Real, Real]:
            return invert_map(lambda a, b: self._series(a, Radians(b)), (x, y), start, stride)

        def on_far_side(start: Real) -> tuple[Real, Real]:
            # Short steps from its near edge do not cross the folds behind the poles.
            east, north = solve((copysign(1.6, x), start), stride=0.15)
            return only_where(east * x >= 0.0, east), north

        east, north = solve((lon.radians, lat.radians))
        east = only_where(abs(east) <= math.pi / 2, east)
        for start in [0.4 * self.origin_arc] * self.is_hyperbolic + [copysign(0.7, along)]:
            is_found = (abs(east) <= _HALF_TURN) & (abs(north) <= math.pi / 2 + EDGE_SLACK)
            east, north = where_rare(~is_found, partial(on_far_side, start), (east, north))
        return Radians(only_where(abs(east) <= _HALF_TURN, east)), latitude_in_radians(north)


def _on_sphere(aside: Real, foot: Angle) -> tuple[Angle, Angle]:
    east, level = sincos(aside)
    ahead = level * foot.cos
    return Direction(east, ahead), Elevation(level * foot.sin, east, ahead)
