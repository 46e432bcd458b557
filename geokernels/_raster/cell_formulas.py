"""Run a formula on resampled variables, with the place of each new cell."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from geokernels._arrays.adapter import ArrayFunction
from geokernels._arrays.libraries import xr
from geokernels._arrays.quantity import Quantity
from geokernels._engine.kernel import Kernel
from geokernels._raster.grids.grid import Grid
from geokernels._raster.resampling.warp import IndexBox


def on_arrays(formula: Sequence[Any], arrays: Sequence[Any], results: int) -> tuple[Any, ...]:
    """`formula` is a function and its constants. The arrays may be lazy."""
    plain = [Quantity(f"values {k}", None) for k in range(max(len(arrays), results))]
    kernel = Kernel(*formula, inputs=len(arrays))
    return ArrayFunction(kernel, plain[: len(arrays)], plain[:results])(*arrays)


def at_each_cell(
    formula: Sequence[Any],
    variables: Sequence[xr.Variable],
    target: Grid,
    part: IndexBox,
    fill: Any,
    more: Sequence[Any] = (),
) -> list[xr.Variable]:
    """The formula takes x, y, the variables and `more`, and gives the variables anew. They get
    the type of `fill`."""
    order = *(dim for dim in variables[0].dims if dim not in target.dims), *target.dims
    planes = [each.transpose(*order) for each in variables]
    x, y = target.x.centres(part.left, part.right), target.y.centres(part.top, part.bottom)
    places = [xr.Variable(target.dims, each) for each in target.place(x[None], y[:, None])]
    if sizes := planes[0].chunksizes:
        places = [p.chunk({d: sizes[d] for d in p.dims if p.sizes[d] > 1}) for p in places]
    found = on_arrays(formula, [*(each.data for each in (*places, *planes)), *more], len(planes))
    results = []
    for old, values in zip(variables, found, strict=True):
        values = values.astype(fill.dtype, copy=False)
        if not np.isnan(fill):  # a value must not be taken for a gap
            values = np.where(values == fill, np.nextafter(fill, type(fill)(np.inf)), values)
            values = np.where(np.isnan(values), fill, values)
        new = xr.Variable(order, values, old.attrs | {"_FillValue": fill})
        results.append(new.transpose(*old.dims))
    return results
