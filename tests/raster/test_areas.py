"""Means by true area, integrals that are kept, and cells that are too little covered."""

import numpy as np
import pyproj
import pytest
import shapely
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from ocean_grids import globe, tripolar, tripolar_places, with_bounds
from raster_cases import moved, noise, raster, swath, utm, world

import geokernels as gk

ROTATED = "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +lon_0=10 +R=6371229"
SPHERE = "+proj=longlat +R=6371229"


def zones(edges):
    """The areas of whole zones between parallels on WGS 84, by PROJ."""
    _, y = moved(0 * edges, edges.clip(-90, 90), 4326, "+proj=cea +datum=WGS84")
    return np.abs(np.diff(y)) * 2 * np.pi * 6378137


def areas(grid):
    return grid.gk.distortion("cell_area").cell_area.values


def integral(field):
    return np.nansum(field.values * areas(field))


def filled(grid, values=None, dims=("j", "i")):
    shape = [grid.sizes[dim] for dim in dims]
    return grid.assign(
        v=(dims, np.broadcast_to(noise(*shape) if values is None else values, shape))
    )


@pytest.mark.parametrize("method", ["average", "conservative"])
@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (7, 13), (50, 77), (200, 31)])
def test_the_integral_over_the_world_is_kept(shape, method):
    source = world(noise(90, 180) * np.linspace(-1, 1, 90)[:, None] ** 8)
    result = source.gk.reproject(shape=shape, resampling=method)
    found, expected = (
        each.mean("x").values @ zones(np.linspace(90, -90, len(each) + 1))
        for each in (result, source)
    )
    assert found == pytest.approx(expected, rel=1e-12)


def test_a_polar_cap_keeps_its_integral_with_a_cell_centred_on_the_pole():
    lat, flux = np.arange(80, 91, 2.5), np.array([0, 0, 0, 3, 1.0])
    lon = np.arange(5, 360, 10.0)
    source = xr.DataArray(np.outer(flux, lon**0), {"lat": lat, "lon": lon}).gk.assign_crs(4326)
    result = source.gk.reproject(bounds=(0, 80, 360, 90), resolution=1, resampling="average")
    expected = flux @ zones(np.arange(78.75, 92, 2.5))
    found = result.mean("x").values @ zones(np.arange(90, 79.5, -1))
    assert found == pytest.approx(expected, rel=1e-11)


def test_average_of_a_map_weighs_by_area_on_the_ground():
    top = moved(0, 80, 4326, 3857)[1]
    source = raster(np.repeat([[1.0], [0.0]], 200, axis=0) * np.ones(40), (0, 0, 4e6, top), 3857)
    middle = moved(0, top / 2, 3857, 4326)[1]
    north, south = zones(np.array([80, middle, 0]))
    result = source.gk.reproject(shape=(1, 1), resampling="average")
    assert result.item() == pytest.approx(north / (north + south), rel=1e-4)  # 0.5 on the map


def test_average_weighs_the_cells_of_a_mesh_by_their_sizes():
    lat, lon = np.array([0, 1, 10, 11, 12.0]), np.arange(0, 4.1, 0.5)
    source = with_bounds(*np.meshgrid(lon, lat))
    source = filled(source, np.array([[1.0], [0], [0], [0]]))
    result = source.gk.reproject(bounds=(0, 0, 4, 12), shape=(1, 1), resampling="average")
    assert result.v.item() == pytest.approx(zones(lat)[0] / zones(lat).sum(), rel=1e-4)


def test_the_areas_of_a_mesh_are_those_of_its_polygons():
    grid = tripolar().gk.assign_crs(SPHERE)
    corners = zip(grid.lon_b.values.reshape(-1, 4), grid.lat_b.values.reshape(-1, 4), strict=True)
    expected = [abs(pyproj.Geod(a=6371229, f=0).polygon_area_perimeter(*c)[0]) for c in corners]
    assert_allclose(areas(grid).ravel(), expected, rtol=1e-11)


def test_overlaps_are_those_of_polygons_on_an_equal_area_map():
    lon, lat = np.meshgrid(np.arange(9, 21, 2.3), np.arange(49, 58, 1.7))
    source = filled(
        with_bounds(lon + 0.3 * (lat - 49), lat + 0.2 * (lon - 9)).gk.assign_crs(SPHERE)
    )
    result = source.gk.reproject(bounds=(8, 48, 26, 60), resolution=3, resampling="conservative").v
    geod, expected = pyproj.Geod(a=1, f=0), np.zeros(result.shape)
    for j, i in np.ndindex(source.v.shape):
        x, y = source.lon_b.values[j, i], source.lat_b.values[j, i]
        ring = np.vstack(
            [geod.npts(x[k - 1], y[k - 1], x[k], y[k], 999, initial_idx=0) for k in range(4)]
        )
        cell = shapely.Polygon(zip(ring[:, 0], np.sin(np.radians(ring[:, 1])), strict=True))
        for row, column in np.ndindex(result.shape):
            south, north = np.sin(np.radians([57 - 3 * row, 60 - 3 * row]))
            box = shapely.box(8 + 3 * column, south, 11 + 3 * column, north)
            expected[row, column] += source.v.values[j, i] * (cell & box).area / box.area
    assert_allclose(result.fillna(0), expected, rtol=0, atol=1e-5)
    assert_array_equal(result.isnull(), expected == 0)


def displaced_pole():
    lon, lat = np.meshgrid(np.linspace(-180, 180, 41), np.linspace(-90, 90, 24))
    return with_bounds(*moved(lon, lat, ROTATED, SPHERE))


WORLDS = {
    "tripolar": lambda: filled(tripolar(south=-90)),
    "displaced": lambda: filled(displaced_pole()),
    "graticule": lambda: filled(globe(4), dims=("lat", "lon")),
    "coarse": lambda: filled(globe(60), dims=("lat", "lon")),
}


@pytest.mark.parametrize("new", WORLDS)
@pytest.mark.parametrize("old", WORLDS)
def test_conservative_keeps_both_an_integral_and_a_constant(old, new):
    source, like = WORLDS[old](), WORLDS[new]()
    source = source.assign(v=source.v.where(source.v > 30), one=source.v * 0 + 1)
    result = source.gk.reproject(like=like, resampling="conservative")
    expected = np.nansum(source.v.values * areas(source))
    assert np.nansum(result.v.values * areas(like)) == pytest.approx(expected, rel=1e-12)
    assert_allclose(result.one, 1, rtol=0, atol=1e-11)


@pytest.mark.parametrize(
    ("crs", "bounds", "options"),
    [
        (ROTATED, (-9, -8, 7, 8), {"crs": SPHERE, "bounds": (-20, 30, 40, 70), "resolution": 1}),
        (3413, (-1e6, -1e6, 6e5, 6e5), {"crs": 4326, "bounds": (0, 70, 360, 90), "resolution": 2}),
        (4326, (0, 45, 16, 61), {"crs": 3035, "bounds": (3e6, 2e6, 5e6, 5e6), "resolution": 5e4}),
        (4326, (0.3, 45.2, 16, 61), {"bounds": (-5, 40, 20, 65), "resolution": 2.5}),
        (32632, (7e5, 55e5, 7.04e5, 55.04e5), {"crs": 3035, "resolution": 330}),
    ],
)
def test_a_region_keeps_its_integral_in_cells_that_it_covers_in_part(crs, bounds, options):
    source = raster(noise(40, 40), bounds, crs)
    result = source.gk.reproject(resampling="conservative", **options)
    assert integral(result) == pytest.approx(integral(source), rel=1e-6)


def test_conservative_unpacks_and_counts_a_gap_as_nothing():
    source = utm(np.array([[2, 2], [2, -1]], "i2"), _FillValue=-1, add_offset=10.0)
    assert source.gk.reproject(resolution=200, resampling="conservative").item() == 9.0


def test_columns_that_repeat_others_count_once():
    lon, lat = tripolar_places(30, 48)
    source = filled(with_bounds(lon, lat))
    source["v"] = source.v.where(source.v > 50)
    with_halo = source.isel(i=np.r_[47, :48, 0])
    found, expected = (
        each.gk.reproject(like=globe(10), resampling="conservative") for each in (with_halo, source)
    )
    assert_allclose(found.v, expected.v, rtol=1e-12)


def test_a_stray_corner_covers_no_ground():
    lon, lat = np.meshgrid(np.arange(100, 110.0), np.arange(40, 50.0))
    lon[5, 5] = lat[5, 5] = 0
    result = filled(with_bounds(lon, lat), 1.0).gk.reproject(like=globe(10), resampling="average")
    assert result.v.sel(lon=slice(0, 90)).isnull().all() and result.v.max() == 1


def test_scans_that_overlap_do_not_double_a_flux():
    source = swath(60, 60, scan=10) * 0 + 1
    result = source.gk.reproject(4326, resolution=0.2, resampling="conservative")
    assert float(result.max()) == pytest.approx(1, rel=0, abs=1e-9)


@pytest.mark.parametrize(
    "method", ["average", "conservative", "mode", "median", "min", "max", "sum"]
)
@pytest.mark.parametrize(
    ("least", "kept"), [(0, [1, 1, 1, 0, 1]), (0.5, [1, 1, 0, 0, 1]), (1, [1, 0, 0, 0, 0])]
)
def test_cells_with_too_few_valid_values_are_gaps(method, least, kept):
    line = [[1, 1, 1, 1, 1, 0, 0, 0, 1], [1, 1, 1, 0, 0, 0, 0, 0, 1]]
    source = utm(np.where(np.tile(line, (4, 1)), 5.0, np.nan))
    options = {"resolution": 200, "resampling": method}
    result = source.gk.reproject(min_coverage=least, **options)
    assert_array_equal(result, source.gk.reproject(**options).where(np.array(kept, bool)))


@pytest.mark.parametrize("has_bounds", [True, False])
def test_a_cell_on_the_edge_of_a_mesh_is_covered_in_part(has_bounds):
    lon, lat = np.meshgrid(np.arange(21) * 0.01, np.arange(21) * 0.01)
    source = filled(with_bounds(lon + 1e-2 * lat**2, lat), 1.0)
    source = source if has_bounds else source.v.to_dataset()
    options = {"bounds": (-0.03, 0.04, 0.21, 0.2), "resolution": 0.04, "resampling": "average"}
    result = source.gk.reproject(min_coverage=0.6, **options).v
    assert_array_equal(result[1].notnull(), [0, 1, 1, 1, 1, 1])  # a quarter, and three quarters


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"min_coverage": 50, "resampling": "average"}, "share from 0 to 1"),
        ({"min_coverage": "half", "resampling": "average"}, "share from 0 to 1"),
        ({"min_coverage": 0.5, "resampling": "bilinear"}, "knows no coverage"),
    ],
)
def test_a_coverage_that_means_nothing_is_refused(options, cause):
    with pytest.raises(gk.InputError, match=cause):
        utm(noise(4, 4)).gk.reproject(**options)


@pytest.mark.parametrize("method", ["average", "conservative", "max", "sum"])
@pytest.mark.parametrize("kind", ["tripolar", "graticule", "map"])
def test_chunks_change_no_bit(kind, method):
    if kind == "map":
        source = raster(noise(5, 30, 30), (-3e6, -3e6, 3e6, 3e6), 3413).to_dataset(name="v")
    else:
        source = WORLDS[kind]()
    source["v"] = source.v.where(source.v > 30)
    options = {"like": globe(10), "resampling": method, "min_coverage": 0.6}
    lazy = source.chunk(11).gk.reproject(chunks=7, **options)
    assert lazy.v.chunks
    xr.testing.assert_identical(lazy.compute(), source.gk.reproject(threads=2, **options))


@pytest.mark.parametrize("steps", [1, 3, 13])
@pytest.mark.parametrize("dtype", ["u1", "i2", "u4", "i8", "f4", ">f8"])
def test_a_mesh_is_averaged_in_any_type_and_number_of_steps(dtype, steps):
    source = tripolar(3, 5).assign(v=(("time", "j", "i"), noise(steps, 3, 5).astype("u1")))
    options = {"like": globe(30), "resampling": "average"}
    marked = source.v.where(source.v > 30, 0).astype(dtype).assign_attrs(_FillValue=0)
    result = source.assign(v=marked).gk.reproject(**options).v
    for step in range(steps):
        expected = source.isel(time=step).where(source.v[step] > 30).gk.reproject(**options).v
        slack = 0.5001 if result.dtype.kind in "iu" else 1e-4
        assert_allclose(result[step], expected.fillna(0), rtol=0, atol=slack)


@pytest.mark.parametrize("other", ["graticule", "tripolar"])
def test_gaussian_latitudes_reach_the_poles_both_ways(other):
    lat = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(16)[0]))
    gaussian = filled(globe(12).assign_coords(lat=lat), dims=("lat", "lon"))
    assert areas(gaussian).sum() == pytest.approx(zones(np.array([-90.0, 90]))[0], rel=1e-12)
    for source, like in ((gaussian, WORLDS[other]()), (WORLDS[other](), gaussian)):
        result = source.gk.reproject(like=like, resampling="conservative").v
        expected = (source.v.values * areas(source)).sum()
        assert (result.values * areas(like)).sum() == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_sides_and_corners_may_lie_on_poles_meridians_and_parallels(seed):
    choose = np.random.default_rng(seed).choice
    pole, middle = choose([0, 15, 40, 44.9, 45, 90]), choose([0, 30, 31, 180])
    turned = f"+proj=ob_tran +o_proj=longlat +o_lat_p={pole} +lon_0={middle} +R=6371229"
    lon, lat = np.meshgrid(np.linspace(-180, 180, choose([25, 121])), np.linspace(-90, 90, 61))
    mesh = filled(with_bounds(*moved(lon, lat, turned, SPHERE)).gk.assign_crs(SPHERE), 1.0)
    regular = filled(globe(choose([2, 15]), SPHERE), 1.0, ("lat", "lon"))
    for source, like in ((mesh, regular), (regular, mesh), (mesh, mesh)):
        weights = gk.Regridder(source, like=like, resampling="conservative").weights
        assert_allclose(weights.sum(axis=1), 1, rtol=0, atol=1e-9)
        assert_allclose(areas(like).ravel() @ weights, areas(source).ravel(), rtol=1e-9)


def test_a_cell_on_the_edge_of_a_map_has_the_area_of_its_ground():
    side = 9e5
    grid = world(noise(9, 18)).gk.reproject(8857, resolution=side)
    lat = np.linspace(-90, 90, 20001)
    outline = moved(np.repeat([180, -180], lat.size), np.r_[lat, lat[::-1]], 4326, 8857)
    x, y = np.meshgrid(grid.x - side / 2, grid.y - side / 2)
    ground = shapely.area(shapely.box(x, y, x + side, y + side) & shapely.Polygon(outline.T))
    assert_allclose(np.nan_to_num(areas(grid)), ground, rtol=0, atol=1e-5 * side**2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("crs", "options"),
    [
        ("ESRI:54009", {}),
        ("ESRI:54009", {"shape": (2, 3)}),
        ("ESRI:54030", {}),
        ("ESRI:54008", {}),
        (6933, {"resolution": 7e5}),
        (4326, {"resolution": 7}),
    ],
)
def test_a_map_of_the_world_keeps_an_integral_and_a_constant(crs, options):
    source = WORLDS["graticule"]().gk.assign_crs(4326)
    source["one"] = source.v * 0 + 1
    there = source.gk.reproject(crs, resampling="conservative", **options)
    assert integral(there.one) == pytest.approx(zones(np.array([-90.0, 90]))[0], rel=1e-5)
    coarser = there.gk.reproject(shape=(7, 11), resampling="conservative")
    # Robinson's table has kinks, which limit the quadrature of `cell_area` over such vast cells.
    slack = 1e-4 if crs == "ESRI:54030" else 1e-5
    assert integral(coarser.v) == pytest.approx(integral(source.v), rel=slack)
    for result in (there, there.gk.reproject(like=source, resampling="conservative")):
        assert integral(result.v) == pytest.approx(integral(source.v), rel=1e-5)
    assert float(abs(there.one - 1).max()) < 1e-9
    mean = source.gk.reproject(crs, resampling="average", **options)
    assert_allclose(mean.v, there.v, rtol=1e-9)  # as there are no gaps


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["graticule", "tripolar", "map"])
def test_a_view_from_space_is_filled_up_to_its_horizon(kind):
    source = WORLDS["graticule" if kind == "map" else kind]().gk.assign_crs(SPHERE)
    if kind == "map":
        source = source.gk.reproject("+proj=moll +R=6371229", resampling="conservative")
    ones = source.assign(v=source.v * 0 + 1)
    view = "+proj=ortho +lat_0=30 +R=6371229"
    result = ones.gk.reproject(view, resolution=6e5, resampling="conservative").v
    assert integral(result) == pytest.approx(2 * np.pi * 6371229**2, rel=1e-3)


def test_a_vast_map_of_the_world_is_not_coarsened_past_its_edge():
    bounds = -18_041_000, -9_020_500, 18_041_000, 9_020_500
    source = raster(np.broadcast_to(np.float32(1), (4100, 8200)), bounds, "ESRI:54009")
    with pytest.raises(gk.InputError, match="Earth's edge.*average"):
        source.gk.reproject(resolution=1e6, resampling="conservative")
    assert (source.gk.reproject(resolution=1e6, resampling="average")[5:-5, 5:-5] == 1).all()
