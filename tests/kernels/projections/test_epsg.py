"""A few systems of each method in the EPSG database, as the census runs them."""

import runpy
from collections import defaultdict
from pathlib import Path

import numpy as np
import pyproj
import pytest
from worked import example

import geokernels as gk
from geokernels._kernels.core.angle import Degrees
from geokernels._kernels.ellipsoid.gauss_sphere import GaussSphere
from geokernels._kernels.ellipsoid.spheroid import Spheroid

pytestmark = pytest.mark.slow

CENSUS = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "census_projections.py"))
CODES = defaultdict(list)
for code, method in CENSUS["methods_by_code"]().items():
    CODES[method].append(code)

# Maps of the whole world come near the poles, where an equal-area inverse is ill-conditioned.
TO_THE_POLES = ("Lambert Cylindrical Equal Area", "Equal Earth")


@pytest.mark.parametrize("method", sorted(CODES))
def test_method(method):
    codes = CODES[method]
    for code in {codes[0], codes[len(codes) // 2], codes[-1]}:
        misses = CENSUS["measure"](code, 50)
        assert misses.forward is None or misses.forward <= 1e-4, code
        assert misses.round_trip <= (1e-4 if method in TO_THE_POLES else 1e-6), code


@pytest.mark.parametrize("swiss", [example("swiss-constants"), example("swiss-constant-k")])
def test_swiss_sphere(swiss):
    given = swiss.given
    sphere = GaussSphere(
        Spheroid(given["a_m"], 1 / given["inv_f"]),
        Degrees(np.dot(given["bern_lat_dms"], [1, 1 / 60, 1 / 3600])),
    )
    found = {
        "alpha": sphere.exponent,
        "b0_deg": sphere.origin.degrees,
        "R_sphere_m": sphere.radius * given["a_m"],
        "k": np.exp(sphere.offset),
    }
    swiss.check(**{key: found[key] for key in found.keys() & swiss.recomputed})


def test_hotine_with_a_right_angle_is_the_swiss_projection():
    lon, lat = np.meshgrid(np.linspace(5, 11, 5), np.linspace(45, 48, 5))
    hotine = "+proj=omerc +lat_0=46.95 +lonc=7.44 +alpha=90 +ellps=bessel"
    swiss = pyproj.Transformer.from_pipeline("+proj=somerc +lat_0=46.95 +lon_0=7.44 +ellps=bessel")
    found = gk.Transformer.from_pipeline(hotine).forward(lon, lat)
    np.testing.assert_allclose(found, swiss.transform(lon, lat), rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    "definition",
    [
        "+proj=somerc +lat_0=47 +ellps=bessel",
        "+proj=krovak +lon_0=0",
        "+proj=poly +ellps=GRS80",
        "+proj=laea +lat_0=52 +ellps=GRS80",
        "+proj=sterea +lat_0=52 +ellps=bessel",
        "+proj=omerc +lat_0=30 +alpha=20 +ellps=GRS80",
    ],
)
def test_the_whole_globe_comes_back(definition):
    lon, lat = np.meshgrid(np.linspace(-160, 160, 32), np.linspace(-88, 88, 22))
    transformer = gk.Transformer.from_pipeline(definition)
    back = transformer.inverse(*transformer.forward(lon, lat))
    np.testing.assert_allclose(back, (lon, lat), rtol=0, atol=1e-10)


@pytest.mark.parametrize("conic", ["lcc", "aea"])
def test_the_gap_of_a_cone_is_off_the_map_unless_over(conic):
    definition = f"+proj={conic} +lat_1=30 +lat_2=50 +ellps=GRS80"
    x, y = pyproj.Transformer.from_pipeline(f"{definition} +over").transform(200, 40)
    assert np.isnan(gk.Transformer.from_pipeline(definition).inverse(x, y)).all()
    opened = gk.Transformer.from_pipeline(f"{definition} +over")
    assert opened.inverse(x, y) == pytest.approx((200, 40), abs=1e-11)


@pytest.mark.parametrize(
    ("code", "lat"), [(3857, 90), (3395, -90), (2154, -90), (3413, -90), (6931, -90)]
)
def test_a_pole_without_an_image_is_nan(code, lat):
    crs = pyproj.CRS(code)
    assert np.isnan(gk.Transformer(crs.geodetic_crs, crs).forward(10, lat)).all()


@pytest.mark.parametrize(
    "definition",
    [
        "+proj=laea +k_0=0.9",
        "+proj=merc +lat_0=10",
        "+proj=ups +lon_0=10",
        "+proj=omerc +lat_0=40 +alpha=30 +lon_0=10",
        "+proj=krovak +alpha=10",
        "+proj=nzmg +lon_0=10",
        "+proj=cea +lat_ts=30 +k=0.9",
        "+proj=stere +lat_0=90 +lat_ts=70 +k=0.9",
        "+proj=omerc +alpha=30 +lat_1=10",
    ],
)
def test_a_parameter_without_effect_warns(definition):
    with pytest.warns(gk.AccuracyWarning, match=definition.split("+")[-1]):
        gk.Transformer.from_pipeline(definition)


@pytest.mark.parametrize(
    ("code", "lon", "lat"), [(3068, -150, -60), (8441, 160, 60), (27200, 0, 0)]
)
def test_a_series_gives_nan_where_it_is_no_map(code, lon, lat):
    crs = pyproj.CRS(code)
    assert np.isnan(gk.Transformer(crs.geodetic_crs, crs).forward(lon, lat)).all()
