"""A call's containers as flat columns, and back. pyproj's own helpers decide what each becomes."""

from array import array
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from geokernels.compat._pyproj_internals import from_buffer, to_buffer

if TYPE_CHECKING:
    from geokernels.compat._substitute import Substitute

Given = TypeVar("Given", Any, float, list[float], tuple[float, ...], NDArray[Any])
"""The container of a call's coordinates and so of its results; Any for others and for mixtures."""
Columns = Sequence[np.ndarray]
ByProj = Callable[[Columns], None]
"""Lets PROJ overwrite the first columns with the results."""
Solve = Callable[[Columns, ByProj], Columns]
"""Gives the results as new columns."""
OnePoint = Callable[[tuple[float, ...]], tuple[float, ...] | None]
_FEW = 4
"""Up to here, points go faster one by one than as columns."""
_SHORT = 100
"""Beyond this, pyproj's helpers cost little beside its points."""
NUMBERS = frozenset((float, np.float64, int))
_DOUBLE = np.dtype(np.float64)


def as_floats(given: tuple[Any, ...]) -> tuple[float, ...] | None:
    """If they are one point, as plain numbers."""
    if type(given[0]) in NUMBERS and NUMBERS.issuperset(map(type, given)):
        return tuple(map(float, given))
    return None


def short_call(given: tuple[Any, ...], substitute: "Substitute") -> tuple[Any, Any] | None:
    """The results and the last point, for good points in short, plain containers of one kind."""
    kind, columns = type(given[0]), []
    if kind is np.ndarray:
        shape = given[0].shape
        if len(shape) != 1 or not 0 < (count := shape[0]) <= _SHORT:
            return None
        for each in given:
            if type(each) is not kind or each.shape != shape or each.dtype.kind != "f":
                return None
            columns.append(each.tolist() if count <= _FEW else np.ascontiguousarray(each, _DOUBLE))
    elif (kind is list or kind is tuple) and 0 < (count := len(given[0])) <= _SHORT:
        for each in given:
            if type(each) is not kind or len(each) != count:
                return None
            numbers = array("d", each)
            columns.append(numbers if count <= _FEW else np.frombuffer(numbers))
    else:
        return None
    if count <= _FEW:
        found: Any = substitute.each_point(columns)
        results = found and tuple(map(np.array if kind is np.ndarray else kind, found))
    elif (results := substitute.trusted(columns)) and kind is not np.ndarray:
        results = tuple(map(kind, map(np.ndarray.tolist, results)))
    return results and (results, [column[-1] for column in columns])


def count_of(values: Any) -> int:
    """How many points a container holds, as far as it tells without being read."""
    size = getattr(values, "size", None)
    if isinstance(size, int):
        return size
    try:
        return len(values)
    except (TypeError, ValueError):
        return 1


def through_columns(
    given: Sequence[Any], inplace: bool, solve: Solve, by_proj: ByProj
) -> tuple[Any, ...]:
    """The results, each in the kind of container that was given in its place."""
    if inplace:
        return _in_place(given, solve, by_proj)
    # A plain array is only read, and needs no copy.
    buffers = [to_buffer(each, type(each) is np.ndarray) for each in given]
    columns = [np.frombuffer(buffer) for buffer, _ in buffers]
    found = []
    for (buffer, kind), column, result in zip(buffers, columns, solve(columns, by_proj)):  # noqa: B905
        if type(buffer) is np.ndarray:
            found.append(result if buffer.ndim == 1 else result.reshape(buffer.shape))
        else:
            column[:] = result
            found.append(from_buffer(kind, buffer))
    return tuple(found)


def _in_place(given: Sequence[Any], solve: Solve, by_proj: ByProj) -> tuple[Any, ...]:
    buffers = [to_buffer(each, True) for each in given]
    columns = [np.frombuffer(buffer) for buffer, _ in buffers]
    overlap = any(np.may_share_memory(*pair) for pair in combinations(columns, 2))
    if overlap or not all(column.flags.writeable for column in columns):
        by_proj(columns)
    else:
        for column, result in zip(columns, solve(columns, by_proj), strict=False):
            column[:] = result
    return tuple(from_buffer(kind, buffer) for buffer, kind in buffers)
