"""The gaps that a file marks by a mask, an alpha band or netCDF's default, and not by a value of
its own."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from geokernels._errors import warn
from geokernels._extras import require
from geokernels._files.rasters.gdal_bands import open_quietly
from geokernels._messages import Cure
from geokernels._raster.nodata import Nodata, nodata_of

_CHUNK = 2048


def with_mask_as_nodata(bands: xr.DataArray, path: Path, wanted: Any) -> xr.DataArray:
    """Lazy. `wanted` is the user's nodata, if any."""
    nodata = nodata_of(bands.attrs, bands.dtype, wanted)
    values = _chunked(bands).data
    masked = values.map_blocks(
        _masked, str(path), nodata, dtype=bands.dtype, meta=np.empty((0,) * bands.ndim, bands.dtype)
    )
    return bands.copy(data=masked).assign_attrs(_FillValue=nodata.fill)


def _masked(values: np.ndarray, path: str, nodata: Nodata, block_info: Any = None) -> np.ndarray:
    with open_quietly(path) as file:
        valid = file.read_masks(1, window=tuple(block_info[0]["array-location"][-2:])) > 0
    if not nodata.is_chosen and (valid & (values == nodata.fill)).any():
        warn(
            f"{nodata.fill} stands for the masked cells, but the source holds it as data too, "
            "and those cells become gaps",
            Cure(": choose an unused value with {nodata}"),
            category=UserWarning,
        )
    gaps = ~valid | np.isin(values, nodata.gaps)
    return np.where(gaps, nodata.fill, values)


def holds_its_fill(bands: xr.DataArray) -> bool:
    """Whether the default nodata occurs in it, as white does in a picture."""
    return bool((_chunked(bands).data == nodata_of({}, bands.dtype, None).fill).any())


def widened(bands: xr.DataArray) -> xr.DataArray:
    """As longer integers with a nodata of their own, so that no colour need be set aside."""
    wide: Any = np.dtype(np.int32 if bands.dtype.itemsize < 4 else np.int64)
    values = _chunked(bands).data.astype(wide)
    return bands.copy(data=values).assign_attrs(_FillValue=wide.type(np.iinfo(wide).min))


def with_transparent_as_nodata(wide: xr.DataArray, alpha: int) -> xr.DataArray:
    return wide.copy(data=np.where(wide.data[alpha] > 0, wide.data, wide.attrs["_FillValue"]))


def narrowed(wide: xr.DataArray, dtype: np.dtype) -> tuple[xr.DataArray, Any]:
    """With 0 in the gaps; and for each cell, whether it has a value."""
    valid, limits = wide.data != wide.attrs["_FillValue"], np.iinfo(dtype)
    values = np.where(valid, wide.data, 0).clip(limits.min, limits.max)
    result = wide.copy(data=values.astype(dtype))
    del result.attrs["_FillValue"]
    return result, valid if valid.ndim == 2 else valid[0]


def with_default_fills(dataset: xr.Dataset) -> xr.Dataset:
    """Of netCDF's integers that declare none. Bytes have no default; that of floats is always
    a gap."""
    defaults, dataset = require("netCDF4", "io").default_fillvals, dataset.copy()
    for variable in (dataset.variables[name] for name in dataset.data_vars):
        dtype, own = variable.dtype, variable.attrs
        has_default = dtype.kind in "iu" and dtype.itemsize > 1 and variable.ndim > 1
        if has_default and not {"_FillValue", "missing_value", "_Unsigned"} & set(own):
            own["_FillValue"] = dtype.type(defaults[dtype.str[1:]])
    return dataset


def _chunked(bands: xr.DataArray) -> xr.DataArray:
    return bands.chunk({dim: _CHUNK if dim in ("y", "x") else 1 for dim in bands.dims})
