"""Gauss's conformal sphere, the first half of every double projection."""

import math

from geokernels._formula import Constants, Real, clip, only_where, sinhcosh
from geokernels._kernels.core.angle import Angle, Degrees, Direction, UnitDirection
from geokernels._kernels.ellipsoid.spheroid import IsometricLatitude, Spheroid


class GaussSphere(Constants):
    """The sphere whose scale is 1, and stationary to the second order, at the latitude `origin`.

    Longitudes, counted from the central meridian, and isometric latitudes are both multiplied by
    `exponent`; the latter then gain `offset`. `radius` is in units of the semi-major axis, and
    `origin` is the image of the one given.
    """

    def __init__(self, spheroid: Spheroid, origin: Angle) -> None:
        self.spheroid, self.ellipsoidal = spheroid, IsometricLatitude(spheroid)
        sine, cosine = origin.sincos
        self.radius = math.sqrt(1 - spheroid.e2) / (1 - spheroid.e2 * sine**2)
        self.exponent = math.sqrt(1 + spheroid.second_e2 * cosine**4)
        stretch = math.sqrt(1 + spheroid.second_e2 * cosine**2)
        self.origin = UnitDirection(sine / self.exponent, cosine * stretch / self.exponent)
        if cosine == 0:  # both isometric latitudes are infinite, but not their difference
            self.offset = spheroid.e * math.atanh(spheroid.e * sine)
        else:
            self.offset = self.origin.isometric - self.exponent * self.ellipsoidal.of(origin)

    def isometric(self, lat: Angle) -> Real:
        """The isometric latitude on the sphere."""
        return self.exponent * self.ellipsoidal.of(lat) + self.offset

    def to_geodetic(self, isometric: Real) -> Angle:
        """The latitude on the ellipsoid, from the isometric latitude on the sphere."""
        return self.ellipsoidal.to_geodetic((isometric - self.offset) * (1.0 / self.exponent))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Angle, Angle]:
        if self.spheroid.is_sphere:
            return lon, lat
        return Degrees(self.exponent * lon.degrees), Isometric(self.isometric(lat))

    def forward_once_round(self, lon: Angle, lat: Angle) -> tuple[Angle, Angle]:
        """For a map: NaN opposite the central meridian, where the sphere overlaps itself."""
        east, north = self.forward(lon, lat)
        if self.spheroid.is_sphere:
            return east, north
        is_single = (abs(east.degrees) <= 180.0 + 1e-9) | (lat.cos == 0.0)
        return Degrees(only_where(is_single, east.degrees)), north

    def inverse(self, lon: Angle, lat: Angle) -> tuple[Angle, Angle]:
        if self.spheroid.is_sphere:
            return lon, lat
        return Degrees(lon.degrees * (1.0 / self.exponent)), self.to_geodetic(lat.isometric)

    def scale(self, lat: Angle) -> Real:
        """A length on the sphere over that on the ellipsoid; NaN at a pole."""
        parallel = self.radius * Isometric(self.isometric(lat)).cos
        return self.exponent * parallel / self.spheroid.parallel_radius(lat)


class Isometric(Direction):
    """A latitude on a sphere from its isometric latitude, whose sinh and cosh spare a root."""

    def __init__(self, isometric: Real) -> None:
        self._isometric = clip(isometric, -100.0, 100.0)  # the pole, without overflow
        tangent, self._secant = sinhcosh(self._isometric)
        super().__init__(tangent, 1.0)

    @property
    def vector(self) -> tuple[Real, Real]:
        return self._y, 1.0

    @property
    def sincos(self) -> tuple[Real, Real]:
        cosine = 1.0 / self._secant
        return self._y * cosine, cosine

    @property
    def isometric(self) -> Real:
        return self._isometric
