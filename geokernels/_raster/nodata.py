"""The gaps of a raster, and the value that fills those of its result."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from geokernels._errors import InputError
from geokernels._labels.gaps import as_type, declared_gaps, declared_marks
from geokernels._messages import Cure


class Nodata(NamedTuple):
    gaps: tuple[Any, ...]
    """The source's, NaN aside."""
    fill: Any
    """The result's. None only for a finished one that has no gap, and no value to spare."""
    is_chosen: bool
    """Whether the fill is the user's or the source's, and not just our default."""


class FillIsData(InputError):
    """A valid cell equals a fill that nobody chose."""


def nodata_of(
    attributes: Mapping[Hashable, Any],
    dtype: np.dtype,
    wanted: Any,
    unwritten: tuple[Any, ...] = (),
) -> Nodata:
    held = declared_marks(attributes, dtype, "the raster")
    held += unwritten if dtype.kind in "iu" else ()
    gaps = declared_gaps(attributes, dtype, "the raster") + unwritten
    if wanted is None:
        return Nodata(gaps, held[0] if held else _default_fill(dtype), bool(held))
    if (fill := as_type(wanted, dtype)) is None:
        raise InputError(
            f"the nodata value {wanted!r} does not fit the data type {dtype}: ",
            Cure("give {nodata} one that does, or "),
            "convert the data with .astype()",
        )
    return Nodata(gaps, fill, True)


def free_fill(pieces: Iterable[np.ndarray], dtype: np.dtype) -> Any:
    """The integer nearest the default fill that no piece holds; or else `wider_fill`."""
    default, count = _default_fill(dtype), 256 ** min(dtype.itemsize, 2)
    is_used = np.zeros(count, bool)
    for values in pieces:
        distances = (np.asarray(values) ^ default).astype(f"u{dtype.itemsize}", copy=False)
        is_used[distances if dtype.itemsize <= 2 else distances[distances < count]] = True
        if is_used.all():
            return wider_fill(dtype)
    return default ^ is_used.argmin().astype(dtype)


def wider_fill(dtype: np.dtype) -> Any:
    """One that is free whatever the values are, as it has the next type. 64 bits stay."""
    return _default_fill(np.dtype(f"i{2 * dtype.itemsize}") if dtype.itemsize < 8 else dtype)


def _default_fill(dtype: np.dtype) -> Any:
    """For numbers, rioxarray's."""
    if dtype.kind in "iu":
        return dtype.type(np.iinfo(dtype).min if dtype.kind == "i" else np.iinfo(dtype).max)
    if dtype.kind in "fcmM":
        return np.array("NaT" if dtype.kind in "mM" else np.nan, dtype)[()]
    return np.zeros((), dtype)[()] if dtype.kind != "O" else np.nan
