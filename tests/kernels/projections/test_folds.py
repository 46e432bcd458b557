"""Beyond a map's fold, where the image would be another place's, a point is a bad one."""

import numpy as np
import pyproj
import pytest
from projection_cases import all_cases

import geokernels as gk

FOLDING = """alsk cass chamb denoy gs48 gs50 gstmerc imw_p krovak labrd lask lee_os mil_os
    mod_krovak nzmg omerc rouss somerc sterea"""
DEFINITIONS = [case.definition for case in all_cases() if case.name in FOLDING.split()]
GEOD = pyproj.Geod(ellps="WGS84")


@pytest.mark.slow
@pytest.mark.parametrize("definition", DEFINITIONS)
def test_every_image_comes_back(definition):
    lon, lat = np.random.default_rng(0).uniform((-180, -89.9), (180, 89.9), (5000, 2)).T
    both_ways = gk.Transformer.from_pipeline(definition)
    x, y = both_ways.forward(lon, lat)
    has_image = np.isfinite(x)
    assert has_image.mean() > 0.05
    assert GEOD.inv(lon, lat, *both_ways.inverse(x, y))[2][has_image].max() < 0.1


def test_sydney_is_on_the_new_zealand_map_grid_and_perth_is_not():
    to_grid, peer = gk.Transformer(4272, 27200), pyproj.Proj(27200)
    assert to_grid.forward(151.2, -33.9) == pytest.approx(peer(151.2, -33.9), rel=0, abs=1e-6)
    assert np.isnan(to_grid.forward(115.9, -32.0)).all()


@pytest.mark.parametrize(("lon", "lat"), [(170, 80), (-179, 88), (130, -85), (100, 89.9)])
def test_laskowskis_corners_curl_but_do_not_fold(lon, lat):
    text = "+proj=lask +R=6371000"
    back = gk.Transformer.from_pipeline(text).inverse(*pyproj.Proj(text)(lon, lat))
    assert back == pytest.approx((lon, lat), rel=0, abs=1e-8)


@pytest.mark.parametrize(
    ("text", "lon", "lat"),
    [
        ("+proj=cass", [100, -120, 170, -135, 110], [5, 40, -10, -60, 85]),
        ("+proj=cass +hyperbolic +lat_0=-16.25", [100, -140], [5, -3]),
        ("+proj=imw_p +lat_1=44 +lat_2=48", [100, -140, 60, 20], [30, 30, 5, -30]),
    ],
)
def test_a_far_place_keeps_an_image_that_is_its_own(text, lon, lat):
    both_ways = gk.Transformer.from_pipeline(text := f"{text} +ellps=intl")
    image = both_ways.forward(lon, lat)
    np.testing.assert_allclose(image, pyproj.Proj(text)(lon, lat), rtol=0, atol=1e-3)
    np.testing.assert_allclose(both_ways.inverse(*image), (lon, lat), rtol=0, atol=1e-8)


def test_cassinis_series_folds_where_it_crosses_the_central_meridian():
    both_ways = gk.Transformer.from_pipeline(text := "+proj=cass +ellps=intl")
    peer = pyproj.Proj(text)
    other = both_ways.inverse(*peer(150, 50))
    assert other[0] < 0 and peer(*other) == pytest.approx(peer(150, 50), rel=0, abs=1e-3)
    assert np.isnan(both_ways.forward(150, 50)).all()
