"""`geokernels distortion`: a picture or a raster of a CRS's distortion."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geokernels._cli.crs_option import read_crs
from geokernels._cli.ground_options import DemUnits, GeoidGrid, Height, read_height
from geokernels._cli.pictures import PICTURES, Dpi, Size, Title, check_layout, check_suffix, picture
from geokernels._errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_RASTERS = (".tif", ".tiff", ".nc", ".zarr")
_CHUNK = 1024


def command(
    crs: Annotated[
        str, typer.Argument(metavar="CRS", help="An EPSG code, a PROJ string or WKT; projected.")
    ],
    output: Annotated[
        Path, typer.Argument(metavar="OUT", help="A .png, .svg or .pdf; or a .tif, .nc or .zarr.")
    ],
    field: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Such as linear_alteration, areal_scale or angular_distortion; for a raster, "
            "several with commas.",
        ),
    ] = None,
    bounds: Annotated[
        tuple[float, float, float, float] | None,
        typer.Option(
            metavar="W S E N", help="In the CRS; by default, the DEM's or the area of use."
        ),
    ] = None,
    resolution: Annotated[
        float | None,
        typer.Option(metavar="SIZE", help="Of a cell, in the CRS's unit; by default, 500 across."),
    ] = None,
    height: Height = None,
    geoid: GeoidGrid = None,
    z_units: DemUnits = None,
    title: Title = None,
    size: Size = None,
    dpi: Dpi = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace OUT.")] = False,
) -> None:
    """Map the distortion of a CRS, and print its extremes."""
    from geokernels._cli.extremes import extremes, real_valued
    from geokernels._distortion.at_points import field_names
    from geokernels._distortion.map_model import map_model
    from geokernels._distortion.on_grids import distortion_map
    from geokernels._files.atomic import check_free
    from geokernels._files.rasters.files import write_raster
    from geokernels._files.stores import check_room
    from geokernels._memory import check_memory

    is_picture = output.suffix.lower() in PICTURES
    check_suffix(output, PICTURES + _RASTERS)
    check_layout(is_picture, title, size, dpi)
    asked = [name.strip() for names in field or () for name in names.split(",")]
    if is_picture and len(asked) > 1:
        raise InputError("a picture shows one --field: write a .tif or .nc for several")
    model = map_model(read_crs(crs))
    written = field_names(asked or None, on_grid=True)
    reported = written if asked else ("linear_alteration", *written)
    with read_height(height, z_units) as heights:
        ground: dict[str, Any] = {"height": heights, "geoid": geoid}
        # Only a resolution or a DEM can make a grid that is too large for memory.
        chunks = None if resolution is None else _CHUNK
        grid = distortion_map(
            model, bounds=bounds, resolution=resolution, fields=reported, chunks=chunks, **ground
        )
        check_free(output, overwrite)
        from_grid = resolution is not None or "cell_area" in asked
        if not is_picture:
            check_room(grid[list(written)].nbytes, output)
        elif from_grid:
            check_memory(grid.nbytes, "the picture's cells", "choose a coarser --resolution")
        is_default = bounds is None and isinstance(heights, float | None)
        report = extremes(grid, model, ground if is_default else None)
        if not is_picture:
            described = _described(real_valued(grid[list(written)]))
            write_raster({"/": described}, output, overwrite=overwrite)
        else:
            from geokernels import plot
            from geokernels.plot._view import set_title

            with picture(output, overwrite, size, dpi) as figure:
                shown: Any = grid if from_grid else model
                ax = figure.add_subplot() if size else figure
                ax = plot.distortion(
                    shown, *asked, ax=ax, bounds=bounds, **({} if from_grid else ground)
                )
                set_title(ax, ax.get_title() if title is None else title, figure.get_figwidth() - 1)
    print(report)


def _described(grid: "xr.Dataset") -> "xr.Dataset":
    """With what a GeoTIFF declares apart from its tags: the mark of gaps, and each band's unit."""
    from geokernels._files.rasters.style import Style

    fields = {name: field.assign_attrs(_FillValue=float("nan")) for name, field in grid.items()}
    grid = grid.assign(fields)
    grid.encoding["geotiff"] = Style(units=tuple(each.attrs["units"] for each in fields.values()))
    return grid
