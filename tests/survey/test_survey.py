"""Expected values come from pyproj's projections and geodesics, and from plain vector geometry."""

import itertools
import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from geodesic_cases import turn
from machine_code import assert_vectorised

import geokernels as gk
from geokernels import survey
from geokernels._engine.kernel import Kernel
from geokernels.survey import _triangle
from geokernels.survey._survey_grid import survey_grid

LAMBERT = 2154
X, Y = 650_000.0, 6_500_000.0


class Peer:
    """A CRS by pyproj, with a station and a point 25 km from it at an azimuth of 70 degrees."""

    def __init__(self, code, east_north=lambda x, y: (x, y)):
        self.crs, self.east_north = pyproj.CRS(code), east_north
        self.geod, self.unit = self.crs.get_geod(), self.crs.axis_info[0].unit_conversion_factor
        self.base = self.crs.geodetic_crs
        self.degrees = np.degrees(self.base.axis_info[0].unit_conversion_factor)
        self.to_grid = pyproj.Transformer.from_crs(self.base, self.crs, always_xy=True)
        west, south, east, north = self.crs.area_of_use.bounds
        self.lonlat = (west + 3 * east) / 4, (south + 3 * north) / 4
        self.station, self.far = self.at(0, 0), self.at(70, 25_000)

    def project(self, lon, lat):
        return self.to_grid.transform(lon / self.degrees, lat / self.degrees)

    def at(self, azimuth, metres):
        return self.project(*self.geod.fwd(*self.lonlat, azimuth, metres)[:2])

    def bearing(self, start, end):
        return np.degrees(np.arctan2(*self.east_north(*np.subtract(end, start))))


PEERS = {
    "US feet": Peer(2227),
    "grads from Paris": Peer(27572),
    "westing and southing": Peer(2053, lambda x, y: (-x, -y)),
    "southing and westing": Peer(5513, lambda x, y: (-y, -x)),
    "not conformal": Peer(3035),
}
each_crs = pytest.mark.parametrize("peer", PEERS.values(), ids=PEERS)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["westing and southing", "not conformal"])
def test_directions(name):
    peer = PEERS[name]
    tangent = peer.bearing(peer.at(70, -50), peer.at(70, 50))
    assert turn(survey.azimuth_to_bearing(*peer.station, 70, crs=peer.crs), tangent) < 2e-10
    assert turn(survey.bearing_to_azimuth(*peer.station, tangent, crs=peer.crs), 70) < 2e-10
    correction = survey.arc_to_chord(*peer.station, *peer.far, crs=peer.crs)
    assert turn(tangent + correction, peer.bearing(peer.station, peer.far)) < 2e-10


@each_crs
def test_grid_north_whatever_the_axes(peer):
    distance, bearing = survey.join(*peer.station, *peer.far, crs=peer.crs, plane=True)
    assert turn(bearing, peer.bearing(peer.station, peer.far)) < 1e-14
    back = survey.new_point(*peer.station, bearing, distance, crs=peer.crs, plane=True)
    assert back == pytest.approx(peer.far, abs=1e-8, rel=0)


@each_crs
def test_new_point(peer):
    found = survey.new_point(*peer.station, 70, 25_000 / peer.unit, crs=peer.crs)
    assert found == pytest.approx(peer.far, abs=1e-6, rel=0)


def test_join_and_intersection():
    peer = PEERS["US feet"]
    distance, azimuth = survey.join(*peer.station, *peer.far, crs=peer.crs)
    assert (distance * peer.unit, azimuth) == pytest.approx((25_000, 70), rel=1e-11)
    second = peer.geod.fwd(*peer.lonlat, 150, 9000)[:2]
    sight = peer.geod.inv(*second, *peer.geod.fwd(*peer.lonlat, 70, 25_000)[:2])[0]
    ends = (
        *peer.station,
        [70, 250, 70, 250],
        *peer.project(*second),
        sight + np.array([0, 0, 180, 180]),
    )
    x, y = survey.intersection(*ends, crs=peer.crs)
    assert (x[0], y[0]) == pytest.approx(peer.far, abs=1e-6, rel=0)
    assert np.isnan(x[1:]).all()


def test_sights_that_do_not_cross():
    assert survey.intersection(0, 0, 45, 10, 0, 315, plane=True) == pytest.approx((5, 5))
    assert np.isnan(survey.intersection(0, 0, 45, 10, 0, [45, 225, 135, 50], plane=True)).all()
    x, y = PEERS["US feet"].station
    assert np.isnan(survey.intersection(x, y, 45, x + 1000, y, [50, 135], crs=2227)).all()


def test_the_one_third_formula_checks_the_exact_correction():
    peer = PEERS["westing and southing"]
    ends = np.transpose([peer.at(azimuth, 8000) for azimuth in range(20, 360, 45)])
    exact, third = (
        survey.arc_to_chord(*peer.station, *ends, crs=peer.crs, method=method)
        for method in ("exact", "third")
    )
    np.testing.assert_allclose(third, exact, rtol=0, atol=1e-4 * abs(exact).max())


def test_arc_to_chord_of_the_shortest_lines():
    north = np.array([0, 1e-3, 1, 1000])
    x, y = PEERS["westing and southing"].station
    found = survey.arc_to_chord(x, y, x, y + north, crs=2053)
    np.testing.assert_allclose(found, found[-1] * north / 1000, rtol=1e-3)


def test_a_map_that_is_not_conformal_says_so():
    peer = PEERS["not conformal"]
    with pytest.warns(gk.AccuracyWarning, match="only on conformal"):
        assert np.isnan(survey.arc_to_chord(*peer.station, *peer.far, crs=3035, method="third"))
    with pytest.warns(gk.AccuracyWarning, match="pass azimuth="):
        assert np.isnan(survey.combined_factor(*peer.station, 0, crs=3035))
    along = np.hypot(*np.subtract(peer.at(70, 50), peer.at(70, -50))) / 100
    assert survey.combined_factor(*peer.station, 0, 70, crs=3035) == pytest.approx(along, abs=1e-9)


def in_space(peer, azimuth, metres, height):
    space = pyproj.Transformer.from_pipeline(f"+proj=cart +a={peer.geod.a} +b={peer.geod.b}")
    return np.array(space.transform(*peer.geod.fwd(*peer.lonlat, azimuth, metres)[:2], height))


def test_reduction_against_geocentric_coordinates():
    peer = PEERS["US feet"]
    slope = np.linalg.norm(in_space(peer, 70, 25_000, 2500) - in_space(peer, 0, 0, 300))
    heights, line = (300 / peer.unit, 2500 / peer.unit), (*peer.station, *peer.far)
    options = {"line": line, "crs": peer.crs}
    found = survey.reduce_distance(slope / peer.unit, *heights, refraction=0, **options)
    assert found.ellipsoid * peer.unit == pytest.approx(25_000, abs=1e-4, rel=0)
    assert found.grid == pytest.approx(
        np.hypot(*np.subtract(peer.far, peer.station)), abs=1e-4, rel=0
    )
    ground = np.linalg.norm(in_space(peer, 70, 50, 900) - in_space(peer, 70, -50, 900))
    grid = np.hypot(*np.subtract(peer.at(70, 50), peer.at(70, -50))) * peer.unit
    factor = survey.combined_factor(*peer.station, 900 / peer.unit, 70, crs=peer.crs)
    assert factor == pytest.approx(grid / ground, abs=2e-10)


def test_the_combined_factor_and_a_compound_crs():
    peer = PEERS["US feet"]
    radius = np.sqrt(gk.meridian_radius(peer.lonlat[1]) * gk.normal_radius(peer.lonlat[1]))
    expected = pyproj.Proj(2227).get_factors(*peer.lonlat).parallel_scale / (1 + 900 / radius)
    in_feet = survey.combined_factor(*peer.station, 900 / peer.unit, crs=2227)
    in_metres = survey.combined_factor(*peer.station, 900, crs="EPSG:2227+5703")
    assert (in_feet, in_metres) == pytest.approx((expected, expected), abs=1e-9, rel=0)


@pytest.mark.parametrize("given", ["slope_chord", "ellipsoid", "grid"])
def test_reduction_from_any_stage(given):
    options = {"radius": 6.38e6, "scale": 0.9996, "refraction": 0.25}
    expected = vars(survey.reduce_distance(40_000, 100, 3000, **options))
    found = survey.reduce_distance(expected[given], 100, 3000, given=given, **options)
    assert vars(found) == pytest.approx(expected, rel=1e-14)


def test_bad_reductions():
    found = survey.reduce_distance([10, 30, -30, 20], 0, 20, radius=6.38e6, refraction=0)
    assert np.isnan(found.ellipsoid).tolist() == [True, False, True, False]
    assert not hasattr(found, "grid")
    for options, cause in [
        ({}, "radius="),
        ({"radius": 6e6, "given": "grid"}, "scale="),
        ({"radius": 6e6, "given": "ground"}, "given must"),
        ({"line": (1, 2)}, "line must"),
    ]:
        with pytest.raises(gk.InputError, match=cause):
            survey.reduce_distance(100, 0, 0, **options)


def test_trigonometric_heights():
    radius, angle, height = 6371008.8, 5000 / 6371008.8, 800.0
    across, up = (radius + height) * np.sin(angle), (radius + height) * np.cos(angle) - radius
    slope, zenith = np.hypot(across, up), np.degrees(np.arctan2(across, up))
    found = survey.height_difference(
        slope, [zenith, 360 - zenith], instrument=1.5, target=2, refraction=0
    )
    np.testing.assert_allclose(found, height - 0.5, rtol=0, atol=1e-8)
    level = survey.height_difference(1000, 90, horizontal=True)
    assert level == pytest.approx((1 - 0.13) * 1000**2 / (2 * radius), abs=1e-8)


def test_laplace_against_the_exact_rotation():
    def axes(lon, lat):
        lon, lat = np.radians([lon, lat])
        up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        east = np.array([-np.sin(lon), np.cos(lon), 0])
        return np.array([east, np.cross(up, east), up])

    azimuth, zenith = np.radians([230, 70])
    sight = [np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)]
    east, north, _ = axes(179.999, 46) @ axes(-179.998, 46.002).T @ sight
    found = survey.laplace_azimuth(230, 179.999, 46, -179.998, 46.002, 70)
    assert turn(found, np.degrees(np.arctan2(east, north))) < 3e-9  # the second order
    with pytest.raises(gk.InputError, match="astronomic_lat"):
        survey.laplace_azimuth(230, 7, 46, 7.001, zenith=70)


def test_a_traverse_on_the_ellipsoid_closes():
    peer = PEERS["US feet"]
    lon, lat = np.add(peer.lonlat, [[0, 0], [0.1, 0.05], [0.2, -0.1], [0.25, 0.1]]).T
    onward, back, metres = peer.geod.inv(lon[:-1], lat[:-1], lon[1:], lat[1:])
    x, y = peer.project(lon, lat)
    angles = np.append(onward, 33) - np.append(200, back)
    options = {"end": (x[-1], y[-1]), "foresight": 33, "crs": peer.crs}
    found = survey.traverse(x[0], y[0], 200, angles + 0.001, metres / peer.unit, **options)
    assert found.angular_misclosure == pytest.approx(0.004, abs=2e-5)
    assert found.misclosure < 0.1
    found = survey.traverse(x[0], y[0], 200, angles, metres / peer.unit, **options)
    assert max(found.misclosure, abs(found.angular_misclosure)) < 1e-7
    np.testing.assert_allclose([found.x, found.y], [x, y], rtol=0, atol=1e-6)


SQUARE = {"end": (0, 0), "foresight": 180, "plane": True}
ANGLES, DISTANCES = np.array([180.0, 270, 270, 270, 270]), np.array([100.04, 100, 100, 100])


def test_the_compass_rule():
    found = survey.traverse(0, 0, 180, ANGLES - [0, 0, 0, 0, 180] + 0.002, DISTANCES, **SQUARE)
    assert found.angular_misclosure == pytest.approx(0.01)
    assert (found.misclosure_x, found.misclosure_y) == pytest.approx((0, 0.04), abs=1e-12)
    assert (found.length, found.relative_misclosure) == pytest.approx((400.04, 0.04 / 400.04))
    np.testing.assert_allclose(found.x, [0, 0, 100, 100, 0], atol=1e-12)
    along = np.array([0, 100.04, 200.04, 300.04, 400.04])
    expected = np.array([0, 100.04, 100.04, 0.04, 0.04]) - 0.04 * along / 400.04
    np.testing.assert_allclose(found.y, expected, atol=1e-12)


def test_traverses_in_every_form():
    expected = survey.traverse(0, 0, 180, ANGLES, DISTANCES, **SQUARE)
    lengths = np.array([DISTANCES, 2 * DISTANCES])
    angles = xr.DataArray(ANGLES / 0.9, dims="setup", attrs={"units": "gon"})
    distances = xr.DataArray(lengths, {"day": [1, 2]}, ["day", "leg"]).T.chunk(leg=2)
    found = survey.traverse(0, 0, 180, angles, distances, dim="leg", crs=LAMBERT, **SQUARE)
    assert (found.x.dims, found.misclosure.units) == (("day", "station"), "m")
    assert found.x.chunks and found.gk.crs.to_epsg() == LAMBERT
    np.testing.assert_allclose(found.y.sel(day=2), 2 * expected.y, atol=1e-10)
    lazy = survey.traverse(0, 0, 180, ANGLES, da.from_array(lengths, 1), **SQUARE)
    np.testing.assert_array_equal(lazy.x[0].compute(), expected.x)
    series = survey.traverse(0, 0, 180, pd.Series(ANGLES), pd.Series(DISTANCES), **SQUARE)
    assert series.misclosure == expected.misclosure
    batch = survey.traverse(pd.Series({"p": 0.0, "q": 1.0}), 0, 180, ANGLES, DISTANCES, **SQUARE)
    assert (batch.x.loc["p", 2], batch.misclosure["p"]) == (expected.x[2], expected.misclosure)
    holed = np.ma.masked_equal(DISTANCES * [1, 1, 0, 1], 0)
    open_ended = survey.traverse(0, 0, 180, ANGLES[:4], holed, plane=True, errors="raise")
    assert open_ended.x.mask.tolist() == [False] * 3 + [True] * 2


def test_bad_traverses():
    with pytest.raises(gk.InputError, match="4 distances and 5 angles"):
        survey.traverse(0, 0, 180, ANGLES, DISTANCES, plane=True)
    with pytest.raises(gk.InputError, match="end must"):
        survey.traverse(0, 0, 180, ANGLES[:4], DISTANCES, end=5, plane=True)
    with pytest.raises(gk.InputError, match="broadcast"):
        survey.traverse([0, 1, 2], 0, 180, ANGLES[:4], [DISTANCES] * 2, plane=True)
    with pytest.raises(gk.DomainError):
        survey.traverse(0, 0, 180, ANGLES[:4], -DISTANCES, plane=True, errors="raise")


def test_labels_and_units():
    x = xr.DataArray([650.0, 651], dims="mark", attrs={"units": "km"}).gk.assign_crs(LAMBERT)
    azimuth = xr.DataArray([50.0, 100], dims="mark", attrs={"units": "gon"})
    found = survey.new_point(x, Y, azimuth, 500)
    np.testing.assert_allclose(
        found, survey.new_point([X, X + 1000], Y, [45, 90], 500, crs=LAMBERT), rtol=1e-15
    )
    assert (found[0].units, found[1].gk.crs.to_epsg()) == ("m", LAMBERT)
    reduced = survey.reduce_distance(500, 10, 20, line=(x, Y, *found))
    assert isinstance(reduced, xr.Dataset) and reduced.grid.dims == ("mark",)
    lazy = pickle.loads(pickle.dumps(survey.new_point(x.chunk(), Y, azimuth, 500)[0]))
    assert lazy.chunks and lazy.equals(found[0])
    with pytest.raises(gk.CRSError, match="labelled as"):
        survey.new_point(x, Y, 0, 1, crs=32633)
    with pytest.raises(gk.CRSError, match="assign_crs.*plane=True"):
        survey.new_point(X, Y, 0, 1)
    with pytest.raises(gk.CRSError, match="gk.geodesic"):
        survey.join(0, 0, 1, 1, crs=4326, plane=True)
    with pytest.raises(gk.InputError, match="method"):
        survey.arc_to_chord(X, Y, X, Y, crs=LAMBERT, method="half")


def triangles(count, size):
    """The six elements of random triangles, from their corners' vectors."""
    corners = np.random.default_rng(4).normal(size=(3, count, 3)) * size + [0, 0, 0.3]
    corners /= np.linalg.norm(corners, axis=-1, keepdims=True)

    def angle(u, v):
        return np.degrees(np.arctan2(np.linalg.norm(np.cross(u, v), axis=-1), (u * v).sum(-1)))

    elements = {}
    for shift, name in enumerate("abc"):
        own, second, third = np.roll(corners, -shift, axis=0)
        elements[name] = angle(second, third)
        elements[name.upper()] = angle(np.cross(own, second - own), np.cross(own, third - own))
    return elements


@pytest.mark.parametrize("given", [*map("".join, itertools.combinations("abcABC", 3))])
def test_every_case_of_the_spherical_triangle(given):
    elements = triangles(200, 1.0)
    elements["excess"] = elements["A"] + elements["B"] + elements["C"] - 180
    known = [elements[name] for name in given]
    # The formula on arrays, to spare forty compilations.
    with np.errstate(all="ignore"):
        found, other = (_triangle.solve(tuple(given), each, *known) for each in (False, True))
    if len(lone := [name for name in given if name.swapcase() not in given]) == 1:
        found = np.where(elements[lone[0].swapcase()] > 90, other, found)
    expected = [elements[name] for name in (*"abcABC", "excess")]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-7)


def test_a_triangle_of_a_few_metres():
    found = survey.spherical_triangle(a=3, b=4, c=5, radius=6.4e6)
    assert (found.C, found.area) == pytest.approx((90, 6), rel=1e-12)
    assert np.radians(found.excess) == pytest.approx(6 / 6.4e6**2, rel=1e-12, abs=0)


def test_impossible_and_ambiguous_triangles():
    sides = survey.spherical_triangle(a=[1, 3, -1], b=[1, 3, 1], c=[3, 3, 1], radius=1)
    angles = survey.spherical_triangle(A=[50, 170], B=[50, 170], C=[50, 20], radius=1)
    assert np.isnan([*sides.A, *angles.a]).all()
    assert np.isnan(survey.spherical_triangle(b=40, c=5, C=30).a)
    assert survey.spherical_triangle(b=[20, 40], c=40, C=30).B[1] == pytest.approx(30)
    with pytest.warns(gk.AccuracyWarning, match="two triangles"):
        assert np.isnan(survey.spherical_triangle(b=40, c=30, C=30).B)
    assert survey.spherical_triangle(b=40, c=30, C=30, obtuse=False).B < 90
    assert survey.spherical_triangle(b=40, c=30, C=30, obtuse=True).B > 90
    with pytest.raises(gk.InputError, match="exactly three"):
        survey.spherical_triangle(a=1, b=2)


def test_vectorised():
    assert_vectorised(Kernel(survey_grid(None, (), True).geometry.intersection, inputs=6))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cass", "aeqd +lat_0=40", "aea +lat_0=30 +lat_1=30 +lat_2=50"])
def test_the_third_formula_is_refused_near_a_line_of_true_scale(name):
    with pytest.warns(gk.AccuracyWarning, match="conformal"):
        found = survey.arc_to_chord(
            0, 0, 3e3, 600, crs=f"+proj={name} +ellps=WGS84", method="third"
        )
    assert np.isnan(found)
