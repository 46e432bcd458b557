"""Polars expressions in and out: Polars calls the function itself, on each batch's Series."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial, wraps
from threading import Lock
from typing import Any, TypeVar, cast

import numpy as np

from geokernels._arrays.holders import with_nulls
from geokernels._arrays.libraries import is_instance, is_polars_series
from geokernels._arrays.record import Record
from geokernels._errors import InputError, collected_warnings

_Function = TypeVar("_Function", bound=Callable[..., Any])
_KEPT_BATCHES, _KEPT_ROWS = 256, 1 << 21
"""Of results that wait to be asked for. Those that a query leaves out never are."""
_PATIENCE_SECONDS = 2.0


def takes_expressions(function: _Function, *, by_row: bool = True) -> _Function:
    """For a function that gives each row's results from that row alone.

    `contents` refuses an expression, so only a call that fails needs to be searched for one.
    """

    @wraps(function)
    def either(*values: Any, **options: Any) -> Any:
        try:
            return function(*values, **options)
        except Exception:
            if not any(_expressions_in([*values, *options.values()])):
                raise
        arguments = inspect.signature(function).bind(*values, **options).arguments
        return _Call(either, arguments, by_row).expressions()

    return cast(_Function, either)


def takes_whole_expressions(function: _Function) -> _Function:
    """For one that needs all the rows, or all of a group, at once."""
    return takes_expressions(function, by_row=False)


def _expressions_in(values: Sequence[Any]) -> Iterator[bool]:
    return (is_instance(each, "polars", "Expr") for value in values for each in _parts(value))


def _parts(value: Any) -> Sequence[Any]:
    """An argument such as `origin` holds several columns."""
    return value if type(value) in (tuple, list) and len(value) < 8 else [value]


@dataclass(eq=False)
class _Batch:
    columns: Sequence[Any]
    taken: set[int]
    """Which of its results have been asked for."""
    results: list[Any] | None = None
    lock: Lock = field(default_factory=Lock)

    def has(self, columns: Sequence[Any]) -> bool:
        pairs = list(zip(self.columns, columns, strict=True))
        starts_alike = all(len(a) == len(b) and a[:1].equals(b[:1]) for a, b in pairs)
        return starts_alike and all(a.equals(b, check_dtypes=True) for a, b in pairs)


class _Call:
    """Polars evaluates each result's expression by itself, and shares no Python function's work.
    So a batch's other results are kept until they are asked for with the same columns."""

    def __init__(
        self, function: Callable[..., Any], arguments: dict[str, Any], by_row: bool
    ) -> None:
        self._function, self._arguments, self._by_row = function, arguments, by_row
        self._given = {
            (name, place): part
            for name, value in arguments.items()
            for place, part in enumerate(_parts(value))
            if is_instance(part, "polars", "Expr")
        }
        self._batches: list[_Batch] = []

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_batches": []}

    def _with(self, columns: Sequence[Any]) -> Any:
        arguments = dict(self._arguments)
        for (name, place), column in zip(self._given, columns, strict=True):
            old = arguments[name]
            is_part = type(old) in (tuple, list)
            arguments[name] = (*old[:place], column, *old[place + 1 :]) if is_part else column
        return self._function(**arguments)

    def _stand_in(self, name: str) -> Any:
        """A column without a point, of a type that the argument takes."""
        import polars as pl

        kinds: dict[str, Any] = {"time": pl.Datetime, "epoch": pl.Datetime, "text": pl.String}
        kinds |= {"geometries": pl.Binary, "matrix": pl.Array(pl.Float64, (3, 3))}
        return pl.Series([], dtype=kinds.get(name, pl.Float64))

    def expressions(self) -> Any:
        """As the function arranges its results. A trial checks the options, and gives the types."""
        import polars as pl

        try:
            with collected_warnings():
                trial = self._with([self._stand_in(name) for name, _ in self._given])
        except InputError as error:
            values = self._arguments.values()
            if not any(type(v) is list or (hasattr(v, "__array__") and np.ndim(v)) for v in values):
                raise
            cure = ". Beside an expression, give each column as one, as in pl.lit(series)"
            raise InputError(error, cure) from None
        results, given = _listed(trial), list(self._given.values())
        name, is_several = self._function.__name__, len(results) > 1
        made = [
            pl.map_batches(
                given,
                partial(self._result, place, len(results)),
                column.dtype,
                is_elementwise=self._by_row,
                returns_scalar=np.isscalar(result) and not self._by_row,
            ).alias(column.name or name + f"_{place}" * is_several)
            for place, result in enumerate(results)
            for column in [_as_series(result)]
        ]
        if isinstance(trial, Record):
            return Record(**{k: e.alias(k) for k, e in zip(vars(trial), made, strict=True)})
        return tuple(made) if isinstance(trial, tuple) else made[0]

    def _result(self, place: int, count: int, columns: Sequence[Any]) -> Any:
        batch = self._batch(place, columns)
        # A thread of Polars that waits may take up other work, which may be what we wait for.
        has_lock = batch.lock.acquire(timeout=_PATIENCE_SECONDS + 1e-6 * len(columns[0]))
        try:
            if batch.results is None:
                batch.results = [*map(_as_series, _listed(self._with(columns)))]
        finally:
            if has_lock:
                batch.lock.release()
        if len(batch.taken) == count:
            with suppress(ValueError):
                self._batches.remove(batch)
        result, rows = batch.results[place], max(columns, key=lambda c: len(c) != 1).len()
        return result.new_from_index(0, rows) if self._by_row and len(result) != rows else result

    def _batch(self, place: int, columns: Sequence[Any]) -> _Batch:
        """It is listed before the search, so that two threads that come at once find the same."""
        self._batches.append(new := _Batch(columns, {place}))
        rows, earlier = 0, list(self._batches)
        for age, batch in enumerate(earlier[::-1]):
            if rows > _KEPT_ROWS and age > 1 or age > _KEPT_BATCHES:
                with suppress(ValueError):
                    self._batches.remove(batch)
            rows += len(batch.columns[0])
        for batch in earlier:
            if batch is new:
                break
            if place not in batch.taken and batch.has(columns):
                batch.taken.add(place)
                with suppress(ValueError):
                    self._batches.remove(new)
                return batch
        return new


def _listed(results: Any) -> list[Any]:
    if isinstance(results, Record):
        return list(vars(results).values())
    return list(results) if isinstance(results, tuple) else [results]


def _as_series(result: Any) -> Any:
    if is_polars_series(result):
        return result
    if np.ndim(result) < 2:
        return with_nulls(np.atleast_1d(result))
    array = np.ma.filled(result, np.nan)
    gaps: Any = np.isnan(array).all(axis=tuple(range(1, array.ndim)))
    return with_nulls(array, gaps=gaps)
