"""A Zarr 3 store as GDAL writes it, in the words of the specification."""

import json
from typing import Any

from zarr.storage import LocalStore

_OF_GDAL = {"_CRS", "COLOR_INTERPRETATION"}


class Store(LocalStore):
    """An array must have a `fill_value`, so zarr's default of 0 marks no gaps. GDAL writes 0 only
    for a nodata value, and for integers without one a null, which zarr refuses."""

    async def get(self, key: str, *args: Any, **options: Any) -> Any:
        found = await super().get(key, *args, **options)
        if found is None or not key.endswith("zarr.json"):
            return found
        array = json.loads(found.to_bytes())
        fill, attributes = array.get("fill_value", ""), array.get("attributes") or {}
        if fill is None:
            array["fill_value"] = 0
        elif fill == 0 and _OF_GDAL & attributes.keys() and "storage_transformers" not in array:
            # zarr, which may have copied GDAL's attributes, always lists its transformers.
            is_float = str(array["data_type"]).startswith("float")
            attributes.setdefault("_FillValue", "AAAAAAAAAAA=" if is_float else 0)  # as xarray's
        return type(found).from_bytes(json.dumps(array).encode())
