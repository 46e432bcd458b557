"""The inverse of an odd function that rises from zero, as the ordinates of world maps do."""

from collections.abc import Callable

import numpy as np

from geokernels._formula import (
    Constants,
    Real,
    clip,
    copysign,
    iterate,
    maximum,
    minimum,
    polynomial,
    sqrt,
    where,
)
from geokernels._kernels.projections.inversion import with_slope

Function = Callable[[Real], Real]

_TERMS = 15
_NODES = np.sin(np.linspace(0.01, np.pi / 2, 48)) ** 2


class Rising(Constants):
    """Newton's method on [-end, end], from a fitted guess so near that one step is the rule.

    Many of these functions peak at the end or just past it. The guess is therefore a polynomial in
    the root of the distance from that peak, in which the inverse is smooth.
    """

    def __init__(self, function: Function, end: float) -> None:
        self.end, self.top = float(end), float(function(end))
        slope = with_slope(function, end)[1]
        bend = (with_slope(function, end - 1e-4)[1] - slope) / 1e-4
        self.peak = self.top + float(min(slope**2 / max(2 * bend, 1e-9), self.top))
        values = function(end * _NODES)
        roots = np.sqrt(np.maximum(self.peak - values, 0.0))
        self.middle = float(roots[0] + roots[-1]) / 2
        half = roots[0] - self.middle
        powers = np.vander((roots - self.middle) / half, _TERMS, increasing=True)
        fit = np.linalg.lstsq(powers, end * _NODES / values, rcond=None)[0]
        self.guess = tuple((fit / half ** np.arange(_TERMS)).tolist())

    def solve(self, function: Function, target: Real) -> Real:
        """Where the function takes this value; an end, for a value beyond its range."""
        target = clip(target, -self.top, self.top)
        start = target * polynomial(sqrt(self.peak - abs(target)) - self.middle, self.guess)
        start = where(abs(target) == self.top, copysign(self.end, target), start)

        def step(guess: Real) -> tuple[tuple[Real], Real]:
            value, slope = with_slope(function, guess)
            miss = value - target
            change = miss / maximum(slope, 1e-8)
            # At a peak the steps never shrink: there, a miss of a rounding error ends the search.
            return (self._within(guess - change),), minimum(abs(change), 1e6 * abs(miss))

        return iterate(step, (self._within(start),), tolerance=1e-9, limit=40)[0]

    def _within(self, argument: Real) -> Real:
        return clip(argument, -self.end, self.end)


def first_reach(function: Function, level: float, limit: float) -> float:
    """Where a function that rises from zero reaches a level, or else the limit. For constants."""
    low, high = 0.0, limit
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if function(middle) < level else (low, middle)
    return high
