"""How `geokernels reproject` stores a GeoTIFF, and when it reads overviews."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
import tifffile
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from raster_cases import utm
from rasterio.enums import Resampling

from geokernels._cli import main
from geokernels._files.rasters import gdal_bands, streaming
from geokernels._raster import lazy

PLACE = Affine(30, 0, 500_000, 0, -30, 5_500_000)
TILES = {"tiled": True, "blockxsize": 128, "blockysize": 64}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(gdal_bands, "_READ_BYTES", 1)
    monkeypatch.setattr(lazy, "_CHUNK_BYTES", 1 << 15)


@pytest.fixture
def run(capsys):
    def command(line, status=0):
        code, said = main(["reproject", *line.split()]), capsys.readouterr().err
        assert code == status, said
        return said

    return command


def cells(bands=1, side=320, dtype="u2", most=250):
    return (np.random.default_rng(0).random((bands, side, side)) * most).astype(dtype)


def tif(values, finish=lambda file: None, driver="GTiff", **profile):
    count, height, width = values.shape
    profile = {"crs": "EPSG:32632", "transform": PLACE, "dtype": values.dtype} | profile
    with rasterio.open("in.tif", "w", driver, width, height, count, **profile) as file:
        file.write(values)
        finish(file)


def with_overviews(method="average", factors=(2, 4)):
    return lambda file: file.build_overviews(list(factors), Resampling[method])


def read(name="out.tif", **options):
    with rasterio.open(name, **options) as file:
        return file.read()


def storage(name="out.tif"):
    with rasterio.open(name) as file, tifffile.TiffFile(name) as tiff:
        tile = tiff.pages[0].is_tiled and file.block_shapes[0]
        return file.tags(ns="IMAGE_STRUCTURE") | {"tile": tile, "overviews": file.overviews(1)}


def assert_is_a_cog(name="out.tif"):
    """Tiles, overviews, all directories first, and then the data from coarse to fine."""
    with tifffile.TiffFile(name) as tiff:
        images = [page for page in tiff.pages if not page.is_mask]
        assert len(images) > 1 and all(page.is_tiled for page in tiff.pages)
        assert max(images[-1].shape[:2]) <= images[-1].tilewidth
        offsets = [offset for page in images[::-1] for offset in page.dataoffsets]
        assert offsets == sorted(offsets) and max(p.offset for p in tiff.pages) < offsets[0]
    assert storage(name)["LAYOUT"] == "COG"


@pytest.mark.parametrize(
    ("values", "profile"),
    [
        (cells(), {}),
        (cells(2), {"compress": "lzw", "predictor": 2, "interleave": "band"}),
        (cells(3), {"compress": "deflate", "interleave": "pixel", **TILES}),
        (cells(dtype="f4"), {"compress": "zstd", "predictor": 3, **TILES}),
        (cells(dtype="f4"), {"compress": "lerc_zstd", "finish": with_overviews(), **TILES}),
        (cells(3, dtype="u1"), {"compress": "webp", "webp_lossless": True, **TILES}),
        (cells(), {"driver": "COG", "compress": "deflate", "predictor": "yes", "blocksize": 256}),
    ],
)
def test_the_output_is_stored_as_the_input(run, small_pieces, values, profile):
    tif(values, **profile)
    run("in.tif out.tif --to 32632")
    assert storage() == storage("in.tif")
    assert_array_equal(read(), values)


@pytest.mark.parametrize(
    ("profile", "compression"),
    [
        ({"compress": "jpeg", "photometric": "ycbcr"}, "DEFLATE"),
        ({"compress": "webp"}, "DEFLATE"),
        ({"compress": "lerc", "max_z_error": 4}, "LERC"),
    ],
)
def test_a_lossy_input_loses_no_more(run, profile, compression):
    tif(cells(3, dtype="u1", most=200), **profile, **TILES)
    run("in.tif out.tif --to 32632 --bounds 500090 5491000 509000 5499970")
    assert storage()["COMPRESSION"] == compression
    assert_array_equal(read(), read("in.tif")[:, 1:300, 3:300])


@pytest.mark.parametrize("profile", [{"compress": "deflate"}, {"compress": "deflate", **TILES}])
@pytest.mark.parametrize("grid", ["--to 3035", "--resolution 70 --resampling average"])
def test_pieces_and_drivers_change_no_value_and_waste_no_space(run, request, profile, grid):
    tif(cells(2, 600), **profile)
    run(f"in.tif whole.tif {grid}")
    request.getfixturevalue("small_pieces")
    for line in (
        "in.tif out.tif --workers 2",
        "in.tif out.tif --workers 1",
        "in.tif in.tif out.tif",
    ):
        run(f"{line} {grid} --overwrite")
        assert_array_equal(read(), read("whole.tif"))
        assert os.path.getsize("out.tif") < 1.01 * os.path.getsize("whole.tif")
    assert sorted(os.listdir()) == ["in.tif", "out.tif", "whole.tif"]


@pytest.mark.parametrize("layout", [{}, TILES])
def test_a_cache_of_one_row_of_pieces_changes_no_byte(run, small_pieces, monkeypatch, layout):
    tif(cells(2, 700), compress="deflate", **layout)
    run("in.tif alone.tif --to 3413 --workers 1")
    monkeypatch.setattr(streaming, "_SPARE_BYTES", 0)
    run("in.tif out.tif --to 3413 --workers 2")
    assert Path("out.tif").read_bytes() == Path("alone.tif").read_bytes()


def test_a_template_gives_its_geotransform_to_the_last_bit(run):
    place = Affine(0.1 / 3, 0, 500_000.1, 0, -0.1 / 3, 5_500_000.7)
    tif(cells(side=30), transform=place)
    for inputs in ("in.tif", "in.tif in.tif"):
        run(f"{inputs} out.tif --like in.tif --overwrite")
        with rasterio.open("out.tif") as file:
            assert file.transform == place


def test_a_cog_from_netcdf_with_creation_options(run):
    utm(cells(side=600)[0]).rename("v").to_netcdf("in.nc")
    run("in.nc out.tif --to 32632 --cog --co compress=ZSTD --co BLOCKSIZE=128")
    assert_is_a_cog()
    assert (storage()["COMPRESSION"], storage()["tile"]) == ("ZSTD", (128, 128))
    assert_array_equal(read(), cells(side=600))
    run("out.tif plain.tif --to 32632 --no-cog --co TILED=NO")
    assert "LAYOUT" not in storage("plain.tif") and not storage("plain.tif")["tile"]


def test_a_cog_keeps_its_mask_and_what_describes_its_bands(run):
    values = cells(3, 600, "u1", 256)

    def finish(file):
        file.write_mask(values[0] > 50)
        file.update_tags(2, wavelength=560)
        file.descriptions, file.scales, file.units = "rgb", (1, 2, 3), "mmK"

    tif(values, finish)
    run("in.tif out.tif --to 32632 --cog")
    assert_is_a_cog()
    with rasterio.open("out.tif") as out, rasterio.open("in.tif") as source:
        assert_array_equal(out.read_masks(), source.read_masks())
        for name in ("descriptions", "scales", "units", "colorinterp", "nodata"):
            assert getattr(out, name) == getattr(source, name)
        assert out.tags(2) == {"wavelength": "560"} and out.profile["compress"] == "deflate"


def palette(file):
    file.write_colormap(1, {10: (1, 2, 3, 255), 50: (4, 5, 6, 255)})


@pytest.mark.parametrize(
    ("dtype", "finish", "options", "expected"),
    [
        ("u1", palette, "", 10),
        ("u1", lambda file: None, "--resampling mode", 10),
        ("u1", lambda file: None, "", 50),
        ("u1", lambda file: None, "--resampling bilinear", 20),
        ("u1", lambda file: None, "--co OVERVIEW_RESAMPLING=AVERAGE", 20),
        ("u1", with_overviews(), "", 20),
        ("f4", lambda file: None, "", 20),
    ],
)
def test_overviews_average_measures_and_never_classes(run, dtype, finish, options, expected):
    tif(np.tile(np.array([[[50, 10], [10, 10]]], dtype), (100, 100)), finish)
    run(f"in.tif out.tif --to 32632 --cog --co BLOCKSIZE=128 {options}")
    assert np.unique(read(overview_level=0)).tolist() == [expected]


def test_creation_options_overrule_the_inputs(run):
    tif(cells(3, dtype="u1"), compress="deflate", predictor=2)
    options = "COMPRESS=JPEG", "PHOTOMETRIC=YCBCR", "BLOCKXSIZE=64", "BLOCKYSIZE=32", "TFW=YES"
    run("in.tif out.tif --to 32632 --co " + " --co ".join(options))
    assert (storage()["COMPRESSION"], storage()["tile"]) == ("YCbCr JPEG", (32, 64))
    assert float(Path("out.tfw").read_text().split()[0]) == 30


@pytest.mark.parametrize(("most", "level"), [(2, 6), (4000, 4)])
def test_noise_alone_is_deflated_at_a_lower_level(run, most, level):
    tif(cells(most=most), compress="deflate")
    run("in.tif out.tif --to 32632")
    for tried in (4, 6):
        run(f"in.tif {tried}.tif --to 32632 --co ZLEVEL={tried}")
        assert (Path(f"{tried}.tif").read_bytes() == Path("out.tif").read_bytes()) == (
            tried == level
        )


def test_no_value_is_clipped_to_fewer_bits(run):
    tif(cells())
    assert "clipped" in run("in.tif out.tif --to 4326 --co NBITS=12", 1)  # the gaps' 65535
    run("in.tif out.tif --to 4326 --co NBITS=12 --nodata 4095")


def test_a_sparse_geotiff_leaves_out_empty_tiles(run):
    tif(cells(), **TILES)
    run("in.tif out.tif --bounds 500000 5440000 560000 5500000 --co SPARSE_OK=YES")
    assert_array_equal(read()[:, :320, :320], cells())
    assert os.path.getsize("out.tif") < read().nbytes / 10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("out.tif --co COMPRES=LZW", "COMPRES"),
        ("out.tif --co COMPRESS=SMALL", "SMALL"),
        ("out.tif --co COMPRESS=LZW --co PREDICTOR=3", "PREDICTOR"),
        ("out.tif --co BLOCKXSIZE=100", "refuses"),
        ("out.tif --co BLOCKXSIZE=WIDE", "WIDE"),
        ("out.tif --co BLOCKSIZE=256", "BLOCKSIZE"),
        ("out.tif --cog --co TILED=YES", "TILED; for those of a plain GeoTIFF, pass --no-cog"),
        ("out.tif --cog --co TILING_SCHEME=GoogleMapsCompatible", "resample the result again"),
        ("out.tif --co LZW", "NAME=VALUE"),
        ("out.tif --cog --no-cog", "not both"),
        ("out.nc --cog", "for a GeoTIFF"),
        ("out.zarr --co COMPRESS=LZW", "for a GeoTIFF"),
    ],
)
def test_options_that_cannot_be_used_are_refused_before_the_work(
    run, monkeypatch, options, message
):
    tif(cells())
    monkeypatch.delattr(gdal_bands.Bands, "read")
    (said,) = run(f"in.tif {options} --to 4326", 1).splitlines()
    assert message in said and os.listdir() == ["in.tif"]


@pytest.mark.slow
@pytest.mark.parametrize("options", ["", "--cog", "--co COMPRESS=NONE"])
def test_a_disk_that_fills_at_any_point_leaves_nothing(run, options):
    resource = pytest.importorskip("resource")
    values = cells(1, 320, "u1", 256)

    def finish(file):
        file.write_mask(values[0] > 50)
        with_overviews()(file)

    tif(values, finish, compress="deflate", **TILES)
    line = f"in.tif out.tif --to 32632 {options}"
    run(line)
    size, limits = os.path.getsize("out.tif"), resource.getrlimit(resource.RLIMIT_FSIZE)
    os.remove("out.tif")
    for room in {*range(5000, size, size // 20), size - 300, size - 30, size - 1}:
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            said = run(line, 1)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert "was not written" in said and os.listdir() == ["in.tif"]


AVERAGE = "in.tif out.tif --resampling average --resolution 480"


def block_means(values, side=16):
    return values.reshape(1, -1, side, values.shape[-1] // side, side).mean(axis=(2, 4))


@pytest.mark.parametrize(("dtype", "rows", "error"), [("f4", 40, 1e-4), ("u2", 80, 1)])
def test_means_come_from_an_overview_of_means(run, monkeypatch, dtype, rows, error):
    tif(cells(dtype=dtype), with_overviews(factors=(2, 4, 8, 32)))
    shapes, read_bands = set(), gdal_bands.Bands.read
    monkeypatch.setattr(
        gdal_bands.Bands,
        "read",
        lambda self, *part: shapes.add(self.shape) or read_bands(self, *part),
    )
    assert f"from the input's overview of {rows} x {rows}" in run(AVERAGE)
    assert shapes == {(1, rows, rows)}
    assert_allclose(read(), block_means(cells(dtype=dtype)), rtol=0, atol=error)


@pytest.mark.parametrize(
    ("profile", "options"),
    [
        ({"finish": with_overviews("nearest")}, ""),
        ({"finish": with_overviews(factors=[3])}, ""),
        ({"nodata": 7}, ""),
        ({"values": np.where(cells() == 7, np.nan, cells()).astype("f4")}, ""),
        ({"values": cells(dtype="u1"), "compress": "jpeg"}, ""),
        ({"crs": 4326, "transform": Affine(0.25, 0, 0, 0, -0.25, 80)}, "--resolution 4"),
        ({}, "--resolution 450"),
        ({}, "--to 3857"),
        ({}, "--resampling max"),
    ],
)
def test_other_overviews_are_not_read(run, profile, options):
    profile = {"values": cells(), "finish": with_overviews()} | profile
    tif(**profile)
    assert "overview" not in run(f"{AVERAGE} {options}")
    result = read()
    tif(**profile | {"finish": lambda file: None})
    run(f"{AVERAGE} {options} --overwrite")
    assert_array_equal(result, read())


@pytest.mark.slow
def test_a_geotiff_waits_for_no_library_that_it_does_not_use():
    tif(cells())
    program = (
        "import sys; from geokernels._cli import main; "
        "assert main('reproject in.tif out.tif --like in.tif --from 32632 --cog'.split()) == 0; "
        "print({'xarray', 'pandas', 'dask', 'rioxarray', 'pyarrow'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"


@pytest.mark.parametrize("more", ["", "--cog", "--scheduler processes --workers 1"])
@pytest.mark.parametrize("codec", ["JPEG", "WEBP"])
@pytest.mark.slow
def test_a_lossy_codec_moves_no_gap(run, codec, more):
    tif(cells(3, dtype="u1"), photometric="RGB")
    run("in.tif exact.tif --to 3035")
    run(f"in.tif lossy.tif --to 3035 --co COMPRESS={codec} {more}")
    with rasterio.open("exact.tif") as exact, rasterio.open("lossy.tif") as lossy:
        assert not exact.read_masks().all()
        assert_array_equal(lossy.read_masks(), exact.read_masks())
