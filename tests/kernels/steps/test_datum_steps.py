"""The datum steps and epochs, against pyproj."""

import datetime

import dask.array
import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from machine_code import assert_vectorised
from versus_pyproj import METRES, assert_near, assert_pair_agrees, assert_pipeline_agrees, scatter

import geokernels as gk
from geokernels._engine.kernel import Kernel
from geokernels._planning.assemble import assemble, in_degrees

LONLAT = scatter(-10, 36, 30, 70, 300, heights=True)
XYZ = np.array(pyproj.Transformer.from_crs(4979, 4978, always_xy=True).transform(*LONLAT))
SEVEN = "+x=446.4 +y=-125.2 +z=542.1 +rx=15 +ry=-24.7 +rz=84.2 +s=-20.5"
RATES = "+dx=0.001 +dy=-0.002 +dz=0.003 +drx=0.01 +dry=0.02 +drz=-0.03 +ds=0.001 +t_epoch=2010"
MOLODENSKY = "+proj=molodensky +ellps=intl +dx=-87 +dy=-98 +dz=-121 +da=-251 +df=-1.41927e-5"


@pytest.mark.parametrize(
    "text",
    [
        "+proj=helmert +x=-263 +y=6 +z=431",
        f"+proj=helmert {SEVEN} +convention=position_vector",
        f"+proj=helmert {SEVEN} +convention=coordinate_frame",
        f"+proj=helmert {SEVEN} +convention=position_vector +exact",
        "+proj=helmert +x=100 +y=-50 +theta=4000 +s=1.0002",
        f"+proj=molobadekas {SEVEN} +px=4e6 +py=5e5 +pz=4.8e6 +convention=coordinate_frame",
        "+proj=topocentric +ellps=GRS80 +lon_0=5 +lat_0=55 +h_0=200",
        "+proj=topocentric +ellps=GRS80 +X_0=3652755.3 +Y_0=319574.7 +Z_0=5201547.4",
    ],
)
def test_geocentric_steps(text):
    assert_pipeline_agrees(text, XYZ, units=(METRES, METRES))


@pytest.mark.parametrize(
    "text",
    [
        MOLODENSKY,
        f"{MOLODENSKY} +abridged",
        "+proj=geogoffset +dlon=-13.97 +dlat=7.94 +dh=26.9",
        "+proj=vertoffset +lat_0=46.9 +lon_0=8.18 +dh=-0.245 +slope_lat=-0.21 +slope_lon=-0.032",
    ],
)
def test_geographic_steps(text):
    assert_pipeline_agrees(text, LONLAT)


@pytest.mark.parametrize(
    "text",
    [
        f"+proj=helmert {SEVEN} {RATES} +convention=coordinate_frame +exact",
        "+proj=helmert +x=1 +theta=40 +dtheta=2 +s=1.01 +ds=1e-5 +t_epoch=2000",
    ],
)
def test_parameters_that_drift(text):
    epochs = np.random.default_rng(1).uniform(1985, 2035, XYZ.shape[1])
    assert_pipeline_agrees(text, XYZ, units=(METRES, METRES), epoch=epochs)


def test_a_pipeline_may_fix_its_epoch():
    helmert = "+step +proj=helmert +dx=0.5 +t_epoch=2010"
    fixed = gk.Transformer.from_pipeline(f"+proj=pipeline +step +proj=set +v_4=2014 {helmert}")
    assert fixed.forward(1.0, 2.0, 3.0) == (3.0, 2.0, 3.0)


@pytest.mark.parametrize(("source", "target"), [(7789, 7930), (9988, 8401), (7912, 7931)])
def test_itrf_to_etrf_within_a_micrometre(source, target):
    epochs = np.random.default_rng(2).uniform(1989, 2035, XYZ.shape[1])
    assert_pair_agrees(source, target, LONLAT if source == 7912 else XYZ, epoch=epochs)


def test_where_no_epoch_is_needed_the_reference_epoch_is_used():
    found = gk.Transformer(9988, 7789).forward(*XYZ)
    assert_near(found, pyproj.Transformer.from_crs(9988, 7789).transform(*XYZ), METRES, 1e-6)


NOON = "2021-07-02T12:00"  # 182.5 of 365 days


@pytest.fixture
def years():
    """The epoch that the kernel saw."""
    clock = gk.Transformer.from_pipeline("+proj=helmert +dx=1 +t_epoch=0")
    return lambda epoch: clock.forward(0.0, 0.0, 0.0, epoch=epoch)[0]


@pytest.mark.parametrize(
    "epoch",
    [
        2021.5,
        "2021.5",
        NOON,
        np.datetime64(NOON),
        np.array([NOON], "datetime64[ns]"),
        [datetime.datetime(2021, 7, 2, 12)],
        datetime.datetime.fromisoformat("2021-07-02T14:00+02:00"),
        pd.Timestamp(NOON),
        pd.DatetimeIndex([NOON], tz="UTC").tz_convert("Asia/Tokyo"),
        pd.Series(pd.DatetimeIndex([NOON], tz="UTC").tz_convert("Asia/Tokyo")),
        pd.Series(pd.DatetimeIndex([NOON])),
        xr.DataArray(pd.DatetimeIndex([NOON]), dims="time")["time"],
        xr.DataArray([2021.5], dims="point", attrs={"units": "years"}),
        dask.array.from_array(np.array([NOON], "datetime64[s]")),
    ],
    ids=lambda epoch: type(epoch).__name__,
)
def test_epochs_of_every_kind(years, epoch):
    assert np.asarray(years(epoch)).item() == pytest.approx(2021.5, abs=1e-12)


def test_leap_years_and_missing_dates(years):
    found = years(np.array(["2020-07-02", "NaT", "1960-01-01"], "datetime64[D]"))
    np.testing.assert_array_equal(found, [2020.5, np.nan, 1960])
    assert years(datetime.date(2020, 7, 2)) == 2020.5


def test_labelled_epochs_stay_lazy(years):
    dates = xr.DataArray(pd.date_range("2020", periods=4, freq="YS").values, dims="t").chunk(2)
    assert years(dates).chunks == ((2, 2),)
    np.testing.assert_array_equal(years(dates), [2020, 2021, 2022, 2023])


@pytest.mark.parametrize("epoch", ["soon", True, np.timedelta64(3, "ns"), 2020 + 0j])
def test_what_is_no_epoch(years, epoch):
    with pytest.raises(gk.InputError, match="epoch must be"):
        years(epoch)


def test_undecoded_times_are_not_taken_for_years(years):
    with pytest.raises(gk.UnitsError, match="decimal years"):
        years(xr.DataArray([1000.0], dims="t", attrs={"units": "days since 2020-01-01"}))


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("EPSG:4269+5703", "EPSG:2263+6360"),  # metres to US survey feet
        ("EPSG:4326+5714", "EPSG:4326+5715"),  # height to depth
        (4979, pyproj.CRS(26918).to_3d()),
    ],
)
def test_heights_are_carried_with_their_units(source, target):
    assert_pair_agrees(source, target, scatter(-74.2, 40.5, -72, 41.2, 50, heights=True))


@pytest.mark.parametrize(
    "text",
    ["+proj=helmert +rx=1", "+proj=helmert +s=-1e6", "+proj=molodensky +dx=1", "+proj=topocentric"],
)
def test_incomplete_steps_are_refused(text):
    with pytest.raises(gk.CRSError):
        gk.Transformer.from_pipeline(text)


@pytest.mark.parametrize("text", [MOLODENSKY, f"+proj=helmert {RATES} +convention=position_vector"])
def test_vectorised(text):
    assert_vectorised(Kernel(in_degrees(assemble(text)).transform, 3, inputs=4))
