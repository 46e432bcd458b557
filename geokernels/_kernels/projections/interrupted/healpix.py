"""HEALPix: an equal-area cylinder, with four of Collignon's triangles for each polar cap.

Source: Calabretta and Roukema (2007), "Mapping on the HEALPix grid",
doi:10.1111/j.1365-2966.2007.12297.x; Gibb, Raichev and Speth (2013), "The rHEALPix discrete global
grid system".
"""

import math

from geokernels._formula import (
    RADIANS,
    Real,
    clip,
    copysign,
    maximum,
    only_where,
    rint,
    sincosd,
    sqrt,
    where,
)
from geokernels._kernels.core.angle import Angle, wrap_degrees
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.authalic import AuthalicSphere
from geokernels._kernels.projections.domain import Domain, parallel
from geokernels._kernels.projections.interrupted.lobes import Interrupted, lobes
from geokernels._kernels.projections.outline import EDGE_SLACK, Outlined

_BAND = math.pi / 4
"""Half the height of the cylinder, and the height of a triangle."""


class _Triangles(Interrupted):
    north = south = lobes(-135, -90, -45, 0, 45, 90, 135, eastward=(-90, 0, 90))

    def __init__(self, parameters: Parameters) -> None:
        self.sphere = AuthalicSphere(parameters.spheroid)
        super().__init__(parameters)
        self.scale = self.sphere.radius

    def domain(self) -> Domain:
        return Domain(cuts=self.cuts_from(float(self.parallel_at(_BAND)[1].degrees)))

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        sine, cosine = self.sphere.of(lat).sincos
        shrink = cosine * sqrt(3.0 / (1.0 + abs(sine)))  # the root of 3 (1 - |sin|)
        cap = shrink, copysign(_BAND, sine) * (2.0 - shrink)
        return where(abs(sine) <= 2 / 3, (1.0, 1.5 * _BAND * sine), cap)

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        shrink = clip(2.0 - abs(y) * (1 / _BAND), 0.0, 1.0)
        in_band = y * (1 / (1.5 * _BAND))
        depth = where(abs(y) <= _BAND, 1.0 - abs(in_band), shrink * shrink * (1 / 3))
        sine = where(abs(y) <= _BAND, in_band, copysign(1.0, y) * (1.0 - depth))
        return shrink, self.sphere.from_depth(depth, sine)


class Healpix(_Triangles):
    """HEALPix"""

    names = ("healpix",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.sin, self.cos = sincosd(parameters.degrees("rot_xy", 0.0))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        x, y = super().forward(lon, lat)
        return self.cos * x + self.sin * y, self.cos * y - self.sin * x

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        return super().inverse(self.cos * x - self.sin * y, self.cos * y + self.sin * x)


class RearrangedHealpix(_Triangles):
    """rHEALPix: each cap's four triangles are turned about the pole into one square"""

    names = ("rhealpix",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.north_square, self.south_square = (
            90 * float(parameters.text(key, "0", among=tuple("0123"))) - 135
            for key in ("north_square", "south_square")
        )

    def domain(self) -> Domain:
        edge = float(self.parallel_at(_BAND)[1].degrees)
        squares = (self.north_square, edge), (self.south_square, -edge)
        sides = [
            (west, lat) for own, lat in squares for west in (-180, -90, 0, 90) if west != own - 45
        ]
        return Domain(cuts=tuple(parallel(lat, west, west + 90) for west, lat in sides))

    def _square(self, side: Real) -> Real:
        """The longitude of the triangle that stays where it is."""
        return where(side < 0.0, self.south_square, self.north_square)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        shrink, y = self.parallel(lat)
        centre, square = self.lobe(lon.degrees, y).centre, self._square(y)
        east, down = RADIANS * (lon.degrees - centre) * shrink, _BAND * shrink
        sine, cosine = _quarter_turns(centre - square)
        in_square = (
            RADIANS * square + cosine * east + sine * down,
            copysign(1.0, y) * (2 * _BAND + sine * east - cosine * down),
        )
        return where(abs(y) <= _BAND, (lon.radians, y), in_square)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        square = self._square(y)
        right, up = x - RADIANS * square, abs(y) - 2 * _BAND
        # The square's diagonals part the triangles.
        sine, cosine, turn = where(
            abs(right) > abs(up),
            (copysign(1.0, right), 0.0, copysign(90.0, right)),
            (0.0, -copysign(1.0, up), where(up < 0.0, 0.0, 180.0)),
        )
        east, down = cosine * right + sine * up, sine * right - cosine * up
        in_square = (abs(y) > _BAND) & (down <= _BAND + EDGE_SLACK)
        lon = square + turn + 45.0 * east / maximum(down, 1e-16)
        height = copysign(1.0, y) * (2 * _BAND - down)
        radians, height = where(in_square, (RADIANS * wrap_degrees(lon), height), (x, y))
        overshoot = where(in_square, 0.0, maximum(abs(y) - _BAND, 0.0))
        height = only_where(overshoot <= EDGE_SLACK, height)
        lon_on_map = Outlined.longitude(self, radians, abs(radians) - math.pi)
        return lon_on_map, self.parallel_at(height)[1]


def _quarter_turns(degrees: Real) -> tuple[Real, Real]:
    """The sine and the cosine of a whole number of right angles, from -3 to 3."""
    turns = rint(degrees * (1 / 90))
    turns = turns - 4.0 * rint(0.25 * turns)
    return turns * (2.0 - abs(turns)), 1.0 - abs(turns)
