"""Points that lie where they cannot belong, and files without any result."""

from pathlib import Path

import geopandas
import laspy
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

from geokernels._files.delimited import streams

PARIS = pytest.approx(
    pyproj.Transformer.from_crs(4326, 2154).transform(48.86, 2.35), rel=0, abs=1e-3
)


def save(name, x, y):
    """In WGS 84."""
    table = pd.DataFrame({"lon": [x], "lat": [y]})
    if name.endswith("csv"):
        table.to_csv(name)
    elif name.endswith("nc"):
        table.to_xarray().to_netcdf(name)
    elif name.endswith("gpkg"):
        geopandas.GeoSeries([shapely.Point(x, y)], crs=4326).to_file(name)
    elif name.endswith("las"):
        cloud = laspy.LasData(laspy.LasHeader())
        cloud.x, cloud.y, cloud.z = np.array([[x], [y], [0.0]])
        cloud.write(name)
    else:
        Path(name).mkdir()
        table.to_parquet(f"{name}/a.parquet")


@pytest.mark.parametrize("suffix", [".csv", ".nc", ".gpkg", ".las", ""])
def test_axes_that_fit_only_when_swapped_are_refused(run, suffix):
    save(given := f"in{suffix}", 48.86, 2.35)
    assert "x and y swapped" in run(given, f"out{suffix}", target=2154).err
    assert [path.name for path in Path().iterdir()] == [given]
    allowed = run(given, f"out{suffix}", "--allow-outside", target=2154)
    assert allowed.status == 0 and "warning" not in allowed.err


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("x,y\n48.86,2.35\n", "--x 2 --y 1"),
        ("48.86 2.35\n", "--order yx"),
        ("n;lat_lon\nA;2.35,48.86\n", "--order xy"),
    ],
)
def test_the_advised_options_swap_them(run, text, cure):
    refused = run(text, target=2154)
    assert refused.status == 1 and not refused.out and f"so pass {cure}." in refused.err
    cells = run("in.csv", "-", *cure.split(), target=2154).text.replace(";", " ").replace(",", " ")
    assert tuple(map(float, cells.split()[-2:])) == PARIS


@pytest.mark.parametrize(
    ("point", "source", "words"),
    [
        ("4067000,611250", 32632, "swapped"),
        ("139.7,35.7", 4258, "far outside"),
        ("652000,6862000", 27700, "far outside"),
        ("10,50", 32632, "look like degrees"),
    ],
)
def test_points_far_outside_their_crs_are_refused(run, point, source, words):
    target = pyproj.CRS(source).geodetic_crs.to_epsg()
    refused = run(f"x,y\n{point}\n", source=source, target=target)
    assert refused.status == 1 and words in refused.err and "--allow-outside" in refused.err
    assert run("in.csv", "-", "--allow-outside", source=source, target=target).status == 0


@pytest.mark.parametrize(
    ("point", "source", "target"),
    [
        ("13.4,52.5", 4326, 25832),  # Berlin
        ("798813,5828000", 25832, 4258),
        ("1110000,7925000", 25833, 4258),  # Vardø, in Norway's one zone
        ("151.2,-33.9", 4326, 32760),  # Sydney
    ],
)
def test_points_a_little_outside_pass_in_silence(run, point, source, target):
    result = run(f"x,y\n{point}\n", source=source, target=target)
    assert result.status == 0 and "warning" not in result.err


def test_the_advised_options_swap_variables(run):
    save("in.nc", 48.86, 2.35)
    assert "so pass --x lat --y lon." in run("in.nc", target=2154).err
    cells = run("in.nc", "-", "--x", "lat", "--y", "lon", target=2154).text.split(",")
    assert tuple(map(float, cells[-2:])) == PARIS


def test_a_swapped_table_of_the_world_is_refused_but_marks_for_gaps_are_not(run):
    rows = "x,y\n" + "48.9,2.4\n-1.3,36.8\n40.7,-74\n-23.6,-46.6\n"
    assert "--x 2 --y 1" in run(rows + "35.7,139.7\n-33.9,151.2\n34,-118.2\n", target=3857).err
    assert run(rows + "10,99\n11,99\n12,99\n", target=3857).status == 0


def test_a_pipe_gets_nothing_of_a_long_swapped_file(run, monkeypatch):
    monkeypatch.setattr(streams, "CHUNK", 70_001)
    result = run("x,y\n" + "48.86,2.35\n" * 100_000, target=2154)
    assert result.status == 1 and not result.out


@pytest.mark.parametrize("output", ["-", "out.csv", "out.gpkg"])
def test_a_table_without_any_result_writes_nothing(run, output):
    result = run("lon,lat\n10,\n200,95\n", output)
    assert result.status == 1 and "no row has a result; line 2" in result.err
    assert not result.out and not Path(output).exists()


def test_a_table_without_rows_is_harmless(run):
    result = run("X,Y\n", source=2180, target=4326)
    assert result.text == "X,Y,lon,lat\n" and "warning" not in result.err


def test_geometries_without_any_result_are_refused_but_nulls_are_not(run):
    geopandas.GeoSeries([None, shapely.Point(200, 95)], crs=4326).to_file("in.gpkg")
    assert "no row has a result; row 2" in run("in.gpkg", "out.gpkg").err
    geopandas.GeoSeries([None], crs=4326).to_file("null.gpkg")
    assert run("null.gpkg", "out.gpkg").status == 0


def test_a_folder_needs_results_in_just_one_part(run):
    save("in", 200.0, 95.0)
    assert "no row has a result; a.parquet" in run("in", "out").err and not Path("out").exists()
    pd.DataFrame({"lon": [9.0], "lat": [50.0]}).to_parquet("in/b.parquet")
    assert run("in", "out").status == 0


@pytest.mark.parametrize("epoch", ["20240701", "60492", "24", "2", "0024-07-01", "nan"])
def test_an_epoch_that_is_no_plausible_year_is_refused(run, epoch):
    result = run("lon,lat\n10,50\n", "-", "--epoch", epoch)
    assert result.status == 1 and not result.out
