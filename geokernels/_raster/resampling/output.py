"""One variable's result, and the types and gaps in which its values are read and stored."""

from collections.abc import Callable
from typing import Any

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._errors import InputError
from geokernels._limits import LARGEST_TABLE
from geokernels._messages import Cure
from geokernels._raster.nodata import FillIsData, Nodata
from geokernels._raster.resampling.band import LONGEST_RUN
from geokernels._raster.resampling.copying import Copier
from geokernels._raster.resampling.methods import Method
from geokernels._raster.resampling.planes import is_interleaved, planes_of
from geokernels._raster.resampling.rows import cell_kernel, run_rows
from geokernels._raster.resampling.storing import EXACT_INTEGERS, HOLDS_FILL, Storage, stored


class Output:
    """`values` are (band, row, column), and so is `result`, of that `shape`. Unless the method
    copies, it reads `tables` (band, cell) with their `gaps`."""

    def __init__(
        self, method: Method, values: np.ndarray, nodata: Nodata, shape: tuple[int, int]
    ) -> None:
        self._method, self._nodata = method, nodata
        dtype = values.dtype.newbyteorder("=")
        self.result = np.empty((len(values), *shape), dtype)
        # To copy a few bands, or a few of the cells, it does not pay to sort all into planes.
        is_sparing = len(values) <= 4 or 4 * self.result.size < values.size
        in_place = method.copies and is_sparing and is_interleaved(values)
        self._bands = values.reshape(len(values), -1) if in_place else planes_of(values)
        self._levels: np.ndarray | None = None
        if method.copies:
            self._copy = Copier(self._bands, nodata, self.result)
            return
        self.tables, self.gaps = self._tables(values.shape[-1])
        self._storage = Storage(dtype, nodata, is_ranked=self._levels is not None)
        self.is_plain = dtype in (np.float32, np.float64) and bool(np.isnan(nodata.fill))
        """Whether values may go into `result` as they are."""

    def _tables(self, width: int) -> tuple[np.ndarray, tuple[float, ...]]:
        """The bands and their gaps in a form that formulas can read."""
        bands, gaps = self._bands, self._nodata.gaps
        if bands.shape[1] > LARGEST_TABLE:
            raise InputError(
                f"{self._method.name} resampling reads at most 2^31 cells of a band at once",
                Cure(": pass {chunks}, or smaller ones"),
            )
        if width < LONGEST_RUN:
            bands = np.pad(bands, ((0, 0), (0, LONGEST_RUN)), "edge")
        kind, size = bands.dtype.kind, bands.itemsize
        if not self._method.mixes and _too_long_for_floats(bands):
            self._levels, ranks = np.unique(bands, return_inverse=True)
            return np.where(np.isin(bands, gaps), np.nan, ranks.reshape(bands.shape)), ()
        if kind == "f" and size not in (4, 8):
            bands = bands.astype(np.float32 if size < 4 else np.float64)
        return bands.view(np.uint8) if kind == "b" else bands, tuple(map(float, gaps))

    def storing(self, *formula: Any, inputs: int) -> Kernel:
        storage = self._storage
        return cell_kernel(stored, storage, *formula, inputs=inputs, stores=storage.dtype)

    def copy(self, offsets: np.ndarray, top: int, left: int, starts: Any = None) -> None:
        if self._copy(offsets, top, left, starts):
            raise self._fill_is_data()

    def store(self, found: np.ndarray, top: int) -> None:
        """Whole rows, from float64 with NaN for gaps: (band, row, column)."""
        kernel = self.storing(None, inputs=1)

        def fill(out: np.ndarray) -> int:
            status = 0
            for values, own in zip(found, out, strict=True):
                status |= run_rows(kernel, kernel.parameters[None], values[None], own[None, None])
            return status

        self.write(fill, top, 0, found.shape[1:])

    def write(
        self, filler: Callable[[np.ndarray], int], top: int, left: int, shape: tuple[int, ...]
    ) -> None:
        """The `filler` runs `storing` kernels into a box of all bands, and returns their status."""
        box = self.result[:, top : top + shape[0], left : left + shape[1]]
        out = np.empty(box.shape) if self._storage.is_staged else box
        if filler(out) & HOLDS_FILL:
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
