"""Results that gain or lose an axis: the vertices of a track, the waypoints of a line.

The values come from an `ArrayFunction`, so they are float64 of one shape, in known units.
"""

from __future__ import annotations

import sys
from collections.abc import Hashable
from typing import Any

import numpy as np

from geokernels._arrays.holders import contents, with_nulls
from geokernels._arrays.libraries import (
    is_dataarray,
    is_lazy,
    is_lazy_series,
    is_polars_series,
    is_series,
    pd,
    xr,
)
from geokernels._arrays.quantity import Quantity
from geokernels._errors import InputError


def namespace(array: Any) -> Any:
    return sys.modules["dask.array"] if is_lazy(array) else np


def is_masked(array: Any) -> bool:
    return np.ma.isMaskedArray(array._meta if is_lazy(array) else array)


def bare(values: Any) -> Any:
    """The NumPy, masked or dask array inside."""
    if is_dataarray(values):
        return values.data
    return contents(values, "the values").array


def sequence_last(values: Any, dim: Hashable | None, name: str) -> Any:
    """With the axis that runs along the sequence last: `dim`, or the one that already is."""
    values = values.compute() if is_lazy_series(values) else values
    if np.ndim(values) == 0:
        raise InputError(f"{name} must be a sequence, not a single value")
    if dim is None:
        return values
    if not is_dataarray(values):
        raise InputError(f"dim is for DataArrays; in other arrays {name} must be the last axis")
    if dim not in values.dims:
        raise InputError(f"there is no dimension {dim!r} in {name}, only {values.dims}")
    return values.transpose(..., dim)


def total(array: Any, *, running: bool = False) -> Any:
    """The sum along the last axis. A missing term makes it missing: it is never skipped."""
    xp, add = namespace(array), "cumsum" if running else "sum"
    if not is_masked(array):
        return getattr(array, add)(axis=-1)
    sums, missing = (
        getattr(each, add)(axis=-1)
        for each in (xp.ma.filled(array, np.nan), xp.ma.getmaskarray(array))
    )
    return xp.ma.masked_array(sums, missing > 0)


def shaped_like(model: Any, data: Any, result: Quantity, new_dim: str | None = None) -> Any:
    """`data` in the form of `model`: of its shape, without its last axis, or with `new_dim`."""
    if is_dataarray(model):
        if new_dim in (*model.dims, *model.coords):
            raise InputError(f"the result needs a dimension {new_dim!r}: rename the input's")
        dims = (*model.dims, new_dim)[: data.ndim]
        coords = {name: c for name, c in model.coords.items() if set(c.dims) <= set(dims)}
        attributes = {k: v for k, v in model.attrs.items() if k != "standard_name"}
        name = f"{result.name}_" if result.name in coords else result.name
        return xr.DataArray(data, coords, dims, name, {**attributes, **result.attributes})
    if data.ndim == 0:
        return data if is_lazy(data) or np.ma.is_masked(data) else float(data)
    if is_polars_series(model):
        return with_nulls(data, result.name)
    if not is_series(model):
        return data
    if new_dim:
        return pd.DataFrame(data, model.index).rename_axis(columns=new_dim)
    return pd.Series(data, model.index, name=result.name)
