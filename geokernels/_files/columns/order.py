"""Which number is x, where the table leaves that open."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from geokernels._files.columns.describing import lettered_axis
from geokernels._files.columns.field import Field
from geokernels._files.columns.preview import Preview
from geokernels._files.delimited.angle_loops import pieces
from geokernels._labels.coordinates import COMPASS
from geokernels._labels.headings.finding import order_in
from geokernels._planning.system import System, horizontal


def exchanged(x: Field, y: Field) -> list[Field]:
    return [replace(y, axis="x"), replace(x, axis="y")]


def calls_northing_x(source: System) -> bool:
    """As the grids of Poland, Germany, Japan and many others do."""
    if source.kind != "projected":
        return False
    axes = horizontal(source.crs).axis_info[:2][:: -1 if source.swaps_axes else 1]
    return [axis.abbrev.upper() for axis in axes] == ["Y", "X"]


def is_headed_by_letters(table: Preview, plane: Sequence[Field], code: str | None) -> bool:
    """By X and Y with no compass word, and not as a GIS or an earlier run heads its eastings."""
    x, y = (table.words(field.column) for field in plane)
    is_plain = not (x | y) & {*COMPASS.x, *COMPASS.y, code, "utmx"}
    is_gis = plane[0].name in ("POINT_X", "xcoord")
    return is_plain and not is_gis


def pair_cells(table: Preview, column: int) -> list[list[str]]:
    """The coordinates in the first cells, if most hold two or three numbers."""
    cells = table.filled(column)[:20]
    found = [
        parts
        for parts in map(pieces, cells)
        if parts and all(re.match(r"[NSEW+.−-]? ?\d", part) for part in parts)
    ]
    return found if len(found) > len(cells) / 2 else []


def is_wkt(table: Preview, column: int) -> bool:
    return any("POINT" in cell.upper() for cell in table.filled(column)[:20])


def order_in_cell(table: Preview, column: int) -> str | None:
    """As compass letters, WKT or the heading have it."""
    if axis := lettered_axis([parts[0] for parts in pair_cells(table, column)]):
        return "xy" if axis == "x" else "yx"
    return "xy" if is_wkt(table, column) else order_in(table.names[column])


def is_bare_points(table: Preview, is_angular: bool) -> bool:
    """Whether the lines hold x, y and perhaps z, as for cs2cs; and do not start with a number
    that names the point."""
    numeric = [
        c
        for c in range(min(len(table.names), 4))
        if table.numbers(c) or lettered_axis(table.cells(c))
    ]
    if numeric != [0, 1, 2]:
        return numeric[:2] == [0, 1] and 2 not in numeric
    first = table.filled(0)
    with suppress(ValueError):
        counts = [int(cell) for cell in first]
        return is_angular and (len(counts) == 1 or counts != sorted(set(counts)))
    return True
