"""Auxiliary latitudes, as short polynomials fitted to each ellipsoid.

Every auxiliary latitude differs from the geodetic one by sin cos P(sin^2), for a small, smooth P.
Fitting that difference, never the latitude itself, keeps the fit's own rounding below 1e-17. The
Earth needs six or seven terms; a flatter body gets as many as it needs.
"""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from geokernels._errors import UnsupportedError
from geokernels._formula import DEGREES, Constants, Real, polynomial, sincosd
from geokernels._kernels.core.angle import Angle, Direction

Difference = Callable[[np.ndarray], np.ndarray]
"""An auxiliary latitude minus its argument, in radians, accurate relative to itself."""

_NODES = 64
_MOST_TERMS = 28
_EARTH_TERMS = 7  # every terrestrial ellipsoid gets this many, so that all share their code
_LATITUDES = (np.arange(_NODES) + 0.5) * (np.pi / 2 / _NODES)
_SIN, _COS = np.sin(_LATITUDES), np.sin(_LATITUDES[::-1])


@cache
def _interpolation() -> np.ndarray:
    """Chebyshev coefficients in cos(2 lat) from values at the nodes."""
    k = np.arange(_NODES)
    matrix = sincosd(np.outer(k, k + 0.5) * (180 / _NODES))[1] * (2 / _NODES)
    matrix[0] /= 2
    return matrix


@cache
def _to_powers(terms: int) -> np.ndarray:
    """Coefficients of powers of sin^2 from Chebyshev coefficients in cos(2 lat) = 1 - 2 sin^2."""
    matrix = np.zeros((terms, terms))
    for k in range(terms):
        matrix[: k + 1, k] = Chebyshev.basis(k)(Polynomial([1, -2])).coef
    return matrix


def _fit(values: np.ndarray, constant: float = 0.0) -> tuple[float, ...]:
    """The polynomial in sin^2 that takes `constant + values` at the nodes."""
    series = _interpolation() @ values
    noise = 2e-17 + 4e-15 * np.abs(values).max()
    if not np.abs(series[_MOST_TERMS:]).max() <= noise:
        raise UnsupportedError("this ellipsoid is too flat for the latitude series: keep f <= 0.2")
    significant = np.flatnonzero(np.abs(series) > noise)
    terms = max(_EARTH_TERMS, significant[-1] + 1 if significant.size else 0)
    powers = _to_powers(terms) @ series[:terms]
    powers[0] += constant
    return tuple(powers.tolist())


class LatitudeMap(Constants):
    """One latitude as a function of another; on a sphere, the identity."""

    def __init__(self, difference: np.ndarray | None) -> None:
        self.is_identity = difference is None
        if difference is None:
            return
        sine, cosine_less_1 = np.sin(difference), -2 * np.sin(difference / 2) ** 2
        sin_excess = cosine_less_1 + sine * _COS / _SIN
        cos_excess = cosine_less_1 - sine * _SIN / _COS
        self.difference = _fit(difference / (_SIN * _COS))
        self.sin_ratio = _fit(sin_excess, 1.0)
        self.cos_ratio = _fit(cos_excess, 1.0)
        self.tan_ratio = _fit((sin_excess - cos_excess) / (1 + cos_excess), 1.0)

    def __call__(self, lat: Angle) -> Angle:
        if self.is_identity:
            return lat
        if type(lat) is Direction:
            return Direction(*_Mapped(self, lat).vector)
        return _Mapped(self, lat)


class _Mapped(Angle):
    def __init__(self, mapping: LatitudeMap, start: Angle) -> None:
        self._map, self._start = mapping, start

    def _series(self, coefficients: tuple[float, ...]) -> Real:
        return polynomial(self._start.sin_squared, coefficients)

    @property
    def _difference(self) -> Real:
        return self._start.sin * self._start.cos * self._series(self._map.difference)

    @property
    def degrees(self) -> Real:
        # In this order the large product is the one that gets fused, which saves a rounding.
        return DEGREES * self._difference + self._start.degrees

    @property
    def radians(self) -> Real:
        return self._start.radians + self._difference

    @property
    def sincos(self) -> tuple[Real, Real]:
        sine, cosine = self._start.sincos
        return sine * self._series(self._map.sin_ratio), cosine * self._series(self._map.cos_ratio)

    @property
    def vector(self) -> tuple[Real, Real]:
        y, x = self._start.vector
        return y * self._series(self._map.tan_ratio), x


class AuxiliaryLatitude(Constants):
    """`of(lat)` gives the auxiliary latitude, `to_geodetic(auxiliary)` the way back."""

    def __init__(self, difference: Difference | None) -> None:
        self.of = LatitudeMap(difference(_LATITUDES) if difference else None)
        self.to_geodetic = LatitudeMap(_reverse(difference) if difference else None)


def _reverse(difference: Difference) -> np.ndarray:
    back, last_change = np.zeros(_NODES), np.inf
    for _ in range(200):
        back, previous = -difference(_LATITUDES + back), back
        change = np.abs(back - previous).max()
        if change < 1e-20 or last_change <= change < 1e-15:  # only rounding is left
            break
        last_change = change
    return back


def _conformal_difference(e2: float) -> Difference:
    def difference(lat: np.ndarray) -> np.ndarray:
        sine, cosine, e = np.sin(lat), np.cos(lat), np.sqrt(e2)
        q = e * np.arctanh(e * sine)
        excess = 2 * sine * np.sinh(q / 2) ** 2 - np.sinh(q)  # tan(chi) cos - sin
        return np.arctan2(excess * cosine, 1 + excess * sine)

    return difference


def _arc_harmonics(e2: float) -> np.ndarray:
    """c with meridian radius = a (1 - n)^2 (1 + n) (c0 + 2 sum c_k cos 2k lat).

    That radius is |1 + n exp(2i lat)|^-3 but for the factor: a product of two binomial series.
    """
    n, k = e2 / (1 + np.sqrt(1 - e2)) ** 2, np.arange(1, 48)
    binomial = np.cumprod([1.0, *(-n * (k + 0.5) / k)])
    return np.correlate(binomial, binomial, "full")[k.size :]


def _rectifying_difference(e2: float) -> Difference:
    harmonics = _arc_harmonics(e2)
    k = np.arange(1, harmonics.size)
    return lambda lat: np.sin(2 * np.outer(lat, k)) @ (harmonics[1:] / (k * harmonics[0]))


def _authalic_difference(e2: float) -> Difference:
    """The zone's area is a series in odd powers of sin; in it, 1 - sin^2 factors out exactly."""
    k = np.arange(160)
    weights = e2**k * (k + 1) / (2 * k + 1)
    tails = np.cumsum(weights[::-1])[::-1][1:] / weights.sum()

    def difference(lat: np.ndarray) -> np.ndarray:
        sine, cosine = np.sin(lat), np.cos(lat)
        g = np.power.outer(sine**2, k[:-1]) @ tails  # sin(xi) = sin (1 - g cos^2)
        cos_growth = g * sine**2 * (2 - g * cosine**2)  # cos^2(xi) / cos^2 - 1
        cos_excess = cos_growth / (1 + np.sqrt(1 + cos_growth))
        return np.arcsin(-sine * cosine * (g * cosine**2 + cos_excess))

    return difference


_DIFFERENCES = {
    "conformal": _conformal_difference,
    "rectifying": _rectifying_difference,
    "authalic": _authalic_difference,
}


@lru_cache(maxsize=256)
def auxiliary(kind: str, e2: float) -> AuxiliaryLatitude:
    """The conformal, rectifying or authalic latitude of an ellipsoid."""
    return AuxiliaryLatitude(_DIFFERENCES[kind](e2) if e2 else None)


@lru_cache(maxsize=256)
def isometric_correction(e2: float) -> tuple[float, ...]:
    """P with e atanh(e sin) = sin P(sin^2)."""
    e = np.sqrt(e2)
    return _fit(e * np.arctanh(e * _SIN) / _SIN) if e2 else ()


@lru_cache(maxsize=256)
def rectifying_radius(e2: float) -> float:
    """The meridian's length over 2 pi a."""
    n = e2 / (1 + np.sqrt(1 - e2)) ** 2
    k = np.arange(1, 24)
    excess = np.sum(np.cumprod(n * (k - 1.5) / k) ** 2)
    return float(1 + (excess - n) / (1 + n))
