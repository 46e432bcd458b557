"""Move a source's variables, each as what it is."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from functools import partial
from typing import Any

import numpy as np

from geokernels._arrays.libraries import xr
from geokernels._labels.gaps import RANGE
from geokernels._labels.units import SQUARE_METRE, read_unit
from geokernels._raster import heights
from geokernels._raster.fills import Resample, with_safe_fills
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.sphere import polygon_areas
from geokernels._raster.mixing import recipe_for
from geokernels._raster.nodata import nodata_of
from geokernels._raster.operation import RasterOperation, heights_differ
from geokernels._raster.options import Options
from geokernels._raster.resampling.warp import IndexBox
from geokernels._raster.source import Source
from geokernels._raster.variable import Variables
from geokernels._raster.vectors import Vectors


class Values:
    """What is done to the values before and after they are resampled, by whatever means."""

    def __init__(
        self,
        source: Source,
        target: Grid,
        operation: RasterOperation,
        options: Options,
        as_floats: Collection[Hashable] = (),
    ) -> None:
        source.check_names(target)
        self._target, self._operation, self._options = target, operation, options
        self.vectors = Vectors(source, options.vectors, operation, target)
        self.variables = {
            name: source.variable(name, options.nodata, name in as_floats)
            for name in self.vectors.others
        } | self.vectors.variables()
        self._areas = [
            name
            for name, kind in source.measures.items()
            if kind == "area" and not self.variables[name].method.scatters
        ]
        self.variables |= {name: source.variable(name, None, True) for name in self._areas}
        self._system, self.heights = source.grid.system, {}
        if heights_differ(self._system, target.system):
            data = {
                n: self.variables[n] for n in self.vectors.others if n in source.dataset.data_vars
            }
            for name in heights.heights_among(data, self._system, target.system):
                # Single precision holds any height on Earth to half a millimetre.
                dtype = np.result_type(data[name].source.dtype, np.float32).newbyteorder("=")
                self.heights[name] = nodata_of(data[name].source.attrs, dtype, options.nodata).fill
                self.variables[name] = source.variable(name, None, as_floats=True)

    def moved(self, resample: Resample, part: IndexBox) -> dict[Hashable, xr.Variable]:
        """`resample` gives that part of the target for any plain variables on the same grids."""
        recipes = {name: recipe_for(each) for name, each in self.variables.items()}
        plain: Variables = {
            (n, k): v for n, each in recipes.items() for k, v in enumerate(each.parts)
        }
        arrays = with_safe_fills(plain, resample)
        moved = {}
        for name, (model, parts, join) in recipes.items():
            values = join(*(arrays[name, k] for k in range(len(parts))))
            moved[name] = model.result(values, self._target)
        for name, fill in self.heights.items():
            ends = self._operation.pipeline, self._system, self._target
            moved[name] = heights.converted(moved[name], *ends, part, fill)
        for name in self._areas:
            moved[name] = _new_areas(moved[name], self._target, part)
        return self.vectors.turned(moved, part, self._options.nodata)


def _new_areas(old: xr.Variable, target: Grid, part: IndexBox) -> xr.Variable:
    """Those of the target's own cells, where the old ones were moved to."""
    from geokernels._arrays.xarray_internals import lazy_array

    unit = read_unit(str(old.attrs.get("units")))
    unit = unit if unit and unit.kind == SQUARE_METRE.kind else None
    read = partial(_areas_in, target, part, unit.size if unit else 1.0)
    areas = xr.Variable(target.dims, lazy_array(read, part.shape, np.dtype(float)))
    areas = areas.chunk({dim: old.chunksizes[dim] for dim in target.dims}) if old.chunks else areas
    new = old.copy(data=(0 * old + areas).transpose(*old.dims).data.astype(old.dtype))
    new.attrs = {key: value for key, value in old.attrs.items() if key not in RANGE}
    new.attrs |= {} if unit else {"units": SQUARE_METRE.name}
    return new


def _areas_in(target: Grid, part: IndexBox, unit: float, key: Any) -> np.ndarray:
    rows, columns = np.arange(*part[:2])[key[0]], np.arange(*part[2:])[key[1]]
    return polygon_areas(target, np.add.outer(rows * target.shape[1], columns)) / unit
