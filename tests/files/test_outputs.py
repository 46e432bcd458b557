"""Outputs appear whole or not at all; the progress bar; the operation and the epoch."""

import gc
import io
import os
import re
import signal
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest

from geokernels._cli import progress

POINT = "lon,lat\n10.25,36.75\n"
ROUTES = [
    ("in.csv", "out.csv"),
    ("in.csv", "out.parquet"),
    ("in.parquet", "out.parquet"),
    ("in.parquet", "out.csv"),
    ("in.nc", "out.nc"),
    ("in.nc", "out.zarr"),
]


@pytest.fixture
def inputs(run):
    lon, lat = np.random.default_rng(0).uniform((6, 1), (12, 80), (5000, 2)).T
    frame = pd.DataFrame({"lon": lon, "lat": lat})
    frame.to_csv("in.csv")
    frame.to_parquet("in.parquet")
    frame.to_xarray().to_netcdf("in.nc")


def folder():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def test_nothing_is_replaced_unasked(run):
    result = run(POINT, "in.csv")
    assert result.status == 1 and "--overwrite" in result.err
    assert Path("in.csv").read_text() == POINT
    assert run("in.csv", "in.csv", "--overwrite").status == 0
    assert Path("in.csv").read_text().startswith("lon,lat,x,y\n10.25,36.75,611")


@pytest.mark.parametrize(("given", "output"), ROUTES)
@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_the_old_output(run, inputs, monkeypatch, given, output, sign):
    @contextmanager
    def interrupting(*_, **__):
        yield lambda share: share and signal.raise_signal(sign)

    monkeypatch.setattr(progress, "progress_bar", interrupting)
    Path(output).write_text("old")
    before, handler = folder(), signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert run(given, output, "--overwrite").status == 130
    finally:
        signal.signal(signal.SIGINT, handler)
    assert folder() == before


@pytest.mark.slow
@pytest.mark.filterwarnings(
    "ignore:.*CachingFileManager.__del__"
)  # it closes the failed file again
@pytest.mark.parametrize(("given", "output"), ROUTES)
def test_a_full_disk_leaves_the_old_output(run, inputs, given, output):
    resource = pytest.importorskip("resource")
    assert run(given, output).status == 0
    before, limits = folder(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limits[1]))
    try:
        result = run(given, output, "--overwrite")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        gc.collect()
    assert result.status == 1 and folder() == before


def test_the_bar_is_drawn_on_a_terminal_only(run, monkeypatch):
    assert "\x1b" not in run(POINT, "plain.csv").err

    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(os, "environ", {**os.environ, "TERM": "xterm"})
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    run(POINT, "out.csv")
    assert re.search(r"Transforming.*100%.*transformed 1 point", screen.getvalue(), re.S)


def last_numbers(result, count=2):
    return [float(cell) for cell in result.text.splitlines()[-1].split(",")[-count:]]


def test_the_operation_is_shown_and_can_be_chosen(run):
    result = run(POINT, target=22391)
    assert re.search(r"Carthage to WGS 84 \(2\).*accuracy 1 m", result.err)
    result = run(POINT, "-", "--operation", "1130", target=22391)
    assert re.search(r"Carthage to WGS 84 \(1\).*accuracy 14 m", result.err)
    shift = pyproj.Transformer.from_pipeline("EPSG:1130")
    lat, lon = shift.transform(36.75, 10.25, direction="INVERSE")
    expected = pyproj.Transformer.from_crs(4223, 22391).transform(lat, lon)
    assert last_numbers(result) == pytest.approx(expected, abs=1e-4)
    assert run(POINT, "-", "--accuracy", "0.5", target=22391).status == 1


@pytest.mark.parametrize("epoch", ["2024.5", "2024-07-02", "year", "day"])
def test_epochs(run, epoch):
    point = 4027894.006, 307045.600, 4919474.910
    given = "x,y,z,year,day\n" + ",".join(map(str, point)) + ",2024.5,2024-07-02T02:00+02:00\n"
    expected = pyproj.Transformer.from_crs(7789, 8401).transform(*point, 2024.5)[:3]
    options = "--epoch", epoch, "--decimals", "7"
    result = run(given, "-", *options, source=7789, target=8401)
    assert last_numbers(result, 3) == pytest.approx(expected, abs=1e-6)
    frame = pd.read_csv("in.csv").assign(day=pd.Timestamp("2024-07-02"))
    frame.to_parquet("in.parquet")
    result = run("in.parquet", "-", *options, source=7789, target=8401)
    assert last_numbers(result, 3) == pytest.approx(expected, abs=1e-6)
    frame.to_xarray().to_netcdf("in.nc")
    assert run("in.nc", "out.nc", *options, source=7789, target=8401).status == 0
    result = run("out.nc", "-", "--decimals", "7", source=None, target=8401)
    assert last_numbers(result, 3) == pytest.approx(expected, abs=1e-6)


def test_a_number_that_is_no_year(run):
    given = "x,y,z,t\n4027894,307045,4919474,20240702\n"
    assert "t '20240702'" in run(given, "-", "--epoch", "t", source=7789, target=8401).err
    assert "--epoch takes" in run(given, "-", "--epoch", "24.5", source=7789, target=8401).err


@pytest.mark.parametrize("suffix", ["fgb", "shp", "geojson", "gpkg"])
def test_a_gis_file_that_outgrows_the_disk_is_not_kept(run, tmp_path, suffix):
    resource = pytest.importorskip("resource")
    pytest.importorskip("pyogrio")
    assert run("lon,lat\n" + "9.5,48.5\n" * 5000, f"in.{suffix}", target=4326).status == 0
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (120_000, limits[1]))
    try:
        found = run(f"in.{suffix}", f"out.{suffix}")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert found.status == 1 and not list(tmp_path.glob("out.*"))
