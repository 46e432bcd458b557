"""NumPy's functions, by their names, on the reals, complex numbers and conditions of a formula."""

import math
import operator
from collections.abc import Callable
from typing import Any

from geokernels._formula import analytic
from geokernels._formula import maths as real
from geokernels._formula.complex import Complex
from geokernels._formula.dual import value_of
from geokernels._formula.elementary import polynomial
from geokernels._formula.trace import Mask, Real


def _either(name: str) -> Callable[[Any], Any]:
    on_real, on_complex = getattr(real, name, None) or _acosh, getattr(analytic, name)
    return lambda x: on_complex(x) if isinstance(x, Complex) else on_real(x)


def _acosh(x: Real) -> Real:
    return real.only_where(x >= 1.0, real.asinh(real.sqrt((x - 1.0) * (x + 1.0))))


exp, log, sqrt = map(_either, ("exp", "log", "sqrt"))


def parts(z: Any) -> tuple[Real, Real]:
    return (z.real, z.imag) if isinstance(z, Complex) else (z, 0.0)


def _where(condition: Mask, if_true: Any, if_false: Any) -> Any:
    if isinstance(if_true, Complex) or isinstance(if_false, Complex):
        return Complex(*real.where(condition, parts(if_true), parts(if_false)))
    return real.where(condition, if_true, if_false)


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(base, Complex) or isinstance(exponent, Complex):
        result = exp(exponent * log(Complex(*parts(base))))
        at_zero = (abs(base) == 0.0) & (parts(exponent)[0] > 0.0)
    else:
        result, at_zero = real.power(base, exponent), (base == 0.0) & (exponent > 0.0)
    # Zero to a power, with the infinite or undefined slopes that it may have.
    return _where(at_zero, 0.0 * sqrt(base), result)


def fixed_power(base: Any, exponent: float) -> Any:
    """For a whole or half exponent."""
    whole = base ** math.floor(exponent)
    return whole * sqrt(base) if exponent % 1 else whole


def _cbrt(x: Real) -> Real:
    return real.copysign(_power(abs(x), 1 / 3), x)


def _sign(x: Real) -> Real:
    return real.where(x > 0.0, 1.0, real.where(x < 0.0, -1.0, 0.0 * value_of(x)))


def _trunc(x: Real) -> Real:
    return real.copysign(real.floor(abs(value_of(x))), x)


def _sinc(x: Any) -> Any:
    """Near zero the quotient's derivatives cancel, where a series' do not."""
    angle = x * math.pi
    series = polynomial(angle * angle, [(-1) ** k / math.factorial(2 * k + 1) for k in range(9)])
    return _where(abs(angle) < 0.7, series, _either("sin")(angle) / angle)


_ELEMENTARY = "exp expm1 log log1p sqrt sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh"

OF_ANY_NUMBER: dict[str, Callable[..., Any]] = {
    **{f"arc{n[1:]}" if n[0] == "a" else n: _either(n) for n in _ELEMENTARY.split()},
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "negative": operator.neg,
    "positive": operator.pos,
    "power": _power,
    "square": lambda x: x * x,
    "reciprocal": lambda x: 1.0 / x,
    "exp2": lambda x: exp(x * math.log(2)),
    "log2": lambda x: log(x) * (1 / math.log(2)),
    "log10": lambda x: log(x) * (1 / math.log(10)),
    "conjugate": lambda z: z.conjugate() if isinstance(z, Complex) else z,
    "sinc": _sinc,
    "where": _where,
}
"""The result is complex if an argument is."""

TO_REAL: dict[str, Callable[..., Any]] = {
    "absolute": abs,
    "real": lambda z: parts(z)[0],
    "imag": lambda z: parts(z)[1],
}

OF_REALS: dict[str, Callable[..., Any]] = {
    "arctan2": real.atan2,
    "hypot": real.hypot,
    "fabs": abs,
    "cbrt": _cbrt,
    "copysign": real.copysign,
    "sign": _sign,
    "radians": lambda x: x * real.RADIANS,
    "degrees": lambda x: x * real.DEGREES,
    "minimum": lambda a, b: real.where(b != b, b, real.minimum(a, b)),
    "maximum": lambda a, b: real.where(b != b, b, real.maximum(a, b)),
    "fmin": lambda a, b: real.where(a != a, b, real.minimum(a, b)),
    "fmax": lambda a, b: real.where(a != a, b, real.maximum(a, b)),
    "floor": real.floor,
    "ceil": lambda x: -real.floor(-x),
    "rint": real.rint,
    "trunc": _trunc,
    "floor_divide": lambda a, b: real.floor(a / b),
    "remainder": lambda a, b: a - b * real.floor(a / b),
    "fmod": lambda a, b: a - b * _trunc(a / b),
}

TESTS: dict[str, Callable[..., Any]] = {
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "isnan": lambda x: x != x,
    "isfinite": real.is_finite,
}
"""From reals to a condition."""

LOGIC: dict[str, Callable[..., Any]] = {
    "logical_and": operator.and_,
    "logical_or": operator.or_,
    "logical_xor": operator.xor,
    "logical_not": lambda condition: condition ^ True,
}

BY_NAME = {**OF_ANY_NUMBER, **TO_REAL, **OF_REALS, **TESTS, **LOGIC}
