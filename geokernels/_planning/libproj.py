"""The one search that pyproj makes but does not show.

Where grids are missing, `Transformer.from_crs` has PROJ look for operations without them, through
other datums if need be: NAD27 reaches NAD83 through WGS 84. `TransformerGroup` never lists those.
So we put the same question to pyproj's own copy of PROJ, through its public C interface.
"""

import ctypes
import json
import os
import sys
import weakref
from contextlib import ExitStack
from ctypes import byref, c_char_p, c_double, c_int, c_void_p
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any

import pyproj.database

from geokernels._gridfiles.plan_cache import folder_times
from geokernels._gridfiles.proj_data import data_folders, database_lock, database_path

_PARTIAL_INTERSECTION = _DISCARD_IF_GRID_IS_MISSING = 1
_PROJ_5, _LOG_NOTHING = 0, 0
_ONE_LINE = (c_char_p * 2)(b"MULTILINE=NO", None)
_RESULTS = {
    "context_create": c_void_p,
    "create": c_void_p,
    "create_operation_factory_context": c_void_p,
    "create_operations": c_void_p,
    "list_get": c_void_p,
    "normalize_for_visualization": c_void_p,
    "get_name": c_char_p,
    "as_proj_string": c_char_p,
    "as_projjson": c_char_p,
    "coordoperation_get_accuracy": c_double,
}


@dataclass(frozen=True)
class Entry:
    """An operation in PROJ's terms, with x first."""

    name: str
    accuracy: float
    """Negative if unknown."""
    area: tuple[float, float, float, float] | None
    area_name: str
    definition: str
    json: str

    @cached_property
    def content(self) -> dict[str, Any]:
        return json.loads(self.json)


@cache
def _library() -> ctypes.CDLL | None:
    # The extension's handle reaches the libraries that it links to, except on Windows.
    extension = Path(pyproj.database.__file__)
    beside = extension.parents[1] / "pyproj.libs", Path(sys.prefix, "Library", "bin")
    for path in (extension, *(dll for folder in beside for dll in folder.glob("proj*.dll"))):
        try:
            library = ctypes.CDLL(str(path))
        except OSError:
            continue
        if hasattr(library, "proj_create_operations"):
            for name, result in _RESULTS.items():
                getattr(library, f"proj_{name}").restype = result
            return library
    return None


class _Session(ExitStack):
    """A PROJ context that sees pyproj's files. Each `with` frees all that was made in it."""

    def __init__(self, library: ctypes.CDLL) -> None:
        super().__init__()
        self._library = library
        self._context = c_void_p(library.proj_context_create())
        weakref.finalize(self, library.proj_context_destroy, self._context).atexit = False
        folders = [os.fsencode(folder) for folder in data_folders()]
        self.call("log_level", _LOG_NOTHING)
        self.call("context_set_search_paths", len(folders), (c_char_p * len(folders))(*folders))
        self.call("context_set_database_path", os.fsencode(database_path()), None, None)
        self.call("context_set_enable_network", 0)
        self.call("context_use_proj4_init_rules", 1)  # as pyproj does, for +init=epsg:4326

    def call(self, name: str, *arguments: Any) -> Any:
        return getattr(self._library, f"proj_{name}")(self._context, *arguments)

    def make(self, name: str, *arguments: Any, free: str = "destroy") -> c_void_p:
        if not (made := c_void_p(self.call(name, *arguments))):
            raise pyproj.exceptions.ProjError(f"proj_{name} failed")
        self.callback(getattr(self._library, f"proj_{free}"), made)
        return made

    def entry(self, found: c_void_p) -> Entry | None:
        """None for a method that PROJ cannot spell as a pipeline."""
        operation = self.make("normalize_for_visualization", found)
        if not (definition := self.call("as_proj_string", operation, _PROJ_5, None)):
            return None
        sides, place = [c_double() for _ in range(4)], c_char_p()
        bounded = self.call("get_area_of_use", operation, *map(byref, (*sides, place)))
        west, south, east, north = (side.value for side in sides)
        return Entry(
            self._library.proj_get_name(operation).decode(),
            self.call("coordoperation_get_accuracy", operation),
            (west, south, east, north) if bounded else None,
            (place.value or b"").decode(),
            definition.decode(),
            (self.call("as_projjson", operation, _ONE_LINE) or b"{}").decode(),
        )


@lru_cache(maxsize=1)
def _session(library: ctypes.CDLL, *_state: Any) -> _Session:
    """A new one opens the database, and has yet to read what most searches share. But it remembers
    which grids are missing, and cannot serve a forked child."""
    return _Session(library)


def without_missing_grids(
    source: pyproj.CRS, target: pyproj.CRS, superseded: bool = False
) -> list[Entry] | None:
    """The operations that `Transformer.from_crs` chooses among; None if PROJ is out of reach."""
    if (library := _library()) is None:
        return None
    with database_lock, _session(library, os.getpid(), *folder_times()) as proj:
        ends = [proj.make("create", crs.srs.encode()) for crs in (source, target)]
        rules = proj.make(
            "create_operation_factory_context", None, free="operation_factory_context_destroy"
        )
        setting = "operation_factory_context_set"
        proj.call(f"{setting}_spatial_criterion", rules, _PARTIAL_INTERSECTION)
        proj.call(f"{setting}_grid_availability_use", rules, _DISCARD_IF_GRID_IS_MISSING)
        proj.call(f"{setting}_discard_superseded", rules, not superseded)
        found = proj.make("create_operations", *ends, rules, free="list_destroy")
        count = library.proj_list_get_count(found)
        entries = (proj.entry(proj.make("list_get", found, c_int(i))) for i in range(count))
        return [entry for entry in entries if entry]
