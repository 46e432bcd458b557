"""Tables whose rows each state their CRS."""

import io

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from numpy.testing import assert_allclose

CODES = [4326, 32631, 32733, 2263, 32631]
TABLE = pd.DataFrame({"x": [9, 4e5, 4e5, 1e6, 6e5], "y": [45, 5e6, 8e6, 2e5, 6e6], "srid": CODES})
POINTS = shapely.points(TABLE.x, TABLE.y)
LONLAT = [
    pyproj.Transformer.from_crs(code, 4326, always_xy=True).transform(x, y)
    for x, y, code in TABLE.itertuples(index=False)
]


@pytest.fixture
def by_column(run):
    def transform(table, output="-", *options):
        return run(table, output, "--from-column", "srid", *options, source=None, target=4326)

    return transform


def table_in(result):
    assert result.status == 0, result.err
    return pd.read_csv(io.StringIO(result.text))


@pytest.mark.parametrize("spelling", ["{}", "EPSG:{}", " epsg:{} ", "{}.0", "{:,}"])
def test_each_row_is_transformed_from_its_own_crs(by_column, spelling):
    given = TABLE.assign(srid=TABLE.srid.map(spelling.format))
    found = table_in(by_column(given.to_csv(index=False)))
    assert_allclose(found[["lon", "lat"]], LONLAT, rtol=0, atol=1e-9)


@pytest.mark.parametrize("kind", ["int32", "float64", "str", "category"])
def test_parquet(by_column, kind):
    TABLE.astype({"srid": kind}).to_parquet("in.parquet")
    assert by_column("in.parquet", "out.parquet").status == 0
    assert_allclose(pd.read_parquet("out.parquet")[["lon", "lat"]], LONLAT, rtol=0, atol=1e-9)


def test_a_row_without_a_crs_has_no_result(by_column):
    result = by_column("x,y,srid\n500000,0,\n500000,0,32631\n500000,0,999999\n")
    assert table_in(result).lon.tolist() == pytest.approx([np.nan, 3, np.nan], nan_ok=True)
    assert "line 2: in srid, it states no CRS" in result.err
    assert "hold no CRS" in by_column("x,y,srid\n500000,0,\n").err
    assert "srid" in by_column("x,y,code\n500000,0,32631\n").err


def test_a_table_without_rows(by_column):
    assert by_column("x,y,srid\n").text == "x,y,srid,lon,lat\n"


def test_a_stated_unit_is_brought_to_that_of_each_crs(by_column):
    km = TABLE[1:].mul({"x": 1e-3, "y": 1e-3, "srid": 1})
    km.loc[3, ["x", "y"]] *= 1200 / 3937
    found = table_in(by_column(km.to_csv(index=False), "-", "--units", "km"))
    assert_allclose(found[["lon", "lat"]], LONLAT[1:], rtol=0, atol=1e-9)


def test_each_row_is_refused_as_its_crs_would_be(by_column):
    assert "area" in by_column("x,y,srid\n500000,0,32631\n9000000,9000000,2056\n").err
    result = by_column("x,y,lon,lat,srid\n500000,0,1,2,32631\n9,45,1,2,4326\n")
    assert result.status == 1 and "--x" in result.err


@pytest.mark.parametrize("name", ["srid", "EPSG", "epsg_code", "crs"])
def test_a_column_that_contradicts_the_source_is_refused(run, name):
    table = f"x,y,{name}\n" + "500000,0,32631\n" * 2000 + "500000,0,32633\n"
    result = run(table, "out.csv", source=32631, target=4326)
    assert result.status == 1 and f"--from-column {name}" in result.err
    assert run(table, "out.csv", "--allow-override", source=32631, target=4326).status == 0


@pytest.mark.parametrize(
    "table",
    [
        "lon,lat,epsg\n9,45,4326\n9,45,\n",
        "lon,lat,epsg\n9,45,32632\n",  # the map to use
        "x,y,srid,lon,lat\n500000,0,32632,9,0\n",  # an earlier result
        "lon,lat,crs\n9,45,WAT\n",  # a station
        "lon,lat,target_epsg\n9,45,4258\n",
    ],
)
def test_other_columns_of_codes_are_no_contradiction(run, table):
    result = run(table)
    assert result.status == 0 and "warning" not in result.err


@pytest.mark.parametrize("output", ["out.csv", "out.parquet", "out.gpkg"])
@pytest.mark.parametrize("given", ["in.csv", "in.parquet"])
def test_geometries_are_moved_and_their_column_is_restated(by_column, given, output):
    table = pd.DataFrame({"srid": CODES, "shape": shapely.to_wkt(POINTS)})
    table.to_csv("in.csv", index=False)
    table.assign(shape=shapely.to_wkb(POINTS)).to_parquet("in.parquet")
    assert by_column(given, output).status == 0
    if output == "out.csv":
        shapes = shapely.from_wkt((found := pd.read_csv(output))["shape"])
    else:
        read = geopandas.read_file if output == "out.gpkg" else geopandas.read_parquet
        shapes = (found := read(output)).geometry
    assert found.srid.tolist() == [4326] * 5
    assert_allclose(shapely.get_coordinates(shapes), LONLAT, rtol=0, atol=1e-9)


def test_a_column_beside_geometries_agrees_with_them_before_and_after(run, move):
    table = 'epsg,wkt\nEPSG:4326,POINT (9 0)\n,"POINT (9 0)"\n'
    assert run(table).text.splitlines()[1::] == [
        'EPSG:32632,"POINT (500000 0)"',
        ',"POINT (500000 0)"',
    ]
    assert "--from-column" in run(table, source=4258).err
    tiles = geopandas.GeoDataFrame({"epsg": [32631]}, geometry=POINTS[:1], crs=4326)
    tiles.to_parquet("in.parquet")
    move("in.parquet", "out.parquet")
    assert pd.read_parquet("out.parquet").epsg.tolist() == [32631]
    assert "label" in move("in.parquet", "other.parquet", "--from-column", "epsg").err


def test_mixed_srids(move):
    rows = [
        f"{n},SRID={code};{p.wkt}" for n, (code, p) in enumerate(zip(CODES, POINTS, strict=True))
    ]
    found = table_in(move("\n".join(["n,shape", *rows]), target=4326))["shape"]
    assert found.str.startswith("SRID=4326;").all()
    shapes = shapely.from_wkt(found.str.removeprefix("SRID=4326;"))
    assert_allclose(shapely.get_coordinates(shapes), LONLAT, rtol=0, atol=1e-9)
    stored = shapely.to_wkb(shapely.set_srid(POINTS, CODES), include_srid=True)
    pd.DataFrame({"shape": stored}).to_parquet("in.parquet")
    move("in.parquet", "out.parquet", target=4326)
    shapes = geopandas.read_parquet("out.parquet").geometry
    assert_allclose(shapely.get_coordinates(shapes), LONLAT, rtol=0, atol=1e-9)
