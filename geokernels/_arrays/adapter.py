"""The one adapter from a kernel to a public function."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from geokernels._arrays.compute import Computation
from geokernels._arrays.holders import with_nulls
from geokernels._arrays.labels import Frames, Labels, check_column
from geokernels._arrays.libraries import (
    is_dataarray,
    is_lazy,
    is_lazy_series,
    is_polars_series,
    is_series,
    is_variable,
    pd,
    xr,
)
from geokernels._arrays.quantity import Quantity
from geokernels._arrays.values import in_unit, read_values
from geokernels._engine.driver import FLOAT64, SERIAL_POINTS
from geokernels._engine.kernel import Runner
from geokernels._engine.point import SCALARS, PointRunner
from geokernels._engine.threads import check_threads
from geokernels._errors import InputError

Values: TypeAlias = Any
"""A number, a sequence, or an array of any library that `holders.py` knows."""

_NO_FRAMES = Frames()


def check_errors(errors: str) -> None:
    if errors not in ("nan", "raise"):
        raise InputError(f'errors must be "nan" or "raise", not {errors!r}')


class ArrayFunction:
    """A kernel under the rules that every function follows. Calling it returns a tuple."""

    def __init__(
        self,
        runner: Runner,
        arguments: Sequence[Quantity],
        results: Sequence[Quantity],
        frames: Frames = _NO_FRAMES,
    ) -> None:
        self.computation = Computation(runner, arguments, results)
        self.frames = frames
        self._is_plain = all(r.dtype is np.float64 and not r.components for r in results)
        self._blanks = (0.0,) * len(results)
        self.point = PointRunner(runner, len(arguments), len(results))

    def __call__(
        self, *values: Values, errors: str = "nan", threads: int | None = None, out: Any = None
    ) -> tuple[Values, ...]:
        if threads is not None:
            check_threads(threads)
        if errors == "nan":
            if out is None and self._is_plain and (quick := self._small(values)) is not None:
                return quick
        else:
            check_errors(errors)
        return self._general(values, errors, threads, out)

    def _small(self, values: tuple[Any, ...]) -> tuple[Any, ...] | None:
        """Plain numbers and short columns, where the checks would cost more than the work."""
        first, runner = values[0], self.computation.runner
        if type(first) is np.ndarray:
            shape = first.shape
            if len(shape) != 1 or shape[0] > SERIAL_POINTS:
                return None
            for value in values:
                if not (
                    type(value) is np.ndarray
                    and value.dtype is FLOAT64
                    and value.shape == shape
                    and value.strides == (8,)
                ):
                    return None
            results: Any = tuple([np.empty(shape) for _ in self._blanks])
            status = runner.run(values + results)
        elif SCALARS.issuperset(map(type, values)):
            try:
                if found := self.point.run(tuple(map(float, values))):
                    return found
                cells = np.array(values + self._blanks, FLOAT64)
            except OverflowError:
                return None
            status = runner.run(tuple([cells[i : i + 1] for i in range(len(cells))]))
            results = tuple(cells.tolist()[len(values) :])
        else:
            return None
        if status > 1:
            self.computation.report(status, (), "nan")
        return results

    def _general(
        self, values: tuple[Any, ...], errors: str, threads: int | None, out: Any
    ) -> tuple[Any, ...]:
        computation = self.computation
        for value, quantity in zip(values, computation.arguments, strict=True):
            if not is_dataarray(value):
                check_column(value, quantity)
        if any(map(is_lazy_series, values)):
            if out is None and _are_partitioned_alike(values):
                return _by_partition(computation, values, errors, threads)
            values = tuple(v.compute() if is_lazy_series(v) else v for v in values)
        values = tuple(xr.DataArray(v) if is_variable(v) else v for v in values)
        labelled = any(is_dataarray(value) for value in values)
        labels = Labels(values, computation.arguments, self.frames) if labelled else None
        index = _shared_index(values)
        readings = [
            labels.read(*pair) if labels and is_dataarray(pair[0]) else read_values(*pair)
            for pair in zip(values, computation.arguments, strict=True)
        ]
        arrays, scales = zip(*readings, strict=True)
        if labels or index is not None:
            _check_fit(arrays, computation.arguments, labels.shape if labels else (len(index),))
        if any(map(is_lazy, arrays)):
            if out is not None:
                raise InputError("out cannot be used with dask arrays, whose results are lazy")
            results = computation.lazy(*arrays, scales=scales, errors=errors, threads=threads)
        else:
            results = computation.eager(
                *arrays, scales=scales, errors=errors, threads=threads, out=out
            )
        if labels:
            return tuple(labels.attach(results, computation.results))
        described = zip(results, computation.results, strict=True)
        if index is not None and not is_lazy(results[0]):
            return tuple(_as_pandas(*pair, index) for pair in described)
        if out is not None:
            return results
        if np.ma.isMA(results[0]) and any(is_polars_series(v) and v.has_nulls() for v in values):
            return tuple(with_nulls(r, q.name) if r.ndim == 1 else r for r, q in described)
        return tuple(r.item() if type(r) is np.ndarray and r.ndim == 0 else r for r in results)


def _are_partitioned_alike(values: Sequence[Any]) -> bool:
    """Whether they are dask Series whose partitions match, and single numbers."""
    divisions = {value.divisions for value in values if is_lazy_series(value)}
    others = [value for value in values if not is_lazy_series(value)]
    return len(divisions) == 1 and not any(
        is_dataarray(v) or is_lazy(v) or isinstance(v, list | tuple) or getattr(v, "shape", ())
        for v in others
    )


def _by_partition(
    computation: Computation, values: Sequence[Any], errors: str, threads: int | None
) -> tuple[Any, ...]:
    import dask.dataframe

    # Single numbers travel inside the task: dask would take a pint quantity for one of its own.
    singles = {
        place: in_unit(value, quantity)
        for place, (value, quantity) in enumerate(zip(values, computation.arguments, strict=True))
        if not is_lazy_series(value)
    }
    columns = [value for value in values if is_lazy_series(value)]
    task = partial(_on_partition, computation, singles, errors, threads or 1)
    meta = task(*(column._meta for column in columns))
    table = dask.dataframe.map_partitions(task, *columns, meta=meta, enforce_metadata=False)
    results, names = [], iter(meta.columns)
    for result in computation.results:
        if result.components:
            labels = {next(names): label for label in result.components[1]}
            results.append(table[list(labels)].rename(columns=labels))
        else:
            results.append(table[next(names)].rename(result.name))
    return tuple(results)


def _on_partition(
    computation: Computation, singles: dict[int, Any], errors: str, threads: int, *columns: Any
) -> Any:
    """All the results, side by side in one DataFrame."""
    rest, places = iter(columns), range(len(computation.arguments))
    values = [singles[place] if place in singles else next(rest) for place in places]
    arrays, scales = zip(*map(read_values, values, computation.arguments), strict=True)
    index = _shared_index(columns)
    results = computation.eager(
        *arrays, scales=scales, errors=errors, threads=threads, is_chunk=True
    )
    flat = [column for result in results for column in np.atleast_2d(np.ma.getdata(result).T)]
    return pd.DataFrame({f"result_{i}": column for i, column in enumerate(flat)}, index)


def _shared_index(values: Sequence[Any]) -> Any:
    indexes = [value.index for value in values if is_series(value)]
    if not all(index.equals(indexes[0]) for index in indexes[1:]):
        raise InputError("the Series have different indexes: align them first")
    return indexes[0] if indexes else None


def _check_fit(
    arrays: Sequence[Any], arguments: Sequence[Quantity], shape: tuple[int, ...]
) -> None:
    for array, quantity in zip(arrays, arguments, strict=True):
        sizes = zip(array.shape[::-1], shape[::-1], strict=False)
        if array.ndim > len(shape) or any(own not in (1, size) for own, size in sizes):
            raise InputError(
                f"{quantity.name} has shape {array.shape}, which does not fit the labelled "
                f"arguments' {shape}: give it as a DataArray"
            )


def _as_pandas(array: np.ndarray, result: Quantity, index: Any) -> Any:
    array = np.ma.getdata(array)  # under a mask lies NaN, which is the gap of a Series
    if result.components:
        name, labels = result.components
        return pd.DataFrame(array, index, pd.Index(labels, name=name), copy=False)
    return pd.Series(array, index, name=result.name, copy=False)
