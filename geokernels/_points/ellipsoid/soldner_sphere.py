"""Soldner's conformal sphere, which touches the ellipsoid along a parallel."""

import math

from geokernels._kernels.core.angle import Angle, UnitDirection
from geokernels._kernels.ellipsoid.gauss_sphere import GaussSphere
from geokernels._kernels.ellipsoid.spheroid import Spheroid


class SoldnerSphere(GaussSphere):
    """Gauss's formulas with other constants: longitudes, and the origin's latitude, are kept."""

    def __init__(self, spheroid: Spheroid, origin: Angle) -> None:
        super().__init__(spheroid, origin)
        self.radius, self.exponent = spheroid.normal_radius(origin), 1.0
        self.origin = UnitDirection(*origin.sincos)
        self.offset = spheroid.e * math.atanh(spheroid.e * origin.sin)
