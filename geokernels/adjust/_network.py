"""What all networks share: points known by name, and their ties."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from geokernels._arrays.holders import contents
from geokernels._arrays.libraries import is_instance
from geokernels._arrays.values import finite_numbers
from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._labels.units import METRE
from geokernels.adjust._inputs import listed


def point_names(values: Any, name: str) -> list[Hashable]:
    """Python's own strings and numbers, from any column of them."""
    if (
        isinstance(values, str)
        or not isinstance(values, Iterable)
        or getattr(values, "ndim", 1) != 1
    ):
        raise InputError(f"{name} must be a list of point names, not {values!r:.60}")
    is_array = hasattr(values, "dtype") or hasattr(values, "to_pylist")
    names = np.asanyarray(contents(values, name).array).tolist() if is_array else list(values)
    for row, each in enumerate(names):
        if type(each) not in (str, int) and is_no_name(each):
            raise InputError(f"{name} has no point name in row {row}, but {each!r:.60}")
    return names


def is_no_name(value: Any) -> bool:
    return not isinstance(value, Hashable) or str(value) in ("None", "nan", "<NA>")


def named_coordinates(points: Any, name: str, axes: str) -> tuple[list[Hashable], np.ndarray]:
    """From a mapping, or a DataFrame whose index has the names."""
    if is_instance(points, "pandas", "DataFrame"):
        names, values = point_names(points.index, name), finite_numbers(points, name, METRE)
    elif isinstance(points, Mapping) and points:
        names, values = list(points), finite_numbers(list(points.values()), name, METRE)
    else:
        is_empty = isinstance(points, Mapping | list | tuple) and not points
        names, values = [], np.empty((0 if is_empty else 1, len(axes)))
    if values.shape != (len(set(names)), len(axes)):
        example = {"A": (100.0, 250.0, 30.0)[: len(axes)]}
        raise InputError(f"{name} must map each name to its ({', '.join(axes)}), such as {example}")
    return names, values


def check_tied(
    names: Sequence[Hashable], is_fixed: np.ndarray, first: np.ndarray, second: np.ndarray
) -> None:
    """Every point must be joined to a fixed one by the links from `first` to `second`. Where none
    is fixed, all must be joined to each other."""
    links = require("scipy.sparse", "fit").coo_array(
        (np.ones(len(first)), (first, second)), (len(names), len(names))
    )
    _, piece = require("scipy.sparse.csgraph", "fit").connected_components(links, directed=False)
    tied = piece[is_fixed] if is_fixed.any() else np.bincount(piece).argmax()
    if loose := [names[i] for i in np.flatnonzero(~np.isin(piece, tied)).tolist()]:
        cure = "Fix one of them, or observe from them to a fixed point"
        raise InputError(
            f"the network is in pieces, which leaves {len(loose)} loose: {listed(loose)}. "
            + (cure if is_fixed.any() else "Observe from them to the others, or adjust them apart")
        )
