"""Whole transformations against pyproj and mpmath."""

import warnings

import mpmath as mp
import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st
from machine_code import assert_vectorised

import geokernels as gk
from geokernels._engine.kernel import Kernel
from geokernels._planning.assemble import assemble, in_degrees

RANDOM = np.random.default_rng(4)
METRES_A_DEGREE = 111_700


def points(west, south, east, north, count=3000):
    return RANDOM.uniform(west, east, count), RANDOM.uniform(south, north, count)


def ground_distance(first, second):
    (lon1, lat1), (lon2, lat2) = first[:2], second[:2]
    across = ((np.subtract(lon1, lon2) + 180) % 360 - 180) * np.cos(np.radians(lat1))
    return METRES_A_DEGREE * np.hypot(across, np.subtract(lat1, lat2))


@pytest.mark.parametrize(("tmerc", "tolerance"), [("kruger", 20e-9), ("taylor", 0.2e-6)])
@pytest.mark.parametrize(("code", "box"), [(32632, (6, 0, 12, 84)), (32732, (6, -80, 12, 0))])
def test_utm_inside_its_zone(tmerc, tolerance, code, box):
    lon, lat = points(*box)
    ours = gk.Transformer(4326, code, tmerc=tmerc)
    x, y = pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(lon, lat)
    assert np.hypot(*np.subtract(ours.forward(lon, lat), (x, y))).max() < tolerance
    assert ground_distance(ours.inverse(x, y), (lon, lat)).max() < tolerance


@pytest.mark.parametrize("direction", ["forward", "inverse"])
def test_taylor_warns_where_it_is_worse_than_a_millimetre(direction):
    exact = pyproj.Transformer.from_crs(4326, 32632, always_xy=True)
    ours = getattr(gk.Transformer(4326, 32632, tmerc="taylor"), direction)
    for lon, lat in zip(*points(12, -88, 26, 88, 400), strict=True):
        grid = exact.transform(lon, lat)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = ours(*(grid if direction == "inverse" else (lon, lat)))
        error = (
            ground_distance(found, (lon, lat))
            if direction == "inverse"
            else np.hypot(*np.subtract(found, grid))
        )
        assert error > 0.4e-3 if caught else error < 1e-3


def test_kruger_far_from_the_meridian():
    ours, theirs = (
        gk.Transformer(4326, 32631),
        pyproj.Transformer.from_crs(4326, 32631, always_xy=True),
    )
    lon, lat = points(-177, 30, 180, 90)
    np.testing.assert_allclose(
        ours.forward(lon, lat), theirs.transform(lon, lat), rtol=0, atol=1e-6
    )
    exact = gk.Transformer(4326, 32631, tmerc="exact").forward(78, 0)
    np.testing.assert_allclose(ours.forward(78, 0), exact, rtol=0, atol=1e-3)
    assert np.isnan(ours.forward([88, 93], 0)).all()
    assert np.isnan(ours.inverse([3e7, 5e5], [0, 1e8])).all()
    with pytest.raises(gk.UnsupportedError, match="flattening"):
        gk.Transformer.from_pipeline("+proj=tmerc +a=71492000 +f=0.065")


@pytest.mark.parametrize(
    ("source", "target", "box"),
    [
        (4326, 3857, (-180, -85, 180, 85)),
        (4326, 3395, (-180, -80, 180, 84)),
        (4171, 2154, (-5, 41, 10, 51)),
        (4314, 31467, (7.5, 47, 10.5, 55)),  # Gauss-Krüger
        (4284, 28407, (36, 41, 42, 70)),
        (4807, 27572, (-7, 47, 7, 56)),  # grads from Paris
        (4269, 2263, (-74.3, 40.5, -71.8, 41.3)),  # US feet
        (4148, 2053, (28, -33, 30, -22)),  # westing, southing
        (4326, 22391, (8.3, 34.7, 11.3, 37.3)),  # 3 parameters
        (4326, 31370, (2.6, 49.6, 6.3, 51.4)),  # 7 parameters
        (4275, 4807, (-4, 43, 8, 51)),
        (32631, 32632, (6e5, 0, 8e5, 8e6)),
    ],
)
def test_against_pyproj(source, target, box):
    ours, theirs = (
        gk.Transformer(source, target),
        pyproj.Transformer.from_crs(source, target, always_xy=True),
    )
    start = points(*box)
    end = theirs.transform(*start)
    back = theirs.transform(*end, direction="INVERSE")
    for found, expected, crs in (
        (ours.forward(*start), end, target),
        (ours.inverse(*end), back, source),
    ):
        unit = METRES_A_DEGREE if pyproj.CRS(crs).is_geographic else 1
        assert unit * abs(np.subtract(found, expected)).max() < 1e-6


HELMERT = "+proj=helmert +x=10 +y=-20 +z=30 +rx=1 +ry=-2 +rz=3 +s=4 +convention="


@pytest.mark.slow
@pytest.mark.parametrize(
    "pipeline",
    [
        HELMERT + "position_vector",
        HELMERT + "coordinate_frame",
        "+proj=cart +ellps=bessel",
        "+proj=utm +zone=31 +south +ellps=intl +units=us-ft",
        "+proj=tmerc +lon_0=3d30'E +lat_0=10 +k=0.9 +R=6371000 +axis=wsu +pm=paris",
        "+proj=lcc +lat_1=-20 +lat_2=-40 +a=6378000 +rf=300 +to_meter=2.5",
        "+proj=merc +lat_ts=20 +lon_0=-178 +over",
        "+proj=webmerc +datum=WGS84",
        "+proj=pipeline +step +proj=axisswap +order=2,-1,3 +step +proj=unitconvert"
        " +xy_in=km +xy_out=ft",
    ],
)
def test_pipelines_are_right_and_vectorised(pipeline):
    ours, theirs = (
        gk.Transformer.from_pipeline(pipeline),
        pyproj.Transformer.from_pipeline(pipeline),
    )
    start = (*points(0, -50, 8, -10), RANDOM.uniform(-100, 3000, 3000))
    end = theirs.transform(*start)
    np.testing.assert_allclose(ours.forward(*start), end, rtol=0, atol=1e-6)
    back, expected = ours.inverse(*end), theirs.transform(*end, direction="INVERSE")
    np.testing.assert_allclose(back[:2], expected[:2], rtol=0, atol=1e-11)
    np.testing.assert_allclose(back[2], expected[2], rtol=0, atol=1e-6)
    steps = in_degrees(assemble(pipeline))
    for each in (steps, steps.reversed()):
        assert_vectorised(Kernel(each.transform, 3, inputs=3))


def test_taylor_is_vectorised():
    steps = in_degrees(assemble("+proj=utm +zone=32", tmerc="taylor"))
    for each in (steps, steps.reversed()):
        assert_vectorised(Kernel(each.transform, 2, inputs=2))


@pytest.mark.parametrize("ellipsoid", ["WGS84", gk.Ellipsoid(a=6378137, f=0.065)], ids=str)
def test_geocentric_to_geographic_at_any_height(ellipsoid):
    body = gk.Ellipsoid(ellipsoid)
    heights = [-5e6, -1e6, -1e4, -990, 0, 990, 9e3, 4e5, 2.02e7, 3.5786e7, 4e8]
    lat, height = (
        a.ravel() for a in np.meshgrid([*np.linspace(-90, 90, 37), 89.9999999, 1e-9], heights)
    )
    with mp.workdps(40):
        e2 = mp.mpf(body.f) * (2 - mp.mpf(body.f))

        def place(lat, height):
            sine, cosine = mp.sinpi(mp.mpf(lat) / 180), mp.cospi(mp.mpf(lat) / 180)
            normal = body.a / mp.sqrt(1 - e2 * sine**2)
            return float((normal + height) * cosine), float((normal * (1 - e2) + height) * sine)

        x, z = np.transpose([place(*pair) for pair in zip(lat, height, strict=True)])
    found = gk.Transformer.from_pipeline(f"+proj=cart +a={body.a} +f={body.f!r}").inverse(x, 0, z)
    assert (abs(np.radians(found[1] - lat)) * (body.a + height)).max() < 1e-6
    assert abs(found[2] - height).max() < 1e-6
    assert not found[0].any()


def test_the_middle_of_the_earth_maps_back_to_itself():
    there = gk.Transformer(4978, 4979)
    xyz = np.array([[0, 0, 0], [0, 0, -1e3], [1e4, 0, 0], [1e5, 2e5, 1e3], [3e3, 4e3, 5e3]]).T
    np.testing.assert_allclose(there.inverse(*there.forward(*xyz)), xyz, rtol=0, atol=1e-6)
    with pytest.raises(gk.InputError, match="needs z"):
        there.inverse(0, 0)


@pytest.mark.slow
@pytest.mark.parametrize("target", [32631, 3395, 3857, "+proj=lcc +lat_1=30 +datum=WGS84", 4978])
@given(lon=st.floats(-40, 40), lat=st.floats(-85, 89), height=st.floats(-1e4, 4e7))
def test_round_trips(target, lon, lat, height):
    there = gk.Transformer(4979, target)
    back = there.inverse(*there.forward(lon, lat, height))
    assert ground_distance(back, (lon, lat)) < 1e-7
    assert back[2] == pytest.approx(height, abs=1e-7)


@given(lon=st.floats(-180, 180), lat=st.floats(-90, 90))
def test_round_trips_through_each_points_own_zone(lon, lat):
    assert ground_distance(gk.from_utm(*gk.to_utm(lon, lat)), (lon, lat)) < 1e-7


def test_each_point_gets_its_own_zone():
    zones = {
        (-103.67, 40): 13,
        (-96.54, 40): 14,
        (-95.48, -40): 15,
        (180, 1): 1,
        (-180, 1): 1,
        (359, 1): 30,
        (6, 0): 32,
        (5.999999999999999, 0): 31,
        (3, 56): 32,
        (2.9, 60): 31,
        (4, 64): 31,
        (8.9, 72): 31,
        (9, 78): 33,
        (20.9, 78): 33,
        (21, 78): 35,
        (33, 83): 37,
        (42, 78): 38,
        (9, 71.9): 32,
    }
    lon, lat = np.transpose(list(zones))
    x, y, zone, south = gk.to_utm(lon, lat)
    assert (zone.dtype, south.dtype) == (np.int64, bool)
    assert (zone.tolist(), south.tolist()) == (list(zones.values()), (lat < 0).tolist())
    for i, number in enumerate(zones.values()):
        grid = pyproj.Proj(proj="utm", zone=number, south=bool(south[i]), ellps="WGS84")
        assert (x[i], y[i]) == pytest.approx(grid(lon[i], lat[i]), abs=2e-8)


def test_given_zones_and_bad_points():
    x, y, zone, south = gk.to_utm([5.0, np.nan], -1.0, zone=32, south=False)
    assert (x[0], y[0]) == pytest.approx(pyproj.Proj("EPSG:32632")(5, -1), abs=2e-8)
    assert (zone.tolist(), south.tolist(), np.isnan(y[1])) == ([32, -1], [False, False], True)
    assert np.isnan(gk.from_utm(5e5, 0, [61, -1, 1.5])).all()
    with pytest.raises(gk.InputError, match="zone"):
        gk.to_utm(1, 1, zone=61)


@pytest.mark.parametrize(
    ("pipeline", "named"),
    [
        ("+proj=orange_peel", "orange_peel"),
        ("+proj=helmert +transpose", "transpose"),
        ("+proj=isea +mode=hex", "mode"),
        ("+proj=geocent +datum=OSGB36", "OSGB36"),
    ],
)
def test_what_is_not_supported_is_named(pipeline, named):
    with pytest.raises(gk.UnsupportedError, match=named):
        gk.Transformer.from_pipeline(pipeline)


def test_one_crs_in_every_spelling():
    crs = pyproj.CRS(32632)
    without_wkt = {key: value for key, value in crs.to_cf().items() if key != "crs_wkt"}
    spellings = [
        np.int64(32632),
        "epsg:32632",
        crs,
        crs.to_wkt("WKT1_GDAL"),
        crs.to_json(),
        crs.to_cf(),
        without_wkt,
        "+proj=utm +zone=32 +datum=WGS84",
        {"proj": "utm", "zone": 32, "datum": "WGS84"},
    ]
    expected = pyproj.Proj(crs)(10, 50)
    for target in spellings:
        for source in (4326, "OGC:CRS84", "+proj=longlat +datum=WGS84"):
            assert gk.transform(10, 50, source=source, target=target) == pytest.approx(
                expected, abs=2e-8
            )


@pytest.mark.parametrize(
    "crs", [None, 1, 4326.0, True, "", "nonsense", {}, {"grid_mapping_name": "x"}, 5773], ids=repr
)
def test_what_is_no_crs(crs):
    with pytest.raises(gk.CRSError):
        gk.Transformer(4326, crs)


@pytest.mark.parametrize("target", [32610, 4326])
def test_swapped_coordinates_give_nan_and_one_warning(target):
    with pytest.warns(gk.AccuracyWarning, match="swapped") as caught:
        x, y = gk.transform(np.full(100_000, 37.8), -122.4, source=4326, target=target)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert np.isnan([x, y]).all()


@pytest.mark.parametrize("key", ["longitude_of_projection_origin", "longitude_of_central_meridian"])
def test_both_cf_spellings_of_the_sinusoidal_meridian(key):
    mapping = {"grid_mapping_name": "sinusoidal", key: 30.0}
    assert gk.transform(0, 0, source=mapping, target=4326) == pytest.approx((30, 0))


def test_a_cf_ellipsoid_is_used_or_refused():
    mapping = {"grid_mapping_name": "sinusoidal", "semi_major_axis": 6e6}
    with pytest.raises(gk.CRSError, match="earth_radius"):
        gk.Ellipsoid({"grid_mapping_name": "sinusoidal", "semi_minor_axis": 6e6})
    for shape in ({}, {"inverse_flattening": 0.0}, {"semi_minor_axis": 6e6}, {"earth_radius": 6e6}):
        assert gk.Ellipsoid(mapping | shape) == gk.Ellipsoid(a=6e6)
