"""The functions that formulas are written in.

Each takes floats and arrays (for constants), `Lanes` (for the compiled loop) and `Dual` numbers
(for derivatives), so one formula serves all three.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from geokernels._formula import elementary
from geokernels._formula.dual import Dual, outermost, value_of
from geokernels._formula.trace import (
    Lanes,
    Mask,
    Real,
    bits_of,
    current,
    from_bits,
    instruction,
    is_constant,
    select,
    with_sign_of,
)

RADIANS = math.pi / 180
"""Radians in a degree."""
DEGREES = 180 / math.pi
"""Degrees in a radian."""


def _function(
    on_floats: Callable[..., Any], on_lanes: Callable[..., Any], slopes: Callable[..., Any]
) -> Callable[..., Any]:
    """Join a function's three forms. `slopes(result, *arguments)` has one entry an argument,
    or, for a function of one argument with two results, one a result."""

    def function(*arguments: Real) -> Any:
        if (top := outermost(arguments)) is not None:
            values = [top.split(argument)[0] for argument in arguments]
            result = function(*values)
            if not isinstance(result, tuple):
                return top.chain(result, slopes(result, *values), arguments)
            pairs = zip(result, slopes(result, *values), strict=True)
            return tuple(top.chain(value, [slope], arguments) for value, slope in pairs)
        if not any(isinstance(argument, Lanes) for argument in arguments):
            return on_floats(*arguments)
        lanes = [a if isinstance(a, Lanes) else from_bits(bits_of(a)) for a in arguments]
        known, key = current().known, (on_lanes, *(argument.name for argument in lanes))
        if key not in known:
            known[key] = on_lanes(*lanes)
        return known[key]

    return function


def _sincosd_of_floats(degrees: Real) -> tuple[Real, Real]:
    quadrant = np.rint(abs(degrees) / 90)
    rest = np.radians(abs(degrees) - 90 * quadrant)
    sine, cosine = np.sin(rest), np.cos(rest)
    sine, cosine = where(quadrant % 2 == 1, (cosine, 0.0 - sine), (sine, cosine))
    sine, cosine = where(quadrant % 4 >= 2, (0.0 - sine, 0.0 - cosine), (sine, cosine))
    return sine * np.copysign(1.0, degrees), cosine


def _atan2_slopes(unit: float, _: Real, y: Real, x: Real) -> tuple[Real, Real]:
    scale = unit / (x * x + y * y)
    return x * scale, -y * scale


sqrt = _function(np.sqrt, partial(instruction, "sqrt"), lambda r, x: [0.5 / r])
rint = _function(np.rint, partial(instruction, "rint"), lambda r, x: [0.0])
floor = _function(np.floor, partial(instruction, "floor"), lambda r, x: [0.0])
fma = _function(
    lambda a, b, c: a * b + c, partial(instruction, "fma"), lambda r, a, b, c: [b, a, 1.0]
)
sincos = _function(lambda x: (np.sin(x), np.cos(x)), elementary.sincos, lambda r, x: [r[1], -r[0]])
sincosd = _function(
    _sincosd_of_floats, elementary.sincosd, lambda r, x: [RADIANS * r[1], -RADIANS * r[0]]
)
sincosd_of_latitude = _function(
    _sincosd_of_floats,
    elementary.sincosd_of_latitude,
    lambda r, x: [RADIANS * r[1], -RADIANS * r[0]],
)
"""`sincosd`, for angles that are known to be within 90 degrees of zero, or NaN."""
atan2 = _function(np.arctan2, elementary.atan2, partial(_atan2_slopes, 1.0))
atan2d = _function(
    lambda y, x: np.degrees(np.arctan2(y, x)), elementary.atan2d, partial(_atan2_slopes, DEGREES)
)
asin = _function(np.arcsin, elementary.asin, lambda r, x: [1.0 / sqrt((1.0 - x) * (1.0 + x))])
acos = _function(np.arccos, elementary.acos, lambda r, x: [-1.0 / sqrt((1.0 - x) * (1.0 + x))])
exp = _function(np.exp, elementary.exp, lambda r, x: [r])
expm1 = _function(np.expm1, elementary.expm1, lambda r, x: [r + 1.0])
exp_and_expm1 = _function(
    lambda x: (np.exp(x), np.expm1(x)), elementary.exp_and_expm1, lambda r, x: [r[0], r[0]]
)
"""Both for the price of one, for arguments within 700 of zero."""
log = _function(np.log, elementary.log, lambda r, x: [1.0 / x])
log1p = _function(np.log1p, elementary.log1p, lambda r, x: [1.0 / (1.0 + x)])
sinhcosh = _function(lambda x: (np.sinh(x), np.cosh(x)), elementary.sinhcosh, lambda r, x: r[::-1])
tanh = _function(np.tanh, elementary.tanh, lambda r, x: [1.0 / cosh(x) ** 2])
asinh = _function(np.arcsinh, elementary.asinh, lambda r, x: [1.0 / sqrt(1.0 + x * x)])
atanh = _function(np.arctanh, elementary.atanh, lambda r, x: [1.0 / ((1.0 - x) * (1.0 + x))])
atanh_sine = _function(
    lambda sine, cosine_squared: np.arcsinh(sine / np.sqrt(cosine_squared)),
    elementary.atanh_sine,
    lambda r, sine, cosine_squared: [1.0 / cosine_squared, 0.0],
)
"""atanh(sine), given also 1 - sine^2: fast, and good to 3e-16 plus 2 ulp up to the pole."""


def copysign(magnitude: Real, sign: Real) -> Real:
    sign = value_of(sign)
    if isinstance(magnitude, Dual):
        return abs(magnitude) * copysign(1.0, sign)
    return with_sign_of(magnitude, sign)


def where(condition: Mask, if_true: Any, if_false: Any) -> Any:
    """Choose point by point, between reals or tuples of them. Both sides are computed."""
    if isinstance(condition, bool | np.bool_):
        return if_true if condition else if_false
    if isinstance(if_true, tuple):
        return tuple(where(condition, *pair) for pair in zip(if_true, if_false, strict=True))
    if (top := outermost((if_true, if_false))) is not None:
        value, partials = where(condition, top.split(if_true), top.split(if_false))
        return Dual(value, partials, top.level)
    if is_constant(if_true, 0) and is_constant(if_false, 0):
        return 0.0
    return (select if isinstance(condition, Lanes) else np.where)(condition, if_true, if_false)


def only_where(in_domain: Mask, value: Real) -> Real:
    """NaN outside the domain. One NaN among its results makes a point a bad one."""
    return where(in_domain, value, math.nan)


def minimum(value: Real, limit: Real) -> Real:
    """The smaller; a NaN `value` stays NaN."""
    return where(value > limit, limit, value)


def maximum(value: Real, limit: Real) -> Real:
    """The larger; a NaN `value` stays NaN."""
    return where(value < limit, limit, value)


def clip(value: Real, low: Real, high: Real) -> Real:
    return minimum(maximum(value, low), high)


def is_finite(value: Real) -> Mask:
    return abs(value_of(value)) < math.inf


def hypot(x: Real, y: Real) -> Real:
    """Without guards: for lengths between 1e-150 and 1e150, and zero."""
    return sqrt(x * x + y * y)


def sin(radians: Real) -> Real:
    return sincos(radians)[0]


def cos(radians: Real) -> Real:
    return sincos(radians)[1]


def tan(radians: Real) -> Real:
    return sin(radians) / cos(radians)


def atan(x: Real) -> Real:
    return atan2(x, 1.0)


def sinh(x: Real) -> Real:
    return sinhcosh(x)[0]


def cosh(x: Real) -> Real:
    return sinhcosh(x)[1]


def power(base: Real, exponent: Real) -> Real:
    """For a positive base; the relative error grows with the result's logarithm."""
    return exp(exponent * log(base))
