"""`resampling="sum"`."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from raster_cases import lonlat, moved, noise, raster, swath, utm, world

PEOPLE = raster(noise(60, 70), (700e3, 5700e3, 770e3, 5760e3), "ESRI:54009")


@pytest.mark.parametrize("resolution", [150, 1000, 7000, 200_000])
def test_the_total_is_kept_from_mollweide_to_utm(resolution):
    result = PEOPLE.gk.reproject(32632, resolution=resolution, resampling="sum")
    assert_allclose(result.sum(), PEOPLE.sum(), rtol=1e-8, atol=0)


def test_a_count_stays_in_its_place():
    town = PEOPLE.copy(data=np.zeros(PEOPLE.shape))
    town[20, 30] = 1000
    result = town.gk.reproject(32632, resolution=100, resampling="sum")
    centre = [float((result * result[axis]).sum() / 1000) for axis in "xy"]
    expected = moved(float(town.x[30]), float(town.y[20]), "ESRI:54009", 32632)
    assert_allclose(centre, expected, rtol=0, atol=1)


@pytest.mark.parametrize(
    ("crs", "bounds"),
    [(4326, None), ("ESRI:54009", None), (6933, None), (6931, (-13e6, -13e6, 13e6, 13e6))],
)
def test_the_total_of_the_world_is_kept(crs, bounds):
    options = {"resampling": "sum", "shape": (31, 47), "bounds": bounds}
    source = world(noise(45, 90))
    source = source.assign_coords(x=source.x + 181)
    result = source.gk.reproject(crs, **options)
    assert_allclose(result.sum(), source.sum(), rtol=1e-6, atol=0)
    lazy = source.chunk(20).gk.reproject(crs, chunks=12, **options)
    xr.testing.assert_identical(lazy.compute(), result)


def test_swaths_as_source_and_template():
    source = swath(40, 30, scan=10)
    assert_allclose(source.gk.reproject(3035, resampling="sum").sum(), source.sum(), rtol=1e-6)
    centre = [each.mean() for each in lonlat(PEOPLE)]
    result = PEOPLE.gk.reproject(like=swath(40, 30, centre), resampling="sum")
    assert_allclose(result.sum(), PEOPLE.sum(), rtol=1e-6, atol=0)


def test_aligned_cells_are_added_and_split_as_unpacked_floats():
    values = np.arange(16, dtype="i2").reshape(4, 4)
    source = utm(values, _FillValue=np.int16(5), scale_factor=2.0, add_offset=1.0)
    amounts = np.where(values == 5, np.nan, 2.0 * values + 1)
    coarse = source.gk.reproject(resolution=200, resampling="sum")
    assert_array_equal(coarse, np.nansum(amounts.reshape(2, 2, 2, 2), axis=(1, 3)))
    assert "scale_factor" not in coarse.attrs
    fine = source.gk.reproject(resolution=50, resampling="sum", nodata=-1)
    assert_array_equal(fine, np.nan_to_num(np.kron(amounts, np.full((2, 2), 0.25)), nan=-1))


@pytest.mark.parametrize("bands", [1, 3, 6])
@pytest.mark.parametrize("size", [40, 75, 250])
def test_each_band_is_shared_out_by_overlaps_and_a_zero_is_no_gap(bands, size):
    values = noise(bands, 90, 120) - 50
    values[0, :20, :20], values[-1, 40:60, 50:70] = -0.0, np.nan
    options = {"resolution": size, "resampling": "sum"}
    found = utm(values).gk.reproject(**options)

    def shares(old, new):
        new, old = size / 100 * np.arange(new)[:, None], np.arange(old)
        return (np.minimum(new + size / 100, old + 1) - np.maximum(new, old)).round(9).clip(0)

    down, across = shares(90, found.shape[1]), shares(120, found.shape[2])
    has_value = down @ ~np.isnan(values) @ across.T > 0
    expected = np.where(has_value, down @ np.nan_to_num(values) @ across.T, np.nan)
    assert_allclose(found, expected, rtol=0, atol=1e-8)
    lazy = utm(values).chunk(band=2, x=50).gk.reproject(chunks=31, **options)
    assert_array_equal(lazy, found)


def test_half_floats_are_added_in_a_type_that_holds_their_sum():
    found = utm(np.full((6, 6), 30_000, "f2")).gk.reproject(shape=(2, 2), resampling="sum")
    assert_allclose(found, np.full((2, 2), 270_000), rtol=1e-7)
