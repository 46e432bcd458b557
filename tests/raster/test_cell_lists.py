"""Cells along one dimension, and stations."""

import pickle

import numpy as np
import pyproj
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import ConvexHull, SphericalVoronoi, cKDTree

import geokernels as gk
from geokernels._cli import main

SPHERE = "+proj=longlat +R=6371229"
EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}
WORLD = {"bounds": (-180, -90, 180, 90), "resolution": 3}


def xyz(lon, lat):
    lon, lat = np.radians(np.broadcast_arrays(lon, lat))
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)


def radians(points):
    return np.arctan2(points[..., 1], points[..., 0]), np.arcsin(points[..., 2].clip(-1, 1))


def centres(result):
    return xyz(result.x.values, result.y.values[:, None])


def listed(lon, lat, values=None):
    lon, lat = np.ravel(lon), np.ravel(lat)
    values = xyz(lon, lat) @ [1.0, 2.0, 3.0] if values is None else np.ravel(values)
    places = {"lon": ("cell", lon, EAST), "lat": ("cell", lat, NORTH)}
    return xr.DataArray(values, places, "cell", "t").gk.assign_crs(SPHERE)


def spiral(count):
    k = np.arange(count) + 0.5
    return k * 137.50776405 % 360, np.degrees(np.arcsin(1 - 2 * k / count))


def octahedral(rows=24):
    """A reduced Gaussian grid, with its boxes and their areas."""
    lat = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(2 * rows)[0]))
    counts = 20 + 4 * np.r_[:rows, rows - 1 : -1 : -1]
    edges, half = np.r_[-90, (lat[1:] + lat[:-1]) / 2, 90], (180 / counts).repeat(counts)
    lon = np.concatenate([np.arange(n) * 360 / n for n in counts])
    cells = listed(lon, lat.repeat(counts)).to_dataset()
    south, north = edges[:-1].repeat(counts), edges[1:].repeat(counts)
    cells.coords["lon_bounds"] = ("cell", "corner"), lon[:, None] + np.outer(half, [-1, 1, 1, -1])
    cells.coords["lat_bounds"] = ("cell", "corner"), np.c_[south, south, north, north]
    cells.lon.attrs["bounds"], cells.lat.attrs["bounds"] = "lon_bounds", "lat_bounds"
    return cells, np.radians(2 * half) * (np.sin(np.radians(north)) - np.sin(np.radians(south)))


def icon(corners):
    middle = corners.mean(axis=1)
    middle /= np.linalg.norm(middle, axis=1, keepdims=True)
    cells = xr.Dataset({"t": ("ncells", middle @ [1.0, 2.0, 3.0])})
    names = ("clon", "longitude"), ("clat", "latitude")
    for (name, kind), own, bounds in zip(names, radians(middle), radians(corners), strict=True):
        labels = {"standard_name": kind, "units": "radian", "bounds": f"{name}_bnds"}
        cells.coords[name] = "ncells", own, labels
        cells[f"{name}_bnds"] = ("ncells", "vertices"), bounds
    return cells.gk.assign_crs(SPHERE)


POINTS = xyz(*spiral(2000))
HULL = ConvexHull(POINTS)
GLOBAL = {
    "spiral": listed(*spiral(4000)),
    "reduced": octahedral()[0].t,
    "boxes": octahedral()[0],
    "triangles": icon(POINTS[HULL.simplices]),
    "triangles without bounds": icon(POINTS[HULL.simplices]).t,
    "flattened": listed(*np.meshgrid(np.arange(0, 360, 3.0), np.arange(-90, 91, 3.0))),
}


def plain(result):
    return result.t if isinstance(result, xr.Dataset) else result


@pytest.mark.parametrize("name", ["spiral", "reduced"])
def test_nearest_is_the_nearest_centre(name):
    cells = GLOBAL[name].copy(data=np.arange(GLOBAL[name].size))
    points = xyz(cells.lon, cells.lat)
    result = cells.gk.reproject(bounds=(-179.9, -90, 180.1, 90), resolution=1)
    found = np.linalg.norm(points[result.values] - centres(result), axis=-1)
    assert_allclose(found, cKDTree(points).query(centres(result))[0], rtol=0, atol=1e-7)


def test_nearest_is_the_cell_whose_bounds_hold_the_point():
    result = GLOBAL["triangles"].gk.reproject(**WORLD)
    found = (centres(result) @ (HULL.equations[:, :3] / -HULL.equations[:, 3:]).T).argmax(-1)
    assert_array_equal(result.t, GLOBAL["triangles"].t.values[found])
    assert list(result.data_vars) == ["t"]


@pytest.mark.parametrize("name", GLOBAL)
def test_bilinear_is_of_second_order_over_poles_and_antimeridian(name):
    grid = {"bounds": (-180.5, -90.5, 180.5, 90.5), "resolution": 1}
    result = plain(GLOBAL[name].gk.reproject(resampling="bilinear", **grid))
    assert_allclose(result, centres(result) @ [1, 2, 3], rtol=0, atol=0.012)  # nearest: 0.2


def test_bilinear_uses_the_delaunay_triangles():
    values = np.random.default_rng(0).random(len(POINTS))
    result = listed(*spiral(2000), values).gk.reproject(resampling="bilinear", **WORLD)
    new = centres(result)
    ends = HULL.simplices[(new @ (HULL.equations[:, :3] / -HULL.equations[:, 3:]).T).argmax(-1)]
    shares = np.linalg.solve(POINTS[ends].swapaxes(-1, -2), new[..., None])[..., 0]
    assert_allclose(result, (shares * values[ends]).sum(-1) / shares.sum(-1), rtol=0, atol=1e-9)


@pytest.mark.parametrize("method", ["nearest", "bilinear"])
def test_a_region_ends_half_a_step_beyond_its_centres_and_keeps_its_hole(method):
    lon, lat = np.meshgrid(np.arange(170.5, 190), np.arange(-9.5, 10))
    kept = (abs(lon - 180) > 3) | (abs(lat) > 3)
    cells = listed((lon[kept] + 180) % 360 - 180, lat[kept])
    result = cells.gk.reproject(bounds=(160, -20, 200, 20), resolution=0.25, resampling=method)
    far = np.maximum(abs(result.y), abs(result.x - 180))
    near = np.minimum(abs(result.y), abs(result.x - 180))
    assert_array_equal(result.notnull() & (near < 2), (far > 3) & (far < 10) & (near < 2))
    assert_array_equal(result.notnull() & (far > 3), (far > 3) & (far < 10))
    own = cells.gk.reproject()
    assert_allclose([own.x.min(), own.x.max(), own.y.max()], [170.5, 189.5, 9.5], rtol=0, atol=0.1)


def test_a_gap_stays_a_gap_and_spoils_no_neighbour():
    cells = listed(*spiral(4000), np.where(np.arange(4000) % 7, 5, -1).astype("i2"))
    cells.attrs["_FillValue"] = -1
    result = cells.gk.reproject(resampling="bilinear", **WORLD)
    assert result.dtype == "i2" and set(result.values.flat) == {-1, 5}
    assert_array_equal(result, cells.gk.reproject(**WORLD))


def test_area_methods_keep_integral_and_total():
    cells, areas = octahedral()
    cells["t"] += 5
    result = cells.gk.reproject(resampling="conservative", **WORLD).t
    sizes = np.radians(3) * -np.diff(np.sin(np.radians(np.arange(90, -91, -3))))
    assert_allclose(sizes @ result.values.sum(1), areas @ cells.t.values, rtol=1e-5)
    for step in (3, 7):  # the last column of 7 degrees passes round the world
        total = cells.gk.reproject(resampling="sum", resolution=step).t.sum()
        assert_allclose(total, cells.t.sum(), rtol=1e-12)


def test_pentagons_among_hexagons_may_end_with_gaps():
    voronoi = SphericalVoronoi(POINTS)
    voronoi.sort_vertices_of_regions()
    corners = [voronoi.vertices[np.pad(r, (0, 8 - len(r)), "edge")] for r in voronoi.regions]
    cells = icon(np.array(corners))
    cells["clon_bnds"] = cells.clon_bnds.where(
        np.arange(8) < np.c_[list(map(len, voronoi.regions))]
    )
    result = cells.gk.reproject(resampling="conservative", **WORLD).t
    sizes = np.radians(3) * -np.diff(np.sin(np.radians(np.arange(90, -91, -3))))
    expected = voronoi.calculate_areas() @ (cells.t.values + 5)
    assert_allclose(sizes @ (result.values + 5).sum(1), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("method", "expected"), [("min", 1), ("max", 9), ("mode", 7), ("median", 4), ("sum", 28)]
)
def test_statistics_of_the_cells_under_a_new_one(method, expected):
    cells = listed(np.arange(6) + 0.5, np.zeros(6), [7.0, 1, 9, 7, np.nan, 4]).to_dataset()
    cells["lon_bnds"] = ("cell", "side"), np.add.outer(np.arange(6.0), [0, 1])
    cells["lat_bnds"] = ("cell", "side"), np.outer([1, 1, 1, 1, 1, 1.5], [-0.5, 0.5])
    cells["lat_bnds"][1] *= 1.9
    result = cells.gk.reproject(bounds=(0, -1, 6, 1), shape=(1, 1), resampling=method)
    assert result.t.item() == pytest.approx(expected)


@pytest.mark.parametrize("method", ["nearest", "bilinear", "average", "sum"])
def test_lazy_results_and_a_regridder_give_the_same_bits(method):
    cells = GLOBAL["triangles"].copy()
    cells["t"] = cells.t * xr.DataArray([1.0, 2.0, 3.0], dims="time")
    expected = cells.gk.reproject(resampling=method, **WORLD)
    assert expected.t.dims == ("y", "x", "time")
    lazy = cells.chunk(ncells=700, time=2).gk.reproject(resampling=method, **WORLD)
    assert lazy.t.chunks and lazy.identical(expected)
    regridder = pickle.loads(pickle.dumps(gk.Regridder(cells, resampling=method, **WORLD)))
    assert regridder(cells.t).identical(expected.t)
    product = regridder.weights @ cells.t.values
    assert_allclose(product.reshape(expected.t.shape), expected.t, rtol=0, atol=1e-12)


@pytest.mark.parametrize("count", [1, 2, 5, 15, 40, 3000])
def test_scattered_stations_are_no_cells(count):
    lon, lat = np.random.default_rng(count).uniform(0, 20, (2, count))
    with pytest.raises(gk.InputError, match="are points, not the cells"):
        listed(lon, lat).gk.reproject(resolution=1)


def test_a_track_is_no_grid():
    along = np.linspace(0, 20, 500)
    with pytest.raises(gk.InputError, match="are points, not the cells"):
        listed(along, np.sin(along / 3)).gk.reproject(resolution=1)


@pytest.mark.parametrize(("method", "cause"), [("average", "no bounds"), ("cubic", "rows and")])
def test_methods_that_need_more_are_refused(method, cause):
    with pytest.raises(gk.InputError, match=cause):
        GLOBAL["spiral"].gk.reproject(resampling=method, **WORLD)


def plane():
    x, y = 5e5 + 30 * np.arange(400.0), 55e5 - 30 * np.arange(300.0)
    return xr.DataArray(x + 2 * y[:, None], {"y": y, "x": x}, name="t").gk.assign_crs(32632)


def stations(count=50):
    x, y = np.random.default_rng(1).uniform([5e5, 5492e3], [511e3, 55e5], (count, 2)).T
    x[-1] += 1e5 * (count > 1)
    lon, lat = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform(x, y)
    places = {"lon": ("id", lon), "lat": ("id", lat), "id": [f"s{k}" for k in range(count)]}
    return xr.Dataset(coords=places | {"alt": ("id", x)}), np.where(x < 6e5, x + 2 * y, np.nan)


@pytest.mark.parametrize("chunks", [None, 64])
@pytest.mark.parametrize("count", [1, 50])
def test_a_raster_is_read_at_stations(count, chunks):
    like, expected = stations(count)
    raster = plane().expand_dims(time=2)
    found = (raster.chunk(chunks) if chunks else raster).gk.reproject(
        like=like, resampling="bilinear"
    )
    assert found.dims == ("time", "id") and bool(found.chunks) == bool(chunks)
    assert_allclose(found[1], expected, rtol=0, atol=1e-5)
    for name in like.coords:
        assert_array_equal(found[name], like[name])
    assert found.sel(id="s0").size == 2 and found.gk.crs.to_epsg() == 4326


def test_cells_are_read_at_stations_and_filled_by_area():
    like = listed([0.0, 180, -77.7], [90.0, 0, -33])
    found = GLOBAL["spiral"].gk.reproject(like=like, resampling="bilinear")
    assert_allclose(found, like, rtol=0, atol=0.01)
    back = GLOBAL["spiral"].gk.reproject(resampling="bilinear", **WORLD)
    found = back.gk.reproject(like=GLOBAL["triangles"], resampling="average")
    assert_allclose(found, GLOBAL["triangles"].t, rtol=0, atol=0.06)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["nc", "tif"])
def test_the_command_takes_cells(tmp_path, suffix):
    GLOBAL["triangles"].to_netcdf(tmp_path / "in.nc")
    paths = str(tmp_path / "in.nc"), str(tmp_path / f"out.{suffix}")
    assert main(["reproject", *paths, "--resolution", "3", "--resampling", "average"]) == 0
    with xr.open_dataset(paths[1]) as result:
        found = result["t" if suffix == "nc" else "band_data"].values.squeeze()
        assert_allclose(found, centres(result) @ [1, 2, 3], rtol=0, atol=0.25)


@pytest.mark.slow
def test_the_command_reads_at_stations(tmp_path):
    like, expected = stations()
    like.to_netcdf(tmp_path / "like.nc")
    plane().to_netcdf(tmp_path / "in.nc")
    source, template, out, tif = (
        str(tmp_path / name) for name in ("in.nc", "like.nc", "out.nc", "out.tif")
    )
    assert main(["reproject", source, out, "--like", template, "--resampling", "bilinear"]) == 0
    with xr.open_dataset(out) as result:
        assert_allclose(result.t, expected, rtol=0, atol=1e-5)
        assert_array_equal(result.id, like.id)
    assert main(["reproject", source, tif, "--like", template]) != 0


def unlabelled(step):
    axes = {
        "lon": ("lon", 9 + step * np.arange(4), EAST),
        "lat": ("lat", 50 + step * np.arange(4), NORTH),
    }
    return xr.DataArray(np.tile([1.0, 3, 5, 7], (4, 1)), axes, ("lat", "lon"), "t")


@pytest.mark.parametrize(("step", "is_wgs84"), [(1, True), (1e-4, False)])
def test_cf_axes_without_a_mapping_are_coarsened(step, is_wgs84):
    result = unlabelled(step).gk.reproject(resolution=2 * step, resampling="average")
    assert_allclose(result, [[2, 6]] * 2, rtol=1e-9)
    assert (result.gk.crs.name == "WGS 84") == is_wgs84


def test_cf_axes_need_a_crs_only_where_the_datum_matters(tmp_path, capsys):
    paths = [str(tmp_path / name) for name in ("in.nc", "out.tif")]
    unlabelled(0.25).to_netcdf(paths[0])
    assert main(["reproject", *paths, "--to", "32632"]) == 0
    unlabelled(1e-4).to_netcdf(paths[0])
    assert main(["reproject", *paths, "--to", "32632", "--overwrite"]) != 0
    assert "--from" in capsys.readouterr().err
    assert main(["reproject", *paths, "--to", "32632", "--overwrite", "--from", "4326"]) == 0


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Increasing number of chunks")
def test_stations_read_only_their_own_parts_of_a_vast_raster():
    import dask.array as da

    x, y = (da.arange(0, 1e5, chunks=2000) / 1e3 for _ in "xy")
    raster = xr.DataArray(x + y[:, None], {"y": y.compute() - 50, "x": x.compute()})  # 80 GB
    like = listed([99.5, 0.2, 120, 50, 0.3], [49.0, -49, 0, 0, -49.1])
    found = raster.gk.assign_crs(SPHERE).gk.reproject(like=like, resampling="bilinear")
    assert_allclose(found, [198.5, 1.2, np.nan, 100, 1.2], rtol=0, atol=1e-9)


def by_nodes(convention):
    """Voronoi cells of five to seven corners, whose nodes are listed once."""
    voronoi = SphericalVoronoi(POINTS)
    voronoi.sort_vertices_of_regions()
    faces = np.array([np.pad(np.add(r, 1), (0, 8 - len(r))) for r in voronoi.regions])
    cells = xr.Dataset({"t": ("face", POINTS @ [1.0, 2.0, 3.0] + 5)})
    (x, y), (lon, lat) = radians(voronoi.vertices), radians(POINTS)
    if convention == "MPAS":
        cells = cells.assign(lonCell=("face", lon), latCell=("face", lat))
        cells = cells.assign(lonVertex=("node", x), latVertex=("node", y))
        cells["verticesOnCell"] = ("face", "side"), np.where(faces, faces, 1)
        cells["nEdgesOnCell"] = "face", (faces > 0).sum(axis=1)
    else:
        cells = cells.assign(nx=("node", np.degrees(x), EAST), ny=("node", np.degrees(y), NORTH))
        cells["links"] = ("side", "face"), faces.T, {"start_index": 1, "_FillValue": 0}
        stated = {"node_coordinates": "ny nx", "face_node_connectivity": "links"}
        cells["mesh"] = (), 0, stated | {"cf_role": "mesh_topology", "face_dimension": "face"}
        cells.t.attrs = {"mesh": "mesh", "location": "face"}
    return cells, voronoi.calculate_areas()


@pytest.mark.parametrize("convention", ["MPAS", "UGRID"])
def test_faces_are_read_from_their_nodes(convention):
    cells, areas = by_nodes(convention)
    before = cells.copy(deep=True)
    assert "mesh" not in cells.gk.reproject(**WORLD).t.attrs and cells.identical(before)
    cells = cells.gk.assign_crs(SPHERE)
    assert_allclose(cells.gk.distortion("cell_area").cell_area, areas * 6371229**2, rtol=1e-10)
    result = cells.gk.reproject(**WORLD)
    assert list(result.data_vars) == ["t"]
    assert_array_equal(result.t, cells.t.values[cKDTree(POINTS).query(centres(result))[1]])
    result = gk.Regridder(cells, resampling="conservative", **WORLD)(cells).t
    sizes = np.radians(3) * -np.diff(np.sin(np.radians(np.arange(90, -91, -3))))
    assert_allclose(sizes @ result.values.sum(1), areas @ cells.t.values, rtol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("convention", ["MPAS", "UGRID"])
def test_the_command_keeps_the_mesh_of_a_chosen_variable(tmp_path, convention):
    cells, paths = by_nodes(convention)[0], [str(tmp_path / name) for name in ("in.nc", "out.nc")]
    cells.to_netcdf(paths[0])
    options = "--resolution", "3", "--resampling", "average", "--variables", "t"
    assert main(["reproject", *paths, *options]) == 0
    with xr.open_dataset(paths[1]) as result:
        assert_allclose(result.t, centres(result) @ [1, 2, 3] + 5, rtol=0, atol=0.25)


def test_icon_is_in_radians_without_saying_so():
    cells = GLOBAL["triangles"].rename(clon_bnds="clon_vertices", clat_bnds="clat_vertices")
    cells = cells.copy(deep=True)
    cells.clon.attrs, cells.clat.attrs = {}, {}
    found, expected = (
        each.gk.reproject(resampling="average", **WORLD) for each in (cells, GLOBAL["triangles"])
    )
    xr.testing.assert_equal(found, expected)


def healpix(numbers, **stated):
    mapping = (), 0, {"grid_mapping_name": "healpix", **stated}
    places = {"cell": numbers, "crs": mapping}
    return xr.DataArray(1.0 * numbers, places, "cell", "t", {"grid_mapping": "crs"})


@pytest.mark.parametrize(
    ("stated", "expected"),
    [  # by healpy's ang2pix
        ({"refinement_level": 3, "indexing_scheme": "nested"}, [63, 304, 107, 682, 644, 9, 704]),
        ({"healpix_nside": 8, "healpix_order": "ring"}, [0, 336, 91, 640, 752, 243, 767]),
    ],
)
def test_healpix_is_placed_by_its_mapping(stated, expected):
    cells = healpix(np.arange(768), **stated)
    like = listed([10.0, 359, 91, 181.5, -100, 44, 272], [88.0, 1, 50, -43, -75, 20, -89.5])
    for each in (cells, cells.drop_vars("cell"), cells[::-1]):
        assert_array_equal(each.gk.reproject(like=like), expected)
    result = cells.gk.reproject(resampling="conservative", **WORLD)
    areas = result.gk.distortion("cell_area").cell_area
    assert float(result.weighted(areas).mean()) == pytest.approx(767 / 2, rel=2e-3)


@pytest.mark.parametrize(
    ("count", "stated", "cause"),
    [
        (48, {"refinement_level": 1}, "indexing_scheme"),
        (49, {"healpix_nside": 2, "healpix_order": "ring"}, "0 to 47"),
    ],
)
def test_healpix_that_is_unclear_is_refused(count, stated, cause):
    with pytest.raises(gk.InputError, match=cause):
        healpix(np.arange(count), **stated).gk.reproject(**WORLD)
