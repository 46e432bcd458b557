"""Rasters that are text, or have a header or a world file, as people save them."""

import re
from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.shutil
from numpy.testing import assert_array_equal

HEADER = "ncols 3\nnrows 2\nxllcorner 500000\nyllcorner 5500000\ncellsize 30\nNODATA_value -9999\n"
GRID = HEADER + "1.5 -9999 3\n-4.25 0 6\n"
GRASS = "north: 5500060\nsouth: 5500000\neast: 500090\nwest: 500000\nrows: 2\ncols: 3\n"
VALUES = [[1.5, np.nan, 3], [-4.25, 0, 6]]
XYZ = "x,y,z\n" + "".join(
    f"{500015 + 30 * column},{5500045 - 30 * row},{value}\n"
    for (row, column), value in np.ndenumerate(VALUES)
)


def read(run, names, options="--from 32632"):
    run(f"{names} out.tif --to 32632 --overwrite {options}")
    with rasterio.open("out.tif") as file:
        assert file.transform.to_gdal() == (500000, 30, 0, 5500060, 0, -30)
        return file.read(1, masked=True).astype(float).filled(np.nan)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("in.asc", GRID.replace("\n", "\r\n")),
        ("in.asc", GRID.replace("-", "\N{MINUS SIGN}")),
        ("in.asc", GRID.replace(".", ",")),
        ("in.asc", GRID.replace("-9999", "NA")),
        ("in.asc", GRID.replace("-9999 ", "* ")),
        ("in.asc", GRASS + "1.5 * 3\n-4.25 0 6\n"),
        ("in.asc", GRASS + "null: -9\n1.5 -9 3\n-4.25 0 6\n"),
        ("in.csv", XYZ.replace("nan", "")),
        ("in.csv", XYZ.replace(",", ";").replace(".", ",")),
        ("in.csv", re.sub(r"(.*),(.*),", r"\2,\1,", XYZ).replace("y,x,z", "North,East,rain")),
        ("in.xyz", "".join(sorted(XYZ.splitlines(True)[1:], key=lambda line: line[::-1]))),
        ("in.csv", XYZ + ",,\n,,\n"),
        ("in.xyz", XYZ),
        ("in.xyz", XYZ.replace("\n", "\r")),
        ("in.csv", '"' + XYZ.replace(",", '","').replace("\n", '"\n"')[:-1]),
        ("in.csv", XYZ.replace("nan", "NA").replace("-", "\N{MINUS SIGN}")),
    ],
    ids=range(16),
)
def test_a_grid_reads_alike_however_it_is_saved(run, name, text, encoding):
    Path(name).write_bytes(text.encode(encoding))
    assert_array_equal(read(run, name), VALUES)


@pytest.mark.parametrize("value", [0, -32768, 20000001, 1234.56789])
def test_a_missing_row_is_a_gap_and_no_digit_is_lost(run, value):
    rows = [line.rpartition(",")[0] + f",{value}\n" for line in XYZ.splitlines()[1:]]
    Path("in.xyz").write_text("".join(rows[1:-1]))
    assert_array_equal(read(run, "in.xyz"), [[np.nan, value, value], [value, value, np.nan]])


def test_a_large_whole_number_beside_a_nodata_value_with_a_point(run):
    Path("in.asc").write_text(HEADER.replace("-9999", "-9999.0") + "20000001 " * 6)
    assert (read(run, "in.asc") == 20000001).all()


def test_a_fourth_column_is_a_loss(run):
    Path("in.csv").write_text(XYZ.replace("nan", "2").replace("\n", ",NA\n"))
    assert "all but three of the columns" in run("in.csv out.tif --from 32632 --to 32632", 1)
    assert "warning" in run("in.csv out.tif --from 32632 --to 32632 --allow-loss", warns=True)


def test_a_gap_among_whole_numbers_without_a_nodata_value(run):
    Path("in.asc").write_text(HEADER.replace("NODATA_value -9999\n", "") + "1 NA 3\n4 0 6\n")
    assert_array_equal(read(run, "in.asc"), [[1, np.nan, 3], [4, 0, 6]])


@pytest.mark.parametrize(
    ("value", "dtype"),
    [("5500000.125", "f8"), ("3000000000", "f8"), ("0.10000000149011611938", "f4"), ("7", "i4")],
)
def test_no_digit_is_lost(run, value, dtype):
    Path("a.asc").write_text(HEADER + f"{value} " * 6)
    Path("b.asc").write_text(HEADER.replace("500000", "500090", 1) + f"{value} " * 6)
    for names in "a.asc", "a.asc b.asc":
        assert (read(run, names) == float(value)).all()
        with rasterio.open("out.tif") as file:
            assert file.dtypes[0] == np.dtype(dtype)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("in.asc", GRID.replace(" 0 ", " "), "5 values, for 2 rows of 3"),
        ("in.asc", GRID + "7", "7 values"),
        ("in.asc", GRID.replace(" 0 ", " 1,200.5 "), "'1,200.5'"),
        ("in.asc", GRID.replace("-4.25", "4.25-"), "'4.25-'"),
        ("in.asc", GRID.replace("-4.25", "1.234.567"), "'1.234.567'"),
        ("in.asc", GRID.replace("-4.25", "."), "'.'"),
        ("in.asc", GRID.replace("-4.25", "5-2"), "'5-2'"),
        ("in.asc", GRID.replace("30", "30m"), "30m"),
        ("in.asc", GRID.replace("xllcorner", "xllcenter"), "xllcenter and yllcenter"),
        ("in.csv", XYZ.replace("-4.25", "(4.25)"), "'(4.25)'"),
        ("in.xyz", XYZ.replace(",", " ").replace("6.0", "1,200.5"), "'1,200.5'"),
        ("in.xyz", XYZ.replace("500075", "500080"), "no even grid"),
        ("in.xyz", XYZ + "500015,5500045,7", "several values for one place"),
        ("in.csv", XYZ.replace("1.5", "about 1.5"), "'about'"),
        ("in.xyz", XYZ + "500015,55", "damaged"),
    ],
    ids=range(15),
)
def test_what_would_be_misread_is_named(run, name, text, cause):
    Path(name).write_text(text)
    assert cause in run(f"{name} out.tif --from 32632 --to 4326", 1)


@pytest.mark.parametrize(
    ("name", "header", "options"),
    [
        ("in.bil", "in.hdr", {"driver": "EHdr"}),
        ("in.img", "in.hdr", {"driver": "ENVI"}),
        ("in.tif", "in.tfw", {"PROFILE": "BASELINE", "TFW": "YES"}),
    ],
)
def test_a_header_and_a_prj_with_a_byte_order_mark(run, name, header, options):
    Path("source.asc").write_text(GRID.replace("-9999 ", "2 "))
    with rasterio.Env(GDAL_PAM_ENABLED=False):
        rasterio.shutil.copy("source.asc", name, **options)
    Path(header).write_text(Path(header).read_text(), "utf-8-sig")
    Path("in.prj").write_text(pyproj.CRS(32632).to_wkt(pretty=True), "utf-8-sig")
    assert_array_equal(read(run, name, ""), np.nan_to_num(VALUES, nan=2))


@pytest.mark.parametrize("driver", ["EHdr", "ENVI"])
def test_a_raw_file_that_is_cut_short(run, driver):
    Path("source.asc").write_text(GRID)
    rasterio.shutil.copy("source.asc", "in.bil", driver=driver)
    Path("in.bil").write_bytes(Path("in.bil").read_bytes()[:-4])
    assert "20 of its 24 bytes" in run("in.bil out.tif --from 32632 --to 4326", 1)
