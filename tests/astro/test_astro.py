import datetime

import erfa
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from worked import example

import geokernels as gk
from geokernels import astro

RNG = np.random.default_rng(0)
NANOSECONDS = RNG.integers(0, 86_400 * 10**9, 40)
DAYS = RNG.integers(0, 2500, 40)  # from 2017, with TAI - UTC = 37 s
TIMES = np.datetime64("2017-01-01") + DAYS.astype("m8[D]") + NANOSECONDS.astype("m8[ns]")
TT = 2457754.5 + DAYS, (NANOSECONDS * 1e-9 + 69.184) / 86400
UT1 = 2457754.5 + DAYS, (NANOSECONDS * 1e-9 - 0.3) / 86400
MIDNIGHT = np.datetime64("2026-03-20")


def apart(a, b):
    return abs((np.subtract(a, b) + 180) % 360 - 180).max()


def longitude_for(given):
    """Where the sidereal time at MIDNIGHT is that of the exercise, which names no date."""
    return 15 * (given["gst_at_0h_ut_h"] + given["lon_east_h"]) - astro.sidereal_time(MIDNIGHT)


def test_horizon_against_erfa():
    given = np.random.default_rng(1).uniform([-360, -90, -90], [360, 90, 90], (20_000, 3)).T
    for ours, peer in ((astro.horizontal, erfa.hd2ae), (astro.equatorial, erfa.ae2hd)):
        np.testing.assert_allclose(
            ours(*given), np.degrees(peer(*np.radians(given))), rtol=0, atol=1e-10
        )


def test_horizon_at_its_edges():
    assert astro.horizontal(0, 40, 40) == (0, 90)
    assert astro.horizontal(1e-20, 60, 40)[0] == 0
    assert astro.horizontal(0, 10, 40) == pytest.approx((180, 60))
    assert np.isnan(astro.horizontal(0, 91, 40)).all()


@pytest.mark.parametrize("name", ["ex06", "ex06b", "ex10b"])
def test_worked_horizon(name):
    case = example(name)
    given = case.given
    hours = given.get("hour_angle_h") or given["lst_h"] - given["ra_h"]
    azimuth, altitude = astro.horizontal(15 * hours, given["dec_deg"], given["lat_deg"])
    case.check(azimuth_deg=azimuth, zenith_distance_deg=90 - altitude)


def test_azimuth_at_a_zenith_distance():
    case = example("ex01")
    star = case.given["dec_deg"], case.given["lat_deg"]
    altitude = 90 - case.given["zenith_distance_deg"]
    arc = astro.rise_and_set(0, star[0], 0, star[1], MIDNIGHT, altitude=altitude).semidiurnal_arc
    case.check(azimuth_deg=astro.horizontal(-arc, *star)[0])


def test_transits():
    case = example("ex07")
    upper, lower = astro.horizontal([0, 180], case.given["dec_deg"], case.given["lat_deg"])[1]
    case.check(upper_transit_altitude_deg=upper, lower_transit_altitude_deg=lower)


def test_worked_rising_and_setting():
    case = example("ex09")
    given, lon = case.given, longitude_for(case.given)
    star = astro.rise_and_set(15 * given["ra_h"], given["dec_deg"], lon, given["lat_deg"], MIDNIGHT)
    rise, set_ = (
        astro.sidereal_time(MIDNIGHT + pd.to_timedelta([star.rising, star.setting], "h"), lon) / 15
    )
    case.check(
        semi_diurnal_arc_deg=star.semidiurnal_arc,
        ut_rise_h=star.rising,
        ut_set_h=star.setting,
        lst_rise_h=rise,
        lst_set_h=set_,
    )


def test_worked_sidereal_time():
    case = example("ex10")
    given = case.given
    local = astro.sidereal_time(MIDNIGHT + np.timedelta64(given["ut_h"], "h"), longitude_for(given))
    azimuth, altitude = astro.horizontal(
        local - 15 * given["ra_h"], given["dec_deg"], given["lat_deg"]
    )
    case.check(lst_h=local / 15, azimuth_deg=azimuth, zenith_distance_deg=90 - altitude)


def test_stars_that_never_rise_or_never_set_are_flagged_and_are_no_errors():
    star = astro.rise_and_set(10, [60, -60, 40, -40], 0, 50, MIDNIGHT, errors="raise")
    assert star.never_sets.tolist() == [True, False, False, False]
    assert star.never_rises.tolist() == [False, True, False, False]
    np.testing.assert_allclose(star.semidiurnal_arc, [np.nan, np.nan, 180, 0])
    assert np.isnan(star.rising[:2]).all() and np.isfinite(star.transit).all()
    bad = astro.rise_and_set(10, 95, 0, 50, MIDNIGHT)
    assert np.isnan([bad.transit, bad.rising]).all() and not bad.never_sets


def test_a_star_sets_at_the_altitude_asked_for():
    dec, lat, altitude = np.random.default_rng(2).uniform(-90, 90, (3, 2000))
    star = astro.rise_and_set(0, dec, 0, lat, MIDNIGHT, altitude=altitude)
    upper, lower = (np.degrees(erfa.hd2ae(h, *np.radians([dec, lat]))[1]) for h in (0, np.pi))
    assert (star.never_rises == (upper < altitude)).all() and (
        star.never_sets == (lower > altitude)
    ).all()
    crosses = ~(star.never_rises | star.never_sets)
    found = erfa.hd2ae(*np.radians([star.semidiurnal_arc, dec, lat])[:, crosses])[1]
    np.testing.assert_allclose(np.degrees(found), altitude[crosses], rtol=0, atol=1e-11)


def test_sidereal_time_against_erfa():
    assert (
        apart(astro.sidereal_time(TIMES, 25, dut1=-0.3), np.degrees(erfa.gmst06(*UT1, *TT)) + 25)
        < 1e-11
    )
    assert (
        apart(
            astro.sidereal_time(TIMES, apparent=True, dut1=-0.3), np.degrees(erfa.gst06a(*UT1, *TT))
        )
        < 1e-11
    )


def test_a_nanosecond_counts():
    first, second = astro.sidereal_time(MIDNIGHT + np.array([0, 100], "m8[ns]"))
    assert second - first == pytest.approx(100e-9 * 360.9856 / 86400, rel=0.05, abs=0)


def test_celestial_to_terrestrial_against_erfa():
    vectors = np.random.default_rng(3).normal(0, 7e6, (3, 40))
    options = {"dut1": -0.3, "xp": 0.1, "yp": 0.4}
    expected = erfa.rxp(erfa.c2t06a(*TT, *UT1, 0.1 * erfa.DAS2R, 0.4 * erfa.DAS2R), vectors.T).T
    found = astro.icrs_to_itrs(*vectors, TIMES, **options)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-7)
    np.testing.assert_allclose(
        astro.itrs_to_icrs(*found, TIMES, **options), vectors, rtol=0, atol=1e-7
    )
    assert astro.icrs_to_itrs(*vectors[:, 5], TIMES[5], **options) == tuple(v[5] for v in found)


def test_catalogue_directions_stand_over_their_hour_angle():
    case = example("icrf3-sources")
    ra, dec = (
        np.array([gk.parse_angle(text) for text in case.given[key]])
        for key in ("ra_hms", "dec_dms")
    )
    sphere = gk.Transformer.from_pipeline("+proj=cart +R=1")
    unit = sphere.forward(15 * ra, dec, 0)
    np.testing.assert_allclose(
        np.transpose(unit), case.recomputed["unit_vector"], rtol=0, atol=1e-14
    )
    # At J2000 the axes of date are the ICRS's, but for 10 arcseconds of nutation.
    lon, lat, _ = sphere.inverse(*astro.icrs_to_itrs(*unit, "2000-01-01T12:00"))
    assert (
        apart(lon, 15 * ra - astro.sidereal_time("2000-01-01T12:00")) < 0.005
        and apart(lat, dec) < 0.005
    )


@pytest.mark.parametrize(
    "time",
    [
        "2026-03-20T14:46",
        "2026-03-20T15:46+01:00",
        ["2026-03-20 14:46:00Z"],
        datetime.datetime(2026, 3, 20, 14, 46),
        pd.Timestamp("2026-03-20T10:46", tz="America/New_York"),
        pd.DatetimeIndex(["2026-03-20T23:46"], tz="Asia/Tokyo"),
        pd.Series(pd.DatetimeIndex(["2026-03-20T23:46"], tz="Asia/Tokyo")),
        np.ma.array(["2026-03-20T14:46"], "M8[m]"),
    ],
)
def test_every_way_to_write_a_time(time):
    assert np.all(
        astro.sidereal_time(time) == astro.sidereal_time(np.datetime64("2026-03-20T14:46"))
    )


@pytest.mark.parametrize("time", [2026.2, [2461120], "03/04/2026", None, np.timedelta64(3, "D")])
def test_what_is_no_time_is_refused(time):
    with pytest.raises(gk.InputError, match="time must be"):
        astro.sidereal_time(time)


def test_times_keep_labels_and_laziness():
    times = xr.DataArray(
        np.append(TIMES[:3], np.datetime64("NaT", "s")), {"shot": [1, 2, 3, 4]}
    ).chunk(2)
    lon = xr.DataArray([0, 100], dims="site", attrs={"units": "gon"})
    found = astro.sidereal_time(times, lon)
    assert found.chunks and found.dims == ("shot", "site") and found.units == "degrees"
    np.testing.assert_allclose(found[:, 1], [*astro.sidereal_time(TIMES[:3], 90), np.nan])
    star = astro.rise_and_set(10, 20, lon, 50, times)
    assert isinstance(star, xr.Dataset) and star.rising.chunks and star.never_sets.dtype == bool
    axis = xr.Dataset(coords={"time": TIMES}).time
    assert astro.icrs_to_itrs(1, 0, 0, axis)[0].time.equals(axis)


def test_a_decimal_year_is_no_date_and_a_gap_is_a_bad_point():
    with pytest.raises(gk.InputError, match="ISO 8601"):
        gk.astro.sidereal_time("2026.5")
    found = gk.astro.sidereal_time(np.array(["2000-01-01T12:00", np.nan], object))
    np.testing.assert_allclose(found, [280.4606, np.nan], atol=1e-4)


def test_rising_and_setting_from_an_almanac():
    star = gk.astro.rise_and_set(168.25, 30, 110, 45, sidereal_time=178)
    example("ex09").check(ut_rise_h=star.rising, ut_set_h=star.setting)


@pytest.mark.parametrize(
    "options", [{}, {"time": "2026-01-15", "sidereal_time": 178}, {"sidereal_time": 0, "dut1": 0.3}]
)
def test_rising_needs_one_origin_of_time(options):
    with pytest.raises(gk.InputError, match="sidereal_time"):
        gk.astro.rise_and_set(168.25, 30, 110, 45, **options)
