"""Laborde's projection of Madagascar: Gauss's sphere, its transverse Mercator, and a complex cubic.

As in PROJ, the transverse Mercator is its series to the fifth power of the longitude.

Source: Laborde (1928), "La nouvelle projection du Service géographique de Madagascar", Cahiers du
Service géographique de Madagascar 1.
"""

import math

from geokernels._formula import Complex, Real, cos, only_where
from geokernels._kernels.core.angle import Angle, Degrees, Radians
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.gauss_sphere import GaussSphere
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.inversion import invert_map, unfolded

_REACH = math.radians(30)


class Laborde(MapProjection):
    """Laborde oblique Mercator"""

    names = ("labrd",)
    is_round = True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        if not 0 < abs(lat_0 := parameters.latitude("lat_0", 0.0)) < 90:
            raise parameters.impossible("+lat_0 can be neither the equator nor a pole")
        self.sphere = GaussSphere(self.spheroid, Degrees(lat_0))
        self.origin = self.sphere.origin.radians
        self.scale = parameters.scale_factor() * self.sphere.radius
        twice_azimuth = Degrees(2 * parameters.degrees("azi", 0.0))
        self.cubic = (1 - twice_azimuth.cos) / 12, twice_azimuth.sin / 12

    def _from_sphere(self, lon: Real, lat: Angle) -> tuple[Real, Real]:
        sin2, cos2, lon2 = lat.sin * lat.sin, lat.cos * lat.cos, lon * lon
        fifth = (5.0 * cos2 * cos2 + sin2 * (sin2 - 18.0 * cos2)) * (1 / 120)
        east = lon * lat.cos * (1.0 + lon2 * ((cos2 - sin2) * (1 / 6) + lon2 * fifth))
        bend = lon2 * lat.sin * lat.cos * (0.5 + lon2 * (5.0 * cos2 - sin2) * (1 / 24))
        z = Complex(lat.radians - self.origin + bend, east)
        z = z + Complex(*self.cubic) * z * z * z
        return z.imag, z.real

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        east, north = self.sphere.forward(lon, lat)
        is_far = abs(east.radians) + abs(north.radians - self.origin) > _REACH
        image = self._from_sphere(east.radians, north)
        return unfolded(self, (lon, lat), image, is_far | (abs(north.degrees) > 70.0))

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        foot = self.origin + y
        lon, lat = invert_map(
            lambda lon, lat: self._from_sphere(lon, Radians(lat)), (x, y), (x / cos(foot), foot)
        )
        near_side = (abs(lat) <= math.pi / 2) & (abs(lon) <= math.pi / 2)
        return self.sphere.inverse(Radians(only_where(near_side, lon)), Radians(lat))
