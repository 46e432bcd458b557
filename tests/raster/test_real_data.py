"""Rasters as they come: cut across a seam, described by attributes, masked, packed by band."""

import numpy as np
import pytest
import rasterio
import rioxarray  # noqa: F401
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from raster_cases import noise, utm

import geokernels as gk
from geokernels._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")


@pytest.fixture
def globe():
    coordinates = {"lat": np.arange(90.0, -91, -2), "lon": np.arange(0.0, 360, 2)}
    return xr.DataArray(noise(91, 180), coordinates, ("lat", "lon")).gk.assign_crs(4326)


@pytest.mark.parametrize("order", [1, -1])
def test_a_region_cut_across_the_seam_is_one_piece(globe, order):
    europe = globe.sel(lon=(globe.lon < 20) | (globe.lon > 340), lat=slice(60, 40))
    result = europe[:, ::order].gk.reproject()
    assert_allclose(result.x % 360, [*range(342, 360, 2), *range(0, 20, 2)], atol=1e-9)
    assert_array_equal(result, europe.roll(lon=9))


@pytest.mark.parametrize("method", ["nearest", "cubic", "average", "sum"])
@pytest.mark.parametrize("dtype", ["f8", "u1"])
def test_a_hole_in_an_axis_stays_a_hole(globe, method, dtype):
    kept = (abs(globe.lat) > 30) & (globe.lon != 10) & ((globe.lon < 40) | (globe.lon > 200))
    kept &= globe.lon < 220
    source = globe.astype(dtype)[kept.any("lon").values, kept.any("lat").values]
    whole = globe.astype(dtype).where(kept, 255).assign_attrs(_FillValue=255)[:, :110]
    options = {"bounds": (-20, -80, 260, 80), "resolution": 3, "resampling": method}
    found, expected = (
        xr.decode_cf(each.gk.reproject(**options).to_dataset(name="v")).v
        for each in (source, whole.gk.assign_crs(4326))
    )
    assert 0.1 < expected.notnull().mean() < 0.3
    assert_allclose(found, expected, rtol=1e-12)


def test_a_template_with_a_hole_keeps_the_size_of_its_cells(globe):
    whole = globe.gk.reproject(resolution=6, resampling="average")
    like = whole.sel(y=abs(whole.y) > 30)
    found = globe.gk.reproject(like=like, resampling="average")
    xr.testing.assert_allclose(found, like)
    assert "GeoTransform" not in found.spatial_ref.attrs
    xr.testing.assert_allclose(gk.mosaic([globe], like=like, resampling="average"), like)
    xr.testing.assert_allclose(gk.Regridder(globe, like=like, resampling="average")(globe), like)


def test_a_raster_with_a_crs_and_no_place_is_refused():
    source = utm(noise(4, 4)).assign_coords(x=np.arange(4) + 0.5, y=np.arange(4) + 0.5)
    source.spatial_ref.attrs["GeoTransform"] = "0 1 0 0 0 1"
    with pytest.raises(gk.InputError, match="no place"):
        source.gk.reproject(4326)
    assert source.assign_coords(x=source.x + 5e5).gk.reproject(4326).notnull().any()


def test_no_row_is_centred_beyond_a_pole(globe):
    assert_allclose(globe.gk.reproject(resolution=10).y, np.arange(85, -90, -10))
    assert_array_equal(globe.gk.reproject(resolution=2), globe)


def test_attributes_of_the_old_grid_are_dropped(globe):
    dataset = globe.assign_attrs(GRIB_Nx=180, GRIB_name="wind").to_dataset(name="wind")
    dataset.attrs = {"geospatial_lat_min": -90, "geospatial_vertical_min": 10}
    result = dataset.gk.reproject(bounds=(0, 0, 10, 10))
    assert result.attrs == {"geospatial_vertical_min": 10}
    assert "GRIB_Nx" not in result.wind.attrs and result.wind.GRIB_name == "wind"


def reproject(folder, output, options):
    assert main(["reproject", str(folder / "in.tif"), str(folder / output), *options.split()]) == 0
    return folder / output


@pytest.mark.parametrize(("dtype", "fill"), [("u1", 255), ("f4", np.nan)])
def test_a_geotiffs_mask_marks_gaps(tmp_path, dtype, fill):
    valid = np.ones((8, 12), bool)
    valid[:, :5] = valid[6:] = False
    utm(np.where([valid] * 3, 100, 7).astype(dtype)).rio.to_raster(tmp_path / "in.tif")
    with rasterio.open(tmp_path / "in.tif", "r+") as file:
        file.write_mask(valid)
    expected = np.full((3, 4, 6), fill)
    expected[:, :3, 2:] = 100
    with rasterio.open(
        reproject(tmp_path, "o.tif", "--resolution 200 --resampling average")
    ) as out:
        assert_array_equal(out.read(), expected)
        assert_array_equal(out.nodata, fill)


def test_white_under_no_mask_stays_beside_a_file_with_a_nodata_value(tmp_path):
    tile = utm(np.tile(np.array([7, 255, 255, 9], "u1"), (2, 1)))
    tile.rio.to_raster(tmp_path / "a.tif")
    with rasterio.open(tmp_path / "a.tif", "r+") as file:
        file.write_mask(tile.values != 7)
    tile.assign_coords(x=tile.x + 400).rio.write_nodata(9).rio.to_raster(tmp_path / "b.tif")
    assert main(["reproject", *(str(tmp_path / f"{name}.tif") for name in "abc")]) == 0
    with rasterio.open(tmp_path / "c.tif") as out:
        assert out.read(1, masked=True).tolist() == [[None, 255, 255, 9, 7, 255, 255, None]] * 2


def test_transparent_cells_do_not_bleed(tmp_path):
    values = np.zeros((4, 2, 6), "u1")
    values[:, :, 3:] = np.reshape([200, 0, 255, 255], (4, 1, 1))
    utm(values).rio.to_raster(tmp_path / "in.tif", photometric="rgb", alpha="yes")
    with rasterio.open(
        reproject(tmp_path, "o.tif", "--resolution 200 --resampling average")
    ) as out:
        assert_array_equal(out.read()[:, 0].T, [[0] * 4, *[[200, 0, 255, 255]] * 2])
        assert out.nodata is None and out.dtypes[0] == "uint8"


def test_bands_keep_their_own_scales_and_units(tmp_path):
    utm(np.full((2, 4, 4), 10, "i2")).rio.to_raster(tmp_path / "in.tif")
    with rasterio.open(tmp_path / "in.tif", "r+") as file:
        file.scales, file.offsets, file.units = (0.1, 2), (5, 5), ("m", "K")
    with rasterio.open(reproject(tmp_path, "o.tif", "--resolution 200")) as out:
        assert (out.scales, out.offsets, out.units) == ((0.1, 2), (5, 5), ("m", "K"))
    stored = xr.load_dataset(reproject(tmp_path, "o.nc", "--resolution 200"))
    assert_allclose(stored.band_data[:, 0, 0], [6, 25])


def test_coordinates_rounded_to_decimals_are_even(globe):
    twelfths = (np.arange(180) + 0.5) / 12
    rounded = globe.assign_coords(lon=twelfths.round(4))
    stored = globe.gk.reproject(like=rounded).spatial_ref.GeoTransform
    assert_allclose(np.array(stored.split()[:2], float), [0, 1 / 12], atol=1e-5)
