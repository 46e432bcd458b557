"""A CRS for each row: how such a column is read, and how its rows are packed by CRS."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from geokernels._arrays.holders import WITH_NULLS, contents
from geokernels._arrays.libraries import is_instance, kind_of, pd
from geokernels._errors import CRSError
from geokernels._planning.system import System, system

_COUNTED = 1 << 20
"""Whole numbers in a narrower range are counted, and not sorted."""
_MANY_TEXTS = 50_000
"""More are worth the import of pandas."""


def is_per_row(crs: Any) -> bool:
    if type(crs) in (int, str) or crs is None:
        return False
    if isinstance(crs, tuple):  # ("EPSG", 4326) is one CRS
        return not (len(crs) == 2 and isinstance(crs[0], str) and crs[0].isidentifier())
    kind = kind_of(type(crs))
    is_column = isinstance(crs, list) or kind in WITH_NULLS
    return is_column or is_instance(crs, "polars", "Expr") or getattr(crs, "ndim", 0) > 0


def distinct(column: Any) -> tuple[list[Any], np.ndarray]:
    """A column's values, with None for a gap, and each row's place among them."""
    kind = kind_of(type(column))
    # Each library tells its texts and categories apart without making Python objects of them all.
    if kind == "series" and column.dtype.kind == "O" and column.dtype != object:
        which, values = pd.factorize(column)
        return [None, *values], which + 1
    if kind == "polars" and not (column.dtype.is_numeric() or column.dtype.is_object()):
        import polars as pl

        texts = column.unique().drop_nulls().cast(pl.String)
        places = column.cast(pl.Enum(texts)).to_physical().cast(pl.Int32)
        return [None, *texts], (places + 1).fill_null(0).to_numpy()
    if kind in ("arrow", "chunked arrow"):
        coded = (column if kind == "arrow" else column.combine_chunks()).dictionary_encode()
        places = coded.indices.cast("int32").fill_null(-1).to_numpy()
        return [None, *coded.dictionary.to_pylist()], places + 1
    if isinstance(column, list | tuple):
        column = np.fromiter(column, object) if _is_flat(column) else np.array(column, object)
    array = contents(column, "the CRS").array
    array = array.compute() if kind_of(type(array)) == "dask" else array
    values, which = _distinct_in(np.ma.getdata(array).ravel())
    which = which.reshape(array.shape)
    if np.ma.is_masked(array):
        return [*values, None], np.where(array.mask, len(values), which)
    return values, which


def _is_flat(items: Sequence[Any]) -> bool:
    return not (items and isinstance(items[0], list))


def _distinct_in(flat: np.ndarray) -> tuple[list[Any], np.ndarray]:
    if flat.dtype.kind == "f":
        flat = np.where(np.isnan(flat), 0, flat)
        with np.errstate(invalid="ignore"):
            flat = whole if ((whole := flat.astype(np.int64)) == flat).all() else flat
    if flat.dtype.kind in "iu" and flat.size:
        low, high = int(flat.min()), int(flat.max())
        if high - low < min(_COUNTED, 100 * flat.size):
            offsets, is_present = (
                np.subtract(flat, low, dtype=np.intp),
                np.zeros(high - low + 1, bool),
            )
            is_present[offsets] = True
            places = np.cumsum(is_present, dtype=np.int32) - 1
            return (np.flatnonzero(is_present) + low).tolist(), places.take(offsets)
    if flat.size > _MANY_TEXTS and isinstance(flat[0], str):
        with suppress(TypeError):  # a CF mapping among them
            which, texts = pd.factorize(flat.astype(object, copy=False), use_na_sentinel=False)
            return texts.tolist(), which
    if flat.dtype.kind != "O":
        values, which = np.unique(flat, return_inverse=True)
        return values.tolist(), which
    items = flat.tolist()
    # To hash a library's CRS is to write its WKT, and a CF mapping has no hash.
    are_plain = set(map(type, items)) <= {str, int, type(None)}
    keys = items if are_plain else [i if type(i) in (str, int) else (id(i),) for i in items]
    found = dict(zip(keys, items, strict=True))
    numbers = {key: place for place, key in enumerate(found)}
    return list(found.values()), np.fromiter(map(numbers.__getitem__, keys), np.int32, len(keys))


def system_in_cell(cell: Any) -> System | None:
    """None for a gap, a blank, and the 0 or -1 by which databases say that they know no CRS."""
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    if isinstance(cell, str):
        cell = cell.strip() or None
        if cell and cell.removeprefix("-").removesuffix(".0").isdecimal():
            cell = int(cell.removesuffix(".0"))
    if cell is None or is_instance(cell, "pandas.api.typing", "NAType"):
        return None
    if isinstance(cell, bool) or not isinstance(cell, Real):
        return system(cell)
    if cell != cell or cell in (0, -1):
        return None
    if cell % 1:
        raise CRSError(f"{cell} is not the code of a CRS")
    if found := system_of_srid(int(cell)):  # type: ignore[call-overload]
        return found
    return system(int(cell))  # type: ignore[call-overload]  # raises


def system_of_srid(srid: int) -> System | None:
    """An SRID is a database's own number: usually EPSG's, and now and then Esri's."""
    for authority in ("EPSG", "ESRI") if srid > 0 else ():
        try:
            return system(f"{authority}:{srid}")
        except CRSError:
            continue
    return None


def packed(keys: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Each of some small whole numbers, none negative, with the rows that have it, in order."""
    if not len(keys):
        return []
    keys = keys.astype(np.min_scalar_type(int(keys.max())))  # NumPy sorts short ones by counting
    order = keys.argsort(kind="stable")
    ordered = keys.take(order)
    starts = [0, *(np.flatnonzero(ordered[1:] != ordered[:-1]) + 1).tolist(), len(keys)]
    return [(int(ordered[start]), order[start:end]) for start, end in pairwise(starts)]


def pairs_in(ends: Sequence[tuple[list[Any], Any]]) -> tuple[list[list[System] | None], np.ndarray]:
    """From `distinct` of the source and of the target: the pairs that occur, with None for one
    that lacks an end, and each row's place among them."""
    (sources, first), (targets, second) = ends
    joint = np.asarray(first * np.intp(len(targets)) + second if len(targets) > 1 else first)
    numbers, which = _distinct_in(joint.ravel())
    cells = ((sources[n // len(targets)], targets[n % len(targets)]) for n in numbers)
    pairs: list[Any] = [[*map(system_in_cell, pair)] for pair in cells]
    return [pair if all(pair) else None for pair in pairs], which.reshape(joint.shape)
