"""Maps made from Mercator's ordinate, the isometric latitude.

Source: Tobler (1966), "Notes on two projections"; Tobler (2018), "A new companion for Mercator",
Cartography and Geographic Information Science 45, 284-285.
"""

import math

from geokernels._formula import DEGREES, RADIANS, Real, atanh_sine, clip, sincos, where_rare
from geokernels._kernels.core.angle import Angle, Degrees, UnitDirection, from_isometric
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.outline import Outlined
from geokernels._kernels.projections.poles import off_the_poles
from geokernels._kernels.projections.pseudocylindrical.base import Pseudocylindrical


class Loximuthal(Pseudocylindrical):
    """Loximuthal"""

    names = ("loxim",)

    def __init__(self, parameters: Parameters) -> None:
        self.origin = off_the_poles(parameters, "lat_1").degrees
        self.sin, self.cos = Degrees(self.origin).sincos
        super().__init__(parameters)

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        y = RADIANS * (lat.degrees - self.origin)
        sine, cosine = sincos(0.5 * y)
        middle = UnitDirection(
            self.sin * cosine + self.cos * sine, self.cos * cosine - self.sin * sine
        )
        # The difference of isometric latitudes by the addition theorem, in which nothing cancels.
        both = lat.cos * self.cos
        scale = 1.0 / (both + 2.0 * sine * sine)
        rise = atanh_sine(2.0 * middle.cos * sine * scale, (both * scale) ** 2)
        per_radian = where_rare(
            abs(y) < 1e-4 * middle.cos,  # 0 / 0 at the origin's parallel
            lambda: middle.cos * (1.0 - y * y * (1.0 + 2.0 * middle.tan**2) * (1 / 24)),
            y / rise,
        )
        return per_radian, y

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        lat = Degrees(clip(self.origin + DEGREES * y, -90.0, 90.0))
        return self.parallel(lat)[0], lat


class ToblerMercator(Outlined):
    """Tobler-Mercator"""

    names = ("tobmerc",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.scale = parameters.scale_factor()

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        return lon.radians * lat.cos * lat.cos, lat.isometric

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        lat = from_isometric(y)
        per_radian = lat.cos * lat.cos
        # The edge's slope is at most 2.5, which turns a rounding error in y into one in x.
        return self.longitude(x / per_radian, 0.5 * (abs(x) - math.pi * per_radian)), lat
