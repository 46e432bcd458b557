"""netCDF and Zarr, which hold points as well as rasters."""

from __future__ import annotations

import errno
import shutil
import warnings
from collections.abc import Callable, Hashable
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from geokernels._arrays.libraries import xr
from geokernels._errors import AccuracyWarning, InputError, warn
from geokernels._extras import require
from geokernels._files.formats import NETCDF, ZARR, Format
from geokernels._labels.gaps import PACKING
from geokernels._memory import in_words
from geokernels._messages import Cure
from geokernels._schedulers import Running, scheduler

_OF_THE_VALUES = ("dtype", "units", "calendar", "_FillValue", "missing_value", *PACKING)
_NETCDF_COMPRESSION = ("zlib", "complevel", "shuffle")


def open_groups(path: Path) -> dict[str, xr.Dataset]:
    """Without reading values. These stay as stored: packed, with nodata."""
    path = path.resolve()  # workers have folders of their own
    options: dict[str, Any]
    engine, options = ("zarr", {"consolidated": False}) if path.is_dir() else ("netcdf4", {})
    require("zarr" if path.is_dir() else "netCDF4", "io")
    options |= dict.fromkeys(("mask_and_scale", "decode_times", "decode_timedelta", "cache"), False)
    try:
        return xr.open_groups(path, engine=engine, **options)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path} is damaged, or is not netCDF or Zarr: {error}") from None


def root_of(groups: dict[str, xr.Dataset], path: Path) -> xr.Dataset:
    root = groups.pop("/")
    for group in groups.values():
        group.close()
    if groups:
        told = f"only the root group of {path.name} is read, not {', '.join(groups)}"
        warn(told, category=UserWarning)
    return root


def check_room(size: int, path: Path) -> None:
    """For a file of `size` bytes."""
    folder = path.resolve().parent
    if folder.is_dir() and size > (free := shutil.disk_usage(folder).free):
        raise InputError(
            f"{path.name} would take {in_words(size)}, and the disk has {in_words(free)} free",
            Cure(
                ": choose a coarser {resolution}, in the unit of the new CRS, or smaller {bounds}"
            ),
        )


def write_chunks(start: Callable[[Any], Any], is_lazy: bool, draft: Path, running: Running) -> None:
    """`start` takes the runner, if the data is lazy, and gives the work that is left for it."""
    with scheduler(*running) if is_lazy else nullcontext() as runner:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="zarr|xarray")  # of conventions
                warnings.filterwarnings("ignore", category=xr.SerializationWarning)
                warnings.simplefilter("always", AccuracyWarning)  # ours, from within xarray's reads
                work = start(runner)
                if runner:
                    runner.run(work)
        except (OSError, RuntimeError) as error:
            raise not_written(error, draft) from None


def not_written(error: BaseException, draft: Path) -> InputError:
    """GDAL and netCDF say only that something failed."""
    is_full = getattr(error, "errno", None) == errno.ENOSPC
    is_full |= shutil.disk_usage(draft.parent).free < 1e6
    cause = "the disk is full" if is_full else error.__cause__ or error
    return InputError(f"{draft.name} was not written: {cause}")


def write_store(dataset: xr.Dataset, draft: Path, kind: Format, running: Running) -> None:
    require("zarr" if kind is ZARR else "netCDF4", "io")
    data = _for_store(dataset, kind)
    if kind is NETCDF:
        plain = [each for each in data.variables.values() if not each.encoding.get("zlib")]
        check_room(sum(each.nbytes for each in plain), draft)
    save: Any = data.to_zarr if kind is ZARR else partial(data.to_netcdf, engine="netcdf4")
    write_chunks(lambda runner: save(draft, compute=not runner), bool(data.chunks), draft, running)


def _for_store(dataset: xr.Dataset, kind: Format) -> xr.Dataset:
    """Without the layout and codecs of the file that it came from."""
    dataset = dataset.copy()
    dataset.encoding = {}
    kept = _OF_THE_VALUES + (_NETCDF_COMPRESSION if kind is NETCDF else ())
    for variable in dataset.variables.values():
        encoding: dict[Hashable, Any] = {k: v for k, v in variable.encoding.items() if k in kept}
        if "_FillValue" in variable.attrs:
            encoding.pop("_FillValue", None)
        if kind is NETCDF and variable.dtype == object:
            # Older xarray calls Zarr's text objects, but holds a StringDType, which netCDF refuses.
            if getattr(encoding.get("dtype"), "kind", "") == "T":
                del encoding["dtype"]
            if not isinstance(variable, xr.IndexVariable):
                variable.data = variable.values.astype(object)
        if variable.chunks and variable.size:
            sizes = variable.data.chunksize
            if kind is ZARR:
                variable.data = variable.data.rechunk(sizes)  # it takes even chunks only
            elif variable.ndim > 1:
                encoding["chunksizes"] = (
                    *[1] * (len(sizes) - 2),
                    *[min(n, 512) for n in sizes[-2:]],
                )
        variable.encoding = encoding
    return dataset
