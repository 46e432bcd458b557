"""Where a Zarr array lies, by GDAL's `_CRS` and the conventions `proj:` and `spatial:`."""

import json
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from geokernels._errors import InputError


def is_placing(key: Hashable) -> bool:
    return key in ("_CRS", "zarr_conventions") or str(key).startswith(("proj:", "spatial:"))


def stated_crs(attributes: Mapping[Any, Any]) -> Any:
    """The fullest definition, or None."""
    own = gdal if isinstance(gdal := attributes.get("_CRS"), Mapping) else {}
    forms = (
        *map(own.get, ("wkt", "projjson", "url")),
        *(attributes.get(f"proj:{form}") for form in ("wkt2", "projjson", "code", "epsg")),
    )
    found = next(filter(None, forms), None)
    return json.dumps(found) if isinstance(found, Mapping) else found


def proj_attributes(wkt: str) -> dict[str, Any]:
    convention = {"name": "proj:", "uuid": "f17cb550-5864-4468-aeb7-f3180cfb622f"}
    return {"zarr_conventions": [convention], "proj:wkt2": wkt}


def stated_cells(attributes: Mapping[Any, Any]) -> tuple[list[str], list[float]] | None:
    """The dimensions of the rows and the columns, and a geotransform in GDAL's order."""
    stated = attributes.get("spatial:transform", attributes.get("proj:transform"))
    if stated is None or attributes.get("spatial:transform_type", "affine") != "affine":
        return None
    try:
        a, b, x, d, e, y = np.array(stated, float)[:6].tolist()
        *_, rows, columns = attributes.get("spatial:dimensions", ("y", "x"))
    except (TypeError, ValueError, IndexError):
        raise InputError("spatial:transform needs six numbers, and two dimensions") from None
    if attributes.get("spatial:registration") == "node":  # it gives the first cell's centre
        x, y = x - (a + b) / 2, y - (d + e) / 2
    return [rows, columns], [x, a, b, y, d, e]
