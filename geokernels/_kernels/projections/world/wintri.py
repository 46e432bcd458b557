"""Winkel's tripel: the mean of Aitoff's projection and an equirectangular one.

Source: Snyder and Voxland (1989), "An Album of Map Projections".
"""

import math

from geokernels._formula import Real, clip, only_where, sincosd
from geokernels._kernels.core.angle import Angle, Radians
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.inversion import invert_map
from geokernels._kernels.projections.outline import EDGE_SLACK, Outlined
from geokernels._kernels.projections.poles import latitude_in_radians, off_the_poles
from geokernels._kernels.projections.world.aitoff import arc_over_sine


class WinkelTripel(Outlined):
    """Winkel tripel"""

    names = ("wintri",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        winkels_own = math.degrees(math.acos(2 / math.pi))
        self.cos_parallel = off_the_poles(parameters, "lat_1", winkels_own).cos

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        sine, cosine = sincosd(0.5 * lon.degrees)
        growth = arc_over_sine(lat.cos * cosine)
        x = growth * lat.cos * sine + 0.5 * self.cos_parallel * lon.radians
        return x, 0.5 * (growth * lat.sin + lat.radians)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        y = only_where(abs(y) <= math.pi / 2 + EDGE_SLACK, y)
        # A first guess: as if the parallels were straight, and then with their bend.
        lon = clip(2.0 * x / (self.cos_parallel + 1.0 - 0.36 * y * y), -math.pi, math.pi)
        lat = y * (1.0 - 0.021 * lon * lon * (1.0 - (2 / math.pi * y) ** 2))
        lon, lat = invert_map(lambda *at: self.forward(*map(Radians, at)), (x, y), (lon, lat))
        # Towards the corners the edge is nearly level, and a radian across it is short.
        return self.longitude(lon, 0.15 * (abs(lon) - math.pi)), latitude_in_radians(lat)
