"""Mollweide's equal-area ellipse: 2 theta + sin(2 theta) = pi sin(lat) places each parallel.

That equation needs no iteration: with v^3 = cos^2(lat), both cos(theta)/v and sin(theta)/sin(lat)
are smooth in v from the equator to the pole, and so are short polynomials.

Source: Snyder (1987), "Map Projections: A Working Manual", section 31.
"""

import math
from typing import ClassVar

from geokernels._formula import Real, acos, copysign, maximum, polynomial, power, sqrt, where
from geokernels._kernels.core.angle import Angle, UnitDirection
from geokernels._kernels.projections.pseudocylindrical.base import Pseudocylindrical
from geokernels._kernels.projections.pseudocylindrical.world_polynomials import (
    MOLLWEIDE_COS,
    MOLLWEIDE_SIN,
)

_HALF_HEIGHT = math.sqrt(2)
_PER_RADIAN = 2 * _HALF_HEIGHT / math.pi


def mollweide_angle(lat: Angle) -> tuple[Real, Real]:
    """The sine and the cosine of theta."""
    v = power(abs(lat.cos), 2 / 3)
    return lat.sin * polynomial(v - 0.5, MOLLWEIDE_SIN), v * polynomial(v - 0.5, MOLLWEIDE_COS)


def mollweide_parallel(lat: Angle) -> tuple[Real, Real]:
    sine, cosine = mollweide_angle(lat)
    return _PER_RADIAN * cosine, _HALF_HEIGHT * sine


def mollweide_parallel_at(y: Real) -> tuple[Real, Angle]:
    sine = abs(y) * (1 / _HALF_HEIGHT)
    sine = where(sine > 1 - 4e-16, 1.0, sine)  # the pole's own y may be a rounding error short
    cosine = sqrt((1.0 - sine) * (1.0 + sine))
    cap = maximum((acos(sine) - sine * cosine) * (2 / math.pi), 0.0)  # 1 - |sin(lat)|
    return _PER_RADIAN * cosine, UnitDirection(copysign(1.0 - cap, y), sqrt(cap * (2.0 - cap)))


class Mollweide(Pseudocylindrical):
    """Mollweide"""

    names: ClassVar[tuple[str, ...]] = ("moll",)

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        return mollweide_parallel(lat)

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        return mollweide_parallel_at(y)
