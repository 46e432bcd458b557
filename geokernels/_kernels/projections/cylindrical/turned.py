"""The central and the equal-area cylinders of a sphere, turned to touch another great circle.

Source: Snyder (1987), "Map Projections: A Working Manual", section 10.
"""

import math

from geokernels._formula import Real, atan2, clip, hypot, only_where, sincos, sqrt, where
from geokernels._kernels.core.angle import Angle, Direction, UnitDirection
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.domain import TRANSVERSE, Domain, Turned
from geokernels._kernels.projections.outline import EDGE_SLACK


def _with_cosine(sine: Real) -> tuple[Real, Real]:
    """NaN beyond the ends of the cylinder."""
    sine = only_where(abs(sine) <= 1.0 + EDGE_SLACK, clip(sine, -1.0, 1.0))
    return sine, sqrt((1.0 - sine) * (1.0 + sine))


class TransverseCentral(MapProjection):
    """Transverse central cylindrical"""

    names = ("tcc",)

    def domain(self) -> Domain:
        return Domain((TRANSVERSE,))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        ahead = lat.cos * lon.cos
        from_axis = hypot(ahead, lat.sin)
        x = lat.cos * lon.sin / only_where(from_axis > 1e-5, from_axis)
        return x, atan2(lat.sin, ahead)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        north, ahead = sincos(only_where(abs(y) <= math.pi + EDGE_SLACK, y))
        return Direction(x, ahead), Direction(north, hypot(x, ahead))


class TransverseEqualArea(MapProjection):
    """Transverse cylindrical equal-area"""

    names = ("tcea",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.stretch = parameters.scale_factor()
        self.origin = math.radians(parameters.latitude("lat_0", 0.0))

    def domain(self) -> Domain:
        return Domain((TRANSVERSE,))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        along = atan2(lat.sin, lat.cos * lon.cos) - self.origin
        return lat.cos * lon.sin * (1.0 / self.stretch), self.stretch * along

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        east, from_axis = _with_cosine(x * self.stretch)
        north, ahead = (from_axis * each for each in sincos(y * (1.0 / self.stretch) + self.origin))
        return Direction(east, ahead), UnitDirection(north, hypot(east, ahead))


class ObliqueEqualArea(MapProjection):
    """Oblique cylindrical equal-area"""

    names = ("ocea",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.stretch = parameters.scale_factor()
        pole = _pole_by_azimuth if "alpha" in parameters else _pole_by_points
        pole_lon, pole_lat = pole(parameters)
        parameters.fixed("lon_0", 0.0)
        self.central_meridian = math.degrees(pole_lon) + 90
        self.sin, self.cos = math.sin(pole_lat), math.cos(pole_lat)

    def domain(self) -> Domain:
        return Domain((Turned((0, self.sin, self.cos), (0, -self.cos, self.sin)),))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        ahead, east = lat.cos * lon.cos, lat.cos * lon.sin
        along = atan2(self.cos * lat.sin + self.sin * east, ahead)
        along = where((along < 0.0) & (lon.cos < 0.0), along + 2 * math.pi, along)  # PROJ's cut
        return self.stretch * along, (self.sin * lat.sin - self.cos * east) * (1.0 / self.stretch)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        up, from_axis = _with_cosine(y * self.stretch)
        aside, ahead = (from_axis * each for each in sincos(x * (1.0 / self.stretch)))
        east, north = self.sin * aside - self.cos * up, self.cos * aside + self.sin * up
        return Direction(east, ahead), UnitDirection(north, hypot(east, ahead))


def _pole_by_azimuth(parameters: Parameters) -> tuple[float, float]:
    """The cylinder's pole, in radians, from the central line's azimuth at a point."""
    back = math.pi + math.radians(parameters.degrees("alpha"))
    lon = math.radians(parameters.degrees("lonc", 0.0))
    lat = math.radians(parameters.latitude("lat_0", 0.0))
    turn = math.atan2(-math.cos(back), -math.sin(lat) * math.sin(back))
    return lon + turn, math.asin(math.cos(lat) * math.sin(back))


def _pole_by_points(parameters: Parameters) -> tuple[float, float]:
    """The same from two points of the line. If both are on the equator, so is the line."""
    lon_1, lon_2 = (math.radians(parameters.degrees(key, 0.0)) for key in ("lon_1", "lon_2"))
    lat_1, lat_2 = (math.radians(parameters.latitude(key, 0.0)) for key in ("lat_1", "lat_2"))
    first, second = math.cos(lat_1) * math.sin(lat_2), math.sin(lat_1) * math.cos(lat_2)
    lon = math.atan2(
        first * math.cos(lon_1) - second * math.cos(lon_2),
        second * math.sin(lon_2) - first * math.sin(lon_1),
    )
    on_lon, on_lat = (lon_1, lat_1) if lat_1 else (lon_2, lat_2)
    if not on_lat:
        return lon, math.copysign(math.pi / 2, -math.cos(lon - lon_1))
    return lon, math.atan(-math.cos(lon - on_lon) / math.tan(on_lat))
