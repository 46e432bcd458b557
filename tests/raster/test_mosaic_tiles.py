"""Tiles of one grid give what the whole would."""

import tracemalloc

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from raster_cases import METHODS, noise, raster, utm, world

import geokernels as gk
from geokernels._raster import reach

EVERY_METHOD = [*METHODS, "sum", "conservative"]


def cut(whole, side, more=0):
    """Shuffled. With `more`, each shares that many rows and columns with the next, as SRTM's do."""
    rows, columns = (range(0, size - more, side) for size in whole.shape[-2:])
    tiles = [whole[..., j : j + side + more, i : i + side + more] for j in rows for i in columns]
    return [tiles[k] for k in np.random.default_rng(1).permutation(len(tiles))]


def assert_same(found, expected):
    xr.testing.assert_allclose(found.compute(), expected, rtol=0, atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("resampling", EVERY_METHOD)
@pytest.mark.parametrize("resolution", [70, 450])
def test_overlapping_tiles_with_one_missing(resampling, resolution):
    whole = utm(noise(2, 31, 41).round())
    whole[:, 11:20, 11:20] = np.nan
    tiles = [each for each in cut(whole, 10, 1) if each.notnull().mean() > 0.5]
    assert len(tiles) == 11
    tiles[1], tiles[2], tiles[3] = tiles[1][:, ::-1], tiles[2][..., ::-1], tiles[3].T
    options = {"resampling": resampling, "resolution": resolution}
    expected = whole.gk.reproject(3035, **options)
    assert_same(gk.mosaic(tiles, 3035, **options), expected)
    assert_same(gk.mosaic([each.chunk(6) for each in tiles], 3035, **options), expected)
    assert_same(gk.mosaic(tiles, 3035, chunks=32, **options), expected)


@pytest.mark.parametrize("resampling", ["cubic", "max"])
def test_across_the_antimeridian(resampling):
    whole = raster(noise(10, 20), (179, 0, 181, 1), 4326)
    tiles = [whole[:, 10:].assign_coords(x=whole.x[10:] - 360), whole[:, :10]]
    options = {"resampling": resampling, "resolution": 3e4}
    assert_same(gk.mosaic(tiles, 32660, **options), whole.gk.reproject(32660, **options))


def test_a_tile_may_run_past_the_end_of_the_world():
    whole = world(noise(18, 36))
    east = xr.concat([whole[:, 30:], whole[:, :4].assign_coords(x=whole.x[:4] + 360)], "x")
    tiles = [whole[:9, :30], whole[9:, 4:30], east]
    assert_same(gk.mosaic(tiles, like=whole), whole)


def test_tiles_of_an_uneven_grid():
    latitudes = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(18)[0]))
    whole = world(noise(18, 36)).assign_coords(y=latitudes).gk.assign_crs(4326)
    options = {"resampling": "bilinear", "resolution": 3}
    assert_same(gk.mosaic(cut(whole, 9), **options), whole.gk.reproject(**options))


def test_coordinates_in_single_precision_are_still_one_grid():
    whole = raster(noise(200, 400), (100, 40, 101, 40.5), 4326)
    tiles = [t.assign_coords(x=t.x.astype("f4"), y=t.y.astype("f4")) for t in cut(whole, 100)]
    assert_array_equal(gk.mosaic(tiles), whole)


def test_the_order_holds_among_tiles_of_two_grids():
    whole = utm(np.ones((4, 8)))
    between = raster(np.full((2, 2), 2.0), (700_400, 5_500_000, 700_800, 5_500_400), 32632)
    tiles = [whole[:, :4], between, whole[:, 4:] * 3]
    assert_array_equal(gk.mosaic(tiles)[0], [1] * 4 + [2] * 4)
    assert_array_equal(gk.mosaic(tiles, method="last")[0], [1] * 4 + [3] * 4)
    assert_array_equal(gk.mosaic([*tiles, whole * 7], method="mean")[0], [4] * 8)


@pytest.mark.parametrize("resampling", ["nearest", "cubic", "mode", "sum"])
@pytest.mark.parametrize("chunks", [None, 16])
def test_a_large_sheet_is_read_in_parts(monkeypatch, resampling, chunks):
    monkeypatch.setattr(reach, "_MOST_VALUES", 400)
    monkeypatch.setattr(reach, "_FEWEST_CELLS", 400)
    whole = utm(noise(60, 60).round())
    whole[:50, 10:] = whole[10:, :10] = np.nan
    options = {"resampling": resampling, "resolution": 130}
    found = gk.mosaic([whole[:10, :10], whole[50:, 10:]], 3035, chunks=chunks, **options)
    assert_same(found, whole.gk.reproject(3035, **options))


@pytest.mark.slow
@pytest.mark.parametrize("chunks", [None, "auto"])
def test_the_space_between_far_tiles_takes_no_memory(chunks):
    tiles = [raster(np.ones((100, 100)), (k, k, k + 0.01, k + 0.01), 4326) for k in (0, 40)]
    gk.mosaic(tiles[:1], resolution=0.005, resampling="max")  # compiles
    tracemalloc.start()
    result = gk.mosaic(tiles, resolution=0.05, resampling="max", chunks=chunks).compute()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.sum() == 2 and peak < 1e9  # the whole has 1.6e11 cells


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("shift", [0, 10])
def test_tiles_that_differ_in_nodata_lose_no_value(lazy, shift):
    whole = utm(np.array([[0, 5, 0, 255]] * 2, "u1"))
    east = whole[:, 2:].assign_coords(x=whole.x[2:] + shift)
    tiles = [whole[:, :2].assign_attrs(_FillValue=0), east]
    result = gk.mosaic([each.chunk() if lazy else each for each in tiles], like=whole)
    assert result.dtype == "u1"
    assert_array_equal(result.where(result != result._FillValue)[0], [np.nan, 5, 0, 255])


def test_a_hole_among_bytes_of_every_value():
    whole = utm(np.tile(np.arange(256, dtype="u1").reshape(16, 16), (2, 2)))
    xr.testing.assert_equal(gk.mosaic(cut(whole, 16)), whole)
    result = gk.mosaic(cut(whole, 16)[:3])
    assert (result == whole).sum() == 3 * 256 and (result == result._FillValue).sum() == 256


def test_flags_are_not_averaged():
    flags = {"flag_values": [1, 2, 3], "flag_meanings": "a b c"}
    tiles = [utm(np.full((2, 2), code, "u1"), **flags) for code in (1, 3)]
    assert (gk.mosaic(tiles, method="mean") == 1).all()


def test_directions_are_averaged_the_short_way():
    tiles = [
        utm(np.full((2, 2), each), standard_name="wind_from_direction") for each in (2.0, 350.0)
    ]
    assert_allclose(gk.mosaic(tiles, method="mean"), 356, rtol=0, atol=1e-12)


@pytest.mark.parametrize("method", ["first", "mean", "max"])
def test_a_value_outside_the_valid_range_hides_no_measurement(method):
    tiles = [utm(np.array([row] * 2, "i2"), valid_range=[0, 100]) for row in ([251, 251], [7, 251])]
    assert_array_equal(gk.mosaic(tiles, method=method)[0], [7, 251])


def test_codes_must_mean_the_same():
    def tile(code, meaning):
        return utm(np.full((2, 2), code, "u1"), flag_values=[code], flag_meanings=meaning)

    with pytest.raises(gk.InputError, match="1 is 'forest' in one and 'water' in another"):
        gk.mosaic([tile(1, "forest"), tile(1, "water")])
    joined = gk.mosaic([tile(1, "forest"), tile(2, "water")])
    assert (list(joined.flag_values), joined.flag_meanings) == ([1, 2], "forest water")
    with pytest.raises(gk.InputError, match="one unit"):
        gk.mosaic([utm(noise(2, 2), **given) for given in ({}, {"units": "m"}, {"units": "ft"})])


@pytest.mark.parametrize("resampling", ["cubic", "average", {...: "nearest", "v": "bilinear"}])
@pytest.mark.parametrize("has_coordinates", [False, True])
def test_pieces_of_a_rotated_grid(resampling, has_coordinates):
    def piece(top, left, values):
        x, y = 7e5 + 100 * left + 20 * top, 55e5 + 20 * left - 100 * top
        tile = utm(values).drop_vars(["x", "y"]).rename("v")
        tile.spatial_ref.attrs["GeoTransform"] = f"{x} 100 20 {y} 20 -100"
        j, i = np.indices(values.shape) + 0.5
        places = {"xc": (tile.dims, x + 100 * i + 20 * j), "yc": (tile.dims, y + 20 * i - 100 * j)}
        return tile.assign_coords(places if has_coordinates else {})

    values = noise(12, 16)
    tiles = [piece(j, i, values[j : j + 6, i : i + 8]) for j in (6, 0) for i in (8, 0)]
    options = {"resolution": 70, "resampling": resampling}
    assert_same(gk.mosaic(tiles, **options), piece(0, 0, values).gk.reproject(**options))


def test_variables_beside_the_grid_are_kept_unless_they_differ():
    west, east = (utm(noise(4, 8))[:, at : at + 4].to_dataset(name="v") for at in (0, 4))
    east = east.assign(gain=("band", [1.5, 2.5])).assign_coords(band=[3, 4], orbit=7)
    result = gk.mosaic([west.assign(depth=5), east.assign(depth=5)])
    assert result.gain.sel(band=4) == 2.5 and result.depth == 5 and result.coords["orbit"] == 7
    with pytest.warns(UserWarning, match="left out clouds"):
        assert "clouds" not in gk.mosaic([west.assign(clouds=0.1), east.assign(clouds=0.9)])


def test_class_names_must_agree():
    tile = utm(np.ones((2, 2), "u1"), class_names=["water", "forest"])
    assert (gk.mosaic([tile, tile.assign_attrs(class_names=["Water", "forest", "ice"])]) == 1).all()
    with pytest.raises(gk.InputError, match="1 is 'forest' in one and 'ice' in another"):
        gk.mosaic([tile, tile.assign_attrs(class_names=["water", "ice"])])


def test_values_outside_the_valid_range_cover_no_ground_of_another_grid():
    bounds, labels = (7e5, 55e5, 700_600, 5_500_600), {"valid_range": [0, 100]}
    fine = raster(np.tile(np.int16([10, 10, 10, 251, 251, 251]), (6, 1)), bounds, 32632, **labels)
    coarse = raster(np.full((4, 4), 30, "i2"), bounds, 32632, **labels)
    assert gk.mosaic([fine, coarse], resolution=600, resampling="average").item() == 20


def test_winds_along_the_rows_of_slanting_tiles():
    j, i = np.indices((8, 12))
    places = {"lon": (("j", "i"), 9 + i / 8 - j / 16), "lat": (("j", "i"), 40 + i / 16 + j / 8)}
    winds = {f"{a}_wind": (("j", "i"), noise(8, 12), {"standard_name": f"{a}_wind"}) for a in "xy"}
    whole = xr.Dataset(winds, places).gk.assign_crs(4326)
    found = gk.mosaic([whole.isel(i=slice(at, at + 6)) for at in (6, 0)], resampling="bilinear")
    assert_same(found, whole.gk.reproject(resampling="bilinear"))


@pytest.mark.parametrize("chunks", [None, 7])
@pytest.mark.parametrize("resampling", ["nearest", "cubic"])
def test_tiles_at_stations(resampling, chunks):
    whole, (east, north) = utm(noise(2, 20, 20)), noise(2, 40) * 22
    places = {"x": ("id", 7e5 + east), "y": ("id", 55e5 + north), "id": range(40)}
    options = {"like": xr.Dataset(coords=places).gk.assign_crs(32632), "resampling": resampling}
    expected = whole.gk.reproject(**options)
    assert expected.dims == ("band", "id") and 0 < expected.isnull().mean() < 0.5
    assert_same(gk.mosaic(cut(whole, 8), chunks=chunks, **options), expected)
    assert_same(gk.Regridder(whole, **options)(whole), expected)


@pytest.mark.parametrize("chunks", [None, 2])
@pytest.mark.parametrize("resampling", ["nearest", "bilinear"])
def test_rasters_of_different_grids_at_stations(resampling, chunks):
    rasters = [
        raster(np.full((4, 4), 5.0), (-70, 0, -60, 5), 4326),
        utm(np.full((20, 20), 1.0)),
        raster(np.full((4, 4), 3.0), (11, 49, 13, 51), 4326),
    ]
    places = {"lon": ("id", [12.5, 11.79, 100.0]), "lat": ("id", [50.5, 49.627, 0.0])}
    options = {"like": xr.Dataset(coords=places), "resampling": resampling, "chunks": chunks}
    assert_allclose(gk.mosaic(rasters, **options), [3, 1, np.nan], rtol=1e-12)
    assert_allclose(gk.mosaic(rasters, method="mean", **options), [3, 2, np.nan], rtol=1e-12)


def test_a_mosaic_of_means_over_stations_with_bounds():
    whole = world(noise(18, 36))
    lon, lat = np.array([[-25.0, 15.0], [100, 130]]), np.array([[-5.0, 35.0], [40, 50]])
    places = {n: ("id", v.mean(1), {"bounds": f"{n}_b"}) for n, v in (("lon", lon), ("lat", lat))}
    like = xr.Dataset({"lon_b": (("id", "side"), lon), "lat_b": (("id", "side"), lat)}, places)
    options = {"like": like, "resampling": "average"}
    assert_same(gk.mosaic(cut(whole, 10), **options), whole.gk.reproject(**options))
    lower = whole.coarsen(x=2, y=2).mean() * 0
    assert_same(gk.mosaic([whole, lower], **options), whole.gk.reproject(**options))


@pytest.mark.slow
@pytest.mark.parametrize("chunks", [None, "auto"])
def test_far_tiles_beside_another_grid(chunks):
    boxes = (0, 0, 0.01, 0.01), (40, 40, 40.01, 40.01), (0.01, 0, 0.023, 0.013)
    tiles = [raster(np.ones((100, 100)), box, 4326) for box in boxes]
    assert gk.mosaic(tiles, resolution=0.05, resampling="mode", chunks=chunks).max() == 1


def test_tiles_that_differ_only_in_their_encoding_are_read_each_on_its_own():
    west, east = cut(utm(np.full((4, 8), 9.969209968386869e36)), 4)
    east.encoding["source"] = "east.nc"  # so its values are netCDF's default fill
    assert gk.mosaic([west, east]).count() == 16


def bent(rows, columns, has_bounds=False, turn=0.02):
    """A mesh whose rows are spokes, `turn` radians apart."""

    def places(j, i):
        return 10 + (2 + 0.05 * i) * np.cos(turn * j), 50 + (2 + 0.05 * i) * np.sin(turn * j)

    j, i = np.indices((rows, columns))
    found = xr.Dataset({"v": (("j", "i"), noise(rows, columns))})
    corners = places(j[..., None] + [-0.5, -0.5, 0.5, 0.5], i[..., None] + [-0.5, 0.5, 0.5, -0.5])
    for name, centres, bounds in zip(("lon", "lat"), places(j, i), corners, strict=True):
        found.coords[name] = ("j", "i"), centres, {"bounds": f"{name}_bnds"} if has_bounds else {}
        if has_bounds:
            found.coords[f"{name}_bnds"] = ("j", "i", "corner"), bounds
    return found.gk.assign_crs(4326)


@pytest.mark.slow
@pytest.mark.parametrize("has_bounds", [False, True])
@pytest.mark.parametrize("resampling", ["nearest", "bilinear", "average"])
def test_pieces_of_a_mesh(resampling, has_bounds):
    whole, options = bent(30, 20, has_bounds), {"resampling": resampling, "resolution": 0.04}
    corners = (10, 10), (0, 0), (20, 10), (10, 0), (20, 0), (0, 10)
    pieces = [whole.isel(j=slice(j, j + 10), i=slice(i, i + 10)) for j, i in corners]
    expected = whole.gk.reproject(**options)
    assert_same(gk.mosaic(pieces, **options), expected)
    assert_same(gk.mosaic([each.chunk(6) for each in pieces], **options), expected)


@pytest.mark.slow
def test_a_swath_that_comes_round_again_lies_under_its_start():
    whole = bent(180, 10, turn=0.05).v
    pieces = [xr.full_like(whole[j : j + 60], j) for j in (0, 60, 120)]
    like = pieces[0].gk.reproject(resolution=0.05)
    for method, value in ("first", 0), ("last", 120):
        found = gk.mosaic(pieces, like=like, method=method)
        assert found.sel(x=11.95, y=51.05, method="nearest") == value


@pytest.mark.slow
def test_the_order_holds_among_pieces_of_a_mesh():
    whole = bent(30, 20).v
    between = raster(np.full((4, 4), 5.0), (10, 49, 14, 53), 4326).rename("v")
    found = gk.mosaic([0 * whole[:15], between, 0 * whole[15:] + 1], resolution=0.1)
    assert set(np.unique(found.fillna(5))) == {0, 5}


@pytest.mark.slow
def test_a_piece_of_a_mesh_may_follow_the_meridians():
    """As the south of a tripolar ocean does."""
    j, i = np.indices((20, 20))
    bend = 0.002 * np.maximum(j - 10, 0) * i
    places = {"lon": (("j", "i"), 0.1 * i + bend), "lat": (("j", "i"), 0.1 * j + bend)}
    whole = xr.DataArray(noise(20, 20), places, ("j", "i")).gk.assign_crs(4326)
    options = {"resampling": "bilinear", "resolution": 0.07}
    assert_same(gk.mosaic([whole[10:], whole[:10]], **options), whole.gk.reproject(**options))
