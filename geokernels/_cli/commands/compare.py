"""`geokernels compare`: the best projections for a region."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geokernels._cli.console import aligned
from geokernels._cli.crs_option import read_crs
from geokernels._cli.ground_options import DemUnits, GeoidGrid, Height, open_labelled, read_height
from geokernels._cli.pictures import check_suffix, picture
from geokernels._cli.progress import progress_bar
from geokernels._errors import CRSError, InputError
from geokernels._extras import require
from geokernels._limits import MOST_PANELS

if TYPE_CHECKING:
    import pandas as pd

_RASTERS = (".tif", ".tiff", ".gtiff", ".nc", ".nc4", ".zarr", ".vrt", ".asc", ".img", ".hgt")
_FORMATS = {
    "coverage": ".1%",
    "airy_kavrayskiy": ".4g",
    "isotropy": ".3g",
    "area": ".3g",
    "min_scale": ".7g",
    "max_scale": ".7g",
    "max_angular_distortion": ".3g",
}


def command(
    candidates: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[CRS]...", help="By default EPSG's for the region, or our world maps."
        ),
    ] = None,
    region: Annotated[
        tuple[float, float, float, float] | None,
        typer.Option(metavar="W S E N", help="In degrees; by default, the DEM's or the world."),
    ] = None,
    region_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A raster, or a vector file of polygons.")
    ] = None,
    height: Height = None,
    geoid: GeoidGrid = None,
    z_units: DemUnits = None,
    top: Annotated[int, typer.Option(min=0, metavar="N", help="Rows to print; 0 for all.")] = 20,
    plot: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Draw the best: a .png, .svg or .pdf.")
    ] = None,
    panels: Annotated[
        int, typer.Option(min=1, max=MOST_PANELS, metavar="N", help="Maps that --plot draws.")
    ] = 3,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace OUT.")] = False,
) -> None:
    """Rank projections by their distortion over a region, best first."""
    from geokernels._comparison.ranking import ranking, region_and_ground
    from geokernels._files.atomic import check_free

    if region and region_file:
        raise InputError("give --region or --region-file, not both")
    if plot:
        check_suffix(plot)
        check_free(plot, overwrite)
    given = [read_crs(each) for each in candidates] if candidates else None
    with ExitStack() as files:
        heights = files.enter_context(read_height(height, z_units))
        area = _read_region(region_file, files) if region_file else region
        place, ground = region_and_ground(area, heights, geoid)
        with progress_bar("Comparing") as show:
            table = ranking(given, place, ground, show)
        if table["airy_kavrayskiy"].isna().all():
            raise InputError("none of the candidates can draw the region")
        print(_as_text(table, top or len(table)))
        if plot:
            from geokernels.plot import _side_by_side

            with picture(plot, overwrite) as figure:
                _side_by_side.draw(figure, _best_distinct(table, panels), place, ground)


def _read_region(path: Path, files: ExitStack) -> Any:
    from geokernels._comparison.polygons import Polygons
    from geokernels._planning.system import system

    if path.suffix.lower() in _RASTERS:
        return files.enter_context(open_labelled(path))
    path.stat()  # GDAL would look for a missing file elsewhere
    pyogrio = require("pyogrio", "vector")
    try:
        if len(layers := pyogrio.list_layers(path)) > 1:
            raise InputError(f"{path} has several layers, {', '.join(layers[:, 0])}: keep one")
        described, _, shapes, _ = pyogrio.raw.read(path, columns=[])
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(f"{path} is no raster or vector file: {error}") from None
    if shapes is None or not len(shapes):
        raise InputError(f"{path} holds no geometries")
    if described["crs"] is None:
        raise CRSError(f"{path} states no CRS: give it one, such as a shapefile's .prj")
    return Polygons.of(shapes, system(described["crs"]))


def _best_distinct(table: "pd.DataFrame", count: int) -> list[Any]:
    """One grid on several datums, or in several units, would fill the picture with one map."""
    import numpy as np

    from geokernels._distortion.map_model import map_model

    models = []
    seen: list[list[float]] = []
    for row in table.dropna().itertuples():
        errors = np.log([row.min_scale, row.max_scale]).tolist() + [row.airy_kavrayskiy]
        if not any(np.allclose(errors, each, rtol=0, atol=errors[-1] / 100) for each in seen):
            seen.append(errors)
            models.append(map_model(row.crs))
        if len(models) == count:
            break
    return models


def _as_text(table: "pd.DataFrame", count: int) -> str:
    rows = [["", "crs", *_FORMATS, "name"]]
    for place, row in enumerate(table.head(count).to_dict("records"), 1):
        # What rounds to the whole is not shown as the whole, and rounding errors are shown as 0.
        row["coverage"] = 1 if row["coverage"] == 1 else min(row["coverage"], 0.999)
        numbers = (format(round(row[name], 10), style) for name, style in _FORMATS.items())
        rows.append([str(place), _short(row["crs"]), *numbers, " ".join(row["name"].split())])
    lines = list(aligned(rows, "><" + ">" * len(_FORMATS) + "<"))
    if count < len(table):
        lines.append(f"{len(table) - count} more: --top 0 prints all")
    return "\n".join(lines)


def _short(crs: Any) -> str:
    text = " ".join(getattr(crs, "srs", crs).removesuffix(" +type=crs").split())
    if "[" in text or "{" in text:  # WKT or PROJJSON, which the name stands for
        return "-"
    return text if len(text) <= 40 else f"{text[:37]}..."
