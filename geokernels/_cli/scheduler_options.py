"""The options of every command that runs on dask."""

from typing import Annotated

import typer

from geokernels._limits import MOST_THREADS

Scheduler = Annotated[
    str,
    typer.Option(
        metavar="WHERE", help="threads, synchronous, processes, or a dask scheduler's address."
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(min=1, max=MOST_THREADS, metavar="N", help="Threads or processes; one per core."),
]
