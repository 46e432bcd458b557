"""A GeoPackage as a database: what it states and pyogrio does not pass on, and copies of it."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from geokernels.geometry._wkb import TYPE_NAMES

_OWN = re.compile(r"gpkg_|gpkgext_|rtree_|sqlite_|ogr_empty_table$|trigger_\w+_feature_count_")
_REGISTERS = {
    "gpkg_contents", "gpkg_extensions", "gpkg_geometry_columns", "gpkg_ogr_contents",
    "gpkg_spatial_ref_sys", "gpkg_tile_matrix", "gpkg_tile_matrix_set",
}  # fmt: skip
_PLAIN_TYPES = "|".join(
    ["BOOLEAN|SMALLINT|MEDIUMINT|INTEGER|REAL|BLOB", r"TEXT(\(\d+\))?", *TYPE_NAMES]
)
_PLAIN_TABLE = re.compile(
    r'CREATE TABLE "[^"]+" \( "\w+" INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL'
    rf'(, "[^"]+" ({_PLAIN_TYPES}))+\)',
    re.I,
)
_MISFITS = {
    "BOOLEAN": "{0} NOT IN (0, 1)",
    "(TINY|SMALL)INT": "{0} NOT BETWEEN -32768 AND 32767 OR typeof({0}) = 'real'",
    "MEDIUMINT": "{0} NOT BETWEEN -2147483648 AND 2147483647 OR typeof({0}) = 'real'",
    "INT(EGER)?": "{0} >= '' OR typeof({0}) = 'real'",  # a text sorts after any number
    "REAL|DOUBLE|FLOAT": "{0} >= ''",
    "DATE": "{0} != '' AND (julianday({0}) IS NULL OR time({0}) != '00:00:00')",
    "DATETIME": "{0} != '' AND (julianday({0}) IS NULL OR {0} GLOB '*.[0-9][0-9][0-9]*[1-9]*' "
    "AND {0} GLOB '*.[0-9][0-9][0-9][0-9]*')",
}
"""SQLite stores any value in any column. GDAL would force these into the column's type."""


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def connect(path: Path, mode: str) -> sqlite3.Connection:
    address = f"{path.absolute().as_uri()}?mode={mode}"
    return sqlite3.connect(address, uri=True, isolation_level=None, check_same_thread=False)


@contextmanager
def attached(database: sqlite3.Connection, path: Path) -> Iterator[None]:
    """As `part`, for one transaction."""
    database.execute("ATTACH ? AS part", [path.absolute().as_uri()])
    database.execute("PRAGMA part.synchronous = OFF")
    database.execute("BEGIN")
    yield
    database.execute("COMMIT")
    database.execute("DETACH part")


def column_names(database: sqlite3.Connection, table: str, schema: str = "main") -> list[str]:
    """Without those that are computed."""
    return [row[1] for row in database.execute(f"PRAGMA {schema}.table_info({quoted(table)})")]


class GeoPackage:
    def __init__(self, path: Path) -> None:
        self._database = connect(path, "ro")
        self.misfit = cache(self._misfit)
        self._objects = self._query("SELECT type, name, tbl_name, sql FROM sqlite_master")
        self.views = {name for kind, name, _, _ in self._objects if kind == "view"}

    def close(self) -> None:
        self._database.close()

    def _query(self, sql: str, *values: Any) -> list[Any]:
        return self._database.execute(sql, values).fetchall()

    def has_rows(self, table: str) -> bool:
        is_view = table in self.views  # which may call functions that only GDAL has
        return is_view or bool(self._query(f"SELECT 1 FROM {quoted(table)} LIMIT 1"))

    def epoch(self, table: str) -> float | None:
        if "epoch" not in column_names(self._database, "gpkg_spatial_ref_sys"):
            return None
        sql = "SELECT epoch FROM gpkg_spatial_ref_sys JOIN gpkg_geometry_columns USING (srs_id)"
        return next((epoch for (epoch,) in self._query(f"{sql} WHERE table_name = ?", table)), None)

    def declared_type(self, table: str) -> str:
        sql = "SELECT geometry_type_name FROM gpkg_geometry_columns WHERE table_name = ?"
        stated = [str(name).upper() for (name,) in self._query(sql, table)]
        return next((name for name in TYPE_NAMES if name.upper() in stated), TYPE_NAMES[0])

    def ids_count_rows(self, table: str, column: str) -> bool:
        """Whether the ids are 1, 2, 3 and so on, and so tell nothing."""
        ids = quoted(column)
        test = f"count(*) = 0 OR min({ids}) = 1 AND max({ids}) = count(*)"
        return self._query(f"SELECT {test} FROM {quoted(table)}") == [(1,)]

    def row_ids(self, table: str) -> sqlite3.Cursor:
        return self._database.execute(f"SELECT rowid FROM {quoted(table)} ORDER BY 1")

    def count(self, table: str, null_column: str | None = None) -> int:
        """The rows, or those with a null in a column."""
        where = f" WHERE {quoted(null_column)} IS NULL" if null_column else ""
        return int(self._query(f"SELECT count(*) FROM {quoted(table)}{where}")[0][0])

    def _misfit(self, table: str) -> str | None:
        """Names a value that is not of its column's type."""
        if table in self.views:
            return None
        tests = {
            name: test.format(quoted(name))
            for _, name, kind, _, _, is_key in self._query(f"PRAGMA table_info({quoted(table)})")
            for pattern, test in _MISFITS.items()
            if re.fullmatch(pattern, kind, re.I) and not is_key
        }
        cases = " ".join(f"WHEN {test} THEN {n}" for n, test in enumerate(tests.values()))
        source = f"FROM {quoted(table)} WHERE"
        found = f"SELECT CASE {cases} END AS _n {source} _n IS NOT NULL LIMIT 1"
        for (number,) in self._query(found) if tests else ():
            name = list(tests)[number]
            ((value,),) = self._query(f"SELECT {quoted(name)} {source} {tests[name]} LIMIT 1")
            return f"values of {name} that do not fit its type, such as {value!r:.60}"
        return None

    def tiles(self) -> list[str]:
        sql = "SELECT table_name FROM gpkg_contents WHERE data_type NOT IN "
        return [name for (name,) in self._query(sql + "('features', 'attributes', 'aspatial')")]

    def tables_beside(self, layers: list[str]) -> list[str]:
        """Those that hold data. QGIS's styles are none."""
        known = {*map(str.casefold, layers), "layer_styles", "qgis_projects"}
        tables = [name for kind, name, _, _ in self._objects if kind == "table"]
        others = [name for name in tables if name.casefold() not in known and not _OWN.match(name)]
        return list(filter(self.has_rows, others))

    def is_plain(self, table: str) -> bool:
        """Whether GDAL would write the whole file again as it is, from this table's rows."""
        for kind, name, _, sql in self._objects:
            if name == table:
                is_known = bool(_PLAIN_TABLE.fullmatch(sql))
            elif kind == "table" and name.startswith("gpkg"):
                is_known = name in _REGISTERS or not self.has_rows(name)
            else:
                is_known = bool(_OWN.match(name))
            if not is_known:
                return False
        return not self.misfit(table)

    def copy(self, path: Path) -> None:
        with closing(connect(path, "rwc")) as new:
            new.execute("PRAGMA synchronous = OFF")
            self._database.backup(new)

    def copy_layer(self, table: str, path: Path) -> None:
        """A GeoPackage of one table, with its constraints and indexes, but no spatial index."""
        database, own = self._database, table.casefold()
        with attached(database, path):
            for stamp in ("application_id", "user_version"):
                database.execute(f"PRAGMA part.{stamp} = {self._query(f'PRAGMA {stamp}')[0][0]}")
            for kind, name, owner, sql in self._objects:
                is_register = kind == "table" and name.startswith("gpkg_")
                if not (is_register or sql and kind != "trigger" and owner.casefold() == own):
                    continue
                database.execute(re.sub("^CREATE (UNIQUE )?(TABLE|INDEX) ", r"\g<0>part.", sql))
                if kind == "table":
                    names = column_names(database, name)
                    is_chosen = is_register and "table_name" in names
                    where = (
                        "lower(coalesce(table_name, ?1)) = lower(?1)" if is_chosen else "?1 = ?1"
                    )
                    listed = ", ".join(["rowid"] * (not is_register) + list(map(quoted, names)))
                    rows = f"SELECT {listed} FROM main.{quoted(name)} WHERE {where}"
                    database.execute(f"INSERT INTO part.{quoted(name)} ({listed}) {rows}", [table])
