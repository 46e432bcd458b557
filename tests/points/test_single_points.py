"""One point at a time, from Python and from compiled code, gets the bits that an array gets."""

import gc
import pickle
import subprocess
import sys
import warnings
from pathlib import Path

import numba
import numpy as np
import pyproj
import pytest
from grid_files import ntv2_bytes, patch
from numpy.testing import assert_allclose, assert_array_equal
from versus_pyproj import scatter

import geokernels as gk
from geokernels._engine.dispatch import Dispatcher
from geokernels._engine.kernel import Kernel
from geokernels._engine.point import CALLS_BEFORE_LOADING

pytestmark = pytest.mark.filterwarnings("ignore::geokernels.AccuracyWarning")
BRITAIN = scatter(-12, 46, 6, 64, 200, heights=True)
BRITAIN[:, -3:] = [[np.nan, 0, 358.5], [50, 100, 52], [0, 0, 0]]
PAIRS = [(4326, 32630, 2), (4326, 27700, 2), (4979, 4978, 3), (4326, 23030, 3)]


def one_by_one(function, columns):
    return np.transpose([function(*point) for point in np.transpose(columns).tolist()])


@numba.njit(parallel=True)
def in_parallel(function, x, y):
    found = np.empty((2, x.size))
    for i in numba.prange(x.size):
        found[0, i], found[1, i] = function(x[i], y[i])
    return found


@pytest.mark.parametrize(("source", "target", "dimensions"), PAIRS)
def test_floats_and_compiled_code_get_the_bits_of_an_array(source, target, dimensions):
    transformer, points = gk.Transformer(source, target), BRITAIN[:dimensions]
    for inverse, method in enumerate([transformer.forward, transformer.inverse]):
        expected = method(*points)
        assert_array_equal(one_by_one(method, points), expected)
        jitted = transformer.jitted(inverse=inverse, z=dimensions == 3)
        assert_array_equal(one_by_one(jitted, points), expected)
        points = expected


def test_geocentric_points_choose_their_operation():
    points = gk.transform(*BRITAIN, source=4979, target=4978)
    transformer = gk.Transformer(4978, 4230)
    assert len(transformer.operations) > 1
    for function in (transformer.forward, transformer.jitted(z=True)):
        assert_array_equal(one_by_one(function, points), transformer.forward(*points))


def test_other_functions_get_the_bits_of_an_array():
    ends = [*BRITAIN[:2], *BRITAIN[:2, ::-1]]
    assert_array_equal(one_by_one(gk.geodesic.inverse, ends), gk.geodesic.inverse(*ends))
    assert_array_equal(one_by_one(gk.meridian_arc, BRITAIN[1:2]), gk.meridian_arc(BRITAIN[1]))


@pytest.mark.parametrize("target", [32630, 27700])
def test_a_loop_of_floats_leaves_the_way_of_arrays(target, monkeypatch):
    transformer = gk.Transformer(4326, target)
    expected = [transformer.forward(-1.5, 52.0) for _ in range(CALLS_BEFORE_LOADING + 2)][0]
    for runner in (Kernel, Dispatcher):
        monkeypatch.delattr(runner, "run")
    assert transformer.forward(-1.5, 52.0) == transformer.forward(-1.5, 52) == expected


@pytest.mark.parametrize(
    ("target", "point", "message"), [(32630, (50.0, 100.0), "swapped"), (27700, (30.0, 5.0), None)]
)
def test_the_hundredth_point_warns_and_raises_as_the_first(target, point, message):
    transformer = gk.Transformer(4326, target)
    with warnings.catch_warnings(record=True) as first:
        warnings.simplefilter("always")
        transformer.forward(*np.array(point)[:, None])
    with pytest.warns(gk.AccuracyWarning, match=message) as caught:
        for _ in range(100):
            transformer.forward(*point)
    assert len(caught) == 100 * len(first)
    with pytest.raises(gk.DomainError):
        transformer.forward(np.nan, 50.0, errors="raise")
    with pytest.raises(gk.InputError):
        transformer.forward(10**400, 50.0)


@pytest.mark.slow
def test_a_parallel_loop_in_another_process():
    x, y = BRITAIN[:2, :-3]
    function = gk.Transformer(4326, 27700).jitted()
    with pytest.warns(gk.AccuracyWarning, match="the nearest"):
        expected = gk.Transformer(4326, 27700).forward(x, y)
    # A process of its own: Numba's threads would make the other tests' forks unsafe.
    script = (
        "import pickle, sys; sys.path[:0] = sys.argv[1:]; import test_single_points as here;"
        "found = here.in_parallel(*pickle.load(sys.stdin.buffer));"
        "pickle.dump(found, sys.stdout.buffer)"
    )
    folders = Path(__file__).parents[:2]
    given = pickle.dumps((function, x.copy(), y.copy()))
    found = subprocess.check_output([sys.executable, "-c", script, *folders], input=given)
    assert_allclose(pickle.loads(found), expected, rtol=0, atol=1e-6)


def test_compiled_code_keeps_its_grid_and_is_never_cached(tmp_path):
    (grid := tmp_path / "shift.gsb").write_bytes(ntv2_bytes([patch(4, 44, 0.01, 300, 300)]))
    pipeline = f"+proj=hgridshift +grids={grid}"
    expected = pyproj.Transformer.from_pipeline(pipeline).transform(5.2, 45.3)
    (tmp_path / "users.py").write_text("def shifted(x, y):\n    return shift(x, y)\n")
    names = {"shift": pickle.loads(pickle.dumps(gk.Transformer.from_pipeline(pipeline))).jitted()}
    names |= {"__name__": __name__}
    exec(compile((tmp_path / "users.py").read_text(), tmp_path / "users.py", "exec"), names)
    with pytest.warns(numba.NumbaWarning, match="Cannot cache"):
        shifted = numba.njit("(f8, f8)", cache=True)(names["shifted"])
    names.clear()
    gc.collect()
    litter = [np.full(180_000, np.nan, np.float32) for _ in range(20)]
    assert_allclose(shifted(5.2, 45.3), expected, rtol=0, atol=1e-10)  # 0.01 mm
    assert np.isnan([*shifted(50.0, 45.3), litter[0][0]]).all()


@pytest.mark.usefixtures("without_eck2")
def test_what_cannot_be_compiled_is_refused():
    with pytest.raises(gk.UnsupportedError, match="pyproj computes"):
        gk.Transformer(4326, "+proj=eck2 +lon_0=7 +datum=WGS84", fallback=True).jitted()
    with pytest.raises(gk.InputError, match="needs z"):
        gk.Transformer(4326, 4978).jitted()
