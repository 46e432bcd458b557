"""Newton's method for projections that are defined by their forward formula alone.

Dual numbers supply the slopes, so the inverse is that of the very formula. Each function gives NaN
where the method does not converge.
"""

from collections.abc import Callable

from geokernels._formula import Complex, Real, clip, iterate, value_of, variables, where
from geokernels._messages import Message

FOLDED = Message(
    "some points are so far from the origin that the series which defines this projection is no "
    "longer a map, and they may not come back from it: use a projection centred nearer to them",
)

_CLOSE = 1e-9  # the step from a miss this small leaves one of about its square
_LIMIT = 20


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
