"""The gaps that a file marks by a mask or an alpha band, and not by a value of its own."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geokernels._files.rasters.gdal_bands import Bands
from geokernels._files.rasters.style import Coverage
from geokernels._raster.nodata import nodata_of


def coverage_of(files: Sequence[Bands], may_be_mask: bool) -> Coverage | None:
    """If the files are pictures whose gaps are to stay marked as they are."""
    dtype = files[0].dtype
    if any("_FillValue" in each.attributes or each.dtype != dtype for each in files):
        return None
    has_alpha = all("alpha" in each.style.colours[1:] for each in files)
    if has_alpha and dtype in ("uint8", "uint16"):  # as in GDAL
        return Coverage("alpha", dtype)
    can_widen = dtype.kind in "iu" and dtype.itemsize <= 4 and may_be_mask
    is_masked = can_widen and any(each.style.is_masked for each in files)
    return Coverage("mask", dtype) if is_masked and any(map(_holds_its_fill, files)) else None


def _holds_its_fill(bands: Bands) -> bool:
    """Whether the default nodata occurs in it, as white does in a picture."""
    fill = nodata_of({}, bands.dtype, None).fill
    return any((values == fill).any() for values in bands.windows())


def with_gaps(bands: Bands, coverage: Coverage | None = None, wanted: Any = None) -> Bands:
    """With a nodata value in every cell that the file marks as a gap. `wanted` is the user's."""
    if coverage:
        wide: Any = np.dtype(np.int32 if bands.dtype.itemsize < 4 else np.int64)
        alpha = bands.style.colours.index("alpha") if coverage.kind == "alpha" else None
        bands, wanted = replace(bands, dtype=wide, alpha=alpha), np.iinfo(wide).min
    elif not bands.style.is_masked:
        return bands
    nodata = nodata_of(bands.attributes, bands.dtype, wanted)
    has_gaps = bands.style.is_masked or bands.alpha is not None
    attributes = bands.attributes | {"_FillValue": nodata.fill}
    return replace(bands, attributes=attributes, under_mask=nodata if has_gaps else None)


def narrowed(wide: Any, dtype: np.dtype) -> Any:
    """As stored, with 0 in the gaps."""
    limits = np.iinfo(dtype)
    return np.where(has_value(wide), wide, 0).clip(limits.min, limits.max).astype(dtype)


def has_value(wide: Any) -> Any:
    return wide != np.iinfo(wide.dtype).min
