"""`gk.geometry.transform` on every kind of holder, beside pyproj."""

import json
import struct
import subprocess
import sys

import geopandas
import numpy as np
import pyarrow as pa
import pytest
import shapely
from geometry_cases import MIXED, PLANAR, SPATIAL, assert_same, by_pyproj

import geokernels as gk
from geokernels.geometry import transform

UTM = {"source": 4326, "target": 32632}
NOWHERE = shapely.box(98, 91, 99, 92)


def shapes_of(column):
    return shapely.from_wkb(np.array(column.to_pylist(), object))


def test_shapely_geometries_keep_their_shape_and_are_not_changed():
    before = shapely.to_wkb(MIXED)
    assert_same(transform(MIXED, **UTM), by_pyproj(MIXED))
    assert shapely.to_wkb(MIXED).tolist() == before.tolist()
    assert transform(MIXED[:6].reshape(2, 3), **UTM).shape == (2, 3)
    assert isinstance(transform(PLANAR[2], **UTM), shapely.Polygon)
    assert isinstance(transform(PLANAR[2].exterior, **UTM), shapely.LinearRing)
    assert transform([], **UTM).shape == (0,)


@pytest.mark.parametrize("flavor", ["iso", "extended"])
@pytest.mark.parametrize("byte_order", [0, 1])
@pytest.mark.parametrize("kind", [pa.binary(), pa.large_binary(), pa.binary_view()])
def test_wkb_of_every_form(flavor, byte_order, kind):
    stored = shapely.to_wkb(MIXED, flavor=flavor, byte_order=byte_order).tolist()
    column = pa.array(stored, kind)
    found = transform(column, **UTM)
    assert found.type == kind and column.to_pylist() == stored
    assert_same(shapes_of(found), by_pyproj(MIXED))
    chunked = transform(pa.chunked_array([column[9:], column[:0], column[2:9]]), **UTM)
    assert chunked.to_pylist() == found[9:].to_pylist() + found[2:9].to_pylist()


def test_bytes_dictionaries_and_columns_without_chunks():
    stored = shapely.to_wkb(PLANAR)
    expected = transform(pa.array(stored), **UTM).to_pylist()
    assert transform(stored[0], **UTM) == expected[0]
    assert transform(stored, **UTM).tolist() == expected
    assert transform(pa.array(stored).dictionary_encode(), **UTM).to_pylist() == expected
    assert len(transform(pa.chunked_array([], pa.binary()), **UTM)) == 0


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("holder", ["shapely", "wkb", "native"])
def test_vertices_get_the_bits_of_transform(holder, threads):
    x, y, z = np.random.default_rng(0).uniform((-5, 50, 0), (1, 55, 900), (90_000, 3)).T
    lines = shapely.linestrings(np.column_stack([x, y, z]).reshape(-1, 9, 3))
    lines[::3] = shapely.force_2d(lines[::3])
    ends = {"source": 4979, "target": "+proj=utm +zone=30 +ellps=intl +towgs84=-87,-98,-121"}
    options = ends | {"threads": threads, "tolerance": 1e5}
    if holder == "shapely":
        found = transform(lines, **options)
    elif holder == "wkb":
        found = shapes_of(transform(pa.array(shapely.to_wkb(lines)), **options))
    else:
        column = geopandas.GeoSeries(lines).to_arrow("geoarrow")
        found = geopandas.GeoSeries.from_arrow(transform(column, **options)).array
    expected = np.array(gk.transform(x, y, z, **ends))
    flat = np.repeat(~shapely.has_z(lines), 9)
    expected[:2, flat], expected[2, flat] = gk.transform(x[flat], y[flat], **ends), np.nan
    np.testing.assert_array_equal(shapely.get_coordinates(found, include_z=True).T, expected)


def test_polygons_with_and_without_holes_in_one_array():
    shapes = np.array([shapely.box(8, 49, 8.1, 50), *PLANAR, None, shapely.Point(9, 50).buffer(1)])
    for chosen in (shapes, shapes[[0, -1]]):
        assert_same(transform(chosen, **UTM), by_pyproj(chosen))


def test_m_is_kept_and_is_no_height():
    shapes = shapely.from_wkt(["POINT M (9 50 7)", "LINESTRING ZM (9 50 100 7, 9.1 50 200 8)"])
    ends = {"source": 4979, "target": "+proj=utm +zone=32 +datum=WGS84 +vunits=ft"}
    for found in (
        transform(shapes, **ends),
        shapes_of(transform(pa.array(shapely.to_wkb(shapes)), **ends)),
    ):
        z_and_m = shapely.get_coordinates(found, include_z=True, include_m=True)[:, 2:]
        expected = [[np.nan, 7], [100 / 0.3048, 7], [200 / 0.3048, 8]]
        np.testing.assert_allclose(z_and_m, expected, rtol=0, atol=1e-9)


def test_a_geocentric_crs_needs_z():
    assert_same(transform(SPATIAL, source=4979, target=4978), by_pyproj(SPATIAL, 4979, 4978))
    with pytest.raises(gk.InputError, match="needs z"):
        transform(PLANAR, source=4979, target=4978)


def test_each_geometry_may_have_its_epoch():
    import pyproj

    epochs = np.linspace(2000, 2030, len(SPATIAL))
    move = pyproj.Transformer.from_crs(7912, 7931, always_xy=True).transform
    vertices, rows = shapely.get_coordinates(SPATIAL, include_z=True, return_index=True)
    expected = np.transpose(move(*vertices.T, epochs[rows])[:3])
    ends = {"source": 7912, "target": 7931, "epoch": epochs}
    for found in (
        transform(SPATIAL, **ends),
        shapes_of(transform(pa.array(shapely.to_wkb(SPATIAL)), **ends)),
    ):
        found = shapely.get_coordinates(found, include_z=True)
        np.testing.assert_allclose(found[:, :2], expected[:, :2], rtol=0, atol=1e-10)
    years = np.arange(2000, 2000 + len(SPATIAL))
    dates = years.astype(str).astype("datetime64[D]")
    by_year, by_date = (transform(SPATIAL, **ends | {"epoch": each}) for each in (years, dates))
    assert shapely.to_wkb(by_date).tolist() == shapely.to_wkb(by_year).tolist()
    with pytest.raises(gk.InputError, match="one per geometry"):
        transform(SPATIAL[1:], **ends)


def test_geopandas_keeps_its_index_and_every_column_moves_from_its_own_crs():
    frame = geopandas.GeoDataFrame({"n": range(7), "shape": PLANAR}, list("abcdefa"))
    frame = frame.set_geometry("shape", crs=4326)
    frame["other"] = frame.geometry.to_crs(3857)
    found = transform(frame, target=32632)
    assert frame.crs == 4326 and found.crs == found.other.crs == 32632
    assert found.active_geometry_name == "shape" and found.n.equals(frame.n)
    assert_same(found.geometry, by_pyproj(PLANAR))
    assert_same(found.other, by_pyproj(PLANAR))
    series = transform(frame.geometry, target=32632)
    assert series.crs == 32632 and series.name == "shape" and series.index.equals(frame.index)


def test_a_crs_is_neither_guessed_nor_overruled():
    with pytest.raises(gk.CRSError, match="pass source="):
        transform(PLANAR, target=32632)
    with pytest.raises(gk.CRSError, match="labelled as 'WGS 84'"):
        transform(geopandas.GeoSeries(PLANAR, crs=4326), source=3857, target=32632)
    with pytest.raises(gk.InputError, match="must be shapely's"):
        transform(["POINT (9 50)"], **UTM)


@pytest.mark.parametrize("byte_order", [0, 1])
def test_an_srid_is_a_label(byte_order):
    shapes = shapely.set_srid(PLANAR, 4326)
    column = pa.array(shapely.to_wkb(shapes, include_srid=True, byte_order=byte_order))
    for found in transform(shapes, target=32632), shapes_of(transform(column, target=32632)):
        assert set(shapely.get_srid(found)) == {32632}
        assert_same(found, by_pyproj(PLANAR))
    for given in (shapes, column):
        with pytest.raises(gk.CRSError, match="SRID 4326"):
            transform(given, source=3857, target=32632)


@pytest.mark.parametrize("interleaved", [True, False])
@pytest.mark.parametrize("shape", [*PLANAR[:6], *SPATIAL[:6]], ids=lambda shape: shape.wkt[:18])
def test_native_layouts(shape, interleaved):
    empty = shapely.from_wkt(f"{shape.geom_type} {'Z' * shape.has_z} EMPTY")
    far = shapely.transform(shape, lambda xy: xy + [90, 49, 0][: xy.shape[1]], include_z=None)
    series = geopandas.GeoSeries([shape, shape, None, far, empty, shape], crs=4326)
    column = series.to_arrow("geoarrow", interleaved=interleaved)
    with pytest.warns(UserWarning, match="1 of 6 geometries .* index 3"):
        found = transform(column, target=32632)
    back = geopandas.GeoSeries.from_arrow(found)
    assert back.crs == 32632 and back.isna().tolist() == [0, 0, 1, 1, 0, 0]
    assert_same(back[[0, 1, 5]], by_pyproj([shape] * 3))
    assert back[4].is_empty
    sliced = transform(pa.array(column)[4:], **UTM)
    assert str(getattr(sliced, "storage", sliced).to_pylist()) == str(found.storage[4:].to_pylist())


def test_a_union_of_native_layouts():
    from geokernels.geometry._geoarrow import extension_type

    def native(*shapes):
        column = pa.array(geopandas.GeoSeries(shapes).to_arrow("geoarrow"))
        return getattr(column, "storage", column)

    def union(points, polygons):
        kinds, places = pa.array([3, 1, 3, 1], pa.int8()), pa.array([0, 0, 1, 1], pa.int32())
        return pa.UnionArray.from_dense(kinds, places, [points, polygons], ["a", "b"], [1, 3])[1:]

    shapes = np.array([PLANAR[0], PLANAR[2], shapely.Point(8, 48)])
    given = union(native(*shapes[::2]), native(NOWHERE, shapes[1]))
    collection = pa.ListArray.from_arrays([0, 3], given)
    assert gk.geometry.area(collection, crs=4326)[0] == gk.geometry.area(shapes[1], crs=4326)
    found = transform(
        extension_type(given.type, "geoarrow.geometry", b"{}").wrap_array(given), **UTM
    )
    expected = transform(shapes, **UTM)
    expected = union(native(*expected[::2]), native(NOWHERE, expected[1]))
    assert found.storage.to_pylist() == expected.to_pylist()
    assert transform(collection, **UTM).to_pylist() == [expected.to_pylist()]


def test_edges_are_no_longer_spherical_on_a_map():
    from geokernels.geometry._geoarrow import extension_type

    kind = extension_type(
        pa.binary(), "geoarrow.wkb", b'{"crs": "OGC:CRS84", "edges": "spherical"}'
    )
    found = transform(kind.wrap_array(pa.array(shapely.to_wkb(PLANAR))), target=32632)
    assert "edges" not in json.loads(found.type.__arrow_ext_serialize__())


def test_geoarrows_own_types_come_back():
    """In a process of its own: importing the library changes how pyarrow reads every file."""
    pytest.importorskip("geoarrow.types")
    program = """
import geoarrow.pyarrow as ga, geokernels as gk
for encode in (ga.as_wkb, ga.as_wkt, ga.as_geoarrow):
    given = ga.with_crs(encode(["LINESTRING (9 0, 9 45)", None]), ga.OGC_CRS84)
    found = gk.geometry.transform(given, target=32632)
    assert type(found.type) is type(given.type) and found.null_count == 1
    assert "UTM zone 32N" in found.type.crs.to_json()
    assert "4982950.4" in ga.as_wkt(found).storage[0].as_py()
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize("as_wkb", [False, True])
def test_a_geometry_with_a_bad_vertex_becomes_null(as_wkb):
    shapes = np.array([PLANAR[2], NOWHERE, shapely.Point(), None, shapely.Point(99, 95)])
    given = pa.array(shapely.to_wkb(shapes)) if as_wkb else shapes
    with pytest.warns(UserWarning, match="2 of 5 geometries .* index 1"):
        found = transform(given, **UTM)
    expected = [by_pyproj(shapes[:1])[0], None, shapely.Point(), None, None]
    assert_same(shapes_of(found) if as_wkb else found, expected)
    with pytest.raises(gk.DomainError, match="2 of 5 geometries .* index 1"):
        transform(given, errors="raise", **UTM)


def test_half_a_point_is_not_an_empty_one():
    with pytest.raises(gk.DomainError):
        transform(struct.pack("<BIdd", 1, 1, 9, np.nan), errors="raise", **UTM)
