"""Awkward grids: seams, poles, horizons, odd units and uneven axes."""

import numpy as np
import pyproj
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from raster_cases import (
    GOES,
    METHODS,
    bounds_of,
    lonlat,
    moved,
    noise,
    raster,
    smooth,
    utm,
    with_field,
    world,
)

from geokernels import CRSError

pytestmark = pytest.mark.slow


def field_on(lon, lat):
    values = smooth(*np.meshgrid(lon, lat))
    return xr.DataArray(values, {"lat": lat, "lon": lon}, ("lat", "lon")).gk.assign_crs(4326)


def test_like_copies_the_templates_coordinates_exactly():
    lon, lat = np.linspace(11.8, 11.83, 20, dtype="f4"), np.linspace(49.62, 49.64, 9, dtype="f4")
    template = field_on(lon, lat)
    result = utm(noise(40, 40)).gk.reproject(like=template)
    assert result.dims == ("lat", "lon") and result.notnull().any()
    assert result.lon.dtype == np.float32
    xr.align(result, template, join="exact")


@pytest.mark.parametrize(
    "lon",
    [
        np.arange(0, 360, 0.5),
        np.arange(0, 360.1, 0.5),
        np.arange(179.75, -180, -0.5),
        np.roll(np.arange(-180, 180, 0.5), 360),
        np.arange(0, 360, 0.4).astype("f4"),
    ],
    ids=["0 to 360", "last repeats first", "westward", "jumps at 180", "float32"],
)
@pytest.mark.parametrize("method", ["bilinear", "cubic"])
def test_longitude_is_periodic(lon, method):
    source = field_on(lon, np.arange(10, -10.1, -0.5))
    result = source.gk.reproject(bounds=(-180, -5, 180, 5), resolution=0.25, resampling=method)
    assert_allclose(result, smooth(*lonlat(result)), atol=3e-5 if method == "bilinear" else 1e-6)


def test_a_tile_across_the_antimeridian_gets_its_own_bounds():
    source = with_field(raster(np.zeros((50, 50)), (6e5, 7.2e6, 8e5, 7.4e6), 32660))
    result = source.gk.reproject(4326, resampling="bilinear")
    to_lonlat = pyproj.Transformer.from_crs(32660, 4326, always_xy=True)
    west, south, east, north = to_lonlat.transform_bounds(*bounds_of(source), densify_pts=500)
    assert_allclose(bounds_of(result), (west, south, east + 360, north), atol=1e-6)
    assert 1 <= result.size / source.size < 1.3
    assert float(abs(result - smooth(*lonlat(result))).max()) < 1e-3
    asked = source.gk.reproject(4326, bounds=(179.5, 65, -178.5, 66), resolution=0.1)
    assert asked.shape == (10, 20) and asked.notnull().all()


@pytest.mark.parametrize("method", METHODS)
def test_a_ring_round_the_pole_is_not_blurred_at_180(method):
    source = with_field(raster(np.zeros((20, 1440)), (-180, 65, 180, 70), 4326))
    result = source.gk.reproject(3995, resampling=method)
    radius = np.hypot(*moved(0, 65, 4326, 3995))
    assert_allclose(bounds_of(result), np.array([-1, -1, 1, 1]) * radius, rtol=0.01)
    lon, lat = lonlat(result)
    ring = (lat > 65.3) & (lat < 69.7)
    assert_allclose(result.values[ring], smooth(lon, lat)[ring], atol=8e-3)


@pytest.mark.parametrize("method", ["bilinear", "average"])
def test_a_grid_round_the_pole_reaches_it(method):
    box = -1371214, -1405881, 5371214, 5405881
    source = with_field(raster(np.zeros((101, 100)), box, 32661))
    result = source.gk.reproject(4326, resampling=method)
    assert_allclose(bounds_of(result), (-180, 48.656, 180, 90), atol=1e-3)
    assert_allclose(result[result.y > 62], smooth(*lonlat(result))[result.y > 62], atol=0.01)


def test_a_tile_with_the_pole_at_its_corner_spans_a_quarter():
    result = raster(noise(20, 20), (0, 0, 1e6, 1e6), 3031).gk.reproject(4326)
    assert_allclose(bounds_of(result)[:3], (0, -90, 90), atol=1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(21, 21), (20, 20)], ids=["in a cell", "at a corner"])
def test_the_pole_leaves_no_hole(method, shape):
    gaussian = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(192)[0]))
    source = field_on(np.arange(0, 360, 1.0), gaussian)
    result = source.gk.reproject(
        3031, bounds=(-5e5, -5e5, 5e5, 5e5), shape=shape, resampling=method
    )
    assert_allclose(result, smooth(*lonlat(result)), atol=0.025)


@pytest.mark.parametrize("method", ["average", "min", "max", "mode"])
def test_a_cell_over_the_cut_of_a_world_map_takes_only_its_two_sides(method):
    half = 20037508.342789244
    source = with_field(raster(np.zeros((40, 1000)), (-half, -8e5, half, 8e5), 3857))
    result = source.gk.reproject(
        4326, bounds=(170.3, -5, 190.3, 5), resolution=1, resampling=method
    )
    assert_allclose(result, smooth(*lonlat(result)), atol=0.03)


def test_the_world_in_mercator_stops_at_the_square():
    result = world(noise(45, 90)).gk.reproject(3857)
    assert_allclose(np.abs(bounds_of(result)), 20037508.34, rtol=0.03)
    assert 0.5 < result.size / (45 * 90) < 2


@pytest.mark.filterwarnings("ignore::geokernels.AccuracyWarning")
@pytest.mark.parametrize("crs", ["ESRI:54009", 8857, 3413, 32633, 3035, GOES])
def test_the_world_fits_any_map(crs):
    result = with_field(world(np.zeros((90, 180)))).gk.reproject(crs, resampling="bilinear")
    assert 0.1 < result.size / (90 * 180) < 10 and result.notnull().mean() > 0.4
    assert float(abs(result - smooth(*lonlat(result))).median()) < 1e-3


def test_axes_in_km_are_converted():
    source = utm(noise(20, 30))
    in_km = source.assign_coords(
        {axis: (axis, source[axis].values / 1000, {"units": "km"}) for axis in "xy"}
    )
    xr.testing.assert_allclose(in_km.gk.reproject(4326), source.gk.reproject(4326))
    assert_array_equal(source.gk.reproject(like=in_km), source)


def test_goes_scan_angles_are_scaled_by_the_height():
    angles = np.linspace(-0.151844, 0.151844, 200).astype(np.float32)
    metres = np.meshgrid(angles.astype(float) * 35786023, angles[::-1].astype(float) * 35786023)
    axes = {"x": ("x", angles, {"units": "rad"}), "y": ("y", angles[::-1], {"units": "rad"})}
    axes["x_image"] = (), 0.0, {"standard_name": "projection_x_coordinate", "units": "rad"}
    source = xr.DataArray(metres[0], axes, ("y", "x")).gk.assign_crs(GOES)
    base = pyproj.CRS(GOES).geodetic_crs
    result = source.gk.reproject(base, resampling="bilinear")
    assert "x_image" not in result.coords
    assert_allclose(bounds_of(result), (-170.8, -81.33, -8.2, 81.33), atol=0.05)
    expected = moved(*np.meshgrid(result.x, result.y), base, GOES)[0]
    assert 0.05 < np.isnan(expected).mean() < 0.5
    assert_allclose(result, expected.clip(metres[0].min(), metres[0].max()), atol=1.0)
    covered = source.gk.reproject(like=result, resampling="average")
    assert covered.notnull().values[np.isfinite(expected)].all()
    assert float(abs(covered - expected).max()) < 60_000


def test_a_rotated_pole_is_read_from_its_cf_grid_mapping():
    mapping = {
        "grid_mapping_name": "rotated_latitude_longitude",
        "grid_north_pole_longitude": -162.0,
        "grid_north_pole_latitude": 39.25,
    }
    rlon, rlat = np.linspace(-28.375, 18.155, 106), np.linspace(-23.375, 21.835, 103)
    lon, lat = moved(*np.meshgrid(rlon, rlat), pyproj.CRS.from_cf(mapping), 4326)
    cordex = xr.Dataset(
        {
            "tas": (("rlat", "rlon"), smooth(lon, lat), {"grid_mapping": "rotated_pole"}),
            "rotated_pole": ((), 0, mapping),
        },
        {
            "rlon": rlon,
            "rlat": rlat,
            "lon": (("rlat", "rlon"), lon),
            "lat": (("rlat", "rlon"), lat),
        },
    )
    base = pyproj.CRS.from_cf(mapping).source_crs
    result = cordex.gk.reproject(base, bounds=(0, 40, 30, 60), resampling="bilinear")
    assert set(result.variables) == {"tas", "x", "y", "spatial_ref"}
    assert_allclose(result.tas, smooth(*np.meshgrid(result.x, result.y)), atol=1e-4)
    back = result.gk.reproject(like=cordex, resampling="bilinear")
    assert back.tas.dims == ("rlat", "rlon")
    assert float(abs(back.tas - cordex.tas.values).median()) < 1e-4


def test_only_2d_coordinates_serve_points_and_reprojection():
    lon, lat = np.meshgrid(np.linspace(8, 9, 4), np.linspace(50, 51, 3))
    swath = xr.DataArray(lon, {"lon": (("j", "i"), lon), "lat": (("j", "i"), lat)}, ("j", "i"))
    swath = swath.gk.assign_crs(4326)
    assert swath.gk.to_crs(32632).gk.distortion().areal_scale.shape == (3, 4)
    assert set(np.unique(swath.gk.reproject(32632, resolution=5e3).fillna(8))) == set(lon[0])


def test_an_uneven_axis_is_never_taken_as_even():
    lon = np.linspace(-5, 5, 64)
    lon[20] += 0.1
    source = field_on(lon, np.linspace(40, 45, 8))
    source.values[:] = lon
    result = source.gk.reproject(bounds=(-4, 41, 4, 44), resolution=0.01, resampling="bilinear")
    assert_allclose(result[0], result.x, atol=1e-9)
    nearest = source.gk.reproject(like=result)
    assert_array_equal(nearest[0], lon[abs(result.x.values[:, None] - lon).argmin(axis=1)])
    back = result.gk.reproject(like=source, resampling="bilinear", antialias=False)
    assert_allclose(back[3, 10:50], lon[10:50], atol=1e-9)
    assert "GeoTransform" not in back.spatial_ref.attrs


def test_average_weighs_uneven_cells_by_their_width():
    source = utm(np.tile([1.0, 2.0, 4.0, 8.0], (4, 1))).assign_coords(x=[0.0, 100, 400, 500])
    result = source.gk.reproject(shape=(1, 2), resampling="average")  # edges -50 50 250 450 550
    assert_allclose(result, [[(1 * 100 + 2 * 200) / 300, (4 * 200 + 8 * 100) / 300]])


def test_float32_rounding_is_not_unevenness():
    template = field_on(np.linspace(170, 175, 64, dtype="f4"), np.linspace(40, 45, 64, dtype="f4"))
    result = world(noise(18, 36)).gk.reproject(like=template)
    step = float(result.spatial_ref.attrs["GeoTransform"].split()[1])
    assert step == pytest.approx(5 / 63, rel=1e-6)


def test_the_grid_comes_from_the_coordinates_not_a_stale_geotransform():
    sliced = utm(noise(20, 30)).gk.reproject()[::2, ::2]
    result = sliced.gk.reproject()
    assert_array_equal(result, sliced)
    assert result.spatial_ref.attrs["GeoTransform"] == "699950.0 200.0 0.0 5502050.0 0.0 -200.0"


def test_the_geotransform_serves_where_coordinates_cannot():
    source = utm(noise(20, 30)).gk.reproject()
    assert_array_equal(source[4:5].gk.reproject(), source[4:5])
    xr.testing.assert_equal(source.drop_vars(["x", "y"]).gk.reproject(), source)


@pytest.mark.parametrize("method", METHODS)
def test_axes_may_run_either_way(method):
    source = utm(noise(20, 30))
    expected = source.gk.reproject(4326, resampling=method)
    flipped = source[::-1, ::-1].gk.reproject(like=expected, resampling=method)
    assert_allclose(flipped, expected, rtol=1e-7)
    assert_allclose(
        source.gk.reproject(like=expected[::-1, ::-1], resampling=method)[::-1, ::-1],
        expected,
        rtol=1e-6,
    )


def test_a_resolution_is_kept_and_the_bounds_grow_east_and_south():
    result = utm(noise(20, 30)).gk.reproject(
        bounds=(700_000, 5_500_000, 701_000, 5_501_000), resolution=(300, 400)
    )
    assert bounds_of(result) == (700_000, 5_499_800, 701_200, 5_501_000)


def through(name, source, target):
    group = pyproj.transformer.TransformerGroup(source, target, always_xy=True)
    return next(each for each in group.transformers if name in each.description)


@pytest.mark.filterwarnings("ignore:Best transformation")
@pytest.mark.parametrize("operation", [None, 1133])
def test_one_datum_operation_serves_the_whole_raster(operation):
    source = raster(np.zeros((50, 50)), (-8, 38, 8, 52), 4230)  # Spain, France and Britain
    source.values[:] = source.x.values
    result = source.gk.reproject(4326, resampling="bilinear", operation=operation)
    chosen = through("ED50 to WGS 84 (1)", 4230, 4326)
    if operation is None:
        chosen = pyproj.Transformer.from_crs(4230, 4326, always_xy=True)
        chosen.transform(0, 45)
        chosen = chosen.get_last_used_operation()
    expected = chosen.transform(*np.meshgrid(result.x, result.y), direction="INVERSE")[0]
    assert_allclose(result[5:-5, 5:-5], expected[5:-5, 5:-5], rtol=0, atol=1e-7)


@pytest.mark.filterwarnings(
    "ignore:Best transformation", "ignore:.*grid:geokernels.AccuracyWarning"
)
def test_a_country_cut_out_of_the_world_gets_its_datum_shift():
    source = world(np.zeros((18, 36)))
    source.values[:] = source.x.values
    result = source.gk.reproject(
        27700, bounds=(3e5, 3e5, 4e5, 4e5), shape=(5, 5), resampling="cubic"
    )
    expected = through("OSGB36 to WGS 84 (6)", 27700, 4326).transform(
        *np.meshgrid(result.x, result.y)
    )
    assert_allclose(result, expected[0], rtol=0, atol=1e-6)


SITE = 'LOCAL_CS["site",LOCAL_DATUM["{}",0],UNIT["metre",1]]'


@pytest.mark.parametrize("cell", [1, 10_000])
@pytest.mark.parametrize(
    ("method", "statistic"), [("average", np.mean), ("conservative", np.mean), ("sum", np.sum)]
)
def test_a_raster_is_resampled_within_its_local_crs(method, statistic, cell):
    values = noise(20, 30)
    source = raster(values, (0, 0, 30 * cell, 20 * cell), SITE.format("gate"))
    found = source.gk.reproject(resolution=2 * cell, resampling=method)
    assert_allclose(found, statistic(values.reshape(10, 2, 15, 2), (1, 3)), rtol=1e-12)
    assert found.gk.crs == source.gk.crs


@pytest.mark.parametrize("crs", [4326, SITE.format("mast")])
def test_a_local_crs_leads_to_no_other(crs):
    with pytest.raises(CRSError, match="no operation"):
        raster(noise(20, 30), (0, 0, 30, 20), SITE.format("gate")).gk.reproject(crs)


def test_opposite_infinities_in_a_split_cell_average_to_a_gap_without_a_warning():
    values = np.ones((4, 8))
    values[0, 0], values[3, 3] = np.inf, -np.inf
    found = utm(values).gk.reproject(shape=(1, 2), resampling="average")
    assert_allclose(found, [[np.nan, 1.0]], rtol=1e-12)
