"""Parquet files, written in batches of bounded size. From Parquet, only the columns that change
are encoded: Arrow has no types for some of the others, so their bytes are copied."""

import io
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from geokernels._extras import require
from geokernels._files.ahead import one_ahead
from geokernels._files.arrow_stream import ArrowStream
from geokernels._files.batch import Layer
from geokernels._files.formats import GEOPARQUET
from geokernels._files.job import Job
from geokernels._files.tables import engine_schemas, geoparquet
from geokernels._files.tables.parquet import ParquetReader
from geokernels._files.tables.parquet_splice import Footer, Splice
from geokernels._files.tables.thrift_structs import Struct

pa = require("pyarrow", "io")
pq = require("pyarrow.parquet", "io")

_TABLE_BYTES = 16 << 20
"""Of the rows that are encoded at once."""


def write(job: Job, layers: list[Layer], path: Path) -> None:
    (layer,) = layers
    is_own = isinstance(layer.origin, ParquetReader)
    has_wkt = bool(layer.geometries) and layer.geometries[0].encoding == "wkt"
    stream = ArrowStream(job, layer, as_wkb=has_wkt and (job.writing is GEOPARQUET or not is_own))
    # Native lines or polygons become multi-part at the first cut, and so must those before it.
    may_change = any(each.encoding in ("linestring", "polygon") for each in layer.geometries)
    stream.settle(path, needs_surveys=may_change)
    schema = geoparquet.labelled_schema(stream)
    if is_own:
        with layer.origin.path.open("rb") as source, path.open("wb") as file:
            _write_spliced(stream, schema, source, file)
        return
    # Coordinates never repeat, and building a dictionary of them would take most of the time.
    unique = {*stream.surveys, *(each.name for each in schema if pa.types.is_floating(each.type))}
    repeating = [name for name in schema.names if name not in unique]
    with pq.ParquetWriter(path, schema, use_dictionary=repeating, store_schema=False) as writer:
        for table in _tables(_batches(stream, schema, range(len(schema)))):
            writer.write_table(table, len(table))
        writer.add_key_value_metadata(_keys(stream, schema))


def _keys(stream: ArrowStream, schema: Any) -> dict[bytes, bytes]:
    """Known only at the end."""
    added = schema.names[len(stream.layer.names) :]
    keys = geoparquet.final_metadata(stream) if stream.columns else schema.metadata or {}
    return engine_schemas.updated(keys, schema, added, has_geometry=bool(stream.columns))


def _batches(stream: ArrowStream, schema: Any, places: Sequence[int]) -> Iterator[Any]:
    """Of the columns at these places."""
    chosen = pa.schema(map(schema.field, places))
    for arrays in stream:
        for column in stream.columns:
            if column.has_parquet_type:
                arrays[column.place] = schema.types[column.place].wrap_array(arrays[column.place])
        yield pa.record_batch([arrays[place] for place in places], schema=chosen)


def _tables(batches: Iterable[Any]) -> Iterator[Any]:
    held, size = [], 0
    for batch in filter(len, batches):
        held.append(batch)
        if (size := size + batch.nbytes) >= _TABLE_BYTES:
            yield pa.Table.from_batches(held)
            held, size = [], 0
    if held:
        yield pa.Table.from_batches(held)


def _by_group(batches: Iterator[Any], sizes: Sequence[int]) -> Iterator[Iterator[Any]]:
    """The batches, cut where each group of rows ends."""
    rest: Any = ()

    def take(wanted: int) -> Iterator[Any]:
        nonlocal rest
        while wanted:
            rest = rest if len(rest) else next(batches)
            part, rest = rest[:wanted], rest[wanted:]
            wanted -= len(part)
            yield part

    yield from map(take, sizes)
    next(batches, None)  # the reader checks its count at the end


def _write_spliced(stream: ArrowStream, schema: Any, source: IO[bytes], file: IO[bytes]) -> None:
    reader, boxes = stream.layer.origin, [each.box_column for each in stream.columns]
    stale = stream.layer.stale_column
    changed = (*stream.surveys, *boxes, stale and stale.name)
    places = [
        place
        for place, name in enumerate(schema.names)
        if place >= len(reader.schema) or name in changed
    ]

    def encoded(table: Any, scratch: Any) -> Footer:
        start = scratch.tell()
        options = {"compression": reader.compression, "write_page_index": has_page_index}
        options["data_page_version"] = "1.0"  # Arrow misreads 2.0 under an old writer's name
        pq.write_table(table, scratch, use_dictionary=False, store_schema=False, **options)
        footer = Footer(scratch, start)
        scratch.seek(0, 2)
        return footer

    def groups() -> Generator[tuple[Struct, list[Footer]]]:
        """A group may be the whole file, so its new columns can wait on disk."""
        batches = _by_group(_batches(stream, schema, places), old.sizes)
        for own, group in zip(batches, old.groups, strict=True):
            scratch = SpooledTemporaryFile(4 * _TABLE_BYTES, dir=folder)  # noqa: SIM115
            yield group, [encoded(table, scratch) for table in _tables(own)]

    folder, has_page_index = str(Path(file.name).parent), (old := Footer(source)).has_page_index
    no_rows = pa.Table.from_batches([], pa.schema(map(schema.field, places)))
    splice = Splice(file, old, encoded(no_rows, io.BytesIO()), places)
    with closing(one_ahead(groups())) as encoded_groups:
        for group, pieces in encoded_groups:
            with pieces[0].file:
                splice.add_group(group, pieces)
    # Readers take INT96 in a unit of their own, which ours should not override.
    for place, field in enumerate(reader.in_unit("ns").schema):
        schema = schema if place in places else schema.set(place, field)
    splice.finish(_keys(stream, schema))
