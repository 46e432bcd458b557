"""Layouts in which a row could be swallowed, and the options that name a CRS or a format."""

import bz2
import tracemalloc
import zipfile
from pathlib import Path

import openpyxl
import pyproj
import pytest

from geokernels._cli import main
from geokernels._files.tables import workbook_limits

XY = "{:.4f},{:.4f}".format(*pyproj.Transformer.from_crs(4326, 32632).transform(50, 10))
POINT = "lon,lat\n10,50\n"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ('pt,lon,lat,note\n1,10,50,kerb\n2,10,50,"\n3,10,50,"\n4,10,50,wall\n', ""),
        ('pt,lon,lat,note\n1,10,50,kerb\n2,10,50,"\n3,10,50,"a, b"\n4,10,50,"', ""),
        ('a,b,lon,lat\nx,y,10,50\n",",10,50\n",z,10,50\n",z,10,50\n', ""),
        ('lon lat note\n10 50 kerb\n10 50 "\n10 50 "\n10 50 wall\n', ""),
        ('1\t"alt name\t50\t10\n2\tb\t50\t10\n3\tc"\t50\t10\n4\t"d" e\t50\t10\n', "--x 4 --y 3"),
        ("> line 1\n10 50\n10 50\n> -Z5 1 2\n10 50\n>\n10 50\n", "--x 1 --y 2"),
        (
            "1 50 10 12.2 EP\n2 50 10 12.3 FND IP\n3 50 10 12.4\n4 50 10 9 18 IN OAK\n",
            "--x 3 --y 2",
        ),
        ("1,50,10,12.2\n2,50,10,12.3,FND,IP\n3,50,10,12.4,EP\n4,50,10\n", "--x 3 --y 2"),
        ("P Lat Lon Z Desc\n1 50 10 1 FND IP\n2 50 10 1\n3 50 10 1 EP\n4 50 10 1 A B C\n", ""),
    ],
)
def test_no_row_is_swallowed(run, text, options):
    result = run(text, "-", *options.split())
    assert "transformed 4 points" in result.err and "warning" not in result.err
    lines = zip(text.splitlines(), result.text.splitlines(), strict=True)
    assert all(written.startswith(given) for given, written in lines)
    assert result.text.replace("\t", ",").replace(" ", ",").count(f"{XY}") == 4


def test_a_name_with_a_space_shifts_the_cells_and_makes_a_bad_row(run):
    result = run("1 50 10 12 EP\nBM 12 50 10 12 EP\n", "-", "--x", "3", "--y", "2")
    assert "1 of 2 rows has no result: line 2" in result.err


@pytest.mark.parametrize("first", ["A,NA,NA", "A,,", "A,10,?", "A,-,-"])
def test_a_first_row_without_coordinates_is_counted(run, first):
    assert "1 of 2 rows" in run(f"{first}\nB,10,50\n", "-", "--x", "2", "--y", "3").err


@pytest.mark.parametrize("level", [1, 5, 9])
def test_every_level_of_bzip2(run, level):
    assert run(bz2.compress(POINT.encode(), level)).text.endswith(f"{XY}\n")


@pytest.mark.parametrize(
    ("text", "cells"),
    [("n,lon,lat\na\tb,10,50\n", '"a\tb"'), ('n lon  lat\n"a b"   10 50\n', '"a b"')],
)
def test_a_tsv_gets_tabs(run, text, cells):
    assert run(text, "out.tsv", "--separator", text[1]).status == 0
    row = f"{cells},10,50,{XY}".replace(",", "\t")
    assert Path("out.tsv").read_text() == f"n\tlon\tlat\tx\ty\n{row}\n"


def test_an_unknown_suffix_is_told(run):
    assert "out.points is unknown" in run(POINT, "out.points").err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_crs_from_a_file(run, capsysbinary, encoding):
    Path("a.prj").write_text(pyproj.CRS(32632).to_wkt("WKT1_ESRI"), encoding)
    assert run(POINT, target="a.prj").text.endswith(f"{XY}\n")
    assert main(["operations", "4326+5773", "a.prj"]) == 0
    assert b"EGM96 height to WGS 84 / UTM zone 32N" in capsysbinary.readouterr().out
    assert "b.prj: No such file" in run(POINT, target="b.prj").err


@pytest.mark.parametrize(
    ("pipeline", "text", "expected"),
    [
        ("+proj=helmert +x=1 +y=2 +s=1 +theta=0", "x (km),y\n5,7\n", "5,7,5001.0000,9.0000"),
        ("+proj=helmert +x=1 +y=2 +z=3", "X,Y,Z\n5,7,9\n", "5,7,9,6.0000,9.0000,12.0000"),
        ("+proj=utm +zone=32 +ellps=WGS84", "lat,lon\n50°N,10°E\n", f"50°N,10°E,{XY}"),
    ],
)
def test_a_pipeline_is_applied(tmp_path, capsysbinary, pipeline, text, expected):
    (path := tmp_path / "in.csv").write_text(text, "utf-8")
    assert main(["transform", str(path), "-", "--pipeline", pipeline]) == 0
    out, err = capsysbinary.readouterr()
    assert out.decode().splitlines()[-1] == expected and b"warning" not in err


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (b"MARK", b"a" * (20 << 20), "a cell of"),
        (b"</row>", b"<c/>" * (5 << 20) + b"</row>", "a row of"),
        (b"<cellXfs", b"<a/>" * (8 << 20) + b"<cellXfs", "styles.xml holds"),
    ],
    ids=["cell", "row", "part"],
)
def test_an_oversize_workbook_is_refused_before_it_is_loaded(run, monkeypatch, old, new, words):
    monkeypatch.setattr(workbook_limits, "LARGEST_WORKBOOK_PART", 30_000_000)
    book = openpyxl.Workbook()
    book.active.append(["a", "lon", "lat"])
    book.active.append(["MARK", 10, 50])
    book.save("small.xlsx")
    with zipfile.ZipFile("small.xlsx") as small, zipfile.ZipFile("in.xlsx", "w", 8) as large:
        for name in small.namelist():
            large.writestr(name, small.read(name).replace(old, new, 1), compresslevel=1)
    run("small.xlsx")  # imports
    tracemalloc.start()
    result = run("in.xlsx")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.status == 1 and words in result.err and peak < 10 << 20


def test_wkt_under_a_row_of_merged_headings(run):
    done = run("Details,,Place\nname,depth,WKT\nhut,40,POINT (9 0)\n")
    assert done.text == 'Details,,Place\nname,depth,WKT\nhut,40,"POINT (500000 0)"\n'
