"""Text and JSON files on PROJ's data path, read with a clear error for whatever is amiss."""

import json
import math
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from geokernels._errors import InputError
from geokernels._gridfiles import find_grid, how_to_install
from geokernels._limits import LARGEST_MODEL_FILE

_KINDS = {str: "text", list: "a list", dict: "an object", float: "a number"}


def read_text(path: Path) -> str:
    try:
        if (size := path.stat().st_size) > LARGEST_MODEL_FILE:
            raise InputError(f"{path} has {size:,} bytes: at most {LARGEST_MODEL_FILE:,} are read")
        return path.read_text("utf-8-sig", errors="replace")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error}") from None


def read_json(name: str, file_type: str, interpret: Callable[[Any, Path], Any]) -> Any:
    """`interpret(document, path)`, with the file's name added to any complaint."""
    if (path := find_grid(name)) is None:
        raise InputError(f"cannot find the file {name}: {how_to_install([name])}")
    text = read_text(path)
    try:
        try:
            document = json.loads(text, parse_int=float)
        except (ValueError, RecursionError) as error:
            raise InputError(f"it is no JSON: {error}") from None
        member(document, "file_type", str, among=(file_type,))
        if not (version := member(document, "format_version", str)).startswith("1."):
            raise InputError(f"its format_version {version!r:.40} is unknown")
        return interpret(document, path)
    except InputError as error:
        raise InputError(f"cannot read {path}: ", error) from None


def member(
    parent: Any, key: str, kind: type, default: Any = None, among: Collection[str] = ()
) -> Any:
    """Without a default, it is required."""
    value = parent.get(key, default) if isinstance(parent, dict) else None
    if value is None:
        raise InputError(f"it lacks {key!r}")
    if not isinstance(value, kind) or isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"its {key!r} is {value!r:.40}, and not {_KINDS[kind]}")
    if among and value not in among:
        raise InputError(f"its {key!r} is {value!r:.40}, and not {' or '.join(among)}")
    return value
