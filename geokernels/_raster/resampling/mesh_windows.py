"""What the chunks of a target read, where either grid is a mesh: with its gaps and seams, nine
points bound nothing."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from geokernels._raster.grids.mesh import Mesh
from geokernels._raster.resampling.footprint import Footprints
from geokernels._raster.resampling.warp import IndexBox, Warp

_PATCH = 64
_SMALL_PATCH = 16
_BATCH = 1 << 12
_NINE = np.array([0.0, 0.5, 1.0])


def patch_edges(sizes: Sequence[int], longest: Any) -> np.ndarray:
    """Rows of chunk, start and stop. `longest` is one length for all the chunks, or one each."""
    starts = np.cumsum([0, *sizes])
    cuts = map(np.arange, starts[:-1], starts[1:], np.broadcast_to(longest, len(sizes)))
    edges = np.concatenate([*cuts, starts[-1:]])
    return np.array([np.searchsorted(starts, edges[:-1], "right") - 1, edges[:-1], edges[1:]])


def reach_in_mesh(warp: Warp, mesh: Mesh, chunks: list[list[int]]) -> Iterator[np.ndarray]:
    """Rows of chunk, top, bottom, left and right: the nodes in a box in space around each patch."""
    side = max(_PATCH, max(warp.shape) // 512)
    down, across = (patch_edges(sizes, side) for sizes in chunks)
    first, step_across, step_down = mesh.spacing
    for start in range(0, count := down.shape[1] * across.shape[1], _BATCH):
        j, i = np.divmod(np.arange(start, min(start + _BATCH, count)), across.shape[1])
        (top, bottom), (left, right) = down[1:, j], across[1:, i]
        last = 1 - warp.by_area
        columns = left + _NINE[:, None] * (right - last - left)
        rows = top + _NINE[:, None, None] * (bottom - last - top)
        points = mesh.space.points(*warp.in_source_crs(columns, rows))
        low, high = points.min(axis=(1, 2)), points.max(axis=(1, 2))
        bend = sum(np.abs(np.diff(points, 2, axis=axis)).max(axis=(0, 1, 2)) for axis in (1, 2))
        is_smooth = (bend <= 0.1 * (high - low).max(axis=0)) & (min(warp.whole_shape) > 3)
        low, high = low - bend, high + bend
        for k in np.flatnonzero(~is_smooth):
            box = IndexBox(top[k], bottom[k], left[k], right[k])
            low[:, k], high[:, k] = _around_every_node(warp, mesh, box)
        found, nodes = mesh.tree.nodes_within(low.T, high.T)
        cells = (
            first
            + (nodes + [[-1], [1], [-1], [1]]) * np.repeat([step_down, step_across], 2)[:, None]
        )
        yield np.vstack([(down[0, j] * len(chunks[1]) + across[0, i])[found], cells])


def _around_every_node(warp: Warp, mesh: Mesh, box: IndexBox) -> tuple[np.ndarray, np.ndarray]:
    """For a patch at a horizon or a cut, or a large one."""
    step = 0.25 if warp.by_area else 1.0
    rows, columns = (
        np.arange(start, stop + warp.by_area * step, max(step, (stop - start) // 512))
        for start, stop in (box[:2], box[2:])
    )
    points = mesh.space.points(*warp.in_source_crs(columns, rows[:, None]))
    low, high = (best.reduce(points, axis=(1, 2)) for best in (np.fmin, np.fmax))
    margin = (high - low).max() / 4 * warp.by_area  # for what lies between the nodes
    return low - margin, high + margin


def reach_of_every_cell(warp: Warp, chunks: list[list[int]]) -> Iterator[np.ndarray]:
    """The same rows, for a target that is a mesh or coarser than one, so that it can be located
    whole."""
    down, across = (patch_edges(sizes, _SMALL_PATCH) for sizes in chunks)
    footprints, width = Footprints(warp), warp.shape[1]
    for j, top, bottom in down.T.tolist():
        if warp.by_area:
            lows, highs = np.full((2, 2, (bottom - top) * (width + 2)), np.nan)
            for cells, corners, each in footprints.of_box(IndexBox(top, bottom, 0, width)):
                both = np.reshape(corners, (2, 4, -1, each))
                both = np.where(np.isnan(both[0, 0]), np.nan, both)
                lows[:, cells] = np.fmin.reduce(both, axis=(1, 3))
                highs[:, cells] = np.fmax.reduce(both, axis=(1, 3))
        else:
            nodes = np.arange(width), np.arange(top, bottom)[:, None]
            lows = highs = warp.locate(*nodes)
            if warp.widens:
                more = warp.added_reach(warp.spans(*nodes))
                lows, highs = lows - more, highs + more
        (left, upper), (right, lower) = (
            best.reduceat(best.reduce(v.reshape(2, bottom - top, -1), axis=1), across[1], axis=1)
            for best, v in ((np.fmin, lows), (np.fmax, highs))
        )
        yield np.array([j * len(chunks[1]) + across[0], upper, lower, left, right])
