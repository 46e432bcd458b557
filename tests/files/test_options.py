"""Every option with every format: each has its effect, or is refused by name."""

import inspect
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import geopandas
import laspy
import numpy as np
import openpyxl
import pandas as pd
import pyproj
import pytest
import rioxarray  # noqa: F401
import shapely
import xarray as xr

from geokernels._cli import main
from geokernels._cli.commands.transform import command
from geokernels._files import formats
from geokernels._files.request import OPTIONS

# Each cell is such that some option reads it otherwise.
TABLE = pd.DataFrame(
    {"lon": [9.3], "lat": [45.3], "z": [100.0], "a": [9.1], "b": [45.1], "c": [7.0], "t": ["é"]}
)
LINE = shapely.LineString([(9.3, 45.3, 100), (11.3, 46.3, 100)])
SHAPES = geopandas.GeoDataFrame({"t": ["é"]}, geometry=[LINE], crs=4979)
VALUES = {
    "pipeline": "+proj=utm +zone=31 +ellps=WGS84",
    "x": "a",
    "y": "b",
    "z": "c",
    "units": "gon",
    "z_units": "ft",
    "z_kind": "orthometric",
    "angles": "dd.mm",
    "hemisphere": "S",
    "order": "yx",
    "decimals": "0",
    "separator": "|",
    "decimal_mark": ",",
    "encoding": "cp1251",
    "sheet": "other",
    "layer": "other",
    "from_column": "other",
    "vectors": "a,b",
    "tolerance": "0.5",
    "vertices_only": "",
    "scheduler": "nowhere",
    "workers": "1",
}
INPUTS = {
    "in.csv": "out.parquet",
    "wkt.csv": "out.parquet",
    "in.xlsx": "out.parquet",
    "in.parquet": "out.parquet",
    "in.geoparquet": "out.geoparquet",
    "in.nc": "out.nc",
    "in.zarr": "out.zarr",
    "in.gpkg": "out.gpkg",
    "in.shp": "out.fgb",
    "in.zip": "out.fgb",
    "in.vrt": "out.fgb",
    "in.geojson": "out.fgb",
    "in.geojsonl": "out.fgb",
    "in.fgb": "out.shp",
    "in.las": "out.las",
    "folder": "out",
}
ROUTES = [
    *INPUTS.items(),
    *((name, "out.csv") for name in ("in.csv", "wkt.csv", "in.parquet", "in.nc", "in.gpkg")),
    *((name, "out.geojson") for name in ("in.csv", "in.gpkg")),
    ("in.geojson", "out.geojsonl"),
    ("in.csv", "out.gpkg"),
    ("in.shp", "out.shp"),
]
# These say what the file shows by itself, so only a wrong value would change the result.
CONFIRMED = {("in.xlsx", "decimal_mark"), ("in.parquet", "decimal_mark"), ("folder", "workers")}
CONFIRMED |= {("in.csv", "decimal_mark"), ("wkt.csv", "decimal_mark"), ("folder", "decimal_mark")}
CONFIRMED |= {("wkt.csv", "tolerance"), ("wkt.csv", "vertices_only")}  # a point has no edges


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    TABLE.to_csv(folder / "in.csv", index=False)
    point = pd.DataFrame({"t": ["é"], "geometry": ["POINT Z (9.3 45.3 100)"], "n": [1.5]})
    point.to_csv(folder / "wkt.csv", index=False)
    book = openpyxl.Workbook()
    for sheet, lon in ((book.active, 9.3), (book.create_sheet("other"), 9.4)):
        sheet.append(list(TABLE)), sheet.append([lon, *TABLE.iloc[0, 1:]])
    book["other"].sheet_state = "hidden"
    book.save(folder / "in.xlsx")
    (folder / "folder").mkdir()
    for name in ("in.parquet", "folder/a.parquet"):
        TABLE.to_parquet(folder / name)
    SHAPES.to_parquet(folder / "in.geoparquet")
    dataset = TABLE.drop(columns="t").to_xarray().gk.assign_crs(4979)
    dataset.to_netcdf(folder / "in.nc"), dataset.to_zarr(folder / "in.zarr", consolidated=False)
    for suffix in ("gpkg", "geojson", "geojsonl", "fgb"):
        SHAPES.to_file(folder / f"in.{suffix}")
    SHAPES.set_crs(4326, allow_override=True).to_file(folder / "in.shp")
    with zipfile.ZipFile(folder / "in.zip", "w") as archive:
        for name in ("in.shp", "in.shx", "in.dbf", "in.prj"):
            archive.write(folder / name, name)
    source = '<SrcDataSource relativeToVRT="1">in.gpkg</SrcDataSource>'
    layer = f'<OGRVRTLayer name="in">{source}</OGRVRTLayer>'
    (folder / "in.vrt").write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    cloud = laspy.LasData(laspy.LasHeader(version="1.4", point_format=6))
    cloud.header.add_crs(pyproj.CRS(4979))
    cloud.header.scales = [1e-7, 1e-7, 0.01]
    cloud.x, cloud.y, cloud.z = np.array([[9.3], [45.3], [100.0]])
    cloud.write(folder / "in.las")
    return folder


def content(path):
    if path.suffix in (".nc", ".zarr"):
        with xr.open_dataset(path, **{"consolidated": False} if path.is_dir() else {}) as dataset:
            return repr(
                [(v.values.tolist(), v.attrs) for _, v in sorted(dataset.variables.items())]
            )
    if path.suffix == ".gpkg":  # which holds the time of writing
        with closing(sqlite3.connect(path)) as database:
            (table,) = database.execute("SELECT table_name FROM gpkg_contents").fetchone()
            return database.execute(f'SELECT * FROM "{table}"').fetchall()
    files = path.iterdir() if path.is_dir() else path.parent.glob("out.*")
    return [each.read_bytes() for each in sorted(files)]


def test_every_option_and_format_is_tried():
    always = {"input", "output", "source", "target", "allow_override", "operation", "accuracy"}
    always |= {"epoch", "fallback", "strict", "overwrite", "allow_outside", "allow_ballpark"}
    always |= {"allow_loss", "tmerc"}
    assert set(VALUES) == OPTIONS == set(inspect.signature(command).parameters) - always
    for side, role in enumerate(("reader", "writer")):
        tried = {formats.by_suffix(Path(route[side])) for route in ROUTES}
        assert tried >= {each for each in formats.FORMATS if getattr(each, role)}


@pytest.mark.filterwarnings("ignore::UserWarning:zarr", "ignore::FutureWarning:zarr")
@pytest.mark.parametrize(("given", "output"), ROUTES)
def test_an_option_has_its_effect_or_is_refused(samples, tmp_path, capsys, given, output):
    def outcome(*options):
        (folder := tmp_path / f"run{''.join(options[:1])}").mkdir()
        ends = [] if "--pipeline" in options else ["--from", "4979", "--to", "EPSG:32632"]
        ends += ["--allow-loss"] * output.endswith(".geojsonl")  # which is always in WGS 84
        status = main(["transform", str(samples / given), str(folder / output), *ends, *options])
        told = capsys.readouterr().err
        return told, None if status else content(folder / output)

    told, plain = outcome()
    assert plain, told
    for name, value in VALUES.items():
        flag = f"--{name.replace('_', '-')}"
        said, found = outcome(*filter(None, (flag, value)))
        if found is None:  # or it was used, and the file does not bear it out
            assert (
                flag in said or (value or flag) in said or name in ("separator", "decimal_mark")
            ), said
        elif name == "z_kind":
            assert "above the geoid" in said
        elif (name, output) == ("encoding", "out.csv"):  # which serves to read, as bytes are copied
            assert found == plain
        else:
            assert found != plain or (given, name) in CONFIRMED, f"{flag} had no effect"


@pytest.mark.filterwarnings("ignore::UserWarning:zarr", "ignore::FutureWarning:zarr")
@pytest.mark.parametrize(("given", "output"), INPUTS.items())
def test_the_method_of_tmerc_serves_every_format(samples, tmp_path, given, output):
    def written(method):
        (folder := tmp_path / method).mkdir()
        far = ["--from", "4979", "--to", "EPSG:32637", "--tmerc", method]
        assert main(["transform", str(samples / given), str(folder / output), *far]) == 0
        return content(folder / output)

    assert written("taylor") != written("kruger")


@pytest.mark.parametrize("given", ["in.gpkg", "in.las", "in.nc", "in.geoparquet"])
def test_a_refusal_names_the_option_and_writes_nothing(samples, run, given):
    done = run(str(samples / given), f"out{Path(given).suffix}", "--angles", "ddmm", source=None)
    assert done.err.startswith("error: --angles does not apply") and not list(Path().iterdir())


@pytest.mark.parametrize("target", [4979, 32632, "EPSG:32632+5703"])
def test_the_unit_of_a_clouds_heights_can_be_stated(samples, run, target):
    options = "--z-units", "ft", "--allow-override"
    source = "EPSG:4326+5703" if "+" in str(target) else 4326
    assert (
        run(str(samples / "in.las"), "out.las", *options, source=source, target=target).status == 0
    )
    last = target if source != 4326 else 4979
    assert run("out.las", "metres.las", "--allow-ballpark", source=None, target=last).status == 0
    assert laspy.read("metres.las").z[0] == pytest.approx(30.48, rel=0, abs=0.005)


def first_place(path):
    if path.endswith(".las"):
        return laspy.read(path).xyz[0, :2]
    if path.endswith(".nc"):
        with xr.open_dataset(path) as dataset:
            return dataset.x.item(), dataset.y.item()
    read = geopandas.read_parquet if "parquet" in path else geopandas.read_file
    return shapely.get_coordinates(read(path).geometry)[0]


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "fgb", "geoparquet", "las", "nc"])
def test_from_overrules_a_label_only_when_asked(samples, run, suffix):
    files = str(samples / f"in.{suffix}"), f"out.{suffix}"
    refused = run(*files, source=4230)
    assert refused.status == 1 and "by its label, and --from says ED50" in refused.err
    assert run(*files, "--allow-override", source=4230).status == 0
    expected = pyproj.Transformer.from_crs(4230, 32632, always_xy=True).transform(9.3, 45.3)
    np.testing.assert_allclose(first_place(files[1]), expected, rtol=0, atol=0.01)


def test_a_raster_follows_the_same_rule(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    axes = {"y": [45.3, 45.2], "x": [9.3, 9.4]}
    xr.DataArray(np.ones((2, 2)), axes, ("y", "x")).rio.write_crs(4326).rio.to_raster("in.tif")
    arguments = ["reproject", "in.tif", "out.tif", "--from", "4230", "--resolution", "0.1"]
    assert main(arguments) == 1 and "by its label, and --from says ED50" in capsys.readouterr().err
    assert main([*arguments, "--allow-override"]) == 0
    with rioxarray.open_rasterio("out.tif") as found:
        assert found.rio.crs.to_epsg() == 4230
