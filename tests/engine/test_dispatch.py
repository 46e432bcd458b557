"""A small first job chooses among operations in NumPy, exactly as the compiled loop does."""

import numpy as np
import pyproj
import pytest

from geokernels._planning.route import route
from geokernels._planning.system import system


@pytest.mark.parametrize(("source", "target"), [(4230, 4326), (4326, 27700), (4984, 4978)])
def test_numpy_chooses_as_the_loop_does(source, target):
    random = np.random.default_rng(5)
    lon, lat = random.uniform([-12, 34], [30, 66], (3000, 2)).T
    lon[:3], lat[3:6] = [np.nan, np.inf, 359.0], [np.nan, 91.0, -90.0]
    points = lon.copy(), lat.copy(), np.zeros(lon.size)
    if source == 4984:
        points = pyproj.Transformer.from_crs(4985, 4984, always_xy=True).transform(*points)
    dispatcher = route(system(source), system(target)).runner(False, 3, 3)
    dispatcher._prepare()
    by_loop, by_numpy = np.empty((2, 3, lon.size))
    outcomes = dispatcher._outcomes((*points, *by_loop))
    found = dispatcher._outcomes_by_numpy((*points, *by_numpy))
    np.testing.assert_array_equal(by_numpy, by_loop)
    assert dispatcher._served(found) == dispatcher._served(outcomes)
    assert np.isfinite(by_numpy[0]).sum() > 2900 and found[-1] == outcomes[-1] == 1


@pytest.mark.parametrize("first", [8.0, 368.0, np.nan, -np.nan, np.inf])
@pytest.mark.parametrize("turns", [0, 1])
def test_one_stray_in_a_block_gets_its_own_operation(first, turns):
    dispatcher = route(system(4326), system(2056)).runner(False, 2, 2)
    dispatcher._prepare()
    table = dispatcher.table
    edges = [(x, 47.0) for x in table.x_edges] + [(8.0, y) for y in table.y_edges]
    for stray in (np.nextafter(edge, np.add(edge, side)) for edge in edges for side in (-1, 0, 1)):
        lon, lat = np.full(200, 8.0 + 360 * turns), np.full(200, 47.0)
        lon[0], lon[150], lat[150] = first, stray[0] + 360 * turns, stray[1]
        by_loop, by_numpy = np.empty((2, 2, lon.size))
        served = dispatcher._served(dispatcher._outcomes((lon, lat, *by_loop)))
        assert served == dispatcher._served(dispatcher._outcomes_by_numpy((lon, lat, *by_numpy)))
        np.testing.assert_array_equal(by_loop, by_numpy)
