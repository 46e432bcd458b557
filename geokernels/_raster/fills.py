"""Find a nodata value for integers that declare none, and hold the usual one as data."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np

from geokernels._raster.nodata import FillIsData, Nodata, unused_value, wider_type
from geokernels._raster.resampling.warp import IndexBox
from geokernels._raster.variable import RasterVariable, Variables

Resample = Callable[[Variables], dict[Hashable, Any]]
WindowOf = Callable[[RasterVariable], IndexBox | None]
_STRIP_CELLS = 1 << 18


def with_safe_fills(
    variables: Variables, resample: Resample, window_of: WindowOf
) -> dict[Hashable, Any]:
    """`resample(variables)`, after which each variable has the nodata of its result.

    The loops notice a valid cell that equals the fill, at no cost. For a lazy result that is too
    late, so bytes, which often hold 255, are looked at now.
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
            if not isinstance(arrays[name], np.ndarray) and _is_worth_a_look(variable):
                fill, values = variable.nodata.fill, strips_of(variable, window_of(variable))
                if variable.method.overshoots or any(fill in each for each in values):
                    arrays[name].max().compute()
        except FillIsData:
            arrays[name] = _with_another_fill(variable, resample, window_of(variable))
    return arrays


def _is_worth_a_look(variable: RasterVariable) -> bool:
    from geokernels._arrays.xarray_internals import is_in_memory

    return variable.source.dtype == np.uint8 or is_in_memory(variable.source)


def strips_of(variable: RasterVariable, window: IndexBox | None) -> Iterator[np.ndarray]:
    if window is None:
        return
    source = variable.source[..., window.top : window.bottom, :]
    if window.right <= source.shape[-1]:
        source = source[..., window.left : window.right]
    if variable.is_chunked:
        import dask

        blocks = source.data.to_delayed().ravel()
        for first in range(0, len(blocks), 16):
            yield from dask.compute(*blocks[first : first + 16])
        return
    rows = max(_STRIP_CELLS * source.shape[-2] // max(source.size, 1), 16)
    for top in range(0, source.shape[-2], rows):
        yield source[..., top : top + rows, :].values


def _with_another_fill(
    variable: RasterVariable, resample: Resample, window: IndexBox | None
) -> Any:
    """An unused value; or else no nodata if there is no gap; or else a wider type."""
    dtype = variable.source.dtype.newbyteorder("=")
    if (unused := unused_value(strips_of(variable, window), dtype)) is not None:
        variable.nodata = Nodata((unused,), unused, True)
        return resample({None: variable})[None]
    wide, limits = wider_type(dtype), np.iinfo(dtype)
    fill = wide.type(np.iinfo(wide).min)
    found = resample({None: variable.mapped(np.asarray, wide, Nodata((), fill, True))})[None]
    clipped = found.clip(limits.min, limits.max) if variable.method.overshoots else found
    if found.min() > fill:
        variable.nodata = Nodata((), None, True)
        return clipped.astype(dtype)
    variable.nodata = Nodata((), fill, True)
    return found if clipped is found else np.where(found == fill, fill, clipped)
