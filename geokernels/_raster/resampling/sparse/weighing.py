"""Means by a table of overlaps."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from geokernels._engine.threads import map_threads
from geokernels._raster.nodata import Nodata
from geokernels._raster.resampling.methods import Method
from geokernels._raster.resampling.nodes import cuts
from geokernels._raster.resampling.output import Output
from geokernels._raster.resampling.source_windows import Chunks
from geokernels._raster.resampling.sparse.overlaps import Overlaps
from geokernels._raster.resampling.sparse.product import Batches
from geokernels._raster.resampling.totals import SourceReads
from geokernels._raster.resampling.warp import IndexBox

_TILE_CELLS = 1 << 15


class Rows(NamedTuple):
    """Of some new cells, as in `Overlaps`."""

    starts: np.ndarray
    cells: np.ndarray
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
        self._batches: dict[tuple[IndexBox, IndexBox], Batches] = {}

    def _rows(self, box: IndexBox) -> Rows:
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
        return self.reads([[size] for size in self.shape], None).windows.get(0)

    def reads(self, chunks: Chunks, source_chunks: Chunks | None) -> SourceReads:
        reads, (down, across) = SourceReads({}, {}), (np.cumsum([0, *n]).tolist() for n in chunks)
        for index, (j, i) in enumerate(np.ndindex(len(chunks[0]), len(chunks[1]))):
            cells = self._rows(IndexBox(*down[j : j + 2], *across[i : i + 2])).cells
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
        fillers = [self._filler(v.reshape(-1, *window.shape), n, box.shape) for v, n in variables]

        def fill(strip: tuple[int, int]) -> None:
            key = tile, _ = box._replace(top=strip[0], bottom=strip[1]), window
            if key not in self._batches:
                self._batches[key] = self._in_batches(*key)
            for _, filler in fillers:
                filler(self._batches[key], tile.top - box.top, tile.shape)

        height = min(_TILE_CELLS // box.shape[1] + 1, -(-box.shape[0] // threads))
        map_threads(fill, cuts(box.top, box.bottom, height), threads)
        return [
            result.reshape(*values.shape[:-2], *box.shape)
            for (result, _), (values, _) in zip(fillers, variables, strict=True)
        ]

    def _filler(
        self, values: np.ndarray, nodata: Nodata, shape: tuple[int, int]
    ) -> tuple[np.ndarray, Callable[[Batches, int, tuple[int, int]], None]]:
        """A result, and what fills some of its rows, given the first and their shape."""
        rule = self.method.divides_by_whole, self.min_coverage
        if values.dtype in (np.float32, np.float64) and np.isnan(nodata.fill):
            bands = np.ascontiguousarray(values).reshape(-1, math.prod(values.shape[1:]))
            result = np.empty((len(bands), math.prod(shape)), values.dtype)
            return result, lambda batches, top, _: batches.fill(
                result, top * shape[1], list(bands), nodata.gaps, *rule
            )

        output = Output(self.method, values, nodata, shape)

        def fill(batches: Batches, top: int, tile: tuple[int, int]) -> None:
            means = np.empty((len(values), batches.new_areas.size))
            batches.fill(means, 0, list(output.tables), output.gaps, *rule)
            output.store(means.reshape(-1, *tile), top)

        return output.result, fill

    def _in_batches(self, box: IndexBox, window: IndexBox) -> Batches:
        starts, cells, areas, new_areas = self._rows(box)
        j, i = np.divmod(cells.astype(np.int64), self.source_shape[1])
        offsets = (j - window.top) * window.shape[1] + (i - window.left)
        return Batches.of(starts, offsets, areas, new_areas, math.prod(window.shape))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_batches": {}}
