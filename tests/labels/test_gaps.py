"""What is a gap in a raster is a gap at points, and the reverse."""

import netCDF4
import numpy as np
import pytest
import xarray as xr

import geokernels as gk
from geokernels._arrays.decoding import decoded
from geokernels._cli.ground_options import open_labelled

MARKED = pytest.mark.parametrize(
    ("dtype", "mark", "attributes"),
    [
        *(("f8", -999, {key: -999.0}) for key in ("_FillValue", "missing_value", "nodata")),
        ("f8", -999, {"fill_value": -999.0}),
        ("i2", -999, {"fill_value": -999.0}),
        ("f4", -999.9, {"fill_value": -999.9}),
        ("f4", -999, {"nodata": "-999"}),
        ("f4", -999, {"missing_value": b"-999.0", "fill_value": "none", "nodata": None}),
        ("f8", -998, {"missing_value": [-999, -998]}),
        ("i2", -1, {"_FillValue": np.int16(-1), "_Unsigned": "true"}),
    ],
)


def raster(dtype, mark, attributes):
    axes = {"y": [45.5, 44.5], "x": [8.5, 9.5]}
    values = np.array([[mark, 10], [10, 10]], dtype)
    return xr.DataArray(values, axes, attrs=attributes).gk.assign_crs(4326)


def gaps_at_points(heights):
    return np.isnan(gk.transform(9.0, 45.0, heights, source=4979, target=4978)[0].values).tolist()


@MARKED
def test_at_points(dtype, mark, attributes):
    heights = xr.DataArray(np.array([mark, 10], dtype), attrs=attributes)
    assert gaps_at_points(heights) == gaps_at_points(heights.chunk(1)) == [True, False]


@MARKED
def test_in_a_raster(dtype, mark, attributes):
    whole = raster(dtype, mark, attributes).gk.reproject(
        4326, bounds=(8, 44, 10, 46), shape=(1, 1), resampling="average"
    )
    assert whole.item() == pytest.approx(10)


@MARKED
def test_in_a_decoded_variable(dtype, mark, attributes):
    variable = decoded(raster(dtype, mark, attributes).variable)
    np.testing.assert_array_equal(variable.values, [[np.nan, 10], [10, 10]])


def test_results_lose_the_mark():
    lon = xr.DataArray([9.0], attrs={"fill_value": 500_000.0})
    assert "fill_value" not in gk.transform(lon, 45.0, source=4326, target=32632)[0].attrs


def test_a_mark_that_cannot_be_read_is_refused():
    source = raster("f8", -999, {"nodata": "-999 m"})
    with pytest.raises(gk.InputError, match="no number"):
        source.gk.reproject(3857)
    with pytest.raises(gk.InputError, match="no number"):
        gaps_at_points(source)


def test_unsigned_heights():
    heights = xr.DataArray(np.uint16([40_000]).view("i2"), attrs={"_Unsigned": "true"})
    x = gk.transform(0.0, 0.0, heights, source=4979, target=4978)[0]
    assert x.item() == pytest.approx(6_378_137 + 40_000, rel=0, abs=1e-6)


def test_heights_that_were_never_written(tmp_path):
    with netCDF4.Dataset(tmp_path / "track.nc", "w") as file:
        file.createDimension("p", 2)
        file.createVariable("h", "f4", "p")[1] = 10
    with xr.open_dataset(tmp_path / "track.nc") as track:
        assert gaps_at_points(track.h) == [True, False]
        track = track.assign_coords(lon=("p", [9.0, 9.0]), lat=("p", [45.0, 45.0]))
        moved = track.gk.assign_crs(4979).gk.to_crs(4978)
        assert np.isnan(moved.x.values).tolist() == [True, False]


@pytest.mark.parametrize("key", ["_FillValue", "fill_value", "nodata"])
def test_in_a_packed_dem_that_a_command_reads(key, tmp_path):
    dem = raster("i2", -999, {key: np.int16(-999), "scale_factor": 0.5})
    dem.to_dataset(name="dem").to_netcdf(tmp_path / "dem.nc")
    with open_labelled(tmp_path / "dem.nc") as opened:
        np.testing.assert_array_equal(opened.dem.values, [[np.nan, 5], [5, 5]])
