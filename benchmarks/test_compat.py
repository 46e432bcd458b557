"""Single points against pyproj, and libraries under `install` against themselves without it."""

import cartopy.crs
import geopandas
import numpy as np
import pyproj
import pyresample.geometry
import pytest
import shapely

import geokernels as gk
from geokernels import compat

CALLS, MILLION = 2000, 1_000_000
SMALL = "Small calls; the ratio must be at least 0.8"
KINDS = {
    "floats": float,
    "ints": int,
    "lists of five": lambda value: [value] * 5,
    "lists of ten": lambda value: [value] * 10,
    "arrays of five": lambda value: np.full(5, value),
    "arrays of ten": lambda value: np.full(10, value),
}


def repeated(function, *arguments):
    def run():
        for _ in range(CALLS):
            function(*arguments)

    return run


def small(versus, case, ours, peer, *arguments):
    np.testing.assert_allclose(ours(*arguments), peer(*arguments), rtol=0, atol=1e-6)
    calls = repeated(ours, *arguments), repeated(peer, *arguments)
    versus(SMALL, case, *calls, CALLS, rounds=25, peer_rounds=25)


targets = pytest.mark.parametrize("target", [32630, 3857, 27700])


@targets
def test_forward(versus, target):
    peer = pyproj.Transformer.from_crs(4326, target, always_xy=True).transform
    small(versus, f"forward to {target}", gk.Transformer(4326, target).forward, peer, -1.5, 52.0)


@targets
@pytest.mark.parametrize("kind", KINDS)
def test_transform(versus, kind, target):
    given = map(KINDS[kind], (52.0, -1.5))
    ours, peer = (m.Transformer.from_crs(4326, target).transform for m in (compat, pyproj))
    small(versus, f"compat transform to {target}, {kind}", ours, peer, *given)


@pytest.mark.parametrize("problem", ["inv", "fwd"])
def test_geod(versus, problem):
    ours, peer = (getattr(m.Geod(ellps="WGS84"), problem) for m in (compat, pyproj))
    last = 40.0 if problem == "inv" else 4e6
    small(versus, f"compat Geod.{problem}", ours, peer, 1.0, 2.0, 30.0, last)


def installed(call):
    def run():
        compat.install()
        try:
            return call()
        finally:
            compat.uninstall()

    return run


def library(versus, case, call, metres=1.0, numbers=np.array):
    ours, theirs = numbers(installed(call)()), numbers(call())
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-4 / metres)
    versus("Under install(), a million points", case, installed(call), call, MILLION, peer_rounds=5)


def lonlat(west, south, east, north):
    return np.random.default_rng(0).uniform((west, south), (east, north), (MILLION, 2))


@targets
def test_geopandas(versus, target):
    lines = shapely.linestrings(lonlat(-6, 50, 0, 58).reshape(100, -1, 2))
    series = geopandas.GeoSeries(lines, crs=4326)
    case = f"GeoPandas to_crs({target}), 100 lines"
    library(versus, case, lambda: series.to_crs(target), numbers=shapely.get_coordinates)


@pytest.mark.parametrize("name", ["LambertConformal", "Robinson", "NorthPolarStereo", "Mercator"])
def test_cartopy(versus, name):
    lon, lat = lonlat(-130, 20, -60, 60).T.copy()
    source, target = cartopy.crs.PlateCarree(), getattr(cartopy.crs, name)()
    case = f"cartopy transform_points to {name}"
    library(versus, case, lambda: target.transform_points(source, lon, lat))


AREAS = {
    "UTM": (32632, (2e5, 5e6, 8e5, 6e6)),
    "Lambert azimuthal": (3035, (2.5e6, 1.5e6, 6e6, 5e6)),
    "polar stereographic": (3413, (-3e6, -3e6, 3e6, 3e6)),
    "geostationary": ("+proj=geos +h=35785831 +ellps=WGS84", (-3e6, -3e6, 3e6, 3e6)),
}


@pytest.mark.parametrize("name", AREAS)
def test_pyresample(versus, name):
    crs, extent = AREAS[name]
    area = pyresample.geometry.AreaDefinition(name, name, name, crs, 1000, 1000, extent)
    library(versus, f"pyresample get_lonlats, {name}", area.get_lonlats, metres=111e3)


def test_a_new_transformer_for_every_few_points(versus):
    def loop():
        for zone in range(32601, 32661):
            pyproj.Transformer.from_crs(4326, zone).transform([50.0] * 5, [9.0] * 5)

    case = "a new Transformer for five points, under install()"
    versus(SMALL, case, installed(loop), loop, 60, peer_rounds=9)
