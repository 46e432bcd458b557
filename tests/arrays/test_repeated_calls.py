"""Labels are read once, yet every call answers for its own arguments."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyproj
import pytest
import xarray as xr

import geokernels as gk
from geokernels import compat

UTM = gk.Transformer(4326, 32632)
PEER = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform


def assert_metres(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-6)


def stations(count=3, start=0):
    steps = np.arange(start, start + count)
    places = {"lon": ("id", 9 + steps / 10), "lat": ("id", 45 + steps / 10), "id": steps}
    data = xr.Dataset({"rain": ("id", steps * 2.0, {"flags": [start]})}, places, {"run": [start]})
    return data.gk.assign_crs(4326)


def test_an_attribute_that_is_changed_in_place_is_seen():
    lon, lat = xr.DataArray([10.0], attrs={"units": "degrees"}), xr.DataArray([50.0])
    assert_metres(UTM.forward(lon, lat), PEER([10.0], [50.0]))
    lon.attrs["units"] = "grad"
    assert_metres(UTM.forward(lon, lat), PEER([9.0], [50.0]))
    lon.attrs["standard_name"] = "latitude"
    with pytest.raises(gk.InputError, match="standard_name"):
        UTM.forward(lon, lat)


def test_a_crs_that_is_changed_in_place_is_seen():
    data = stations()
    data.gk.to_crs(32632), UTM.forward(data.lon, data.lat)
    data.spatial_ref.attrs = stations().gk.assign_crs(4230).spatial_ref.attrs
    expected = pyproj.Transformer.from_crs(4230, 23032, always_xy=True).transform(9, 45)
    assert_metres(data.gk.to_crs(23032).x[0], expected[0])
    with pytest.raises(gk.CRSError, match="ED50"):
        UTM.forward(data.lon, data.lat)


def test_other_points_under_the_same_labels_keep_their_own_coordinates():
    for data in (stations(3), stations(5, start=7)):
        x, y = UTM.forward(data.lon, data.lat)
        moved, expected = data.gk.to_crs(32632), PEER(data.lon.values, data.lat.values)
        assert_metres((x, y), expected)
        assert_metres((moved.x, moved.y), expected)
        assert x.sel(id=data.id[-1]) == moved.x.sel(id=data.id[-1]) == x[-1]
        np.testing.assert_array_equal(moved.rain, data.rain)
        assert (moved.run, moved.rain.flags) == (data.run, data.rain.flags)


def test_indexes_and_sizes_are_compared_at_every_call():
    lon, lat = (xr.DataArray([9.0, 10.0], {"id": [1, 2]}) for _ in "xy")
    UTM.forward(lon, lat), UTM.forward(lon.drop_vars("id"), lat.drop_vars("id"))
    with pytest.raises(gk.InputError, match="align"):
        UTM.forward(lon, lat.assign_coords(id=[2, 1]))
    with pytest.raises(gk.InputError, match="align"):
        UTM.forward(lon.drop_vars("id"), xr.DataArray([1.0, 2.0, 3.0], dims="id"))


def test_longitudes_beside_a_map_are_checked_at_every_call():
    data = stations().gk.to_crs(32632).gk.assign_lonlat()
    calls = lambda: data.gk.to_crs(3857), lambda: gk.transform(data.x, data.y, target=3857)
    for call in calls:
        call()
    data.lon.values[:] += 1
    for call in calls:
        with pytest.raises(gk.CRSError, match="km from"):
            call()


@pytest.mark.parametrize(
    "call",
    [
        lambda data: data.gk.to_crs(2154).rain,
        lambda data: data.rain.gk.to_crs(2154),
        lambda data: gk.transform(data.lon.assign_attrs(flags=[0]), data.lat, target=2154)[0],
    ],
)
def test_a_changed_result_does_not_change_the_next(call):
    expected = call(stations()).copy(deep=True)
    spoilt = call(stations())
    spoilt.attrs["flags"].append(1)
    spoilt.spatial_ref.values[...] = 5
    for variable in (spoilt.variable, *spoilt.coords.variables.values()):
        variable.attrs["note"] = variable.encoding["note"] = "mine"
        for value in variable.attrs.values():
            if isinstance(value, list):
                value.append(0)
    found = call(stations())
    xr.testing.assert_identical(found, expected)
    assert not found.encoding


def test_results_do_not_share_their_labels_with_the_arguments():
    data = stations()
    x, y = UTM.forward(data.lon, data.lat)
    x.id.attrs["note"] = data.gk.to_crs(32632).id.attrs["note"] = "mine"
    assert not data.id.attrs and not y.id.attrs


def test_an_attribute_may_be_any_object():
    thing = lambda: None  # noqa: E731
    lon = xr.DataArray([9.0], attrs={"reader": thing})
    assert UTM.forward(lon, 45.0)[0].attrs["reader"] is thing


def test_a_new_coordinate_that_takes_the_name_of_its_dimension_is_its_index():
    moved = stations().drop_vars("id").rename(id="x").gk.to_crs(32632)
    assert moved.sel(x=5e5, method="nearest").rain == 0


def test_polars_series_give_series_with_null_for_a_bad_point():
    lon, lat = pl.Series([9.0, np.inf, None, np.nan]), pl.Series([45, 45, 45, 45])
    x, y = UTM.forward(lon[:1], lat[:1])
    assert (x.name, y.name) == ("x", "y")
    assert_metres((x[0], y[0]), PEER(9, 45))
    assert UTM.forward(lon[:2], lat[:2])[0].to_list() == [5e5, None]
    _, _, zone, south = gk.to_utm(lon, lat)
    assert zone.to_list() == [32, None, None, None]
    assert south.to_list() == [False, None, None, None]
    assert gk.parse_angle(pl.Series(["9°30'"])).to_list() == [9.5]


def test_vectors_and_complex_numbers_stay_in_polars():
    lat = pl.Series([45.0, np.nan])
    lons, _ = gk.geodesic.waypoints(0.0, 0.0, 0.0, lat, count=3)
    assert lons.to_list() == [[0.0, 0.0, 0.0], None]
    found = gk.distortion(4087, 0.0, lat, fields=["beltrami"]).beltrami
    assert found.struct.fields == ["real", "imag"]
    assert found.is_null().to_list() == [False, True]


@pytest.mark.parametrize("hold", [pl.Series, pa.array, lambda v: pa.array(v).dictionary_encode()])
def test_a_nan_among_nulls_is_still_a_bad_point(hold):
    UTM.forward(hold([9.0, None]), 45.0, errors="raise")
    with pytest.raises(gk.DomainError, match="1 of 3 .* index 2"):
        UTM.forward(hold([9.0, None, np.nan]), 45.0, errors="raise")


def test_a_series_is_like_any_other():
    index = pd.Index(["a", "b"], name="id")
    x, _ = UTM.forward(pd.Series([9.0, 9.0], index), 45.0)
    pd.testing.assert_series_equal(x, pd.Series([5e5, 5e5], index, name="x"))
    copy = x[:]
    x["a"], x.attrs["note"] = 1.0, "mine"
    assert x.to_frame().x.tolist() == [1.0, 5e5]
    assert copy["b"] == 5e5


@pytest.mark.parametrize("count", [1, 4, 5, 49, 50, 100, 101, 8192, 8193])
def test_the_kind_and_the_length_of_an_array_change_no_bit(count):
    lon, lat = np.random.default_rng(0).uniform(5, 12, (2, count)).astype(np.float32)
    lon[0] = lat[0] = 9
    ours = compat.Transformer.from_crs(4326, 32632, always_xy=True).transform
    for call in (UTM.forward, ours):
        for _ in range(50):  # until the short paths are loaded
            call(9.0, 9.0)
        expected = call(lon.astype(float), lat.astype(float))
        np.testing.assert_array_equal(call(lon, lat), expected)
        np.testing.assert_array_equal(call([9, *lon.tolist()[1:]], lat.tolist()), expected)
        assert call(9, 9) == (expected[0][0], expected[1][0])


@pytest.mark.parametrize("huge", [10**400, [10**400], [10**400] * 60], ids=["one", "short", "long"])
def test_an_int_that_no_float_holds_is_refused(huge):
    for _ in range(50):
        UTM.forward(9, 45)
    with pytest.raises(gk.InputError, match="must be a number"):
        UTM.forward(huge, 45)
