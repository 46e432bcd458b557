"""Means of two other maps. Each has a closed ordinate, which the inverse solves for the latitude.

Source: Snyder and Voxland (1989), "An Album of Map Projections"; Evenden (2005), "libproj4: A
Comprehensive Library of Cartographic Projection Functions".
"""

import math

from geokernels._formula import Real, maximum
from geokernels._kernels.core.angle import Angle, Degrees, Radians
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.pseudocylindrical.base import Pseudocylindrical
from geokernels._kernels.projections.pseudocylindrical.moll import mollweide_angle
from geokernels._kernels.projections.rising import Rising


class MeanOfTwoMaps(Pseudocylindrical):
    def __init__(self, parameters: Parameters) -> None:
        self.rising = Rising(self._ordinate, math.pi / 2)
        super().__init__(parameters)

    def _ordinate(self, radians: Real) -> Real:
        return self.parallel(Radians(radians))[1]

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        lat = Radians(self.rising.solve(self._ordinate, y))
        return self.parallel(lat)[0], lat


class Boggs(MeanOfTwoMaps):
    """Boggs eumorphic"""

    names = ("boggs",)

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        sine, cosine = mollweide_angle(lat)
        per_radian = 2.00276 * lat.cos * cosine / maximum(cosine + 1.11072 * lat.cos, 1e-100)
        return per_radian, 0.49931 * (lat.radians + math.sqrt(2) * sine)


class Winkel2(MeanOfTwoMaps):
    """Winkel II"""

    names = ("wink2",)

    def __init__(self, parameters: Parameters) -> None:
        self.cos_parallel = Degrees(parameters.latitude("lat_1", 0.0)).cos
        super().__init__(parameters)

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        sine, cosine = mollweide_angle(lat)
        return 0.5 * (cosine + self.cos_parallel), math.pi / 4 * sine + 0.5 * lat.radians


class NellHammer(MeanOfTwoMaps):
    """Nell-Hammer"""

    names = ("nell_h",)

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        return 0.5 * (1.0 + lat.cos), 2.0 * (lat.radians - lat.sin / (1.0 + lat.cos))


class FoucautSinusoidal(MeanOfTwoMaps):
    """Foucaut sinusoidal"""

    names = ("fouc_s",)

    def __init__(self, parameters: Parameters) -> None:
        self.n = parameters.number("n", 0.0)
        if not 0 <= self.n <= 1:
            raise parameters.impossible(f"+n={self.n:g} must be from 0 to 1")
        super().__init__(parameters)

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        cosine, rest = lat.cos + 1e-100, 1.0 - self.n  # for n = 0, the pole is as long as the rest
        return cosine / (self.n + rest * cosine), self.n * lat.radians + rest * lat.sin
