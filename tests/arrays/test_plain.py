"""The rules for every function, on arrays without labels."""

import tracemalloc

import dask.array as da
import numpy as np
import pandas as pd
import pyproj
import pytest

import geokernels as gk

UTM = gk.Transformer(4326, 32632)
PEER = pyproj.Transformer.from_crs(4326, 32632, always_xy=True)
LON, LAT = np.array([0.0, 5, 10, 15]), np.array([30.0, 35, 40, 45])


def assert_right(found, lon=LON, lat=LAT):
    expected = PEER.transform(*(a.astype(float) for a in np.broadcast_arrays(lon, lat)))
    np.testing.assert_allclose(np.array(found, float), expected, rtol=0, atol=1e-7)


@pytest.mark.parametrize("dtype", ["f2", "f4", ">f8", ">f4", "i1", "u8", "g", "O"])
def test_any_real_dtype(dtype):
    found = UTM.forward(LON.astype(dtype), LAT.astype(dtype))
    assert_right(found)
    assert found[0].dtype == np.float64


@pytest.mark.parametrize("size", [12, 120_000])
def test_any_layout(size):
    lon, lat = np.linspace([3, 20], [15, 70], size).T.reshape(2, 3, -1)
    read_only = np.ascontiguousarray(lat)
    read_only.flags.writeable = False
    for pair in [
        (lon, lat),
        (np.asfortranarray(lon), np.asfortranarray(lat)),
        (np.asfortranarray(lon), read_only),
        (read_only[0] / 5, read_only[1]),
        (lon[0], lat[:, :1]),
        (9, lat[::-1, ::2]),
        (lon.T[:, None], lat[:2, :1]),
    ]:
        assert_right(UTM.forward(*pair, threads=2), *pair)


def test_scalars_lists_and_empty_arrays():
    for lon in (10, 10.0, np.float32(10), np.int8(10), np.array(10.0)):
        assert [type(value) for value in UTM.forward(lon, 50)] == [float, float]
        assert_right(UTM.forward(lon, 50), 10, 50)
    assert [type(value) for value in gk.to_utm(10, 50)] == [float, float, int, bool]
    assert_right(UTM.forward(LON.tolist(), tuple(LAT)))
    for shape in ((0,), (0, 3)):
        assert UTM.forward(np.empty(shape), np.empty(shape))[1].shape == shape
    assert gk.geodesic.waypoints(0, 0, 1, np.zeros((2, 3)), count=8)[1].shape == (2, 3, 8)


@pytest.mark.parametrize(
    "value",
    ["10", ["10"], None, 1j, [[1], [1, 2]], np.datetime64("2020"), {}, 10**400],
    ids=lambda v: type(v).__name__,
)
def test_what_is_no_number(value):
    with pytest.raises(gk.InputError, match="lon"):
        UTM.forward(value, 50)


def test_bad_calls():
    with pytest.raises(gk.InputError, match=r"lon \(4,\), lat \(3,\)"):
        UTM.forward(LON, LAT[:3])
    with pytest.raises(gk.InputError, match="errors"):
        UTM.forward(LON, LAT, errors="ignore")
    with pytest.raises(gk.CRSError, match="assign_crs"):
        gk.transform(LON, LAT, target=3857)


@pytest.mark.parametrize("lazy", [False, True])
def test_the_mask_survives(lazy):
    lon = np.ma.array([0, 5, 1e20, 15], mask=[0, 0, 1, 0])
    x, y = da.compute(*UTM.forward(da.from_array(lon, 2) if lazy else lon, LAT, errors="raise"))
    assert x.mask.tolist() == y.mask.tolist() == [False, False, True, False]
    assert_right((x.compressed(), y.compressed()), LON[~lon.mask], LAT[~lon.mask])
    assert not np.shares_memory(x.mask, y.mask)
    assert (
        gk.geodesic.waypoints(0, 0, 1, lon, count=8)[1].mask.all(axis=1).tolist()
        == lon.mask.tolist()
    )


def test_a_bad_point_is_nan_in_every_output_and_alone():
    lon, lat, height = np.array(
        [[10, np.nan, 10, 1e7, 10, 11], [50, 50, 1e3, 50, 50, 51], [0, 0, 0, 0, np.inf, 0]]
    )
    found = np.array(UTM.forward(lon, lat, height))
    assert np.isnan(found[:, 1:5]).all()
    assert_right(found[:2, ::5], lon[::5], lat[::5])
    with pytest.raises(gk.DomainError, match="4 of 6 .* index 1"):
        UTM.forward(lon, lat, height, errors="raise")
    with pytest.raises(gk.DomainError, match=r"index \(0, 1\)"):
        UTM.forward(lon.reshape(2, 3), 50, errors="raise")


def test_series():
    frame = pd.DataFrame({"lon": LON, "lat": LAT}, index=list("abcd"))
    x, y = UTM.forward(frame.lon, frame.lat)
    assert_right((x, y))
    assert (x.name, list(y.index)) == ("x", list("abcd"))
    assert gk.meridian_arc(pd.Series([0, None], dtype="Int64")).isna().tolist() == [False, True]
    assert list(gk.geodesic.waypoints(0, 0, 1, frame.lat, count=8)[1].columns) == list(range(8))
    with pytest.raises(gk.InputError, match="indexes"):
        UTM.forward(frame.lon, frame.lat[::-1])


def test_dask_stays_lazy():
    def explode(block):
        raise AssertionError("computed")

    UTM.forward(da.from_array(LON).map_blocks(explode, meta=LON), LAT)
    lon, lat = da.from_array(LON, 3), da.from_array(LAT[:, None], 2)
    found = UTM.forward(lon, lat)
    assert found[0].name == UTM.forward(lon, lat)[0].name != UTM.inverse(lon, lat)[0].name
    assert_right(da.compute(*found), LON, LAT[:, None])
    assert np.array_equal(
        gk.geodesic.waypoints(0, 0, 1, lon, count=8)[1].compute(),
        gk.geodesic.waypoints(0, 0, 1, LON, count=8)[1],
    )
    assert gk.to_utm(lon, 50)[2].dtype == gk.to_utm(lon, 50)[2].compute().dtype == np.int64
    assert_right(da.compute(*UTM.forward(lon[lon > 1], 50)), LON[1:], 50)


def test_out_may_be_the_inputs():
    for pick in (lambda a, b: (a, b), lambda a, b: (b, a), lambda a, b: (a[::-1], b)):
        lon, lat = np.linspace(5, 12, 20_000), np.linspace(0, 60, 20_000)
        before, out = (lon.copy(), lat.copy()), pick(lon, lat)
        found = UTM.forward(lon, lat, out=out)
        assert found[0] is out[0]
        assert_right(out, *before)
    table = np.column_stack([LON, LAT])
    UTM.forward(*table.T, out=tuple(table.T))
    assert_right(table.T)


def test_a_refused_call_leaves_out_untouched():
    lon, lat = np.array([10.0, np.nan]), np.array([50.0, 50.0])
    with pytest.raises(gk.DomainError):
        UTM.forward(lon, lat, out=(lon, lat), errors="raise")
    for out in (lon, (lon,), (lon, lon), (lon, lat.astype("f4")), (lon, lat[:1]), (lon, [0, 0])):
        with pytest.raises(gk.InputError, match="out"):
            UTM.forward(lon, lat, out=out)
    assert (lon[0], lat.tolist()) == (10, [50, 50])


def test_inputs_are_not_copied_whole():
    """Counts bytes, so it does not depend on the machine."""
    lon, lat = np.linspace(5, 12, 2000, dtype="f4")[::2], np.linspace(0, 60, 1000)[:, None]
    UTM.forward(lon, lat)
    tracemalloc.start()
    x, y = UTM.forward(lon, lat, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.1 * (x.nbytes + y.nbytes)


@pytest.mark.parametrize("size", [131_072, 140_001])
def test_results_in_one_block_do_not_overlap(size):
    lon, lat = np.linspace([7, 20], [11, 70], size).T
    x, y, zone, _ = gk.to_utm(lon, lat, zone=32)
    assert_right((x, y), lon, lat)
    assert x.base is y.base is not None
    assert not np.may_share_memory(x, y)
    assert (zone == 32).all()


@pytest.mark.parametrize("time", [np.datetime64(9, "D"), np.timedelta64(9, "ns")])
def test_a_date_is_not_a_longitude(time):
    with pytest.raises(gk.InputError, match="must be a number"):
        gk.Transformer(4326, 32632).forward(np.array([time], object), 45.0)
