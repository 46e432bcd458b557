"""What GDAL writes is what was sent, or the command refuses."""

import os
from datetime import UTC, date, datetime, time
from decimal import Decimal
from pathlib import Path

import geopandas
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pyproj
import pytest
import shapely
from gis_files import WELL, edit, query, write

pytestmark = pytest.mark.filterwarnings("ignore:Measured")

SUFFIXES = ["gpkg", "shp", "fgb"]


def parquet(shapes=None, **columns):
    shapes = shapes or [WELL] * len(next(iter(columns.values())))
    table = pa.table({**columns, "geometry": shapely.to_wkb(shapes, flavor="iso")})
    pq.write_table(table, "in.parquet")
    return "in.parquet"


def column(path, name="v"):
    return pyogrio.read_arrow(path, datetime_as_string=True)[1][name].to_pylist()


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "values",
    [
        [1.234e30, -1.2345678e-17, None],
        [-1e100, 0.5],
        [0.0012345678901234567, 1e6],
        pa.array([0.1, 1e-30], pa.float32()),
        [-99_999_999_999_999_999, 0, None],
        pa.array([255, None], pa.uint8()),
        pa.array([2**32 - 1], pa.uint32()),
        pa.array([2**40], pa.uint64()),
        ["é" * 127, None],
        [True, False, None],
        [date(1066, 10, 14), None],
    ],
    ids=lambda values: str(values[0])[:9],
)
def test_values_are_kept_in_silence(run, suffix, values):
    done = run(parquet(v=values), f"out.{suffix}")
    assert done.status == 0 and "warning" not in done.err, done.err
    sent = pa.array(values)
    found = pyogrio.read_arrow(f"out.{suffix}")[1]["v"].combine_chunks()
    assert found.cast(sent.type, safe=False).equals(sent)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_ordinary_tables_are_not_refused(run, suffix):
    numbers = np.random.default_rng(0).normal(size=500) * np.logspace(-9, 12, 500)
    numbers[7] = np.nan
    texts, prices = ["", " a", "b ", None] * 125, [Decimal("19.99")] * 500
    done = run(parquet(v=numbers, text=texts, price=prices), f"out.{suffix}")
    assert done.status == 0 and "warning" not in done.err, done.err
    np.testing.assert_allclose(np.array(column(f"out.{suffix}"), float), numbers, 1e-14, 0)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(("unit", "microseconds"), [("s", 0), ("ns", 123_000), ("us", 123_456)])
@pytest.mark.parametrize("zone", [None, "America/New_York", "+05:45"])
def test_a_time_stays_the_same_instant(run, suffix, unit, microseconds, zone):
    noon = datetime(2020, 7, 1, 12, 0, 59, microseconds, zone and UTC)
    assert run(parquet(v=pa.array([noon], pa.timestamp(unit, zone))), f"out.{suffix}").status == 0
    assert datetime.fromisoformat(column(f"out.{suffix}")[0]) == noon


@pytest.mark.parametrize(
    ("value", "text"),
    [(pa.scalar(2**63, pa.uint64()), str(2**63)), (time(1, 2), "01:02:00.000000")],
)
def test_what_no_type_holds_becomes_text(run, value, text):
    assert "v is written as text" in run(parquet(v=pa.array([value])), "out.gpkg").err
    assert column("out.gpkg") == [text]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("value", ["x" * 300, 5221366101706051497, 1e300, "a\0b"])
def test_a_value_that_a_shapefile_would_change_is_refused_until_that_is_allowed(run, value):
    told = run(parquet(v=[None, value]), "out.shp").err
    assert "would lose values of v (in row 2, " in told and os.listdir() == ["in.parquet"]
    assert "has lost values of v" in run("in.parquet", "out.shp", "--allow-loss").err
    assert Path("out.shp").exists()


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_each_renamed_field_keeps_its_values(run, suffix):
    names = ["name", "NAME", "population_2020", "population_2021", "Größenklässe", "a:b", "FID"]
    told = run(parquet(**{name: [n] for n, name in enumerate(names)}), f"out.{suffix}").err
    assert "NAME is now NAME_" in told
    (row,) = pyogrio.read_arrow(f"out.{suffix}", read_geometry=False)[1].to_pylist()
    assert list(row.values()) == list(range(7))


def test_no_height_is_invented(run):
    told = run(parquet([shapely.Point(9, 50, 500), WELL]), "out.shp").err
    assert "would lose geometries (in row 2, a Point at 500000 " in told
    assert "would lose geometries (in row 2" in run("in.parquet", "out.fgb").err


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "shapes",
    [
        [
            "POLYGON ((9 50, 9.1 50, 9.1 50.1, 9 50), "
            "(9.05 50.01, 9.09 50.01, 9.09 50.05, 9.05 50.01))",
            "MULTIPOLYGON (((9 50, 9 50.1, 9.1 50.1, 9 50)), ((8 50, 8.1 50, 8 50.1, 8 50)))",
            "MULTIPOLYGON (((9 50, 9.1 50, 9.1 50.1, 9 50)))",
            "POLYGON EMPTY",
            None,
        ],
        ["LINESTRING M (9 50 1, 9.1 50 2)", "MULTILINESTRING M ((9 50 3, 9.1 50 4))"],
        ["POINT (9 50)", "POINT EMPTY"],
        ["POINT (9 50)", "MULTIPOINT (9 50, 9 51)"],
    ],
    ids=["areas", "lines", "points", "multipoints"],
)
def test_what_a_format_settles_for_itself_is_no_loss(run, suffix, shapes):
    done = run(parquet(list(shapely.from_wkt(shapes))), f"out.{suffix}")
    assert done.status == 0 and "warning" not in done.err, done.err
    assert geopandas.read_file(f"out.{suffix}").total_bounds[1] > 5e6


@pytest.mark.parametrize(
    "target",
    [
        "+proj=utm +zone=32 +ellps=intl +towgs84=-87,-98,-121",
        "+proj=geos +h=35785831 +sweep=x +datum=WGS84",
        "+proj=eqc +lat_0=30 +lat_ts=40 +datum=WGS84",
    ],
)
def test_a_prj_that_means_another_place_is_refused(run, target):
    assert "would lose the CRS" in run(parquet([WELL]), "out.shp", target=target).err
    assert run("in.parquet", "out.gpkg", target=target).status == 0


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "target",
    [3035, 3857, 31467, 4258, "OGC:CRS84", "ESRI:54030", "+proj=laea +lat_0=50 +datum=WGS84"],
)
def test_a_crs_in_other_words_is_no_loss(run, suffix, target):
    assert run(parquet([WELL]), f"out.{suffix}", target=target).status == 0
    back = geopandas.read_file(f"out.{suffix}")
    found = pyproj.Transformer.from_crs(back.crs, 4326, always_xy=True).transform(
        *back.total_bounds[:2]
    )
    np.testing.assert_allclose(found, (9, 50), rtol=0, atol=2e-5)  # a datum shift's accuracy


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("part", ["gpkg", "shp", "dbf", "fgb"])
@pytest.mark.parametrize("share", [0.5, 0.97])
def test_an_output_that_gdal_left_short_is_refused_whatever_is_allowed(
    run, monkeypatch, part, share
):
    write_arrow = pyogrio.write_arrow

    def on_a_full_disk(rows, path, **options):
        write_arrow(rows, path, **options)
        short = Path(path).with_suffix(f".{part}")
        os.truncate(short, int(short.stat().st_size * share))

    monkeypatch.setattr(pyogrio, "write_arrow", on_a_full_disk)
    output = f"out.{part.replace('dbf', 'shp')}"
    assert run(parquet(v=range(3000)), output, "--allow-loss").status == 1
    assert os.listdir() == ["in.parquet"]


@pytest.mark.parametrize("part", ["shp", "shx", "dbf"])
def test_a_shapefile_with_a_tail_of_zeros_is_refused(move, part):
    write("in.shp", [WELL] * 200, n=range(200))
    size = os.path.getsize(f"in.{part}")
    os.truncate(f"in.{part}", size // 2)
    os.truncate(f"in.{part}", size)
    assert move("in.shp", "out.parquet").status == 1


def test_a_shapefile_with_zeros_in_its_middle_is_refused(move):
    write("in.shp", [WELL, None, WELL, WELL])
    assert move("in.shp", "sound.parquet").status == 0
    with open("in.shp", "r+b") as file:
        file.seek(100 + 28 + 12)
        file.write(bytes(28))
    assert "1 geometries of the layer in are damaged" in move("in.shp", "out.parquet").err


@pytest.mark.parametrize(
    ("kind", "value"),
    [("INTEGER", "n/a"), ("REAL", "<0.1"), ("DATETIME", "2020-01-01T10:00:00.123456Z")],
)
def test_a_value_that_gdal_would_misread_is_copied_or_refused(move, kind, value):
    write("in.gpkg", layer="a")
    edit("in.gpkg", f"ALTER TABLE a ADD v {kind}; UPDATE a SET v = '{value}'")
    assert (
        f"values of v that do not fit its type, such as '{value}'" in move("in.gpkg", "o.fgb").err
    )
    assert move("in.gpkg", "out.gpkg").status == 0
    assert query("out.gpkg", "SELECT v FROM a") == [(value,)]


@pytest.mark.parametrize("suffix", ["gpkg", "fgb"])
@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (["2020-07-01T14:00:00+02:00", None], [datetime(2020, 7, 1, 12, tzinfo=UTC), None]),
        (["2020-07-01T14:00:00.500", None], [datetime(2020, 7, 1, 14, 0, 0, 500_000), None]),
        (["2020-07-01T14:00:00Z", "2020-07-01T14:00:00"], None),
    ],
)
def test_times_reach_parquet_with_their_zones_and_gain_none(move, suffix, times, expected):
    field = pa.field("t", pa.string(), metadata={"GDAL:OGR:type": "DateTime"})
    table = pa.table([times, [WELL.wkb] * 2], pa.schema([field, ("g", pa.binary())]))
    layout = {"geometry_name": "g", "geometry_type": "Point", "crs": "EPSG:4326"}
    options = {"SPATIAL_INDEX": "NO"}
    pyogrio.write_arrow(table, f"in.{suffix}", layer_options=options, **layout)
    assert move(f"in.{suffix}", "out.parquet").status == 0
    assert pq.read_table("out.parquet")["t"].to_pylist() == (expected or times)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_shapefiles_long_integers_keep_their_digits(move):
    write("in.shp", v=[5221366101706051497])
    assert move("in.shp", "out.gpkg").status == 0
    assert column("out.gpkg") == [5221366101706051497]
