"""Newton's method for projections that are defined by their forward formula alone.

Dual numbers supply the slopes, so the inverse is that of the very formula. Each function gives NaN
where the method does not converge.
"""

from collections.abc import Callable

from geokernels._formula import (
    Complex,
    Mask,
    Real,
    clip,
    iterate,
    only_where,
    value_of,
    variables,
    where,
    where_rare,
)
from geokernels._kernels.core.angle import Angle, wrap_degrees
from geokernels._kernels.projections import MapProjection

_SAME_PLACE = 1e-7  # degrees: a centimetre
_CLOSE = 1e-9  # the step from a miss this small leaves one of about its square
_LIMIT = 20


def unfolded(
    projection: MapProjection, place: tuple[Angle, Angle], image: tuple[Real, Real], is_far: Mask
) -> tuple[Real, Real]:
    """NaN beyond a fold, where the image is another place's. Only far places are tried."""
    (lon, lat), (x, y) = place, image

    def if_it_comes_back() -> Real:
        east, north = projection.inverse(value_of(x), value_of(y))
        aside = wrap_degrees(east.degrees - value_of(lon.degrees)) * value_of(lat.cos)
        return only_where(abs(aside) + abs(north.degrees - value_of(lat.degrees)) < _SAME_PLACE, x)

    return where_rare(is_far, if_it_comes_back, x), y


def with_slope(function: Callable[[Real], Real], argument: Real) -> tuple[Real, Real]:
    (variable,) = variables(argument)
    value, (slope,) = variable.split(function(variable))
    return value, slope


def invert(function: Callable[[Real], Real], target: Real, start: Real) -> Real:
    def step(guess: Real) -> tuple[tuple[Real], Real]:
        value, slope = with_slope(function, guess)
        return (guess - (value - target) / slope,), value - target

    return iterate(step, (start,), tolerance=_CLOSE, limit=_LIMIT)[0]


def invert_rising(function: Callable[[Real], Real], target: Real, start: Real) -> Real:
    """For a function that rises on [0, 1], however unevenly; beyond its range, the nearer end.

    Where Newton's step leaves the interval that holds the root, that interval is halved.
    """

    def step(guess: Real, low: Real, high: Real) -> tuple[tuple[Real, ...], Real]:
        value, slope = with_slope(function, guess)
        here = value_of(guess)
        low, high = where(value < target, (here, high), (low, here))
        better = guess - (value - target) / slope
        inside = (better >= low) & (better <= high)
        left = where(inside, abs(better - guess), (high - low) * 1e5)
        return (where(inside, better, 0.5 * (low + high)), low, high), left

    return iterate(step, (start, 0.0, 1.0), tolerance=_CLOSE, limit=80)[0]


def invert_analytic(
    function: Callable[[Complex], Complex], target: Complex, start: Complex
) -> Complex:
    """One derivative is all that a conformal map has."""

    def step(real: Real, imag: Real) -> tuple[tuple[Real, Real], Real]:
        (variable,) = variables(real)
        image = function(Complex(variable, imag))
        (u, (du,)), (v, (dv,)) = variable.split(image.real), variable.split(image.imag)
        miss = Complex(u, v) - target
        change = miss / Complex(du, dv)
        return (real - change.real, imag - change.imag), miss.norm_squared

    return Complex(*iterate(step, (start.real, start.imag), tolerance=_CLOSE**2, limit=_LIMIT))


def invert_map(
    function: Callable[[Real, Real], tuple[Real, Real]],
    target: tuple[Real, Real],
    start: tuple[Real, Real],
    stride: float | None = None,
) -> tuple[Real, Real]:
    """`stride` limits each step, for a start so rough that a whole one may overshoot."""

    def step(first: Real, second: Real) -> tuple[tuple[Real, Real], Real]:
        pair = variables(first, second)
        (x, (x_1, x_2)), (y, (y_1, y_2)) = map(pair[0].split, function(*pair))
        dx, dy = x - target[0], y - target[1]
        miss = dx * dx + dy * dy
        # At a pole the Jacobian is singular, and would turn rounding errors into steps.
        gain = where(miss < 1e-31, 0.0, 1.0 / (x_1 * y_2 - x_2 * y_1))
        changes = [gain * (y_2 * dx - x_2 * dy), gain * (x_1 * dy - y_1 * dx)]
        if stride:
            changes = [clip(change, -stride, stride) for change in changes]
        return (first - changes[0], second - changes[1]), miss

    first, second = iterate(step, start, tolerance=_CLOSE**2, limit=_LIMIT)
    return first, second
