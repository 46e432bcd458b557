"""Resample values that the loops cannot take as they stand: each as one or more plain variables."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from geokernels._formula import Real, atan2d, sincosd, where
from geokernels._labels.gaps import Validity, packing_of
from geokernels._labels.meanings import Meaning
from geokernels._raster.cell_formulas import on_arrays
from geokernels._raster.nodata import Nodata, nodata_of
from geokernels._raster.resampling.methods import Method, for_classes
from geokernels._raster.variable import RasterVariable

_NAN = Nodata((), np.float64(np.nan), True)
_NO_TIME = np.int64(np.iinfo(np.int64).min)


class Recipe(NamedTuple):
    model: RasterVariable
    """Describes the result."""
    parts: list[RasterVariable]
    """Are resampled."""
    join: Callable[..., Any] = lambda only: only
    """From their arrays, which may be lazy, to the variable's."""


def is_plain(method: Method, meaning: Meaning, dtype: np.dtype) -> bool:
    """Whether the loops can take its values as they stand. A range goes on saying which integers
    are invalid; among new floats it says nothing, so theirs are not even copied."""
    if method.copies:
        return not (meaning.validity and dtype.kind == "f")
    return not (meaning.validity or meaning.kind == "directions" or dtype.kind in "mM")


def recipe_for(variable: RasterVariable) -> Recipe:
    method, dtype, validity = variable.method, variable.source.dtype, variable.validity
    if is_plain(method, variable.meaning._replace(validity=validity), dtype):
        return Recipe(variable, [variable])
    if validity and dtype.kind == "f" and (method.copies or validity.codes):
        variable = variable.mapped(partial(_without_strays, validity), dtype, variable.nodata)
    if method.copies:
        return Recipe(variable, [variable])
    if dtype.kind in "mM":
        ticks = variable.mapped(_ticks, np.int64, Nodata((_NO_TIME,), _NO_TIME, True))
        return Recipe(variable, [ticks], lambda found: found.astype(dtype))
    if validity and validity.codes and not method.mixes:
        # A code may be the mode; and without a range, it has its place among the values.
        validity = None if method is for_classes(method) or validity.low == -np.inf else validity
    valid = _without_invalid(variable, validity) if validity else variable
    is_circular = variable.meaning.kind == "directions" and method.mixes
    recipe = _around_the_circle(valid) if is_circular else Recipe(valid, [valid])
    if not (validity and validity.codes):
        return recipe

    def with_codes(*found: Any) -> Any:
        values = recipe.join(*found[:-1])
        return np.where((values == valid.nodata.fill) | (values != values), found[-1], values)

    codes = variable.replaced(method=for_classes(method))
    return Recipe(codes, [*recipe.parts, codes], with_codes)


def _ticks(times: np.ndarray) -> np.ndarray:
    return times.astype(np.int64)


def _without_strays(validity: Validity, values: np.ndarray) -> np.ndarray:
    is_code = validity._replace(low=-np.inf, high=np.inf).excludes(values)
    return np.where(validity.excludes(values) & ~is_code, np.nan, values)


def _without_invalid(variable: RasterVariable, validity: Validity) -> RasterVariable:
    dtype, (gaps, fill, is_chosen) = variable.source.dtype, variable.nodata
    if dtype.kind == "f":
        mark = dtype.type(np.nan)
    else:
        limits = np.array([nodata_of({}, dtype, None).fill, 0, np.iinfo(dtype).max], dtype)
        mark = dtype.type([*gaps, *limits[validity.excludes(limits)], *validity.codes][0])
        gaps = gaps or (mark,)
    nodata = Nodata(gaps, fill if is_chosen and not validity.codes else mark, True)
    return variable.mapped(partial(validity.masked, mark=mark), dtype, nodata)


def _around_the_circle(variable: RasterVariable) -> Recipe:
    """A result is negative only where it was made from a negative direction."""
    dtype, (gaps, fill, _) = variable.source.dtype, variable.nodata
    scale, offset = map(float, packing_of(variable.source.attrs))
    degrees = 360.0 / variable.meaning.turn
    packing = scale * degrees, offset * degrees
    parts = [
        variable.mapped(partial(_part_of, k, gaps, *packing), np.float64, _NAN) for k in range(3)
    ]

    def join(*found: Any) -> Any:
        (values,) = on_arrays((_direction, *packing), found, 1)
        values = values if dtype.kind == "f" else np.rint(values)
        return np.where(values == values, values, fill).astype(dtype)

    return Recipe(variable, parts, join)


def _on_the_circle(scale: float, offset: float, stored: Real) -> tuple[Real, Real, Real]:
    angle = stored * scale + offset
    return *sincosd(angle), where(angle < 0.0, 1.0, 0.0)


def _part_of(
    number: int, gaps: tuple[Any, ...], scale: float, offset: float, values: np.ndarray
) -> np.ndarray:
    parts = on_arrays((_on_the_circle, scale, offset), [values], 3)
    return np.where(np.isin(values, gaps), np.nan, parts[number])


def _direction(
    scale: float, offset: float, sine: Real, cosine: Real, negative: Real
) -> tuple[Real]:
    angle = atan2d(sine, cosine)
    # What is north but for rounding stays 0, and does not become 360.
    turned = where(angle < -2e-5, angle + 360.0, where(angle < 0.0, 0.0, angle))
    return ((where(negative == 0.0, turned, angle) - offset) / scale,)
