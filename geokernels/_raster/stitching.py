"""Pieces as one array that is never whole in memory: with dask, or read window by window."""

import itertools
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from geokernels._arrays.xarray_internals import lazy_array, unloaded
from geokernels._raster.cellwise import as_dask, is_chunked
from geokernels._raster.joining import Canvas, JoinRule, Piece, touching
from geokernels._raster.lazy import Sizes, TaskArguments
from geokernels._raster.resampling.warp import IndexBox

_SIDE = 2048
"""Of a chunk, where no piece suggests one."""


def stitched(
    rule: JoinRule, pieces: Sequence[Piece], model: xr.Variable, shape: tuple[int, int]
) -> xr.Variable:
    """The pieces' values are variables, and the model has their dimensions and attributes."""
    others = model.shape[:-2]
    if chunked := [piece.values.chunks for piece in pieces if is_chunked(piece.values)]:
        pieces = [
            each._replace(values=as_dask(each.values, (*chunked[0][:-2], _SIDE, _SIDE)))
            for each in pieces
        ]
        cuts = (_cuts(pieces, axis, size) for axis, size in enumerate(shape))
        data = joined_lazily(rule, pieces, (*chunked[0][:-2], *cuts))
    else:
        pieces = [each._replace(values=_quick_to_slice(each.values)) for each in pieces]
        read = partial(_painted, rule, pieces, np.array([each.box for each in pieces]))
        whole = *others, *shape
        data = lazy_array(partial(_window, read, whole), whole, rule.dtype)
    return xr.Variable(model.dims, data, model.attrs, model.encoding)


def _quick_to_slice(variable: xr.Variable) -> Any:
    return array if isinstance(array := unloaded(variable), np.ndarray) else variable


def _window(read: Callable[[Any], np.ndarray], shape: tuple[int, ...], key: Any) -> np.ndarray:
    """`read` takes slices with a start, a stop and no step."""
    picked = [range(size)[each] for size, each in zip(shape, key, strict=True)]
    spans = (p if isinstance(p, range) else range(p, p + 1) for p in picked)
    values = read(tuple(slice(each.start, max(each.start, each.stop)) for each in spans))
    return values[tuple(slice(None, None, p.step) if isinstance(p, range) else 0 for p in picked)]


def _painted(rule: JoinRule, pieces: Sequence[Piece], boxes: np.ndarray, key: Any) -> np.ndarray:
    *planes, rows, columns = key
    box = IndexBox(rows.start, rows.stop, columns.start, columns.stop)
    canvas = Canvas(rule, tuple(each.stop - each.start for each in planes), box)
    for number in touching(boxes, box):
        canvas.paint(pieces[number], tuple(planes))
    return canvas.finished()


def _edges(piece: Piece, axis: int) -> list[int]:
    sizes = piece.values.chunks[axis - 2]
    return list(itertools.accumulate(sizes, initial=piece.box[2 * axis]))


def _cuts(pieces: Sequence[Piece], axis: int, size: int) -> tuple[int, ...]:
    """Chunks that end where the pieces' own do, but for slivers. They grow towards the middle of a
    hole, where none is read."""
    usual = int(np.median([max(each.values.chunks[axis - 2]) for each in pieces]))
    longest, kept = max(2 * usual, _SIDE), [0]
    for edge in sorted({e for each in pieces for e in _edges(each, axis) if e < size} | {size}):
        if edge - kept[-1] > min(usual, _SIDE) // 2 or edge == size:
            steps = [longest << k for k in range(((edge - kept[-1]) // (2 * longest)).bit_length())]
            kept += sorted({*(kept[-1] + n for n in steps), *(edge - n for n in steps), edge})
    return tuple(np.diff(kept).tolist())


def _chunk(job: TaskArguments, *blocks: list[np.ndarray]) -> np.ndarray:
    rule, others, box, pieces = job.values
    canvas = Canvas(rule, others, box)
    for (own, gaps), (values, *shares) in zip(pieces, blocks, strict=True):
        canvas.paint(Piece(own, gaps, values, shares))
    return canvas.finished()


def joined_lazily(rule: JoinRule, pieces: Sequence[Piece], chunks: Sizes) -> Any:
    """The pieces hold dask arrays. A chunk needs only those of their blocks that lie in it."""
    import dask.array
    from dask.base import tokenize
    from dask.highlevelgraph import HighLevelGraph
    from dask.task_spec import List, Task, TaskRef

    down, across = (np.cumsum([0, *sizes]) for sizes in chunks[-2:])
    within: dict[tuple[int, int], list[tuple[Any, list[str], int, int]]] = {}
    arrays, inputs = [], []
    for piece in pieces:
        own = (*chunks[:-2], *piece.values.chunks[-2:])
        layers = [a if a.chunks == own else a.rechunk(own) for a in (piece.values, *piece.shares)]
        names, tops, lefts = [each.name for each in layers], _edges(piece, 0), _edges(piece, 1)
        arrays += layers
        inputs.append((piece.box, piece.gaps, names))
        for j, i in np.ndindex(len(tops) - 1, len(lefts) - 1):
            box = IndexBox(tops[j], tops[j + 1], lefts[i], lefts[i + 1])
            spans = (
                range(edges.searchsorted(start, "right") - 1, edges.searchsorted(stop))
                for edges, start, stop in ((down, *box[:2]), (across, *box[2:]))
            )
            for row, column in itertools.product(*spans):
                within.setdefault((row, column), []).append(((box, piece.gaps), names, j, i))
    identity = repr((rule.join.name, rule.method.name, *rule[1:3], *rule[4:], chunks, inputs))
    name, graph = f"mosaic-{tokenize(identity)}", {}
    for index in itertools.product(*(range(len(sizes)) for sizes in chunks)):
        *plane, j, i = index
        others = tuple(sizes[k] for sizes, k in zip(chunks, plane, strict=False))
        box, blocks = IndexBox(*down[j : j + 2], *across[i : i + 2]), within.get((j, i), ())
        job = TaskArguments(rule, others, box, [block for block, *_ in blocks])
        needed = (List(*(TaskRef((n, *plane, *at)) for n in names)) for _, names, *at in blocks)
        graph[name, *index] = Task((name, *index), _chunk, job, *needed)
    whole = HighLevelGraph.from_collections(name, graph, arrays)
    return dask.array.Array(whole, name, chunks, meta=np.empty((0,) * len(chunks), rule.dtype))
