"""Sums along a line of benchmarks, which is the last axis of the arrays."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from geokernels._arrays.adapter import Values
from geokernels._arrays.libraries import is_lazy_series
from geokernels._arrays.pointwise import pointwise
from geokernels._arrays.quantity import Quantity
from geokernels._arrays.sequences import (
    bare,
    is_masked,
    namespace,
    sequence_last,
    shaped_like,
    total,
)
from geokernels._arrays.values import read_values
from geokernels._errors import InputError
from geokernels._formula import Real
from geokernels._labels.units import ACCELERATION, METRE, POTENTIAL
from geokernels.heights._height_systems import orthometric_number, surface_gravity

GRAVITY = Quantity("gravity", ACCELERATION, "gravity")
NUMBER = Quantity("geopotential_number", POTENTIAL, "geopotential number")
_LEVELLED = Quantity("levelled", METRE, "levelled height")
_START = NUMBER._replace(name="start")
_CORRECTION = Quantity("correction", METRE, "correction to the levelled height difference")


def _benchmark(levelled: Real, gravity: Real, start: Real = None) -> tuple[Real, Real, Real]:
    own = orthometric_number(levelled, gravity) if start is None else start
    return levelled, surface_gravity(gravity), own


def _gap(levelled: Real, height: Real) -> Real:
    return height - levelled


def numbers_along(
    levelled: Values,
    gravity: Values,
    start: Values,
    dim: Hashable | None,
    errors: str,
    threads: int | None,
) -> Values:
    """By the trapezoid rule, C(i+1) = C(i) + (g(i) + g(i+1))/2 (n(i+1) - n(i))."""
    given = (levelled, gravity) if start is None else (levelled, gravity, start)
    columns = _LEVELLED, GRAVITY, _START
    read = pointwise(_benchmark, takes=columns[: len(given)], gives=columns)
    marks = read(*given, errors=errors, threads=threads)
    line = [sequence_last(each, dim, "levelled") for each in marks]
    heights, g, first = map(bare, line)
    rises = (heights[..., 1:] - heights[..., :-1]) * (g[..., 1:] + g[..., :-1]) / 2
    numbers = total(_joined(first[..., :1], rises), running=True)
    return _ordered_as(marks[0], shaped_like(line[0], numbers, NUMBER))


def _ordered_as(model: Values, values: Values) -> Values:
    return values.transpose(*model.dims) if hasattr(model, "dims") else values


def _joined(first: Any, rest: Any) -> Any:
    join = np.ma if is_masked(first) and namespace(first) is np else namespace(first)
    return join.concatenate([first, rest], axis=-1)


def corrections_along(levelled: Values, heights: Values, dim: Hashable | None) -> Values:
    """The heights' differences from the first benchmark, less the levelled ones."""
    function = pointwise(_gap, takes=(_LEVELLED, _LEVELLED), gives=(_CORRECTION,))
    (gaps,) = function(levelled, heights)
    line = sequence_last(gaps, dim, "levelled")
    return _ordered_as(gaps, shaped_like(line, bare(line) - bare(line)[..., :1], _CORRECTION))


def line_dimension(levelled: Values, dim: Hashable | None) -> Hashable | None:
    """`dim`, or the last of the levelled heights' own."""
    if not is_lazy_series(levelled) and read_values(levelled, _LEVELLED)[0].ndim == 0:
        raise InputError("levelled must hold a height for each benchmark of the line")
    return getattr(levelled, "dims", [None])[-1] if dim is None else dim
