"""The transverse Mercator where Krüger's series fails: a series fitted to the exact map.

Krüger's sum is sin(2 zeta) times a function of c = cos(2 zeta), whose powers converge ever more
slowly towards the map's branch point, at c = b. The variable v = (1 - r) / (1 + r), with
r = sqrt(1 - c / b), folds the plane that is cut beyond b into a disc, and few of its powers
suffice. The exact formula itself is far more code, which every UTM kernel would have to compile.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from geokernels._formula import Complex, Constants, Real, only_where, real_polynomial, sqrt
from geokernels._kernels.core.angle import Direction
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.projections.transverse.tmerc_exact import ExactTransverseMercator

WIDEST_ETA = 2.623395162778
"""Where PROJ stops."""
_CLEARANCE = 0.11  # in eta, from the branch point; the Earth's is 0.12 beyond `WIDEST_ETA`
_TERMS = 20
_XI = (np.arange(2 * _TERMS) + 0.5) * (math.pi / (4 * _TERMS))


class FarSeries(Constants):
    """One direction's, for abs(eta) up to `reach`. It is zero until it is fitted."""

    def __init__(self, branch_eta: float) -> None:
        self.reach = min(branch_eta - _CLEARANCE, WIDEST_ETA)
        self.shrink = 1 / math.cosh(2 * branch_eta)
        self.coefficients = (0.0,) * _TERMS

    @property
    def rim(self) -> np.ndarray:
        """An analytic function's error is greatest on the edge of its domain."""
        return _XI + 1j * self.reach

    def fit(self, shifts: np.ndarray) -> None:
        """To Krüger's sum on the `rim`."""
        cosine, wanted = np.cos(2 * self.rim), shifts / np.sin(2 * self.rim)
        v = self._in_disc(Complex(cosine.real, cosine.imag))
        size = abs(v).max()
        powers = np.vander((v.real + 1j * v.imag) / size, _TERMS, increasing=True)
        found = np.linalg.lstsq(
            np.r_[powers.real, powers.imag], np.r_[wanted.real, wanted.imag], rcond=None
        )[0]
        self.coefficients = tuple((found / size ** np.arange(_TERMS)).tolist())

    def _in_disc(self, cosine: Complex) -> Complex:
        share = cosine * self.shrink
        square = 1.0 - share  # its real part is positive
        root = sqrt(0.5 * (sqrt(square.norm_squared) + square.real))
        total = Complex(1.0 + root, 0.5 * square.imag / root)
        return share / (total * total)

    def shift(self, eta: Real, sine: Complex, cosine: Complex) -> Complex:
        """Krüger's sum, from the sine and cosine of 2 zeta. NaN out of reach."""
        found = sine * real_polynomial(self._in_disc(cosine), self.coefficients)
        return Complex(found.real, only_where(abs(eta) <= self.reach, found.imag))


@dataclass(frozen=True)
class FarPair(Constants):
    alpha: FarSeries
    """Forward."""
    beta: FarSeries


@lru_cache(maxsize=64)
def far_series(flattening: float) -> FarPair:
    if flattening < 1e-6:  # Krüger's series holds as far as it is used
        return FarPair(FarSeries(10.0), FarSeries(10.0))
    spheroid = Spheroid(1.0, flattening)
    exact = ExactTransverseMercator(Parameters("tmerc", {}, spheroid))
    radius = exact.arc.radius
    forward = FarSeries(math.atanh(math.cos(spheroid.e * math.pi / 2)))
    inverse = FarSeries(exact.branch_x / radius)

    east, ahead = math.sinh(forward.reach), np.cos(_XI)
    lat = exact.conformal.to_geodetic(Direction(np.sin(_XI), np.hypot(east, ahead)))
    x, y = exact.forward(Direction(east, ahead), lat)
    forward.fit((y + 1j * x) / radius - forward.rim)

    lon, lat = exact.inverse(np.full_like(_XI, inverse.reach * radius), _XI * radius)
    chi = exact.conformal.of(lat)
    on_sphere = np.arctan2(chi.sin, chi.cos * lon.cos) + 1j * np.arctanh(chi.cos * lon.sin)
    inverse.fit(inverse.rim - on_sphere)
    return FarPair(forward, inverse)
