"""Equal Earth (Šavrič, Patterson and Jenny 2018): the ordinate is a polynomial in an angle.

Source: Šavrič, Patterson and Jenny (2018), "The Equal Earth map projection",
doi:10.1080/13658816.2018.1504949.
"""

import math

from geokernels._formula import Real, asin, polynomial, sincos, sqrt
from geokernels._kernels.core.angle import Angle
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.authalic import AuthalicSphere
from geokernels._kernels.projections.inversion import invert
from geokernels._kernels.projections.pseudocylindrical.base import Pseudocylindrical

_ODD_POWERS = (1.340264, -0.081106, 0.0, 0.000893, 0.003796)
_SLOPE = tuple((2 * k + 1) * factor for k, factor in enumerate(_ODD_POWERS))
_POLE_SINE = math.sqrt(3) / 2


def _ordinate(theta: Real) -> Real:
    return theta * polynomial(theta * theta, _ODD_POWERS)


def _per_radian(theta: Real, cosine: Real) -> Real:
    """The length of a radian of longitude that keeps areas."""
    return cosine / (_POLE_SINE * polynomial(theta * theta, _SLOPE))


class EqualEarth(Pseudocylindrical):
    """Equal Earth"""

    names = ("eqearth",)

    def __init__(self, parameters: Parameters) -> None:
        self.sphere = AuthalicSphere(parameters.spheroid)
        super().__init__(parameters)
        self.scale = self.sphere.radius

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        sine = _POLE_SINE * self.sphere.of(lat).sin
        theta = asin(sine)
        return _per_radian(theta, sqrt(1.0 - sine * sine)), _ordinate(theta)

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        linear = y * (1.0 / _ODD_POWERS[0])
        theta = invert(_ordinate, y, linear + 0.068 * linear**3)
        sine, cosine = sincos(theta)
        return _per_radian(theta, cosine), self.sphere.from_sine(sine * (1.0 / _POLE_SINE))
