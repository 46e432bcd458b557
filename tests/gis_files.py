"""Small GIS files, for the tests of GDAL's formats."""

import sqlite3
from contextlib import closing

import pyarrow as pa
import pyogrio
import shapely

WELL = shapely.Point(9, 50)
"""On the central meridian of UTM zone 32, so at an easting of 500 km."""


def write(path, shapes=(WELL,), crs="EPSG:4326", kind="Unknown", layer=None, **columns):
    table = pa.table(
        {**columns, "geometry": pa.array(shapely.to_wkb(shapes, flavor="iso"), pa.binary())}
    )
    options = {"SPATIAL_INDEX": "NO"} if path.endswith("fgb") else None
    layout = {"geometry_name": "geometry", "geometry_type": kind, "crs": crs}
    pyogrio.write_arrow(table, path, layer=layer, layer_options=options, **layout)


def query(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


def edit(path, script):
    with closing(sqlite3.connect(path)) as database:
        for name in ("IsEmpty", "MinX", "MaxX", "MinY", "MaxY"):  # which the triggers name
            database.create_function(f"ST_{name}", 1, lambda _: 0)
        database.executescript(script)
