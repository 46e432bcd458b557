"""Peirce's quincuncial map: the north in a square, and the south mirrored in that square's sides.

Source: Peirce (1879), "A Quincuncial Projection of the Sphere", American Journal of Mathematics 2;
PROJ's manual for the shapes.
"""

from geokernels._formula import Mask, Real, copysign, floor, hypot, only_where, value_of, where
from geokernels._kernels.core.angle import Angle, Direction
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections import WORLD, MapProjection
from geokernels._kernels.projections.domain import Domain, Turned, meridian, parallel
from geokernels._kernels.projections.outline import EDGE_SLACK
from geokernels._kernels.projections.square.base import (
    HALF_SIDE,
    from_square,
    to_square,
    turned_left,
    turned_right,
)

_SHAPES = ("diamond", "square", "horizontal", "vertical", "nhemisphere", "shemisphere")
_SCROLLS = {"horizontal": "scrollx", "vertical": "scrolly"}
_MIRROR = 1.8540746773013719  # the complete integral, which the series passes by 3e-8
_EQUATOR = HALF_SIDE + EDGE_SLACK


def _mirrored(length: Real) -> Real:
    return copysign(2 * _MIRROR, length) - length


class PeirceQuincuncial(MapProjection):
    """Peirce quincuncial"""

    names = ("peirce_q",)
    usual_area = WORLD

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        parameters.fixed("lat_0", 90.0)
        self.shape = parameters.text("shape", "diamond", among=_SHAPES)
        key = _SCROLLS.get(self.shape)
        turns = parameters.number(key, 0.0) if key else 0.0
        if abs(turns) > 1:
            raise parameters.impossible(f"+{key} must be between -1 and 1")
        self.scroll, self.is_scrolled = 4 * _MIRROR * turns, turns != 0

    def domain(self) -> Domain:
        if self.shape in _SCROLLS:  # the hemispheres share one side
            shared = 45 if self.shape == "horizontal" else 135
            return Domain((), True, (parallel(0.0, shared + 90, shared + 360),))
        if self.shape == "shemisphere":
            return Domain((Turned((1, 0, 0), (0, 0, -1)),), True)
        return Domain((), True, tuple(meridian(lon, 0, -90) for lon in (-135, -45, 45, 135)))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        south = lat.sin < 0.0
        x, y = to_square(lat.cos * lon.sin, -lat.cos * lon.cos, where(south, -lat.sin, lat.sin))
        if self.shape == "nhemisphere":
            return only_where(lat.sin >= -1e-9, x), y
        if self.shape == "shemisphere":
            return only_where(south, x), y
        if self.shape == "horizontal":
            return self._in_strip(x, south), y
        if self.shape == "vertical":
            return x, self._in_strip(y, south)
        # Each quarter of the south is mirrored in its own side, which only the longitude tells.
        east = lon.degrees
        sideways = ((east >= 45.0) & (east < 135.0)) | ((east >= -135.0) & (east < -45.0))
        x = where(south & sideways, copysign(2 * _MIRROR, lon.sin) - x, x)
        y = where(south & ~sideways, copysign(2 * _MIRROR, -lon.cos) - y, y)
        return turned_left(x, y) if self.shape == "square" else (x, y)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        south: Mask = self.shape == "shemisphere"
        if self.shape == "horizontal":
            x, south = self._out_of_strip(x)
        elif self.shape == "vertical":
            y, south = self._out_of_strip(y)
        elif self.shape in ("square", "diamond"):
            x, y = turned_right(x, y) if self.shape == "square" else (x, y)
            x = only_where(abs(x) + abs(y) <= 2 * _EQUATOR, x)
            south = (abs(x) > _EQUATOR) | (abs(y) > _EQUATOR)
            x, y = (where(abs(each) > _EQUATOR, _mirrored(each), each) for each in (x, y))
        east, behind, polar = from_square(x, y)
        return Direction(east, -behind), Direction(where(south, -polar, polar), hypot(east, behind))

    def _in_strip(self, length: Real, south: Mask) -> Real:
        """The two hemispheres side by side."""
        return self._scrolled(where(south, _MIRROR - length, length - _MIRROR), self.scroll)

    def _out_of_strip(self, length: Real) -> tuple[Real, Mask]:
        length = only_where(abs(length) <= 2 * _EQUATOR, self._scrolled(length, -self.scroll))
        south = length > _EQUATOR - _MIRROR
        return where(south, _MIRROR - length, length + _MIRROR), south

    def _scrolled(self, length: Real, by: Real) -> Real:
        if not self.is_scrolled:
            return length
        return length + by - 4 * _MIRROR * floor(value_of(length + by) * (0.25 / _MIRROR) + 0.5)
