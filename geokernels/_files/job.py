"""One run over a file: it settles the CRS, and moves each batch."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, nullcontext, suppress
from functools import cached_property, partial
from itertools import chain, islice
from typing import Any

import numpy as np

from geokernels._arrays.epoch import is_year, read_epoch
from geokernels._errors import DomainError, InputError, warn
from geokernels._files.ahead import Item, one_ahead
from geokernels._files.batch import Batch, GeometryColumn, Layer, Points
from geokernels._files.columns.blocks import Block
from geokernels._files.columns.crs_column import CrsColumn, Sources, find_crs_column, usual_source
from geokernels._files.columns.field import Field
from geokernels._files.delimited.streams import PIPE
from geokernels._files.formats import CSV, GEOPARQUET, PARQUET, Format
from geokernels._files.heights import label_with_z, takes_for_ellipsoidal, usual_unit
from geokernels._files.request import Request
from geokernels._files.row_sources import RowSources
from geokernels._files.source_crs import UNLABELLED, Label, settled
from geokernels._files.tally import Tally
from geokernels._files.transformation import End, Transformation
from geokernels._labels.headings.finding import coordinate_columns
from geokernels._labels.headings.heading import named_column
from geokernels._messages import Cure, Message
from geokernels._planning.system import System, system
from geokernels._points.row_crs import system_in_cell

_LARGEST = 1e17
"""A result beyond it is a projection's infinity, and has too many digits to write."""
_ALL = slice(None)
_HELD_BACK = 3
"""Batches that are checked before a pipe gets any."""
NO_RESULTS = "no row has a result; "
_OUTSIDE = "it is outside what the transformation covers"


class Job:
    def __init__(self, request: Request, reading: Format, writing: Format) -> None:
        self.request, self.reading, self.writing = request, reading, writing
        self.inputs = ExitStack()
        """Closes the files that are being read."""
        self.epoch: float | None = None
        with suppress(ValueError):  # it may name a column
            self.epoch = read_epoch(request.epoch or "")
        if self.epoch is not None and not is_year(self.epoch):
            raise InputError(Cure("{epoch} "), f"{request.epoch} is no plausible date")
        self._layers: list[Layer] = []
        self._of_geometries: dict[int, Transformation] = {}
        self._source: System | str | None = request.source
        """As stated, or one of those in the column that is named."""
        self._row_sources = RowSources(request)
        self._tallies: dict[str, Tally] = {}

    @cached_property
    def _end(self) -> End:
        if self.request.pipeline is None:
            return End(system(self.request.target), ())
        return Transformation(self.request, None).end

    @property
    def target(self) -> System:
        """Unless it `has_crs`, this only tells the kind of the results."""
        return self._end.system

    @property
    def has_crs(self) -> bool:
        """Whether the output states one. A pipeline's results have none unless it is named."""
        return self._end.is_known

    @property
    def stated_target(self) -> System | None:
        return self.target if self.has_crs else None

    @property
    def keeps_edges(self) -> bool:
        """Whether the output can say that edges are geodesics. If not, they get vertices."""
        return self.writing in (PARQUET, GEOPARQUET) and self.target.is_angular

    def _keeps_curves(self, column: GeometryColumn) -> bool:
        """A format that has none by its specification still keeps what it came with."""
        is_geoparquet = self.writing is GEOPARQUET and bool(column.geoparquet)
        return self.writing.holds_curves or self.writing is self.reading or is_geoparquet

    def sources(self, *labels: tuple[str, Label]) -> list[System]:
        return settled(labels, self._source, self.request.allow_override)

    def take_source_from(self, names: Sequence[str], start: Block) -> None:
        """For `--from-column`, before a table's coordinates are looked for."""
        self._source = usual_source(names, start, self.request.from_column or "")

    def with_crs_column(self, layer: Layer, start: Block) -> Layer:
        """The table's own statement of its CRS: the source, or something to hold against it."""
        request, names, points = self.request, layer.names, layer.points
        if request.from_column:
            column = named_column(names, request.from_column)
            layer.crs_column = CrsColumn(column, names[column], is_source=True)
            for each in layer.geometries:
                each.label = UNLABELLED if each.is_by_srid else each.label
            return layer
        label = UNLABELLED if points else layer.geometries[0].label
        is_labelled = isinstance(label, System)
        if is_labelled or request.source:
            layer.crs_column = find_crs_column(
                names,
                start,
                system(label if is_labelled else request.source),
                [names[each.column] for each in points.fields[:2]] if points else [],
                is_checked=not (is_labelled or request.allow_override),
            )
        return layer

    def transformation(self, name: str, label: Label = UNLABELLED) -> Transformation:
        """Of a layer's points. A pipeline needs no CRS."""
        is_bare = self.request.pipeline is not None
        return Transformation(self.request, None if is_bare else self.sources((name, label))[0])

    def of_shapes(self, *labels: tuple[str, Label]) -> list[Transformation]:
        """The same for geometries and clouds, whose CRS a pipeline must fit, if they state one."""
        sources: Sequence[System | None]
        if self.request.pipeline is None:
            sources = self.sources(*labels)
        else:
            sources = [self.sources(x)[0] if isinstance(x[1], System) else None for x in labels]
        made = {source: Transformation(self.request, source) for source in dict.fromkeys(sources)}
        for each in made.values() if self.request.pipeline else ():
            if "lat" in (each.start.quantities[0].name, each.end.quantities[0].name):
                raise InputError(
                    "the pipeline puts the latitude first, and these files hold the longitude "
                    "first: leave out its axisswap"
                )
        return [made[source] for source in sources]

    def finds_points(self, names: Sequence[str]) -> bool:
        """Whether the options describe columns of coordinates, in a table with geometries too."""
        request = self.request
        if request.x or request.y or not (self._source or request.pipeline):
            return bool(request.x or request.y)
        source = self.transformation("the table").source if request.pipeline else self._source
        return bool(coordinate_columns(names, system(source)))

    def epoch_column(self, names: Sequence[str]) -> Field | None:
        if self.request.epoch is None or self.epoch is not None:
            return None
        try:
            column = named_column(names, self.request.epoch)
        except InputError as error:
            raise InputError(Cure("{epoch} takes a year, a date or a column: "), error) from None
        return Field(column, names[column], "epoch")

    def label_with_z(self, column: GeometryColumn, *, is_zero: bool = False) -> System:
        """A z that is zero throughout, as in many drawings, is so in any unit."""
        moving = self._of_geometries[id(column)]
        if moving.is_bare:  # nothing tells what it does to z
            return moving.target
        has_unit = column.may_have_z and not is_zero and moving.start.is_known
        metres = usual_unit(moving.source) if has_unit and moving.end.is_known else None
        return label_with_z(moving.source, moving.target, metres)

    def epoch_of(self, column: GeometryColumn) -> float | None:
        return column.epoch if self.request.epoch is None else self.epoch

    def take_on(self, layers: list[Layer]) -> None:
        """Settle the CRS of all their geometries."""
        self._layers = layers
        columns = [(layer, column) for layer in layers for column in layer.geometries]
        labels = [
            (f"the layer {layer.name}" if len(layers) > 1 else f"the column {c.name}", c.label)
            for layer, c in columns
        ]
        if labels and layers[0].points:  # which the stated source describes
            labels.append(("the table", UNLABELLED))
        movings = self.of_shapes(*labels)[: len(columns)] if labels else []
        sources = [each.source for each in movings]
        for (layer, column), moving in zip(columns, movings, strict=True):
            self._of_geometries[id(column)] = moving
            if not layer.points and (found := coordinate_columns(layer.names, moving.source)):
                warn(f"the columns {' and '.join(found)} are copied, not transformed")
            if None not in (column.epoch, self.epoch) and column.epoch != self.epoch:
                warn(f"the file's epoch is {column.epoch}, and ", Cure("{epoch} was used"))
        if movings:
            self._tallies["geometries"] = Tally(list(dict.fromkeys(movings)))
        if not ((points := layers[0].points) and points.fields):
            sources = [points.transformation.source] if points else sources
            if not any(takes_for_ellipsoidal(source, self.target) for source in sources):
                unused = ["z_kind"] if points else ["z_kind", "z_units"]
                self.request.refuse(unused, "here, as no z is taken for an ellipsoidal height")

    def moved(self, layer: Layer, span: float = 1.0) -> Iterator[Batch]:
        """The layer's batches. Each is read, moved and written while its neighbours are.

        `span` is the share of a writer's work that they are. A layer's points may be read again.
        """
        if layer.points:
            self._tallies["points"] = Tally([layer.points.transformation], layer)
        batches: Iterator[Batch] = self.inputs.enter_context(closing(layer.read(layer)))
        batches = self.ahead(map(partial(self._move, layer), self.ahead(batches)))
        if self.request.output == PIPE:  # which takes nothing back
            first = list(islice(batches, _HELD_BACK))
            self.check(is_whole=len(first) < _HELD_BACK)
            batches = chain(first, batches)
        return self._with_progress(layer, batches, span)

    def _with_progress(
        self, layer: Layer, batches: Iterator[Batch], span: float
    ) -> Iterator[Batch]:
        for batch in batches:
            yield batch
            self.show_progress(layer, batch.share and span * batch.share)

    def show_progress(self, layer: Layer, share: float | None) -> None:
        sizes = [each.size or 1 for each in self._layers]
        place = [id(each) for each in self._layers].index(id(layer))
        done = None if share is None else (sum(sizes[:place]) + share * sizes[place]) / sum(sizes)
        self.request.show_progress(done)

    def ahead(self, batches: Iterator[Item]) -> Iterator[Item]:
        """On a thread of their own. One that waits on a pipe could not be stopped."""
        if not self.request.input.is_file():
            return batches
        return self.inputs.enter_context(closing(one_ahead(batches)))

    def _move(self, layer: Layer, batch: Batch) -> Batch:
        if batch.epochs is not None:
            batch.epochs = np.where(is_year(batch.epochs), batch.epochs, np.nan)
        if layer.points:
            self._move_points(layer.points, batch)
        if layer.geometries:
            self._move_geometries(layer, batch)
        return batch

    def _move_points(self, described: Points, batch: Batch) -> None:
        transformation, points = described.transformation, batch.points
        batch.results = results = np.empty((len(points), len(batch.numbers)))
        blank = np.empty(0, int)
        if len(described.fields) > 2 and not transformation.is_geocentric:
            blank = np.flatnonzero(np.isnan(points[2]))  # they still get their x and y
            points[2] = np.where(np.isnan(points[2]), 0.0, points[2]) if len(blank) else points[2]
        epoch = self.epoch if batch.epochs is None else batch.epochs
        groups: list[tuple[Transformation, Any, Any]] = [(transformation, _ALL, points)]
        tally, by_row = self._tallies["points"], self._row_sources
        if batch.sources:
            results[:] = np.nan
            groups = [
                (each, rows, by_row.taken(points, rows, described, each))
                for each, rows in by_row.groups(batch.sources, transformation, tally)
            ]
        for each, rows, own in groups:
            if rows is _ALL:
                each.transformer.forward(*points, epoch=epoch, out=tuple(results))
            else:
                years = epoch if batch.epochs is None else batch.epochs[rows]
                results[:, rows] = each.transformer.forward(*own, epoch=years)
        if batch.epochs is not None:
            results[:, np.isnan(batch.epochs)] = np.nan
        bad = np.empty(0, int)
        if not -_LARGEST < results.min(initial=0) <= results.max(initial=0) < _LARGEST:
            bad = np.flatnonzero(~(abs(results) < _LARGEST).all(axis=0))
            results[:, bad] = np.nan
        if len(blank):
            results[2, blank] = np.nan
            tally.without_height += int(np.isfinite(results[0, blank]).sum())
        # CSV rounds as it writes.
        if self.request.decimals is not None and self.writing is not CSV:
            results.round(self.request.decimals, out=results)

        def explain(row: int) -> str:
            source = batch.sources.systems[batch.sources.which[row]] if batch.sources else None
            return batch.explain(row) or _why_outside(source or transformation.source, points, row)

        tally.add(batch.numbers, bad, explain, is_strict=self.request.strict)
        for each, rows, own in groups:
            if described.fields:
                failed = bad if rows is _ALL else np.flatnonzero(np.isnan(results[0, rows]))
                each.watch(own, failed)
            else:
                each.glance(points)

    def _move_column(self, column: GeometryColumn, array: Any, batch: Batch) -> tuple[Any, Any]:
        from geokernels.geometry._arrow_column import moved_chunk, moved_rows, row_srids
        from geokernels.geometry._mover import OtherSridError, cells_of_srids, warn_once

        epoch, usual = self.epoch_of(column), self._of_geometries[id(column)]
        years = batch.epochs if epoch is None else np.array(epoch, np.float64)
        first = int(batch.numbers[0]) if len(array) else 0
        is_by_srid = column.is_by_srid and not (self._source or self.request.pipeline)

        def mover_of(moving: Transformation) -> Any:
            keeps = {"keeps_edges": self.keeps_edges, "keeps_curves": self._keeps_curves(column)}
            mover = moving.mover.for_column(column.edges, **keeps)
            mover.is_by_srid = is_by_srid
            return mover

        sources = batch.sources if self.request.from_column else None
        if sources is None:
            with suppress(OtherSridError) if is_by_srid else nullcontext():
                mover = mover_of(usual)
                outcome = moved_chunk(array, column.encoding, mover, years, first)
                warn_once([mover])
                return outcome
            cells, which = cells_of_srids(row_srids(array, column.encoding), first)
            sources = Sources(list(map(system_in_cell, cells)), which)
        groups = self._row_sources.groups(sources, usual, self._tallies["geometries"])
        for moving, _ in () if column.is_by_srid else groups:
            settled([(column.name, column.label)], moving.source, self.request.allow_override)
        movers = [(mover_of(moving), rows) for moving, rows in groups]
        outcome = moved_rows(array, column.encoding, movers, years, first)
        warn_once(mover for mover, _ in movers)
        return outcome

    def _move_geometries(self, layer: Layer, batch: Batch) -> None:
        from geokernels.geometry._mover import CLIPPED, NULL

        tally, worst = self._tallies["geometries"], np.zeros(len(batch.numbers), np.int8)
        where = f" of {layer.name}" * (len(self._layers) > 1)
        tally.without_geometry += min(each.null_count for each in batch.geometries)
        for place, column in enumerate(layer.geometries):
            try:
                batch.geometries[place], fates = self._move_column(
                    column, batch.geometries[place], batch
                )
            except InputError as error:
                raise InputError(f"in {column.name}{where}, ", error) from None
            worst = np.maximum(worst, fates)
        bad, is_strict = np.flatnonzero(worst == NULL), self.request.strict
        tally.add(
            batch.numbers,
            bad,
            lambda row: batch.explain(row) or _OUTSIDE,
            is_strict=is_strict,
            where=where,
        )
        clipped = [
            f"{batch.numbers[row]}{where}" for row in np.flatnonzero(worst == CLIPPED).tolist()
        ]
        tally.add_clipped(clipped, is_strict=is_strict)

    @property
    def has_results(self) -> bool:
        return any(tally.has_results for tally in self._tallies.values())

    @property
    def first_fault(self) -> str:
        return next(filter(None, (tally.first_fault for tally in self._tallies.values())), "")

    def check(self, *, is_whole: bool) -> None:
        """Refuse what the rows so far have shown, before the output is put in place."""
        for tally in list(self._tallies.values()):
            for each in tally.transformations:
                each.check_areas()
        if is_whole and self.first_fault and not self.has_results:
            raise DomainError(NO_RESULTS, self.first_fault)
        shapes = self._tallies.get("geometries")
        if shapes and shapes.lost and self.request.losses.replace_input:
            self.request.losses.state(shapes.lost)

    def report(self) -> str:
        """Gives the warnings that are due at the end, and the summary."""
        parts = [self._tallies[k].report() for k in ("points", "geometries") if k in self._tallies]
        return "transformed " + "; and the geometry of ".join(parts)


def _why_outside(source: System, points: Sequence[np.ndarray], row: int) -> str:
    x, y = (abs(values[row]) * source.degrees_per_unit for values in points[:2])
    if not (source.is_angular and y > 90):
        return _OUTSIDE
    beyond = f"the latitude {points[1][row]:.9g} is beyond the pole"
    if x <= 90 and y <= 360:
        return f"{beyond} (are x and y swapped?)"
    cure = Cure(" (if the angles are packed, {angles} says how)")
    return Message(beyond, cure) if max(x, y) > 360 else beyond
