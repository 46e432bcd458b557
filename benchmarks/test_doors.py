"""Small calls on every kind of array, against pyproj given the same kind."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyproj
import pytest
import xarray as xr

import geokernels as gk

CALLS = 20
PAIRS = {  # with the south-western corner of the points
    (4326, 3857): (8, 47),
    (4326, 32632): (8, 47),
    (4326, 27700): (-3, 52),
    (2154, 4326): (7e5, 66e5),
}


def gaps(values):
    return np.arange(values.size) % 7 == 3


def labelled(values, crs):
    stations = {"station": np.arange(values.size)}
    return xr.DataArray(values, stations, attrs={"survey": "1934"}).gk.assign_crs(crs)


KINDS = {  # how each is made, and the least ratio at 1,000 points
    "float32": (lambda values, _: values.astype(np.float32), 3),
    "masked": (lambda values, _: np.ma.MaskedArray(values, gaps(values)), 3),
    "pandas": (lambda values, _: pd.Series(values), 3),
    "Polars": (lambda values, _: pl.Series(values), 3),
    "Polars with nulls": (lambda values, _: pl.Series(pa.array(values, mask=gaps(values))), 3),
    "Arrow": (lambda values, _: pa.array(values), 3),
    "Arrow with nulls": (lambda values, _: pa.array(values, mask=gaps(values)), 3),
    "lists": (lambda values, _: values.tolist(), 2),
    "DataArrays": (lambda values, _: xr.DataArray(values, dims="station"), 2),
    "DataArrays with an index and a CRS": (labelled, 2),
}


def points(pair, count):
    return np.random.default_rng(0).random((2, count)) + np.reshape(PAIRS[pair], (2, 1))


def compare(versus, table, case, ours, peer):
    def repeated(call):
        def run():
            for _ in range(CALLS):
                call()

        run(), run()  # until the short paths are loaded
        return run

    versus(table, case, repeated(ours), repeated(peer), CALLS, rounds=30, peer_rounds=30)


@pytest.mark.parametrize("pair", PAIRS, ids=str)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", [10, 1000])
def test_transform(versus, count, kind, pair):
    hold, least = KINDS[kind]
    x, y = (hold(each, pair[0]) for each in points(pair, count))
    ours = gk.Transformer(*pair).forward
    peer = pyproj.Transformer.from_crs(*pair, always_xy=True).transform
    good = ~gaps(np.empty(count))
    found, expected = (np.array(call(x, y), float)[:, good] for call in (ours, peer))
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9 if pair[1] == 4326 else 1e-4)
    table = f"{count:,} points a call; at least {least if count > 10 else 0.5}x"
    compare(
        versus, table, f"{kind}, {pair[0]} to {pair[1]}", lambda: ours(x, y), lambda: peer(x, y)
    )


@pytest.mark.parametrize("pair", PAIRS, ids=str)
@pytest.mark.parametrize("origin", ["memory", "netCDF"])
def test_to_crs(versus, origin, pair, tmp_path):
    x, y = points(pair, 1000)
    places = {"x": ("station", x), "y": ("station", y)}
    data = xr.Dataset({"rain": ("station", x * y)}, places).gk.assign_crs(pair[0])
    if origin == "netCDF":
        data.to_netcdf(tmp_path / "rain.nc")
        data = xr.load_dataset(tmp_path / "rain.nc")
    transform = pyproj.Transformer.from_crs(*pair, always_xy=True).transform

    def peer():
        x, y = transform(data.x.values, data.y.values)
        return data.assign_coords(east=("station", x), north=("station", y))

    table = "to_crs of 1,000 points; at least 1.5x"
    case = f"from {origin}, {pair[0]} to {pair[1]}"
    compare(versus, table, case, lambda: data.gk.to_crs(pair[1]), peer)
