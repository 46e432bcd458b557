"""`geokernels benchmark`: what it compares and reports. No test depends on a speed."""

import json
import re
import subprocess
import sys
import time

import numpy as np
import pyproj
import pytest

from geokernels._cli import demo, main
from geokernels._cli.commands import benchmark as benchmark_command
from geokernels._cli.commands import demo as demo_command
from geokernels._cli.timing import turns
from geokernels._cli.timing.agreement import Agreement, agreement, in_any_column, metres_apart
from geokernels._cli.timing.sample import region_of
from geokernels._planning.system import system

pytestmark = pytest.mark.slow

JOBS = ["points", "geometries", "rasters", "distortion", "geodesics"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GEOKERNELS_TRACEBACK", raising=False)
    monkeypatch.setattr(turns, "_ENOUGH_SECONDS", 0)


def benchmark(*options):
    return main(["benchmark", "--points", "400", *options])


def figures(capsys, *options):
    assert benchmark(*options, "--json", "-") == 0
    return json.loads(capsys.readouterr().out)


def test_every_job_agrees_with_its_peer(tmp_path, capsys):
    assert benchmark("--to", "32632", "--job", "all", "--json", "a.json", "--chart", "a.svg") == 0
    printed, stored = capsys.readouterr().out, json.loads((tmp_path / "a.json").read_text())
    assert [job["job"] for job in stored["jobs"]] == JOBS
    assert (stored["to"], stored["skipped"]) == ("EPSG:32632", {})
    # GDAL may take the next cell, and round the other way; PROJ's scales are finite differences.
    limits = {"rasters": 2.5, "distortion": 1e-8}
    for job in stored["jobs"]:
        assert max(case["largest_difference"] for case in job["cases"]) > 0
        for case in job["cases"]:
            assert case["largest_difference"] < limits.get(job["job"], 1e-7)
            assert case["ratio"] == pytest.approx(case["rate"] / case["peer_rate"])
            assert f"{1e9 / case['peer_rate']:9.1f}{case['ratio']:8.1f}x\n" in printed
            assert f"copy floor {1e9 / case['copy_rate']:.1f} ns" in printed
            assert f"{case['ratio']:.1f}x" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("4326", "3460"),  # across the antimeridian, with a choice among datum shifts
        ("3413", "4326"),  # around a pole
        ("4978", "32632"),
        ("32632+5773", "4326+5773"),
        ("4807", "27572"),  # in gon, from Paris
        ("4326", "+proj=ortho +lat_0=40 +lon_0=170 +R=6371000"),
    ],
)
def test_all_points_of_a_pair_are_answered_alike(source, target, capsys):
    (job,) = figures(capsys, "--from", source, "--to", target)["jobs"]
    assert [case["direction"] for case in job["cases"]] == ["forward", "inverse"]
    for case in job["cases"]:
        assert case["largest_difference"] < 1e-4
        assert (case["only_geokernels"], case["only_peer"], case["neither"]) == (0, 0, 0)


def test_a_projection_without_an_inverse_in_proj_is_timed_one_way(capsys):
    assert benchmark("--to", "+proj=airy") == 0
    printed = capsys.readouterr()
    assert re.findall(r"(forward|inverse) .*x$", printed.out, re.M) == ["forward"]
    assert "only one way is timed" in printed.err


@pytest.mark.parametrize("codes", [(4326, 3460), (3460, 3832), (3994, 2193), (4258, 27700)])
def test_points_fill_the_common_area_of_use(codes):
    lon, lat = region_of([system(code) for code in codes]).lonlat(5000)
    margins = []
    for code in codes:
        west, south, east, north = pyproj.CRS(code).area_of_use.bounds
        along, width = (lon - west) % 360, (east - west) % 360 or 360
        margins.append([along.min(), width - along.max(), lat.min() - south, north - lat.max()])
    assert np.min(margins) >= 0
    assert np.min(margins, axis=0).max() < 0.1
    assert np.abs(lon).max() <= 180


def test_no_flag_is_advised_that_the_command_lacks(capsys):
    assert benchmark("--from", "9000", "--to", "7931") == 0
    assert "--epoch" not in capsys.readouterr().err


def test_without_a_common_area_the_source_has_the_points():
    with pytest.warns(UserWarning, match="do not overlap"):
        assert region_of([system(32631), system(32635)]).box == (0, 0, 6, 84)


def test_answers_of_one_side_are_counted_and_not_compared(monkeypatch):
    monkeypatch.setattr("geokernels._cli.timing.agreement._BLOCK", 2)
    ours = np.array([[1, np.nan, np.nan, 4, 5, 6.0]])
    peer = np.array([[1.5, 2, np.inf, np.inf, np.inf, 6.25]])
    assert agreement(ours, peer, in_any_column) == Agreement(0.5, 2, 1, 1)
    assert agreement(ours[:, 1:5], peer[:, 1:5], in_any_column).largest is None


@pytest.mark.parametrize(
    ("crs", "one", "other", "metres"),
    [
        (4326, (180, 10), (-180, 10), 0),
        (4326, (0, 90), (77, 90), 0),
        (4326, (5, 60), (5.001, 60), 55.8),  # pyproj.Geod
        (4807, (5, 0), (5.001, 0), 100.2),  # a milligon
        (2263, (0, 0), (3937, 0), 1200),  # US survey feet
        (4978, (0, 0, 0), (2, 3, 6), 7),
        ("EPSG:4326+6360", (5, 5, 0), (5, 5, 3937), 1200),
    ],
)
def test_differences_are_in_metres(crs, one, other, metres):
    found = metres_apart(system(crs), *np.array([one, other], float)[..., None])
    assert found.item() == pytest.approx(metres, rel=0.005, abs=1e-9)


def test_the_sides_take_turns():
    calls = []
    ours, peer, copy = (lambda letter=letter: calls.append(letter) for letter in "opc")
    turns.measure(turns.Comparison("", ours, peer, copy, lambda *_: Agreement(0, 0, 0, 0), 1))
    assert re.fullmatch("op(o+pc+){2,}", "".join(calls))


@pytest.mark.parametrize(
    ("processor", "is_fine", "seconds"), [(2, True, 2), (9, True, 5), (2, False, 5)]
)
def test_waiting_for_a_core_is_not_counted(processor, is_fine, seconds, monkeypatch):
    monkeypatch.setattr(turns, "_counts_processor_time_finely", lambda: is_fine)
    with monkeypatch.context() as clocks:
        clocks.setattr(time, "perf_counter", iter([0, 5]).__next__)
        clocks.setattr(time, "process_time", iter([0, processor]).__next__)
        found = turns._own_seconds(lambda: None)
    assert found == seconds


def test_the_demo_times_the_benchmarks_first_row(capsys, monkeypatch):
    assert demo_command.command.__defaults__[0] == benchmark_command.command.__defaults__[0]
    times = iter([1e-3] * 4 + [0.025] + [1e-4] * 4)
    monkeypatch.setattr(turns, "_own_seconds", lambda _: next(times, 1.0))
    demo.time_beside_pyproj(400)
    assert "25.0x pyproj's speed" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--to nonsense", "cannot read the CRS"),
        ("--to 5703", "no horizontal axes"),
        ("--to IAU_2015:49910", "no operation leads"),
        ('--from LOCAL_CS["site",UNIT["metre",1]] --job geodesics', "not tied to the Earth"),
        ("--to 4978 --job rasters", "geocentric"),
        ("--to 4326 --job distortion", "give a projected CRS"),
        ("--to 4978 --job rasters --job distortion", "no job can run"),
        ("--job nonsense", "'geodesics'"),
        ("--chart a.bmp", ".png, .svg, .pdf"),
        ("--chart missing/a.png", "does not exist"),
    ],
)
def test_refusals(options, cause, tmp_path, capsys):
    assert benchmark(*options.split(), "--json", "a.json") in (1, 2)
    printed = capsys.readouterr()
    assert cause in printed.err
    assert not printed.out
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("flag", "name"), [("--json", "a.json"), ("--chart", "a.png")])
def test_a_file_is_replaced_only_on_request(flag, name, tmp_path, capsys):
    (tmp_path / name).write_text("mine")
    assert benchmark("--to", "32632", flag, name) == 1
    printed = capsys.readouterr()
    assert (printed.out, (tmp_path / name).read_text()) == ("", "mine")
    assert "--overwrite" in printed.err
    assert benchmark("--to", "32632", flag, name, "--overwrite") == 0
    assert (tmp_path / name).read_bytes().startswith((b"{", b"\x89PNG"))


def test_the_base_install_runs_what_it_has_peers_for(tmp_path):
    program = """
import sys
hidden = "dask geopandas matplotlib netCDF4 pyarrow pyogrio rasterio rioxarray scipy shapely zarr"
sys.modules.update(dict.fromkeys(hidden.split()))
from geokernels._cli import main
options = ["--job all --json a.json", "--job rasters", "--chart a.png"]
print([main(f"benchmark --points 50 --to 32632 {each}".split()) for each in options])
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stdout.endswith("[0, 1, 1]\n"), run.stderr
    stored = json.loads((tmp_path / "a.json").read_text())
    assert [job["job"] for job in stored["jobs"]] == ["points", "distortion", "geodesics"]
    assert list(stored["skipped"]) == ["geometries", "rasters"]
    assert re.findall(r'pip install "\.\[(\w+)\]"', run.stderr) == ["vector", "io", "io", "plot"]
