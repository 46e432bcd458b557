"""Geometries that are cut or clipped on their way through a file."""

import json

import geopandas
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pyproj
import pytest
import shapely

WHOLE, ACROSS = shapely.box([4e5, 7e5], 8.1e6, [5e5, 9e5], 8.2e6)  # in UTM zone 60S
GLOBE = "+proj=ortho +lat_0=0 +lon_0=0 +datum=WGS84"


def frame(shapes, crs):
    return geopandas.GeoDataFrame({"n": range(len(shapes))}, geometry=list(shapes), crs=crs)


@pytest.mark.parametrize("has_z", [False, True])
@pytest.mark.parametrize("suffix", ["gpkg", "fgb", "shp", "geojson"])
def test_the_declared_type_follows_a_cut(run, suffix, has_z):
    shapes = shapely.force_3d([WHOLE, ACROSS], 5) if has_z else [WHOLE, ACROSS]
    frame(shapes, 32760).to_file(f"in.{suffix}")
    done = run(f"in.{suffix}", f"out.{suffix}", source=None, target=4326)
    assert done.status == 0 and "warning" not in done.err, done.err
    back, info = geopandas.read_file(f"out.{suffix}"), pyogrio.read_info(f"out.{suffix}")
    assert sorted(shapely.get_num_geometries(back.geometry)) == [1, 2]
    assert shapely.area(back.geometry.array).max() == pytest.approx(1.692, abs=0.01)
    declared = {"shp": "Polygon", "fgb": "MultiPolygon" if has_z else "Unknown"}
    assert info["geometry_type"].removesuffix(" Z") == declared.get(suffix, "Unknown")


def test_the_declared_type_stays_without_one(run):
    frame([WHOLE], 32760).to_file("in.gpkg")
    assert run("in.gpkg", "out.gpkg", source=None, target=4326).status == 0
    assert pyogrio.read_info("out.gpkg")["geometry_type"] == "Polygon"


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_geoparquets_types_and_boxes_follow_a_late_cut(run, encoding):
    small = shapely.box(4e5, 8.1e6, 4.001e5, 8.1001e6)
    shapes = [None, *[small] * 140_000, ACROSS, small]
    frame(shapes, 32760).to_parquet(
        "in.parquet", geometry_encoding=encoding, write_covering_bbox=True, row_group_size=50_000
    )
    done = run("in.parquet", "out.parquet", source=None, target=4326)
    assert done.status == 0, done.err
    back, table = geopandas.read_parquet("out.parquet"), pq.read_table("out.parquet")
    entry = json.loads(table.schema.metadata[b"geo"])["columns"]["geometry"]
    assert entry["geometry_types"] == ["Polygon", "MultiPolygon"][encoding != "WKB" :]
    assert entry["bbox"][::2] == [-180, 180] and back.n.tolist() == list(range(len(shapes)))
    assert back.geometry[0] is None and len(back.geometry.iloc[-2].geoms) == 2
    assert back.geometry[1] == back.geometry.iloc[-1] and table["bbox"][-2]["xmin"].as_py() == -180


def test_clipping_is_counted_and_strict_refuses_it(run):
    frame([shapely.box(0, 0, 9, 9), shapely.box(50, -10, 110, 10)], 4326).to_file("in.gpkg")
    done = run("in.gpkg", "out.gpkg", source=None, target=GLOBE)
    assert "1 of 2 geometries reach beyond" in done.err and "row 2" in done.err
    assert geopandas.read_file("out.gpkg").total_bounds[2] == pytest.approx(6378137, abs=1)
    refused = run("in.gpkg", "strict.gpkg", "--strict", source=None, target=GLOBE)
    assert refused.status == 1 and "row 2 reaches beyond" in refused.err


def test_land_that_reaches_the_pole_is_kept_in_web_mercator(run):
    frame([shapely.box(-60, -90, 60, -70)], 4326).to_file("in.gpkg")
    assert run("in.gpkg", "out.gpkg", source=None, target=3857).status == 0
    assert geopandas.read_file("out.gpkg").contains(shapely.Point(0, -1.5e7)).all()


@pytest.mark.parametrize(("output", "target"), [("out.parquet", 3857), ("out.gpkg", 4326)])
def test_spherical_edges_keep_their_course_where_the_output_has_none(run, output, target):
    column = {"encoding": "WKB", "geometry_types": [], "edges": "spherical"}
    geo = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": column}}
    flight = pa.table({"geometry": [shapely.LineString([(-74, 40.7), (2.35, 48.86)]).wkb]})
    pq.write_table(flight.replace_schema_metadata({"geo": json.dumps(geo)}), "in.parquet")
    done = run("in.parquet", output, "--tolerance", "10", source=None, target=target)
    assert done.status == 0 and "warning" not in done.err
    read = geopandas.read_parquet if "parquet" in output else geopandas.read_file
    course = np.array(pyproj.Geod(a=1, f=0).npts(-74, 40.7, 2.35, 48.86, 20))
    assert (
        shapely.distance(read(output).to_crs(4326).geometry[0], shapely.points(course)).max() < 2e-4
    )
