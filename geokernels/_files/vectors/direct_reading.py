"""What GeoPackages, Shapefiles and FlatGeobuf state and pyogrio does not pass on."""

import re
import sqlite3
import struct
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np

from geokernels._errors import InputError
from geokernels._files.companions import beside
from geokernels.geometry._wkb import TYPE_NAMES

_SNIFFED = 1 << 20
_GEOPACKAGE_EXTRAS = {
    "gpkg_data_column_constraints": "its fields' lists and ranges of values",
    "gpkgext_relations": "the relations between its tables",
}
_CONSTRAINTS = {
    "CHECK": r"CHECK\s*\(",
    "FOREIGN KEY": r"REFERENCES\b",
    "COLLATE": r"COLLATE\b",
    "GENERATED": r"AS\s*\(",
    "UNIQUE on several columns": r"UNIQUE\s*\([^)]*,",
}
"""Those that GDAL does not know, with their form in SQL."""
_NO_KEYWORDS = re.compile(
    r""" '[^']*' | "[^"]*" | `[^`]*` | \[[^]]*] | --.* | /\*(?s:.*?)\*/ """, re.X
)


def _query(path: Path, sql: str, *values: Any) -> list[Any]:
    """No rows if the table or the column is not there."""
    address = f"{path.absolute().as_uri()}?mode=ro"
    with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as database:
        return database.execute(sql, values).fetchall()
    return []


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def geopackage_epoch(path: Path, table: str) -> float | None:
    sql = "SELECT epoch FROM gpkg_spatial_ref_sys JOIN gpkg_geometry_columns USING (srs_id)"
    return next((epoch for (epoch,) in _query(path, f"{sql} WHERE table_name = ?", table)), None)


def geopackage_type(path: Path, table: str) -> str:
    sql = "SELECT geometry_type_name FROM gpkg_geometry_columns WHERE table_name = ?"
    stated = [str(name).upper() for (name,) in _query(path, sql, table)]
    return next((name for name in TYPE_NAMES if name.upper() in stated), TYPE_NAMES[0])


def ids_count_rows(path: Path, table: str, column: str) -> bool:
    """Whether a GeoPackage's ids are 1, 2, 3 and so on, and so tell nothing."""
    ids = _quoted(column)
    sql = f"SELECT count(*) = 0 OR min({ids}) = 1 AND max({ids}) = count(*) FROM {_quoted(table)}"
    return _query(path, sql) == [(1,)]


def geopackage_nulls(path: Path, table: str, column: str) -> int | None:
    found = _query(path, f"SELECT count(*) FROM {_quoted(table)} WHERE {_quoted(column)} IS NULL")
    return found[0][0] if found else None


def geopackage_losses(path: Path, layers: list[str]) -> list[str]:
    """What a copy of the layers lacks."""
    own = ("gpkg", "rtree_", "sqlite_", "ogr_empty_table")
    losses = []
    for kind, name, table in _query(path, "SELECT type, name, tbl_name FROM sqlite_master"):
        if name in _GEOPACKAGE_EXTRAS and _query(path, f"SELECT 1 FROM {name} LIMIT 1"):
            losses.append(_GEOPACKAGE_EXTRAS[name])
        elif name.startswith((*own, "trigger_")) or table.startswith(own):
            continue
        elif kind == "view" and name in layers:
            losses.append(f"the definition of the view {name}, whose rows are copied")
        elif name not in layers and (kind in ("table", "view") or table in layers):
            losses.append(f"the {kind} {name}")
    return losses


def geopackage_constraints(path: Path, table: str, *, to_geopackage: bool) -> list[str]:
    """The kinds of constraint on a table's columns that its copy lacks."""
    stored = _query(path, "SELECT sql FROM sqlite_master WHERE type = 'table' AND name = ?", table)
    words = _NO_KEYWORDS.sub(" _ ", stored[0][0]).upper() if stored else ""
    lost = [name for name, form in _CONSTRAINTS.items() if re.search(rf"\b{form}", words)]
    columns = "SELECT 1 FROM pragma_table_info(?1) WHERE"
    geometry = "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?1"
    if _query(path, f"{columns} pk > 1 OR pk AND upper(type) != 'INTEGER'", table):
        lost.append("PRIMARY KEY")
    if to_geopackage:
        is_required = _query(path, f'{columns} "notnull" AND name IN ({geometry})', table)
        return lost + ["NOT NULL on the geometry"] * len(is_required)
    lost += ["NOT NULL"] if _query(path, f'{columns} "notnull" AND NOT pk', table) else []
    return lost + [word for word in ("UNIQUE", "DEFAULT") if re.search(rf"\b{word}\b", words)]


def _flatgeobuf_header(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(int.from_bytes(file.read(12)[8:], "little"))


def flatgeobuf_epoch(path: Path) -> float | None:
    start = _flatgeobuf_header(path)[:_SNIFFED]
    found = re.search(rb"COORDINATEMETADATA\[.*,\s*EPOCH\[([\d.]+)\]", start, re.S)
    return float(found[1]) if found else None


def flatgeobuf_type(path: Path) -> str:
    """Of a file that GDAL has opened, and so checked. It is the third field of the header, a
    FlatBuffers table, which points back to a list of its fields' places."""
    header = _flatgeobuf_header(path)
    (table,) = struct.unpack_from("<I", header)
    places = table - struct.unpack_from("<i", header, table)[0]
    size, place = struct.unpack_from("<H6xH", header + bytes(10), places)
    kind = header[table + place] if size >= 10 and place else 0
    return TYPE_NAMES[kind if kind < len(TYPE_NAMES) else 0]


def check_shapefile(path: Path) -> None:
    """GDAL gives nulls for all that a Shapefile's parts lack."""
    if not (indexes := beside(path, [".shx"])):
        raise InputError(f"{path.with_suffix('.shx')} is missing, and a Shapefile needs it")
    count = max(indexes[0].stat().st_size - 100, 0) // 8
    if count:
        starts, sizes = np.fromfile(indexes[0], ">u4", 2 * count, offset=100).reshape(-1, 2).T
        if 2 * int((starts + sizes).max()) + 8 > path.stat().st_size:
            raise InputError(f"{path} is cut short")
    for table in beside(path, [".dbf"])[:1]:
        rows, start, size = _dbf_layout(table)
        if rows != count or table.stat().st_size < start + rows * size:
            raise InputError(f"{table} is cut short, or has not a row for each of {count:,} shapes")


def _dbf_layout(table: Path) -> tuple[int, ...]:
    """The number of rows, where they start, and the size of each."""
    with table.open("rb") as file:
        return struct.unpack("<4xIHH", file.read(12).ljust(12, b"\0"))


def whole_dbf_rows(path: Path) -> int | None:
    """How many rows a Shapefile's table has; None if some are marked as deleted."""
    if not (tables := beside(path, [".dbf"])):
        return None
    count, start, size = _dbf_layout(tables[0])
    with tables[0].open("rb") as file:
        file.seek(start)
        while block := file.read(size * 256):
            if b"*" in block[::size]:
                return None
    return count
