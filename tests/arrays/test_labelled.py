"""Units, labels and CRS on DataArrays, and what other libraries read from them."""

import numpy as np
import odc.geo.xr
import pyproj
import pytest
import rasterio
import rioxarray  # noqa: F401
import xarray as xr

import geokernels as gk

PEER = pyproj.Transformer.from_crs(4326, 32632, always_xy=True)


def quantity(values, units, dims="point"):
    return xr.DataArray(np.atleast_1d(values), dims=dims, attrs={"units": units})


@pytest.fixture
def stations():
    lon = xr.Variable(
        "station",
        [9.0, 10.0, 11.0],
        {"units": "degrees_east", "valid_range": [-180, 180], "survey": "2019"},
        {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -999},
    )
    coords = {"station": ["a", "b", "c"], "lon": lon, "lat": ("station", [48.0, 49.0, 50.0])}
    return xr.Dataset(
        {"rain": ("station", [1.0, 2.0, 3.0], {"units": "mm"})}, coords, {"title": "T"}
    )


@pytest.fixture
def grid():
    coords = {"x": [4e5, 5e5, 6e5], "y": [5.1e6, 5e6]}
    return xr.DataArray(np.arange(6.0).reshape(2, 3), coords, ("y", "x"), "band").gk.assign_crs(
        32632
    )


@pytest.mark.parametrize(
    ("units", "value"),
    [
        ("degrees_north", 45),
        ("degreeN", 45),
        ("Degrees", 45),
        ("rad", np.pi / 4),
        ("radians", np.pi / 4),
        ("grad", 50),
        ("gon", 50),
        ("arcsec", 162000),
        ("", 45),
    ],
)
def test_angle_units(units, value):
    assert gk.meridian_arc(quantity(value, units)).item() == pytest.approx(
        4984944.377977744, abs=1e-8
    )


@pytest.mark.parametrize(
    ("units", "size"),
    [
        ("km", 1e3),
        ("metres", 1),
        ("ft", 0.3048),
        ("US_survey_foot", 1200 / 3937),
        ("US survey foot", 1200 / 3937),
        ("0.304800609601219 metre", 1200 / 3937),
    ],
)
def test_length_units(units, size):
    x, y = (quantity(value / size, units) for value in PEER.transform(10, 50))
    lon, lat = gk.transform(x, y, source=32632, target=4326)
    assert (lon.item(), lat.item()) == pytest.approx((10, 50), abs=1e-12)


@pytest.mark.parametrize("units", ["m", "furlongs", "K", "degrees_east"])
def test_wrong_units(units):
    with pytest.raises(gk.UnitsError, match=units):
        gk.meridian_arc(quantity(45.0, units))


def test_results_name_their_own_unit():
    lon, lat = quantity(-74.0, "degrees_east"), quantity(40.7, "degrees_north")
    assert gk.transform(lon, lat, source=4269, target=2263)[0].units == "US_survey_foot"
    assert gk.transform(lon * 0, lat, source=4275, target=4807)[1].units == "grad"


def test_labels_are_kept_and_false_ones_dropped(stations):
    before = stations.copy(deep=True)
    x, y = gk.transform(stations.lon, stations.lat, source=4326, target=32632)
    assert set(x.coords) == {"station", "spatial_ref"}
    assert x.attrs == {
        "survey": "2019",
        "units": "m",
        "standard_name": "projection_x_coordinate",
        "long_name": "x coordinate of projection",
        "grid_mapping": "spatial_ref",
    }
    assert (x.encoding, "survey" in y.attrs) == ({}, False)
    np.testing.assert_allclose(
        (x, y), PEER.transform(stations.lon, stations.lat), rtol=0, atol=1e-7
    )
    xr.testing.assert_identical(stations, before)
    np.testing.assert_allclose(gk.transform(x, y, target=4326), (stations.lon, stations.lat))


def test_functions_without_a_crs_keep_all_coordinates(stations):
    labelled = stations.gk.assign_crs(4326)
    arc, (a1, *_) = gk.meridian_arc(labelled.lat), gk.utm_coefficients(labelled.lat)
    assert set(arc.coords) == set(labelled.coords)
    assert (arc.gk.crs.to_epsg(), arc.units) == (4326, "m")
    assert (a1.dims, a1.name, a1.units) == (("station",), "a1", "m")


def test_two_axes_broadcast_as_y_x(grid):
    lon, lat = gk.transform(grid.x, grid.y, target=4326)
    assert (lon.dims, set(lon.coords)) == (("y", "x"), {"spatial_ref"})
    np.testing.assert_allclose(
        PEER.transform(lon, lat), np.meshgrid(grid.x, grid.y), rtol=0, atol=1e-7
    )


def test_dimensions_are_matched_by_name():
    lon = xr.DataArray([[9.0, 10], [11, 12]], dims=("a", "b"), coords={"a": [1, 2]})
    x, _ = gk.transform(lon, (lon + 40).T, source=4326, target=32632)
    np.testing.assert_allclose(x, PEER.transform(lon, lon + 40)[0])
    for other in (lon.assign_coords(a=[2, 1]), np.ones(3)):
        with pytest.raises(gk.InputError):
            gk.transform(lon, other, source=4326, target=32632)


def test_undecoded_values():
    filled = xr.DataArray([45.0, -9.0], attrs={"_FillValue": -9.0})
    assert gk.meridian_arc(filled).isnull().values.tolist() == [False, True]
    with pytest.raises(gk.InputError, match="packed"):
        gk.meridian_arc(xr.DataArray([45], attrs={"scale_factor": 0.1}))


def test_a_crs_is_never_guessed(stations, grid):
    for call in (
        lambda: stations.gk.to_crs(3857),
        lambda: gk.transform(stations.lon, stations.lat, target=3857),
        lambda: gk.Transformer(32633, 4326).forward(grid.x, grid.y),
        lambda: gk.Transformer(25832, 4326).forward(grid.x, grid.y),
        lambda: gk.Transformer(32632, 4326).inverse(grid.x, grid.y),
        lambda: gk.to_utm(grid.x, grid.y),
        lambda: gk.from_utm(grid.x, grid.y, 33),
    ):
        with pytest.raises(gk.CRSError, match="assign_crs"):
            call()
    assert stations.gk.crs is None


@pytest.mark.parametrize("code", [32632, 3035, 2263, 4326, 31467])
def test_another_spelling_of_the_stated_crs_is_accepted(code):
    data = xr.DataArray([1.0], dims="point")
    for version in ("WKT1_GDAL", "WKT1_ESRI"):
        labelled = data.gk.assign_crs(pyproj.CRS(code).to_wkt(version))
        assert gk.transform(labelled, labelled, source=code, target=code)[0].item() == 1


def test_utm_results_carry_a_crs_only_within_one_zone(stations):
    x, y, zone, south = gk.to_utm(stations.lon, stations.lat)
    assert x.gk.crs.to_epsg() == 32632
    assert gk.from_utm(x, y, zone, south)[0].gk.crs.to_epsg() == 4326
    labelled = stations.gk.assign_crs(4326)
    spread = gk.to_utm(labelled.lon * 5, labelled.lat)[0]
    assert (spread.gk.crs, "grid_mapping" in spread.attrs) == (None, False)


@pytest.mark.parametrize("target", [32632, 3857, 2263])
@pytest.mark.parametrize("store", ["points.nc", "points.zarr"])
@pytest.mark.filterwarnings("ignore:.*(Zarr|Consolidated).*", "ignore::geokernels.AccuracyWarning")
def test_others_read_the_crs_after_saving(stations, tmp_path, store, target):
    moved = stations.gk.assign_crs(4326).gk.to_crs(target)
    (moved.to_netcdf if store.endswith("nc") else moved.to_zarr)(tmp_path / store)
    for decode in (True, "all"):
        with xr.open_dataset(tmp_path / store, decode_coords=decode) as back:
            assert back.rain.rio.crs.to_epsg() == back.gk.crs.to_epsg() == target
            assert (back.rain * 2).gk.crs.to_epsg() == target
            np.testing.assert_array_equal(back.x, moved.x)
            home = back.gk.to_crs(4326).load()
        home.to_netcdf(tmp_path / "again.nc")
        np.testing.assert_allclose(home.lon, stations.lon)


def test_gdal_and_odc_place_a_labelled_grid(grid, tmp_path):
    grid.to_netcdf(tmp_path / "grid.nc")
    with rasterio.open(tmp_path / "grid.nc") as raster:
        assert (raster.crs.to_epsg(), tuple(raster.bounds)) == (
            32632,
            (3.5e5, 4.95e6, 6.5e5, 5.15e6),
        )
    assert grid.odc.geobox.crs.epsg == 32632


def test_we_read_the_crs_that_others_write(grid):
    bare = xr.DataArray(grid.values, {"y": grid.y.values, "x": grid.x.values}, name="band")
    cf = {key: value for key, value in pyproj.CRS(32632).to_cf().items() if key != "crs_wkt"}
    in_a_variable = xr.Dataset({"band": bare.assign_attrs(grid_mapping="utm"), "utm": ((), 0, cf)})
    for labelled in (
        bare.rio.write_crs(32632),
        bare.rio.write_crs(32632, grid_mapping_name="crs") * 2,
        odc.geo.xr.assign_crs(bare, "EPSG:32632"),
        in_a_variable,
    ):
        np.testing.assert_allclose(labelled.gk.assign_lonlat().lon, grid.gk.assign_lonlat().lon)
        relabelled = labelled.gk.assign_crs(32633)
        assert relabelled.rio.crs.to_epsg() == relabelled.gk.crs.to_epsg() == 32633
        assert labelled.gk.crs != relabelled.gk.crs


def test_to_crs_replaces_the_coordinates(stations):
    labelled = stations.gk.assign_crs(4326)
    for data in (labelled, labelled.rain, labelled.chunk(2), labelled.reset_coords(["lon", "lat"])):
        moved = data.gk.to_crs(32632)
        np.testing.assert_allclose((moved.x, moved.y), PEER.transform(stations.lon, stations.lat))
        assert not hasattr(moved, "lon")
    moved = labelled.chunk(2).gk.to_crs(32632)
    assert (moved.title, moved.rain.units, moved.x.chunks) == ("T", "mm", ((2, 1),))
    named = labelled.drop_attrs().rename(lon="u", lat="v").gk.assign_crs(4326)
    xr.testing.assert_equal(named.gk.to_crs(32632, x="u", y="v"), moved)
    with pytest.raises(gk.InputError, match="x="):
        named.gk.to_crs(32632)


def test_to_crs_with_heights(stations):
    tall = stations.assign_coords(height=quantity([0.1, 0.2, 0.3], "km", "station")).gk.assign_crs(
        4979
    )
    moved = tall.gk.to_crs(4978)
    expected = pyproj.Transformer.from_crs(4979, 4978, always_xy=True).transform(9, 48, 100)
    assert [moved[axis][0] for axis in "xyz"] == pytest.approx(expected, abs=1e-7)
    np.testing.assert_allclose(moved.gk.to_crs(4979).height, [100, 200, 300], atol=1e-7)


def test_to_crs_on_a_swath_and_on_a_grid(grid, tmp_path):
    with pytest.raises(gk.InputError, match="reproject.*assign_lonlat"):
        grid.gk.to_crs(4326)
    swath = grid.gk.assign_lonlat().drop_vars(["x", "y"]).gk.assign_crs(4326)
    moved = swath.gk.to_crs(32632)
    np.testing.assert_allclose((moved.x, moved.y), np.meshgrid(grid.x, grid.y))
    moved.to_netcdf(tmp_path / "swath.nc")


def test_to_crs_never_overwrites_a_variable(stations):
    with pytest.raises(gk.InputError, match="replace x"):
        stations.assign(x=stations.rain).gk.assign_crs(4326).gk.to_crs(32632)


def test_assign_lonlat(grid):
    found = grid.chunk(x=2).gk.assign_lonlat()
    assert (found.lon.dims, found.lon.chunks, found.lat.units) == (
        ("y", "x"),
        ((2,), (2, 1)),
        "degrees_north",
    )
    assert found.gk.crs.to_epsg() == 32632
    np.testing.assert_allclose(PEER.transform(found.lon, found.lat), np.meshgrid(grid.x, grid.y))


@pytest.mark.parametrize(("code", "greenwich"), [(27572, 4275), (31281, 4312)])
def test_assign_lonlat_counts_degrees_from_greenwich(code, greenwich):
    data = xr.DataArray([[0]], {"y": [5.2e6], "x": [6e5]}).gk.assign_crs(code).gk.assign_lonlat()
    expected = pyproj.Transformer.from_crs(code, greenwich, always_xy=True).transform(6e5, 5.2e6)
    assert (data.lon.item(), data.lat.item()) == pytest.approx(expected, abs=1e-8)


def test_variables_are_matched_by_name_too():
    lon, lat = xr.Variable("a", [9.0, 10.0]), xr.Variable("b", [50.0, 51.0])
    x, _ = gk.transform(lon, lat, source=4326, target=32632)
    np.testing.assert_allclose(x.transpose("b", "a"), PEER.transform(*np.meshgrid(lon, lat))[0])
