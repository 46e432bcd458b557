"""`--pipeline` on clouds and geometries."""

from pathlib import Path

import geopandas
import laspy
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest
import shapely

from geokernels._cli import main
from geokernels.geometry._geoarrow import Extension

FIT = "+proj=helmert +x=490000 +y=4420000 +s=0.9996 +theta=45000"
SITE = np.array([(5000.0, 10_000.0, 100.25), (5100.0, 10_000.0, 101), (5100.0, 10_050.0, 99)])
FILES = ["las", "laz", "gpkg", "shp", "fgb", "parquet"]

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")


@pytest.fixture
def apply(run, capsysbinary):
    def transform(given, output, *options, pipeline=FIT):
        status = main(["transform", given, output, "--pipeline", pipeline, *options])
        err = capsysbinary.readouterr().err.decode()
        assert "TRACEBACK" not in err and ("error" in err) == bool(status)
        return err

    return transform


def save(name, points=SITE, crs=None):
    if name.endswith(("las", "laz")):
        header = laspy.LasHeader(version="1.4", point_format=6)
        header.scales, header.offsets = [0.001, 0.001, 0.00025], points[0]
        if crs:
            header.add_crs(pyproj.CRS(crs))
        cloud = laspy.LasData(header)
        cloud.x, cloud.y, cloud.z = points.T
        cloud.write(name)
    else:
        frame = geopandas.GeoDataFrame({"n": [1]}, geometry=[shapely.LineString(points)], crs=crs)
        (frame.to_parquet if name.endswith("parquet") else frame.to_file)(name)


def read(name):
    if name.endswith(("las", "laz")):
        return (cloud := laspy.read(name)).header.parse_crs(), cloud.xyz
    frame = (geopandas.read_parquet if name.endswith("parquet") else geopandas.read_file)(name)
    return frame.crs, shapely.get_coordinates(frame.geometry, include_z=True)


def assert_moved(found, points=SITE, pipeline=FIT):
    expected = pyproj.Transformer.from_pipeline(pipeline).transform(*points.T)
    np.testing.assert_allclose(found.T, expected, rtol=0, atol=0.000501)


@pytest.mark.parametrize("target", [6342, 2232])
@pytest.mark.parametrize("suffix", FILES)
def test_a_sites_fit_is_applied_and_named(apply, suffix, target):
    save(f"in.{suffix}")
    assert "warning" not in apply(f"in.{suffix}", f"out.{suffix}", "--to", str(target))
    crs, found = read(f"out.{suffix}")
    assert crs.to_epsg() == target
    assert_moved(found)
    np.testing.assert_allclose(found[:, 2], SITE[:, 2], rtol=0, atol=1e-9)


@pytest.mark.parametrize("suffix", FILES)
def test_the_old_crs_does_not_stay_on_the_output(apply, suffix):
    save(name := f"in.{suffix}", points := SITE + (5e5, 5e6, 0), 32632)
    assert "warning" not in apply(name, name, "--overwrite")
    crs, found = read(name)
    assert crs is None
    assert_moved(found, points)


def test_each_layer_of_a_geopackage_loses_its_crs(apply):
    frame = geopandas.GeoDataFrame(geometry=shapely.points(SITE + (5e5, 5e6, 0)), crs=32632)
    for layer in "ab":
        frame.to_file("in.gpkg", layer=layer)
    assert "warning" not in apply("in.gpkg", "out.gpkg")
    assert [geopandas.read_file("out.gpkg", layer=layer).crs for layer in "ab"] == [None, None]


def test_parquets_own_type_is_not_left_to_mean_wgs_84(apply):
    kind = Extension("geoarrow.wkb", {"crs": "EPSG:32632"}).as_type(pa.binary())
    column = kind.wrap_array(pa.array([shapely.Point(5e5, 5e6).wkb]))
    pq.write_table(pa.table({"g": column}), "in.parquet")
    apply("in.parquet", "out.parquet")
    assert "crs=srid:0" in str(pq.ParquetFile("out.parquet").schema.column(0).logical_type)


def test_geojson_needs_a_name_for_the_results(apply):
    save("in.gpkg")
    assert "name that of --pipeline with --to" in apply("in.gpkg", "out.geojson")
    apply("in.gpkg", "out.geojson", "--to", "6342")
    assert read("out.geojson")[0] == 6342


def test_a_plane_fit_does_not_take_degrees_unless_the_label_is_wrong(apply):
    save("in.geojson", points := SITE / 1000)
    assert "--allow-override" in apply("in.geojson", "out.gpkg")
    apply("in.geojson", "out.gpkg", "--allow-override")
    assert_moved(read("out.gpkg")[1], points)


@pytest.mark.parametrize("suffix", ["las", "gpkg"])
def test_a_pipeline_may_change_z_and_the_kind_of_coordinates(apply, suffix):
    pipeline = "+proj=pipeline +step +inv +proj=utm +zone=32 +step +proj=cart +ellps=GRS80"
    save(f"in.{suffix}", points := SITE + (5e5, 5e6, 0), 25832)
    apply(f"in.{suffix}", f"out.{suffix}", pipeline=pipeline)
    assert_moved(read(f"out.{suffix}")[1], points, pipeline)


def test_an_operations_code_names_both_ends(apply):
    save("in.gpkg", points := np.array([(10, 36, 0), (10.001, 36, 0)]), 4223)
    apply("in.gpkg", "out.gpkg", pipeline="EPSG:1130")
    assert read("out.gpkg")[0] == 4326
    save("other.gpkg", points, 4230)
    assert "the operation has Carthage" in apply("other.gpkg", "no.gpkg", pipeline="EPSG:1130")


def test_a_pipeline_to_a_map_cuts_at_its_edge(apply):
    geopandas.GeoDataFrame(geometry=[shapely.box(-40, 0, -20, 10)], crs=4326).to_file("in.gpkg")
    apply("in.gpkg", "out.gpkg", pipeline=(pipeline := "+proj=eqc +lon_0=150 +R=6371000"))
    (shape,) = geopandas.read_file("out.gpkg").geometry
    width, height = pyproj.Proj(pipeline)(170, 10)
    assert len(shape.geoms) == 2 and shape.area == pytest.approx(width * height, rel=1e-6)


def test_latitudes_first_are_refused(apply):
    save("in.gpkg", np.array([(9, 45, 0), (9.1, 45, 0)]), 4326)
    pipeline = pyproj.Transformer.from_crs(4326, 32632).to_proj4()
    assert "leave out its axisswap" in apply("in.gpkg", "out.gpkg", pipeline=pipeline)


def test_wkt_in_and_points_out(apply):
    Path("wkt.csv").write_text('n,shape\n1,"POINT Z (5000 10000 100.25)"\n')
    pd.DataFrame(SITE, columns=list("xyz")).to_csv("points.csv", index=False)
    for given, points in (("wkt.csv", SITE[:1]), ("points.csv", SITE)):
        apply(given, "out.gpkg", "--overwrite")
        assert read("out.gpkg")[0] is None
        assert_moved(read("out.gpkg")[1], points)
