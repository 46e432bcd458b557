"""The coordinates among a table's columns, and what to call their results."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import chain, count

from geokernels._errors import CRSError
from geokernels._files.batch import Points
from geokernels._files.columns.field import Field
from geokernels._files.columns.point import PointColumns
from geokernels._files.columns.preview import Preview
from geokernels._files.columns.zones import find_zones
from geokernels._files.delimited.angle_loops import pieces
from geokernels._files.delimited.numbers import Notation
from geokernels._files.request import Request
from geokernels._files.transformation import Transformation
from geokernels._labels.headings.finding import ColumnFinder, code_of
from geokernels._messages import Cure
from geokernels._points.area_of_use import misfit


def points_in(table: Preview, request: Request, transformation: Transformation) -> Points:
    source, takes, is_known = transformation.start
    measure = partial(misfit, source, request.fallback) if is_known else lambda *_: 0.0
    finder = ColumnFinder(source, request.x, request.y, request.z)
    columns = PointColumns(table, finder, request, takes, measure)
    plane, height = columns.plane(), None
    if transformation.reads_height:
        is_needed = transformation.target.has_height or request.pipeline is not None
        height = columns.height(plane, is_needed=is_needed)
    if height is None:
        transformation.without_height(lambda: columns.has_height(plane))
    else:
        transformation.with_z(is_column=True)
    transformation.to_swap = columns.to_swap(plane)
    fields = (plane[::-1] if takes[0].name == "lat" else plane) + ([height] if height else [])
    if fields[0].place is None:
        numeric = [column for field in plane for column in field.numeric_columns]
        notation = table.notation(numeric, source.is_angular)
    else:  # commas may part the coordinates in their one cell
        cells = (part for cell in table.cells(fields[0].column)[:20] for part in pieces(cell))
        usual = "," if any("," in cell for cell in cells) else "."
        notation = Notation(request.decimal_mark or usual, True)
    names = result_names(table.names, transformation)[: len(fields)]

    def describe(other: Transformation) -> list[Field]:
        return points_in(table, request, other).fields

    if request.from_column:
        if fields[0].column in table.labelled and not request.allow_override:
            raise CRSError(
                f"{fields[0].name} has a CRS by its label",
                Cure(
                    ": pass that as {source}, or {allow_override} if it is wrong",
                    allow_override=True,
                ),
            )
        return Points(transformation, fields, names, notation, describe=describe)
    zones = find_zones(table, source, is_fixed=request.pipeline is not None)
    return Points(transformation, fields, names, notation, zones=zones)


def result_names(taken: Sequence[str], transformation: Transformation) -> list[str]:
    """x and y get the same suffix where either is taken: the target's EPSG code, or a count."""
    target, gives, _ = transformation.end
    used = {name.strip().casefold() for name in taken}
    x, y, z = (
        ("lon", "lat", "depth" if gives[2].downward else "height") if target.is_angular else "xyz"
    )
    x, y = (y, x) if gives[0].name == "lat" or target.latitude_first else (x, y)

    def free_suffix(names: Sequence[str], first: str) -> str:
        code = code_of(target)
        suffixes = chain([first], [f"_{code}"] if code else [], (f"_{n}" for n in count(2)))
        return next(each for each in suffixes if not any(name + each in used for name in names))

    suffix = free_suffix((x, y), "")
    return [x + suffix, y + suffix, z + free_suffix([z], suffix)]


def decimals_of(points: Points, asked: int | None) -> list[int]:
    """As asked for, or enough for 0.1 mm: 4 of a metre or a foot, 9 of a degree or a grad."""
    units = points.transformation.units[: len(points.names)]
    metres = (unit.size * (5.7e6 if unit.kind == "angle" else 1) for unit in units)
    return [4 + math.ceil(math.log10(size) - 0.01) if asked is None else asked for size in metres]
