"""netCDF and Zarr, which hold points as well as rasters."""

from __future__ import annotations

import errno
import json
import shutil
import warnings
from collections.abc import Callable, Hashable
from contextlib import ExitStack, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from geokernels._arrays.libraries import xr
from geokernels._errors import AccuracyWarning, InputError
from geokernels._extras import require
from geokernels._files import classic_netcdf
from geokernels._files.formats import NETCDF, ZARR, Format
from geokernels._labels.gaps import PACKING, declared_marks
from geokernels._memory import in_words
from geokernels._messages import Cure
from geokernels._schedulers import Running, scheduler

_OF_THE_VALUES = ("dtype", "units", "calendar", "_FillValue", "missing_value", *PACKING)
_OF_NETCDF = ("zlib", "complevel", "shuffle", "char_dim_name")
_RESERVED = ("_NCProperties", "_IsNetcdf4", "_SuperblockVersion", "_Netcdf4Dimid", "_nc3_strict")
"""netCDF's own, which converters copy into classic files."""


def open_groups(path: Path) -> dict[str, xr.Dataset]:
    """Without reading values. These stay as stored: packed, with nodata."""
    path = path.resolve()  # workers have folders of their own
    options: dict[str, Any]
    engine, options = ("zarr", {"consolidated": False}) if path.is_dir() else ("netcdf4", {})
    require("zarr" if path.is_dir() else "netCDF4", "io")
    source: Any = path
    if path.is_dir():
        from geokernels._files.zarr_store import Store

        source = Store(path, read_only=True)
    options |= dict.fromkeys(("mask_and_scale", "decode_times", "decode_timedelta", "cache"), False)
    try:
        groups = xr.open_groups(source, engine=engine, **options)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged, or is not netCDF or Zarr: {error}") from None
    if path.is_file():
        with ExitStack() as opened:
            opened.callback(groups["/"].close)
            classic_netcdf.check_whole(path)
            opened.pop_all()
    return groups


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


def write_store(
    dataset: xr.Dataset, draft: Path, kind: Format, running: Running, group: str = "/"
) -> None:
    """The root comes first."""
    require("zarr" if kind is ZARR else "netCDF4", "io")
    data = _for_store(dataset, kind)
    if kind is NETCDF:
        plain = [each for each in data.variables.values() if not each.encoding.get("zlib")]
        check_room(sum(each.nbytes for each in plain), draft)
    save: Any = data.to_zarr if kind is ZARR else partial(data.to_netcdf, engine="netcdf4")
    if group != "/":
        save = partial(save, group=group, mode="a")
    is_lazy = any(each.chunks for each in data.variables.values())
    write_chunks(lambda runner: save(draft, compute=not runner), is_lazy, draft, running)


def _for_store(dataset: xr.Dataset, kind: Format) -> xr.Dataset:
    """Without the layout and codecs of the file that it came from."""
    dataset = dataset.copy()
    unlimited = set(dataset.encoding.get("unlimited_dims", ())) & set(dataset.dims)
    dataset.encoding = {"unlimited_dims": unlimited} if kind is NETCDF else {}
    holders: list[Any] = [dataset, *dataset.variables.values()]
    for holder in holders if kind is NETCDF else ():
        holder.attrs = {k: _for_netcdf(v) for k, v in holder.attrs.items() if k not in _RESERVED}
    kept = _OF_THE_VALUES + (_OF_NETCDF if kind is NETCDF else ())
    for name, variable in dataset.variables.items():
        encoding: dict[Hashable, Any] = {k: v for k, v in variable.encoding.items() if k in kept}
        if "_FillValue" in variable.attrs:
            encoding.pop("_FillValue", None)
        elif name in dataset.dims or "source" in variable.encoding:
            encoding.setdefault("_FillValue", None)  # xarray would give floats one
        if kind is ZARR and (marks := declared_marks(variable.attrs, variable.dtype, str(name))):
            encoding["fill_value"] = marks[0]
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


def _for_netcdf(attribute: Any) -> Any:
    """It has texts, numbers and lists of either. Zarr's other values become JSON."""
    items = attribute if isinstance(attribute, list | tuple) else [attribute]
    is_text = {isinstance(each, str | bytes) for each in items}
    is_odd = any(each is None or isinstance(each, bool | dict | list) for each in items)
    return json.dumps(attribute, default=str) if is_odd or len(is_text) > 1 else attribute
