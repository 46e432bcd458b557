"""The exact transverse Mercator, by Jacobi's elliptic functions of modulus e.

With Thompson's complex variable t, Mercator's coordinates and Gauss and Krüger's are

    L + i lon = atanh(sn t) - e atanh(e sn t)        y + i x = E(t) - e^2 sn t cd t

and Newton's method finds t from either. The functions are quotients of theta functions of
z = pi t / 2K, whose series need five terms: the Earth's nome is 0.0004.

The map has a branch point on the equator, 90 (1 - e) degrees from the central meridian. Beyond it
the equator is a cut, whose two sides curve away from the x axis.

Source: Lee (1976), "Conformal Projections Based on Elliptic Functions", Cartographica Monograph 16;
Karney (2011), "Transverse Mercator with an accuracy of a few nanometers".
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import Chebyshev, cheb2poly

from geokernels._formula import (
    Complex,
    Mask,
    Real,
    analytic,
    atan2,
    atanh_sine,
    clip,
    copysign,
    iterate,
    maximum,
    only_where,
    polynomial,
    power,
    real_polynomial,
    sincos,
    where,
    where_rare,
)
from geokernels._kernels.core.angle import Angle, Direction
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.latitudes import auxiliary
from geokernels._kernels.projections.transverse.grid import TransverseGrid

_TERMS = 5
_POLAR = 1e-6  # this near a pole, in radians, the map is stereographic to rounding


class _Thetas(NamedTuple):
    """sn, cn and dn are `s`, `c` and `n`, over `d`. None of the four has a pole."""

    s: Complex
    c: Complex
    n: Complex
    d: Complex
    plane: Complex
    """y + i x."""


def _either(condition: Mask, first: Complex, second: Complex) -> Complex:
    return Complex(*where(condition, (first.real, first.imag), (second.real, second.imag)))


def _powers(series: Chebyshev) -> tuple[float, ...]:
    return tuple(np.real(cheb2poly(series.coef)).tolist())


class ExactTransverseMercator(TransverseGrid):
    """Transverse Mercator in Lee's closed form. `tmerc="exact"` selects it, so it has no name."""

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        e, f = self.spheroid.e, self.spheroid.f
        self.conformal = auxiliary("conformal", self.spheroid.e2)
        small = f / (2 * (1 + math.sqrt(1 - f)) ** 2)
        nome = small * polynomial(small**4, (1, 2, 15, 150, 1707))

        # The theta functions as polynomials in cos(2 z); the first two lack their sin z and cos z.
        k, signs = np.arange(_TERMS), (-1.0) ** np.arange(_TERMS)
        doubled, tails = np.where(k, 2.0, 1.0), nome ** (k * k + k)
        first = Chebyshev(doubled * np.cumsum((signs * tails)[::-1])[::-1])
        second = Chebyshev(np.multiply(first.coef, signs))
        third = Chebyshev(doubled * nome ** (k * k))
        fourth = Chebyshev(np.multiply(third.coef, signs))
        self.stretch = float(third(1)) ** 2  # 2 K / pi
        self.series = (
            _powers(first * (third(1) / (second(1) * fourth(1)))),
            *(_powers(each / each(1)) for each in (second, third, fourth)),
            _powers(third.deriv() * (-4 / (third(1) * self.stretch))),
        )

        self.depth = -math.log(nome) / 2  # the branch point is at z = i depth
        self.branch_x = float(self._at(Complex(0.0, self.depth)).plane.imag)
        self.quadrant = self.arc.radius * (math.pi / 2)
        self.polar_size = 2 / math.sqrt((1 + e) ** (1 + e) * (1 - e) ** (1 - e))

    def _at(self, z: Complex) -> _Thetas:
        sine, cosine = analytic.sin(z), analytic.cos(z)
        double = 1.0 - 2.0 * sine * sine
        s, c, n, d, slope = (real_polynomial(double, each) for each in self.series)
        return _Thetas(sine * s, cosine * c, n, d, z * self.arc.radius + sine * cosine * slope / n)

    def _past_sphere(self, at: _Thetas) -> Complex:
        """e atanh(e sn), by which Mercator's coordinates on the ellipsoid fall short."""
        e = self.spheroid.e
        return analytic.log((at.d + at.s * e) / at.n) * e

    def _solve(self, miss: Callable[[_Thetas], Complex], start: Complex) -> _Thetas:
        """`miss` says how far the target is on the map."""

        def step(real: Real, imag: Real) -> tuple[tuple[Real, Real], Real]:
            at = self._at(Complex(real, imag))
            left, nd = miss(at), at.d / at.n
            slope = nd * nd * (self.stretch * (1.0 - self.spheroid.e2))
            # At the branch point the slope is zero, and would turn rounding errors into steps.
            change = left * slope.conjugate() / (slope.norm_squared + 1e-20)
            real = clip(real + change.real, -1e-3, math.pi / 2 + 1e-3)
            return (real, clip(imag + change.imag, -1e-3, self.depth + 1e-3)), left.norm_squared

        return self._at(
            Complex(*iterate(step, (start.real, start.imag), tolerance=1e-19, limit=20))
        )

    def _near_branch(self, is_near: Mask, offset: Complex, otherwise: Complex) -> Complex:
        """A first z. From the branch point, y + i x moves by -(1 - e^2) / 3 times the cube of t."""

        def cube_root() -> tuple[Real, Real]:
            cube = offset.norm_squared * (3.0 / (1.0 - self.spheroid.e2)) ** 2
            size = power(cube + 1e-60, 1 / 6) * (1.0 / self.stretch)
            sine, cosine = sincos((atan2(offset.imag, offset.real + 1e-30) - math.pi) * (1 / 3))
            return size * cosine, self.depth + size * sine

        return Complex(*where_rare(is_near, cube_root, (otherwise.real, otherwise.imag)))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        chi = self.conformal.of(lat)
        east, north, is_behind = copysign(1.0, lon.sin), copysign(1.0, chi.sin), lon.cos < 0.0
        turn = Complex(where(is_behind, -lon.cos, lon.cos), east * lon.sin)
        point = self._in_octant(turn, north * chi.sin, maximum(chi.cos, 0.5 * _POLAR))
        polar = self.quadrant - turn.conjugate() * (
            self.polar_size * chi.cos / (1.0 + abs(chi.sin))
        )
        point = _either(chi.cos < _POLAR, polar, point)
        y = where(is_behind, 2.0 * self.quadrant - point.real, point.real)
        return east * point.imag, north * y

    def _in_octant(self, turn: Complex, sin_chi: Real, cos_chi: Real) -> Complex:
        """`turn` is exp(i lon)."""
        e = self.spheroid.e
        ahead, east, secant = cos_chi * turn.real, cos_chi * turn.imag, 1.0 / cos_chi
        # The functions of Mercator's coordinates w.
        sinh_w = Complex(sin_chi * turn.real, turn.imag) * secant
        cosh_w = Complex(turn.real, sin_chi * turn.imag) * secant
        exp_w = turn * ((1.0 + sin_chi) * secant)

        def miss(at: _Thetas) -> Complex:
            # sinh(atanh(sn) - w). One form keeps its digits where the scale is large, the other
            # near the pole.
            ratio = (at.d + at.s) / (at.c * exp_w)
            excess = _either(
                east > 0.7, (at.s * cosh_w - at.d * sinh_w) / at.c, (ratio - 1.0 / ratio) * 0.5
            )
            wanted = self._past_sphere(at)
            return (analytic.sinh(wanted) - excess) * at.c / (at.n * analytic.cosh(wanted))

        on_sphere = Complex(atan2(sin_chi, ahead), atanh_sine(east, ahead**2 + sin_chi**2 + 1e-30))
        from_branch = Complex(sin_chi, e * (math.pi / 2) - atan2(turn.real, turn.imag))
        is_near = (sin_chi < 1.5 * e) & (from_branch.imag > -1.5 * e)
        at = self._solve(miss, self._near_branch(is_near, from_branch * (1.0 / e), on_sphere))
        return at.plane + miss(at)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        east, north = copysign(1.0, x), copysign(1.0, y)
        y = only_where(abs(y) <= 2.0 * self.quadrant + 1e-9, north * y)
        is_behind = y > self.quadrant
        point = Complex(where(is_behind, 2.0 * self.quadrant - y, y), east * x)
        from_branch = point - Complex(0.0, self.branch_x)
        is_near = (from_branch.imag > 0.0) | ((from_branch.imag > -0.7) & (point.real < 0.6))
        start = self._near_branch(is_near, from_branch, point * (1.0 / self.arc.radius))
        at = self._solve(lambda at: point - at.plane, start)
        polar = at.c * analytic.exp(self._past_sphere(at)) / (at.d + at.s)  # exp(-w)
        # What lies in the cut would be south of the equator.
        rise = only_where(polar.norm_squared <= 1.0 + 1e-10, 1.0 - polar.norm_squared)
        chi = Direction(north * maximum(rise, 0.0), 2.0 * abs(polar))
        lon = Direction(-east * polar.imag, where(is_behind, -polar.real, polar.real))
        return lon, self.conformal.to_geodetic(chi)
