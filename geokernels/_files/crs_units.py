"""EPSG's units, for a CRS that a file states in parts."""

import math
from functools import cache
from typing import Any

import pyproj

from geokernels._gridfiles.proj_data import database_lock


@cache
def epsg_units(category: str) -> dict[int, Any]:
    with database_lock:
        found = pyproj.database.get_units_map("EPSG", category, allow_deprecated=True).values()
    return {int(unit.code): unit for unit in found}


def unit_code(size: float) -> int | None:
    fits = (
        code for code, unit in epsg_units("linear").items() if is_same_size(unit.conv_factor, size)
    )
    return min(fits, default=None)


def is_same_size(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-9)


def length_unit(size: float) -> dict[str, Any]:
    name = epsg_units("linear")[code].name if (code := unit_code(size)) else f"{size} metres"
    return {"type": "LinearUnit", "name": name, "conversion_factor": size}


def vertical_crs(size: float, datum: dict[str, Any] | None = None) -> pyproj.CRS:
    datum = datum or {"type": "VerticalReferenceFrame", "name": "unknown"}
    axis = {"name": "Gravity-related height", "abbreviation": "H", "direction": "up"}
    axes = {"subtype": "vertical", "axis": [axis | {"unit": length_unit(size)}]}
    definition = {"type": "VerticalCRS", "name": datum["name"], "datum": datum}
    return pyproj.CRS.from_json_dict(definition | {"coordinate_system": axes})
