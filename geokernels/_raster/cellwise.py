"""Functions of each cell of some variables, worked out only when and where they are read."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from geokernels._arrays.libraries import xr


def derived(function: Callable[..., Any], dtype: Any, *variables: xr.Variable) -> xr.Variable:
    """The variables have one shape. The result has no attributes."""
    from geokernels._arrays.xarray_internals import lazy_array

    first, typed = variables[0], partial(_as, function, dtype)
    if chunks := next((each.chunks for each in variables if is_chunked(each)), None):
        arrays = [as_dask(each, chunks).rechunk(chunks) for each in variables]
        data = arrays[0].map_blocks(typed, *arrays[1:], meta=np.empty((0,) * first.ndim, dtype))
    else:
        data = lazy_array(partial(_read, typed, variables), first.shape, np.dtype(dtype))
    return xr.Variable(first.dims, data)


def _as(function: Callable[..., Any], dtype: Any, *arrays: np.ndarray) -> np.ndarray:
    return np.asarray(function(*arrays), dtype)


def _read(function: Callable[..., Any], variables: Sequence[xr.Variable], key: Any) -> np.ndarray:
    return function(*(each[key].values for each in variables))


def is_chunked(variable: xr.Variable) -> bool:
    """xarray is slow to tell that an array has no chunks."""
    from geokernels._arrays.xarray_internals import unloaded

    return hasattr(unloaded(variable), "dask")


def as_dask(variable: xr.Variable, chunks: Sequence[Any]) -> Any:
    sizes = dict(zip(variable.dims, chunks, strict=True))
    return (variable if variable.chunks else variable.chunk(sizes)).data
