"""The Swiss double projection: Gauss's sphere, then Mercator about the origin's prime vertical.

Source: swisstopo, "Formulas and constants for the calculation of the Swiss conformal cylindrical
projection and for the transformation between coordinate systems".
"""

import math

from geokernels._formula import Real, atan2, only_where, sincos
from geokernels._kernels.core.angle import Angle, Degrees
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.gauss_sphere import GaussSphere, Isometric
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.aspect import Aspect, Elevation, Vector
from geokernels._kernels.projections.domain import Domain, Turned
from geokernels._kernels.projections.outline import EDGE_SLACK


def to_cylinder(along: Real, aside: Real, up: Real) -> tuple[Real, Real]:
    """Mercator's coordinates of a unit vector, along and across a great circle through `up`."""
    return atan2(along, up), Elevation(aside, along, up).isometric


def from_cylinder(length: Real, offset: Real) -> Vector:
    aside, level = Isometric(offset).sincos
    sine, cosine = sincos(length)
    return level * sine, aside, level * cosine


class SwissObliqueMercator(MapProjection):
    """Swiss oblique Mercator"""

    names = ("somerc",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.sphere = GaussSphere(self.spheroid, Degrees(parameters.latitude("lat_0", 0.0)))
        self.aspect = Aspect(self.sphere.origin)
        self.scale = parameters.scale_factor() * self.sphere.radius

    def domain(self) -> Domain:
        return Domain((self.sphere, Turned.of(self.aspect.local)))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        return to_cylinder(*self.aspect.local(*self.sphere.forward_once_round(lon, lat)))

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        x = only_where(abs(x) <= math.pi + EDGE_SLACK, x)
        return self.sphere.inverse(*self.aspect.lonlat(*from_cylinder(x, y)))
