"""A GeoPackage's R-tree, as SQLite checks it and as GDAL uses and updates it."""

import numpy as np
import pyarrow as pa
import pyogrio
import pytest
import shapely
from gis_files import edit, query, write

from geokernels._files.vectors import spatial_index

TREE = "rtree_in_geometry"


@pytest.mark.parametrize("count", [0, 1, 51, 52, 2700, 9000])
def test_it_finds_what_a_search_of_all_rows_finds(move, monkeypatch, count):
    monkeypatch.setattr(spatial_index, "_RUN", 3000)
    monkeypatch.setattr("geokernels._files.vectors.gdal_dataset._BATCH_BYTES", 200_000)
    x, y = np.random.default_rng(0).uniform((6, 40), (12, 50), (count, 2)).T
    shapes = np.append(shapely.box(x, y, x + 0.1, y + 0.2), [None, shapely.Polygon()])
    options = {"geometry_name": "geometry", "geometry_type": "Polygon", "crs": "EPSG:4326"}
    table = pa.table({"fid": 7 * np.arange(count + 2), "geometry": shapely.to_wkb(shapes)})
    pyogrio.write_arrow(table, "in.gpkg", layer_options={"GEOMETRY_NAME": "geometry"}, **options)
    assert move("in.gpkg", "out.gpkg").status == 0
    assert query("out.gpkg", f"SELECT rtreecheck('{TREE}')") == [("ok",)]
    found = np.reshape(query("out.gpkg", f"SELECT * FROM {TREE} ORDER BY id"), (-1, 5))
    rows = pyogrio.read_dataframe("out.gpkg", fid_as_index=True)[:count]
    assert found[:, 0].tolist() == rows.index.tolist()
    margins = (found[:, 1:] - rows.bounds[["minx", "maxx", "miny", "maxy"]]) * [-1, 1, -1, 1]
    assert ((margins >= 0) & (margins <= 0.5)).all(axis=None)  # a step of a 32-bit float
    window = (4e5, 48e5, 5e5, 50e5)
    inside = pyogrio.read_dataframe("out.gpkg", bbox=window, fid_as_index=True)
    assert sorted(inside.index) == rows.index[rows.intersects(shapely.box(*window))].tolist()


def test_it_follows_later_edits(move):
    write("in.fgb", shapely.points(np.linspace(6, 12, 200), 50), kind="Point")
    assert move("in.fgb", "out.gpkg").status == 0
    pyogrio.read_dataframe("out.gpkg").to_file("out.gpkg", layer="in", mode="a")
    edit("out.gpkg", 'DELETE FROM "in" WHERE fid % 4 != 0')
    assert query("out.gpkg", f"SELECT rtreecheck('{TREE}'), count(*) FROM {TREE}") == [("ok", 100)]
