"""The Transformer as an object."""

import copy
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import dask.array
import numpy as np
import pyproj
import pytest
import xarray as xr
from versus_pyproj import (
    DEGREES,
    METRES,
    assert_near,
    assert_pair_agrees,
    assert_pipeline_agrees,
    scatter,
)

import geokernels as gk
from geokernels._engine import kernel
from geokernels._planning import operations

BRITAIN = scatter(-6, 50.5, 1, 58, 500)
UNSUPPORTED = "+proj=eck2 +lon_0=7 +datum=WGS84"


def test_repr_shows_the_operation_and_its_accuracy():
    assert "(EPSG:1676), accuracy 1 m>" in repr(gk.Transformer(4326, 2056))
    assert "(EPSG:1314), accuracy 2 m\n" in repr(gk.Transformer(4326, 27700))
    assert "+proj=noop" in repr(gk.Transformer.from_pipeline("+proj=noop"))


def test_an_entry_of_operations():
    first = gk.Transformer(4277, 4326).operations[0]
    listed = pyproj.crs.CoordinateOperation.from_epsg(1314)
    assert (first.name, first.code, first.accuracy) == (listed.name, 1314, listed.accuracy)
    assert (first.area, first.fallback) == (listed.area_of_use.bounds, False)
    expected = pyproj.Transformer.from_pipeline(first.pipeline).transform(*BRITAIN)
    assert_near(
        gk.Transformer.from_pipeline(first.pipeline).forward(*BRITAIN), expected, DEGREES, 1e-6
    )


def test_immutable():
    transformer = gk.Transformer(4326, 27700)
    for name in ("source", "operations", "_functions", "other"):
        with pytest.raises(AttributeError, match="immutable"):
            setattr(transformer, name, None)
    assert copy.copy(transformer).operations == transformer.operations


def test_a_pickle_needs_neither_the_database_nor_the_compiler(monkeypatch):
    transformer = gk.Transformer(4326, 27700)
    there = transformer.forward(*BRITAIN)
    back, stored = transformer.inverse(*there), pickle.dumps(transformer)
    for module, name in [
        (pyproj, "CRS"),
        (pyproj, "Transformer"),
        (operations, "_listing"),
        (kernel, "compile_loop"),
    ]:
        monkeypatch.setattr(module, name, None)
    loaded = pickle.loads(stored)
    np.testing.assert_array_equal(loaded.forward(*BRITAIN), there)
    np.testing.assert_array_equal(loaded.inverse(*there), back)
    assert repr(loaded) == repr(transformer)


def test_shared_between_threads_and_lazy_under_dask():
    expected = gk.transform(*BRITAIN, source=4326, target=27700)
    fresh = pickle.loads(pickle.dumps(gk.Transformer(4326, 27700)))
    with ThreadPoolExecutor(4) as pool:
        for found in pool.map(lambda _: fresh.forward(*BRITAIN), range(8)):
            np.testing.assert_array_equal(found, expected)
    lazy = fresh.forward(*(dask.array.from_array(each, 77) for each in BRITAIN))
    np.testing.assert_array_equal(dask.compute(*lazy), expected)


def test_plans_are_kept(monkeypatch):
    first = gk.transform(0, 52, source=4326, target=27700)
    monkeypatch.setattr(operations, "_listing", None)
    assert gk.transform(0, 52, source="EPSG:4326", target=27700) == first


@pytest.mark.parametrize("spelling", ["EPSG:1314", 1314, "wkt", "OSGB36 to WGS 84 (6)"])
def test_an_operation_by_its_code_is_x_first(spelling):
    if spelling == "wkt":
        spelling = pyproj.crs.CoordinateOperation.from_epsg(1314).to_wkt()
    transformer, (lon, lat) = gk.Transformer.from_pipeline(spelling), BRITAIN
    expected = pyproj.Transformer.from_pipeline("EPSG:1314").transform(lat, lon)[::-1]
    assert_near(transformer.forward(lon, lat), expected, DEGREES, 1e-6)
    assert (transformer.source.to_epsg(), transformer.target.to_epsg()) == (4277, 4326)


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ("EPSG:4326", gk.CRSError, "Transformer.source, target"),
        ("", gk.CRSError, "no coordinate operation"),
        (None, gk.InputError, "a PROJ string"),
        ("EPSG:7709", gk.UnsupportedError, "OSTN15"),
        ("EPSG:5428", gk.CRSError, "heights alone"),
        ("+proj=eck2 +lon_0=7", gk.UnsupportedError, "eck2.*fallback=True"),
    ],
)
@pytest.mark.usefixtures("without_eck2")
def test_what_is_no_pipeline(given, error, words):
    with pytest.raises(error, match=words):
        gk.Transformer.from_pipeline(given)


def test_a_bare_pipeline_knows_the_units_of_its_ends():
    steps = "+step +proj=axisswap +order=2,1 +step +proj=unitconvert +xy_in=deg +xy_out=rad"
    text = f"+proj=pipeline {steps} +step +proj=merc +R=1000 +units=km"
    lat = xr.DataArray([0.0], attrs={"units": "degrees_north"})
    x, _ = gk.Transformer.from_pipeline(text).forward(
        lat, xr.DataArray([2.0], attrs={"units": "rad"})
    )
    assert (x.item(), x.units) == (pytest.approx(2), "km")


@pytest.mark.usefixtures("without_eck2")
def test_fallback_hands_over_only_what_we_cannot_run():
    with pytest.raises(gk.UnsupportedError, match="eck2.*fallback=True"):
        gk.Transformer(4326, UNSUPPORTED)
    assert not gk.Transformer(4326, 27700, fallback=True).operations[0].fallback
    ours = pickle.loads(pickle.dumps(gk.Transformer(4326, UNSUPPORTED, fallback=True)))
    assert ours.operations[0].fallback
    assert "run by pyproj" in repr(ours)
    peer, points = pyproj.Transformer.from_crs(4326, UNSUPPORTED, always_xy=True), BRITAIN.copy()
    points[1, 0] = 91
    assert_near(ours.forward(*points), peer.transform(*points), METRES, 0)
    assert ours.forward(1.0, 2.0, 3.0, epoch=2020) == peer.transform(1.0, 2.0, 3.0)


@pytest.mark.usefixtures("without_eck2")
def test_fallback_for_a_pipeline():
    text = "+proj=eck2 +lon_0=7 +R=1"
    ours = gk.Transformer.from_pipeline(text, fallback=True)
    assert_near(ours.inverse(*ours.forward(*BRITAIN)), BRITAIN, DEGREES, 1e-6)
    with pytest.raises(gk.UnsupportedError, match="nor can pyproj"):
        gk.Transformer.from_pipeline("+proj=nothing", fallback=True)


def test_an_identity_keeps_a_grids_coordinates():
    grid = xr.Dataset(coords={"x": [1e5, 2e5], "y": [5e6]}).gk.assign_crs(32632)
    x, y = gk.transform(grid.x, grid.y, target=pyproj.CRS(32632).to_wkt())
    np.testing.assert_array_equal(x.coords["x"], grid.x)
    np.testing.assert_array_equal(y, [[5e6, 5e6]])
    assert x.gk.crs.to_epsg() == 32632


def test_a_crs_with_its_own_shift():
    bound = "+proj=longlat +ellps=airy +towgs84=446.4,-125.2,542.1,0.15,0.25,0.84,-20.5"
    assert_pair_agrees(bound, 4326, BRITAIN)


def test_systems_that_nothing_connects():
    with pytest.raises(gk.CRSError, match="no operation"):
        gk.Transformer(4326, "IAU_2015:49900")


def test_a_sphere_is_its_own_equivalent_sphere():
    assert_pipeline_agrees("+proj=merc +R_C +R=6051800", BRITAIN, units=(DEGREES, METRES))


def test_a_loop_of_calls_shows_one_warning():
    with warnings.catch_warnings(record=True) as shown:
        to_cape = gk.Transformer(4326, 4222)
        warnings.simplefilter("ignore")
        to_cape.forward(10.0, 50.0)  # compiling resets Python's record of what it has shown
        warnings.simplefilter("default")
        for lon in range(3):
            to_cape.forward(lon, 50.0)
    assert len(shown) == 1
