"""The one adapter from a kernel to a public function."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import repeat
from typing import Any, TypeAlias

import numpy as np

from geokernels._arrays.compute import Computation
from geokernels._arrays.holders import WITH_NULLS, nulls_in, numbers_of, with_nulls
from geokernels._arrays.labels import Frames, Labels, check_column
from geokernels._arrays.libraries import (
    is_dataarray,
    is_lazy,
    is_lazy_series,
    is_series,
    is_variable,
    kinds_of,
    pandas_internals,
    pd,
    xr,
)
from geokernels._arrays.quantity import Quantity
from geokernels._arrays.values import in_unit, read_values
from geokernels._engine.driver import BUFFER_POINTS, FLOAT64, SERIAL_POINTS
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
        self._unscaled = (1.0,) * len(arguments)
        self._heights = [place for place, each in enumerate(arguments) if each.axis == "z"]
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
            is_ready = True
            for value in values:
                if type(value) is not np.ndarray or value.shape != shape:
                    return None
                if value.dtype is not FLOAT64 or value.strides != (8,):
                    if value.dtype.kind not in "fiu" or shape[0] > BUFFER_POINTS:
                        return None
                    is_ready = False
            if not is_ready:
                values = tuple([np.ascontiguousarray(value, FLOAT64) for value in values])
            results: Any = tuple([np.empty(shape) for _ in self._blanks])
            status = runner.run(values + results)
        elif type(first) in SCALARS:
            for value in values:
                if type(value) not in SCALARS:
                    return None
            try:
                if found := self.point.run(values):
                    return found
                cells = np.array(values + self._blanks, FLOAT64)
            except (OverflowError, TypeError):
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
        computation, kinds = self.computation, kinds_of(*map(type, values))
        arguments = computation.arguments
        for place in self._heights:
            if not is_dataarray(values[place]):
                check_column(values[place], arguments[place])
        if "dask series" in kinds:
            if out is None and _are_partitioned_alike(values):
                return _by_partition(computation, values, errors, threads)
            values = tuple(v.compute() if is_lazy_series(v) else v for v in values)
            return self._general(values, errors, threads, out)
        if "variable" in kinds:
            values = tuple(xr.DataArray(v) if is_variable(v) else v for v in values)
            return self._general(values, errors, threads, out)
        labels = None
        if "dataarray" in kinds:
            labels = Labels(values, arguments, self.frames, computation.results)
        index: Any = _shared_index(values) if "series" in kinds else None
        given, is_usual = values, self._is_plain and out is None and errors == "nan"
        if is_usual and kinds and kinds <= WITH_NULLS:
            values = tuple(map(numbers_of, values))  # to mask each would triple a small call's time
        readings = labels.read() if labels else map(read_values, values, arguments)
        arrays, scales = zip(*readings)  # noqa: B905 - the keyword costs as much as ten points
        if labels or index is not None:
            _check_fit(arrays, arguments, labels.shape if labels else (len(index),))
        is_eager = "dask" not in kinds_of(*map(type, arrays))
        if is_usual and scales == self._unscaled and (quick := self._small(arrays)):
            results = quick
        elif is_eager:
            results = computation.eager(
                *arrays, scales=scales, errors=errors, threads=threads, out=out
            )
        elif out is None:
            results = computation.lazy(*arrays, scales=scales, errors=errors, threads=threads)
        else:
            raise InputError("out cannot be used with dask arrays, whose results are lazy")
        if labels:
            return labels.attach(results)
        if not is_eager:
            return results
        if index is not None:
            return tuple(map(_as_pandas, results, computation.results, repeat(index)))
        if out is not None:
            return results
        dimensions = results[0].ndim - bool(computation.results[0].components)
        if dimensions == 1 and "polars" in kinds:
            return self._as_polars(results)
        if dimensions:
            return results if values is given else _masked_at_nulls(results, given, values)
        return tuple([r.item() if type(r) is np.ndarray and r.ndim == 0 else r for r in results])

    def _as_polars(self, results: Sequence[np.ndarray]) -> tuple[Any, ...]:
        """A bad point is null in all its results, also in those that have no NaN."""
        gaps = None
        if not self._is_plain:
            gaps = np.zeros(len(results[0]), bool)
            for result in results:
                marked = np.ma.getmaskarray(result) | np.isnan(np.asarray(result))
                gaps |= marked if marked.ndim == 1 else marked.all(axis=1)
        names = [result.name for result in self.computation.results]
        return tuple(map(with_nulls, map(np.asarray, results), names, repeat(gaps)))


def _masked_at_nulls(
    results: tuple[Any, ...], columns: Sequence[Any], numbers: Sequence[Any]
) -> tuple[Any, ...]:
    mask = None
    for column, array in zip(columns, numbers):  # noqa: B905
        if array is not column and (gaps := nulls_in(column, array)) is not None:
            mask = np.zeros(results[0].shape, bool) if mask is None else mask
            mask |= gaps
    return results if mask is None else tuple([np.ma.MaskedArray(r, mask.copy()) for r in results])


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
    index = None
    for value in filter(is_series, values):
        if index is None:
            index = value.index
        elif not value.index.equals(index):
            raise InputError("the Series have different indexes: align them first")
    return index


def _check_fit(
    arrays: Sequence[Any], arguments: Sequence[Quantity], shape: tuple[int, ...]
) -> None:
    for place, array in enumerate(arrays):
        if array.shape == shape or not array.ndim:
            continue
        sizes = zip(array.shape[::-1], shape[::-1], strict=False)
        if array.ndim > len(shape) or any(own not in (1, size) for own, size in sizes):
            raise InputError(
                f"{arguments[place].name} has shape {array.shape}, which does not fit the "
                f"labelled arguments' {shape}: give it as a DataArray"
            )


def _as_pandas(array: np.ndarray, result: Quantity, index: Any) -> Any:
    array = np.asarray(array)  # under a mask lies NaN, which is the gap of a Series
    if result.components:
        name, labels = result.components
        return pd.DataFrame(array, index, pd.Index(labels, name=name), copy=False)
    return pandas_internals.series(array, index, result.name)
