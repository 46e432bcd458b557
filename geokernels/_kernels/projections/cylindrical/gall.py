"""Gall's stereographic projection, on a cylinder that cuts the sphere at 45 degrees.

Source: Snyder and Voxland (1989), "An Album of Map Projections".
"""

import math

from geokernels._formula import Real, clip, only_where
from geokernels._kernels.core.angle import Angle, Direction, Radians
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.outline import EDGE_SLACK

_WIDTH = math.sqrt(0.5)
_HEIGHT = 1 + _WIDTH


def half_tangent(lat: Angle) -> Real:
    return lat.sin / (1.0 + lat.cos)


def from_half_tangent(t: Real) -> Angle:
    return Direction(2.0 * t, (1.0 - t) * (1.0 + t))


class GallStereographic(MapProjection):
    """Gall stereographic"""

    names = ("gall",)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        return _WIDTH * lon.radians, _HEIGHT * half_tangent(lat)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        t = only_where(abs(y) <= _HEIGHT + EDGE_SLACK, clip(y * (1 / _HEIGHT), -1.0, 1.0))
        return Radians(x * (1 / _WIDTH)), from_half_tangent(t)
