"""What Windows does differently, simulated."""

import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rasterio
import xarray as xr

from geokernels._cli import main

TO_UTM = ["--from", "4326", "--to", "32632"]
POINTS = pd.DataFrame({"lon": [9.0, 10.0], "lat": [45.0, 50.0]})


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GEOKERNELS_TRACEBACK", raising=False)


@pytest.fixture
def open_when_replaced(tmp_path, monkeypatch):
    """For each renaming of an output, the files of this folder that were open."""
    if not Path("/proc/self/fd").is_dir():
        pytest.skip("open files cannot be listed here")
    found, folder = [], tmp_path.resolve()

    def watched(old, new, replace=os.replace):
        if Path(new).parent == folder:
            files = (Path(os.path.realpath(each)) for each in Path("/proc/self/fd").iterdir())
            found.append([each.name for each in files if each.is_relative_to(folder)])
        replace(old, new)

    monkeypatch.setattr(os, "replace", watched)
    return found


def write_dataset(dataset, name):
    if name.endswith(".zarr"):
        dataset.to_zarr(name, consolidated=False)
        return
    dataset.to_netcdf(name)
    if name.startswith("groups"):
        dataset.to_netcdf(name, mode="a", group="more")


def write_points(name):
    if name.startswith("book"):
        book = openpyxl.Workbook()
        for row in [list(POINTS), *POINTS.to_numpy().tolist()]:
            book.active.append(row)
        book.save(name)
    elif name.startswith("text"):
        POINTS.to_csv(name, index=False)
    elif name.startswith("arrow"):
        POINTS.to_parquet(name)
    else:
        write_dataset(POINTS.to_xarray(), name)


# An input is known by its content and an output by its name, so one name serves any pair.
@pytest.mark.parametrize(
    "name",
    [
        "text.csv",
        "text.csv.gz",
        "book.csv",
        "book.parquet",
        "arrow.parquet",
        "arrow.csv",
        "set.nc",
        "set.csv",
        "set.parquet",
        "set.zarr",
    ],
)
def test_points_are_closed_before_they_are_replaced(name, open_when_replaced):
    write_points(name)
    assert main(["transform", name, name, *TO_UTM, "--overwrite"]) == 0
    assert open_when_replaced == [[]]


def write_raster(name):
    if name.endswith(".tif"):
        place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.1, 0, 9, 0, -0.1, 50)}
        with rasterio.open(name, "w", "GTiff", 8, 8, 1, dtype="float32", **place) as file:
            file.write(np.ones((1, 8, 8), "float32"))
            if name.startswith("masked"):
                file.write_mask(np.tri(8, dtype=bool))
    else:
        axes = {"y": 50 - 0.1 * np.arange(8), "x": 9 + 0.1 * np.arange(8)}
        values = xr.DataArray(np.ones((8, 8)), axes, ("y", "x"), "values")
        write_dataset(values.gk.assign_crs(4326).to_dataset(), name)


@pytest.mark.parametrize("name", ["a.tif", "masked.tif", "a.nc", "groups.nc", "a.zarr"])
@pytest.mark.parametrize("is_template", [False, True])
def test_rasters_are_closed_before_they_are_replaced(name, is_template, open_when_replaced):
    write_raster(name)
    write_raster("other.tif")
    given = ["other.tif", name, "--like", name] if is_template else [name, name, "--to", "32632"]
    assert main(["reproject", *given, "--overwrite"]) == 0
    assert open_when_replaced == [[]]


@pytest.mark.parametrize("name", ["a.tif", "a.nc", "a.zarr", "a.svg"])
def test_a_map_of_distortion_is_closed_before_it_is_put_in_place(name, open_when_replaced):
    assert main(["distortion", "32632", name, "--resolution", "100000"]) == 0
    assert open_when_replaced == [[]]


class FailingFile(io.RawIOBase):
    def __init__(self, number):
        self.number = number

    def writable(self):
        return True

    def write(self, content):
        if self.number and content:
            raise OSError(self.number, os.strerror(self.number))
        return len(content)


PRINTING = [["--help"], ["operations", "4326", "27700"], ["transform", "text.csv", "-", *TO_UTM]]


@pytest.mark.parametrize("arguments", PRINTING, ids=lambda arguments: arguments[0])
@pytest.mark.parametrize(
    ("number", "status"), [(errno.EINVAL, 141), (errno.EPIPE, 141), (errno.ENOSPC, 1)]
)
def test_a_closed_pipe_ends_a_command_quietly(arguments, number, status, capsys, monkeypatch):
    write_points("text.csv")
    file = FailingFile(number)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BufferedWriter(file), "utf-8"))
    try:
        assert main(arguments) == status
    finally:
        file.number = 0
    assert ("error" in capsys.readouterr().err) == (status == 1)


def test_a_real_closed_pipe_leaves_nothing_to_report_at_exit():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "geokernels", "--version"]
    with open(writing, "wb") as pipe:
        done = subprocess.run(
            command, stdout=pipe, stderr=subprocess.PIPE, cwd=Path(__file__).parents[2]
        )
    assert (done.returncode, done.stderr) == (141, b"")


def test_the_same_error_from_a_file_is_reported(capsys, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EINVAL, "Invalid argument")

    write_points("text.csv")
    monkeypatch.setattr(os, "replace", refuse)
    assert main(["transform", "text.csv", "out.csv", *TO_UTM]) == 1
    assert capsys.readouterr().err == "error: Invalid argument\n"


@pytest.mark.parametrize("encoding", ["cp932", "ascii"])
@pytest.mark.parametrize(
    ("arguments", "status", "expected"),
    [
        (["operations", "4326", "5253"], 0, "TUREF"),
        (["fit", "common.csv"], 0, r"Z\xfcrich"),
        (["distortion", "+proj=utm +zone=32 +title=Zürich", "a.nc"], 0, r"Z\xfcrich"),
        (["transform", "Zürich.csv", "-", *TO_UTM], 1, r"Z\xfcrich.csv"),
        (["reproject", "a.tif", "Zürich.tif", "--to", "32632"], 0, r"Z\xfcrich.tif"),
        *(([name, "--help"], 0, "Usage") for name in ("fit", "transform", "demo", "benchmark")),
    ],
)
def test_a_console_that_lacks_some_letters(encoding, arguments, status, expected, monkeypatch):
    write_raster("a.tif")
    rows = "name,x1,y1,x2,y2\nZürich,0,0,1,1\nb,10,0,11,1\nc,0,10,1,11.01\n"
    Path("common.csv").write_text(rows, "utf-8")
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    monkeypatch.setattr(sys, "stderr", console)
    assert main(arguments) == status
    assert expected in console.buffer.getvalue().decode(encoding)
