"""Our uses of xarray's private interfaces: for values that are still in a file, and to take an
object apart and put it together without the copies and alignments that slow a small call."""

from collections.abc import Callable, Collection, Hashable, Mapping
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from xarray import DataArray, Dataset, Variable
from xarray.backends import BackendArray
from xarray.indexes import PandasIndex

from geokernels._errors import UnsupportedError

try:
    from xarray.core.indexing import (
        IndexingSupport,
        LazilyIndexedArray,
        PandasIndexingAdapter,
        explicit_indexing_adapter,
    )

    _ = Variable((), 0)._data, Variable((), 0)._in_memory
    attrgetter("_coords", "_indexes")(DataArray)
    attrgetter("_coord_names", "_construct_direct")(Dataset)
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


def numbers_at_hand(variable: Variable) -> np.ndarray | None:
    """If they are in memory. For an index, `values` takes ten times as long."""
    if isinstance(data := variable._data, PandasIndexingAdapter):
        return np.asarray(data.array.values)
    return variable.values if variable._in_memory else None


class Parts(NamedTuple):
    """What an object is made of. They are shared with it, and not checked against each other."""

    data: Mapping[Hashable, Variable]
    coordinates: Mapping[Hashable, Variable]
    indexes: Mapping[Hashable, Any]

    @classmethod
    def of(cls, obj: DataArray | Dataset, name: Hashable = None) -> "Parts":
        """`name` is for the values of a DataArray."""
        if isinstance(obj, DataArray):
            return cls({name: obj.variable}, obj._coords, obj._indexes)
        data = {n: v for n, v in obj.variables.items() if n not in obj._coord_names}
        return cls(data, {n: v for n, v in obj.variables.items() if n not in data}, obj._indexes)

    @classmethod
    def of_coordinates(cls, given: Mapping[Hashable, Variable]) -> "Parts":
        """Those of dimensions get an index."""
        coordinates, indexes = dict(given), {}
        for name, variable in given.items():
            if variable.dims == (name,):
                indexes[name] = PandasIndex(variable.data, name)
                coordinates |= indexes[name].create_variables({name: variable})
        return cls({}, coordinates, indexes)

    def without(self, names: Collection[Hashable]) -> "Parts":
        """An index goes with any of its coordinates."""
        lost = {id(index) for name, index in self.indexes.items() if name in names}
        data, coordinates = ({n: v for n, v in own.items() if n not in names} for own in self[:2])
        return Parts(
            data, coordinates, {n: i for n, i in self.indexes.items() if id(i) not in lost}
        )

    def dataset(self, attributes: Mapping[Hashable, Any]) -> Dataset:
        variables, names = {**self.data, **self.coordinates}, set(self.coordinates)
        return Dataset._construct_direct(
            variables, names, None, dict(attributes), dict(self.indexes)
        )

    def array(self, name: Hashable) -> DataArray:
        """Of its only data variable."""
        (variable,), indexes = self.data.values(), dict(self.indexes)
        return DataArray(
            variable, dict(self.coordinates), name=name, indexes=indexes, fastpath=True
        )
