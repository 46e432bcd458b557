"""The observations of a plane network: reading them, and their equations."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from geokernels._arrays.holders import columns_of, contents
from geokernels._arrays.values import finite_numbers
from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._labels.units import DEGREE, METRE
from geokernels.adjust._inputs import Weights, listed
from geokernels.adjust._network import is_no_name

_ROLES = {
    "distances": ("from", "to"),
    "angles": ("at", "from", "to"),
    "bearings": ("from", "to"),
    "directions": ("station", "target"),
}


class _Table(NamedTuple):
    points: np.ndarray
    values: np.ndarray
    sigmas: np.ndarray
    sets: list[tuple[Hashable, ...]]
    """For each direction, the name of its orientation unknown."""


class Observations:
    """Each is a sum of legs: a length, a bearing, or a bearing less another or an orientation.

    The unknowns are x and y of every point, and then the orientations of the `sets`.
    """

    def __init__(self, names: list[Hashable], **tables: Any) -> None:
        self.names = names
        place = {name: index for index, name in enumerate(names)}
        kinds = [_read(tables[kind], kind, place) for kind in _ROLES]
        lengths, turns, bearings, directions = kinds
        self.counts = {kind: len(table.values) for kind, table in zip(_ROLES, kinds, strict=True)}
        if (lengths.values <= 0).any():
            raise InputError(
                f"the distance in row {(lengths.values <= 0).argmax()} is not positive"
            )
        self.observed = np.concatenate([kind.values for kind in kinds])
        with np.errstate(divide="ignore", over="ignore"):
            self.weights = Weights(np.concatenate([kind.sigmas for kind in kinds]) ** -2.0)
        count = self.observed.size
        self.is_angle = np.arange(count) >= len(lengths.values)
        backsights = len(lengths.values) + np.arange(len(turns.values))
        self._rows = np.concatenate([np.arange(count), backsights])
        self._signs = np.repeat([1.0, -1.0], [count, backsights.size])
        legs = lengths.points, turns.points[:, ::2], bearings.points, directions.points
        self.starts, self.ends = np.concatenate([*legs, turns.points[:, :2]]).T

        numbers = {name: number for number, name in enumerate(dict.fromkeys(directions.sets))}
        self.sets = list(numbers)
        self._set_of = np.array([numbers[name] for name in directions.sets], np.intp)
        self._directions = np.arange(count - len(directions.sets), count)

    def describe(self, row: int) -> str:
        for kind, count in self.counts.items():
            if row < count:
                return f"row {row} of {kind}"
            row -= count
        raise IndexError(row)

    def legs(self, xy: np.ndarray) -> np.ndarray:
        return xy[self.ends] - xy[self.starts]

    def orientations(self, xy: np.ndarray) -> np.ndarray:
        """First estimates. Long sights suffer least from poor coordinates, and count most."""
        east, north = self.legs(xy)[self._directions].T
        zeros = (north + 1j * east) * np.exp(-1j * np.radians(self.observed[self._directions]))
        sums = np.zeros(len(self.sets), complex)
        np.add.at(sums, self._set_of, zeros)
        return np.angle(sums, deg=True)

    def largest_swing(self, xy: np.ndarray, step: np.ndarray) -> float:
        """The most that a step moves one end of a sight, as a share of the sight's length."""
        shares = np.hypot(*self.legs(step).T) / np.hypot(*self.legs(xy).T)
        return float(shares.max(initial=0.0, where=self.is_angle[self._rows]))

    def linearise(self, xy: np.ndarray, orientations: np.ndarray) -> tuple[np.ndarray, Any]:
        """The residuals at these values of the unknowns, and their derivatives by all of them."""
        east, north = self.legs(xy).T
        length, is_angle = np.hypot(east, north), self.is_angle[self._rows]
        if not length.all():
            a, b = (self.names[each[length.argmin()]] for each in (self.starts, self.ends))
            raise InputError(f"{a} and {b} coincide: give them distinct approximate coordinates")
        legs = self._signs * np.where(is_angle, np.degrees(np.arctan2(east, north)), length)
        residuals = np.bincount(self._rows, legs) - self.observed
        residuals[self._directions] -= orientations[self._set_of]
        residuals -= self.is_angle * 360 * np.rint(residuals / 360)
        turning = np.degrees([north / length**2, -east / length**2])
        slopes = self._signs * np.where(is_angle, turning, [east / length, north / length])
        ends = [2 * self.ends, 2 * self.ends + 1, 2 * self.starts, 2 * self.starts + 1]
        entries = np.concatenate([*slopes, *-slopes, np.full(self._set_of.size, -1.0)])
        rows = np.concatenate([np.tile(self._rows, 4), self._directions])
        columns = np.concatenate([*ends, xy.size + self._set_of])
        shape = self.observed.size, xy.size + len(self.sets)
        sparse = require("scipy.sparse", "fit")
        return residuals, sparse.csr_array((entries, (rows, columns)), shape)


def _read(table: Any, kind: str, place: dict[Hashable, int]) -> _Table:
    roles, has_sets = _ROLES[kind], kind == "directions"
    named, width = len(roles), len(roles) + 2
    if columns := columns_of(table):
        table = zip(*(contents(each, kind).array.tolist() for each in columns), strict=True)
    rows = [] if table is None else list(table)
    points = []
    for number, row in enumerate(rows):
        if not hasattr(row, "__len__") or len(row) not in (width, width + has_sets):
            form = ", ".join([*roles, "value", "sigma"]) + "[, set]" * has_sets
            raise InputError(f"row {number} of {kind} must be ({form}), not {row!r:.60}")
        if strangers := [repr(name) for name in row[:named] if name not in place]:
            raise InputError(f"row {number} of {kind}: {listed(strangers)} is not among the points")
        points.append([place[name] for name in row[:named]])
        if len(set(points[-1])) < named:
            raise InputError(f"row {number} of {kind} names one point twice")
    unit = METRE if kind == "distances" else DEGREE
    if columns and rows:
        values, sigmas = (finite_numbers(each, kind, unit) for each in columns[named:width])
    else:
        pairs = [row[named:width] for row in rows]
        values, sigmas = finite_numbers(pairs, kind, unit).reshape(-1, 2).T
    if (sigmas < 0).any():
        raise InputError(f"the sigma in row {(sigmas < 0).argmax()} of {kind} is negative")
    names = list(place)
    sets = [
        _set_name(names[station], tuple(row)[width:], number)
        for number, (row, (station, *_)) in enumerate(zip(rows, points, strict=True))
        if has_sets
    ]
    return _Table(np.array(points, np.intp).reshape(-1, named), values, sigmas, sets)


def _set_name(station: Hashable, labels: Sequence[Any], row: int) -> tuple[Hashable, ...]:
    """An empty cell of a table is no label."""
    if labels and not isinstance(labels[0], Hashable):
        raise InputError(f"row {row} of directions: {labels[0]!r:.60} cannot label a set")
    return station, "orientation", *(label for label in labels if not is_no_name(label))
