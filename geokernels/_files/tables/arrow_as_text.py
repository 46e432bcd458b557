"""Any layer but a text's own, written as CSV."""

import io
from typing import IO, Any

import numpy as np

from geokernels._errors import warn
from geokernels._extras import require
from geokernels._files.arrow_stream import ArrowStream, as_text, as_wkt
from geokernels._files.batch import Layer
from geokernels._files.delimited.rows import Rows
from geokernels._files.job import Job
from geokernels._files.request import Request
from geokernels._files.tables.points import decimals_of
from geokernels._files.tables.spreadsheet_escape import DEFUSED, FORMULA
from geokernels.geometry._geoarrow import is_text

pa = require("pyarrow", "io")
pc = require("pyarrow.compute", "io")
pcsv = require("pyarrow.csv", "io")

_ROWS_AS_TEXT = 1 << 14


def _for_csv(column: Any, request: Request) -> Any:
    types = pa.types
    column = column.dictionary_decode() if types.is_dictionary(column.type) else column
    kind = column.type
    if types.is_floating(kind) or types.is_decimal(kind):
        comma = request.decimal_mark == ","
        return pc.replace_substring(column.cast(pa.string()), ".", ",") if comma else column
    plain = (types.is_integer, types.is_boolean, types.is_timestamp, types.is_date, types.is_time)
    if any(test(kind) for test in plain):
        return column
    if not is_text(kind):
        column = pa.array(map(as_text, column.to_pylist()), pa.string())
    column = column.cast(pa.string())
    if pc.any(pc.match_substring_regex(column, FORMULA)).as_py():
        warn(DEFUSED)
        return pc.replace_substring_regex(column, FORMULA, r"'\0", max_replacements=1)
    return column


def _without_endless(column: Any, name: str, request: Request) -> Any:
    """Arrow writes no year beyond 32767, such as the infinity of PostgreSQL and DuckDB."""
    if not (pa.types.is_timestamp(column.type) or pa.types.is_date(column.type)):
        return column
    if "<" not in "".join(str(end.cast(pa.string())) for end in pc.min_max(column).values()):
        return column
    request.losses.state(f"the dates of {name} that are infinite, or out of range", "write Parquet")
    return pc.if_else(pc.starts_with(column.cast(pa.string()), "<"), None, column)


def _csv_rows(columns: list[Any], request: Request) -> bytes:
    options = pcsv.WriteOptions(include_header=False, delimiter=request.output_separator)
    cells = [_for_csv(column, request) for column in columns]
    pcsv.write_csv(pa.record_batch(cells, names=[""] * len(cells)), text := io.BytesIO(), options)
    return text.getvalue()


def write_columns(job: Job, layer: Layer, file: IO[bytes]) -> None:
    """Geometries become WKT, and results get their decimals as in a text's own rows."""
    request, stream = job.request, ArrowStream(job, layer, as_wkb=True)
    names, width = stream.schema.names, len(layer.schema)
    heading = _csv_rows([pa.array([name]) for name in names], request)
    is_plain = all(name.replace("_", "").isalnum() for name in names)
    file.write(heading.replace(b'"', b"") if is_plain else heading)
    for arrays in stream:
        arrays = [_without_endless(*pair, request) for pair in zip(arrays, names, strict=True)]
        for start in range(0, len(arrays[0]), _ROWS_AS_TEXT):
            parts = [array[start : start + _ROWS_AS_TEXT] for array in arrays]
            for column in stream.columns:
                parts[column.place] = as_wkt(parts[column.place], request.decimals)
            text: Any = _csv_rows(parts[:width], request)
            if layer.points:
                rows = Rows(text, request.output_separator, is_last=True)
                results = np.array([each.to_numpy(zero_copy_only=False) for each in parts[width:]])
                decimals = decimals_of(layer.points, request.decimals)
                mark = request.decimal_mark or "."
                text = rows.with_numbers(np.arange(len(rows)), width, results, decimals, mark)
            file.write(text)
