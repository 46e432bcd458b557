"""Pictures that commands write."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from geokernels._errors import InputError
from geokernels._extras import require

PICTURES = (".png", ".svg", ".pdf")


def check_suffix(output: Path, known: Sequence[str] = PICTURES) -> None:
    if output.suffix.lower() not in known:
        raise InputError(f"cannot tell a format from {output.name}: use one of {', '.join(known)}")


@contextmanager
def picture(output: Path, overwrite: bool) -> Iterator[Any]:
    """An empty figure, which is saved whole or not at all."""
    from geokernels._files.atomic import whole_or_nothing

    # Without pyplot, no window system is looked for.
    figure = require("matplotlib.figure", "plot").Figure()
    with whole_or_nothing(output, overwrite=overwrite) as draft:
        yield figure
        figure.savefig(draft, dpi=150, bbox_inches="tight")
