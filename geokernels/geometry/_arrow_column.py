"""An Arrow column of geometries, in any encoding and any number of chunks."""

from __future__ import annotations

from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from geokernels._arrays.libraries import is_polars_series
from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._planning.system import System
from geokernels.geometry import _geoarrow as geoarrow
from geokernels.geometry import _native as native
from geokernels.geometry._mover import Epochs, Fates, Mover, epochs_of, system_of_srid
from geokernels.geometry._wkb import Wkb

pa = require("pyarrow", "io")


def as_wkb(array: Any, encoding: str | None, first_row: int = 0) -> Wkb:
    """`array` is a chunk without its extension type."""
    if geoarrow.is_binary(array.type):
        return geoarrow.read_wkb(array, first_row)
    if encoding == "wkt":
        from geokernels.geometry._shapes import wkt_as_wkb

        return wkt_as_wkb(array.to_numpy(zero_copy_only=False), first_row)
    if (kind := native.kind_of(array.type, encoding)) is None:
        raise InputError(native.UNLABELLED)
    return geoarrow.read_wkb(native.as_wkb(array, kind), first_row)


def moved_chunk(
    array: Any, encoding: str | None, mover: Mover, epochs: Epochs, first_row: int = 0
) -> tuple[Any, Fates]:
    """A `Wkb`, or a chunk in the same native encoding, or else in that of its multi-part form."""
    array = geoarrow.storage_of(array)
    if geoarrow.is_binary(array.type) or encoding == "wkt":
        return mover.move_wkb(as_wkb(array, encoding, first_row), epochs)
    return native.move(array, native.kind_of(array.type, encoding), mover, epochs)


def stored_chunk(moved: Any, kind: Any, decimals: int | None = None) -> Any:
    """What `moved_chunk` gives, as a chunk of this type."""
    if not isinstance(moved, Wkb):
        return moved
    if not geoarrow.is_text(kind):
        return geoarrow.wkb_array(moved, kind)
    from geokernels.geometry._shapes import wkb_as_wkt

    return pa.array(wkb_as_wkt(moved, decimals), kind)


def _imported(given: Any) -> tuple[Any, Any]:
    """The array or chunked array, and its field, whose metadata pyarrow's own import drops."""
    if isinstance(given, pa.Table | pa.RecordBatch):
        raise InputError("this is a table: pass its column of geometries")
    if isinstance(given, pa.Array | pa.ChunkedArray):
        return given, pa.field("", given.type)
    if hasattr(given, "__arrow_c_array__"):
        schema = SimpleNamespace(__arrow_c_schema__=lambda: given.__arrow_c_array__()[0])
        return pa.array(given), pa.field(schema)
    column = pa.chunked_array(given)
    field = pa.field(given) if hasattr(given, "__arrow_c_schema__") else pa.field("", column.type)
    return column, field


class ArrowColumn:
    def __init__(self, given: Any) -> None:
        self._given = given
        self._column, field = _imported(given)
        self._extension = geoarrow.Extension.of(field)
        self._encoding = self._extension.encoding if self._extension else None
        self._chunks = list(
            map(geoarrow.storage_of, getattr(self._column, "chunks", [self._column]))
        )
        self.shape: tuple[int, ...] = (len(self._column),)

    def _numbered(self) -> Iterator[tuple[slice, Any]]:
        start = 0
        for chunk in self._chunks:
            yield slice(start, start := start + len(chunk)), chunk

    def label(self) -> System | None:
        return geoarrow.read_crs(self._extension.metadata.get("crs")) if self._extension else None

    def srid_label(self) -> System | None:
        if not geoarrow.is_binary(geoarrow.storage_type(self._column.type)):
            return None
        return system_of_srid(next(filter(None, map(Wkb.first_srid, self.wkb())), 0))

    def wkb(self) -> Iterator[Wkb]:
        for rows, chunk in self._numbered():
            yield as_wkb(chunk, self._encoding, rows.start)

    def moved(self, mover: Mover, epochs: Epochs) -> tuple[Any, Fates]:
        chunks, fates, extension = [], np.zeros(self.shape, np.int8), self._extension
        if extension and extension.edges != "planar":
            mover = mover.for_column(extension.edges, keeps_edges=mover.target.is_angular)
        for rows, chunk in self._numbered():
            own = epochs_of(epochs, rows)
            moved, fates[rows] = moved_chunk(chunk, self._encoding, mover, own, rows.start)
            chunks.append(stored_chunk(moved, chunk.type))
        if any(chunk.type != chunks[0].type for chunk in chunks):  # only some have had a cut
            whole = pa.concat_arrays(self._chunks)
            whole, _ = moved_chunk(whole, self._encoding, mover.for_column(mover.edges), epochs)
            chunks = [whole[rows] for rows, _ in self._numbered()]
        kind = chunks[0].type if chunks else geoarrow.storage_type(self._column.type)
        if extension:
            extension = extension._replace(
                name=f"geoarrow.{native.encoding_of(kind, self._encoding)}"
            )
            kind = extension.moved_to(mover.target).as_type(kind, self._column.type)
            chunks = [kind.wrap_array(chunk) for chunk in chunks]
        is_chunked = isinstance(self._column, pa.ChunkedArray)
        column = pa.chunked_array(chunks, kind) if is_chunked else chunks[0]
        return self._as_given(column), fates

    def _as_given(self, column: Any) -> Any:
        given = self._given
        return type(given)(given.name, column) if is_polars_series(given) else column

    def measured(self, values: np.ndarray, name: str) -> Any:
        if is_polars_series(self._given):
            return self._as_given(pa.array(values, from_pandas=True))
        return np.ma.masked_invalid(values) if self._column.null_count else values
