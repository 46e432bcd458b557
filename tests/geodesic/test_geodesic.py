import exact_lines
import numpy as np
import pyproj
import pytest
from exact_lines import mp
from geodesic_cases import apart, hard_pairs, random_pairs, turn
from geographiclib.geodesic import Geodesic
from machine_code import assert_vectorised

import geokernels as gk

A, F = 6378137.0, 1 / 298.257223563
GEOD = pyproj.Geod(ellps="WGS84")
HARD = hard_pairs(2000)


def test_random_pairs_match_geographiclib():
    lon1, lat1, lon2, lat2 = points = random_pairs(20_000)
    distance, azimuth1, azimuth2 = gk.geodesic.inverse(*points)
    first, second, expected = GEOD.inv(*points, return_back_azimuth=False)
    assert abs(distance - expected).max() < 2e-8
    assert max(turn(azimuth1, first).max(), turn(azimuth2, second).max()) < 1e-13
    lon, lat, azimuth = gk.geodesic.direct(lon1, lat1, first, expected)
    assert apart(lon, lat, lon2, lat2).max() < 2e-8
    assert turn(azimuth, second).max() < 1e-12


@pytest.mark.parametrize("kind", HARD)
def test_hard_pairs(kind):
    lon1, lat1, lon2, lat2 = HARD[kind]
    distance, azimuth1, azimuth2 = gk.geodesic.inverse(lon1, lat1, lon2, lat2)
    # Two lines may be equally short, so each azimuth is judged by where it leads.
    assert apart(*GEOD.fwd(lon1, lat1, azimuth1, distance)[:2], lon2, lat2).max() < 3e-8
    assert apart(*GEOD.fwd(lon2, lat2, azimuth2, -distance)[:2], lon1, lat1).max() < 3e-8
    # Nanometres from the equator, near its conjugate point, GeographicLib is micrometres out. The
    # distance there is that between the points on the equator, to less than their latitudes.
    beside = np.maximum(abs(lat1), abs(lat2)) < 1e-13
    expected = GEOD.inv(lon1, np.where(beside, 0, lat1), lon2, np.where(beside, 0, lat2))[2]
    assert abs(distance - expected).max() < 5e-8


def test_azimuths_at_poles_antipodes_and_coincident_points_follow_geographiclib():
    points = np.array(HARD["round numbers"])
    points = points[:, ~np.isin(points[[1, 3]], [1e-20, -1e-300]).any(axis=0)]
    _, azimuth1, azimuth2 = gk.geodesic.inverse(*points)
    expected = [Geodesic.WGS84.Inverse(*each[[1, 0, 3, 2]]) for each in points.T]
    assert turn(azimuth1, [each["azi1"] for each in expected]).max() < 1e-5
    assert turn(azimuth2, [each["azi2"] for each in expected]).max() < 1e-5
    assert azimuth1.min() > -180


@pytest.mark.parametrize("f", [0.0, 1e-9, 0.2])
def test_it_converges_for_any_flattening(f):
    ellipsoid = gk.Ellipsoid(a=A, f=f)
    for lon1, lat1, lon2, lat2 in [random_pairs(2000), *hard_pairs(2000, f).values()]:
        distance, azimuth, _ = gk.geodesic.inverse(lon1, lat1, lon2, lat2, ellipsoid=ellipsoid)
        lon, lat, _ = gk.geodesic.direct(lon1, lat1, azimuth, distance, ellipsoid=ellipsoid)
        assert apart(lon, lat, lon2, lat2).max() < 3e-8


@pytest.mark.parametrize("f", [F, 0.2])
@pytest.mark.parametrize(
    ("lat", "azimuth", "sigma"), [(-35, 50, 1e-4), (20, 110, 1.0), (-60, 140, 2.5), (5, 80, 3.1)]
)
def test_against_quadrature(f, lat, azimuth, sigma):
    ellipsoid = gk.Ellipsoid(a=A, f=f)
    line = exact_lines.geodesic(A, f, mp.radians(lat), mp.radians(azimuth), sigma)
    lon2, lat2, azimuth2 = (float(mp.degrees(each)) for each in (line.lon, line.lat, line.azimuth))
    found = gk.geodesic.direct(0, lat, azimuth, float(line.distance), ellipsoid=ellipsoid)
    assert apart(*found[:2], lon2, lat2) < 2e-8
    distance, first, second = gk.geodesic.inverse(0, lat, lon2, lat2, ellipsoid=ellipsoid)
    assert abs(distance - line.distance) < 2e-8
    assert max(turn(first, azimuth), turn(second, azimuth2)) * line.reduced_length < 2e-8
    # The triangle with the north pole is the sector from the equator less the area under the line.
    sector = exact_lines.zone(A, f, mp.pi / 2) * (line.lon % (2 * mp.pi))
    area = gk.geodesic.area([0, lon2, 0], [lat, lat2, 90], ellipsoid=ellipsoid)
    assert area == pytest.approx(float(sector - line.area()), abs=0.1 if sigma < 3 else 2)


def test_too_flat_a_body_is_refused():
    for function in (gk.geodesic.inverse, gk.geodesic.direct, gk.rhumb.inverse, gk.rhumb.direct):
        with pytest.raises(gk.UnsupportedError, match="flattening 0.25"):
            function(0, 0, 1, 1, ellipsoid=gk.Ellipsoid(a=1, f=0.25))


def test_direct_from_a_pole_backwards_and_over_many_laps():
    lat, azimuth, distance = np.meshgrid(
        [-90.0, -30, 0, 89, 90], [0.0, 35, 90, 180, -100, 720], [0, 1e-3, -5e6, 1.5e7, 3e8]
    )
    lon = np.full(lat.shape, 170.0)
    found = gk.geodesic.direct(lon, lat, azimuth, distance)
    expected = GEOD.fwd(lon, lat, azimuth, distance, return_back_azimuth=False)
    assert (apart(*found[:2], *expected[:2]) < 2e-8 + 1e-15 * abs(distance)).all()
    assert turn(found[2], expected[2]).max() < 1e-11
    assert abs(found[0]).max() <= 180


def test_a_short_line_keeps_its_digits_across_the_antimeridian():
    step = 2.0**-40  # degrees: a tenth of a micrometre
    distance, azimuth, _ = gk.geodesic.inverse(180 - step, 40, -180 + step, 40 + step)
    east = 2 * np.radians(step) * gk.normal_radius(40) * np.cos(np.radians(40))
    north = np.radians(step) * gk.meridian_radius(40)
    assert distance == pytest.approx(np.hypot(east, north), rel=1e-12, abs=0)
    assert azimuth == pytest.approx(np.degrees(np.arctan2(east, north)), rel=1e-12)


def test_a_result_does_not_depend_on_its_neighbours():
    pairs = np.concatenate([random_pairs(500), *(np.array(p)[:, :40] for p in HARD.values())], 1)
    order = np.random.default_rng(0).permutation(pairs.shape[1])
    whole = np.array(gk.geodesic.inverse(*pairs))
    np.testing.assert_array_equal(gk.geodesic.inverse(*pairs[:, order]), whole[:, order])


def test_waypoints():
    lon, lat = gk.geodesic.waypoints([170, 2.3], [10, 48.9], [-150, -74], [60, 40.7], 7)
    assert lon.shape == (2, 7)
    assert (lon[1, [0, -1]].tolist(), lat[1, [0, -1]].tolist()) == ([2.3, -74], [48.9, 40.7])
    assert (
        apart(lon[0, 1:-1], lat[0, 1:-1], *np.transpose(GEOD.npts(170, 10, -150, 60, 5))).max()
        < 2e-8
    )
    for count in (1, 2.5, None):
        with pytest.raises(gk.InputError, match="count"):
            gk.geodesic.waypoints(0, 0, 1, 1, count)


def ring(lon, lat, radius, count):
    """A ragged, clockwise outline."""
    reach = radius * np.random.default_rng(count).uniform(0.7, 1, count)
    return GEOD.fwd(*np.broadcast_arrays(lon, lat, np.arange(count) * 360 / count, reach))[:2]


POLYGONS = {
    "country": ring(2.0, 47.0, 5e5, 2000),
    "few vertices": ring(135.0, -25.0, 1.5e6, 7),
    "across the antimeridian": ring(179.0, -17.0, 4e5, 50),
    "across the equator": ring(0.0, 0.0, 1e6, 51),
    "around the north pole": ring(30.0, 85.0, 2e6, 52),
    "around the south pole": ring(30.0, -90.0, 2e6, 53),
    "with a vertex at the pole": ([0, 90, 17], [80, 80, 90]),
    "with an edge over the pole": ([0, 90, 180], [80, 70, 80]),
    "with an edge over the pole, westward": ([180, 90, 0], [-80, -70, -80]),
    "from 0 to 360": ([350, 10, 10, 350], [0, 0, 10, 10]),
    "closed": ([0, 5, 5, 0], [50, 50, 55, 50]),
}


@pytest.mark.parametrize("name", POLYGONS)
@pytest.mark.parametrize("way", [1, -1])
def test_polygons(name, way):
    lon, lat = (np.array(each)[::way] for each in POLYGONS[name])
    area, perimeter = GEOD.polygon_area_perimeter(lon, lat)
    assert gk.geodesic.area(lon, lat, signed=True) == pytest.approx(area, abs=0.1, rel=0)
    assert gk.geodesic.area(lon, lat) == pytest.approx(abs(area), abs=0.1, rel=0)
    assert gk.geodesic.perimeter(lon, lat) == pytest.approx(perimeter, abs=1e-6, rel=0)
    assert gk.geodesic.length(lon, lat) == pytest.approx(
        GEOD.line_length(lon, lat), abs=1e-6, rel=0
    )


def test_areas_of_large_triangles_with_nearly_antipodal_corners():
    lon1, lat1, lon2, lat2 = (each[:300] for each in HARD["around the antipode"])
    lon3, lat3 = random_pairs(300, seed=9)[:2]
    lon, lat = np.stack([lon1, lon2, lon3], 1), np.stack([lat1, lat2, lat3], 1)
    expected = [GEOD.polygon_area_perimeter(*each)[0] for each in zip(lon, lat, strict=True)]
    np.testing.assert_allclose(gk.geodesic.area(lon, lat, signed=True), expected, rtol=0, atol=100)


def test_a_small_parcel_keeps_its_digits():
    side = 2.0**-20  # degrees: 10 cm
    lon, lat = 10 + side * np.array([0, 1, 1, 0]), 50 + side * np.array([0, 0, 1, 1])
    zones = [exact_lines.zone(A, F, mp.radians(each)) for each in (50, 50 + side)]
    expected = float((zones[1] - zones[0]) * mp.radians(side))
    assert gk.geodesic.area(lon, lat) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("count", [0, 1, 2])
def test_too_few_vertices_enclose_nothing(count):
    lon, lat = np.array([3.0, 4.0])[:count], np.array([5.0, 7.0])[:count]
    assert gk.geodesic.area(lon, lat) == pytest.approx(0, abs=1e-3)
    assert gk.geodesic.perimeter(lon, lat) == pytest.approx(2 * gk.geodesic.length(lon, lat))


def test_vectorised():
    spheroid = gk._points.ellipsoid.figure.spheroid_of("WGS84")
    for function in (gk.geodesic._lines.inverse_on, gk.rhumb._inverse):
        assert_vectorised(function(spheroid).computation.runner)
