"""Arrow columns of geometries: GeoArrow's labels, and columns of WKB."""

from __future__ import annotations

import json
from functools import cache
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from geokernels._errors import CRSError, InputError
from geokernels._extras import require
from geokernels._planning.system import System, system
from geokernels.geometry._mover import system_of_srid
from geokernels.geometry._wkb import Wkb

pa = require("pyarrow", "io")

NAME, METADATA = b"ARROW:extension:name", b"ARROW:extension:metadata"


class _GeoArrowType(pa.ExtensionType):  # type: ignore[name-defined]
    """Carries a label where no library has registered GeoArrow's types. It is not registered."""

    own_name: str

    def __init__(self, storage: Any, metadata: bytes) -> None:
        self._metadata = metadata
        super().__init__(storage, self.own_name)

    def __arrow_ext_serialize__(self) -> bytes:
        return self._metadata

    @classmethod
    def __arrow_ext_deserialize__(cls, storage: Any, metadata: bytes) -> _GeoArrowType:
        return cls(storage, metadata)

    def __reduce__(self) -> tuple[Any, ...]:
        return extension_type, (self.storage_type, self.own_name, self._metadata)


@cache
def _class_named(name: str) -> type:
    """pyarrow rebuilds a type from its class, its storage and its metadata, without its name."""
    return type("GeoArrowType", (_GeoArrowType,), {"own_name": name})


def extension_type(storage: Any, name: str, metadata: bytes) -> Any:
    return _class_named(name)(storage, metadata)


def read_crs(crs: Any) -> System | None:
    """PROJJSON, WKT, a code or an SRID, as GeoArrow, GeoParquet and Parquet give them."""
    if isinstance(crs, dict):
        return system(json.dumps(crs))
    if crs is None or crs == "":
        return None
    number = str(crs).removeprefix("srid:")
    if not number.isdecimal():
        return system(crs)
    if (found := system_of_srid(int(number))) is None and int(number):
        raise CRSError(f"the SRID {number} is no code of EPSG's or Esri's")
    return found


class Extension(NamedTuple):
    """A GeoArrow extension type, such as "geoarrow.wkb" with its `crs` and `edges`."""

    name: str
    metadata: dict[str, Any]

    @classmethod
    def of(cls, field: Any) -> Extension | None:
        stated = field.metadata or {}
        name, text = stated.get(NAME, b"").decode(errors="replace"), stated.get(METADATA)
        if isinstance(field.type, pa.ExtensionType):
            name, text = field.type.extension_name, field.type.__arrow_ext_serialize__()
        if not name.startswith("geoarrow.") and name != "ogc.wkb":
            return None
        try:
            return cls(name.replace("ogc.", "geoarrow."), dict(json.loads(text or "{}")))
        except (ValueError, TypeError):
            raise InputError(f"the column's GeoArrow metadata is no JSON: {text!r:.80}") from None

    @property
    def encoding(self) -> str:
        return self.name.removeprefix("geoarrow.")

    @property
    def edges(self) -> str:
        return self.metadata.get("edges") or "planar"

    def moved_to(self, target: System | None) -> Extension:
        if target is None:
            rest = {k: v for k, v in self.metadata.items() if k not in ("crs", "crs_type", "edges")}
            return Extension(self.name, rest)
        metadata = self.metadata | {"crs": target.crs.to_json_dict(), "crs_type": "projjson"}
        if not target.is_angular:
            metadata.pop("edges", None)
        return Extension(self.name, metadata)

    @property
    def serialized(self) -> bytes:
        return json.dumps(self.metadata).encode()

    def as_type(self, storage: Any, like: Any = None) -> Any:
        """Of the class of `like`, if that is an extension type."""
        if isinstance(like, pa.ExtensionType) and like.extension_name != self.name:
            # pyarrow gives the class that is registered for the name, if there is one.
            label = {NAME: self.name.encode(), METADATA: self.serialized}
            capsule = pa.field("", storage, metadata=label).__arrow_c_schema__()
            like = pa.field(SimpleNamespace(__arrow_c_schema__=lambda: capsule)).type
        if isinstance(like, pa.ExtensionType):
            return like.__arrow_ext_deserialize__(storage, self.serialized)
        return extension_type(storage, self.name, self.serialized)


def storage_type(kind: Any) -> Any:
    return getattr(kind, "storage_type", kind)


def storage_of(array: Any) -> Any:
    return getattr(array, "storage", array)


def is_binary(kind: Any) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return kind in (pa.binary(), pa.large_binary(), pa.binary_view(), pa.null())


def is_text(kind: Any) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view())


def validity(array: Any) -> np.ndarray:
    if not array.null_count:
        return np.ones(len(array), bool)
    return array.is_valid().to_numpy(zero_copy_only=False, writable=True)


def read_wkb(array: Any, first_row: int = 0) -> Wkb:
    """Without a copy, unless the array is of views or a dictionary."""
    if array.type not in (pa.binary(), pa.large_binary()):
        array = array.cast(pa.large_binary())
    if not len(array):
        return Wkb.from_values([])
    _, offsets, data = array.buffers()
    width = np.dtype(np.int32 if array.type == pa.binary() else np.int64)
    offsets = np.frombuffer(offsets, width, len(array) + 1, array.offset * width.itemsize)
    data = np.frombuffer(data or b"", np.uint8)
    if 0 < offsets[0] <= len(data):
        data, offsets = data[offsets[0] :], offsets - offsets[0]
    return Wkb(data[: max(offsets[-1], 0)], offsets, validity(array), first_row)


def wkb_array(column: Wkb, kind: Any) -> Any:
    bitmap = None if column.present.all() else np.packbits(column.present, bitorder="little")
    parts = bitmap, column.offsets, column.data
    buffers = [None if part is None else pa.py_buffer(part) for part in parts]
    own = pa.binary() if column.offsets.dtype == np.int32 else pa.large_binary()
    array = pa.Array.from_buffers(own, len(column), buffers)
    if pa.types.is_dictionary(kind):
        return array.cast(kind.value_type).dictionary_encode().cast(kind)
    array = pa.nulls(len(array)) if kind == pa.null() else array.cast(kind)
    if kind == pa.binary_view() and array.buffers()[-1] is None:  # pyarrow 24 crashes on its export
        return pa.array(array.to_pylist(), kind)
    return array
