"""Replacing a file: its companions, links and permissions, and what must not be replaced."""

import os
import sqlite3
import stat
from contextlib import closing
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from geokernels._cli import main
from geokernels._files.atomic import whole_or_nothing

posix = pytest.mark.skipif(os.name != "posix", reason="links and modes")
ROTATED = "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +lon_0=10 +datum=WGS84"


def wells(count=3):
    places = shapely.points(np.linspace(9, 10, count), 45)
    return geopandas.GeoDataFrame({"depth": range(count)}, geometry=places, crs=4326)


def geotiff(name):
    place = rasterio.Affine(0.01, 0, 9, 0, -0.01, 50)
    with rasterio.open(name, "w", "GTiff", 64, 64, 1, "EPSG:4326", place, "float32") as file:
        file.write(np.random.default_rng(0).random((1, 64, 64), "f4"))


def reproject(*arguments):
    return main(["reproject", *arguments, "--overwrite"])


def names():
    return sorted(os.listdir())


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def mode(name):
    return stat.S_IMODE(os.stat(name).st_mode)


def test_the_log_of_a_replaced_geopackage_goes_with_it(run):
    wells().to_file("in.gpkg")
    wells(3000).to_file("out.gpkg", layer="old")
    with closing(sqlite3.connect("out.gpkg")) as editor:
        editor.executescript("PRAGMA journal_mode=WAL; CREATE TABLE notes(a)")
        log = Path("out.gpkg-wal").read_bytes()
    Path("out.gpkg-wal").write_bytes(log)
    assert run("in.gpkg", "out.gpkg", "--overwrite").status == 0
    assert names() == ["in.gpkg", "out.gpkg"] and len(geopandas.read_file("out.gpkg")) == 3


@pytest.mark.parametrize(
    ("output", "stale"),
    [
        ("a.shp", ["a.qix", "a.SBN", "a.ain"]),
        ("a.parquet", [".a.parquet.crc"]),
        ("a.tif", ["a.tif.ovr", "a.tif.aux.xml", "a.tfw"]),
        ("a.laz", ["a.lax", "a.prj", "a.wdp"]),
    ],
)
def test_stale_companions_go_and_other_files_stay(run, output, stale):
    for name in (output, "a.qml", *stale):
        Path(name).write_text("old")
    with whole_or_nothing(Path(output), overwrite=True) as draft:
        draft.write_text("new")
    assert names() == sorted([output, "a.qml"])


@pytest.mark.parametrize("failing", ["a.shp", "a.shx"])
def test_all_parts_come_back_if_one_cannot_be_replaced(run, monkeypatch, failing):
    wells().to_file("a.shp")
    before, failures = contents(), [PermissionError(13, "in use")]

    def replace(old, new, replace=os.replace):
        if Path(new) == Path(failing).resolve() and failures:
            raise failures.pop()
        replace(old, new)

    monkeypatch.setattr(os, "replace", replace)
    assert run("a.shp", "a.shp", "--overwrite").status == 1 and contents() == before


def test_a_cloud_leaves_the_prj_of_a_shapefile_alone(run):
    wells().to_file("a.shp")
    before = Path("a.prj").read_text()
    with whole_or_nothing(Path("a.las"), overwrite=False) as draft:
        draft.write_text("new")
        draft.with_suffix(".prj").write_text("new")
    assert Path("a.prj").read_text() == before


@posix
def test_companions_follow_a_link(run):
    geotiff("in.tif")
    Path("store").mkdir()
    Path("latest.tif").symlink_to("store/real.tif")
    assert reproject("in.tif", "latest.tif", "--to", ROTATED) == 0
    with rasterio.open("latest.tif") as file:
        assert "ob_tran" in file.crs.to_proj4()
    assert reproject("in.tif", "latest.tif", "--to", "3035") == 0
    for name in ("latest.tif", "store/real.tif"):
        with rasterio.open(name) as file:
            assert file.crs.to_epsg() == 3035
    assert Path("latest.tif").is_symlink() and names() == ["in.tif", "latest.tif", "store"]


@posix
def test_a_prj_that_many_link_to_is_not_written_through(run):
    wells().to_file("a.shp")
    Path("a.prj").rename("common.prj")
    Path("a.prj").symlink_to("common.prj")
    assert run("a.shp", "a.shp", "--overwrite").status == 0
    assert "UTM" in Path("a.prj").read_text() and "UTM" not in Path("common.prj").read_text()


@posix
def test_each_part_keeps_its_permissions(run):
    wells().to_file("a.shp")
    Path("a.cpg").unlink()
    wells().to_file("in.gpkg")
    Path("a.shp").chmod(0o640)
    Path("a.dbf").chmod(0o600)
    assert run("in.gpkg", "a.shp", "--overwrite").status == 0
    assert list(map(mode, ["a.shp", "a.dbf", "a.cpg"])) == [0o640, 0o600, 0o640]


@posix
def test_a_folder_keeps_its_permissions(run):
    Path("parts/a").mkdir(parents=True)
    wells().to_parquet("parts/a/b.parquet")
    modes = {"parts": 0o750, "parts/a": 0o700, "parts/a/b.parquet": 0o600}
    for name, wanted in modes.items():
        os.chmod(name, wanted)
    assert run("parts", "parts", "--overwrite").status == 0
    assert {name: mode(name) for name in modes} == modes


def test_a_store_that_holds_the_input_is_not_replaced(run):
    points = pd.DataFrame({"lon": [9.0], "lat": [45.0]}).to_xarray()
    points.to_zarr("all.zarr", consolidated=False)
    points.to_zarr("all.zarr", group="day", consolidated=False)
    before = contents()
    assert "is a part of all.zarr" in run("all.zarr/day", "all.zarr", "--overwrite").err
    assert contents() == before


@pytest.mark.parametrize("shape", [shapely.Point(10, 95), shapely.box(60, 0, 120, 10)])
def test_in_place_no_geometry_is_nulled_or_clipped(run, shape):
    geopandas.GeoDataFrame(geometry=[shapely.Point(9, 45), shape], crs=4326).to_file("a.gpkg")
    before, target = contents(), "+proj=ortho +datum=WGS84"
    done = run("a.gpkg", "a.gpkg", "--overwrite", "--allow-loss", target=target)
    assert "replacing the input would lose" in done.err and contents() == before
    assert run("a.gpkg", "b.gpkg", target=target).status == 0


@pytest.mark.parametrize(("lat", "status"), [(95, 1), (np.nan, 0)])
def test_in_place_no_point_of_a_dataset_loses_its_place(run, lat, status):
    pd.DataFrame({"lon": 9.0, "lat": [45.0, lat]}).to_xarray().to_netcdf("a.nc")
    assert run("a.nc", "a.nc", "--overwrite").status == status


def test_the_groups_of_a_dataset_are_a_loss(run):
    points = pd.DataFrame({"lon": [9.0], "lat": [45.0]}).to_xarray()
    points.to_netcdf("a.nc")
    points.to_netcdf("a.nc", mode="a", group="quality")
    assert "would lose the groups /quality" in run("a.nc", "b.nc").err
    assert run("a.nc", "b.nc", "--allow-loss").status == 0


def test_a_part_of_the_input_is_not_replaced(run):
    wells().to_file("a.shp")
    before = contents()
    assert "a.dbf is a part of a.shp" in run("a.shp", "a.dbf", "--overwrite").err
    assert contents() == before


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*CachingFileManager.__del__")
@pytest.mark.parametrize("lacking", [1, 100, 5000])
@pytest.mark.parametrize("arguments", [["a.tif"], ["a.tif", "--cog"], ["a.nc"]])
def test_a_raster_that_just_outgrows_the_disk_replaces_nothing(run, arguments, lacking):
    resource = pytest.importorskip("resource")
    geotiff("in.tif")
    assert reproject("in.tif", *arguments, "--to", "3035") == 0
    before, limits = contents(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (os.path.getsize(arguments[0]) - lacking, limits[1]))
    try:
        status = reproject("in.tif", *arguments, "--to", "3035")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert status == 1 and contents() == before


def test_a_damaged_file_can_be_replaced(run):
    Path("out.csv.gz").write_bytes(b"\x1f\x8b\x08" + bytes(range(99)))
    assert run("lon,lat\n9,45\n", "out.csv.gz", "--overwrite").status == 0
