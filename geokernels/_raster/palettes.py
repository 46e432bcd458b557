"""rioxarray leaves a file's palette behind, though it says that the values are classes."""

from __future__ import annotations

import os
import warnings
from contextlib import suppress
from functools import lru_cache
from typing import Any

from geokernels._arrays.libraries import xr
from geokernels._extras import require


def palette_of(variable: xr.Variable) -> dict[int, Any] | None:
    stored = variable.encoding
    if "palette" in stored:  # from our own reader
        return stored["palette"]
    if str(stored.get("rasterio_dtype")) in ("uint8", "uint16"):
        with suppress(OSError, KeyError):  # a URL, or a file that is gone
            return _palette_in(stored["source"], os.stat(stored["source"]).st_mtime_ns)
    return None


@lru_cache(maxsize=64)
def _palette_in(path: str, _changed: int) -> dict[int, Any] | None:
    with warnings.catch_warnings(action="ignore"), require("rasterio", "io").open(path) as file:
        return file.colormap(1) if file.colorinterp[0].name == "palette" else None
