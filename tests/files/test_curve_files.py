"""Curves, triangles and their surfaces from file to file."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pyproj
import pytest
import shapely
from curve_cases import ARC, CURVES, EAST, NORTH, PARCEL, at, mapped, wkb, wkt
from numpy.testing import assert_allclose

import geokernels as gk
from geokernels._files.vectors import gdal  # noqa: F401, so that pyogrio names these types

pytestmark = pytest.mark.filterwarnings("ignore:Measured", "ignore:Registering non-standard")

HOLDING = ["gpkg", "fgb", "csv"]


@pytest.fixture
def move(run):
    def moved(given, wanted, *options, target=25833):
        source = 25832 if given.endswith("csv") else None
        done = run(given, wanted, *options, source=source, target=target)
        assert done.status == 0, done.err
        return done.err

    return moved


def write(path, shapes, kind="Unknown", axes=""):
    if path.endswith("csv"):
        Path(path).write_text("n,WKT\n" + "".join(f'1,"{wkt(each, axes)}"\n' for each in shapes))
        return
    table = pa.table({"geometry": [wkb(each, axes=axes) for each in shapes]})
    options = {"SPATIAL_INDEX": "NO"} if path.endswith("fgb") else None
    layout = {"geometry_name": "geometry", "geometry_type": kind, "crs": "EPSG:25832"}
    pyogrio.write_arrow(table, path, layer_options=options, **layout)


def read(path):
    as_text = {"GEOM_POSSIBLE_NAMES": "WKT,geom*", "KEEP_GEOM_COLUMNS": "NO"}
    options = as_text if path.endswith("csv") else {}
    return pyogrio.read_arrow(path, **options)[1].columns[-1].to_pylist()


def in_memory(shapes, axes=""):
    values = [wkb(each, axes=axes) for each in shapes]
    return gk.geometry.transform(values, source=25832, target=25833).tolist()


def query(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchone()


@pytest.mark.parametrize("wanted", HOLDING)
@pytest.mark.parametrize("given", HOLDING)
def test_every_type_is_kept_where_the_format_holds_it(move, given, wanted):
    shapes = [*list(CURVES.values())[:-1], (7, [ARC]), (1, at((0, 0)))]
    write(f"in.{given}", shapes)
    told = move(f"in.{given}", f"out.{wanted}")
    assert "lines" not in told and "Registering" not in told
    assert read(f"out.{wanted}")[:-1] == in_memory(shapes)[:-1]


@pytest.mark.parametrize(
    ("name", "axes", "kind"),
    [
        ("CurvePolygon", "", "CurvePolygon"),
        ("MultiSurface", "Z", "MultiSurface Z"),
        ("CompoundCurve", "M", "Measured CompoundCurve"),
        ("TIN", "ZM", "Measured 3D TIN"),
    ],
)
@pytest.mark.parametrize("given", HOLDING)
def test_a_layer_keeps_its_type(move, given, name, axes, kind):
    shape = mapped(CURVES[name], lambda x, y: (x, y, 1, 2)[: 2 + len(axes)])
    write(f"in.{given}", [shape], kind, axes)
    move(f"in.{given}", f"out.{given}")
    assert read(f"out.{given}") == in_memory([shape], axes)
    move(f"in.{given}", "out2.gpkg")
    stated = query("out2.gpkg", "SELECT geometry_type_name, z, m FROM gpkg_geometry_columns")
    assert stated == (name.upper(), "Z" in axes, "M" in axes)


def test_a_geopackages_extent_holds_the_bulge(move):
    write("in.csv", [(8, at((60, 80), (-80, 60), (80, -60)))])
    move("in.csv", "out.gpkg", target=25832)
    found = query("out.gpkg", "SELECT min_x, min_y, max_x, max_y FROM gpkg_contents")
    assert_allclose(np.subtract(found, [EAST, NORTH] * 2), [-100, -100, 80, 100], rtol=0, atol=1e-6)


def test_a_word_in_a_table_is_not_taken_for_a_tin(run):
    done = run("goods,WKT\ntin (2 kg),POINT (9 50)\n")
    assert done.status == 0 and "tin (2 kg)" in done.text


def test_parquet_that_holds_curves_keeps_them_and_covers_their_bulges(move):
    names = ["xmin", "ymin", "xmax", "ymax"]
    column = {"encoding": "WKB", "crs": pyproj.CRS(25832).to_json_dict(), "geometry_types": []}
    column["covering"] = {"bbox": {name: ["bbox", name] for name in names}}
    geo = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": column}}
    arc = wkb((8, at((60, 80), (-80, 60), (80, -60))))
    table = pa.table({"geometry": [arc], "bbox": [dict.fromkeys(names, 0.0)]})
    pq.write_table(table.replace_schema_metadata({"geo": json.dumps(geo)}), "in.parquet")
    move("in.parquet", "out.parquet", target=25832)
    table = pq.read_table("out.parquet")
    column = json.loads(table.schema.metadata[b"geo"])["columns"]["geometry"]
    assert table["geometry"][0].as_py() == arc and column["geometry_types"] == []
    for found in (column["bbox"], [table["bbox"][0].as_py()[name] for name in names]):
        expected = np.add([-100, -100, 80, 100], [EAST, NORTH] * 2)
        assert_allclose(found, expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("wanted", ["shp", "geojson", "parquet", "geoparquet"])
@pytest.mark.parametrize(("options", "metres"), [((), 0.001), (("--tolerance", "0.02"), 0.02)])
def test_a_format_without_curves_gets_lines_within_the_tolerance(move, wanted, options, metres):
    write("in.gpkg", [(10, [(8, at((100, 0), (-100, 0), (100, 0)))])], "CurvePolygon")
    assert f"within {metres} m" in move("in.gpkg", f"out.{wanted}", *options, target=4326)
    reader = geopandas.read_parquet if "parquet" in wanted else geopandas.read_file
    (found,) = reader(f"out.{wanted}").to_crs(25832).geometry
    centre = shapely.Point(EAST, NORTH)
    assert found.geom_type == "Polygon"
    assert metres / 2 < 100 - found.exterior.distance(centre) <= metres
    assert found.hausdorff_distance(centre) == pytest.approx(100, abs=1e-6)


def test_geoparquet_describes_the_lines_that_it_holds(move):
    write("in.csv", [PARCEL, CURVES["TIN"], ARC])
    move("in.csv", "out.parquet", target=25832)
    column = json.loads(pq.read_metadata("out.parquet").metadata[b"geo"])["columns"]["WKT"]
    assert column["geometry_types"] == ["LineString", "Polygon", "MultiPolygon"]
    assert_allclose(column["bbox"], np.ravel(at((0, 0), (200, 100))), rtol=0, atol=1e-3)


def test_a_shapefile_of_multipatches_stays_one(move):
    walls = mapped(CURVES["TIN"], lambda x, y: (x, NORTH, y - NORTH))
    write("in.shp", [walls], "TIN Z", "Z")
    assert "lines" not in move("in.shp", "out.shp")
    assert read("out.shp") == in_memory([walls], "Z")
