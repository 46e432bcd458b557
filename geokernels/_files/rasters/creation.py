"""The options that GDAL creates a GeoTIFF with: the input's, and the user's over them."""

import logging
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._files.rasters.gdal import gdal_errors, gdal_log, open_quietly
from geokernels._files.rasters.style import SMALLEST_COG_TILE, STRIP, TILE, Style
from geokernels._messages import Cure
from geokernels._raster.resampling.methods import NEAREST, Method

_LEVEL_FOR_NOISE = "4"
"""A longer search finds no more repeats there: GDAL's 6 takes up to twice as long, for a size
within 5% either way."""
_PREDICTING = ("DEFLATE", "LZW", "ZSTD", "LZMA")
_REPROJECTING = ("TILING_SCHEME", "TARGET_SRS", "RES", "EXTENT")
_OVERVIEW_METHODS = ("nearest", "average", "mode", "bilinear", "cubic", "lanczos", "gauss", "rms")


class Delivery(NamedTuple):
    """What the user asks of a GeoTIFF."""

    cog: bool | None = None
    """None to be as the input."""
    options: Mapping[str, str] = {}
    """With names in capitals."""
    method: Method = NEAREST
    """That made the values, which tells whether they are classes."""

    @property
    def is_lossy(self) -> bool:
        """Whether the codec may change values, a nodata value too."""
        return self.options.get("COMPRESS", "").upper() in ("JPEG", "WEBP", "JXL")


def is_yes(text: str) -> bool:
    """As GDAL reads it."""
    return text.upper() not in ("NO", "FALSE", "OFF", "0")


def creation_options(
    style: Style, dtype: np.dtype, delivery: Delivery, is_cog: bool, shape: tuple[int, ...]
) -> dict[str, str]:
    storage, given = style.storage, delivery.options
    own = storage.compress or ("DEFLATE" if delivery.cog else "NONE")
    own = "DEFLATE" if own == "WEBP" and dtype != "uint8" else own
    options = {"COMPRESS": own, "BIGTIFF": "IF_SAFER"}
    if own == "WEBP" and "COMPRESS" not in given:
        options |= {"QUALITY": "100"} if is_cog else {"WEBP_LOSSLESS": "YES"}
    compress = given.get("COMPRESS", own).upper()
    if storage.is_noisy and compress == "DEFLATE":
        options["LEVEL" if is_cog else "ZLEVEL"] = _LEVEL_FOR_NOISE
    predicts = storage.predictor == "2" or (storage.predictor == "3" and dtype.kind == "f")
    if predicts and compress in _PREDICTING:
        options["PREDICTOR"] = str(storage.predictor)
    rows, columns = storage.tile or (TILE, TILE)
    if is_cog:
        if storage.tile and rows == columns >= SMALLEST_COG_TILE:
            options["BLOCKSIZE"] = str(rows)
        return options | dict(given)
    if not storage.block:  # a tile is stored whole, however small the raster
        rows, columns = (min(TILE, size + -size % 16) for size in shape)
    options |= {"INTERLEAVE": storage.interleave, "PHOTOMETRIC": photometric(style, dtype)}
    options |= {"TILED": "YES" if storage.tile or "BLOCKXSIZE" in given else "NO"} | dict(given)
    if is_yes(options.pop("TILED")):
        return {"TILED": "YES", "BLOCKYSIZE": str(rows), "BLOCKXSIZE": str(columns)} | options
    return {"BLOCKYSIZE": str(STRIP if compress == "JPEG" else storage.strip)} | options


def photometric(style: Style, dtype: np.dtype) -> str:
    if style.palette is not None and dtype in ("uint8", "uint16"):
        return "PALETTE"
    return "RGB" if style.colours[:3] == ("red", "green", "blue") else "MINISBLACK"


def overview_resampling(style: Style, dtype: np.dtype, method: Method, is_measured: bool) -> str:
    """Integers may be classes, of which a mean is none. They are averaged only if they are known
    to be measures: packed, a picture, or already mixed by the `method`."""
    stated = style.storage.overview_method
    if style.palette is not None or (method.stencil.by_area and not method.mixes):
        return stated if stated in ("nearest", "mode") else "mode"
    if dtype.kind == "c":
        return "nearest"
    if stated in _OVERVIEW_METHODS:
        return str(stated)
    is_picture = "red" in style.colours
    return "average" if is_measured or is_picture or method.mixes else "nearest"


def check_options(driver: str, options: Mapping[str, str], count: int, dtype: np.dtype) -> None:
    """By writing a few cells in memory, so that the GDAL at hand judges names and values."""
    if moving := [name for name in _REPROJECTING if name in options and driver == "COG"]:
        raise InputError(
            f"the creation option {moving[0]} would have GDAL resample the result again",
            Cure(": set the grid with {target}, {resolution} and {bounds}"),
        )
    few = {"driver": "MEM", "width": 16, "height": 16, "count": count, "dtype": dtype}
    with gdal_log(logging.WARNING) as complaints:
        try:
            with (
                open_quietly("", "w+", **few) as cells,
                require("rasterio", "io").MemoryFile() as to,
            ):
                require("rasterio.shutil", "io").copy(cells, to.name, driver=driver, **options)
        except gdal_errors() as error:
            complaints.append(str(error))
    if complaints:
        said = re.sub(r"\S*\.tif: ?", "", complaints[0]).rstrip(". \n")
        raise InputError(
            f"GDAL's {driver} driver refuses the creation options: {said}",
            Cure("; for those of a plain GeoTIFF, pass {no_cog}") if driver == "COG" else "",
        )
