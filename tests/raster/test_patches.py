"""Positions that are interpolated across patches of cells, against pyproj's at every cell."""

import numpy as np
import pyproj
import pytest
import xarray as xr

import geokernels  # noqa: F401

SIDE = 200
CASES = {
    "UTM": (4326, (9.0, 50.0, 1 / 3600), 32632),
    "from UTM": (32632, (4e5, 5.5e6, 30.0), 4326),
    "cells too large for a cubic": (4326, (-10.0, 60.0, 0.05), 3035),
    "cells of a drone": (32632, (6e5, 5.5e6, 0.05), 3857),
    "cells too large for any series": (4326, (-40.0, 70.0, 0.4), 32631),
    "the antimeridian": (3832, (3.3e6, 1e4, 300.0), 4326),
    "a pole": (4326, (-180.0, 90.0, 1.8), 3413),
    "a cut of the map": (4326, (-40.5, 2.0, 0.005), "+proj=igh +datum=WGS84"),
}


def ramps(crs, west, north, step):
    """Two bands that hold each cell's own column and row."""
    cells = np.arange(SIDE)
    rows = cells[: 20 if step > 1 and crs == 4326 else SIDE]
    values = np.array(np.meshgrid(cells, rows), float)
    axes = {"y": north - step * (rows + 0.5), "x": west + step * (cells + 0.5)}
    return xr.DataArray(values, axes, ("band", "y", "x")).gk.assign_crs(crs)


@pytest.mark.parametrize("case", CASES)
def test_positions_hold_to_a_ten_millionth_of_a_cell(case):
    crs, (west, north, step), target = CASES[case]
    source, plain = ramps(crs, west, north, step), {"resampling": "bilinear", "antialias": False}
    whole = source.gk.reproject(target, shape=(150, 140), **plain)
    back = pyproj.Transformer.from_crs(target, crs, always_xy=True)
    x, y = back.transform(*np.meshgrid(*(whole[dim].values for dim in whole.dims[:0:-1])))
    expected = np.array([(x - west) / step, (north - y) / step]) - 0.5
    inside = np.all((expected > 0) & (expected < np.reshape(source.shape[:0:-1], (2, 1, 1)) - 1), 0)
    assert inside.sum() > 5000
    np.testing.assert_allclose(whole.values[:, inside], expected[:, inside], rtol=0, atol=1e-7)
    chunked = source.gk.reproject(target, shape=(150, 140), **plain, chunks=(37, 51))
    np.testing.assert_array_equal(chunked.values, whole.values)
