"""Each attribute of a CF grid mapping is used, harmless, or named in an error."""

import numpy as np
import pyproj
import pytest

import geokernels as gk
from geokernels._planning.system import system

LAT, LON = "latitude_of_projection_origin", "longitude_of_projection_origin"
MERIDIAN, PARALLEL = "longitude_of_central_meridian", "standard_parallel"
SCALE, TM_SCALE = "scale_factor_at_projection_origin", "scale_factor_at_central_meridian"
VERTICAL, DATUM = "straight_vertical_longitude_from_pole", "horizontal_datum_name"
AIRY = {"semi_major_axis": 6377563.396, "inverse_flattening": 299.3249646}
WGS84 = {"semi_major_axis": 6378137.0, "inverse_flattening": 298.257223563}


def named(name, attributes):
    return {"grid_mapping_name": name, **attributes}


def without(mapping, *names):
    return {key: value for key, value in mapping.items() if key not in names}


LONLAT = named("latitude_longitude", {})
UTM = named("transverse_mercator", {TM_SCALE: 0.9996, MERIDIAN: 9.0, LAT: 0.0})
CONE = named("lambert_conformal_conic", {PARALLEL: [30.0, 60.0], MERIDIAN: -97.0, LAT: 40.0})
ALBERS = CONE | {"grid_mapping_name": "albers_conical_equal_area"}
POLAR = named("polar_stereographic", {PARALLEL: 70.0, LON: -45.0, LAT: 90.0})
MERCATOR = named("mercator", {PARALLEL: 20.0, LON: 10.0})
OBLIQUE = named("oblique_mercator", {"azimuth_of_central_line": 53, LAT: 4, LON: 115, SCALE: 1})
GEOS = named(
    "geostationary", {"perspective_point_height": 35786023, LON: -75, "sweep_angle_axis": "x"}
)
TMERC = "+proj=tmerc +k=0.9996 +lon_0=9"
LCC = "+proj=lcc +lat_1=30 +lat_2=60 +lat_0=40 +lon_0=-97"
STERE = "+proj=stere +lat_0=90 +lat_ts=70 +lon_0=-45"
OMERC = "+proj=omerc +alpha=53 +lat_0=4 +lonc=115"


def assert_places_as(mapping, definition):
    """PROJ computes both, so that only the reading is tried."""
    found, right = (
        pyproj.Proj(c)(3e5, 2e5, inverse=True) for c in (system(mapping).crs, definition)
    )
    np.testing.assert_allclose(found, right, rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("mapping", "definition"),
    [
        (ALBERS | {PARALLEL: 45}, "+proj=aea +lat_1=45 +lat_2=45 +lat_0=40 +lon_0=-97"),
        (CONE | {PARALLEL: 25}, "+proj=lcc +lat_1=25 +lat_2=25 +lat_0=40 +lon_0=-97"),
        (without(CONE, LAT) | {PARALLEL: [25]}, "+proj=lcc +lat_1=25 +lat_0=25 +lon_0=-97"),
        (
            without(CONE, PARALLEL) | {SCALE: 0.99},
            "+proj=lcc +lat_1=40 +lat_0=40 +lon_0=-97 +k=.99",
        ),
        (
            CONE | {PARALLEL: 25, SCALE: 0.99},
            "+proj=lcc +lat_1=25 +lat_2=25 +lat_0=40 +lon_0=-97 +k_0=0.99",
        ),
        (without(CONE, MERIDIAN) | {LON: -97}, LCC),
        (CONE | {LON: 263, SCALE: 1, "long_name": "CRS", "_CoordinateAxisTypes": "GeoX GeoY"}, LCC),
        (without(CONE, PARALLEL) | {"standard_parallel_1": 30, "standard_parallel_2": 60}, LCC),
        *[
            (CONE | {PARALLEL: form}, LCC)
            for form in ("30, 60", "30 60", b"{30,60}", np.float32([60, 30]), ("30", "60"))
        ],
        (UTM | {TM_SCALE: np.float32(0.9996), MERIDIAN: np.array([9], "i2"), LAT: "0"}, TMERC),
        (UTM | {"grid_mapping_name": np.bytes_(b"Transverse_Mercator"), "crs_wkt": ""}, TMERC),
        (without(UTM, TM_SCALE) | {SCALE: 0.9996, "datum": "WGS84"}, TMERC),
        (UTM | {"semi_major_axis": 6371000}, f"{TMERC} +R=6371000"),
        (UTM | {"semi_major_axis": 6378137, DATUM: "WGS_1984"}, f"{TMERC} +ellps=WGS84"),
        (UTM | {"reference_ellipsoid_name": "Airy_1830"}, f"{TMERC} +ellps=airy"),
        (
            UTM | {"semimajor_axis": 6378273, "semiminor_axis": 6356889},
            f"{TMERC} +a=6378273 +b=6356889",
        ),
        (POLAR, STERE),
        (
            POLAR | {"proj4_string": f"{STERE} +R=6371000", "scaling_factor": 1},
            f"{STERE} +R=6371000",
        ),
        (
            UTM | WGS84 | {"towgs84": [1, 2, 3], "proj4": f"{TMERC} +ellps=WGS84"},
            f"{TMERC} +towgs84=1,2,3",
        ),
        (without(POLAR, LON) | {VERTICAL: -45, SCALE: 1}, STERE),
        (POLAR | {"grid_mapping_name": "stereographic"}, STERE),
        (POLAR | {PARALLEL: 90, SCALE: 0.994}, "+proj=stere +lat_0=90 +k=0.994 +lon_0=-45"),
        (POLAR | {PARALLEL: -71, LAT: -90}, "+proj=stere +lat_0=-90 +lat_ts=-71 +lon_0=-45"),
        (
            POLAR | {SCALE: pyproj.Proj(STERE).get_factors(0, 89.999).parallel_scale},
            STERE,
        ),
        (MERCATOR | {PARALLEL: 0, SCALE: 0.99}, "+proj=merc +k=0.99 +lon_0=10"),
        (named("lambert_cylindrical_equal_area", {SCALE: 0.9}), "+proj=cea +k_0=0.9"),
        (OBLIQUE, OMERC),
        (without(UTM, LAT), TMERC),
        (UTM | {"utm_zone_number": 32, "hemisphere": "north", "center_lat": 48.5}, TMERC),
        (UTM | {"CoordinateAxisTypes": "GeoX GeoY", "eccentricity": 0.081819}, TMERC),
        (UTM | {"standard_name": "crs", "spheroid": "WGS 84", "false_eastings": 0}, TMERC),
        (CONE | {"EPSG": 4326}, LCC),
        (CONE | WGS84 | {DATUM: "Atlantis"}, LCC),
        (CONE | {"earth_radius": 6371e3, "proj4_string": f"{LCC} +R=6371"}, f"{LCC} +R=6371000"),
        (CONE | {"earth_radius": 6371e3, "geographic_crs_name": "WGS 84"}, f"{LCC} +R=6371000"),
        (POLAR | {SCALE: 0.97}, STERE),
        (OBLIQUE | {"rectified_grid_angle": 20}, f"{OMERC} +gamma=20"),
        (GEOS | {"fixed_angle_axis": "Y"}, "+proj=geos +h=35786023 +lon_0=-75 +sweep=x"),
    ],
)
def test_mapping_is_read_without_a_word(mapping, definition):
    has_shape = any(key in definition for key in ("+R=", "+ellps=", "+a="))
    assert_places_as(mapping, definition if has_shape else f"{definition} +ellps=WGS84")


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        *[
            (without(CONE, name), f"lacks the attribute {name}")
            for name in (PARALLEL, MERIDIAN, LAT)
        ],
        (without(UTM, MERIDIAN), MERIDIAN),
        (without(POLAR, LAT, PARALLEL) | {SCALE: 1}, LAT),
        (without(POLAR, PARALLEL), PARALLEL),
        (without(UTM, TM_SCALE), TM_SCALE),
        (POLAR | {LAT: 60}, "90 or -90"),
        (GEOS | {"perspective_point_height": 42_164_160}, "orbit's radius"),
        (CONE | {LON: -90}, f"{LON}.*contradict"),
        (CONE | {"rotation_angle": 12}, "rotation_angle"),
        (CONE | {"falseNorthing": 1e7}, "falseNorthing.*is it false_northing"),
        (UTM | {"false_eastings": 5e5}, "is it false_easting"),
        (UTM | {"fasle_eastng": 5e5}, "fasle_eastng"),
        (UTM | {"earth_radious": 6371e3}, "is it earth_radius"),
        (without(UTM, LAT) | {"latitude_of_origin": 9}, "latitude_of_origin"),
        (without(MERCATOR, LON) | {"central_meridian": 20}, "central_meridian"),
        (UTM | {"utm_zone_number": 33}, "utm_zone_number"),
        (UTM | {"hemisphere": "south"}, "hemisphere"),
        (MERCATOR | {LAT: 5}, LAT),
        (CONE | {"datum": "NAD27"}, "datum"),
        (CONE | WGS84 | {"proj4": "+proj=robin"}, "proj4 contradicts"),
        (CONE | WGS84 | {"epsg_code": 32632}, "epsg_code contradicts"),
        (CONE | {"proj4_string": f"{LCC} +R=6371"}, "kilometres"),
        (CONE | WGS84 | {"reference_ellipsoid_name": "Airy 1830"}, "Airy.*contradict"),
        (CONE | WGS84 | {"geographic_crs_name": "NAD27"}, "NAD27.*contradict"),
        (without(GEOS, "sweep_angle_axis"), "sweep_angle_axis or fixed_angle_axis"),
        (GEOS | {"fixed_angle_axis": "x"}, "sweep_angle_axis.*fixed_angle_axis.*contradict"),
        (GEOS | {LAT: 3}, LAT),
        (GEOS | {"perspective_point_height": 35786}, "perspective_point_height.*metres"),
        (POLAR | {LAT: -90}, f"{LAT}.*{PARALLEL}.*contradict"),
        (POLAR | {VERTICAL: 135}, f"{LON}.*{VERTICAL}.*contradict"),
        (MERCATOR | {SCALE: 0.5}, f"{PARALLEL}.*{SCALE}.*contradict"),
        (CONE | {PARALLEL: [10, 20, 30]}, PARALLEL),
        (CONE | {LAT: 100}, LAT),
        (CONE | {LAT: np.nan}, LAT),
        (CONE | {LAT: "40N"}, LAT),
        (UTM | {TM_SCALE: 0}, TM_SCALE),
        (UTM | {"earth_radius": 6371.229}, "earth_radius.*metres"),
        (UTM | {"earth_radius": 6370000, DATUM: "WGS84"}, f"{DATUM}.*earth_radius.*contradict"),
        (UTM | WGS84 | {"earth_radius": 6370000}, "earth_radius.*contradict"),
        (UTM | WGS84 | {"semi_minor_axis": 6356000}, "semi_minor_axis.*contradict"),
        (LONLAT | {DATUM: "Atlantis"}, "unknown.*Atlantis"),
        (LONLAT | {DATUM: "WGS84", "longitude_of_prime_meridian": 5}, "prime_meridian.*contradict"),
        (LONLAT | {"prime_meridian_name": "Paris", "longitude_of_prime_meridian": 0}, "contradict"),
        (LONLAT | {"towgs84": [1, 2]}, "towgs84"),
        (LONLAT | {"geoid_name": "EGM96", "geopotential_datum_name": "NAVD88"}, "contradict"),
        (named("healpix", {}), "healpix"),
    ],
)
def test_fault_is_named_in_an_error(mapping, message):
    with pytest.raises(gk.CRSError, match=message):
        system(mapping)


def test_an_unreadable_string_beside_whole_attributes_is_told_on_every_reading():
    for _ in range(2):
        with pytest.warns(gk.AccuracyWarning, match="unreadable proj4"):
            assert_places_as(CONE | WGS84 | {"proj4": "none"}, f"{LCC} +ellps=WGS84")


def test_towgs84_beside_a_wkt_without_a_shift_is_applied():
    mapping = pyproj.CRS(4230).to_cf() | {"towgs84": [-10, -20, -30]}
    text = "+proj=longlat +ellps=intl +towgs84=-10,-20,-30"
    right = pyproj.Transformer.from_crs(text, 4326, always_xy=True).transform(9, 50)
    assert gk.transform(9, 50, source=mapping, target=4326) == pytest.approx(right, rel=0, abs=1e-8)


@pytest.mark.parametrize(
    ("attributes", "code"),
    [
        ({DATUM: "North_American_Datum_1927"}, 4267),
        ({DATUM: "NAD83"}, 4269),
        ({DATUM: "CH1903"}, 4149),
        ({DATUM: "CH1903", "geographic_crs_name": "CH1903+"}, 4150),
        ({DATUM: "OSGB_1936", **AIRY}, 4277),
        ({DATUM: "D_European_1950"}, 4230),
        ({DATUM: "European_Terrestrial_Reference_System_1989"}, 4258),
        ({DATUM: "Nouvelle_Triangulation_Francaise", "prime_meridian_name": "Paris"}, 4807),
        ({"geographic_crs_name": "OSGB 1936", **AIRY}, 4277),
        ({"epsg_code": "EPSG:4277", **AIRY}, 4277),
    ],
)
def test_datum_is_found_by_name(attributes, code):
    assert system(LONLAT | attributes).crs.datum.name == pyproj.CRS(code).datum.name


@pytest.mark.parametrize("count", [3, 6, 7])
@pytest.mark.parametrize(
    ("mapping", "definition"),
    [
        (LONLAT, "+proj=longlat"),
        (UTM, TMERC),
        (LONLAT | {"prime_meridian_name": "Paris"}, "+proj=longlat +pm=paris"),
    ],
)
def test_towgs84_is_applied(mapping, definition, count):
    shift = [446.448, -125.157, 542.06, 0.15, 0.247, 0.842, -20.489][:count]
    text = f"{definition} +ellps=airy +towgs84={','.join(map(str, shift + [0] * (7 - count)))}"
    right = pyproj.Transformer.from_crs(text, 4326, always_xy=True).transform(-2, 53)
    found = gk.transform(-2, 53, source=mapping | AIRY | {"towgs84": shift}, target=4326)
    assert found == pytest.approx(right, rel=0, abs=1e-8)


@pytest.mark.parametrize(
    "mapping", [LONLAT, UTM, UTM | AIRY | {"towgs84": [1, 2, 3]}, pyproj.CRS(32632).to_cf()]
)
@pytest.mark.parametrize(
    ("attributes", "code"),
    [({"geopotential_datum_name": "NAVD88"}, 5703), ({"geoid_name": "EGM96"}, 5773)],
)
def test_vertical_datum_makes_a_compound_crs(mapping, attributes, code):
    assert system(mapping | attributes).crs.sub_crs_list[1] == pyproj.CRS(code)


@pytest.mark.parametrize(
    "change",
    [
        {MERIDIAN: 15.0},
        {"false_northing": 1e7},
        {TM_SCALE: 1.0},
        {"semi_major_axis": 6378388.0},
        {"grid_mapping_name": "latitude_longitude"},
        {DATUM: "NAD83"},
        {"towgs84": [100, 0, 0]},
        {"spatial_ref": pyproj.CRS(32632).to_wkt(), "crs_wkt": pyproj.CRS(32633).to_wkt()},
    ],
    ids=lambda change: next(iter(change)),
)
def test_what_contradicts_the_wkt_is_refused(change):
    with pytest.raises(gk.CRSError, match=f"{next(iter(change))}.*contradicts"):
        system(pyproj.CRS(32632).to_cf() | change)


@pytest.mark.parametrize("version", ["WKT1_GDAL", "WKT1_ESRI"])
@pytest.mark.parametrize("code", [2065, 2218, 2963, 2985, 3052, 9311])
def test_wkt_2_prevails_over_the_wkt_1_that_lost_its_axes_or_method(code, version):
    crs = pyproj.CRS(code)
    for old, new in (("spatial_ref", "crs_wkt"), ("crs_wkt", "spatial_ref")):
        assert system({old: crs.to_wkt(version), new: crs.to_wkt()}).crs == crs


def test_krovaks_two_grids_contradict_each_other():
    texts = pyproj.CRS(5514).to_wkt("WKT1_GDAL"), pyproj.CRS(5513).to_wkt()
    with pytest.raises(gk.CRSError, match="contradicts"):
        system(dict(zip(("spatial_ref", "crs_wkt"), texts, strict=True)))


def test_parameters_in_grads_fit_the_wkt_1_that_has_them_in_degrees():
    assert system(pyproj.CRS(30792).to_cf("WKT1_GDAL")).crs.to_epsg() == 30792


@pytest.mark.filterwarnings("ignore:angle from rectified")
@pytest.mark.parametrize("code", [27572, 2263, 2056, 3413, 5041, 3395, 4807, 7405, 29873, 2314])
def test_what_pyproj_writes_beside_its_wkt_is_no_contradiction(code):
    assert system(pyproj.CRS(code).to_cf()).crs == pyproj.CRS(code)


def test_proj_object_is_a_crs():
    assert gk.transform(5e5, 5e6, source=pyproj.Proj(32632), target=4326)[0] == pytest.approx(9)
