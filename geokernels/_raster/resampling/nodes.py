"""Locate all the nodes of a box of the target, by patches where the grids allow."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._engine.loop import FLOAT64
from geokernels._errors import collected_warnings
from geokernels._raster.resampling.patches import (
    BASIS,
    PATCH,
    SAMPLES,
    along_row,
    evaluate,
    fitted,
)
from geokernels._raster.resampling.rows import cell_kernel, run_rows
from geokernels._raster.resampling.warp import IndexBox, Warp, from_axes


def cuts(start: int, stop: int, step: int, origin: int = 0) -> list[tuple[int, int]]:
    """A range in parts, cut wherever the count from -`origin` is a multiple of `step`."""
    return list(pairwise([start, *range(start + step - (start + origin) % step, stop, step), stop]))


def _crossed(columns: np.ndarray, rows: np.ndarray, block: IndexBox, box: IndexBox) -> np.ndarray:
    out = np.empty((2, *box.shape))
    out[0] = columns[box.left - block.left : box.right - block.left]
    out[1] = rows[box.top - block.top : box.bottom - block.top, None]
    return out


class Nodes:
    """Gives the source's columns and rows at nodes; or one `finish(*constants, across, down)`, of
    the steps along the source's axes."""

    def __init__(self, warp: Warp, *finish: Any, stores: np.dtype = FLOAT64) -> None:
        self._warp, self._stores = warp, stores
        self._finish, self._outputs = (finish, 1) if finish else (warp.measure, 2)
        self._exact = cell_kernel(
            from_axes, warp.columns, warp.rows, *self._finish, inputs=2, stores=stores
        )
        self._by_series: dict[int, tuple[Kernel, np.ndarray]] = {}

    def of(self, box: IndexBox) -> np.ndarray:
        """(output, row, column)"""
        return self.within(box)(box)

    def within(self, block: IndexBox) -> Callable[[IndexBox], np.ndarray]:
        """`of`, for boxes in a block, whose samples are transformed at once."""
        warp = self._warp
        if warp.by_axes and self._finish is warp.measure:
            return partial(_crossed, *warp.along_axes(block), block)
        if not warp.by_patches:
            return lambda box: self._transformed(np.arange(*box[2:]), np.arange(*box[:2]))
        # Counted in the whole target, so that a part has the whole's very bits.
        above, before = warp.part.top, warp.part.left
        top, left = (block.top + above) // PATCH * PATCH, (block.left + before) // PATCH * PATCH
        rows = np.arange(top - above, block.bottom, PATCH)[:, None] + SAMPLES[:, None, None, None]
        columns = np.arange(left - before, block.right, PATCH) + SAMPLES[:, None, None]
        with collected_warnings() as doubts:
            samples = warp.in_source_crs(columns, rows, warns=True)
        if doubts:  # only those of the block's own nodes count
            own = columns.clip(block.left, block.right - 1), rows.clip(block.top, block.bottom - 1)
            warp.in_source_crs(*own, warns=True)
        warp.steps.run(tuple(samples.reshape(2, -1)) * 2)
        return partial(
            self._evaluated, fitted(samples, warp.patch_limits), top - above, left - before
        )

    def _evaluated(self, fit: Any, top: int, left: int, box: IndexBox) -> np.ndarray:
        """From patches whose first node is at `top` and `left`."""
        out, corner = (
            np.empty((self._outputs, *box.shape), self._stores),
            (box.top - top, box.left - left),
        )
        rows, columns = (
            slice(at // PATCH, (at + n - 1) // PATCH + 1)
            for at, n in zip(corner, box.shape, strict=True)
        )
        counts = set(fit[1][rows, columns].ravel().tolist())
        if terms := max(counts):
            evaluate(*self._series_kernel(terms), fit, corner, out)
        if 0 not in counts:
            return out
        for start, stop in cuts(box.top, box.bottom, PATCH, -top):
            is_rough = (fit[1][(start - top) // PATCH] == 0).repeat(PATCH)[corner[1] :][
                : box.shape[1]
            ]
            edges = np.flatnonzero(np.diff(is_rough, prepend=False, append=False)).reshape(-1, 2)
            for first, last in edges.tolist():
                exact = self._transformed(box.left + np.arange(first, last), np.arange(start, stop))
                out[:, start - box.top : stop - box.top, first:last] = exact
        return out

    def _series_kernel(self, terms: int) -> tuple[Kernel, np.ndarray]:
        """With its parameters for each row of a patch."""
        if terms not in self._by_series:
            formula = along_row, (0.0,) * terms, *self._finish
            kernel = cell_kernel(*formula, inputs=2 * terms, stores=self._stores)
            parameters = kernel.parameters[None].repeat(PATCH, axis=0)
            parameters[:, :terms] = BASIS[:, :terms]
            self._by_series.setdefault(terms, (kernel, parameters))
        return self._by_series[terms]

    def _transformed(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        positions = self._warp.on_source_axes(columns, rows[:, None], warns=True)
        shape = self._outputs, rows.size, columns.size
        out = positions if self._finish is self._warp.measure else np.empty(shape, self._stores)
        flat = positions.reshape(2, 1, -1), out.reshape(1, len(out), 1, -1)
        run_rows(self._exact, self._exact.parameters[None], *flat)
        return out
