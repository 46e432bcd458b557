"""New geometries put into a copy of a GeoPackage, all else of which stays as it is.

Each layer's ids, geometries and spatial index are written to a file of its own: the `part`.
"""

import re
import sqlite3
from pathlib import Path
from typing import Any

from geokernels._files.vectors.geopackage import attached, column_names, connect, quoted
from geokernels._files.vectors.spatial_index import TABLES

_SYSTEMS = "gpkg_spatial_ref_sys"
_OF_EACH_LAYER = (
    "gpkg_contents",
    "gpkg_geometry_columns",
    "gpkg_ogr_contents",
    "gpkg_data_columns",
)
_INDEX_TRIGGERS = (
    "SELECT name, sql FROM part.sqlite_master WHERE type = 'trigger' AND name GLOB 'rtree_*'"
)
_FIRST_FREE_SYSTEM = 100_000
_LATER_COLUMNS = {"definition_12_063": "TEXT NOT NULL DEFAULT 'undefined'", "epoch": "DOUBLE"}
"""Those of the extension for WKT 2."""


class Update:
    def __init__(self, path: Path) -> None:
        self._database = connect(path, "rw")
        self._run("PRAGMA synchronous = OFF")
        self._run("PRAGMA journal_mode = OFF")  # the file is a draft
        self._run("PRAGMA secure_delete = FAST")

    def close(self) -> None:
        self._database.close()

    def _run(self, sql: str, *values: Any) -> list[Any]:
        return self._database.execute(sql, values).fetchall()

    def add(self, part: Path, table: str) -> None:
        """A layer that is not here yet, with all its columns and what the registers say of it."""
        listed = "SELECT type, name, sql FROM part.sqlite_master WHERE name NOT GLOB 'rtree_*'"
        with attached(self._database, part):
            objects = self._run(f"{listed} AND name NOT IN (SELECT name FROM main.sqlite_master)")
            for _, _, sql in (each for each in objects if each[0] == "table"):
                self._run(sql)
            self._run(f"INSERT INTO main.{quoted(table)} SELECT * FROM part.{quoted(table)}")
            for name in _OF_EACH_LAYER:
                if column_names(self._database, name, "part"):
                    self._run(f"INSERT INTO main.{name} SELECT * FROM part.{name}")
            if column_names(self._database, "gpkg_metadata", "part"):
                self._add_metadata()
            for _, _, sql in (each for each in objects if each[0] == "trigger"):
                self._run(sql)
            self._register_extensions()
            is_spatial = self._run("SELECT 1 FROM part.gpkg_geometry_columns")
        if is_spatial:
            self.take(part, table, "rowid")

    def _add_metadata(self) -> None:
        ((last,),) = self._run("SELECT coalesce(max(id), 0) FROM main.gpkg_metadata")
        own = "FROM part.gpkg_metadata_reference WHERE table_name NOT NULL"
        self._run(
            "INSERT INTO main.gpkg_metadata SELECT id + ?, md_scope, md_standard_uri, mime_type, "
            f"metadata FROM part.gpkg_metadata WHERE id IN (SELECT md_file_id {own})",
            last,
        )
        self._run(
            "INSERT INTO main.gpkg_metadata_reference SELECT reference_scope, table_name, "
            f"column_name, row_id_value, timestamp, md_file_id + ?, NULL {own}",
            last,
        )

    def take(self, part: Path, table: str, id_column: str) -> None:
        with attached(self._database, part):
            stated = "column_name, geometry_type_name, z, srs_id"
            ((column, kind, z, srs),) = self._run(
                f"SELECT {stated} FROM part.gpkg_geometry_columns"
            )
            srs, own = self._system(srs), "lower(table_name) = lower(?)"
            triggers = self._run(
                "SELECT name, sql FROM main.sqlite_master "
                "WHERE type = 'trigger' AND lower(tbl_name) = lower(?)",
                table,
            )
            for name, _ in triggers:  # no row is edited, in their sense
                self._run(f"DROP TRIGGER main.{quoted(name)}")
            cell, rows, key = map(quoted, (column, table, id_column))
            self._run(  # A geometry's second four bytes name its CRS.
                f"UPDATE main.{rows} AS old SET {cell} = (SELECT CAST(substr({cell}, 1, 4) || ? "
                f"|| substr({cell}, 9) AS BLOB) FROM part.{rows} WHERE rowid = old.{key})",
                srs.to_bytes(4, "little", signed=True),
            )
            self._run(f"DROP TABLE IF EXISTS main.{quoted(index := f'rtree_{table}_{column}')}")
            self._create(index)
            self._fill_index(index, f"{index}_")
            if not any(name.casefold().startswith(index.casefold()) for name, _ in triggers):
                triggers += self._run(_INDEX_TRIGGERS)
            for _, sql in triggers:
                self._run(sql)
            box = "min_x, min_y, max_x, max_y, last_change"
            self._run(
                f"UPDATE main.gpkg_contents SET srs_id = ?, ({box}) = "
                f"(SELECT {box} FROM part.gpkg_contents) WHERE {own}",
                srs, table,
            )  # fmt: skip
            register = "main.gpkg_geometry_columns"
            ((was,),) = self._run(f"SELECT geometry_type_name FROM {register} WHERE {own}", table)
            self._run(
                f"UPDATE {register} SET srs_id = ?, geometry_type_name = ?, z = max(z, ?) "
                f"WHERE {own}",
                srs, kind, z, table,
            )  # fmt: skip
            self._register_extensions()
        if was.upper() != kind:
            self._declare(table, column, was, kind)

    def _system(self, given: int) -> int:
        """The id here of one of the part's CRS, which is added if need be."""
        names, present = (column_names(self._database, _SYSTEMS, s) for s in ("part", "main"))
        for name in (name for name in names if name not in present):
            self._run(f"ALTER TABLE main.{_SYSTEMS} ADD {name} {_LATER_COLUMNS[name]}")
        (row,) = self._run(f"SELECT * FROM part.{_SYSTEMS} WHERE srs_id = ?", given)
        new = dict(zip(names, row, strict=True))
        is_coded = new["organization"].upper() == "EPSG"
        telling = ["organization_coordsys_id"] if is_coded else ["definition", "definition_12_063"]
        telling = [name for name in (*telling, "epoch") if name in (*names, *present)]
        same = " AND ".join(["upper(organization) = upper(?)", *(f"{n} IS ?" for n in telling)])
        values = (new.get(name, None if name == "epoch" else "undefined") for name in telling)
        found = f"SELECT srs_id FROM main.{_SYSTEMS} WHERE {same}"
        for (known,) in self._run(found, new["organization"], *values):
            return int(known)
        taken = {known for (known,) in self._run(f"SELECT srs_id FROM main.{_SYSTEMS}")}
        new["srs_id"] = free = max(*taken, _FIRST_FREE_SYSTEM) + 1 if given in taken else given
        if "definition_12_063" in present:
            new.setdefault("definition_12_063", "undefined")
        places = ", ".join("?" * len(new))
        self._run(
            f"INSERT INTO main.{_SYSTEMS} ({', '.join(new)}) VALUES ({places})", *new.values()
        )
        return free

    def add_index(self, index: str, model: Path, packed: Path) -> None:
        """The `model` has the same layer, with an index and no rows."""
        with attached(self._database, model):
            self._create(index)
            for _, sql in self._run(_INDEX_TRIGGERS):
                self._run(sql)
            self._register_extensions()
        with attached(self._database, packed):
            self._fill_index(index, "")

    def _fill_index(self, index: str, prefix: str) -> None:
        for name in TABLES:
            own, given = quoted(f"{index}_{name}"), quoted(prefix + name)
            self._run(f"DELETE FROM main.{own}")
            self._run(f"INSERT INTO main.{own} SELECT * FROM part.{given}")

    def _create(self, table: str) -> None:
        """As the part has it."""
        self._run(self._run("SELECT sql FROM part.sqlite_master WHERE name = ?", table)[0][0])

    def _register_extensions(self) -> None:
        if not column_names(self._database, name := "gpkg_extensions", "part"):
            return
        if not column_names(self._database, name):
            self._create(name)
        rows = f"SELECT {', '.join(column_names(self._database, name))} FROM"
        self._run(f"INSERT OR IGNORE INTO main.{name} {rows} part.{name} EXCEPT {rows} main.{name}")

    def _declare(self, table: str, column: str, old: str, new: str) -> None:
        """SQLite has no statement that changes a column's type, and allows this edit for it."""
        where = "WHERE type = 'table' AND lower(name) = lower(?)"
        ((sql,),) = self._run(f"SELECT sql FROM sqlite_master {where}", table)
        declared = rf"""([(,]\s*["'`\[]?{re.escape(column)}["'`\]]?\s+){re.escape(old)}\b"""
        self._run("PRAGMA writable_schema = ON")
        sql = re.sub(declared, rf"\g<1>{new}", sql, count=1, flags=re.I)
        self._run(f"UPDATE sqlite_master SET sql = ? {where}", sql, table)
        self._run("PRAGMA writable_schema = RESET")

    def relabel_views(self) -> list[str]:
        """Each gets the CRS of the geometries that it now shows. Gives those that cannot be run."""
        unknown = []
        for view, column, old in self._run(
            "SELECT name, column_name, srs_id FROM gpkg_geometry_columns "
            "JOIN sqlite_master ON lower(name) = lower(table_name) WHERE type = 'view'"
        ):
            cell = quoted(column)
            try:
                starts = self._run(
                    f"SELECT substr({cell}, 4, 5) FROM {quoted(view)} WHERE {cell} NOT NULL LIMIT 1"
                )
            except sqlite3.OperationalError:  # it calls a function of GDAL's or SpatiaLite's
                unknown.append(view)
                continue
            for (start,) in starts:
                srs = int.from_bytes(start[1:], "little" if start[0] & 1 else "big", signed=True)
                box = ", min_x = NULL, min_y = NULL, max_x = NULL, max_y = NULL" * (srs != old)
                for name, more in (("gpkg_geometry_columns", ""), ("gpkg_contents", box)):
                    own = "lower(table_name) = lower(?)"
                    self._run(f"UPDATE {name} SET srs_id = ?{more} WHERE {own}", srs, view)
        return unknown
