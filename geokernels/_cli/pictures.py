"""Pictures that commands write."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._limits import MOST_PIXELS

PICTURES = (".png", ".svg", ".pdf")
_DPI = 150

Title = Annotated[str | None, typer.Option(metavar="TEXT", help="Of the picture.")]
Size = Annotated[
    tuple[float, float] | None,
    typer.Option(metavar="W H", help="Of the picture, in inches; by default it suits the map."),
]
Dpi = Annotated[
    int | None, typer.Option(min=30, metavar="N", help=f"Pixels per inch; by default {_DPI}.")
]


def check_layout(is_drawn: bool, title: Title, size: Size, dpi: Dpi) -> None:
    if not is_drawn and (title, size, dpi) != (None, None, None):
        raise InputError("--title, --size and --dpi are for a picture, and none is asked for")
    if size and not all(2 <= side <= 100 for side in size):
        raise InputError(f"--size is in inches, from 2 to 100, not {size[0]:g} {size[1]:g}")


def check_suffix(output: Path, known: Sequence[str] = PICTURES) -> None:
    if output.suffix.lower() not in known:
        raise InputError(f"cannot tell a format from {output.name}: use one of {', '.join(known)}")


@contextmanager
def picture(output: Path, overwrite: bool, size: Size, dpi: Dpi) -> Iterator[Any]:
    """An empty figure, which is saved whole or not at all. Without a size, it is cropped."""
    from geokernels._files.atomic import whole_or_nothing

    # Without pyplot, no window system is looked for.
    figure = require("matplotlib.figure", "plot").Figure(size, layout="compressed")
    with whole_or_nothing(output, overwrite=overwrite) as draft:
        yield figure
        dpi = dpi or _DPI
        if (
            output.suffix.lower() == ".png"
            and figure.get_size_inches().prod() > MOST_PIXELS / dpi**2
        ):
            raise InputError(f"the picture would have over {MOST_PIXELS:,} pixels: lower --dpi")
        figure.savefig(draft, dpi=dpi, bbox_inches=None if size else "tight")
