"""Read the labels of many tiles once: most differ only in their place and their values."""

import pickle
from collections.abc import Hashable, Iterable
from contextlib import suppress
from typing import Any

import xarray as xr

from geokernels._arrays.quantified import dequantified
from geokernels._arrays.xarray_internals import Parts, numbers_at_hand, unloaded
from geokernels._labels.gaps import MARKS, PACKING
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.reading import grid_on_axes, stored_transform
from geokernels._raster.options import Options
from geokernels._raster.source import VALUES, Source

_OF_ONE_TILE = "STATISTICS_", "actual_range", "GeoTransform"
_READ_FROM_ENCODING = "grid_mapping", "dtype", "palette", "_Unsigned", *MARKS, *PACKING


def sources_of(rasters: Iterable[Any], options: Options) -> list[Source]:
    """Twins share their `rest`. Their variables are the rasters' own, and no copies."""
    sources: list[Source] = []
    model: _Model | None = None
    for raster in rasters:
        if not (twin := model and model.twin(raster)):
            raster = dequantified(raster)
            model = _Model(raster, twin := Source(raster, options))
        sources.append(twin)
    return sources


def _is_plain(grid: Grid) -> bool:
    """Even axes, and none that may only count cells."""
    is_even = type(grid) is Grid and grid.x.uneven is None and grid.y.uneven is None
    return is_even and bool(grid.labels) and grid.x.step != 1


class _Model:
    def __init__(self, raster: Any, source: Source) -> None:
        self._source, self._axis_names = source, [*(source.grid.labels or ())]
        self._axes: dict[Hashable, Axis] = {}
        """Those of its twins, by their coordinates."""
        variables = _variables(raster)
        self._cells = {*source.names} - {*source.dataset.coords}
        self._own_keys = {
            name: [key for key in each.attrs if str(key).startswith(_OF_ONE_TILE)]
            for name, each in variables.items()
        }
        self._labels = self._labels_of(raster, variables) if _is_plain(source.grid) else None

    def _labels_of(self, raster: Any, variables: dict[Hashable, xr.Variable]) -> bytes | None:
        """All that a `Source` is read from, but for the places and the values of the cells."""
        told: list[Any] = [raster.name] if VALUES in variables else [raster.attrs, *raster]
        for name, each in variables.items():
            stated, held = each.attrs, unloaded(each)
            if keys := self._own_keys.get(name):
                numbers, stated = stated.get("GeoTransform"), stated.copy()
                numbers = numbers.split() if isinstance(numbers, str) else [None, numbers]
                told += numbers[1:3] + numbers[4:]
                for key in keys:
                    stated.pop(key, None)
            told += name, each.dims, held.dtype.str, type(held).__name__, stated
            if name in self._cells:
                told += map(each.encoding.__contains__, ("source", "rasterio_dtype"))
                told.append(repr([*map(each.encoding.get, _READ_FROM_ENCODING)]))
            elif name not in self._axis_names:
                if len(each.dims) > 1 or (values := numbers_at_hand(each)) is None:
                    return None
                told.append(values.tolist())
        with suppress(Exception):  # an attribute may be any object
            return pickle.dumps(told)
        return None

    def twin(self, raster: Any) -> Source | None:
        variables, model, axes = _variables(raster), self._source.grid, self._axes
        if not self._labels or self._labels != self._labels_of(raster, variables):
            return None
        labels = {name: variables[name] for name in self._axis_names}
        found = [(name, numbers_at_hand(each), each) for name, each in labels.items()]
        down, across = [(n, (each.values if v is None else v).tobytes()) for n, v, each in found]
        if down in axes and across in axes:
            grid = Grid(model.system, axes[across], axes[down], model.dims, labels)
        else:
            grid = grid_on_axes(variables, [*labels][::-1], model.system, stored_transform(raster))
            axes |= {across: grid.x, down: grid.y}
        return self._source.with_values(variables, grid) if _is_plain(grid) else None


def _variables(raster: Any) -> dict[Hashable, xr.Variable]:
    data, coordinates, _ = Parts.of(raster, VALUES)
    return {**data, **coordinates}
