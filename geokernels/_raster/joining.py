"""Join the pieces of a mosaic, each of which covers a part of the grid."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from geokernels._errors import InputError, warn
from geokernels._messages import Cure
from geokernels._raster.lazy import TaskArguments
from geokernels._raster.resampling.warp import IndexBox


@dataclass(frozen=True, eq=False)
class Join:
    """What a cell gets where several rasters have a value."""

    name: str
    beats: np.ufunc | bool | None
    """Whether a later value replaces an earlier one, or how they compare; None if they add up."""
    averages: bool = False
    keeps_vectors: bool = False

    @property
    def adds(self) -> bool:
        return self.beats is None

    @property
    def keeps_total(self) -> bool:
        return self.adds and not self.averages

    @property
    def needs_numbers(self) -> bool:
        return not isinstance(self.beats, bool)


FIRST = Join("first", False, keeps_vectors=True)
_TABLE = (
    FIRST,
    Join("last", True, keeps_vectors=True),
    Join("mean", None, averages=True, keeps_vectors=True),
    Join("min", np.less),
    Join("max", np.greater),
    Join("sum", None),
)
JOINS = {join.name: join for join in _TABLE}


def join_method(name: object) -> Join:
    if not isinstance(name, str) or name not in JOINS:
        raise InputError(f"method must be one of {', '.join(JOINS)}; got {name!r}")
    return JOINS[name]


class JoinRule(NamedTuple):
    join: Join
    dtype: np.dtype
    fill: Any


class Piece(NamedTuple):
    box: IndexBox
    fill: Any


def _has_value(values: np.ndarray, fill: Any) -> np.ndarray:
    return (values != fill) & (values == values)


class Canvas:
    """A box of the mosaic, with its other dimensions in front."""

    def __init__(self, rule: JoinRule, others: tuple[int, ...], box: IndexBox) -> None:
        self._rule, self._box, shape = rule, box, (*others, *box.shape)
        self._adds = rule.join.adds
        self._counts = np.zeros(shape, np.int32 if self._adds else bool)
        self._values = np.zeros(shape) if self._adds else np.full(shape, rule.fill, rule.dtype)

    def paint(self, piece: Piece, values: np.ndarray) -> None:
        top, left = piece.box.top - self._box.top, piece.box.left - self._box.left
        place = np.s_[..., top : top + values.shape[-2], left : left + values.shape[-1]]
        own, counts, beats = self._values[place], self._counts[place], self._rule.join.beats
        wins = valid = _has_value(values, piece.fill)
        fill = self._rule.fill
        if fill == fill and piece.fill != fill and (valid & (values == fill)).any():
            warn(
                f"{fill} fills the mosaic's gaps, but a raster holds it as data",
                Cure(": choose an unused value with {nodata}"),
                category=UserWarning,
            )
        if self._adds:
            np.add(own, values, out=own, where=valid)
        else:
            if isinstance(beats, np.ufunc):
                wins = valid & (~counts | beats(values, own))
            elif not beats:
                wins = valid & ~counts
            np.copyto(own, values, where=wins)
        counts += valid

    def finished(self) -> np.ndarray:
        join, dtype, fill = self._rule
        if not self._adds:
            return self._values
        values = self._values / np.maximum(self._counts, 1) if join.averages else self._values
        result = (values if dtype.kind == "f" else np.rint(values)).astype(dtype)
        result[self._counts == 0] = fill
        return result


def _chunk(job: TaskArguments, *arrays: np.ndarray) -> np.ndarray:
    rule, others, box, pieces = job.values
    canvas = Canvas(rule, others, box)
    for piece, values in zip(pieces, arrays, strict=True):
        canvas.paint(piece, values)
    return canvas.finished()


def joined_lazily(
    rule: JoinRule, pieces: Sequence[tuple[Piece, Any]], chunks: tuple[tuple[int, ...], ...]
) -> Any:
    """The pieces are dask arrays, cut where the chunks are. A chunk needs only those in it."""
    import dask.array
    from dask.base import tokenize
    from dask.highlevelgraph import HighLevelGraph
    from dask.task_spec import Task, TaskRef

    inputs = [(piece, array.name) for piece, array in pieces]
    name = f"mosaic-{tokenize(rule.join.name, rule.dtype, rule.fill, chunks, inputs)}"
    down, across = (np.cumsum([0, *sizes]).tolist() for sizes in chunks[-2:])
    within: dict[tuple[int, int], list[tuple[Piece, str, int, int]]] = {}
    for piece, array in pieces:
        tops, lefts = (
            np.cumsum([start, *sizes]).tolist()
            for start, sizes in zip(piece.box[::2], array.chunks[-2:], strict=True)
        )
        first = (
            np.searchsorted(down, tops[0], "right") - 1,
            np.searchsorted(across, lefts[0], "right") - 1,
        )
        for j, i in np.ndindex(array.numblocks[-2:]):
            block = Piece(IndexBox(tops[j], tops[j + 1], lefts[i], lefts[i + 1]), piece.fill)
            place = int(first[0] + j), int(first[1] + i)
            within.setdefault(place, []).append((block, array.name, j, i))
    graph = {}
    for index in itertools.product(*(range(len(sizes)) for sizes in chunks)):
        *plane, j, i = index
        others = tuple(sizes[k] for sizes, k in zip(chunks, plane, strict=False))
        box = IndexBox(down[j], down[j + 1], across[i], across[i + 1])
        job = TaskArguments(rule, others, box, [block for block, *_ in within.get((j, i), ())])
        needed = (TaskRef((own, *plane, *at)) for _, own, *at in within.get((j, i), ()))
        graph[name, *index] = Task((name, *index), _chunk, job, *needed)
    whole = HighLevelGraph.from_collections(name, graph, [array for _, array in pieces])
    return dask.array.Array(whole, name, chunks, meta=np.empty((0,) * len(chunks), rule.dtype))
