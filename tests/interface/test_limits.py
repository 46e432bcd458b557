"""Absurd counts and sizes are refused before any work, and one page lists the limits."""

import ctypes
import os
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from pyproj.exceptions import GeodError

import geokernels as gk
from geokernels import _limits, _memory
from geokernels._cli import main

MILLION = np.zeros(10**6)


@pytest.fixture
def raster():
    axes = {"y": 50 - 0.1 * np.arange(20), "x": 9 + 0.1 * np.arange(20)}
    return xr.DataArray(np.ones((20, 20)), axes, ("y", "x"), "ones").gk.assign_crs(4326)


def test_the_page_gives_every_limit_and_its_value():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text("utf-8")
    listed = [int(value.replace(",", "")) for value in re.findall(r"^- ([\d,]+) ", page, re.M)]
    assert listed == [value for name, value in vars(_limits).items() if name.isupper()]


def shifts(count):
    return gk.Transformer.from_pipeline("+proj=pipeline" + " +step +proj=affine +xoff=1" * count)


def test_the_longest_pipeline_runs_and_a_longer_one_is_refused():
    assert shifts(100).forward(0, 0) == (100, 0)
    with pytest.raises(gk.InputError, match="101 steps"):
        shifts(101)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bounds": (-1e300, -1e300, 1e300, 1e300)}, "bounds"),
        ({"bounds": (0, 0, 10**400, 1)}, "bounds"),
        ({"resolution": 1e300}, "resolution"),
        ({"resolution": 1e-320}, "too large"),
        ({"shape": (1e300, 1e300)}, "too large"),
        ({"shape": (10**400, 1)}, "shape"),
        ({"shape": (10**6, 10**6)}, "of memory"),
        ({"shape": (10**6, 10**6), "chunks": 1}, "chunks"),
        ({"shape": (10**6, 10**6), "chunks": 1.0}, "chunks"),
    ],
)
def test_absurd_grids(raster, options, cause):
    with pytest.raises(gk.InputError, match=cause):
        raster.gk.reproject(32632, **options)
    with pytest.raises(gk.InputError, match=cause):
        gk.distortion_map(32632, **options)


def test_a_nodata_that_no_float_holds(raster):
    with pytest.raises(gk.InputError, match="does not fit"):
        raster.gk.reproject(32632, nodata=10**400)


def test_longitudes_of_many_turns(raster):
    with pytest.raises(gk.InputError, match="beyond 36,000"):
        raster.gk.reproject(bounds=(0, 40, 1e9, 60), shape=(2, 2))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: gk.geodesic.waypoints(0, 0, 1, 1, count=10**9), "count"),
        (lambda: gk.geodesic.waypoints(MILLION, 0, 1, 1, count=10**6), "of memory"),
        (lambda: gk.geodesic.inverse(MILLION[:, None], 0, MILLION, 1), "of memory"),
        (lambda: gk.transform(MILLION[:, None], MILLION, source=4326, target=3857), "of memory"),
        (lambda: gk.format_angle(1.0, decimals=10**9), "decimals"),
        (lambda: gk.plot.tissot(32632, spacing=1e-9), "spacing"),
        (lambda: gk.plot.tissot(32632, spacing=10**400), "spacing"),
    ],
)
def test_absurd_counts(call, cause):
    with pytest.raises(gk.InputError, match=cause):
        call()


@pytest.mark.parametrize("counts", [{"npts": 10**9}, {"npts": 2, "initial_idx": 10**12}])
def test_absurd_npts(counts):
    with pytest.raises(GeodError, match="too many"):
        gk.compat.Geod(ellps="WGS84").npts(0, 0, 1, 1, **counts)


def test_any_number_of_threads_is_only_an_allowance():
    assert not gk.meridian_arc(MILLION, threads=10**400).any()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("reproject in.nc out.nc --to 32632 --workers 100000", "--workers"),
        ("reproject in.nc out.nc --to 32632 --workers 1000 --scheduler processes", "of memory"),
        ("reproject in.nc out.nc --to 32632 --resolution 1e-9", "too large"),
        ("reproject in.nc out.nc --to 32632 --resolution 20", "the disk has"),
        ("distortion 32632 out.png --resolution 20", "of memory"),
        ("distortion 32632 out.zarr --resolution 200", "the disk has"),
        ("transform in.csv out.csv --to 32632 --decimals 1000000", "--decimals"),
        ("benchmark --threads 100000", "--threads"),
        ("benchmark --points 100000000", "of memory"),
        ("demo --points 1000000000000", "--points"),
    ],
)
def test_absurd_options_of_commands(line, cause, raster, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GEOKERNELS_TRACEBACK", raising=False)
    monkeypatch.setattr(_memory, "memory_size", lambda: 4 * 10**9)
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=10**8))
    monkeypatch.setattr("distributed.LocalCluster", None)  # none must start
    raster.to_netcdf("in.nc")
    assert main(line.split()) in (1, 2)
    assert cause in capsys.readouterr().err
    assert os.listdir() == ["in.nc"]


def test_memory_without_sysconf(tmp_path, monkeypatch):
    def global_memory_status(reference):
        status = ctypes.cast(reference, ctypes.POINTER(ctypes.c_uint64))
        assert status[0] == 64, "MEMORYSTATUSEX begins with its own size"
        status[1] = 8 << 30
        return 1

    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.setattr(_memory, "_CGROUP", tmp_path)
    kernel32 = SimpleNamespace(GlobalMemoryStatusEx=global_memory_status)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel32), raising=False)
    assert _memory.memory_size() == 8 << 30
    kernel32.GlobalMemoryStatusEx = lambda _: 0
    assert _memory.memory_size() == _limits.ASSUMED_MEMORY
    (tmp_path / "memory.max").write_text("1000000\n")
    assert _memory.memory_size() == 1_000_000
