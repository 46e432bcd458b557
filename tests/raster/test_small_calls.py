"""What a tile server does: GeoBoxes, zones, and many calls that must not see each other's state."""

import numpy as np
import odc.geo.xr  # noqa: F401
import pytest
import rioxarray  # noqa: F401
import xarray as xr
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from odc.geo.geobox import GeoBox
from raster_cases import lonlat, noise, raster, smooth, utm, with_field, world

import geokernels as gk

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")


@pytest.mark.parametrize(
    "box",
    [
        GeoBox((30, 40), Affine(0.1, 0, 10.03, 0, -0.1, 50.07), 4326),
        GeoBox((30, 40), Affine(9e3, 0, 4e6, 0, 7e3, 3e6), 3035),
        GeoBox((1, 1), Affine(9e3, 0, 4e6, 0, -9e3, 3e6), 3035),
    ],
)
def test_a_geobox_gives_its_grid_and_odcs_coordinates(box):
    result = with_field(world(np.zeros((360, 720)))).gk.reproject(like=box, resampling="cubic")
    empty = odc.geo.xr.xr_zeros(box)
    assert (result + empty).shape == box.shape and result.odc.crs == box.crs
    placed = result.rename(dict(zip(result.dims, "yx", strict=True)))
    assert_allclose(result, smooth(*lonlat(placed)), rtol=0, atol=1e-6)


def test_a_geobox_may_be_rotated():
    box = GeoBox((5, 6), Affine(0.3, 0.1, 10, 0.1, -0.3, 50), 4326)
    result = with_field(world(np.zeros((360, 720)))).gk.reproject(like=box, resampling="cubic")
    expected = smooth(*box.affine * np.meshgrid(np.arange(6) + 0.5, np.arange(5) + 0.5))
    assert_allclose(result, expected, rtol=0, atol=1e-6)


def test_a_geobox_without_a_crs_needs_one():
    source, box = utm(noise(4, 4)), GeoBox((4, 4), Affine(100, 0, 7e5, 0, -100, 5500400), None)
    with pytest.raises(gk.CRSError, match="no CRS: pass crs="):
        source.gk.reproject(like=box)
    assert_array_equal(source.gk.reproject(32632, like=box), source)


@pytest.mark.parametrize(
    ("bounds", "crs"),
    [
        ((10, 49, 11, 50), 4326),
        ((-71, -34, -70, -33), 4326),
        ((181, -18, 182, -17), 4326),
        ((4e5, 3e5, 4.1e5, 3.1e5), 27700),
        ((6e5, 2.4e6, 6.1e5, 2.41e6), 27572),
    ],
)
@pytest.mark.filterwarnings("ignore::geokernels.AccuracyWarning")
def test_utm_is_the_zone_that_rioxarray_estimates(bounds, crs):
    source = raster(noise(6, 6), bounds, crs)
    usual = source.assign_coords(x=(source.x + 180) % 360 - 180) if crs == 4326 else source
    assert source.gk.reproject("utm").rio.crs == usual.rio.estimate_utm_crs()


def test_a_mosaic_takes_the_zone_of_its_middle():
    tiles = [raster(noise(4, 4), (west, 49, west + 1, 50), 4326) for west in (4, 13)]
    assert gk.mosaic(tiles, "UTM").rio.crs == 32632


def test_no_zone_is_taken_at_a_pole():
    with pytest.raises(gk.CRSError, match="32661"):
        raster(noise(4, 4), (0, 85, 1, 86), 4326).gk.reproject("utm")


def test_a_change_to_the_source_in_place_is_seen():
    source = utm(noise(6, 6))
    first = source.gk.reproject(4326)
    source.values += 1
    assert_array_equal(source.gk.reproject(4326), first + 1)
    source.spatial_ref.attrs = source.gk.assign_crs(32633).spatial_ref.attrs
    assert_allclose(source.gk.reproject(4326).x, first.x + 6, rtol=0, atol=1e-9)
    source.x.attrs["units"] = source.y.attrs["units"] = "ft"
    assert source.gk.reproject(4326).y.max() < 20


def test_a_change_to_a_datasets_labels_in_place_is_seen():
    source = utm(noise(6, 6)).to_dataset(name="rain")
    source["x_bounds"] = ("x", "side"), source.x.values[:, None] + [-50.0, 50.0]
    source.x.attrs["bounds"] = "x_bounds"
    assert source.gk.reproject(resampling="max").x[0] == source.x[0]
    source.x_bounds.values[:] += 50  # the coordinates are now the western edges
    assert source.gk.reproject(resampling="max").x[0] == source.x[0] + 50


@pytest.mark.parametrize("names", [("lon", "lat"), ("a", "b")])
def test_a_change_to_a_swaths_places_in_place_is_seen(names):
    places = np.meshgrid(10 + np.arange(6.0), 50 - np.arange(5.0))
    arrays = dict(zip((*names, "rain"), (*places, noise(5, 6)), strict=True))
    source = xr.Dataset({name: (("j", "i"), values) for name, values in arrays.items()})
    options = {"x": names[0], "y": names[1], "resolution": 1}
    first = source.gk.reproject(4326, **options)
    source[names[0]].values += 20
    assert_allclose(source.gk.reproject(4326, **options).x, first.x + 20, rtol=0, atol=1e-6)


def test_a_result_shares_no_attributes():
    source, like = utm(noise(2, 6, 6)).assign_coords(band=[1, 2]), utm(noise(3, 3))
    before = source.copy(deep=True), like.copy(deep=True)
    result = source.gk.reproject(like=like)
    expected = result.copy(deep=True)
    for each in (result, *result.coords.values()):
        each.attrs["units"] = "km"
    for one, other in zip((source, like), before, strict=True):
        xr.testing.assert_identical(one, other)
    like.x.attrs["comment"] = "mine"
    xr.testing.assert_identical(source.gk.reproject(like=before[1]), expected)


def test_a_warning_about_the_grid_comes_at_every_call():
    source = utm(noise(4, 4))
    source.x.attrs["comment"] = "a corner"
    for _ in range(2):
        with pytest.warns(gk.AccuracyWarning, match="a corner"):
            source.gk.reproject()
