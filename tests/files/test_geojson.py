"""GeoJSON keeps all but its coordinates, and says what another format would lose of it."""

import gzip
import json
import sqlite3
from contextlib import closing
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import geopandas
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pyproj
import pytest
import shapely

from geokernels._files.delimited import streams
from geokernels._files.vectors.geojson import document

SQUARE = [[9, 50], [10, 50], [10, 51], [9, 51], [9, 50]]
HOLE = [[9.2, 50.2], [9.2, 50.4], [9.4, 50.4], [9.2, 50.2]]


@pytest.fixture
def move(run):
    """Takes the file's bytes, its one object, or a collection's features."""

    def transform(given, *options, output="out.geojson", target=32632, source=None, **members):
        if isinstance(given, list):
            given = {"type": "FeatureCollection", "features": given} | members
        text = given if isinstance(given, bytes) else json.dumps(given).encode()
        Path("in.geojson").write_bytes(text)
        return run("in.geojson", output, "--overwrite", *options, source=source, target=target)

    return transform


def shape(kind, coordinates, **members):
    return {"type": kind, "coordinates": coordinates} | members


def feature(geometry, **properties):
    return {"type": "Feature", "properties": properties or {"name": 'é "]}'}, "geometry": geometry}


def point(x=9, y=50, **members):
    return feature(shape("Point", [x, y], **members))


def having(*values):
    return [point() | {"properties": {"v": value}} for value in values]


def named(crs):
    return {"type": "name", "properties": {"name": crs}}


def written():
    return json.loads(Path("out.geojson").read_text(encoding="utf-8"))


def geometries():
    return [each["geometry"] for each in written()["features"]]


def expected(x, y, source=4326, target=32632):
    return pyproj.Transformer.from_crs(source, target, always_xy=True).transform(x, y)


def assert_near(found, wanted):
    np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-6)


def test_all_but_the_coordinates_keeps_its_text_and_its_order(move):
    rows = [
        '{"id":7,"type":"Feature","geometry":{"style":1.0,"type":"Point","coordinates":[9.5,50.5]},'
        '"properties":{"b":1,"a":"1","B":1.00,"n":null,"big":123456789012345678901234567890,'
        '"long":0.12345678901234567890123,"far":1e999,"nan":NaN,"low":-Infinity,"t":"NaN"},"z":[]}',
        '{"type":"Feature","properties":{"features":[{"\\u00e9":[true,2]}]},"geometry":null}',
        '{"type":"Feature","id":"7","geometry":{"type":"GeometryCollection","geometries":'
        '[{"type":"Point","coordinates":[1.5,2.5,3.5,4.5],"part":1},'
        '{"type":"LineString","coordinates":[[1.5,2.5],[2.5,2.5,7.5]]}]}}',
    ]
    lines = ['"meta": {"features": [1.10]}', '"type": "FeatureCollection"']
    lines += ['"features": [\n' + ",\n".join(rows) + "\n]", '"licence": "CC0"']
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    done = move(text.encode(), target=4326)
    assert Path("out.geojson").read_text() == text and "warning" not in done.err


@pytest.mark.parametrize(
    "wkt",
    [
        "POINT Z (9 50 3)",
        "MULTIPOINT (9 50, 10 51)",
        "MULTILINESTRING Z ((9 50 1, 10 51 2), (9 51 1, 10 50 2))",
        "MULTIPOLYGON (((9 50, 10 50, 10 51, 9 50), (9.8 50.1, 9.8 50.2, 9.9 50.1, 9.8 50.1)))",
        "GEOMETRYCOLLECTION (POINT EMPTY, GEOMETRYCOLLECTION (LINESTRING (9 50, 10 51)))",
        *(f"{kind} EMPTY" for kind in ("POINT", "LINESTRING", "POLYGON", "GEOMETRYCOLLECTION")),
    ],
)
def test_each_type_of_geometry(move, wkt):
    given = shapely.from_wkt(wkt)
    move([feature(json.loads(shapely.to_geojson(given)))], "--vertices-only")
    found = shapely.from_geojson(json.dumps(geometries()[0]))
    wanted = shapely.transform(
        given, lambda v: np.c_[*expected(*v.T[:2]), v[:, 2:]], include_z=given.has_z
    )
    assert shapely.to_wkt(found, 5) == shapely.to_wkt(wanted, 5)


@pytest.mark.parametrize("given", [point(), shape("Point", [9, 50])])
def test_a_lone_feature_or_geometry_stays_one(move, given):
    move(given)
    assert list(written()) == [*given, "crs"] and written()["type"] == given["type"]
    back = geopandas.read_file("out.geojson")
    assert back.crs == 32632
    assert_near(back.get_coordinates(), [expected(9, 50)])


@pytest.mark.parametrize(("suffix", "mark"), [("geojsonl", ""), ("geojsons", "\x1e")])
def test_a_sequence(move, run, suffix, mark):
    rows = [point(9.5, 50.5) | {"id": 1}, point(1.5, 2.5)]
    text = json.dumps({"type": "FeatureCollection", "features": rows}, indent=2)
    assert move(text.encode(), output=f"out.{suffix}", target=4326).status == 0
    lines = Path(f"out.{suffix}").read_text().split("\n")
    assert [json.loads(line[len(mark) :]) for line in lines[:-1]] == rows
    assert len(geopandas.read_file(f"out.{suffix}")) == 2
    run(f"out.{suffix}", "out.geojson", "--overwrite", source=None, target=4326)
    assert written()["features"] == rows
    assert "cannot state the CRS" in move(rows, output=f"utm.{suffix}").err
    assert "members licence" in move(rows, output=f"x.{suffix}", target=4326, licence="CC0").err


def test_each_bbox_is_computed_anew(move):
    old = [0, 0, 0, 0]
    rows = [point(bbox=old), point(10, 51) | {"bbox": old}, feature(None) | {"bbox": old}]
    rows += [feature(shape("Point", [9, 50, 7])) | {"bbox": [0] * 6}]
    move(rows, bbox=old, xy_coordinate_resolution=0.001)
    low, high, found = expected(9, 50), expected(10, 51), written()["features"]
    assert_near(written()["bbox"], low + high)
    assert_near(found[0]["geometry"]["bbox"], low * 2)
    assert_near(found[1]["bbox"], high * 2)
    assert_near(found[3]["bbox"], (*low, 7) * 2)
    assert "bbox" not in found[0] | found[2] and "xy_coordinate_resolution" not in written()


@pytest.mark.parametrize(
    ("geometry", "box"),
    [
        (shape("MultiPoint", [[177, -20], [-178, -16]]), [177, -20, -178, -16]),  # RFC 7946, 5.2
        (shape("MultiLineString", [[[20, 1], [180, 1]], [[-180, 1], [-90, 1]]]), [20, 1, -90, 1]),
        (shape("MultiPoint", [[-80, 1], [80, 2]]), [-80, 1, 80, 2]),
        (shape("MultiPoint", [[-170, 1], [10, 1], [170, 2]]), [-170, 1, 170, 2]),
        (shape("Polygon", [[[-180, 60], [180, 60], [180, 90], [-180, 90], [-180, 60]]]),
         [-180, 60, 180, 90]),
    ],
)  # fmt: skip
def test_a_bbox_crosses_the_antimeridian_where_its_geometries_do(move, geometry, box):
    move([feature(geometry)], target=4326, bbox=[0, 0, 0, 0])
    assert written()["bbox"] == box


def test_the_members_of_a_collections_parts_are_a_loss_if_it_is_cut(move):
    parts = [shape("Point", [1, 2], title="a"), shape("LineString", [[-40, 0], [-20, 0]])]
    rows = [feature({"type": "GeometryCollection", "geometries": parts})]
    assert "would lose GeoJSON's members title" in move(rows, target=3832).err


def test_rings_run_as_the_standard_says(move):
    rows = [feature(shape("Polygon", [SQUARE[::step], HOLE[::step]])) for step in (1, -1)]
    move(rows, target=4326)
    assert [each["coordinates"] for each in geometries()] == [[SQUARE, HOLE]] * 2


@pytest.mark.parametrize("target", [31467, 2065, "ESRI:54009", "+proj=laea +lat_0=50 +datum=WGS84"])
def test_gdal_reads_another_crs_as_the_same_place(move, run, target):
    move([point(14, 50) if target == 2065 else point()], target=target)
    back = geopandas.read_file("out.geojson").to_crs(4326).get_coordinates()
    np.testing.assert_allclose(back, [[14 if target == 2065 else 9, 50]], rtol=0, atol=1e-4)
    run("out.geojson", "out.geojson", "--overwrite", source=None, target=4326)
    np.testing.assert_allclose(geometries()[0]["coordinates"], back.iloc[0], rtol=0, atol=1e-4)
    assert written()["crs"] == named("urn:ogc:def:crs:OGC:1.3:CRS84")


def test_a_geometrys_own_crs_counts_and_is_renewed(move):
    old = point(9, 50, crs=named("EPSG:4230"))
    move([old, old])
    found = geometries()[1]
    np.testing.assert_allclose(found["coordinates"], expected(9, 50, 4230), rtol=0, atol=1e-3)
    assert found["crs"] == written()["crs"] == named("urn:ogc:def:crs:EPSG::32632")
    assert "in different CRS (ED50, WGS 84)" in move([old, point()]).err


def test_a_crs_that_is_unknown_or_unstated_is_not_taken_for_wgs_84(move):
    assert "pass --from" in move([point()], crs=named("urn:ogc:def:crs:EPSG::999999")).err
    link = {"type": "link", "properties": {"href": "other.prj"}}
    assert "not followed" in move([point()], crs=link).err
    assert "no degrees: pass --from" in move(rows := [point(*expected(9, 50))]).err
    move(rows, source=32632, target=4326)
    assert_near(geometries()[0]["coordinates"], [9, 50])


@pytest.mark.parametrize("output", ["out.geojson", "out.gpkg"])
@pytest.mark.parametrize(
    "row",
    [
        point() | {"type": "feature"},
        {"geometry": None},
        feature({}),
        feature(7),
        feature(shape("Circle", [9, 50])),
        *(feature(shape("Point", each)) for each in (None, [9], [9, None], ["9", "N"], [[9, 50]])),
        feature(shape("LineString", [[9, 50]])),
        feature(shape("Polygon", SQUARE)),
        feature(shape("Polygon", [SQUARE[:-1]])),
        feature(shape("Polygon", [SQUARE, [HOLE[0], [9.3], *HOLE[1:]]])),
        None,
    ],
)
def test_a_malformed_row_is_refused(move, row, output):
    done = move([point(), row], output=output)
    assert done.status == 1 and "row 2 of in.geojson" in done.err and not Path(output).exists()


def test_a_file_is_refused_wherever_it_is_cut(move):
    text = json.dumps({"type": "FeatureCollection", "features": [point()] * 2, "n": 1}).encode()
    assert {move(text[:end]).status for end in range(1, len(text), 7)} == {1}


@pytest.mark.parametrize(
    "saved",
    [
        *(lambda text, name=name: text.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32")),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n }\n ]", "\n }, // the last\n ]").encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_files_as_people_save_them(move, saved):
    given = {"type": "FeatureCollection", "features": [point(9.5, 50.5)]}
    move(saved(json.dumps(given, indent=1, ensure_ascii=False)), target=4326)
    assert written() == given


def test_a_code_page_must_be_named(move):
    text = json.dumps(point(), ensure_ascii=False).encode("cp1252")
    assert "not UTF-8: pass --encoding" in move(text).err
    move(text, "--encoding", "cp1252")
    assert written()["properties"] == point()["properties"]


@pytest.mark.parametrize("indent", [None, 2])
def test_reading_does_not_depend_on_where_chunks_end(tmp_path, monkeypatch, indent):
    features = [point(-1.25e-7) | {"id": "\\"}, feature(None), point(title="t" * 99)]
    collection = {"count": {"features": [1]}, "features": features, "done": False}
    (path := tmp_path / "in.json").write_text(json.dumps(collection, indent=indent))
    monkeypatch.setattr(streams, "LONGEST_LINE", 0)
    monkeypatch.setattr(document, "_BATCH_BYTES", 1)
    for size in range(1, 80):
        monkeypatch.setattr(streams, "CHUNK", size)
        file = document.Document(path, None)
        assert [json.loads(text) for each in file.batches() for text in each.texts] == features
        assert list(file.members) == list(collection)


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ([1, None], pa.int32()),
        ([-(2**62) - 1, 1], pa.int64()),
        ([1.5, 2], pa.float64()),
        ([{"a": -np.inf}], pa.json_()),
        (["2020-02-29", None], pa.date32()),
        (["2020-02-30", "2020-02-01"], pa.string()),
        (["2020-01-02T03:04:05.000001Z"], pa.string()),
        (["2020-01-02T03:04:05Z"], pa.timestamp("ms", "UTC")),
        ([1, "1", "z", "", {"a": 1}], pa.string()),
        ([[1, 2], []], pa.list_(pa.int32())),
        *((each, pa.json_()) for each in ([True, 2], [2**53 + 1, 1.5], [2**64, None])),
        ([{"a": [1]}, [[1], 2]], pa.json_()),
    ],
)
def test_a_property_gets_a_type_that_holds_it(move, run, values, kind):
    assert move(having(*values), output="out.parquet").status == 0
    assert pq.read_schema("out.parquet").field("v").type == kind
    run("out.parquet", "out.geojson", source=None)
    assert [each["properties"]["v"] for each in written()["features"]] == values


def test_a_csv_gets_each_values_own_text(move):
    move(having(12345678901234567890, "1234/05/06", 1.5, True), output="out.csv")
    cells = [line.partition(",")[0] for line in Path("out.csv").read_text().splitlines()]
    assert cells == ["v", '"12345678901234567890"', '"1234/05/06"', '"1.5"', '"true"']


def test_a_geopackage_keeps_ids_zones_and_members(move):
    rows = having("2020-01-01T10:00:00+02:00", None)
    rows[0] |= {"id": 7, "title": "first"}
    assert move(rows, output="out.gpkg", name="sites", licence="CC0").status == 0
    with closing(sqlite3.connect("out.gpkg")) as database:
        first, second = database.execute("SELECT id, title, v FROM sites")
    assert first[:2] == (7, "first") and first[2].endswith("+02:00") and second == (None,) * 3
    assert pyogrio.read_info("out.gpkg")["layer_metadata"] == {"licence": "CC0"}


def test_members_without_a_place_are_a_named_loss(move):
    rows = [point(), point(style=1)]
    done = move(rows, output="out.csv", licence="CC0", bbox=[9, 50, 9, 50])
    assert done.status == 1 and "would lose GeoJSON's members licence, style:" in done.err
    assert "has lost GeoJSON's members style" in move(rows, "--allow-loss", output="out.fgb").err


def test_columns_become_properties(run):
    noon = datetime(2020, 7, 1, 12, 0, 0, 1, UTC)
    columns = {
        "t": pa.array([noon], pa.timestamp("ns", "America/New_York")),
        "day": [date(2020, 7, 1)],
        "single": pa.array([0.1], pa.float32()),
        "money": [Decimal("12345678901234567890.12")],
        "gap": [np.nan],
        "tags": [{"a": [1]}],
    }
    pq.write_table(pa.table(columns | {"lon": [9.123456], "lat": [50.0]}), "in.parquet")
    run("in.parquet", "out.geojson", "--decimals", "3", target=4326)
    assert (
        '{"t":"2020-07-01T12:00:00.000001000Z","day":"2020-07-01","single":0.1,'
        '"money":12345678901234567890.12,"gap":null,"tags":{"a":[1]},"lon":9.123456,"lat":50.0},'
        '"geometry":{"type":"Point","coordinates":[9.123,50.0]}'
    ) in Path("out.geojson").read_text()
    pq.write_table(pa.table({"v": [np.inf], "lon": [9.0], "lat": [50.0]}), "in.parquet")
    assert "would lose the infinite values of v" in run("in.parquet", "far.geojson").err
