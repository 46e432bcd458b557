"""Elementary functions on `Lanes`: a call to the maths library would be scalar.

Each reduces its argument to a short interval and sums a near-minimax polynomial there.
A vector whose arguments all lie in that interval takes a shortcut past the reduction.
"""

import math
import sys
from collections.abc import Callable, Sequence

from geokernels._formula import coefficients as fit
from geokernels._formula.trace import Lanes, Real, bits_of, from_bits, instruction, select, shortcut

# Adding this rounds to a whole number, and leaves that number in the sum's low bits.
_ROUNDER = 1.5 * 2.0**52
_SIGN_BIT = -(2**63)
_LARGEST = sys.float_info.max
_RADIANS = math.pi / 180
# Beyond this, neighbouring floats are too far apart for an angle to mean much.
_LARGEST_ANGLE = 2.0**40


def _fma(a: Real, b: Real, c: Real) -> Lanes:
    return instruction("fma", a, b, c)


def polynomial(x: Real, coefficients: Sequence[Real]) -> Real:
    """c0 + c1 x + c2 x^2 + ..., by Horner's rule, for any kind of number."""
    total = coefficients[-1] if len(coefficients) else 0.0
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total


def _in_two_chains(x: Lanes, coefficients: Sequence[float]) -> Real:
    """The even and the odd powers side by side, which halves the wait for a long polynomial."""
    square, sums = x * x, list[Real](coefficients[-2:])
    for coefficient in coefficients[-3::-1]:
        sums = [sums[1] * square + coefficient, sums[0]]
    return _fma(sums[1], x, sums[0])


def _with_sign(magnitude: Real, sign: Real) -> Lanes:
    return instruction("copysign", magnitude, sign)


def _odd_series(x: Lanes, tail: Sequence[float]) -> Lanes:
    # Adding zero makes a negative zero positive, so that the sum has the sign of a zero x.
    return _fma(x, _fma(x * x, polynomial(x * x, tail), 0.0), x)


def _odd_and_even(x: Lanes, odd: Sequence[float], even: Sequence[float]) -> tuple[Lanes, Lanes]:
    """x + x^3 P(x^2) and Q(x^2), for a Q that is one term longer, summed in step."""
    square = x * x
    first, second = odd[-1], even[-1] * square + even[-2]
    for odd_term, even_term in zip(odd[-2::-1], even[-3::-1], strict=True):
        first, second = first * square + odd_term, second * square + even_term
    return _fma(x, _fma(square, first, 0.0), x), second


def _sincos_near_zero(radians: Lanes) -> tuple[Lanes, Lanes]:
    sine, tail = _odd_and_even(radians, fit.SIN, fit.COS)
    return sine, _fma(radians * radians, tail, 1.0)


def _signed(value: Lanes, sign: Lanes) -> Lanes:
    """Negated where the top bit of the integer `sign` is set."""
    return from_bits(bits_of(value) ^ (sign & _SIGN_BIT))


def _sincos_of_quadrant(angle: Lanes, rest: Lanes, rounded: Lanes) -> tuple[Lanes, Lanes]:
    """|angle| is the rest plus the quadrants in `rounded`. A zero sine has the angle's sign."""
    sine, cosine = _sincos_near_zero(select(abs(angle) < _LARGEST_ANGLE, rest, math.nan))
    odd, half_turn = bits_of(rounded) << 63, bits_of(rounded) << 62
    sine, cosine = select(odd < 0, cosine, sine), select(odd < 0, sine, cosine)
    sine, cosine = _signed(sine, half_turn), _signed(cosine, half_turn ^ odd)
    return _signed(_fma(sine, 1.0, 0.0), bits_of(angle)), _fma(cosine, 1.0, 0.0)


def sincos(radians: Lanes) -> tuple[Lanes, Lanes]:
    def general() -> tuple[Lanes, Lanes]:
        rounded, rest = _fma(abs(radians), 2 / math.pi, _ROUNDER), abs(radians)
        for part in fit.HALF_PI:
            rest = _fma(rounded - _ROUNDER, -part, rest)
        return _sincos_of_quadrant(radians, rest, rounded)

    return shortcut(abs(radians) > 0.785, lambda: _sincos_near_zero(radians), general)


def sincosd(degrees: Lanes) -> tuple[Lanes, Lanes]:
    def general() -> tuple[Lanes, Lanes]:
        rounded = _fma(abs(degrees), 1 / 90, _ROUNDER)
        rest = _fma(rounded - _ROUNDER, -90.0, abs(degrees))  # exact
        return _sincos_of_quadrant(degrees, rest * _RADIANS, rounded)

    return shortcut(abs(degrees) >= 45.0, lambda: _sincos_near_zero(degrees * _RADIANS), general)


def sincosd_of_latitude(degrees: Lanes) -> tuple[Lanes, Lanes]:
    """`sincosd` from -90 to 90, where there are no quadrants to count."""
    size, from_pole = abs(degrees), 90.0 - abs(degrees)
    sine, cosine = _sincos_near_zero(select(size < from_pole, size, from_pole) * _RADIANS)
    steep = size >= 45.0
    return _signed(select(steep, cosine, sine), bits_of(degrees)), select(steep, sine, cosine)


def _octant(y: Lanes, x: Lanes) -> tuple[Lanes, Lanes]:
    """Whole eighths of a turn, and the tangent of the rest, that add up to atan2(|y|, x)."""
    across, along = abs(y), abs(x)
    low, high = select(along < across, along, across), select(along < across, across, along)
    half = 0.5 * high
    folded = low > select(half < _LARGEST, half, _LARGEST)
    tangent = select(folded, 0.5 * low - half, low) / select(folded, 0.5 * low + half, high)
    tangent = select(low == high, 0.0, tangent)  # 0/0 and inf/inf
    steep = low < across
    eighths = select(folded, 1.0, select(steep, 2.0, 0.0))
    tangent = _signed(tangent, bits_of(x) ^ bits_of(select(steep, -0.0, 0.0)))
    return select(bits_of(x) < 0, 4.0 - eighths, eighths), tangent


def _atan2(angle: Callable[[Real, Lanes], Lanes], y: Lanes, x: Lanes) -> Lanes:
    found = shortcut(
        abs(y) >= 0.5 * x, lambda: angle(0.0, abs(y) / x), lambda: angle(*_octant(y, x))
    )
    return _signed(found, bits_of(y))


def _in_radians(eighths: Real, t: Lanes) -> Lanes:
    small = _fma(t, t * t * _in_two_chains(t * t, fit.ATAN), eighths * (fit.HALF_PI[1] / 2))
    return _fma(eighths, fit.HALF_PI[0] / 2, t + small)


def _in_degrees(eighths: Real, t: Lanes) -> Lanes:
    tail = _in_two_chains(t * t, [fit.DEGREES[1], *(c * fit.DEGREES[0] for c in fit.ATAN)])
    return _fma(t, fit.DEGREES[0], _fma(t, tail, 45.0 * eighths))


def atan2(y: Lanes, x: Lanes) -> Lanes:
    return _atan2(_in_radians, y, x)


def atan2d(y: Lanes, x: Lanes) -> Lanes:
    return _atan2(_in_degrees, y, x)


def _arcsine_parts(x: Lanes) -> tuple[Lanes, Lanes]:
    """Whether |x| > 1/2, and then half of acos|x|; otherwise asin|x|."""
    large = abs(x) > 0.5
    square = select(large, 0.5 - 0.5 * abs(x), x * x)
    sine = select(large, instruction("sqrt", square), abs(x))
    return large, _fma(sine, square * _in_two_chains(square, fit.ASIN), sine)


def asin(x: Lanes) -> Lanes:
    large, angle = _arcsine_parts(x)
    return _with_sign(select(large, fit.HALF_PI[0] - 2.0 * angle + fit.HALF_PI[1], angle), x)


def acos(x: Lanes) -> Lanes:
    large, angle = _arcsine_parts(x)
    near_axis = select(x < 0.0, math.pi - 2.0 * angle, 2.0 * angle)
    return select(large, near_axis, fit.HALF_PI[0] - (_with_sign(angle, x) - fit.HALF_PI[1]))


def _octaves(above: Real, below: Real) -> tuple[Lanes, Lanes]:
    """k and below 2^k, for the whole k that brings `below` within a factor 1.5 of `above`."""
    biased = (bits_of(above) - bits_of(below) + ((1 << 51) + (1024 << 52))) >> 52
    count = from_bits(biased | bits_of(2.0**52)) - (2.0**52 + 1024)
    return count, from_bits(bits_of(below) + ((biased - 1024) << 52))


def _log_of_normal(x: Lanes, octaves: Real, correction: Real) -> Lanes:
    """log(x / 2^octaves) + correction."""
    exponent = (bits_of(x) + (0x3FF0000000000000 - 0x3FE6A09E667F3BCD)) >> 52
    f = from_bits(bits_of(x) - ((exponent - 1023) << 52)) - 1.0
    k = from_bits(exponent | bits_of(2.0**52)) - (2.0**52 + 1023 + octaves)
    # log(1 + f) = 2 atanh(s), and 2 s = f - s f keeps the leading term exact.
    s = f / (2.0 + f)
    series = _fma(s * s, polynomial(s * s, [2 * c for c in fit.ATANH]), -f)
    return _fma(k, fit.LN2[0], f + _fma(s, series, _fma(k, fit.LN2[1], correction)))


def log(x: Lanes, correction: Real = 0.0) -> Lanes:
    """log(x) + correction, where the correction is of the size of a rounding error."""
    tiny = x < 2.0**-1000

    def general() -> Lanes:
        result = _log_of_normal(select(tiny, x * 2.0**64, x), select(tiny, 64.0, 0.0), correction)
        result = select(x < math.inf, result, x)
        return select(x > 0.0, result, select(x == 0.0, -math.inf, math.nan))

    is_odd = tiny | ~(x < math.inf)
    return shortcut(is_odd, lambda: _log_of_normal(x, 0.0, correction), general)


def log1p(x: Lanes) -> Lanes:
    total = 1.0 + x
    return select(x == 0.0, x, log(total, (x - (total - 1.0)) / total))


def atanh(x: Lanes) -> Lanes:
    size = abs(x)
    large = 0.5 * log1p(2.0 * size / (1.0 - size))
    return _with_sign(select(size < 0.2, _odd_series(size, fit.ATANH), large), x)


def atanh_sine(sine: Lanes, cosine_squared: Lanes) -> Lanes:
    """atanh(sin a) with one division; the cosine keeps it accurate up to the pole."""

    def general() -> Lanes:
        above = (1.0 + abs(sine)) * (1.0 + abs(sine))
        count, below = _octaves(above, cosine_squared)
        reduced = select(count == 0.0, abs(sine), (above - below) / (above + below))
        result = _fma(count, fit.LN2[0] / 2, _odd_series(reduced, fit.ATANH))
        # At the pole the quotient is infinite; the sum lets NaN through.
        result = select(cosine_squared > 1e-300, result, cosine_squared + above * math.inf)
        return _signed(result, bits_of(sine))

    return shortcut(~(cosine_squared > 0.985), lambda: _odd_series(sine, fit.ATANH), general)


def asinh(x: Lanes) -> Lanes:
    size = abs(x)
    huge = size > 1e150
    excess = size + size * size / (1.0 + instruction("sqrt", 1.0 + size * size))
    return _with_sign(log1p(select(huge, size, excess)) + select(huge, fit.LN2[0], 0.0), x)


def _reduce_by_ln2(x: Lanes, bias: float = 0.0) -> tuple[Lanes, Lanes]:
    """The whole k, in the low bits of an integer, and the r of x = k ln 2 + r."""
    rounded = _fma(x + bias, 1 / math.log(2), _ROUNDER)
    k = rounded - _ROUNDER
    return bits_of(rounded), _fma(k, -fit.LN2[1], _fma(k, -fit.LN2[0], x))


def _power_of_two(k: Lanes) -> Lanes:
    return from_bits((k + 1023) << 52)


def _expm1_near_zero(x: Lanes) -> Lanes:
    return _fma(x * x, _in_two_chains(x, fit.EXP), x)


def _exp_parts(x: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """p, q and m of exp(x) = p q (1 + m): two factors reach overflow and the subnormals."""
    x = select(x > 710.0, 710.0, x)
    k, r = _reduce_by_ln2(select(x < -746.0, -746.0, x))
    return _power_of_two(k >> 1), _power_of_two(k - (k >> 1)), _expm1_near_zero(r)


def exp_and_expm1(x: Lanes) -> tuple[Lanes, Lanes]:
    """Without guards: for |x| <= 700."""
    k, r = _reduce_by_ln2(x)
    scale, m = _power_of_two(k), _expm1_near_zero(r)
    return _fma(m, scale, scale), _fma(m, scale, scale - 1.0)


def exp(x: Lanes) -> Lanes:
    def general() -> Lanes:
        p, q, m = _exp_parts(x)
        return _fma(m, p, p) * q

    return shortcut(abs(x) > 700.0, lambda: exp_and_expm1(x)[0], general)


def expm1(x: Lanes) -> Lanes:
    p, q, m = _exp_parts(x)
    return select(x > 700.0, _fma(m, p, p) * q, _with_sign(_fma(m, p * q, p * q - 1.0), x))


def _sinhcosh_near_zero(x: Lanes) -> tuple[Lanes, Lanes]:
    """sinh, and cosh less 1."""
    sinh, tail = _odd_and_even(x, fit.SINH, fit.COSH)
    return sinh, _fma(x * x, tail, 0.0)


def sinhcosh(x: Lanes) -> tuple[Lanes, Lanes]:
    """Both by the addition theorem about a multiple of ln 2, without a division."""
    size = abs(x)

    def plain() -> tuple[Lanes, Lanes]:
        sinh, cosh_less_1 = _sinhcosh_near_zero(x)
        return sinh, 1.0 + cosh_less_1

    def general() -> tuple[Lanes, Lanes]:
        k, r = _reduce_by_ln2(size, -0.3465)  # r >= 0, so that nothing cancels
        up, down = _power_of_two(k - 1), select(size > 700.0, 0.0, _power_of_two(-1 - k))
        sinh_k, cosh_k = up - down, up + down
        sinh_r, cosh_r_less_1 = _sinhcosh_near_zero(r)
        sinh = _fma(cosh_k, sinh_r, _fma(sinh_k, cosh_r_less_1, sinh_k))
        cosh = cosh_k + _fma(sinh_k, sinh_r, cosh_k * cosh_r_less_1)
        overflow = size > 710.4
        return _with_sign(select(overflow, math.inf, sinh), x), select(overflow, math.inf, cosh)

    return shortcut(size > 0.69, plain, general)


def tanh(x: Lanes) -> Lanes:
    grown = expm1(2.0 * select(abs(x) > 20.0, 20.0, abs(x)))
    return _with_sign(grown / (grown + 2.0), x)
