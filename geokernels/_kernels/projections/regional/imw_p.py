"""Lallemand's modified polyconic, for one sheet of the International Map of the World.

The top and bottom parallels are those of the polyconic. Straight meridians join them, and those at
`lon_1` east and west are true to scale.

Source: Snyder (1987), "Map Projections: A Working Manual", section 18.
"""

import math

from geokernels._formula import (
    Constants,
    Real,
    copysign,
    only_where,
    sincos,
    sqrt,
    value_of,
    where,
    where_rare,
)
from geokernels._kernels.core.angle import Angle, Degrees, Radians
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.spheroid import MeridianArc, Spheroid
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.inversion import invert_map, invert_rising, unfolded
from geokernels._kernels.projections.poles import latitude_in_radians


class _Margin(Constants):
    """The top or bottom parallel, truly divided."""

    def __init__(self, spheroid: Spheroid, degrees: float) -> None:
        lat = Degrees(degrees or 1e-20)  # the equator is the limit of the others
        self.half_rate, self.diameter = lat.sin / 2, 2 * spheroid.parallel_radius(lat) / lat.sin

    def at(self, lon: Real) -> tuple[Real, Real]:
        """From its middle."""
        sine, cosine = sincos(self.half_rate * lon)
        return self.diameter * sine * cosine, self.diameter * sine * sine


class InternationalPolyconic(MapProjection):
    """International Map of the World polyconic"""

    names = ("imw_p",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        south, north = sorted(parameters.latitude(key) for key in ("lat_1", "lat_2"))
        if min(north - south, abs(north + south)) < 1e-8:
            raise parameters.impossible("+lat_1 and +lat_2 can be neither equal nor opposite")
        middle = abs(north + south) / 2
        true_lon = parameters.degrees(
            "lon_1", 2.0 if middle <= 60 else 4.0 if middle <= 76 else 8.0
        )
        self.usual_area = (-1.5 * abs(true_lon or 2.0), south, 1.5 * abs(true_lon or 2.0), north)
        self.arc = MeridianArc(self.spheroid)
        self.bottom, self.top = _Margin(self.spheroid, south), _Margin(self.spheroid, north)
        self.south, self.south_arc = math.radians(south), self.arc.length(Degrees(south))
        length = self.arc.length(Degrees(north)) - self.south_arc
        self.foot, head = (each.at(math.radians(true_lon)) for each in (self.bottom, self.top))
        lean = (head[0] - self.foot[0]) / length
        if abs(lean) >= 1:
            raise parameters.impossible("+lon_1 is too far from the central meridian")
        self.true_meridian = lean, math.sqrt(1 - lean * lean)
        self.height = self.foot[1] + length * self.true_meridian[1] - head[1]
        self.middle = Degrees((north + south) / 2)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        is_far = (abs(lon.degrees) > 30.0) | (abs(lat.degrees - self.middle.degrees) > 20.0)
        return unfolded(self, (lon, lat), self._place(lon, lat), is_far)

    def _level(self, lat: Angle) -> Real:
        """Where a parallel crosses the central meridian."""
        bend = lat.sin / self.spheroid.parallel_radius(lat)
        along = self.arc.length(lat) - self.south_arc
        x, y = (self.foot[i] + along * self.true_meridian[i] for i in (0, 1))
        return y - bend * x * x / (1.0 + sqrt(1.0 - (bend * x) ** 2))

    def _meridian(self, lon: Real) -> tuple[Real, Real, Real, Real]:
        """Its foot, and the step from there to its head."""
        (low_x, low_y), (high_x, high_y) = self.bottom.at(lon), self.top.at(lon)
        return low_x, low_y, high_x - low_x, high_y + self.height - low_y

    def _place(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        # By the parallel's curvature, as its radius is infinite at the equator.
        bend, level = lat.sin / self.spheroid.parallel_radius(lat), self._level(lat)
        low_x, low_y, across, up = self._meridian(lon.radians)
        rise = low_y - level
        # The share of that step which ends on the parallel is the root of a quadratic.
        square = bend * (across * across + up * up)
        linear = up - bend * (low_x * across + rise * up)
        constant = bend * (low_x * low_x + rise * rise) - 2.0 * rise
        share = constant / (linear + sqrt(linear * linear - square * constant))
        return only_where(up > 0.0, low_x + share * across), low_y + share * up

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        def place(lon: Real, lat: Real) -> tuple[Real, Real]:
            return self._place(Radians(lon), Radians(lat))

        # A first guess, from the cone that touches the middle of the sheet.
        sine, cosine = self.middle.sincos
        north = y - 0.5 * self.height
        lon = x / (cosine - north * sine)
        start = where_rare(
            abs(lon) + abs(north) > 0.2,
            lambda: self._lines_through(value_of(x), value_of(y)),
            (lon, self.south + y - 0.5 * x * lon * sine),
        )
        lon, lat = invert_map(place, (x, y), start)
        return Radians(only_where(abs(lon) <= math.pi, lon)), latitude_in_radians(lat)

    def _lines_through(self, x: Real, y: Real) -> tuple[Real, Real]:
        """The meridian and the parallel through a point, each by a search that cannot stray."""

        def east_of_point(share: Real) -> Real:
            low_x, low_y, across, up = self._meridian(math.pi * share)
            return (low_x - abs(x)) * up + (y - low_y) * across

        def north_of_point(share: Real) -> Real:
            lat = Radians(math.pi * (share - 0.5))
            rise = y - self._level(lat)
            radius = self.spheroid.parallel_radius(lat)
            excess = 0.5 * lat.sin * (x * x + rise * rise) - radius * rise
            return where(abs(rise) < math.inf, excess, lat.sin)  # the map ends short of a pole

        east = invert_rising(east_of_point, 0.0, 0.0)
        north = invert_rising(north_of_point, 0.0, 0.5)
        return copysign(math.pi * east, x), math.pi * (north - 0.5)
