"""Each processor's width of vector, and its kind of mask, tried on the processor at hand."""

import numpy as np
import pyproj
import pytest

from geokernels._engine import kernel
from geokernels._formula import fma, lookup_block
from geokernels._formula.columns import fold_columns
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.steps.cart import from_geocentric


def latitude(spheroid, x, y, z):
    return from_geocentric(spheroid, x, y, z)[1].degrees


@pytest.mark.parametrize("width", [8, 16, 32])
def test_a_formula_with_loops_and_rare_cases(monkeypatch, width):
    monkeypatch.setattr(kernel, "vector_width", lambda: width)
    monkeypatch.setattr(kernel, "_shapes", {})
    random = np.random.default_rng(3)
    lon, lat = random.uniform(-180, 180, 101), np.linspace(-90, 90, 101)
    height = np.geomspace(1, 1e10, 101) - 5e6
    x, y, z = pyproj.Transformer.from_crs(4979, 4978, always_xy=True).transform(lon, lat, height)
    x[50] = lat[50] = np.nan
    back = kernel.Kernel(latitude, Spheroid(6378137.0, 1 / 298.257223563), inputs=3)
    np.testing.assert_allclose(back(x, y, z)[0], lat, rtol=0, atol=1e-12)
    assert f"<{width} x double>" in back.loop.text


def square(table, pitch, index):
    return [value for run in lookup_block(table, index, 4, 2, pitch) for value in run]


@pytest.mark.parametrize(
    ("width", "dtype"), [(8, "u1"), (16, "i2"), (16, "f8"), (32, "u4"), (32, "f4")]
)
def test_a_block_is_read_whole_and_never_outside_its_table(monkeypatch, width, dtype):
    monkeypatch.setattr(kernel, "vector_width", lambda: width)
    monkeypatch.setattr(kernel, "_shapes", {})
    table, steps = (7 * np.arange(30) - 20).astype(dtype), np.array([0, 1, 2, 3, 10, 11, 12, 13])
    indices = np.array([0, 5, 16, 17, 1e12, -3, np.nan, 9, 2])
    expected = table[steps[:, None] + [0, 5, 16, 16, 16, 0, 0, 9, 2]]
    found = kernel.Kernel(square, table, 10.0, inputs=1, fills=None, registers=1)(indices)
    np.testing.assert_array_equal(found, expected)
    np.testing.assert_array_equal(square(table, 10.0, indices), expected)


def column_sums(table, index, rows):
    def add(weight, values, sums):
        return (fma(weight, values[0], sums[0]),)

    weights, columns = fold_columns([table], index, 10.0, rows, lambda row: row + 1.0, add, 1)
    return [weights, *(total for (total,) in columns)]


@pytest.mark.parametrize(("width", "dtype"), [(8, "u1"), (16, "i2"), (32, "f4"), (32, "f8")])
def test_columns_are_summed_over_each_points_own_rows(monkeypatch, width, dtype):
    monkeypatch.setattr(kernel, "vector_width", lambda: width)
    monkeypatch.setattr(kernel, "_shapes", {})
    table, run = (np.arange(60) ** 2 % 97).astype(dtype), width // 4
    indices, rows = [0, 3, 21, 1e12, np.nan, 11, 2, 40, 1], [6, 2, 3, 1, 1, 0, 4, 2, 5]
    weights, *sums = kernel.Kernel(column_sums, table, inputs=2, fills=None, registers=1)(
        indices, rows
    )
    for k, start in enumerate([0, 3, 21, 60 - run, 0, 11, 2, 40, 1]):
        own = np.arange(rows[k])
        assert weights[k] == (own + 1).sum()
        expected = (own + 1) @ table[start + 10 * own[:, None] + np.arange(run)]
        np.testing.assert_array_equal(np.array(sums)[:, k], expected)
