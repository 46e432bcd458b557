"""rioxarray leaves a file's palette behind, though it says that the values are classes."""

from __future__ import annotations

import os
import warnings
from contextlib import suppress
from functools import lru_cache

from geokernels._arrays.libraries import xr
from geokernels._extras import require


def has_palette(variable: xr.Variable) -> bool:
    stored = variable.encoding
    if stored.get("has_palette"):  # from our own reader
        return True
    if str(stored.get("rasterio_dtype")) in ("uint8", "uint16"):
        with suppress(OSError, KeyError):  # a URL, or a file that is gone
            return _has_palette(stored["source"], os.stat(stored["source"]).st_mtime_ns)
    return False


@lru_cache(maxsize=64)
def _has_palette(path: str, _changed: int) -> bool:
    with warnings.catch_warnings(action="ignore"), require("rasterio", "io").open(path) as file:
        return file.colorinterp[0].name == "palette"
