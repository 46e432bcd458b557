"""The meridian arc, the isometric latitude and the Taylor coefficients, against mpmath."""

import mpmath as mp
import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from machine_code import assert_vectorised

import geokernels as gk
from geokernels._points.ellipsoid import meridian
from geokernels._points.ellipsoid.figure import spheroid_of

LAT = np.concatenate(
    [np.random.default_rng(3).uniform(-89.9, 89.9, 300), [0, 1e-9, 45, 89.9, -89.9]]
)
BODIES = [
    "WGS84",
    "clrk80ign",
    "sphere",
    gk.Ellipsoid(a=6.4e6, f=0.065),
    gk.Ellipsoid(a=6.4e6, f=0.2),
]


@pytest.fixture(autouse=True)
def precise():
    with mp.workdps(40):
        yield


def shape(ellipsoid):
    body = gk.Ellipsoid(ellipsoid)
    return mp.mpf(body.a), mp.mpf(body.f) * (2 - mp.mpf(body.f))


def exact_arc(phi, a, e2):
    sine = mp.sin(phi)
    return a * (mp.ellipe(phi, e2) - e2 * sine * mp.cos(phi) / mp.sqrt(1 - e2 * sine**2))


def exact_isometric(phi, a, e2):
    return mp.asinh(mp.tan(phi)) - mp.sqrt(e2) * mp.atanh(mp.sqrt(e2) * mp.sin(phi))


def table(function, ellipsoid):
    return np.array([float(function(mp.radians(lat), *shape(ellipsoid))) for lat in LAT])


@pytest.mark.slow
@pytest.mark.parametrize("ellipsoid", BODIES, ids=str)
def test_meridian_arc_and_footpoint(ellipsoid):
    arc = table(exact_arc, ellipsoid)
    assert abs(gk.meridian_arc(LAT, ellipsoid=ellipsoid) - arc).max() < 1e-8
    assert abs(gk.footpoint_latitude(arc, ellipsoid=ellipsoid) - LAT).max() < 1e-13


@pytest.mark.parametrize("ellipsoid", BODIES, ids=str)
def test_isometric_latitude_and_back(ellipsoid):
    isometric = table(exact_isometric, ellipsoid)
    assert abs(gk.isometric_latitude(LAT, ellipsoid=ellipsoid) - isometric).max() < 1e-13
    assert abs(gk.latitude_from_isometric(isometric, ellipsoid=ellipsoid) - LAT).max() < 1e-13


def test_radii():
    along = table(lambda phi, *body: mp.diff(lambda p: exact_arc(p, *body), phi), "WGS84")
    across = table(lambda phi, a, e2: a / mp.sqrt(1 - e2 * mp.sin(phi) ** 2), "WGS84")
    np.testing.assert_allclose(gk.meridian_radius(LAT), along, rtol=1e-15)
    np.testing.assert_allclose(gk.normal_radius(LAT), across, rtol=1e-15)


def taylor_by_reversion(lat, inverse, a, e2):
    """One function of the latitude as a power series in the other, without our recurrences."""
    phi = mp.radians(lat)
    arc = mp.taylor(lambda p: a * (1 - e2) / (1 - e2 * mp.sin(p) ** 2) ** 1.5, phi, 7)
    arc = [0, *(term / (n + 1) for n, term in enumerate(arc))]
    isometric = [0, *mp.taylor(lambda p: exact_isometric(p, a, e2), phi, 8)[1:]]
    rest, variable = map(np.array, (isometric, arc) if inverse else (arc, isometric))
    power = variable
    for n in range(1, 9):
        yield float(coefficient := rest[n] / power[n])
        rest, power = rest - power * coefficient, np.convolve(power, variable)[:9]


@pytest.mark.parametrize("inverse", [False, True])
def test_utm_coefficients(inverse):
    lat = [*LAT[:25], 0.001, 89.9, -89.9]
    exact = [list(taylor_by_reversion(each, inverse, *shape("WGS84"))) for each in lat]
    found = np.transpose(gk.utm_coefficients(lat, inverse=inverse))
    np.testing.assert_allclose(found, exact, rtol=1e-10, atol=0 if inverse else 1e-7)


def test_poles_and_beyond():
    quadrant = pyproj.Geod(ellps="WGS84").inv(0, 0, 0, 90)[2]
    np.testing.assert_allclose(
        gk.meridian_arc([90, -90, 90.1]), [quadrant, -quadrant, np.nan], rtol=1e-15
    )
    np.testing.assert_allclose(
        gk.footpoint_latitude([quadrant, quadrant + 1]), [90, np.nan], rtol=1e-15
    )
    np.testing.assert_equal(gk.isometric_latitude([90, -90, 91]), [np.inf, -np.inf, np.nan])
    np.testing.assert_equal(gk.latitude_from_isometric([np.inf, -1e3, np.nan]), [90, -90, np.nan])
    assert gk.utm_coefficients(90) == (0,) * 8


def test_too_flat_a_body_is_refused():
    with pytest.raises(gk.UnsupportedError, match="too flat"):
        gk.meridian_arc(10, ellipsoid=gk.Ellipsoid(a=1, f=0.6))


@pytest.mark.parametrize("inverse", [False, True])
def test_the_kernels_are_vectorised(inverse):
    for make in (
        meridian._arc_function,
        meridian._isometric_function,
        meridian._coefficient_function,
    ):
        assert_vectorised(make(spheroid_of("WGS84"), inverse).computation.runner)


@pytest.mark.parametrize("holder", [np.array, pd.Series, xr.DataArray])
def test_eight_latitudes_unpack_into_coefficients_and_not_into_points(holder):
    lat = np.linspace(10, 80, 8)
    a1, a2, *_ = gk.utm_coefficients(holder(lat))
    np.testing.assert_allclose(a1, gk.normal_radius(lat) * np.cos(np.radians(lat)), rtol=1e-14)
    np.testing.assert_allclose(a2, -a1 * np.sin(np.radians(lat)) / 2, rtol=1e-14)


@pytest.mark.parametrize("order", range(7))
def test_the_truncated_arc_is_the_integral_of_the_truncated_binomial_series(order):
    earth = gk.Ellipsoid()

    def radius(lat):
        x = -earth.e2 * mp.sin(lat) ** 2
        return earth.a * (1 - earth.e2) * sum(mp.binomial(-1.5, n) * x**n for n in range(order + 1))

    lat = [-90, -20, 0, 36.8, 75]
    exact = [float(mp.quad(radius, [0, mp.radians(each)])) for each in lat]
    np.testing.assert_allclose(gk.meridian_arc(lat, order=order), exact, rtol=0, atol=1e-8)


@pytest.mark.parametrize("order", [-1, 7, 2.5, True, "4"])
def test_an_impossible_order_is_refused(order):
    with pytest.raises(gk.InputError, match="0 to 6"):
        gk.meridian_arc(45, order=order)
