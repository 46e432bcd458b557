"""What kind of raster a path holds, or is to hold."""

from pathlib import Path

from geokernels._errors import InputError
from geokernels._files import formats

SMALL_BYTES = 1 << 25
"""So few values are moved in less time than dask takes to start."""


def store_format(path: Path) -> formats.Format | None:
    """Of a file with variables, by its content. GDAL reads the rest, as bands."""
    found = formats.ZARR if path.is_dir() else formats.by_signature(path)
    if not found and formats.by_suffix(path) is formats.GRIB:
        return formats.GRIB
    return found if found in (formats.NETCDF, formats.ZARR, formats.GRIB, formats.HDF4) else None


def output_format(path: Path) -> formats.Format:
    if (found := formats.by_suffix(path)) is None or "raster" not in found.holds:
        raise InputError(f"cannot tell a raster format from {path.name}: use .tif, .nc or .zarr")
    return found
