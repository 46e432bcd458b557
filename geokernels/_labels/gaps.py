"""Which values mean that there is none, and how the others are stored."""

from __future__ import annotations

import base64
import re
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from geokernels._errors import InputError

if TYPE_CHECKING:
    import xarray as xr

MARKS = ("_FillValue", "missing_value", "fill_value", "nodata")
"""The attributes that declare such a value, in rioxarray's order of precedence."""
PACKING = ("scale_factor", "add_offset")
RANGE = ("valid_range", "valid_min", "valid_max")
COMPRESSION = ("zlib", "complevel", "shuffle", "compression")
_NETCDF_FILL = 9.969209968386869e36


def declared_marks(attributes: Mapping[Any, Any], dtype: np.dtype, name: str) -> list[Any]:
    """Those that the type can hold, as it holds them: a float32 array has its fill rounded."""
    if dtype.kind not in "biufc":
        return []
    stated = (each for key in MARKS if key in attributes for each in np.ravel(attributes[key]))
    numbers = (_from_text(each, name) if isinstance(each, str | bytes) else each for each in stated)
    return [held for each in numbers if (held := as_type(each, dtype)) is not None]


def declared_gaps(attributes: Mapping[Any, Any], dtype: np.dtype, name: str) -> tuple[Any, ...]:
    """The different marks, NaN aside."""
    marks = declared_marks(attributes, dtype, name)
    return tuple(dict.fromkeys(mark for mark in marks if mark == mark))


def _from_text(stated: str | bytes, name: str) -> float | None:
    text = stated.decode(errors="replace") if isinstance(stated, bytes) else str(stated)
    if re.fullmatch(r"[A-Za-z0-9+/]{11}=", text):  # as xarray writes a float to Zarr
        return float(np.frombuffer(base64.b64decode(text), "<f8")[0])
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        if not re.search(r"\d", text):  # a word, such as "none", marks no number
            return None
        raise InputError(f"the fill value of {name} is no number: {text!r:.60}") from None


def unwritten(variable: xr.Variable) -> tuple[Any, ...]:
    """What netCDF gives floats that were never written, if they declare no fill. xarray leaves
    it among the values."""
    stored, dtype = variable.encoding, variable.dtype
    is_from_netcdf = "source" in stored and "rasterio_dtype" not in stored
    declares = "_FillValue" in variable.attrs or stored.get("_FillValue") is not None
    has_default = dtype.kind == "f" and dtype.itemsize > 2
    return (dtype.type(_NETCDF_FILL),) if is_from_netcdf and has_default and not declares else ()


def with_unwritten_declared(height: xr.Variable) -> xr.Variable:
    """netCDF's default fill is too large for an angle, but would pass for a height."""
    if fill := unwritten(height):
        height = height.copy(deep=False)
        height.attrs = {**height.attrs, "_FillValue": fill[0]}
    return height


def packing_of(attributes: Mapping[Any, Any]) -> tuple[Any, Any]:
    """The scale and the offset."""
    return attributes.get("scale_factor", 1), attributes.get("add_offset", 0)


def is_packed(attributes: Mapping[Any, Any]) -> bool:
    if attributes.keys().isdisjoint(PACKING):
        return False
    scale, offset = packing_of(attributes)
    return bool(np.any(scale != 1) or np.any(offset != 0))


def is_unsigned(attributes: Mapping[Any, Any], dtype: np.dtype) -> bool:
    """netCDF 3 has no unsigned types, and marks signed ones instead."""
    stated = attributes.get("_Unsigned")
    return (
        dtype.kind == "i"
        and isinstance(stated, str | bytes)
        and stated.lower() in ("true", b"true")
    )


def as_unsigned(attributes: Mapping[Any, Any], dtype: np.dtype) -> tuple[dict[Any, Any], np.dtype]:
    """The attributes and the type that such values really have."""
    true = np.dtype(f"u{dtype.itemsize}")
    return {
        key: np.asarray(value).astype(true)[()] if key in (*MARKS, *RANGE) else value
        for key, value in attributes.items()
        if key != "_Unsigned" and value is not None
    }, true


def as_type(value: Any, dtype: np.dtype) -> Any:
    """None if the type cannot hold the value."""
    value = value.item() if isinstance(value, np.generic) else value
    if dtype.kind not in "biufc" or not isinstance(value, Real | complex):
        return None
    if isinstance(value, int) and value.bit_length() > 1023:  # no float holds it
        return None
    if dtype.kind in "fc":
        with np.errstate(over="ignore"):
            rounded = dtype.type(value)
        return rounded if np.isinf(rounded) == np.isinf(complex(value)) else None
    low, high = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    number: Any = value.real
    return dtype.type(number) if low <= number <= high and number % 1 == 0 else None
