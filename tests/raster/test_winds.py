"""`reproject(vectors=)`."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from raster_cases import lonlat, raster, world

import geokernels as gk
from geokernels._cli import main


def winds(model, u, v, names=("x_wind", "y_wind")):
    parts = zip("uv", (u, v), names, strict=True)
    ones = np.ones(model.shape)
    return xr.Dataset(
        {n: model.copy(data=c * ones).assign_attrs(standard_name=s) for n, c, s in parts}
    )


POLAR = raster(np.zeros((41, 41)), (-2e6, -2e6, 2e6, 2e6), 3995)


@pytest.mark.parametrize("method", ["nearest", "bilinear", "average"])
def test_a_flow_across_the_pole_turns_to_east_and_north(method):
    like = xr.Dataset(coords={"y": np.arange(90.0, 77, -2), "x": np.arange(-180.0, 180, 10)})
    options = {"like": like, "vectors": [("u", "v")], "resampling": method}
    result = winds(POLAR, 5, 0).gk.reproject(4326, **options)
    lon = np.radians(result.x + 0 * result.y).T
    assert_allclose((result.u, result.v), (5 * np.cos(lon), -5 * np.sin(lon)), rtol=0, atol=1e-6)
    assert (result.u.standard_name, result.v.standard_name) == ("eastward_wind", "northward_wind")
    lazy = winds(POLAR, 5, 0).chunk(16).gk.reproject(4326, chunks=5, **options)
    assert lazy.u.chunks
    xr.testing.assert_identical(lazy.compute(), result)


@pytest.mark.parametrize("model", [world(np.zeros((90, 180))), POLAR], ids=["lonlat", "polar"])
def test_east_and_north_turn_to_a_maps_axes(model):
    source = winds(model, 1, 0, ("eastward_sea_water_velocity", "northward_sea_water_velocity"))
    result = source.gk.reproject(like=POLAR[:20], vectors=[("u", "v")])
    lon = np.radians(lonlat(result)[0])
    assert_allclose((result.u, result.v), (np.cos(lon), np.sin(lon)), rtol=0, atol=1e-9)
    assert result.u.standard_name == "sea_water_x_velocity"


@pytest.mark.parametrize("order", [1, -1])
def test_components_along_a_mesh(order):
    """v follows the columns, whichever way they run."""
    source = winds(POLAR, 3, -4 * order).gk.assign_lonlat().isel(y=slice(None, None, order))
    source = source.drop_vars(["x", "y", "spatial_ref"])
    like = POLAR[5:15, 5:35]
    result = source.gk.reproject(like=like, vectors=[("u", "v")], resampling="bilinear")
    assert_allclose(result.u, 3, rtol=0, atol=0.01)
    assert_allclose(result.v, 4, rtol=0, atol=0.01)
    joined = gk.mosaic([source], like=like, vectors=[("u", "v")], resampling="bilinear", chunks=8)
    xr.testing.assert_equal(joined.compute(), result)
    with pytest.warns(gk.AccuracyWarning, match="taken to point east and north"):
        source.drop_attrs().gk.reproject(like=like, vectors=[("u", "v")])


@pytest.mark.parametrize(
    "names", [("u", "v"), ("Uwind", "Vwind"), ("taux", "tauy"), ("along", "across")]
)
def test_components_along_the_grid_are_paired_and_turned(names):
    source = winds(POLAR, 3, 4)
    expected = source.gk.reproject(4326, vectors=[("u", "v")])
    renamed = dict(zip("uv", names, strict=True))
    found = source.rename(renamed)[list(names[::-1])].gk.reproject(4326)
    xr.testing.assert_identical(found, expected.rename(renamed))


def test_components_that_have_only_their_names_are_turned():
    source = winds(POLAR, 3, 4)
    expected = source.gk.reproject(4326, vectors=[("u", "v")])
    for each in (source.u, source.v):
        del each.attrs["standard_name"]
    found = source.rename(u="x_wind", v="y_wind").gk.reproject(4326)
    assert_allclose([found.x_wind, found.y_wind], [expected.u, expected.v], rtol=0, atol=1e-12)


def test_winds_at_two_heights_are_not_crossed():
    low, high = winds(POLAR, 1, 0), winds(POLAR, 0, 7)
    source = xr.Dataset({"u10": low.u, "v100": high.v, "v10": low.v, "u100": high.u})
    result = source.gk.reproject(3413)
    xr.testing.assert_identical(source.gk.reproject(3413, vectors=[("u10", "v10")]), result)
    assert_allclose(np.hypot(result.u10, result.v10).max(), 1)
    assert_allclose(np.hypot(result.u100, result.v100).max(), 7)


def test_a_lone_component_is_refused_only_where_it_would_turn():
    source = winds(POLAR, 1, 0)
    for lone in (source.u, source[["v"]]):
        with pytest.raises(gk.InputError, match=r"its other one.*vectors=\[\]"):
            lone.gk.reproject(4326)
    assert source.u.gk.reproject(4326, vectors=[]).min() == 1
    assert source.u.gk.reproject(resolution=2e5, resampling="max").min() == 1
    assert winds(world(np.zeros((18, 36))), 1, 0).u.gk.reproject(3857).min() == 1


def test_east_and_north_stay_unless_they_are_named():
    result = winds(POLAR, 1, 0, ("eastward_wind", "northward_wind")).gk.reproject(3413)
    assert result.u.min() == 1 and result.u.standard_name == "eastward_wind"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vectors": "uv"}, "pairs of names"),
        ({"vectors": [("u", "w")]}, "it names 'w'"),
        ({"vectors": [("u", "v")], "resampling": "max"}, "makes no vector"),
    ],
)
def test_bad_pairs_are_named(options, message):
    with pytest.raises(gk.InputError, match=message):
        winds(POLAR, 1, 0).gk.reproject(4326, **options)


def stations():
    x, y = xr.DataArray([3, 30, 12], dims="station"), xr.DataArray([5, 7, 33], dims="station")
    return winds(POLAR, 5, 0).isel(x=x, y=y)


@pytest.mark.parametrize("by_lonlat", [False, True])
def test_to_crs_turns_components_along_the_grid(by_lonlat):
    source = stations().gk.assign_lonlat().drop_vars(["x", "y"]) if by_lonlat else stations()
    result = source.gk.to_crs(4326)
    lon = np.radians(result.lon)
    assert_allclose((result.u, result.v), (5 * np.cos(lon), -5 * np.sin(lon)), rtol=0, atol=1e-9)
    assert result.u.standard_name == "eastward_wind" and result.u.grid_mapping == "spatial_ref"
    back = result.chunk().gk.to_crs(3995, vectors=[("u", "v")])
    assert back.u.chunks and back.u.standard_name == "x_wind"
    assert_allclose((back.u, back.v), [[5] * 3, [0] * 3], rtol=0, atol=1e-9)


def test_to_crs_refuses_a_lone_component():
    with pytest.raises(gk.InputError, match="its other one"):
        stations().u.gk.to_crs(4326)
    assert (stations().u.gk.to_crs(4326, vectors=[]) == 5).all()
    on_the_globe = stations().u.gk.to_crs(4326, vectors=[])
    assert (on_the_globe.gk.to_crs(3857) == 5).all()


def test_to_crs_turns_components_along_a_mesh():
    source = winds(POLAR, 3, -4).gk.assign_lonlat().drop_vars(["x", "y"]).gk.assign_crs(4326)
    result = source.rename_dims(x="i", y="j").gk.to_crs(3995)
    assert_allclose(
        (result.u, result.v), np.multiply.outer([3, 4], np.ones(POLAR.shape)), atol=1e-9
    )


@pytest.mark.slow
@pytest.mark.parametrize("command", ["transform", "reproject"])
def test_the_commands_turn_packed_components(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    source = stations() if command == "transform" else winds(POLAR, 5, 0)
    packing = {"dtype": "i2", "scale_factor": 0.01, "_FillValue": -1}
    source.to_netcdf("in.nc", encoding=dict.fromkeys("uv", packing))
    assert main([command, "in.nc", "out.nc", "--to", "3413"]) == 0
    result = xr.load_dataset("out.nc")
    assert_allclose([result.u.min(), result.v.max()], 12.5**0.5, atol=1e-6)
    source[["u"]].to_netcdf("u.nc")
    assert main([command, "u.nc", "lone.nc", "--to", "3413"]) == 1
    assert "--vectors none" in capsys.readouterr().err
    assert main([command, "u.nc", "lone.nc", "--to", "3413", "--vectors", "none"]) == 0


@pytest.mark.parametrize(
    ("long_name", "north"),
    [
        ("Ice velocity in {} direction", -5),
        ("Sea Water {} Velocity", -5),
        ("{}-component of the wind", -5),
        ("Error of the velocity in {} direction", 0),
    ],
)
def test_a_long_name_may_say_that_components_lie_along_the_axes(long_name, north):
    source = winds(POLAR, 5, 0)
    for name, axis in zip("uv", "xy", strict=True):
        source[name].attrs = {"long_name": long_name.format(axis)}
    result = source.gk.reproject(4326, bounds=(89.5, 80, 90.5, 81), resolution=1)
    assert_allclose(result.v, north, rtol=0, atol=1e-6)
