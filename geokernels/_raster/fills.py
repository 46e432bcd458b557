"""Find a nodata value for integers that declare none, and hold the usual one as data."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np

from geokernels._arrays.libraries import xr
from geokernels._raster.cellwise import is_chunked
from geokernels._raster.nodata import FillIsData, Nodata, free_fill
from geokernels._raster.variable import RasterVariable, Variables

Resample = Callable[[Variables], dict[Hashable, Any]]
_VALUES_AT_ONCE, _CHUNKS_AT_ONCE = 1 << 15, 16
_MOST_READ = 1 << 30
"""Bytes of a file that are searched before a lazy result is given."""


def with_safe_fills(variables: Variables, resample: Resample) -> dict[Hashable, Any]:
    """`resample(variables)`, after which each variable has the nodata of its result.

    The loops notice a valid cell that equals the fill, at no cost. For a lazy result that is too
    late, so values that are quick to get are looked at now; and bytes, which often hold 255.
    """
    doubtful = {n: v for n, v in variables.items() if v.fill_is_a_guess}
    try:
        arrays = resample(variables)
    except FillIsData:
        arrays = resample({n: v for n, v in variables.items() if n not in doubtful})
    for name, variable in doubtful.items():
        try:
            if name not in arrays:
                if len(doubtful) == 1:
                    raise FillIsData
                arrays |= resample({name: variable})
            if not isinstance(arrays[name], np.ndarray) and _needs_a_trial(variable, arrays[name]):
                arrays[name].max().compute()
        except FillIsData:
            arrays[name] = _with_another_fill(variable, resample)
    return arrays


def _needs_a_trial(variable: RasterVariable, result: Any) -> bool:
    """To search the source is quicker, unless the result takes little of it."""
    source, blocks = variable.source, _blocks_in_memory(variable.source)
    is_stored = "source" in source.encoding and source.nbytes <= _MOST_READ
    if not (result.size and (source.dtype.itemsize == 1 or is_stored or blocks)):
        return False
    if variable.method.overshoots or source.size > 16 * result.size:
        return True
    if blocks:
        return any(variable.nodata.fill in each for each in blocks)
    return bool(((source if source.chunks else source.chunk("auto")) == variable.nodata.fill).any())


def _blocks_in_memory(source: xr.Variable) -> list[np.ndarray]:
    """All of its values, or none. `.chunk()` only cuts an array into views."""
    from geokernels._arrays.xarray_internals import is_in_memory

    if not is_chunked(source):
        return [source.values] if is_in_memory(source) else []
    blocks = source.data.dask.values() if len(source.data.dask.layers) == 1 else ()
    return list(blocks) if all(isinstance(each, np.ndarray) for each in blocks) else []


def strips_of(values: xr.Variable) -> Iterator[np.ndarray]:
    """All of a raster, a part at a time."""
    if values.chunks:
        import dask

        blocks = values.data.to_delayed().ravel()
        for first in range(0, len(blocks), _CHUNKS_AT_ONCE):
            yield from dask.compute(*blocks[first : first + _CHUNKS_AT_ONCE])
        return
    rows = max(_VALUES_AT_ONCE * values.shape[-2] // max(values.size, 1), 16)
    for top in range(0, values.shape[-2], rows):
        yield values[..., top : top + rows, :].values


def _with_another_fill(variable: RasterVariable, resample: Resample) -> Any:
    """An unused value; or else no nodata if there is no gap; or else a wider type. The gaps are
    the same in every plane, and show where two fills give different results."""
    usual, first = variable.nodata.fill, (0,) * (variable.source.ndim - 2)
    plane = variable.replaced(nodata=Nodata((), ~usual, True), source=variable.source[first])
    found = resample({"all": variable.replaced(nodata=Nodata((), usual, True)), "first": plane})
    values, other = found["all"], found["first"]
    if not isinstance(values, np.ndarray):
        other = other.rechunk(values.chunks[-2:])
    strips = strips_of(xr.Variable(variable.source.dims, values))
    is_gap, fill = values[first] != other, free_fill(strips, values.dtype)
    if fill.dtype != values.dtype and not is_gap.any():
        fill = None
    variable.nodata = Nodata((), fill, True)
    return values if fill is None else np.where(is_gap, fill, values)
