"""Means and totals by a table of overlaps."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from geokernels._engine.jit import borrowing
from geokernels._engine.threads import map_threads
from geokernels._raster.nodata import Nodata
from geokernels._raster.numba_formulas import compiled_with, read_only
from geokernels._raster.resampling.coverage import is_enough, mean_of
from geokernels._raster.resampling.methods import Bands, Method, Reader
from geokernels._raster.resampling.nodes import cuts
from geokernels._raster.resampling.sampler import Sampler
from geokernels._raster.resampling.source_windows import Chunks
from geokernels._raster.resampling.sparse.overlaps import Overlaps
from geokernels._raster.resampling.totals import SourceReads
from geokernels._raster.resampling.warp import IndexBox

_TILE_CELLS = 1 << 15


class Rows(NamedTuple):
    """Of some new cells, as in `Overlaps`; `offsets` count in the window."""

    starts: np.ndarray
    offsets: np.ndarray
    areas: np.ndarray
    new_areas: np.ndarray


class SparseWarp:
    """Serves as a `ForwardWarp` does. Each new cell adds its source cells in their own order, so
    chunks change no bit."""

    def __init__(
        self,
        overlaps: Overlaps,
        method: Method,
        shapes: tuple[tuple[int, int], tuple[int, int]],
        part: IndexBox,
        min_coverage: float,
    ) -> None:
        """`shapes` are the source's and the whole target's."""
        self.overlaps, self.method, self.min_coverage = overlaps, method, min_coverage
        self.source_shape, (_, self._width) = shapes
        self._part, self.shape = part, part.shape

    def _rows(self, box: IndexBox) -> Rows:
        """With offsets in the whole source."""
        starts, cells, areas, new_areas, _ = self.overlaps
        first = (self._part.top + box.top) * self._width + self._part.left + box.left
        if box.shape[1] == self._width:
            last = first + math.prod(box.shape)
            own = slice(starts[first], starts[last])
            return Rows(
                starts[first : last + 1] - own.start, cells[own], areas[own], new_areas[first:last]
            )
        new = (first + np.arange(box.shape[0])[:, None] * self._width + range(box.shape[1])).ravel()
        ends = (counts := starts[new + 1] - starts[new]).cumsum()
        taken = np.arange(ends[-1]) + (starts[new + 1] - ends).repeat(counts)
        return Rows(np.append(0, ends), cells[taken], areas[taken], new_areas[new])

    def window(self) -> IndexBox | None:
        window, (rows, columns) = self._window, self.source_shape
        is_most = window and 4 * math.prod(window.shape) > rows * columns
        return IndexBox(0, rows, 0, columns) if is_most else window  # needs no copy

    @cached_property
    def _window(self) -> IndexBox | None:
        return self.reads([[size] for size in self.shape], None).windows.get(0)

    def reads(self, chunks: Chunks, source_chunks: Chunks | None) -> SourceReads:
        reads, (down, across) = SourceReads({}, {}), (np.cumsum([0, *n]).tolist() for n in chunks)
        for index, (j, i) in enumerate(np.ndindex(len(chunks[0]), len(chunks[1]))):
            cells = self._rows(IndexBox(*down[j : j + 2], *across[i : i + 2])).offsets
            if not cells.size:
                continue
            at = np.divmod(cells, self.source_shape[1])
            reads.windows[index] = IndexBox(*(int(n) for a in at for n in (a.min(), a.max() + 1)))
            if source_chunks:
                is_read = np.zeros([len(sizes) for sizes in source_chunks], bool)
                ends = map(np.cumsum, source_chunks)
                is_read[*(e.searchsorted(a, "right") for e, a in zip(ends, at, strict=True))] = True
                reads.blocks[index] = {(j, i) for j, i in np.argwhere(is_read).tolist()}
        return reads

    def add_up(
        self,
        box: IndexBox,
        window: IndexBox,
        variables: Sequence[tuple[np.ndarray, Nodata]],
        threads: int,
    ) -> list[np.ndarray]:
        """As `tiles.resample`."""
        unused: Any = None  # the reader needs no warp and no window
        method = replace(self.method, reader=self._reader)
        samplers = [
            Sampler(unused, method, unused, values.reshape(-1, *window.shape), nodata, box.shape)
            for values, nodata in variables
        ]

        def fill(strip: tuple[int, int]) -> None:
            rows = self._rows(tile := box._replace(top=strip[0], bottom=strip[1]))
            if window.shape != self.source_shape:
                j, i = np.divmod(rows.offsets, self.source_shape[1])
                rows = rows._replace(offsets=(j - window.top) * window.shape[1] + (i - window.left))
            for sampler in samplers:
                sampler.fill_tile([rows], tile.top - box.top, 0, tile.shape)

        height = min(_TILE_CELLS // box.shape[1] + 1, -(-box.shape[0] // threads))
        map_threads(fill, cuts(box.top, box.bottom, height), threads)
        return [
            sampler.result.reshape(*values.shape[:-2], *box.shape)
            for sampler, (values, _) in zip(samplers, variables, strict=True)
        ]

    def _reader(self, _: Any, bands: Bands, __: Any) -> Reader:
        four = tuple(read_only(bands[min(k, len(bands) - 1)].values) for k in range(4))
        rule = self.method.divides_by_whole, self.min_coverage

        def read(rows: Any) -> np.ndarray:
            means = np.empty((4, rows.new_areas.size))
            _means(*map(read_only, rows), four, bands[0].gaps or None, *rule, means)
            return means[: len(bands)]

        return read


@compiled_with(mean_of, is_enough, allocates=False)
def _means(
    starts: Any,
    offsets: Any,
    areas: Any,
    new_areas: Any,
    bands: Any,
    gaps: Any,
    by_whole: bool,
    min_coverage: float,
    means: Any,
) -> None:
    first, second, third, fourth = bands
    for cell in range(new_areas.size):
        a = b = c = d = 0.0, 0.0
        for k in range(np.uint64(starts[cell]), np.uint64(starts[cell + 1])):
            at, area = offsets[k], areas[k]
            a, b = _added(a, first[at], area, gaps), _added(b, second[at], area, gaps)
            c, d = _added(c, third[at], area, gaps), _added(d, fourth[at], area, gaps)
        for band, (total, covered) in enumerate((a, b, c, d)):
            means[band, cell] = mean_of(total, covered, new_areas[cell], by_whole, min_coverage)


@borrowing
def _added(sums: Any, stored: Any, area: float, gaps: Any) -> Any:
    value = np.float64(stored)
    is_valid = value == value
    if gaps is not None:
        for gap in gaps:
            is_valid &= value != gap
    return (sums[0] + area * value, sums[1] + area) if is_valid else sums
