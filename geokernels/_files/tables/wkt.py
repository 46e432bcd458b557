"""Columns of WKT in a table, found without the libraries that read it."""

import re
from collections.abc import Sequence
from dataclasses import replace

from geokernels._errors import InputError
from geokernels._files.batch import GeometryColumn
from geokernels._files.delimited.missing import is_missing
from geokernels._files.delimited.streams import TextStream
from geokernels._files.delimited.table import TextTable
from geokernels._files.overrides import Overrides
from geokernels._files.source_crs import UNLABELLED
from geokernels._points.row_crs import system_of_srid

_WKT = (
    r"(?:SRID=(\d{1,9});)?(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION"
    r"|CIRCULARSTRING|(?:COMPOUND|MULTI)CURVE|CURVEPOLYGON|(?:MULTI|POLYHEDRAL)SURFACE"
    r"|(?:TRIANGLE|TIN)(?=[ ZM]*(?:\( *\(|EMPTY)))"  # unlike "tin (2 kg)"
    r" ?(?:ZM|Z|M)? ?(?:\([-+.\d (A-Z]|EMPTY)"
)
_HEADING = r"wkt|(the_|wkt_)?geom(etry)?(_wkt)?|shape"
_SEPARATORS = "\t;|,"
_SNIFFED = 1 << 16


def wkt_column(place: int, name: str, first: str) -> GeometryColumn | None:
    """If its `first` text is WKT."""
    if not (found := re.match(_WKT, first.lstrip(), re.I)):
        return None
    label = system_of_srid(int(found[1] or 0))
    return GeometryColumn(place, name, label or UNLABELLED, "wkt", is_by_srid=bool(label))


def _without_rows(
    stream: TextStream, overrides: Overrides
) -> tuple[TextTable, list[GeometryColumn]] | None:
    """In a header alone, only a name can tell."""
    line = stream.start[:_SNIFFED].strip().decode("latin-1")
    if not stream.is_whole or re.search("[\r\n]", line) or not re.search(_HEADING, line, re.I):
        return None
    separator = overrides.separator or max(_SEPARATORS, key=line.count)
    table = TextTable(stream, replace(overrides, separator=separator), lambda names: ())
    named = (pair for pair in enumerate(table.names) if re.fullmatch(_HEADING, pair[1], re.I))
    columns = [GeometryColumn(place, name, UNLABELLED, "wkt") for place, name in named]
    return (table, columns) if columns else None


def wkt_table(
    stream: TextStream, overrides: Overrides
) -> tuple[TextTable, list[GeometryColumn]] | None:
    """Its separator stands before the first WKT or else in the line above, as WKT's own commas and
    spaces would mislead; its header is the first row of several cells, or else the first that
    has a heading such as WKT."""
    start = stream.start[:_SNIFFED]
    if not (found := re.search(rb'[\r\n\t;|,]"? *' + _WKT.encode(), start, re.I)):
        return _without_rows(stream, overrides)
    lines = (start[: found.start() + 1] + b".").splitlines()
    above, before = lines[max(len(lines) - 2, 0)], found[0][:1]
    if before in _SEPARATORS.encode() and any(before in line for line in lines[:-1]):
        above = before
    likeliest = max(_SEPARATORS, key=lambda sign: above.count(sign.encode()))
    separator = overrides.separator or (likeliest if likeliest.encode() in above else "\t")
    for locate in (lambda names: (), _with_heading):
        try:
            table = TextTable(stream, replace(overrides, separator=separator), locate)
        except InputError:
            return None
        columns = (
            wkt_column(
                place, name, next((c for c in table.start.texts(place) if not is_missing(c)), "")
            )
            for place, name in enumerate(table.names[: table.width])
        )
        if geometries := list(filter(None, columns)):
            return table, geometries
    return None


def _with_heading(names: Sequence[str]) -> tuple[()]:
    if not any(re.fullmatch(_HEADING, name, re.I) for name in names):
        raise InputError("the row has no heading of geometries")
    return ()
