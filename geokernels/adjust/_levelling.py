"""A network of levelled height differences."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geokernels._arrays.libraries import is_series, pd
from geokernels._arrays.values import finite_numbers
from geokernels._docstrings import documented_like
from geokernels._errors import InputError
from geokernels._labels.units import METRE
from geokernels.adjust._differences import Lines
from geokernels.adjust._general import linear
from geokernels.adjust._inputs import Weights, column, weight_column
from geokernels.adjust._network import point_names
from geokernels.adjust._result import Adjustment


class LevellingAdjustment(Adjustment):
    """An `Adjustment` of benchmarks.

    Attributes
    ----------
    heights : dict
        The height in metres of each benchmark, fixed ones included.
    """

    _kind = "LevellingAdjustment"

    heights: dict[Hashable, float]


@documented_like(linear)
def levelling(
    start: Iterable[Hashable],
    end: Iterable[Hashable],
    difference: ArrayLike,
    *,
    fixed: Mapping[Any, float] | pd.Series,
    length: ArrayLike | None = None,
    weights: ArrayLike | None = None,
) -> LevellingAdjustment:
    """Adjust a levelling network by least squares.

    Parameters
    ----------
    start, end : sequence
        The names of the benchmarks at which each line starts and ends.
    difference : array
        Each line's rise from `start` to `end`, in metres.
    fixed : mapping
        The known heights in metres, by benchmark. If it is empty the network is free, and its
        heights sum to zero.
    length : float or array, optional
        Each line's length in metres. The weights are then 1 km / length, and `sigma0` is the error
        over 1 km.
    weights : float or array, optional
        A weight per line; it multiplies that from `length`. A line of infinite weight is held
        exactly.

    Returns
    -------
    LevellingAdjustment
        An `Adjustment` in metres, whose `heights` maps every benchmark to its height.
    """
    starts, ends = point_names(start, "start"), point_names(end, "end")
    rises = np.atleast_1d(finite_numbers(difference, "difference", METRE))
    if not starts or len(ends) != len(starts) or rises.shape != (len(starts),):
        raise InputError(
            "start, end and difference need one entry for each line, and have "
            f"{len(starts)}, {len(ends)} and {rises.size}"
        )
    lines = Lines(starts, ends)
    weighting = _weights(length, weights, len(starts))
    found = lines.adjust(rises[:, None], *_known_heights(fixed), weighting)
    heights = dict(zip(lines.names, found.coordinates.ravel().tolist(), strict=True))
    return LevellingAdjustment(found.free, found.estimates, found.residuals, heights=heights)


def _known_heights(fixed: Any) -> tuple[list[Hashable], np.ndarray]:
    if fixed is None or (isinstance(fixed, list | tuple) and not fixed):
        fixed = {}
    if not hasattr(fixed, "items"):
        raise InputError('fixed must map benchmarks to heights, such as {"A": 3.048}')
    known = dict(fixed.items())
    stated = fixed if is_series(fixed) and fixed.index.is_unique else list(known.values())
    return list(known), column(stated, "fixed", len(known), METRE)[:, None]


def _weights(length: Any, weights: Any, count: int) -> Weights:
    lengths = column(1000.0 if length is None else length, "length", count, METRE)
    if (lengths <= 0).any():
        raise InputError(f"length must be positive, and is not in row {(lengths <= 0).argmax()}")
    return Weights(weight_column(weights, count) * 1000 / lengths)
