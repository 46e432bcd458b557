"""The elementary functions against mpmath, and at their special values against NumPy."""

import mpmath as mp
import numpy as np
import pytest
from machine_code import assert_vectorised

from geokernels import _formula as v
from geokernels._engine.kernel import Kernel

RANDOM = np.random.default_rng(1)
SPECIAL = np.array([0.0, -0.0, 1.0, -1.0, np.inf, -np.inf, np.nan, 5e-324, -1e-310, 1e-200])


def spread(low, high):
    """Uniform over a range, and then ever closer to zero."""
    uniform = RANDOM.uniform(low, high, 700)
    return np.concatenate([uniform, uniform[:300] * 10 ** RANDOM.uniform(-12, 0, 300)])


def sind(x):
    return v.sincosd(x)[0]


def cosd(x):
    return v.sincosd(x)[1]


CASES = {
    "sin": (v.sin, mp.sin, np.sin, [spread(-10, 10), spread(-1e9, 1e9), np.pi * np.arange(1, 99)]),
    "cos": (v.cos, mp.cos, np.cos, [spread(-10, 10), np.pi / 2 * np.arange(99)]),
    "tan": (v.tan, mp.tan, np.tan, [spread(-10, 10)]),
    "sind": (sind, lambda x: mp.sinpi(x / 180), None, [spread(-720, 720), 90.0 * np.arange(-9, 9)]),
    "cosd": (cosd, lambda x: mp.cospi(x / 180), None, [spread(-1e6, 1e6), 90.0 * np.arange(-9, 9)]),
    "atan": (v.atan, mp.atan, np.arctan, [spread(-3, 3), spread(-1e9, 1e9)]),
    "asin": (v.asin, mp.asin, np.arcsin, [spread(-1, 1), 1 - spread(0, 1)]),
    "acos": (v.acos, mp.acos, np.arccos, [spread(-1, 1), 1 - spread(0, 1)]),
    "exp": (v.exp, mp.exp, np.exp, [spread(-5, 5), spread(-744, 709.7)]),
    "expm1": (v.expm1, mp.expm1, np.expm1, [spread(-2, 2), spread(-700, 709)]),
    "log": (v.log, mp.log, np.log, [spread(0, 3), 1 + spread(-0.5, 1), 10 ** spread(-320, 308)]),
    "log1p": (v.log1p, mp.log1p, np.log1p, [spread(-1, 3), spread(0, 1e30)]),
    "sinh": (v.sinh, mp.sinh, np.sinh, [spread(-3, 3), spread(-710, 710)]),
    "cosh": (v.cosh, mp.cosh, np.cosh, [spread(-3, 3), spread(-710, 710)]),
    "tanh": (v.tanh, mp.tanh, np.tanh, [spread(-3, 3), spread(-50, 50)]),
    "asinh": (v.asinh, mp.asinh, np.arcsinh, [spread(-3, 3), 10 ** spread(-300, 300)]),
    "atanh": (v.atanh, mp.atanh, np.arctanh, [spread(-1, 1), 1 - spread(0.1, 1)]),
}


def worst_ulps(found, exact, *arguments):
    with mp.workdps(40):
        return max(
            float(abs(mp.mpf(value) - exact(*map(mp.mpf, given))) / np.spacing(abs(value)))
            for value, *given in zip(found, *arguments, strict=True)
        )


def assert_same_specials(found, expected):
    np.testing.assert_allclose(found, expected, rtol=5e-16)
    numbers = ~np.isnan(expected)
    assert np.array_equal(np.signbit(found[numbers]), np.signbit(expected[numbers]))


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_function(name):
    ours, exact, numpy, samples = CASES[name]
    kernel, x = Kernel(ours, inputs=1, fills=None), np.concatenate(samples)
    assert worst_ulps(kernel(x)[0], exact, x) <= (3 if name in ("tan", "tanh") else 2)
    with np.errstate(all="ignore"):
        reference = numpy or (lambda d: getattr(np, name[:3])(np.radians(d)))
        assert_same_specials(kernel(SPECIAL)[0], reference(SPECIAL))
    assert_vectorised(kernel)


@pytest.mark.parametrize(("ours", "unit"), [(v.atan2, 1), (v.atan2d, 180)])
def test_atan2(ours, unit):
    kernel, y, x = Kernel(ours, inputs=2, fills=None), spread(-2, 2), spread(-2, 2)[::-1]
    scale = (lambda angle: angle) if unit == 1 else mp.degrees
    assert worst_ulps(kernel(y, x)[0], lambda *pair: scale(mp.atan2(*pair)), y, x) <= 2
    edges = np.array([0.0, -0.0, 1.0, -1.0, np.inf, -np.inf, np.nan, 1.5e308, -1e308])
    y, x = (axis.ravel() for axis in np.meshgrid(edges, edges))
    expected = np.arctan2(y, x) if unit == 1 else np.degrees(np.arctan2(y, x))
    usual = ~((abs(expected) < 1e-300) & (expected != 0))
    assert_same_specials(kernel(y, x)[0][usual], expected[usual])


def test_the_sine_and_cosine_of_a_latitude_hold_up_to_the_pole():
    lat = np.append(90 - spread(0, 180), [90, -90, 45, 0])
    sine, cosine = Kernel(v.sincosd_of_latitude, inputs=1)(lat)
    assert worst_ulps(sine, lambda x: mp.sinpi(x / 180), lat) <= 2
    assert worst_ulps(cosine, lambda x: mp.cospi(x / 180), lat) <= 2


def test_exp_and_expm1_together():
    x = np.append(spread(-2, 2), spread(-700, 700))
    growth, excess = Kernel(v.exp_and_expm1, inputs=1)(x)
    assert worst_ulps(growth, mp.exp, x) <= 2
    assert worst_ulps(excess, mp.expm1, x) <= 2


@pytest.mark.parametrize(
    ("function", "edge", "far"),
    [
        (v.sincos, 0.785, 3.0),
        (v.sincosd, 45.0, 100.0),
        (v.sinhcosh, 0.69, 3.0),
        (v.exp, 700.0, 705.0),
        (v.log, 3.0, 0.0),
        (v.log1p, 0.9, -1.0),
        (lambda y: (v.atan2(y, 3.0 + y * y), v.atan2d(y, 1.7)), 0.85, 1e200),
        (lambda sine: v.atanh_sine(sine, 1.0 - sine * sine), 0.1225, 0.9),
    ],
)
def test_a_shortcut_changes_no_bit(function, edge, far):
    near = np.sort(np.concatenate([spread(-edge, edge), edge * (1 + spread(-0.01, 0.01))]))
    near = np.concatenate([np.repeat([0.0, -0.0, 5e-324, edge], 32), near])
    kernel = Kernel(function, inputs=1, fills=None)
    beside_far = np.array(kernel(np.stack([near, np.full_like(near, far)], axis=1)))[..., 0]
    alone = np.array(kernel(near))
    np.testing.assert_array_equal(alone, beside_far)
    assert np.array_equal(*(np.signbit(each[~np.isnan(alone)]) for each in (alone, beside_far)))


def test_angles_too_large_to_mean_anything_are_nan():
    for function in (v.sin, sind):
        assert np.isnan(Kernel(function, inputs=1, fills=None)([1e13, -1e300])[0]).all()


def isometric(degrees):
    sine, cosine = v.sincosd(degrees)
    return v.atanh_sine(sine, cosine * cosine)


def test_atanh_of_a_sine_holds_up_to_the_pole():
    kernel, lat = Kernel(isometric, inputs=1, fills=None), 90 - spread(0, 180)
    with mp.workdps(40):
        exact = [float(mp.asinh(mp.tan(mp.radians(mp.mpf(value))))) for value in lat]
    np.testing.assert_allclose(kernel(lat)[0], exact, rtol=5e-16, atol=3e-16)
    np.testing.assert_equal(kernel([90, -90, 0, np.nan])[0], [np.inf, -np.inf, 0, np.nan])


def test_zeros_at_whole_quadrants_have_the_signs_of_ieee_sinpi():
    degrees = np.array([-360.0, -270, -180, -90, -0.0, 0, 90, 180, 270, 360])
    for sine, cosine in (Kernel(v.sincosd, inputs=1)(degrees), v.sincosd(degrees)):
        assert_same_specials(sine, np.array([-0.0, 1, -0.0, -1, -0.0, 0, 1, 0, -1, 0]))
        assert_same_specials(cosine, np.array([1.0, 0, -1, 0, 1, 1, 0, -1, 0, 1]))
