"""Cuts, clips and long edges, case by case, and for every holder."""

import json
import struct

import geopandas
import numpy as np
import pyarrow as pa
import pyproj
import pytest
import shapely

import geokernels as gk
from geokernels.geometry import transform
from geokernels.geometry._geoarrow import extension_type

GLOBE = "+proj=ortho +lat_0=0 +lon_0=0 +datum=WGS84"
PACIFIC = "+proj=robin +lon_0=180 +datum=WGS84"
GOODE = "+proj=igh +datum=WGS84"
TILE = shapely.box(700_000, 8_100_000, 900_000, 8_200_000)  # in UTM zone 60S, across 180


def proj(source, target, x, y):
    return pyproj.Transformer.from_crs(source, target, always_xy=True).transform(x, y)


def clipped(shapes, **options):
    with pytest.warns(UserWarning, match="clipped to the map"):
        return transform(shapes, source=4326, **options)


def test_a_tile_across_the_antimeridian_is_cut_and_keeps_its_corners_and_direction():
    found = transform(TILE, source=32760, target=4326)
    assert len(found.geoms) == 2 and found.bounds[::2] == (-180, 180)
    lon, lat = proj(32760, 4326, *TILE.segmentize(1000).exterior.xy)
    assert found.area == pytest.approx(shapely.Polygon(np.c_[np.mod(lon, 360), lat]).area, rel=1e-3)
    corners = gk.transform(*np.array(TILE.exterior.xy), source=32760, target=4326)
    assert set(zip(*corners, strict=True)) <= set(map(tuple, shapely.get_coordinates(found)))
    assert all(part.exterior.is_ccw for part in found.geoms)
    assert (
        transform(TILE, source=32760, target="+proj=longlat +lon_wrap=180").geom_type == "Polygon"
    )


def test_a_parcel_across_a_cut_is_cut_too():
    for crs, lon, lat in ((PACIFIC, 0, 51), (GOODE, -40, 0.5), (GOODE, -40, 70)):
        found = transform(shapely.Point(lon, lat).buffer(1e-4), source=4326, target=crs)
        assert len(found.geoms) == 2 and found.area < 1000


@pytest.mark.parametrize(("source", "pole"), [(3413, 90), (3031, -90)])
def test_a_ring_around_a_pole_is_closed_through_it(source, pole):
    cap = shapely.Point(0, 0).buffer(1e6, quad_segs=64)
    found = transform(cap, source=source, target=4326)
    edge = proj(source, 4326, 1e6, 0)[1]
    assert found.is_valid and found.area == pytest.approx(360 * abs(pole - edge), rel=1e-3)
    band = transform(cap.difference(shapely.Point(0, 0).buffer(5e5)), source=source, target=4326)
    assert band.geom_type == "Polygon" and not band.contains(shapely.Point(0, pole * 0.99))


def test_an_edge_around_the_world_runs_along_its_parallel():
    outer, inner = (np.hypot(*proj(4326, 3413, 0, lat)) for lat in (60, 70))
    cap, band = transform(shapely.box(-180, 60, 180, [90, 70]), source=4326, target=3413)
    assert cap.is_valid and cap.area == pytest.approx(np.pi * outer**2, rel=1e-4)
    assert band.is_valid and band.area == pytest.approx(np.pi * (outer**2 - inner**2), rel=1e-4)


@pytest.mark.parametrize("size", [0.01, 10])
def test_parts_that_meet_on_the_sources_seam_are_joined(size):
    halves = shapely.box([180 - size, -180], 0, [180, size - 180], size)
    found = transform(shapely.MultiPolygon(halves), source=4326, target=3832)
    assert found.is_valid and found.geom_type == "MultiPolygon" and len(found.geoms) == 1


def test_longitudes_past_180_stay_where_the_target_allows_them():
    box = shapely.box(170, 0, 190, 10)
    assert transform(box, source=4326, target=4326) == box
    found = transform(box, source=4326, target="+proj=merc +over +datum=WGS84")
    assert found.geom_type == "Polygon" and found.bounds[2] > 2.1e7
    assert len(transform(box, source=4326, target=3857).geoms) == 2


def test_a_shape_along_the_seam_stays_on_its_own_side():
    west, east = transform(shapely.box([-10, 0], 0, [0, 10], 10), source=4326, target=PACIFIC)
    assert west.geom_type == east.geom_type == "Polygon"
    assert west.bounds[0] > 1.5e7 and east.bounds[2] < -1.5e7


def test_a_line_is_cut_in_its_own_order_with_z_and_m_between():
    line = shapely.from_wkt("LINESTRING ZM (-10 0 0 5, 30 0 100 9, -20 0 200 14)")
    found = transform(line, source=4326, target=PACIFIC)
    parts = [np.array(part.coords)[:, 2:].ravel() for part in found.geoms]
    expected = [0, 5, 25, 6], [25, 6, 100, 9, 160, 12], [160, 12, 200, 14]
    for part, values in zip(parts, expected, strict=True):
        np.testing.assert_allclose(part, values, rtol=0, atol=1e-6)


def test_an_edge_that_grazes_the_seam_leaves_no_streak():
    crs, lat = "+proj=laea +lon_0=170 +lat_0=40 +datum=WGS84", np.linspace(0, 70, 600)
    seam = np.c_[proj(4326, crs, lat * 0 + 180, lat)]
    ends = np.stack([seam[:-20], seam[20:]], axis=1)
    lines = shapely.linestrings(ends + np.random.default_rng(0).normal(0, 300, ends.shape))
    assert shapely.length(transform(lines, source=crs, target=3857)).max() < 1e6


def test_a_meridian_along_a_cut_is_kept():
    found = transform(shapely.LineString([(-40, -80), (-40, 80)]), source=4326, target=GOODE)
    course = shapely.LineString(
        np.c_[proj(4326, GOODE, [-40.000001] * 999, np.linspace(-80, 80, 999))]
    )
    assert found.length == pytest.approx(course.length, rel=1e-4)


def test_a_cut_polygon_has_a_z_at_every_vertex():
    sloped = shapely.Polygon([(-10, 0, 0), (10, 0, 20), (10, 40, 20), (-10, 40, 0)])
    found = shapely.get_coordinates(transform(sloped, source=4326, target=PACIFIC), include_z=True)
    lon = proj(PACIFIC, 4326, found[:, 0] * (1 - 1e-5), found[:, 1])[0]
    np.testing.assert_allclose(found[:, 2], np.add(lon, 10), rtol=0, atol=0.01)


def test_land_that_reaches_the_pole_ends_at_mercators_limit():
    found = clipped(shapely.box(-180, -90, 180, -70), target=3857)
    half = np.pi * 6378137
    expected = -half, -half, half, proj(4326, 3857, 0, -70)[1]
    np.testing.assert_allclose(found.bounds, expected, rtol=0, atol=1e-3)
    far_north = transform(shapely.box(0, 86, 10, 88), source=4326, target=3857)
    assert far_north.bounds[3] == pytest.approx(proj(4326, 3857, 0, 88)[1])


def test_what_is_off_the_map_is_empty_and_only_what_is_invalid_is_null():
    shapes = shapely.from_wkt(
        [
            "POLYGON ((50 -10, 110 -10, 110 10, 50 10, 50 -10))",
            "POLYGON ((150 0, 160 0, 160 10, 150 0))",
            "POINT Z (170 0 5)",
            "MULTIPOINT (0 0, 170 0)",
            "GEOMETRYCOLLECTION (POINT (170 0), LINESTRING (80 0, 100 0))",
            "LINESTRING (0 0, 10 0)",
        ]
    )
    with pytest.warns(UserWarning, match="5 of 6 geometries .* index 0") as told:
        found = transform(shapes, source=4326, target=GLOBE)
    assert len(told) == 1 and found[0].contains(shapely.Point(proj(4326, GLOBE, 85, 0)))
    assert [each.wkt for each in found[1:4]] == [
        "POLYGON EMPTY",
        "POINT Z EMPTY",
        "MULTIPOINT ((0 0))",
    ]
    assert found[4].length == pytest.approx(6378137 - proj(4326, GLOBE, 80, 0)[0], abs=0.01)
    with pytest.raises(gk.DomainError, match="5 of 6 geometries"):
        transform(shapes, source=4326, target=GLOBE, errors="raise")
    with pytest.warns(UserWarning, match="become null"):
        assert transform(shapely.LineString([(0, 0), (170, 99)]), source=4326, target=GLOBE) is None


def test_a_hemisphere_is_not_clipped_by_its_own_horizon():
    north = "+proj=ortho +lat_0=90 +datum=WGS84"
    found = transform(shapely.box(-180, 0, 180, 90), source=4326, target=north, errors="raise")
    assert found.area == pytest.approx(np.pi * 6378137**2, rel=1e-4)


def test_a_dense_ring_around_the_antipode_is_not_turned_inside_out():
    crs, ring = "+proj=laea +datum=WGS84", shapely.Point(180, 0).buffer(40, quad_segs=20_000)
    found = clipped(ring, target=crs)
    assert not found.contains(shapely.Point(0, 0))
    assert found.area == pytest.approx(gk.geometry.area(ring, crs=4326), rel=1e-3)


@pytest.mark.parametrize("tolerance", [None, 1.0, 0.01])
def test_a_long_edge_keeps_its_course(tolerance):
    line = shapely.LineString([(-120, 30), (-70, 48)])
    found = transform(line, source=4326, target=5070, tolerance=tolerance)
    course = shapely.points(*proj(4326, 5070, *line.segmentize(0.37).xy))
    longest = np.hypot(*np.diff(found.xy)).max()
    assert 0.1 < shapely.distance(found, course).max() / (tolerance or longest / 1000) < 1.01
    assert (
        transform(line.reverse(), source=4326, target=5070, tolerance=tolerance) == found.reverse()
    )


def test_an_edge_whose_middle_is_on_its_chord_gets_vertices():
    line = shapely.LineString([(-60, -60), (60, 60)])
    found = transform(line, source=4326, target=3857)
    assert found.distance(shapely.Point(proj(4326, 3857, 30, 30))) < 3000


def test_straight_images_and_short_edges_get_none():
    assert (
        len(transform(shapely.box(-99, -70, 99, 70), source=4326, target=3857).exterior.coords) == 5
    )
    parcel = shapely.Point(9, 50).buffer(0.01)
    assert transform(parcel, source=4326, target=3035) == transform(
        parcel, source=4326, target=3035, vertices_only=True
    )


@pytest.mark.parametrize("target", [5070, PACIFIC, GOODE, "+proj=ortho +lat_0=40 +lon_0=60"])
@pytest.mark.parametrize("tolerance", [None, 50.0])
@pytest.mark.filterwarnings("ignore:.*clipped to the map")
def test_neighbours_still_share_their_borders(target, tolerance):
    seeds = shapely.multipoints(np.random.default_rng(1).uniform((-60, 5), (40, 70), (25, 2)))
    cells = shapely.get_parts(shapely.voronoi_polygons(seeds))
    cells = shapely.set_precision(shapely.intersection(cells, shapely.box(-60, 5, 40, 70)), 1e-6)
    assert shapely.coverage_is_valid(cells)
    found = transform(cells, source=4326, target=target, tolerance=tolerance)
    whole = shapely.union_all(found)
    assert shapely.area(found).sum() == pytest.approx(whole.area, rel=1e-9)
    assert not shapely.get_num_interior_rings(shapely.get_parts(whole)).any()


def test_vertices_alone_can_be_asked_for():
    found = transform(TILE, source=32760, target=4326, vertices_only=True)
    assert found.equals_exact(geopandas.GeoSeries([TILE], crs=32760).to_crs(4326)[0], 1e-9)
    with pytest.warns(UserWarning, match="become null"):
        assert (
            transform(shapely.Point(170, 0), source=4326, target=GLOBE, vertices_only=True) is None
        )


@pytest.mark.parametrize("tolerance", [0, -1, 1e-12, np.nan, np.inf, "1", True])
def test_an_absurd_tolerance_is_refused(tolerance):
    with pytest.raises(gk.InputError, match="tolerance"):
        transform(TILE, source=32760, target=4326, tolerance=tolerance)


def test_too_many_vertices_are_refused_before_they_are_made():
    boxes = [shapely.box(-170, -80, 170, 80)] * 100
    with pytest.raises(gk.InputError, match="over 20,000,000 more vertices.*tolerance"):
        transform(boxes, source=4326, target=8857, tolerance=1e-6)


@pytest.mark.parametrize(("edges", "flattening"), [("spherical", 0), ("karney", 1 / 298.257223563)])
def test_geodesic_edges_keep_their_course_across_a_cut(edges, flattening):
    label = json.dumps({"crs": "OGC:CRS84", "edges": edges}).encode()
    flight = pa.array([shapely.LineString([(140, 36), (-122, 38)]).wkb])
    column = extension_type(pa.binary(), "geoarrow.wkb", label).wrap_array(flight)
    found = shapely.from_wkb(transform(column, target=3857, tolerance=10).storage[0].as_py())
    course = np.array(pyproj.Geod(a=6378137, f=flattening).npts(140, 36, -122, 38, 50))
    assert len(found.geoms) == 2
    assert shapely.distance(found, shapely.points(*proj(4326, 3857, *course.T))).max() < 11


def test_each_added_vertex_has_its_geometrys_epoch():
    label = b'{"crs": "EPSG:7912", "edges": "spherical"}'
    lines = pa.array([shapely.LineString([(0, 50, 0), (20, 60, 0)]).wkb] * 2)
    lines = extension_type(pa.binary(), "geoarrow.wkb", label).wrap_array(lines)
    target = pyproj.crs.ProjectedCRS(
        pyproj.CRS(3035).coordinate_operation, geodetic_crs=pyproj.CRS(9067)
    )
    found = transform(lines, target=target, epoch=[2000, 2030]).storage.to_pylist()
    alone = [transform(lines[:1], target=target, epoch=year) for year in (2000, 2030)]
    assert found == [each.storage[0].as_py() for each in alone]
    assert found[0] != found[1] and len(shapely.from_wkb(found[0]).coords) > 2


SHAPES = np.array([shapely.box(5, 5, 6, 6), None, shapely.box(-9, 0, 9, 50), shapely.Polygon()])


@pytest.mark.parametrize("flavor", ["iso", "extended"])
@pytest.mark.parametrize("byte_order", [0, 1])
def test_wkb_keeps_its_form(flavor, byte_order):
    shapes = shapely.set_srid(shapely.force_3d(SHAPES, 7), 4326)
    form = {"flavor": flavor, "byte_order": byte_order, "include_srid": flavor == "extended"}
    found = transform(pa.array(shapely.to_wkb(shapes, **form)), source=4326, target=8857)
    assert found.to_pylist() == shapely.to_wkb(transform(shapes, target=8857), **form).tolist()
    moved = shapely.transform(shapes, lambda xyz: xyz + [180, 0, 0], include_z=True)
    moved = shapely.set_srid(moved, 4326)
    found = transform(pa.array(shapely.to_wkb(moved, **form)), source=4326, target=8857)
    expected = transform(moved, target=8857)
    assert found.to_pylist() == shapely.to_wkb(expected, **form).tolist()
    assert found.type == pa.binary() and expected[2].geom_type == "MultiPolygon"


@pytest.mark.parametrize("interleaved", [True, False])
@pytest.mark.parametrize("kind", ["polygon", "linestring", "multipolygon", "multilinestring"])
def test_a_native_column_becomes_multi_part_only_if_one_is_cut(kind, interleaved):
    shapes = SHAPES[:3] if "polygon" in kind else shapely.boundary(SHAPES[:3])
    if kind.startswith("multi"):
        multi = shapely.MultiPolygon if "polygon" in kind else shapely.MultiLineString
        shapes = np.array([each and multi([each]) for each in shapes])
    given = geopandas.GeoSeries(shapes, crs=4326).to_arrow("geoarrow", interleaved=interleaved)
    whole = transform(given, target=8857)
    assert whole.type.extension_name == f"geoarrow.{kind}"
    chunks = pa.chunked_array([whole[:2], whole[2:]])
    for column, source in ((given, shapes), (chunks, transform(shapes, source=4326, target=8857))):
        found = transform(column, target=PACIFIC)
        assert found.type.extension_name == f"geoarrow.multi{kind.removeprefix('multi')}"
        found = geopandas.GeoSeries.from_arrow(pa.concat_arrays(getattr(found, "chunks", [found])))
        expected = transform(source, source=4326 if column is given else 8857, target=PACIFIC)
        assert found.isna().tolist() == [0, 1, 0]
        np.testing.assert_array_equal(*map(shapely.get_coordinates, (found.array, expected)))


def test_a_union_gains_a_child_for_what_is_cut():
    polygons = pa.array(geopandas.GeoSeries(SHAPES[[0, 2]]).to_arrow("geoarrow"))
    kinds, places = pa.array([3, 3], pa.int8()), pa.array([0, 1], pa.int32())
    union = pa.UnionArray.from_dense(
        kinds, places, [getattr(polygons, "storage", polygons)], ["a"], [3]
    )
    found = transform(union, source=4326, target=PACIFIC)
    assert found.type_codes.to_pylist() == [3, 6] and len(found[1].as_py()) == 2
    collection = transform(pa.ListArray.from_arrays([0, 2], union), source=4326, target=PACIFIC)
    assert collection.to_pylist() == [found.to_pylist()]


def test_a_curve_becomes_lines_only_where_it_is_cut():
    def circle(east):
        ring = [(east - 5e4, 8e6), (east + 5e4, 8e6), (east - 5e4, 8e6)]
        return struct.pack("<BIIBII", 1, 10, 1, 1, 8, 3) + np.array(ring, "<f8").tobytes()

    whole, cut = transform([circle(5e5), circle(8.2e5)], source=32760, target=4326)
    assert whole[:14] == circle(0)[:14] and len(shapely.from_wkb(cut).geoms) == 2
    assert gk.geometry.area(cut, crs=4326) == pytest.approx(np.pi * 5e4**2, rel=0.005)


@pytest.mark.parametrize("name", ["ortho +lat_0=60", "robin", "laea +lat_0=52", "stere +lat_0=90"])
@pytest.mark.parametrize("lon", [150, -160.3, 110])
def test_parts_join_on_the_seam_without_cracks(name, lon):
    halves = shapely.MultiPolygon([shapely.box(170, 55, 180, 75), shapely.box(-180, 55, -170, 75)])
    found = transform(halves, source=4326, target=f"+proj={name} +lon_0={lon} +datum=WGS84")
    assert [len(part.interiors) for part in shapely.get_parts(found)] == [0]


@pytest.mark.filterwarnings("ignore:.*clipped")
def test_the_bipolar_map_is_cut_where_its_cones_part_and_whole_where_they_meet():
    target = "+proj=bipc +R=6371000"
    world = transform(shapely.box(-180, -90, 180, 90), source=4326, target=target)
    proj = pyproj.Proj(target)
    isthmus = proj(np.linspace(-100, -70, 3000), np.full(3000, 15.0))
    assert shapely.contains_xy(world, *isthmus).all()
    gap = np.mean([proj(-21, 20), proj(-19, 20)], axis=0)
    assert not shapely.contains_xy(world, *gap)
