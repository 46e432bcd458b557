"""The coordinates of a table of points in one CRS."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geokernels._arrays.quantity import Quantity, surface_of
from geokernels._errors import CRSError, InputError
from geokernels._files.columns import order
from geokernels._files.columns.describing import (
    describe_height,
    describe_number,
    describe_plane,
    lettered_axis,
)
from geokernels._files.columns.field import Field
from geokernels._files.columns.preview import Preview
from geokernels._files.columns.reading import FieldReader
from geokernels._files.overrides import Overrides
from geokernels._labels.coordinates import ANGLES, AXIS_WORDS
from geokernels._labels.headings.finding import (
    ColumnFinder,
    given_columns,
    matches,
    pairs_of,
    position_columns,
)
from geokernels._labels.headings.heading import is_numbered, named_column
from geokernels._labels.headings.heights import find_height, find_named
from geokernels._labels.units import DEGREE, METRE
from geokernels._messages import Cure, Message

_SAMPLED = 100
_CLOSE = 0.1  # degrees


@dataclass(frozen=True)
class PointColumns:
    """Describes the coordinates in a table."""

    table: Preview
    finder: ColumnFinder
    overrides: Overrides
    quantities: Sequence[Quantity]
    """What the transformation takes: x, y and z."""
    misfit: Callable[[Sequence[np.ndarray], Sequence[np.ndarray] | None], float]
    """Of points: from some longitudes and latitudes, or else from the source's area of use."""

    def plane(self) -> list[Field]:
        """x and y."""
        table, finder, stated = self.table, self.finder, self.overrides.order
        if self._is_bare:
            return self._bare_numbers()
        x, y = finder.columns(table.names)
        if x == y:
            return self._one_cell(x)
        given = [
            given_columns(table.names, name) if name else [column]
            for name, column in ((finder.x, x), (finder.y, y))
        ]
        if finder.x or finder.y:
            if stated:
                raise InputError(Cure("{order} does not apply where {x} or {y} names a column"))
            return self._described(given)
        fields = self._described(given[::-1] if stated == "yx" else given)
        if stated or not order.calls_northing_x(finder.source) or x in table.labelled:
            return fields
        if not order.is_headed_by_letters(table, fields, finder.code):
            return fields
        return self._fitting(fields, fields[0].name)

    def _fitting(self, fields: list[Field], first: str) -> list[Field]:
        """x and y in the order that clearly fits better. `first` names the first as they are."""
        if not self.table.filled(fields[0].column):
            return fields
        readings = fields, order.exchanged(*fields)
        for misfit in (self._from_own_angles, self._from_area):
            one, other = map(misfit, readings)
            if max(one, other) > 2 * min(one, other) + _CLOSE:
                return readings[other < one]
        x, y = ("longitude", "latitude") if fields[0].is_angle else ("easting", "northing")
        raise InputError(
            f"{first} could be the {x} or the {y}",
            Cure(": pass {order} for the ", order="xy"),
            x,
            Cure(", or {order}", order="yx"),
        )

    def to_swap(self, plane: Sequence[Field]) -> Message:
        """The options that read x as y."""
        x, y = plane
        if x.place is not None or self._is_bare:
            is_first = (x.place or 0, x.column) < (y.place or 0, y.column)
            return Message(Cure(", so pass {order}", order="yx" if is_first else "xy"))
        both = Cure(", so pass {x} {y}", x=y.column + 1, y=x.column + 1)
        return Message(both, Cure(" without {order}") if self.overrides.order else "")

    @property
    def _is_bare(self) -> bool:
        table, finder = self.table, self.finder
        is_open = is_numbered(table.names) and table.is_spaced and not (finder.x or finder.y)
        return is_open and order.is_bare_points(table, finder.source.is_angular)

    def _described(self, given: Sequence[Sequence[int]]) -> list[Field]:
        height = [named_column(self.table.names, self.finder.z)] if self.finder.z else []
        native = self.quantities[0].unit or METRE
        return describe_plane(self.table, given, native, self.overrides, height)

    def _bare_numbers(self) -> list[Field]:
        letter = lettered_axis(self.table.cells(0))
        stated = self.overrides.order or letter and ("xy" if letter == "x" else "yx")
        fields = self._described([[1], [0]] if stated == "yx" else [[0], [1]])
        source = self.finder.source
        if stated or source.is_angular or not source.swaps_axes:
            return fields
        return self._fitting(fields, "the first number")  # cs2cs takes the northing first

    def _one_cell(self, column: int) -> list[Field]:
        table, finder = self.table, self.finder
        columns = [column] if finder.x else position_columns(table.names)
        columns = [each for each in columns if order.pair_cells(table, each)]
        if not columns:
            if finder.x:
                finder.plane(table.names)  # raises, as both name one column
            raise InputError(finder.not_found(table.names))
        if len(columns) > 1:
            options = " or ".join(table.names[each] for each in columns[:4])
            raise InputError(
                f"the coordinates could be {options}", Cure(": give one to both {x} and {y}")
            )
        column = columns[0]
        self._check_srid(column)
        fields = [replace(field, place=i) for i, field in enumerate(self._described([columns] * 2))]
        stated = self.overrides.order or order.order_in_cell(table, column)
        if stated:
            return order.exchanged(*fields) if stated == "yx" else fields
        return self._fitting(fields, f"the first number in {table.names[column]}")

    def _check_srid(self, column: int) -> None:
        for cell in self.table.filled(column):
            found = re.match(r"SRID=(\d+);", cell, re.I)
            if found and self.finder.code not in (None, found[1]):
                raise CRSError(
                    f"{self.table.names[column]} says {found[0][:-1]}", Cure(": correct {source}")
                )

    def _sampled(self, fields: Sequence[Field]) -> list[np.ndarray]:
        block = self.table.start.part(slice(_SAMPLED))
        notation = self.table.notation([field.column for field in fields], fields[0].is_angle)
        return [FieldReader(field, notation).read(block) * field.factor for field in fields]

    def _from_area(self, fields: Sequence[Field]) -> float:
        return self.misfit(self._sampled(fields), None)

    def _from_own_angles(self, fields: Sequence[Field]) -> float:
        """From the longitudes and latitudes in the same rows."""
        for x, y, _ in pairs_of(self.table.names, ANGLES)[:1]:
            angles = [Field(x, "", "x", DEGREE), Field(y, "", "y", DEGREE)]
            return 100 * self.misfit(self._sampled(fields), self._sampled(angles))
        return 0.0

    def height(self, plane: Sequence[Field], *, is_needed: bool) -> Field | None:
        table, source = self.table, self.finder.source
        native, taken = self.quantities[2].unit or METRE, {c for f in plane for c in f.columns}
        x = plane[0]
        if self.finder.z is not None:
            column: int | None = named_column(table.names, self.finder.z)
            if column in taken:
                raise InputError(Cure("{z} names "), f"{self.finder.z!r}, which is x or y")
        elif (
            x.place is not None
            and len(order.pair_cells(table, x.column)[0]) == 3
            and not re.search(r"POINT ?M", table.filled(x.column)[0], re.I)
        ):
            return Field(x.column, x.name, "z", native, place=2)
        elif self._is_bare:
            column = 2 if len(table.names) > 2 and table.numbers(2) else None
        else:
            like_x = [m.rest for m in matches([x.name], AXIS_WORDS)]
            suffixes = [(self.finder.code,), *like_x, ()]
            if source.kind == "geocentric":
                column = find_named(table.names, ("z", "zcoord"), taken, suffixes)
            elif source.counts_down and any(matches(table.names, ["depth"])):
                column = find_named(table.names, ["depth"], taken, suffixes)
            else:
                surface = self._surface
                column = find_height(table.names, taken, suffixes, surface, is_needed=is_needed)
        if column is None:
            return None
        if source.kind == "geocentric":
            units = self.overrides.z_units or self.overrides.units
            return describe_number(table, column, "z", native, units)
        is_down = self.quantities[2].downward
        return describe_height(table, column, native, self._surface, self.overrides, is_down)

    def has_height(self, plane: Sequence[Field]) -> bool:
        """Whether one could be read, of whatever kind."""
        try:
            return self.height(plane, is_needed=True) is not None
        except InputError:
            return True

    @property
    def _surface(self) -> str | None:
        """A CRS without heights takes them as the target's, or for ellipsoidal ones."""
        return surface_of(self.finder.source) or self.quantities[2].surface
