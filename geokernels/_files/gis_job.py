"""One run over a file of geometries or a point cloud: its CRS, and what there is to report."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from threading import Lock
from typing import Protocol

import numpy as np

from geokernels._errors import CRSError, DomainError, InputError
from geokernels._files.columns import epochs
from geokernels._files.points.area import Sample, area_warning
from geokernels._files.points.request import Request
from geokernels._planning.system import System, is_same, system
from geokernels._points.transformer import Transformer, operations_used
from geokernels.geometry._mover import Mover

_LISTED = 5
_WATCHED = 64
"""Vertices of each block, for the report."""


class Report(Protocol):
    def warnings(self) -> Iterator[str]: ...

    def summary(self) -> str: ...


def name_of(crs: System) -> str:
    return crs.crs.srs.removesuffix(" +type=crs")[:100] if crs.name == "unknown" else crs.name


class GisJob:
    def __init__(self, request: Request, noun: str, fate: str) -> None:
        """`fate` says what becomes of a `noun` without a result."""
        if request.pipeline is not None:
            raise InputError(
                "geometries and clouds are labelled with a CRS: --pipeline is for tables"
            )
        self.request, self.target = request, system(request.target)
        self.stated = None if request.source is None else system(request.source)
        self.remarks: list[str] = []
        self.earlier: Report | None = None
        """Of a run over the file's columns of coordinates."""
        self.epoch: float | None = None
        with suppress(ValueError):  # it may name a column
            self.epoch = epochs.read_epoch(request.epoch or "")
        self._noun, self._fate = noun, fate
        self._movers: dict[System, tuple[Mover, Sample]] = {}
        self.restart()

    def restart(self) -> None:
        self._count, self._bad = 0, 0
        self._first_bad: list[str] = []

    def refuse_options(self, *names: str, because: str) -> None:
        options = vars(self.request.dialect) | vars(self.request)
        for name in names:
            if options[name] is not None:
                raise InputError(f"--{name.replace('_', '-')} does not apply: {because}")

    def sources(self, labels: Sequence[tuple[str, System | str]]) -> list[System]:
        """The CRS of each named part of a file, from its label or the reason that it has none.

        --from is for the parts without one. If there are none, and it fits no part, it overrules
        the first part's label.
        """
        known = [label for _, label in labels if isinstance(label, System)]
        stated = self.stated
        if stated is None:
            for name, label in labels:
                if not isinstance(label, System):
                    raise CRSError(f"{name} {label}: pass --from, such as --from EPSG:4326")
            return known
        fits = [label for label in known if is_same(label, stated)]
        overrules = len(known) == len(labels) and not fits and self.earlier is None
        found = []
        for name, label in labels:
            if not isinstance(label, System):
                found.append(stated)
            elif label in fits:
                found.append(label if label.has_height else stated)
            else:
                found.append(stated if overrules and is_same(label, known[0]) else label)
                self.remarks.append(
                    f"the file says that {name} is in {name_of(label)}, and --from says "
                    f"{name_of(stated)}: it was taken to be in {name_of(found[-1])}"
                )
        return found

    def mover(self, source: System) -> Mover:
        if source not in self._movers:
            request, sample, lock = self.request, Sample(), Lock()
            transformer = Transformer(
                source,
                self.target,
                operation=request.operation,
                accuracy=request.accuracy,
                fallback=request.fallback,
            )

            def watch(vertices: np.ndarray) -> None:
                axes = 3 if "geocentric" in (source.kind, self.target.kind) else 2
                with lock:
                    sample.add(list(vertices[:axes, :: vertices.shape[1] // _WATCHED | 1]))

            self._movers[source] = Mover(transformer, watch=watch), sample
        return self._movers[source][0]

    def count(self, failed: np.ndarray, first: int, where: str = "") -> None:
        """Note a batch, whose first row has the number `first`."""
        bad = np.flatnonzero(failed)
        places = [f"{first + row}{where}" for row in bad[:_LISTED]]
        if places and self.request.strict:
            raise DomainError(
                f"{self._noun} {places[0]} is outside what the transformation covers; "
                f"without --strict, it is {self._fate}"
            )
        self._first_bad = (self._first_bad + places)[:_LISTED]
        self._count, self._bad = self._count + len(failed), self._bad + len(bad)

    def warnings(self) -> Iterator[str]:
        yield from self.earlier.warnings() if self.earlier else ()
        yield from dict.fromkeys(self.remarks)
        if not (self._count or self.earlier):
            yield f"the file holds no {self._noun}s"
        if self._bad:
            verbs, plural = (("has", "is"), "") if self._bad == 1 else (("have", "are"), "s")
            yield (
                f"{self._bad:,} of {self._count:,} {self._noun}s {verbs[0]} no result, and "
                f"{verbs[1]} {self._fate}: {self._noun}{plural} {', '.join(self._first_bad)}"
                f"{', ...' * (self._bad > _LISTED)} (outside what the transformation covers)"
            )
        for source, (mover, sample) in self._movers.items():
            yield from (notice for notice in mover.notices)
            if warning := area_warning(sample.points, source, self.target, self.request.fallback):
                yield warning.replace(", and --x and --y name the columns", "")

    def summary(self) -> str:
        if self.earlier and not self._movers:
            return self.earlier.summary()
        used = dict.fromkeys(
            str(operation)
            for mover, sample in self._movers.values()
            if sample.points.size
            for operation in operations_used(mover.transformer, *sample.points)
        )
        count = self._count - self._bad
        sources = " and ".join(dict.fromkeys(map(name_of, self._movers)))
        return (
            (f"{self.earlier.summary()}; and the geometry of " if self.earlier else "transformed ")
            + f"{count:,} {self._noun}{'s' * (count != 1)} from {sources} "
            + f"to {name_of(self.target)}"
            + (f" by {'; '.join(used)}" if used else "")
        )
