"""Maps drawn from a narrowed latitude: sin(theta) = n sin(lat) opens a pointed pole into a line.

Source: Snyder and Voxland (1989), "An Album of Map Projections"; Evenden (2005), "libproj4: A
Comprehensive Library of Cartographic Projection Functions".
"""

import math

from geokernels._formula import Constants, Real, asin, hypot, maximum, sin, sincos, sqrt
from geokernels._kernels.core.angle import Angle, Degrees, Radians, UnitDirection
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.poles import latitude_in_radians, latitude_of_sine
from geokernels._kernels.projections.pseudocylindrical.base import Pseudocylindrical
from geokernels._kernels.projections.rising import Rising

_URMAEV_WIDTH, _URMAEV_HEIGHT = 0.8773826753, 1.139753528477
_ROOT_3 = math.sqrt(3)


class Narrowing(Constants):
    """Both ways by sines and cosines, which lose nothing at the pole when n is 1."""

    def __init__(self, n: float) -> None:
        self.pole_sin, self.pole_cos = n, math.sqrt((1 - n) * (1 + n))
        self.is_identity = n == 1

    def of(self, lat: Angle) -> Angle:
        if self.is_identity:
            return lat
        return _Arcsine(self.pole_sin * lat.sin, hypot(lat.cos, self.pole_cos * lat.sin))

    def latitude(self, theta: Angle) -> Angle:
        return theta if self.is_identity else latitude_of_sine(theta.sin * (1.0 / self.pole_sin))


class _Arcsine(UnitDirection):
    @property
    def radians(self) -> Real:
        return asin(self.sin)


def _read_n(parameters: Parameters) -> float:
    if (n := parameters.positive("n")) > 1:
        raise parameters.impossible(f"+n={n:g} cannot be more than 1")
    return n


class FlatPolarSinusoidal(Pseudocylindrical):
    """x = width lon cos(theta) and y = height theta / n."""

    rows = {
        "urmfps": ("Urmaev flat-polar sinusoidal",),
        "wag1": ("Wagner I (Kavraisky VI)",),
    }
    names = tuple(rows)

    def __init__(self, parameters: Parameters) -> None:
        n = _ROOT_3 / 2 if parameters.name == "wag1" else _read_n(parameters)
        self.narrowing, self.height = Narrowing(n), _URMAEV_HEIGHT / n
        super().__init__(parameters)

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        theta = self.narrowing.of(lat)
        return _URMAEV_WIDTH * theta.cos, self.height * theta.radians

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        theta = Radians(y * (1.0 / self.height))
        return _URMAEV_WIDTH * theta.cos, self.narrowing.latitude(theta)


class Wagner2(Pseudocylindrical):
    """Wagner II"""

    names = ("wag2",)
    _WIDTH, _HEIGHT, _N, _SHRINK = 0.92483, 1.38725, 0.88022, 0.8855

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        sine = self._N * Degrees(self._SHRINK * lat.degrees).sin
        return self._WIDTH * sqrt(1.0 - sine * sine), self._HEIGHT * asin(sine)

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        sine, cosine = sincos(y * (1 / self._HEIGHT))
        lat = asin(sine * (1 / self._N)) * (1 / self._SHRINK)
        return self._WIDTH * cosine, latitude_in_radians(lat)


class Urmaev5(Pseudocylindrical):
    """Urmaev V"""

    names = ("urm5",)

    def __init__(self, parameters: Parameters) -> None:
        n, self.cubic = _read_n(parameters), parameters.number("q", 0.0) / 3
        self.narrowing, true_scale = Narrowing(n), Degrees(parameters.degrees("alpha", 0.0))
        if true_scale.cos <= 0:
            raise parameters.impossible("+alpha must lie between the poles")
        if 3 * self.cubic * math.asin(n) ** 2 < -1:
            raise parameters.impossible("with +q so far below zero, the map folds over itself")
        self.width = true_scale.cos / self.narrowing.of(true_scale).cos
        self.height = 1 / (self.width * n)
        self.rising = Rising(self._ordinate, math.asin(n))
        super().__init__(parameters)

    def _ordinate(self, theta: Real) -> Real:
        return theta * (1.0 + self.cubic * theta * theta)

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        theta = self.narrowing.of(lat)
        return self.width * theta.cos, self.height * self._ordinate(theta.radians)

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        theta = Radians(self.rising.solve(self._ordinate, y * (1.0 / self.height)))
        return self.width * theta.cos, self.narrowing.latitude(theta)


class Parabolic(Pseudocylindrical):
    """With s = sin(theta / 3), x = width lon (1 - 4 s^2) and y = height s."""

    rows = {
        "crast": (
            "Craster parabolic (Putniņš P4)",
            1,
            math.sqrt(3 / math.pi),
            math.sqrt(3 * math.pi),
        ),
        "mbtfpp": ("McBryde-Thomas flat-polar parabolic", 7 / 54**0.5, (6 / 7) ** 0.5, 9 / 7**0.5),
        "putp4p": ("Putniņš P4′", 0.883883476, 0.874038744, 3.883251825),
        "weren": ("Werenskiold I", 0.883883476, 1, 4.442882938),
    }
    names = tuple(rows)

    def __init__(self, parameters: Parameters) -> None:
        n, self.width, self.height = self.row(parameters)
        self.narrowing = Narrowing(n)
        super().__init__(parameters)

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        s = sin(self.narrowing.of(lat).radians * (1 / 3))
        return self.width * (1.0 - 4.0 * s * s), self.height * s

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        s = y * (1.0 / self.height)
        shrink = maximum(1.0 - 4.0 * s * s, 0.0)
        tripled = UnitDirection(s * (2.0 + shrink), shrink * sqrt(1.0 - s * s))
        return self.width * shrink, self.narrowing.latitude(tripled)
