"""Formats that are read and not written: archives, geodatabases, KML, GML and so on."""

import gzip
import json
import os
import socket
import zipfile
from pathlib import Path

import geopandas
import pyogrio
import pytest
from gis_files import WELL, write

DRIVERS = {
    "gdb": "OpenFileGDB", "gml": "GML", "kml": "LIBKML", "kmz": "LIBKML", "gpx": "GPX",
    "tab": "MapInfo File", "mif": "MapInfo File", "sqlite": "SQLite",
}  # fmt: skip


def wells(suffix, count=1):
    if suffix == "gpx":
        points = '<wpt lat="50" lon="9"><name>hut</name></wpt>' * count
        Path("in.gpx").write_text(f'<?xml version="1.0"?><gpx version="1.1">{points}</gpx>')
        return "in.gpx"
    frame = geopandas.GeoDataFrame({"name": ["hut"] * count}, geometry=[WELL] * count, crs=4326)
    frame.to_file(
        path := f"in.{suffix}", driver=DRIVERS[suffix], layer="a" if suffix == "gdb" else None
    )
    return path


def zipped(*patterns, folder=""):
    with zipfile.ZipFile("in.zip", "a") as archive:
        for part in (part for each in patterns for part in Path().glob(each)):
            archive.write(part, folder + part.as_posix())
    return "in.zip"


def assert_well(path, layer=None):
    read = geopandas.read_parquet if path.endswith("parquet") else geopandas.read_file
    found = read(path, **({"layer": layer} if layer else {}))
    found = found.rename(columns={"Name": "name"})
    assert found.crs == 32632 and found.name.tolist() == ["hut"]
    assert found.geometry.x[0] == pytest.approx(500_000, abs=0.1)  # MapInfo stores integers


@pytest.mark.parametrize("output", ["out.gpkg", "out.parquet"])
@pytest.mark.parametrize("suffix", DRIVERS)
def test_each_is_read(move, suffix, output):
    done = move(wells(suffix), output)
    assert done.status == 0 and "warning" not in done.err, done.err
    assert_well(output, "waypoints" if (suffix, output) == ("gpx", "out.gpkg") else None)


@pytest.mark.parametrize("suffix", ["gml", "gpx", "kml", "sqlite"])
def test_one_that_is_cut_short_is_refused(move, suffix):
    path = wells(suffix, 3000)
    os.truncate(path, os.path.getsize(path) * 3 // 4)
    assert move(path, "out.parquet", "--allow-loss").status == 1


@pytest.mark.parametrize("suffix", ["gml", "gpx", "sqlite"])
def test_the_content_tells_it_from_a_table(move, suffix):
    os.rename(wells(suffix), "download")
    assert move("download", "out.parquet").status == 0
    assert_well("out.parquet")


def test_a_compressed_one_is_not_taken_for_a_table(move):
    Path("in.gz").write_bytes(gzip.compress(Path(wells("gml")).read_bytes()))
    assert "unpack it" in move("in.gz", "out.gpkg").err


def test_a_table_named_tab_is_still_a_table(run):
    Path("in.tab").write_text("lon\tlat\n9\t50\n")
    assert "\t500000" in run("in.tab").text


def test_esris_json(move):
    feature = {"attributes": {"name": "hut"}, "geometry": {"x": 9, "y": 50}}
    layer = {"geometryType": "esriGeometryPoint", "spatialReference": {"wkid": 4326}}
    fields = [{"name": "name", "type": "esriFieldTypeString"}]
    Path("in.json").write_text(json.dumps(layer | {"fields": fields, "features": [feature]}))
    assert move("in.json", "out.gpkg").status == 0
    assert_well("out.gpkg")


@pytest.mark.parametrize("output", ["out.shp", "out.gpkg"])
def test_a_shapefile_in_a_folder_in_an_archive(move, output):
    write("wells.shp", name=["hut"])
    Path("readme.txt").write_text("Wells")
    zipped("wells.shp", folder="__MACOSX/")
    assert "warning" not in move(zipped("wells.*", "readme.txt", folder="data/"), output).err
    assert_well(output)


def test_a_geodatabase_in_an_archive(move):
    assert move(zipped(f"{wells('gdb')}/*"), "out.gpkg").status == 0
    assert_well("out.gpkg")


def test_an_archives_shapefiles_are_its_layers(move):
    write("wells.shp", name=["hut"])
    zipped("wells.*", folder="north/")
    assert "has wells, wells_: choose one" in move(zipped("wells.*", folder="south/"), "o.fgb").err
    assert move("in.zip", "out.fgb", "--layer", "wells_").status == 0
    assert move("in.zip", "out.gpkg").status == 0
    assert pyogrio.list_layers("out.gpkg")[:, 0].tolist() == ["wells", "wells_"]


def test_a_damaged_archive_is_refused(move):
    write("wells.shp")
    os.truncate(zipped("wells.*"), 300)
    assert "cannot be unpacked" in move("in.zip", "out.gpkg").err


@pytest.fixture
def server():
    """Its address. Nothing may connect to it."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.fixture(autouse=True)
def no_long_waits(monkeypatch):
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    monkeypatch.setenv("no_proxy", "*")


@pytest.mark.parametrize("name", ["in.vrt", "in.gml", "in.zip"])
def test_a_reference_to_other_data_is_not_followed(move, server, name):
    layer = f'<OGRVRTLayer name="a"><SrcDataSource>{server}/a.json</SrcDataSource></OGRVRTLayer>'
    for each in ("in.vrt", "in.gml"):
        Path(each).write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    zipped("in.gml")
    assert "is a reference to other data" in move(name, "out.gpkg").err


def test_a_gmls_schema_is_not_fetched(move, server):
    request = "SERVICE=WFS&amp;VERSION=1.0.0&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=a:wells"
    Path("in.gml").write_text(
        f"""<?xml version="1.0"?>
        <wfs:FeatureCollection xmlns:wfs="http://www.opengis.net/wfs" xmlns:a="urn:a"
          xmlns:gml="http://www.opengis.net/gml"
          xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
          xsi:schemaLocation="urn:a {server}/wfs?{request}">
        <gml:featureMember><a:wells><a:place><gml:Point srsName="EPSG:4326">
        <gml:coordinates>9,50</gml:coordinates></gml:Point></a:place></a:wells></gml:featureMember>
        </wfs:FeatureCollection>"""
    )
    assert move("in.gml", "out.gpkg").status == 0
    assert sorted(os.listdir()) == ["in.gml", "out.gpkg"]
