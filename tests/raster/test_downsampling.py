"""Interpolations that widen with the new cells, `lanczos` and `median`."""

import numpy as np
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from raster_cases import FILTERS, bounds_of, noise, positions, raster, swath, utm, world
from rasterio.warp import Resampling, reproject


def by_gdal(source, like, method):
    ends = {
        f"{end}_transform": rasterio.transform.from_bounds(*bounds_of(each), *each.shape[::-1])
        for end, each in (("src", source), ("dst", like))
    }
    out, crs = np.zeros(like.shape, source.dtype), {"src_crs": 32632, "dst_crs": 32632}
    return reproject(source.values, out, resampling=Resampling[method], **ends, **crs)[0]


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("method", FILTERS)
@pytest.mark.parametrize("shape", [(21, 21), (56, 56), (140, 35), (280, 280)])
def test_interpolation_is_gdals_at_any_scale(method, shape):
    source = utm(noise(140, 140))
    found = source.gk.reproject(shape=shape, resampling=method)
    inner = (slice(6, -6),) * 2
    assert_allclose(found[inner], by_gdal(source, found, method)[inner], rtol=0, atol=1e-6)


@pytest.mark.parametrize("method", FILTERS)
def test_seven_to_one_does_not_alias(method):
    """GDAL 3.10's Lanczos is no model here: it overweights a cell that lies on the very centre."""
    source = utm(noise(140, 140))
    weights = FILTERS[method](abs(np.arange(140) - np.arange(3, 140, 7)[:, None]) / 7)
    weights /= weights.sum(axis=1, keepdims=True)
    expected = weights @ source.values @ weights.T
    found = source.gk.reproject(resolution=700, resampling=method)
    assert_allclose(found[3:-3, 3:-3], expected[3:-3, 3:-3], rtol=1e-12)


@pytest.mark.parametrize("method", FILTERS)
def test_a_filter_widens_along_the_sources_axes_and_turns_bilinear_at_gaps(method):
    source = utm(noise(60, 70))
    source.values[20:24, 30:33] = np.nan
    turned = "+proj=tmerc +lon_0=45 +ellps=WGS84"
    found = source.gk.reproject(turned, resolution=(420, 300), resampling=method)
    places = positions(source, found)
    spans = [np.hypot(*np.gradient(each)) for each in places]
    padded, cells = np.pad(source.values, 20, constant_values=np.nan), np.arange(-20, 90) + 0.5
    expected = np.full(found.shape, np.nan)
    for index in np.ndindex(found.shape):
        (x, y), (width, height) = ([each[index] for each in both] for both in (places, spans))
        if not (0 < x < 70 and 0 < y < 60) or np.isnan(source.values[int(y), int(x)]):
            continue
        for weight in (FILTERS[method], FILTERS["bilinear"]):
            weights = np.outer(
                weight(abs(cells[:100] - y) / height), weight(abs(cells - x) / width)
            )
            expected[index] = np.nansum(weights * padded) / weights[~np.isnan(padded)].sum()
            if not weights[np.isnan(padded)].any():
                break
    assert_allclose(found, expected, rtol=0, atol=2e-3)  # the spans differ in the fifth digit


@pytest.mark.parametrize("method", FILTERS)
def test_no_seam_shows_where_widening_begins(method):
    """The middle cell stays in its place, and only grows."""
    source, values = utm(noise(41, 41)), []
    for size in np.arange(140, 211, 0.5):
        x, y = 702_030, 5_502_020
        bounds = x - 1.5 * size, y - 1.5 * size, x + 1.5 * size, y + 1.5 * size
        values.append(source.gk.reproject(bounds=bounds, shape=(3, 3), resampling=method)[1, 1])
    assert np.ptp(values[:21]) < 1e-9 and np.ptp(values) > 2
    assert abs(np.diff(values)).max() < 0.05 * np.ptp(values)


def test_without_antialiasing_only_the_centre_counts():
    source = utm(noise(35, 35))
    for method in FILTERS:
        found = source.gk.reproject(resolution=700, resampling=method, antialias=False)
        assert_allclose(found, source[3::7, 3::7], rtol=1e-14)


def test_a_widened_filter_crosses_the_seam_of_the_world():
    source = world(noise(60, 120))
    moved = source.roll(x=60).assign_coords(x=source.x + 180)
    options = {"bounds": (-180, -90, 180, 90), "shape": (12, 24), "resampling": "cubic"}
    assert_allclose(source.gk.reproject(**options), moved.gk.reproject(**options), rtol=1e-13)


def test_the_cut_of_a_map_is_not_taken_for_a_wide_cell():
    half = 20037508.342789244
    source = raster(noise(20, 400), (-half, -1e6, half, 1e6), 3857)
    options = {"crs": 4326, "bounds": (170.2, -5, 190.2, 5), "resolution": 1}
    plain = source.gk.reproject(resampling="bilinear", antialias=False, **options)
    assert_allclose(source.gk.reproject(resampling="bilinear", **options), plain, rtol=1e-13)


def test_a_swath_is_smoothed_but_not_across_a_jump():
    first, second = swath(40, 60), swath(40, 60, centre=(20, 50))
    source = xr.concat([first.copy(data=noise(40, 60)), second * 0 + 1000], "line")
    options = {"crs": 3035, "resolution": 25_000, "resampling": "bilinear"}
    found, plain = (source.gk.reproject(antialias=each, **options) for each in (True, False))
    assert not ((found > 100) & (found < 1000 - 1e-9)).any()
    assert_array_equal(found.isnull(), plain.isnull())
    assert found.where(found < 100).std() < 0.6 * plain.where(plain < 100).std()
    lazy = source.chunk(9).gk.reproject(chunks=5, **options)
    xr.testing.assert_identical(lazy.compute(), found)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("factor", [3, 4, 12])
def test_the_median_is_gdals_and_numpys_lower_one(factor):
    source = utm(noise(24, 48).astype("i2"))
    found = source.gk.reproject(resolution=100 * factor, resampling="median")
    blocks = source.values.reshape(24 // factor, factor, -1, factor)
    assert_array_equal(found, np.quantile(blocks, 0.5, axis=(1, 3), method="lower"))
    assert_array_equal(found, by_gdal(source, found, "med"))


@pytest.mark.parametrize("factor", [2, 7, 14, 15])
def test_the_mode_and_the_median_of_many_values_in_footprints_of_any_size(factor):
    """The last row and column of the new cells hang over the source's edges."""
    values = noise(4 * factor + 1, 9 * factor + 1, high=30).round()
    values[1::5, ::3] = np.nan
    padded = np.pad(values, (0, factor - 1), constant_values=np.nan)
    blocks = padded.reshape(5, factor, 10, factor).swapaxes(1, 2).reshape(50, -1)
    blocks = [np.sort(each[each == each]).astype(int) for each in blocks]
    top, side = 5_500_000 + 100 * len(values), 100 * factor
    grid = {"bounds": (700_000, top - 5 * side, 700_000 + 10 * side, top), "shape": (5, 10)}
    for method, pick in (
        ("mode", lambda own: np.bincount(own).argmax()),
        ("median", lambda own: own[(own.size - 1) // 2]),
    ):
        found = utm(values).gk.reproject(resampling=method, **grid).values.ravel()
        assert_array_equal(found, [pick(each) if each.size else np.nan for each in blocks])


@pytest.mark.parametrize("method", ["cubic", "lanczos"])
@pytest.mark.parametrize("side", [60, 300])
def test_a_gap_that_has_no_weight_changes_nothing(method, side):
    """At 3 to 1 a filter ends on a cell's centre, on every side."""
    source, reach = utm(noise(side, side)), {"cubic": 6, "lanczos": 9}[method]
    holed = source.copy()
    holed[[31 - reach, 31 + reach]] = holed[:, [31 - reach, 31 + reach]] = np.nan
    found, expected = (s.gk.reproject(resolution=300, resampling=method) for s in (holed, source))
    assert found[10, 10] == expected[10, 10]
