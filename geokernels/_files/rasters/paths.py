"""What kind of raster a path holds, or is to hold."""

from pathlib import Path

from geokernels._errors import InputError
from geokernels._files import formats

SMALL_BYTES = 1 << 25
"""So few values are moved in less time than dask takes to start."""


def is_store(path: Path) -> bool:
    """netCDF, HDF5, Zarr or GRIB, by its content. GDAL reads the rest."""
    found = formats.by_signature(path)
    is_named_grib = not found and formats.by_suffix(path) is formats.GRIB
    return found is formats.NETCDF or found is formats.GRIB or is_named_grib or path.is_dir()


def is_grib(path: Path) -> bool:
    return (formats.by_signature(path) or formats.by_suffix(path)) is formats.GRIB


def output_format(path: Path) -> formats.Format:
    if (found := formats.by_suffix(path)) is None or "raster" not in found.holds:
        raise InputError(f"cannot tell a raster format from {path.name}: use .tif, .nc or .zarr")
    return found
