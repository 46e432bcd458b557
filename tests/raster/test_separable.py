"""Grids whose axes map separately, and that are large enough to be located by columns and rows."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from raster_cases import FILTERS, noise, positions, raster, utm, world

from geokernels._raster.resampling.warp import Warp

EDGE = 20037508.342789244
METHODS = ["nearest", *FILTERS]


@pytest.fixture(autouse=True)
def goes_by_axes(monkeypatch):
    calls, along_axes = [], Warp.along_axes
    monkeypatch.setattr(Warp, "along_axes", lambda *given: calls.append(1) or along_axes(*given))
    yield
    assert calls


def with_holes(*shape):
    values = noise(*shape)
    values[..., 40:47, 30:33] = values[..., 90, 71] = np.nan
    return values


def by_matrices(source, result, method):
    """With pyproj's positions. Each span must be under 1.5 or over 2."""
    (x, y), values = positions(source, result), np.pad(source.values, 40, constant_values=np.nan)
    x, y, is_gap = x[0] + 40, y[:, 0] + 40, np.isnan(values)
    expected = under = values[np.ix_(y.astype(int), x.astype(int))]

    def matrix(name, at, size):
        steps = np.pad(abs(np.diff(at)), 1, "reflect", reflect_type="odd")
        spans = np.minimum(steps[1:], steps[:-1])[:, None]
        return FILTERS[name](
            abs(np.arange(size) + 0.5 - at[:, None]) / np.where(spans > 2, spans, 1)
        )

    for name in ("bilinear", method) if method in FILTERS else ():
        down, across = matrix(name, y, len(values)), matrix(name, x, values.shape[1])
        with np.errstate(invalid="ignore"):
            means = (down @ np.nan_to_num(values) @ across.T) / (down @ ~is_gap @ across.T)
        is_whole = abs(down) @ is_gap @ abs(across.T) == 0
        expected = np.where(is_whole | (name == "bilinear"), means, expected)
    return np.where(np.isnan(under), np.nan, expected)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(401, 353), (97, 89), (43, 311)])
def test_web_mercator_is_the_product_of_two_filters(method, shape):
    source = raster(with_holes(300, 280), (10, 50, 10.28, 50.3), 4326)
    bounds = 1_112_700, 6_445_500, 1_145_000, 6_499_100
    found = source.gk.reproject(3857, bounds=bounds, shape=shape, resampling=method)
    assert_allclose(found, by_matrices(source, found, method), rtol=0, atol=1e-5)


@pytest.mark.parametrize("method", FILTERS)
def test_equal_values_and_an_equal_grid_give_the_very_values(method):
    source = utm(noise(100, 100))
    assert_array_equal(source.gk.reproject(resampling=method), source)
    ones = utm(np.ones((300, 300))).gk.reproject(shape=(71, 407), resampling=method)
    assert_array_equal(ones, 1.0)


CASES = {
    "over the seam": (lambda: world(with_holes(5, 180, 360)), {"bounds": (100.3, -90, 250, 90)}),
    "over a cut": (
        lambda: raster(with_holes(200, 400), (-EDGE, -1e7, EDGE, 1e7), 3857),
        {"crs": 4326, "bounds": (100.3, -80, 250, 80)},
    ),
    "integers, mirrored": (
        lambda: utm(np.nan_to_num(with_holes(3, 300, 300)).astype("u1"), _FillValue=0)[..., ::-1],
        {"bounds": (698_000, 5_499_000, 731_000, 5_531_000)},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("method", ["nearest", "bilinear", "lanczos"])
@pytest.mark.parametrize("shape", [(230, 330), (60, 140)])
@pytest.mark.parametrize("case", CASES)
def test_chunks_and_threads_change_no_bit(case, shape, method):
    source, options = CASES[case][0](), CASES[case][1] | {"shape": shape, "resampling": method}
    whole = source.gk.reproject(threads=1, **options)
    assert (whole > 0).mean() > 0.5
    xr.testing.assert_identical(source.gk.reproject(threads=3, **options), whole)
    by_band = {"band": 2} if source.ndim == 3 else {}
    lazy = source.chunk(y=37, x=53, **by_band).gk.reproject(chunks=(41, 29), **options)
    xr.testing.assert_identical(lazy.compute(scheduler="synchronous"), whole)


@pytest.mark.parametrize("method", ["nearest", "cubic"])
def test_every_mark_of_a_gap_counts(method):
    values = noise(100, 100).round()
    values[20, 20], values[60:63, 70] = -1, -2
    options = {"shape": (133, 127), "resampling": method, "nodata": np.nan}
    found = utm(values, _FillValue=-1.0, missing_value=-2.0).gk.reproject(**options)
    assert_array_equal(found, utm(np.where(values < 0, np.nan, values)).gk.reproject(**options))


def test_nearest_copies_a_type_that_no_loop_takes():
    source = utm(noise(100, 100).astype("f2"))
    found = source.gk.reproject(bounds=(699_000, 5_499_000, 711_000, 5_511_000), resolution=50)
    expected = source.values.repeat(2, 0).repeat(2, 1)
    assert_array_equal(found, np.pad(expected, 20, constant_values=np.nan))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["nearest", "bilinear"])
@pytest.mark.parametrize(("bands", "dtype"), [(3, "u1"), (4, "u2"), (7, "f4")])
def test_bands_last_give_the_same(method, bands, dtype):
    source = utm(noise(bands, 300, 301).astype(dtype))
    last = source.transpose("y", "x", "band")
    last = last.copy(data=np.ascontiguousarray(last))
    for shape in ((280, 290), (100, 90)):
        found, expected = (s.gk.reproject(shape=shape, resampling=method) for s in (last, source))
        assert_array_equal(found.transpose("band", ...), expected)
