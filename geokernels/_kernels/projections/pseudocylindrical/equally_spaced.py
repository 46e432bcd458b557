"""Maps whose parallels are equally spaced, so that the shape of the meridians says everything.

Source: Snyder and Voxland (1989), "An Album of Map Projections"; Evenden (2005), "libproj4: A
Comprehensive Library of Cartographic Projection Functions".
"""

import math

from geokernels._formula import Real, maximum, sqrt
from geokernels._kernels.core.angle import Angle, Degrees
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.poles import off_the_poles
from geokernels._kernels.projections.pseudocylindrical.base import Pseudocylindrical

_ECKERT_1 = math.sqrt(8 / (3 * math.pi))
_ECKERT_3 = 2 / math.sqrt(math.pi * (4 + math.pi))
_ECKERT_5 = 1 / math.sqrt(2 + math.pi)
_PUTNINS_3, _PARABOLA = 0.79788456, 0.1013211836 * math.pi**2
_PUTNINS_5, _HYPERBOLA = 1.01346, 1.2158542 * math.pi**2 / 4


class EquallySpaced(Pseudocylindrical):
    """y = spacing * lat. A radian of longitude is a + b f(c, u) long, with u = lat / 90 degrees."""

    def __init__(self, parameters: Parameters) -> None:
        self.spacing, self.a, self.b, self.c = self.row(parameters)
        super().__init__(parameters)

    def meridian(self, u: Real) -> Real:
        raise NotImplementedError

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        per_radian = self.a + self.b * self.meridian(lat.degrees * (1 / 90))
        return per_radian, self.spacing * lat.radians

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        u = y / self.top  # a true quotient, which is exactly 1 at the pole
        return self.a + self.b * self.meridian(u), Degrees(90.0 * u)


class ConicMeridians(EquallySpaced):
    """Ellipses and hyperbolas."""

    rows = {
        "eck3": ("Eckert III", 2 * _ECKERT_3, _ECKERT_3, _ECKERT_3, -1),
        "kav7": ("Kavraisky VII", 1, 0, math.sqrt(3) / 2, -0.75),
        "wag6": ("Wagner VI", 1, 0, 1, -0.75),
        "putp1": ("Putniņš P1", 0.94745, -0.94745, 1.8949, -0.75),
        "putp5": ("Putniņš P5", _PUTNINS_5, 2 * _PUTNINS_5, -_PUTNINS_5, _HYPERBOLA),
        "putp5p": ("Putniņš P5′", _PUTNINS_5, 1.5 * _PUTNINS_5, -0.5 * _PUTNINS_5, _HYPERBOLA),
    }
    names = tuple(rows)

    def row(self, parameters: Parameters) -> tuple[float, ...]:
        spacing, a, b, c = super().row(parameters)
        if parameters.name == "wag6" and parameters.proj_version < (9, 6, 1):
            spacing = b = 0.94745  # the scale of Putniņš P1, which those versions gave it
        return spacing, a, b, c

    def meridian(self, u: Real) -> Real:
        return sqrt(maximum(1.0 + self.c * u * u, 0.0))


class PolynomialMeridians(EquallySpaced):
    """Straight lines, broken at the equator (c = 0), and parabolas (c = 1)."""

    rows = {
        "eck1": ("Eckert I", _ECKERT_1, _ECKERT_1, -_ECKERT_1 / 2, 0),
        "putp3": ("Putniņš P3", _PUTNINS_3, _PUTNINS_3, -_PUTNINS_3 * _PARABOLA, 1),
        "putp3p": ("Putniņš P3′", _PUTNINS_3, _PUTNINS_3, -_PUTNINS_3 * _PARABOLA / 2, 1),
    }
    names = tuple(rows)

    def meridian(self, u: Real) -> Real:
        return abs(u) * (1.0 - self.c + self.c * abs(u))


class SineMeridians(EquallySpaced):
    """Sinusoids. Winkel's and Wagner's are true to scale at `lat_ts`."""

    rows = {
        "eck5": ("Eckert V", 2 * _ECKERT_5, _ECKERT_5, _ECKERT_5, 90),
        "wink1": ("Winkel I", 1, 0.5, 0.5, 90),
        "wag3": ("Wagner III", 1, 0, 1, 60),
    }
    names = tuple(rows)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        if parameters.name == "wink1":
            self.a *= Degrees(parameters.latitude("lat_ts", 0.0)).cos
        if parameters.name == "wag3":
            true_scale = off_the_poles(parameters, "lat_ts")
            self.b *= true_scale.cos / self.meridian(true_scale.degrees / 90)

    def meridian(self, u: Real) -> Real:
        return Degrees(self.c * u).cos
