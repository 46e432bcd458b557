"""Moving the vertices of geometries, however they are stored."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from geokernels._engine.loop import BAD_POINT
from geokernels._errors import CRSError, warn
from geokernels._formula.control import raised
from geokernels._messages import Message
from geokernels._planning.system import System, horizontal, is_same, system
from geokernels._points.transformer import Transformer
from geokernels.geometry._wkb import Block, Wkb

Epochs = np.ndarray | None
"""In decimal years: one for all, without dimensions, or one per row."""
_NONE = np.empty(0, np.intp)


def epochs_of(epochs: Epochs, rows: slice | np.ndarray) -> Epochs:
    return epochs[rows] if epochs is not None and epochs.ndim else epochs


def system_of_srid(srid: int) -> System | None:
    """An SRID is a database's own number: usually EPSG's, and now and then Esri's."""
    for authority in ("EPSG", "ESRI") if srid > 0 else ():
        try:
            return system(f"{authority}:{srid}")
        except CRSError:
            continue
    return None


def check_srids(srids: Iterable[int], source: System) -> None:
    for srid in srids:
        if (labelled := system_of_srid(srid)) and not is_same(labelled, source):
            raise CRSError(
                f"a geometry has the SRID {srid}, {labelled.name!r}, but the source is "
                f"{source.name!r}: transform the geometries of each CRS by themselves"
            )


class Mover:
    """One job's transformer. It may serve several threads, and warns once, when told to."""

    def __init__(
        self,
        transformer: Transformer,
        threads: int | None = None,
        watch: Callable[[np.ndarray], None] | None = None,
    ) -> None:
        """`watch` is shown the vertices before they move."""
        self.transformer, self.threads, self._watch = transformer, threads, watch
        self._route = transformer._functions.route
        assert self._route.ends
        self.source, self.target = self._route.ends
        self._needs_z = "geocentric" in (self.source.kind, self.target.kind)
        self.notices: dict[Message, None] = {}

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
        if len(vertices) == 3 and (flat := np.isnan(vertices[2])).any():
            status = 0
            for chosen, axes in ((flat, 2), (~flat, 3)):
                part = np.ascontiguousarray(vertices[:axes, chosen])
                status |= self._run(part, epochs_of(epochs, chosen)) if part.size else 0
                vertices[:axes, chosen] = part
        else:
            status = self._run(vertices, epochs)
        return owners()[np.isnan(vertices[0])] if status & BAD_POINT else _NONE

    def _run(self, vertices: np.ndarray, epochs: Epochs) -> int:
        if self._needs_z and len(vertices) < 3:
            self.transformer.forward(*vertices)  # raises its error
        inputs = (*vertices,) if epochs is None else (*vertices, epochs)
        runner = self._route.runner(False, len(vertices), len(inputs))
        status = runner.run((*inputs, *vertices))
        self.notices.update(dict.fromkeys(raised(runner.notices, status)))
        return status

    def move_wkb(self, column: Wkb, epochs: Epochs) -> tuple[Wkb, np.ndarray]:
        """The new column, and which of its rows have become null."""
        data, failed = np.empty_like(column.data), np.zeros(len(column), bool)

        def work(block: Block) -> None:
            check_srids(srids := block.srids, self.source)
            vertices = block.vertices()
            bad = self.move(vertices, epochs_of(epochs, block.rows), lambda: block.vertex_rows)
            failed[block.rows][bad] = True
            block.rewrite(vertices, self.srid if srids else 0, data)

        check_srids(column.srids, self.source)
        column.each_block(work, self.threads)
        srids = frozenset([self.srid] if column.srids and self.srid else [])
        return replace(column, data=data, present=column.present & ~failed, srids=srids), failed

    def warn(self) -> None:
        for notice in self.notices:
            warn(notice)
