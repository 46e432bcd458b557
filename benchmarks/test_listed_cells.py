"""Three million cells along one dimension to 0.2 degrees, on one thread, with the index built."""

import numpy as np
import pytest
import xarray as xr
from scipy.spatial import cKDTree

import geokernels  # noqa: F401

ROWS = 880
GRID = {"bounds": (-180, -90, 180, 90), "resolution": 0.2, "threads": 1}


def xyz(lon, lat):
    lon, lat = np.radians(np.broadcast_arrays(lon, lat))
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)


@pytest.mark.parametrize(("method", "neighbours"), [("nearest", 1), ("bilinear", 3)])
def test_an_octahedral_grid(versus, method, neighbours):
    """SciPy only finds the nearest centres: no edge, no triangle and no weights."""
    counts = 20 + 4 * np.r_[:ROWS, ROWS - 1 : -1 : -1]
    lon = np.concatenate([np.arange(n) * 360 / n for n in counts])
    lat = (90 - (np.arange(2 * ROWS) + 0.75) * 180 / (2 * ROWS + 0.5)).repeat(counts)
    cells = xr.DataArray(lat, {"lon": ("cell", lon), "lat": ("cell", lat)}, "cell")
    new = np.arange(-179.9, 180, 0.2), np.arange(89.9, -90, -0.2)[:, None]

    def ours():
        return cells.gk.reproject(resampling=method, **GRID)

    def peer():
        tree = cKDTree(xyz(lon, lat), balanced_tree=False, compact_nodes=False)
        return lat[tree.query(xyz(*new), neighbours)[1]]

    assert ours().notnull().all()
    case = f"{method}, against cKDTree with k={neighbours}"
    versus("Cells along one dimension", case, ours, peer, lon.size, rounds=2, peer_rounds=2)
