"""Arrow's columns in the types that GDAL's formats have."""

from typing import Any

from geokernels._errors import warn
from geokernels._extras import require
from geokernels._files.arrow_stream import as_text
from geokernels._files.formats import SHAPEFILE, Format
from geokernels.geometry._geoarrow import is_binary, is_text

pa = require("pyarrow", "vector")

_JSON = {b"ARROW:extension:name": b"arrow.json"}


def gdal_field(field: Any, writing: Format) -> Any:
    """What the column becomes; a text where the format has nothing like it."""
    kind, types = field.type, pa.types
    if getattr(kind, "extension_name", None) == "arrow.json":
        return pa.field(field.name, pa.string(), metadata=_JSON)
    kind = getattr(kind, "storage_type", kind)
    kind = kind.value_type if types.is_dictionary(kind) else kind
    if is_text(kind) or kind == pa.null():
        return field.with_type(pa.string()).with_nullable(field.nullable or kind == pa.null())
    if kind in (pa.uint64(), pa.float16()):
        return field.with_type(pa.int64() if kind == pa.uint64() else pa.float32())
    plain = (types.is_integer, types.is_floating, types.is_boolean, types.is_date)
    if is_binary(kind) and writing != SHAPEFILE:
        return field.with_type(pa.binary())
    if types.is_timestamp(kind) and writing != SHAPEFILE:
        return field.with_type(kind)
    if any(test(kind) for test in plain):
        return field.with_type(kind)
    if types.is_decimal(kind) and kind.precision <= 15:
        return field.with_type(pa.float64())
    is_nested = types.is_nested(kind)
    warn(f"{field.name} is written as {'JSON' if is_nested else 'text'}")
    return pa.field(field.name, pa.string(), metadata=_JSON if is_nested else None)


def gdal_array(array: Any, field: Any) -> Any:
    array = array.dictionary_decode() if pa.types.is_dictionary(array.type) else array
    if pa.types.is_timestamp(field.type) and field.type.unit in ("us", "ns"):
        ticks, per_millisecond = array.cast(pa.int64()), 1000 if field.type.unit == "us" else 10**6
        if (ticks.drop_null().to_numpy() % per_millisecond).any():
            warn(f"{field.name} keeps its times only to the millisecond")
    stored = getattr(array, "storage", array)
    if field.type == pa.string() and not is_text(stored.type):
        return pa.array(map(as_text, array.to_pylist()), pa.string())
    return stored.cast(field.type)
