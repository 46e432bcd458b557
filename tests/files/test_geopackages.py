"""From a GeoPackage to a GeoPackage, only the geometries change."""

from pathlib import Path

import geopandas
import numpy as np
import pyarrow as pa
import pyogrio
import pytest
import rasterio
import shapely
from gis_files import WELL, edit, query, write

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")  # GDAL's doubts about a file

LOCAL = "+proj=tmerc +lon_0={} +x_0=500000 +datum=WGS84"


def easting(path, layer):
    return geopandas.read_file(path, layer=layer).geometry.x[0]


@pytest.fixture
def project(move):
    profile = {"driver": "GPKG", "width": 8, "height": 8, "count": 1, "dtype": "uint8"}
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.1, 0, 9, 0, -0.1, 50)}
    with rasterio.open("in.gpkg", "w", RASTER_TABLE="ortho", **profile, **place) as tiles:
        tiles.write(np.full((1, 8, 8), 7, np.uint8))
    edit("in.gpkg", "CREATE TABLE notes (note TEXT); INSERT INTO notes VALUES ('dry')")
    table = pa.table({"fid": [5], "name": ["a"], "geom": [WELL.wkb]})
    layout = {"geometry_name": "geom", "geometry_type": "Point", "crs": "EPSG:4326"}
    for layer in ("roads", "wells"):
        pyogrio.write_arrow(table, "in.gpkg", layer=layer, append=True, **layout)
    edit(
        "in.gpkg",
        """
        CREATE INDEX by_name ON wells (name);
        CREATE TRIGGER noted AFTER UPDATE ON wells BEGIN INSERT INTO notes VALUES ('edited'); END;
        CREATE VIEW named AS SELECT fid, geom FROM wells;
        INSERT INTO gpkg_contents (table_name, data_type, srs_id)
            VALUES ('named', 'features', 4326);
        INSERT INTO gpkg_geometry_columns VALUES ('named', 'geom', 'POINT', 4326, 0, 0);
        """,
    )


def test_tiles_tables_views_indexes_and_triggers_are_carried(move, project):
    assert "the tiles of ortho are copied, and keep their CRS" in move("in.gpkg", "out.gpkg").err
    listed = "SELECT type, name FROM sqlite_master ORDER BY 2"
    for sql in (
        listed,
        "SELECT * FROM ortho",
        "SELECT * FROM notes",
        "SELECT fid, name FROM wells",
    ):
        assert query("out.gpkg", sql) == query("in.gpkg", sql)
    for layer in ("roads", "wells", "named"):
        found = geopandas.read_file("out.gpkg", layer=layer, bbox=(499e3, 5e6, 501e3, 6e6))
        assert found.crs == 32632 and found.geometry.x[0] == pytest.approx(500_000, abs=1e-6)
    assert query("out.gpkg", "PRAGMA integrity_check") == [("ok",)]
    assert pyogrio.read_info("out.gpkg", layer="wells")["total_bounds"][0] == pytest.approx(500_000)


def test_in_place_one_layer_is_replaced_alone(move, project):
    assert "warning" not in move("in.gpkg", "in.gpkg", "--layer", "roads", "--overwrite").err
    assert [round(easting("in.gpkg", name)) for name in ("roads", "wells", "named")] == [5e5, 9, 9]
    assert query("in.gpkg", "SELECT count(*) FROM ortho") == [(1,)]


def test_a_view_cannot_replace_its_file(move, project):
    before = Path("in.gpkg").read_bytes()
    told = move("in.gpkg", "in.gpkg", "--layer", "named", "--overwrite", "--allow-loss").err
    assert "replacing the input would lose the tables" in told
    assert Path("in.gpkg").read_bytes() == before


@pytest.mark.parametrize("layer", ["wells", "named"])
def test_one_layer_is_taken_out(move, project, layer):
    assert "warning" not in move("in.gpkg", "out.gpkg", "--layer", layer).err
    assert query("out.gpkg", "SELECT table_name FROM gpkg_contents") == [(layer,)]
    assert query("out.gpkg", f"SELECT fid FROM {layer}") == [(5,)]
    assert easting("out.gpkg", layer) == pytest.approx(500_000, abs=1e-6)


def test_another_format_takes_a_layer_among_tables_only_by_name(move):
    write("in.gpkg", layer="wells")
    edit("in.gpkg", "CREATE TABLE notes (note TEXT); INSERT INTO notes VALUES ('dry')")
    assert "would lose the table notes: name the layer" in move("in.gpkg", "out.parquet").err
    assert "warning" not in move("in.gpkg", "out.parquet", "--layer", "wells").err
    assert "has lost the table notes" in move("in.gpkg", "out.fgb", "--allow-loss").err


def test_systems_without_a_code_stay_apart(move):
    for layer in ("a", "b"):
        write("in.gpkg", [shapely.Point(5e5, 5e6)], LOCAL.format(9), layer=layer)
    assert (
        move("in.gpkg", "in.gpkg", "--layer", "a", "--overwrite", target=LOCAL.format(10)).status
        == 0
    )
    a, b = (geopandas.read_file("in.gpkg", layer=layer) for layer in "ab")
    assert a.crs != b.crs and a.to_crs(b.crs).distance(b)[0] < 1e-6


def test_an_epoch_is_added_to_a_file_without_any(move):
    for layer in ("a", "b"):
        write("in.gpkg", crs="EPSG:9000", layer=layer)
    assert move("in.gpkg", "out.gpkg", "--epoch", "2030.5", target=8999).status == 0
    move("out.gpkg", "out.parquet", "--layer", "b", target=8999)
    assert b'"epoch": 2030.5' in Path("out.parquet").read_bytes()


@pytest.mark.parametrize("layers", ["a", "ab"])
def test_a_cut_changes_the_declared_type(move, layers):
    shapes = [shapely.box(5e5, 5e6, 6e5, 5.1e6), shapely.box(7e5, 5e6, 8e5, 5.1e6)]
    for layer in layers:
        write("in.gpkg", shapes, "EPSG:32660", "Polygon", layer)
    assert "warning" not in move("in.gpkg", "out.gpkg", target=4326).err
    assert pyogrio.read_info("out.gpkg", layer="a")["geometry_type"] == "Unknown"
    found = geopandas.read_file("out.gpkg", layer="a").geom_type
    assert found.tolist() == ["Polygon", "MultiPolygon"]


def test_each_of_many_layers_keeps_its_own_rows(move):
    for n in range(18):
        write(
            "in.gpkg", [WELL, shapely.Point(9, n)], layer=f'Layer "{n}"', fid=[n + 3, 90], n=[0, n]
        )
    assert "warning" not in move("in.gpkg", "out.gpkg").err
    assert move("out.gpkg", "back.gpkg", target=4326).status == 0
    for n in range(18):
        found = geopandas.read_file("back.gpkg", layer=f'Layer "{n}"', fid_as_index=True)
        assert found.index.tolist() == [n + 3, 90] and found.n[90] == n
        assert found.geometry.y[90] == pytest.approx(n, abs=1e-9)


@pytest.mark.parametrize("key", ["", "PRIMARY KEY"])
def test_rows_keep_their_geometries_without_the_usual_key(move, key):
    write("in.gpkg", [shapely.Point(9, n) for n in range(4)], layer="a")
    edit(
        "in.gpkg",
        f"""
        CREATE TABLE odd (n INT {key}, Geom POINT);
        INSERT INTO odd SELECT 10 * (fid - 1), geom FROM a;
        DELETE FROM odd WHERE n = 10;
        INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES ('odd', 'features', 4326);
        INSERT INTO gpkg_geometry_columns VALUES ('odd', 'geom', 'POINT', 4326, 0, 0);
        """,
    )
    assert move("in.gpkg", "out.gpkg", "--layer", "odd", "--allow-outside", target=4258).status == 0
    found = query("out.gpkg", "SELECT n, substr(Geom, 9) FROM odd")
    assert [(n, round(shapely.from_wkb(wkb).y)) for n, wkb in found] == [(0, 0), (20, 2), (30, 3)]
