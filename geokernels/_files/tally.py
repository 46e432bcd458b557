"""What became of a file's points, or of its geometries."""

from collections.abc import Callable, Sequence

import numpy as np

from geokernels._errors import DomainError, warn
from geokernels._files.batch import Layer
from geokernels._files.transformation import Transformation
from geokernels._messages import Cure, Message

_LISTED = 5


class Tally:
    def __init__(self, transformations: list[Transformation], layer: Layer | None = None) -> None:
        """Of a `layer`'s points, or else of all the geometries."""
        self.transformations, self._layer = transformations, layer
        self._points = layer.points if layer else None
        self._noun = layer.noun if layer else "row"
        self._fate = self._points.fate if self._points else "written without a geometry"
        self._count = self._bad = self.without_height = self.without_geometry = 0
        self._first_bad: list[str] = []
        self.first_fault = ""
        self._clipped, self._first_clipped = 0, ""

    def add(
        self,
        numbers: Sequence[int] | np.ndarray,
        bad: np.ndarray,
        explain: Callable[[int], str],
        *,
        is_strict: bool,
        where: str = "",
    ) -> None:
        """A batch, and the indices of its rows without a result."""
        if len(bad) and not self._bad:
            first = int(bad[0])
            self.first_fault = Message(f"{self._noun} {numbers[first]}{where}: ", explain(first))
            if is_strict:
                fate = f"is {self._fate}" if self._fate else "gets empty results"
                raise DomainError(self.first_fault, Cure("; without {strict}, it "), fate)
        self._count, self._bad = self._count + len(numbers), self._bad + len(bad)
        self._first_bad += [f"{numbers[i]}{where}" for i in bad[: _LISTED - len(self._first_bad)]]

    def add_clipped(self, rows: list[str], *, is_strict: bool) -> None:
        if rows and is_strict:
            cure = Cure("; without {strict}, it is clipped")
            raise DomainError(f"row {rows[0]} reaches beyond what the map can show", cure)
        self._clipped += len(rows)
        self._first_clipped = self._first_clipped or "".join(rows[:1])

    @property
    def has_results(self) -> bool:
        return self._count > self._bad + self.without_geometry

    @property
    def lost(self) -> str:
        """Of the geometries, whose rows stay."""
        if self._bad:
            return Message("geometries that have no result (", self.first_fault, ")")
        return f"what the map cannot show, from row {self._first_clipped}" * bool(self._clipped)

    def report(self) -> str:
        """Gives the warnings that are due at the end, and the summary."""
        thing, bad = "point" if self._points else "row", self._bad
        if bad:
            has, are = ("has", "is") if bad == 1 else ("have", "are")
            rows = "points" if self._noun == "point" else "rows"
            listed = f"{self._noun}s {', '.join(self._first_bad)}{', ...' * (bad > _LISTED)}; "
            fate = f", and {are} {self._fate}" if self._fate else ""
            counted = f"{bad:,} of {self._count:,} {rows} {has} no result{fate}: "
            warn(counted, listed * (bad > 1), self.first_fault)
        if self._clipped:
            warn(
                f"{self._clipped:,} of {self._count:,} geometries reach beyond what the map can "
                f"show, and are clipped to it, or empty; the first is in row {self._first_clipped}"
            )
        if count := self.without_height:
            told = "1 row has" if count == 1 else f"{count:,} rows have"
            warn(f"{told} no height: x and y are those at a height of 0, and z is left blank")
        source = " and ".join(
            dict.fromkeys(each.start.name("the input") for each in self.transformations)
        )
        target = self.transformations[0].end.name("the results")
        if self._layer and self._points and self._points.fields:
            source += f" ({', '.join(map(str, self._layer.fields))})"
            target += f" ({', '.join(self._points.names)})"
        used = dict.fromkeys(str(one) for each in self.transformations for one in each.operations)
        good = self._count - bad
        moved = f"{good:,} {thing}{'s' * (good != 1)} from {source} to {target}"
        return f"{moved} by {'; '.join(used)}" if used else moved
