"""The transformations of rows that each have their own CRS, by a zone, a code or an SRID."""

import numpy as np

from geokernels._errors import InputError
from geokernels._files.batch import Points
from geokernels._files.columns.crs_column import Sources
from geokernels._files.columns.field import Field
from geokernels._files.request import Request
from geokernels._files.tally import Tally
from geokernels._files.transformation import Transformation
from geokernels._messages import Cure
from geokernels._planning.system import System


class RowSources:
    def __init__(self, request: Request) -> None:
        self._request = request
        self._known: dict[tuple[Tally, System], Transformation] = {}
        self._fields: dict[Transformation, list[Field]] = {}

    def groups(
        self, sources: Sources, usual: Transformation, tally: Tally
    ) -> list[tuple[Transformation, np.ndarray]]:
        """That of each CRS in a batch, and its rows. The tally learns of the new ones."""
        known, groups = self._known, sources.groups()
        known[tally, usual.source] = usual
        for source, _ in groups:
            if (tally, source) not in known:
                known[tally, source] = new = Transformation(self._request, source)
                new.to_swap = usual.to_swap
                tally.transformations = [*tally.transformations, new]
        return [(known[tally, source], rows) for source, rows in groups]

    def taken(
        self, points: list[np.ndarray], rows: np.ndarray, described: Points, moving: Transformation
    ) -> list[np.ndarray]:
        """In the units of their own CRS. They were read as for the layer's usual one."""
        if not described.describe or moving is described.transformation:
            return [values[rows] for values in points]
        if moving not in self._fields:
            self._fields[moving] = described.describe(moving)
        own, usual = self._fields[moving], described.fields
        if _layout(own) != _layout(usual):
            raise InputError(
                f"rows in {moving.source.name} would be read from {', '.join(map(str, own))}, and "
                f"others from {', '.join(map(str, usual))}",
                Cure(": name the columns with {x}, {y} and {z}"),
            )
        factors = (new.factor / old.factor for new, old in zip(own, usual, strict=True))
        return [values[rows] * factor for values, factor in zip(points, factors, strict=True)]


def _layout(fields: list[Field]) -> list[tuple[object, ...]]:
    return [(each.columns, each.place, each.form, each.side) for each in fields]
