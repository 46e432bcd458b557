"""Miller and Briesemeister's map of the Americas: two oblique conformal cones, 104 degrees apart.

The cones meet on the great circle between their poles. Near it, each is stretched to meet the
other, and is no longer conformal.

Source: Snyder (1987), "Map Projections: A Working Manual", section 17.
"""

import math

import numpy as np

from geokernels._formula import (
    Mask,
    Real,
    atan2,
    hypot,
    maximum,
    minimum,
    only_where,
    power,
    sincos,
    sqrt,
    where,
    where_rare,
)
from geokernels._kernels.core.angle import Angle, Degrees, Direction
from geokernels._kernels.core.cartesian import cross, dot, product, transposed
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.domain import Domain, Turned
from geokernels._kernels.projections.inversion import invert_rising
from geokernels._kernels.projections.outline import EDGE_SLACK

_SIN_APART, _COS_APART = Degrees(104.0).sincos
_FARTHEST = Degrees(52.0).tan  # tangents are of half the distance from a cone's pole
_STANDARD = Degrees(31.0), Degrees(73.0)
_TANGENTS = Degrees(15.5).tan, Degrees(36.5).tan
_N = math.log(_STANDARD[0].sin / _STANDARD[1].sin) / math.log(_TANGENTS[0] / _TANGENTS[1])
_SPAN = _TANGENTS[0] ** _N + _TANGENTS[1] ** _N
_SIZE = 1.89724742567461  # the radius at 90 degrees from a pole, which balances the errors of scale
_LONGEST = _FARTHEST**_N
_HALF_BASE = _SIZE * _SPAN / 2
_SKEW = 0.6969152303867837, 0.7171535133114361  # the cosine and sine of the base's azimuth


def _poles() -> tuple[tuple[float, ...], ...]:
    """The southern cone's, at 20 S 110 W, and the northern one's, at 45 N."""
    lon, south, north = Degrees(-110.0), Degrees(-20.0), Degrees(45.0)
    apart = math.acos((_COS_APART - south.sin * north.sin) / (south.cos * north.cos))
    places = (lon, south), (Degrees(lon.degrees + math.degrees(apart)), north)
    return tuple((lat.cos * lon.cos, lat.cos * lon.sin, lat.sin) for lon, lat in places)


_SOUTHERN, _NORTHERN = _poles()
_ASIDE = tuple(each / _SIN_APART for each in cross(_SOUTHERN, _NORTHERN))
_AXES = cross(_NORTHERN, _ASIDE), _ASIDE, _NORTHERN  # to the other pole, to the north-west, and up
_WEST = _NORTHERN[1], -_NORTHERN[0], 0.0
_CUT = dot(_WEST, _AXES[0]), dot(_WEST, _AXES[1])  # the normal of the northern pole's meridian
_WIDEST = math.atan2(_CUT[0], -_CUT[1]) % math.pi + math.pi  # the northern cone's angle


def _from_other_pole(toward: Real, up: Real) -> tuple[Real, Real]:
    return _SIN_APART * up - _COS_APART * toward, _COS_APART * up + _SIN_APART * toward


def _is_southern(toward: Real, aside: Real) -> Mask:
    """The southern cone has what is south-east of the base, and west of the other pole."""
    return (aside < 0.0) & (_CUT[0] * toward + _CUT[1] * aside >= 0.0)


def _stretched(radius: Real, tangent: Real, sine: Real, cosine: Real) -> Real:
    """A radius over `_SIZE`, at the angle from the base that has this sine and cosine."""
    from_other = maximum((_FARTHEST - tangent) / (1.0 + _FARTHEST * tangent), 1e-300)
    cos_fan = (radius + power(from_other, _N)) * (1 / _SPAN)
    sin_fan = sqrt(maximum((1.0 - cos_fan) * (1.0 + cos_fan), 1e-300))
    return where(cosine > cos_fan, radius / (cos_fan * cosine + sin_fan * sine), radius)


class BipolarConic(MapProjection):
    """Bipolar oblique conic conformal, for the Americas"""

    names = ("bipc",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.is_upright = parameters.flag("ns")

    def domain(self) -> Domain:
        """The cones part along the meridian that runs south from the northern one's pole."""
        return Domain((Turned(cross(_WEST, _NORTHERN) / np.hypot(*_WEST[:2]), _NORTHERN),))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        toward, aside, up = product(_AXES, (lat.cos * lon.cos, lat.cos * lon.sin, lat.sin))
        southern = _is_southern(toward, aside)
        toward, up = where(southern, _from_other_pole(toward, up), (toward, up))
        side = where(southern, -1.0, 1.0)
        turn = atan2(side * aside, toward)
        sine, cosine = sincos(_N * where(turn < 0.0, turn + 2 * math.pi, turn))
        tangent = hypot(toward, aside) / (1.0 + up)
        tangent = only_where(tangent <= _FARTHEST + 1e-15, tangent)
        radius = side * _SIZE * _stretched(power(tangent, _N), tangent, sine, cosine)
        x, y = radius * sine, radius * cosine - side * _HALF_BASE
        if self.is_upright:
            return -x * _SKEW[0] - y * _SKEW[1], x * _SKEW[1] - y * _SKEW[0]
        return x, y

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        if self.is_upright:
            x, y = y * _SKEW[1] - x * _SKEW[0], -y * _SKEW[0] - x * _SKEW[1]
        southern = x < 0.0
        side = where(southern, -1.0, 1.0)
        across, along = side * x, side * y + _HALF_BASE
        on_map = Direction(across, along)
        drawn = hypot(across, along) * (1 / _SIZE)

        def unstretched() -> Real:
            def stretched(share: Real) -> Real:
                radius = _LONGEST * share
                return _stretched(radius, power(radius, 1 / _N), *on_map.sincos)

            share = invert_rising(stretched, drawn, minimum(drawn * (1 / _LONGEST), 0.99))
            return only_where(drawn <= stretched(1.0) + EDGE_SLACK, _LONGEST * share)

        radius = where_rare((on_map.cos > 0.9) & (drawn > 0.0), unstretched, drawn)
        tangent, turn = power(radius, 1 / _N), on_map.radians * (1 / _N)
        sine, cosine = sincos(turn)
        toward, aside, up = 2.0 * tangent * cosine, 2.0 * tangent * side * sine, 1.0 - tangent**2
        toward, up = where(southern, _from_other_pole(toward, up), (toward, up))
        past_cut = where(
            southern,
            maximum(-_CUT[0] * toward - _CUT[1] * aside, (turn - math.pi) * radius),
            (turn - _WIDEST) * radius,
        )
        is_mapped = (tangent <= _FARTHEST + EDGE_SLACK) & (past_cut <= EDGE_SLACK)
        ahead, east, polar = product(transposed(_AXES), (toward, aside, only_where(is_mapped, up)))
        return Direction(east, ahead), Direction(polar, hypot(ahead, east))
