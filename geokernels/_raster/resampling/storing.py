"""From a computed value to what the result holds: rounded, clipped, and filled where it is NaN."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from geokernels._engine.loop import FLOAT64
from geokernels._formula import Constants, Real, clip, rint, where
from geokernels._formula.control import raise_flag
from geokernels._raster.nodata import Nodata

HOLDS_FILL = 2
"""The bit of a kernel's status for a valid cell that equals a fill which nobody chose."""
EXACT_INTEGERS = 2**53


class Storage(Constants):
    """Kernels store most types themselves. The others are `staged`: stored as float64, with NaN
    for gaps, and then converted."""

    def __init__(self, dtype: np.dtype, nodata: Nodata, is_ranked: bool = False) -> None:
        gaps, fill, is_chosen = nodata
        is_float = dtype.kind == "f"
        self.is_staged = dtype.itemsize not in ((4, 8) if is_float else (1, 2, 4))
        self.dtype = FLOAT64 if self.is_staged else np.dtype("u1") if dtype.kind == "b" else dtype
        self.fill = None if self.is_staged or fill != fill else float(fill)
        self.range = None if is_float or is_ranked else _range_of(dtype)
        is_guess = dtype.kind in "iu" and not (is_chosen or self.is_staged)
        self.watched = float(fill) if is_guess else None
        # Valid cells never hold the source's nodata, but a mean of them may.
        clashes = fill in gaps and dtype.kind != "b" and not is_ranked
        self.clash = _around(fill) if clashes else None

    def of(self, value: Real) -> Real:
        stored = value if self.range is None else clip(rint(value), *self.range)
        if self.clash is not None:
            low, fill, high, below, above = self.clash
            is_fill = (stored >= low) & (stored <= high)
            stored = where(is_fill, where(value >= fill, above, below), stored)
        if self.watched is not None:
            raise_flag(stored == self.watched, HOLDS_FILL)
        return stored if self.fill is None else where(value == value, stored, self.fill)


def stored(storage: Storage, formula: Callable[..., Any] | None, *given: Any) -> list[Real]:
    """The formula's results, or without one the inputs, as they are to be stored."""
    return [storage.of(value) for value in (formula(*given) if formula else given)]


def _range_of(dtype: np.dtype) -> tuple[float, float]:
    if dtype.kind == "b":
        return 0.0, 1.0
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    return float(low), float(high) if high < EXACT_INTEGERS else math.nextafter(high, 0)


def _around(fill: Any) -> tuple[float, ...]:
    """The least float that rounds to the fill, the fill, and the greatest; then the next value of
    its type below it and above it, or the other where there is none."""
    number = float(fill)
    if fill.dtype.kind == "f":
        with np.errstate(over="ignore"):
            own = fill if fill.dtype.itemsize <= 8 else np.float64(fill)
            below, above = (float(np.nextafter(own, type(own)(to))) for to in (-np.inf, np.inf))
        return number / 2 + below / 2, number, number / 2 + above / 2, below, above
    (low, high), step = _range_of(fill.dtype), max(math.ulp(number), 1.0)
    below, above = number - step, number + step
    return (
        number,
        number,
        number,
        below if below >= low else above,
        above if above <= high else below,
    )
