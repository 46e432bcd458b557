"""Named results that may grow in number, and therefore do not unpack."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from geokernels._arrays.label_cache import remembered
from geokernels._arrays.libraries import is_dataarray, xarray_internals, xr
from geokernels._pickling import Stored


class Record(Stored):
    """Frozen results, read by attribute."""

    _kind = "Record"

    def __init__(self, **fields: Any) -> None:
        vars(self).update(fields)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"no field {name!r}; this result has: {', '.join(vars(self))}")

    def __setattr__(self, name: str, value: Any = None) -> None:
        raise AttributeError("results are read-only")

    __delattr__ = __setattr__

    def __repr__(self) -> str:
        return f"Record({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"


def as_record(fields: Mapping[str, Any]) -> Any:
    """A Dataset of labelled results, and a `Record` of any others."""
    arrays = list(fields.values())
    if not any(map(is_dataarray, arrays)):
        return Record(**fields)
    xarray_internals.shared_sizes(arrays)
    pattern = remembered((as_record, *fields), arrays, lambda: _side_by_side(fields))
    return pattern.like(arrays)


def _side_by_side(fields: Mapping[str, xr.DataArray]) -> xarray_internals.Pattern:
    # The fields share their coordinates: comparing them would compute lazy ones.
    named = [value.to_dataset(name=name) for name, value in fields.items()]
    origins: dict[Any, Any] = {}
    for place, (name, value) in enumerate(fields.items()):
        origins = {**{c: (place, c) for c in value.coords}, **origins, name: (place, None)}
    merged = xr.merge(named, compat="override", join="exact")
    return xarray_internals.Pattern(merged, list(fields.values()), origins)
