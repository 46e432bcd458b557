"""GeoPackage, Shapefile, GeoJSON and FlatGeobuf; tables of points and of WKT."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import geopandas
import gis_files
import pandas as pd
import pyarrow as pa
import pyogrio
import pytest
import shapely
from geometry_cases import PLANAR, assert_same, by_pyproj

pytestmark = pytest.mark.filterwarnings("ignore:Measured")

SUFFIXES = ["gpkg", "shp", "geojson", "fgb"]
AREAS = [PLANAR[5], None, shapely.Polygon([(7, 47), (7, 47.1), (7.1, 47.1)])]


def write(path, shapes=AREAS, *arguments, **options):
    gis_files.write(path, shapes, *arguments, **options)


def assert_areas(found, expected=AREAS):
    assert_same(shapely.normalize(found.to_numpy()), shapely.normalize(by_pyproj(expected)))


@pytest.mark.parametrize("wanted", [*SUFFIXES, "parquet"])
@pytest.mark.parametrize("given", SUFFIXES)
def test_each_format_to_each(move, given, wanted):
    write(f"in.{given}", n=[3, None, 1], flag=[True, None, False], name=["Łódź", "[1]", None])
    done = move(f"in.{given}", f"out.{wanted}")
    assert done.status == 0, done.err
    back = (geopandas.read_parquet if wanted == "parquet" else geopandas.read_file)(f"out.{wanted}")
    assert back.crs == 32632 and list(back.columns)[:-1] == ["n", "flag", "name"]
    assert_areas(back.geometry)
    assert back.n.fillna(0).tolist() == [3, 0, 1] and back.flag.isna().tolist() == [0, 1, 0]
    assert back.name[0] == "Łódź"
    if wanted != "parquet":
        info = pyogrio.read_info(f"out.{wanted}")
        assert info["ogr_types"][0].startswith("OFTInteger") and info["dtypes"][1] == "bool"


@pytest.mark.parametrize("wanted", ["gpkg", "shp", "fgb"])
@pytest.mark.parametrize("given", ["gpkg", "shp", "fgb"])
def test_m_is_kept(move, given, wanted):
    line = shapely.from_wkt("LINESTRING ZM (9 50 1 7, 9.1 50 2 8)")
    write(f"in.{given}", [line], kind="Measured 3D LineString")
    assert "warning" not in move(f"in.{given}", f"out.{wanted}").err
    found = shapely.from_wkb(pyogrio.read_arrow(f"out.{wanted}")[1].columns[-1][0].as_py())
    assert [vertex[2:] for vertex in found.coords] == [(1, 7), (2, 8)]
    assert "would lose the M values" in move(f"in.{given}", "out.geojson").err


def test_a_geopackage_keeps_its_layers_tables_and_ids(move):
    write("in.gpkg", layer="a", fid=[5, 9, 70])
    write("in.gpkg", by_pyproj(PLANAR, 4326, 3857), "EPSG:3857", layer="b")
    pyogrio.write_arrow(pa.table({"code": ["007"]}), "in.gpkg", layer="codes")
    assert "warning" not in move("in.gpkg", "in.gpkg", "--overwrite").err
    first = geopandas.read_file("in.gpkg", layer="a", fid_as_index=True)
    assert first.index.tolist() == [5, 9, 70] and first.crs == 32632
    assert_same(geopandas.read_file("in.gpkg", layer="b").geometry, by_pyproj(PLANAR))
    assert geopandas.read_file("in.gpkg", layer="codes").code.tolist() == ["007"]
    assert "choose one with --layer" in move("in.gpkg", "out.fgb").err
    assert move("in.gpkg", "out.fgb", "--layer", "a").status == 0
    assert geopandas.read_file("out.fgb").fid.tolist() == [5, 9, 70]


@pytest.mark.parametrize("suffix", ["gpkg", "fgb"])
def test_the_epoch_travels(move, suffix):
    write(f"in.{suffix}", PLANAR[:1], "EPSG:9000@2030.5")
    assert "warning" not in move(f"in.{suffix}", f"out.{suffix}", target=8999).err
    move(f"out.{suffix}", "out.parquet", target=8999)
    assert b'"epoch": 2030.5' in Path("out.parquet").read_bytes()


def test_a_geopackages_constraints_are_kept_and_its_codes_stay(move):
    write("in.gpkg", layer="a")
    with closing(sqlite3.connect("in.gpkg")) as database:
        database.executescript("""
            ALTER TABLE a ADD name TEXT NOT NULL DEFAULT 'as (references)';
            ALTER TABLE a ADD tree MEDIUMINT DEFAULT 5 CHECK (tree > 0);
            ALTER TABLE a ADD bush MEDIUMINT DEFAULT 2;
            CREATE TABLE gpkg_data_columns (table_name, column_name, name, title, description,
                mime_type, constraint_name);
            INSERT INTO gpkg_data_columns (table_name, column_name, constraint_name)
                VALUES ('a', 'tree', 'plants'), ('a', 'bush', 'plants');
            CREATE TABLE gpkg_data_column_constraints (constraint_name, constraint_type, value,
                min, min_is_inclusive, max, max_is_inclusive, description);
            INSERT INTO gpkg_data_column_constraints
                (constraint_name, constraint_type, value, description)
                VALUES ('plants', 'enum', '2', 'hazel'), ('plants', 'enum', '5', NULL);
        """)
    assert "warning" not in move("in.gpkg", "out.gpkg").err
    with closing(sqlite3.connect("out.gpkg")) as database:
        assert database.execute("SELECT DISTINCT tree, bush FROM a").fetchall() == [(5, 2)]
        name = """SELECT "notnull", dflt_value FROM pragma_table_info('a') WHERE name = 'name'"""
        assert database.execute(name).fetchall() == [(1, "'as (references)'")]
        assert "CHECK (tree > 0)" in "".join(database.iterdump())
        assert len(database.execute("SELECT * FROM gpkg_data_column_constraints").fetchall()) == 2
    assert "would lose the list or range of the values in tree" in move("in.gpkg", "o.fgb").err
    assert move("in.gpkg", "out.parquet", "--allow-loss").status == 0
    assert geopandas.read_parquet("out.parquet").bush.tolist() == [2, 2, 2]


def test_a_shapefiles_table_is_copied_and_its_old_index_goes(move):
    write("in.shp", name=["a", "b", "c"])
    Path("in.cpg").write_text("1250")
    table = Path("in.dbf").read_bytes().replace(b" b    ", " Łódź ".encode("cp1250"))
    Path("in.dbf").write_bytes(table)
    Path("out.qix").touch()
    assert "out.qix exists" in move("in.shp", "out.shp").err
    assert move("in.shp", "out.shp", "--overwrite").status == 0
    assert Path("out.dbf").read_bytes() == table and not Path("out.qix").exists()
    assert geopandas.read_file("out.shp").name[1] == "Łódź"
    Path("in.cpg").unlink()
    assert "pass --encoding" in move("in.shp", "guessed.gpkg").err
    assert not Path("guessed.gpkg").exists()
    move("in.shp", "out.gpkg", "--encoding", "cp1250")
    assert geopandas.read_file("out.gpkg").name[1] == "Łódź"


def test_deleted_rows_of_a_shapefile_stay_out(move):
    write("in.shp", name=["a", "b", "c"])
    Path("in.dbf").write_bytes(Path("in.dbf").read_bytes().replace(b" a    ", b"*a    "))
    move("in.shp", "out.shp")
    back = geopandas.read_file("out.shp")
    assert back.name.tolist() == ["b", "c"]
    assert_areas(back.geometry, AREAS[1:])


def test_a_shapefile_is_replaced_whole_or_not_at_all(move, monkeypatch):
    write("in.shp", n=[1, 2, 3])
    before, replace = {path: path.read_bytes() for path in Path().iterdir()}, os.replace

    def failing(start, end):
        if Path(end).name == "in.shp":
            raise OSError(28, "No space left on device")
        replace(start, end)

    monkeypatch.setattr(os, "replace", failing)
    assert move("in.shp", "in.shp", "--overwrite").status == 1
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_shapefile_without_a_crs_needs_from(move):
    write("in.shp")
    Path("in.prj").unlink()
    assert "has no CRS: pass --from" in move("in.shp", "out.gpkg").err
    assert move("in.shp", "out.gpkg", source=4326).status == 0


def test_what_a_format_cannot_hold_is_refused(move):
    write("in.gpkg", shapely.force_3d(PLANAR))
    assert "cannot hold Point Z, LineString Z" in move("in.gpkg", "out.shp").err
    assert "--x does not apply" in move("in.gpkg", "out.gpkg", "--x", "a").err
    assert [path.name for path in Path().iterdir()] == ["in.gpkg"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_file_that_is_cut_short(move, suffix):
    write(f"in.{suffix}", [PLANAR[2]] * 400, n=range(400))
    (path := Path(f"in.{suffix}")).write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert move(path.name, "out.parquet").status == 1


def test_a_damaged_geometry_is_not_taken_for_a_null(move):
    write("in.gpkg")
    with closing(sqlite3.connect("in.gpkg")) as database:
        for (name,) in database.execute(
            "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall():
            database.execute(f"DROP TRIGGER {name}")
        database.execute('UPDATE "in" SET geom = ? WHERE fid = 3', [b"no geometry"])
        database.commit()
    assert move("in.gpkg", "out.gpkg").status == 1


def test_names_that_differ_only_in_case(run):
    assert "name is now name_" in run("Name,name,lon,lat\na,b,9,50\n", "out.gpkg").err
    assert geopandas.read_file("out.gpkg").name_[0] == "b"


def test_columns_that_gdal_lacks_become_text(move):
    frame = geopandas.GeoDataFrame(
        {"tags": [{"a": 1}], "kind": pd.Categorical(["x"]), "fid": "?"},
        geometry=PLANAR[:1],
        crs=4326,
    )
    frame["other"] = frame.geometry
    frame.to_parquet("in.parquet", geometry_encoding="geoarrow")
    told = move("in.parquet", "out.gpkg").err
    assert "tags is written as JSON" in told and "other is WKT" in told
    back = geopandas.read_file("out.gpkg")
    assert (back.kind[0], back.fid[0]) == ("x", "?")
    assert_same(shapely.from_wkt(back.other), by_pyproj(PLANAR[:1]))


@pytest.mark.parametrize("suffix", [*SUFFIXES, "geoparquet"])
def test_a_table_of_points_as_each_format(run, suffix):
    done = run("zip;lon;lat\n01080;9;50\n05000;NA;1\n", f"out.{suffix}")
    assert "1 of 2 rows has no result" in done.err
    back = (geopandas.read_parquet if "parquet" in suffix else geopandas.read_file)(f"out.{suffix}")
    assert back.crs == 32632 and back.zip.tolist() == ["01080", "05000"]
    assert_same(back.geometry, by_pyproj([PLANAR[0], None]))


def test_wkt_is_replaced_and_every_other_byte_kept(run):
    table = b'zip;WKT;name\r\n01;POINT (9 0);caf\xe9\r\n02;;x\r\n03;"LINESTRING (9 0, 99 91)";y\r\n'
    done = run(table, "-", "--decimals", "2")
    assert done.out == b'zip;WKT;name\r\n01;"POINT (500000 0)";caf\xe9\r\n02;;x\r\n03;;y\r\n'
    assert "1 of 3 rows has no result" in done.err
    assert "row 2 is not valid WKT" in run("wkt\nPOINT (9 0)\nPOINT (9)\n", "out.csv").err
    assert "nested" in run(f"wkt\n{'GEOMETRYCOLLECTION (' * 40_000}\n", "out.csv").err


@pytest.mark.parametrize("byte_order", [0, 1])
def test_extended_wkb_reaches_gdal(move, byte_order):
    stored = shapely.to_wkb(
        shapely.set_srid(PLANAR, 4326), include_srid=True, byte_order=byte_order
    )
    pd.DataFrame({"geom": stored}).to_parquet("in.parquet")
    move("in.parquet", "out.gpkg")
    assert_same(geopandas.read_file("out.gpkg").geometry, by_pyproj(PLANAR))


def test_wkt_to_and_from_other_formats(move):
    rows = [f'{number},"SRID=4326;{shape.wkt}"' for number, shape in enumerate(PLANAR)]
    assert move("\n".join(["n,shape", *rows]), "out.gpkg").status == 0
    back = geopandas.read_file("out.gpkg")
    assert back.n.tolist() == list(range(7))
    assert_same(back.geometry, by_pyproj(PLANAR))
    move("out.gpkg", "out.csv", target=4326)
    assert_same(shapely.from_wkt(pd.read_csv("out.csv")["shape"]), PLANAR, 1e-12)
    assert '0,"SRID=32632;POINT (500000' in move("in.csv").text
    move("in.csv", "out.parquet")
    assert_same(geopandas.read_parquet("out.parquet").geometry, by_pyproj(PLANAR))


@pytest.mark.skipif(not shutil.which("ogr2ogr"), reason="needs GDAL's programs")
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_beside_ogr2ogr(move, suffix):
    write("start.gpkg", AREAS[::2], n=[1, 2])
    order = ["-lco", "SPATIAL_INDEX=NO"] * (suffix == "fgb")
    subprocess.run(
        ["ogr2ogr", "-q", "-dim", "XYZ", *order, f"in.{suffix}", "start.gpkg"], check=True
    )
    assert move(f"in.{suffix}", f"out.{suffix}").status == 0
    subprocess.run(["ogr2ogr", "-q", "-dim", "XY", "back.gpkg", f"out.{suffix}"], check=True)
    back = geopandas.read_file("back.gpkg")
    assert back.crs == 32632
    assert_areas(back.geometry, AREAS[::2])


def test_the_missing_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    assert 'pip install ".[vector]"' in run("lon,lat\n9,50\n", "out.gpkg").err


def test_words_for_no_value_in_a_column_of_wkt(move):
    Path("in.csv").write_text(f'id,wkt\n1,NA\n2,"{AREAS[2].wkt}"\n3,NULL\n4,\\N\n')
    assert move("in.csv", "out.parquet", source=4326).status == 0
    assert_areas(geopandas.read_parquet("out.parquet").geometry, [None, AREAS[2], None, None])
    assert move("in.csv", "out.csv", source=4326).status == 0
    first, area, *rest = pd.read_csv("out.csv", keep_default_na=False).wkt
    assert [first, *rest] == ["NA", "NULL", "\\N"]
    assert_areas(geopandas.GeoSeries.from_wkt([area]), AREAS[2:])


@pytest.mark.parametrize("output", ["out.shp", "out.gpkg"])
def test_an_encoding_serves_its_own_file_alone(move, monkeypatch, output):
    monkeypatch.setenv("GEOKERNELS_THREADS", "2")
    write("in.shp", name=["a", "b", "c"])
    Path("in.cpg").unlink()
    table = Path("in.dbf").read_bytes().replace(b" a    ", b"*a    ")  # so that it is not copied
    Path("in.dbf").write_bytes(table.replace(b" b    ", " Омск ".encode("cp1251")))
    assert move("in.shp", output, "--encoding", "cp1251").status == 0
    assert geopandas.read_file(output).name.tolist() == ["Омск", "c"]
    write("later.shp", name=["Łódź", "b", "c"])
    assert geopandas.read_file("later.shp").name[0] == "Łódź"
