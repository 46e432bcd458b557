"""Locate all the nodes of a box of the target, by patches where the grids allow."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._engine.loop import FLOAT64
from geokernels._errors import collected_warnings
from geokernels._raster.resampling.patches import (
    BASIS,
    FEW_TERMS,
    MOST_TERMS,
    PATCH,
    SAMPLES,
    along_row,
    column_series,
)
from geokernels._raster.resampling.rows import run_rows
from geokernels._raster.resampling.warp import IndexBox, Warp


def cuts(start: int, stop: int, step: int, origin: int = 0) -> list[tuple[int, int]]:
    """A range in parts, cut wherever the count from -`origin` is a multiple of `step`."""
    return list(pairwise([start, *range(start + step - (start + origin) % step, stop, step), stop]))


class Nodes:
    """Gives `finish(*constants, x, y)` at nodes, where x and y are the source's. By default, these
    are their columns and rows."""

    def __init__(self, warp: Warp, *finish: Any, stores: np.dtype = FLOAT64) -> None:
        self._warp, self._stores = warp, stores
        self._finish = finish or warp.measure
        self._exact = Kernel(*self._finish, inputs=2, fills=None, stores=stores)
        self._by_series: dict[int, tuple[Kernel, np.ndarray]] = {}

    def of(self, box: IndexBox) -> np.ndarray:
        """(output, row, column)"""
        return self.within(box)(box)

    def within(self, block: IndexBox) -> Callable[[IndexBox], np.ndarray]:
        """`of`, for boxes in a block, whose samples are transformed at once."""
        warp = self._warp
        if not warp.by_patches:
            return lambda box: self._transformed(np.arange(*box[2:]), np.arange(*box[:2]))
        # Counted in the whole target, so that a part has the whole's very bits.
        above, before = warp.part.top, warp.part.left
        top, left = (block.top + above) // PATCH * PATCH, (block.left + before) // PATCH * PATCH
        rows = (np.arange(top - above, block.bottom, PATCH)[:, None] + SAMPLES).ravel()
        columns = (np.arange(left - before, block.right, PATCH)[:, None] + SAMPLES).ravel()
        with collected_warnings() as doubts:
            samples = warp.in_source_crs(columns, rows[:, None], warns=True)
        if doubts:  # only those of the block's own nodes count
            columns, rows = (
                columns.clip(block.left, block.right - 1),
                rows.clip(block.top, block.bottom - 1),
            )
            warp.in_source_crs(columns, rows[:, None], warns=True)
        strips = samples.reshape(2, -1, SAMPLES.size, columns.size).swapaxes(0, 1).copy()

        def of(box: IndexBox) -> np.ndarray:
            out = np.empty((self._exact.loop.outputs, *box.shape), self._stores)
            for start, stop in cuts(box.top, box.bottom, PATCH, above):
                strip = strips[(start + above - top) // PATCH]
                part = IndexBox(start, stop, box.left, box.right)
                self._fill(strip, box.left + before - left, part, out[:, start - box.top :])
            return out

        return of

    def _fill(self, samples: np.ndarray, first: int, box: IndexBox, out: np.ndarray) -> None:
        """For a box in one row of patches, which begins at their `first` column."""
        rows, width = box.shape
        series, needed = column_series(samples, first, width, self._warp.patch_limits)
        counts = needed.tolist()
        if terms := max(counts):
            kernel, parameters = self._series_kernel(terms)
            row = (box.top + self._warp.part.top) % PATCH
            inputs = series[:terms].reshape(-1, 1, width)
            run_rows(kernel, parameters[row : row + rows], inputs, out.swapaxes(0, 1)[:, :, None])
        if 0 in counts:
            rough = np.flatnonzero((needed == 0).repeat(PATCH)[first % PATCH :][:width])
            exact = self._transformed(box.left + rough, np.arange(box.top, box.bottom))
            for run in np.split(np.arange(rough.size), np.flatnonzero(np.diff(rough) > 1) + 1):
                start, stop = rough[run[0]], rough[run[-1]] + 1
                out[:, :rows, start:stop] = exact[..., run[0] : run[-1] + 1]

    def _series_kernel(self, terms: int) -> tuple[Kernel, np.ndarray]:
        """With its parameters for each row of a patch."""
        assert terms in (FEW_TERMS, MOST_TERMS)
        if terms not in self._by_series:
            formula = along_row, (0.0,) * terms, *self._finish
            kernel = Kernel(*formula, inputs=2 * terms, fills=None, stores=self._stores)
            parameters = kernel.parameters[None].repeat(PATCH, axis=0)
            parameters[:, :terms] = BASIS[:, :terms]
            self._by_series.setdefault(terms, (kernel, parameters))
        return self._by_series[terms]

    def _transformed(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        positions = self._warp.on_source_axes(columns, rows[:, None], warns=True)
        shape = self._exact.loop.outputs, rows.size, columns.size
        out = positions if self._finish is self._warp.measure else np.empty(shape, self._stores)
        flat = positions.reshape(2, 1, -1), out.reshape(1, len(out), 1, -1)
        run_rows(self._exact, self._exact.parameters[None], *flat)
        return out
