"""Each method against an independent resampling."""

import numpy as np
import pytest
import shapely
from machine_code import assert_vectorised
from matplotlib import cbook
from numpy.testing import assert_allclose, assert_array_equal
from raster_cases import METHODS, noise, positions, raster, utm, with_field, world
from scipy import ndimage

from geokernels._engine.kernel import Kernel
from geokernels._raster.grids.reading import grid_of
from geokernels._raster.resampling import coverage, filters, interpolation
from geokernels._raster.resampling.band import Band, Window
from geokernels._raster.resampling.warp import CELL, IndexBox, Warp

TURNED = "+proj=tmerc +lon_0=45 +ellps=WGS84"  # by 27 degrees against the UTM grid


def holed(values):
    values = values.copy()
    values[5:9, 4:11] = values[15, 15] = np.nan
    return values


def inside(source, columns, rows):
    return (columns >= 0) & (columns <= source.shape[1]) & (rows >= 0) & (rows <= source.shape[0])


def test_bilinear_is_within_a_millimetre_on_a_real_elevation_model():
    model = cbook.get_sample_data("jacksboro_fault_dem.npz")
    south, north = sorted([float(model["ymin"]), float(model["ymax"])])
    bounds = float(model["xmin"]), south, float(model["xmax"]), north
    source = raster(model["elevation"].astype(np.float32), bounds, 4326)
    result = source.gk.reproject(32616, resampling="bilinear")
    columns, rows = positions(source, result)
    heights = source.values.astype(float)
    expected = ndimage.map_coordinates(
        heights, [rows - 0.5, columns - 0.5], order=1, mode="nearest"
    )
    expected[~inside(source, columns, rows)] = np.nan
    assert np.isfinite(expected).mean() > 0.9
    assert_allclose(result, expected, rtol=0, atol=1e-4)


@pytest.mark.parametrize("crs", [4326, 3857, TURNED])
def test_nearest_takes_the_cell_under_every_centre(crs):
    source = utm(holed(noise(300, 700)))
    result = source.gk.reproject(crs)
    # Within 1e-7 of a cell of an edge is on that edge.
    columns, rows = (
        np.where(abs(p - np.rint(p)) < 1e-7, np.rint(p), p) for p in positions(source, result)
    )
    found = source.values[rows.astype(int).clip(0, 299), columns.astype(int).clip(0, 699)]
    assert_array_equal(result, np.where(inside(source, columns, rows), found, np.nan))


def tent(distance):
    return max(1 - abs(distance), 0)


def keys(distance):
    d = abs(distance)
    return 1.5 * d**3 - 2.5 * d**2 + 1 if d < 1 else -0.5 * d**3 + 2.5 * d**2 - 4 * d + 2


def interpolated(values, column, row, method):
    padded = np.pad(values, 3, constant_values=np.nan)
    if np.isnan(padded[int(row) + 3, int(column) + 3]):
        return np.nan
    left, top = int(np.floor(column - 0.5)), int(np.floor(row - 0.5))
    patch = padded[top + 2 : top + 6, left + 2 : left + 6]
    kernel = keys if method == "cubic" and np.isfinite(patch).all() else tent
    weights = np.outer(
        [kernel(top + j + 0.5 - row) for j in range(-1, 3)],
        [kernel(left + i + 0.5 - column) for i in range(-1, 3)],
    )
    return np.nansum(weights * patch) / weights[np.isfinite(patch)].sum()


@pytest.mark.parametrize("method", ["bilinear", "cubic"])
def test_interpolation_matches_brute_force_at_gaps_and_edges(method):
    source = utm(holed(noise(24, 30)))
    result = source.gk.reproject(TURNED, resolution=80, resampling=method)
    columns, rows = positions(source, result)
    expected = np.full(result.shape, np.nan)
    for index in zip(*np.nonzero(inside(source, columns, rows)), strict=True):
        expected[index] = interpolated(source.values, columns[index], rows[index], method)
    assert_allclose(result, expected, rtol=0, atol=1e-4)


def by_polygons(source, result):
    """Each statistic of each cell, from shapely's intersections."""
    nodes = np.stack(positions(source, result, corners=True), axis=-1)
    rings = np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]], axis=2)
    rows, columns = np.nonzero(source.notnull().values)
    cells = shapely.box(columns, rows, columns + 1, rows + 1)
    tree, statistics = shapely.STRtree(cells), np.full((5, *result.shape), np.nan)
    for index, polygon in np.ndenumerate(shapely.polygons(rings)):
        near = tree.query(polygon.buffer(-1e-7), "intersects")
        if near.size:
            areas = shapely.area(shapely.intersection(cells[near], polygon))
            values = source.values[rows[near], columns[near]]
            tally = np.bincount(values.astype(int), areas)
            mode = np.argmax(tally >= tally.max() * (1 - 1e-6))
            median = np.argmax(tally.cumsum() >= tally.sum() / 2 * (1 - 1e-6))
            mean = values @ areas / areas.sum()
            statistics[:, *index] = mean, mode, median, values.min(), values.max()
    return dict(zip(["average", "mode", "median", "min", "max"], statistics, strict=True))


@pytest.mark.parametrize(
    ("crs", "resolution", "classes"),
    [(TURNED, 85, 9), (TURNED, 430, 4), (TURNED, 430, 9), (TURNED, 430, 40), (32632, 437, 9)],
)
def test_area_methods_match_polygon_intersections(crs, resolution, classes):
    source = utm(holed(noise(24, 30, high=classes).round()))
    grid = source.gk.reproject(crs, resolution=resolution)
    for method, expected in by_polygons(source, grid).items():
        result = source.gk.reproject(like=grid, resampling=method)
        assert_allclose(result, expected, rtol=0, atol=1e-5, err_msg=method)


@pytest.mark.parametrize("method", ["average", "min", "max"])
@pytest.mark.parametrize("factor", [3, 12, 24])
def test_aligned_cells_take_no_sliver_of_their_neighbours(method, factor):
    source = utm(noise(24, 48))
    result = source.gk.reproject(resolution=100 * factor, resampling=method)
    blocks = source.coarsen(x=factor, y=factor)
    assert_allclose(result, getattr(blocks, method.replace("average", "mean"))(), rtol=1e-12)


def test_a_tie_for_the_mode_goes_to_the_least():
    source = utm(np.tile(np.array([[7, 3], [3, 7]], np.int16), (4, 4)))
    assert (source.gk.reproject(resolution=200, resampling="mode") == 3).all()


def mean_on_the_sphere(grid):
    return float(grid.weighted(np.cos(np.radians(grid.y))).mean())


def test_average_keeps_the_mean_on_an_equal_area_map():
    source = world(noise(180, 360)).gk.assign_crs("+proj=longlat +R=6371000")
    source = source * (1 + (source.y > 30))
    source = source.gk.assign_crs("+proj=longlat +R=6371000")
    result = source.gk.reproject(
        "+proj=cea +lon_0=33.3 +R=6371000", shape=(40, 70), resampling="average"
    )
    assert float(result.mean(skipna=False)) == pytest.approx(mean_on_the_sphere(source), rel=1e-3)


def test_average_keeps_the_total_between_turned_equal_area_grids():
    source = raster(np.pad(noise(60, 60), 12), (4e6, 3e6, 4.084e6, 3.084e6), 3035)
    turned = "+proj=laea +lon_0=50 +lat_0=40 +ellps=GRS80"
    result = source.gk.reproject(turned, resolution=3700, resampling="average")
    assert float(result.sum()) * 3700**2 == pytest.approx(float(source.sum()) * 1000**2, rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_the_same_grid_gives_the_same_values(method):
    source = with_field(raster(np.zeros((30, 40)), (10.1, 40.3, 14.1, 43.3), 4326))
    source.values[:] = holed(source.values)
    assert_allclose(source.gk.reproject(4326, resampling=method), source, rtol=1e-15)


@pytest.mark.parametrize("method", METHODS)
def test_infinities_stay_where_they_are(method):
    values = noise(8, 8)
    values[3, 3] = np.inf
    assert_allclose(utm(values).gk.reproject(resampling=method), values, rtol=1e-15)


def test_the_formulas_run_on_vectors():
    grid = grid_of(utm(noise(4, 4)))
    window = Window(Warp(grid, grid, None, CELL), IndexBox(0, 4, 0, 4))
    bands = (Band(np.zeros(16, np.float32), ()),)
    for formula, constants, inputs in [
        (interpolation.nearest_offset, [window], 2),
        (interpolation.interpolated, [filters.BILINEAR, window, bands, ()], 2),
        (interpolation.interpolated, [filters.LANCZOS, window, bands, bands], 4),
        (coverage.weighted_sums, [window, bands, coverage.Measure(False)], 8),
        (coverage.extremes, [window, bands, coverage.Measure(True), 1.0], 8),
    ]:
        assert_vectorised(Kernel(formula, *constants, inputs=inputs, fills=None))
