"""A column of WKB values as one stretch of bytes, read block by block."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from geokernels._engine.driver import workers
from geokernels._engine.threads import map_threads
from geokernels._errors import InputError
from geokernels._limits import DEEPEST_GEOMETRY, MOST_ARC_VERTICES
from geokernels._messages import Cure
from geokernels.geometry import _arcs as arcs
from geokernels.geometry import _wkb_loops as loops
from geokernels.geometry._edge_loops import copy_ranges, gather_m

Result = TypeVar("Result")

_BLOCK_BYTES = 1 << 19  # with its vertices and runs, a block stays in the processor's cache
_TYPE_NAMES = (
    "Geometry Point LineString Polygon MultiPoint MultiLineString MultiPolygon GeometryCollection "
    "CircularString CompoundCurve CurvePolygon MultiCurve MultiSurface Curve Surface "
    "PolyhedralSurface TIN Triangle"
)
TYPE_NAMES = _TYPE_NAMES.split()
_FAULTS = {
    loops.CUT_SHORT: "it ends before all that it announces",
    loops.BYTE_ORDER: "its byte order is neither 0 nor 1",
    loops.UNKNOWN_TYPE: "its type, {code}, is unknown",
    loops.WRONG_MEMBER: "a multi-part geometry holds a part of another type",
    loops.TOO_DEEP: f"its collections are nested more than {DEEPEST_GEOMETRY} deep",
    loops.LEFT_OVER: "bytes are left over after its end",
    loops.BROKEN_ARC: "a CircularString needs an odd number of vertices, and at least three",
    loops.MIXED_AXES: "a curve and its parts differ in whether they have z or M",
}


def type_name(code: int) -> str:
    """Of an ISO type, as GeoParquet spells it."""
    return TYPE_NAMES[code % 1000] + ("", " Z", " M", " ZM")[code // 1000]


class Block:
    """Some rows of a column, checked and listed. Positions count from the block's own start."""

    def __init__(self, column: Wkb, rows: slice | None = None) -> None:
        rows = rows or slice(0, len(column))
        offsets = column.offsets[rows.start : rows.stop + 1]
        self.rows, self.bytes = rows, slice(int(offsets[0]), int(offsets[-1]))
        self._data = data = column.data[self.bytes]
        data.flags.writeable = False  # so the loops are compiled for one type of array
        self._runs = np.empty((4, len(data) // loops.SMALLEST_RUN + 1), np.int64)
        srids = np.empty((len(data) // loops.SMALLEST_WITH_SRID + 1, 3), np.int64)
        self.types = np.empty(len(offsets) - 1, np.int16)
        """Each row's ISO type; 0 for a null."""
        self.curved = np.zeros(len(self.types), bool)
        """Which rows hold, at any depth, a type that shapely lacks: a curve, a TIN and the like."""
        own_offsets = np.subtract(offsets, offsets[0], dtype=np.int64)
        self._present, self._first_row = column.present[rows], column.first_row + rows.start
        self._scan = partial(
            loops.scan, data, own_offsets, self._present, self._runs, srids, self.types, self.curved
        )
        fault, row, code, self._listed, labelled, self._node_count = self._scan(None)
        if fault:
            cause = _FAULTS[fault].format(code=code)
            raise InputError(f"row {self._first_row + row} is not valid WKB: {cause}")
        self._srids = srids[:labelled]
        listed = self._runs[:, : self._listed]
        self.run_rows, self.run_starts, self.run_counts, self.run_forms = listed

    @property
    def srids(self) -> set[int]:
        return set(np.unique(self._srids[:, 2]).tolist()) if len(self._srids) else set()

    def write_iso_types(self, data: np.ndarray) -> np.ndarray:
        """Into a copy of the column's `data`. Gives the places of the SRIDs, which must then go."""
        nodes = self.nodes()
        form, header, kind = nodes[nodes[:, loops.KIND] != loops.RING, loops.FORM : loops.PARENT].T
        codes = (kind + 1000 * (form // loops.HAS_Z & 3)).astype("<u4")[:, None].view(np.uint8)
        codes = np.where(form[:, None] & loops.BIG_ENDIAN, codes[:, ::-1], codes)
        data[self.bytes][header[:, None] + np.arange(1, 5)] = codes
        return self._srids[:, 0] + self.bytes.start

    @property
    def vertex_rows(self) -> np.ndarray:
        return np.repeat(self.run_rows, self.run_counts)

    def vertices(self) -> np.ndarray:
        """Rows of x and y, and of z if any vertex has one. Empty points are left out."""
        has_z = np.bitwise_or.reduce(self.run_forms) & loops.HAS_Z
        bits = np.empty((3 if has_z else 2, self.run_counts.sum()), np.int64)
        loops.gather(self._data, self._runs, self._listed, bits)
        return bits.view(np.float64)

    def m_values(self) -> np.ndarray:
        """Of the same vertices; NaN where there is none."""
        values, runs = np.full(self.run_counts.sum(), np.nan), self._runs[1:, : self._listed]
        gather_m(self._data, *runs, values.view(np.int64))
        return values

    def rewrite(self, vertices: np.ndarray, srid: int, data: np.ndarray) -> None:
        """Fill the block's part of a new column's `data`, with other vertices."""
        data = data[self.bytes]
        data[:] = self._data
        loops.scatter(data, self._runs, self._listed, vertices.view(np.int64))
        if len(self._srids):
            loops.write_srids(data, self._srids, srid)

    def envelop(self, vertices: np.ndarray) -> tuple[np.ndarray, bool]:
        """Each row's box, and whether all shells run counterclockwise and all holes clockwise."""
        boxes = np.full((2, 3, len(self.types)), np.nan)
        is_oriented = loops.envelop(self._runs, self._listed, vertices, boxes)
        if self.curved.any():
            bends = self.bends(vertices)
            arcs.widen(boxes, self.vertex_rows, vertices, bends)
            lines = self.subdivided(vertices, bends, arcs.pieces_within(vertices, bends, np.inf))
            block = Block(lines)
            is_oriented = block.envelop(block.vertices())[1]
        return boxes, is_oriented

    def nodes(self) -> np.ndarray:
        nodes = np.empty((self._node_count, loops.PARENT + 1), np.int64)
        self._scan(nodes)
        return nodes

    def bends(self, vertices: np.ndarray) -> np.ndarray:
        """Of the edge that arrives at each vertex: see `_arcs`."""
        return arcs.bends(self._runs, self._listed, vertices)

    def subdivided(
        self, vertices: np.ndarray, bends: np.ndarray, pieces: np.ndarray, *, as_plain: bool = True
    ) -> Wkb:
        """The block's rows, with the edge that arrives at each vertex in so many equal `pieces`.

        If curves keep their types, the two edges of each arc need an even number together.
        """
        added = arcs.points_between(vertices, bends, pieces)
        data = np.empty(len(self._data) + 32 * added.shape[1], np.uint8)
        offsets = np.zeros(len(self.types) + 1, np.int64)
        loops.subdivide(self._data, self.nodes(), pieces, added, as_plain, data, offsets[1:])
        offsets = np.maximum.accumulate(offsets)
        return Wkb(data[: offsets[-1]], offsets, self._present, self._first_row)


class Outline(NamedTuple):
    """What files record about a column's geometries."""

    boxes: np.ndarray
    """By low or high, by x, y or z, and by row; NaN where there is nothing."""
    types: set[int]
    is_counterclockwise: bool


@dataclass(frozen=True)
class Wkb:
    """Row i is `data[offsets[i] : offsets[i + 1]]`, or null if it is not `present`."""

    data: np.ndarray
    offsets: np.ndarray
    present: np.ndarray
    first_row: int = 0
    """What messages call the first row."""
    srids: frozenset[int] = frozenset()
    """Those that stood beside the values, as they may in WKT."""

    def __post_init__(self) -> None:
        offsets = self.offsets
        if offsets[0] < 0 or offsets[-1] > len(self.data) or (offsets[1:] < offsets[:-1]).any():
            raise InputError("the column is damaged: its offsets do not lie in order in its data")

    @classmethod
    def from_values(cls, values: Sequence[bytes | None] | np.ndarray) -> Wkb:
        present = np.array([value is not None for value in values], bool)
        parts = [value or b"" for value in values]
        offsets = np.cumsum([0, *map(len, parts)])
        return cls(np.frombuffer(b"".join(parts), np.uint8), offsets, present)

    def values(self) -> np.ndarray:
        data, values = self.data.tobytes(), np.empty(len(self), object)
        values[:] = [data[start:end] for start, end in pairwise(self.offsets.tolist())]
        values[~self.present] = None
        return values

    def __len__(self) -> int:
        return len(self.present)

    def taken(self, rows: np.ndarray) -> Wkb:
        offsets = np.append(0, np.cumsum(self.offsets[rows + 1] - self.offsets[rows]))
        data, new = self.data.view(), np.empty(offsets[-1], np.uint8)
        data.flags.writeable = False  # so the loop is compiled for one type of array
        copy_ranges(data, self.offsets[rows].astype(np.int64), offsets, new)
        return replace(self, data=new, offsets=offsets, present=self.present[rows])

    def replaced(self, rows: np.ndarray, new: Wkb) -> Wkb:
        if not len(rows):
            return self
        order = np.arange(len(self))
        order[rows] = len(self) + 1 + np.arange(len(rows))
        return self.followed_by([new]).taken(order)

    def followed_by(self, others: Sequence[Wkb]) -> Wkb:
        """With a null before each of the others, over the bytes that lie between."""
        parts = self, *others
        starts = np.cumsum([0, *(len(each.data) for each in parts[:-1])])
        return replace(
            self,
            data=np.concatenate([each.data for each in parts]),
            offsets=np.concatenate([p.offsets + s for p, s in zip(parts, starts, strict=True)]),
            present=np.concatenate([np.append(each.present, False) for each in parts])[:-1],
        )

    def _spans(self) -> list[slice]:
        marks = np.arange(self.offsets[0], self.offsets[-1], _BLOCK_BYTES, dtype=self.offsets.dtype)
        cuts = sorted({0, *np.searchsorted(self.offsets, marks).tolist(), len(self)})
        return [slice(*pair) for pair in pairwise(cuts)]

    def each_block(self, work: Callable[[Block], Result], threads: int | None) -> list[Result]:
        spans = self._spans()
        count = workers(threads) if len(spans) > 2 else 1
        try:
            return map_threads(lambda rows: work(Block(self, rows)), spans, count)
        except InputError:
            for rows in spans if count > 1 else ():
                Block(self, rows)  # name the first faulty row, whichever thread came first
            raise

    def first_srid(self) -> int:
        """That of the first rows which have one, or 0."""
        return next((srid for rows in self._spans() for srid in Block(self, rows).srids if srid), 0)

    def row_srids(self) -> np.ndarray:
        """0 for a geometry without one, and -1 for a null."""
        srids = self.present - np.int64(1)
        rows = np.flatnonzero(self.present & (np.diff(self.offsets) >= 9))
        heads = self.data[self.offsets[rows, None] + np.arange(9)]
        code, srid = np.where(heads[:, :1], *(heads[:, 1:].copy().view(f"{o}i4") for o in "<>")).T
        srids[rows] = np.where(code >> 29 & 1, np.maximum(srid, 0), 0)
        return srids

    def as_iso(self) -> Wkb:
        """For readers that do not know the extended form, with its high bits and SRIDs."""
        heads = self.offsets[:-1][self.present]
        if not (self.data[heads + 1 + 3 * self.data[heads]]).any():  # each type's highest byte
            return self
        data = self.data.copy()
        starts = np.hstack(list(self.each_block(lambda block: block.write_iso_types(data), 1)))
        offsets = self.offsets - 4 * np.searchsorted(starts, self.offsets).astype(
            self.offsets.dtype
        )
        return replace(self, data=np.delete(data, starts[:, None] + np.arange(4)), offsets=offsets)

    def curved(self) -> np.ndarray:
        """Which rows hold a type that shapely lacks."""
        return np.concatenate([np.empty(0, bool), *self.each_block(lambda block: block.curved, 1)])

    def as_lines(self, tolerance: float) -> Wkb:
        """With the plain seven types only. Arcs become lines within `tolerance`, in the unit of
        the coordinates; triangles become polygons, and their surfaces MultiPolygons."""
        added, parts = 0, []
        for rows in self._spans():
            vertices = (block := Block(self, rows)).vertices()
            pieces = arcs.pieces_within(vertices, bends := block.bends(vertices), tolerance)
            if (added := added + int(pieces.sum()) - len(pieces)) > MOST_ARC_VERTICES:
                raise InputError(
                    f"as lines, the arcs would need over {MOST_ARC_VERTICES:,} vertices",
                    Cure(": pass a larger {tolerance}"),
                )
            parts.append(partial(block.subdivided, vertices, bends, pieces))
        return self.rebuilt([part() for part in parts])

    def rebuilt(self, parts: Sequence[Wkb]) -> Wkb:
        """With the values of `parts`, which are its blocks in another form."""
        sizes = np.concatenate([[0], *(np.diff(part.offsets) for part in parts)])
        data = np.concatenate([self.data[:0], *(part.data for part in parts)])
        return replace(self, data=data, offsets=np.cumsum(sizes))

    def outline(self) -> Outline:
        boxes = np.empty((2, 3, len(self)))

        def work(block: Block) -> tuple[list[int], bool]:
            boxes[..., block.rows], is_counterclockwise = block.envelop(block.vertices())
            return np.flatnonzero(np.bincount(block.types)).tolist(), is_counterclockwise

        found = self.each_block(work, None)
        types = {code for codes, _ in found for code in codes if code}
        return Outline(boxes, types, all(oriented for _, oriented in found))
