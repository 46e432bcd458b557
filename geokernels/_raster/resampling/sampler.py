"""Turn the source's values into the target's, for all the bands of one variable."""

from collections.abc import Callable
from functools import partial, reduce
from operator import or_
from typing import Any

import numpy as np

from geokernels._raster.nodata import Nodata
from geokernels._raster.resampling.band import Band, Window
from geokernels._raster.resampling.interpolation import interpolated
from geokernels._raster.resampling.methods import Method
from geokernels._raster.resampling.output import Output
from geokernels._raster.resampling.rows import parameters_for, run_rows
from geokernels._raster.resampling.separable import two_passes
from geokernels._raster.resampling.warp import Warp

_TOGETHER = 4
"""Bands that one loop serves, with one set of offsets and weights."""

Filler = Callable[[Any, np.ndarray], int]
"""Fills (band, row, column) from a tile's places, and returns its kernel's status."""


class Sampler:
    """`values` has the shape (bands, rows, columns) of the window, and `result` that of the box."""

    def __init__(
        self,
        warp: Warp,
        method: Method,
        window: Window,
        values: np.ndarray,
        nodata: Nodata,
        shape: tuple[int, int],
    ) -> None:
        self._warp, self._method, self._window = warp, method, window
        self._output = Output(method, values, nodata, shape)
        self.result = self._output.result
        if method.copies:
            return
        tables, self._gaps = self._output.tables, self._output.gaps
        filler = self._interpolator if method.filter else self._reducer
        whole = len(tables) // _TOGETHER * _TOGETHER
        self._fillers = [
            (part, filler(tables[part].reshape(-1, count, tables.shape[1])))
            for part, count in (
                (slice(whole), _TOGETHER),
                (slice(whole, None), len(tables) - whole),
            )
            if len(tables[part])
        ]

    def _interpolator(self, groups: np.ndarray) -> Filler:
        """One kernel reads, weighs and stores. Each group of bands gives it its own addresses."""
        filter, window, inputs = self._method.filter, self._window, 4 if self._warp.widens else 2
        storing = partial(self._output.storing, interpolated, filter, window, inputs=inputs)
        if self._warp.by_axes:
            return two_passes(groups, self._gaps, int(window.width), storing)
        bands = tuple(Band(table, self._gaps) for table in groups[0])
        kernel = storing(bands, ())
        parameters = parameters_for(kernel, [band.values for band in bands], groups)

        def fill(places: np.ndarray, out: np.ndarray) -> int:
            by_group = out.reshape(*groups.shape[:2], *out.shape[1:])
            return run_rows(kernel, parameters, places, by_group)

        return fill

    def _reducer(self, groups: np.ndarray) -> Filler:
        """Cells that are split have their values replaced before all are stored."""
        assert self._method.reader
        readers = [
            self._method.reader(self._window, tuple(Band(t, self._gaps) for t in each), self._warp)
            for each in groups
        ]
        count = groups.shape[1]
        kernel = self._output.storing(None, inputs=count)

        def fill(places: Any, out: np.ndarray) -> int:
            status = 0
            for k, reader in enumerate(readers):
                values = reader(places[0])
                for pieces in places[1:]:
                    values[:, pieces.cells] = reader(pieces)
                values, own = values.reshape(count, out.shape[1], -1), out[k * count :][:count]
                status |= run_rows(kernel, kernel.parameters[None], values, own[None])
            return status

        return fill

    def fill_tile(self, places: Any, top: int, left: int, shape: tuple[int, int]) -> None:
        """`places` are offsets of cells to copy, positions to interpolate at, or footprints."""
        if self._method.copies:
            self._output.copy(places[0], top, left, *places[1:])
            return
        self._output.write(
            lambda out: reduce(or_, (fill(places, out[part]) for part, fill in self._fillers), 0),
            top,
            left,
            shape,
        )
