"""The transverse Mercator by elliptic functions, and by PROJ's truncated series."""

from functools import cache

import mpmath as mp
import numpy as np
import pyproj
import pytest
from machine_code import assert_vectorised

import geokernels as gk
from geokernels._engine.kernel import Kernel
from geokernels._formula import variables
from geokernels._planning.assemble import assemble, in_degrees

A, WGS84 = 6378137, 298.257223563
NANOMETRES_20 = 20e-9


@cache
def lee(inverse_flattening):
    """Longitude, latitude, x and y over an octant, from Thompson's variable in mpmath."""
    rows = []
    with mp.workdps(40):
        f = 1 / mp.mpf(inverse_flattening)
        m = f * (2 - f)
        e = mp.sqrt(m)

        def isometric(sine):
            return mp.atanh(sine) - e * mp.atanh(e * sine)

        shares = (1e-5, 0.02, 0.3, 0.6, 0.9, 1 - 1e-5)
        for u, v in [(u, v) for u in shares for v in shares] + [(1 - 1e-7, 1e-8)]:
            t = mp.mpc(u * mp.ellipk(m), v * mp.ellipk(1 - m))
            sn, cn, dn = (mp.ellipfun(name, t, m) for name in ("sn", "cn", "dn"))
            w = isometric(sn)
            if w.real <= 0:
                continue
            sine = mp.tanh(w.real)
            for _ in range(28):
                sine = mp.tanh(w.real + e * mp.atanh(e * sine))
            lon, lat = float(mp.degrees(w.imag)), float(mp.degrees(mp.asin(sine)))
            plane = t - m * sn**3 / 3 * mp.elliprd(cn**2, dn**2, 1) - m * sn * cn / dn
            rounded = mp.mpc(isometric(mp.sin(mp.radians(lat))), mp.radians(lon))
            plane = A * (plane + (rounded - w) * cn / dn)
            rows.append((lon, lat, float(plane.imag), float(plane.real)))
    return np.array(rows).T


def exact(inverse_flattening=WGS84):
    text = f"+proj=tmerc +a={A} +rf={inverse_flattening}"
    return gk.Transformer.from_pipeline(text, tmerc="exact")


def on_the_ground(found, lon, lat):
    east = (found[0] - lon - 360 * np.rint((found[0] - lon) / 360)) * np.cos(np.radians(lat))
    return A * np.radians(np.hypot(east, found[1] - lat))


@pytest.mark.parametrize("inverse_flattening", [WGS84, 10])
@pytest.mark.parametrize(("east", "north"), [(1, 1), (-1, 1), (1, -1)])
def test_exact_is_within_20_nanometres_of_mpmath(inverse_flattening, east, north):
    lon, lat, x, y = lee(inverse_flattening) * np.array([[east], [north], [east], [north]])
    assert abs(lon).max() > 89.9 and abs(lat).min() < 1e-6 and abs(lat).max() > 89.9999
    ours = exact(inverse_flattening)
    assert np.hypot(*np.subtract(ours.forward(lon, lat), (x, y))).max() < NANOMETRES_20
    assert on_the_ground(ours.inverse(x, y), lon, lat).max() < NANOMETRES_20


def test_exact_comes_back_from_the_whole_ellipsoid():
    lon, lat = (each.ravel() for each in np.mgrid[-180:181:1.5, -90:91:1.5])
    ours = exact()
    assert on_the_ground(ours.inverse(*ours.forward(lon, lat)), lon, lat).max() < NANOMETRES_20


def test_exact_is_nan_in_the_cut_and_beyond_the_far_equator():
    assert np.isnan(exact().inverse([2e7, 2.7e7, 1e9, 0], [0, 1e7, 1e9, 2.1e7])).all()


@pytest.mark.parametrize(
    "crs", [32732, 27700, "+proj=tmerc +R=6371000", "+proj=utm +zone=1 +datum=WGS84 +approx"]
)
def test_exact_is_krugers_series_where_that_holds(crs):
    source = pyproj.CRS(crs).geodetic_crs
    peer = pyproj.Proj(crs.removesuffix(" +approx") if isinstance(crs, str) else crs)
    lon = peer(4e5, 5e6, inverse=True)[0] + np.array([-2.0, 0, 25, 170, 180])
    lat = np.array([50.0, 90, -30, 20, -60])
    found = gk.transform(lon, lat, source=source, target=crs, tmerc="exact")
    np.testing.assert_allclose(found, peer(lon, lat), rtol=0, atol=5e-8)


def test_exact_serves_the_zoned_grid():
    x, y = pyproj.Proj(32630)(-3.7, 40.5)
    found = gk.transform(-3.7, 40.5, source=4326, target=32600, tmerc="exact")
    np.testing.assert_allclose(found, (x + 30e6, y), rtol=0, atol=5e-8)


def test_exact_has_a_conformal_derivative_and_runs_on_vectors():
    steps = in_degrees(assemble("+proj=tmerc +ellps=WGS84", tmerc="exact"))
    at = np.array([0.0, 40, 89, -120, 85]), np.array([0.0, 50, 1, -30, 0.1])
    lon, lat = variables(*at)
    slopes = np.array([lon.split(each)[1] for each in steps.transform(2, lon, lat)])
    step = 1e-5
    ahead, behind = (np.array(exact().forward(at[0] + by, at[1])) for by in (step, -step))
    np.testing.assert_allclose(slopes[:, 0], (ahead - behind) / (2 * step), rtol=0, atol=2e-3)
    lengths = np.hypot(*slopes)
    assert abs((slopes[:, 0] * slopes[:, 1]).sum(axis=0) / lengths.prod(axis=0)).max() < 1e-12
    assert_vectorised(Kernel(steps.reversed().transform, 2, inputs=2))


def test_the_refusal_of_a_flat_body_names_a_cure():
    text = "+proj=tmerc +a=6378137 +rf=10"
    with pytest.raises(gk.UnsupportedError, match='tmerc="exact"'):
        gk.Transformer.from_pipeline(text)
    pole = gk.Transformer.from_pipeline(text, tmerc="exact").forward(0, 90)
    assert pole == pytest.approx((0, float(A * mp.ellipe(0.19))), rel=0, abs=NANOMETRES_20)


def test_far_from_the_meridian_the_default_is_exact():
    """The easting is by mpmath: the meridian's arc, continued to an imaginary latitude."""
    to_utm = gk.Transformer(4326, 32632)
    assert to_utm.forward(89.0, 0.0)[0] == pytest.approx(16_407_901.094, rel=0, abs=1e-3)
    assert to_utm.inverse(16_407_901.094, 0.0)[0] == pytest.approx(89, rel=0, abs=1e-8)
    assert gk.to_utm(89.0, 0.0, zone=32)[0] == pytest.approx(16_407_901.094, rel=0, abs=1e-3)


@pytest.mark.parametrize("figure", ["+ellps=WGS84", "+ellps=clrk80", "+a=3396190 +rf=169.9"])
def test_the_default_is_within_a_millimetre_wherever_it_answers(figure):
    lon, lat = np.random.default_rng(0).uniform((55, -30), (125, 30), (4000, 2)).T
    default, exact = (
        gk.Transformer.from_pipeline(f"+proj=tmerc {figure}", tmerc=method)
        for method in ("kruger", "exact")
    )
    found, right = np.array(default.forward(lon, lat)), np.array(exact.forward(lon, lat))
    answered = np.isfinite(found[0])
    assert answered[(lon < 78) | (abs(lat) > 12)].all()
    assert np.hypot(*(found - right))[answered].max() < 1e-3
    back = np.array(default.inverse(*right))[:, answered]
    np.testing.assert_allclose(back, [lon[answered], lat[answered]], rtol=0, atol=1e-8)


@pytest.mark.parametrize(("tmerc", "within"), [("kruger", 1e-6), ("taylor", 1e-3)])
def test_approx_as_a_crs(tmerc, within):
    crs = "+proj=utm +zone=32 +approx +ellps=WGS84"
    expected = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(14, 48)
    found = gk.transform(14, 48, source=4326, target=crs, tmerc=tmerc)
    np.testing.assert_allclose(found, expected, rtol=0, atol=within)


def test_an_unknown_algorithm_is_refused():
    with pytest.raises(gk.CRSError, match="evenden_snyder"):
        gk.Transformer.from_pipeline("+proj=tmerc +algo=fast")


@pytest.mark.parametrize("option", ["+approx", "+algo=poder_engsager"])
def test_the_choice_reaches_an_oblique_aspect(option):
    text = f"+proj=ob_tran +o_proj=tmerc +o_lat_p=80 +ellps=GRS80 {option}"
    expected = pyproj.Transformer.from_pipeline(text).transform(20, 10)
    found = in_degrees(assemble(text)).transform(2, 20.0, 10.0)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-6)
