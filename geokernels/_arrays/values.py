"""The one way in for numbers: whoever holds them, they leave in a known unit, with their gaps."""

from __future__ import annotations

import datetime
import struct
from collections.abc import Sequence
from decimal import Decimal
from itertools import chain
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from geokernels._arrays.holders import READERS, columns_of, contents
from geokernels._arrays.libraries import is_instance, is_lazy, kind_of
from geokernels._arrays.quantity import Quantity
from geokernels._engine.point import SCALARS
from geokernels._errors import GeokernelsError, InputError, UnitsError
from geokernels._labels.units import Unit, read_unit

_NUMBERS = (Real, Decimal, np.bool_)
_NO_HOLDERS = (*_NUMBERS, complex, np.generic, str, bytes, datetime.date, datetime.timedelta)
_NO_NUMBERS = (str, bytes, np.datetime64, np.timedelta64)
"""NumPy would make floats of them."""
_LONG_LIST = 50
_DEEPEST = 64  # NumPy's limit, which also ends a list that contains itself


Reading: TypeAlias = tuple[Any, float]
"""A NumPy, masked or dask array of real numbers, never a copy of one that is; and the factor to the
unit that was asked for."""


def read_values(value: Any, quantity: Quantity, unit: Any = None) -> Reading:
    """`unit` is that of values which state none, if it is not the quantity's own."""
    if quantity.dtype is object:
        return contents(value, quantity.name).array, 1.0
    try:
        array, stated = _numbers(value, quantity)
    except GeokernelsError:
        raise
    except (TypeError, ValueError, OverflowError, RecursionError, struct.error):
        raise InputError(
            f"{quantity.name} must be a number or an array of numbers, not {value!r:.60}"
        ) from None
    if array.dtype.kind not in "fiub":
        raise InputError(
            f"{quantity.name} must hold real numbers, not values of type {array.dtype}"
        )
    stated = unit if stated is None else stated
    return array, 1.0 if stated is None else quantity.scale_from(stated)


def in_unit(value: Any, quantity: Quantity) -> Any:
    """A NumPy, masked or dask array, in the quantity's unit."""
    array, scale = read_values(value, quantity)
    if scale == 1:
        return array
    scaled = array.astype(np.float64)
    scaled *= scale
    return scaled


def has_holders(items: Any) -> bool:
    """Whether nested lists have anything in them that may carry a unit or a mask."""
    for _ in range(_DEEPEST):
        kinds = set(map(type, items))
        inner = {kind for kind in kinds if not issubclass(kind, (*_NO_HOLDERS, type(None)))}
        if not inner:
            return False
        if inner == {np.ndarray}:
            return any(type(item) is np.ndarray and item.dtype == object for item in items)
        if not all(issubclass(kind, list | tuple) for kind in kinds):
            return True
        items = list(chain.from_iterable(items))
    raise ValueError


def _numbers(value: Any, quantity: Quantity) -> tuple[Any, Any]:
    holder, unit = type(value), None
    if holder is np.ndarray:
        array = value
    elif isinstance(value, (list, tuple)):
        if SCALARS.issuperset(map(type, value)):
            return np.array(value, float) if len(value) < _LONG_LIST else _packed(value), None
        if has_holders(value):
            return _joined(value, quantity), None
        array = np.asarray(value)
    elif read := READERS.get(kind_of(holder)):
        array, unit = read(value, quantity.name)
    elif holder in SCALARS:
        return np.array(value, float), None
    elif holder is np.ma.MaskedArray:
        array = value
    elif value is None:
        raise TypeError
    elif isinstance(value, np.generic):
        array = np.asarray(value)
    elif columns := columns_of(value):
        return _joined(columns, quantity).T, None
    else:
        array, unit = contents(value, quantity.name)
    if array.dtype.kind != "O" or is_lazy(array):
        return array, unit
    items = np.where(np.ma.getmaskarray(array), np.nan, np.ma.getdata(array)).ravel().tolist()
    if any(isinstance(item, _NO_NUMBERS) for item in items):
        raise TypeError
    if not has_holders(items):
        numbers = np.array(items, np.float64)
    elif array.ndim or items[0] is not value:
        numbers, unit = _joined(items, quantity, unit), None
    else:  # no array at all
        numbers = np.array(np.nan if _is_null(value) else float(value))
    numbers = numbers.reshape(array.shape)
    if np.ma.isMaskedArray(array):
        numbers = np.ma.MaskedArray(numbers, np.ma.getmaskarray(array))
    return numbers, unit


def _packed(floats: Sequence[float]) -> np.ndarray:
    """Three times as fast as NumPy, which looks for a shape and a type."""
    array = np.empty(len(floats))
    struct.pack_into(f"{len(floats)}d", array.data, 0, *floats)
    return array


def _is_null(item: Any) -> bool:
    return item is None or is_instance(item, "pandas.api.typing", "NAType")


def _joined(items: Sequence[Any], quantity: Quantity, unit: Any = None) -> Any:
    """Items that each have their own unit and gaps, as one array in the quantity's unit."""
    if quantity.unit is None:
        _check_alike(items, quantity.name)
    parts = []
    for item in items:
        array, scale = read_values(np.nan if _is_null(item) else item, quantity, unit)
        array = array.compute() if is_lazy(array) else array
        parts.append((np.ma.getdata(array).astype(np.float64) * scale, array))
    numbers = np.array([part for part, _ in parts])
    if any(np.ma.isMaskedArray(array) for _, array in parts):
        return np.ma.MaskedArray(numbers, [np.ma.getmaskarray(array) for _, array in parts])
    return numbers


def _check_alike(items: Sequence[Any], name: str) -> None:
    """Where any unit will do, there is none to bring the items to."""
    seen: dict[str, Unit] = {}
    for item in items:
        stated = None if isinstance(item, list | tuple) else contents(item, name).unit
        if stated is not None and (unit := read_unit(stated)):
            first = seen.setdefault(unit.kind, unit)
            if not np.isclose(first.size, unit.size, rtol=1e-12, atol=0):
                raise UnitsError(f"{name} mixes {first.name} and {unit.name}: convert it to one")


def plain_numbers(value: Any, name: str, unit: Unit | None = None) -> np.ndarray:
    """A float64 copy in `unit`, with NaN for gaps, for work that takes all its data at once."""
    array = in_unit(value, Quantity(name, unit))
    array = array.compute() if is_lazy(array) else array
    return np.where(np.ma.getmaskarray(array), np.nan, np.ma.getdata(array).astype(np.float64))


def finite_numbers(value: Any, name: str, unit: Unit | None = None) -> np.ndarray:
    """As `plain_numbers`, where one bad value would spoil all the results."""
    array = plain_numbers(value, name, unit)
    if (bad := ~np.isfinite(array)).any():
        row = f", the first in row {np.nonzero(bad)[0][0]}" if bad.ndim else ""
        raise InputError(f"{name} has {bad.sum()} missing or infinite value(s){row}: remove them")
    return array


def finite_table(value: Any, name: str, units: Sequence[Unit]) -> np.ndarray:
    """Rows whose columns are of different kinds, such as longitude, latitude and height.

    A unit that is stated for the whole table holds for the columns of its kind. The caller checks
    the shape.
    """
    columns = columns_of(value)
    if columns is None and isinstance(value, list | tuple) and has_holders(value):
        if all(map(np.iterable, value)) and len(set(map(len, value))) == 1:
            columns = [list(each) for each in zip(*value, strict=True)]
    elif columns is None and getattr(value, "dtype", None) == np.dtype(object) and value.ndim == 2:
        columns = list(value.T)
    if columns is None:
        table = finite_numbers(value, name)
        stated = None if isinstance(value, list | tuple) else contents(value, name).unit
    elif len(columns) > len(units):
        return finite_numbers(value, name)
    elif (stated := getattr(value, "attrs", {}).get("units")) is None:
        pairs = zip(columns, units, strict=False)
        return finite_numbers(np.transpose([plain_numbers(c, name, u) for c, u in pairs]), name)
    else:
        table = finite_numbers(value, name)
    if stated is not None and table.ndim == 2:
        kind = found.kind if (found := read_unit(stated)) else None
        places = [i for i, unit in enumerate(units[: table.shape[1]]) if unit.kind == kind]
        for place in places or [0]:
            table[:, place] *= Quantity(name, units[place]).scale_from(stated)
    return table


def one_number(value: Any, name: str, unit: Unit | None) -> Any:
    """An option that is a quantity, as a float in `unit`. Any other is the caller's to check."""
    if value is None or isinstance(value, (*_NO_HOLDERS, list, tuple)):
        return value
    try:
        array = plain_numbers(value, name, unit)
    except InputError:
        return value
    return float(array) if array.ndim == 0 else value
