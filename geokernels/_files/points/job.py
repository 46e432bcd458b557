"""One run over a stream of points: it transforms them, and keeps what there is to report."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial

import numpy as np

from geokernels._arrays.quantity import coordinates_between, surface_of
from geokernels._errors import CRSError, DomainError, InputError
from geokernels._files.columns import epochs
from geokernels._files.columns.field import Field
from geokernels._files.columns.finding import Wanted, code_of
from geokernels._files.columns.headings import named_column
from geokernels._files.columns.point import PointColumns
from geokernels._files.columns.preview import Preview
from geokernels._files.delimited.angle_loops import pieces
from geokernels._files.delimited.numbers import Notation
from geokernels._files.points.area import Sample, area_warning, misfit
from geokernels._files.points.pipeline import End, pipeline_ends
from geokernels._files.points.request import Request
from geokernels._files.points.result_names import result_names
from geokernels._labels.units import METRE, Unit
from geokernels._planning.operations import Operation
from geokernels._planning.system import System, system
from geokernels._points.transformer import Transformer, operations_used

_LISTED = 5
_LARGEST = 1e17
"""A result beyond it is a projection's infinity, and has too many digits to write."""


def _transformation(request: Request, source: System | None) -> tuple[Transformer, End, End]:
    if request.pipeline is not None:
        transformer = Transformer.from_pipeline(request.pipeline, fallback=request.fallback)
        return transformer, *pipeline_ends(transformer, request)
    if source is None and request.source is None:
        raise CRSError("the points' CRS is needed: pass --from, such as --from EPSG:4326")
    source, target = source or system(request.source), system(request.target)
    takes, gives = coordinates_between(source, target)
    transformer = Transformer(
        source,
        target,
        operation=request.operation,
        accuracy=request.accuracy,
        fallback=request.fallback,
    )
    return transformer, End(source, takes, True), End(target, gives, True)


class Job:
    def __init__(self, request: Request, inputs: ExitStack, source: System | None = None) -> None:
        self.request, self.inputs = request, inputs
        """`inputs` closes the files that are being read."""
        self.transformer, start, end = _transformation(request, source)
        self.source, self.quantities, self.knows_source = start
        self.target, self._made, self.knows_target = end
        self.wanted = Wanted(self.source, code_of(self.source), request.x, request.y, request.z)
        self.epoch: float | None = None
        with suppress(ValueError):
            self.epoch = epochs.read_epoch(request.epoch or "")
        self.fields: list[Field] = []
        self.names: list[str] = []
        """Of the results."""
        self.noun = "line"
        self.remarks: list[str] = []
        self._points, self._bad, self._without_height = 0, 0, 0
        self._keeps_positions = False
        """Whether a point without a height still gets its x and y."""
        self._first_bad: list[int] = []
        self._first_reason = ""
        self._sample = Sample()
        self._operations: dict[Operation, None] = {}

    @property
    def reads_height(self) -> bool:
        """Whether z is used, if the file has it."""
        is_asked = self.request.z or self.request.pipeline and not self.transformer.source
        return bool(is_asked) or self.source.has_height or self.target.kind == "geocentric"

    def check_height(self, found: bool) -> None:
        if found:
            return
        if "geocentric" in (self.source.kind, self.target.kind):
            raise InputError("a geocentric CRS needs the height or Z: name its column with --z")
        if (
            surface_of(self.target) not in (None, "ellipsoid")
            or self.target.has_height
            and surface_of(self.source) == "geoid"
        ):
            cure = (
                "name their column with --z"
                if self.source.has_height
                else "give --from a CRS with heights, such as 4979"
            )
            self.remarks.append(f"no heights were transformed to {self.target.name}: {cure}")

    def choose_columns(self, table: Preview) -> None:
        """Set `fields` and `names` for a table."""
        names, overrides = table.names, replace(self.request.overrides, units=self.request.units)
        measure = (
            partial(misfit, self.source, self.request.fallback)
            if self.knows_source
            else lambda *_: 0.0
        )
        point = PointColumns(table, self.wanted, overrides, self.quantities, measure)
        plane = point.plane()
        is_needed = self.target.has_height or self.request.pipeline is not None
        height = point.height(plane, is_needed=is_needed) if self.reads_height else None
        self.check_height(height is not None)
        point.check_zone()
        self.remarks += table.remarks
        self.fields = plane[::-1] if self.quantities[0].name == "lat" else plane
        self.fields += [height] if height else []
        self._keeps_positions = bool(height) and "geocentric" not in (
            self.source.kind,
            self.target.kind,
        )
        self.names = result_names(names, self.target, len(self.fields), self._made[0].name == "lat")
        if self.request.epoch is not None and self.epoch is None:
            try:
                column = named_column(names, self.request.epoch)
            except InputError as error:
                raise InputError(f"--epoch takes a year, a date or a column: {error}") from None
            self.fields.append(Field(column, names[column], "epoch"))

    def notation_in(self, table: Preview) -> Notation:
        if self.fields[0].place is not None:  # whose commas may part the coordinates
            cells = [
                part for cell in table.cells(self.fields[0].column)[:20] for part in pieces(cell)
            ]
            mark = self.request.dialect.decimal_mark
            return Notation(mark or ("," if any("," in cell for cell in cells) else "."), True)
        columns = [column for field in self.fields[:2] for column in field.numeric_columns]
        return table.notation(columns, self.source.is_angular)

    @property
    def units(self) -> list[Unit]:
        """Of the results."""
        return [quantity.unit or METRE for quantity in self._made][: len(self.names)]

    @property
    def decimals(self) -> list[int]:
        """As asked for, or enough for 0.1 mm: 4 of a metre or a foot, 9 of a degree or a grad."""
        if self.request.decimals is not None:
            return [self.request.decimals] * len(self.names)
        metres = (unit.size * (5.7e6 if unit.kind == "angle" else 1) for unit in self.units)
        return [4 + math.ceil(math.log10(size) - 0.01) for size in metres]

    def run(
        self,
        columns: Sequence[np.ndarray],
        places: Sequence[int] | np.ndarray,
        explain: Callable[[int], str | None],
    ) -> np.ndarray:
        """The results, a row for each axis, of the numbers of the fields. `places` are the points'
        line numbers, and `explain` says why one could not be read."""
        pairs = zip(self.fields, columns, strict=True)
        points = [values if field.factor == 1 else values * field.factor for field, values in pairs]
        epoch = points.pop() if self.fields[-1].axis == "epoch" else self.epoch
        results = np.empty((len(points), len(places)))
        blank = np.flatnonzero(np.isnan(points[2])) if self._keeps_positions else np.empty(0, int)
        if len(blank):
            points[2] = np.where(np.isnan(points[2]), 0.0, points[2])
        self.transformer.forward(*points, epoch=epoch, out=tuple(results))
        good = np.asarray((abs(results) < _LARGEST).all(axis=0))
        if isinstance(epoch, np.ndarray):
            good &= epochs.is_year(epoch)
        if len(blank):
            results[2, blank] = np.nan
            self._without_height += int(good[blank].sum())
        if len(bad := np.flatnonzero(~good)):
            results[:, bad] = np.nan
            self._note_bad(bad, places, lambda row: explain(row) or self._why_outside(points, row))
            points_used = [values[good] for values in points]
        else:
            points_used = points
        if len(bad) < len(places):
            self._operations |= dict.fromkeys(operations_used(self.transformer, *points_used))
        self._points += len(places)
        self._sample.add(points)
        return results

    def _why_outside(self, points: Sequence[np.ndarray], row: int) -> str:
        x, y = (abs(values[row]) * self.source.degrees_per_unit for values in points[:2])
        if not (self.source.is_angular and y > 90):
            return "the point is outside what the transformation covers"
        doubt = " (are x and y swapped?)" if x <= 90 and y <= 360 else ""
        if not doubt and max(x, y) > 360:
            doubt = " (if the angles are packed, --angles says how)"
        return f"the latitude {points[1][row]:.9g} is beyond the pole{doubt}"

    def _note_bad(
        self,
        bad: np.ndarray,
        places: Sequence[int] | np.ndarray,
        explain: Callable[[int], str | None],
    ) -> None:
        if not self._bad:
            self._first_reason = f"{self.noun} {places[bad[0]]}: {explain(int(bad[0]))}"
        if self.request.strict:
            raise DomainError(f"{self._first_reason}; without --strict, it gets empty results")
        self._bad += len(bad)
        self._first_bad += [int(places[row]) for row in bad[: _LISTED - len(self._first_bad)]]

    def warnings(self) -> Iterator[str]:
        yield from dict.fromkeys(self.remarks)
        if not self._points:
            yield "the file holds no points"
        if self._bad:
            listed = ", ".join(map(str, self._first_bad)) + ", ..." * (self._bad > _LISTED)
            several = f"{self.noun}s {listed}; " if self._bad > 1 else ""
            yield (
                f"{self._bad:,} of {self._points:,} {'points' if self.noun == 'point' else 'rows'} "
                f"{'have' if several else 'has'} no result: {several}{self._first_reason}"
            )
        if count := self._without_height:
            rows = "1 row has" if count == 1 else f"{count:,} rows have"
            yield f"{rows} no height: x and y are those at a height of 0, and z is left blank"
        fallback = self.request.fallback
        if not (self.knows_source and self.knows_target):
            return
        if warning := area_warning(self._sample.points, self.source, self.target, fallback):
            yield warning

    def summary(self) -> str:
        read = ", ".join(map(str, self.fields))
        count = self._points - self._bad
        source, target = (
            each.crs.srs.removesuffix(" +type=crs")[:100] if each.name == "unknown" else each.name
            for each in (self.source, self.target)
        )
        source, target = (
            source if self.knows_source else "the input",
            target if self.knows_target else "the results",
        )
        return (
            f"transformed {count:,} point{'s' * (count != 1)} from {source} ({read}) "
            f"to {target} ({', '.join(self.names)})"
        ) + (f" by {'; '.join(map(str, self._operations))}" if self._operations else "")
