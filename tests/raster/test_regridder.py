"""A Regridder gives what `reproject` gives, and its weights give the same again."""

import pickle

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from ocean_grids import globe, tripolar
from raster_cases import METHODS, noise, raster, swath, utm, world

import geokernels as gk
from geokernels._raster.grids import layout
from geokernels._raster.resampling import nodes
from geokernels._raster.resampling.listed import warp

LINEAR = ["nearest", "bilinear", "cubic", "lanczos", "average", "conservative", "sum"]


def ocean(steps=3):
    return tripolar().assign(v=(("time", "j", "i"), noise(steps, 30, 48)))


def across_the_seam():
    whole = raster(noise(18, 36), (0, -90, 360, 90), 4326)
    return whole.isel(x=np.r_[:4, 31:36])


JOBS = {
    "finer": lambda: (utm(noise(12, 14)), {"crs": 4326, "shape": (25, 31)}),
    "coarser": lambda: (utm(noise(40, 50)), {"crs": 3035, "resolution": 370}),
    "world": lambda: (world(noise(18, 36)), {"bounds": (3, -90, 363, 90), "shape": (7, 13)}),
    "pole": lambda: (
        world(noise(36, 72)),
        {"crs": 3413, "bounds": (-3e6, -3e6, 3e6, 3e6), "shape": (9, 9)},
    ),
    "map": lambda: (raster(noise(20, 20), (0, 0, 8e6, 1e7), 3857), {"crs": 4326, "shape": (6, 7)}),
    "seam": lambda: (across_the_seam(), {"resolution": 7}),
    "swath": lambda: (swath(30, 24, scan=10).T, {"crs": 3035, "resolution": 7e3}),
    "ocean": lambda: (ocean().isel(time=0), {"like": globe(12)}),
}


def values(obj):
    return (obj.v if isinstance(obj, xr.Dataset) else obj).values


@pytest.mark.parametrize("method", [*METHODS, "conservative", "sum"])
@pytest.mark.parametrize("job", ["coarser", "seam", "ocean"])
def test_it_gives_what_reproject_gives(job, method):
    source, options = JOBS[job]()
    regridder = gk.Regridder(source, resampling=method, **options)
    for other in (source.where(source > 20), source.astype("f4")):
        expected = other.gk.reproject(resampling=method, **options)
        xr.testing.assert_identical(regridder(other), expected)
    xr.testing.assert_identical(pickle.loads(pickle.dumps(regridder))(other), expected)
    lazy = regridder(other.chunk(11))
    assert lazy.chunks
    xr.testing.assert_identical(lazy.compute(), expected)


@pytest.mark.parametrize("method", LINEAR)
@pytest.mark.parametrize("job", JOBS)
def test_the_weights_give_the_result(job, method):
    source, options = JOBS[job]()
    regridder = gk.Regridder(source, resampling=method, **options)
    weights, result = regridder.weights, regridder(source)
    expected = values(result.transpose("y", "x") if job == "swath" else result).ravel()
    assert weights.format == "csr"
    assert_array_equal(np.diff(weights.indptr) == 0, np.isnan(expected))
    assert_allclose(weights @ values(source).ravel(), np.nan_to_num(expected), rtol=1e-8)


def test_the_weights_of_a_worked_example():
    options = {"resolution": 200, "resampling": "conservative"}
    weights = gk.Regridder(utm(noise(2, 3)), **options).weights.toarray()
    assert_array_equal(4 * weights, [[1, 1, 0, 1, 1, 0], [0, 0, 1, 0, 0, 1]])
    weights = gk.Regridder(utm(noise(2, 3)), min_coverage=0.6, **options).weights
    assert weights.indptr.tolist() == [0, 4, 4]


@pytest.mark.parametrize(
    ("resampling", "cause"), [("max", "no weighted sum"), ({"v": "sum", ...: "cubic"}, "each")]
)
def test_weights_that_do_not_exist_are_refused(resampling, cause):
    with pytest.raises(gk.InputError, match=cause):
        gk.Regridder(ocean(), like=globe(12), resampling=resampling).weights  # noqa: B018


@pytest.mark.parametrize("method", ["bilinear", "conservative", "sum"])
def test_nothing_is_found_twice(method, monkeypatch):
    regridder = gk.Regridder(ocean(), like=globe(12), resampling=method)
    expected = regridder(ocean())
    stored = pickle.loads(pickle.dumps(regridder))
    monkeypatch.setattr(layout, "grid_of_pair", None)
    monkeypatch.setattr(warp, "overlaps_of", None)
    xr.testing.assert_identical(stored(ocean()), expected)
    monkeypatch.setattr(nodes.Nodes, "within", None)
    xr.testing.assert_identical(regridder(ocean()), expected)


def test_a_grid_alone_is_a_source_and_lends_its_bounds():
    options = {"like": globe(12), "resampling": "conservative"}
    expected = ocean().gk.reproject(**options).v
    xr.testing.assert_identical(gk.Regridder(tripolar(), **options)(ocean().v), expected)


def test_each_variable_is_resampled_as_what_it_is_in_files_with_some_of_them():
    flags = {"flag_values": [1, 9], "flag_meanings": "sea ice"}
    source = ocean().assign(ice=(("j", "i"), np.where(noise(30, 48) > 50, 1, 9), flags))
    source["peak"] = source.v
    options = {"like": globe(12), "resampling": {"peak": "max", ...: "conservative"}}
    regridder, expected = gk.Regridder(source, **options), source.gk.reproject(**options)
    xr.testing.assert_identical(regridder(source), expected)
    xr.testing.assert_identical(regridder(source.ice), expected.ice)
    assert set(np.unique(expected.ice.sel(lat=slice(-60, 60)))) == {1, 9}


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        (lambda ds: ds.isel(i=slice(1, None)), "30 x 47 cells"),
        (lambda ds: ds.isel(j=slice(None, None, -1)), "coordinates"),
        (lambda ds: ds.assign_coords(lon_b=ds.lon_b + 1), "bounds"),
        (lambda ds: ds.gk.assign_crs(4230), "ED50"),
        (lambda ds: ds.v.values, "not ndarray"),
    ],
)
def test_another_grid_is_refused(changed, cause):
    regridder = gk.Regridder(ocean(), like=globe(12), resampling="average")
    with pytest.raises(gk.InputError, match=cause):
        regridder(changed(ocean()))


def test_coordinates_that_were_changed_in_place_are_another_grid():
    source = swath(20, 20)
    regridder = gk.Regridder(source, 3035)
    source.lon.values[...] += 1
    with pytest.raises(gk.InputError, match="not the Regridder's source grid"):
        regridder(source)


def test_holes_in_either_grid_stay_holes():
    source = world(noise(18, 36)).isel(y=np.r_[:5, 11:18])
    options = {"like": globe(15).isel(lat=np.r_[:4, 8:12]), "resampling": "average"}
    regridder = pickle.loads(pickle.dumps(gk.Regridder(source, **options)))
    xr.testing.assert_identical(regridder(source), source.gk.reproject(**options))
    with pytest.raises(gk.InputError, match="skips cells"):
        regridder.weights  # noqa: B018


def test_bounds_that_change_after_a_call_are_refused():
    source = ocean().copy(deep=True)
    regridder = gk.Regridder(source, like=globe(12), resampling="conservative")
    regridder(source)
    source.lat_b.values[...] *= 0.999
    with pytest.raises(gk.InputError, match="bounds differ"):
        regridder(source)
