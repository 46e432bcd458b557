"""References of the Military Grid Reference System."""

from __future__ import annotations

from functools import cache, partial
from numbers import Integral
from typing import overload

import numpy as np

from geokernels._arrays.adapter import ArrayFunction
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.georeference import with_system
from geokernels._arrays.holders import converted
from geokernels._arrays.labels import Frames
from geokernels._arrays.libraries import is_dataarray, is_lazy_series
from geokernels._arrays.quantity import LATITUDE, LONGITUDE, Quantity
from geokernels._arrays.texts import number_pairs
from geokernels._arrays.values import in_unit
from geokernels._docstrings import documented, documented_like
from geokernels._engine.kernel import Kernel
from geokernels._errors import CRSError, InputError
from geokernels._planning.system import system
from geokernels._points.ellipsoid.figure import spheroid_of
from geokernels._points.ellipsoid.label_checks import lonlat_label, spheroid_for
from geokernels._points.utm import mgrs_formulas, mgrs_text
from geokernels._points.utm.formulas import UtmZones
from geokernels._types import Array, Errors

_REFERENCE = Quantity("mgrs", None, "MGRS grid reference")


@cache
def _function(inverse: bool) -> ArrayFunction:
    zones, moves = UtmZones(spheroid_of("WGS84")), Frames(moves=True)
    if inverse:
        (reach,) = Kernel(mgrs_formulas.reaches_band, zones, inputs=3)(
            *np.indices(mgrs_formulas.SQUARES)
        )
        kernel = Kernel(mgrs_formulas.decode, zones, (reach == 1).astype(np.int32), inputs=2)
        return ArrayFunction(kernel, [_REFERENCE] * 2, [LONGITUDE, LATITUDE], moves)
    kernel = Kernel(mgrs_formulas.encode, zones, inputs=2)
    return ArrayFunction(kernel, [LONGITUDE, LATITUDE], [_REFERENCE], moves)


@overload
def to_mgrs(  # type: ignore[overload-overlap]  # `Array` covers floats too
    lon: float, lat: float, *, digits: int = ..., errors: Errors = ..., threads: int | None = ...
) -> str: ...
@overload
def to_mgrs(
    lon: Array | float,
    lat: Array | float,
    *,
    digits: int = ...,
    errors: Errors = ...,
    threads: int | None = ...,
) -> Array: ...
@documented
@takes_expressions
def to_mgrs(
    lon: Array | float,
    lat: Array | float,
    *,
    digits: int = 5,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array | str:
    """The MGRS grid reference of the square that holds each point, on WGS 84.

    Parameters
    ----------
    digits : int, default 5
        Those of the easting, and of the northing: from 0 for a square of 100 km to 5 for one of
        1 m. They are truncated, not rounded.

    Returns
    -------
    str or array of str
        Without spaces. The zone has two digits, and the polar grids have none. A bad point
        gives "".

    References
    ----------
    NGA.STND.0037 (2014), Universal Grids and Grid Reference Systems.

    Examples
    --------
    >>> gk.to_mgrs(9.0, 45.0), gk.to_mgrs(0.0, 90.0, digits=2)
    ('32TNQ0000082950', 'ZAH0000')
    """
    if isinstance(digits, bool) or not isinstance(digits, Integral) or not 0 <= digits <= 5:
        raise InputError(f"digits must be a whole number from 0 to 5, not {digits!r:.60}")
    if label := lonlat_label(lon, lat, greenwich=True, stated=True):
        own, wanted = spheroid_for(None, label), spheroid_of("WGS84")
        if abs(own.a - wanted.a) + own.a * abs(own.f - wanted.f) > 1e-3:
            raise CRSError(
                f"the data is labelled as {label.name!r}, but MGRS is on WGS 84: convert it with "
                "gk.transform(lon, lat, target=4326)"
            )
    (codes,) = _function(False)(lon, lat, errors=errors, threads=threads)
    texts = converted(
        codes,
        partial(mgrs_text.spell, digits=int(digits), threads=threads),
        read=partial(in_unit, quantity=_REFERENCE),
        dtype=object if is_lazy_series(codes) else np.dtype(f"U{5 + 2 * digits}"),
    )
    return texts.item() if type(texts) is np.ndarray and texts.ndim == 0 else texts


@overload
def from_mgrs(
    text: str | bytes, *, errors: Errors = ..., threads: int | None = ...
) -> tuple[float, float]: ...
@overload
def from_mgrs(
    text: Array, *, errors: Errors = ..., threads: int | None = ...
) -> tuple[Array, Array]: ...
@documented_like(to_mgrs)
@takes_expressions
def from_mgrs(
    text: Array | str | bytes, *, errors: Errors = "nan", threads: int | None = None
) -> tuple[Array | float, Array | float]:
    """The centre of the square that an MGRS grid reference names.

    Parameters
    ----------
    text : str or array of str
        Such as "32UNA7166639109" or "4q fj 123 678", of any precision. Other text, and a 100 km
        square that does not exist in its band, is a bad point.

    Returns
    -------
    lon, lat : float or array
        Degrees east and north, on WGS 84.

    Examples
    --------
    >>> [round(each, 4) for each in gk.from_mgrs("32T NQ 00000 82950")]
    [9.0, 45.0]
    """
    numbers = number_pairs(text, "text", partial(mgrs_text.parse, threads=threads))
    lon, lat = _function(True)(*numbers, errors=errors, threads=threads)
    if is_dataarray(lon):
        lon, lat = (with_system(each, system(4326)) for each in (lon, lat))
    return lon, lat
