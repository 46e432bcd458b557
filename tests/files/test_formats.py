"""Parquet, workbooks, netCDF and Zarr."""

import datetime
import decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest
import rioxarray  # noqa: F401
import xarray as xr

from geokernels._files.tables import datasets

TO_UTM = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform
XY = "{:.4f},{:.4f}".format(*TO_UTM(10.25, 36.75))


def assert_utm(x, y, lon, lat):
    expected = np.array(TO_UTM(np.asarray(lon, float), np.asarray(lat, float)))
    expected[~np.isfinite(expected)] = np.nan
    np.testing.assert_allclose([x, y], expected, rtol=0, atol=1e-6)


def test_parquet_keeps_its_columns_and_metadata(run, monkeypatch):
    monkeypatch.setattr("geokernels._files.tables.parquet._BATCH_ROWS", 7)
    frame = pd.DataFrame(
        {
            "lon": np.linspace(7, 11, 20, dtype="f4"),
            "lat": pd.array([*range(30, 49), None], "Int16"),
            "kind": pd.Categorical(["a", "b"] * 10),
            "tags": [[1, 2], []] * 10,
        },
        index=pd.date_range("2024", periods=20, tz="UTC", name="time"),
    )
    frame.to_parquet("in.parquet", row_group_size=8, compression="zstd")
    assert "row 20: lat is empty" in run("in.parquet", "out.parquet").err
    found = pd.read_parquet("out.parquet")
    pd.testing.assert_frame_equal(found[frame.columns], pd.read_parquet("in.parquet"))
    assert_utm(found.x, found.y, frame.lon, frame.lat.astype(float))
    assert pq.read_table("out.parquet")["x"].null_count == 1
    assert pq.read_metadata("out.parquet").row_group(0).column(0).compression == "ZSTD"


@pytest.mark.parametrize(
    "lon",
    [
        pa.array(["10°15'E", None]),
        pa.array(["10,25", "x"], pa.large_string()).dictionary_encode(),
        pa.array([decimal.Decimal("10.25"), None]),
    ],
)
def test_parquet_coordinates_of_other_types(run, lon):
    pq.write_table(pa.table({"lon": lon, "lat": [36.75, 36.75]}), "in.parquet")
    assert run("in.parquet", "out.parquet").status == 0
    found = pd.read_parquet("out.parquet")
    assert_utm(found.x, found.y, [10.25, np.nan], [36.75, 36.75])


def test_parquet_without_rows(run):
    pd.DataFrame({"lon": [], "lat": []}).to_parquet("in.parquet")
    assert run("in.parquet", "out.parquet").status == 0
    assert pq.read_schema("out.parquet").names == ["lon", "lat", "x", "y"]
    assert run("in.parquet").text == "lon,lat,x,y\n"


def test_parquet_to_csv(run):
    columns = {"zip": ["007"], "lon": [10.25], "lat": [36.75], "wkb": [b"\1\xff"], "f": ["=1+1"]}
    pq.write_table(pa.table({**columns, "list": [[1, 2]], "no": [None]}), "in.parquet")
    result = run("in.parquet")
    assert (
        result.text
        == f'zip,lon,lat,wkb,f,list,no,x,y\n"007",10.25,36.75,"01ff","\'=1+1","[1, 2]",,{XY}\n'
    )
    assert "formulas" in result.err
    assert run("in.parquet", "out.tsv").status == 0
    assert Path("out.tsv").read_text().endswith(XY.replace(",", "\t") + "\n")


def test_csv_to_parquet(run):
    given = 'Title\nzip;n;name;;lon;lat\n007;1;"Gabès; ""old""";;10,25;36,75\n\n100;;NA;;10;?\n'
    assert "--encoding" in run(given.encode("cp1252"), "out.parquet").err
    assert run("in.csv", "out.parquet", "--encoding", "cp1252", "--decimals", "4").status == 0
    x, y = map(float, XY.split(","))
    assert pq.read_table("out.parquet").to_pydict() == {
        "zip": ["007", "100"],
        "n": [1, None],
        "name": ['Gabès; "old"', "NA"],
        "column_4": [None, None],
        "lon": [10.25, 10.0],
        "lat": ["36,75", "?"],
        "x": [x, None],
        "y": [y, None],
    }


def save_workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in sheet["A"]:
            cell.number_format = "00000"
        for cell in sheet["B"]:
            cell.data_type = "s" if cell.data_type == "f" else cell.data_type
    book.save("in.xlsx")


def test_workbook(run):
    rows = [
        ["Sites"],
        [],
        ["zip", "name", "day", "Lon", "Lat"],
        [7, "=A1", datetime.datetime(2024, 7, 1), 10.25, "36°45'N", "a note"],
        ["008", "b", None, "?", 1],
    ]
    save_workbook(Notes=[["read me"]], Sites=rows)
    result = run("in.xlsx")
    assert result.text.splitlines()[2:] == [
        "zip,name,day,Lon,Lat,,x,y",
        f"00007,'=A1,2024-07-01,10.25,36°45'N,a note,{XY}",
        "008,b,,?,1,,,",
    ]
    assert "line 5: Lon '?'" in result.err
    assert run("in.xlsx", "out.parquet").status == 0
    assert pq.read_table("out.parquet")["name"].to_pylist() == ["=A1", "b"]


def test_a_workbook_with_two_tables(run):
    save_workbook(A=[["n", "lon", "lat"], [1, 9, 9]], B=[["n", "lon", "lat"], [1, 10.25, 36.75]])
    assert "--sheet" in run("in.xlsx").err
    assert "A, B" in run("in.xlsx", "-", "--sheet", "C").err
    assert run("in.xlsx", "-", "--sheet", "b").text.endswith(f"{XY}\n")


def stations():
    return xr.Dataset(
        {
            "t": (("time", "station"), np.arange(10.0).reshape(2, 5), {"units": "K"}),
            "site": ("station", np.array(["a", "bb", "c", "d", "é"], object)),
        },
        {
            "lon": ("station", [7, 8, np.nan, 10, 11]),
            "lat": ("station", [30.0, 31, 32, 33, 34]),
            "time": pd.date_range("2024", periods=2),
        },
        {"title": "stations"},
    )


@pytest.mark.filterwarnings("ignore::UserWarning:zarr", "ignore::FutureWarning:zarr")
@pytest.mark.parametrize("given", ["in.nc", "in.zarr", "v2.zarr"])
@pytest.mark.parametrize("output", ["out.nc", "out.zarr"])
def test_datasets(run, monkeypatch, given, output):
    monkeypatch.setattr(datasets, "_POINTS_AT_ONCE", 2)
    monkeypatch.setattr(datasets, "_CHUNK_BYTES", 24)
    data = stations()
    data.t.encoding = {"dtype": "i2", "scale_factor": 0.5, "_FillValue": -1}
    if given == "in.nc":
        data.to_netcdf(given)
    else:
        data.to_zarr(given, zarr_format=2 if given == "v2.zarr" else 3)
    result = run(given, output)
    assert (
        result.status == 0 and "1 of 5 points has no result: point 2: lon is missing" in result.err
    )
    assert result.err.count("\n") == 2
    with xr.open_dataset(output, decode_coords="all") as found:
        assert_utm(found.x, found.y, data.lon, data.lat)
        assert found.rio.crs.to_epsg() == 32632 and found.t.encoding["dtype"] == "i2"
        assert found.title == "stations" and found.site.values.tolist() == data.site.values.tolist()
        xr.testing.assert_equal(found.t.reset_coords(drop=True), data.t.reset_coords(drop=True))
    assert "--from says" in run(output, "back.nc").err
    assert run(output, "back.nc", source=None, target=4326).status == 0
    with xr.open_dataset("back.nc") as back:
        np.testing.assert_allclose(back.lon, data.lon, atol=1e-12)


def test_a_swath_to_a_table(run):
    lon, lat = np.meshgrid([10.25, 11], [36.75, 37, 38])
    variables = {
        "v": (("j", "i"), lon * 0 + 1),
        "lon": (("j", "i"), lon),
        "lat": (("i", "j"), lat.T),
    }
    xr.Dataset(variables, {"time": ("j", pd.date_range("2024", periods=3))}).to_netcdf("in.nc")
    assert run("in.nc", "out.parquet").status == 0
    found = pd.read_parquet("out.parquet")
    assert_utm(found.x, found.y, found.lon, found.lat)
    assert found.lat.tolist() == lat.ravel().tolist() and found.time.dt.day.tolist() == [
        1,
        1,
        2,
        2,
        3,
        3,
    ]


def test_what_has_no_way(run):
    stations().to_netcdf("in.nc")
    assert "no place for t" in run("in.nc", "out.csv").err
    assert "'a' names no variable" in run("in.nc", "out.nc", "--x", "a").err
    assert "point 2" in run("in.nc", "out.nc", "--strict").err
    assert "--from" in run("in.nc", "out.nc", source=None).err
    xr.Dataset(coords={"lon": [1, 2], "lat": [1, 2]}).to_netcdf("grid.nc")
    assert "geokernels reproject" in run("grid.nc", "out.nc").err
    assert "not written" in run("lon,lat\n1,2\n", "out.xlsx").err
    assert "name a .csv, .parquet" in run("in.csv", "out.nc").err
    assert not list(Path().glob("*out*")) and not list(Path().glob(".geokernels*"))


@pytest.mark.parametrize("name", ["in.parquet", "in.xlsx", "in.nc"])
def test_files_cut_short(run, name):
    stations().to_netcdf("in.nc")
    save_workbook(A=[["n", "lon", "lat"], [1, 9, 9]])
    pd.DataFrame({"lon": [1], "lat": [2]}).to_parquet("in.parquet")
    Path(name).write_bytes(Path(name).read_bytes()[:300])
    result = run(name, "out.parquet")
    assert result.status == 1 and f"{name} is damaged" in result.err


def test_packed_coordinates_are_unpacked_and_values_are_not(run):
    count = xr.Variable("p", [2**60 + 1, -1], {"_FillValue": -1})
    data = xr.Dataset({"count": count}, {"lon": ("p", [10.25, np.nan]), "lat": ("p", [36.75, 1])})
    data.lon.encoding = {"dtype": "i2", "scale_factor": 0.25, "_FillValue": 0}
    data.to_netcdf("in.nc")
    assert "point 1: lon is missing" in run("in.nc", "out.nc").err
    with xr.open_dataset("out.nc", mask_and_scale=False) as found:
        assert_utm(found.x, found.y, data.lon, data.lat)
        assert found["count"].values.tolist() == [2**60 + 1, -1] and "x" in found.coords
    assert run("in.nc").text.splitlines()[1].endswith(f"10.25,36.75,{XY}")


def test_from_may_not_contradict_a_parquet_column(run):
    assert run("lon,lat\n10.25,36.75\n", "utm.parquet").status == 0
    assert "x is in WGS 84 / UTM zone 32N" in run("utm.parquet", source=32633, target=4326).err
    assert "10.250000000,36.750000000" in run("utm.parquet", source=32632, target=4326).text


def test_a_height_that_passes_through_keeps_its_unit(run):
    run("lon,lat,z\n-74,40,100\n", "out.parquet", source="EPSG:4269+6360", target=4269)
    table = pq.read_table("out.parquet")
    assert table["height_4269"].to_pylist() == [100]
    assert b"foot" in table.schema.field("height_4269").metadata[b"units"]


def test_systems_that_stay_latitude_first(run):
    ocentric, plane = "IAU_2015:49902", "IAU_2015:49912"
    x, y = pyproj.Transformer.from_crs(ocentric, plane).transform(20, 100)
    assert f"{x:.4f},{y:.4f}" in run("lon,lat\n100,20\n", source=ocentric, target=plane).text
    back = run(f"x,y\n{x},{y}\n", source=plane, target=ocentric).text
    assert back.startswith("x,y,lat,lon") and "20.000000000,100.000000000" in back


@pytest.mark.parametrize("mark", ["_FillValue", "missing_value", "fill_value", "nodata"])
def test_every_mark_of_a_gap_counts_in_a_dataset(run, mark):
    marked = {"lon": [10.25, -99.0], "v": [-99.0, 1.0]}
    data = xr.Dataset({name: ("p", values, {mark: -99.0}) for name, values in marked.items()})
    data.assign(lat=("p", [36.75, 36.75])).to_netcdf("in.nc")
    done = run("in.nc")
    assert done.text.splitlines()[1:] == [f"10.25,,36.75,{XY}", ",1,36.75,,"]
    assert "point 1: lon is missing" in done.err
