"""Turn the source's values into the target's, for all the bands of one variable."""

from collections.abc import Callable
from typing import Any

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._errors import InputError
from geokernels._limits import LARGEST_TABLE
from geokernels._messages import Cure
from geokernels._raster.nodata import FillIsData, Nodata
from geokernels._raster.resampling.band import RUN, Band, Window
from geokernels._raster.resampling.copying import Copier
from geokernels._raster.resampling.interpolation import interpolated
from geokernels._raster.resampling.methods import Method
from geokernels._raster.resampling.rows import cell_kernel, run_rows
from geokernels._raster.resampling.storing import EXACT_INTEGERS, HOLDS_FILL, Storage, stored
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
        self._warp, self._method, self._window, self._nodata = warp, method, window, nodata
        dtype = values.dtype.newbyteorder("=")
        self.result = np.empty((len(values), *shape), dtype)
        self._bands = np.ascontiguousarray(values, dtype).reshape(-1, values[:1].size or 1)
        self._levels: np.ndarray | None = None
        if method.copies:
            self._copy = Copier(self._bands, nodata, self.result)
            return
        tables, self._gaps = self._tables()
        self._storage = Storage(dtype, nodata, is_ranked=self._levels is not None)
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

    def _tables(self) -> tuple[np.ndarray, tuple[float, ...]]:
        """The bands and their gaps in a form that formulas can read."""
        bands, gaps = self._bands, self._nodata.gaps
        if bands.shape[1] > LARGEST_TABLE:
            raise InputError(
                f"{self._method.name} resampling reads at most 2^31 cells of a band at once",
                Cure(": pass {chunks}, or smaller ones"),
            )
        if bands.shape[1] < RUN:
            bands = np.pad(bands, ((0, 0), (0, RUN)), "edge")
        kind, size = bands.dtype.kind, bands.itemsize
        if not self._method.mixes and _too_long_for_floats(bands):
            self._levels, ranks = np.unique(bands, return_inverse=True)
            return np.where(np.isin(bands, gaps), np.nan, ranks.reshape(bands.shape)), ()
        if kind == "f" and size not in (4, 8):
            bands = bands.astype(np.float32 if size < 4 else np.float64)
        return bands.view(np.uint8) if kind == "b" else bands, tuple(map(float, gaps))

    def _storing(self, *formula: Any, inputs: int) -> Kernel:
        storage = self._storage
        return cell_kernel(stored, storage, *formula, inputs=inputs, stores=storage.dtype)

    def _interpolator(self, groups: np.ndarray) -> Filler:
        """One kernel reads, weighs and stores. Each group of bands gives it its own addresses."""
        bands = tuple(Band(table, self._gaps) for table in groups[0])
        formula = interpolated, self._method.filter, self._window, bands
        kernel = self._storing(*formula, inputs=4 if self._warp.widens else 2)
        parameters = kernel.parameters[None].repeat(len(groups), axis=0)
        for band in bands if len(groups) > 1 else ():
            addresses = parameters.view(np.int64)[:, kernel.slot_of(band.values)]
            addresses += groups.strides[0] * np.arange(len(groups))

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
        kernel = self._storing(None, inputs=count)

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
            if self._copy(places[0], top, left):
                raise self._fill_is_data()
            return
        box = self.result[:, top : top + shape[0], left : left + shape[1]]
        out = np.empty(box.shape) if self._storage.is_staged else box
        for part, filler in self._fillers:
            if filler(places, out[part]) & HOLDS_FILL:
                raise self._fill_is_data()
        if out is not box:
            missing = np.isnan(out)
            out[missing] = 0.0
            box[...] = out if self._levels is None else self._levels[out.astype(np.intp)]
            fill, is_guess = (
                self._nodata.fill,
                box.dtype.kind in "iu" and not self._nodata.is_chosen,
            )
            if is_guess and (~missing & (box == fill)).any():
                raise self._fill_is_data()
            np.copyto(box, fill, where=missing)

    def _fill_is_data(self) -> FillIsData:
        return FillIsData(
            f"the raster declares no nodata, so {self._nodata.fill} fills the gaps; but it is a "
            "value too, and would be taken for a gap",
            Cure(": choose an unused value with {nodata}"),
        )


def _too_long_for_floats(values: np.ndarray) -> bool:
    if values.dtype.kind not in "iu" or values.itemsize < 8 or values.size == 0:
        return False
    return max(-int(values.min()), int(values.max())) > EXACT_INTEGERS
