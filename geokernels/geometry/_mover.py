"""Moving the vertices of geometries, however they are stored."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from geokernels._engine.loop import BAD_POINT
from geokernels._errors import CRSError, warn
from geokernels._formula.control import raised
from geokernels._messages import Message
from geokernels._planning.system import System, horizontal, is_same
from geokernels._points.row_crs import distinct, system_of_srid
from geokernels._points.transformer import Transformer
from geokernels.geometry._chart import Chart, chart_of
from geokernels.geometry._courses import Scales, check_tolerance
from geokernels.geometry._curves import as_lines, with_shorter_arcs
from geokernels.geometry._edge_loops import mark_rows, screen
from geokernels.geometry._edges import Allowance
from geokernels.geometry._wkb import Block, Wkb

Epochs = np.ndarray | None
"""In decimal years: one for all, without dimensions, or one per row."""
Fates = np.ndarray
"""What has become of each geometry."""
MOVED, RESHAPED, CLIPPED, NULL = range(4)
_NONE = np.empty(0, np.intp)


def epochs_of(epochs: Epochs, rows: slice | np.ndarray) -> Epochs:
    return epochs[rows] if epochs is not None and epochs.ndim else epochs


class OtherSridError(CRSError):
    """Where only SRIDs tell the CRS, this is the sign to take them row by row."""


def cells_of_srids(srids: np.ndarray, first_row: int = 0) -> tuple[list[Any], np.ndarray]:
    """As `distinct` gives them, from each row's SRID, which is -1 for a null."""
    if (unlabelled := srids == 0).any():
        raise CRSError(
            f"the geometries have several SRIDs, and that in row {first_row + unlabelled.argmax()} "
            "has none: give it its own"
        )
    return distinct(srids)


class Mover:
    """One job's transformer. It may serve several threads, and warns once, when told to."""

    def __init__(
        self,
        transformer: Transformer,
        threads: int | None = None,
        watch: Callable[[np.ndarray], None] | None = None,
        *,
        tolerance: float | None = None,
        vertices_only: bool = False,
        ends: tuple[System, System] | None = None,
    ) -> None:
        """`watch` is shown the vertices before they move. `ends` serve a pipeline that has none."""
        check_tolerance(tolerance, vertices_only)
        self.transformer, self.threads, self._watch = transformer, threads, watch
        self._route = transformer._functions.route
        ends = self._route.ends or ends
        assert ends
        self.source, self.target = ends
        self._needs_z = "geocentric" in (self.source.kind, self.target.kind)
        self.notices: dict[Message, None] = {}
        self._tolerance, self.is_by_srid = tolerance, False
        self._reshapes = not vertices_only and self.target.kind != "geocentric"
        self.edges, self.allowance, self._keeps_curves = "planar", Allowance(), True

    def check_srids(self, srids: Iterable[int]) -> None:
        """One that we do not know contradicts only a source that is itself an SRID."""
        for srid in filter(None, srids):
            labelled = system_of_srid(srid)
            if not is_same(labelled, self.source) if labelled else self.is_by_srid:
                name = repr(labelled.name) if labelled else "which is unknown"
                raise OtherSridError(
                    f"a geometry has the SRID {srid}, {name}, but the source is "
                    f"{self.source.name!r}: correct the one that is wrong"
                )

    def for_column(
        self, edges: str, *, keeps_edges: bool = False, keeps_curves: bool = True
    ) -> Mover:
        """With an allowance of its own. Geodesics that stay geodesics need only their ends."""
        own = copy.copy(self)
        own.edges, own.allowance, own._keeps_curves = edges, Allowance(), keeps_curves
        own._reshapes &= edges == "planar" or not keeps_edges
        return own

    @cached_property
    def scales(self) -> Scales:
        return Scales(self.source, self.target, self._tolerance)

    @cached_property
    def chart(self) -> Chart | None:
        return chart_of(self._route, (self.source, self.target))

    @cached_property
    def srid(self) -> int:
        """Of the target; 0 if it has no EPSG code."""
        return self.target.crs.to_epsg(100) or horizontal(self.target.crs).to_epsg(100) or 0

    def move(
        self, vertices: np.ndarray, epochs: Epochs, owners: Callable[[], np.ndarray]
    ) -> np.ndarray:
        """Transform rows of x, y and perhaps z in place. Gives the owners of the bad vertices.

        `owners` gives each vertex's geometry. As in GEOS, a z of NaN means that there is none.
        """
        if not vertices.size:
            return _NONE
        if self._watch:
            self._watch(vertices)
        if epochs is not None:
            self._route.check_epoch(epochs, epochs, False)
            epochs = epochs[owners()] if epochs.ndim else np.full(vertices.shape[1], epochs)
        return owners()[np.isnan(vertices[0])] if self.run(vertices, epochs) & BAD_POINT else _NONE

    def run(self, vertices: np.ndarray, epochs: np.ndarray | None) -> int:
        """The same with an epoch for each vertex. Gives the kernel's status."""
        if len(vertices) < 3 or not (flat := np.isnan(vertices[2])).any():
            return self._run(vertices, epochs) if vertices.size else 0
        status = 0
        for chosen, axes in ((flat, 2), (~flat, 3)):
            part = np.ascontiguousarray(vertices[:axes, chosen])
            status |= self.run(part, epochs_of(epochs, chosen))
            vertices[:axes, chosen] = part
        return status

    def _run(self, vertices: np.ndarray, epochs: Epochs) -> int:
        if self._needs_z and len(vertices) < 3:
            self.transformer.forward(*vertices)  # raises its error
        inputs = (*vertices,) if epochs is None else (*vertices, epochs)
        runner = self._route.runner(False, len(vertices), len(inputs))
        status = runner.run((*inputs, *vertices))
        self.notices.update(dict.fromkeys(raised(runner.notices, status)))
        return status

    def move_runs(
        self, vertices: np.ndarray, counts: np.ndarray, rows: np.ndarray, epochs: Epochs
    ) -> np.ndarray:
        """`move` for runs of `counts` vertices, of these `rows`. Gives those to be reshaped."""
        if not (self._reshapes and counts.max(initial=0) > 1):
            return np.unique(self.move(vertices, epochs, lambda: np.repeat(rows, counts)))
        suspects, is_long = np.zeros(rows[-1] + 1, bool), np.zeros(vertices.shape[1] + 1, np.uint8)
        (x, y), (before, after) = vertices[:2], self.scales.short
        screen(x, y, counts, rows, before, Chart.tips, is_long, suspects)
        suspects[self.move(vertices, epochs, lambda: np.repeat(rows, counts))] = True
        screen(x, y, counts, rows, after, (self.chart or Chart).tips, is_long, suspects)
        mark_rows(is_long, counts, rows, suspects)
        return np.flatnonzero(suspects)

    def reshaped(self, column: Wkb, epochs: Epochs) -> tuple[Wkb, Fates]:
        """Some geometries of the source, cut, clipped and with the vertices that they need."""
        if not self._reshapes:
            return replace(column, present=~column.present), np.full(len(column), NULL, np.int8)
        from geokernels.geometry._reshape import reshaped

        return reshaped(self, column, epochs)

    def move_wkb(self, column: Wkb, epochs: Epochs, is_ready: bool = False) -> tuple[Wkb, Fates]:
        """Rows with curves are made ready, unless they are, and moved by themselves."""
        curved = np.zeros(len(column), bool)
        data, fates = np.empty_like(column.data), np.full(len(column), MOVED, np.int8)

        def work(block: Block) -> None:
            self.check_srids(srids := block.srids)
            vertices, own = block.vertices(), epochs_of(epochs, block.rows)
            suspects = self.move_runs(vertices, block.run_counts, block.run_rows, own)
            fates[block.rows][suspects] = RESHAPED
            curved[block.rows] = block.curved
            block.rewrite(vertices, self.srid if srids else 0, data)

        self.check_srids(column.srids)
        column.each_block(work, self.threads)
        srids = frozenset([self.srid] if column.srids and self.srid else [])
        moved = replace(column, data=data, srids=srids)
        if curved.any() and not is_ready and (self._reshapes or not self._keeps_curves):
            given, own = column.taken(rows := np.flatnonzero(curved)), epochs_of(epochs, rows)
            ready = (
                with_shorter_arcs(self, given, own) if self._keeps_curves else as_lines(self, given)
            )
            new, fates[rows] = self.move_wkb(ready, own, is_ready=True)
            moved = moved.replaced(rows, new)
        else:
            curved[:] = False
        if len(rows := np.flatnonzero((fates != MOVED) & ~curved)):
            new, fates[rows] = self.reshaped(column.taken(rows), epochs_of(epochs, rows))
            if len(changed := np.flatnonzero(fates[rows])):
                moved = moved.replaced(rows[changed], new.taken(changed))
        return moved, fates


def warn_once(movers: Iterable[Mover]) -> None:
    for notice in dict.fromkeys(notice for mover in movers for notice in mover.notices):
        warn(notice)


Groups = list[tuple[Mover, np.ndarray]]
"""A mover for each CRS, and its rows. A row that is in none becomes null."""
