"""Every method, by a table of the source cells that each new cell reads."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from geokernels._engine.threads import map_threads
from geokernels._raster.nodata import Nodata
from geokernels._raster.resampling.coverage import is_enough
from geokernels._raster.resampling.methods import Method
from geokernels._raster.resampling.nodes import cuts
from geokernels._raster.resampling.output import Output
from geokernels._raster.resampling.source_windows import Chunks
from geokernels._raster.resampling.sparse.overlaps import Overlaps
from geokernels._raster.resampling.sparse.product import Product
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
        self._products: dict[tuple[IndexBox, IndexBox, int], Product] = {}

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
        outputs = [
            Output(self.method, values.reshape(-1, *window.shape), nodata, box.shape)
            for values, nodata in variables
        ]
        fill = self._copy if self.method.copies else self._mean
        fill = self._statistic if self.method.of_lists else fill

        def fill_strip(strip: tuple[int, int]) -> None:
            tile = box._replace(top=strip[0], bottom=strip[1])
            for output in outputs:
                fill(output, tile, window, tile.top - box.top)

        height = min(_TILE_CELLS // box.shape[1] + 1, -(-box.shape[0] // threads))
        map_threads(fill_strip, cuts(box.top, box.bottom, height), threads)
        return [
            output.result.reshape(*values.shape[:-2], *box.shape)
            for output, (values, _) in zip(outputs, variables, strict=True)
        ]

    def weights(self, cells: np.ndarray, areas: np.ndarray) -> np.ndarray:
        return areas / self.overlaps.old_areas[cells] if self.method.scatters else areas

    def _offsets(self, cells: np.ndarray, window: IndexBox) -> np.ndarray:
        offsets, width = cells.astype(np.int64), self.source_shape[1]
        if window.shape[0] > 1 and window.shape[1] != width:
            offsets -= (offsets // width - window.top) * (width - window.shape[1])
        offsets -= window.top * width + window.left
        return offsets

    def _first_cells(self, tile: IndexBox, window: IndexBox) -> np.ndarray:
        """The offsets of those that hold the new cells' centres, or -1."""
        starts, cells, *_ = self._rows(tile)
        offsets, is_held = np.full(starts.size - 1, -1), starts[1:] > starts[:-1]
        offsets[is_held] = self._offsets(cells[starts[:-1][is_held]], window)
        return offsets

    def _copy(self, output: Output, tile: IndexBox, window: IndexBox, top: int) -> None:
        output.copy(self._first_cells(tile, window).reshape(tile.shape), top, 0)

    def _mean(self, output: Output, tile: IndexBox, window: IndexBox, top: int) -> None:
        if (key := (tile, window, output.tables.itemsize)) not in self._products:
            starts, cells, areas, new_areas = self._rows(tile)
            offsets = self._offsets(cells, window)
            self._products[key] = Product.of(starts, offsets, areas, new_areas, output.tables)
        is_direct, count = output.is_plain, math.prod(tile.shape)
        first = top * tile.shape[1] if is_direct else 0
        means = output.result if is_direct else np.empty((len(output.tables), *tile.shape))
        flat = means.reshape(len(means), math.prod(means.shape[1:]))
        rule = self.method.divides_by_whole, self.min_coverage
        self._products[key].fill(flat, first, output.tables, output.gaps, *rule)
        if self.method.stencil.interpolates:  # a gap stays a gap
            own = _values(output.tables, self._first_cells(tile, window), output.gaps)
            np.copyto(flat[:, first : first + count], np.nan, where=np.isnan(own))
        if not is_direct:
            output.store(means, top)

    def _statistic(self, output: Output, tile: IndexBox, window: IndexBox, top: int) -> None:
        assert self.method.of_lists
        starts, cells, areas, new_areas = self._rows(tile)
        offsets, weights = self._offsets(cells, window), self.weights(cells, areas)
        found = np.full((len(output.tables), new_areas.size), np.nan)
        met = np.flatnonzero(np.diff(starts))
        starts = np.append(starts[met], starts[-1])
        for band, out in zip(output.tables, found, strict=True) if met.size else ():
            values = _values(band, offsets, output.gaps)
            covered = np.add.reduceat(areas * (values == values), starts[:-1])
            counts = is_enough(covered, new_areas[met], self.min_coverage)
            out[met] = np.where(counts, self.method.of_lists(values, weights, starts), np.nan)
        output.store(found.reshape(-1, *tile.shape), top)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_products": {}}


def _values(bands: np.ndarray, offsets: np.ndarray, gaps: tuple[float, ...]) -> np.ndarray:
    values = bands.take(offsets, axis=-1).astype(np.float64)
    for gap in gaps:
        values[values == gap] = np.nan
    return values
