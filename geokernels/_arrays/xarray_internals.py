"""Our uses of xarray's private interfaces: for values that are still in a file, and to take an
object apart and put it together without the copies and alignments that slow a small call."""

import pickle
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from copy import deepcopy
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from xarray import DataArray, Dataset, Variable, align
from xarray.backends import BackendArray
from xarray.indexes import PandasIndex

from geokernels._errors import InputError, UnsupportedError

try:
    from xarray.core.indexing import (
        IndexingSupport,
        LazilyIndexedArray,
        PandasIndexingAdapter,
        explicit_indexing_adapter,
    )
    from xarray.core.variable import as_compatible_data

    attrgetter("_data", "_dims", "_in_memory", "_attrs", "_encoding")(Variable((), 0))
    attrgetter("_coords", "_indexes")(DataArray)
    attrgetter("_coord_names", "_construct_direct")(Dataset)
except (ImportError, AttributeError) as error:
    raise UnsupportedError(f"this xarray has changed ({error}): install 2026.9") from None

_MOST_LABEL_BYTES = 1 << 16
_IMMUTABLE = (str, bytes, int, float, np.number, np.bool_, np.dtype, type(None))


class _Lazy(BackendArray):
    def __init__(self, read: Callable[[Any], np.ndarray], shape: Any, dtype: np.dtype) -> None:
        self.read, self.shape, self.dtype = read, shape, dtype

    def __getitem__(self, key: Any) -> np.ndarray:
        return explicit_indexing_adapter(key, self.shape, IndexingSupport.BASIC, self.read)


def lazy_array(read: Callable[[Any], np.ndarray], shape: tuple[int, ...], dtype: np.dtype) -> Any:
    """`read` takes a tuple of integers and slices."""
    return LazilyIndexedArray(_Lazy(read, shape, dtype))


def lazy_windows(read: Callable[..., np.ndarray], shape: tuple[int, ...], dtype: np.dtype) -> Any:
    """`read` takes a range for each dimension, none of them empty, and gives all that they span."""
    return lazy_array(partial(_window, read, shape, dtype), shape, dtype)


def _window(read: Any, shape: tuple[int, ...], dtype: np.dtype, key: Any) -> np.ndarray:
    picked = [range(size)[each] for size, each in zip(shape, key, strict=True)]
    sizes = [len(each) for each in picked if isinstance(each, range)]
    if 0 in sizes:
        return np.empty(sizes, dtype)
    spans = [each if isinstance(each, range) else range(each, each + 1) for each in picked]
    values = np.asarray(read(*(range(each[0], each[-1] + 1) for each in spans)), dtype)
    return values[tuple(slice(None, None, each.step) for each in spans)].reshape(sizes)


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


def with_values(model: DataArray, values: Any, attributes: Mapping[Any, Any]) -> DataArray:
    """Other values of the same shape, under its name and coordinates."""
    coordinates = {name: each.copy(deep=False) for name, each in model._coords.items()}
    variable = Variable(model.dims, values, attributes)
    return Parts({None: variable}, coordinates, model._indexes).array(model.name)


def labels_of(values: Sequence[Any]) -> Hashable:
    """All but the sizes and the numbers of the xarray objects among the values."""
    layout: list[Any] = []
    attributes: list[Any] = []
    for obj in values:
        if isinstance(obj, DataArray):
            layout += type(obj), obj.name
            variables = (None, obj.variable), *obj._coords.items()
        elif isinstance(obj, Dataset):
            layout += type(obj), frozenset(obj._coord_names)
            attributes += obj.attrs, obj.encoding
            variables = tuple(obj.variables.items())
        else:
            layout.append(None)
            continue
        indexes = obj._indexes
        for name, each in variables:
            data, dims = each._data, each._dims
            is_single = not dims or data.shape.count(1) == len(dims)  # as a grid mapping is
            layout += name, dims, data.dtype, type(data), is_single, type(indexes.get(name))
            attributes += each._attrs or None, each._encoding or None
    if len(content := pickle.dumps(attributes)) > _MOST_LABEL_BYTES:
        raise OverflowError
    return tuple(layout), content


def shared_sizes(arrays: Sequence[DataArray]) -> dict[Hashable, int]:
    """Those of arrays whose indexes must be equal. xarray is asked only if there is a doubt."""
    sizes: dict[Hashable, int] = {}
    indexes: dict[Hashable, Any] = {}
    agree = True
    for array in arrays:
        variable = array.variable
        for dim, size in zip(variable._dims, variable._data.shape):  # noqa: B905
            agree &= sizes.setdefault(dim, size) == size
        for name, index in array._indexes.items():
            if (first := indexes.setdefault(name, index)) is not index:
                agree &= type(first) is type(index) is PandasIndex and first.equals(index)
    if not agree:
        check_aligned(arrays)
    return sizes


def check_aligned(arrays: Sequence[DataArray]) -> None:
    try:
        align(*arrays, join="exact", copy=False)
    except ValueError as error:
        raise InputError(f"the arguments' coordinates differ; align them first: {error}") from None


Origin = tuple[int, Hashable]
"""Which of some objects, and which of its variables; None for a DataArray's own."""


def _variable_at(objects: Sequence[Any], origin: Origin) -> Variable:
    obj, name = objects[origin[0]], origin[1]
    if name is None:
        return obj.variable
    return obj._coords[name] if isinstance(obj, DataArray) else obj.variables[name]


class _Slot:
    """A variable without its values, and without any attribute that its owner could change."""

    def __init__(self, made: Variable, origin: Origin | None, objects: Sequence[Any]) -> None:
        self.kind, self.dims, self.origin = type(made), made.dims, origin
        self.constant = None if origin else made._data
        source = _variable_at(objects, origin) if origin else Variable((), 0)
        self.labels = dict(made.attrs), dict(made.encoding)
        self.mutable: list[tuple[int, Hashable, bool]] = []
        for place, theirs in enumerate((source.attrs, source.encoding)):
            for key, value in self.labels[place].items():
                if not isinstance(value, _IMMUTABLE):
                    self.mutable.append((place, key, key in theirs))
                    self.labels[place][key] = None if key in theirs else deepcopy(value)

    def filled(self, objects: Sequence[Any], data: Any = None) -> Variable:
        source: Any = self.origin and _variable_at(objects, self.origin)
        if data is None:
            data = source._data if self.origin else self.constant
            data = data.copy() if source is None and type(data) is np.ndarray else data
        elif type(data) is not np.ndarray:
            data = as_compatible_data(data)
        variable = object.__new__(self.kind)
        labels = self.labels[0].copy(), self.labels[1].copy()
        variable._dims, variable._data = self.dims, data
        variable._attrs, variable._encoding = labels
        for place, key, is_inherited in self.mutable:
            if is_inherited:
                labels[place][key] = (source.attrs, source.encoding)[place][key]
            else:
                labels[place][key] = deepcopy(labels[place][key])
        return variable


class Pattern:
    """How an object was made from the variables of others, so that it can be made again from any
    with the same labels. A variable has the values and the index of its origin; one that has none
    is a constant. A Dataset takes its own attributes from the first object."""

    def __init__(
        self, made: DataArray | Dataset, objects: Sequence[Any], origins: Mapping[Hashable, Origin]
    ) -> None:
        data, coordinates, indexes = Parts.of(made)
        order = made.variables if isinstance(made, Dataset) else {**data, **coordinates}
        self._slots = {name: _Slot(v, origins.get(name), objects) for name, v in order.items()}
        self._indexes = {n: None if n in origins else index for n, index in indexes.items()}
        self._kind: Any = type(made)
        self._coordinates = frozenset(coordinates)
        if isinstance(made, DataArray):
            self._name, self._own = made.name, self._slots.pop(None)
        else:
            self._kept = tuple(made.attrs), tuple(made.encoding)

    def _parts(self, objects: Sequence[Any]) -> tuple[dict[Any, Variable], dict[Any, Any]]:
        variables, indexes = {}, self._indexes.copy()
        for name, slot in self._slots.items():
            variables[name] = slot.filled(objects)
            if slot.origin and name in indexes:
                indexes[name] = objects[slot.origin[0]]._indexes[slot.origin[1]]
        return variables, indexes

    def array(self, objects: Sequence[Any], data: Any = None) -> DataArray:
        """With `data` for its values, if that is given."""
        variable, (coordinates, indexes) = self._own.filled(objects, data), self._parts(objects)
        return self._kind(variable, coordinates, name=self._name, indexes=indexes, fastpath=True)

    def like(self, objects: Sequence[Any]) -> Any:
        if issubclass(self._kind, DataArray):
            return self.array(objects)
        variables, indexes = self._parts(objects)
        attributes = {key: objects[0].attrs[key] for key in self._kept[0]}
        encoding = {key: objects[0].encoding[key] for key in self._kept[1]}
        return self._kind._construct_direct(
            variables, set(self._coordinates), None, attributes, indexes, encoding
        )
