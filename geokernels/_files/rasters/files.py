"""Raster files as Datasets."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import xarray as xr

from geokernels._extras import require
from geokernels._files import formats, stores
from geokernels._files.atomic import whole_or_nothing
from geokernels._files.losses import Losses
from geokernels._files.rasters import conventions, eos, hdf4, masks, odim
from geokernels._files.rasters.band_datasets import as_bands, as_dataset
from geokernels._files.rasters.creation import Delivery
from geokernels._files.rasters.geotiff import GeoTiff, Header
from geokernels._files.rasters.groups import Contents, Group, as_one, by_axes
from geokernels._files.rasters.paths import SMALL_BYTES, output_format, store_format
from geokernels._files.rasters.text_files import open_tidied
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.layout import layout_of
from geokernels._schedulers import Running


def open_raster(path: Path, files: ExitStack) -> xr.Dataset:
    """The first, by its content, and without reading values. These stay as stored."""
    if not store_format(path):
        return as_dataset(masks.with_gaps(open_tidied(path, files)))
    return open_contents(path, files, Losses(True, False)).rasters[0]


def open_contents(path: Path, files: ExitStack, losses: Losses, splits: bool = True) -> Contents:
    """With `splits`, the variables on each pair of axes are a raster of their own."""
    if (kind := store_format(path)) is formats.GRIB:
        from geokernels._files.rasters.grib.variables import open_grib

        return Contents([("/", each) for each in open_grib(path, losses)])
    opened = (hdf4 if kind is formats.HDF4 else stores).open_groups(path)
    stored = {name: files.enter_context(each) for name, each in opened.items()}
    if odim.is_odim(stored):
        return Contents([("/", odim.composite(stored, path))])
    groups: list[Group] = []
    stored = {name: conventions.with_plain_types(each, losses) for name, each in stored.items()}
    if path.is_dir():
        stored = {name: conventions.as_gdal_reads(path, name, g) for name, g in stored.items()}
    for name, group in eos.with_coordinates(stored).items():
        for part in conventions.with_zarr_grids(name, group):
            groups += by_axes(*part) if splits else [part]
    holders: list[Any] = [h for each in stored.values() for h in (each, *each.variables.values())]
    return Contents(groups, {key for each in holders for key in each.attrs})


def write_raster(
    tree: dict[str, xr.Dataset],
    path: Path,
    *,
    overwrite: bool,
    grid: Grid | None = None,
    losses: Losses = Losses(False, False),  # noqa: B008
    inputs: ExitStack | None = None,
    running: Running = Running(),  # noqa: B008
    delivery: Delivery = Delivery(),  # noqa: B008
) -> None:
    """Whole or not at all, in the format that the suffix names. Lazy data goes chunk by chunk.
    The `tree` has each group by its path."""
    with whole_or_nothing(path, overwrite=overwrite, inputs=inputs) as draft:
        if (kind := output_format(path)) is formats.GEOTIFF:
            bands = as_bands(as_one(tree), grid or layout_of(tree["/"]).grid, losses)
            _write_geotiff(*bands, draft, running, delivery)
        else:
            for name, group in tree.items():
                stores.write_store(group, draft, kind, running, name)


def _write_geotiff(
    header: Header, values: Any, draft: Path, running: Running, delivery: Delivery
) -> None:
    is_lazy = hasattr(values, "chunks")
    if is_lazy and 1 < values.chunksize[0] <= SMALL_BYTES * len(values) / values.nbytes:
        values = values.rechunk({1: -1, 2: -1})  # whole layers need no scratch file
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
