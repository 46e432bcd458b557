"""Points whose source or target is an array, with a CRS for each."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import or_
from types import SimpleNamespace
from typing import Any

import numpy as np

from geokernels._arrays.adapter import ArrayFunction, Values
from geokernels._arrays.compute import Computation, broadcast_shape
from geokernels._arrays.epoch import EPOCH, decimal_years
from geokernels._arrays.holders import contents, with_nulls
from geokernels._arrays.labels import Frames, Labels, check_column
from geokernels._arrays.libraries import is_dataarray, is_lazy_series, kind_of, pd, xr
from geokernels._arrays.quantity import Quantity, coordinates_of
from geokernels._engine.kernel import Columns
from geokernels._engine.loop import BAD_POINT
from geokernels._errors import warn
from geokernels._formula.control import raised
from geokernels._planning.system import System, system
from geokernels._points.route_functions import RouteFunctions
from geokernels._points.row_crs import distinct, is_per_row, packed, pairs_in

_BLOCK_POINTS = 1 << 17
"""So many are packed at once, and stay in the cache."""
_ANY_UNIT = tuple(
    Quantity(name, None, axis=a) for name, a in zip(("x", "y", "height"), "xyz", strict=True)
)
_ENDS = Quantity("source", None, dtype=object), Quantity("target", None, dtype=object)


class _Packed:
    """A `Runner` whose last input says which pair's runner a point gets."""

    notices = ()

    def __init__(self, pairs: Sequence[tuple[Any, Sequence[float]] | None], inputs: int) -> None:
        """Each pair has its runner, and the factors that bring the inputs to its units."""
        self._pairs, self._inputs = pairs, inputs
        self._statuses: list[list[int]] = [[] for _ in pairs]

    def run(self, columns: Columns) -> int:
        status = 0
        for start in range(0, len(columns[0]), _BLOCK_POINTS):
            block = [column[start : start + _BLOCK_POINTS] for column in columns]
            inputs, outputs = block[: self._inputs], block[self._inputs + 1 :]
            for key, rows in packed(block[self._inputs]):
                own = [column.take(rows) for column in inputs]
                status |= self._run_pair(key, own, own[: len(outputs)]) & BAD_POINT
                for column, values in zip(outputs, own, strict=False):
                    column[rows] = values
        return status

    def _run_pair(self, key: int, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        runner, scales = self._pairs[key] or (None, [np.nan] * len(inputs))
        for values, scale in zip(inputs, scales, strict=True):
            if scale != 1:
                values *= scale
        status = runner.run((*inputs, *outputs)) if runner else BAD_POINT
        self._statuses[key].append(status)
        return int(status)

    def warn(self) -> None:
        found = zip(self._pairs, self._statuses, strict=True)
        told = (raised(p[0].notices, reduce(or_, each)) for p, each in found if p and each)
        for notice in dict.fromkeys(notice for each in told for notice in each):
            warn(notice)


class _ByRow(Computation):
    """Pairs are planned as they turn up, so a lazy column's CRS are read chunk by chunk."""

    def __init__(
        self,
        between: Callable[[System, System], RouteFunctions],
        labels: Sequence[Any],
        cells: Sequence[list[Any] | None],
        quantities: tuple[Sequence[Quantity], Sequence[Quantity]],
    ) -> None:
        """An end's column holds places among its `cells`, if it has those, or else the CRS."""
        super().__init__(_Packed([], 0), *quantities)
        self._between, self._labels, self._cells = between, labels, cells

    def eager(self, *arrays: np.ndarray, scales: Any, **options: Any) -> tuple[np.ndarray, ...]:
        broadcast_shape(arrays, self.arguments)
        values, columns = arrays[:-2], arrays[-2:]
        ends = zip(self._cells, columns, strict=True)
        pairs, which = pairs_in([(c, array) if c else distinct(array) for c, array in ends])
        functions = [pair and self._between(*pair) for pair in pairs]
        runner = _Packed([self._prepared(f, values) if f else None for f in functions], len(values))
        keys: Any = which.astype(np.float64)
        if masked := [column for column in columns if np.ma.isMA(column)]:
            gaps = reduce(or_, map(np.ma.getmaskarray, masked), np.zeros(keys.shape, bool))
            values = (np.ma.array(values[0] + np.zeros(keys.shape), mask=False), *values[1:])
            values[0][np.broadcast_to(gaps, values[0].shape)] = np.ma.masked
        whole = Computation(runner, self.arguments[:-1], self.results)
        ones = (1.0,) * (len(values) + 1)
        if options.get("out") is not None and any(f and f.route.may_raise for f in functions):
            trial: Any = options | {"out": None}  # a call that raises must leave `out` as it was
            whole.eager(*values, keys, scales=ones, **trial)
        results = whole.eager(*values, keys, scales=ones, **options)
        runner.warn()
        return results

    def _prepared(
        self, functions: RouteFunctions, values: Sequence[Any]
    ) -> tuple[Any, list[float]]:
        """The labels are held against each pair, as if all the points were its own."""
        if len(values) > len(self.results):
            functions.route.check_epoch(values[-1], values[-1], False)
        function = functions.function(False, len(self.results), len(values))
        arguments = function.computation.arguments
        labels = [*self._labels, 1.0][: len(values)]
        plain = [each if is_dataarray(each) else 1.0 for each in labels]
        scales = [1.0] * len(values)
        if any(map(is_dataarray, plain)):
            scales = [scale for _, scale in Labels(plain, arguments, function.frames).read()]
        for place, label in enumerate(labels):
            if isinstance(label, SimpleNamespace):
                check_column(label, arguments[place])
                scales[place] = (
                    1.0 if label.unit is None else arguments[place].scale_from(label.unit)
                )
        return function.computation.runner, scales


def _labels_of(value: Values, name: str) -> Any:
    """What a coordinate says of itself, without its data."""
    first = value
    while isinstance(first, list | tuple) and first:
        first = first[0]
    unit = None if is_lazy_series(value) else contents(first, name).unit
    attributes = getattr(value, "attrs", {})
    if not is_dataarray(value):
        return SimpleNamespace(name=getattr(value, "name", None), attrs=dict(attributes), unit=unit)
    scalars = {key: each.variable for key, each in value.coords.items() if not each.dims}
    stub = xr.DataArray(1.0, scalars, name=value.name, attrs=attributes)
    stub.encoding = value.encoding
    return stub if unit is None else stub.assign_attrs(units=unit)


def _as_column(end: Any) -> tuple[list[Any] | None, Any]:
    """Its cells, and their places in its own kind of array; or None and itself."""
    if not is_per_row(end):
        return [system(end)], 0
    kind = kind_of(type(end))
    if kind in ("dask", "dask series", "dataarray", "variable") or np.ma.isMA(end):
        return None, end
    cells, which = distinct(end)
    if kind == "series":
        return cells or [None], pd.Series(which, end.index, copy=False)
    return cells or [None], with_nulls(which) if kind == "polars" else which


class _Function(ArrayFunction):
    def _small(self, values: tuple[Any, ...]) -> None:
        """There is no one kernel to go straight to."""


def transform_by_row(
    between: Callable[[System, System], RouteFunctions],
    coordinates: Sequence[Values],
    source: Any,
    target: Any,
    epoch: Values,
    **options: Any,
) -> tuple[Values, ...]:
    """Results have a unit and a CRS only if there is one target for all."""
    cells, columns = zip(*map(_as_column, (source, target)), strict=True)
    start, end = (None if is_per_row(each) else system(each) for each in (source, target))
    results = list(coordinates_of(end) if end else _ANY_UNIT)[: len(coordinates)]
    arguments = list(_ANY_UNIT[: len(coordinates)])
    labels = list(map(_labels_of, coordinates, "xyz"))
    if len(coordinates) > 2:  # only each pair can tell which way it counts, and in what unit
        results[2] = results[2] if end and end.has_height else _ANY_UNIT[2]
        arguments[2] = arguments[2] if is_dataarray(coordinates[2]) else Quantity("z", None)
    if epoch is not None:
        coordinates, arguments = (*coordinates, decimal_years(epoch)), [*arguments, EPOCH]
    computation = _ByRow(between, labels, cells, ((*arguments, *_ENDS), results))
    function = _Function(
        computation.runner, computation.arguments, results, Frames(start, end, True)
    )
    function.computation = computation
    return function(*coordinates, *columns, **options)
