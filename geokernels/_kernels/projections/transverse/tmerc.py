"""Transverse Mercator by Krüger's series to n^6 (Karney 2011, J. Geodesy 85, eqs 35-36).

The conformal sphere is projected exactly, to zeta' = xi' + i eta'. The series that turns the
conformal latitude into the rectifying one, continued to complex values, then gives zeta. Where
it is 1 mm out, 67 degrees from the meridian on the equator, `tmerc_far.py` takes over.

Source: Karney (2011), "Transverse Mercator with an accuracy of a few nanometers".
"""

import math
from functools import lru_cache

import numpy as np

from geokernels._errors import UnsupportedError
from geokernels._formula import (
    Complex,
    Real,
    atan2,
    atanh_sine,
    hypot,
    only_where,
    polynomial,
    real_polynomial,
    sincos,
    sinhcosh,
    where_rare,
)
from geokernels._formula.constants import Deferred
from geokernels._kernels.core.angle import Angle, Direction
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.latitudes import auxiliary
from geokernels._kernels.projections.transverse.grid import TransverseGrid
from geokernels._kernels.projections.transverse.tmerc_far import WIDEST_ETA, far_series
from geokernels._messages import Cure

# Row j holds the factors of n, n^2, ... n^6 in the coefficient of sin(2 j zeta).
ALPHA = (
    (1 / 2, -2 / 3, 5 / 16, 41 / 180, -127 / 288, 7891 / 37800),
    (0, 13 / 48, -3 / 5, 557 / 1440, 281 / 630, -1983433 / 1935360),
    (0, 0, 61 / 240, -103 / 140, 15061 / 26880, 167603 / 181440),
    (0, 0, 0, 49561 / 161280, -179 / 168, 6601661 / 7257600),
    (0, 0, 0, 0, 34729 / 80640, -3418889 / 1995840),
    (0, 0, 0, 0, 0, 212378941 / 319334400),
)
BETA = (
    (1 / 2, -2 / 3, 37 / 96, -1 / 360, -81 / 512, 96199 / 604800),
    (0, 1 / 48, 1 / 15, -437 / 1440, 46 / 105, -1118711 / 3870720),
    (0, 0, 17 / 480, -37 / 840, -209 / 4480, 5569 / 90720),
    (0, 0, 0, 4397 / 161280, -11 / 504, -830251 / 7257600),
    (0, 0, 0, 0, 4583 / 161280, -108847 / 3991680),
    (0, 0, 0, 0, 0, 20648693 / 638668800),
)
# Row j is sin(2 j z) / sin(2 z) in powers of cos(2 z): Chebyshev's polynomials of the second kind.
_MULTIPLE_ANGLES = (
    (1, 0, 0, 0, 0, 0),
    (0, 2, 0, 0, 0, 0),
    (-1, 0, 4, 0, 0, 0),
    (0, -4, 0, 8, 0, 0),
    (1, 0, -12, 0, 16, 0),
    (0, 6, 0, -32, 0, 32),
)
_TINY = 0.005
_LARGEST_N = 0.0075  # the series' own error is then about 10 nm on a body of the Earth's size


@lru_cache(maxsize=128)
def _in_powers_of_cosine(table: tuple[tuple[float, ...], ...], n: float) -> tuple[float, ...]:
    return tuple(np.dot([n * polynomial(n, row) for row in table], _MULTIPLE_ANGLES).tolist())


def _doubled(sin: Real, cos: Real, sinh: Real, cosh: Real) -> tuple[Complex, Complex]:
    """The sine and cosine of 2 zeta, from those of 2 xi and of 2 i eta."""
    return Complex(sin * cosh, cos * sinh), Complex(cos * cosh, -sin * sinh)


def _sine_series(coefficients: tuple[float, ...], sine: Complex, cosine: Complex) -> Complex:
    """The sum of c_j sin(2 j zeta)."""
    return sine * real_polynomial(cosine, coefficients)


def _tiny_pair(x: Real, sign: float) -> tuple[Real, Real]:
    """sinh and cosh, or with a sign of -1 sin and cos; exact to rounding up to `_TINY`."""
    odd, even = (1.0, sign / 6, 1 / 120), (1.0, sign / 2, 1 / 24)
    return x * polynomial(x * x, odd), polynomial(x * x, even)


class TransverseMercator(TransverseGrid):
    """Transverse Mercator (Gauss-Krüger, UTM)"""

    names = ("tmerc", "etmerc", "utm")

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        n = self.spheroid.n
        if n > _LARGEST_N:
            raise UnsupportedError(
                f"Krüger's series does not hold for a flattening of {self.spheroid.f:.3g}: it "
                "needs f < 0.0148",
                Cure("; pass {tmerc}", tmerc="exact"),
            )
        self.scale *= self.arc.radius
        self.conformal = auxiliary("conformal", self.spheroid.e2)
        self.alpha, self.beta = _in_powers_of_cosine(ALPHA, n), _in_powers_of_cosine(BETA, n)
        # The first term left out is about 1.1 n^7 sin(14 zeta); its followers add a little.
        omitted = 0.7 * self.spheroid.a * n**7
        self.accurate_eta = min(math.log(1e-3 / omitted) / 14, WIDEST_ETA) if omitted else math.inf
        self.accurate_sine = math.tanh(self.accurate_eta - 0.05)
        """Of a distance from the central meridian within which Krüger's series is used."""
        self.far = Deferred(far_series, self.spheroid.f)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        chi = self.conformal.of(lat)
        ahead, east, north = chi.cos * lon.cos, chi.cos * lon.sin, chi.sin
        sech2_eta = ahead * ahead + north * north
        xi, eta = atan2(north, ahead), atanh_sine(east, sech2_eta)
        twice_cosh2 = 2.0 / sech2_eta
        twice = _doubled(
            sin=north * ahead * twice_cosh2,
            cos=ahead * ahead * twice_cosh2 - 1.0,
            sinh=east * twice_cosh2,
            cosh=twice_cosh2 - 1.0,
        )

        def far() -> tuple[Real, Real]:
            shift = self.far.alpha.shift(eta, *twice)
            return only_where(
                abs(eta + shift.imag) <= WIDEST_ETA, eta + shift.imag
            ), xi + shift.real

        shift = _sine_series(self.alpha, *twice)
        return where_rare(abs(eta) > self.accurate_eta, far, (eta + shift.imag, xi + shift.real))

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        xi, eta = only_where(abs(y) <= math.pi + 1e-9, y), x
        (sin_xi, cos_xi), (sinh_eta, cosh_eta) = sincos(xi), sinhcosh(eta)
        twice = _doubled(
            sin=2.0 * sin_xi * cos_xi,
            cos=1.0 - 2.0 * sin_xi * sin_xi,
            sinh=2.0 * sinh_eta * cosh_eta,
            cosh=1.0 + 2.0 * sinh_eta * sinh_eta,
        )

        def far() -> tuple[Real, Real]:
            shift = self.far.beta.shift(eta, *twice)
            return shift.real, only_where(abs(eta - shift.imag) <= self.far.alpha.reach, shift.imag)

        near = _sine_series(self.beta, *twice)
        shift = Complex(*where_rare(abs(eta) > self.accurate_eta, far, (near.real, near.imag)))
        # The functions of zeta - shift by the addition theorems: the shift is nearly always tiny.
        sin, cos, sinh, cosh = where_rare(
            shift.norm_squared > _TINY**2,
            lambda: (*sincos(shift.real), *sinhcosh(shift.imag)),
            (*_tiny_pair(shift.real, -1.0), *_tiny_pair(shift.imag, 1.0)),
        )
        north, ahead = sin_xi * cos - cos_xi * sin, cos_xi * cos + sin_xi * sin
        east = sinh_eta * cosh - cosh_eta * sinh
        chi = Direction(north, hypot(east, ahead))
        return Direction(east, ahead), self.conformal.to_geodetic(chi)
