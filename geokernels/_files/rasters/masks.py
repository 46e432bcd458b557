"""The gaps that a file marks by a mask or an alpha band, and not by a value of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geokernels._files.rasters.creation import Delivery
from geokernels._files.rasters.gdal_bands import Bands
from geokernels._files.rasters.style import Coverage
from geokernels._raster.nodata import free_fill, nodata_of, wider_fill


def with_gaps_marked(
    files: Sequence[Bands], wanted: Any, geotiff: Delivery | None, adds: bool, looks: bool = True
) -> list[Bands]:
    """With a nodata value in every cell that is a gap, and in no other. `wanted` is the user's.
    Unless it `looks`, a file without gaps is not read to see which value is free."""
    dtype = files[0].dtype
    if not all(_lacks_a_fill(each, wanted) and each.dtype == dtype for each in files):
        return [with_gaps(each, wanted) for each in files]
    if all("alpha" in b.style.colours[1:] for b in files) and dtype in ("uint8", "uint16"):
        return [_widened(each, Coverage("alpha", dtype), adds) for each in files]  # as in GDAL
    if geotiff and geotiff.is_lossy and dtype.itemsize <= 4:
        return [_widened(each, Coverage("mask", dtype), adds) for each in files]
    if not any(each.style.is_masked for each in files) and (adds or not looks):
        return [*files]
    fill = nodata_of({}, dtype, None).fill
    if any(fill in values for values in _windows(files)):  # as white is in a picture
        if dtype.itemsize <= 4 and (geotiff or adds):
            return [_widened(each, Coverage("mask", dtype), adds) for each in files]
        fill = free_fill(_windows(files), dtype)
    return [_with_fill(each, fill) for each in files]


def with_gaps(bands: Bands, wanted: Any = None) -> Bands:
    """With a nodata value in every cell that the file's mask hides."""
    if not bands.style.is_masked:
        return bands
    if _lacks_a_fill(bands, wanted):
        return _with_fill(bands, free_fill(bands.windows(), bands.dtype))
    return _with_fill(bands, nodata_of(bands.attributes, bands.dtype, wanted).fill)


def _lacks_a_fill(bands: Bands, wanted: Any) -> bool:
    return wanted is None and bands.dtype.kind in "iu" and "_FillValue" not in bands.attributes


def _windows(files: Sequence[Bands]) -> Iterator[np.ndarray]:
    return (values for each in files for values in each.windows())


def _widened(bands: Bands, coverage: Coverage, adds: bool) -> Bands:
    alpha = bands.style.colours.index("alpha") if coverage.kind == "alpha" else None
    style = bands.style._replace(coverage=None if adds else coverage)  # sums are floats
    return _with_fill(replace(bands, alpha=alpha, style=style), wider_fill(bands.dtype))


def _with_fill(bands: Bands, fill: Any) -> Bands:
    """In the type of the fill."""
    has_gaps = bands.style.is_masked or bands.alpha is not None
    nodata = nodata_of(bands.attributes, fill.dtype, fill) if has_gaps else None
    attributes = bands.attributes | {"_FillValue": fill}
    return replace(bands, dtype=fill.dtype, attributes=attributes, under_mask=nodata)


def narrowed(wide: Any, dtype: np.dtype) -> Any:
    """As stored, with 0 in the gaps."""
    limits = np.iinfo(dtype)
    zeroed = np.where(has_value(wide), wide, 0) if limits.min else wide
    return zeroed.clip(limits.min, limits.max).astype(dtype)


def has_value(wide: Any) -> Any:
    return wide != np.iinfo(wide.dtype).min
