"""Columns of geometries beside GeoPandas and pyproj: one thread, WGS 84 to UTM."""

import warnings
from functools import partial
from pathlib import Path

import geopandas
import numpy as np
import pyarrow as pa
import pyproj
import pytest
import shapely

import geokernels as gk
from geokernels._engine.processor import describe_processor

TABLE = "Geometries, beside GeoPandas and pyproj"
SHARE = 1.0 if "AVX-512" in describe_processor() else 0.6
"""Of each target, which is set for AVX-512."""


def shapes(count, vertices):
    centres = np.random.default_rng(0).uniform((6, 0), (12, 80), (count, 2))
    if vertices == 1:
        return shapely.points(centres)
    turn = np.linspace(0, 2 * np.pi, vertices - 1, endpoint=False)
    return shapely.polygons(centres[:, None] + 1e-3 * np.column_stack([np.cos(turn), np.sin(turn)]))


def assert_within_a_micrometre(found, expected):
    np.testing.assert_allclose(*map(shapely.get_coordinates, (found, expected)), rtol=0, atol=1e-6)


@pytest.mark.parametrize(("case", "vertices"), [("points", 1), ("polygons of 8 vertices", 8)])
def test_wkb_to_wkb(versus, case, vertices):
    stored = shapely.to_wkb(shapes(200_000, vertices))
    column = pa.array(stored)

    def ours():
        return gk.geometry.transform(column, source=4326, target=32632, threads=1)

    def peer():
        return geopandas.GeoSeries.from_wkb(stored, crs=4326).to_crs(32632).to_wkb()

    ratio = versus(TABLE, f"WKB to WKB, {case}", ours, peer, len(stored))
    assert_within_a_micrometre(shapely.from_wkb(ours()), shapely.from_wkb(peer()))
    assert ratio >= 20 * SHARE


@pytest.mark.parametrize(
    ("case", "count", "vertices", "target"),
    [("points", 1_000_000, 1, 2.5), ("polygons of 200 vertices", 10_000, 200, 5 * SHARE)],
)
def test_geoseries(versus, case, count, vertices, target):
    series = geopandas.GeoSeries(shapes(count, vertices), crs=4326)

    def ours():
        return gk.geometry.transform(series, target=32632, threads=1)

    def peer():
        return series.to_crs(32632)

    ratio = versus(TABLE, f"GeoSeries, {case}", ours, peer, len(series))
    assert_within_a_micrometre(ours(), peer())
    assert ratio >= target


def test_areas(versus):
    polygons, geod = shapes(20_000, 8), pyproj.Geod(ellps="WGS84")

    def ours():
        return gk.geometry.area(polygons, crs=4326, threads=1)

    def peer():
        return [geod.geometry_area_perimeter(polygon)[0] for polygon in polygons]

    ratio = versus(TABLE, "areas of shapely's polygons of 8 vertices", ours, peer, len(polygons))
    np.testing.assert_allclose(ours(), peer(), rtol=0, atol=1e-3)
    assert ratio >= 10 * SHARE


@pytest.mark.parametrize(
    ("case", "name", "options"),
    [
        ("Robinson at 180°", "Robinson", {"central_longitude": 180}),
        ("a globe", "Orthographic", {"central_longitude": 10, "central_latitude": 30}),
        ("Goode's map", "InterruptedGoodeHomolosine", {}),
    ],
)
def test_countries_on_a_map_with_cuts(versus, case, name, options):
    crs = pytest.importorskip("cartopy.crs")
    fixtures = Path(pytest.importorskip("pyogrio").__file__).parent / "tests/fixtures"
    countries = np.asarray(geopandas.read_file(fixtures / "naturalearth_lowres").geometry.array)
    source, target = crs.PlateCarree(), getattr(crs, name)(**options)

    def ours():
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*clipped to the map")
            return gk.geometry.transform(countries, source=4326, target=target.srs, threads=1)

    def peer():
        return [target.project_geometry(country, source) for country in countries]

    ratio = versus(TABLE, f"countries on {case}, beside cartopy", ours, peer, len(countries))
    assert shapely.is_valid(ours()).all()
    assert shapely.area(ours()).sum() == pytest.approx(shapely.area(peer()).sum(), rel=0.01)
    assert ratio >= 10 * SHARE


@pytest.mark.parametrize("holder", ["WKB", "GeoArrow", "shapely"])
def test_small_polygons_pay_little_for_the_search_for_cuts(versus, holder):
    given = shapes(200_000, 8)
    if holder == "WKB":
        given = pa.array(shapely.to_wkb(given))
    elif holder == "GeoArrow":
        given = geopandas.GeoSeries(given, crs=4326).to_arrow("geoarrow")
    ours = partial(gk.geometry.transform, given, source=4326, target=32632, threads=1)
    case = f"small polygons as {holder}, beside vertices_only"
    assert versus(TABLE, case, ours, partial(ours, vertices_only=True), 200_000) >= 0.85


def test_a_cut_takes_time_in_proportion_to_the_vertices(versus):
    def cutting(count):
        turn = np.linspace(0, 2 * np.pi, count, endpoint=False)
        radius = 30 + np.sin(turn * 200)
        shape = shapely.polygons((radius * [np.cos(turn), np.sin(turn)]).T)
        target = "+proj=robin +lon_0=180 +datum=WGS84"
        return partial(gk.geometry.transform, shape, source=4326, target=target, threads=1)

    case = "a cut polygon of 500,000 vertices, beside one of 50,000"
    assert versus(TABLE, case, cutting(500_000), cutting(50_000), 1) >= 1 / 14
