"""Rasters in GeoTIFF, netCDF and Zarr files."""

import errno
import shutil
import warnings
from collections.abc import Hashable
from contextlib import ExitStack, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from geokernels._errors import InputError, warn
from geokernels._extras import require
from geokernels._files import schedulers
from geokernels._files.atomic import whole_or_nothing
from geokernels._files.rasters import geotiff, odim
from geokernels._files.rasters.gdal_bands import Style, open_bands
from geokernels._files.rasters.groups import flattened, has_raster
from geokernels._memory import in_words

_FORMATS = {
    **dict.fromkeys((".tif", ".tiff", ".gtiff"), "geotiff"),
    **dict.fromkeys((".nc", ".nc4", ".cdf", ".netcdf"), "netcdf"),
    ".zarr": "zarr",
}
_NETCDF_SIGNATURES = (b"CDF", b"\x89HDF")
_OF_THE_VALUES = (
    "dtype",
    "units",
    "calendar",
    "_FillValue",
    "missing_value",
    "scale_factor",
    "add_offset",
)
_NETCDF_COMPRESSION = ("zlib", "complevel", "shuffle")


def output_format(path: Path) -> str:
    if (found := _FORMATS.get(path.suffix.lower())) is None:
        raise InputError(f"cannot tell a raster format from {path.name}: use .tif, .nc or .zarr")
    return found


def open_raster(path: Path, in_groups: bool = False) -> xr.Dataset:
    """By its content, and without reading values. These stay as stored: packed, with nodata.
    With `in_groups`, a file whose root group holds no raster gives those of its other groups."""
    path = path.resolve()  # workers have folders of their own
    if not path.is_dir():
        with path.open("rb") as file:
            if not file.read(4).startswith(_NETCDF_SIGNATURES):
                return open_bands(path)
    options: dict[str, Any]
    engine, options = ("zarr", {"consolidated": False}) if path.is_dir() else ("netcdf4", {})
    require("zarr" if path.is_dir() else "netCDF4", "io")
    options |= dict.fromkeys(("mask_and_scale", "decode_times", "decode_timedelta", "cache"), False)
    try:
        groups = xr.open_groups(path, engine=engine, **options)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path} is damaged, or is not netCDF or Zarr: {error}") from None
    if in_groups and len(groups) > 1 and not has_raster(groups["/"]):
        dataset = odim.composite(groups, path) if odim.is_odim(groups) else flattened(groups)
        dataset.set_close(partial(_close, list(groups.values())))
        return dataset
    dataset = groups.pop("/")
    for group in groups.values():
        group.close()
    if groups:
        warn(
            f"only the root group of {path.name} is read, not {', '.join(groups)}",
            category=UserWarning,
        )
    return dataset


def _close(groups: list[xr.Dataset]) -> None:
    for group in groups:
        group.close()


def write_raster(
    dataset: xr.Dataset,
    path: Path,
    *,
    overwrite: bool,
    inputs: ExitStack | None = None,
    scheduler: str = "threads",
    workers: int | None = None,
    show: schedulers.Show = lambda share: None,
) -> None:
    """Whole or not at all, in the format that the suffix names. Lazy data goes chunk by chunk."""
    kind, style = output_format(path), dataset.encoding.get("geotiff", Style())
    data = geotiff.as_bands(dataset, style) if kind == "geotiff" else _for_store(dataset, kind)
    with whole_or_nothing(path, overwrite=overwrite, inputs=inputs) as draft:
        if kind == "geotiff" and not style.compress:
            check_room(data.nbytes, path)
        elif kind == "netcdf":
            plain = [each for each in data.variables.values() if not each.encoding.get("zlib")]
            check_room(sum(each.nbytes for each in plain), path)
        running = schedulers.scheduler(scheduler, workers, show) if data.chunks else nullcontext()
        with running as runner:
            try:
                _write(data, draft, kind, style, runner, dataset.encoding.get("mask"))
            except (OSError, RuntimeError) as error:
                raise InputError(f"{path} was not written: {_cause(error, draft)}") from None
        sidecars = {end: _beside(draft, end) for end in geotiff.SIDECARS if kind == "geotiff"}
        texts = {end: file.read_bytes() for end, file in sidecars.items() if file.exists()}
    for end in sidecars:
        _beside(path, end).unlink(missing_ok=True)  # those of a file that was replaced
    for end, text in texts.items():
        _beside(path, end).write_bytes(text)


def _beside(path: Path, ending: str) -> Path:
    return path.with_name(path.name + ending)


def check_room(size: int, path: Path) -> None:
    """For a file of `size` bytes."""
    folder = path.resolve().parent
    if folder.is_dir() and size > (free := shutil.disk_usage(folder).free):
        raise InputError(
            f"{path} would take {in_words(size)}, and the disk has {in_words(free)} free: choose "
            "a coarser --resolution, in the unit of the new CRS, or smaller --bounds"
        )


def _cause(error: BaseException, draft: Path) -> str:
    """GDAL and netCDF say only that something failed."""
    if getattr(error, "errno", None) == errno.ENOSPC or shutil.disk_usage(draft.parent).free < 1e6:
        return "the disk is full"
    return str(error.__cause__ or error)


def _write(data: Any, draft: Path, kind: str, style: Style, runner: Any, mask: Any) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="zarr|xarray|rioxarray")  # of their conventions
        warnings.filterwarnings("ignore", category=xr.SerializationWarning)
        if kind == "geotiff":
            lock = runner and runner.lock(str(draft))
            work = geotiff.start_geotiff(data, draft, style, lock)
            work = work if mask is None else geotiff.with_mask(work, mask, draft, lock)
        elif kind == "zarr":
            require("zarr", "io")
            work = data.to_zarr(draft, compute=runner is None)
        else:
            require("netCDF4", "io")
            work = data.to_netcdf(draft, engine="netcdf4", compute=runner is None)
        if runner:
            runner.run(work)
    if kind == "geotiff":
        geotiff.check_complete(draft)


def _for_store(dataset: xr.Dataset, kind: str) -> xr.Dataset:
    """Without the layout and codecs of the file that it came from."""
    dataset = dataset.copy()
    dataset.encoding = {}
    kept = _OF_THE_VALUES + (_NETCDF_COMPRESSION if kind == "netcdf" else ())
    for variable in dataset.variables.values():
        encoding: dict[Hashable, Any] = {k: v for k, v in variable.encoding.items() if k in kept}
        if "_FillValue" in variable.attrs:
            encoding.pop("_FillValue", None)
        if variable.chunks and variable.size:
            sizes = variable.data.chunksize
            if kind == "zarr":
                variable.data = variable.data.rechunk(sizes)  # it takes even chunks only
            elif variable.ndim > 1:
                encoding["chunksizes"] = (
                    *[1] * (len(sizes) - 2),
                    *[min(n, 512) for n in sizes[-2:]],
                )
        variable.encoding = encoding
    return dataset
