from fractions import Fraction

import mpmath as mp
import numpy as np
import pyproj
import pytest
import xarray as xr
from machine_code import assert_vectorised
from worked import example

import geokernels as gk
from geokernels._points.ellipsoid.auxiliary_latitude import _function
from geokernels._points.ellipsoid.figure import spheroid_of

KINDS = ["geocentric", "reduced", "conformal", "authalic", "rectifying"]


def definition(kind, e2, degrees):
    lat, e = mp.radians(degrees), mp.sqrt(e2)

    def zone(sine):
        return mp.atanh(e * sine) / e + sine / (1 - e2 * sine**2)

    def arc(lat):
        sine, cosine = mp.sin(lat), mp.cos(lat)
        return mp.ellipe(lat, e2) - e2 * sine * cosine / mp.sqrt(1 - e2 * sine**2)

    isometric = mp.asinh(mp.tan(lat)) - e * mp.atanh(e * mp.sin(lat))
    return {
        "geocentric": lambda: mp.atan((1 - e2) * mp.tan(lat)),
        "reduced": lambda: mp.atan(mp.sqrt(1 - e2) * mp.tan(lat)),
        "conformal": lambda: mp.atan(mp.sinh(isometric)),
        "authalic": lambda: mp.asin(zone(mp.sin(lat)) / zone(1)),
        "rectifying": lambda: mp.pi / 2 * arc(lat) / mp.ellipe(e2),
    }[kind]()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("f", [1 / 298.257223563, 0.06487], ids=["Earth", "Jupiter"])
def test_both_ways_against_the_definition(kind, f):
    shape = gk.Ellipsoid(a=1, f=f)
    lat = [-89.9999999, -63.2, -1e-9, 0.0, 12.5, 45.0, 78.0, 89.99]
    with mp.workdps(40):
        expected = [float(mp.degrees(definition(kind, mp.mpf(shape.e2), each))) for each in lat]
    found = gk.auxiliary_latitude(lat, kind, ellipsoid=shape)
    np.testing.assert_allclose(found, expected, rtol=2e-15)
    back = gk.auxiliary_latitude(expected, kind, inverse=True, ellipsoid=shape)
    np.testing.assert_allclose(back, lat, rtol=2e-15)


@pytest.mark.parametrize("kind", KINDS)
def test_poles_bad_points_and_machine_code(kind):
    for inverse in (False, True):
        found = gk.auxiliary_latitude([90, -90, 90.1, np.nan], kind, inverse=inverse)
        np.testing.assert_array_equal(found, [90, -90, np.nan, np.nan])
    with pytest.raises(gk.DomainError):
        gk.auxiliary_latitude(91, kind, errors="raise")
    assert gk.auxiliary_latitude(33.0, kind, ellipsoid="sphere") == pytest.approx(33.0, abs=1e-14)
    assert_vectorised(_function(spheroid_of("WGS84"), kind, False).computation.runner)


@pytest.mark.parametrize("kind", ["isometric", None, ["reduced"]])
def test_an_unknown_kind_lists_the_known(kind):
    with pytest.raises(gk.InputError, match="geocentric, reduced, conformal"):
        gk.auxiliary_latitude(45, kind)


def test_labels_say_which_latitude_it_is():
    lat = xr.DataArray([50.0], dims="p", attrs={"units": "grad", "standard_name": "latitude"})
    found = gk.auxiliary_latitude(lat, "conformal")
    assert found.attrs["long_name"] == "conformal latitude"
    assert "standard_name" not in found.attrs
    back = gk.auxiliary_latitude(found, "conformal", inverse=True)
    assert back.attrs["units"] == "degrees_north"
    assert back.item() == pytest.approx(45, abs=1e-13)


def largest_difference(case, first, second):
    """In arc seconds, and the latitude where it is."""
    shape = gk.Ellipsoid(a=1, rf=case.given["inverse_flattening"])
    lat = np.linspace(0, 90, 90_001)
    one, other = (
        gk.auxiliary_latitude(lat, kind, ellipsoid=shape) if kind else lat
        for kind in (first, second)
    )
    difference = 3600 * np.abs(one - other)
    return difference.max(), lat[difference.argmax()]


def test_largest_differences():
    case = example("commiot-max-conformal-latitude-difference")
    size, lat = largest_difference(case, None, "conformal")
    case.check(max_geodetic_minus_conformal_arcsec=size, at_latitude_deg=lat)
    case = example("commiot-max-geocentric-conformal-difference")
    size, lat = largest_difference(case, "geocentric", "conformal")
    case.check(max_abs_geocentric_minus_conformal_arcsec=size, at_latitude_deg=lat)
    case = example("commiot-max-authalic-latitude-difference")
    size, lat = largest_difference(case, None, "authalic")
    case.check(max_geodetic_minus_authalic_arcsec=size, at_latitude_deg=lat)


def test_the_geocentric_latitude_is_below_the_conformal():
    case = example("commiot-eq6.30-sign")
    shape = gk.Ellipsoid(a=case.given["a_m"], b=case.given["b_m"])
    geocentric, conformal = (
        gk.auxiliary_latitude(case.given["lat_deg"], kind, ellipsoid=shape)
        for kind in ("geocentric", "conformal")
    )
    case.check(geocentric_minus_conformal_arcsec=3600 * (geocentric - conformal))


def test_reduced_latitude_and_radii():
    case = example("ex31")
    lat = case.given["lat_deg"]
    shape = gk.Ellipsoid(a=case.given["a_m"], e2=case.given["e2"])
    case.check(
        reduced_latitude_deg=gk.auxiliary_latitude(lat, "reduced", ellipsoid=shape),
        isometric_latitude=gk.isometric_latitude(lat, ellipsoid=shape),
        rho_m=gk.meridian_radius(lat, ellipsoid=shape),
        N_m=gk.normal_radius(lat, ellipsoid=shape),
    )


def authalic_radius_squared(shape):
    """Areas are kept at the equator too: R^2 d(authalic) = a^2 (1 - e^2) d(lat)."""
    return (
        shape.a**2
        * (1 - shape.e2)
        * 1e-9
        / gk.auxiliary_latitude(1e-9, "authalic", ellipsoid=shape)
    )


def test_area_of_the_ellipsoid():
    case = example("commiot-eq6.73-ellipsoid-area")
    shape = gk.Ellipsoid(a=case.given["a_m"], b=case.given["b_m"])
    case.check(area_km2=4e-6 * np.pi * authalic_radius_squared(shape))


def test_series_of_the_authalic_radius():
    factors = example("commiot-eq6.71-authalic-radius-series").recomputed["coefficients"]
    shape = gk.Ellipsoid(a=1, e2=0.003)
    series = sum(Fraction(factor) * shape.e2**k for k, factor in enumerate(factors))
    # The last term given is 8e-10, and the first left out 1.3e-12.
    assert authalic_radius_squared(shape) == pytest.approx(series, abs=2e-12)


def test_a_map_of_mars_from_geocentric_latitudes():
    grid = pyproj.CRS("IAU_2015:49922")
    point = [-60.0, 35.0, 90.0], [-170.0, 20.0, 0.0]  # pyproj leaves this system latitude first
    theirs = pyproj.Transformer.from_crs(grid.geodetic_crs, grid, always_xy=True)
    assert "proj=geoc" in theirs.definition
    ours = gk.Transformer(grid.geodetic_crs, grid)
    x, y = theirs.transform(*point)
    np.testing.assert_allclose(ours.forward(*point), (x, y), rtol=0, atol=1e-6)
    np.testing.assert_allclose(ours.inverse(x, y), point, rtol=0, atol=1e-11)
