"""Polynomials that stand in for a pipeline."""

import pickle

import dask.array as da
import numpy as np
import pyproj
import pytest

import geokernels as gk
from geokernels._engine.kernel import QuickKernel
from geokernels._planning import fit
from geokernels._planning.route import route
from geokernels._planning.system import system

GEOD = pyproj.Geod(ellps="WGS84")
AREAS = {
    32632: (3.6, -90, 14.4, 90),
    32760: (174, -80, 180, 0),
    2056: (5.96, 45.82, 10.49, 47.81),
    27700: (-8.8, 49.8, 1.9, 60.9),
    22391: (8.2, 34.7, 11.3, 37.4),
    2065: (12.1, 48.6, 18.8, 51.0),  # southing and westing
    27572: (-4.8, 42.4, 8.2, 51.1),  # from the meridian of Paris
    2263: (-74.2, 40.5, -71.8, 41.3),  # feet
    3413: (-180, 60, 180, 89.99),
    3031: (-180, -89.99, 180, -60),
    3112: (113, -43.7, 153.6, -9.9),
    4277: (-8.8, 49.8, 1.9, 60.9),
}


def kernel_of(source, target, inverse=False, dimensions=2, **options):
    plan = route(system(source), system(target), **options).plans[0]
    return fit.quickest(plan.pipeline, plan.terrain, inverse, dimensions, dimensions)


def scattered(box, count, spread=1.0):
    middle, half = np.add(box[:2], box[2:]) / 2, np.subtract(box[2:], box[:2]) / 2
    return (middle + spread * half * np.random.default_rng(0).uniform(-1, 1, (count, 2))).T.copy()


def apart(first, second, crs):
    if pyproj.CRS(crs).is_geographic:
        return GEOD.inv(*first[:2], *second[:2])[2].max()
    return np.hypot(*np.subtract(first[:2], second[:2])).max() * system(crs).unit


@pytest.mark.parametrize(
    ("target", "dimensions"), [*((code, 2) for code in AREAS), (32632, 3), (2056, 3), (2263, 3)]
)
def test_a_fit_serves_its_area_both_ways_within_10_nm(target, dimensions):
    source = {2263: 4269, 3112: 4283}.get(target, 4326)
    points = [*scattered(AREAS[target], 20_000), np.linspace(-400, 8800, 20_000)][:dimensions]
    text = route(system(source), system(target)).operations[0].pipeline
    for inverse, crs in ((False, target), (True, source)):
        kernel = kernel_of(source, target, inverse, dimensions)
        found = kernel(*points)
        assert kernel.notices == (), "a point went to the exact kernel"
        assert apart(found, kernel.exact(*points), crs) < 1e-8
        np.testing.assert_array_equal(found[2:], points[2:])
        way = "INVERSE" if inverse else "FORWARD"
        by_proj = pyproj.Transformer.from_pipeline(text).transform(*points, direction=way)
        assert apart(found, by_proj, crs) < 1e-4  # PROJ stops Krovak's iteration early
        points = found


@pytest.mark.parametrize("target", [32632, 2056])
def test_points_outside_take_the_exact_formula(target):
    kernel = kernel_of(4326, target, dimensions=3)
    points = [15.0, 3.0, 368.0, 8.0, 8.0], [47.0, 47.0, 95.0, np.nan, 47.0], [0, 0, 0, 0, np.inf]
    np.testing.assert_array_equal(kernel(*points), kernel.exact(*points))


def test_a_height_beyond_the_fit_takes_the_exact_formula():
    kernel, points = kernel_of(4326, 2056, dimensions=3), (8.0, 47.0, [-501.0, 9001.0, 4e5])
    np.testing.assert_array_equal(kernel(*points), kernel.exact(*points))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("target", [32632, 2056])
def test_the_bits_are_the_same_by_every_way_in(target):
    operation = gk.Transformer(4326, target).operations[0]
    transformer = gk.Transformer(4326, target, operation=operation)
    lon, lat = scattered((5.5, 45.5, 11.5, 48.5), 3000, spread=2.2)
    expected = np.array(transformer.forward(lon, lat))
    order = np.argsort(lon)
    np.testing.assert_array_equal(transformer.forward(lon[order], lat[order]), expected[:, order])
    for one in (transformer.forward, transformer.jitted()):
        np.testing.assert_array_equal(list(map(one, lon[:99], lat[:99])), expected.T[:99])
    fit._strip.cache_clear()
    stored = pickle.loads(pickle.dumps(transformer))
    np.testing.assert_array_equal(stored.forward(lon, lat), expected)
    lazy = transformer.forward(da.from_array(lon, 700), da.from_array(lat, 700))
    np.testing.assert_array_equal(da.compute(*pickle.loads(pickle.dumps(lazy))), expected)


@pytest.mark.parametrize("south", [False, True])
def test_to_utm_and_from_utm_give_the_bits_of_a_transformer(south):
    transformer = gk.Transformer(4326, 32732 if south else 32632)
    lon, lat = scattered((-4, -80, 22, 84), 2000)
    x, y = transformer.forward(lon, lat)
    np.testing.assert_array_equal(gk.to_utm(lon, lat, zone=32, south=south)[:2], (x, y))
    np.testing.assert_array_equal(gk.from_utm(x, y, 32, south), transformer.inverse(x, y))


@pytest.mark.parametrize("code", [3006, 2154, 3413])
def test_wkt1_gives_the_bits_of_its_code(code):
    points = scattered(pyproj.CRS(code).area_of_use.bounds, 100)
    by_wkt = gk.Transformer(4326, pyproj.CRS(code).to_wkt("WKT1_GDAL"))
    expected = gk.transform(*points, source=4326, target=code)
    for each in (by_wkt, pickle.loads(pickle.dumps(by_wkt))):
        np.testing.assert_array_equal(each.forward(*points), expected)


def test_the_way_back_is_fitted_far_beyond_a_zone():
    points = pyproj.Proj(32633)(*scattered((4.5, -84, 25.5, 84), 20_000))
    kernel = kernel_of(4326, 32633, inverse=True)
    assert apart(kernel(*points), kernel.exact(*points), 4326) < 1e-8
    assert kernel.notices == (), "a point went to the exact kernel"


def test_an_epoch_that_moves_nothing_changes_no_bit():
    plan, points = route(system(4326), system(2056)).plans[0], scattered(AREAS[2056], 100)
    with_epoch = fit.quickest(plan.pipeline, plan.terrain, False, 2, 3)
    np.testing.assert_array_equal(with_epoch(*points, 2020.0), kernel_of(4326, 2056)(*points))


def test_an_epoch_that_moves_points_is_left_to_the_exact_formula():
    plan = route(system(9000), system(7856)).plans[0]  # ITRF2014 to GDA2020 / MGA zone 56
    assert not isinstance(fit.quickest(plan.pipeline, plan.terrain, False, 2, 3), QuickKernel)


def test_the_meridian_and_the_equator_stay_exact():
    transformer = gk.Transformer(4326, 32632)
    assert transformer.forward(9.0, 0.0) == (500_000.0, 0.0)
    assert transformer.inverse(500_000.0, 0.0) == (9.0, 0.0)
    assert gk.Transformer(4326, 3413).forward(10.0, 90.0) == (0.0, 0.0)


def test_fits_share_their_code():
    assert kernel_of(4326, 2056).loop is kernel_of(4326, 27700).loop
    assert kernel_of(4326, 32601).loop is kernel_of(4326, 32733).loop


def test_making_a_transformer_fits_nothing(monkeypatch):
    monkeypatch.setattr(fit.Surfaces, "through", None)
    transformer = gk.Transformer(4326, 21781)
    with pytest.raises(TypeError, match="NoneType"):
        transformer.forward(8.0, 47.0)


@pytest.mark.parametrize(
    ("source", "target", "options"),
    [
        (4326, 3857, {}),  # too large
        (4258, 3035, {}),  # cheaper as it is
        (4314, 31467, {"tmerc": "taylor"}),  # it may warn
        ("+proj=longlat +R=1", "+proj=tmerc +R=1 +k=1e7", {}),  # too magnified
    ],
)
def test_what_is_left_exact(source, target, options):
    assert not isinstance(kernel_of(source, target, **options), QuickKernel)


def test_a_kink_in_a_corner_of_the_area_fails_the_proof():
    pipeline = route(system(4326), system("+proj=merc +lon_0=-170 +datum=WGS84")).plans[0].pipeline

    def fit_up_to(east):
        area = fit._trapezoid(pipeline, (9.0, 1.0, east - fit._MARGIN, 2.0))
        return fit._over_area(pipeline, area, 2, 1, 0.1, None)

    assert fit_up_to(10 - 1e-6)
    assert fit_up_to(10 + 1e-6) is None
