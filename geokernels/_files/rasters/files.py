"""Rasters in GeoTIFF, netCDF and Zarr files, as Datasets."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import xarray as xr

from geokernels._extras import require
from geokernels._files import formats, stores
from geokernels._files.atomic import whole_or_nothing
from geokernels._files.rasters import masks, odim
from geokernels._files.rasters.band_datasets import as_bands, as_dataset
from geokernels._files.rasters.creation import Delivery
from geokernels._files.rasters.gdal_bands import open_bands
from geokernels._files.rasters.geotiff import GeoTiff
from geokernels._files.rasters.groups import flattened, has_raster
from geokernels._files.rasters.paths import is_store, output_format
from geokernels._schedulers import Running


def open_raster(path: Path, in_groups: bool = False) -> xr.Dataset:
    """By its content, and without reading values. These stay as stored: packed, with nodata.
    With `in_groups`, a file whose root group holds no raster gives those of its other groups."""
    if not is_store(path):
        return as_dataset(masks.with_gaps(open_bands(path)))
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
    delivery: Delivery = Delivery(),  # noqa: B008
) -> None:
    """Whole or not at all, in the format that the suffix names. Lazy data goes chunk by chunk."""
    with whole_or_nothing(path, overwrite=overwrite, inputs=inputs) as draft:
        if (kind := output_format(path)) is formats.GEOTIFF:
            _write_geotiff(dataset, draft, running, delivery)
        else:
            stores.write_store(dataset, draft, kind, running)


def _write_geotiff(dataset: xr.Dataset, draft: Path, running: Running, delivery: Delivery) -> None:
    header, values = as_bands(dataset)
    is_lazy = hasattr(values, "chunks")
    chunks = values.chunks if is_lazy else [[size] for size in values.shape]
    is_shared = is_lazy and not running.is_here
    with GeoTiff(header, delivery).writing(draft, chunks, is_shared) as blocks:

        def start(runner: Any) -> Any:
            lock = is_shared and runner.lock(str(draft))
            return require("dask.array", "io").store(values, blocks, lock=lock, compute=False)

        if is_lazy:
            stores.write_chunks(start, True, draft, running)
        else:
            blocks[tuple(map(range, values.shape))] = values
