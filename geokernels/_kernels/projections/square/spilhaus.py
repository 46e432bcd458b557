"""Spilhaus's map of the world ocean: an oblique Adams II of the conformal sphere.

Source: PROJ's manual, for the centre and the azimuth.
"""

from geokernels._formula import Real, hypot
from geokernels._kernels.core.angle import Angle, Degrees, Direction, UnitDirection
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.latitudes import auxiliary
from geokernels._kernels.projections.azimuthal.base import Azimuthal
from geokernels._kernels.projections.domain import Domain, OnSphere, Turned
from geokernels._kernels.projections.plane import Turn
from geokernels._kernels.projections.square.adams import AdamsWorldII


class Spilhaus(AdamsWorldII, Azimuthal):
    """Spilhaus: the world ocean in a square"""

    names = ("spilhaus",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.central_meridian = parameters.degrees("lon_0", 66.94970198)
        lat_0 = parameters.latitude("lat_0", -49.56371678)
        self.conformal = auxiliary("conformal", self.spheroid.e2)
        self.centre_on(self.conformal.of(Degrees(lat_0)))
        self.scale = parameters.scale_factor() * self.parallel_ratio(self.conformal.of, lat_0)
        self.azimuth = Turn(parameters.degrees("azi", 40.17823482))
        self.rotation = Turn(parameters.degrees("rot", 45.0))

    def domain(self) -> Domain:
        return Domain((OnSphere(self.conformal), Turned.of(self._oblique)))

    def _oblique(self, lon: Angle, lat: Angle) -> tuple[Real, Real, Real]:
        east, north, up = self.aspect.local(lon, lat)
        return *self.azimuth.forward(east, north), up

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        east, north, up = self._oblique(lon, self.conformal.of(lat))
        oblique = Direction(east, up), UnitDirection(north, hypot(east, up))
        return self.rotation.back(*super().forward(*oblique))

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        lon, lat = super().inverse(*self.rotation.forward(x, y))
        polar, from_axis = lat.vector
        east, north = self.azimuth.back(from_axis * lon.sin, polar)
        lon, chi = self.aspect.lonlat_of_ray(east, north, from_axis * lon.cos)
        return lon, self.conformal.to_geodetic(chi)
