"""The systems that PROJ 9.5 cannot run, against published examples or derivations in mpmath."""

import mpmath as mp
import numpy as np
import pyproj
import pytest

import geokernels as gk

WEST_ORIENTATED = [2218, 2221, 2296, 2299, 2301, *range(2303, 2308), 3052, 3053, 3144, 3145, 3173]
ONE_OF_EACH = [2218, 2963, 2985, 32600, 22300, 22700]


def dms(degrees, minutes, seconds):
    return degrees + minutes / 60 + seconds / 3600


def from_own_datum(crs):
    crs = pyproj.CRS(crs)
    return gk.Transformer(crs.geodetic_crs, crs)


def inside(crs):
    west, south, east, north = crs.area_of_use.bounds
    return 0.3 * west + 0.7 * east, 0.8 * south + 0.2 * north


class Derivation:
    """A system's ellipsoid and parameters, in radians and metres."""

    def __init__(self, crs):
        self.crs, self.a = crs, mp.mpf(crs.ellipsoid.semi_major_metre)
        self.e2 = 1 - (crs.ellipsoid.semi_minor_metre / self.a) ** 2
        self.values = [p.value * p.unit_conversion_factor for p in crs.coordinate_operation.params]

    def parallel(self, lat):
        return self.a * mp.cos(lat) / mp.sqrt(1 - self.e2 * mp.sin(lat) ** 2)

    def meridian(self, lat):
        return self.a * (1 - self.e2) / (1 - self.e2 * mp.sin(lat) ** 2) ** 1.5

    def in_axis_order(self, **by_direction):
        return [float(by_direction[axis.direction]) for axis in self.crs.axis_info]


@pytest.mark.parametrize("code", WEST_ORIENTATED)
def test_west_orientated_conic_against_mpmath(code):
    system = Derivation(pyproj.CRS(code))
    lat_0, lon_0, k_0, false_westing, false_northing = system.values
    lon, lat = inside(system.crs)
    isometric = mp.quad(lambda t: system.meridian(t) / system.parallel(t), [lat_0, mp.radians(lat)])
    n = mp.sin(lat_0)
    origin_radius = k_0 * system.parallel(lat_0) / n
    point = origin_radius * mp.exp(n * mp.mpc(-isometric, mp.radians(lon) - lon_0))
    expected = system.in_axis_order(
        west=false_westing - point.imag, north=false_northing + origin_radius - point.real
    )
    assert from_own_datum(code).forward(lon, lat) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("code", "lon"), [(2963, 2.3), (5017, -8.9)])
def test_south_orientated_bonne_against_mpmath(code, lon):
    system = Derivation(pyproj.CRS(code))
    lat_0, lon_0, false_westing, false_southing = system.values
    lat = mp.radians(41.5)
    origin_radius = system.parallel(lat_0) / mp.sin(lat_0)
    radius = origin_radius - mp.quad(system.meridian, [lat_0, lat])
    point = radius * mp.expj(system.parallel(lat) * (mp.radians(lon) - lon_0) / radius)
    expected = system.in_axis_order(
        west=false_westing - point.imag, south=false_southing - (origin_radius - point.real)
    )
    assert from_own_datum(code).forward(lon, 41.5) == pytest.approx(expected, abs=1e-6)


TERRE_ADELIE = (dms(140, 4, 17.040), -dms(66, 36, 18.820)), (303169.52, 244055.72), 0.005


@pytest.mark.parametrize(
    ("code", "point", "expected", "limit"),
    [
        (2985, *TERRE_ADELIE),
        (2986, *TERRE_ADELIE),
        (22700, (dms(34, 8, 11.291), dms(37, 31, 17.625)), (15707.96, 623165.96), 0.01),
        (22300, (8.22437, 38.97997), (302, 598), 1e-9),
        # The corners of the decree's table, which is printed to 0.00001 grad.
        (22300, (5.68989, 33.39), (94, 40), 1e-3),
        (22300, (10.51515, 41.6039), (490, 860), 1e-3),
    ],
)
def test_published_examples_of_guidance_note_7_2(code, point, expected, limit):
    transformer = from_own_datum(code)
    assert transformer.forward(*point) == pytest.approx(expected, abs=limit)
    assert transformer.inverse(*expected) == pytest.approx(point, abs=limit / 90)


@pytest.mark.parametrize(("code", "lat"), [(32600, 60), (32700, -35)])
def test_zoned_grid_against_pyproj_zone_by_zone(code, lat):
    zones = {-180: 1, -174.001: 1, -174: 2, -3.7: 30, 0: 31, 5: 31, 179.9: 60, 180: 1, 200: 4}
    for lon, zone in zones.items():
        x, y = pyproj.Transformer.from_crs(4326, code + zone, always_xy=True).transform(lon, lat)
        assert gk.transform(lon, lat, source=4326, target=code) == pytest.approx(
            (zone * 1e6 + x, y), abs=1e-6
        )
    assert np.isnan(gk.transform([5e5, 61.5e6], 4e6, source=code, target=4326)).all()


@pytest.mark.parametrize("code", [2218, 5017, 2985, 22700])
def test_datum_shift_from_wgs84(code):
    crs = pyproj.CRS(code)
    lon, lat = inside(crs)
    ours = gk.Transformer(4326, crs)
    local = pyproj.Transformer.from_crs(4326, crs.geodetic_crs, always_xy=True).transform(lon, lat)
    assert np.hypot(local[0] - lon, local[1] - lat) > 1e-4
    expected = from_own_datum(crs).forward(*local)
    assert ours.forward(lon, lat) == pytest.approx(expected, abs=1e-4)
    assert gk.transform(*expected, source=crs, target=4326) == pytest.approx((lon, lat), abs=1e-7)


@pytest.mark.parametrize("code", ONE_OF_EACH)
def test_other_spellings(code):
    crs = pyproj.CRS(code)
    point = inside(crs)
    expected = gk.transform(*point, source=4326, target=code)
    for spelling in (crs.to_wkt(), f"EPSG:{code}+5714", crs.to_3d()):
        found = gk.transform(*point, source=4326, target=spelling)
        assert found == pytest.approx(expected, abs=1e-3)
    assert gk.Transformer(4326, code).target == crs


@pytest.mark.parametrize(
    ("code", "lon", "lat", "scale"),
    [(2218, -24, 70.5, 1), (5017, -7, 41, 1), (2985, 141, -67, 1), (32600, 9, 50, 0.9996)],
)
def test_distortion(code, lon, lat, scale):
    assert gk.distortion(code, lon, lat).parallel_scale == pytest.approx(scale, abs=1e-12)


def test_axes_that_contradict_the_method_are_refused():
    wkt = pyproj.CRS(3052).to_wkt().replace(",west,", ",east,")
    with pytest.raises(gk.CRSError, match="north and west"):
        gk.Transformer(4326, wkt)


def test_zoned_grid_by_the_taylor_series():
    taylor = gk.Transformer(4326, 32600, tmerc="taylor")
    x, y = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform(11.9, 20)
    assert taylor.forward(11.9, 20) == pytest.approx((32e6 + x, y), abs=1e-4)
    with pytest.warns(gk.AccuracyWarning, match="Taylor series"):  # 17.9° from the meridian
        gk.Transformer.from_pipeline(
            "+proj=tmerc_zoned +lon_0=-180 +zone_width=36 +k=0.1 +ellps=WGS84", tmerc="taylor"
        ).forward(0.1, 20)


def test_a_polygon_is_cut_between_the_zones_of_a_grid_system():
    import shapely

    halves = gk.geometry.transform(shapely.box(85, -10, 95, -5), source=4326, target=32700).geoms
    assert sorted(half.centroid.x // 1e6 for half in halves) == [45, 46]
