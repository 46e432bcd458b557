"""Where PROJ keeps its files, and the facts of its database that pyproj does not offer."""

import atexit
import os
import sqlite3
import threading
from functools import lru_cache
from pathlib import Path, PurePath
from typing import Any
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


@lru_cache(maxsize=8)
def _connection(database: Path, _process: int) -> sqlite3.Connection:
    """Kept, as a new one takes milliseconds to read the schema. A forked child needs its own."""
    address = read_only_uri(database.resolve())
    connection = sqlite3.connect(address, uri=True, check_same_thread=False)
    atexit.register(connection.close)
    return connection


@lru_cache(maxsize=1024)
def _rows(database: Path, query: str, value: str = "") -> list[tuple[Any, ...]]:
    with database_lock:
        return _connection(database, os.getpid()).execute(query, {"value": value}).fetchall()


def query_database(query: str, value: str) -> tuple[str, ...]:
    """The first column of the answer to a query with the parameter `:value`."""
    return tuple(str(row[0]) for row in _rows(database_path(), query, value) if row[0])


def _grid_names() -> list[tuple[Any, ...]]:
    """All at once: a pair may name dozens of grids."""
    query = (
        "SELECT proj_grid_name, old_proj_grid_name, original_grid_name, "
        "open_license AND direct_download FROM grid_alternatives"
    )
    return _rows(database_path(), query)


def other_grid_names(name: str) -> tuple[str, ...]:
    """PROJ's GeoTIFF grids stand for older files, which it accepts in their place."""
    pairs = (row[:2] for row in _grid_names() if row[1] and name in row[:2])
    return tuple(sorted({old if new == name else new for new, old in pairs}))


def published_name(name: str) -> str | None:
    """The name under which PROJ distributes a grid, if it does."""
    return next((row[0] for row in _grid_names() if row[3] and name in row[:3]), None)


def is_triangulation(name: str) -> bool:
    query = "SELECT proj_method FROM grid_alternatives WHERE proj_grid_name = :value"
    return "tinshift" in query_database(query, name)


def grid_operation_code(name: str) -> int | None:
    """PROJ drops the EPSG code of an operation whose geoid file it has renamed."""
    query = (
        "SELECT code FROM grid_transformation WHERE auth_name = 'EPSG' AND name = :value "
        "ORDER BY deprecated"
    )
    return next(map(int, query_database(query, name)), None)
