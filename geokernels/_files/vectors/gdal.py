"""pyogrio, set up for our use."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from typing import Any

from geokernels._errors import GeokernelsError, InputError
from geokernels._extras import require
from geokernels._files.formats import Format
from geokernels._files.vectors.pyogrio_internals import name_further_types
from geokernels._messages import Cure

pyogrio = require("pyogrio", "vector")
ArrowException = require("pyarrow", "vector").ArrowException

_NO_PROXY = "offline://none"  # curl knows no such scheme, and so connects to nothing
_SETTINGS = {
    # GDAL's own quick reader of FlatGeobuf gives broken offsets for a null geometry.
    "OGR_FLATGEOBUF_STREAM_BASE_IMPL": True,
    "OSM_USE_CUSTOM_INDEXING": False,  # which needs the nodes in order
    # A file may name a schema, a style or a table on another host.
    "GML_DOWNLOAD_SCHEMA": False,
    "GML_DOWNLOAD_WFS_SCHEMA": False,
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
    "LIBKML_EXTERNAL_STYLE": False,
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GDAL_HTTP_PROXY": _NO_PROXY,
    "GDAL_HTTPS_PROXY": _NO_PROXY,
}
_LOCK = Lock()
_replaced: list[dict[str, Any]] = []
"""The settings that each job which is running found. They belong to the whole process."""
NEEDS_ENCODING = Cure(": if it is not UTF-8, pass {encoding}, such as cp1252 for Western Windows")

name_further_types(pyogrio)


@dataclass
class GdalLayer:
    """What GDAL's writers can keep of a layer that it reads."""

    format: Format | None = None
    declared_type: str | None = None
    """Of its geometries, in pyogrio's words."""
    id_column: str | None = None
    metadata: dict[str, str] | None = None
    file_metadata: dict[str, str] | None = None
    copied_shapefile: Path | None = None
    """One whose table goes as it is, with its widths and its encoding."""
    copy_geopackage: Callable[[Path], None] | None = None
    """Makes the file in which only the geometries are to be replaced."""


def gdal_name(path: Path) -> str:
    """Absolute, so that it cannot be taken for an address or a driver's prefix."""
    name = str(path.absolute())
    if pyogrio.util.vsi_path(name) != name or name.startswith("/vsi"):
        raise InputError(f"GDAL would take {name} for an archive: use a path without '!'")
    return name


@contextmanager
def gdal_settings() -> Iterator[None]:
    with _LOCK:
        _replaced.append({key: pyogrio.get_gdal_config_option(key) for key in _SETTINGS})
        pyogrio.set_gdal_config_options(_SETTINGS)
    try:
        yield
    finally:
        with _LOCK:
            pyogrio.set_gdal_config_options(_replaced.pop())


@contextmanager
def failing_as(what: str) -> Iterator[None]:
    """SQLite's and Arrow's errors, and GDAL's, which are RuntimeErrors, as ours."""
    try:
        yield
    except GeokernelsError:
        raise
    except UnicodeDecodeError:
        raise InputError(what, NEEDS_ENCODING) from None
    except (RuntimeError, sqlite3.Error, ArrowException) as error:
        cause = str(error).partition("; It might help")[0]  # pyogrio's advice is for its callers
        raise InputError(f"{what}: {cause}") from None
