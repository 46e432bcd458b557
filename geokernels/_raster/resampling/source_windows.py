"""Which cells of the source each chunk of the target reads, found without locating every cell.

A patch of the target whose image is nearly a parallelogram is bounded by nine points. Any other,
at a pole, a cut or a horizon, is quartered, if need be down to single cells. One that seems to be
off the map is searched, since two horizons may leave a sliver between them.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from geokernels._raster.resampling.footprint import FEWEST_WHOLE, Footprints
from geokernels._raster.resampling.mesh_windows import (
    patch_edges,
    reach_in_mesh,
    reach_of_every_cell,
)
from geokernels._raster.resampling.warp import IndexBox, Warp

Chunks = Sequence[Sequence[int]]
"""The heights of the rows of chunks, and the widths of the columns."""
Search = Callable[[Warp, np.ndarray], np.ndarray]
"""Tells which of some patches are off the map."""

_BATCH = 1 << 12
_NINE = np.array([0.0, 0.5, 1.0])
_MOST_SEARCHED, _MOST_LOCATED = 2e8, 1 << 22


def _sides(boxes: np.ndarray) -> np.ndarray:
    """The heights and the widths, from the rows: chunk, top, bottom, left and right."""
    return boxes[2::2] - boxes[1::2]


def _strips(sizes: Sequence[int]) -> np.ndarray:
    """Each chunk in 8 or more, and the whole axis in 32 or more."""
    longest = np.minimum(-(-np.array(sizes) // 8), sum(sizes) // 32)
    return patch_edges(sizes, np.maximum(longest, 1))


def _boxes_read(warp: Warp, chunks: Chunks, search: Search) -> Iterator[np.ndarray]:
    """Arrays with the rows: target chunk, and top, bottom, left and right in the source."""
    if not warp.is_smooth:
        sizes = [list(each) for each in chunks]
        # Across a fold of the mesh, a footprint may hold cells that lie elsewhere in space.
        is_exact = warp.widens or (warp.by_area and math.prod(warp.shape) <= _MOST_LOCATED)
        reaches = (
            reach_in_mesh(warp, warp.mesh, sizes)
            if warp.mesh and warp.target_cells is None and not is_exact
            else reach_of_every_cell(warp, sizes)
        )
        yield from (_whole_cells(warp, reach) for reach in reaches)
        return
    down, across = map(_strips, chunks)
    for first in range(0, count := down.shape[1] * across.shape[1], _BATCH):
        j, i = np.divmod(np.arange(first, min(first + _BATCH, count)), across.shape[1])
        chunk = down[0, j] * len(chunks[1]) + across[0, i]
        waiting = [np.vstack([chunk, down[1:, j], across[1:, i]])]
        while waiting:
            patches = waiting.pop()
            single = (_sides(patches) == 1).all(axis=0)
            if single.any():
                yield _whole_cells(warp, _reach_of_cells(warp, patches[:, single]))
            if not single.all():
                reach, doubtful = _reach_of_patches(warp, patches[:, ~single], search)
                yield _whole_cells(warp, reach)
                quarters = _quartered(doubtful)
                waiting += [quarters[:, k : k + _BATCH] for k in range(0, len(quarters.T), _BATCH)]


def _quartered(patches: np.ndarray) -> np.ndarray:
    for start, stop in ((1, 2), (3, 4)):
        first, second = patches.copy(), patches.copy()
        first[stop] = second[start] = (patches[start] + patches[stop]) // 2
        patches = np.hstack([first[:, first[stop] > first[start]], second])
    return patches


def _search_every_node(warp: Warp, patches: np.ndarray) -> np.ndarray:
    """In a vast grid, only so many of them as can be located in a few seconds."""
    stride, last = math.ceil(math.sqrt(math.prod(warp.shape) / _MOST_SEARCHED)), 1 - warp.by_area
    down, across = (np.arange(0, side.max() + stride, stride) for side in _sides(patches))
    empty = []
    for first in range(0, patches.shape[1], step := (1 << 18) // (down.size * across.size) + 1):
        _, top, bottom, left, right = patches[:, first : first + step, None, None]
        columns = np.minimum(left + across, right - last)
        rows = np.minimum(top + down[:, None], bottom - last)
        empty.append(np.isnan(warp.locate(columns, rows)[1]).all(axis=(1, 2)))
    return np.concatenate(empty)


def _reach_of_patches(
    warp: Warp, patches: np.ndarray, search: Search
) -> tuple[np.ndarray, np.ndarray]:
    """The extents of those that nine points bound, and the patches that need a closer look."""
    chunk, top, bottom, left, right = patches
    last = 1 - warp.by_area
    columns = left + _NINE[:, None] * (right - last - left)
    rows = top + _NINE[:, None, None] * (bottom - last - top)
    nodes = warp.locate(columns, rows)
    off_the_map = np.isnan(nodes[1]).all(axis=(0, 1)) & (min(warp.whole_shape) >= FEWEST_WHOLE)
    if off_the_map.any():
        off_the_map[off_the_map] = search(warp, patches[:, off_the_map])

    nodes[0] = warp.columns.near(nodes[0], nodes[0, 1, 1])
    bends = [np.abs(np.diff(nodes, 2, axis=axis)).max(axis=(1, 2)) for axis in (1, 2)]
    margin = bends[0] + bends[1]
    low, high = nodes.min(axis=(1, 2)), nodes.max(axis=(1, 2))
    smooth = margin.max(axis=0) <= 0.05 * (high - low).max(axis=0)
    if warp.widens:
        spans = warp.spans(columns, rows)
        least, most = spans.min(axis=(1, 2)), spans.max(axis=(1, 2))
        smooth &= (most <= 1.5 * least + 0.25).all(axis=0)
        margin += warp.added_reach(2 * most - least)
    low, high = low - margin, high + margin
    reach = np.array([chunk, low[1], high[1], low[0], high[0]])
    return reach[:, smooth], patches[:, ~smooth & ~off_the_map]


def _reach_of_cells(warp: Warp, cells: np.ndarray) -> np.ndarray:
    chunk, rows, _, columns, _ = cells
    if not warp.by_area:
        x, y = warp.locate(columns, rows)
        across, down = warp.added_reach(warp.spans(columns, rows)) if warp.widens else (0, 0)
        return np.array([chunk, y - down, y + down, x - across, x + across])
    extents = []
    for which, corners, each in Footprints(warp).of_cells(columns, rows):
        x, y = np.array(corners[:4]), np.array(corners[4:])
        extents.append([chunk[which].repeat(each), y.min(0), y.max(0), x.min(0), x.max(0)])
    return np.hstack(extents)


def _whole_cells(warp: Warp, reach: np.ndarray) -> np.ndarray:
    """From extents to boxes of cells that exist; one across the seam becomes two."""
    cells, touches = [reach[0]], np.ones(reach.shape[1], bool)
    for axis_index, (low, high) in ((warp.rows, reach[1:3]), (warp.columns, reach[3:])):
        touches &= (high >= -axis_index.turn) & (low <= axis_index.size + axis_index.turn)
        taps = max(warp.stencil.radius - 0.5, 0.0)
        first, last = np.floor(low - taps + 1e-9 * warp.by_area), np.floor(high + taps)
        if warp.by_area:
            last = np.ceil(high - 1e-9) - 1
        limits = -axis_index.turn, axis_index.size + axis_index.turn - 1
        cells += [np.clip(first, *limits), np.clip(last, *limits) + 1]
    boxes, size = np.array(cells)[:, touches].astype(np.int64), warp.source_shape[1]
    if warp.columns.turn:
        turn = np.array([[0], [0], [0], [size], [size]])
        boxes = np.hstack([boxes - turn, boxes, boxes + turn])
        boxes[3:] = boxes[3:].clip(0, size)
    return boxes[:, (_sides(boxes) > 0).all(axis=0)]


class SourceWindows:
    """For each chunk of the target, counted row after row, that reads any of the source: the
    `windows` around what it reads, and the `blocks` of the source (row, column) that hold it."""

    def __init__(
        self,
        warp: Warp,
        chunks: Chunks,
        source_chunks: Chunks | None = None,
        search: Search = _search_every_node,
    ) -> None:
        size = warp.source_shape[1]
        starts = [np.cumsum([0, *n]) for n in source_chunks or [[n] for n in warp.source_shape]]
        count = len(chunks[0]) * len(chunks[1])
        lows, highs = np.full((3, count), 4 * max(warp.source_shape)), np.zeros((3, count), int)
        spans: set[tuple[int, ...]] = set()
        for chunk, top, bottom, left, right in _boxes_read(warp, chunks, search):
            # The third pair is the columns again, with the left half put after the right.
            shift = size * (2 * left < size)
            pairs = (top, bottom), (left, right), (left + shift, right + shift)
            for low, high, (start, stop) in zip(lows, highs, pairs, strict=True):
                np.minimum.at(low, chunk, start)
                np.maximum.at(high, chunk, stop)
            ends = [
                np.searchsorted(edges, cells, "right") - 1
                for edges, (start, stop) in zip(starts, pairs, strict=False)
                for cells in (start, stop - 1)
            ]
            spans.update(zip(chunk.tolist(), *(end.tolist() for end in ends), strict=True))

        self.blocks: dict[int, set[tuple[int, int]]] = {}
        for index, j0, j1, i0, i1 in spans:
            blocks = ((j, i) for j in range(j0, j1 + 1) for i in range(i0, i1 + 1))
            self.blocks.setdefault(index, set()).update(blocks)
        (top, left, turned_left), (bottom, right, turned_right) = lows, highs
        wraps = turned_right - turned_left < right - left
        columns = np.where(wraps, [turned_left, turned_right], [left, right])
        boxes = np.array([top, bottom, *columns]).T.tolist()
        self.windows = {index: IndexBox(*boxes[index]) for index in self.blocks}


def window_of(warp: Warp) -> IndexBox | None:
    """A box of the source that holds all that the target reads; None if it reads nothing."""
    chunks, unsearched = [[size] for size in warp.shape], []

    def take_on_trust(_: Warp, patches: np.ndarray) -> np.ndarray:
        unsearched.append(patches)
        return np.ones(patches.shape[1], bool)

    window = SourceWindows(warp, chunks, search=take_on_trust).windows.get(0)
    if window and unsearched:  # taking all of the source is quicker than a search
        return IndexBox(0, warp.source_shape[0], 0, warp.source_shape[1])
    return window or SourceWindows(warp, chunks).windows.get(0)
