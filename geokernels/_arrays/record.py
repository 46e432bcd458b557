"""Named results that may grow in number, and therefore do not unpack."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from geokernels._arrays.libraries import is_dataarray, xr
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
    if any(is_dataarray(value) for value in fields.values()):
        # The fields share their coordinates: comparing them would compute lazy ones.
        named = [value.to_dataset(name=name) for name, value in fields.items()]
        return xr.merge(named, compat="override", join="exact")
    return Record(**fields)
