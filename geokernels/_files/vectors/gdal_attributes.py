"""Arrow's columns in the types, and under the names, that GDAL's formats have."""

import math
from collections.abc import Iterable
from itertools import count
from typing import Any

import numpy as np

from geokernels._errors import warn
from geokernels._extras import require
from geokernels._files.arrow_stream import as_text
from geokernels._files.formats import SHAPEFILE, Format
from geokernels.geometry._geoarrow import is_binary, is_text

pa = require("pyarrow", "vector")

_JSON = {b"ARROW:extension:name": b"arrow.json"}
_WIDTH = b"GDAL:OGR:width"
_DBASE_NAME, _DBASE_WIDTH = 10, 254
_USUAL_WIDTH, _USUAL_DECIMALS = 24, 15


def gdal_name_of(name: str, taken: Iterable[str], writing: Format) -> str:
    """GDAL ignores letter case, and a Shapefile's names are short."""
    used, wanted = set(map(str.casefold, taken)), name or "field"
    if writing is SHAPEFILE:
        wanted = wanted.replace(":", "_")
    for number in count():
        ending = f"_{number}" * bool(number) if writing is SHAPEFILE else "_" * number
        if writing is SHAPEFILE:
            wanted = wanted.encode()[: _DBASE_NAME - len(ending)].decode(errors="ignore").rstrip()
        if (wanted + ending).casefold() not in used:
            break
    if wanted + ending != name:
        warn(f"{name} is now {wanted + ending}, as the {writing.name} format needs")
    return wanted + ending


def gdal_field(field: Any, writing: Format, values: Iterable[Any]) -> Any:
    """What the column becomes; a text where the format has nothing that holds its `values`."""
    kind, types = field.type, pa.types
    if writing is SHAPEFILE:
        width = (field.metadata or {}).get(_WIDTH, b"0")
        is_sized = is_text(kind) and width.isdigit() and 0 < int(width) <= _DBASE_WIDTH
        field = pa.field(field.name, kind, metadata={_WIDTH: width} if is_sized else None)
    if getattr(kind, "extension_name", None) == "arrow.json":
        return pa.field(field.name, pa.string(), metadata=_JSON)
    kind = getattr(kind, "storage_type", kind)
    kind = kind.value_type if types.is_dictionary(kind) else kind
    if is_text(kind) or kind == pa.null():
        return field.with_type(pa.string()).with_nullable(field.nullable or kind == pa.null())
    is_plain = types.is_integer(kind) or types.is_boolean(kind) or types.is_floating(kind)
    if is_plain and kind != pa.uint64():
        return field.with_type(pa.float32() if kind == pa.float16() else kind)
    if is_binary(kind) and writing is not SHAPEFILE:
        return field.with_type(pa.binary())
    if types.is_decimal(kind) and kind.precision <= 15:
        return field.with_type(pa.float64())
    nearest = pa.int64() if kind == pa.uint64() else pa.date32() if types.is_date(kind) else None
    if types.is_timestamp(kind) and writing is not SHAPEFILE:
        nearest = pa.timestamp("ms", kind.tz and "UTC")
    if nearest and all(_fits(array, nearest) for array in values):
        return field.with_type(nearest)
    is_nested = types.is_nested(kind)
    warn(f"{field.name} is written as {'JSON' if is_nested else 'text'}")
    return pa.field(field.name, pa.string(), metadata=_JSON if is_nested else None)


def _fits(array: Any, kind: Any) -> bool:
    try:
        array.cast(kind)
    except pa.ArrowInvalid:
        return False
    return True


def gdal_array(array: Any, field: Any) -> Any:
    array = array.dictionary_decode() if pa.types.is_dictionary(array.type) else array
    stored = getattr(array, "storage", array)
    is_time = pa.types.is_timestamp(stored.type) or pa.types.is_time(stored.type)
    if field.type == pa.string() and not (is_text(stored.type) or is_time):
        return pa.array(map(as_text, array.to_pylist()), pa.string())
    return stored.cast(field.type)


def dbase_sizes(batches: Iterable[Any]) -> dict[int, tuple[int, int]]:
    """The width and the decimals of each column of floats that GDAL's usual ones would change."""
    digits: dict[int, tuple[int, int]] = {}
    for batch in batches:
        for place, array in enumerate(batch.columns):
            if pa.types.is_floating(array.type):
                sizes = abs(array.to_numpy(zero_copy_only=False).astype(float))
                sizes = sizes[np.isfinite(sizes)]
                small = sizes[sizes < 0.1]
                least = small[small.round(_USUAL_DECIMALS) != small].min(initial=10)
                whole, decimals = digits.get(place, (0, _USUAL_DECIMALS))
                digits[place] = (
                    max(whole, len(f"{sizes.max(initial=0):.0f}")),
                    max(decimals, 16 - math.floor(math.log10(least))),
                )
    return {
        place: (min(whole + decimals + 2, _DBASE_WIDTH), min(decimals, _DBASE_WIDTH - 20))
        for place, (whole, decimals) in digits.items()
        if whole + 2 > _USUAL_WIDTH or decimals > _USUAL_DECIMALS
    }
