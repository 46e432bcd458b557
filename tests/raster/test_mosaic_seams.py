"""Where rasters of different grids meet."""

import numpy as np
import pyproj
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import UTMConversion
from raster_cases import noise, raster

import geokernels as gk
from geokernels._raster import reproject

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


@pytest.mark.slow
@pytest.mark.parametrize("lazy", [False, True])
def test_a_raster_with_many_neighbours(lazy):
    """Twelve strips, each of a grid of its own, lie along its east side."""

    def strip(k, start):
        columns = np.linspace(start, 1200, 21 + 2 * k + 1)
        values = np.tile((columns[1:] + columns[:-1]) / 2, (5, 1))
        return raster(
            values, (WEST + start, SOUTH + 150 * k, WEST + 1200, SOUTH + 150 * (k + 1)), 32632
        )

    tiles = [*(strip(k, 600) for k in range(12)), ramp(0, 600, 60)]
    found = joined(tiles, lazy, resolution=10, resampling="bilinear", antialias=False)
    assert_allclose((found - (found.x - WEST))[:, 20:60], 0, rtol=0, atol=1e-6)
    people = [*(xr.full_like(strip(k, 480), 0) for k in range(12)), xr.ones_like(tiles[-1])]
    assert_allclose(joined(people, lazy, resolution=900, resampling="sum").sum(), 8 * 30, rtol=1e-9)


def stack(count, drift=0.37):
    """Each lies so many metres east of the last, with a lake in common."""
    scenes = [ramp(0, 1200, 30, 1200).copy() for _ in range(count)]
    for each in scenes:
        each[5:9, 5:9] = np.nan
    return [
        (s + k * drift).assign_coords(x=s.x + k * drift).gk.assign_crs(32632)
        for k, s in enumerate(scenes)
    ]


@pytest.mark.slow
@pytest.mark.parametrize("lazy", [False, True])
def test_any_scene_of_a_deep_stack_may_be_the_neighbour(lazy):
    scenes = stack(12)
    for each in scenes[:-1]:
        each[:, 20:] = np.nan
    found = joined(scenes, lazy, resolution=10, resampling="bilinear")
    assert_allclose((found - (found.x - WEST))[40:-5, 5:-5], 0, rtol=0, atol=1e-6)
    below = xr.full_like(ramp(0, 1200, 40, 1200), 1e6)
    found = joined([*scenes, below], lazy, resolution=120, resampling="max")
    assert found[4:, 1:9].max() < 1200 and found[1, 1] == 1e6


@pytest.mark.slow
@pytest.mark.parametrize("resampling", ["bilinear", "average"])
@pytest.mark.parametrize("method", ["first", "mean"])
@pytest.mark.parametrize("drift", [0.37, 47.3])
def test_a_deep_stack_is_not_resampled_pair_by_pair(resampling, method, drift, monkeypatch):
    calls, original = [], reproject._compute
    monkeypatch.setattr(reproject, "_compute", lambda *all: calls.append(1) or original(*all))
    gk.mosaic(stack(40, drift), resampling=resampling, method=method)
    assert 40 <= len(calls) < 40 * 12


@pytest.mark.slow
@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("kind", ["collar", "uneven", "rotated", "swath"])
def test_no_kind_of_raster_repeats_its_last_half_cell(kind, lazy):
    j, i = np.indices((14, 10)) + 0.5
    if kind == "collar":
        west = ramp(0, 900, 60, 600).where(lambda each: each < 600)
    elif kind == "uneven":
        x = np.array([20.0, 90, 200, 300, 380, 450, 510, 570])
        west = ramp(0, 480, 60, 600).assign_coords(x=WEST + x).copy(data=np.tile(x, (10, 1)))
    else:
        x, y = 60 * i, 720 - 60 * j + (3 * i if kind == "rotated" else i**2)
        west = xr.DataArray(
            x, {"x": (("j", "i"), WEST + x), "y": (("j", "i"), SOUTH + y)}, ("j", "i")
        )
    tiles = [west.gk.assign_crs(32632), ramp(600, 1200, 20, 600)]
    bounds = WEST + 400, SOUTH + 150, WEST + 800, SOUTH + 450
    found = joined(tiles, lazy, bounds=bounds, resolution=10, resampling="bilinear")
    assert_allclose(found - (found.x - WEST), 0, rtol=0, atol=1e-6)


@pytest.mark.parametrize("lazy", [False, True])
def test_mode_and_median_count_the_cells_of_both_sides(lazy):
    tiles = [ramp(0, 1200, 30), ramp(1200, 2700, 60)]
    median = joined(tiles, lazy, resolution=900, resampling="median")
    assert_allclose(median[:, 1], 1350, rtol=0, atol=30)
    # A third of the cell lies in the west, and is 1. Of the east, 240 m are 1 and 360 m are 2.
    classes = [xr.ones_like(tiles[0], "u1"), tiles[1].copy(data=np.uint8(1 + (tiles[1] > 1440)))]
    assert_array_equal(joined(classes, lazy, resolution=900, resampling="mode")[0], [1, 1, 2])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:some points lie outside")
def test_rasters_meet_where_their_own_operations_put_them():
    """Each datum has one shift, to WGS 84, and their areas are far apart."""
    tiles = []
    for west, datum in ((0, 4205), (600, 4251)):
        crs = ProjectedCRS(UTMConversion(32), geodetic_crs=pyproj.CRS(datum))
        tile = ramp(west, west + 1200, 60).gk.assign_crs(crs)
        lon, lat = pyproj.Proj(crs)(*np.meshgrid(tile.x, tile.y), inverse=True)
        shift = pyproj.Transformer.from_crs(datum, 4326, always_xy=True, allow_ballpark=False)
        x, _ = pyproj.Proj(32632)(*shift.transform(lon, lat))
        tiles.append(tile.copy(data=x - WEST))
    found = gk.mosaic(tiles, 32632, resolution=10, resampling="bilinear")[30:-30, 30:-30]
    # Without heights, a shift there and back misses by millimetres. A seam would be 30 m.
    assert_allclose(found - (found.x - WEST), 0, rtol=0, atol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("lazy", [False, True])
def test_packed_winds_of_two_maps_have_no_step(lazy):
    """The wind blows north, at a tenth of the metres east of WEST."""
    tiles = []
    for crs, west in ((32632, 0), (3035, 500)):
        x, y = pyproj.Transformer.from_crs(32632, crs, always_xy=True).transform(WEST + west, SOUTH)
        tile = raster(np.zeros((20, 10)), (x, y, x + 600, y + 1200), crs)
        to_utm = pyproj.Transformer.from_crs(crs, 32632, always_xy=True)
        cells = np.meshgrid(tile.x, tile.y)
        east, north = to_utm.transform(*cells)
        step = np.subtract(to_utm.transform(east, north + 1, direction="INVERSE"), cells)
        parts = step / np.hypot(*step) * (east - WEST) / 10
        winds = {
            f"{axis}_wind": tile.copy(data=np.int32(np.rint(part * 1e4))).assign_attrs(
                standard_name=f"{axis}_wind", scale_factor=1e-4
            )
            for axis, part in zip("xy", parts, strict=True)
        }
        tiles.append(xr.Dataset(winds))
    bounds = WEST + 300, SOUTH + 300, WEST + 900, SOUTH + 900
    found = joined(tiles, lazy, bounds=bounds, resolution=10, resampling="bilinear")
    assert_allclose(found.y_wind - (found.x - WEST) / 10, 0, rtol=0, atol=1e-3)
    assert_allclose(found.x_wind, 0, rtol=0, atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("lazy", [False, True])
def test_heights_in_feet_beside_heights_in_metres(lazy):
    west = (ramp(0, 600, 60, 600) / (1200 / 3937)).gk.assign_crs("EPSG:32632+6360")
    east = ramp(600, 1200, 20, 600).gk.assign_crs("EPSG:32632+5703")
    options = {"crs": "EPSG:32632+5703", "resolution": 10, "resampling": "bilinear"}
    found = joined([west, east], lazy, **options)[20:-20, 20:-20]
    assert_allclose(found - (found.x - WEST), 0, rtol=0, atol=1e-6)


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("count", [3, 6, 12])
def test_ground_that_several_rasters_hide_counts_once(count, lazy):
    scenes = [xr.ones_like(each) for each in stack(count, 10.1)]
    total = joined(scenes, lazy, resampling="sum", resolution=600).sum()
    assert_allclose(total, 40 * (40 + (count - 1) * 10.1 / 30), rtol=1e-9, atol=0)


@pytest.mark.parametrize("side", [30, 60])
def test_floats_from_netcdf_without_a_fill_have_nan_in_their_gaps(side, tmp_path):
    paths = [tmp_path / "west.nc", tmp_path / "east.nc"]
    for path, tile in zip(paths, [ramp(0, 600, 30), ramp(900, 1200, side)], strict=True):
        tile.to_dataset(name="v").to_netcdf(path, encoding={"v": {"_FillValue": None}})
    found = gk.mosaic(map(xr.load_dataset, paths)).v
    assert found.max() < 1200 and found[:, 20:30].isnull().all()


@pytest.mark.slow
def test_chunks_do_not_change_which_neighbour_lends_to_a_mean():
    tiles = [ramp(0, 1800, 90), ramp(1800, 7200, 180) + 50, ramp(1800, 3600, 60)]
    options = {"method": "mean", "resampling": "bilinear", "resolution": 45}
    assert_allclose(joined(tiles, True, **options), joined(tiles, False, **options), 0, 1e-6)
