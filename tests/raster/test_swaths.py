"""Sources and templates with 2-D coordinates."""

import dask
import numpy as np
import pytest
import shapely
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from raster_cases import (
    METHODS,
    at_places,
    lonlat,
    moved,
    noise,
    numbered,
    smooth,
    swath,
    utm,
    with_field,
    world,
)
from scipy import ndimage
from scipy.spatial import cKDTree

import geokernels as gk
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.layout import layout_of

PLACES = {
    "Europe": ((10, 50), 3035),
    "antimeridian": ((180, -20), 4326),
    "antimeridian in Mercator": ((180, -20), 3857),
    "pole": ((40, 89.8), 3995),
    "pole in degrees": ((40, -89.8), 4326),
}


def has_holes(result):
    covered = result.notnull().values
    return (ndimage.binary_fill_holes(covered) != covered).any()


def distances(source, result):
    """From each new cell to the nearest source cell, in metres of EPSG:3035."""
    known = moved(source.lon.values.ravel(), source.lat.values.ravel(), 4326, 3035).T
    tree = cKDTree(known[np.isfinite(known[:, 0])])
    return tree.query(np.stack(np.meshgrid(result.x, result.y), -1))[0]


@pytest.mark.parametrize("place", PLACES)
def test_a_smooth_field_is_right_and_has_no_holes(place):
    centre, crs = PLACES[place]
    source = swath(60, 50, centre)
    inner = source.copy(data=np.pad(np.ones((58, 48)), 1))
    both = xr.Dataset({"field": source, "inner": inner}).gk.reproject(
        crs, resampling="bilinear", antialias=False
    )
    errors = abs(both.field - smooth(*lonlat(both)))
    # An eighth of the squared step, 1.5e-3 rad, along each axis; half a step at the rim.
    assert errors.where(both.inner > 0).max() < 2e-3 and errors.where(both.inner == 1).max() < 1e-6
    assert not has_holes(both.field) and both.field.notnull().mean() > 0.3


@pytest.mark.parametrize("place", ["Europe", "antimeridian", "antimeridian in Mercator", "pole"])
def test_each_cell_comes_back_at_its_place(place):
    centre, crs = PLACES[place]
    source = numbered(swath(30, 20, centre))
    result = source.gk.reproject(crs, resolution=0.01 if crs == 4326 else 1000)
    assert_array_equal(at_places(result, source.lon.values, source.lat.values), source)


def test_exactly_the_swath_is_painted():
    source = swath(40, 30)
    result = source.gk.reproject(3035, resolution=1000)
    x, y = (
        np.pad(each, 1, "reflect", reflect_type="odd")
        for each in moved(source.lon.values, source.lat.values, 4326, 3035)
    )
    x, y = ((p[1:, 1:] + p[:-1, 1:] + p[1:, :-1] + p[:-1, :-1]) / 4 for p in (x, y))
    ring = [np.r_[p[0], p[:, -1], p[-1, ::-1], p[::-1, 0]] for p in (x, y)]
    outline, cells = shapely.Polygon(np.transpose(ring)), np.meshgrid(result.x, result.y)
    assert result.notnull().values[shapely.contains_xy(outline.buffer(-50), *cells)].all()
    assert result.isnull().values[~shapely.contains_xy(outline.buffer(50), *cells)].all()
    assert abs(result.count() * 1e6 / outline.area - 1) < 1e-3


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("method", ["nearest", "bilinear", "cubic", "average"])
def test_overlapping_scans_leave_no_holes_where_their_edges_are_deleted(method, transposed):
    source = swath(60, 60, scan=10)
    rows, columns = np.indices(source.shape)
    is_outer = np.isin(rows % 10, (0, 9)) & (abs(columns - 29.5) > 18)
    source = source.where(~is_outer | (rows == 0) | (rows == 59))
    source = source.T if transposed else source
    result = source.gk.reproject(3035, resolution=2500, resampling=method).transpose("y", "x")
    assert not has_holes(result)
    errors = abs(result - smooth(*lonlat(result)))
    assert errors.max() < 2e-3 and (method in ("nearest", "average") or errors.median() < 1e-6)


@pytest.mark.parametrize("method", ["nearest", "bilinear", "cubic"])
@pytest.mark.parametrize("fill", [np.nan, -999.0, 0.0])
def test_cells_without_a_place_are_left_out(fill, method):
    source = swath(40, 30)
    gaps = np.zeros(source.shape, bool)
    gaps[10:16], gaps[25, 7], gaps[30:, 20:] = True, True, True
    placed = source.assign_coords(lon=source.lon.where(~gaps), lat=source.lat.where(~gaps))
    source = placed.where(~gaps, 1e9).assign_coords(
        lon=placed.lon.fillna(fill), lat=placed.lat.fillna(fill)
    )
    result = source.gk.reproject(3035, resolution=1500, resampling=method)
    away = distances(placed, result)
    assert result.max() < 2 and result.isnull().values[away > 5500].all()
    assert result.notnull().values[away < 2200].all()


@pytest.mark.parametrize("method", ["nearest", "bilinear", "cubic", "average"])
def test_nothing_is_painted_or_blended_between_two_granules(method):
    source = swath(90, 30)
    source = source.copy(data=np.repeat([1.0, 0.0, 2.0], 900).reshape(90, 30))
    source = source.isel(line=np.r_[:30, 60:90])
    result = source.gk.reproject(3035, resampling=method)
    assert_allclose(np.unique(result.fillna(1).round(9)), [1, 2], rtol=0, atol=0)
    assert result.isnull().values[distances(source, result) > 10_000].all()


def ocean(rows=60, columns=90):
    """A global grid with displaced poles, under NEMO's names."""
    turned = "+proj=ob_tran +o_proj=longlat +o_lat_p=70 +lon_0=30 +datum=WGS84"
    x, y = np.meshgrid(np.arange(columns) * 360 / columns - 178, np.linspace(-80, 85, rows))
    lon, lat = moved(x, y, turned, 4326)
    where = {"nav_lon": (("y", "x"), lon), "nav_lat": (("y", "x"), lat)}
    return xr.Dataset({"tos": (("y", "x"), smooth(lon, lat)), **where})


def test_a_global_ocean_grid_has_no_seam():
    result = ocean().gk.reproject(bounds=(-180, -55, 180, 60), resolution=1, resampling="bilinear")
    assert list(result.data_vars) == ["tos"]
    assert_allclose(result.tos, smooth(*lonlat(result)), rtol=0, atol=2e-3)


def test_a_radar_sweep_has_no_crack_at_north():
    turn, reach = np.meshgrid(np.radians(np.arange(1, 360, 2)), np.arange(10.5, 30), indexing="ij")
    dims, x, y = ("azimuth", "range"), 1e3 * reach * np.sin(turn), 1e3 * reach * np.cos(turn)
    sweep = xr.DataArray(reach, {"x": (dims, x + 5e5), "y": (dims, y + 5e6)}, dims)
    result = sweep.gk.assign_crs(32632).gk.reproject(resolution=100)
    radius = np.hypot(result.y - 5e6, result.x - 5e5) / 1e3
    assert (abs(result - radius) < 0.52).values[(radius > 10.2) & (radius < 29.5)].all()


@pytest.mark.parametrize("method", [*METHODS, "sum"])
def test_chunks_give_the_same_bits(method):
    source = swath(50, 40, scan=10).expand_dims(band=2) * noise(2, 50, 40)
    source["lon"] = source.lon.where(source.line != 23)

    def refuse(*_, **__):
        raise AssertionError("computed")

    with dask.config.set(scheduler=refuse):
        chunked = source.copy(data=source.chunk(band=1, line=16, pixel=16).data)
        lazy = chunked.gk.reproject(3035, resampling=method, chunks=25)
    xr.testing.assert_identical(lazy.compute(), source.gk.reproject(3035, resampling=method))


@pytest.mark.parametrize("method", ["nearest", "bilinear", "average"])
@pytest.mark.parametrize("kind", ["regular", "swath"])
def test_a_swath_as_the_template(kind, method):
    like = swath(30, 20, (180, 60), step=2e4)
    like["lat"] = like.lat.where(like.line != 5)
    source = with_field(world(np.zeros((900, 1800))))
    if kind == "swath":
        source = swath(100, 80, (180, 60), heading=70, step=1.2e4)
    result = source.gk.reproject(like=like, resampling=method, antialias=False)
    assert result.dims == like.dims and result.lon.variable.equals(like.lon.variable)
    tolerance = {"nearest": 4e-3, "bilinear": 1e-5, "average": 1e-3}[method]
    rows = like.line.values != 5
    assert_allclose(result[rows], like[rows], rtol=0, atol=tolerance)
    assert method == "average" or result[5].isnull().all()  # its neighbours give it corners
    lazy = source.chunk(200).gk.reproject(like=like, resampling=method, chunks=8)
    xr.testing.assert_identical(lazy.compute(), source.gk.reproject(like=like, resampling=method))


def test_regular_2d_coordinates_take_the_path_of_axes():
    lon, lat = np.meshgrid(9 + 0.001 * np.arange(5), 49.65 - 0.001 * np.arange(4))
    like = xr.Dataset(coords={"lon": (("y", "x"), lon), "lat": (("y", "x"), lat)})
    assert not isinstance(layout_of(like).grid, CurvilinearGrid)
    source = utm(noise(30, 30)).assign_coords(
        x=499e3 + 100 * np.arange(30), y=5.501e6 - 100 * np.arange(30)
    )
    axes = xr.Dataset(coords={"lon": lon[0], "lat": lat[:, 0]})
    result = source.gk.reproject(4326, like=like)
    assert_array_equal(result, source.gk.reproject(4326, like=axes))
    assert result.notnull().all() and result.lon.dims == ("y", "x")


def test_lonlat_serve_where_the_axes_have_unknown_names():
    source = utm(noise(9, 9))
    named = source.gk.assign_lonlat().rename(x="west_east", y="south_north")
    for axis in ("west_east", "south_north"):
        named[axis].attrs = {"units": "m"}
    assert_array_equal(named.gk.reproject(like=source), source)
    by_name = named.gk.reproject(like=source, x="west_east", y="south_north")
    assert_array_equal(by_name, source)


def test_coordinates_can_be_named():
    source = swath(10, 12)
    odd = source.rename(lon="a", lat="b")
    with pytest.raises(gk.InputError, match="Name it with x="):
        odd.gk.assign_crs(4326).gk.reproject(3035)
    xr.testing.assert_equal(odd.gk.reproject(3035, x="a", y="b"), source.gk.reproject(3035))
    with pytest.raises(gk.InputError, match="exchange"):
        source.gk.reproject(3035, x="lat", y="lon")
    two = source.assign_coords(lon_sat=source.lon + 1, lat_sat=source.lat)
    with pytest.raises(gk.InputError, match='x="lon" and y="lat"'):
        two.gk.reproject(3035)
    xr.testing.assert_equal(two.gk.reproject(3035, x="lon", y="lat"), source.gk.reproject(3035))


def test_scattered_points_are_no_grid():
    dims, (lon, lat) = ("j", "i"), noise(2, 200, 200, high=60)
    scattered = xr.DataArray(lon, {"lon": (dims, lon), "lat": (dims, lat)}, dims)
    with pytest.raises(gk.InputError, match="no grid"):
        scattered.gk.reproject(3857)
    with pytest.raises(gk.InputError, match="place no cell"):
        scattered.assign_coords(lon=scattered.lon * np.nan).gk.reproject(3035)


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (2, 1, 0, 3)])
def test_stated_corners_place_the_cells(order):
    x, y = np.meshgrid([0.0, 1, 4, 5, 8], [40.0, 41, 44, 45])
    x = x + 0.1 * (y - 40)
    corners = [np.stack([p[:-1, :-1], p[:-1, 1:], p[1:, 1:], p[1:, :-1]], -1) for p in (x, y)]
    dims = "j", "i"
    data = xr.Dataset({"cell": (dims, np.arange(12.0).reshape(3, 4))})
    for name, vertices in zip(("lon", "lat"), corners, strict=True):
        data.coords[name] = dims, vertices.mean(-1), {"bounds": f"{name}_vertices"}
        data[f"{name}_vertices"] = (*dims, "vertex"), vertices[..., order]
    assert data.gk.reproject(bounds=(1.15, 41.1, 1.25, 41.2), shape=(1, 1)).cell.item() == 5
