"""`geokernels operations`"""

import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

from geokernels._cli.crs_option import read_crs

if TYPE_CHECKING:
    from geokernels._planning.operations import Operation
    from geokernels._planning.system import System


def _describe(operation: "Operation", pipelines: bool) -> None:
    print(f"  {operation}")
    if operation.area:
        west, south, east, north = operation.area
        bounds = f"longitude {west:g} to {east:g}, latitude {south:g} to {north:g}"
        place = textwrap.shorten(operation.area_name, 80, placeholder=" ...")
        print(f"      {bounds}: {place}" if place else f"      {bounds}")
    if pipelines and operation.pipeline:
        print(f"      {operation.pipeline}")


def _fetch(source: "System", target: "System") -> None:
    from geokernels._cli.fetching import fetch
    from geokernels._gridfiles import is_missing
    from geokernels._gridfiles.proj_data import published_name
    from geokernels._planning.shifts import offered
    from geokernels._proj_string import grid_entries

    usable, unavailable = offered(source, target)
    files = [file for each in unavailable for file in each.files]
    optional = [entry.lstrip("@") for each in usable for entry in grid_entries(each.pipeline)]
    names = filter(None, map(published_name, filter(is_missing, files + optional)))
    if missing := list(filter(is_missing, dict.fromkeys(names))):
        fetch(missing)
    else:
        print("Nothing to fetch: no grid that PROJ distributes is missing.")
    print()


def command(
    source: Annotated[str, typer.Argument(metavar="FROM", help="A CRS: code, WKT or PROJ string.")],
    target: Annotated[str, typer.Argument(metavar="TO", help="Likewise.")],
    pipelines: Annotated[
        bool, typer.Option("--pipelines", help="Show the PROJ string of each.")
    ] = False,
    fetch: Annotated[
        bool, typer.Option("--fetch", help="First download the missing grids that PROJ offers.")
    ] = False,
) -> None:
    """List the operations between two CRS, and the grid files that are missing."""
    from geokernels._gridfiles import how_to_install
    from geokernels._gridfiles.proj_data import published_name
    from geokernels._planning.operations import candidates
    from geokernels._planning.route import verdicts_on
    from geokernels._planning.shifts import offered, quiet_margin
    from geokernels._planning.system import system

    ends = system(read_crs(source)), system(read_crs(target))
    if fetch:
        _fetch(*ends)
    usable, unavailable = offered(*ends)
    if not (usable or unavailable):
        candidates(*ends)  # raises, with the reason
    print(f"From {ends[0].name} to {ends[1].name}\n")
    print("Candidates, the most relevant first:" if usable else "No operation can be used.")
    for operation, verdicts in zip(usable, verdicts_on(usable, *ends), strict=True):
        _describe(operation, pipelines)
        for verdict in verdicts:
            print(f"      {verdict}")
    if len(usable) > 1:
        print("\nUnless one is pinned, a point gets the most accurate one whose area holds it.")
    if usable and (margin := quiet_margin(*ends, usable)) is not None:
        beyond = f" over {margin / 1000:g} km" if margin else ""
        print(f"A point{beyond} outside all their areas gets the nearest, with a warning.")
    if unavailable:
        print("\nNot available, for want of grid files:")
        for operation, files, *_ in unavailable:
            _describe(operation, pipelines)
            print(f"      missing: {', '.join(files)}")
        lacking = sorted({name for each in unavailable for name in each.files})
        names = [name for name in lacking if published_name(name)] or lacking
        print(f"\nTo use the missing file{'s' * (len(names) > 1)}, {how_to_install(names, *ends)}")
