"""Inputs and outputs at URLs: in fsspec's memory, and on a web server on loopback."""

import os
import tempfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import fsspec
import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
import xarray as xr
from fsspec.implementations.memory import MemoryFileSystem

from geokernels._cli import main
from geokernels._urls import without_secrets

EXPECTED = pytest.approx(pyproj.Proj(32632)(10, 45), rel=0, abs=1e-4)
WELLS = geopandas.GeoDataFrame({"depth": [7]}, geometry=[shapely.Point(10, 45)], crs=4326)
TABLE = pd.DataFrame({"lon": [10.0], "lat": [45.0]})


@pytest.fixture(autouse=True)
def no_copy_is_left(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(scratch := tmp_path_factory.mktemp("copies")))
    yield
    assert not list(scratch.glob(".geokernels*"))


@pytest.fixture
def memory():
    yield (store := fsspec.filesystem("memory"))
    store.store.clear()
    store.pseudo_dirs[:] = [""]


class Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        if "broken" in self.path and ".shp" not in self.path:
            self.send_error(500, f"no luck with {self.path}")
        elif "short" in self.path:
            self.send_response(200)
            self.send_header("Content-Length", "100")
            self.end_headers()
            self.wfile.write(b"lon,lat\n10,45\n")
        else:
            super().do_GET()

    def do_PUT(self):
        (path := Path(self.translate_path(self.path))).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(self.rfile.read(int(self.headers["Content-Length"])))
        self.send_response(201)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def web(run, tmp_path):
    """The address of the folder `site`."""
    (site := tmp_path / "site").mkdir()
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=site)) as server:
        Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"127.0.0.1:{server.server_port}"
        server.shutdown()


def place(name):
    frame = geopandas.read_file(name)
    assert frame.crs == 32632 and frame.depth[0] == 7
    return frame.geometry[0].coords[0]


@pytest.mark.parametrize("suffix", ["csv", "parquet", "gpkg", "shp", "geojson", "fgb"])
def test_to_a_store_and_back(run, memory, suffix):
    WELLS.to_file("in.gpkg")
    assert run("in.gpkg", f"memory://a b/w[1].{suffix}", target=4326).status == 0
    assert run(f"memory://a b/w[1].{suffix}", "out.gpkg").status == 0
    assert place("out.gpkg") == EXPECTED
    assert not [name for name in memory.find("/") if ".geokernels" in name]


def test_a_zarr_store_is_replaced_whole(run, memory):
    TABLE.assign(old=1).to_xarray().to_netcdf("old.nc")
    TABLE.to_xarray().to_netcdf("in.nc")
    assert run("old.nc", "memory://b/out.zarr").status == 0
    assert "memory://b/out.zarr exists" in run("in.nc", "memory://b/out.zarr").err
    assert run("in.nc", "memory://b/out.zarr", "--overwrite").status == 0
    found = xr.open_zarr("memory://b/out.zarr", consolidated=False)
    assert "old" not in found and (found.x.values[0], found.y.values[0]) == EXPECTED


def test_a_folder_in_a_store(run, memory):
    memory.pipe({"/in/day=1/a.parquet": TABLE.to_parquet(), "/mine/thesis.txt": b"precious"})
    assert run("memory://in", "memory://out/").status == 0
    assert (
        tuple(pd.read_parquet(memory.open("/out/day=1/a.parquet")).loc[0, ["x", "y"]]) == EXPECTED
    )
    assert "will not be replaced" in run("memory://in", "memory://mine", "--overwrite").err
    assert memory.cat("/mine/thesis.txt") == b"precious"


def test_stale_companions_go_from_a_store(run, memory):
    WELLS.to_file("in.gpkg")
    memory.pipe({"/a.shp": b"old", "/a.qix": b"old", "/a.qml": b"mine"})
    assert run("in.gpkg", "memory://a.shp", "--overwrite").status == 0
    assert [name[3:] for name in memory.find("/")] == ["cpg", "dbf", "prj", "qml", "shp", "shx"]


def test_an_input_in_a_store_is_not_replaced_with_a_loss(run, memory):
    TABLE.to_xarray().to_netcdf("in.nc")
    TABLE.to_xarray().to_netcdf("in.nc", mode="a", group="more")
    memory.put("in.nc", "/a.nc")
    done = run("memory://a.nc", "memory:///a.nc", "--overwrite", "--allow-loss")
    assert "replacing the input" in done.err and memory.cat("/a.nc") == Path("in.nc").read_bytes()


@pytest.mark.parametrize("old", [{}, {"/a.shp": b"old", "/a.dbf": b"old"}])
def test_an_upload_that_fails_leaves_the_store_as_it_was(run, memory, monkeypatch, old):
    WELLS.to_file("in.gpkg")
    memory.pipe(old)

    def put_file(self, local, remote, put_file=MemoryFileSystem.put_file, **options):
        put_file(self, local, remote, **options)
        if local.endswith(".shp"):
            raise OSError("over the quota")

    monkeypatch.setattr(MemoryFileSystem, "put_file", put_file)
    assert "over the quota" in run("in.gpkg", "memory://a.shp", "--overwrite").err
    assert {name: memory.cat(name) for name in memory.find("/")} == old


def test_a_file_url_is_a_path(run):
    TABLE.to_csv("in.csv")
    assert run(Path("in.csv").resolve().as_uri(), Path("out.csv").resolve().as_uri()).status == 0
    assert tuple(pd.read_csv("out.csv").loc[0, ["x", "y"]]) == EXPECTED


def test_a_shapefile_from_the_web_and_back(run, web):
    WELLS.to_file("site/my wells.shp")
    done = run(f"http://{web}/my%20wells.shp?key=1", f"http://{web}/new/a.shp", source=None)
    assert done.status == 0 and place("site/new/a.shp") == EXPECTED
    assert "exists" in run(f"http://{web}/my%20wells.shp", f"http://{web}/new/a.shp").err


def test_a_folder_that_the_web_lists(run, web):
    os.makedirs("site/in/deep")
    WELLS.to_file("site/in/deep/a.gpkg")
    assert run(f"http://{web}/in/", "out").status == 0 and place("out/deep/a.gpkg") == EXPECTED


@pytest.mark.parametrize("name", ["absent.csv", "broken.csv", "short.csv", "broken.shp", "bad.las"])
def test_a_failure_names_the_url_without_its_credentials(run, web, name):
    WELLS.to_file("site/broken.shp")
    Path("site/bad.las").write_text("nonsense")
    done = run(f"http://alice:hunter2@{web}/{name}?token=s3cr%2Ft", "out.gpkg")
    assert done.status == 1 and f"http://{web}/{name}" in done.err
    assert not any(secret in done.err for secret in ("alice", "hunter2", "s3cr"))
    assert not Path("out.gpkg").exists()


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("ftp://me:p@ss/word@host/a.csv", "ftp://host/a.csv"),
        ("ftp://me:pa/ss@host/a.csv", "ftp://host/a.csv"),
        ("https://token@host:8080/a@2x.tif?sig=1", "https://host:8080/a@2x.tif"),
        ("zip://a.csv::https://me:pw@host/a.zip", "zip://a.csv::https://host/a.zip"),
        ("s3://bucket/a@2x.tif", "s3://bucket/a@2x.tif"),
    ],
)
def test_what_counts_as_a_credential(url, shown):
    assert without_secrets(url) == shown


@pytest.mark.parametrize("password", ["hun/ter", "hun ter", "hun#ter", "hun?ter"])
def test_a_password_that_is_not_escaped_is_refused_unseen(run, password):
    done = run(f"memory://me:{password}@bucket/a.csv")
    assert "percent-encode" in done.err and "hun" not in done.err and "ter@" not in done.err


def test_a_raster_from_the_web_with_its_companions(web, capsysbinary):
    values, corner = (
        np.arange(12, dtype="int32").reshape(1, 3, 4),
        rasterio.Affine(1, 0, 9, 0, -1, 50),
    )
    with rasterio.open("site/a.asc", "w", "AAIGrid", 4, 3, 1, "EPSG:4326", corner, "int32") as file:
        file.write(values)
    given, output = (f"http://me:hunter2@{web}/{name}" for name in ("a.asc", "b.tif"))
    assert main(["reproject", given, output, "--like", given]) == 0
    assert capsysbinary.readouterr().err.decode().startswith(f"http://{web}/b.tif: 3 rows")
    with rasterio.open("site/b.tif") as file:
        assert file.crs.is_geographic and np.array_equal(file.read(), values)
