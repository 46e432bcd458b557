"""Where PROJ keeps its files, and the facts of its database that pyproj does not offer."""

import os
import sqlite3
import threading
from contextlib import closing
from functools import lru_cache
from pathlib import Path, PurePath
from urllib.parse import quote

from pyproj.datadir import get_data_dir, get_user_data_dir

from geokernels._forking import hold_during_forks

CDN = "https://cdn.proj.org"

database_lock = threading.RLock()
"""For searches that release the GIL: a child forked during one would wait for SQLite for ever."""
hold_during_forks(database_lock)


def pyproj_folders() -> list[str]:
    return [*get_data_dir().split(os.pathsep), get_user_data_dir()]


def data_folders() -> list[str]:
    """pyproj passes over `PROJ_DATA` where it has a database of its own, as its wheels do."""
    named = os.environ.get("PROJ_DATA") or os.environ.get("PROJ_LIB")
    return pyproj_folders() + [each for each in (named or "").split(os.pathsep) if each]


def database_path() -> Path:
    return next(path for each in data_folders() if (path := Path(each, "proj.db")).is_file())


def read_only_uri(path: PurePath) -> str:
    """SQLite refuses a host in a URI: a UNC path keeps its server, after four slashes."""
    text = path.as_posix()
    return f"file://{'' if text.startswith('/') else '/'}{quote(os.fsencode(text), '/:')}?mode=ro"


@lru_cache(maxsize=1024)
def _column(database: Path, query: str, value: str) -> tuple[str, ...]:
    address = read_only_uri(database.resolve())
    with database_lock, closing(sqlite3.connect(address, uri=True)) as connection:
        return tuple(str(row[0]) for row in connection.execute(query, {"value": value}) if row[0])


def query_database(query: str, value: str) -> tuple[str, ...]:
    """The first column of the answer to a query with the parameter `:value`."""
    return _column(database_path(), query, value)


def other_grid_names(name: str) -> tuple[str, ...]:
    """PROJ's GeoTIFF grids stand for older files, which it accepts in their place."""
    query = (
        "SELECT old_proj_grid_name FROM grid_alternatives WHERE proj_grid_name = :value UNION "
        "SELECT proj_grid_name FROM grid_alternatives WHERE old_proj_grid_name = :value"
    )
    return _column(database_path(), query, name)


def published_name(name: str) -> str | None:
    """The name under which PROJ distributes a grid, if it does."""
    query = (
        "SELECT proj_grid_name FROM grid_alternatives WHERE open_license AND direct_download "
        "AND :value IN (proj_grid_name, old_proj_grid_name, original_grid_name)"
    )
    return next(iter(query_database(query, name)), None)


def is_triangulation(name: str) -> bool:
    query = "SELECT proj_method FROM grid_alternatives WHERE proj_grid_name = :value"
    return "tinshift" in query_database(query, name)


def grid_operation_code(name: str) -> int | None:
    """PROJ drops the EPSG code of an operation whose geoid file it has renamed."""
    query = (
        "SELECT code FROM grid_transformation WHERE auth_name = 'EPSG' AND name = :value "
        "ORDER BY deprecated"
    )
    return next(map(int, _column(database_path(), query, name)), None)
