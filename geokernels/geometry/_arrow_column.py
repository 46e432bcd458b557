"""An Arrow column of geometries, in any encoding and any number of chunks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from geokernels._arrays.libraries import is_polars_series
from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._planning.system import System
from geokernels._points.row_crs import system_of_srid
from geokernels.geometry import _geoarrow as geoarrow
from geokernels.geometry import _native as native
from geokernels.geometry._mover import NULL, Epochs, Fates, Groups, Mover, epochs_of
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


def row_srids(array: Any, encoding: str | None) -> np.ndarray:
    """0 for a geometry without one, and -1 for a null."""
    array = geoarrow.storage_of(array)
    if geoarrow.is_binary(array.type):
        return as_wkb(array, encoding).row_srids()
    if encoding != "wkt":
        return geoarrow.validity(array) - np.int64(1)
    from geokernels.geometry._shapes import split_srids

    return split_srids(array.to_numpy(zero_copy_only=False))[1]


def moved_rows(
    array: Any, encoding: str | None, groups: Groups, epochs: Epochs, first_row: int = 0
) -> tuple[Any, Fates]:
    """As `moved_chunk`, for rows in several CRS."""
    array = geoarrow.storage_of(array)
    if array.type in (pa.binary_view(), pa.string_view()):  # Arrow cannot take rows of these
        array = array.cast(pa.large_string() if encoding == "wkt" else pa.large_binary())
    is_wkb = geoarrow.is_binary(array.type) or encoding == "wkt"
    fates, parts = np.where(geoarrow.validity(array), NULL, 0).astype(np.int8), []
    order, taken = np.zeros(len(array), np.intp), 1  # a null comes first
    for mover, rows in groups:
        try:
            part, fates[rows] = moved_chunk(
                array.take(rows), encoding, mover, epochs_of(epochs, rows)
            )
        except InputError:
            if is_wkb:  # names a damaged row by its own number
                as_wkb(array, encoding, first_row).each_block(lambda block: None, 1)
            raise
        parts.append(part)
        taken += is_wkb
        order[rows], taken = taken + np.arange(len(rows)), taken + len(rows)
    if is_wkb:
        whole = Wkb.from_values([None]).followed_by(parts).taken(order)
        return replace(whole, srids=frozenset().union(*(each.srids for each in parts))), fates
    if any(each.type != array.type for each in parts):  # some have had a cut
        parts = [native.as_multi(each) if each.type == array.type else each for each in parts]
    kind = parts[0].type if parts else array.type
    return pa.concat_arrays([pa.nulls(1, kind), *parts]).take(order), fates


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

    def srids(self) -> np.ndarray:
        each = (row_srids(chunk, self._encoding) for chunk in self._chunks)
        return np.concatenate([np.empty(0, int), *each])

    def wkb(self) -> Iterator[Wkb]:
        for rows, chunk in self._numbered():
            yield as_wkb(chunk, self._encoding, rows.start)

    def _for(self, mover: Mover, target: System | None) -> Mover:
        if not self._extension or self._extension.edges == "planar":
            return mover
        keeps_edges = target is not None and target.is_angular
        return mover.for_column(self._extension.edges, keeps_edges=keeps_edges)

    def moved(self, mover: Mover, epochs: Epochs) -> tuple[Any, Fates]:
        chunks, fates, mover = [], np.zeros(self.shape, np.int8), self._for(mover, mover.target)
        for rows, chunk in self._numbered():
            own = epochs_of(epochs, rows)
            moved, fates[rows] = moved_chunk(chunk, self._encoding, mover, own, rows.start)
            chunks.append(stored_chunk(moved, chunk.type))
        if any(chunk.type != chunks[0].type for chunk in chunks):  # only some have had a cut
            whole = pa.concat_arrays(self._chunks)
            whole, _ = moved_chunk(whole, self._encoding, mover.for_column(mover.edges), epochs)
            chunks = [whole[rows] for rows, _ in self._numbered()]
        return self._holding(chunks, mover.target), fates

    def moved_by_row(
        self, groups: Groups, epochs: Epochs, target: System | None
    ) -> tuple[Any, Fates]:
        if not self._chunks:
            return self._holding([], target), np.zeros(0, np.int8)
        own = [(self._for(mover, target), rows) for mover, rows in groups]
        whole = pa.concat_arrays(self._chunks)
        moved, fates = moved_rows(whole, self._encoding, own, epochs)
        whole = stored_chunk(moved, whole.type)
        return self._holding([whole[rows] for rows, _ in self._numbered()], target), fates

    def _holding(self, chunks: list[Any], target: System | None) -> Any:
        kind = chunks[0].type if chunks else geoarrow.storage_type(self._column.type)
        if extension := self._extension:
            extension = extension._replace(
                name=f"geoarrow.{native.encoding_of(kind, self._encoding)}"
            )
            kind = extension.moved_to(target).as_type(kind, self._column.type)
            chunks = [kind.wrap_array(chunk) for chunk in chunks]
        is_chunked = isinstance(self._column, pa.ChunkedArray)
        column = pa.chunked_array(chunks, kind) if is_chunked else chunks[0]
        return self._as_given(column)

    def _as_given(self, column: Any) -> Any:
        given = self._given
        return type(given)(given.name, column) if is_polars_series(given) else column

    def measured(self, values: np.ndarray, name: str) -> Any:
        if is_polars_series(self._given):
            return self._as_given(pa.array(values, from_pandas=True))
        return np.ma.masked_invalid(values) if self._column.null_count else values
