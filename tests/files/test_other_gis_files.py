"""Formats that are read and not written: archives, geodatabases, KML, GML and so on."""

import gzip
import json
import os
import re
import socket
import tarfile
import zipfile
from pathlib import Path

import geopandas
import pyogrio
import pytest
import shapely
from gis_files import WELL, query, write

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


@pytest.mark.parametrize(
    ("names", "shapes"),
    [(["name"], [WELL, WELL]), (["name"], [WELL, None]), (["lowerCorner", "upperCorner"], [WELL])],
)
def test_a_gml_without_its_schema_has_only_its_own_attributes(move, names, shapes):
    columns = {name: ["hut"] * len(shapes) for name in names}
    geopandas.GeoDataFrame(columns, geometry=shapes, crs=4326).to_file("in.gml")
    os.remove("in.xsd")
    if "name" not in names:  # beside an envelope, GDAL would rename them
        Path("in.gml").write_text(re.sub(".*boundedBy.*", "", Path("in.gml").read_text()))
    assert move("in.gml", "out.parquet").status == 0
    found = geopandas.read_parquet("out.parquet")
    assert found.drop(columns=["gml_id", found.geometry.name]).to_dict("list") == columns
    assert list(found.geometry.isna()) == [shape is None for shape in shapes]


@pytest.mark.parametrize("name", ["in.gz", "in.gml.gz"])
def test_a_compressed_one(move, name):
    Path(name).write_bytes(gzip.compress(Path(wells("gml")).read_bytes()))
    assert "warning" not in move(name, "out.gpkg").err
    assert_well("out.gpkg")


@pytest.mark.parametrize(
    ("name", "mode"), [("in.tar", "w"), ("in.tgz", "w:gz"), ("i.tar.xz", "w:xz")]
)
def test_a_tar_archive(move, name, mode):
    write("wells.shp", name=["hut"])
    with tarfile.open(name, mode) as archive:
        for part in Path().glob("wells.*"):
            archive.add(part, f"data/{part}")
    assert "warning" not in move(name, "out.gpkg").err
    assert_well("out.gpkg")


def test_geojson_in_an_archive_keeps_its_members(move):
    point = {"type": "Point", "coordinates": [9, 50]}
    row = {"type": "Feature", "id": 7, "properties": {"name": "hut"}, "geometry": point}
    whole = {"type": "FeatureCollection", "license": "CC0", "features": [row]}
    Path("huts.geojson").write_text(json.dumps(whole))
    Path("about.json").write_text('{"title": "Huts"}')
    assert move(zipped("*json"), "out.geojson", target=4326).status == 0
    assert json.loads(Path("out.geojson").read_text()) == whole
    write("wells.shp")
    assert move(zipped("wells.*"), "out.gpkg").status == 0
    assert_well("out.gpkg", "huts")


@pytest.mark.parametrize("said", [{"type": "Topology"}, {"geometryType": "esriGeometryPoint"}])
def test_a_property_does_not_tell_the_format(move, said):
    row = {"properties": said, "geometry": {"type": "Point", "coordinates": [9, 50]}}
    whole = {"features": [row | {"type": "Feature"}], "type": "FeatureCollection", "by": "us"}
    Path("in.json").write_text(json.dumps(whole))
    assert move("in.json", "out.json", target=4326).status == 0
    assert json.loads(Path("out.json").read_text()) == whole


def test_topojson(move):
    hut = {"type": "Point", "coordinates": [9, 50], "properties": {"name": "hut"}}
    huts = {"huts": {"type": "GeometryCollection", "geometries": [hut]}}
    Path("in.json").write_text(json.dumps({"type": "Topology", "objects": huts, "arcs": []}))
    assert move("in.json", "out.gpkg", source=4326).status == 0
    assert_well("out.gpkg")


def test_a_geodatabases_raster_is_a_loss(move):
    items = Path(wells("gdb"), "a00000004.gdbtable")
    start = re.search(rb"<[\w:]*DEWorkspace [^>]*", content := items.read_bytes())[0]
    items.write_bytes(content.replace(start, b"<DERasterDataset".ljust(len(start))))
    assert "would lose the raster Workspace" in move("in.gdb", "out.gpkg").err
    assert move("in.gdb", "out.gpkg", "--layer", "a").status == 0


@pytest.mark.parametrize("name", ["[1]", "gpkg_wells", "-a"])
def test_a_name_that_no_table_may_have(move, name):
    write("wells.shp", name=["hut"])
    for part in list(Path().glob("wells.*")):
        part.rename(name + part.suffix)
    assert "warning" not in move(f"./{name}.shp", "out.gpkg").err
    assert_well("out.gpkg", f"_{name}")


@pytest.mark.parametrize("header", ["id,WKT\n", "geometry;name\r\n", "wkt\n"])
def test_a_table_of_wkt_without_rows(run, header):
    assert run(header).text == header
    assert run("in.csv", "out.gpkg").status == 0
    assert pyogrio.read_info("out.gpkg")["crs"] == "EPSG:32632"


def test_mixed_types_with_heights_in_flatgeobuf(move):
    shapes = shapely.from_wkt(["POINT Z (9 50 1)", "LINESTRING Z (9 50 2, 9 51 3)"])
    write("in.gpkg", shapes)
    assert move("in.gpkg", "out.fgb", target=4326).status == 0
    assert move("out.fgb", "out.parquet", target=4326).status == 0
    assert list(geopandas.read_parquet("out.parquet").geometry) == list(shapes)


def test_single_geometries_of_a_mixed_flatgeobuf_stay_single(move):
    shapes = shapely.from_wkt(["POINT Z (9 50 1)", "MULTIPOINT Z (9 50 2, 9 51 3)"])
    write("in.gpkg", shapes)
    assert move("in.gpkg", "loads.fgb").status == 0  # and so gives pyogrio the name of the type
    write("in.fgb", shapes, kind="Unknown Z")
    assert move("in.fgb", "out.fgb", target=4326).status == 0
    assert list(shapely.from_wkb(pyogrio.read_arrow("out.fgb")[1].columns[-1])) == list(shapes)


@pytest.mark.slow
def test_many_layers_are_all_written_alike(move):
    site = "+proj=tmerc +lon_0=9 +x_0=500000 +ellps=GRS80"
    for number in range(20):
        frame = geopandas.GeoDataFrame({"name": ["hut"]}, geometry=[WELL], crs=4326)
        frame.to_file(f"v{number:02}.gpkg", layer_metadata={"n": str(number)})
    pyogrio.write_dataframe(frame[["name"]], "v19.gpkg", layer="notes")
    assert move(zipped("v*.gpkg"), "out.gpkg", target=site).status == 0
    first, last = (pyogrio.read_info("out.gpkg", layer=name) for name in ("v00", "v19"))
    assert last["layer_metadata"] == {"n": "19"} and last["features"] == 1
    assert all(first[key] == last[key] for key in ("crs", "total_bounds", "capabilities"))
    assert len(geopandas.read_file("out.gpkg", layer="v19", bbox=last["total_bounds"])) == 1
    assert query("out.gpkg", "SELECT name FROM notes") == [("hut",)]
    objects = (
        "SELECT replace(name, '{0}', '') FROM sqlite_master WHERE name GLOB '*{0}*' ORDER BY 1"
    )
    assert query("out.gpkg", objects.format("v00")) == query("out.gpkg", objects.format("v19"))
    assert query("out.gpkg", "PRAGMA foreign_key_check") == []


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


OTHER_DATA = {
    "wells.tif": b"II*\0",
    "wells.csv": b"id,depth\n1,40\n",
    "depths.xlsx": b"PK\3\4",
    "depths.dbf": b"\3",
    "more.zip": b"PK\3\4",
    "plan.dwg": b"AC1027",
    "depths.txt": b'Depths in 2020\nname,depth\n"hut, old",40\nbarn,35\nmill,20\n',
    "points.txt": b"9.0  50.0\n10.5 51.0\n",
    "codes.txt": b"code\tmeaning\nA\tdry\n",
    "depths.json": b'[{"depth": 40}]',
    "roads.xml": b'<?xml version="1.0"?><wfs:FeatureCollection>',
}


@pytest.mark.parametrize("name", OTHER_DATA)
def test_other_data_in_an_archive_is_a_loss(move, name):
    write("wells.shp")
    Path(name).write_bytes(OTHER_DATA[name])
    zipped("[!i]*")
    assert f"would lose the file {name}: " in move("in.zip", "out.gpkg").err
    assert not Path("out.gpkg").exists()
    assert f"has lost the file {name}" in move("in.zip", "out.gpkg", "--allow-loss").err
    assert "warning" not in move("in.zip", "one.gpkg", "--layer", "wells").err


def test_a_table_beside_a_whole_geopackage_in_a_tar_is_a_loss(move):
    write("wells.gpkg")
    geopandas.read_file("wells.gpkg").to_file("wells.gpkg", layer="more")
    Path("depths.csv").write_text("id,depth\n1,40\n")
    with tarfile.open("in.tgz", "w:gz") as archive:
        archive.add("wells.gpkg")
        archive.add("depths.csv")
    assert "would lose the file depths.csv: " in move("in.tgz", "out.gpkg").err


def test_documents_and_styles_in_an_archive_are_no_loss(move):
    write("wells.shp", name=["hut"])
    prose = "Wells, version 5.1\n\nSurveyed in 2020, 2021 and 2022.\nFree to use, with credit.\n"
    texts = {
        "README": prose, "Lisez-moi.txt": prose, "wells.VERSION.txt": "5.1.1\n", "terms.pdf": "%",
        "wells.shp.xml": '<?xml version="1.0"?><metadata/>', "wells.qml": "<qgis/>",
        "wells.SBN": "0", ".DS_Store": "\0", "about.json": '{"title": "Wells"}', "empty.txt": "",
    }  # fmt: skip
    for name, text in texts.items():
        Path(name).write_text(text)
    assert "warning" not in move(zipped("[!i]*", folder="data/"), "out.gpkg").err
    assert_well("out.gpkg")


@pytest.mark.parametrize("shape", [{"type": "LINESTRING"}, {"arcs": ["0"]}])
def test_a_malformed_geometry_in_topojson_is_refused(move, shape):
    lines = {"type": "GeometryCollection", "geometries": [{"type": "LineString", "arcs": [0]}]}
    lines["geometries"][0] |= shape
    whole = {"type": "Topology", "objects": {"roads": lines}, "arcs": [[[9, 50], [9, 51]]]}
    Path("in.json").write_text(json.dumps(whole))
    assert "cannot be read as TopoJSON" in move("in.json", "out.gpkg", "--from", "4326").err


def test_mapinfo_without_a_charset_takes_an_encoding(move):
    mif = Path(wells("mif"))
    assert 'Charset "Neutral"' in mif.read_text()
    mif.with_suffix(".mid").write_text('"Hütte"\n', "cp1252")
    assert "pass --encoding" in move("in.mif", "out.gpkg").err
    assert "warning" not in move("in.mif", "out.gpkg", "--encoding", "cp1252").err
    assert geopandas.read_file("out.gpkg")["name"].tolist() == ["Hütte"]


def points_from_columns(rows, inner=""):
    Path("wells.csv").write_text(f"name;lon;lat\n{rows}\n")
    Path("in.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="wells"><SrcDataSource>wells.csv</SrcDataSource>'
        f'{inner}<LayerSRS>EPSG:4326</LayerSRS><Field name="name"/>'
        '<GeometryField encoding="PointFromColumns" x="LON" y="lat"/>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    return "in.vrt"


@pytest.mark.parametrize("cell", ["9,5", "", "NA", "9°30'"])
def test_a_vrt_makes_no_point_from_what_is_no_plain_number(move, cell):
    told = move(points_from_columns(f"hut;9;50\nbarn;{cell};50"), "out.gpkg").err
    assert f"from lon, where {cell!r} is no plain number" in told


def test_a_vrt_may_leave_out_the_rows_without_numbers(move):
    sql = "<SrcSQL>SELECT * FROM wells WHERE name = 'hut'</SrcSQL>"
    assert move(points_from_columns("hut; 9.0;5e1\nbarn;;", sql), "out.gpkg").status == 0
    assert_well("out.gpkg")


def test_a_vrt_names_the_layer_that_its_source_lacks(move):
    Path("in.vrt").write_text(
        f'<OGRVRTDataSource><OGRVRTLayer name="huts"><SrcDataSource>{wells("gpx")}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    assert "find layer 'huts'" in move("in.vrt", "out.gpkg").err


@pytest.mark.parametrize("name", ["in.kml", "in.vrt", "in.geojsonl"])
def test_an_empty_file_is_called_so(move, name):
    Path(name).touch()
    assert f"{name} is empty" in move(name, "out.gpkg").err


@pytest.mark.parametrize("output", ["out.shp", "out.geojson"])
def test_a_files_epoch_is_a_loss_where_it_cannot_be_stated(move, output):
    write("in.gpkg", crs="EPSG:9000@2021.5")
    assert "would lose the epoch, 2021.5" in move("in.gpkg", output, target=9000).err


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


def vrt(path, source, more=""):
    source = f'<SrcDataSource relativeToVRT="1">{source}</SrcDataSource>'
    layer = f'<OGRVRTLayer name="wells">{source}{more}</OGRVRTLayer>'
    Path(path).write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    return path


def test_a_vrt_over_a_table(move):
    os.mkdir("data")
    Path("data/wells.csv").write_text("name,a,b\nhut,9,50\n")
    points = '<GeometryField encoding="PointFromColumns" x="a" y="b"/><LayerSRS>WGS84</LayerSRS>'
    vrt("data/in.vrt", "wells.csv", points)
    assert "warning" not in move(vrt("in.vrt", "data/in.vrt"), "out.gpkg").err
    assert_well("out.gpkg")
    assert "name another output" in move("in.vrt", "data/wells.csv", "--overwrite").err
    assert "points to itself" in move(vrt("in.vrt", "in.vrt"), "o.gpkg").err


@pytest.mark.parametrize("name", ["in.vrt", "in.gml", "in.zip", "outer.vrt"])
def test_a_reference_to_another_host_is_not_followed(move, server, name):
    for each in ("in.vrt", "in.gml"):
        vrt(each, f"{server}/a.json")
    vrt("outer.vrt", "in.vrt")
    zipped("in.gml")
    assert "is no file on this machine" in move(name, "out.gpkg").err


def test_a_vrts_query_opens_nothing(move, server):
    write("wells.shp", name=["hut"])
    sql = f"<SrcSQL>SELECT * FROM wells JOIN '{server}/a.json'.a ON wells.name = a.name</SrcSQL>"
    assert "may open other data" in move(vrt("in.vrt", "wells.shp", sql), "out.gpkg").err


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
