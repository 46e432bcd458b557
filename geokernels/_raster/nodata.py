"""Which values of a raster mean that there is none."""

import warnings
from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from geokernels._errors import InputError
from geokernels._messages import Cure

MARKS = ("_FillValue", "missing_value", "fill_value", "nodata")
"""The attributes that declare such a value, in rioxarray's order of precedence."""


PACKING = ("scale_factor", "add_offset")
RANGE = ("valid_range", "valid_min", "valid_max")
NETCDF_FILL = 9.969209968386869e36
"""What netCDF gives floats that were never written, if they declare no fill of their own."""


class Nodata(NamedTuple):
    gaps: tuple[Any, ...]
    """The source's, NaN aside."""
    fill: Any
    """The result's."""
    is_chosen: bool
    """Whether the fill is the user's or the source's, and not just our default."""


def nodata_of(attributes: Mapping[Hashable, Any], dtype: np.dtype, wanted: Any) -> Nodata:
    declared = [value for key in MARKS for value in np.ravel(attributes.get(key, []))]
    held = [each for value in declared if (each := _as_type(value, dtype)) is not None]
    gaps = tuple(dict.fromkeys(value for value in held if value == value))
    if wanted is None:
        return Nodata(gaps, held[0] if held else _default_fill(dtype), bool(held))
    if (fill := _as_type(wanted, dtype)) is None:
        raise InputError(
            f"the nodata value {wanted!r} does not fit the data type {dtype}: ",
            Cure("give {nodata} one that does, or "),
            "convert the data with .astype()",
        )
    return Nodata(gaps, fill, True)


def decoded(variable: xr.Variable, gaps: tuple[Any, ...] | None = None) -> xr.Variable:
    """As floats in their own unit, with NaN for gaps. What is lazy, or in a file, stays so."""
    attributes, is_float = variable.attrs, variable.dtype.kind == "f"
    gaps = nodata_of(attributes, variable.dtype, None).gaps if gaps is None else gaps
    scale, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
    is_packed = bool(scale != 1 or offset != 0)
    bare = variable.astype(np.uint8) if variable.dtype.kind == "b" else variable.copy(deep=False)
    bare.attrs, bare.encoding = {"missing_value": np.array(gaps)} if gaps else {}, {}
    if is_packed or not is_float:
        bare.attrs |= {"scale_factor": np.float64(scale), "add_offset": np.float64(offset)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xr.SerializationWarning)  # of several marks
        result = xr.decode_cf(xr.Dataset({"<values>": bare})).variables["<values>"]
    stale = *MARKS, *PACKING, *(RANGE if is_packed else ())
    result.attrs = {key: value for key, value in attributes.items() if key not in stale}
    result.encoding = {}
    return result


def _as_type(value: Any, dtype: np.dtype) -> Any:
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


def _default_fill(dtype: np.dtype) -> Any:
    """For numbers, rioxarray's."""
    if dtype.kind in "iu":
        return dtype.type(np.iinfo(dtype).min if dtype.kind == "i" else np.iinfo(dtype).max)
    if dtype.kind in "fcmM":
        return np.array("NaT" if dtype.kind in "mM" else np.nan, dtype)[()]
    return np.zeros((), dtype)[()] if dtype.kind != "O" else np.nan
