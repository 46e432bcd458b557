"""The source texts' examples on the ellipsoid, the meridian arc, UTM and Lambert Tunisie."""

from fractions import Fraction

import numpy as np
import pytest
from worked import example

import geokernels as gk

CLARKE = gk.Ellipsoid(a=6378249.2, e2=0.0068034877)
GRAD = 0.9
NORD, SUD = 22391, 22392


def carthage(grid):
    return gk.Transformer(4223, grid)


@pytest.mark.parametrize("name", ["beta-wgs84-10", "beta-wgs84-36.8", "beta-wgs84-70"])
def test_arc_and_isometric_latitude(name):
    case = example(name)
    lat = case.given["phi_deg"]
    case.check(beta_m=gk.meridian_arc(lat), isometric_latitude_rad=gk.isometric_latitude(lat))


@pytest.mark.parametrize(
    "name",
    [
        "tm-forward-coefficients-wgs84-10",
        "tm-forward-coefficients-wgs84-36.8",
        "tm-forward-coefficients-wgs84-70",
        "tm-inverse-coefficients-wgs84-10",
        "tm-inverse-coefficients-wgs84-36.8",
        "tm-inverse-coefficients-wgs84-70",
    ],
)
def test_coefficients(name):
    case = example(name)
    (lat,) = (value for key, value in case.given.items() if key.endswith("phi_deg"))
    found = gk.utm_coefficients(lat, inverse="inverse" in name)
    case.check(**dict(zip(case.recomputed, found, strict=True)))


def test_the_eighth_term():
    case = example("exercise-6.1")
    a8 = gk.utm_coefficients(36, ellipsoid=CLARKE)[7]
    term = a8 * np.radians(case.given["Lambda_gr"] * GRAD) ** 8
    case.check(a8_exact_m=a8, exact_term_m=term, N_m=gk.normal_radius(36, ellipsoid=CLARKE))


@pytest.mark.parametrize("tmerc", ["kruger", "taylor"])
def test_utm_on_clarke(tmerc):
    grid = gk.Transformer.from_pipeline("+proj=utm +zone=32 +ellps=clrk80ign", tmerc=tmerc)
    found = []
    for case in map(example, ["problem-6.1-utm-A", "problem-6.1-utm-B"]):
        x, y = grid.forward(case.given["lambda_gr"] * GRAD, case.given["phi_gr"] * GRAD)
        case.check(X_m=x, Y_m=y)
        found.append((x, y))
    example("ex60c").check(
        A_xy_m=found[0], B_xy_m=found[1], distance_m=np.hypot(*np.subtract(*found))
    )


def test_zones():
    case = example("utm-zone")
    case.check(zone=gk.to_utm(case.given["lon_deg"], 46.5)[2])
    case.check(central_meridian_zones_1_60_deg=gk.from_utm(5e5, 0, [1, 60])[0])
    case = example("utm-band")
    zones = gk.to_utm(*np.transpose(case.given["lon_lat_deg"]))[2]
    assert zones.tolist() == [int(text[:-1]) for text in case.recomputed["zone_band"]]


def test_lambert_nord_forward():
    x, y = carthage(NORD).forward(11.9656 * GRAD, 40.9193 * GRAD)
    example("exercise-5.1").check(X_m=x, Y_m=y)
    example("commiot-exercise8.1-coordinates").check(easting_m=x, northing_m=y)
    example("ex55a").check(x_m=x, y_m=y, L=gk.isometric_latitude(40.9193 * GRAD, ellipsoid=CLARKE))
    case = example("ex58a")
    for point in "AB":
        x, y = carthage(NORD).forward(
            *(case.given[f"{point}_{axis}_gr"] * GRAD for axis in ("lon", "lat"))
        )
        case.check(**{f"x{point}_m": x, f"y{point}_m": y})


@pytest.mark.parametrize(
    ("name", "grid", "keys"),
    [
        ("problem-5.1-point-A", NORD, "X_m Y_m lambda_gr phi_gr"),
        ("problem-5.2-point-A", SUD, "X_m Y_m lambda_gr phi_gr"),
        ("commiot-problem8.2-longitude-of-A", SUD, "easting_m northing_m lon_gr lat_gr"),
        ("ex46c", SUD, "x_m y_m lon_gr lat_gr"),
    ],
)
def test_lambert_inverse(name, grid, keys):
    case, (x, y, lon, lat) = example(name), keys.split()
    found = carthage(grid).inverse(case.given[x], case.given[y])
    case.check(**{lon: found[0] / GRAD, lat: found[1] / GRAD})


def test_shapes():
    example("commiot-clarke1880-e2").check(e2=gk.Ellipsoid(a=6378249.2, b=6356515.0).e2)
    example("commiot-globe-flattening").check(
        a_minus_b_mm=1e3 * (0.6 - gk.Ellipsoid(a=0.6, rf=300).b)
    )
    for name, known in (("ellipsoid-grs80", "GRS80"), ("ellipsoid-bessel", "bessel")):
        example(name).check(b_m=gk.Ellipsoid(known).b, e=gk.Ellipsoid(known).e2 ** 0.5)


def test_radii_and_arcs():
    earth = gk.Ellipsoid(a=6378137.0, e2=0.00669438)
    example("ex27").check(quarter_meridian_m=gk.meridian_arc(90, ellipsoid=earth))
    shortfall = gk.meridian_arc(90, ellipsoid=earth) - gk.meridian_arc(90, order=4, ellipsoid=earth)
    example("ex27").check(true_error_n4_at_pole_mm=1e3 * shortfall)
    example("ex31").check(
        rho_m=gk.meridian_radius(40, ellipsoid=earth),
        N_m=gk.normal_radius(40, ellipsoid=earth),
        isometric_latitude=gk.isometric_latitude(40, ellipsoid=earth),
    )
    case = example("ex32")
    body = gk.Ellipsoid(a=1, f=case.recomputed["flattening"])
    pole, equator = gk.meridian_radius([90, 0], ellipsoid=body)
    ratio = case.given["degree_at_pole_m"] / case.given["degree_at_equator_m"]
    assert pole / equator == pytest.approx(ratio, abs=1e-11)


def test_the_printed_series_of_the_meridian_arc():
    series, lat = (
        example("commiot-eq9.31-meridian-arc-coefficients").recomputed,
        np.linspace(0, 90, 19),
    )
    arc = 0
    for order in range(0, 13, 2):
        terms = enumerate(series[f"C{order}"], order // 2)
        factor = sum(float(Fraction(text)) * CLARKE.e2**power for power, text in terms)
        assert CLARKE.arc_coefficients[order // 2] == pytest.approx(factor, rel=1e-14, abs=0)
        arc += factor * (np.sin(order * np.radians(lat)) if order else np.radians(lat))
    found = gk.meridian_arc(lat, ellipsoid=CLARKE) / (CLARKE.a * (1 - CLARKE.e2))
    np.testing.assert_allclose(found, arc, rtol=0, atol=1e-14)
    constant = found[-1] / (np.pi / 2)
    harmonic = found[3] + found[15] - constant * np.pi / 2  # at 15 and 75 degrees: C2, and 2 C6
    example("problem-6.1-arc-constants").check(C0=constant, C2=harmonic)


@pytest.mark.parametrize("name", ["problem-6.1-truncated-A", "ex60a"])
def test_the_first_three_terms(name):
    case = example(name)
    a1, a2, a3 = gk.utm_coefficients(40.9193 * GRAD, ellipsoid=CLARKE)[:3]
    lam = np.radians(11.9656 * GRAD - 9)
    easting = "X_m" if "X_m" in case.recomputed else "x_m"
    # These two problems give a2 and a3 the sign of their terms.
    case.check(a1_m=a1, a2_m=-a2, a3_m=-a3, **{easting: a1 * lam - a3 * lam**3})


def test_the_true_eighth_coefficient():
    example("ex59a").check(N_m=gk.normal_radius(36, ellipsoid=CLARKE))
    example("ex59b").check(a8_m=gk.utm_coefficients(36, ellipsoid=CLARKE)[7])


@pytest.mark.parametrize("name", ["ex33", "ex37"])
def test_geocentric_to_geographic(name):
    case = example(name)
    cart = gk.Transformer.from_pipeline(f"+proj=cart +a={case.given['a_m']} +es={case.given['e2']}")
    lon, lat, height = cart.inverse(*case.given["xyz_m"])
    case.check(lon_gr=lon / GRAD, lat_gr=lat / GRAD, h_m=height)


def test_the_binomial_series_of_the_meridian_radius():
    terms = [
        float(Fraction(t)) for t in example("commiot-eq9.26-binomial").recomputed["coefficients"]
    ]
    series = np.polyval(terms[::-1], CLARKE.e2 * np.sin(np.radians(50)) ** 2)
    found = gk.meridian_radius(50, ellipsoid=CLARKE)
    assert found == pytest.approx(CLARKE.a * (1 - CLARKE.e2) * series, rel=1e-15)
