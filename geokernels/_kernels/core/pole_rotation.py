"""Longitudes and latitudes about another pole. They turn as a sphere's, whatever the ellipsoid."""

from geokernels._formula import Constants, atan2d, hypot
from geokernels._kernels.core.angle import Angle, Degrees, Direction, Meridian, UnitDirection
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.aspect import Aspect, Elevation
from geokernels._kernels.projections.poles import off_the_poles


class PoleRotation(Constants):
    """The old north pole comes to lie at (`o_lon_p`, `o_lat_p`)."""

    def __init__(self, parameters: Parameters) -> None:
        lon, lat = _old_pole(parameters)
        self.meridian = Meridian(lon)
        # The new equator crosses the central meridian at 90 degrees less that latitude.
        self.aspect = Aspect(UnitDirection(lat.cos, lat.sin))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Angle, Angle]:
        east, north, up = self.aspect.local(lon, lat)
        up = up + 1e-40  # a point on the new pole then has a longitude, and derivatives
        return Direction(east, up).turned(self.meridian), Elevation(north, east, up)

    def inverse(self, lon: Angle, lat: Angle) -> tuple[Angle, Angle]:
        sine, cosine = lon.turned(-self.meridian).sincos
        return self.aspect.lonlat(lat.cos * sine, lat.sin, lat.cos * cosine)


def _old_pole(parameters: Parameters) -> tuple[float, Angle]:
    """From any of PROJ's three ways to give it."""
    if "o_alpha" in parameters:
        azimuth = Degrees(parameters.degrees("o_alpha"))
        centre = off_the_poles(parameters, "o_lat_c")
        east, ahead = -azimuth.cos, -azimuth.sin * centre.sin
        lon = parameters.degrees("o_lon_c", 0.0) + atan2d(east, ahead)
        return lon, UnitDirection(centre.cos * azimuth.sin, hypot(east, ahead))
    if "o_lat_p" in parameters:
        # Past 90 degrees it is still a rotation, and some models' grids are written so.
        return parameters.degrees("o_lon_p", 0.0), Degrees(parameters.degrees("o_lat_p"))
    if "o_lat_1" not in parameters:
        raise parameters.impossible("place the pole with +o_lat_p, +o_alpha or +o_lat_1")
    lat_1, lat_2 = (off_the_poles(parameters, key) for key in ("o_lat_1", "o_lat_2"))
    lon_1, lon_2 = (Degrees(parameters.degrees(key, 0.0)) for key in ("o_lon_1", "o_lon_2"))
    if min(abs(lat_1.degrees), abs(lat_1.degrees - lat_2.degrees)) < 1e-8:
        raise parameters.impossible("+o_lat_1 must differ from 0 and from +o_lat_2")
    first, second = lat_1.cos * lat_2.sin, lat_1.sin * lat_2.cos
    lon = atan2d(first * lon_1.cos - second * lon_2.cos, second * lon_2.sin - first * lon_1.sin)
    return lon, Direction(-Degrees(lon - lon_1.degrees).cos / lat_1.tan, 1.0)
