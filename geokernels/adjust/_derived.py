"""Functions of an adjustment's estimates: their argument, and their derivatives."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from geokernels._errors import InputError
from geokernels.adjust._inputs import listed


class EstimateNames(NamedTuple):
    places: Mapping[Hashable, int]
    """Of each unknown among the estimates."""
    points: Mapping[Hashable, Any]
    """The adjusted coordinates, or height, of each point of a network."""
    has_numbers: bool
    """Whether a whole number is a name, and so cannot be a position."""


def labels_of(places: Mapping[Hashable, int], points: Mapping[Hashable, Any]) -> EstimateNames:
    numbers = [(n, places.get(n)) for n in (*places, *points) if isinstance(n, Integral)]
    return EstimateNames(places, points, any(name != place for name, place in numbers))


class Estimates(np.ndarray):
    """An array of estimates that is also indexed by the names of unknowns and of points."""

    labels: EstimateNames | None = None

    def __getitem__(self, key: Any) -> Any:
        values: Any = np.asarray(self)
        if self.labels is None or not isinstance(key, Hashable):
            return values[key]
        places, points, has_numbers = self.labels
        if key in places:
            return values[places[key]]
        if key in points:
            if (key, "x") not in places:  # a fixed point
                return np.array(points[key])[()]
            return values[places[key, "x"] :][: len(points[key])]
        if isinstance(key, tuple) and len(key) == 2 and key[0] in points and key[1] in [*"xyz"]:
            return points[key[0]]["xyz".index(key[1])]
        parts = key if isinstance(key, tuple) else (key,)
        if any(isinstance(p, str) or (has_numbers and isinstance(p, Integral)) for p in parts):
            raise InputError(f"{key!r} is not among the unknowns, {listed(list(places))}")
        return values[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(np.asarray(self))

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def slopes_of(
    function: Callable[[np.ndarray], np.ndarray], at: np.ndarray, std: np.ndarray
) -> np.ndarray:
    """A row for each estimate and a column for each result, by central differences.

    A side depends on four of perhaps 30,000 unknowns. They are found by moving many at once, and
    halving the groups that matter.
    """
    # Short beside the estimate, unless that is near 0, and never longer than its uncertainty.
    steps = np.minimum(std, np.maximum(abs(at) * 2.0**-17, std * 2.0**-10))
    steps = np.exp2(np.round(np.log2(np.maximum(steps, abs(at) * 2.0**-40 + 2.0**-200))))
    uneven = steps * np.random.default_rng(0).uniform(0.5, 1.0, at.size)  # lest moves cancel
    centre = function(at)

    def change(group: slice, moves: np.ndarray) -> np.ndarray:
        moved = at.copy()
        moved[group] += moves[group]
        return function(moved) - centre

    slopes, groups, backwards = np.zeros((at.size, centre.size)), [(0, at.size)], -steps
    while groups:
        first, end = groups.pop()
        if end - first == 1:
            ahead, behind = change(slice(first, end), steps), -change(slice(first, end), backwards)
            # A bearing near north jumps by 360° on one side.
            smooth = np.where(abs(ahead) < abs(behind), ahead, behind)
            jumps = abs(ahead - behind) > 100 * abs(smooth)
            slopes[first] = np.where(jumps, smooth, (ahead + behind) / 2) / steps[first]
        elif change(slice(first, end), uneven).any():
            groups += [(first, (first + end) // 2), ((first + end) // 2, end)]
    return slopes
