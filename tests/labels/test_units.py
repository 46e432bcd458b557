"""Units in attributes are UDUNITS's; the words of a table are not."""

import math

import numpy as np
import pytest
import xarray as xr

import geokernels as gk
from geokernels._labels.headings.heading import heading, is_unit_cell
from geokernels._labels.units import read_unit

# The sizes are those that UDUNITS 2.2 gives.
LENGTHS = {
    **dict.fromkeys(("1e3 m", "1E3m", "10^3 m", "10**3 m", "m*1000", "m.1000", "(1000 m)"), 1e3),
    **dict.fromkeys(("KILOMETERS", "kmeter", "kilom", "1000*m", "km2/km"), 1e3),
    **dict.fromkeys(("m/100", "m per 100", "10-2 m", ".01 m", "1e-2.m"), 1e-2),
    "100km": 1e5,
    "au": 149_597_870_700,
    "astronomical_units": 149_597_870_700,
    "Mm": 1e6,
    "mm": 1e-3,
    "dam": 10,
    "hectometres": 100,
    "µm": 1e-6,
    "nm": 1e-9,
    "kft": 304.8,
    "in": 0.0254,
    "inches": 0.0254,
    "chains": 20.11684,
    "-1 m": -1,
    "rod": 5.029210058420117,
    "fathom": 1.828803657607315,
    "US_survey_mile": 1609.3472186944373,
}
DEGREES = {
    "0.01 degree": 0.01,
    "microdegrees": 1e-6,
    "m°": 1e-3,
    "arcdeg": 1,
    "degreesT": 1,
    "turn": 360,
    "′": 1 / 60,
    "angular_seconds": 1 / 3600,
    "1e-6 degrees_north": 1e-6,
    "Mrad": math.degrees(1e6),
    "mrad": math.degrees(1e-3),
}


@pytest.mark.parametrize(("units", "metres"), LENGTHS.items())
def test_lengths_as_udunits_spells_them(units, metres):
    assert read_unit(units)[:2] == ("length", pytest.approx(metres, rel=1e-14, abs=0))


@pytest.mark.parametrize(("units", "degrees"), DEGREES.items())
def test_angles_as_udunits_spells_them(units, degrees):
    assert gk.convert_angle(1, units, "degrees") == pytest.approx(degrees, rel=1e-14, abs=0)


@pytest.mark.parametrize(("units", "metres"), [("100km", 1e5), ("au", 149_597_870_700)])
def test_a_function_converts_such_units(units, metres):
    period = gk.orbit.period(xr.DataArray([1.0], attrs={"units": units}), gm=1e20)
    np.testing.assert_allclose(period, math.tau * math.sqrt(metres**3 / 1e20), rtol=1e-14)


def test_everyday_symbols_come_before_prefixes():
    assert read_unit("nmi").size == 1852 and read_unit("min").kind == "time"
    assert read_unit("Grad").size == math.pi / 200 and read_unit("KM").size == 1e3


@pytest.mark.parametrize(
    "units",
    ["m @ 100", "ft 88", "m (1985)", "GM", "0 m", "m/0", "1e999 m", "km^999", "m MSL", "(m", "m/"],
)
def test_what_is_no_plain_length_is_refused(units):
    with pytest.raises(gk.UnitsError):
        gk.orbit.period(xr.DataArray([1.0], attrs={"units": units}))


def test_a_factor_hides_no_swap_of_the_angles():
    lat = xr.DataArray([4500.0], attrs={"units": "0.01 degrees_north"})
    with pytest.raises(gk.UnitsError, match="swapped"):
        gk.transform(lat, 9.0, source=4326, target=32632)


def test_rd_is_the_radian_but_in_an_ordinal_and_the_dutch_grid():
    angle = xr.DataArray([0.5], attrs={"units": "rd"})
    assert gk.convert_angle(angle, "degrees", "rad").item() == pytest.approx(0.5)
    assert gk.parse_angle("0.5 rd") == pytest.approx(math.degrees(0.5))
    assert math.isnan(gk.parse_angle("3rd"))
    assert heading("Latitude (rd)").unit.name == heading("lon_rd").unit.name == "rad"
    assert heading("X (RD)").unit is heading("x (rd)").unit is None


@pytest.mark.parametrize("word", ["pm", "am", "in", "pt", "rod", "pole", "au", "turn", "dam"])
def test_ordinary_words_are_no_units_in_a_table(word):
    assert heading(f"Elevation ({word})").unit is None and not is_unit_cell(word)
    assert math.isnan(gk.parse_angle(f"3 {word}"))
