"""`geokernels transform` on GIS files and point clouds, from file to file, on one thread.

GeoPackages are timed as whole processes on all cores. Elsewhere only ogr2ogr's start is timed.
"""

import os
import shutil
import subprocess
import sys
from functools import partial

import geopandas
import laspy
import numpy as np
import pyarrow as pa
import pyogrio
import pyproj
import pytest
import shapely

from geokernels._cli import main
from geokernels._cli.timing import best_seconds

ROWS = int(os.environ.get("GEOKERNELS_BENCHMARK_ROWS", 200_000))
TABLE = "GIS files and point clouds"
PROCESS = [sys.executable, "-m", "geokernels", "transform", "in.gpkg", "ours.gpkg", "--to", "32632"]


@pytest.fixture(autouse=True)
def one_thread(monkeypatch, tmp_path):
    monkeypatch.setenv("GEOKERNELS_THREADS", "1")
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def parcels():
    centres = np.random.default_rng(0).uniform((6, 30), (12, 60), (ROWS, 1, 2))
    turn = np.linspace(0, 2 * np.pi, 7, endpoint=False)
    shapes = shapely.polygons(centres + 1e-3 * np.column_stack([np.cos(turn), np.sin(turn)]))
    return geopandas.GeoDataFrame({"id": range(ROWS), "use": "field"}, geometry=shapes, crs=4326)


def command(suffix, target=32632):
    def run():
        assert (
            main(
                ["transform", f"in.{suffix}", f"ours.{suffix}", "--to", str(target), "--overwrite"]
            )
            == 0
        )

    return run


def write_geopackage(parcels, repeats):
    rows = pa.concat_tables([pa.table(parcels.to_arrow(index=False))] * repeats)
    layout = {"geometry_name": "geometry", "geometry_type": "Polygon", "crs": "EPSG:4326"}
    pyogrio.write_arrow(rows, "in.gpkg", **layout)


def assert_same_files(read, suffix):
    vertices = (
        shapely.get_coordinates(read(f"{name}.{suffix}").geometry) for name in ("ours", "theirs")
    )
    np.testing.assert_allclose(*vertices, rtol=0, atol=1e-6)


def test_geoparquet(versus, parcels):
    parcels.to_parquet("in.parquet")

    def peer():
        geopandas.read_parquet("in.parquet").to_crs(32632).to_parquet("theirs.parquet")

    case = "GeoParquet, polygons, beside GeoPandas"
    ratio = versus(TABLE, case, command("parquet"), peer, ROWS, rounds=4, peer_rounds=2)
    assert_same_files(geopandas.read_parquet, "parquet")
    assert ratio > 1


@pytest.mark.skipif(not shutil.which("ogr2ogr"), reason="needs GDAL's programs")
def test_geopackage(versus, parcels, tmp_path, monkeypatch):
    monkeypatch.delenv("GEOKERNELS_THREADS")
    write_geopackage(parcels, 5)

    def run(command, output):
        (tmp_path / output).unlink(missing_ok=True)
        subprocess.run(command, check=True, capture_output=True)

    ours = partial(run, PROCESS, "ours.gpkg")
    peer = partial(
        run, ["ogr2ogr", "-t_srs", "EPSG:32632", "theirs.gpkg", "in.gpkg"], "theirs.gpkg"
    )
    case = "GeoPackage, polygons, beside ogr2ogr"
    ratio = versus(TABLE, case, ours, peer, 5 * ROWS, rounds=4, peer_rounds=4)
    assert_same_files(geopandas.read_file, "gpkg")
    assert ratio >= 1.4


def test_a_geopackages_memory_at_ten_times_the_rows(peak_megabytes, parcels, tmp_path, monkeypatch):
    monkeypatch.delenv("GEOKERNELS_THREADS")
    peaks = []
    for repeats in (3, 30):
        write_geopackage(parcels, repeats)
        peaks.append(peak_megabytes(*PROCESS, "--overwrite"))
    shutil.rmtree(tmp_path)
    print(f"{peaks[0]:.0f} MB, and {peaks[1]:.0f} MB at ten times the rows")
    assert peaks[1] <= 1.25 * peaks[0]


@pytest.mark.parametrize("given", ["gpkg", "sqlite"])
def test_ten_times_the_layers(parcels, given):
    def run():
        assert main(["transform", f"in.{given}", "ours.gpkg", "--to", "32632", "--overwrite"]) == 0

    seconds = []
    for layers in (range(20), range(20, 200)):
        for number in layers:
            parcels[:100].to_file(f"in.{given}", driver=given, layer=f"layer{number}")
        seconds.append(best_seconds(run, 3))
    print(f"20 layers take {seconds[0]:.2f} s, and 200 take {seconds[1]:.2f} s")
    assert seconds[1] <= 15 * seconds[0]


@pytest.mark.skipif(not shutil.which("ogr2ogr"), reason="needs GDAL's programs")
def test_geojson(versus, parcels, tmp_path):
    parcels.to_file("in.geojson")

    def peer():
        (tmp_path / "theirs.geojson").unlink(missing_ok=True)
        arguments = ["ogr2ogr", "-t_srs", "EPSG:32632", "theirs.geojson", "in.geojson"]
        subprocess.run(arguments, check=True)

    case = "GeoJSON, polygons, beside ogr2ogr"
    ratio = versus(TABLE, case, command("geojson"), peer, ROWS, rounds=2, peer_rounds=2)
    assert_same_files(geopandas.read_file, "geojson")
    assert ratio > 1


@pytest.mark.parametrize("suffix", ["las", "laz"])
def test_cloud(versus, suffix):
    count = 10 * ROWS
    cloud = laspy.LasData(laspy.LasHeader(version="1.4", point_format=6))
    cloud.header.add_crs(pyproj.CRS(4326))
    cloud.header.scales = [1e-7, 1e-7, 0.01]
    steps = np.random.default_rng(0).normal(size=(3, count)).cumsum(axis=1)
    cloud.x, cloud.y, cloud.z = 9 + 1e-5 * steps[0], 50 + 1e-5 * steps[1], 0.1 * steps[2]
    cloud.write(f"in.{suffix}")

    def peer():
        las = laspy.read(f"in.{suffix}")
        x, y = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform(las.x, las.y)
        las.header.offsets, las.header.scales = [5e5, 55e5, 0], [0.01] * 3
        las.points.offsets, las.points.scales = las.header.offsets, las.header.scales
        las.x, las.y = x, y
        las.header.add_crs(pyproj.CRS(32632))
        las.write(f"theirs.{suffix}")

    case = f"{suffix.upper()}, beside laspy with pyproj"
    ratio = versus(TABLE, case, command(suffix), peer, count, rounds=4, peer_rounds=2)
    ours, theirs = (laspy.read(f"{name}.{suffix}").xyz for name in ("ours", "theirs"))
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=0.0101)  # each rounds to a centimetre
    assert ratio > 1
