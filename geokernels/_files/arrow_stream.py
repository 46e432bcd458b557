"""A layer's moved batches as Arrow columns, for the writers that take any layer."""

import json
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from geokernels._errors import warn
from geokernels._extras import require
from geokernels._files.batch import Batch, GeometryColumn, Layer, free_name
from geokernels._files.delimited.arrow_columns import TextColumns
from geokernels._files.job import Job
from geokernels._planning.system import System
from geokernels.geometry._arrow_column import as_wkb, stored_chunk
from geokernels.geometry._geoarrow import storage_type, validity
from geokernels.geometry._native import as_multi, encoding_of, points_as_wkb
from geokernels.geometry._wkb import Outline, Wkb

pa = require("pyarrow", "io")


class Survey:
    """What a column has held so far."""

    def __init__(self) -> None:
        self.box = np.full((2, 3), np.nan)
        self.types: set[int] = set()
        self.is_counterclockwise = True

    def add(self, outline: Outline) -> None:
        for side, extreme in enumerate((np.fmin, np.fmax)):
            found = extreme.reduce(outline.boxes[side], axis=1, initial=np.nan)
            self.box[side] = extreme(self.box[side], found)
        self.types = self.types | outline.types  # a new set, as another thread may be reading
        self.is_counterclockwise &= outline.is_counterclockwise


def _floats(values: np.ndarray) -> Any:
    """NaN becomes null. `pa.array` would import pandas, which takes as long as a million rows."""
    gaps = np.isnan(values)
    bitmap = pa.py_buffer(np.packbits(~gaps, bitorder="little")) if gaps.any() else None
    return pa.Array.from_buffers(pa.float64(), len(values), [bitmap, pa.py_buffer(values)])


def rounded_outward(values: np.ndarray, side: int, kind: Any) -> np.ndarray:
    rounded = values.astype(kind, copy=False)
    is_inside = rounded < values if side else rounded > values
    outward = rounded.dtype.type(np.inf if side else -np.inf)
    return np.where(is_inside, np.nextafter(rounded, outward), rounded)


def _boxes(old: Any, column: GeometryColumn, outline: Outline, present: np.ndarray) -> Any:
    children = old.flatten()
    for index, field in enumerate(old.type):
        if field.name in column.box_fields:
            side, axis = column.box_fields[field.name]
            children[index] = pa.array(
                rounded_outward(outline.boxes[side, axis], side, field.type.to_pandas_dtype())
            )
    return pa.StructArray.from_arrays(children, fields=list(old.type), mask=pa.array(~present))


class ArrowStream:
    """Iterating gives the columns of each batch: the layer's own, and then its results.

    With `as_wkb`, all geometries become WKB. Results become geometries, if the output holds only
    those and the layer has none.
    """

    def __init__(self, job: Job, layer: Layer, *, as_wkb: bool) -> None:
        self.job, self.layer, self._as_wkb = job, layer, as_wkb
        self._text = TextColumns(layer.origin) if layer.schema is None else None
        given = self._text.schema if self._text else layer.schema
        self.columns, fields = list(layer.geometries), list(given)
        for column in self.columns:
            column.name = given.names[column.place]
            fields[column.place] = self._geometry_field(fields[column.place])
            if column.box_column:
                at = given.get_field_index(column.box_column)
                fields[at] = fields[at].with_nullable(True)
        self._makes_points = job.writing.needs_geometry and not layer.geometries
        if layer.points and self._makes_points:
            name = free_name("geometry", given.names)
            self.columns = [GeometryColumn(len(fields), name, self.job.target)]
            fields.append(pa.field(name, pa.large_binary()))
        elif layer.points:
            transformation = layer.points.transformation
            label = {"crs_wkt": layer.points.crs.wkt} if transformation.end.is_known else {}
            for name, unit in zip(layer.points.names, transformation.units, strict=False):
                fields.append(pa.field(name, pa.float64(), metadata={"units": unit.name, **label}))
        self.schema = pa.schema(fields, given.metadata)
        self.surveys = {column.name: Survey() for column in self.columns}
        self.watch: Callable[[list[Any], Outline], None] = lambda arrays, outline: None
        """Is shown each batch once, with the outline of its primary geometries."""
        self.stored_sizes: list[int] = []
        self._batches: Iterator[list[Any]] = map(self._arrays, job.moved(layer))

    def _geometry_field(self, field: Any) -> Any:
        kind = pa.large_binary() if self._as_wkb else storage_type(field.type)
        stated = (field.metadata or {}).items()
        own = {key: value for key, value in stated if not key.startswith(b"ARROW:extension")}
        return pa.field(field.name, kind, metadata=own or None)

    def crs(self, column: GeometryColumn) -> System:
        """Final once the stream is settled, as it depends on whether there is any z."""
        if self.layer.points and self._makes_points:
            return self.layer.points.crs
        has_z = any(code // 1000 & 1 for code in self.surveys[column.name].types)
        is_zero = not np.nan_to_num(self.surveys[column.name].box[:, 2]).any()
        return self.job.label_with_z(column, is_zero=is_zero) if has_z else self.job.target

    def encoding(self, column: GeometryColumn) -> str:
        return (
            "wkb" if self._as_wkb else encoding_of(self.schema.types[column.place], column.encoding)
        )

    def edges(self, column: GeometryColumn) -> str:
        return column.edges if self.job.keeps_edges else "planar"

    def new_epoch(self, column: GeometryColumn) -> float | None:
        """It stays where coordinates change with time, as those of WGS 84 do too."""
        is_kept = (
            "DYNAMIC[" in self.job.target.wkt or "World Geodetic System 1984" in self.job.target.wkt
        )
        return self.job.epoch_of(column) if is_kept else None

    def drop_epoch(self, column: GeometryColumn) -> None:
        """For an output that cannot state it. Only the input's own is a loss."""
        if (epoch := self.new_epoch(column)) is None:
            return
        if self.job.request.epoch is None:
            self.job.request.losses.state(f"the epoch, {epoch}", "write a .geoparquet")
        else:
            warn(f"the output does not state the epoch, {epoch}")

    def _arrays(self, batch: Batch) -> list[Any]:
        arrays = self._text.arrays(batch.rows) if self._text else batch.rows.arrays()
        geometries = batch.geometries
        if stale := self.layer.stale_column:
            texts, which = stale.restated(batch.rows, self.job.stated_target)
            kind = arrays[stale.column].type
            plain = kind.value_type if pa.types.is_dictionary(kind) else kind
            new = pa.array(texts, pa.string()).take(which).cast(plain)
            arrays[stale.column] = (new if plain == kind else new.dictionary_encode()).cast(kind)
        if self.layer.points:
            results = batch.results
            if self._makes_points:
                arrays += (geometries := [points_as_wkb(results, ~np.isnan(results[0]))])
            else:
                arrays.extend(map(_floats, results))
        for column, moved in zip(self.columns, geometries, strict=True):
            is_wkb = isinstance(moved, Wkb)
            if not (is_wkb or self._as_wkb):
                moved = self._conformed(column, moved)
            wkb = moved if is_wkb else as_wkb(moved, encoding_of(moved.type, column.encoding))
            if self.encoding(column) == "wkb":
                moved = wkb.as_iso()
            arrays[column.place] = stored_chunk(moved, self.schema.field(column.place).type)
            outline, present = wkb.outline(), validity(arrays[column.place])
            self.surveys[column.name].add(outline)
            if column is self.columns[0]:
                self.watch(arrays, outline)
            if column.box_column:
                at = self.schema.get_field_index(column.box_column)
                arrays[at] = _boxes(arrays[at], column, outline, present)
        return arrays

    def _conformed(self, column: GeometryColumn, array: Any) -> Any:
        """A native column has one type. At the first cut, `schema` takes the multi-part one."""
        field = self.schema.field(column.place)
        if encoding_of(array.type, column.encoding) == self.encoding(column):
            return array
        if self.encoding(column) != column.encoding:
            return as_multi(array)
        self.schema = self.schema.set(column.place, field.with_type(array.type))
        survey = self.surveys[column.name]
        survey.types = {code + 3 for code in survey.types}
        return array

    @property
    def is_settled(self) -> bool:
        """Whether `schema` and `crs` are known before the rows."""
        job = self.job
        return not (
            self._text or any(job.label_with_z(c) != job.target for c in self.layer.geometries)
        )

    def settle(self, draft: Path, *, needs_surveys: bool = False) -> None:
        """Make `schema` final. The types of a text's columns, like the surveys, are known only at
        the end, so then the rows wait in a scratch file."""
        if needs_surveys or not self.is_settled:
            deque(self.storing(draft, 0.5), 0)

    def storing(self, draft: Path, span: float = 1.0) -> Iterator[list[Any]]:
        """The rows, which also go to a scratch file beside the `draft`, for `stored`."""
        self._scratch = draft.with_name(f"{draft.name[:100]}.arrow")
        with pa.OSFile(str(self._scratch), "wb") as sink:
            for arrays in map(self._arrays, self.job.moved(self.layer, span)):
                with pa.ipc.new_stream(sink, self.schema) as file:  # which a cut may change
                    file.write(pa.record_batch(arrays, schema=self.schema))
                self.stored_sizes.append(len(arrays[0]))
                yield arrays
        for place, kind in self._text.numeric_types() if self._text else ():
            if self.schema.names[place] not in self.surveys:
                self.schema = self.schema.set(place, self.schema.field(place).with_type(kind))
        self._batches = self._with_progress(span)

    def stored(self) -> Iterator[list[Any]]:
        """The rows of the scratch file, as often as they are wanted."""
        if not self.stored_sizes:
            return
        with pa.OSFile(str(self._scratch)) as file:
            for _ in self.stored_sizes:
                (batch,) = pa.ipc.open_stream(file)
                arrays = batch.columns
                for column in () if self._as_wkb else self.columns:
                    arrays[column.place] = self._conformed(column, arrays[column.place])
                pairs = zip(arrays, self.schema.types, strict=True)
                yield [self._text.cast(*pair) for pair in pairs] if self._text else arrays

    def _with_progress(self, start: float) -> Iterator[list[Any]]:
        shares = np.cumsum(self.stored_sizes) / max(sum(self.stored_sizes), 1)
        for arrays, share in zip(self.stored(), shares, strict=True):
            yield arrays
            self.job.show_progress(self.layer, start + (1 - start) * share)

    def __iter__(self) -> Iterator[list[Any]]:
        return self._batches


def as_text(value: Any) -> str | None:
    """Of a value that the output has no type for."""
    if value is None or isinstance(value, bytes):
        return None if value is None else value.hex()
    return json.dumps(value, default=as_text) if isinstance(value, list | dict) else str(value)


def as_wkt(array: Any, decimals: int | None) -> Any:
    return stored_chunk(as_wkb(array, "wkb"), pa.string(), decimals)
