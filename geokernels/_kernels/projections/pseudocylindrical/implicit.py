"""Maps with a pole line, whose parallels are placed by an equation: area(t) = n sin(lat).

Source: Snyder and Voxland (1989), "An Album of Map Projections"; Evenden (2005), "libproj4: A
Comprehensive Library of Cartographic Projection Functions".
"""

import math

from geokernels._formula import Real, asin, asinh, cos, hypot, only_where, sin, where
from geokernels._kernels.core.angle import Angle
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.poles import latitude_of_sine
from geokernels._kernels.projections.pseudocylindrical.base import Pseudocylindrical
from geokernels._kernels.projections.rising import Rising, first_reach


class Implicit(Pseudocylindrical):
    """A subclass sets `n`, and `limit`, up to which its `area` rises."""

    n: float
    limit: float
    height: float
    """y over t, unless the subclass has an `ordinate` of its own."""

    def __init__(self, parameters: Parameters) -> None:
        self.rising = Rising(self.area, first_reach(self.area, self.n, self.limit))
        super().__init__(parameters)

    def area(self, t: Real) -> Real:
        raise NotImplementedError

    def per_radian(self, t: Real) -> Real:
        raise NotImplementedError

    def ordinate(self, t: Real) -> Real:
        return self.height * t

    def at_ordinate(self, y: Real) -> Real:
        return y * (1.0 / self.height)

    def n_toward(self, side: Real) -> Real:
        """In the hemisphere that has this sign."""
        return self.n

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        t = self.rising.solve(self.area, self.n_toward(lat.sin) * lat.sin)
        return self.per_radian(t), self.ordinate(t)

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        t = self.at_ordinate(y)
        return self.per_radian(t), latitude_of_sine(self.area(t) * (1.0 / self.n_toward(y)))


class GeneralSinusoidal(Implicit):
    """m t + sin(t) = n sin(lat), and y is proportional to t."""

    rows = {
        "gn_sinu": ("General sinusoidal series",),
        "eck6": ("Eckert VI", 1, 1 + math.pi / 2),
        "mbtfps": ("McBryde-Thomas flat-polar sinusoidal", 0.5, 1 + math.pi / 4),
        "nell": ("Nell", 1, 2),
    }
    names = tuple(rows)

    def __init__(self, parameters: Parameters) -> None:
        self.m, self.n = self.row(parameters) or (parameters.number("m"), parameters.positive("n"))
        if self.m < 0:
            raise parameters.impossible(f"+m={self.m:g} cannot be negative")
        self.limit = math.acos(-self.m) if self.m <= 1 else (self.n + 1) / self.m
        self.height = math.sqrt((self.m + 1) / self.n)
        super().__init__(parameters)

    def area(self, t: Real) -> Real:
        return self.m * t + sin(t)

    def per_radian(self, t: Real) -> Real:
        return self.height / (self.m + 1.0) * (self.m + cos(t))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        # With too large an n, the meridians meet before the pole, and the map ends there.
        x, y = super().forward(lon, lat)
        return only_where(self.n * abs(lat.sin) <= self.rising.top + 1e-15, x), y


_WAGNER_N = 2 * math.pi / 3 + math.sqrt(3) / 2
_WAGNER_R = math.sqrt(math.pi * math.sqrt(3) / _WAGNER_N)
_WAGNER_HALF = (_WAGNER_N, 2 * _WAGNER_R / math.sqrt(3))


class FlatPolarElliptical(Implicit):
    """Mollweide's equation, stopped short of the ellipse's tip.

    A row has the width, and then n and the height for the north and for the south.
    """

    rows = {
        "wag4": ("Wagner IV (Putniņš P2′)", 2 * _WAGNER_R / math.pi, *_WAGNER_HALF, *_WAGNER_HALF),
        "wag5": ("Wagner V", 0.90977, 3.00896, 1.65014, 3.00896, 1.65014),
        "hatano": ("Hatano asymmetrical equal-area", 0.85, 2.67595, 1.75859, 2.43763, 1.93052),
    }
    names = tuple(rows)
    limit = math.pi / 2

    def __init__(self, parameters: Parameters) -> None:
        self.width, self.n, self.height, self.south_n, self.south_height = self.row(parameters)
        super().__init__(parameters)

    def n_toward(self, side: Real) -> Real:
        return where(side < 0.0, self.south_n, self.n)

    def area(self, t: Real) -> Real:
        return 2.0 * (t + sin(t) * cos(t))

    def per_radian(self, t: Real) -> Real:
        return self.width * cos(t)

    def ordinate(self, t: Real) -> Real:
        return where(t < 0.0, self.south_height, self.height) * sin(t)

    def at_ordinate(self, y: Real) -> Real:
        return asin(y * where(y < 0.0, 1.0 / self.south_height, 1.0 / self.height))


_QUARTIC_HEIGHT = 2 * math.sqrt(3 / (2 + math.sqrt(2)))


class McBrydeThomas(Implicit):
    """m sin(t) + sin(q t) = n sin(lat), and y is proportional to sin(t)."""

    rows = {
        "mbtfpq": (
            "McBryde-Thomas flat-polar quartic",
            1,
            2,
            1 + 0.5**0.5,
            _QUARTIC_HEIGHT / 6,
            _QUARTIC_HEIGHT,
            2,
        ),
        "mbt_fps": (
            "McBryde-Thomas flat-pole sine (No. 2)",
            0.45503,
            1.36509,
            1.41546,
            0.22248,
            1.44492,
            3,
        ),
    }
    names = tuple(rows)

    def __init__(self, parameters: Parameters) -> None:
        self.m, self.q, self.n, self.width, self.height, self.bulge = self.row(parameters)
        self.limit = 1.65 / self.q
        super().__init__(parameters)

    def area(self, t: Real) -> Real:
        return self.m * sin(t) + sin(self.q * t)

    def per_radian(self, t: Real) -> Real:
        return self.width * (1.0 + self.bulge * cos(self.q * t) / cos(t))

    def ordinate(self, t: Real) -> Real:
        return self.height * sin(t)

    def at_ordinate(self, y: Real) -> Real:
        return asin(y * (1.0 / self.height))


class FlatPolarHyperbolic(Implicit):
    """Putniņš P6′"""

    names = ("putp6p",)
    n, limit = 5.61125, 2.0
    width, height = 0.44329, 0.80404

    def area(self, t: Real) -> Real:
        return (6.0 - hypot(1.0, t)) * t - asinh(t)

    def per_radian(self, t: Real) -> Real:
        return self.width * (3.0 - hypot(1.0, t))
