"""The values of a variable that is not decoded yet. What is lazy, or in a file, stays so."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from geokernels._arrays.libraries import xr
from geokernels._labels.gaps import (
    COMPRESSION,
    MARKS,
    PACKING,
    RANGE,
    declared_gaps,
    has_other_sign,
    is_packed,
    packing_of,
    true_storage,
    unwritten,
)


def _decoded_by(variable: xr.Variable, attributes: dict[str, Any]) -> xr.Variable:
    bare = variable.to_base_variable().copy(deep=False)
    result, bare.attrs, bare.encoding = bare, attributes, {}
    if attributes:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", xr.SerializationWarning)  # of several marks
            result = xr.decode_cf(xr.Dataset({"<values>": bare})).variables["<values>"]
    result.encoding = {key: item for key, item in variable.encoding.items() if key in COMPRESSION}
    return result


def with_true_sign(variable: xr.Variable) -> xr.Variable:
    """Signed or unsigned, as its attributes say."""
    if not has_other_sign(variable.attrs, variable.dtype):
        return variable
    result = _decoded_by(variable, {"_Unsigned": "true" if variable.dtype.kind == "i" else "false"})
    result.attrs = true_storage(variable.attrs, variable.dtype)[0]
    return result


def decoded(variable: xr.Variable, gaps: tuple[Any, ...] | None = None) -> xr.Variable:
    """Numbers as floats in their own unit, with NaN for `gaps`: by default, for all that it has."""
    variable = with_true_sign(variable)
    attributes, dtype = variable.attrs, variable.dtype
    if gaps is None:
        gaps = declared_gaps(attributes, dtype, "a variable") + unwritten(variable)
    storage: dict[str, Any] = {"missing_value": np.array(gaps)} if gaps else {}
    if is_packed(attributes) or dtype.kind != "f":
        storage |= zip(PACKING, map(np.float64, packing_of(attributes)), strict=True)
    result = _decoded_by(variable.astype(np.uint8) if dtype.kind == "b" else variable, storage)
    stale = *MARKS, *PACKING, *(RANGE if is_packed(attributes) else ())
    result.attrs = {key: value for key, value in attributes.items() if key not in stale}
    return result
