"""Data types, nodata, other dimensions, labels and refusals."""

import numpy as np
import odc.geo.xr  # noqa: F401
import pytest
import rasterio
import rioxarray  # noqa: F401
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from raster_cases import METHODS, bounds_of, noise, raster, utm

import geokernels as gk

DTYPES = ["?", "i1", "u1", "i2", ">u2", "i4", "u4", "i8", "u8", "f2", ">f4", "f8", "g"]


@pytest.mark.parametrize(
    ("dtype", "method"),
    [(dtype, method) for dtype in DTYPES for method in ("nearest", "bilinear")]
    + [("?", "max"), ("i2", "average"), ("f2", "min")],
)
def test_every_dtype_is_kept(dtype, method):
    values = (noise(12, 15).round() - 1).astype(dtype)
    result = utm(values).gk.reproject(4326, resampling=method)
    expected = utm(values.astype(float)).gk.reproject(4326, resampling=method).values
    valid = np.isfinite(expected)
    assert result.dtype == np.dtype(dtype).newbyteorder("=")
    assert_allclose(result.values[valid], expected[valid], atol=0.5)
    assert_array_equal(result.values[~valid], result.attrs.get("_FillValue", False))


@pytest.mark.parametrize("method", ["nearest", "mode", "min", "max"])
def test_long_integers_keep_every_digit(method):
    values = 2**63 + noise(8, 8).astype(np.uint64)
    values[2, 2] = 5
    assert_array_equal(utm(values, _FillValue=5).gk.reproject(resampling=method), values)


def test_nearest_moves_any_kind_of_value():
    days = np.datetime64("2020-01-01", "s") + noise(8, 8).astype("m8[D]")
    for values in (days, noise(8, 8) * 1j):
        result = utm(values).gk.reproject(bounds=(699_900, 5_500_000, 700_800, 5_500_800))
        assert_array_equal(result[:, 1:], values)
        assert result[:, 0].isnull().all()
    with pytest.raises(gk.InputError, match="real numbers"):
        utm(noise(8, 8) * 1j).gk.reproject(resampling="average")


def test_gaps_get_a_fill_that_the_dtype_holds_and_it_is_recorded():
    source = raster(noise(64, 64).astype(np.int16), (-10, 50, 10, 60), 4326)
    result, floats = source.gk.reproject(32633), source.astype("f4").gk.reproject(32633)
    assert result.dtype == np.int16 and result.rio.nodata == result.odc.nodata == -32768
    assert floats.isnull().any() and np.isnan(floats.rio.nodata)
    assert_array_equal(result == -32768, floats.isnull())


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dtype", ["i2", "f8"])
def test_nodata_never_bleeds(method, dtype):
    values = np.full((20, 20), 7, dtype)
    values[5:12, 5:12], values[15] = -9999, -1
    source = utm(values, _FillValue=-9999, missing_value=-1)
    result = source.gk.reproject(4326, resampling=method, nodata=-5)
    assert set(np.unique(result.round(9))) == {-5, 7}
    assert result.attrs["_FillValue"] == result.attrs["missing_value"] == -5
    assert result[result.shape[0] * 2 // 5, result.shape[1] * 2 // 5] == -5


def test_a_valid_mean_never_turns_into_nodata():
    source = utm(np.tile(np.array([-1, 1], np.int16), (8, 8)), nodata=0)
    assert (abs(source.gk.reproject(resolution=200, resampling="average")) == 1).all()


def test_cubic_overshoot_is_clipped_not_wrapped():
    source = utm(np.tile(np.repeat(np.array([0, 254], np.uint8), 6), (12, 1)))
    row = source.gk.reproject(resolution=30, resampling="cubic", nodata=9)[20].values
    assert row[:17].max() == 0 and row[23:].min() == 254 and row.max() == 255


def test_undecoded_netcdf_values_keep_their_meaning():
    stored = np.tile(np.array([100, 200], np.uint8), (4, 4)).view(np.int8)
    source = utm(stored, _Unsigned="true", _FillValue=np.int8(-1), scale_factor=-2.0)
    result = source.gk.reproject(resolution=200, resampling="min")
    assert (result == 200).all() and result.attrs["_FillValue"] == 255


@pytest.mark.parametrize("method", ["nearest", "cubic", "average"])
def test_other_dimensions_may_come_in_any_order(method):
    cube = utm(noise(2, 3, 10, 12)).assign_coords(time=[5, 6]).transpose("x", "time", "y", "band")
    before = cube.copy(deep=True)
    result = cube.gk.reproject(4326, resampling=method)
    assert result.dims == cube.dims and result.time.values.tolist() == [5, 6]
    one = cube.isel(time=1, band=2).gk.reproject(4326, resampling=method)
    xr.testing.assert_identical(result.isel(time=1, band=2), one)
    xr.testing.assert_identical(cube, before)
    assert cube[:, :0].gk.reproject(4326, resampling=method).sizes["time"] == 0


def test_a_dataset_keeps_what_is_not_on_the_grid():
    height = utm(noise(10, 12), units="m", actual_range=[1, 100])
    dataset = xr.Dataset(
        {"height": height, "kind": height.astype("u1"), "depth": ("z", [1, 2], {"units": "m"})},
        attrs={"title": "t"},
    ).gk.assign_lonlat()
    dataset = dataset.assign_coords(
        zone=height.astype("i2").variable, x_bnds=(("x", "n"), noise(12, 2))
    )
    dataset["profile"] = height.mean("y")
    with pytest.warns(UserWarning, match="left out profile"):
        result = dataset.gk.reproject(3857, resampling="bilinear")
    assert list(result.data_vars) == ["height", "kind", "depth"]
    assert set(result.coords) == {"x", "y", "zone", "spatial_ref"}
    assert result.attrs == {"title": "t"} and result.depth.attrs == {"units": "m"}
    assert result.height.attrs["units"] == "m" and "actual_range" not in result.height.attrs
    assert_array_equal(result.height, height.gk.reproject(3857, resampling="bilinear"))


@pytest.mark.parametrize("crs", [4326, 3857, 2263])
def test_results_open_in_rioxarray_odc_and_gdal(crs, tmp_path):
    source = raster(noise(20, 30).astype("i2"), (5.8e5, 4.5e6, 5.9e5, 4.51e6), 26918, nodata=-1)
    result = source.rename("v").gk.reproject(crs)
    result.to_netcdf(tmp_path / "r.nc")
    result.rio.to_raster(tmp_path / "r.tif")
    assert result.rio.crs.to_epsg() == result.odc.crs.epsg == crs
    assert_allclose(result.rio.bounds(), bounds_of(result))
    assert_allclose(result.odc.geobox.boundingbox.bbox, bounds_of(result))
    for name in ("r.nc", "r.tif"):
        with rasterio.open(tmp_path / name) as file:
            assert file.crs.to_epsg() == crs and file.nodata == -1
            assert_allclose(file.bounds, bounds_of(result))
            assert_array_equal(file.read(1), result)


@pytest.mark.parametrize(("method", "stored"), [("nearest", "int16"), ("bilinear", "float64")])
def test_packing_is_kept_only_where_it_still_fits(method, stored, tmp_path):
    source = utm(noise(10, 10).round(1)).rename("v")
    source.encoding = {"dtype": "int16", "scale_factor": 0.1, "_FillValue": -1}
    result = source.gk.reproject(4326, resampling=method)
    result.to_netcdf(tmp_path / "r.nc")
    with xr.open_dataset(tmp_path / "r.nc") as again:
        assert again.v.encoding["dtype"] == stored
        assert_allclose(again.v, result)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "size"), [("cubic", 90), ("cubic", 250), ("average", 250)])
def test_a_band_has_the_same_bits_among_any_others(method, size):
    values = noise(9, 260, 250)
    values[values > 99.5] = np.nan
    options = {"crs": 32633, "resolution": size, "resampling": method}
    cube = utm(values).gk.reproject(**options)
    for band in (0, 7):
        assert_array_equal(cube[band], utm(values[band]).gk.reproject(**options))


def test_threads_change_nothing():
    source = utm(noise(400, 600))
    one, three = (source.gk.reproject(4326, resampling="cubic", threads=n) for n in (1, 3))
    xr.testing.assert_identical(one, three)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"crs": 3857, "resolution": 0.005}, r"take [\d.]+ TB.*0.005 m.*chunks="),
        ({"crs": 3857, "resolution": 1e-5, "chunks": "auto"}, "too large.*coarser"),
        ({"crs": 3857, "resolution": 0.01, "chunks": 16}, "too many for dask"),
        ({"crs": 4326, "bounds": (0, 0, 1, 1), "resolution": 0.1}, "misses the source"),
        ({"crs": 3857, "bounds": (11, 49, 12, 50)}, "misses the source"),
        ({"crs": 4326, "bounds": (7e5, 5e6, 8e5, 6e6)}, "beyond the pole"),
        ({"bounds": (1, 1, 0, 2)}, "west < east"),
        ({"bounds": (0, 0, 1)}, "four finite numbers"),
        ({"resolution": 0}, "positive"),
        ({"resolution": 10, "shape": (2, 2)}, "not both"),
        ({"shape": (2.5, 2)}, "whole numbers"),
        ({"like": utm(noise(2, 2)), "shape": (2, 2)}, "grid is set twice: with like="),
        ({"like": "a.tif"}, "DataArray or Dataset"),
        ({"crs": utm(noise(2, 2))}, "like="),
        ({"resampling": "gauss"}, "one of nearest"),
        ({"nodata": np.nan}, "does not fit"),
        ({"nodata": 1e6}, "does not fit"),
        ({"chunks": {"t": 1}}, "no dimension"),
        ({"chunks": 0}, "cannot make the chunks"),
        ({"chunks": "large"}, "cannot make the chunks"),
        ({"threads": 0}, "threads"),
    ],
)
def test_a_bad_call_is_refused_with_its_cause(options, message):
    with pytest.raises(gk.InputError, match=message):
        utm(noise(40, 40).astype("i2")).gk.reproject(**options)


def test_a_crs_is_never_guessed():
    source = utm(noise(4, 4))
    bare = source.drop_vars("spatial_ref")
    for call in (
        lambda: bare.gk.reproject(4326),
        lambda: source.gk.reproject(like=bare),
        lambda: source.gk.reproject(4326, like=source),
    ):
        with pytest.raises(gk.CRSError, match="assign_crs"):
            call()
    with pytest.raises(gk.CRSError, match="geocentric"):
        source.gk.reproject(4978)
    assert_array_equal(source.gk.reproject(32632, like=bare), source)


def test_what_is_no_grid_is_refused():
    source = utm(noise(4, 4))
    with pytest.raises(gk.InputError, match="sortby"):
        source.isel(x=[0, 2, 1, 3]).gk.reproject(4326)
    with pytest.raises(gk.InputError, match="points"):
        source.isel(x=0).gk.reproject(4326)
    with pytest.raises(gk.InputError, match="one cell wide"):
        source.isel(x=[0]).gk.reproject(4326)
    with pytest.raises(gk.InputError, match="no part of the area"):
        source.gk.reproject("+proj=ortho +lat_0=-90 +datum=WGS84")
