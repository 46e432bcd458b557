"""Areas and lengths of geometries, beside pyproj's Geod."""

import geopandas
import numpy as np
import pyarrow as pa
import pyproj
import pytest
import shapely
from geometry_cases import MIXED, PLANAR, by_pyproj

import geokernels as gk

GEOD = pyproj.Geod(ellps="WGS84")


def measures(shape, geod=GEOD):
    if shape is None:
        return np.array([np.nan, np.nan])
    if hasattr(shape, "geoms"):
        return sum((measures(part, geod) for part in shape.geoms), np.zeros(2))
    if shape.is_empty or shape.geom_type != "Polygon":
        return np.array([0, 0 if shape.is_empty else geod.line_length(*shape.coords.xy)])
    rings = np.abs([geod.polygon_area_perimeter(*ring.xy) for ring in shapely.get_rings(shape)])
    return np.array([2 * rings[0, 0] - rings[:, 0].sum(), rings[:, 1].sum()])


def check(given, shapes, geod=GEOD, **options):
    area, length = np.transpose([measures(shape, geod) for shape in shapes])
    found = (
        np.ma.filled(f(given, **options), np.nan) for f in (gk.geometry.area, gk.geometry.length)
    )
    np.testing.assert_allclose(next(found), area, rtol=1e-11, atol=0.01)
    np.testing.assert_allclose(next(found), length, rtol=0, atol=1e-6)


def test_every_type_in_every_holder():
    check(MIXED, MIXED, crs=4326)
    check(pa.chunked_array([shapely.to_wkb(MIXED[:9]), shapely.to_wkb(MIXED[9:])]), MIXED, crs=4326)
    for shape in PLANAR[:6]:
        series = geopandas.GeoSeries([shape, None, shape], crs=4326)
        check(series.to_arrow("geoarrow"), series)


def test_holes_are_subtracted_whichever_way_the_rings_run():
    shell, hole = (list(ring.coords) for ring in shapely.get_rings(PLANAR[2]))
    shapes = [shapely.Polygon(shell[::a], [hole[::b]]) for a in (1, -1) for b in (1, -1)]
    check(shapes, [PLANAR[2]] * 4, crs=4326)


def test_around_a_pole_and_across_the_antimeridian():
    shapes = [
        shapely.Polygon([(0, 80), (120, 80), (-120, 80)]),
        shapely.Polygon([(179, 0), (-179, 0), (-179, 1), (179, 1)]),
    ]
    check(shapes, shapes, crs=4326)


def test_any_crs_on_its_own_ellipsoid():
    check(by_pyproj(PLANAR, 4326, 3857), PLANAR, crs=3857)
    in_grads = shapely.transform(PLANAR, lambda degrees: degrees / 0.9)
    check(in_grads, PLANAR, pyproj.CRS(4807).get_geod(), crs=4807)


def test_the_result_follows_the_holder():
    frame = geopandas.GeoDataFrame(geometry=PLANAR, index=list("abcdefg"), crs=4326)
    assert gk.geometry.area(frame)["c"] == gk.geometry.area(PLANAR[2], crs=4326)
    assert type(gk.geometry.length(PLANAR[1], crs=4326)) is float


def test_bad_vertices_and_missing_crs():
    shapes = [PLANAR[2], shapely.box(98, 80, 99, 95), None, shapely.Point(99, 95)]
    assert np.isnan(gk.geometry.area(shapes, crs=4326)).tolist() == [False, True, True, True]
    with pytest.raises(gk.DomainError, match="2 of 4"):
        gk.geometry.length(shapes, crs=4326, errors="raise")
    with pytest.raises(gk.CRSError, match="pass crs="):
        gk.geometry.area(shapes)


def zone(south, north):
    """Its area, from an equal-area cylinder's map."""
    x, y = pyproj.Proj("+proj=cea +datum=WGS84")([180, 180], [south, north])
    return 2 * x[0] * (y[1] - y[0])


def parallel(lat):
    """Its length, from Mercator's scale."""
    return 2 * np.pi * GEOD.a / pyproj.Proj(3395).get_factors(0, lat).parallel_scale


@pytest.mark.parametrize(("south", "north"), [(-60, 60), (60, 90), (-90, 90), (-90, -70), (0, 1)])
@pytest.mark.parametrize("west", [-180, 0])
def test_an_edge_around_the_earth_runs_along_its_parallel(west, south, north):
    box = shapely.box(west, south, west + 360, north)
    assert gk.geometry.area([box, box.reverse()], crs=4326) == pytest.approx(
        [zone(south, north)] * 2, rel=1e-12
    )
    around = sum(parallel(lat) for lat in (south, north) if abs(lat) < 90)
    sides = 2 * GEOD.inv(0, south, 0, north)[2]
    assert gk.geometry.length(box, crs=4326) == pytest.approx(around + sides, rel=1e-9)


def test_a_band_is_the_same_on_a_map_in_grads_and_with_more_vertices():
    band = shapely.box(-180, -60, 180, 60)
    on_map = gk.geometry.area(by_pyproj([band], 4326, 3857), crs=3857)
    assert on_map == pytest.approx([zone(-60, 60)], rel=1e-12)
    pacific = gk.geometry.area(by_pyproj([band, band], 4326, 3395), crs=3832)
    assert pacific == pytest.approx([zone(-60, 60)] * 2, rel=1e-12)
    in_grads = gk.geometry.area(shapely.transform(band, lambda each: each / 0.9), crs=4807)
    assert in_grads == pytest.approx(zone(-60, 60), rel=1e-4)  # on another ellipsoid
    one_side = shapely.Polygon(
        [*((x, 60) for x in np.linspace(-180, 180, 3601)), (180, -60), (-180, -60)]
    )
    found = gk.geometry.area([band.segmentize(0.1), one_side], crs=4326)
    assert found == pytest.approx([zone(-60, 60)] * 2, rel=1e-6)


def test_a_line_around_the_earth():
    lines = [shapely.LineString([(-180, 10), (180, lat)]) for lat in (10, 40)]
    spiral = GEOD.line_length(np.linspace(-180, 180, 100_000), np.linspace(10, 40, 100_000))
    assert gk.geometry.length(lines, crs=4326) == pytest.approx([parallel(10), spiral], rel=1e-9)


def test_a_path_that_carries_on_across_the_antimeridian_does_not_go_around():
    shapes = [
        shapely.LineString([(170, 5), (180, 6), (180, 6), (-180, 6), (-170, 5)]),
        shapely.Polygon([(lon, 80) for lon in range(-180, 181, 10)]),
    ]
    check(shapes, shapes, crs=4326)


@pytest.mark.parametrize(("south", "north"), [(-20, 30), (-60, 60), (70, 90), (-90, 90)])
def test_an_edge_around_a_rotated_pole_runs_along_its_parallel(south, north):
    crs = "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +lon_0=10 +R=6371000"
    low, high = np.radians([south, north])
    band, line = shapely.box(-180, south, 180, north), shapely.LineString([(-180, 70), (180, 70)])
    area = 2 * np.pi * 6371000**2 * (np.sin(high) - np.sin(low))
    assert gk.geometry.area(band, crs=crs) == pytest.approx(area, rel=1e-7)
    length = 2 * np.pi * 6371000 * np.cos(np.radians(70))
    assert gk.geometry.length(line, crs=crs) == pytest.approx(length, rel=1e-7)
