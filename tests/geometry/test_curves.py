"""Curves, triangles and their surfaces, beside pyproj, closed forms and GDAL."""

import numpy as np
import pyarrow as pa
import pyogrio
import pyproj
import pytest
import shapely
from curve_cases import (
    ARC,
    CIRCLE,
    CURVES,
    EAST,
    LOWER,
    NORTH,
    PARCEL,
    UPPER,
    at,
    mapped,
    vertices_of,
    wkb,
    wkt,
)
from numpy.testing import assert_allclose

import geokernels as gk
from geokernels.geometry._geoarrow import extension_type
from geokernels.geometry._shapes import wkb_as_wkt, wkt_as_wkb
from geokernels.geometry._wkb import Block, Wkb

GEOD = pyproj.Geod(ellps="WGS84")
EQUAL_AREA = "+proj=laea +lat_0=50 +lon_0=9 +x_0=500000 +y_0=5500000 +datum=WGS84"
EQUIDISTANT = EQUAL_AREA.replace("laea", "aeqd")
every_type = pytest.mark.parametrize("shape", CURVES.values(), ids=CURVES)


def with_axes(shape, axes):
    return mapped(shape, lambda x, y: (x, y, x - EAST, y - NORTH)[: 2 + len(axes)])


def vertices_in(value):
    return Block(Wkb.from_values([value]), slice(0, 1)).vertices()[:2].T


def as_lines(*values, tolerance=1e-3):
    return shapely.from_wkb(Wkb.from_values(values).as_lines(tolerance).values())


def texts(*values):
    return extension_type(pa.string(), "geoarrow.wkt", b"{}").wrap_array(pa.array(values))


@every_type
@pytest.mark.parametrize(
    ("order", "axes", "srid"), [("<", "", None), (">", "ZM", None), (">", "Z", 25832)]
)
def test_each_type_keeps_its_form(shape, order, axes, srid):
    shape = with_axes(shape, axes)
    found = gk.geometry.transform(wkb(shape, order, axes, srid), source=25832, target=25833)
    expected = pyproj.Transformer.from_crs(25832, 25833).transform(*vertices_of(shape).T[:2])
    assert_allclose(vertices_in(found), np.transpose(expected), rtol=0, atol=1e-6)
    moved = iter(vertices_in(found))
    rebuilt = mapped(shape, lambda x, y, *rest: (*next(moved), *rest))
    assert found == wkb(rebuilt, order, axes, srid and 25833)


def test_arrow_columns_of_wkb_and_wkt_mix_curves_with_plain_rows():
    shapes = [*CURVES.values(), (2, at((0, 0), (1, 1)))]
    ends = {"source": 25832, "target": 25833}
    expected = [None, *(gk.geometry.transform(wkb(shape), **ends) for shape in shapes)]
    assert gk.geometry.transform(pa.array([None, *map(wkb, shapes)]), **ends).tolist() == expected
    moved = gk.geometry.transform(texts(None, *map(wkt, shapes)), **ends).storage
    read = wkt_as_wkb(moved.to_numpy(zero_copy_only=False)).values()
    assert read[:-1].tolist() == expected[:-1]
    assert_allclose(vertices_in(read[-1]), vertices_in(expected[-1]), rtol=0, atol=1e-8)


@every_type
@pytest.mark.parametrize("axes", ["", "Z", "M", "ZM"])
def test_wkt_is_read_and_written_as_gdal_reads_it(shape, axes, tmp_path):
    shape = with_axes(shape, axes)
    text, value = wkt(shape, axes), wkb(shape, axes=axes)
    (tmp_path / "one.csv").write_text(f'n,WKT\n1,"{text}"\n')
    assert pyogrio.read_arrow(tmp_path / "one.csv")[1].columns[-1][0].as_py() == value
    untagged = wkt(shape, "M" if axes == "M" else "").lower().replace(" (", "(")
    assert wkt_as_wkb(np.array([text], object)).values()[0] == value
    assert vertices_in(wkt_as_wkb(np.array([untagged], object)).values()[0]).size
    assert wkb_as_wkt(Wkb.from_values([wkb(shape, ">", axes)]))[0] == text


def test_wkt_without_a_tag_has_z_if_it_has_three_numbers():
    shape = with_axes(PARCEL, "Z")
    assert wkt_as_wkb(np.array([wkt(shape)], object)).values()[0] == wkb(shape, axes="Z")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("CIRCULARSTRING (0 0, 1 1, 2 0", "expected '\\)', and found the end"),
        ("CIRCULARSTRING (0 0, 1 1, 2 0))", "expected 'the end'"),
        ("CIRCULARSTRING (0 0, 1 1 1, 2 0)", "expected 2 numbers"),
        ("CIRCULARSTRING (0 0, 1 x, 2 0)", "X"),
        ("CIRCULARSTRING (0 0,", "THE|the"),
        ("CIRCULARSTRING (0 0, 1 1)", "odd number"),
        ("CURVE (0 0, 1 1)", "no type of geometry"),
        ("COMPOUNDCURVE (POINT (0 0))", "part of another type"),
        ("TRIANGLE (LINESTRING (0 0, 1 1))", "no type of geometry"),
        ("MULTICURVE (" * 2000, "32 deep"),
    ],
    ids=lambda each: each[:30],
)
def test_bad_wkt_is_refused_with_its_row(text, cause):
    with pytest.raises(gk.InputError, match=f"row 1 .*({cause})"):
        gk.geometry.transform(texts(wkt(ARC), text), source=25832, target=25833)


def test_rows_with_curves_are_told_at_any_depth():
    values = [wkb((7, [(7, [ARC])])), None, shapely.box(0, 0, 1, 1).wkb, wkb(CURVES["TIN"])]
    assert Wkb.from_values(values).curved().tolist() == [True, False, False, True]


# Lines in place of arcs


def test_triangles_and_their_surfaces_become_polygons():
    shapes = [CURVES[name] for name in ("Triangle", "TIN", "PolyhedralSurface")]
    triangles = [shapely.Polygon(LOWER), shapely.Polygon(UPPER)]
    expected = [triangles[0], *[shapely.MultiPolygon(triangles)] * 2]
    assert as_lines(*map(wkb, shapes)).tolist() == expected


@pytest.mark.parametrize("name", list(CURVES)[:5])
def test_lines_have_the_type_and_the_course_that_gdal_gives(name, tmp_path):
    shape = CURVES[name]
    options = {"geometry_type": "Unknown", "crs": "EPSG:25832"}
    pyogrio.raw.write(tmp_path / "a.gpkg", np.array([wkb(shape)], object), [], [], **options)
    ours = as_lines(wkb(shape))[0]
    gdal = shapely.from_wkb(pyogrio.raw.read(tmp_path / "a.gpkg")[2][0])
    assert ours.geom_type == gdal.geom_type and ours.is_valid
    ours, gdal = (shapely.multipoints(shapely.get_coordinates(each)) for each in (ours, gdal))
    assert shapely.hausdorff_distance(ours, gdal) < 3.5  # half of GDAL's step of 4 degrees


@pytest.mark.parametrize("tolerance", [1e-4, 1e-2])
@pytest.mark.parametrize("degrees", [(0, 10, 350), (20, -100, -110), (5, 6, 7), (33, 213, 33)])
def test_lines_stay_within_the_tolerance_with_few_vertices(degrees, tolerance):
    corners = 100 * np.exp(1j * np.radians(degrees))
    line = as_lines(wkb((8, at(*((z.real, z.imag) for z in corners)))), tolerance=tolerance)[0]
    points = (shapely.get_coordinates(line) - [EAST, NORTH]) @ [1, 1j]
    assert_allclose(abs(points), 100, rtol=0, atol=1e-6)
    assert tolerance / 3 < 100 - abs(points[1:] + points[:-1]).min() / 2 <= tolerance
    turned = np.degrees(np.angle(points[1:] / points[:-1]).sum())
    assert turned == pytest.approx(degrees[2] - degrees[0] or 360)


def test_neighbours_get_the_same_lines_whichever_way_their_arc_runs():
    for points in np.random.default_rng(0).normal(5e5, 50, (50, 3, 4)):
        there, back = (wkb((8, list(map(tuple, points[::way]))), axes="ZM") for way in (1, -1))
        there, back = (np.array(line.coords) for line in as_lines(there, back, tolerance=0.1))
        assert (there == back[::-1]).all()


def test_z_and_m_change_evenly_along_an_arc_and_the_form_is_kept():
    arc = (8, [(1, 0, 0, 5), (0, 1, 90, 5), (-1, 0, 180, 5)])
    value = Wkb.from_values([wkb((9, [arc]), ">", "ZM", 25832)]).as_lines(1e-3).values()[0]
    assert value[:9] == wkb((2, []), ">", "ZM", 25832)[:9]
    x, y, z, m = np.array(shapely.from_wkb(value).coords).T
    assert_allclose(z, np.degrees(np.arctan2(y, x)), rtol=0, atol=1e-9)
    assert (m == 5).all()


def test_plain_rows_keep_their_bytes_beside_curves():
    plain = [shapely.Point().wkb, None, shapely.box(0, 0, 1, 1).wkb, shapely.Polygon().wkb]
    found = Wkb.from_values([wkb(ARC), *plain] * 3000).as_lines(1).values()
    assert found[-4:].tolist() == plain


def test_an_absurd_tolerance_is_refused_before_any_vertex_is_made():
    with pytest.raises(gk.InputError, match="over 50,000,000 vertices"):
        as_lines(wkb(ARC), tolerance=1e-300)


def test_bounds_hold_the_bulges():
    slanted = (8, at((60, 80), (-80, 60), (80, -60)))
    shapes = [slanted, (8, slanted[1][::-1]), CIRCLE, (8, at((0, 0), (1, 1), (2, 2)))]
    boxes = Wkb.from_values(list(map(wkb, shapes))).outline().boxes[:, :2]
    reach = np.sqrt(200)
    expected = [(-100, -100, 80, 100)] * 2 + [(50 - reach, 40 - reach, 50 + reach, 40 + reach)]
    found = boxes.reshape(4, -1).T - [EAST, NORTH, EAST, NORTH]
    assert_allclose(found, [*expected, (0, 0, 2, 2)], rtol=0, atol=1e-8)


def test_the_way_that_a_ring_of_arcs_runs_is_known():
    for way in (1, -1):
        ring = (9, [(8, ARC[1][::way]), (2, ARC[1][:: -2 * way])])
        assert Wkb.from_values([wkb((10, [ring]))]).outline().is_counterclockwise == (way < 0)


# Areas and lengths


def test_areas_are_those_of_the_plane_on_an_equal_area_map():
    parcel, triangle = np.pi * (100**2 / 2 - 200), 9 * 9 / 2
    expected = [0, 0, parcel, 0, parcel + 11 * 9 / 2, triangle, 2 * triangle, 2 * triangle, parcel]
    found = gk.geometry.area([wkb(shape) for shape in CURVES.values()], crs=EQUAL_AREA)
    assert_allclose(found, expected, rtol=1e-7, atol=1e-4)


@pytest.mark.parametrize("radius", [1, 1e3, 3e6])
def test_a_full_circle(radius):
    circle = wkb((10, [(8, at((radius, 0), (-radius, 0), (radius, 0)))]))
    assert gk.geometry.area(circle, crs=EQUAL_AREA) == pytest.approx(np.pi * radius**2, rel=1e-7)
    # A geodesic circle's length is the integral of the reduced length over the azimuth.
    Geodesic = pytest.importorskip("geographiclib.geodesic").Geodesic
    lines = (Geodesic.WGS84.Direct(50, 9, each, radius, Geodesic.ALL) for each in range(0, 360, 10))
    expected = 2 * np.pi * np.mean([line["m12"] for line in lines])
    assert gk.geometry.length(circle, crs=EQUIDISTANT) == pytest.approx(expected, rel=1e-8)


def test_an_arc_in_degrees_is_a_circle_in_degrees():
    around = 9 + 50j + 5 * np.exp(1j * np.linspace(0, 2 * np.pi, 100_001))
    area, length = GEOD.polygon_area_perimeter(around.real, around.imag)
    circle = wkb((10, [(8, [(14, 50), (9, 55), (4, 50), (9, 45), (14, 50)])]))
    assert gk.geometry.area(circle, crs=4326) == pytest.approx(area, rel=2e-9)
    assert gk.geometry.length(circle, crs=4326) == pytest.approx(length, rel=2e-9)


@pytest.mark.parametrize(
    "points",
    [
        [(0, 0), (0.1, 0.3), (0.3, 0.9)],
        [(0, 0), (0.3, 0.9), (0.1, 0.3)],
        [(0, 0), (0, 0), (5, 5)],
        [(0, 0), (5, 5), (5, 5)],
        [(1, 1), (1, 1), (1, 1)],
    ],
)
def test_collinear_points_are_a_line(points):
    arc, line = gk.geometry.length([wkb((kind, at(*points))) for kind in (8, 2)], crs=25832)
    assert arc == pytest.approx(line, rel=0, abs=1e-8)


def test_plain_and_bad_rows_are_measured_as_without_curves_beside_them():
    box, bad = shapely.box(9, 50, 10, 51).wkb, wkb((8, [(0, 0), (1, np.inf), (2, 0)]))
    found = gk.geometry.length([box, None, bad, wkb((10, []))], crs=4326)
    assert found[0] == gk.geometry.length(box, crs=4326)
    assert np.isnan(found).tolist() == [False, True, True, False]


# Arcs on another map


def off_the_circle(lonlat, radius):
    """In metres, from that about the origin of the cases."""
    x, y = pyproj.Transformer.from_crs(4258, 25832, always_xy=True).transform(*lonlat.T)
    return abs(np.hypot(x - EAST, y - NORTH) - radius).max()


@pytest.mark.parametrize("start", [(100, 0), (60, 80), (50 * 2**0.5, 50 * 2**0.5)])
@pytest.mark.parametrize(("tolerance", "allowed"), [(None, 0.1), (1e-3, 1.2e-3)])
def test_a_circle_stays_round_on_the_ground_in_degrees(start, tolerance, allowed):
    circle = wkb((10, [(8, at(start, np.negative(start), start))]))
    found = gk.geometry.transform(circle, source=25832, target=4258, tolerance=tolerance)
    assert found[:14] == circle[:14] and len(vertices_in(found)) < 200
    assert off_the_circle(shapely.get_coordinates(as_lines(found, tolerance=1e-9)), 100) < allowed
    areas = gk.geometry.area(found, crs=4258), gk.geometry.area(circle, crs=25832)
    assert areas[0] == pytest.approx(areas[1], rel=1e-4)


def test_vertices_only_moves_the_three_vertices_of_an_arc():
    found = gk.geometry.transform(wkb(ARC), source=25832, target=4258, vertices_only=True)
    expected = pyproj.Transformer.from_crs(25832, 4258, always_xy=True).itransform(ARC[1])
    assert_allclose(vertices_in(found), list(expected), rtol=0, atol=1e-11)


def test_neighbours_share_the_shorter_arcs_whatever_else_is_in_the_column():
    values = [wkb(ARC), None, shapely.Point(EAST, NORTH).wkb, wkb((8, ARC[1][::-1]))]
    there, null, _, back = gk.geometry.transform(values, source=25832, target=4258)
    assert null is None and len(vertices_in(there)) > 3
    assert (vertices_in(there) == vertices_in(back)[::-1]).all()


def test_vertices_in_line_but_out_of_order_do_not_become_a_vast_circle():
    arc = wkb((8, at((0, 0), (900, 900), (300, 300))))
    found = gk.geometry.transform(arc, source=25832, target=25833)
    expected = gk.geometry.length(arc, crs=25832)
    assert gk.geometry.length(found, crs=25833) == pytest.approx(expected, rel=1e-6)


def test_a_long_straight_edge_of_a_curve_gets_the_vertices_of_its_plain_neighbour():
    line = (2, [(-109, 41), (-102, 41)])
    curve = (9, [line, (8, [(-102, 41), (-101.9999, 41.0001), (-101.9998, 41)])])
    line, curve = gk.geometry.transform([wkb(line), wkb(curve)], source=4326, target=5070)
    assert curve[1] == 9 and len(vertices_in(line)) > 2 and line in curve


@pytest.mark.parametrize("middle", [(1e5, 0), (0, 1e5)], ids=["a vertex", "the bulge"])
def test_a_circle_across_the_antimeridian_is_cut_as_lines(middle):
    centre = np.array([770_000, 8_100_000])
    circle = wkb((10, [(8, [tuple(centre + way * np.array(middle)) for way in (-1, 1, -1)])]))
    found = shapely.from_wkb(gk.geometry.transform(circle, source=32760, target=4326))
    assert found.is_valid and len(found.geoms) == 2
    expected = gk.geometry.area(circle, crs=32760)
    assert gk.geometry.area(found, crs=4326) == pytest.approx(expected, rel=1e-4)


def test_an_absurd_tolerance_for_arcs_is_refused():
    with pytest.raises(gk.InputError, match="tolerance"):
        gk.geometry.transform(wkb(ARC), source=25832, target=4258, tolerance=1e-40)
