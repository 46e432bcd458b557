"""Grid mappings among their coordinates: units, the long form, and the data's own longitudes."""

import dask.array
import numpy as np
import pyproj
import pytest
import rasterio
import rioxarray
import xarray as xr

import geokernels as gk

UTM = {
    "grid_mapping_name": "transverse_mercator",
    "scale_factor_at_central_meridian": 0.9996,
    "longitude_of_central_meridian": 9.0,
    "latitude_of_projection_origin": 0.0,
    "false_easting": 5e5,
}
SHIFTED = UTM | {"longitude_of_central_meridian": 9.1}


def point(mapping, x, y, units):
    coords = {"x": ("p", [x], {"units": units}), "y": ("p", [y], {"units": units})}
    return xr.Dataset({"t": ("p", [1.0], {"grid_mapping": "m"})}, coords | {"m": ((), 0, mapping)})


def grid(mappings, reference, crs=32632, size=12):
    """With longitudes and latitudes on WGS 84, by pyproj."""
    x, y = 4e5 + 1e3 * np.arange(size), 3e5 + 1e3 * np.arange(size)
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*np.meshgrid(x, y))
    variables = {name: ((), 0, attributes) for name, attributes in mappings.items()}
    return xr.Dataset(
        {"t": (("y", "x"), np.ones_like(lon), {"grid_mapping": reference}), **variables},
        {
            "x": x,
            "y": y,
            "lon": (("y", "x"), lon, {"units": "degrees_east"}),
            "lat": (("y", "x"), lat, {"units": "degrees_north"}),
        },
    )


def two_mappings(reference):
    mappings = {"grid": pyproj.CRS(27700).to_cf(), "globe": pyproj.CRS(4326).to_cf()}
    return grid(mappings, reference, 27700)


@pytest.mark.parametrize(("units", "size"), [("km", 1e3), ("US_survey_foot", 1200 / 3937)])
def test_false_origin_is_in_the_unit_of_the_axes(units, size):
    data = point(UTM | {"false_easting": 5e5 / size}, 6e5 / size, 5e6 / size, units)
    right = pytest.approx(pyproj.Proj(32632)(6e5, 5e6, inverse=True), rel=0, abs=1e-9)
    placed = data.gk.assign_lonlat()
    assert (placed.lon.item(), placed.lat.item()) == right
    assert tuple(each.item() for each in gk.transform(data.x, data.y, target=4326)) == right


def test_false_origin_of_a_stated_mapping_is_in_the_unit_of_the_axes():
    mapping = UTM | {"false_easting": 500.0}
    data = point(mapping, 500.0, 0.0, "km").drop_vars("m")
    assert data.gk.assign_crs(mapping).gk.assign_lonlat().lon.item() == pytest.approx(9)
    assert gk.transform(data.x, data.y, source=mapping, target=4326)[0].item() == pytest.approx(9)


def test_false_origin_of_scan_angles_is_an_angle():
    mapping = {
        "grid_mapping_name": "geostationary",
        "perspective_point_height": 35786023.0,
        "longitude_of_projection_origin": -75.0,
        "sweep_angle_axis": "x",
        "false_easting": 0.01,
    }
    assert point(mapping, 0.01, 0.0, "rad").gk.assign_lonlat().lon.item() == pytest.approx(-75)


def test_false_origin_that_can_only_be_metres_is_read_so_with_a_warning():
    with pytest.warns(gk.AccuracyWarning, match="false_easting.*metres"):
        assert point(UTM, 500.0, 0.0, "km").gk.assign_lonlat().lon.item() == pytest.approx(9)


@pytest.mark.parametrize("reference", ["grid: x y globe: lat lon", "globe: lat, lon grid:x y"])
def test_long_form_gives_each_coordinate_its_own_crs(reference):
    data = two_mappings(reference)
    assert data.gk.crs == pyproj.CRS(27700)
    assert data.drop_vars(["x", "y"]).gk.crs == pyproj.CRS(4326)
    assert data.set_coords(["grid", "globe"]).lon.gk.crs == pyproj.CRS(4326)
    moved = data.gk.to_crs(4326, x="lon", y="lat")
    np.testing.assert_allclose(moved.lon, data.lon, rtol=0, atol=1e-12)


def test_long_form_does_not_claim_longitudes_on_another_datum():
    data = two_mappings("grid: x y globe: lat lon")
    assert data.gk.assign_lonlat().t.attrs["grid_mapping"] == "grid: x y"
    points = data.stack(p=("y", "x")).reset_index("p")
    assert "lon" not in points.gk.to_crs("+proj=merc +datum=OSGB36").coords


@pytest.mark.parametrize(
    "call",
    [
        lambda data: data.gk.reproject(4326),
        lambda data: data.gk.assign_lonlat(),
        lambda data: data.reset_coords().expand_dims(time=2).gk.assign_lonlat(),
        lambda data: data.reset_coords().gk.assign_lonlat(),
        lambda data: data.stack(p=("y", "x")).reset_index("p").gk.to_crs(4326),
        lambda data: gk.transform(
            *(data.set_coords("m").stack(p=("y", "x")).reset_index("p")[n] for n in "xy"),
            target=4326,
        ),
    ],
)
def test_mapping_is_checked_against_the_longitudes_and_latitudes(call):
    call(grid({"m": UTM}, "m"))
    with pytest.raises(gk.CRSError, match="11.1 km from the data's own lon and lat"):
        call(grid({"m": SHIFTED}, "m"))


def test_both_cures_of_a_disagreement_work():
    data = grid({"m": SHIFTED}, "m")
    assert data.gk.assign_crs(32632).gk.reproject(4326).t.notnull().any()
    assert data.drop_vars(["lon", "lat"]).gk.reproject(4326).t.notnull().any()


def test_a_mapping_far_from_the_datas_longitudes_has_two_cures():
    data = grid({"m": SHIFTED}, "m")
    mended = data.gk.assign_crs(32632).gk.assign_lonlat()
    np.testing.assert_allclose(mended.lon, data.lon, rtol=0, atol=1e-9)
    kept = data.drop_vars(["lon", "lat"]).gk.assign_lonlat()
    np.testing.assert_allclose(kept.lon, data.lon + 0.1, rtol=0, atol=1e-9)


def test_a_mapping_within_a_cell_of_the_datas_longitudes_is_used_and_told():
    with pytest.warns(gk.AccuracyWarning, match="0.5 km from"):
        grid({"m": UTM | {"false_easting": 500_500.0}}, "m").gk.assign_lonlat()


def test_rotated_pole_is_checked_too():
    pole = {"grid_mapping_name": "rotated_latitude_longitude", "grid_north_pole_latitude": 39.25}
    axes = {"rlat": np.arange(-2.0, 3), "rlon": np.arange(-2.0, 3)}
    field = xr.DataArray(np.ones((5, 5)), axes, ("rlat", "rlon"))
    placed = field.gk.assign_crs(pole | {"grid_north_pole_longitude": -162}).gk.assign_lonlat()
    with pytest.raises(gk.CRSError, match="own lon and lat"):
        placed.gk.assign_crs(pole | {"grid_north_pole_longitude": -140}).gk.reproject(4326)


@pytest.mark.parametrize("chunks", [None, {}, {"x": 5}])
def test_file_is_checked_and_stays_lazy(chunks, tmp_path):
    grid({"m": SHIFTED}, "m").to_netcdf(tmp_path / "grid.nc")
    with xr.open_dataset(tmp_path / "grid.nc", chunks=chunks) as data:
        with pytest.raises(gk.CRSError, match="own lon and lat"):
            data.gk.assign_lonlat()
        assert not data.lon.variable._in_memory


def test_one_chunk_of_lazy_longitudes_is_computed_once():
    data, computed = grid({"m": UTM}, "m"), []

    def count(block):
        computed.append(block.size)
        return block

    lazy = dask.array.from_array(data.lon.values, 4).map_blocks(count, meta=np.empty((0, 0)))
    data = data.assign_coords(lon=data.lon.variable.copy(data=lazy))
    for _ in range(3):
        data.gk.assign_lonlat()
    assert computed == [16]


def test_geotiff_without_a_crs_has_none(tmp_path):
    place = rasterio.Affine(30, 0, 5e5, 0, -30, 5e6)
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 2, 2, 1, None, place, "uint8") as file:
        file.write(np.ones((1, 2, 2), "uint8"))
    with rioxarray.open_rasterio(tmp_path / "a.tif") as raster:
        assert raster.gk.crs is None


def test_metpy_label_is_read_and_replaced():
    pytest.importorskip("metpy.xarray")
    data = grid({"m": UTM}, "m").drop_vars(["lon", "lat"])
    for name in "xy":
        data[name].attrs = {"units": "m", "standard_name": f"projection_{name}_coordinate"}
    parsed = data.metpy.parse_cf("t")
    right = pyproj.Proj(32632)(4e5, 3e5, inverse=True)[0]
    assert parsed.gk.assign_lonlat().lon[0, 0] == pytest.approx(right, rel=0, abs=1e-9)
    assert gk.transform(4e5, 3e5, source=parsed.metpy_crs.item(), target=4326)[0] == pytest.approx(
        right
    )
    assert "metpy_crs" not in parsed.gk.reproject(4326).coords
