"""Delimited text: read also from a workbook, and written with every byte that it had."""

import re
from collections.abc import Generator
from functools import partial
from itertools import compress
from pathlib import Path
from typing import IO, Any

import numpy as np

from geokernels._errors import InputError, warn
from geokernels._files.batch import Batch, Layer
from geokernels._files.columns.blocks import TextBlock
from geokernels._files.columns.preview import preview_text
from geokernels._files.delimited.rows import Rows
from geokernels._files.delimited.streams import TextStream, read_text, write_text
from geokernels._files.delimited.table import TextTable
from geokernels._files.formats import CSV, WORKBOOK
from geokernels._files.job import Job
from geokernels._files.tables.points import decimals_of, points_in
from geokernels._files.tables.ragged_rows import RaggedRows
from geokernels._files.tables.wkt import wkt_table
from geokernels._files.tables.workbook import only_table, open_sheets
from geokernels._labels.headings.finding import ColumnFinder
from geokernels._labels.headings.heading import named_column

_SEPARATOR_LINE = re.compile(rb'^"?sep=."?\r?\n')
_NEEDS_NO_QUOTES = re.compile(r"(EPSG:)?\w*")
_TOTAL = re.compile(r"(grand )?(totale?|totaal|sum|summe|somme|suma|gesamt)s?:?", re.I)


def read(job: Job) -> list[Layer]:
    request = job.request
    if job.reading is not WORKBOOK:
        stream = job.inputs.enter_context(read_text(request.input, request.encoding))
        return [_layer(job, stream)]
    sheets = open_sheets(request.input, request, request.output_separator, job.writing is CSV)
    return [only_table(job.inputs.enter_context(sheets), partial(_layer, job))]


def _layer(job: Job, stream: TextStream) -> Layer:
    """Columns of coordinates are read in preference to those of WKT."""
    request, name = job.request, job.request.output.stem
    found = None if request.x or request.y else wkt_table(stream, request)
    if column := request.from_column:
        locate = None if column.isdecimal() else lambda names: (named_column(names, column),)
        table = found[0] if found else TextTable(stream, request, locate)
        job.take_source_from(table.names, table.start)
    if found:
        table, columns = found
        if not job.finds_points(table.names):
            epoch = job.epoch_column(table.names)
            layer = Layer(name, "geometries", table, _batches, geometries=columns, epoch=epoch)
            return job.with_crs_column(layer, table.start)
    transformation = job.transformation("the table")
    finder = ColumnFinder(transformation.source, request.x, request.y)
    table = TextTable(stream, request, None if finder.is_by_number else finder.columns)
    table.allow_ragged_rows()
    points = points_in(preview_text(table), request, transformation)
    table.check_widths()
    table.mark, epoch = points.notation.mark, job.epoch_column(table.names)
    layer = Layer(name, "table", table, _batches, points=points, epoch=epoch, noun="line")
    return job.with_crs_column(layer, table.start)


def _batches(layer: Layer) -> Generator[Batch]:
    table, last, done = layer.origin, None, 0
    ragged = RaggedRows(table, layer.points) if layer.points and table.is_ragged else None
    for block in table.blocks():
        rows, kept = block.rows, block.kept
        counted = range(done + 1, (done := done + len(kept)) + 1)
        numbers = rows.pick(rows.lines, kept) if layer.points else counted
        batch = layer.batch(block, numbers, table.stream.share_read())
        shifted = ragged.have_shifted(block, batch.points) if ragged else table.misfits(block)
        for row in kept[shifted][:1] if layer.geometries else ():
            why = table.why_misfit(rows, row)
            raise InputError(f"line {rows.lines[row]} {why}: put quotes around its WKT")
        if shifted.any():
            batch.points[0][shifted] = np.nan
            batch.explain = partial(_explain, table, block, shifted, batch.explain)
        yield batch
        last = (rows, kept[-1]) if len(kept) and layer.points else last
    if last:
        rows, row = last
        if _TOTAL.fullmatch(table.encoding.read(next(filter(None, rows.cells(row)), b""))):
            warn(f"line {rows.lines[row]} looks like totals, not like a point")


def _explain(
    table: TextTable, block: TextBlock, shifted: np.ndarray, otherwise: Any, row: int
) -> str | None:
    return f"it {table.why_misfit(block.rows, block.kept[row])}" if shifted[row] else otherwise(row)


def write(job: Job, layers: list[Layer], path: Path) -> None:
    (layer,) = layers
    with write_text(path, job.request.output.suffix) as file:
        if isinstance(layer.origin, TextTable):
            _write_own_bytes(job, layer, file)
        else:
            from geokernels._files.tables.arrow_as_text import write_columns

            write_columns(job, layer, file)


def _write_own_bytes(job: Job, layer: Layer, file: IO[bytes]) -> None:
    """With the results put in, or new WKT in the place of the old; but a .tsv gets tabs."""
    table, points, decimals = layer.origin, layer.points, job.request.decimals
    names, units = (points.names, points.transformation.units) if points else ([], [])
    heading = table.heading(names, [unit.name for unit in units[: len(names)]])
    if needs_tabs := job.request.asks_for_tabs and table.separator != "\t":
        heading = _SEPARATOR_LINE.sub(b"", heading)
        heading = Rows(heading, table.separator, is_last=True).with_tabs().data.tobytes()
    batches = job.moved(layer)
    file.write(table.encoding.mark + table.encoding.restore(heading))

    def lines(batch: Batch) -> Any:
        block = batch.rows
        rows = block.rows.with_tabs() if needs_tabs else block.rows
        if points:
            text = _with_results(table, rows, batch, decimals_of(points, decimals))
        else:
            text = _with_wkt(job, layer, TextBlock(rows, block.kept, block.encoding), batch)
        return table.encoding.restore(text)

    file.writelines(job.ahead(map(lines, batches)))


def _with_results(table: TextTable, rows: Rows, batch: Batch, decimals: list[int]) -> Any:
    kept, results = batch.rows.kept, batch.results
    # Rows of bare separators keep the table rectangular too.
    padded = np.flatnonzero((rows.filled == 0) & (rows.widths == table.width))
    if len(padded) and table.separator != " ":
        order = np.argsort(kept := np.append(kept, padded))
        blank = np.full((len(results), len(padded)), np.nan)
        kept, results = kept[order], np.hstack([results, blank]).take(order, axis=1)
    return rows.with_numbers(
        kept, table.width, results, decimals, table.mark, ragged=table.is_ragged
    )


def _with_wkt(job: Job, layer: Layer, block: TextBlock, batch: Batch) -> bytes:
    from geokernels.geometry._shapes import wkb_as_wkt

    edits: list[tuple[int, int, str | None]] = []
    for column, moved in zip(layer.geometries, batch.geometries, strict=True):
        cells, had = block.cells(column.place), block.wkt(column.place)
        spans = zip(cells.starts, cells.ends, wkb_as_wkt(moved, job.request.decimals), strict=True)
        edits += compress(spans, had)
    if stale := layer.stale_column:
        cells, (texts, which) = block.cells(stale.column), stale.restated(block, job.stated_target)
        quoted = np.array([text and text.replace('"', '""') for text in texts], object)[which]
        edits += compress(
            zip(cells.starts, cells.ends, quoted, strict=True), cells.ends > cells.starts
        )
    data, parts, at = block.rows.data.tobytes(), [], 0
    for start, end, text in sorted(edits):
        parts += [data[at:start], _as_cell(text or "")]
        at = end
    return b"".join([*parts, data[at:]])


def _as_cell(text: str) -> bytes:
    return (text if _NEEDS_NO_QUOTES.fullmatch(text) else f'"{text}"').encode()
