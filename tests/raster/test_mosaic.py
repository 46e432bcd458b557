"""`gk.mosaic`."""

import dask.array
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from raster_cases import bounds_of, lonlat, noise, raster, smooth, swath, utm, with_field

import geokernels as gk


def zones():
    west = raster(np.zeros((50, 60)), (670e3, 5500e3, 730e3, 5550e3), 32632)
    east = raster(np.zeros((50, 60)), (270e3, 5500e3, 330e3, 5550e3), 32633)
    return [with_field(west), with_field(east)]


@pytest.mark.parametrize("method", ["first", "last", "mean"])
def test_two_utm_zones_have_no_seam_and_no_gap(method):
    box = 11.5, 49.7, 12.5, 50.0
    result = gk.mosaic(zones(), 4326, method=method, bounds=box, resampling="bilinear")
    errors = abs(result - smooth(*lonlat(result)))
    assert errors.notnull().all() and errors.median() < 1e-8
    assert errors.max() < 1e-7  # half a cell would be 5e-5


@pytest.mark.parametrize(
    ("method", "combine"),
    [("min", np.fmin), ("max", np.fmax), ("first", lambda a, b: np.where(a == a, a, b)),
     ("last", lambda a, b: np.where(b == b, b, a)),
     ("mean", lambda a, b: (np.fmin(a, b) + np.fmax(a, b)) / 2)],
)  # fmt: skip
def test_methods_eager_and_lazy(method, combine):
    rasters = [zones()[0] * noise(50, 60), swath(30, 20, (12, 50), step=2e3)]
    rasters[0] = rasters[0].gk.assign_crs(32632)
    result = gk.mosaic(rasters, 3035, method=method)
    alone = [each.gk.reproject(like=result).values for each in rasters]
    assert_allclose(result, combine(*alone), rtol=0, atol=1e-8)
    options = {"crs": 3035, "method": method, "resampling": "bilinear"}
    result = gk.mosaic(rasters, **options)
    lazy = gk.mosaic([each.chunk(16) for each in rasters], **options)
    assert lazy.chunks
    xr.testing.assert_identical(lazy.compute(), result)


def test_tiles_of_one_raster_give_it_back():
    whole = utm(noise(2, 30, 40).astype("i2"), _FillValue=np.int16(-1))
    tiles = [whole[:, 10:, 25:], whole[:, :10], whole[:, 10:, :25]]
    xr.testing.assert_equal(gk.mosaic(tiles), whole)
    totals = gk.mosaic(tiles, 4326, resampling="sum")
    assert_allclose(totals.sum(), whole.sum(), rtol=1e-8, atol=0)


def test_a_chunk_reads_only_the_rasters_that_touch_it():
    whole, read = utm(noise(20, 80)), []

    def watched(k):
        tile = whole[:, 20 * k : 20 * k + 20]
        data = dask.array.from_array(tile.values)
        return tile.copy(data=data.map_blocks(lambda v: read.append(k) or v, meta=data._meta))

    result = gk.mosaic(map(watched, range(4)), chunks=10)
    assert not read
    assert_array_equal(result[:10, 40:50], whole[:10, 40:50])
    assert read == [2]


def test_tiles_on_both_sides_of_the_antimeridian():
    tiles = [raster(noise(4, 4), (west, 0, west + 1, 1), 4326) for west in (-180, 179)]
    result = gk.mosaic(tiles)
    assert_array_equal(result, np.hstack(tiles[::-1]))
    assert bounds_of(result) == (179, 0, 181, 1)
    assert gk.mosaic(tiles, 3857).sizes["x"] < 11


def test_each_raster_has_its_own_gaps_and_packing():
    first = utm(np.array([[0, 4], [0, 0]], "u1"), nodata=0, scale_factor=0.5)
    second = utm(np.array([[0, 9], [-9, 7]], "i2"), _FillValue=-9)
    assert_array_equal(gk.mosaic([first, second]), [[0, 2], [np.nan, 7]])
    joined = gk.mosaic([first.to_dataset(name="a"), second.to_dataset(name="b")])
    assert_array_equal(joined.b, second)
    del first.attrs["scale_factor"]
    assert_array_equal(gk.mosaic([first, second]), [[0, 4], [-32768, 7]])
    assert_array_equal(gk.mosaic([first, second], nodata=99), [[0, 4], [99, 7]])


def test_bad_input_is_named():
    tile = utm(noise(2, 4, 4), units="m").assign_coords(band=[1, 2])
    for rasters, options, message in [
        ([], {}, "not empty"),
        (tile, {}, "list of DataArrays"),
        ([tile], {"method": "median"}, "method must be"),
        ([tile, tile.assign_attrs(units="ft")], {}, "one unit"),
        ([tile, tile.assign_coords(band=[2, 1])], {}, "drop_vars"),
        ([tile, tile[0]], {}, "other dimensions"),
        ([tile], {"bounds": (0, 0, 400, 400)}, "allow_empty"),
    ]:
        with pytest.raises(gk.InputError, match=message):
            gk.mosaic(rasters, **options)
    assert gk.mosaic([tile], bounds=(0, 0, 400, 400), allow_empty=True).isnull().all()
    assert gk.mosaic([tile, tile.assign_coords(band=[2, 1]).drop_vars("band")]).notnull().all()
