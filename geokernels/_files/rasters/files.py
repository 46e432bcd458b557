"""Rasters in GeoTIFF, netCDF and Zarr files."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import xarray as xr

from geokernels._errors import InputError
from geokernels._files import formats, stores
from geokernels._files.atomic import whole_or_nothing
from geokernels._files.rasters import geotiff, odim
from geokernels._files.rasters.gdal_bands import Style, open_bands
from geokernels._files.rasters.groups import flattened, has_raster
from geokernels._schedulers import Running


def output_format(path: Path) -> formats.Format:
    if (found := formats.by_suffix(path)) is None or "raster" not in found.holds:
        raise InputError(f"cannot tell a raster format from {path.name}: use .tif, .nc or .zarr")
    return found


def open_raster(path: Path, in_groups: bool = False) -> xr.Dataset:
    """By its content, and without reading values. These stay as stored: packed, with nodata.
    With `in_groups`, a file whose root group holds no raster gives those of its other groups."""
    if not path.is_dir() and formats.by_signature(path) is not formats.NETCDF:
        return open_bands(path.resolve())  # workers have folders of their own
    groups = stores.open_groups(path)
    if not in_groups or len(groups) == 1 or has_raster(groups["/"]):
        return stores.root_of(groups, path)
    dataset = odim.composite(groups, path) if odim.is_odim(groups) else flattened(groups)
    files = ExitStack()
    for group in groups.values():
        files.enter_context(group)
    dataset.set_close(files.close)
    return dataset


def write_raster(
    dataset: xr.Dataset,
    path: Path,
    *,
    overwrite: bool,
    inputs: ExitStack | None = None,
    running: Running = Running(),  # noqa: B008
) -> None:
    """Whole or not at all, in the format that the suffix names. Lazy data goes chunk by chunk."""
    kind = output_format(path)
    with whole_or_nothing(
        path, overwrite=overwrite, inputs=inputs, companions=kind.companions
    ) as draft:
        if kind is formats.GEOTIFF:
            _write_geotiff(dataset, draft, running)
        else:
            stores.write_store(dataset, draft, kind, running)


def _write_geotiff(dataset: xr.Dataset, draft: Path, running: Running) -> None:
    style, mask = dataset.encoding.get("geotiff", Style()), dataset.encoding.get("mask")
    bands = geotiff.as_bands(dataset, style)
    if not style.compress:
        stores.check_room(bands.nbytes, draft)

    def start(runner: Any) -> Any:
        lock = runner and runner.lock(str(draft))
        work = geotiff.start_geotiff(bands, draft, style, lock)
        return work if mask is None else geotiff.with_mask(work, mask, draft, lock)

    stores.write_chunks(start, bool(bands.chunks), draft, running)
    try:
        geotiff.check_complete(draft)
    except OSError as error:
        raise stores.not_written(error, draft) from None
