"""A quick kernel that leaves some points to an exact one."""

import pickle

import numpy as np
import pytest

from geokernels._engine import kernel
from geokernels._engine.kernel import Kernel, QuickKernel
from geokernels._engine.loop import BAD_POINT
from geokernels._formula import notify, only_where, sqrt
from geokernels._formula.control import raised
from geokernels._formula.surfaces import NODES, Surfaces
from geokernels._messages import Message

LARGE = Message("large")


def roots(x, y):
    notify(x > 100.0, LARGE)
    return sqrt(x), -y


def doubles_of_small(x, y):
    return only_where(abs(x) < 1.0, 2.0 * x), 2.0 * y


def quick_kernel():
    return QuickKernel(Kernel(roots, inputs=2), doubles_of_small)


@pytest.fixture(params=[8, 16, 32])
def width(request, monkeypatch):
    monkeypatch.setattr(kernel, "vector_width", lambda: request.param)
    monkeypatch.setattr(kernel, "_shapes", {})


def test_each_point_gets_its_own_kernel_however_they_are_mixed(width):
    random = np.random.default_rng(0)
    for size in (1, 7, 33, 511, 544, 3001):
        for share in (0.0, 0.02, 0.5, 0.98, 1.0):
            for run in (1, 100):
                is_far = (random.random(size) < share).repeat(run)[:size]
                x, y = random.random(size) + 4 * is_far, random.random(size)
                expected = np.where(is_far, [np.sqrt(x), -y], [2 * x, 2 * y])
                np.testing.assert_array_equal(quick_kernel()(x, y), expected)
                assert quick_kernel().run((x, y, y, x)) == 0  # each output on the other's input
                np.testing.assert_array_equal([y, x], expected)


def test_the_exact_kernel_is_compiled_when_a_point_needs_it():
    quick = quick_kernel()
    quick(0.5, 0.5)
    assert "_compiled" not in vars(quick.exact)
    assert quick(9.0, 1.0) == (3.0, -1.0)
    assert pickle.loads(pickle.dumps(quick))(9.0, 1.0) == (3.0, -1.0)


@pytest.mark.parametrize(
    ("odd", "is_bad", "notices"),
    [(4.0, False, []), (-4.0, True, []), (np.nan, True, []), (400.0, False, [LARGE])],
)
def test_bad_points_and_notices_are_those_of_the_exact_kernel(odd, is_bad, notices):
    quick, x, y = quick_kernel(), np.r_[odd, np.full(2000, 9.0)], np.ones(2001)
    status = quick.run((x, y, x, y))
    assert (bool(status & BAD_POINT), raised(quick.notices, status)) == (is_bad, notices)
    assert np.isnan(y[0]) == is_bad


def test_a_fitted_surface_gives_back_its_polynomial(width):
    def both(u, v):
        return 3 + u**5 - 2 * u * v**2, v**3 - u

    surfaces = Surfaces.through(np.array(both(2 * NODES, NODES[:, None])), (2, 1), (1e-12, 1e-12))
    assert np.diff(surfaces.ends, prepend=0).tolist() == [2, 2, 2, 6]
    u, v = np.random.default_rng(1).uniform(-1, 1, (2, 70))
    for found in (surfaces(u, v), Kernel(surfaces.__call__, inputs=2)(u, v)):
        np.testing.assert_allclose(found, both(u, v), rtol=0, atol=1e-13)
