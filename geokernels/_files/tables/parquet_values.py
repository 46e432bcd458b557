"""Parquet's values that Arrow has no type for, on their way to another format."""

import struct
from collections.abc import Callable, Iterator
from typing import Any

from geokernels._extras import require
from geokernels._files.losses import Losses
from geokernels.geometry._geoarrow import storage_of, storage_type

pa = require("pyarrow", "io")

_CURE = "write Parquet"
_UTC = "Time(isAdjustedToUTC=true"


def _types_in(kind: Any) -> Iterator[Any]:
    """Itself and all below it, in the order of Parquet's schema."""
    yield kind
    for child in range(storage_type(kind).num_fields):
        yield from _types_in(storage_type(kind).field(child).type)


def _is_variant(kind: Any) -> bool:
    """By its parts, as Arrow drops the annotation."""
    parts = {each.name: each.type for each in kind} if pa.types.is_struct(kind) else {}
    is_encoded = parts.pop("metadata", None) == pa.binary()
    return is_encoded and bool(parts) and parts.keys() <= {"value", "typed_value"}


def _interval(stored: bytes) -> str:
    """As ISO 8601 writes it."""
    months, days, milliseconds = struct.unpack("<3i", stored)
    return f"P{months}M{days}DT{milliseconds / 1000:.3f}S"


def _as_intervals(array: Any) -> Any:
    return pa.array((each and _interval(each) for each in array.to_pylist()), pa.string())


def _as_utc_times(array: Any) -> Any:
    join = require("pyarrow.compute", "io").binary_join_element_wise
    return join(array.cast(pa.string()), "Z", "")


def conversions(reader: Any, losses: Losses) -> dict[int, Callable[[Any], Any]]:
    """What makes text of some columns, by their places. States what cannot be kept."""
    found: dict[int, Callable[[Any], Any]] = {}
    leaves = iter(reader.metadata.schema)
    # Arrow has marked all its times as UTC.
    means_utc = not (reader.metadata.created_by or "").startswith("parquet-cpp")
    for place, field in enumerate(reader.schema):
        kinds = list(_types_in(field.type))
        own = [str(next(leaves).logical_type) for k in kinds if not storage_type(k).num_fields]
        if any(map(_is_variant, map(storage_type, kinds))):
            losses.state(f"the meaning of {field.name}, whose VARIANT stays encoded", _CURE)
        elif "pandas.period" in f"{field.type} {field.metadata}":  # in either, as pandas is loaded
            losses.state(f"the periods of {field.name}, which become their numbers", _CURE)
        for start, convert in (("Interval", _as_intervals), *[(_UTC, _as_utc_times)] * means_utc):
            if any(each.startswith(start) for each in own):
                if len(kinds) == 1:
                    found[place] = convert
                else:
                    losses.state(f"the type of the intervals or times inside {field.name}", _CURE)
    return found


def _instants(array: Any) -> Iterator[Any]:
    """The ticks of each column of timestamps in it."""
    array = storage_of(array)
    if pa.types.is_timestamp(array.type):
        yield array.view(pa.int64()).drop_null().to_numpy()
    elif array.type.num_fields:
        for child in array.flatten() if pa.types.is_struct(array.type) else [array.values]:
            yield from _instants(child)


def int96_unit(reader: Any, losses: Losses) -> str:
    """INT96 holds nanoseconds of any year. In 64 bits, Arrow's wrap around outside 1677 to 2262."""
    has_nanoseconds = wraps = False
    names = [each.path for each in reader.metadata.schema if each.physical_type == "INT96"]
    readings = (reader.in_unit(unit).batches(1 << 16, names) for unit in ("us", "ns"))
    for batches in zip(*readings, strict=True) if names else ():
        for micro, nano in zip(*(_instants(b.to_struct_array()) for b in batches), strict=True):
            has_nanoseconds |= bool((micro * 1000 != nano).any())  # which wrap alike
            wraps |= bool((micro != nano // 1000).any())
    if has_nanoseconds and wraps:
        losses.state(f"the nanoseconds of {', '.join(names)}", _CURE)
    return "ns" if has_nanoseconds and not wraps else "us"
