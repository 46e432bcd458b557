"""`geokernels fit`: a datum transformation from a table of common points."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geokernels._cli.crs_option import read_crs
from geokernels._cli.fit_report import report
from geokernels._cli.table_options import (
    Angles,
    DecimalMark,
    Encoding,
    Hemisphere,
    Separator,
    Sheet,
    Units,
    ZKind,
    ZUnits,
)
from geokernels._errors import InputError, warn

if TYPE_CHECKING:
    from geokernels._files.columns.common_points import CommonColumns
    from geokernels._files.tables.small_table import SmallTable

_SUMMARIES = ("total", "grand total", "sum", "mean", "average")


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def command(
    table: Annotated[
        Path, typer.Argument(help="CSV, .xlsx or Parquet, a row for each point; - for stdin.")
    ],
    model: Annotated[
        str | None,
        _option(
            "NAME",
            "translation, bursa-wolf, molodensky-badekas, molodensky, molodensky-7, similarity, "
            "helmert-2d or affine-2d. "
            "By default bursa-wolf for x, y, z; helmert-2d for x, y; molodensky for lon, lat.",
        ),
    ] = None,
    source: Annotated[str | None, _option("X,Y[,Z]", "The source system's columns.")] = None,
    target: Annotated[str | None, _option("X,Y[,Z]", "The target system's columns.")] = None,
    name: Annotated[str | None, _option("COLUMN", "The points' names.")] = None,
    weight: Annotated[str | None, _option("COLUMN", "Each point's weight.")] = None,
    sigma: Annotated[str | None, _option("COLUMN", "Each point's error, in metres.")] = None,
    method: Annotated[str, _option("NAME", "least-squares or direct.")] = "least-squares",
    convention: Annotated[
        str, _option("NAME", "Of rotations in space: coordinate_frame or position_vector.")
    ] = "coordinate_frame",
    source_ellipsoid: Annotated[
        str | None, _option("NAME", "For longitudes and latitudes: an ellipsoid or a CRS.")
    ] = None,
    target_ellipsoid: Annotated[str | None, _option("NAME", "Likewise; WGS84 by default.")] = None,
    units: Units = None,
    z_units: ZUnits = None,
    z_kind: ZKind = None,
    angles: Angles = None,
    hemisphere: Hemisphere = None,
    separator: Separator = None,
    decimal_mark: DecimalMark = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Fit a datum transformation to common points, and print a report."""
    from geokernels._cli.fit_ends import FitEnd, whole_pipeline
    from geokernels._files.columns.common_points import column_for, common_columns
    from geokernels._files.overrides import Overrides
    from geokernels._files.tables.small_table import read_table
    from geokernels._labels.headings.heading import named_column
    from geokernels.datum._fit import fit

    source_ellipsoid, target_ellipsoid = read_crs(source_ellipsoid), read_crs(target_ellipsoid)
    overrides = Overrides(
        units=units,
        z_units=z_units,
        z_kind=z_kind,
        angles=angles,
        hemisphere=hemisphere,
        separator=separator,
        decimal_mark=decimal_mark,
        encoding=encoding,
        sheet=sheet,
    )
    rows = read_table(table, overrides)
    columns = common_columns(rows.preview, source, target)
    has_ellipsoid = bool(source_ellipsoid or target_ellipsoid)
    model, columns = _model_for(model, columns)
    is_geographic = (
        columns.is_geographic or has_ellipsoid or model in ("molodensky", "molodensky-7")
    )
    if is_geographic and not has_ellipsoid:
        raise InputError(
            "longitudes and latitudes need --source-ellipsoid and --target-ellipsoid, "
            "such as clrk80ign and WGS84"
        )
    ends = FitEnd(source_ellipsoid), FitEnd(target_ellipsoid)
    taken = {*columns.source, *columns.target}
    fields = [
        end.describe(rows.preview, side, taken, overrides, is_geographic)
        for end, side in zip(ends, (columns.source, columns.target), strict=True)
    ]
    taken |= {column for side in fields for field in side for column in field.columns}
    spare = ["" if column in taken else each for column, each in enumerate(rows.names)]
    if weight and sigma:
        raise InputError("give --weight or --sigma, not both")
    weighted = column_for(spare, "sigma")
    if not (has_sigmas := weighted is not None):
        weighted = column_for(spare, "weight")
    if given := weight or sigma:
        weighted = named_column(rows.names, given)
    named = named_column(rows.names, name) if name else column_for(spare, "name")
    names = _point_names(rows, 0 if named is None and 0 not in {*taken, weighted} else named)
    if names and names[-1].lower().rstrip("s:") in _SUMMARIES:
        warn(
            f"line {rows.lines[-1]} is left out: {names.pop()!r} is no point", category=UserWarning
        )
    weights = _weights(rows, weighted, is_sigma=not weight and (bool(sigma) or has_sigmas))
    # `fit` checks these words itself.
    choices: dict[str, Any] = {"model": model, "method": method, "convention": convention}
    found = fit(
        *(
            end.from_greenwich(rows.read(side))[: len(names)]
            for end, side in zip(ends, fields, strict=True)
        ),
        weights=None if weights is None else weights[: len(names)],
        source_ellipsoid=source_ellipsoid,
        target_ellipsoid=target_ellipsoid,
        **choices,
    )
    read = " -> ".join(", ".join(map(str, side)) for side in fields)
    weighting = None if weighted is None else rows.names[weighted]
    pipeline = whole_pipeline(found.pipeline, *ends)
    print("\n".join(report(found, method, read, weighting, names, pipeline)))


def _model_for(model: str | None, columns: "CommonColumns") -> "tuple[str, CommonColumns]":
    if model is None:
        in_metres = "bursa-wolf" if len(columns.source) == 3 else "helmert-2d"
        model = "molodensky" if columns.is_geographic else in_metres
    if not model.endswith("-2d"):
        return model, columns
    if columns.is_geographic:
        raise InputError(f"{model} is for plane coordinates, not longitudes and latitudes")
    return model, columns._replace(source=columns.source[:2], target=columns.target[:2])


def _weights(rows: "SmallTable", column: int | None, *, is_sigma: bool) -> Any:
    from geokernels._files.columns.describing import describe_number
    from geokernels._files.columns.field import Field
    from geokernels._labels.units import METRE

    if column is None:
        return None
    if is_sigma:
        values = rows.read([describe_number(rows.preview, column, "", METRE, None)])[:, 0]
    else:
        values = rows.read([Field(column, rows.names[column], "", METRE)])[:, 0]
    if (bad := values <= 0 if is_sigma else values < 0).any():
        raise InputError(f"line {rows.lines[bad.argmax()]}: {rows.names[column]} must be positive")
    return values**-2 if is_sigma else values


def _point_names(rows: "SmallTable", column: int | None) -> list[str]:
    """From their column, or else their lines."""
    texts = [""] * len(rows.lines) if column is None else rows.text(column)
    printable = ("".join(c if c.isprintable() else " " for c in text).strip() for text in texts)
    return [text or f"line {line}" for text, line in zip(printable, rows.lines, strict=True)]
