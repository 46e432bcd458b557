"""The gaps of a raster, and the value that fills those of its result."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from geokernels._errors import InputError
from geokernels._labels.gaps import as_type, declared_gaps, declared_marks
from geokernels._messages import Cure


class Nodata(NamedTuple):
    gaps: tuple[Any, ...]
    """The source's, NaN aside."""
    fill: Any
    """The result's."""
    is_chosen: bool
    """Whether the fill is the user's or the source's, and not just our default."""


def nodata_of(attributes: Mapping[Hashable, Any], dtype: np.dtype, wanted: Any) -> Nodata:
    held = declared_marks(attributes, dtype, "the raster")
    gaps = declared_gaps(attributes, dtype, "the raster")
    if wanted is None:
        return Nodata(gaps, held[0] if held else _default_fill(dtype), bool(held))
    if (fill := as_type(wanted, dtype)) is None:
        raise InputError(
            f"the nodata value {wanted!r} does not fit the data type {dtype}: ",
            Cure("give {nodata} one that does, or "),
            "convert the data with .astype()",
        )
    return Nodata(gaps, fill, True)


def _default_fill(dtype: np.dtype) -> Any:
    """For numbers, rioxarray's."""
    if dtype.kind in "iu":
        return dtype.type(np.iinfo(dtype).min if dtype.kind == "i" else np.iinfo(dtype).max)
    if dtype.kind in "fcmM":
        return np.array("NaT" if dtype.kind in "mM" else np.nan, dtype)[()]
    return np.zeros((), dtype)[()] if dtype.kind != "O" else np.nan
