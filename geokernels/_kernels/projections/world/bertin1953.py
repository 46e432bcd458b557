"""Bertin's world map of 1953: an oblique Hammer, warped before and after to favour the land.

Source: Rivière (2017), "Bertin projection (1953)", visionscarto.net/bertin-projection-1953.
"""

import math

from geokernels._formula import (
    Real,
    atan2,
    clip,
    cos,
    hypot,
    maximum,
    only_where,
    sincos,
    sqrt,
    where,
)
from geokernels._kernels.core.angle import Angle, Degrees, Radians
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.aspect import Aspect
from geokernels._kernels.projections.domain import Domain, Turned
from geokernels._kernels.projections.inversion import invert_map
from geokernels._kernels.projections.outline import EDGE_SLACK

_WIDTH = 1.68


def _warp(lon: Real, lat: Real) -> tuple[Real, Real]:
    """Draws in the south-west."""
    beyond = lon + lat + 1.4
    shift = where(beyond < 0.0, (lon - lat + 1.6) * beyond * (1 / 8), 0.0)
    return lon + shift, lat - 0.8 * shift * cos(lat)


def _flatten(lon: Real, lat: Real) -> tuple[Real, Real]:
    (sin_lat, cos_lat), (sine, cosine) = sincos(lat), sincos(0.5 * lon)
    growth = sqrt(2.0 / (1.0 + cos_lat * cosine))
    x, y = _WIDTH * growth * cos_lat * sine, growth * sin_lat
    swell = (1.0 - cos(lon * lat)) * (1 / 12)
    return where(y < 0.0, (x + x * swell, y), (x, y + y * swell * x * x * (1 / 1.5)))


class Bertin(MapProjection):
    """Bertin 1953"""

    names = ("bertin1953",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.central_meridian = parameters.fixed("lon_0", 16.5)
        self.aspect = Aspect(Degrees(42.0))

    def domain(self) -> Domain:
        return Domain((Turned.of(self.aspect.local),))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        east, north, up = self.aspect.local(lon, lat)
        return _flatten(*_warp(atan2(east, up), atan2(north, hypot(east, up))))

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        warped = invert_map(_flatten, (x, y), self._roughly(x, y), stride=0.3)
        turn, rise = invert_map(_warp, warped, warped)
        lon, lat = Radians(turn), Radians(rise)
        on_map = ((abs(turn) - math.pi) * lat.cos <= 3 * EDGE_SLACK) & (lat.cos >= -EDGE_SLACK)
        return self.aspect.lonlat(only_where(on_map, lat.cos * lon.sin), lat.sin, lat.cos * lon.cos)

    def _roughly(self, x: Real, y: Real) -> tuple[Real, Real]:
        """Hammer's inverse, with the swell as it is near the poles."""
        x, y = where(y < 0.0, (x / (1.0 + 0.05 * y * y), y), (x, y / (1.0 + 0.05 * x * x * y)))
        x = x * (1 / _WIDTH)
        chord_squared = x * x + y * y
        shrink = sqrt(maximum(1.0 - 0.25 * chord_squared, 0.0))
        east, up = shrink * x, 1.0 - 0.5 * chord_squared
        return clip(2.0 * atan2(east, up), -3.3, 3.3), atan2(shrink * y, hypot(east, up))
