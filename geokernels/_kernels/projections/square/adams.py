"""Guyou's and Adams's squares, with the poles at the middles of two sides or at two corners.

Source: Snyder and Voxland (1989), "An Album of Map Projections".
"""

from typing import ClassVar

from geokernels._formula import DEGREES, Real, hypot, maximum, only_where
from geokernels._kernels.core.angle import Angle, Direction, Radians
from geokernels._kernels.projections import WORLD, MapProjection
from geokernels._kernels.projections.hemisphere import into_hemisphere, out_of_hemisphere
from geokernels._kernels.projections.square.base import (
    from_diamond,
    from_square,
    to_diamond,
    to_square,
)


class Guyou(MapProjection):
    """Guyou: a hemisphere in a square"""

    names: ClassVar[tuple[str, ...]] = ("guyou",)
    is_round = True
    flatten, lift = staticmethod(to_square), staticmethod(from_square)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        up = only_where(abs(lon.degrees) <= 90 + 1e-9 * DEGREES, maximum(lat.cos * lon.cos, 0.0))
        return self.flatten(lat.cos * lon.sin, lat.sin, up)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        east, north, up = self.lift(x, y)
        return Direction(east, up), Direction(north, hypot(east, up))


class AdamsHemisphere(Guyou):
    """Adams hemisphere in a square"""

    names = ("adams_hemi",)
    flatten, lift = staticmethod(to_diamond), staticmethod(from_diamond)


class AdamsWorldI(MapProjection):
    """Adams world in a square I"""

    names: ClassVar[tuple[str, ...]] = ("adams_ws1",)
    usual_area = WORLD
    flatten, lift = staticmethod(to_square), staticmethod(from_square)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        east, north, up = into_hemisphere(lon, lat)
        return self.flatten(east, north, abs(up))

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        lon, lat = out_of_hemisphere(*self.lift(x, y))
        return Radians(lon), lat


class AdamsWorldII(AdamsWorldI):
    """Adams world in a square II"""

    names: ClassVar[tuple[str, ...]] = ("adams_ws2",)
    flatten, lift = staticmethod(to_diamond), staticmethod(from_diamond)
