"""An array of CRS, one per point, at either end of `gk.transform`."""

import pickle
import warnings

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pint
import polars as pl
import pyarrow as pa
import pyproj
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import geokernels as gk

CODES = np.array([32631, 32733, 2263, 32631, 4326])
X, Y = np.array([4e5, 4e5, 1e6, 6e5, 9.0]), np.array([5e6, 8e6, 2e5, 6e6, 45.0])
TEXTS = [f"EPSG:{code}" for code in CODES]
LONLAT = np.transpose(
    [
        pyproj.Transformer.from_crs(code, 4326, always_xy=True).transform(x, y)
        for code, x, y in zip(TEXTS, X, Y, strict=True)
    ]
)


def as_numbers(results):
    done = (each.compute() if hasattr(each, "compute") else each for each in results)
    return np.array([np.ma.filled(np.asanyarray(each), np.nan) for each in done], float)


COLUMNS = {
    "ints": CODES,
    "floats": CODES.astype(float),
    "list": CODES.tolist(),
    "tuple": tuple(TEXTS),
    "text": np.array(TEXTS),
    "digits": CODES.astype("S"),
    "objects": [pyproj.CRS(TEXTS[0]), 32733, ("EPSG", 2263), "32631", pyproj.CRS(4326).to_cf()],
    "pandas": pd.Series(TEXTS),
    "categories": pd.Series(CODES).astype(pd.CategoricalDtype([7, *set(CODES)])),
    "Polars": pl.Series(CODES),
    "Polars categories": pl.Series(TEXTS, dtype=pl.Categorical),
    "Arrow": pa.chunked_array([TEXTS[:2], TEXTS[2:]]),
    "Arrow dictionary": pa.array(CODES).dictionary_encode(),
    "dask": da.from_array(np.array(TEXTS, object), 2),
    "DataArray": xr.DataArray(TEXTS, dims="station"),
}


@pytest.mark.parametrize("holder", COLUMNS)
def test_either_end_in_any_holder(holder):
    codes = COLUMNS[holder]
    found = gk.transform(X, Y, source=codes, target=4326)
    assert_allclose(as_numbers(found), LONLAT, rtol=0, atol=1e-9)
    back = gk.transform(*LONLAT, source=4326, target=codes)
    assert_allclose(as_numbers(back), [X, Y], rtol=0, atol=1e-5)


@pytest.mark.parametrize(
    "codes",
    [
        [32631, None],
        ["EPSG:32631", " "],
        np.array([32631, np.nan]),
        np.array([32631, 0]),
        np.ma.array([32631, 5], mask=[0, 1]),
        pd.Series([32631, None], dtype="Int32"),
        pd.Series(["EPSG:32631", None], dtype="category"),
        pl.Series([32631, None]),
        pl.Series(["EPSG:32631", None]),
        pa.array([32631, None]),
    ],
)
def test_a_point_without_a_crs_is_bad(codes):
    found = gk.transform(X[0], Y[0], source=codes, target=4326)
    assert_allclose(as_numbers(found).T, [LONLAT[:, 0], [np.nan] * 2], rtol=0, atol=1e-9)


@pytest.mark.parametrize("threads", [1, 3])
def test_each_point_gets_the_bits_of_its_own_pair(threads):
    random = np.random.default_rng(0)
    x, y = random.uniform(3e5, 7e5, 300_000), random.uniform(1e6, 7e6, 300_000)
    sources, targets = random.integers(32631, 32634, x.size), random.choice([4326, 3857], x.size)
    found = np.array(gk.transform(x, y, source=sources, target=targets, threads=threads))
    for source, target in {*zip(sources[:99].tolist(), targets[:99].tolist(), strict=True)}:
        rows = (sources == source) & (targets == target)
        alone = gk.transform(x[rows], y[rows], source=source, target=target)
        assert_array_equal(found[:, rows], alone)
    gk.transform(x, y, source=sources, target=targets, out=(x, y))
    assert_array_equal([x, y], found)


def test_results_keep_their_kind_and_stay_lazy():
    table = pd.DataFrame({"x": X, "y": Y, "crs": TEXTS}, list("abcde"))
    lon, _ = gk.transform(table.x, table.y, source=table.crs, target=4326)
    assert lon.index.equals(table.index) and lon.name == "lon"
    with pytest.raises(gk.InputError, match="indexes"):
        gk.transform(table.x, table.y, source=table.crs[::-1], target=4326)
    parts = dd.from_pandas(table, 2)
    found = gk.transform(parts.x, parts.y, source=parts.crs, target=4326)
    assert isinstance(found[0], dd.Series)
    assert_allclose(as_numbers(found), LONLAT, rtol=0, atol=1e-9)

    data = table.to_xarray().chunk(index=2)
    lon, lat = pickle.loads(
        pickle.dumps(gk.transform(data.x, data.y, source=data.crs, target=4326))
    )
    assert lon.chunks and lon.gk.crs.to_epsg() == 4326 and lon.units == "degrees_east"
    assert_allclose(as_numbers([lon, lat]), LONLAT, rtol=0, atol=1e-9)
    x, y = gk.transform(lon, lat, target=data.crs)
    assert x.gk.crs is None and "units" not in x.attrs
    assert_allclose(as_numbers([x, y]), [X, Y], rtol=0, atol=1e-5)


def test_an_expression_of_codes():
    lon, lat = gk.transform(pl.col("x"), pl.col("y"), source=pl.col("crs"), target=4326)
    found = pl.LazyFrame({"x": X, "y": Y, "crs": TEXTS}).select(lon, lat).collect()
    assert_allclose(found.to_numpy().T, LONLAT, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    "in_km",
    [
        lambda km: pint.Quantity(km, "km"),
        lambda km: [pint.Quantity(each, "km") for each in km],
        lambda km: xr.DataArray(km, attrs={"units": "km"}),
    ],
)
def test_a_stated_unit_is_brought_to_that_of_each_crs(in_km):
    km = np.array([X[:3], Y[:3]]) * [1e-3, 1e-3, 1.2 / 3937]
    found = gk.transform(*map(in_km, km), source=CODES[:3], target=4326)
    assert_allclose(as_numbers(found), LONLAT[:, :3], rtol=0, atol=1e-9)
    with pytest.raises(gk.UnitsError):
        gk.transform(*map(in_km, km), source=CODES[2:], target=4326)


def test_heights_and_epochs():
    point = np.array([[9.0, 10.0], [45.0, 46.0], [100.0, 200.0]])
    codes, epochs = [7912, 7911], np.array([2000.0, 2020.0])
    found = gk.transform(*point, source=codes, target=7931, epoch=epochs, allow_ballpark=True)
    for row, code in enumerate(codes):
        own = {"source": code, "target": 7931, "epoch": epochs[row], "allow_ballpark": True}
        assert gk.transform(*point[:, row], **own) == tuple(each[row] for each in found)


def test_each_row_is_refused_as_its_pair_would_be():
    with pytest.raises(gk.GeokernelsError) as alone:
        gk.transform(9.0, 45.0, source="+proj=longlat +ellps=bessel", target=32632)
    with pytest.raises(alone.type) as among:
        gk.transform(9.0, 45.0, source=[4326, "+proj=longlat +ellps=bessel"], target=32632)
    assert str(among.value) == str(alone.value)
    with pytest.raises(gk.CRSError, match="999999"):
        gk.transform(9.0, 45.0, source=[4326, 999_999], target=32632)
    with pytest.raises(gk.DomainError, match="index 1"):
        gk.transform(9.0, [45.0, 95.0], source=4326, target=[32631, 32632], errors="raise")
    with pytest.raises(gk.InputError, match="broadcast"):
        gk.transform(X, Y, source=CODES[:3], target=4326)
    x, y = (xr.DataArray(each).gk.assign_crs(32631) for each in (X, Y))
    with pytest.raises(gk.CRSError, match="labelled"):
        gk.transform(x, y, source=CODES, target=4326)


def test_a_pair_warns_once_as_it_would_alone():
    def told(source):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            gk.transform(np.full(3, 4e5), 3e5, source=source, target=4326)
        return [str(each.message) for each in caught]

    assert told([27700, 32631, 27700]) == told(27700)


def test_no_rows():
    assert gk.transform([], [], source=[], target=4326)[0].shape == (0,)


def test_an_authority_and_a_code_are_one_crs():
    assert gk.transform(0.0, 0.0, source=("IAU_2015", 49900), target=("IAU_2015", 49910)) == (0, 0)
