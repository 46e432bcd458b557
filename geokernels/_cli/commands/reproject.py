"""`geokernels reproject`: move a raster file to another grid."""

import re
import sys
from typing import Annotated, Any

import typer

from geokernels._cli.crs_option import AllowBallpark, AllowLoss, AllowOverride, Tmerc, read_crs
from geokernels._cli.scheduler_options import Scheduler, Workers
from geokernels._cli.vectors_option import Vectors, read_vectors
from geokernels._errors import InputError
from geokernels._urls import shown

_Text = str | None


def command(
    inputs: Annotated[
        list[str],
        typer.Argument(
            metavar="IN...",
            help="GeoTIFF, netCDF, Zarr, GRIB, HDF, VRT or a folder; several are joined.",
        ),
    ],
    output: Annotated[
        str, typer.Argument(metavar="OUT", help="A .tif, .nc or .zarr; or a folder.")
    ],
    target: Annotated[
        _Text, typer.Option("--to", metavar="CRS", help="An EPSG code, a PROJ string or WKT.")
    ] = None,
    source: Annotated[
        _Text, typer.Option("--from", metavar="CRS", help="The input's CRS, if it states none.")
    ] = None,
    allow_override: AllowOverride = False,
    like: Annotated[
        _Text, typer.Option(metavar="FILE", help="A raster whose grid and CRS to take.")
    ] = None,
    resolution: Annotated[
        _Text, typer.Option(metavar="SIZE", help="In the new CRS's unit: 30, or 30,20 for x and y.")
    ] = None,
    bounds: Annotated[
        tuple[float, float, float, float] | None,
        typer.Option(metavar="W S E N", help="In the new CRS."),
    ] = None,
    resampling: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]METHOD",
            help="nearest, bilinear, cubic, lanczos, average, conservative, mode, median, min, "
            "max or sum. By default the first. With NAME, for that variable; may be repeated.",
        ),
    ] = None,
    no_antialias: Annotated[
        bool,
        typer.Option("--no-antialias", help="Do not widen an interpolation when downsampling."),
    ] = False,
    min_coverage: Annotated[
        float,
        typer.Option(metavar="SHARE", help="Leave a gap where valid values cover less, 0 to 1."),
    ] = 0.0,
    nodata: Annotated[
        _Text, typer.Option(metavar="VALUE", help="Fills the gaps; by default, the input's.")
    ] = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="HOW", help="Where inputs overlap: first, last, mean, min, max or sum."
        ),
    ] = "first",
    x: Annotated[_Text, typer.Option(metavar="NAME", help="The input's x or longitudes.")] = None,
    y: Annotated[_Text, typer.Option(metavar="NAME", help="The input's y or latitudes.")] = None,
    variables: Annotated[
        _Text, typer.Option(metavar="A,B", help="The variables to take; by default, all.")
    ] = None,
    vectors: Vectors = None,
    align: Annotated[
        bool, typer.Option("--align", help="Put the bounds on multiples of the resolution.")
    ] = False,
    allow_empty: Annotated[
        bool, typer.Option("--allow-empty", help="Write gaps if the grid misses the input.")
    ] = False,
    accuracy: Annotated[
        float | None, typer.Option(metavar="METRES", help="Refuse operations that are worse.")
    ] = None,
    allow_ballpark: AllowBallpark = False,
    tmerc: Tmerc = "kruger",
    operation: Annotated[
        _Text, typer.Option(metavar="CODE", help="The EPSG code of the datum operation to use.")
    ] = None,
    cog: Annotated[
        bool, typer.Option("--cog", help="Write a cloud-optimised GeoTIFF, with overviews.")
    ] = False,
    no_cog: Annotated[
        bool, typer.Option("--no-cog", help="Write a plain GeoTIFF, even if IN is a COG.")
    ] = False,
    co: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="A creation option of GDAL's; may be repeated."),
    ] = None,
    scheduler: Scheduler = "threads",
    workers: Workers = None,
    allow_loss: AllowLoss = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace OUT.")] = False,
) -> None:
    """Reproject a raster file, or join several, chunk by chunk.

    The new grid covers the input at about its resolution, unless the options set it.
    """
    from geokernels._cli.progress import progress_bar
    from geokernels._files.formats import FOLDER, by_signature
    from geokernels._files.losses import Losses
    from geokernels._files.rasters.creation import Delivery
    from geokernels._files.rasters.reproject import reproject_file
    from geokernels._files.remote import local_paths
    from geokernels._raster.grids.cell_list import ListedGrid
    from geokernels._raster.grids.grid import Grid
    from geokernels._schedulers import Running

    if not (target or like or resolution or bounds or align or inputs[1:]):
        raise InputError("say which grid you want, with --to CRS or --like FILE")
    if cog and no_cog:
        raise InputError("give --cog or --no-cog, not both")
    delivery = Delivery(cog if cog or no_cog else None, dict(map(_creation_option, co or ())))
    source, target = read_crs(source), read_crs(target)
    options: dict[str, Any] = {
        "resolution": resolution and _numbers("--resolution", resolution),
        "bounds": bounds,
        "resampling": _methods(resampling or []),
        "antialias": not no_antialias,
        "min_coverage": min_coverage,
        "nodata": None if nodata is None else _number("--nodata", nodata),
        "x": x,
        "y": y,
        "vectors": read_vectors(vectors),
        "align": align,
        "allow_empty": allow_empty,
        "operation": operation,
        "accuracy": accuracy,
        "allow_ballpark": allow_ballpark,
        "tmerc": tmerc,
    }
    with (
        local_paths([*inputs, *filter(None, [like])], output, overwrite=overwrite) as (given, path),
        progress_bar("Reprojecting") as show,
    ):
        job: dict[str, Any] = {
            "source": source,
            "allow_override": allow_override,
            "like": given[-1].resolve() if like else None,
            "variables": None if variables is None else [n.strip() for n in variables.split(",")],
            "method": method,
            "crs": target,
            "options": options,
            "overwrite": overwrite,
            "running": Running(scheduler, workers, show),
            "delivery": delivery,
            "losses": Losses.between(given[: len(inputs)], path, allow_loss=allow_loss),
        }
        count = ""
        if any(each.is_dir() and by_signature(each) is FOLDER for each in given[: len(inputs)]):
            from geokernels._files.rasters.folder import reproject_folder

            reports = reproject_folder(given[: len(inputs)], path, **job)
            name, (grid, overview) = next(iter(reports.items()))
            count = f"{len(reports):,} file{'s' * (len(reports) > 1)}; {name.as_posix()} has "
        else:
            grid, overview = reproject_file(given[: len(inputs)], path, **job)
    rows, columns = grid.shape
    size = f" of {abs(grid.x.step):.6g} x {abs(grid.y.step):.6g}" * (type(grid) is Grid)
    read = ", from the input's overview of {:,} x {:,}".format(*overview) if overview else ""
    cells = f"{rows:,} rows and {columns:,} columns{size}"
    cells = f"{columns:,} points" if isinstance(grid, ListedGrid) else cells
    print(f"{shown(output)}: {count}{cells} in {grid.system.name}{read}", file=sys.stderr)


def _creation_option(text: str) -> tuple[str, str]:
    if not (found := re.fullmatch(r"([A-Za-z]\w*)=(.+)", text, re.ASCII)):
        raise InputError(f"--co takes NAME=VALUE, as COMPRESS=ZSTD; got {text!r}")
    return found[1].upper(), found[2]


def _methods(texts: list[str]) -> dict[Any, str]:
    """Under `...` stands that of the other variables."""
    given = [part.strip().rpartition("=") for text in texts for part in text.split(",")]
    return {name or ...: method for name, _, method in given}


def _numbers(option: str, text: str) -> list[float]:
    if re.fullmatch(r"0,\d+", text):
        raise InputError(f"{option} takes a decimal point: write {text.replace(',', '.')}")
    return [_number(option, part) for part in re.split(r"[,x\s]+", text.strip())]


def _number(option: str, text: str) -> float:
    """Whole numbers stay exact, however long."""
    try:
        return int(text) if text.lstrip("+-").isdecimal() else float(text)
    except ValueError:
        raise InputError(f"{option} takes a number, not {text!r}") from None
