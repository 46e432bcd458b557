"""Our one use of rasterio's private interfaces."""

from typing import Any


def own_errors(rasterio: Any, *others: type[Exception]) -> tuple[type[Exception], ...]:
    """Some of GDAL's own come unwrapped, in a class that has no public name. Should that move,
    any error counts as a damaged file."""
    own = getattr(getattr(rasterio, "_err", None), "CPLE_BaseError", Exception)
    return rasterio.errors.RasterioError, own, *others
