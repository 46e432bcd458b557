"""A hemisphere mapped conformally onto a square.

A point of it has two sphero-conal angles m and n, with up = cos(m) cos(n). Its x and y are the
elliptic integrals F(m) and F(n) of modulus sin(45 degrees).

Source: Adams (1925), "Elliptic Functions Applied to Conformal World Maps", U.S. Coast and Geodetic
Survey; the series for F is Evenden's, from libproj4.
"""

import math

from numpy.polynomial.chebyshev import cheb2poly

from geokernels._formula import Real, atan2, clip, only_where, polynomial, sincos, sqrt, where
from geokernels._kernels.projections.aspect import Vector
from geokernels._kernels.projections.inversion import invert
from geokernels._kernels.projections.outline import EDGE_SLACK

# Good to 1e-7 only, but every map that PROJ has made has these very coordinates.
_CHEBYSHEV = (
    *(2.19174570831038 / 2, 0.0914203033408211, -0.00575574836830288, -0.0012804644680613),
    *(5.30394739921063e-05, 3.12960480765314e-05, 2.02692115653689e-07, -8.58691003636495e-07),
)
_POWERS = tuple(cheb2poly(_CHEBYSHEV).tolist())
_ROOT_HALF = math.sqrt(0.5)


def _integral(angle: Real) -> Real:
    return angle * polynomial(angle * angle * (8 / math.pi**2) - 1.0, _POWERS)


HALF_SIDE = _integral(math.pi / 2)


def _amplitude(length: Real) -> Real:
    """The inverse of the integral; NaN outside the square."""
    length = only_where(abs(length) <= HALF_SIDE + EDGE_SLACK, clip(length, -HALF_SIDE, HALF_SIDE))
    start = length * polynomial(length * length, (1.0, -0.0815, 0.0148, -0.00117))
    return clip(invert(_integral, length, start), -math.pi / 2, math.pi / 2)


def to_square(right: Real, ahead: Real, up: Real) -> tuple[Real, Real]:
    """From a unit vector whose `up` is not negative."""
    lean = 0.5 * (right - ahead) * (right + ahead)
    is_wide = lean >= 0.0
    # The larger of cos^2(m) and cos^2(n). The smaller follows from their product, and so keeps
    # its digits at the square's sides.
    larger = sqrt(up * up + lean * lean) + where(is_wide, lean, -lean) + 1e-300
    short, long = up * sqrt(1.0 + 1.0 / larger), sqrt(larger + up * up)
    beside_x, beside_y = where(is_wide, (short, long), (long, short))
    m, n = atan2(right, _ROOT_HALF * beside_x), atan2(ahead, _ROOT_HALF * beside_y)
    return _integral(m), _integral(n)


def from_square(x: Real, y: Real) -> Vector:
    (sin_m, cos_m), (sin_n, cos_n) = sincos(_amplitude(x)), sincos(_amplitude(y))
    right, ahead = sin_m * sqrt(1.0 - 0.5 * sin_n**2), sin_n * sqrt(1.0 - 0.5 * sin_m**2)
    return right, ahead, cos_m * cos_n


def turned_left(x: Real, y: Real) -> tuple[Real, Real]:
    """By 45 degrees."""
    return _ROOT_HALF * (x - y), _ROOT_HALF * (x + y)


def turned_right(x: Real, y: Real) -> tuple[Real, Real]:
    return _ROOT_HALF * (x + y), _ROOT_HALF * (y - x)


def to_diamond(right: Real, ahead: Real, up: Real) -> tuple[Real, Real]:
    """The same map with its corners on the axes."""
    return turned_left(*to_square(*turned_right(right, ahead), up))


def from_diamond(x: Real, y: Real) -> Vector:
    right, ahead, up = from_square(*turned_right(x, y))
    return *turned_left(right, ahead), up
