"""Read the labels of many tiles once: most differ only in their place and their values."""

import pickle
from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from geokernels._arrays import georeference
from geokernels._arrays.quantified import dequantified
from geokernels._arrays.xarray_internals import Parts, is_in_memory, numbers_at_hand
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.reading import grid_on_axes, stored_transform
from geokernels._raster.options import Options
from geokernels._raster.source import VALUES, Source

_OF_ONE_TILE = "STATISTICS_", "actual_range"


def sources_of(rasters: Iterable[Any], options: Options) -> list[Source]:
    sources: list[Source] = []
    model: Source | None = None
    labels: bytes | None = None
    axes: dict[Hashable, Axis] = {}
    for raster in map(dequantified, rasters):
        twin = (
            _twin(raster, model, axes)
            if model and labels and labels == _labels(raster, model)
            else None
        )
        sources.append(twin or Source(raster, options))
        if not twin:
            model, axes = sources[-1], {}
            labels = _labels(raster, model) if _is_plain(model.grid) else None
    return sources


def _is_plain(grid: Grid) -> bool:
    """Even axes, and none that may only count cells."""
    is_even = type(grid) is Grid and grid.x.uneven is None and grid.y.uneven is None
    return is_even and bool(grid.labels) and grid.x.step != 1


def _labels(raster: Any, model: Source) -> bytes | None:
    """All that a `Source` is read from, but for the places and the values of the model's cells."""
    data, coordinates, _ = Parts.of(raster, VALUES)
    told: list[Any] = [raster.name if VALUES in data else raster.attrs, *data]
    for name, each in {**data, **coordinates}.items():
        stated = {k: v for k, v in each.attrs.items() if not str(k).startswith(_OF_ONE_TILE)}
        if isinstance(numbers := stated.get("GeoTransform"), str):
            stated["GeoTransform"] = numbers.split()[1:3] + numbers.split()[4:]
        told += name, each.dims, each.dtype.str, repr(each.encoding.get("grid_mapping")), stated
        if (name in data and name in model.names) or name in (model.grid.labels or ()):
            continue
        if each.ndim > 1 or not is_in_memory(each):
            return None
        told.append(each.values)
    with suppress(Exception):  # an attribute may be any object
        return pickle.dumps(told)
    return None


def _twin(raster: Any, model: Source, axes: dict[Hashable, Axis]) -> Source | None:
    """`axes` are those that other twins of the model have, by their coordinates."""
    (data, coordinates, _), names = Parts.of(raster, VALUES), [*(model.grid.labels or ())]
    labels = {name: data[name] if name in data else coordinates[name] for name in names}
    found = ((name, numbers_at_hand(each), each) for name, each in labels.items())
    down, across = ((name, (each.values if v is None else v).tobytes()) for name, v, each in found)
    if down in axes and across in axes:
        grid = replace(model.grid, x=axes[across], y=axes[down], labels=labels)
    else:
        grid = grid_on_axes(
            {**data, **coordinates}, names[::-1], model.grid.system, stored_transform(raster)
        )
        axes |= {across: grid.x, down: grid.y}
    if not _is_plain(grid):
        return None
    own = {name: georeference.forget_system(data[name].copy(deep=False)) for name in model.names}
    return model.with_values(own, grid)
