"""Reprojection as a dask graph."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from geokernels._arrays.libraries import xr
from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._raster.grids.grid import Grid
from geokernels._raster.limits import check_chunk_count
from geokernels._raster.resampling.source_windows import SourceWindows
from geokernels._raster.resampling.sparse.weighing import SparseWarp
from geokernels._raster.resampling.tiles import Located, locate_tiles, resample
from geokernels._raster.resampling.totals import ForwardWarp, SourceReads
from geokernels._raster.resampling.warp import IndexBox, Warp
from geokernels._raster.resampling.window_reading import assembled, read_window
from geokernels._raster.variable import RasterVariable

AnyWarp = Warp | ForwardWarp | SparseWarp
Sizes = tuple[tuple[int, ...], ...]

_CHUNK_BYTES = 1 << 25


class LazyWarp:
    """Builds the arrays of one call, which share the search for their source cells.

    `identity` names the warp, and `zoom` is the target cells that a source cell's side spans.
    """

    def __init__(
        self,
        warp: AnyWarp,
        target: Grid,
        identity: Any,
        zoom: float,
        threads: int | None,
    ) -> None:
        self._dask = require("dask.array", "dask")
        from dask.base import tokenize

        self._warp, self._target, self._zoom, self._threads = warp, target, zoom, threads or 1
        self._name = f"warp-{tokenize(identity)}"
        self._windows: dict[tuple[Sizes, Sizes | None], SourceWindows | SourceReads] = {}

    def array(self, variable: RasterVariable, wanted: Mapping[Hashable, Any]) -> Any:
        """A source that is not chunked, such as a file, is read window by window, so that no task
        waits on another."""
        from dask.base import tokenize
        from dask.highlevelgraph import HighLevelGraph
        from dask.task_spec import DataNode, List, Task, TaskRef

        source, method, nodata = variable.source, variable.method, variable.nodata
        chunks = chunk_sizes(source, self._target, self._warp.shape, self._zoom, wanted)
        dtype, warp = source.dtype.newbyteorder("="), TaskRef(self._name)
        graph: dict[Any, Any] = {self._name: DataNode(self._name, self._warp)}
        if source.chunks is None:
            blocks, origin = None, f"raster-{tokenize(source.chunk(-1).data.name)}"
            graph[origin] = DataNode(origin, source)
        else:
            blocks = source.data.rechunk((*chunks[:-2], None, None))
            origin, corners = blocks.name, [np.cumsum([0, *n]).tolist() for n in blocks.chunks[-2:]]
        reads = self._windows_of(chunks[-2:], None if blocks is None else blocks.chunks[-2:])
        name = f"reproject-{tokenize(self._name, origin, method.name, nodata, chunks)}"
        locate = f"locate-{tokenize(self._name, chunks[-2:])}"

        planes = list(itertools.product(*(enumerate(_slices(sizes)) for sizes in chunks[:-2])))
        places = itertools.product(*(enumerate(_slices(sizes)) for sizes in chunks[-2:]))
        for index, ((j, rows), (i, columns)) in enumerate(places):
            box = IndexBox(rows.start, rows.stop, columns.start, columns.stop)
            window, located = reads.windows.get(index), None
            if window and len(planes) > 1 and isinstance(self._warp, Warp):
                located = TaskRef((locate, j, i))
                job = TaskArguments(method, box, window)
                graph[located.key] = Task(located.key, _locate, warp, job)
            for plane in planes:
                numbers, slices = [n for n, _ in plane], tuple(part for _, part in plane)
                key = name, *numbers, j, i
                if window is None:
                    shape = (*(part.stop - part.start for part in slices), *box.shape)
                    graph[key] = Task(key, np.full, shape, nodata.fill, dtype)
                    continue
                where: Any
                if blocks is None:
                    where, values = slices, TaskRef(origin)
                else:
                    needed = sorted(reads.blocks[index])
                    where = tuple((corners[0][row], corners[1][column]) for row, column in needed)
                    values = List(*(TaskRef((origin, *numbers, *block)) for block in needed))
                job = TaskArguments(box, window, where, method, nodata, self._threads)
                graph[key] = Task(key, _chunk, warp, job, values, located)
        whole = HighLevelGraph.from_collections(name, graph, [] if blocks is None else [blocks])
        return self._dask.Array(whole, name, chunks, meta=np.empty((0,) * source.ndim, dtype))

    def _windows_of(
        self, chunks: Sizes, source_chunks: Sizes | None
    ) -> SourceWindows | SourceReads:
        if (chunks, source_chunks) not in self._windows:
            warp = self._warp
            self._windows[chunks, source_chunks] = (
                SourceWindows(warp, chunks, source_chunks)
                if isinstance(warp, Warp)
                else warp.reads(chunks, source_chunks)
            )
        return self._windows[chunks, source_chunks]


def chunk_sizes(
    source: xr.Variable,
    target: Grid,
    shape: tuple[int, int],
    zoom: float,
    wanted: Mapping[Hashable, Any],
    follows_source: bool = True,
) -> Sizes:
    """Of a result whose grid has this shape."""
    dims, whole = (*source.dims[:-2], *target.dims), source.shape[:-2] + shape
    defaults = _default_chunks(source, zoom, follows_source)
    if shape[0] == 1:  # stations
        defaults[-1] **= 2
    sizes = [wanted.get(dim, "auto") for dim in dims]
    sizes = [own if size == "auto" else size for size, own in zip(sizes, defaults, strict=True)]
    counts = [n / size for n, size in zip(whole, sizes, strict=True) if _is_length(size)]
    check_chunk_count(target, math.prod(map(math.ceil, counts)))
    normalize_chunks = require("dask.array", "dask").core.normalize_chunks
    try:
        if any(np.min(size) < 1 for size in sizes[-2:] if size not in (None, -1)):
            raise ValueError("a chunk needs a cell or more")
        return normalize_chunks(tuple(sizes), whole, dtype=source.dtype)
    except (TypeError, ValueError) as error:
        raise InputError(f"cannot make the chunks {dict(wanted)}: {error}") from None


def _default_chunks(source: xr.Variable, zoom: float, follows_source: bool) -> list[Any]:
    """Each reads about as much as a chunk of the source holds, and is no larger than need be."""
    cells = _CHUNK_BYTES // source.dtype.itemsize
    if source.chunks is not None and follows_source:
        own = math.sqrt(max(source.chunks[-2]) * max(source.chunks[-1]))
        room = math.sqrt(cells / max(math.prod(map(max, source.chunks[:-2])), 1))
        return [*source.chunks[:-2], *[max(round(min(own * zoom, max(own, room))), 1)] * 2]
    others: list[int] = []
    for size in reversed(source.shape[:-2]):
        others.insert(0, max(min(size, cells // 512**2), 1))
        cells //= others[0]
    # A power of two makes whole tiles of a file.
    doublings = int(math.log2(cells) / 2) + min(round(math.log2(zoom)), 0)
    return [*others, *[2 ** max(doublings, 0)] * 2]


def _is_length(size: Any) -> bool:
    return isinstance(size, int | float | np.integer | np.floating) and bool(size >= 1)


def _slices(sizes: Sequence[int]) -> list[slice]:
    edges = list(itertools.accumulate(sizes, initial=0))
    return [slice(*pair) for pair in itertools.pairwise(edges)]


class TaskArguments:
    """Arguments that dask is not to search for keys."""

    def __init__(self, *values: Any) -> None:
        self.values = values


def _locate(warp: Warp, job: TaskArguments) -> list[Located]:
    return locate_tiles(warp, *job.values)


def _chunk(warp: AnyWarp, job: TaskArguments, source: Any, places: list[Any] | None) -> np.ndarray:
    box, window, where, method, nodata, threads = job.values
    if isinstance(source, xr.Variable):
        values = read_window(source[where], window, warp.source_shape[1])
    else:
        values = assembled(source, where, window, warp.source_shape[1], nodata)
    if not isinstance(warp, Warp):
        return warp.add_up(box, window, [(values, nodata)], threads)[0]
    return resample(warp, method, box, window, [(values, nodata)], threads, places)[0]
