"""`geokernels benchmark`"""

import json
import sys
from contextlib import ExitStack, redirect_stdout
from enum import StrEnum
from pathlib import Path
from typing import Annotated, cast

import typer

from geokernels._cli.commands import USUAL_TIMED_POINTS
from geokernels._cli.crs_option import Tmerc, read_crs
from geokernels._cli.pictures import check_suffix
from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._limits import MOST_THREADS, MOST_TIMED_POINTS


class JobName(StrEnum):
    """But for `all`, each is a module of `timing`."""

    POINTS = "points"
    GEOMETRIES = "geometries"
    RASTERS = "rasters"
    DISTORTION = "distortion"
    GEODESICS = "geodesics"
    ALL = "all"


def command(
    points: Annotated[
        int,
        typer.Option(
            min=1, max=MOST_TIMED_POINTS, help="Points, vertices, cells or lines per call."
        ),
    ] = USUAL_TIMED_POINTS,
    threads: Annotated[
        int, typer.Option(min=1, max=MOST_THREADS, help="Our threads; the peer has one.")
    ] = 1,
    source: Annotated[
        str | None,
        typer.Option("--from", metavar="CRS", help="An EPSG code, a PROJ string, WKT or a file."),
    ] = None,
    target: Annotated[
        str | None,
        typer.Option("--to", metavar="CRS", help="Likewise. An end that is left out is WGS 84."),
    ] = None,
    tmerc: Tmerc = "kruger",
    job: Annotated[
        list[JobName] | None,
        typer.Option(case_sensitive=False, help="What to time; by default points. Repeatable."),
    ] = None,
    json_path: Annotated[
        Path | None,
        typer.Option("--json", metavar="FILE", help="Write the figures; - is standard output."),
    ] = None,
    chart: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the rates: a .png, .svg or .pdf.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace those files.")] = False,
) -> None:
    """Time a job beside pyproj, shapely or GDAL on this machine, and compare the answers.

    With no options: twelve transformations of points, both ways.
    """
    from geokernels._cli.timing import report
    from geokernels._cli.timing.chart import draw
    from geokernels._cli.timing.job import Request
    from geokernels._cli.timing.run import run_jobs
    from geokernels._files.atomic import whole_or_nothing
    from geokernels._planning.assemble import check_tmerc
    from geokernels._planning.system import system
    from geokernels._types import TmercMethod

    check_tmerc(tmerc)
    if chart is not None:
        _check_chart(chart, json_path)
    start, end = (None if each is None else system(read_crs(each)) for each in (source, target))
    request = Request(start, end, points, threads, cast(TmercMethod, tmerc))
    is_piped = json_path == Path("-")
    with ExitStack() as files:  # opened first, so that a taken name costs no wait
        json_draft, chart_draft = (
            path and files.enter_context(whole_or_nothing(path, overwrite=overwrite))
            for path in (None if is_piped else json_path, chart)
        )
        with redirect_stdout(sys.stderr if is_piped else sys.stdout):
            outcomes, skipped = run_jobs(_job_names(job or [JobName.POINTS]), request)
        text = json.dumps(report.document(outcomes, skipped, request), indent=2)
        if json_draft:
            json_draft.write_text(text + "\n", encoding="utf-8")
        if chart_draft:
            draw(outcomes, request, chart_draft)
    if is_piped:
        print(text)


def _job_names(asked: list[JobName]) -> list[str]:
    chosen = JobName if JobName.ALL in asked else dict.fromkeys(asked)
    return [each.value for each in chosen if each != JobName.ALL]


def _check_chart(chart: Path, json_path: Path | None) -> None:
    check_suffix(chart)
    if json_path is not None and json_path.resolve() == chart.resolve():
        raise InputError(f"--json and --chart both name {chart}: give each its own file")
    require("matplotlib.figure", "plot")
