"""Angle units, and angles as text."""

import math

import dask.array
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from machine_code import assert_vectorised
from worked import example

import geokernels as gk
from geokernels._points.angles.conversion import _converter

TUNIS = 36 + 48 / 60 + 12.5 / 3600


def test_origins_of_the_tunisian_grids():
    case = example("commiot-tunisia-origin-angles")
    case.check(angles_deg=gk.convert_angle(case.given["angles_gr"], "grads", "degrees"))
    assert gk.format_angle(gk.parse_angle("37 gr"), style="dm", decimals=0) == "33°18'"


def test_spherical_excess_in_centesimal_seconds():
    case = example("ex03")
    case.check(excess_dmgr=gk.convert_angle(case.recomputed["excess_rad"], "rad", "dmgr"))


def test_a_turn_in_every_unit():
    turn = {
        "degrees": 360,
        "radians": math.tau,
        "Gon": 400,
        "centesimal seconds": 4e6,
        "arcminutes": 21_600,
        "sexagesimal_seconds": 1_296_000,
        "hours": 24,
        "mrad": 1000 * math.tau,
    }
    for old, value in turn.items():
        for new, expected in turn.items():
            assert gk.convert_angle(value, old, new) == pytest.approx(expected, rel=2e-15)
    assert gk.convert_angle(37, "gr", "deg") == 33.3
    assert_vectorised(_converter(400, 360).computation.runner)


@pytest.mark.parametrize("unit", ["m", "seconds", "s", None])
def test_what_is_no_unit_of_angle(unit):
    with pytest.raises(gk.UnitsError, match="no unit of angle"):
        gk.convert_angle(1, unit, "deg")


def test_converted_angles_carry_their_unit():
    angle = xr.DataArray([90.0], {"p": ["a"]}, attrs={"units": "degrees", "by": "me"})
    hours = gk.convert_angle(angle, "deg", "hours")
    assert hours.sel(p="a") == 6 and hours.by == "me"
    assert gk.convert_angle(hours, "hours", "gon").item() == pytest.approx(100, rel=1e-14)
    assert gk.format_angle(hours).item() == "90°00'00.00\""


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("36°48'12.5\"N", TUNIS),
        ("S 36º 48′ 12,5″", -TUNIS),
        ("36°48’12.5’’ west", -TUNIS),
        ("−36 48 12.5", -TUNIS),
        ("36:48:12.5", TUNIS),
        ("36-48-12.5W", -TUNIS),
        ("36d48m12.5s", TUNIS),
        ("36d48m12.5sS", -TUNIS),
        ("36d48m12.5S", -TUNIS),
        ("36°48'12.5s", -TUNIS),
        ("36°48'12\".5", TUNIS),
        ("36 deg 48' 12.50\" N", TUNIS),
        ("３６度４８分１２.５秒", TUNIS),
        ("364812.5N", TUNIS),
        ("03648.5W", -(36 + 48.5 / 60)),
        ("36°48.5'", 36 + 48.5 / 60),
        ("-0°30'", -0.5),
        ("10.5E", 10.5),
        ("1E1", 10),
        ("\u200e10.5", 10.5),
        ("10.5° w", -10.5),
        ("40 gr", 36),
        ("2h30m36s", 37.65),
        ('18"', 0.005),
        (b"36 30", 36.5),
        (12, 12),
    ],
)
def test_parsing(text, degrees):
    assert gk.parse_angle(text, errors="raise") == pytest.approx(degrees, abs=1e-13)


@pytest.mark.parametrize(
    "text",
    ["", "N", "nan", "inf", "1e999", "36°60'", "36°1'60\"", "36.5°30'", "36°1.5'30\"", "-36°S"]
    + ["N36S", "10-05-12", "36°48'O", "1,234.5", "12 m", '36°12"', "36D48M12S", "--3", None],
)
def test_what_is_no_angle(text):
    assert math.isnan(gk.parse_angle(text))
    with pytest.raises(gk.DomainError, match="1 of 2 texts are no angles; the first is at index 1"):
        gk.parse_angle(["1", text], errors="raise")


@pytest.mark.parametrize(
    ("degrees", "options", "text"),
    [
        (TUNIS, {}, "36°48'12.50\""),
        (-TUNIS, {"hemispheres": "NS", "decimals": 1}, "36°48'12.5\"S"),
        (9.9999999, {"decimals": 0, "hemispheres": "EW"}, "10°00'00\"E"),
        (-0.5, {"style": "dm"}, "-0°30.00'"),
        (-1e-9, {}, "0°00'00.00\""),
        (37.65, {"style": "hms"}, "2h30m36.00s"),
        (math.nan, {}, ""),
    ],
)
def test_formatting(degrees, options, text):
    assert gk.format_angle(degrees, **options) == text


@pytest.mark.parametrize("options", [{"style": "d"}, {"decimals": -1}, {"hemispheres": "N"}])
def test_bad_options(options):
    with pytest.raises(gk.InputError, match=next(iter(options))):
        gk.format_angle(1, **options)


@given(
    st.floats(-360, 360), st.sampled_from(["dms", "dm", "hms"]), st.sampled_from([None, "NS", "EW"])
)
def test_round_trip(degrees, style, hemispheres):
    text = gk.format_angle(degrees, decimals=9, style=style, hemispheres=hemispheres)
    assert gk.parse_angle(text) == pytest.approx(degrees, abs=1e-11)


def test_containers_are_kept():
    series = gk.parse_angle(pd.Series(["1°30'", None], ["a", "b"], name="lat"))
    pd.testing.assert_series_equal(series, pd.Series([1.5, np.nan], ["a", "b"], name="lat"))
    assert gk.format_angle(series).tolist() == ["1°30'00.00\"", ""]
    masked = gk.parse_angle(np.ma.array(["1", "?"], mask=[0, 1]), errors="raise")
    assert masked.tolist() == [1, None]
    lazy = xr.DataArray(dask.array.full((2, 2), 1.5, chunks=1), {"a": [1, 2]}, ("a", "b"))
    back = gk.parse_angle(gk.format_angle(lazy))
    assert back.chunks and back.units == "degrees" and back.equals(lazy)
    assert gk.parse_angle(np.empty((0, 3), str)).shape == (0, 3)
