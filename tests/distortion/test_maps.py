"""gk.distortion_map and obj.gk.distortion."""

import numpy as np
import pyproj
import pytest
import rioxarray  # noqa: F401 - registers .rio
import xarray as xr
from geographiclib.geodesic import Geodesic

import geokernels as gk

EARTH_AREA = Geodesic.WGS84.Polygon().area0


def lonlat_of(grid):
    return pyproj.Proj(grid.gk.crs)(*np.meshgrid(grid.x, grid.y), inverse=True)


def test_default_map_covers_the_area_of_use():
    grid = gk.distortion_map(22391)
    assert grid.rio.crs.to_epsg() == 22391 and max(grid.sizes.values()) == 500
    crs = pyproj.CRS(22391)
    to_map = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)
    expected = to_map.transform_bounds(*crs.area_of_use.bounds, densify_pts=999)
    np.testing.assert_allclose(grid.rio.bounds(), expected, atol=1)
    for field in grid.data_vars.values():
        assert field.dims == ("y", "x") and field.units and field.long_name
        assert np.isfinite(field).all()


@pytest.mark.parametrize("crs", [22391, 2053])
def test_values_are_those_of_the_cells_centres(crs):
    grid = gk.distortion_map(crs, shape=(6, 5))
    theirs = pyproj.Proj(crs).get_factors(*lonlat_of(grid))
    np.testing.assert_allclose(grid.areal_scale, theirs.areal_scale, atol=1e-7)
    np.testing.assert_allclose(grid.meridian_convergence, theirs.meridian_convergence, atol=1e-6)


def test_nan_off_the_earth():
    grid = gk.distortion_map("+proj=moll +R=1000", resolution=70, fields="areal_scale")
    inside = (grid.y**2 / 2e6 + grid.x**2 / 8e6) < 1
    assert (grid.areal_scale.notnull() == inside).all() and not inside.all()
    gap = gk.distortion_map(22391, bounds=(4e5, 1.1e7, 6e5, 1.2e7), shape=(2, 2))
    assert gap.areal_scale.isnull().all()


def test_a_map_without_an_area_of_use():
    zone = gk.distortion_map("+proj=utm +zone=32 +datum=WGS84", shape=(2, 2))
    wkt1 = gk.distortion_map(pyproj.CRS(22391).to_wkt("WKT1_GDAL"), shape=(2, 2))
    for grid, code in ((zone, 32632), (wkt1, 22391)):
        expected = gk.distortion_map(code, shape=(2, 2)).rio.bounds()
        np.testing.assert_allclose(grid.rio.bounds(), expected, atol=1e-3)
    cone = gk.distortion_map("+proj=lcc +lat_1=30 +lat_2=60 +datum=WGS84", shape=(20, 20))
    assert cone.areal_scale.median() < 10
    disc = gk.distortion_map("+proj=aeqd +lat_0=50 +R=1000", shape=(2, 2), fields="areal_scale")
    reach = np.abs(disc.rio.bounds()) / (1000 * np.pi)
    assert reach.min() > 0.999 and reach.max() < 1.01


def test_lazy_equals_eager():
    options = {"shape": (9, 7), "fields": ["areal_scale", "cell_area"]}
    eager = gk.distortion_map(22391, **options)
    for chunks in (4, (2, 5), {"y": 3}):
        lazy = gk.distortion_map(22391, chunks=chunks, **options)
        assert all(field.chunks for field in lazy.data_vars.values())
        xr.testing.assert_identical(lazy.compute(), eager)
    huge = gk.distortion_map(22391, resolution=5, chunks=8192, fields="areal_scale")
    assert huge.areal_scale.size > 3e9


def test_like_and_the_accessor():
    model = gk.distortion_map(22391, shape=(4, 6), fields=["areal_scale", "cell_area"])
    data = model.areal_scale.expand_dims(time=[1, 2]).isel(y=slice(None, None, -1)).chunk(x=3)
    data = data.assign_coords(x=(data.x / 1000).assign_attrs(units="km"))
    fields = ["areal_scale", "cell_area"]
    for found in (gk.distortion_map(22391, like=data, fields=fields), data.gk.distortion(fields)):
        assert found.areal_scale.chunks and found.cell_area.chunks and "time" not in found.coords
        assert (found.x == data.x).all() and found.gk.crs == model.gk.crs
        for name in fields:
            np.testing.assert_allclose(found[name], model[name][::-1], rtol=1e-12)


def test_points_and_swaths():
    lon, lat = np.array([[9.0, 10], [9.5, 11]]), np.array([[35.0, 36], [36.5, 37]])
    expected = pyproj.Proj(22391).get_factors(lon, lat).meridian_convergence
    x, y = pyproj.Proj(22391)(lon.ravel(), lat.ravel())
    points = xr.Dataset({"x": ("id", x), "y": ("id", y)}, {"id": list("abcd")})
    swath = xr.DataArray(lon, {"lon": (("i", "j"), lon), "lat": (("i", "j"), lat)}, ("i", "j"))
    for data in (points, swath):
        found = data.gk.assign_crs(22391).gk.distortion()
        np.testing.assert_allclose(
            np.ravel(found.meridian_convergence), expected.ravel(), atol=1e-6
        )
        assert set(data.coords) <= set(found.coords)
    with pytest.raises(gk.InputError):
        points.gk.assign_crs(22391).gk.distortion("cell_area")


def geodesic_area(crs, west, south, east, north):
    """Of a cell's outline as a polygon of short geodesics, extrapolated to infinitely many."""

    def polygon(count):
        corners = np.array([west, east, east, west]), np.array([south, south, north, north])
        x, y = (np.interp(np.arange(4 * count) / count, range(4), c, period=4) for c in corners)
        return (
            pyproj.CRS(crs)
            .get_geod()
            .polygon_area_perimeter(*pyproj.Proj(crs)(x, y, inverse=True))[0]
        )

    return (4 * polygon(400) - polygon(200)) / 3


@pytest.mark.parametrize(
    ("crs", "cell"),
    [
        (3857, (0, 6e6, 2e6, 8e6)),
        (32632, (7e5, 5e6, 7.1e5, 5.02e6)),
        (2263, (9e5, 1e5, 1e6, 3e5)),
        (3413, (-1e5, -1e5, 1e5, 1e5)),
    ],
)
def test_cell_area(crs, cell):
    found = gk.distortion_map(crs, bounds=cell, shape=(1, 1), fields="cell_area").cell_area
    assert found.item() == pytest.approx(geodesic_area(crs, *cell), rel=1e-9)
    assert found.units == "m2"


def test_cell_areas_add_up_to_the_earth():
    lat, lon = np.linspace(90, -90, 19), np.arange(0, 360, 30)
    globe = xr.Dataset(coords={"lat": lat, "lon": lon})
    rotated = "+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +lon_0=18 +datum=WGS84"
    for grid in (
        globe.gk.assign_crs(4326),
        globe.rename(lat="rlat", lon="rlon").gk.assign_crs(rotated),
    ):
        assert grid.gk.distortion("cell_area").cell_area.sum() == pytest.approx(EARTH_AREA, 1e-11)
    oval = gk.distortion_map("+proj=moll +datum=WGS84", shape=(100, 200), fields="cell_area")
    assert oval.cell_area.sum() == pytest.approx(EARTH_AREA, rel=1e-7)


def test_cell_area_follows_cf_bounds():
    grid = xr.Dataset(
        {"lat_bounds": (("lat", "side"), [[0, 30], [30, 90]])},
        {"lat": ("lat", [10.0, 50], {"bounds": "lat_bounds"}), "lon": [90.0, 270]},
    )
    areas = grid.gk.assign_crs("+proj=longlat +R=1").gk.distortion("cell_area").cell_area
    np.testing.assert_allclose(areas, np.pi / 2, rtol=1e-12)


def test_map_of_an_own_projection():
    plate = gk.Projection(
        lambda lam, phi: (lam, phi), ellipsoid=gk.Ellipsoid(a=1), area=(-30, 0, 30, 60)
    )
    grid = gk.distortion_map(plate, shape=(3, 2), fields="parallel_scale")
    np.testing.assert_allclose(grid.parallel_scale[:, 0], 1 / np.cos(np.radians([50, 30, 10])))
    assert grid.gk.crs.is_engineering
    with pytest.raises(gk.CRSError):
        grid.gk.distortion()


def test_bad_calls():
    grid = gk.distortion_map(22391, shape=(2, 2))
    for error, words, call in [
        (gk.CRSError, "projected", lambda: gk.distortion_map(4326)),
        (gk.CRSError, "assign_crs", lambda: gk.distortion_map(32632, like=grid)),
        (gk.CRSError, "assign_crs", lambda: xr.DataArray([1.0]).gk.distortion()),
        (gk.CRSError, "cell_area", lambda: grid.gk.assign_crs(4326).gk.distortion()),
        (gk.InputError, "leave out", lambda: gk.distortion_map(22391, like=grid, shape=(2, 2))),
        (gk.InputError, "not both", lambda: gk.distortion_map(22391, resolution=9, shape=(2, 2))),
        (gk.InputError, "chunks=", lambda: gk.distortion_map(22391, resolution=0.5)),
        (gk.InputError, "chunks must", lambda: gk.distortion_map(22391, chunks={"row": 5})),
        (gk.InputError, "chunks must", lambda: gk.distortion_map(22391, chunks=0)),
    ]:
        with pytest.raises(error, match=words):
            call()
