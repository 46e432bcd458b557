"""How a file of bands shows and stores them, which a GeoTIFF that is made from it keeps."""

import os
from typing import Any, NamedTuple

import numpy as np

from geokernels._files.rasters.legends import Legend

TILE = 256
SMALLEST_COG_TILE = 128
STRIP = 16
"""The most rows of a strip, and what JPEG needs."""
ALWAYS_LOSSLESS = (None, "DEFLATE", "LZW", "ZSTD", "LZMA", "PACKBITS")
_LERC = ("LERC", "LERC_DEFLATE", "LERC_ZSTD")


class Storage(NamedTuple):
    compress: str | None = None
    """In GDAL's words, and always lossless: LERC is so unless it is given an error."""
    predictor: str | None = None
    tile: tuple[int, int] | None = (TILE, TILE)
    """None for strips."""
    strip: int = STRIP
    is_noisy: bool = False
    """Whether DEFLATE left over a sixth, as it does of measurements but not of classes."""
    interleave: str = "BAND"
    overviews: tuple[int, ...] = ()
    overview_method: str | None = None
    """If the file states it."""
    is_cog: bool = False
    block: tuple[int, int] | None = None
    """The rows and columns that are decoded together. Only a GeoTIFF's are known."""


class Coverage(NamedTuple):
    """Gaps that stay marked by an "alpha" band or a "mask". Meanwhile the values are wider
    integers, whose least marks them, so that no colour need be set aside."""

    kind: str
    dtype: np.dtype
    """As stored."""


class Style(NamedTuple):
    storage: Storage = Storage()
    colours: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    is_masked: bool = False
    palette: dict[int, Any] | None = None
    tags: dict[str, str] | None = None
    band_tags: tuple[dict[str, str], ...] = ()
    coverage: Coverage | None = None
    legends: tuple[Legend, ...] = ()
    """The file's, then each band's."""


def storage_of(file: Any, itemsize: int) -> Storage:
    structure = file.tags(ns="IMAGE_STRUCTURE")
    compress = structure.get("COMPRESSION")
    is_lossless = compress in (*ALWAYS_LOSSLESS, *_LERC) or (
        compress == "WEBP" and structure.get("COMPRESSION_REVERSIBILITY") == "LOSSLESS"
    )
    storage = Storage(compress if is_lossless else "DEFLATE")
    if file.count > 1 and structure.get("INTERLEAVE") == "PIXEL":
        storage = storage._replace(interleave="PIXEL")
    if file.driver != "GTiff":
        return storage
    rows, columns = file.block_shapes[0]
    # GDAL does not tell a strip from a tile that is as wide as the raster.
    is_tiled = columns != file.width or (rows == columns >= SMALLEST_COG_TILE)
    size = file.count * file.width * file.height * itemsize
    return storage._replace(
        strip=min(rows, STRIP),
        is_noisy=compress == "DEFLATE" and 6 * os.path.getsize(file.name) > size,
        predictor=structure.get("PREDICTOR"),
        tile=(rows, columns) if is_tiled and rows % 16 == columns % 16 == 0 else None,
        overviews=tuple(file.overviews(1)),
        overview_method=overview_method(file, 0) if file.overviews(1) else None,
        is_cog=structure.get("LAYOUT") == "COG",
        block=(rows, columns),
    )


def overview_method(file: Any, level: int) -> str | None:
    """As GDAL notes it on the overview or on a COG, or as `rio overview` does."""
    stated = (
        file.get_tag_item("RESAMPLING", bidx=1, ovr=level)
        or file.get_tag_item("OVERVIEW_RESAMPLING", "IMAGE_STRUCTURE")
        or file.get_tag_item("resampling", "rio_overview")
    )
    return stated and stated.lower()
