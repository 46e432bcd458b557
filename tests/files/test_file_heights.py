"""A file's heights are converted, or keep their label, or are refused."""

from pathlib import Path

import geopandas
import laspy
import pandas as pd
import pyarrow.parquet as pq
import pyproj
import pytest
import shapely
import xarray as xr

NEW_YORK = 989_791, 212_523, 100
LOCAL_HEIGHTS = 'VERT_CS["site",VERT_DATUM["site",2005],UNIT["foot",0.3048],AXIS["Up",UP]]'
GEOCENTRIC = {"source": 4979, "target": 4978}


def geocentric(height):
    point = pyproj.Transformer.from_crs(4979, 4978).transform(36, 10, height)
    return pytest.approx(point, rel=0, abs=1e-3)


def last(result):
    assert result.status == 0 and "warning" not in result.err, result.err
    return tuple(map(float, result.text.split(",")[-3:]))


def save_dataset(name, x, y, z, **attrs):
    variables = {"x": ("n", [x]), "y": ("n", [y]), name: ("n", [z], attrs)}
    xr.Dataset(variables).astype(float).to_netcdf("in.nc")


def read(name):
    """The CRS, and the first z."""
    if name.endswith(".nc"):
        dataset = xr.load_dataset(name, decode_coords="all")
        return pyproj.CRS(dataset.gk.crs), float(dataset.z[0])
    frame = (geopandas.read_parquet if "parquet" in name else geopandas.read_file)(name)
    return frame.crs, frame.geometry[0].z


def test_a_column_of_the_other_kind_is_refused(run):
    refused = run("lon,lat,Orthometric height\n10,36,5\n", **GEOCENTRIC)
    assert refused.status == 1 and "--z-kind ellipsoidal" in refused.err
    assert last(run("in.csv", "-", "--z-kind", "ellipsoidal", **GEOCENTRIC)) == geocentric(5)
    assert run("lon,lat,h\n10,36,5\n", "-", "--z-kind", "orthometric", **GEOCENTRIC).status == 1


def test_a_variable_of_the_other_kind_is_refused(run):
    save_dataset("h", 10, 36, 5, standard_name="height_above_mean_sea_level")
    assert "--z-kind ellipsoidal" in run("in.nc", **GEOCENTRIC).err
    assert last(run("in.nc", "-", "--z-kind", "ellipsoidal", **GEOCENTRIC)) == geocentric(5)
    assert run("in.nc", "out.nc", "--z-kind", "ellipsoidal", **GEOCENTRIC).status == 0


def test_a_depth_is_negated(run):
    result = run("lon,lat,depth (km)\n10,36,1\n", "-", "--z", "3", **GEOCENTRIC)
    assert last(result) == geocentric(-1000) and "as a depth" in result.err
    assert "head it height" in run("lon,lat,depth\n10,36,-9\n", "-", "--z", "3", **GEOCENTRIC).err


def test_the_depths_of_a_crs_are_headed_so(run):
    run("lon,lat,z\n10,36,-9\n", "out.csv", source="4326+5714", target="4326+5715")
    assert pd.read_csv("out.csv").filter(like="depth").to_numpy().tolist() == [[9]]
    ends = {"source": "4326+5715", "target": "4326+5714"}
    assert last(run("lon,lat,height,depth\n10,36,1,9\n", **ends))[2] == -9
    assert "head it depth" in run("lon,lat,height\n10,36,9\n", **ends).err


@pytest.mark.parametrize(("name", "attrs"), [("depth", {}), ("z", {"positive": "down"})])
def test_a_variable_of_depths_is_negated(run, name, attrs):
    save_dataset(name, 10, 36, 1000, **attrs)
    assert last(run("in.nc", "-", "--z", name, **GEOCENTRIC)) == geocentric(-1000)
    assert run("in.nc", "out.nc", "--z", name, source=4979, target=32632).status == 0
    moved = xr.load_dataset("out.nc")[name]
    assert float(moved[0]) == -1000 and moved.attrs.get("positive", "up") == "up"


@pytest.mark.parametrize("given", ["in.csv", "in.nc", "in.gpkg"])
def test_heights_of_no_stated_kind_get_no_vertical_crs(run, given):
    Path("in.csv").write_text("x,y,z\n5e5,5e6,100\n")
    save_dataset("z", 5e5, 5e6, 100)
    geopandas.GeoSeries([shapely.Point(5e5, 5e6, 100)], crs=26910).to_file("in.gpkg")
    refused = run(given, "out.fgb", source=26910, target="26910+6360")
    assert "give --from a CRS with heights" in refused.err and not Path("out.fgb").exists()
    assert run(given, "flat.fgb", source=26910, target=26910).status == 0
    assert run(given, "out.fgb", source="26910+5703", target="26910+6360").status == 0
    assert read("out.fgb")[1] == pytest.approx(100 * 3937 / 1200, rel=0, abs=1e-6)


def test_z_on_a_map_is_ellipsoidal_only_if_that_is_said(run):
    geopandas.GeoSeries([shapely.Point(5e5, 5e6, 100)], crs=32610).to_file("in.gpkg")
    ends = {"source": None, "target": 4979}
    assert "--z-kind ellipsoidal" in run("in.gpkg", "out.gpkg", **ends).err
    assert run("in.gpkg", "out.gpkg", "--z-kind", "ellipsoidal", **ends).status == 0
    assert read("out.gpkg") == (4979, 100)


@pytest.mark.parametrize("given", ["in.csv", "in.gpkg"])
def test_without_any_z_a_vertical_crs_is_harmless(run, given):
    Path("in.csv").write_text("lon,lat\n-123,45\n")
    geopandas.GeoSeries([shapely.Point(-123, 45)], crs=4269).to_file("in.gpkg")
    for source, target in ((4269, "26910+5703"), ("4269+5703", 4326)):
        result = run(given, "out.gpkg", "--overwrite", source=source, target=target)
        assert result.status == 0 and "height" not in result.err.partition("transformed")[0]
    assert geopandas.read_file("out.gpkg").crs == 4326


def test_a_change_of_heights_needs_their_column(run):
    ends = {"source": "4269+5703", "target": "4269+6360"}
    assert "name its column with --z" in run("lon,lat,top\n-123,45,1200\n", **ends).err
    assert last(run("in.csv", "-", "--z", "top", **ends))[2] == 3937


@pytest.mark.parametrize(
    ("given", "output"),
    [
        *(("in.gpkg", f"out.{each}") for each in ("gpkg", "parquet", "fgb", "shp")),
        ("in.parquet", "out.parquet"),
        ("in.csv", "out.gpkg"),
        ("in.nc", "out.nc"),
    ],
)
def test_unchanged_heights_keep_their_label(run, given, output):
    frame = geopandas.GeoDataFrame(geometry=[shapely.Point(NEW_YORK)], crs="EPSG:2263+6360")
    frame.to_file("in.gpkg"), frame.to_parquet("in.parquet", geometry_encoding="geoarrow")
    pd.DataFrame([NEW_YORK], columns=list("xyz")).to_csv("in.csv")
    save_dataset("z", *NEW_YORK)
    result = run(given, output, source="2263+6360", target=26918)
    assert result.status == 0 and "warning" not in result.err, result.err
    crs, z = read(output)
    assert z == 100 and [part.to_epsg() for part in crs.sub_crs_list] == [26918, 6360]


def test_a_column_of_unchanged_heights_keeps_its_label(run):
    run("x,y,z\n989791,212523,100\n", "out.parquet", source="2263+6360", target=26918)
    label = pq.read_schema("out.parquet")[-1].metadata[b"crs_wkt"].decode()
    assert pyproj.CRS(label).sub_crs_list[1] == 6360


def test_a_format_that_cannot_state_the_heights_is_refused(run):
    source = pyproj.crs.CompoundCRS("site", [4326, pyproj.CRS(LOCAL_HEIGHTS)]).to_wkt()
    result = run("lon,lat,z\n10,36,5\n", "out.geojson", source=source, target=4326)
    assert result.status == 1 and "cannot state the CRS" in result.err
    assert run("in.csv", "out.gpkg", source=source, target=4326).status == 0


@pytest.mark.parametrize("output", ["out.gpkg", "out.parquet", "out.fgb", "out.shp"])
@pytest.mark.parametrize("given", ["in.gpkg", "in.parquet", "in.shp"])
def test_z_from_a_map_in_feet_is_labelled_in_feet(run, given, output):
    frame = geopandas.GeoDataFrame(geometry=[shapely.Point(NEW_YORK)], crs=2263)
    (frame.to_parquet if "parquet" in given else frame.to_file)(given)
    result = run(given, output, source=None, target=26918)
    assert result.status == 0 and "warning" not in result.err, result.err
    crs, z = read(output)
    assert z == 100 and crs.sub_crs_list[0].to_epsg() == 26918
    assert crs.axis_info[2].unit_conversion_factor == pytest.approx(1200 / 3937, rel=1e-12)


def test_geojson_takes_no_z_in_feet_but_zero(run):
    for name, z in (("flat.gpkg", 0), ("high.gpkg", 100)):
        geopandas.GeoSeries([shapely.Point(*NEW_YORK[:2], z)], crs=2263).to_file(name)
    assert "cannot state" in run("high.gpkg", "out.geojson", source=None, target=4326).err
    assert run("flat.gpkg", "out.geojson", source=None, target=4326).status == 0


@pytest.mark.parametrize(("options", "metres"), [((), 1200 / 3937), (("--z-units", "m"), 1)])
@pytest.mark.parametrize("suffix", ["gpkg", "las"])
def test_an_ellipsoidal_z_has_the_unit_of_its_map(run, suffix, options, metres):
    geopandas.GeoDataFrame(geometry=[shapely.Point(NEW_YORK)], crs=2263).to_file("in.gpkg")
    header = laspy.LasHeader(version="1.4", point_format=6)
    header.add_crs(pyproj.CRS(2263))
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = ([each] for each in NEW_YORK)
    cloud.write("in.las")
    names = f"in.{suffix}", f"out.{suffix}"
    assert run(*names, "--z-kind", "ellipsoidal", *options, source=None, target=4979).status == 0
    z = laspy.read("out.las").z[0] if suffix == "las" else read("out.gpkg")[1]
    assert z == pytest.approx(100 * metres, rel=0, abs=1e-3)
