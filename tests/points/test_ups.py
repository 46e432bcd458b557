"""The polar grids, as zone 0 of `to_utm` and `from_utm`."""

import numpy as np
import pyproj
import pytest
import xarray as xr

import geokernels as gk


def by_pyproj(code, lon, lat):
    return pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(lon, lat)


def test_caps_among_zones():
    lon = np.array([44, 9, -120, 9, 0, 100, 30, -179, 110, 9])
    lat = np.array([84, 83.99, 89, 50, 90, -80, -80.01, -90, 95, np.nan])
    codes = [32661, 32633, 32661, 32632, 32661, 32747, 32761, 32761]
    x, y, zone, south = gk.to_utm(lon, lat)
    assert zone.tolist() == [0, 33, 0, 32, 0, 47, 0, 0, -1, -1]
    assert south.tolist() == [False] * 5 + [True] * 3 + [False] * 2
    expected = np.transpose(list(map(by_pyproj, codes, lon, lat)))
    np.testing.assert_allclose((x[:8], y[:8]), expected, rtol=0, atol=1e-6)

    back_lon, back_lat = gk.from_utm(x, y, zone, south)
    np.testing.assert_allclose(back_lat, np.where(zone < 0, np.nan, lat), rtol=0, atol=1e-12)
    off_the_poles = np.abs(lat) < 90
    np.testing.assert_allclose(back_lon[off_the_poles], lon[off_the_poles], rtol=0, atol=1e-11)


def test_either_grid_can_be_chosen_beyond_its_limit():
    # The example of IOGP Guidance Note 7-2 for the polar stereographic, variant A.
    assert gk.to_utm(44, 73, zone=0) == pytest.approx((3320416.75, 632668.43, 0, False), abs=0.005)
    assert gk.to_utm(-100, 5, zone=0)[:2] == pytest.approx(by_pyproj(32661, -100, 5), abs=1e-6)
    assert gk.to_utm(9, 85, zone=32)[:2] == pytest.approx(by_pyproj(32632, 9, 85), abs=1e-6)


def test_a_flag_is_no_zone():
    with pytest.raises(gk.InputError, match="zone must be"):
        gk.from_utm(500_000, 5_000_000, False)


@pytest.mark.parametrize(("lat", "code", "east_first"), [(86, 32661, 5041), (-85, 32761, 5042)])
def test_label(lat, code, east_first):
    lon = xr.DataArray([10.0, -100.0], dims="point")
    x, y, zone, south = gk.to_utm(lon, xr.full_like(lon, lat))
    assert x.gk.crs.to_epsg() == code
    for label in (code, east_first):
        back, _ = gk.from_utm(x.gk.assign_crs(label), y.gk.assign_crs(label), zone, south)
        np.testing.assert_allclose(back, lon, rtol=0, atol=1e-11)
    with pytest.raises(gk.CRSError, match="not UPS"):
        gk.from_utm(x, y, 0, lat > 0)


def test_label_on_another_ellipsoid():
    lon, lat = xr.DataArray([10.0], dims="point"), xr.DataArray([-85.0], dims="point")
    x, y, *_ = gk.to_utm(lon, lat, ellipsoid="intl")
    expected = pyproj.Proj("+proj=ups +south +ellps=intl")(10, -85)
    assert (x.item(), y.item()) == pytest.approx(expected, abs=1e-6)
    assert pyproj.Proj(x.gk.crs)(10, -85) == pytest.approx(expected, abs=1e-6)
    assert gk.from_utm(x, y, 0, True, ellipsoid="intl")[1].item() == pytest.approx(-85, abs=1e-12)


@pytest.mark.parametrize("crs", [4277, "4277", "EPSG:4277", pyproj.CRS(4277).to_json()])
def test_a_crs_given_as_the_ellipsoid_keeps_its_datum(crs):
    lon, lat = xr.DataArray([-2.0], dims="point"), xr.DataArray([53.0], dims="point")
    x, *_ = gk.to_utm(lon, lat, ellipsoid=crs)
    assert x.gk.crs.datum == pyproj.CRS(4277).datum
