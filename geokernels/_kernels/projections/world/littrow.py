"""Littrow's conformal, retroazimuthal projection of a hemisphere: x + i y = sin(lon + i L).

Source: Snyder and Voxland (1989), "An Album of Map Projections".
"""

from geokernels._formula import Real, copysign, hypot, maximum, only_where, sqrt, where
from geokernels._kernels.core.angle import Angle, Direction
from geokernels._kernels.projections import MapProjection


class Littrow(MapProjection):
    """Littrow"""

    names = ("littrow",)
    is_round = True

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        # The far hemisphere would fall on the near one.
        secant = only_where(lon.cos >= -1e-12, 1.0 / lat.cos)
        return lon.sin * secant, lat.sin * lon.cos * secant

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        # cos(lon + i L) = cos(lon) sec(lat) - i sin(lon) tan(lat) is the root of 1 - (x + i y)^2.
        real = (1.0 - x) * (1.0 + x) + y * y
        larger = sqrt(0.5 * (hypot(real, 2.0 * x * y) + abs(real)))
        smaller = abs(x * y) / maximum(larger, 1e-150)
        ahead, aside = where(real >= 0.0, (larger, smaller), (smaller, larger))
        return Direction(x, ahead), Direction(copysign(hypot(y, aside), y), 1.0)
