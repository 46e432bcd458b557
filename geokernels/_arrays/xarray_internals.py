"""Our uses of xarray's private interfaces, which all concern values that are still in a file."""

from collections.abc import Callable
from typing import Any

import numpy as np
from xarray import Variable
from xarray.backends import BackendArray

from geokernels._errors import UnsupportedError

try:
    from xarray.core.indexing import IndexingSupport, LazilyIndexedArray, explicit_indexing_adapter

    _ = Variable((), 0)._data, Variable((), 0)._in_memory
except (ImportError, AttributeError) as error:
    raise UnsupportedError(f"this xarray has changed ({error}): install 2026.9") from None


class _Lazy(BackendArray):
    def __init__(self, read: Callable[[Any], np.ndarray], shape: Any, dtype: np.dtype) -> None:
        self.read, self.shape, self.dtype = read, shape, dtype

    def __getitem__(self, key: Any) -> np.ndarray:
        return explicit_indexing_adapter(key, self.shape, IndexingSupport.BASIC, self.read)


def lazy_array(read: Callable[[Any], np.ndarray], shape: tuple[int, ...], dtype: np.dtype) -> Any:
    """`read` takes a tuple of integers and slices."""
    return LazilyIndexedArray(_Lazy(read, shape, dtype))


def unloaded(variable: Variable) -> Any:
    """Its array. `data` would load one that is still in a file."""
    return variable._data


def is_in_memory(variable: Variable) -> bool:
    return variable._in_memory
