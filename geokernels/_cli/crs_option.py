"""A CRS, or a pipeline, as any command takes it."""

import os
import re
from pathlib import Path
from typing import Annotated, overload

import typer

from geokernels._errors import CRSError
from geokernels._limits import LARGEST_CRS_FILE

AllowBallpark = Annotated[
    bool,
    typer.Option("--allow-ballpark", help="Leave out a datum shift or geoid that is not at hand."),
]
AllowLoss = Annotated[
    bool, typer.Option("--allow-loss", help="Write OUT even if it lacks something that IN has.")
]
AllowOverride = Annotated[
    bool, typer.Option("--allow-override", help="Believe --from over the CRS that IN states.")
]
Tmerc = Annotated[
    str, typer.Option(metavar="METHOD", help="For transverse Mercator: kruger, taylor or exact.")
]

_CODES = re.compile(r"(?:EPSG:)?(\d+) *\+ *(?:EPSG:)?(\d+)", re.I)
_SUFFIXES = (".prj", ".qpj", ".wkt", ".wkt2", ".json", ".projjson", ".proj", ".proj4", ".txt")


@overload
def read_crs(given: str) -> str: ...
@overload
def read_crs(given: None) -> None: ...
def read_crs(given: str | None) -> str | None:
    """The definition in a file such as a .prj, `4326+5773` with its authority, or else the text."""
    if given is None:
        return None
    if codes := _CODES.fullmatch(given.strip()):
        return f"EPSG:{codes[1]}+{codes[2]}"
    if re.search(r"(^|\s)\+?(proj|init)=", given):
        return given
    # A code or a name stays one, even beside a file that is called so.
    is_path = given.lower().endswith(_SUFFIXES) or (
        re.search(r"[./\\]", given) and os.path.exists(given)
    )
    return _definition_in(Path(given)) if is_path else given


def _definition_in(path: Path) -> str:
    from geokernels._files.delimited.streams import read_text

    with read_text(path) as stream:
        content = stream.start
    if len(content) > LARGEST_CRS_FILE or not content.strip() or b"\0" in content:
        raise CRSError(f"{path} holds no CRS: name a .prj file, or one with WKT or a PROJ string")
    return stream.encoding.read(content).strip()
