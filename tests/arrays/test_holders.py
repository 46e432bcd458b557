"""What is particular to each library's arrays, and to the functions that take whole tables."""

import astropy.units as u
import dask
import dask.dataframe as dd
import netCDF4
import numpy as np
import pandas as pd
import pint
import pint_pandas  # noqa: F401
import pint_xarray  # noqa: F401
import polars as pl
import pyarrow as pa
import pyproj
import pytest
import xarray as xr
import zarr
from astropy.coordinates import Latitude, Longitude
from astropy.table import Column, Table
from astropy.time import Time, TimeDelta
from astropy.utils.masked import Masked

import geokernels as gk

Q = pint.get_application_registry().Quantity
UTM = gk.Transformer(4326, 32632)
PEER = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform
LON, LAT = np.array([9.0, 10.0]), np.array([50.0, 51.0])


def assert_close(found, expected, atol=1e-6):
    np.testing.assert_allclose(np.asarray(found, float), expected, rtol=0, atol=atol)


def objects(*items):
    array = np.empty(len(items), object)
    for place, item in enumerate(items):
        array[place] = item
    return array


@pytest.mark.parametrize(
    "lon",
    [
        pd.Series(LON, dtype="pint[degree]"),
        pd.Series(LON, dtype="pint[degree]").array,
        pd.Series(objects(Q(9, "deg"), Q(600, "arcmin"))),
        objects(9 * u.deg, 600 * u.arcmin),
        (Q(10, "grade"), 10.0),
        [xr.DataArray(10.0, attrs={"units": "gon"}), xr.DataArray(10.0)],
        Longitude(LON / 15, "hourangle"),
        Masked(LON * u.deg).to(u.rad),
        Column(LON, unit=u.Unit("degrees_east", parse_strict="silent")),
        pd.Index(LON),
        pd.Series(LON, dtype="category"),
        pd.Series(LON, dtype="double[pyarrow]"),
        pl.Series([9, 10]),
        list(pa.array(LON)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_longitudes_in_any_holder(lon):
    assert_close(UTM.forward(lon, Latitude(LAT, "deg")), PEER(LON, LAT))


@pytest.mark.parametrize("lon", [Q(9.0, "km"), Q(9.0, ""), 9 * u.m, Q(9.0, "degC"), [9 * u.kg]])
def test_a_quantity_of_the_wrong_kind_is_refused(lon):
    with pytest.raises(gk.UnitsError):
        UTM.forward(lon, 50.0)


@pytest.mark.parametrize(
    "distance",
    [Q(100, "km/h") * Q(1, "h"), 1e-1 * u.Mm, Q(1e5 / 201.168, "international_foot") * 660],
    ids=str,
)
def test_a_quantity_converts_by_its_own_library(distance):
    expected = pyproj.Geod(ellps="WGS84").fwd(0, 0, 90, 1e5)[0]
    assert_close(gk.geodesic.direct(0, 0, 90, distance)[0], expected, 1e-12)


@pytest.mark.parametrize(
    ("unit", "speed"), [("km h-1", 3.6), ("meter / second", 1), ("cm.s^-1", 100), ("km/hr", 3.6)]
)
def test_compound_units_in_an_attribute(unit, speed):
    found = gk.gravity.coriolis(xr.DataArray(speed, attrs={"units": unit}), 0, 0)[1]
    assert_close(found, -2 * 7.292115e-5, 1e-15)


@pytest.mark.parametrize(("unit", "degrees"), [("mgon", 9e-4), ("cc", 9e-5), ("hours", 15.0)])
def test_one_table_serves_attributes_text_and_conversions(unit, degrees):
    labelled = xr.DataArray(1.0, attrs={"units": unit})
    assert_close(gk.convert_angle(labelled, "degrees", "degrees"), degrees, 1e-14)
    assert_close(gk.parse_angle(f"1 {unit}"), degrees, 1e-14)
    assert_close(gk.convert_angle(1.0, unit, "degrees"), degrees, 1e-14)


def test_angle_text_and_quantities():
    degrees = gk.parse_angle(["9 30", 1 * u.hourangle])
    assert type(degrees) is np.ndarray and degrees.tolist() == pytest.approx([9.5, 15])
    assert gk.format_angle(1 * u.rad) == "57°17'44.81\""


@pytest.mark.parametrize("decodes", [True, False])
def test_a_netcdf_variable_is_unpacked_and_masked(decodes):
    with netCDF4.Dataset("memory.nc", "w", diskless=True) as file:
        lon = file.createVariable("lon", "i2", (file.createDimension("n", 3),), fill_value=-1)
        lon[:] = [900, -1, 30000]
        lon.setncatts({"scale_factor": 0.01, "valid_range": np.int16([0, 18000])})
        lon.set_auto_maskandscale(decodes)
        x, _ = UTM.forward(lon, 50.0, errors="raise")
        assert lon.mask == lon.scale == decodes
    assert x.mask.tolist() == [False, True, True]
    assert_close(x[0], 500000)


def test_a_zarr_array_is_read_by_its_attributes():
    attributes = {"units": "gon", "scale_factor": 0.5, "_FillValue": -1}
    lon = zarr.create_array({}, data=np.int16([20, -1]), attributes=attributes)
    x, _ = UTM.forward(lon, 50.0)
    assert x.mask.tolist() == [False, True]
    assert_close(x[0], 500000)


def test_nulls_come_back_as_nulls():
    lon, lat = pa.chunked_array([[9.0], [None, 10.0]]), pa.array([50.0, 51.0, 52.0])
    x, y = UTM.forward(lon, lat, errors="raise")
    assert [column.null_count for column in pa.table({"x": x, "y": y}).columns] == [1, 1]
    frame = pl.DataFrame({"lon": lon, "lat": lat})
    x, _ = UTM.forward(frame["lon"], frame["lat"])
    assert frame.with_columns(x=x)["x"].is_null().to_list() == [False, True, False]
    x, _ = UTM.forward(pd.Series([9, None], dtype="Int64"), 50.0, errors="raise")
    assert x.isna().tolist() == [False, True]
    assert UTM.forward([9.0, np.ma.masked], 50.0)[0].mask.tolist() == [False, True]
    assert gk.parse_angle(pa.array(["9°30'", None]), errors="raise").tolist() == [9.5, None]
    assert gk.format_angle(pl.Series([9.5, None])).to_list() == ["9°30'00.00\"", None]


def test_dask_series_stay_lazy_and_go_back_into_their_frame():
    def never(*_, **__):
        raise AssertionError("the columns were computed")

    table = pd.DataFrame({"lon": np.linspace(8, 10, 6), "lat": 50.0}, index=list("abcdef"))
    table["when"] = pd.Timestamp("2020-07-02")
    frame = dd.from_pandas(table, npartitions=3)
    frame = frame[frame.lon > 8.1]
    with dask.config.set(scheduler=never):
        x, _ = UTM.forward(frame.lon, frame.lat, epoch=frame.when)
        y = UTM.forward(frame.lon, Q(3000, "arcmin"))[1]
        frame = frame.assign(x=x, y=y, text=gk.format_angle(frame.lon))
        frame = frame.assign(zone=gk.to_utm(frame.lon, frame.lat)[2])
    found = frame.compute()
    assert_close([found.x, found.y], PEER(table.lon[1:], table.lat[1:]))
    assert (found.text["f"], found.zone["f"]) == ("10°00'00.00\"", 32)


def test_utm_zones_survive_arithmetic():
    zone = gk.to_utm([150.0, 10.0], [-34.0, 50.0])[2]
    assert ((zone - 1) * 6).tolist() == [330, 186]
    assert (zone * 10**6 + 32600).tolist() == [56032600, 32032600]


@pytest.mark.parametrize(
    "first",
    [np.lib.stride_tricks.as_strided(np.empty(1), (2,), (0,)), np.empty(2) * u.km],
    ids=["overlaps itself", "in another unit"],
)
def test_out_that_cannot_hold_the_result_is_refused(first):
    with pytest.raises((gk.InputError, gk.UnitsError), match=r"out\[0\]"):
        UTM.forward(LON, LAT, out=(first, np.empty(2)))


def test_a_quantified_grid_is_reprojected_to_its_place():
    axes = {"x": [500.0, 510.0], "y": [5510.0, 5500.0]}
    axes = {name: (name, values, {"units": "km"}) for name, values in axes.items()}
    plain = xr.DataArray(np.ones((2, 2)), axes, ("y", "x"), attrs={"units": "m"})
    quantified = plain.pint.quantify().gk.assign_crs(32632)
    moved = quantified.gk.reproject(4326)
    assert 49.6 < moved.y.min() < moved.y.max() < 49.8 and moved.units == "meter"
    expected = PEER(5e5, 5.51e6, direction="INVERSE")[1]
    assert_close(quantified.gk.assign_lonlat().lat[0, 0], expected, 1e-9)
    assert_close(quantified.gk.distortion("meridional_scale").meridional_scale[0, 0], 0.9996)
    assert_close(quantified.gk.distortion("cell_area").cell_area, 1e8 / 0.9996**2, 1e3)
    finer = quantified.gk.reproject(resolution=Q(5, "km"), bounds=[495, 5495, 515, 5515] * u.km)
    assert finer.shape == (4, 4) and finer.x[0] == 497500


def test_the_accessor_beside_a_pint_index():
    coords = {"t": ([1.0, 2.0], "s"), "lon": (np.radians(LON), "rad"), "lat": (LAT, "degree")}
    coords = {name: ("t", values, {"units": unit}) for name, (values, unit) in coords.items()}
    moved = xr.Dataset(coords=coords).gk.assign_crs(4326).pint.quantify().gk.to_crs(32632)
    assert_close([moved.x, moved.y], PEER(LON, LAT))


def test_a_fit_reads_each_column_in_its_own_unit():
    old = np.array([[9, 36, 10], [10, 37, 20], [11, 36.2, 0], [9.5, 34, 900.0]])
    shift = "+proj=cart +ellps=intl +step +proj=helmert +x=-87 +step +inv +proj=cart +ellps=WGS84"
    peer = pyproj.Transformer.from_pipeline(f"+proj=pipeline +step {shift}")
    new = np.column_stack(peer.transform(*old.T))
    columns = {"lon": (old[:, 0] / 0.9, "grade"), "lat": (old[:, 1], "degree")}
    columns["h"] = old[:, 2] / 1000, "km"
    for table in (
        pd.DataFrame({k: pd.Series(v, dtype=f"pint[{unit}]") for k, (v, unit) in columns.items()}),
        Table([old[:, 0] * 60, old[:, 1], old[:, 2] / 1000], units=["arcmin", "deg", "km"]),
        [(Q(lon * 60, "arcmin"), lat, h / 1000 * u.km) for lon, lat, h in old],
        xr.DataArray(old * [60, 60, 1], attrs={"units": "arcmin"}),
        pl.DataFrame(old),
        pa.table(dict(zip("xyz", old.T, strict=True))),
    ):
        found = gk.datum.fit(table, new, model="translation", source_ellipsoid="intl")
        assert_close(found.estimates, [-87, 0, 0])
    labelled = xr.DataArray(old).gk.assign_crs(4230)
    assert_close(gk.datum.fit(labelled, new, model="translation").estimates, [-87, 0, 0])
    with pytest.raises(gk.InputError, match="source_ellipsoid="):
        gk.datum.fit(old, new, model="translation")


def test_networks_read_quantities():
    points = {"A": (0, 0), "B": (Q(0.1, "km"), 0), "P": Q([5000.0, 4000.0], "cm")}
    sides = pd.DataFrame({"from": ["A"], "to": ["P"]}).assign(
        value=pd.Series([0.05 * 2**0.5], dtype="pint[km]"), sigma=pd.Series([2.0], dtype="pint[mm]")
    )
    bearings = [("B", "P", Q(350, "grade"), 3 * u.arcsec), ("A", "P", 45, 1e-3)]
    found = gk.adjust.plane(points, fixed=["A", "B"], distances=sides, bearings=bearings)
    assert_close(found.points["P"], [50, 50])
    for fixed in ({"A": 100 * u.cm}, pd.Series([100.0], ["A"], dtype="pint[cm]")):
        line = gk.adjust.levelling(pa.array(["A"]), pl.Series(["B"]), [Q(5, "mm")], fixed=fixed)
        assert_close(line.heights["B"], 1.005)
    with pytest.raises(gk.UnitsError, match="mixes"):
        gk.adjust.linear([[1.0], [1.0]], [1 * u.km, 1000 * u.m])


def test_options_that_are_quantities():
    assert gk.Ellipsoid(a=6378.137 * u.km, rf=298.257223563).a == pytest.approx(6378137, abs=1e-6)
    assert gk.ConformalSphere(Q(50, "grade")).lat0 == pytest.approx(45)
    expected = 2 * np.pi * (7e6**3 / 4e14) ** 0.5
    assert_close(gk.orbit.period(7e6, gm=Q(4e5, "km**3/s**2")), expected)


NOON = np.datetime64("2020-07-02T12:00:00")


@pytest.mark.parametrize(
    "time",
    [
        Time(["2020-07-02T12:00:37"], scale="tai"),
        [Time("2020-07-02T12:00:00")],
        pa.array([NOON]).cast(pa.timestamp("s", "Asia/Tokyo")),
        pl.Series([NOON.item()]).dt.replace_time_zone("UTC").dt.convert_time_zone("Asia/Tokyo"),
        pd.Series(["2020-07-02T21:00+09:00"], dtype="timestamp[s, tz=Asia/Tokyo][pyarrow]"),
        pd.Series(["20200702T120000"], dtype="string"),
        xr.Variable("t", [NOON]),
    ],
    ids=lambda value: type(value).__name__,
)
def test_one_reader_serves_times_and_epochs(time):
    assert_close(gk.astro.sidereal_time(time), gk.astro.sidereal_time(NOON), 1e-9)
    assert_close(gk.datum.propagate(0, 0, 0, 1, 0, 0, 2020, time)[0], 183.5 / 366, 1e-9)


def test_a_leap_second_is_a_time():
    times = ["2016-12-31T23:59:59", "2016-12-31T23:59:60", "2017-01-01T00:59:60+01:00"]
    before, *leaps = gk.astro.sidereal_time(times)
    assert_close(np.subtract(leaps, before), 360 / 86164.0905, 1e-8)
    with pytest.raises(gk.InputError, match="ISO 8601"):
        gk.astro.sidereal_time("2016-12-30T11:59:60")


@pytest.mark.parametrize(
    "elapsed", [TimeDelta(60 * u.s), [1 * u.min], pa.array([60], pa.duration("s"))]
)
def test_durations_in_any_holder(elapsed):
    state = 7e6, 0, 0, 0, 7500, 0
    assert_close(gk.orbit.propagate(*state, elapsed)[1], gk.orbit.propagate(*state, 60.0)[1])


def test_an_epoch_in_another_unit_is_refused():
    with pytest.raises(gk.UnitsError, match="decimal years"):
        UTM.forward(9, 50, epoch=[59000] * u.day)


@pytest.mark.filterwarnings("error")
def test_a_date_as_an_epoch_uses_nothing_that_numpy_deprecates():
    point = 4331297.0, 567555.9, 4633133.9
    found = gk.Transformer(7789, 7930).forward(*point, epoch=np.datetime64("2024-07-02"))
    assert_close(found, pyproj.Transformer.from_crs(7789, 7930).transform(*point, 2024.5)[:3])


@pytest.mark.parametrize("errors", ["nan", "raise"])
def test_results_are_masked_where_any_arrow_column_is_null(errors):
    lon, lat = pa.array([9, None, 9, 9]), pa.chunked_array([[0.0, 0.0], [None, 0.0]])
    height = np.ma.MaskedArray(np.ones(4), [0, 0, 0, 1])
    x, y = gk.transform(lon, lat, source=4326, target=32632, errors=errors)
    assert (x.tolist(), y.tolist()) == ([5e5, None, None, 5e5], [0, None, None, 0])
    assert not np.shares_memory(x.mask, y.mask)
    x, *_ = gk.transform(lon, lat, height, source=4326, target=32632, errors=errors)
    assert x.tolist() == [5e5, None, None, None]


def test_a_nan_beside_arrows_nulls_is_not_masked():
    x, _ = gk.transform(pa.array([9.0, None, np.nan]), [[0.0], [0.0]], source=4326, target=32632)
    assert x.mask.tolist() == [[False, True, False]] * 2
