"""Equal-area maps whose equation has a double root at the pole, where Newton's method would lose
half the digits. Their solutions are smooth in the latitude, and are kept as polynomials.

Source: Snyder (1987), "Map Projections: A Working Manual", section 32; Putniņš (1934), "Jaunas
projekcijas pasaules kartēm". scripts/derive_world_maps.py has the equations.
"""

import math

from geokernels._formula import Real, acos, copysign, polynomial, sincos, sqrt, where
from geokernels._kernels.core.angle import Angle, UnitDirection
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.poles import latitude_in_radians
from geokernels._kernels.projections.pseudocylindrical import world_polynomials as fits
from geokernels._kernels.projections.pseudocylindrical.base import Pseudocylindrical

_ECKERT_WIDTH = 2 / math.sqrt(math.pi * (4 + math.pi))
_ECKERT_HEIGHT = math.pi * _ECKERT_WIDTH


def _odd(argument: Real, at_pole: Real, coefficients: tuple[float, ...]) -> Real:
    return argument * polynomial(argument * argument * (1.0 / at_pole**2) - 0.5, coefficients)


class Eckert4(Pseudocylindrical):
    """Eckert IV"""

    names = ("eck4",)

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        sine, cosine = sincos(_odd(lat.radians, math.pi / 2, fits.ECKERT_4_ANGLE))
        return _ECKERT_WIDTH * (1.0 + cosine), _ECKERT_HEIGHT * sine

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        sine = abs(y) * (1 / _ECKERT_HEIGHT)
        sine = where(sine > 1 - 4e-16, 1.0, sine)  # the pole's own y may be a rounding error short
        cosine = sqrt((1.0 - sine) * (1.0 + sine))
        cap = (acos(sine) - sine * cosine + 2.0 * (1.0 - sine)) * (2 / (4 + math.pi))
        lat = UnitDirection(copysign(1.0 - cap, y), sqrt(cap * (2.0 - cap)))
        return _ECKERT_WIDTH * (1.0 + cosine), lat


class Putnins(Pseudocylindrical):
    """y = height t, and the meridians are conic sections: x = lon (a + b sqrt(1 + c t^2))."""

    rows = {
        "putp2": ("Putniņš P2", 1.71848, math.sqrt(0.75), -0.94745, 1.8949, -1),
        "putp6": ("Putniņš P6", 0.9191, math.sqrt(3), 2.02692, -1.01346, 1),
    }
    names = tuple(rows)

    def __init__(self, parameters: Parameters) -> None:
        self.height, self.pole, self.a, self.b, self.c = self.row(parameters)
        self.of_latitude, self.to_latitude = {
            "putp2": (fits.PUTNINS_2_HEIGHT, fits.PUTNINS_2_LATITUDE),
            "putp6": (fits.PUTNINS_6_HEIGHT, fits.PUTNINS_6_LATITUDE),
        }[parameters.name]
        super().__init__(parameters)

    def _per_radian(self, t: Real) -> Real:
        return self.a + self.b * sqrt(1.0 + self.c * t * t)

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        t = _odd(lat.radians, math.pi / 2, self.of_latitude)
        return self._per_radian(t), self.height * t

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        t = y * (1.0 / self.height)
        return self._per_radian(t), latitude_in_radians(_odd(t, self.pole, self.to_latitude))
