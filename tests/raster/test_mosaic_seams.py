"""Where rasters of different grids meet."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from raster_cases import noise, raster

import geokernels as gk

WEST, SOUTH = 500_000, 5_500_000


def ramp(west, east, side, height=1800):
    """Its values are the metres east of WEST."""
    values = np.tile(np.arange(west + side / 2, east, side), (height // side, 1))
    return raster(values, (WEST + west, SOUTH, WEST + east, SOUTH + height), 32632)


def joined(tiles, lazy, **options):
    return gk.mosaic([each.chunk(16) if lazy else each for each in tiles], **options).compute()


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("method", ["first", "last", "mean", "max", "sum"])
def test_a_cell_on_the_border_takes_from_both(method, lazy):
    tiles, options = (
        [ramp(0, 1200, 30), ramp(1200, 2700, 60)],
        {"method": method, "resolution": 900},
    )
    for resampling, expected in [
        ("average", 1350),
        ("conservative", 1350),
        ("max", 1770),
        ("min", 915),
        ("sum", tiles[0][:30, 30:].sum() + tiles[1][:15, :10].sum()),
    ]:
        found = joined(tiles, lazy, resampling=resampling, **options)
        assert_allclose(found[:, 1], float(expected), rtol=1e-9, atol=0, err_msg=resampling)


@pytest.mark.parametrize("method", ["first", "last"])
def test_what_overlaps_counts_once(method):
    tiles = [ramp(0, 1500, 30), ramp(1200, 2700, 60)]
    found = gk.mosaic(tiles, method=method, resolution=900, resampling="average")
    assert_allclose(found[0], [450, 1350, 2250], rtol=1e-9, atol=0)
    people = [xr.full_like(tiles[0], 1), xr.full_like(tiles[1], 4)]
    total = gk.mosaic(people, 3035, method=method, resolution=400, resampling="sum").sum()
    assert_allclose(total, 90 * 60, rtol=1e-6, atol=0)


@pytest.mark.parametrize("resampling", ["average", "max", "mode", "bilinear"])
def test_a_hidden_raster_does_not_show_at_the_edge(resampling):
    tiles = [xr.full_like(ramp(0, 1800, 60), 1), xr.full_like(ramp(0, 1800, 30), 3)]
    options = {"crs": 3035, "resolution": 250, "resampling": resampling}
    assert_allclose(gk.mosaic(tiles, **options).max(), 1, rtol=0, atol=1e-12)
    assert_allclose(gk.mosaic(tiles, method="max", **options).min(), 3, rtol=0, atol=1e-6)


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("resampling", "resolution"), [("bilinear", 10), ("cubic", 10)])
def test_an_interpolation_has_no_step(resampling, resolution, order, lazy):
    tiles = [ramp(0, 600, 20, 600), ramp(600, 1200, 60, 600)][::order]
    found = joined(tiles, lazy, resolution=resolution, resampling=resampling)[20:-20, 20:-20]
    assert_allclose(found - (found.x - WEST), 0, rtol=0, atol=1e-6)


@pytest.mark.slow
def test_sums_keep_their_total_across_crs():
    west = raster(noise(30, 30), (8.7, 49.7, 9, 50), 4326)
    east = raster(noise(40, 40), (WEST, SOUTH, WEST + 4e4, SOUTH + 4e4), 32632)
    found = gk.mosaic([west, east], 3035, resolution=3000, resampling="sum")
    assert_allclose(found.sum(), west.sum() + east.sum(), rtol=1e-9, atol=0)


def test_the_coverage_is_that_of_all_the_rasters():
    tiles = [ramp(0, 1200, 30), ramp(1200, 2400, 60)]
    found = gk.mosaic(tiles, resolution=900, resampling="average", min_coverage=0.9)
    assert_allclose(found[0], [450, 1350, np.nan], rtol=1e-9, atol=0)


def test_the_class_of_the_greater_part_wins():
    tiles = [xr.full_like(ramp(0, 1200, 30), 1, "u1"), xr.full_like(ramp(1200, 2700, 60), 2, "u1")]
    assert_array_equal(gk.mosaic(tiles, resolution=900, resampling="mode")[0], [1, 2, 2])


@pytest.mark.slow
@pytest.mark.parametrize("shift", [0, 0.0003])
def test_on_a_swath_each_tile_is_resampled_only_where_it_lies(shift):
    def tile(row, column):
        west, north = 9 + 0.4 * column + shift * (4 * row + column), 50 - 0.4 * row
        return raster(noise(20, 20) + row, (west, north - 0.4, west + 0.4, north), 4326)

    line, pixel = np.mgrid[:160, :160]
    lon, lat = 9.003 + 0.01 * pixel + 2e-6 * line**2, 49.997 - 0.01 * line
    swath = xr.DataArray(lon, {"lon": (("a", "b"), lon), "lat": (("a", "b"), lat)}, ("a", "b"))
    tiles = [tile(*at) for at in np.ndindex(4, 4)]
    found, expected = gk.mosaic(tiles, like=swath, chunks=20), np.full(lon.shape, np.nan)
    assert len(found.data.dask) < 16 * 64 / 2
    for each in tiles:
        expected = np.where(np.isnan(expected), each.gk.reproject(like=swath), expected)
    assert_array_equal(found, expected)
