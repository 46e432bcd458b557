"""Rotated rasters, control points, stated edges, and the options that set the new grid."""

import sys

import numpy as np
import odc.geo.xr
import pytest
import rioxarray  # noqa: F401
import xarray as xr
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from odc.geo.geobox import GeoBox
from raster_cases import at_places, bounds_of, moved, noise, numbered, raster, utm
from rasterio.control import GroundControlPoint

import geokernels as gk

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
TURNED = Affine(28, -10, 500_000, -10, -28, 5_500_000)
ROWS, COLUMNS = np.indices((20, 24)) + 0.5
BARE = numbered(xr.DataArray(ROWS, dims=("y", "x")))


@pytest.mark.parametrize("kind", ["transform", "quarter turn", "xc and yc", "odc-geo"])
def test_a_rotated_raster_and_its_slices(kind):
    place = Affine(0, 30, 5e5, 30, 0, 5e6) if kind == "quarter turn" else TURNED
    x, y = place * (COLUMNS, ROWS)
    source, some = BARE.rio.write_crs(32632).rio.write_transform(place), np.s_[3::2, 5:]
    if kind == "xc and yc":
        source = source.assign_coords(xc=(BARE.dims, x), yc=(BARE.dims, y))
    elif kind == "odc-geo":
        source = odc.geo.xr.wrap_xr(BARE.values, GeoBox(BARE.shape, place, "EPSG:32632"))
    else:
        some = np.s_[:, :]
    result = source[some].gk.reproject(4326, resolution=5e-5)
    assert_array_equal(at_places(result, *moved(x, y, 32632, 4326)[:, *some]), BARE[some])
    assert_array_equal(result.gk.reproject(like=source[some]), BARE[some])


def with_points(place, count):
    rows, columns = np.meshgrid(np.linspace(0, 20, count), np.linspace(0, 24, count))
    points = [
        GroundControlPoint(r, c, *place(c, r)) for r, c in zip(rows.flat, columns.flat, strict=True)
    ]
    return BARE.rio.write_gcps(points, "EPSG:4326")


@pytest.mark.parametrize(
    ("place", "count", "crs"),
    [
        (lambda c, r: (140 + c / 100, -30 - r / 100), 2, 3857),
        (
            lambda c, r: ((c / 100 + r * r / 5e3 + 359.9) % 360 - 180, c * r / 1e4 - r / 100),
            4,
            3857,
        ),
        (lambda c, r: tuple(moved(1e3 * c - 9e3, 7e3 - 1e3 * r, 3995, 4326)), 5, 3995),
    ],
    ids=["affine", "curved across the antimeridian", "around a pole"],
)
def test_control_points_place_a_raster(place, count, crs):
    result = with_points(place, count).gk.assign_crs(4326).gk.reproject(crs, resolution=200)
    assert_array_equal(at_places(result, *place(COLUMNS, ROWS)), BARE)


def test_faults_of_control_points_and_rpcs_are_named():
    source = with_points(lambda c, r: (c, r), 2)
    with pytest.warns(gk.AccuracyWarning, match="do not follow a slice"):
        source[10:].gk.reproject(3857)
    with pytest.raises(gk.InputError, match="not in a line"):
        with_points(lambda c, r: (c, r), 1).gk.reproject(3857)
    with pytest.raises(gk.InputError, match="at most 5,000"):
        with_points(lambda c, r: (c, r), 71).gk.reproject(3857)
    with pytest.raises(gk.UnsupportedError, match="RPCs"):
        BARE.assign_coords(spatial_ref=((), 0, {"rpcs": "{}"})).gk.reproject(3857)


def test_a_small_raster_across_the_antimeridian_stays_small_in_mercator():
    source = raster(noise(20, 20), (179.9, -16.3, 180.2, -16), 4326)
    result = source.gk.reproject(3857, resolution=400)
    assert_allclose(bounds_of(result)[::2], np.radians([179.9, 180.2]) * 6378137, rtol=0, atol=400)
    assert_array_equal(result.gk.reproject(like=source), source)


def test_stated_cell_bounds_are_used():
    edges, lon = np.array([40.0, 41, 44, 45, 48]), np.arange(4.0) + 0.5
    data = xr.Dataset(
        {
            "row": (("lat", "lon"), np.arange(4.0)[:, None] * np.ones(4)),
            "lat_edges": (("lat", "side"), np.c_[edges[:-1], edges[1:]]),
        },
        {"lat": ("lat", (edges[:-1] + edges[1:]) / 2, {"bounds": "lat_edges"}), "lon": lon},
    ).gk.assign_crs(4326)
    for each in (data, data.isel(lat=slice(None, None, -1))):
        rows = each.gk.reproject(bounds=(1, 40, 2, 48), shape=(32, 1)).row
        assert_array_equal(rows[::-1, 0], np.repeat([0, 1, 2, 3], [4, 12, 4, 12]))
    with pytest.warns(gk.AccuracyWarning, match="bounds of lat .* are not used"):
        data.isel(lat=[0, 2]).gk.reproject(3857)


def test_coordinates_that_say_they_are_corners():
    source = raster(noise(4, 5), (0, 40, 5, 44), 4326)
    corners = source.assign_coords(x=source.x - 0.5, y=source.y - 0.5)
    corners.x.attrs["long_name"] = "Longitude of the lower left corner"
    corners.y.attrs["comment"] = "southern edge of each grid box"
    assert_allclose(bounds_of(corners.gk.reproject(resolution=1)), (0, 40, 5, 44), rtol=0, atol=0)
    corners.x.attrs["long_name"] = "cell corner"
    with pytest.warns(gk.AccuracyWarning, match="taken for the cells' centres"):
        corners.gk.reproject(3857)


def test_align_puts_the_bounds_on_multiples_of_the_resolution():
    source = utm(noise(30, 30))
    plain, aligned = (source.gk.reproject(3035, resolution=250, align=a) for a in (False, True))
    assert_array_equal(np.remainder(bounds_of(aligned), 250), 0)
    assert_allclose(bounds_of(aligned), bounds_of(plain), rtol=0, atol=250)
    with pytest.raises(gk.InputError, match="needs a resolution"):
        source.gk.reproject(3035, shape=(3, 3), align=True)


@pytest.mark.parametrize("chunks", [None, 8])
@pytest.mark.parametrize("method", ["nearest", "sum"])
def test_a_tile_outside_the_template_gives_gaps_if_allowed(method, chunks):
    whole = utm(np.ones((40, 40)))
    options = {"like": whole[20:, 20:], "resampling": method, "chunks": chunks}
    with pytest.raises(gk.InputError, match="allow_empty=True"):
        whole[:10, :10].gk.reproject(**options)
    assert whole[:10, :10].gk.reproject(allow_empty=True, **options).isnull().all()


def test_accuracy_and_tmerc_reach_the_operation():
    source = utm(noise(30, 30))
    with pytest.raises(gk.GeokernelsError, match="accura"):
        source.gk.reproject(23032, accuracy=0.01)
    kruger = source.gk.reproject(4326, resampling="bilinear")
    taylor = source.gk.reproject(like=kruger, resampling="bilinear", tmerc="taylor")
    assert 0 < abs(taylor - kruger).max() < 1e-2


def test_only_control_points_that_bend_need_scipy(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.interpolate", None)
    assert with_points(lambda c, r: (c, r), 3).gk.reproject(3857).notnull().any()
    with pytest.raises(ImportError, match=r"needs scipy.*\[io\]"):
        with_points(lambda c, r: (c + r * r / 100, r), 3).gk.reproject(3857)
