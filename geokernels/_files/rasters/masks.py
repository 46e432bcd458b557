"""The gaps that a file marks by a mask or an alpha band, and not by a value of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geokernels._files.rasters.gdal_bands import Bands
from geokernels._files.rasters.style import Coverage
from geokernels._raster.nodata import nodata_of, unused_value, wider_type


def with_gaps_marked(
    files: Sequence[Bands], wanted: Any, is_geotiff: bool, adds: bool, looks: bool = True
) -> list[Bands]:
    """With a nodata value in every cell that is a gap, and in no other. `wanted` is the user's.
    Unless it `looks`, a file without gaps is not read to see which value is free."""
    dtype, coverage, declared = files[0].dtype, None, {}
    is_open = wanted is None and dtype.kind in "iu"
    is_open &= not any("_FillValue" in each.attributes or each.dtype != dtype for each in files)
    has_alpha = all("alpha" in each.style.colours[1:] for each in files)
    if is_open and has_alpha and dtype in ("uint8", "uint16"):  # as in GDAL
        coverage = Coverage("alpha", dtype)
    elif is_open and (any(each.style.is_masked for each in files) or looks and not adds):
        fill = nodata_of({}, dtype, None).fill
        if any(fill in values for values in _windows(files)):  # as white is in a picture
            if dtype.itemsize <= 4 and (is_geotiff or adds):
                coverage = Coverage("mask", dtype)
            elif (fill := unused_value(_windows(files), dtype)) is None:
                files = [replace(each, dtype=wider_type(dtype)) for each in files]
                fill = np.iinfo(files[0].dtype).min
        declared = {} if coverage else {"_FillValue": fill}
    kept = None if adds else coverage  # sums are floats
    files = [
        replace(b, attributes=b.attributes | declared, style=b.style._replace(coverage=kept))
        for b in files
    ]
    return [with_gaps(each, coverage, wanted) for each in files]


def _windows(files: Sequence[Bands]) -> Iterator[np.ndarray]:
    return (values for each in files for values in each.windows())


def with_gaps(bands: Bands, coverage: Coverage | None = None, wanted: Any = None) -> Bands:
    """With a nodata value in every cell that the file marks as a gap. `wanted` is the user's."""
    if coverage:
        wide: Any = wider_type(bands.dtype)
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
    zeroed = np.where(has_value(wide), wide, 0) if limits.min else wide
    return zeroed.clip(limits.min, limits.max).astype(dtype)


def has_value(wide: Any) -> Any:
    return wide != np.iinfo(wide.dtype).min
