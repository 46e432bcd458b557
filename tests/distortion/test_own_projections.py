"""gk.Projection, and the recording of NumPy functions behind it."""

import math
import pickle

import mpmath as mp
import numpy as np
import pyproj
import pytest
import xarray as xr
from machine_code import assert_vectorised

import geokernels as gk
from geokernels._engine.kernel import Kernel
from geokernels._formula import Complex, variables
from geokernels._formula.user_function import record

pytestmark = pytest.mark.slow

R = 6371000.0
SPHERE, UNIT, WGS84 = gk.Ellipsoid(a=R), gk.Ellipsoid(a=1), gk.Ellipsoid("WGS84")


def scattered(west, south, east, north):
    random = np.random.default_rng(5)
    return random.uniform(west, east, 300), random.uniform(south, north, 300)


def assert_round_trip(projection, lon, lat):
    back_lon, back_lat = projection.inverse(*projection.forward(lon, lat))
    assert np.abs((back_lon - lon + 180) % 360 - 180).max() < 1e-10
    assert np.abs(back_lat - lat).max() < 1e-11


def test_littrow():
    littrow = gk.Projection.conformal(np.sin, ellipsoid=UNIT)
    lon, lat = scattered(-89, -85, 89, 85)
    lam, phi = np.radians([lon, lat])
    expected = np.sin(lam) / np.cos(phi), np.tan(phi) * np.cos(lam)
    np.testing.assert_allclose(littrow.forward(lon, lat), expected, rtol=1e-13)
    scale = np.hypot(np.tan(phi), np.cos(lam)) / np.cos(phi)
    np.testing.assert_allclose(gk.distortion(littrow, lon, lat).tissot_semiminor, scale, 1e-13)
    assert_round_trip(littrow, lon, lat)
    assert np.isnan(littrow.forward(10, 90)).all()
    assert_vectorised(littrow._map_model().inverse.kernel)


def test_quadratic_conformal_map():
    c1, c2 = WGS84.a, 3e5 + 6e5j
    quadratic = gk.Projection.conformal(lambda z: c1 * z + c2 * z**2)
    lon, lat = scattered(-40, -40, 40, 50)
    phi, e = np.radians(lat), math.sqrt(WGS84.e2)
    z = np.radians(lon) + 1j * (np.arcsinh(np.tan(phi)) - e * np.arctanh(e * np.sin(phi)))
    slope, radius = c1 + 2 * c2 * z, WGS84.a * np.cos(phi) / np.sqrt(1 - (e * np.sin(phi)) ** 2)
    found = gk.distortion(quadratic, lon, lat)
    np.testing.assert_allclose(found.meridional_scale, abs(slope) / radius, 1e-13)
    np.testing.assert_allclose(found.meridian_convergence, np.angle(slope, deg=True), atol=1e-12)
    assert_round_trip(quadratic, lon, lat)


@pytest.mark.parametrize(
    ("name", "lon_0", "lat_0", "linear", "cubic"),
    [
        ("mil_os", 20, 18, 0.9245, 0.01943 + 0j),
        ("lee_os", -165, -10, 0.721316, -0.0088162 - 0.00617325j),
    ],
)
def test_cubic_stereographic(name, lon_0, lat_0, linear, cubic):
    sine, cosine = np.sin(np.radians(lat_0)), np.cos(np.radians(lat_0))

    def function(lam, phi):
        lam = lam - np.radians(lon_0)
        w = np.cos(phi) * np.sin(lam) + 1j * (
            cosine * np.sin(phi) - sine * np.cos(phi) * np.cos(lam)
        )
        w *= 2 / (1 + sine * np.sin(phi) + cosine * np.cos(phi) * np.cos(lam))
        image = R * (linear * w + cubic * w**3)
        return image.real, image.imag

    ours, theirs = gk.Projection(function, ellipsoid=SPHERE), pyproj.Proj(f"+proj={name} +R={R}")
    lon, lat = scattered(lon_0 - 50, lat_0 - 45, lon_0 + 50, lat_0 + 45)
    np.testing.assert_allclose(ours.forward(lon, lat), theirs(lon, lat), atol=1e-6)
    found, factors = gk.distortion(ours, lon, lat), theirs.get_factors(lon, lat)
    np.testing.assert_allclose(found.parallel_scale, factors.parallel_scale, atol=1e-7)
    assert np.abs(found.tissot_semimajor - found.tissot_semiminor).max() < 1e-11
    assert_round_trip(ours, lon, lat)


def dufour(lam, phi):
    """A tangent sphere's transverse Mercator, with a cubic correction."""
    n = WGS84.f / (2 - WGS84.f)
    harmonics = np.array([-3 / 2 * n + 3 / 16 * n**3, 15 / 16 * n**2, -35 / 48 * n**3])
    arc = (1 + n**2 / 4) * phi + np.sum(harmonics * np.sin(np.array([2, 4, 6]) * phi))
    normal = WGS84.a / np.sqrt(1 - WGS84.e2 * np.sin(phi) ** 2)
    eta2 = WGS84.e2 / (1 - WGS84.e2) * np.cos(phi) ** 2
    x, y = np.arctanh(np.sin(lam) * np.cos(phi)), np.arctan2(np.tan(phi), np.cos(lam)) - phi
    return normal * x * (1 + eta2 * x**2 / 6), WGS84.a / (1 + n) * arc + normal * y * (
        1 + eta2 * x**2 / 2
    )


def test_dufours_method():
    ours, exact = gk.Projection(dufour), pyproj.Proj("+proj=tmerc +ellps=WGS84")
    lon, lat = np.broadcast_arrays(3.0, np.linspace(0, 84, 85))
    miss = np.hypot(*np.subtract(ours.forward(lon, lat), exact(lon, lat)))
    assert miss.max() == pytest.approx(0.011, abs=0.001)
    theirs = exact.get_factors(lon, lat).parallel_scale
    np.testing.assert_allclose(gk.distortion(ours, lon, lat).parallel_scale, theirs, atol=2e-7)
    assert_round_trip(ours, lon, lat)


def test_a_conformal_map_reaches_its_pole():
    polar = gk.Projection.conformal(lambda z: -2j * R * np.exp(1j * z), ellipsoid=SPHERE)
    assert polar.forward(30, 90) == pytest.approx((0, 0), abs=1e-9)
    assert polar.inverse(0, 0)[1] == pytest.approx(90, abs=1e-11)
    assert gk.distortion(polar, 30, 90).areal_scale == pytest.approx(1, abs=1e-12)
    assert_round_trip(polar, *scattered(-180, -70, 180, 89))


def sinusoidal(lam, phi):
    return R * lam * np.cos(phi), R * phi


def test_inverse_is_nan_off_the_map():
    projection = gk.Projection(sinusoidal, ellipsoid=SPHERE)
    x, y = np.array([0, 3 * R, 0, np.nan, 1e300]), np.array([R, R, 2 * R, 0, 0])
    assert np.isnan(projection.inverse(x, y)[1]).tolist() == [False, True, True, True, True]
    with pytest.raises(gk.DomainError, match="4 of 5"):
        projection.inverse(x, y, errors="raise")
    assert projection.forward(350, 10) == projection.forward(-10, 10)


def test_area_chooses_the_sheet():
    far_side = gk.Projection.conformal(np.sin, ellipsoid=UNIT, area=(100, -60, -100, 60))
    assert far_side.inverse(*far_side.forward(150, 20)) == pytest.approx((150, 20))


def test_a_changed_variable_is_seen():
    factor = 1.0
    projection = gk.Projection(lambda lam, phi: (factor * lam, phi), ellipsoid=UNIT)
    saved = pickle.dumps(projection)
    lazy = gk.distortion(projection, xr.DataArray([0.0]).chunk(), 0, fields="parallel_scale")
    factor = 2.0
    assert gk.distortion(projection, 0, 0, fields="parallel_scale").parallel_scale == 2
    assert projection.forward(90, 0)[0] == pytest.approx(np.pi)
    assert lazy.parallel_scale.values == 1
    assert pickle.loads(saved).forward(90, 0)[0] == pytest.approx(np.pi / 2)


def test_labels_and_units():
    projection = gk.Projection(sinusoidal, ellipsoid=SPHERE)
    lat = xr.DataArray([1.0], dims="station", attrs={"units": "rad"}).gk.assign_crs(4326)
    _, y = projection.forward(0, lat)
    assert y.dims == ("station",) and y.units == "m" and y.gk.crs is None
    assert y.values == pytest.approx(R)


POINTS = np.array([0.3 + 0.4j, -1.7 + 0.2j, -0.6 - 2.1j, 2.4 - 0.01j, 0.5j, 0.25])
ANALYTIC = (
    "exp expm1 log log1p log10 sqrt sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh"
)


@pytest.mark.parametrize("name", ANALYTIC.split())
def test_complex_functions_and_their_slopes(name):
    formula = record(getattr(np, name), "f(z)", ["complex"], [1])
    points = POINTS[:-1] if name == "acosh" else POINTS
    x, y = variables(points.real, points.imag)
    (w,) = formula(Complex(x, y))
    (u, du), (v, dv) = x.split(w.real), x.split(w.imag)
    np.testing.assert_allclose(u + 1j * v, getattr(np, name)(points), rtol=2e-15)
    slopes = np.array([complex(mp.diff(getattr(mp, name), mp.mpc(z))) for z in points])
    np.testing.assert_allclose([du[0] + 1j * dv[0], dv[1] - 1j * du[1]], [slopes] * 2, rtol=1e-14)


def medley(a, b):
    return (
        np.where((a > 0) & ~(b > 1), a**2, np.abs(b) ** 1.7),
        np.clip(a, -0.5, 0.7) + np.minimum(a, b) * np.fmax(b, 0.1) + np.sign(a) * np.cbrt(b),
        np.polyval([1, -2, 0.5], a) + np.polynomial.Chebyshev([1, 2, 3])(b),
        np.sinc(a) + np.hypot(a, b) + np.arccosh(2 + b * b) + 2**a + (3 + a) ** -1.5,
        a % 0.7 + np.fmod(b, 0.3) + np.ceil(a) + np.trunc(b) + np.deg2rad(a) * (a < b),
        np.angle(np.conj(a + 1j * b) ** 0.3) + np.select([a < -1, a < 1], [a, b * b], 2.0),
        (np.array([[1, 2], [3, 4]]) @ np.array([a, b]))[1] + np.ones_like(a),
    )


def test_real_functions_compiled_with_their_slopes():
    formula = record(medley, "f(a, b)", ["real", "real"], [7])

    def with_slopes(formula, a, b):
        a, b = variables(a, b)
        return [part for value, slopes in map(a.split, formula(a, b)) for part in (value, *slopes)]

    points = np.random.default_rng(1).uniform(-2, 2, (40, 2))
    found = np.reshape(Kernel(with_slopes, formula, inputs=2)(*points.T), (7, 3, -1))

    def plain(shift):
        return np.array([medley(*point) for point in points + shift]).T

    np.testing.assert_allclose(found[:, 0], plain(0), atol=1e-13)
    for index, shift in enumerate(1e-6 * np.eye(2), 1):
        np.testing.assert_allclose(
            found[:, index], (plain(shift) - plain(-shift)) / 2e-6, atol=1e-7
        )


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda lam, phi: (math.sin(lam), phi), "np.sin"),
        (lambda lam, phi: (np.asarray(lam, dtype=float), phi), "plain number"),
        (lambda lam, phi: (lam if lam > 0 else 0, phi), "np.where"),
        (lambda lam, phi: (np.interp(lam, [0, 1], [0, 2]), phi), "calls interp"),
        (lambda lam, phi: (lam - np.mean(lam), phi), "one point at a time"),
        (lambda lam, phi: (np.nextafter(lam, 1), phi), "calls nextafter"),
        (lambda lam, phi: (np.arctan2(1j * lam, phi), phi), "complex number"),
        (lambda lam, phi: (lam * (1 + isinstance(lam, float)), phi), "other values"),
        (lambda lam, phi: (lam + 1j, phi), "take .real"),
        (lambda lam, phi: (lam, phi, 0), "returns 3 values"),
        (lambda lam, phi: None, "NoneType"),
        (lambda z: z, r"f\(lam, phi\)"),
        ("+proj=merc", "expected a function"),
    ],
)
def test_functions_that_cannot_be_differentiated(function, words):
    with pytest.raises(gk.InputError, match=words):
        gk.Projection(function)


def test_other_bad_calls():
    with pytest.raises(gk.InputError, match="not analytic"):
        gk.Projection.conformal(lambda z: z + 0.1 * np.conj(z))
    with pytest.raises(gk.InputError, match="area must be"):
        gk.Projection(sinusoidal, area=(0, 5e6, 1e6, 6e6))
