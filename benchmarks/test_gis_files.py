"""`geokernels transform` on GIS files and point clouds, from file to file, on one thread.

ogr2ogr is a process of its own, whose start is timed too; the others pay for no imports.
"""

import os
import shutil
import subprocess

import geopandas
import laspy
import numpy as np
import pyproj
import pytest
import shapely

from geokernels._cli import main

ROWS = int(os.environ.get("GEOKERNELS_BENCHMARK_ROWS", 200_000))
TABLE = "GIS files and point clouds"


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
def test_geopackage(versus, parcels, tmp_path):
    parcels.to_file("in.gpkg")

    def peer():
        (tmp_path / "theirs.gpkg").unlink(missing_ok=True)
        subprocess.run(["ogr2ogr", "-t_srs", "EPSG:32632", "theirs.gpkg", "in.gpkg"], check=True)

    case = "GeoPackage, polygons, beside ogr2ogr"
    ratio = versus(TABLE, case, command("gpkg"), peer, ROWS, rounds=4, peer_rounds=2)
    assert_same_files(geopandas.read_file, "gpkg")
    assert ratio > 1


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
