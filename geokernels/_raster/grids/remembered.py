"""Keep the layouts that were read last, so that a tile server reads its source's labels once."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any

from geokernels._arrays.libraries import is_dataset
from geokernels._errors import collected_warnings, warn
from geokernels._labels.coordinates import bounds_name
from geokernels._raster.grids.layout import Layout, is_position

_MOST_BYTES = 1 << 20


def remembered(obj: Any, question: Hashable, read: Callable[[], Layout]) -> Layout:
    """`read()`, which depends on nothing but the question and the object's labels. They are known
    by their content, as they may be changed in place."""
    if (labels := _labels(obj)) is None:
        return read()
    if not (known := _place_for(labels, question)):
        with collected_warnings() as held:
            layout = read()
        if layout.positions:  # their values are not among the labels
            known = [(layout, held)]
        else:
            known.append((layout._replace(grid=layout.grid.with_own_labels()), held))
    for warning in known[0][1]:
        warn(warning)
    return known[0][0]


@lru_cache(maxsize=16)
def _place_for(*key: Any) -> list[tuple[Layout, list[Warning]]]:
    """Empty at first; then a layout, and the warnings that reading it gave."""
    return []


def _labels(obj: Any) -> bytes | None:
    """All that a grid with plain axes is read from; None if that is much, or not at hand."""
    from geokernels._arrays.xarray_internals import Parts, numbers_at_hand

    data, coordinates, _ = Parts.of(obj)
    told, variables = [obj.attrs, obj.encoding, tuple(coordinates)], coordinates
    if is_dataset(obj):
        variables = {**data, **coordinates}
    else:
        told += obj.name, obj.dims, obj.shape
    bounds = set(map(bounds_name, variables.values()))
    for name, each in variables.items():
        dtype, values = each.dtype, None
        if len(each.dims) > 1 and name not in bounds:
            if name in coordinates or is_position(name, each):
                return None
        elif each.dims and dtype.kind in "fiu":
            if (values := numbers_at_hand(each)) is None or values.nbytes > _MOST_BYTES:
                return None
        elif not each.dims and dtype.kind == "O":  # as MetPy's CRS is
            return None
        content = None if values is None else values.tobytes()
        told += name, each.dims, each.shape, dtype.str, content, each.attrs, each.encoding
    try:
        labels = pickle.dumps(told)
    except Exception:  # an attribute may be any object
        return None
    return labels if len(labels) <= _MOST_BYTES else None
