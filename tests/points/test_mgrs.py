"""Grid references, against NGA's GeoTrans as the mgrs package has it."""

import itertools

import dask.array as da
import dask.dataframe as dd
import mgrs
import numpy as np
import pandas as pd
import polars as pl
import pyproj
import pytest
import xarray as xr

import geokernels as gk

PEER = mgrs.MGRS()
RNG = np.random.default_rng(0)
# The globe, with as many points near the poles as elsewhere; then Norway and Svalbard.
LON, LAT = np.vstack(
    [RNG.uniform([-180, -90], [180, 90], (4000, 2)), RNG.uniform([-3, 54], [45, 86], (1000, 2))]
).T
pytestmark = pytest.mark.filterwarnings("ignore:.*Latitude Warning")


@pytest.mark.parametrize("digits", [0, 2, 5])
def test_references_are_those_of_geotrans(digits):
    expected = [PEER.toMGRS(y, x, MGRSPrecision=digits) for x, y in zip(LON, LAT, strict=True)]
    assert np.mean(gk.to_mgrs(LON, LAT, digits=digits) == expected) > 0.999


def test_reading_gives_the_centre_of_geotrans_square():
    texts = gk.to_mgrs(LON, LAT)
    lat, lon = np.transpose([PEER.toLatLon(text) for text in texts])
    assert pyproj.Geod(ellps="WGS84").inv(lon, lat, *gk.from_mgrs(texts))[2].max() < 0.02


def test_edges_come_back_within_their_metre():
    lon, lat = np.meshgrid(
        [-180, 0, 3, 6, 8.9999, 9, 42, 180], [-90, -80, -1e-20, 0, 56, 64, 72, 84, 90]
    )
    back = gk.from_mgrs(gk.to_mgrs(lon, lat), errors="raise")
    assert pyproj.Geod(ellps="WGS84").inv(lon, lat, *back)[2].max() < 0.72


def test_every_square_of_a_zone_and_the_caps_is_read_only_if_it_reaches_its_band():
    letters = "ABCDEFGHJKLMNPQRSTUVWXYZ"
    for zone in ("44", ""):
        texts = np.array([zone + "".join(each) for each in itertools.product(letters, repeat=3)])
        readable = set(texts[np.isfinite(gk.from_mgrs(texts)[0])])
        grid = (np.arange(78.001, 84, 0.05), np.arange(-79.999, 84, 0.0125))
        if not zone:
            grid = np.arange(-180, 180, 0.1), np.r_[-90:-80.0001:40j, 84.0001:90:30j]
        met = set(gk.to_mgrs(*np.meshgrid(*grid), digits=0).ravel().tolist())
        assert met <= readable
        # The rest lie beside the zone, in its band.
        rest = np.array(sorted(readable - met), str)
        lon, lat = gk.from_mgrs(rest)
        middle = np.array([8 * letters.index(text[2]) - 92 for text in rest])
        assert (abs(lon - 81) > 2.5).all() and (abs(lat - middle) < 9).all()


def test_spellings():
    spellings = ["4QFJ123678", " 04q fj 123 678\n", "4 Q\tF J 123678", b"4qfj123678"]
    expected = gk.from_mgrs("04QFJ123678")
    assert [gk.from_mgrs(text) for text in spellings] == [expected] * 4
    centre = pyproj.Proj(32604)(612_350, 2_367_850, inverse=True)
    np.testing.assert_allclose(expected, centre, rtol=0, atol=1e-12)
    finest = gk.from_mgrs("04QFJ 1235000000000 6785000000000")
    np.testing.assert_allclose(finest, expected, rtol=0, atol=1e-10)


def test_bad_references_are_bad_points():
    texts = ["", "32U", "32UNA123", "32UNA 1 234", "32UNA 1 2 34", "61UNA", "0UNA", "3 2UNA", "UNA"]
    texts += [
        "32UAA",
        "32UNW",
        "32UNI",
        "32TNA",
        "32XNK",
        "31VEH",
        "32ZAH",
        "ZJP",
        "32UNA12x",
        None,
    ]
    texts += ["32UNA" + "1" * 50, "32UN1A1", "32UNÄ", 5.0]
    assert np.isnan(gk.from_mgrs(texts)).all()
    with pytest.raises(gk.DomainError, match="1 of 2.*index 1"):
        gk.from_mgrs(["32UNA", "32TNA"], errors="raise")
    assert gk.to_mgrs([np.nan, 100], [0, 91]).tolist() == ["", ""]
    with pytest.raises(gk.InputError, match="digits"):
        gk.to_mgrs(0, 0, digits=6)


@pytest.mark.parametrize(
    "hold",
    [
        pd.Series,
        lambda values: pl.Series(values).fill_nan(None),
        np.ma.masked_invalid,
        lambda values: xr.DataArray(da.from_array(values, 2)),
        lambda values: dd.from_pandas(pd.Series(values), 2),
    ],
)
def test_references_go_there_and_back_in_their_holder(hold):
    lon = np.array([9.0, np.nan, -70.0])
    texts = gk.to_mgrs(hold(lon), 45.0)
    back = gk.from_mgrs(texts)[0]
    assert type(texts) is type(back) is type(hold(lon))
    back = back.compute() if hasattr(back, "compute") else back
    np.testing.assert_allclose(np.asarray(back)[::2], lon[::2], rtol=0, atol=1e-5)
    assert np.ma.is_masked(back) or np.isnan(np.asarray(back)[1])


def test_labels():
    assert gk.from_mgrs(xr.DataArray(["32UNA"]))[0].gk.crs == pyproj.CRS(4326)
    with pytest.raises(gk.CRSError, match="MGRS is on WGS 84"):
        gk.to_mgrs(xr.DataArray([9.0]).gk.assign_crs(4230), 45)


def test_utm_zones_with_a_letter():
    north, south = (pyproj.Proj(code)(4e5, 4e6, inverse=True) for code in (32630, 32730))
    for zone, options, expected in [
        ("30N", {}, north),
        ("30", {}, north),
        ("30f", {}, south),
        ("30S", {"south": False}, north),
        ("30S", {"south": True}, south),
    ]:
        assert gk.from_utm(4e5, 4e6, zone, **options) == pytest.approx(expected, rel=0, abs=1e-12)
    lat = gk.from_utm(4e5, 4e6, pd.Series(["30N", " 30 F", None, "30I", "61N"]))[1]
    np.testing.assert_allclose(lat, [north[1], south[1], *[np.nan] * 3], rtol=0, atol=1e-12)
    assert gk.from_utm(2e6, 2e6, ["B", "Z"])[1].tolist() == [-90, 90]
    for zone, options, message in [
        (["30T", "30S"], {}, "south=False for the band"),
        ("30T", {"south": True}, "contradicts"),
        ("30I", {}, "band's letter"),
    ]:
        with pytest.raises(gk.InputError, match=message):
            gk.from_utm(4e5, 4e6, zone, **options)
    with pytest.warns(gk.AccuracyWarning, match="outside the latitude band"):
        assert np.isnan(gk.from_utm(4e5, 4e6, "30U")).all()
