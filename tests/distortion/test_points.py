"""gk.distortion against pyproj, mpmath and closed forms, and under the rules for arrays."""

import pickle
import re

import mpmath as mp
import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from machine_code import assert_vectorised
from projection_cases import all_cases

import geokernels as gk
from geokernels._distortion.at_points import FIELDS, field_function, field_names
from geokernels._distortion.map_model import map_model
from geokernels._distortion.tissot import indicatrix
from geokernels._kernels.steps.projected import Projected

SCALES = ["meridional_scale", "parallel_scale", "areal_scale"]
JACOBIAN = ["dx_dlam", "dx_dphi", "dy_dlam", "dy_dphi"]
CONFORMAL = "merc tmerc etmerc utm lcc stere ups sterea somerc omerc gstmerc krovak lagrng littrow"
EQUAL_AREA = "aea leac laea cea eqearth bonne sinu moll hammer"


def scattered(west, south, east, north, count=200):
    random = np.random.default_rng(3)
    return random.uniform(west, east, count), random.uniform(south, north, count)


def turn_between(first, second):
    return np.abs((first - second + 180) % 360 - 180)


def uncompiled(crs, lon, lat):
    """The same formula on NumPy arrays: compiling for every projection would take a minute."""
    with np.errstate(all="ignore"):
        return indicatrix(map_model(crs).plane, np.float64(lon), np.float64(lat))[0]


def is_on_its_own_ellipsoid(model):
    """Whether the formula uses the datum's ellipsoid, and not a sphere in its place."""
    (step,) = (step for step in model.plane.step.steps if isinstance(step, Projected))
    return model.plane.spheroid.is_sphere or not step.projection.spheroid.is_sphere


@pytest.mark.parametrize("case", all_cases(), ids=lambda case: case.definition)
def test_every_projection(case):
    west, south, east, north = case.region
    lon, lat = scattered(west, max(south, -80), east, min(north, 82))
    model, ours = map_model(case.definition), uncompiled(case.definition, lon, lat)
    assert np.isfinite(ours.areal_scale).all()
    spherical_only = case.name in ("lagrng", "littrow", "moll", "hammer")
    if model.plane.spheroid.is_sphere or is_on_its_own_ellipsoid(model) and not spherical_only:
        if case.name in CONFORMAL.split() and not re.search("approx|algo", case.definition):
            assert np.abs(ours.dilatation - 1).max() < 1e-11
        if case.name in EQUAL_AREA.split():
            assert np.abs(ours.areal_scale - 1).max() < 1e-11
    if (
        case.factors
        or case.peer is not None
        or "+pm=" in case.definition
        or "+no_rot" in case.definition
    ):
        return
    theirs = pyproj.Proj(case.definition).get_factors(lon, lat)
    # Where a map stretches much, so does the error of pyproj's finite differences.
    mild = (ours.tissot_semimajor < 4) & (ours.tissot_semiminor > 0.1)
    assert mild.any()
    for name in JACOBIAN if "+R_A" not in case.definition else ():
        np.testing.assert_allclose(
            getattr(ours, name)[mild], getattr(theirs, name)[mild], atol=1e-7
        )
    assert turn_between(ours.meridian_convergence, theirs.meridian_convergence)[mild].max() < 1e-6


@pytest.mark.parametrize(
    "crs",
    [
        32632,
        32733,
        22391,
        2154,
        3413,
        3031,
        3035,
        5070,
        8857,
        2263,  # feet
        31467,  # northing first
        2053,  # westing and southing
        5513,  # southing and westing
        "EPSG:32632+5773",
        "+proj=utm +zone=32 +ellps=intl +towgs84=-87,-98,-121",
    ],
)
def test_fields_are_pyprojs(crs):
    area = pyproj.CRS(crs).area_of_use
    west, south, east, north = area.bounds if area else (6, 30, 12, 60)
    lon, lat = scattered(west, max(south, -80), east, min(north, 80))
    ours = (uncompiled if crs in (3031, 5070, 8857, 5513) else gk.distortion)(crs, lon, lat)
    theirs = pyproj.Proj(crs).get_factors(lon, lat)
    for name in (*SCALES, "tissot_semimajor", "tissot_semiminor"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=0, atol=1e-7)
    assert turn_between(ours.meridian_convergence, theirs.meridian_convergence).max() < 1e-6
    # pyproj takes these from the square root of a rounding error.
    for name in ("angular_distortion", "meridian_parallel_angle"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=0, atol=1e-5)


def exact_fields(formula, e2, lon, lat):
    """By mpmath's derivatives and its singular value decomposition; a = 1."""
    lam, phi = mp.radians(lon), mp.radians(lat)
    w = mp.sqrt(1 - e2 * mp.sin(phi) ** 2)
    slopes = [
        [mp.diff(lambda *at, i=i: formula(*at)[i], (lam, phi), order) for order in ((1, 0), (0, 1))]
        for i in (0, 1)
    ]
    local = mp.matrix(slopes) * mp.diag([w / mp.cos(phi), w**3 / (1 - e2)])
    directions, (major, minor), _ = mp.svd_r(local)
    h, k = mp.norm(local[:, 1]), mp.norm(local[:, 0])
    return {
        **dict(zip(JACOBIAN, (*slopes[0], *slopes[1]), strict=True)),
        "meridional_scale": h,
        "parallel_scale": k,
        "areal_scale": major * minor,
        "tissot_semimajor": major,
        "tissot_semiminor": minor,
        "dilatation": major / minor,
        "linear_alteration": max(major - 1, minor - 1, key=abs) * 10**5,
        "angular_distortion": mp.degrees(2 * mp.asin((major - minor) / (major + minor))),
        "meridian_parallel_angle": mp.degrees(mp.asin(major * minor / (h * k))),
        "meridian_convergence": -mp.degrees(mp.atan2(local[0, 1], local[1, 1])),
        "tissot_azimuth": mp.degrees(mp.atan2(directions[0, 0], directions[1, 0])) % 180,
    }


@pytest.mark.parametrize(("lon", "lat"), [(25, 40), (-140, 70), (100, -12.5)])
def test_all_fields_against_mpmath(lon, lat):
    with mp.workdps(40):
        e2 = (2 - 1 / mp.mpf("298.257223563")) / mp.mpf("298.257223563")

        def sinusoidal(lam, phi):
            w = mp.sqrt(1 - e2 * mp.sin(phi) ** 2)
            return lam * mp.cos(phi) / w, mp.ellipe(phi, e2) - e2 * mp.sin(2 * phi) / (2 * w)

        expected = exact_fields(sinusoidal, e2, lon, lat)
    ours = gk.distortion("+proj=sinu +datum=WGS84", lon, lat, fields=list(expected))
    for name, value in expected.items():
        assert getattr(ours, name) == pytest.approx(float(value), rel=1e-12, abs=1e-12), name


def test_lambert_is_its_closed_form():
    lon, lat = scattered(-60, -20, 80, 85)
    e, phi, origin = np.sqrt(1 - (6356515 / 6378249.2) ** 2), np.radians(lat), np.radians(36)
    radius = lambda p: np.cos(p) / np.sqrt(1 - (e * np.sin(p)) ** 2)  # noqa: E731
    isometric = lambda p: np.arcsinh(np.tan(p)) - e * np.arctanh(e * np.sin(p))  # noqa: E731
    shrink = np.exp(-np.sin(origin) * (isometric(phi) - isometric(origin)))
    ours = gk.distortion(22391, lon, lat)
    for found in (ours.meridional_scale, ours.tissot_semimajor, ours.tissot_semiminor):
        np.testing.assert_allclose(
            found, 0.999625544 * shrink * radius(origin) / radius(phi), 1e-13
        )
    np.testing.assert_allclose(ours.meridian_convergence, np.sin(origin) * (lon - 9.9), atol=1e-12)
    assert not ours.tissot_azimuth.any()


def test_web_mercator_is_measured_against_the_ellipsoid():
    ours, e2 = gk.distortion(3857, 0, 0), gk.Ellipsoid("WGS84").e2
    assert ours.areal_scale == pytest.approx(1 / (1 - e2), rel=1e-14)
    assert (ours.parallel_scale, ours.tissot_azimuth) == pytest.approx((1, 0), abs=1e-14)


def test_longitudes_count_from_greenwich():
    paris = 2.5969213 * 0.9
    theirs = pyproj.Proj(27572).get_factors(3 - paris, 47)
    assert gk.distortion(27572, 3, 47).meridian_convergence == pytest.approx(
        theirs.meridian_convergence, abs=1e-6
    )


def test_a_planet_that_counts_longitudes_west():
    found, e2 = uncompiled("IAU_2015:49911", 6, 40), 1 - (3376200 / 3396190) ** 2
    expected = np.sqrt(1 - e2 * np.sin(np.radians(40)) ** 2) / np.cos(np.radians(40))
    assert (found.parallel_scale, found.meridian_convergence) == pytest.approx((expected, 0))


def test_littrow_by_our_own_name():
    lam, phi = np.radians([25, 40])
    expected = np.hypot(np.tan(phi), np.cos(lam)) / np.cos(phi)
    for text in ("+proj=littrow +R=6371000", "+proj=littrow +R=6371000 +units=ft +type=crs"):
        found = gk.distortion(text, 25, 40, fields="parallel_scale").parallel_scale
        assert found == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("code", "lon", "lat", "scale"),
    [
        (3052, -19.022125, 65, 1.0),  # west orientated, at the origin
        (2963, -8.131906111, 39 + 2 / 3, 1.0),  # Bonne south orientated, at the origin
        (2985, 140, -67, 1.0),  # polar stereographic variant C, on the standard parallel
        (32600, 15, 50, 0.9996),  # zoned, on a central meridian
        (22700, 37.35, 34.65, 0.9996256),  # near-conformal, at the origin
    ],
)
def test_systems_that_proj_cannot_run(code, lon, lat, scale):
    found = uncompiled(code, lon, lat)
    assert found.parallel_scale == pytest.approx(scale, abs=1e-12)
    assert found.meridian_convergence == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("crs", "lat", "scale", "convergence"),
    [(32661, 90, 0.994, 30), (32761, -90, 0.994, -30), (32632, 90, 0.9996, 21), (6931, 90, 1, 30)],
)
def test_limit_at_a_pole(crs, lat, scale, convergence):
    found = gk.distortion(crs, [30, 30], [lat, lat * 0.99], errors="raise")
    for name in ("meridional_scale", "parallel_scale", "tissot_semimajor", "tissot_semiminor"):
        assert getattr(found, name)[0] == pytest.approx(scale, abs=1e-12)
    assert found.meridian_convergence[0] == pytest.approx(convergence, abs=1e-10)
    assert vars(gk.distortion(crs, 30, lat)) == {k: v[0] for k, v in vars(found).items()}


def test_fields_without_a_limit_are_nan():
    cone = gk.distortion(22391, 19.9, 90)
    assert np.isnan([cone.parallel_scale, cone.areal_scale]).all()
    assert cone.meridian_convergence == pytest.approx(10 * np.sin(np.radians(36)))
    assert np.isnan(list(vars(gk.distortion(3857, 0, 90)).values())).all()
    with pytest.raises(gk.DomainError):
        gk.distortion(22391, 19.9, 90, errors="raise")


def test_centre_of_an_azimuthal_map():
    for crs, lon, lat in [(3035, 10, 52), ("+proj=aeqd +lat_0=52 +lon_0=10 +R=6371000", 10, 52)]:
        found = gk.distortion(crs, lon, lat)
        assert (found.tissot_semimajor, found.tissot_semiminor) == pytest.approx((1, 1), abs=1e-11)


def test_bad_points_leave_the_others_alone():
    lon, lat = np.array([9, np.nan, 9, 100, 10]), np.array([45, 45, np.inf, 0, 46])
    for values in vars(gk.distortion(32632, lon, lat)).values():
        assert np.isnan(values).tolist() == [False, True, True, True, False]
    with pytest.raises(gk.DomainError, match="3 of 5"):
        gk.distortion(32632, lon, lat, errors="raise")
    with pytest.warns(gk.AccuracyWarning, match="swapped"):
        gk.distortion(32632, 45, 120)


def test_only_the_fields_asked_for():
    found = gk.distortion(22391, 10, 36, fields=["beltrami", "areal_scale", "beltrami"])
    assert list(vars(found)) == ["beltrami", "areal_scale"]
    assert isinstance(found.beltrami, complex) and abs(found.beltrami) < 1e-15
    assert (
        field_function(
            map_model(22391), ("beltrami", "areal_scale")
        ).computation.runner.kernel.loop.outputs
        == 3
    )
    with pytest.raises(TypeError):
        _, _ = found


def test_containers():
    lon, lat = np.array([9.0, 10, 11]), np.array([35.0, 36, 37])
    plain = gk.distortion(22391, lon, lat).areal_scale
    masked = gk.distortion(22391, np.ma.array(lon, mask=[0, 1, 0]), lat).areal_scale
    assert masked.mask.tolist() == [False, True, False]
    series = gk.distortion(22391, pd.Series(lon, list("abc")), lat).areal_scale
    assert series.to_dict() == dict(zip("abc", plain, strict=True))
    grads = xr.DataArray(lat / 0.9, dims="row", attrs={"units": "grad"}).chunk(2)
    grid = gk.distortion(22391, xr.DataArray(lon, dims="column"), grads)
    assert grid.areal_scale.dims == ("row", "column") and grid.chunks
    assert (
        grid.meridian_convergence.attrs.items() >= FIELDS["meridian_convergence"].attributes.items()
    )
    np.testing.assert_allclose(pickle.loads(pickle.dumps(grid)).areal_scale[:, 0], plain, 1e-14)


def test_labels_that_contradict_the_arguments():
    lon, lat = xr.DataArray([10.0], name="lon"), xr.DataArray([36.0], name="lat")
    with pytest.raises(gk.CRSError, match="Greenwich"):
        gk.distortion(27572, lon.gk.assign_crs(4807), lat)
    on_another_datum = gk.distortion(22391, lon.gk.assign_crs(4326), lat).areal_scale
    assert on_another_datum.item() == gk.distortion(22391, 10, 36).areal_scale
    assert gk.distortion(25832, lon.gk.assign_crs(4326), lat).gk.crs == pyproj.CRS(4326)


@pytest.mark.parametrize(
    ("crs", "fields", "error", "words"),
    [
        (4326, None, gk.CRSError, "geographic.*give a projected"),
        (4978, None, gk.CRSError, "geocentric.*give a projected"),
        ("+proj=pipeline +step +proj=cart", None, gk.CRSError, "one projection"),
        ("+proj=nothing", None, gk.CRSError, "cannot read"),
        (np.sin, None, gk.CRSError, "gk.Projection"),
        (32632, "area_scale", gk.InputError, "is it areal_scale"),
        (32632, [], gk.InputError, "empty"),
        (32632, 3, gk.InputError, "choose among"),
        (32632, "cell_area", gk.InputError, "distortion_map"),
    ],
)
def test_bad_calls(crs, fields, error, words):
    with pytest.raises(error, match=words):
        gk.distortion(crs, 10, 45, fields=fields)


def test_vectorised():
    assert_vectorised(field_function(map_model(32632), field_names(None)).computation.runner.kernel)
