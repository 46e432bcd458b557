"""Which values mean that there is none, and how the others are stored."""

from __future__ import annotations

import base64
import math
import re
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from geokernels._errors import InputError

if TYPE_CHECKING:
    import xarray as xr

MARKS = ("_FillValue", "missing_value", "fill_value", "nodata")
"""The attributes that declare such a value, in rioxarray's order of precedence."""
PACKING = ("scale_factor", "add_offset")
RANGE = ("valid_range", "valid_min", "valid_max")
COMPRESSION = ("zlib", "complevel", "shuffle", "compression")
_OTHER_SIGN = {"i": ("true", b"true"), "u": ("false", b"false")}
_NETCDF_FILLS = dict.fromkeys(("f4", "f8"), 9.969209968386869e36) | {
    "i2": 1 - 2**15,
    "i4": 1 - 2**31,
    "i8": 2 - 2**63,
    "u2": 2**16 - 1,
    "u4": 2**32 - 1,
    "u8": 2**64 - 2,
}
"""Bytes have none that counts as a gap."""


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
    """What netCDF gives cells that were never written, if they declare no fill. xarray leaves
    it among the values."""
    stored, dtype = variable.encoding, variable.dtype
    is_from_netcdf = "source" in stored and "rasterio_dtype" not in stored
    declares = "_FillValue" in variable.attrs or stored.get("_FillValue") is not None
    fill = _NETCDF_FILLS.get(dtype.str[1:]) if is_from_netcdf and not declares else None
    return () if fill is None or "_Unsigned" in stored else (dtype.type(fill),)


def with_unwritten_declared(height: xr.Variable) -> xr.Variable:
    """netCDF's default fill is too large for an angle, but would pass for a height."""
    if fill := unwritten(height):
        height = height.copy(deep=False)
        height.attrs = {**height.attrs, "_FillValue": fill[0]}
    return height


class Validity(NamedTuple):
    """Which values are no measurements, besides the marks. Its numbers are as stored."""

    low: float
    high: float
    codes: tuple[float, ...] = ()
    """Those that say why there is none, as for land in a map of sea ice."""
    packing: tuple[float, float] | None = None
    """Of integers that have been unpacked since."""

    def excludes(self, values: np.ndarray) -> np.ndarray:
        if self.packing:
            values = np.rint((values - self.packing[1]) / self.packing[0])
        with np.errstate(over="ignore"):  # a limit may be beyond float32
            found = (values < self.low) | (values > self.high)
        for code in self.codes:
            found |= values == code
        return found

    def masked(self, values: np.ndarray, mark: Any) -> np.ndarray:
        return np.where(self.excludes(values), mark, values)


def validity_of(
    attributes: Mapping[Any, Any], dtype: np.dtype, encoding: Mapping[Any, Any]
) -> Validity | None:
    """Arithmetic keeps the attributes, but not the encoding: floats without one may be in another
    unit by now, and their range says nothing."""
    if attributes.keys().isdisjoint((*RANGE, "undetect")) or dtype.kind not in "iuf":
        return None
    if dtype.kind == "f" and encoding.keys().isdisjoint(("dtype", "source")):
        attributes = {key: value for key, value in attributes.items() if key not in RANGE}
    stored = np.dtype(encoding.get("dtype", dtype))
    is_unpacked = dtype.kind == "f" and is_packed(encoding)
    scale, offset = (float(np.ravel(n)[0]) for n in packing_of({**encoding, **attributes}))
    if stored != dtype and has_other_sign(encoding, stored):
        attributes, stored = true_storage(attributes, stored)
    stated = [numbers_in(attributes.get(key)) for key in RANGE]
    both = stated[0] if len(stated[0]) == 2 else [-math.inf, math.inf]
    low, high = [*stated[1], both[0]][0], [*stated[2], both[1]][0]
    if stored.kind in "iu" and (scale, offset) != (1, 0) and scale and low < high:
        if any(np.asarray(attributes.get(key, 0)).dtype.kind == "f" for key in RANGE):
            # Against CF, but common: the range is that of the unpacked values.
            low, high = np.rint(np.sort((np.array([low, high]) - offset) / scale)).tolist()
    elif is_unpacked and stored.kind == "f":
        return None
    flags = [] if "flag_masks" in attributes else numbers_in(attributes.get("flag_values"))
    if low >= high:
        low, high = -math.inf, math.inf
    if any(low <= flag <= high for flag in flags):
        low, high, flags = min(low, *flags), max(high, *flags), []  # they are the values
    codes = numbers_in(attributes.get("undetect")) + flags
    codes = [code for code in codes if as_type(code, stored) is not None]
    limits = np.iinfo(stored) if stored.kind in "iu" else np.finfo(stored)
    if not codes and low <= float(limits.min) and high >= float(limits.max):
        return None
    return Validity(low, high, tuple(codes), (scale, offset) if is_unpacked and scale else None)


def numbers_in(stated: Any) -> list[float]:
    """GDAL keeps several as text, such as "{0,100}"."""
    if isinstance(stated, str):
        return [*map(float, re.findall(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", stated))]
    given = np.ravel(stated)
    return given.tolist() if given.dtype.kind in "iuf" else []


def packing_of(attributes: Mapping[Any, Any]) -> tuple[Any, Any]:
    """The scale and the offset."""
    return attributes.get("scale_factor", 1), attributes.get("add_offset", 0)


def is_packed(attributes: Mapping[Any, Any]) -> bool:
    if attributes.keys().isdisjoint(PACKING):
        return False
    scale, offset = packing_of(attributes)
    return bool(np.any(scale != 1) or np.any(offset != 0))


def has_other_sign(attributes: Mapping[Any, Any], dtype: np.dtype) -> bool:
    """netCDF 3 has no unsigned types, and OPeNDAP no signed bytes: each marks the other kind."""
    stated, marks = attributes.get("_Unsigned"), _OTHER_SIGN.get(dtype.kind, ())
    return isinstance(stated, str | bytes) and stated.lower() in marks


def true_storage(attributes: Mapping[Any, Any], dtype: np.dtype) -> tuple[dict[Any, Any], np.dtype]:
    """The attributes and the type that such values really have."""
    true = np.dtype(f"{'u' if dtype.kind == 'i' else 'i'}{dtype.itemsize}")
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
