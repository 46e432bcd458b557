"""`--vectors`, for points and for rasters."""

from typing import Annotated

import typer

from geokernels._errors import InputError

Vectors = Annotated[
    list[str] | None,
    typer.Option(
        metavar="U,V", help="Two variables to turn as a vector, or none; may be repeated."
    ),
]


def read_vectors(texts: list[str] | None) -> list[list[str]] | None:
    pairs = [[name.strip() for name in text.split(",")] for text in texts or () if text != "none"]
    if bad := next((",".join(pair) for pair in pairs if len(pair) != 2), None):
        raise InputError(f"--vectors takes two names with a comma between, as u10,v10; got {bad!r}")
    return pairs if texts else None
