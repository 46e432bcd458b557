"""The few geometries that need more than their vertices moved, from WKB to WKB."""

from __future__ import annotations

import struct
from dataclasses import replace
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from geokernels.geometry import _edge_loops as loops
from geokernels.geometry import _wkb_loops as codes
from geokernels.geometry._courses import Courses
from geokernels.geometry._edges import edges_of, is_needless
from geokernels.geometry._mover import (
    CLIPPED,
    MOVED,
    NULL,
    RESHAPED,
    Epochs,
    Fates,
    Mover,
    epochs_of,
)
from geokernels.geometry._outlines import Outlines, fill_gaps, grown, parts_of
from geokernels.geometry._tears import check_edges, check_ring
from geokernels.geometry._wkb import Block, Wkb

_ARC_METRES = 0.1


class _Part(NamedTuple):
    """A point, a line or a polygon."""

    form: int
    runs: list[np.ndarray]

    @property
    def kind(self) -> int:
        if self.form & codes.IS_SHELL:
            return codes.POLYGON
        return codes.LINE if self.form & codes.IS_LINE else codes.POINT


def _written(header: bytes, iso_type: int, parts: list[_Part]) -> bytes:
    """A geometry of these parts, in the form of the WKB that `header` starts."""
    order = "<" if header[0] else ">"
    (code,), kind = struct.unpack_from(order + "I", header, 1), iso_type % 1000
    srid = header[5:9] if code & codes.EXTENDED_SRID else b""

    def body(part: _Part) -> bytes:
        axes = [0, 1] + [2] * bool(part.form & codes.HAS_Z) + [-1] * bool(part.form & codes.HAS_M)
        runs = [(run.shape[1], run[axes].T.astype(order + "f8").tobytes()) for run in part.runs]
        if part.kind == codes.POINT:
            return runs[0][1]
        counted = b"".join(struct.pack(order + "I", count) + data for count, data in runs)
        return struct.pack(order + "I", len(runs)) * (part.kind == codes.POLYGON) + counted

    def member(part: _Part) -> bytes:
        has_z, has_m = bool(part.form & codes.HAS_Z), bool(part.form & codes.HAS_M)
        z, m = (codes.EXTENDED_Z, codes.EXTENDED_M) if code >= codes.EXTENDED_SRID else (1000, 2000)
        return struct.pack(order + "BI", header[0], part.kind + z * has_z + m * has_m) + body(part)

    if kind == codes.POINT and not parts:
        size = 2 + bin(iso_type // 1000).count("1")
        return header[:5] + srid + np.full(size, np.nan, order + "f8").tobytes()
    if kind <= codes.POLYGON and len(parts) == 1:
        return header[:5] + srid + body(parts[0])
    code += 3 * (kind <= codes.POLYGON and len(parts) > 1)
    start = struct.pack(order + "BI", header[0], code) + srid + struct.pack(order + "I", len(parts))
    return start + b"".join(map(member, parts))


def _mended(parts: list[_Part], may_overlap: bool) -> list[_Part]:
    """With valid polygons. They turn invalid where a ring meets itself or another across the
    source's seam, or where chords cross whose edges were less than `STRAY` apart."""
    from geokernels.geometry import _overlay

    if may_overlap:
        return [new for part in parts for new in _mended([part], False)]
    if not (polygons := [p for p in map(_drawable, parts) if p and p.kind == codes.POLYGON]):
        return parts
    values = np.hstack([run for part in polygons for run in part.runs])
    numbered, slack = (
        np.column_stack([*values[:2], np.arange(values.shape[1])]),
        abs(values[:2]).max(),
    )
    ends = np.cumsum([0] + [run.shape[1] for part in polygons for run in part.runs]).tolist()
    rings = (numbered[start:end] for start, end in pairwise(ends))

    def restored(ring: np.ndarray) -> np.ndarray:
        ring = loops.recognised(
            ring, values, np.ones(len(numbered), bool), 0.0, 1e-12 * slack, True
        )
        found = loops.at_numbers(values, ring[2])
        found[:2] = ring[:2]
        fill_gaps(found[2:], values[2:, 0])
        return found

    return [
        polygons[each] if isinstance(each, int) else _Part(parts[0].form, list(map(restored, each)))
        for each in _overlay.mended([list(islice(rings, len(part.runs))) for part in polygons])
    ]


class _Rows:
    """A block of geometries on its way. Only the runs of its sound rows are kept."""

    def __init__(self, mover: Mover, column: Wkb, epochs: Epochs) -> None:
        self._given, self._edges = column, mover.edges
        self._block = block = Block(column)
        rows, vertices, self._data = block.vertex_rows, block.vertices(), column.data.copy()
        block.rewrite(vertices, mover.srid if block.srids else 0, self._data)
        has_m = bool((block.run_forms & codes.HAS_M).any())
        extras = [block.m_values()] if has_m else []
        if epochs is not None:
            extras.append(np.broadcast_to(epochs, len(column))[rows])
        courses = Courses(mover, len(vertices), has_m, epochs is not None)
        points = np.vstack([vertices, *extras])
        images = courses.image(points)
        places = courses.place(points) if courses.chart else images

        self.fates = np.full(len(column), MOVED, np.int8)
        self.fates[rows[np.isnan(places[0])]] = NULL
        self._sound = sound = self.fates[block.run_rows] != NULL
        if not sound.all():
            kept = self.fates[rows] != NULL
            points, places, images = (a.compress(kept, axis=1) for a in (points, places, images))
        self._rows, self._forms = block.run_rows[sound], block.run_forms[sound]
        counts, self._is_hard = block.run_counts[sound], np.zeros(sound.sum(), bool)
        if courses.chart and len(counts):
            self._outlines = Outlines(courses, (points, places, images), counts, self._forms)
            self._is_hard = self._outlines.is_hard
        self._first_runs = np.searchsorted(self._rows, np.arange(len(column) + 1))
        self.hard_rows = np.unique(self._rows[self._is_hard])
        self._densify(courses, points, images, counts)

    def _densify(
        self, courses: Courses, points: np.ndarray, images: np.ndarray, counts: np.ndarray
    ) -> None:
        owners = np.repeat(np.arange(len(counts)), counts)
        edges = edges_of(counts)
        edges = edges[~(self._is_hard | (self._forms & codes.IS_ARCS != 0))[owners[edges]]]
        added = courses.onto_map.added(points, images, edges)
        if not courses.chart:
            dense = added.into(points, added.points), added.into(images, added.images)
            self._refuse_tears(courses, *dense, grown(counts, added))
        values = added.into(courses.values(points, images), courses.values(*added[1:]))
        kept = ~is_needless(values, added.into(np.zeros(len(owners), bool), True))
        self._values = values.compress(kept, axis=1)
        owners = added.into(owners, owners[added.edges])[kept]
        self._counts = np.bincount(owners, minlength=len(counts))
        self._ends = np.cumsum(self._counts)
        self.fates[self._rows[(self._counts != counts) | self._is_hard]] = RESHAPED

    def _refuse_tears(
        self, courses: Courses, points: np.ndarray, images: np.ndarray, counts: np.ndarray
    ) -> None:
        check_edges(courses.onto_map, points, images, edges_of(counts))
        if not len(counts) or courses.large == np.inf:
            return
        firsts = np.cumsum(counts) - counts
        spans = np.maximum.reduceat(images[0], firsts) - np.minimum.reduceat(images[0], firsts)
        is_ring = (self._forms & codes.IS_SHELL != 0) & ~self._block.curved[self._rows]
        for run in np.flatnonzero(is_ring & (spans > courses.radii[1])):
            own = slice(firsts[run], firsts[run] + counts[run])
            check_ring(courses.onto_map, points[:, own], images[:, own])

    def _spliced(self) -> Wkb:
        block, sound = self._block, self._sound
        starts, counts = block.run_starts[sound], block.run_counts[sound]
        sizes = 16 + 8 * np.bitwise_count(self._forms & (codes.HAS_Z | codes.HAS_M))
        growth = np.append(0, np.cumsum((self._counts - counts) * sizes))
        data, bits = np.empty(len(self._data) + growth[-1], np.uint8), self._values.view(np.int64)
        loops.splice(self._data, starts, counts, self._forms, self._counts, bits, data)
        return Wkb(data, self._given.offsets + growth[self._first_runs], self.fates != NULL)

    def _parts(self, row: int) -> list[range]:
        return list(parts_of(self._forms, range(*self._first_runs[row : row + 2])))

    def _whole(self, part: range) -> _Part:
        spans = (slice(self._ends[run] - self._counts[run], self._ends[run]) for run in part)
        return _Part(int(self._forms[part.start]), [self._values[:, span] for span in spans])

    def _cut(self, rows: np.ndarray) -> dict[int, list[_Part]]:
        outlines, pending = self._outlines, []
        is_gone = np.ones(len(self.fates), bool)
        is_gone[self._rows[~outlines.is_off]] = False
        self.fates[rows[is_gone[rows]]] = CLIPPED
        found: dict[int, list[_Part]] = {row: [] for row in rows.tolist()}
        for row in rows[~is_gone[rows]].tolist():
            for part in self._parts(row):
                if not self._is_hard[part.start : part.stop].any():
                    found[row].append(self._whole(part))
                    continue
                if is_clipped := outlines.is_clipped(part):
                    self.fates[row] = CLIPPED
                pieces = outlines.cut(part, is_clipped)
                pending += pieces
                found[row] += [_Part(int(self._forms[part.start]), runs) for runs in pieces]
        mapped = iter(outlines.on_the_map([r for runs in pending for r in runs]) if pending else ())
        for runs in pending:
            runs[:] = islice(mapped, len(runs))
            if len(runs) > 1:  # the rim of a round chart may be a point inside the map
                runs.insert(0, runs.pop(np.argmax([run[0].max(initial=-np.inf) for run in runs])))
        return {row: list(filter(None, map(_drawable, parts))) for row, parts in found.items()}

    def _rewritten(self, column: Wkb, parts: dict[int, list[_Part]]) -> Wkb:
        starts, types = self._given.offsets, self._block.types
        values = [
            _written(self._data[starts[row] : starts[row] + 9].tobytes(), int(types[row]), own)
            for row, own in parts.items()
        ]
        return column.replaced(np.array(list(parts), np.intp), Wkb.from_values(values))

    def _spoilt(self, column: Wkb) -> list[int]:
        """The rows that are no longer valid. Four vertices that have only moved still are."""
        is_ring = self._forms & (codes.IS_SHELL | codes.IS_HOLE) != 0
        sizes = np.bincount(self._rows[is_ring], self._counts[is_ring], len(column))
        is_open = sizes > np.where(self.fates == MOVED, 5, 0)
        if not len(rows := np.flatnonzero(is_open & ~self._block.curved)):
            return []
        from geokernels.geometry._overlay import are_valid

        rows = rows[~are_valid(column.taken(rows).values())]
        if len(rows) and self._edges == "planar":
            rows = rows[are_valid(self._given.taken(rows).values())]
        return rows.tolist()

    def result(self) -> Wkb:
        plain = self.hard_rows[~self._block.curved[self.hard_rows]]
        cut = self._cut(plain) if len(plain) else {}
        column, mended = self._rewritten(self._spliced(), cut), {}
        for row in self._spoilt(column):
            parts = cut[row] if row in cut else list(map(self._whole, self._parts(row)))
            mended[row] = _mended(parts, self._block.types[row] % 1000 == codes.COLLECTION)
            self.fates[row] = max(self.fates[row], RESHAPED)
        return self._rewritten(column, mended)

    @property
    def hard_curves(self) -> np.ndarray:
        return self.hard_rows[self._block.curved[self.hard_rows]]


def _drawable(part: _Part) -> _Part | None:
    """Where a formula fails within its own outline, too few of a run's vertices may be left."""
    if part.kind != codes.POLYGON:
        return part if part.runs[0].shape[1] >= part.kind else None
    if part.runs[0].shape[1] < 4:
        return None
    rings = [ring for ring in part.runs if ring.shape[1] > 3]
    return part._replace(
        runs=[
            ring if (ring[:2, 0] == ring[:2, -1]).all() else np.hstack([ring, ring[:, :1]])
            for ring in rings
        ]
    )


def reshaped(mover: Mover, column: Wkb, epochs: Epochs) -> tuple[Wkb, Fates]:
    """The geometries in the target, and the fate of each. None of the given ones is null."""

    def work(rows: slice) -> tuple[Wkb, Fates]:
        given = column.taken(np.arange(rows.start, rows.stop))
        own = epochs_of(epochs, rows)
        job = _Rows(mover, given, own)
        result = job.result()
        if len(curves := job.hard_curves):
            scales = mover.scales
            within = (scales.tolerance or _ARC_METRES * scales.metre) * scales.radii[0]
            lines = given.taken(curves).as_lines(within)
            lines, fates = reshaped(mover, lines, epochs_of(own, curves))
            result, job.fates[curves] = result.replaced(curves, lines), np.maximum(fates, RESHAPED)
        return result, job.fates

    parts, fates = zip(
        *column.each_block(lambda block: work(block.rows), mover.threads), strict=True
    )
    whole = np.concatenate(fates)
    return replace(column.rebuilt(parts), present=whole != NULL), whole
