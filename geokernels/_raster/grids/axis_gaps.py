"""Axes that skip a stretch, which would otherwise pass for uneven ones with two huge cells."""

from __future__ import annotations

from typing import Any

import numpy as np

from geokernels._arrays.decoding import with_true_sign
from geokernels._arrays.libraries import is_dataset, xr
from geokernels._labels.coordinates import bounds_name
from geokernels._labels.gaps import unwritten
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.grid import Grid, period_of
from geokernels._raster.nodata import free_fill, nodata_of
from geokernels._types import Labelled

_JUMP = 3
"""Times the steps around it. In an axis that is otherwise even, one missing cell is a hole too."""
_MOST = 360
"""Cells in a hole, unless the axis has more."""
_VALUES = "<values>"


def rolled_across_seam(obj: Labelled, grid: Grid) -> Labelled:
    """A region cut from a global grid across its seam, as 0 to 20 and 340 to 360, in one piece."""
    period, centres = period_of(grid.system), grid.x.uneven
    if period is None or centres is None or grid.x.stated_edges is not None:
        return obj
    steps, around = np.abs(np.diff(centres)), period - np.ptp(centres)
    if not 0 < around < 1.5 * np.median(steps) < steps.max():
        return obj
    return obj.isel({grid.dims[1]: np.roll(np.arange(centres.size), -1 - steps.argmax())})


def with_holes_filled(obj: Labelled, grid: Grid) -> Labelled:
    """With gaps where its axes skip cells."""
    for dim, axis in zip(grid.dims, (grid.y, grid.x), strict=True):
        if (places := filled_places(axis)) is None:
            continue
        parts: Any = obj if is_dataset(obj) else obj.to_dataset(name=_VALUES)
        along = {n: v for n, v in parts.variables.items() if dim in v.dims}
        label = next(name for name in grid.labels or () if name in along)
        centres = np.interp(places, np.arange(axis.size), along[label].values)
        is_hole, cells = xr.Variable(dim, places % 1 > 0), {dim: places.astype(int)}
        placing = label, dim, bounds_name(along[label])
        filled = {n: _with_gaps(v[cells], is_hole) for n, v in along.items() if n not in placing}
        filled[label] = xr.Variable(dim, centres, along[label].attrs)
        coordinates = [name for name in filled if name in parts.coords]
        parts = parts.drop_dims(dim).assign(filled).set_coords(coordinates)
        obj = parts if is_dataset(obj) else parts[_VALUES].rename(obj.name)
    return obj


def _with_gaps(variable: xr.Variable, is_gap: xr.Variable) -> xr.Variable:
    variable = with_true_sign(variable)
    attributes, dtype = variable.attrs, variable.dtype.newbyteorder("=")
    _, mark, is_chosen = nodata_of(attributes, dtype, None, unwritten(variable))
    if dtype.kind in "iu" and not is_chosen:
        mark = free_fill([variable.values], dtype)
        attributes = attributes | {"_FillValue": mark}
    values = variable.where(~is_gap, np.asarray(mark)).transpose(*variable.dims).data
    return xr.Variable(variable.dims, values, attributes, variable.encoding)


def filled_places(axis: Axis) -> np.ndarray | None:
    """The indices of its cells, with fractions for those that it skips; None if it skips none."""
    if axis.uneven is None or axis.stated_edges is not None:
        return None
    steps = np.abs(np.diff(axis.uneven))
    padded, median = np.pad(steps, 1), np.median(steps)
    usual = np.maximum(np.maximum(padded[:-2], padded[2:]), median)
    ratios = steps / usual
    is_even = np.abs(steps / median - np.rint(steps / median)).max() < 0.01
    if not (is_hole := ratios > (1.5 if is_even and steps.size > 4 else _JUMP)).any():
        return None
    places = np.arange(axis.size, dtype=float)
    skipped = [
        k + np.linspace(1 / ratio, 1 - 1 / ratio, min(round(ratio) - 1, max(axis.size, _MOST)))
        for k, ratio in zip(np.flatnonzero(is_hole), ratios[is_hole].tolist(), strict=True)
    ]
    return np.sort(np.concatenate([places, *skipped]))


def has_holes(*axes: Axis) -> bool:
    return any(filled_places(axis) is not None for axis in axes)
