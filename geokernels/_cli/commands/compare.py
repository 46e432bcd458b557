"""`geokernels compare`: the best projections for a region."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geokernels._cli.console import aligned
from geokernels._cli.crs_option import read_crs
from geokernels._cli.ground_options import DemUnits, GeoidGrid, Height, open_labelled, read_height
from geokernels._cli.pictures import Dpi, Size, Title, check_layout, check_suffix, picture
from geokernels._cli.progress import progress_bar
from geokernels._errors import InputError
from geokernels._limits import MOST_PANELS

if TYPE_CHECKING:
    import pandas as pd

_FORMATS = {
    "coverage": ".1%",
    "airy_kavrayskiy": ".4g",
    "isotropy": ".3g",
    "area": ".3g",
    "min_scale": ".7g",
    "max_scale": ".7g",
    "max_angular_distortion": ".3g",
    "drawn": ".1%",
    "cut": ".3g",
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
    title: Title = None,
    size: Size = None,
    dpi: Dpi = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace OUT.")] = False,
) -> None:
    """Rank projections by their distortion over a region, best first."""
    from geokernels._comparison.ranking import ranking, region_and_ground
    from geokernels._files.atomic import check_free

    if region and region_file:
        raise InputError("give --region or --region-file, not both")
    check_layout(plot is not None, title, size, dpi)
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
        print(_as_text(table, top))
        if plot:
            from geokernels.plot import _side_by_side

            with picture(plot, overwrite, size, dpi) as figure:
                best = _side_by_side.best_distinct(table, place, panels)
                _side_by_side.draw(figure, best, place, ground, title, size)


def _read_region(path: Path, files: ExitStack) -> Any:
    from geokernels._comparison.polygons import Polygons
    from geokernels._files.outlines import read_outline

    outline = read_outline(path)
    return Polygons.of(*outline) if outline else files.enter_context(open_labelled(path))


def _as_text(table: "pd.DataFrame", top: int) -> str:
    shown = table.head(top or None)
    is_plain = {"drawn": (shown["drawn"] == 1).all(), "cut": not (shown["cut"] > 0).any()}
    formats = {name: style for name, style in _FORMATS.items() if not is_plain.get(name)}
    rows = [["", "crs", *formats, "name"]]
    for place, row in enumerate(shown.to_dict("records"), 1):
        # What rounds to the whole is not shown as the whole, and rounding errors are shown as 0.
        row |= {share: min(row[share], 0.999) for share in ("coverage", "drawn") if row[share] < 1}
        numbers = (format(round(row[name], 10), style) for name, style in formats.items())
        name = " ".join(row["name"].split())
        if codes := [each.removeprefix("EPSG:") for each in row["same_grid"]]:
            listed = [*codes[:2], f"{len(codes) - 2} more"] if top and len(codes) > 3 else codes
            name += f"; also {', '.join(listed)}"
        rows.append([str(place), _short(row["crs"]), *numbers, name])
    lines = list(aligned(rows, "><" + ">" * len(formats) + "<"))
    if len(shown) < len(table):
        lines.append(f"{len(table) - len(shown)} more: --top 0 prints all")
    return "\n".join(lines)


def _short(crs: Any) -> str:
    text = " ".join(getattr(crs, "srs", crs).removesuffix(" +type=crs").split())
    if "[" in text or "{" in text:  # WKT or PROJJSON, which the name stands for
        return "-"
    return text if len(text) <= 40 else f"{text[:37]}..."
