"""Files that differ only in their place, as one file of bands: a VRT that is never written."""

import math
from collections.abc import Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from geokernels._extras import require
from geokernels._files.rasters.gdal import Handle
from geokernels._files.rasters.gdal_bands import Bands
from geokernels._raster.grids.affine import GeoTransform
from geokernels._raster.grids.tiling import tilings

_WORTH_THREADS = 1 << 20
"""The cells of a tile."""


def as_one_file(files: Sequence[Bands]) -> Bands | None:
    """None if `mosaic` has something to decide, or would skip large holes."""
    first = files[0]
    if first.style.is_masked or not all(_are_alike(first, each) for each in files):
        return None
    (grid, tiles), *others = tilings([b.grid() for b in files], [0] * len(files), lambda *_: False)
    if others or len(tiles) != len(files) or any(each.steps != (1, 1) for each in tiles):
        return None
    starts = np.array([(each.top, each.left) for each in tiles])
    sizes = np.array([files[each.number].shape[1:] for each in tiles])
    share, fill = sizes.prod(1).sum() / math.prod(grid.shape), first.attributes.get("_FillValue")
    if share < (1 if fill is None else 0.25) or _overlap(starts, starts + sizes):
        return None
    rows, columns = grid.shape
    root = Element("VRTDataset", rasterXSize=str(columns), rasterYSize=str(rows))
    types = require("rasterio.dtypes", "io")
    kind = types.typename_fwd[types.dtype_rev[first.dtype.name]]
    for number in map(str, range(1, first.shape[0] + 1)):
        band = SubElement(root, "VRTRasterBand", band=number, dataType=kind)
        if fill is not None:
            SubElement(band, "NoDataValue").text = repr(fill)
        for tile, (height, width) in zip(tiles, sizes.astype(str).tolist(), strict=True):
            source, size = SubElement(band, "SimpleSource"), {"xSize": width, "ySize": height}
            SubElement(source, "SourceFilename").text = str(files[tile.number].handle.path)
            SubElement(source, "SourceBand").text = number
            SubElement(source, "SrcRect", size, xOff="0", yOff="0")
            SubElement(source, "DstRect", size, xOff=str(tile.left), yOff=str(tile.top))
    handle = Handle(first.handle.path, text=tostring(root, "unicode"))
    if sizes.prod(1).max() < _WORTH_THREADS:
        handle.settings["GDAL_NUM_THREADS"] = 1
    return replace(
        first,
        handle=handle,
        shape=(first.shape[0], rows, columns),
        place=GeoTransform(grid.x.origin, grid.x.step, 0.0, grid.y.origin, 0.0, grid.y.step),
        style=first.style._replace(storage=first.style.storage._replace(block=None)),
    )


def _are_alike(first: Bands, other: Bands) -> bool:
    def told(bands: Bands) -> object:
        style = bands.style
        stated = {key: np.asarray(value).tobytes() for key, value in bands.attributes.items()}
        return bands.shape[0], bands.dtype, style.colours, style.is_masked, style.palette, stated

    has_plain_name = str(other.handle.path).isprintable() and not other.handle.options
    return bool(other.axes()) and has_plain_name and told(first) == told(other)


def _overlap(starts: np.ndarray, ends: np.ndarray) -> bool:
    return any(
        ((starts[:k] < ends[k]) & (ends[:k] > starts[k])).all(1).any() for k in range(len(ends))
    )
