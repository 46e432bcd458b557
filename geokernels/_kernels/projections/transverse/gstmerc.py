"""Gauss-Schreiber: the spherical transverse Mercator of Gauss's conformal sphere.

Source: Schreiber (1897), "Die konforme Doppelprojektion der Trigonometrischen Abteilung der Königl.
Preussischen Landesaufnahme".
"""

import math

from geokernels._formula import Real, atan2, atanh_sine, hypot, only_where, sincos, sinh
from geokernels._kernels.core.angle import Angle, Degrees, Direction
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.gauss_sphere import GaussSphere
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.domain import TRANSVERSE, Domain


class GaussSchreiber(MapProjection):
    """Gauss-Schreiber transverse Mercator (Gauss-Laborde, Réunion)"""

    names = ("gstmerc",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.sphere = GaussSphere(self.spheroid, Degrees(parameters.latitude("lat_0", 0.0)))
        self.scale = parameters.scale_factor() * self.sphere.radius
        self.origin = self.sphere.origin.radians

    def domain(self) -> Domain:
        return Domain((self.sphere, TRANSVERSE))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        lon, lat = self.sphere.forward_once_round(lon, lat)
        ahead, east, north = lat.cos * lon.cos, lat.cos * lon.sin, lat.sin
        return atanh_sine(east, ahead * ahead + north * north), atan2(north, ahead) - self.origin

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        along = y + self.origin
        (north, ahead), east = sincos(only_where(abs(along) <= math.pi + 1e-9, along)), sinh(x)
        return self.sphere.inverse(Direction(east, ahead), Direction(north, hypot(east, ahead)))
