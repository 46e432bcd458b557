"""A folder of clouds, GIS files or tables gives a folder."""

import gzip
import os
from pathlib import Path

import geopandas
import laspy
import pandas as pd
import pyproj
import pytest
import shapely

posix = pytest.mark.skipif(os.name != "posix", reason="links")
EXPECTED = pytest.approx(pyproj.Proj(32632)(10, 45), rel=0, abs=0.006)


def save(name, lon=(10,)):
    (path := Path(name)).parent.mkdir(parents=True, exist_ok=True)
    if path.suffix in (".las", ".laz"):
        header = laspy.LasHeader(version="1.4", point_format=6)
        header.scales = [1e-7, 1e-7, 0.01]
        header.add_crs(pyproj.CRS(4326))
        cloud = laspy.LasData(header)
        cloud.x, cloud.y, cloud.z = lon, [45 * (each < 90) for each in lon], [1] * len(lon)
        cloud.write(path)
        return
    frame = geopandas.GeoDataFrame({"n": lon}, geometry=shapely.points(lon, 45), crs=4326)
    (frame.to_parquet if path.suffix == ".parquet" else frame.to_file)(path)


def place(name):
    if name.endswith((".las", ".laz")):
        return tuple(laspy.read(name).xyz[0, :2])
    frame = (geopandas.read_parquet if name.endswith("parquet") else geopandas.read_file)(name)
    assert frame.crs == 32632
    return frame.geometry[0].coords[0]


def listing(folder):
    return sorted(p.relative_to(folder).as_posix() for p in Path(folder).rglob("*") if p.is_file())


@pytest.mark.parametrize(
    "scheduler", ["threads", pytest.param("processes", marks=pytest.mark.slow)]
)
def test_each_file_keeps_its_name_and_format(run, scheduler):
    names = ["a.las", "deep/b.laz", "c.shp", "d.gpkg", "deep/e.fgb", "f.geojson", "g.parquet"]
    for name in names:
        save(f"in/{name}")
    Path("in/README.txt").write_text("notes")
    Path("in/about.json").write_text('{"made": 2024}')
    done = run("in", "out", "--scheduler", scheduler, "--workers", "2", source=None)
    assert "wrote 7 files" in done.err and listing("out") == listing("in")
    assert [place(f"out/{name}") for name in names] == [EXPECTED] * 7
    assert Path("out/README.txt").read_text() == "notes"
    assert run("in", "out", "--overwrite", source=None).status == 0


def test_in_place_other_files_stay_and_indexes_go(run):
    save("in/a.las")
    for name in ("a.lax", "notes.md", "flights.csv"):
        Path("in", name).write_text("mine")
    done = run("in", "in", "--overwrite")
    assert "copied, and not transformed: flights.csv" in done.err
    assert listing("in") == ["a.las", "flights.csv", "notes.md"] and place("in/a.las") == EXPECTED


def test_in_place_a_loss_in_one_tile_leaves_them_all(run):
    save("in/a.las")
    save("in/b.las", (10, 99))
    before = Path("in/a.las").read_bytes()
    assert "b.las: replacing the input would" in run("in", "in", "--overwrite", "--allow-loss").err
    assert Path("in/a.las").read_bytes() == before
    assert run("in", "out", "--allow-loss").status == 0


def test_a_dataset_of_tiles_is_not_lost_in_place(run):
    save("in/a.las")
    Path("in/site.lasd").write_bytes(b"lines")
    assert "would lose site.lasd" in run("in", "in", "--overwrite").err


def test_copc_tiles_get_plain_names(run):
    save("in/a.copc.laz")
    assert run("in", "out").status == 0 and listing("out") == ["a.laz"]
    assert "the input would be lost" in run("in", "in", "--overwrite").err
    save("in/a.laz")
    assert "that name is taken" in run("in", "other").err


def test_an_option_must_serve_one_of_the_formats(run):
    save("in/a.las")
    assert "--tolerance does not apply to a folder of LAS" in run("in", "a", "--tolerance", "1").err
    save("in/index.gpkg")
    assert run("in", "a", "--tolerance", "1").status == 0


def test_a_folder_of_other_kinds_is_not_replaced(run):
    save("in/a.las")
    save("out/roads.gpkg")
    assert "will not be replaced" in run("in", "out", "--overwrite").err


def test_a_damaged_tile_is_not_passed_over(run):
    save("in/a.las")
    Path("in/b.las").touch()
    assert run("in", "out").status == 1 and not Path("out").exists()


def test_a_folder_of_csv(run):
    Path("in").mkdir()
    pd.DataFrame({"lon": [10], "lat": [45]}).to_csv("in/a.csv.gz", index=False)
    Path("in/README.txt").write_text("notes")
    assert run("in", "out").status == 0
    assert tuple(pd.read_csv("out/a.csv.gz").loc[0, ["x", "y"]]) == EXPECTED


@posix
def test_links_to_folders_repeat_nothing(run):
    save("in/z2024/a.las")
    save("elsewhere/b.las")
    links = {"self": ".", "up": "..", "current": "z2024", "x": "../elsewhere", "y": "../elsewhere"}
    for name, target in links.items():
        Path("in", name).symlink_to(target)
    assert run("in", "out").status == 0 and listing("out") == ["x/b.las", "z2024/a.las"]
    assert run("in", "in", "--overwrite").status == 0
    assert place("in/current/a.las") == EXPECTED and Path("in/current").is_symlink()


@posix
def test_a_folder_that_the_input_links_into_is_not_replaced(run):
    save("out/a.las")
    Path("in").mkdir()
    Path("in/a.las").symlink_to("../out/a.las")
    assert "is a part of out" in run("in", "out", "--overwrite").err


def test_formats_that_are_only_read_become_geopackages(run):
    for name in ("in/a.tab", "in/a.shp", "in/b.shp.zip"):
        save(name)
    Path("in/a.shp.xml").write_text("<?xml version='1.0'?><metadata/>")
    done = run("in", "out", source=None)
    assert "wrote 3 files" in done.err and "warning" not in done.err
    assert [name for name in listing("out") if Path(name).stem != "a"] == ["a.shp.xml", "b.gpkg"]
    assert [place(f"out/{name}") for name in ("a.gpkg", "a.shp", "b.gpkg")] == [EXPECTED] * 3
    assert not Path("out/a.map").exists()


def test_compressed_geojson_stays_geojson(run):
    save("a.geojson")
    Path("in").mkdir()
    Path("in/a.geojson.gz").write_bytes(gzip.compress(Path("a.geojson").read_bytes()))
    assert run("in", "out").status == 0 and place("out/a.geojson") == EXPECTED
