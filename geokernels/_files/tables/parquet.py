"""Parquet files, read in batches of bounded size."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any

from geokernels._errors import InputError, warn
from geokernels._extras import require
from geokernels._files.batch import Batch, Layer, Points
from geokernels._files.columns.blocks import ArrowBlock
from geokernels._files.columns.crs_column import crs_columns
from geokernels._files.columns.preview import Preview, preview_parquet
from geokernels._files.formats import CSV, GEOPARQUET, PARQUET
from geokernels._files.job import Job
from geokernels._files.tables import geoparquet
from geokernels._files.tables.parquet_values import conversions, int96_unit
from geokernels._files.tables.points import points_in
from geokernels._planning.system import system

pa = require("pyarrow", "io")
pq = require("pyarrow.parquet", "io")

_BATCH_BYTES = 32 << 20
_BATCH_ROWS = 1 << 17
_CODECS = {"UNCOMPRESSED": "none", "ZSTD": "zstd", "GZIP": "gzip", "BROTLI": "brotli"}


class ParquetReader:
    def __init__(self, path: Path, inputs: ExitStack, int96_unit: str = "us") -> None:
        self.path, self.in_unit = path, partial(ParquetReader, path, inputs)
        self.conversions: dict[int, Callable[[Any], Any]] = {}
        """To text, by the columns' places."""
        try:
            self._file = pq.ParquetFile(
                path,
                pre_buffer=False,  # or it holds on to whole row groups, which may be the whole file
                buffer_size=1 << 17,
                coerce_int96_timestamp_unit=int96_unit,
                page_checksum_verification=True,
            )
        except pa.ArrowNotImplementedError as error:
            raise InputError(f"pyarrow cannot read {path}: {error}") from None
        except (pa.ArrowException, OSError, UnicodeError) as error:
            raise InputError(f"{path} is damaged, encrypted or no Parquet file: {error}") from None
        inputs.enter_context(self._file)
        self.schema, self.metadata = self._file.schema_arrow, self._file.metadata
        self._groups = [self.metadata.row_group(i) for i in range(self.metadata.num_row_groups)]
        codec = self._groups[0].column(0).compression if self._groups else ""
        self.compression = _CODECS.get(codec, "snappy")

    def batches(self, rows: int | None = None, columns: list[str] | None = None) -> Iterator[Any]:
        done, stated = 0, {self.metadata.num_rows, sum(each.num_rows for each in self._groups)}
        try:
            for batch in self._file.iter_batches(rows or self._batch_rows(), columns=columns):
                done += len(batch)
                yield batch
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"{self.path} is damaged or encrypted: {error}") from None
        if stated != {done}:
            raise InputError(f"{self.path} is damaged: it has {done:,} of {max(stated):,} rows")

    def _batch_rows(self) -> int:
        sizes = (group.total_byte_size / max(group.num_rows, 1) for group in self._groups)
        # Repeated texts are stored once, so the file's sizes may be far below those in memory.
        first = (batch.nbytes / len(batch) for batch in islice(self._file.iter_batches(256), 1))
        return int(min(_BATCH_BYTES / max([8 * len(self.schema), *sizes, *first]) + 1, _BATCH_ROWS))


def read(job: Job) -> list[Layer]:
    """Its labelled geometries, and its coordinates if the options describe any. Failing both, the
    columns that start with WKB or WKT."""
    request, file = job.request, ParquetReader(job.request.input, job.inputs)
    if job.writing not in (PARQUET, GEOPARQUET):
        file = file.in_unit(int96_unit(file, request.losses))
        file.conversions = conversions(file, request.losses)
    schema, columns = file.schema, geoparquet.labelled_columns(file)
    preview = cache(partial(preview_parquet, file, request.decimal_mark))
    if request.from_column:
        job.take_source_from(schema.names, preview().start)
    if not (has_points := job.finds_points(schema.names)):
        columns = columns or geoparquet.unlabelled_columns(file)
    if has_points and (job.writing is CSV or request.pipeline):
        for column in columns:
            warn(f"the geometries of {column.name} are copied, not transformed")
        columns = []
    if columns:
        layer = Layer(request.input.stem, "geometries", file, _batches, geometries=columns)
        layer.schema = geoparquet.without_old_labels(file)
    else:
        layer = Layer(request.output.stem, "table", file, _batches, schema)
    for place in file.conversions:
        layer.schema = layer.schema.set(place, schema.field(place).with_type(pa.string()))
    layer.points = _points(job, file, preview()) if has_points or not columns else None
    layer.epoch = job.epoch_column(schema.names)
    has_crs_column = request.from_column or crs_columns(schema.names)
    return [job.with_crs_column(layer, preview().start) if has_crs_column else layer]


def _points(job: Job, file: ParquetReader, preview: Preview) -> Points:
    transformation = job.transformation("the table")
    points = points_in(preview, job.request, transformation)
    for field in points.fields[:2] if job.request.source else ():
        if wkt := (file.schema.field(field.column).metadata or {}).get(b"crs_wkt"):
            job.sources((field.name, system(wkt.decode(errors="replace"))))
    return points


def _batches(layer: Layer) -> Generator[Batch]:
    """Every column is decoded, even one that is then copied, so that damage is found."""
    done, total = 0, layer.origin.metadata.num_rows
    for batch in layer.origin.batches():
        for place, convert in layer.origin.conversions.items():
            batch = batch.set_column(place, layer.schema.field(place), convert(batch.column(place)))
        numbers = range(done + 1, (done := done + len(batch)) + 1)
        yield layer.batch(ArrowBlock(batch, layer.epoch), numbers, done / max(total, 1))
