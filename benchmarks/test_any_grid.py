"""Swaths, totals and mosaics beside GDAL and pyresample, on one thread. Times are per cell of the
result. Each case also checks that its result is right."""

import os
from contextlib import ExitStack
from functools import partial

import numpy as np
import pyproj
import pytest
import rasterio.merge
import rioxarray.merge
import xarray as xr
from rasterio.crs import CRS
from rasterio.enums import Resampling
from rasterio.warp import reproject

import geokernels as gk
from geokernels._cli.timing import best_seconds

SIDE = int(os.environ.get("GEOKERNELS_BENCHMARK_SWATH", 1200))
FEW = {"rounds": 4, "peer_rounds": 2}
TABLE = "A swath to EPSG:3035, one thread"

pytestmark = pytest.mark.filterwarnings("ignore")


def field(lon, lat):
    return np.sin(lon / 2) * np.cos(lat / 2)


def swath(side):
    """1,200 km each way; its cells widen toward the sides."""
    along, across = np.meshgrid(*[np.linspace(-1, 1, side)] * 2, indexing="ij")
    lon, lat, heading = gk.geodesic.direct(10.0, 50.0, 195.0, 600e3 * along)
    lon, lat, _ = gk.geodesic.direct(lon, lat, heading + 90, 500e3 * (across + 0.2 * across**3))
    dims = "line", "pixel"
    return xr.DataArray(
        field(lon, lat).astype("f4"), {"lon": (dims, lon), "lat": (dims, lat)}, dims
    )


def errors_of(values, grid):
    to_lonlat = pyproj.Transformer.from_crs(grid.gk.crs, 4326, always_xy=True)
    return np.abs(values - field(*to_lonlat.transform(*np.meshgrid(grid.x, grid.y))))


def gridded(source, method="bilinear", **grid):
    return source.gk.reproject(3035, resampling=method, threads=1, **grid)


def test_against_geolocation_arrays(versus, capsys):
    source = swath(SIDE)
    grid = gridded(source)
    theirs = np.full(grid.shape, np.nan, "f4")

    def peer():
        reproject(
            source.values,
            theirs,
            src_geoloc_array=np.array([source.lon, source.lat]),
            src_crs=CRS.from_epsg(4326),
            dst_crs="EPSG:3035",
            dst_transform=grid.rio.transform(),
            dst_nodata=np.nan,
            resampling=Resampling.bilinear,
        )

    versus(
        TABLE, "bilinear, against GDAL", lambda: gridded(source, like=grid), peer, grid.size, **FEW
    )
    area = int(grid.count()) / np.isfinite(theirs).sum()
    ours, gdal = (np.nanquantile(errors_of(each, grid), 0.99) for each in (grid.values, theirs))
    with capsys.disabled():
        print(f"\narea {area:.4f} of GDAL's; 99% of errors within {ours:.1e}, GDAL's {gdal:.1e}")
    # An eighth of the squared step times the second derivatives, which are at most a quarter.
    assert abs(area - 1) < 0.01 and ours < (30 / SIDE) ** 2 / 16


@pytest.mark.parametrize("method", ["nearest", "bilinear"])
def test_against_pyresample(versus, method):
    from pyresample import bilinear, geometry, kd_tree

    source = swath(SIDE if method == "nearest" else SIDE // 3)  # its bilinear needs gigabytes
    grid, reach = gridded(source), 3.6e6 / len(source)
    known = geometry.SwathDefinition(source.lon.values, source.lat.values)
    area = geometry.AreaDefinition("", "", "", "EPSG:3035", *grid.shape[::-1], grid.rio.bounds())

    def peer():
        if method == "nearest":
            return kd_tree.resample_nearest(known, source.values, area, reach, fill_value=np.nan)
        return bilinear.NumpyBilinearResampler(known, area, reach).resample(source.values)

    case = f"{method}, {len(source)} a side, against pyresample"
    rounds = {"rounds": 3, "peer_rounds": 1}
    versus(TABLE, case, lambda: gridded(source, method, like=grid), peer, grid.size, **rounds)


def test_ten_times_the_cells(capsys):
    small, large = swath(SIDE), swath(round(SIDE * 10**0.5))
    times = [best_seconds(lambda each=each: gridded(each), 3) for each in (small, large)]
    with capsys.disabled():
        print(f"\nten times the cells take {times[1] / times[0]:.1f} times as long")
    assert gridded(large).size > 9.9 * gridded(small).size


def tile(values, west, north, step, crs):
    rows, columns = values.shape
    axes = {"y": north - step * np.arange(rows), "x": west + step * np.arange(columns)}
    return xr.DataArray(values, axes).gk.assign_crs(crs)


@pytest.mark.parametrize("resolution", [50, 400])
def test_sum(versus, resolution, capsys):
    people = tile(np.random.default_rng(1).gamma(0.5, 9, (800, 800)), 7e5, 58e5, 100, "ESRI:54009")

    def ours():
        return people.gk.reproject(32632, resolution=resolution, resampling="sum", threads=1)

    def peer():
        return people.rio.reproject_match(grid, resampling=Resampling.sum, nodata=np.nan)

    grid, table = ours(), "Totals from Mollweide at 100 m to UTM, against rioxarray"
    versus(table, f"to {resolution} m", ours, peer, grid.size, **FEW)
    lost = [abs(float(each.sum() / people.sum()) - 1) for each in (grid, peer())]
    with capsys.disabled():
        print(f"\nthe total changes by {lost[0]:.1e}; in GDAL by {lost[1]:.1e}")
    assert lost[0] < 1e-6


def test_mosaic(versus):
    tiles = []
    for west, crs in ((660e3, 32632), (270e3, 32633)):
        empty = tile(np.zeros((1500, 1500)), west, 5560e3, 50, crs)
        tiles.append(empty.copy(data=field(*gk.transform(empty.x, empty.y, target=4326)).values))

    def ours():
        return gk.mosaic(tiles, 3035, resolution=50, resampling="bilinear", threads=1)

    def peer():
        options = {"resolution": 50, "resampling": Resampling.bilinear, "nodata": np.nan}
        return rioxarray.merge.merge_arrays([each.rio.reproject(3035, **options) for each in tiles])

    table = "A mosaic, against rioxarray's reproject and merge"
    versus(table, "two UTM zones, bilinear", ours, peer, ours().size, **FEW)
    across = gk.mosaic(tiles, 4326, bounds=(11.5, 49.6, 12.5, 50.1), resampling="bilinear")
    # Neither gap nor seam: over half a cell, the field changes by 1e-4.
    assert errors_of(across.values, across).max() < 1e-6


def tiles_in(folder, side, dtype, nodata):
    paths = [folder / f"{number}.tif" for number in range(196)]
    for path, (row, column) in zip(paths, np.ndindex(14, 14), strict=True):
        values = (256 * np.random.default_rng([row, column]).random((side, side))).astype(dtype)
        west, north = 500e3 + 30 * side * column, 5600e3 - 30 * side * row
        tile(values, west, north, 30, 32632).rio.write_nodata(nodata).rio.to_raster(path)
    return paths


@pytest.mark.parametrize("side", [64, 256, 600])
@pytest.mark.parametrize(("dtype", "nodata"), [("float32", -9999), ("uint8", None)])
@pytest.mark.parametrize("where", ["memory", "files"])
def test_tiles_of_one_grid(versus, tmp_path, side, dtype, nodata, where):
    """In memory, the peer's files are open, and in GDAL's cache."""
    files = tiles_in(tmp_path, side, dtype, nodata)
    tiles = [rioxarray.open_rasterio(path, cache=False) for path in files]
    with ExitStack() as stack:
        if where == "memory":
            tiles = [each.load() for each in tiles]
            files = [stack.enter_context(rasterio.open(path)) for path in files]
        ours, peer = partial(gk.mosaic, tiles, threads=1), partial(rasterio.merge.merge, files)
        assert np.array_equal(ours(), peer()[0])
        table = f"196 tiles of one grid in {where}, against rasterio.merge"
        versus(
            table, f"{side} x {side}, {dtype}", ours, peer, 196 * side**2, rounds=5, peer_rounds=5
        )
