"""Angles as surveyors write them: other units, and degrees, minutes and seconds."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache, partial
from numbers import Integral, Real
from typing import Any, Literal, TypeAlias, overload

import numpy as np

from geokernels._arrays.adapter import ArrayFunction, check_errors
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.holders import contents, converted
from geokernels._arrays.quantity import Quantity
from geokernels._arrays.values import has_holders, in_unit
from geokernels._docstrings import documented
from geokernels._engine.kernel import Kernel
from geokernels._errors import DomainError, InputError, UnitsError
from geokernels._labels.units import DEGREE, RADIAN, read_unit, unit_of_size, units_in_a_turn
from geokernels._limits import MOST_ANGLE_DECIMALS
from geokernels._points.angles.text import read_angle
from geokernels._types import Array, Errors

Style: TypeAlias = Literal["dms", "dm", "hms"]
Hemispheres: TypeAlias = Literal["NS", "EW"]

_STYLES = {"dms": "°'\"", "dm": "°'", "hms": "hms"}
_DEGREES = Quantity("degrees", DEGREE)


def _units_in_a_turn(name: str) -> float:
    if count := units_in_a_turn(str(name), read_unit):
        return count
    raise UnitsError(
        f"{name!r} is no unit of angle: use degrees, radians, grads, centesimal_seconds, "
        "arcminutes, arcseconds or hours"
    )


def _rescaled(times: Any, over: Any, angle: Any) -> Any:
    return angle * times / over


@lru_cache(maxsize=64)
def _converter(old: float, new: float) -> ArrayFunction:
    # In lowest terms, so that 37 grads are 37 * 9 / 10 degrees, rounded once.
    common = math.gcd(int(old), int(new)) if old % 1 == new % 1 == 0 else old if old == new else 1
    kernel = Kernel(_rescaled, new / common, old / common, inputs=1)
    value, angle = (
        Quantity(name, unit_of_size(RADIAN, math.tau / count), "angle")
        for name, count in (("value", old), ("angle", new))
    )
    return ArrayFunction(kernel, [value], [angle])


@documented
@takes_expressions
def convert_angle(
    value: Array | float,
    from_unit: str,
    to_unit: str,
    *,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """An angle in another unit.

    Parameters
    ----------
    value : float or array
        The angle. A `units` attribute on it is trusted over `from_unit`.
    from_unit, to_unit : str
        "degrees", "radians", "grads" ("gon"), "centesimal_seconds" ("dmgr"), "arcminutes",
        "arcseconds" or "hours".

    Returns
    -------
    float or array
        The angle in `to_unit`.
    """
    convert = _converter(_units_in_a_turn(from_unit), _units_in_a_turn(to_unit))
    return convert(value, errors=errors, threads=threads)[0]


@overload
def parse_angle(text: str | bytes, *, errors: Errors = ...) -> float: ...
@overload
def parse_angle(text: Array, *, errors: Errors = ...) -> Array: ...
@documented
@takes_expressions
def parse_angle(text: Array | str | bytes, *, errors: Errors = "nan") -> Array | float:
    """Read angles from text, such as degrees, minutes and seconds (DMS).

    Parameters
    ----------
    text : str or array of str
        Such as `36°48'12.5"N`, `-0 30 00` or `40.92 gr`.
    errors : {"nan", "raise"}, default "nan"
        Whether a text that is no angle gives NaN, or a `DomainError` that says why.

    Returns
    -------
    float or array
        Degrees. South and west are negative.

    Examples
    --------
    >>> gk.parse_angle("36°45'S")
    -36.75
    """
    check_errors(errors)
    parse = partial(_parse, strict=errors == "raise")
    return _single(converted(text, parse, read=_texts, units=DEGREE.name))


@overload
def format_angle(
    degrees: float,
    *,
    decimals: int = ...,
    style: Style = ...,
    hemispheres: Hemispheres | None = ...,
) -> str: ...
@overload
def format_angle(
    degrees: Array,
    *,
    decimals: int = ...,
    style: Style = ...,
    hemispheres: Hemispheres | None = ...,
) -> Array: ...
@documented
@takes_expressions
def format_angle(
    degrees: Array | float,
    *,
    decimals: int = 2,
    style: Style = "dms",
    hemispheres: Hemispheres | None = None,
) -> Array | str:
    """Write angles as text, such as `36°48'12.50"`, which `parse_angle` reads back.

    Parameters
    ----------
    degrees : float or array
        The angles in degrees.
    decimals : int, default 2
        The decimals of the last part, from 0 to 12.
    style : {"dms", "dm", "hms"}, default "dms"
        Degrees, minutes and seconds; degrees and decimal minutes; or hours, minutes and seconds.
    hemispheres : {"NS", "EW"}, optional
        The letters to write in place of the sign.

    Returns
    -------
    str or array of str
        NaN gives "".
    """
    if style not in _STYLES:
        raise InputError(f'style must be "dms", "dm" or "hms", not {style!r}')
    if hemispheres not in (None, "NS", "EW"):
        raise InputError(f'hemispheres must be "NS", "EW" or None, not {hemispheres!r}')
    if not isinstance(decimals, Integral) or not 0 <= decimals <= MOST_ANGLE_DECIMALS:
        raise InputError(
            f"decimals must be a whole number from 0 to {MOST_ANGLE_DECIMALS}, not {decimals!r}"
        )
    spell = partial(_spell, decimals=int(decimals), style=style, hemispheres=hemispheres)
    read = partial(in_unit, quantity=_DEGREES)
    return _single(converted(degrees, partial(_format, spell=spell), read=read, dtype=object))


def _parse(texts: np.ndarray, strict: bool) -> np.ndarray:
    degrees, faults = np.full(texts.shape, np.nan), []
    for index, text in np.ndenumerate(texts):
        try:
            if isinstance(text, Real) and math.isfinite(text):
                degrees[index] = text
            else:
                degrees[index], _ = read_angle(
                    text.decode() if isinstance(text, bytes) else f"{text}"
                )
        except ValueError as reason:
            faults.append((index or (0,), text, reason))
    if strict and faults:
        index, text, why = faults[0]
        raise DomainError(
            f"{len(faults)} of {texts.size} texts are no angles; the first is at index "
            f"{index[0] if len(index) == 1 else index}: {str(text)!r:.60} {why}"
        )
    return degrees


def _format(angles: np.ndarray, spell: Callable[[float], str]) -> np.ndarray:
    degrees = angles.astype(np.float64).ravel()
    return np.array([spell(each) for each in degrees.tolist()], object).reshape(angles.shape)


def _spell(degrees: float, decimals: int, style: str, hemispheres: str | None) -> str:
    marks, tick = _STYLES[style], 10**decimals
    size = abs(degrees) * {"dms": 3600, "dm": 60, "hms": 240}[style] * tick
    if not math.isfinite(size):
        return ""
    ticks = round(size)  # before it is split, so that 59.999 seconds carry
    whole, fraction = divmod(ticks, tick)
    text = f".{fraction:0{decimals}}" if decimals else ""
    for mark in marks[:0:-1]:
        whole, part = divmod(whole, 60)
        text = f"{part:02}{text}{mark}" if mark == marks[-1] else f"{part:02}{mark}{text}"
    text, negative = f"{whole}{marks[0]}{text}", degrees < 0 and ticks > 0
    return text + hemispheres[negative] if hemispheres else "-" * negative + text


def _texts(value: Any) -> Any:
    """Numbers are degrees, unless they state another unit."""
    if isinstance(value, list | tuple) and has_holders(value):
        items: Any = np.ma.stack([np.ma.asarray(_texts(item), object) for item in value])
        return items if np.ma.is_masked(items) else items.data
    array, unit = contents(value, "text")
    return in_unit(value, _DEGREES) if unit is not None and array.dtype.kind in "fiu" else array


def _single(result: Any) -> Any:
    return result.item() if type(result) is np.ndarray and result.ndim == 0 else result
