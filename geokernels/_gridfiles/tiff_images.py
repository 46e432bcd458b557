"""The images of a TIFF file, and where their nodes lie.

GDAL's reading will not do for grids. It takes a negative pixel scale for a mistake, and an image
without GeoKeys for cells, though a subgrid may leave out the keys of the first image. It passes
over a broken chain of images and damaged tags, which would lose subgrids or units in silence.
"""

import logging
import struct
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from geokernels._errors import InputError
from geokernels._extras import require

_GEO_TAGS = "ModelPixelScaleTag", "ModelTiepointTag", "ModelTransformationTag", "GeoKeyDirectoryTag"
_MODEL_TYPE, _PROJECTED, _GEOGRAPHIC = 1024, 1, 2
_RASTER_TYPE, _PIXEL_IS_AREA = 1025, 1
_ANGULAR_UNIT, _DEGREES = 2054, (9102, 9122)


class Image(NamedTuple):
    """Its number, from 1, and its GeoTIFF tags; those that it lacks are empty."""

    number: int
    pixel_scale: list[float]
    tie_point: list[float]
    matrix: list[float]
    geo_keys: list[float]


class Placement(NamedTuple):
    """The first node of the first row, and the steps from it, in degrees or in a plane."""

    lon: float
    lat: float
    lon_step: float
    lat_step: float
    """Negative where the rows run southward, as they usually do."""


def is_tiff(start: bytes) -> bool:
    return start[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def main_images(path: Path) -> list[Image]:
    """Those that are neither overviews nor masks."""
    tifffile, log = require("tifffile", "io"), logging.getLogger("tifffile")
    log.addHandler(quiet := logging.NullHandler())  # it remarks on sound files too
    try:
        with tifffile.TiffFile(path) as file:
            return _main_images(file)
    except InputError:
        raise
    except Exception as error:  # damage surfaces as any kind
        raise InputError(f"it is damaged: {error}") from None
    finally:
        log.removeHandler(quiet)


def _main_images(file: Any) -> list[Image]:
    images, seen, following = [], set(), 0
    for number, page in enumerate(file.pages, 1):
        if page.offset in seen:
            raise InputError("its images form a loop")
        seen.add(page.offset)
        following = _next_offset(file, page)
        if metadata := page.tags.valueof("GDAL_METADATA"):
            ElementTree.fromstring(metadata)
        if not (page.is_reduced or page.is_mask):
            tags = (np.ravel(page.tags.valueof(name, ())).astype(float) for name in _GEO_TAGS)
            images.append(Image(number, *(tag.tolist() for tag in tags)))
    if following or not images:
        raise InputError("it is cut short, or an image is damaged")
    return images


def _next_offset(file: Any, page: Any) -> int:
    """Where tifffile loses a tag or an image, it only writes to its log."""
    layout, handle = file.tiff, file.filehandle
    handle.seek(page.offset)
    (count,) = struct.unpack(layout.tagnoformat, handle.read(layout.tagnosize))
    if count != len(page.tags):
        raise InputError("it is cut short, or a tag is damaged")
    handle.seek(count * layout.tagsize, 1)
    return struct.unpack(layout.offsetformat, handle.read(layout.offsetsize))[0]


def _keys(image: Image) -> dict[float, float]:
    return dict(zip(image.geo_keys[4::4], image.geo_keys[7::4], strict=False))


def is_projected(image: Image, otherwise: bool) -> bool:
    keys = _keys(image)
    return keys[_MODEL_TYPE] == _PROJECTED if _MODEL_TYPE in keys else otherwise


def placement(image: Image) -> Placement:
    keys = _keys(image)
    if len(image.matrix) == 16:
        lon_step, skew_x, _, lon, skew_y, lat_step, _, lat = image.matrix[:8]
    elif len(image.pixel_scale) >= 2 and len(image.tie_point) == 6:
        column, row, _, lon, lat, _ = image.tie_point
        lon_step, lat_step, skew_x, skew_y = image.pixel_scale[0], -image.pixel_scale[1], 0, 0
        lon, lat = lon - column * lon_step, lat - row * lat_step
    else:
        raise InputError("it is not laid out in longitude and latitude")
    if skew_x or skew_y or keys.get(_MODEL_TYPE, _GEOGRAPHIC) not in (_GEOGRAPHIC, _PROJECTED):
        raise InputError("it is not laid out in longitude and latitude")
    if keys.get(_ANGULAR_UNIT, _DEGREES[0]) not in _DEGREES and not is_projected(image, False):
        raise InputError(f"it is laid out in the unit EPSG:{keys[_ANGULAR_UNIT]:g}, not in degrees")
    if keys.get(_RASTER_TYPE) == _PIXEL_IS_AREA:
        lon, lat = lon + lon_step / 2, lat + lat_step / 2
    return Placement(lon, lat, lon_step, lat_step)
