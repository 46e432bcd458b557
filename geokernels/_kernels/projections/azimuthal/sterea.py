"""The stereographic projection of Gauss's sphere, as in the Netherlands, Romania and Poland.

Source: IOGP Guidance Note 7-2.
"""

from geokernels._formula import Real
from geokernels._kernels.core.angle import Angle, Degrees
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.gauss_sphere import GaussSphere
from geokernels._kernels.projections.azimuthal.stere import SphereStereographic
from geokernels._kernels.projections.domain import Domain, Turned


class DoubleStereographic(SphereStereographic):
    """Oblique (double) stereographic"""

    names = ("sterea",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.sphere = GaussSphere(self.spheroid, Degrees(parameters.latitude("lat_0", 0.0)))
        self.centre_on(self.sphere.origin)
        self.scale = parameters.scale_factor() * self.sphere.radius

    def domain(self) -> Domain:
        return Domain((self.sphere, Turned.to(Degrees(0.0), self.sphere.origin)), True)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        return self.flatten(*self.sphere.forward_once_round(lon, lat))

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        east, north, up = self.ray(x, y)
        to_unit = 1.0 / (2.0 - up)
        on_sphere = self.aspect.lonlat(east * to_unit, north * to_unit, up * to_unit)
        return self.sphere.inverse(*on_sphere)
