"""Features' properties to and from Arrow's columns."""

import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from geokernels._errors import warn
from geokernels._extras import require
from geokernels._files.arrow_stream import as_text
from geokernels._files.formats import CSV, GEOPARQUET, PARQUET, SHAPEFILE, Format
from geokernels._files.vectors.geojson.document import msgspec, with_nan
from geokernels.geometry._geoarrow import is_binary

pa = require("pyarrow", "vector")
pc = require("pyarrow.compute", "vector")

_DAY, _CLOCK = r"[1-9]\d{3}-\d\d-\d\d", r"([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,3})?"
_TIMES = {
    _DAY: pa.date32(),
    f"{_DAY}T{_CLOCK}": pa.timestamp("ms"),
    rf"{_DAY}T{_CLOCK}(Z|[+-]\d\d:(00|15|30|45))": pa.timestamp("ms", "UTC"),
}
_MIXED = {b"GDAL:OGR:subtype": b"JSON"}
"""Of JSON in which a text has quotes only if it would be another value without them."""


class Column:
    """Finds the type that holds all the values of a property. JSON holds any."""

    def __init__(self) -> None:
        self._types: set[type] = set()
        self._largest = 0
        """Of the integers, in size."""
        self._times = dict(_TIMES)
        """Those that all texts are."""
        self._items: Column | None = None

    def add(self, values: Sequence[Any]) -> None:
        self._types |= (types := set(map(type, values)) - {type(None)})
        if int in types:
            whole = [each for each in values if type(each) is int]
            self._largest = max(self._largest, max(whole), -min(whole))
        if types == {str}:
            first = next(each for each in values if each is not None)
            self._times = {
                pattern: kind
                for pattern, kind in self._times.items()
                if re.fullmatch(pattern, first) and _are_times(values, pattern, kind)
            }
        if types == {list}:
            self._items = self._items or Column()
            items = [item for each in values if each for item in each]
            self._items.add([{} if type(item) is list else item for item in items])

    def _plain_type(self) -> Any:
        if self._types == {int} and self._largest < 2**63:
            return pa.int32() if self._largest < 2**31 else pa.int64()
        if float in self._types and self._types <= {int, float} and self._largest <= 2**53:
            return pa.float64()
        return (
            pa.string() if self._types <= {str} else pa.bool_() if self._types == {bool} else None
        )

    def field(self, name: str, writing: Format) -> Any:
        kind = self._plain_type()
        if writing is CSV and kind is None:  # it has no types to mix
            return pa.field(name, pa.string())
        if self._types == {str} and self._times and writing is not CSV:
            (time,) = self._times.values()
            if time == pa.date32() or writing in (PARQUET, GEOPARQUET):
                return pa.field(name, time)
            if writing is not SHAPEFILE:  # each keeps its own zone
                return pa.field(name, kind, metadata={"GDAL:OGR:type": "DateTime"})
        if kind is None and str in self._types:
            warn(f"the property {name} has several types, and is written as text")
            return pa.field(name, pa.string(), metadata=_MIXED)
        if self._types == {list} and self._items and writing in (PARQUET, GEOPARQUET):
            kind = (items := self._items._plain_type()) and pa.list_(items)
        return pa.field(name, kind or pa.json_())

    def array(self, values: list[Any], raw: Callable[[], list[Any]], field: Any) -> Any:
        """`raw` gives the values' own texts, which alone have all their digits."""
        kind, is_mixed = field.type, field.metadata == _MIXED
        if kind == pa.json_() or kind == pa.string() and not self._types <= {str}:
            values = [
                value
                if value is None or type(value) is str and not (is_mixed and _is_json(value))
                else with_nan(bytes(text))
                for value, text in zip(values, raw(), strict=True)
            ]
        is_read = kind == pa.json_() or pa.types.is_temporal(kind)
        return pa.array(values, pa.string()).cast(kind) if is_read else pa.array(values, kind)


def _are_times(values: Sequence[Any], pattern: str, kind: Any) -> bool:
    with suppress(pa.ArrowInvalid):
        (texts := pa.array(values, pa.string())).cast(kind)
        return bool(pc.all(pc.match_substring_regex(texts, f"^{pattern}$")).as_py())
    return False


def _is_json(text: str | None) -> bool:
    with suppress(ValueError, RecursionError):
        json.loads(text or "")  # which takes NaN too
        return True
    return False


def json_values(array: Any, field: Any) -> list[Any]:
    """A column, as msgspec writes it without loss."""
    types = pa.types
    array = array.dictionary_decode() if types.is_dictionary(array.type) else array
    kind = array.type
    if getattr(kind, "extension_name", None) == "arrow.json" or field.metadata == _MIXED:
        return [msgspec.Raw(text) if _is_json(text) else text for text in array.to_pylist()]
    if types.is_timestamp(kind):
        array = array.cast(pa.timestamp(kind.unit, kind.tz and "UTC")).cast(pa.string())
        array = pc.replace_substring_regex(
            pc.replace_substring(array, " ", "T"), r"\.0+(Z?)$", r"\1"
        )
    elif types.is_date(kind) or types.is_time(kind):
        array = array.cast(pa.string())
    elif kind == pa.float32():  # 0.1, not 0.10000000149
        array = array.cast(pa.string()).cast(pa.float64())
    values: list[Any] = array.to_pylist()
    return list(map(as_text, values)) if is_binary(kind) else values
