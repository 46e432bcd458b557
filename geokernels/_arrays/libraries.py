"""The libraries whose arrays we take, without importing them.

xarray and pandas take longer to import than all else that we need. A value can belong to a library
only if the program has imported it, so `sys.modules` tells; and `xr` and `pd` load on first use.
From Python 3.15 a dataclass looks up its fields' types, so write those as `Final[xr.Variable]`.
"""

from __future__ import annotations

import importlib
import sys
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any


class _OnFirstUse:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # pickle, inspect and doctest probe for these
            raise AttributeError(name)
        found = getattr(importlib.import_module(self._module), name)
        setattr(self, name, found)
        return found


if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from typing_extensions import TypeIs

    from geokernels._arrays import pandas_internals, xarray_internals
else:
    pd, xr = _OnFirstUse("pandas"), _OnFirstUse("xarray")
    pandas_internals = _OnFirstUse("geokernels._arrays.pandas_internals")
    xarray_internals = _OnFirstUse("geokernels._arrays.xarray_internals")

__all__ = ["pandas_internals", "pd", "xarray_internals", "xr"]


def is_instance(value: object, module: str, name: str) -> bool:
    """Whether the value is of the class `module.name`."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


_KINDS = {
    "dask": ("dask.array", "Array"),
    "dask series": ("dask.dataframe", "Series"),
    "dataarray": ("xarray", "DataArray"),
    "dataset": ("xarray", "Dataset"),
    "variable": ("xarray", "Variable"),
    "series": ("pandas", "Series"),
    "polars": ("polars", "Series"),
    "arrow": ("pyarrow", "Array"),
    "chunked arrow": ("pyarrow", "ChunkedArray"),
}


def _kind_of(holder: type) -> str | None:
    classes = ((k, getattr(sys.modules.get(m), name, ())) for k, (m, name) in _KINDS.items())
    return next((kind for kind, known in classes if issubclass(holder, known)), None)


kind_of: Callable[[type], str | None] = lru_cache(maxsize=256)(_kind_of)
"""Which of `_KINDS` a class is. To ask for each in turn would take longer than a small call."""


@lru_cache(maxsize=256)
def kinds_of(*holders: type) -> frozenset[str]:
    return frozenset(filter(None, map(kind_of, holders)))


def is_dataarray(value: object) -> TypeIs[xr.DataArray]:
    return kind_of(type(value)) == "dataarray"


def is_dataset(value: object) -> TypeIs[xr.Dataset]:
    return kind_of(type(value)) == "dataset"


def is_variable(value: object) -> TypeIs[xr.Variable]:
    return kind_of(type(value)) == "variable"


def is_labelled(value: object) -> TypeIs[xr.DataArray | xr.Dataset]:
    return kind_of(type(value)) in ("dataarray", "dataset")


def is_series(value: object) -> bool:
    return kind_of(type(value)) == "series"


def is_lazy(value: object) -> bool:
    return kind_of(type(value)) == "dask"


def is_lazy_series(value: object) -> bool:
    return kind_of(type(value)) == "dask series"


def is_polars_series(value: object) -> bool:
    return kind_of(type(value)) == "polars"
