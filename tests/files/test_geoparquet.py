"""GeoParquet and Parquet's own geometry types, alone and in partitioned folders."""

import json
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest
import shapely
from geometry_cases import MIXED, PLANAR, assert_same, by_pyproj

from geokernels.geometry._geoarrow import extension_type

WKB = pa.array(shapely.to_wkb(PLANAR))
BOXES = [shapely.box(x, y, x + 0.2, y + 1) for x, y in ((8, 49), (98, 91), (10, 51))]
BOXES.insert(1, None)
MERCATOR = pyproj.CRS(3857)


def write(column=WKB, version="1.1.0", **entry):
    columns = {"geometry": {"encoding": "WKB", "geometry_types": [], **entry}}
    geo = {"version": version, "primary_column": "geometry", "columns": columns}
    pq.write_table(pa.table({"geometry": column}, metadata={"geo": json.dumps(geo)}), "in.parquet")


def entry(path="out.parquet"):
    geo = pq.read_metadata(path).metadata[b"geo"]
    assert geo == pq.read_schema(path).metadata[b"geo"]
    return json.loads(geo)["columns"]["geometry"]


@pytest.fixture
def move(run):
    return lambda *options, **ends: run(
        "in.parquet", "out.parquet", *options, **{"source": None} | ends
    )


def test_every_column_moves_from_its_own_crs_and_the_rest_is_kept(move, monkeypatch):
    monkeypatch.setattr("geokernels._files.tables.parquet._BATCH_ROWS", 5)
    frame = geopandas.GeoDataFrame(
        {"n": pd.array(range(len(MIXED)), "Int16")}, geometry=MIXED, crs=4326
    )
    frame["entrance"] = frame.geometry.to_crs(3857)
    frame.index = frame.index.astype(str)
    frame.to_parquet("in.parquet", compression="zstd")
    done = move()
    assert done.status == 0 and "warning" not in done.err and "by UTM zone 32N" in done.err
    back = geopandas.read_parquet("out.parquet")
    assert back.crs == back.entrance.crs == 32632 and back.n.equals(frame.n)
    assert_same(back.geometry, by_pyproj(MIXED))
    assert_same(back.entrance, by_pyproj(MIXED))
    assert sorted(entry()["geometry_types"]) == sorted(entry("in.parquet")["geometry_types"])
    assert (
        b"UTM zone 32N"
        in pq.read_schema("out.parquet").field(1).metadata[b"ARROW:extension:metadata"]
    )


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_boxes_follow_and_a_failure_leaves_a_readable_file(move, encoding):
    frame = geopandas.GeoDataFrame(geometry=BOXES, crs=4326)
    frame.to_parquet("in.parquet", write_covering_bbox=True, geometry_encoding=encoding)
    assert "1 of 4 rows has no result, and is written without a geometry: row 3" in move().err
    expected = by_pyproj([BOXES[0], None, None, BOXES[3]])
    assert_same(geopandas.read_parquet("out.parquet").geometry, expected)
    np.testing.assert_allclose(entry()["bbox"], shapely.total_bounds(expected), rtol=0, atol=1e-6)
    assert len(geopandas.read_parquet("out.parquet", bbox=expected[3].bounds)) == 1
    assert "row 3" in move("--strict", "--overwrite").err


@pytest.mark.parametrize("is_listed", [True, False])
def test_boxes_in_float32_are_rounded_outward(move, is_listed):
    names = ["xmin", "xmax", "ymin", "ymax"]
    write(**{"covering": {"bbox": {name: ["bbox", name] for name in names}}} if is_listed else {})
    boxes = pa.StructArray.from_arrays([np.zeros(7, "f4")] * 4, names)
    pq.write_table(pq.read_table("in.parquet").append_column("bbox", boxes), "in.parquet")
    move()
    found = pd.DataFrame(pq.read_table("out.parquet")["bbox"].to_pylist())
    exact = geopandas.read_parquet("out.parquet").bounds
    margins = (found[["xmin", "ymin", "xmax", "ymax"]].to_numpy() - exact.to_numpy()) * [
        -1,
        -1,
        1,
        1,
    ]
    assert margins.min() >= 0 and margins.max() <= 0.5


@pytest.mark.parametrize(
    ("version", "stated", "source"),
    [
        ("1.1.0", {}, 4326),
        ("1.0.0", {"crs": MERCATOR.to_json_dict()}, 3857),
        ("0.1.0", {"crs": MERCATOR.to_wkt(), "geometry_type": "Unknown"}, 3857),
    ],
)
def test_the_crs_of_the_geo_metadata(move, version, stated, source):
    write(shapely.to_wkb(by_pyproj(PLANAR, 4326, source)), version, **stated)
    move()
    assert_same(geopandas.read_parquet("out.parquet").geometry, by_pyproj(PLANAR))


def test_a_null_crs_needs_from(move):
    write(crs=None)
    assert "has no CRS: pass --from" in move().err
    assert "warning" not in move(source=4326).err
    assert_same(geopandas.read_parquet("out.parquet").geometry, by_pyproj(PLANAR))


def test_from_describes_columns_of_coordinates_where_there_are_such(move, run):
    frame = geopandas.GeoDataFrame({"lon": [9.0], "lat": [50.0]}, geometry=PLANAR[:1], crs=4326)
    frame.to_crs(3857).to_parquet("in.parquet")
    assert "Pseudo-Mercator" in move(source=4326).err
    back = geopandas.read_parquet("out.parquet")
    assert_same(back.geometry, by_pyproj(PLANAR[:1]))
    assert_same(shapely.points(back.x, back.y), back.geometry)
    as_csv = run("in.parquet")
    assert "500000.0000" in as_csv.text and "geometry are copied" in as_csv.err
    frame.to_parquet("in.parquet")
    assert "lon and lat are copied, not transformed" in move("--overwrite").err


@pytest.mark.parametrize(
    "crs", [MERCATOR.to_json_dict(), "srid:3857", "EPSG:3857", "projjson:key", None]
)
def test_parquets_own_type(move, crs):
    stated = {"crs": crs or "OGC:CRS84"}  # Parquet's default, which pyarrow leaves unsaid
    kind = extension_type(pa.binary(), "geoarrow.wkb", json.dumps(stated).encode())
    shapes = by_pyproj(PLANAR, 4326, 3857 if crs else 4326)
    table = pa.table({"geometry": kind.wrap_array(pa.array(shapely.to_wkb(shapes)))})
    with pq.ParquetWriter("in.parquet", table.schema, store_schema=False) as file:
        file.write(table)
        file.add_key_value_metadata({"key": MERCATOR.to_json()} if crs == "projjson:key" else {})
    assert move().status == 0
    metadata = pq.read_metadata("out.parquet")
    assert (
        "UTM zone 32N" in str(metadata.schema.column(0).logical_type)
        and b"key" not in metadata.metadata
    )
    assert metadata.row_group(0).column(0).geo_statistics.ymin > 5e6
    assert_same(geopandas.read_parquet("out.parquet").geometry, by_pyproj(PLANAR))


def test_labels_that_disagree_need_from(move):
    geopandas.GeoDataFrame(geometry=PLANAR, crs=4326).to_parquet("in.parquet")
    table = pq.read_table("in.parquet")
    write(crs=MERCATOR.to_json_dict())
    pq.write_table(
        table.replace_schema_metadata(pq.read_schema("in.parquet").metadata), "in.parquet"
    )
    assert "is said to be both in" in move().err
    assert move(source=4326).status == 0


def test_duckdbs_files_both_ways(move):
    duckdb = pytest.importorskip("duckdb")
    duckdb.sql("COPY (SELECT 'POINT (9 50)'::GEOMETRY AS geometry) TO 'in.parquet'")
    move()
    [(text,)] = duckdb.sql("SELECT geometry::VARCHAR FROM 'out.parquet'").fetchall()
    assert_same([shapely.from_wkt(text)], by_pyproj(PLANAR[:1]))


def test_spherical_edges_stay_only_on_the_globe(move):
    write(edges="spherical")
    assert "warning" not in move().err and "edges" not in entry()
    assert "edges" not in move("--overwrite", target=4258).err and entry()["edges"] == "spherical"


def test_orientation_is_kept_while_it_is_true(move):
    write(pa.array([BOXES[0].wkb]), orientation="counterclockwise")
    assert move().status == 0 and entry()["orientation"] == "counterclockwise"
    mirrored = move("--overwrite", target="+proj=utm +zone=32 +datum=WGS84 +axis=wnu")
    assert "counterclockwise" in mirrored.err and "orientation" not in entry()


def test_the_epoch_is_used_and_stays_with_a_dynamic_crs(move):
    write(WKB[:1], crs=pyproj.CRS(9000).to_json_dict(), epoch=2030.5)
    move(target=9067)
    expected = pyproj.Transformer.from_crs(9000, 9067, always_xy=True).transform(9, 50, 0, 2030.5)
    assert_same(
        geopandas.read_parquet("out.parquet").geometry, [shapely.Point(expected[:2])], 1e-10
    )
    # Newer versions of EPSG call ETRF2000 dynamic.
    assert ("epoch" in entry()) == pyproj.CRS(9067).datum.type_name.startswith("Dynamic")
    assert move("--overwrite", target=8999).status == 0 and entry()["epoch"] == 2030.5


def test_malformed_wkb_gives_its_row_and_leaves_nothing(move):
    write(pa.array([PLANAR[0].wkb, PLANAR[1].wkb[:-1]]))
    assert "row 2 is not valid WKB" in move().err
    assert [path.name for path in Path().iterdir()] == ["in.parquet"]


def test_unlabelled_wkb_and_wkt(move):
    pq.write_table(pa.table({"geom": WKB, "text": shapely.to_wkt(PLANAR).tolist()}), "in.parquet")
    move(source=4326)
    back = geopandas.read_parquet("out.parquet")
    assert_same(back.geometry, by_pyproj(PLANAR))
    assert_same(shapely.from_wkt(back.text), by_pyproj(PLANAR))


def test_a_file_without_rows(move):
    write(WKB[:0])
    assert "transformed 0 rows" in move().err and geopandas.read_parquet("out.parquet").crs == 32632


def partitioned():
    for part, shapes in (("year=1/a.parquet", PLANAR), ("year=2/day=3/b", BOXES)):
        (path := Path("in", part)).parent.mkdir(parents=True)
        geopandas.GeoDataFrame(geometry=shapes, crs=4326).to_parquet(path)
    Path("in/_SUCCESS").touch()
    Path("in/_metadata").write_bytes(b"PAR1")


@pytest.mark.slow
@pytest.mark.parametrize("scheduler", ["threads", "processes"])
def test_a_folder_keeps_its_layout(run, scheduler):
    partitioned()
    done = run("in", "out", "--scheduler", scheduler, "--workers", "2", source=None)
    assert "year=2/day=3/b: 1 of 4 rows" in done.err and "_metadata" in done.err
    found = sorted(path.as_posix() for path in Path("out").rglob("*") if path.is_file())
    assert found == ["out/_SUCCESS", "out/year=1/a.parquet", "out/year=2/day=3/b"]
    assert_same(geopandas.read_parquet("out/year=1/a.parquet").geometry, by_pyproj(PLANAR))


def test_a_folder_appears_whole_and_replaces_only_its_like(run):
    partitioned()
    assert "year=2/day=3/b: row 3" in run("in", "out", "--strict", source=None).err
    assert [path.name for path in Path().iterdir()] == ["in"]
    assert "would lose geometries" in run("in", "in", "--overwrite", source=None).err
    assert geopandas.read_parquet("in/year=1/a.parquet").crs == 4326
    Path("in/year=2/day=3/b").unlink()
    assert run("in", "in", "--overwrite", source=None).status == 0
    assert geopandas.read_parquet("in/year=1/a.parquet").crs == 32632
    Path("mine").mkdir()
    Path("mine/thesis.txt").touch()
    assert "will not be replaced" in run("in", "mine", "--overwrite", source=None).err


def test_a_folder_of_plain_tables(run):
    pd.DataFrame({"lon": 9.0, "lat": 0.0, "part": [1, 2]}).to_parquet("in", partition_cols=["part"])
    assert run("in", "out").status == 0
    assert pd.read_parquet("out").x.tolist() == [500_000] * 2
