"""`geokernels transform`: add coordinates in another CRS to a file of points."""

import sys
from typing import Annotated

import typer

from geokernels._cli.crs_option import AllowBallpark, AllowLoss, AllowOverride, Tmerc, read_crs
from geokernels._cli.scheduler_options import Scheduler, Workers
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
from geokernels._cli.vectors_option import Vectors, read_vectors
from geokernels._errors import warn
from geokernels._limits import MOST_DECIMALS

_Column = str | None


def command(
    input: Annotated[
        str,
        typer.Argument(
            metavar="IN",
            help="CSV, .xlsx, Parquet, netCDF, Zarr, GeoPackage, Shapefile, "
            "GeoJSON, KML, other GIS files, LAS, LAZ, or a folder of those; - is a CSV pipe.",
        ),
    ],
    output: Annotated[
        str,
        typer.Argument(
            metavar="OUT",
            help="A .csv, .parquet, .geoparquet, .nc, .zarr, .gpkg, .shp, .geojson, .fgb, .las "
            "or .laz; - is a CSV pipe.",
        ),
    ],
    target: Annotated[
        str | None,
        typer.Option(
            "--to", metavar="CRS", help="An EPSG code, a PROJ string, WKT or a .prj file."
        ),
    ] = None,
    source: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="CRS", help="The input's CRS, if the file does not state it."
        ),
    ] = None,
    from_column: Annotated[
        _Column, typer.Option(metavar="NAME", help="A table's column with each row's CRS.")
    ] = None,
    allow_override: AllowOverride = False,
    allow_outside: Annotated[
        bool,
        typer.Option("--allow-outside", help="Take points far outside their CRS's area of use."),
    ] = False,
    x: Annotated[
        _Column, typer.Option("--x", metavar="COLUMN", help="Longitude or easting: name or number.")
    ] = None,
    y: Annotated[
        _Column, typer.Option("--y", metavar="COLUMN", help="Latitude or northing.")
    ] = None,
    z: Annotated[_Column, typer.Option("--z", metavar="COLUMN", help="Height or Z.")] = None,
    units: Units = None,
    z_units: ZUnits = None,
    z_kind: ZKind = None,
    angles: Angles = None,
    hemisphere: Hemisphere = None,
    order: Annotated[
        str | None,
        typer.Option(metavar="AXES", help="xy if X, or the first number, is the easting; else yx."),
    ] = None,
    pipeline: Annotated[
        str | None,
        typer.Option(metavar="PROJ", help="A PROJ string to apply, such as `fit` prints."),
    ] = None,
    operation: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="The EPSG code of the datum operation to use."),
    ] = None,
    accuracy: Annotated[
        float | None, typer.Option(metavar="METRES", help="Refuse less accurate operations.")
    ] = None,
    allow_ballpark: AllowBallpark = False,
    tmerc: Tmerc = "kruger",
    epoch: Annotated[
        str | None,
        typer.Option(metavar="WHEN", help="Of the coordinates: 2024.5, 2024-07-01 or a column."),
    ] = None,
    fallback: Annotated[
        bool, typer.Option("--fallback", help="Let pyproj compute what geokernels cannot.")
    ] = False,
    decimals: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=MOST_DECIMALS,
            metavar="N",
            help="Of the results; in CSV, to 0.1 mm if unset.",
        ),
    ] = None,
    separator: Separator = None,
    decimal_mark: DecimalMark = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    layer: Annotated[
        str | None, typer.Option(metavar="NAME", help="The one layer of IN to transform.")
    ] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="M", help="Metres that an edge may stray; if unset, a thousandth of its length."
        ),
    ] = None,
    vertices_only: Annotated[
        bool, typer.Option("--vertices-only", help="Add no vertices, and neither cut nor clip.")
    ] = False,
    vectors: Vectors = None,
    scheduler: Scheduler = "threads",
    workers: Workers = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Fail at a row with no result, or a clipped one.")
    ] = False,
    allow_loss: AllowLoss = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace OUT.")] = False,
) -> None:
    """Transform a file of points or geometries to another CRS.

    A table keeps all its cells, and gains the columns x and y, or lon and lat. Geometries
    and point clouds are replaced. A folder's files are shared among --workers. IN and OUT
    may be URLs.
    """
    options = dict(locals())
    if target is None and pipeline is None:
        raise typer.BadParameter("it is needed, unless --pipeline is given", param_hint="'--to'")
    if from_column is not None and (source or pipeline):
        raise typer.BadParameter("not with --from or --pipeline", param_hint="'--from-column'")
    from geokernels._cli.progress import progress_bar
    from geokernels._files.delimited.streams import PIPE
    from geokernels._files.formats import FOLDER, input_format
    from geokernels._files.losses import Losses
    from geokernels._files.remote import local_paths
    from geokernels._files.request import Request

    options |= {name: read_crs(options[name]) for name in ("source", "target", "pipeline")}
    options["vectors"] = read_vectors(vectors)
    with local_paths([input], output, overwrite=overwrite) as ((given,), written):
        if given.is_dir() and input_format(given) is FOLDER:
            from geokernels._files.folder_stream import transform_folder as transform
        else:
            from geokernels._files.stream import transform_file as transform

        losses = Losses.between([given], written, allow_loss=options.pop("allow_loss"))
        options |= {"input": given, "output": written, "losses": losses}
        # A bar would garble rows that go to the same terminal.
        with progress_bar("Transforming", hidden=written == PIPE and sys.stdout.isatty()) as show:
            report = transform(Request(show_progress=show, **options))
        for warning in report.warnings:
            warn(warning)
    print(" ".join(report.summary.split()), file=sys.stderr)
