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
