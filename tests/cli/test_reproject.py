"""`geokernels reproject`."""

import json
import os
import signal

import numpy as np
import pytest
import rasterio
import rioxarray
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from raster_cases import bounds_of, noise, utm

from geokernels._cli import main
from geokernels._files.rasters import gdal_bands, geotiff, streaming
from geokernels._raster import lazy

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning", "ignore:Consolidated")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def source():
    values = noise(3, 40, 50).astype(np.int16)
    values[:, 10:15, 10:15] = -1
    source = utm(values, _FillValue=np.int16(-1), scale_factor=0.5).rename("band_data")
    source.rio.to_raster("in.tif")
    return source


def run(line):
    return main(["reproject", *line.split()])


def read(name):
    if name.endswith(".tif"):
        return rioxarray.open_rasterio(name).load()
    return xr.load_dataset(name, mask_and_scale=False).band_data


@pytest.mark.parametrize("output", ["out.tif", "out.nc", "out.zarr"])
@pytest.mark.parametrize("name", ["in.tif", "in.nc", "in.zarr"])
def test_every_format_to_every_other(source, name, output, capsys):
    source.to_netcdf("in.nc")
    source.to_zarr("in.zarr")
    assert run(f"{name} {output} --to 4326 --resampling bilinear") == 0
    expected, result = source.gk.reproject(4326, resampling="bilinear"), read(output)
    assert_array_equal(result, expected)
    assert result.dtype == np.int16 and result.rio.nodata == -1 and result.scale_factor == 0.5
    assert result.rio.crs.to_epsg() == 4326
    assert_allclose(result.rio.bounds(), bounds_of(expected))
    assert f"{expected.sizes['y']} rows" in capsys.readouterr().err


@pytest.mark.parametrize("output", ["out.tif", "out.nc", "out.zarr"])
def test_many_chunks(output, monkeypatch):
    monkeypatch.setattr(lazy, "_CHUNK_BYTES", 1 << 18)
    monkeypatch.setattr(gdal_bands, "_READ_BYTES", 1 << 18)
    source = utm(noise(600, 700).astype("f4"))
    source.rio.to_raster("in.tif", compress="deflate")
    assert run(f"in.tif {output} --to 3857 --workers 2") == 0
    assert_array_equal(read(output).squeeze(), source.gk.reproject(3857))


@pytest.mark.parametrize("flag", ["", "--no-antialias"])
def test_antialias_can_be_switched_off(source, flag):
    assert run(f"in.tif out.tif --resolution 500 --resampling bilinear {flag}") == 0
    expected = source.gk.reproject(resolution=500, resampling="bilinear", antialias=not flag)
    assert_array_equal(read("out.tif"), expected)


def test_the_options_set_the_grid(source):
    bounds = "--bounds -10000 5500000 710000 5504000"
    assert run(f"in.tif a.tif --to 32632 --resolution 1000,500 {bounds} --nodata -7") == 0
    assert run("in.tif b.nc --like a.tif --nodata -7 --scheduler synchronous") == 0
    first = read("a.tif")
    assert first.shape == (3, 8, 720) and first.rio.nodata == -7
    assert first.rio.bounds() == (-10000, 5500000, 710000, 5504000)
    assert_array_equal(read("b.nc"), first)


def test_a_climate_file_keeps_its_times_and_becomes_named_bands(capsys):
    times = np.array(["2020-01-01", "2020-01-02"], "M8[ns]")
    axes = {"time": times, "lat": np.arange(40.0, 50), "lon": np.arange(0.0, 12)}
    values = (("time", "lat", "lon"), noise(2, 10, 12).round())
    climate = xr.Dataset({"tas": values, "pr": values, "note": ("time", ["a", "b"])}, axes)
    climate.to_netcdf(
        "in.nc", encoding={"pr": {"dtype": "i2", "scale_factor": 0.5, "_FillValue": -1}}
    )
    assert run("in.nc out.nc --to 3857") == 1
    assert "--from" in capsys.readouterr().err
    expected = climate.gk.assign_crs(4326).gk.reproject(32631)
    for output in ("out.nc", "out.zarr"):
        assert run(f"in.nc {output} --to 32631 --from 4326") == 0
        xr.testing.assert_equal(xr.load_dataset(output), expected)
    assert run("in.nc out.tif --to 32631 --from 4326") == 0
    assert "warning" not in capsys.readouterr().err
    with rasterio.open("out.tif") as file:
        assert json.loads(file.tags()["note"]) == climate.note.values.tolist()
        assert file.descriptions[::2] == ("tas time=2020-01-01", "pr time=2020-01-01")
        assert_array_equal(file.read(), np.concatenate([expected.tas, expected.pr]))


def test_palette_alpha_and_compression_are_kept():
    utm(noise(4, 30, 30).astype("u1")).rio.to_raster("rgba.tif", photometric="rgb", alpha="yes")
    utm(noise(30, 30).astype("u1"), nodata=0).rio.to_raster("classes.tif", compress="lzw")
    with rasterio.open("classes.tif", "r+") as file:
        file.write_colormap(1, {7: (10, 20, 30, 255)})
    assert run("rgba.tif a.tif --to 4326") == run("classes.tif b.tif --to 4326") == 0
    with rasterio.open("a.tif") as picture, rasterio.open("b.tif") as classes:
        assert [each.name for each in picture.colorinterp] == ["red", "green", "blue", "alpha"]
        assert picture.nodata is None and picture.read(4)[0, 0] == 0
        assert classes.colormap(1)[7] == (10, 20, 30, 255) and classes.profile["compress"] == "lzw"


def test_a_crs_that_geotiff_cannot_state_goes_beside_it(source):
    rotated = "+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +lon_0=18 +datum=WGS84"
    assert main(["reproject", "in.tif", "out.tif", "--to", rotated]) == 0
    assert read("out.tif").gk.crs.is_derived
    assert run("in.tif out.tif --to 3857 --overwrite") == 0
    assert read("out.tif").rio.crs.to_epsg() == 3857


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("in.tif out.tif", "--to CRS or --like"),
        ("in.tif in.tif --to 4326", "--overwrite"),
        ("in.tif out.png --to 4326", ".tif, .nc or .zarr"),
        ("none.tif out.tif --to 4326", "No such file"),
        ("text.tif out.tif --to 4326", "not a raster"),
        ("cut.tif out.tif --to 4326", "out.tif was not written"),
        ("in.tif out.tif --to nowhere", "cannot read the CRS"),
        ("in.tif out.tif --to 4326 --from 3857", "--from says"),
        ("in.tif out.tif --to 4326 --resolution fine", "takes a number"),
        ("in.tif out.tif --to 4326 --resolution 0,01", "decimal point"),
        ("in.tif out.tif --to 3857 --resolution 0.0001", "coarser"),
        ("in.tif out.tif --to 4326 --nodata 0.5", "int16: give --nodata one that does"),
        ("in.tif out.tif --like in.tif --align", "leave out --resolution, --bounds and --align"),
        ("in.tif out.tif --to 4326 --x x", "with --x and --y"),
        ("in.tif out.tif --to 4326 --bounds 0 0 1 1", "misses the source"),
        ("in.tif out.tif --to 4326 --bounds 0 0 1 1", "; --allow-empty gives"),
        ("in.tif out.tif --to 4326 --scheduler many", "--scheduler takes"),
    ],
)
def test_a_failure_is_one_line_and_leaves_nothing(source, line, message, capsys, tmp_path):
    (tmp_path / "text.tif").write_text("no raster")
    (tmp_path / "cut.tif").write_bytes((tmp_path / "in.tif").read_bytes()[:-3000])
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert run(line) == 1
    (said,) = capsys.readouterr().err.splitlines()
    assert message in said
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("output", ["out.tif", "out.nc", "out.zarr"])
def test_ctrl_c_leaves_the_old_output(source, output, monkeypatch):
    assert run(f"in.tif {output} --to 4326") == 0
    before, resample = read(output), lazy.resample

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        return resample(*arguments)

    monkeypatch.setattr(streaming if output == "out.tif" else lazy, "resample", interrupted)
    assert run(f"in.tif {output} --to 3857 --resolution 200 --overwrite") == 130
    assert sorted(os.listdir()) == ["in.tif", output]
    xr.testing.assert_identical(read(output), before)


@pytest.mark.parametrize("output", ["out.tif", "out.nc", "out.zarr"])
def test_a_disk_that_fills_leaves_nothing(output, capsys):
    resource = pytest.importorskip("resource")
    utm(noise(300, 300)).rio.to_raster("in.tif")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, limits[1]))
    try:
        status = run(f"in.tif {output} --to 4326 --resolution 0.0011")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert status == 1 and "was not written" in capsys.readouterr().err
    assert os.listdir() == ["in.tif"]


def test_a_geotiff_that_lacks_its_end_is_noticed(source, tmp_path):
    assert run("in.tif out.tif --to 4326") == 0
    os.truncate("out.tif", os.path.getsize("out.tif") - 1)
    with pytest.raises(OSError, match="tiles are missing"):
        geotiff.check_complete(tmp_path / "out.tif")
