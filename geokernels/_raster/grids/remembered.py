"""Keep the layouts that were read last, so that a tile server reads its source's labels once."""

import pickle
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import lru_cache
from typing import Any

from geokernels._arrays.libraries import is_dataset, xr
from geokernels._errors import collected_warnings, warn
from geokernels._raster.grids.layout import Layout

_MOST_BYTES = 1 << 20


def remembered(obj: Any, question: Hashable, read: Callable[[], Layout]) -> Layout:
    """`read()`, which depends on nothing but the question and the object's labels. They are known
    by their content, as they may be changed in place."""
    if (labels := _labels(obj)) is None:
        return read()
    if not (known := _place_for(labels, question)):
        with collected_warnings() as held:
            layout = read()
        axes = layout.grid.labels
        own = axes and {name: axis.copy(deep=False) for name, axis in axes.items()}
        known.append((layout._replace(grid=replace(layout.grid, labels=own)), held))
    for warning in known[0][1]:
        warn(warning)
    return known[0][0]


@lru_cache(maxsize=16)
def _place_for(*key: Any) -> list[tuple[Layout, list[Warning]]]:
    """Empty at first; then a layout, and the warnings that reading it gave."""
    return []


def _labels(obj: Any) -> bytes | None:
    """All that the grid of a DataArray with plain axes is read from; None for any other."""
    if is_dataset(obj):
        return None
    told, indexed = [obj.name, obj.dims, obj.shape, obj.attrs, obj.encoding], xr.IndexVariable
    for name, each in obj.coords.variables.items():
        dtype, values = each.dtype, None
        if each.dims and dtype.kind in "fiu":
            if not isinstance(each, indexed) or each.size > _MOST_BYTES // 8:
                return None
            values = each.values.tobytes()
        elif not each.dims and dtype.kind == "O":  # as MetPy's CRS is
            return None
        told += name, each.dims, dtype.str, values, each.attrs, each.encoding
    try:
        labels = pickle.dumps(told)
    except Exception:  # an attribute may be any object
        return None
    return labels if len(labels) <= _MOST_BYTES else None
