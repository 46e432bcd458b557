"""The textbooks' kernels, beside pyproj and beside plain NumPy of the same formulas. One thread.

pyproj gives no coefficients. Its meridian arc is the sinusoidal map's central meridian.
"""

from functools import partial

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose

import geokernels as gk
from geokernels._kernels.ellipsoid.taylor import TaylorCoefficients
from geokernels._points.ellipsoid.figure import spheroid_of

POINTS = 200_000
LON, LAT = np.random.default_rng(0).uniform([6, 0], [12, 84], (POINTS, 2)).T.copy()
ZEROS, EARTH = np.zeros(POINTS), gk.Ellipsoid()
C0, *SINES = EARTH.arc_coefficients
RADIUS = EARTH.a * (1 - EARTH.e2)
A, B = (TaylorCoefficients(spheroid_of(EARTH), inverse=way).polynomials for way in (False, True))
ARC = gk.meridian_arc(LAT)
X, Y = gk.to_utm(LON, LAT, zone=32)[:2]


def horner(x, coefficients):
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total


def arc(phi, sin, cos):
    """By Clenshaw's sum, so that NumPy too takes one sine and one cosine."""
    twice_cos, total, previous = 2 - 4 * sin * sin, 0.0, 0.0
    for coefficient in SINES[::-1]:
        total, previous = coefficient + twice_cos * total - previous, total
    return RADIUS * (C0 * phi + 2 * sin * cos * total)


def footpoint(length):
    """Two of Newton's steps."""
    phi = length / (RADIUS * C0)
    for _ in range(2):
        sin, cos = np.sin(phi), np.cos(phi)
        w2 = 1 - EARTH.e2 * sin * sin
        phi = phi + (length - arc(phi, sin, cos)) * w2 * np.sqrt(w2) / RADIUS
    return phi


def reduced(sin, cos, polynomials):
    """The parallel's radius r, and each a_n / r or b_n r^n."""
    radius, square = EARTH.a * cos / np.sqrt(1 - EARTH.e2 * sin * sin), cos * cos
    terms = [horner(square, each) for each in polynomials]
    return radius, [term * sin if n % 2 else term for n, term in enumerate(terms)]


def series(terms, angle):
    square = -angle * angle
    return angle * horner(square, terms[0::2]), square * horner(square, terms[1::2])


def with_sine_and_cosine(degrees):
    phi = np.radians(degrees)
    return phi, np.sin(phi), np.cos(phi)


def a_coefficients():
    radius, terms = reduced(*with_sine_and_cosine(LAT)[1:], A[:8])
    return [radius * term for term in terms]


def b_coefficients():
    radius, terms = reduced(*with_sine_and_cosine(LAT)[1:], B[:8])
    power = 1.0
    return [term * (power := power / radius) for term in terms]


def forward():
    phi, sin, cos = with_sine_and_cosine(LAT)
    radius, terms = reduced(sin, cos, A[:8])
    across, along = series(terms, np.radians(LON - 9))
    return 500_000 + 0.9996 * radius * across, 0.9996 * (arc(phi, sin, cos) + radius * along)


def inverse():
    phi, e = footpoint(Y / 0.9996), EARTH.eccentricity
    sin, cos = np.sin(phi), np.cos(phi)
    radius, terms = reduced(sin, cos, B[:9])
    lon, along = series(terms, (X - 500_000) / 0.9996 / radius)
    isometric = np.arctanh(sin) - e * np.arctanh(e * sin) + along
    for _ in range(4):
        sin = np.tanh(sphere := isometric + e * np.arctanh(e * sin))
    return 9 + np.degrees(lon), np.degrees(np.arctan(np.sinh(sphere)))


OURS = {
    "meridian arc": partial(gk.meridian_arc, LAT),
    "footpoint latitude": partial(gk.footpoint_latitude, ARC),
    "a1 to a8": partial(gk.utm_coefficients, LAT),
    "b1 to b8": partial(gk.utm_coefficients, LAT, inverse=True),
    "UTM by a1 to a8": partial(gk.Transformer(4326, 32632, tmerc="taylor").forward, LON, LAT),
    "UTM back by b1 to b9": partial(gk.Transformer(4326, 32632, tmerc="taylor").inverse, X, Y),
}
NUMPY = {
    "meridian arc": lambda: arc(*with_sine_and_cosine(LAT)),
    "footpoint latitude": lambda: np.degrees(footpoint(ARC)),
    "a1 to a8": a_coefficients,
    "b1 to b8": b_coefficients,
    "UTM by a1 to a8": forward,
    "UTM back by b1 to b9": inverse,
}
# +approx is PROJ's own Taylor series, which is quicker than its default.
SINUSOIDAL = pyproj.Transformer.from_pipeline("+proj=sinu +ellps=WGS84")
UTM = pyproj.Transformer.from_pipeline("+proj=utm +zone=32 +ellps=WGS84 +approx")
PYPROJ = {
    "meridian arc": lambda: SINUSOIDAL.transform(ZEROS, LAT)[1],
    "footpoint latitude": lambda: SINUSOIDAL.transform(ZEROS, ARC, direction="INVERSE")[1],
    "UTM by a1 to a8": lambda: UTM.transform(LON, LAT),
    "UTM back by b1 to b9": lambda: UTM.transform(X, Y, direction="INVERSE"),
}


@pytest.mark.parametrize("case", NUMPY)
def test_beside_numpy(versus, case):
    ours = partial(OURS[case], threads=1)
    assert_allclose(ours(), NUMPY[case](), rtol=1e-9, atol=1e-8 * (case == "a1 to a8"))
    versus("The texts' kernels, beside NumPy", case, ours, NUMPY[case], POINTS, peer_rounds=9)


@pytest.mark.parametrize("case", PYPROJ)
def test_beside_pyproj(versus, case):
    ours = partial(OURS[case], threads=1)
    assert_allclose(ours(), PYPROJ[case](), rtol=1e-9, atol=0)
    versus("The texts' kernels, beside pyproj", case, ours, PYPROJ[case], POINTS, peer_rounds=9)
