"""What each library's array holds: bare values with their gaps, and the unit that it states.

`values.py` makes numbers of that.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from geokernels._arrays.libraries import (
    is_dataarray,
    is_instance,
    is_lazy,
    is_lazy_series,
    is_polars_series,
    is_series,
    is_variable,
    kind_of,
    pd,
    xarray_internals,
    xr,
)
from geokernels._errors import InputError
from geokernels._labels.gaps import (
    MARKS,
    PACKING,
    RANGE,
    declared_gaps,
    has_other_sign,
    is_packed,
    packing_of,
    true_storage,
)

_OF_STORED_NUMBERS = (*MARKS, *RANGE, "_Unsigned", "units", "calendar")
_CHANGE_VALUES = frozenset((*MARKS, *PACKING, "_Unsigned"))
WITH_NULLS = frozenset(("polars", "arrow", "chunked arrow"))


class Contents(NamedTuple):
    array: Any
    """A NumPy, masked or dask array, of any dtype."""
    unit: Any = None
    """A `units` attribute, or a unit of pint or astropy."""


def is_bare(value: Any) -> bool:
    """A plain array is told without `numpy.ma`, which takes 6 ms to import."""
    return type(value) is np.ndarray or type(value) is np.ma.MaskedArray


def contents(value: Any, name: str) -> Contents:
    """Without a copy, where the holder allows. Gaps are masked; in labelled arrays they are NaN."""
    if is_bare(value):
        return Contents(value)
    if read := READERS.get(kind_of(type(value))):
        return read(value, name)
    if is_instance(value, "pandas", "DataFrame"):
        return _described(Contents(value.to_numpy()), value.attrs, name)
    if is_instance(value, "pandas", "Index") and value.nlevels == 1:
        value = value.array
    if is_instance(value, "pandas.api.extensions", "ExtensionArray"):
        return _of_pandas(value, name)
    if type(value).__module__.startswith("pyarrow") and hasattr(value, "as_py"):  # one element
        held = np.asarray(value.as_py()) if value.is_valid else np.ma.MaskedArray(np.nan, True)
        return Contents(held)
    if is_instance(value, "polars", "Expr"):  # `expressions.py` takes over, where it can
        raise InputError(f"{name} cannot be an expression here: pass a Series")
    if is_instance(value, "netCDF4", "Variable"):
        return _of_netcdf(value)
    if is_instance(value, "astropy.utils.masked", "Masked"):
        array, unit = contents(value.unmasked, name)
        return Contents(np.ma.MaskedArray(array, np.asarray(value.mask)), unit)
    if is_instance(value, "astropy.time", "TimeDelta"):
        return Contents(contents(value.sec, name).array, "s")
    if hasattr(value, "magnitude") and hasattr(value, "units"):  # pint
        return Contents(contents(value.magnitude, name).array, value.units)
    if isinstance(value, np.ndarray):  # astropy's quantities and columns are subclasses
        array = np.ndarray.view(value, np.ndarray)
        if np.ma.isMaskedArray(value):
            array = np.ma.MaskedArray(array, np.array(np.ma.getmaskarray(value)))
        return Contents(array, getattr(value, "unit", getattr(value, "units", None)))
    if isinstance(getattr(value, "attrs", None), Mapping) and hasattr(value, "shape"):
        return _of_stored(np.asarray(value[...]), dict(value.attrs), name)
    return Contents(np.asarray(value))


def columns_of(value: Any) -> list[Any] | None:
    """Those of a table of pandas, dask, Polars or Arrow, each of which has its own type."""
    if is_instance(value, "dask.dataframe", "DataFrame"):
        value = value.compute()
    if is_instance(value, "pandas", "DataFrame"):
        return [column for _, column in value.items()]
    if is_instance(value, "polars", "DataFrame"):
        return list(value.get_columns())
    if is_instance(value, "pyarrow", "Table") or is_instance(value, "pyarrow", "RecordBatch"):
        return list(value.columns)
    return list(value.itercols()) if is_instance(value, "astropy.table", "Table") else None


def _of_dask(array: Any, name: str) -> Contents:
    """Its chunks may be quantities."""
    if type(array._meta) in (np.ndarray, np.ma.MaskedArray, np.float64):
        return Contents(array)
    meta, unit = contents(array._meta, name)
    return Contents(array.map_blocks(_bare_chunk, name, meta=meta), unit)


def _bare_chunk(chunk: Any, name: str) -> Any:
    return contents(chunk, name).array


def _of_xarray(value: Any, name: str) -> Contents:
    data = value.data
    held = (data, None) if is_bare(data) else contents(data, name)
    return _described(held, value.attrs, name)


def _of_dataset(value: Any, name: str) -> Contents:
    raise InputError(f"{name} is a Dataset: pass one of its variables, or use its .gk")


def _of_series(value: Any, name: str) -> Contents:
    is_plain = isinstance(dtype := value.dtype, np.dtype) and dtype.kind in "fiub"
    held = (value.to_numpy(), None) if is_plain else _of_pandas(value.array, name)
    return _described(held, value.attrs, name)


def _of_pandas(array: Any, name: str) -> Contents:
    if is_instance(array, "pint_pandas", "PintArray"):
        return Contents(contents(array.data, name).array, array.units)
    dtype = getattr(array, "dtype", None)
    if getattr(dtype, "kind", "") == "M" and not isinstance(dtype, np.dtype):
        times = pd.DatetimeIndex(array)
        return Contents((times.tz_convert(None) if times.tz else times).to_numpy())
    if getattr(dtype, "na_value", None) is not pd.NA:
        return Contents(np.asarray(array))
    gaps = np.asarray(array.isna())
    if array.dtype.kind in "fiub":
        return Contents(_masked(array.to_numpy(np.float64, na_value=np.nan), gaps))
    return Contents(_masked(np.asarray(array), gaps))


def _of_column(column: Any, name: str) -> Contents:
    """Of Polars or Arrow."""
    if (array := numbers_of(column)) is not column:
        gaps = nulls_in(column, array)
        return Contents(array if gaps is None else np.ma.MaskedArray(array, gaps))
    return Contents(_masked(np.asarray(column), np.asarray(column.is_null())))


def numbers_of(value: Any) -> Any:
    """Those of a Polars or Arrow column of numbers, with NaN for null. Anything else as it is."""
    kind = kind_of(type(value))
    if kind == "polars" and value.dtype.is_numeric():
        array = value.to_numpy()
    # Dictionaries and runs do not count all their nulls.
    elif kind in ("arrow", "chunked arrow") and not hasattr(value.type, "value_type"):
        array = value.to_numpy(zero_copy_only=False)
    else:
        return value
    return array if array.dtype.kind in "fiu" else value


def nulls_in(column: Any, numbers: np.ndarray) -> np.ndarray | None:
    """To ask the library where they are takes as long as 10,000 points."""
    count = column.null_count() if callable(column.null_count) else column.null_count
    if not count:
        return None
    gaps = np.isnan(numbers)
    return gaps if np.count_nonzero(gaps) == count else np.asarray(column.is_null())


READERS: dict[str | None, Callable[[Any, str], Contents]] = {
    "dask": _of_dask,
    "dask series": lambda value, name: _of_series(value.compute(), name),
    "dataarray": _of_xarray,
    "dataset": _of_dataset,
    "variable": _of_xarray,
    "series": _of_series,
    **dict.fromkeys(WITH_NULLS, _of_column),
}
"""By `kind_of`, for the usual holders."""


def _masked(array: np.ndarray, gaps: np.ndarray) -> Any:
    return np.ma.MaskedArray(array, gaps) if gaps.any() and gaps.shape == array.shape else array


def _of_netcdf(variable: Any) -> Contents:
    """The library applies the fill value, the valid range and the packing, if it is asked to."""
    masks, scales = variable.mask, variable.scale
    variable.set_auto_maskandscale(True)
    try:
        array = variable[...]
    finally:
        variable.set_auto_mask(masks)
        variable.set_auto_scale(scales)
    array = np.ma.asarray(array) if np.ma.is_masked(array) else np.asarray(array)
    return Contents(array, getattr(variable, "units", None))


def _of_stored(array: np.ndarray, attributes: Mapping[Any, Any], name: str) -> Contents:
    """An array of h5py or Zarr, which leave CF's attributes to their reader."""
    if array.dtype.kind not in "fiu":
        return Contents(array)
    array, attributes = _in_true_type(array, attributes)
    limits = attributes.get("valid_min", -np.inf), attributes.get("valid_max", np.inf)
    low, high = attributes.get("valid_range", limits)
    gaps = np.isin(array, declared_gaps(attributes, array.dtype, name))
    gaps |= (array < low) | (array > high)
    if is_packed(attributes):
        scale, offset = packing_of(attributes)
        array = np.reshape(array.astype(np.float64) * scale + offset, array.shape)
    return Contents(_masked(array, np.reshape(gaps, array.shape)), _units_in(attributes))


def _in_true_type(array: Any, attributes: Mapping[Any, Any]) -> tuple[Any, Mapping[Any, Any]]:
    if not has_other_sign(attributes, array.dtype):
        return array, attributes
    attributes, dtype = true_storage(attributes, array.dtype)
    return array.astype(dtype), attributes


def _units_in(attributes: Mapping[Any, Any]) -> Any:
    units = attributes.get("units")
    return units.decode(errors="replace") if isinstance(units, bytes) else units


def _described(held: tuple[Any, Any], attributes: Mapping[Any, Any], name: str) -> Contents:
    """Under the attributes of a DataArray or Series. A quantity's own unit comes before them."""
    array, unit = held
    if not attributes or array.dtype.kind not in "fiuO":
        return Contents(array, unit)
    if not _CHANGE_VALUES.isdisjoint(attributes):
        if is_packed(attributes):
            raise InputError(f"{name} is still packed: open it with mask_and_scale=True")
        array, attributes = _in_true_type(array, attributes)
        dtype = np.dtype(float) if array.dtype.kind == "O" else array.dtype
        if marks := declared_gaps(attributes, dtype, name):
            blank = partial(_without_marks, marks=np.array(marks))
            array = array.map_blocks(blank) if is_lazy(array) else blank(array)
    return Contents(array, _units_in(attributes) if unit is None else unit)


def _without_marks(array: np.ndarray, marks: np.ndarray) -> np.ndarray:
    gaps = array == marks[0] if len(marks) == 1 else np.isin(array, marks)
    if array.dtype.kind == "f" and not gaps.any():
        return array
    blanked = np.where(gaps, np.nan, array)
    return np.ma.MaskedArray(blanked, np.ma.getmask(array)) if np.ma.isMA(array) else blanked


def with_nulls(array: Any, name: str | None = None, gaps: np.ndarray | None = None) -> Any:
    """A column as a Polars Series, with null for NaN, under a mask and at `gaps`. Rows of numbers
    become arrays, and complex numbers structs."""
    import polars

    if type(array) is not np.ndarray:
        array, gaps = np.ma.getdata(array), np.ma.getmaskarray(array) if gaps is None else gaps
    if array.ndim == 2:
        gaps = np.isnan(array).all(axis=1) if gaps is None or gaps.ndim == 2 else gaps
    if array.dtype.kind == "c":
        column = polars.DataFrame({"real": array.real, "imag": array.imag}).to_struct(name or "")
    else:
        column = polars.Series(name or "", array, nan_to_null=True)
    if gaps is None or (array.dtype.kind == "f" and array.ndim == 1) or not gaps.any():
        return column
    return column.zip_with(polars.Series(~gaps), column.clear(len(column)))


def converted(
    value: Any,
    convert: Callable[[np.ndarray], np.ndarray],
    *,
    read: Callable[[Any], Any],
    dtype: Any = float,
    units: str | None = None,
) -> Any:
    """`convert(read(value))` in the value's own holder, for text and dates, which no kernel takes.

    `read` gives a bare array. `convert` never sees a masked element.
    """
    if is_lazy_series(value):
        whole = partial(converted, convert=convert, read=read, dtype=dtype, units=units)
        return value.map_partitions(whole, meta=(value.name, dtype))
    result = around_gaps(read(value), convert, dtype)
    if is_dataarray(value) or is_variable(value):
        stale = (*_OF_STORED_NUMBERS, "actual_range")
        attributes = {key: item for key, item in value.attrs.items() if key not in stale}
        attributes |= {"units": units} if units else {}
        if is_variable(value):
            return xr.DataArray(result, dims=value.dims, attrs=attributes)
        return xarray_internals.with_values(value, result, attributes)
    if is_series(value):
        return pd.Series(np.ma.getdata(result), value.index, name=value.name)
    if is_polars_series(value) and result.ndim == 1:
        return with_nulls(result.astype(str) if dtype is object else result, value.name)
    return result


def around_gaps(array: Any, convert: Callable[[np.ndarray], Any], dtype: type) -> Any:
    if is_lazy(array):
        meta = (np.ma if np.ma.isMA(array._meta) else np).empty((0,) * array.ndim, dtype)
        return array.map_blocks(around_gaps, convert, dtype, meta=meta)
    if not np.ma.isMaskedArray(array):
        return np.asarray(convert(np.asarray(array)), dtype)
    gaps = np.ma.getmaskarray(array)
    result: Any = np.full(array.shape, np.nan if dtype in (float, complex) else "", dtype)
    result[~gaps] = convert(np.ma.getdata(array)[~gaps])
    return np.ma.MaskedArray(result, gaps.copy())
