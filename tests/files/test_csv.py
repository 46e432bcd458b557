"""CSV as people save it."""

import codecs
import csv
import gzip
import io
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest
import shapely
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from geokernels._errors import InputError
from geokernels._files.columns.field import Field
from geokernels._files.delimited import loops, streams
from geokernels._files.delimited.rows import Rows, blocks_of
from geokernels._files.overrides import Overrides
from geokernels._files.tables.small_table import read_table
from geokernels._labels.units import DEGREE, METRE


def proj(source, target, *point, **options):
    return pyproj.Transformer.from_crs(source, target, always_xy=True).transform(*point, **options)


X, Y = (f"{value:.4f}" for value in proj(4326, 32632, 10.25, 36.75))
XY = f"{X},{Y}"
SEMI = f"{X};{Y}".replace(".", ",")
LONLAT = "{:.9f},{:.9f}".format(*proj(32632, 4326, 611250.5, 4067000))


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("zip,lon,lat,n\n007,10.25,36.75,NA\n", f"zip,lon,lat,n,x,y\n007,10.25,36.75,NA,{XY}\n"),
        ("LAT ,Longitude\r\n36.75,1.025e1", f"LAT ,Longitude,x,y\r\n36.75,1.025e1,{XY}"),
        ("lon,lat\r10.25,+36.75\r", f"lon,lat,x,y\r10.25,+36.75,{XY}\r"),
        ("lon;lat\n10,25;36,75\n", f"lon;lat;x;y\n10,25;36,75;{SEMI}\n"),
        ("lon;lat\n10.25;36.75\n", f"lon;lat;x;y\n10.25;36.75;{X};{Y}\n"),
        ("a, b\tlon\tlat\n\t10.25\t36.75\n", f"a, b\tlon\tlat\tx\ty\n\t10.25\t36.75\t{X}\t{Y}\n"),
        ("sep=|\nlon|lat\n10.25|36.75\n", f"sep=|\nlon|lat|x|y\n10.25|36.75|{X}|{Y}\n"),
        (
            'lon,lat\n"10,25","36,75"\n',
            'lon,lat,x,y\n"10,25","36,75","{}","{}"\n'.format(*SEMI.split(";")),
        ),
        (
            "Sites, 2024\n# id, lon, lat\n\nlon,lat\n\n10.25,36.75\n  \n# end\n,\n",
            f"Sites, 2024\n# id, lon, lat\n\nlon,lat,x,y\n\n10.25,36.75,{XY}\n  \n# end\n,,,\n",
        ),
        (
            'n,lon,lat\n"a,\r\n""b""", "10.25" ,36.75\n5" pipe,10.25,36.75\n',
            f'n,lon,lat,x,y\n"a,\r\n""b""", "10.25" ,36.75,{XY}\n5" pipe,10.25,36.75,{XY}\n',
        ),
        ("lon,lat,a,b\n10.25,36.75\n", f"lon,lat,a,b,x,y\n10.25,36.75,,,{XY}\n"),
        ("lon,lat\n10.25,36.75,\n", f"lon,lat,x,y\n10.25,36.75,{XY},\n"),
        ("id,lon,lat,n\n#1,10.25,36.75\n", f"id,lon,lat,n,x,y\n#1,10.25,36.75,,{XY}\n"),
        (
            'lon,lat\n10°15\'00"E,"36°45\'00""N"\n',
            f'lon,lat,x,y\n10°15\'00"E,"36°45\'00""N",{XY}\n',
        ),
        ("lon;lat\n10°15'0,0\";36°45'\n", f"lon;lat;x;y\n10°15'0,0\";36°45';{SEMI}\n"),
        (
            "lon,lat\ndegrees_east,degrees_north\n10.25,36.75\n",
            f"lon,lat,x,y\ndegrees_east,degrees_north,m,m\n10.25,36.75,{XY}\n",
        ),
        ("# lon lat h\n 10.25   36.75 5\n", f"# lon lat h x y\n 10.25   36.75 5 {X} {Y}\n"),
        ("X,lon,lat\n1,10.25,36.75\n", f"X,lon,lat,x_32632,y_32632\n1,10.25,36.75,{XY}\n"),
        (
            "y,x_32632,lon,lat\n,,10.25,36.75\n",
            f"y,x_32632,lon,lat,x_2,y_2\n,,10.25,36.75,{XY}\n",
        ),
    ],
)
def test_cells_come_out_as_they_went_in(run, given, expected):
    result = run(given, "-", "--strict")
    assert (result.status, result.text) == (0, expected)
    assert "warning" not in result.err


@pytest.mark.parametrize(
    ("encoding", "mark", "name"),
    [
        ("utf-8", codecs.BOM_UTF8, "Gabès"),
        ("utf-16-le", codecs.BOM_UTF16_LE, "ਬ😀"),  # the first has a comma's byte
        ("utf-16-be", codecs.BOM_UTF16_BE, "Gabès"),
        ("utf-16-le", b"", "Gabès"),
        ("utf-32-le", codecs.BOM_UTF32_LE, "Gabès"),
        ("cp1252", b"", "Gabès €"),
        ("cp1251", b"", "Тунис"),
        ("cp932", b"", "表示"),
        ("cp850", b"", "Gabès"),
    ],
)
def test_encodings_are_kept(run, encoding, mark, name):
    row = f"{name}\t10°15'\t36°45'"
    result = run(mark + f"n\tlon\tlat\r\n{row}\r\n".encode(encoding))
    assert result.out == mark + f"n\tlon\tlat\tx\ty\r\n{row}\t{X}\t{Y}\r\n".encode(encoding)


@pytest.mark.parametrize(
    ("header", "encoding", "options"),
    [
        ("decimalLongitude,decimalLatitude", "utf-8", []),
        ("Longitude (°),Latitude (°)", "cp1252", []),
        ("pickup_lng,pickup_lat,long_name,lon_error,lat_error", "utf-8", []),
        ("X,Y", "utf-8", []),
        ("Long (°E),LAT_DD", "utf-8", []),
        ("Länge,Breite", "cp1252", []),
        ("Долгота,Широта", "cp1251", []),
        ("é,b,lon,lat", "cp1252", ["--x", "É", "--y", "b"]),
        ("a,lat", "utf-8", ["--x", "a"]),
        ("end_lon,end_lat,start_lon,start_lat", "utf-8", ["--y", "end_lat"]),
        ("a,b", "utf-8", ["--x", "1", "--y", "2"]),
    ],
)
def test_columns_are_found(run, header, encoding, options):
    result = run(f"{header}\n10.25,36.75\n".encode(encoding), "-", *options)
    assert result.text.endswith(f",{XY}\n")


def test_a_table_without_a_header(run):
    result = run("A;10,25;36,75\nB;10,25;36,75\n", "-", "--x", "2", "--y", "3")
    assert result.text == f"A;10,25;36,75;{SEMI}\nB;10,25;36,75;{SEMI}\n"


@pytest.mark.parametrize(
    ("given", "options"),
    [
        ("Easting,Northing\n611250.5,4067000", []),
        ('E,N\n"611,250.5","4,067,000"', []),
        ("x;y\n611.250,5;4.067.000", []),
        ("x;y\n611\u00a0250,500;4\u00a0067\u00a0000,000", []),
        ("x;y\n611'250.5;4'067'000", []),
        ("x,y\n611250.5 m,4067 km", []),
        ("x (km),y_km\n611.2505,4067", []),
        ("x,y\nkm,km\n611.2505,4067", []),
        ("x,y\n611.2505,4067", ["--units", "km"]),
        ("x,y,x_32632,y_32632\n1,2,611250.5,4067000", []),
    ],
)
def test_lengths_in_any_notation(run, given, options):
    result = run(given, "-", "--strict", *options, source=32632, target=4326)
    assert result.text[-len(LONLAT) :].replace(",", ".").replace(";", ".") == LONLAT.replace(
        ",", "."
    )


def test_angles_follow_the_unit_of_the_crs(run):
    result = run("lon,lat\n1,52\n0°54',46°48'N\n", source=4807, target=27572)
    expected = "{:.4f},{:.4f}".format(*proj(4807, 27572, 1, 52))
    assert [line.endswith(expected) for line in result.text.splitlines()] == [False, True, True]


def test_heights(run):
    there = run("lon,lat,z\n10.25,36.75,100\n", target=4978).text
    xyz = "{:.4f},{:.4f},{:.4f}".format(*proj(4979, 4978, 10.25, 36.75, 100))
    assert there == f"lon,lat,z,x,y,z_4978\n10.25,36.75,100,{xyz}\n"
    back = run(there, "-", "--decimals", "3", source=4978, target=4979).text
    assert back.endswith(
        f"lon_4979,lat_4979,height_4979\n10.25,36.75,100,{xyz},10.250,36.750,100.000\n"
    )
    assert run("lon,lat,elev_ft\n10.25,36.75,1000\n", source=4979, target=4978).text.endswith(
        f"{proj(4979, 4978, 10.25, 36.75, 304.8)[2]:.4f}\n"
    )


def test_bad_rows_are_kept_and_counted(run):
    rows = [
        '"a\nb",10.25,36.75',
        "c,NA,36",
        "d,,",
        "e,10,95",
        "f,10,5,36,8",
        "g,10N,36E",
        "h,inf,1",
    ]
    given = "n,lon,lat\n" + "\n".join(rows + [rows[0]] * 6) + "\n"
    result = run(given)
    assert result.status == 0
    assert "\nc,NA,36,,\nd,,,,\ne,10,95,,\nf,10,5,,,36,8\ng,10N,36E,,\nh,inf,1,,\n" in result.text
    assert "6 of 13 rows have no result: lines 4, 5, 6, 7, 8, ...; line 4: lon 'NA'" in result.err
    strict = run(given, "out.csv", "--strict")
    assert strict.status == 1 and "line 4" in strict.err and not Path("out.csv").exists()


def test_a_short_row_between_spaces_is_bad(run):
    result = run("lon lat h\n10.25 36.75 5\n36.75 5\n")
    assert result.text.split()[-2:] == ["NaN", "NaN"] and "line 3: it has 2 cells" in result.err


@pytest.mark.parametrize(
    ("given", "source", "words"),
    [
        (b"", 4326, "empty"),
        (bytes(range(256)) * 3, 4326, "not text"),
        ("a,b\n1,2\n", 4326, "among: a, b. Name them with --x and --y"),
        ("10.25,36.75\n", 4326, "--x 1 --y 2"),
        ("lon,lat\n10,36\n", 32632, "check that --from"),
        ("a_lon,a_lat,b_lon,b_lat\n1,2,3,4\n", 4326, "a_lon and a_lat or b_lon and b_lat"),
        ("lon,lat,lat\n1,2,3\n", 4326, "--x and --y"),
        ("lon,lat\n10,25,36,75\n", 4326, "line 2 has 4 cells"),
        ("x;y\n611.250;67.000\n", 32632, "--decimal-mark"),
        ("x\ty\n611,250\t67,000\n", 32632, "--decimal-mark"),
        ("Länge (Grad);Breite (Grad)\n10;36\n", 4326, "--units degrees"),
        ("x_m,y_m\n10,36\n", 4326, "check --from"),
        ('n,lon,lat\na,1,2\n"b,1,2\nc,1,2\n', 4326, "line 3 opens a quote"),
        ('n,lon,lat\na,1,2\n"b,1,2\n"c",1,2\n', 4326, "line 3 opens a quote"),
        ("x,y\n1,2\n", 4978, "--z"),
        (codecs.BOM_UTF16_LE + b"l\0o", 4326, "UTF-16"),
        (gzip.compress(b"lon,lat\n1,2\n", mtime=0)[:-9], 4326, "cut short"),
        ("lon,lat\n1,2\n", None, "--from"),
        ("lon,lat\n1,2\n", "nonsense", "nonsense"),
        ("absent.csv", 4326, "absent.csv"),
    ],
)
def test_refusals_name_the_cause(run, given, source, words):
    result = run(given, "out.csv", source=source)
    assert result.status == 1 and words in result.err and not Path("out.csv").exists()


@pytest.mark.parametrize("start", ["", "n,lon,lat\n", 'n,lon,lat\na,1,2\n"'])
@pytest.mark.parametrize("size", [1_000_001, 3_000_000])
def test_a_line_over_a_megabyte_is_refused(run, start, size):
    result = run(start + "a" * size + ('"' if '"' in start else "") + ",1,2\n", "out.csv")
    assert f"line {start.count(chr(10)) + 1} is longer than 1 MB" in result.err


@pytest.mark.slow
@pytest.mark.parametrize(("suffix", "short_rows"), [("csv", 0), ("csv", 3), ("tsv", 40_000)])
def test_wkt_of_any_length_is_read_back(run, suffix, short_rows):
    ring = shapely.Point(9, 49).buffer(1, quad_segs=25_000)  # 3.7 MB of text
    shapes = [shapely.Point(9, 49)] * short_rows + [ring, ring]
    notes = ["two\nlines"] * len(shapes)
    table = pa.table({"before": notes, "geometry": shapely.to_wkb(shapes), "after": notes})
    pq.write_table(table, "in.parquet")
    assert run("in.parquet", f"out.{suffix}").status == 0
    assert run(f"out.{suffix}", "back.parquet", source=32632, target=4326).status == 0
    back = pq.read_table("back.parquet")
    assert back.drop("geometry") == table.drop("geometry")
    assert shapely.equals_exact(shapely.from_wkb(back["geometry"]), shapes, 1e-9).all()


def test_the_decimal_mark_settles_thousands(run):
    result = run("x;y\n611.250;67.000\n", "-", "--decimal-mark", ",", source=32632, target=4326)
    assert result.text.endswith(
        "{:.9f};{:.9f}\n".format(*proj(32632, 4326, 611250, 67000)).replace(".", ",")
    )


@pytest.mark.parametrize(
    ("given", "source", "target", "words"),
    [
        ("lon,lat\n-70,36.75\n", 4326, 2154, "Lambert-93 (longitudes -9.86 to"),
        ("n,lon,lat\na,5,18\nb,5,18\nTotal,10,36\n", 4326, 3857, "line 4 looks like totals"),
    ],
)
def test_doubts_are_warned_of(run, given, source, target, words):
    result = run(given, source=source, target=target)
    assert result.status == 0 and words in result.err


def test_an_area_across_the_antimeridian(run):
    assert "warning" not in run("lon,lat\n179,-17\n-179,-17\n181,-17\n", target=3832).err


def test_many_blocks_agree_with_pyproj(run, monkeypatch):
    monkeypatch.setattr(streams, "CHUNK", 70_001)
    lon, lat = np.random.default_rng(1).uniform((6, 1), (12, 80), (30_000, 2)).T
    lon[:10_000] += 8  # a third outside the zone is no cause for a warning
    rows = [
        f'"{i}\r\n",{x!r},{y!r}\r\n'
        for i, (x, y) in enumerate(zip(lon.tolist(), lat.tolist(), strict=True))
    ]
    result = run("n,lon,lat\r\n" + "".join(rows) + "last,?,?")
    found = np.array(
        [row[3:] for row in csv.reader(io.StringIO(result.text, newline=""))][1:-1], float
    )
    np.testing.assert_allclose(found.T, proj(4326, 32632, lon, lat), rtol=0, atol=5.1e-5)
    assert "line 60002:" in result.err and "outside the area" not in result.err


def test_pipes_and_compression(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"lon,lat\n10.25,36.75\n")))
    assert run("-", "out.csv.gz").status == 0
    assert gzip.decompress(Path("out.csv.gz").read_bytes()).decode().endswith(f"{XY}\n")
    assert run("out.csv.gz").text.endswith(f"{XY},{XY}\n")


@settings(suppress_health_check=[HealthCheck.too_slow], max_examples=150)
@given(
    st.lists(st.lists(st.text('a,"\r\n\t;é', max_size=4), min_size=2, max_size=4), max_size=5),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.integers(1, 9),
)
def test_rows_are_split_as_the_csv_module_wrote_them(table, end, size):
    csv.writer(text := io.StringIO(), lineterminator=end, quoting=csv.QUOTE_ALL).writerows(table)
    data, found = text.getvalue().encode(), []
    for rows in blocks_of((data[i : i + size] for i in range(0, len(data), size)), ","):
        for row, width in enumerate(rows.widths):
            cells = (rows.column(i, np.array([row])).gathered() for i in range(width))
            found.append([out[: offsets[1]].tobytes().decode() for offsets, out in cells])
    assert found == table


def test_numbers_are_read_and_written_as_python_does():
    random = np.random.default_rng(2)
    values = random.choice([-1, 1], 3000) * 10 ** random.uniform(-4, 12, 3000)
    values[:4] = 9.99999, -0.00004, 0, 1e16
    texts = [
        f"{value:{form}}" for value, form in zip(values, [".15g", ".3f", ".8E"] * 1000, strict=True)
    ]
    rows = Rows("\n".join(texts).encode(), ",", is_last=True)
    every, numbers = np.arange(3000), np.empty(3000)
    loops.read_plain_numbers(*rows.column(0, every), ord("."), numbers)
    assert numbers.tolist() == [float(text) for text in texts]
    for decimals in (0, 4, 9):
        written = rows.with_numbers(every, 1, values[None], [decimals], ".").tobytes().decode()
        assert [line.split(",")[1] for line in written.split()] == [
            f"{v:z.{decimals}f}" for v in values
        ]


@pytest.mark.filterwarnings("ignore:.*code page is a guess")
def test_a_small_table(tmp_path):
    path = tmp_path / "points.csv"
    path.write_bytes("Survey\n\nid;X;lat\nGabès;2.000,25;36°45'\n\nB;-4e2;?\n".encode("cp1252"))
    table = read_table(path, Overrides())
    assert (table.names, table.lines, table.text(0)) == (
        ["id", "X", "lat"],
        [4, 6],
        ["Gabès", "B"],
    )
    assert table.read([Field(1, "X", "x", METRE)]).tolist() == [[2000.25], [-400]]
    with pytest.raises(InputError, match="line 6: lat '\\?' is not an angle"):
        table.read([Field(2, "lat", "y", DEGREE)])


@pytest.mark.parametrize("encoding", ["cp1252", "cp1251", "cp932", "cp850", "utf-16-le"])
def test_a_long_file_whose_only_sign_is_that_of_degrees(run, encoding):
    found = run(("lon,lat\n" + "9°30'E,48°30'N\n" * 3000).encode(encoding))
    assert "transformed 3,000 points" in found.err
