"""Reprojection beside GDAL's approximate one: `rasterio.warp.reproject`, and odc-geo for chunks.
Both sides fill the same grid, and make their result. Times are per value of the result."""

import itertools
import os

import numpy as np
import odc.geo.xr
import pytest
import rasterio.warp
import rioxarray  # noqa: F401
import xarray as xr
from odc.geo.geobox import GeoBox
from rasterio.enums import Resampling

import geokernels  # noqa: F401

SIDE = int(os.environ.get("GEOKERNELS_BENCHMARK_SIDE", 2500))
METHODS = ["nearest", "bilinear", "cubic", "average"]
CORNERS = {32632: (600_000, 5_500_000, 30.0), 4326: (10.0, 50.0, 1 / 3600)}
PAIRS = {
    "zone to zone": (32632, 32633),
    "UTM to WGS 84": (32632, 4326),
    "WGS 84 to Web Mercator": (4326, 3857),
}
DATA = {
    "3 x uint8": ("u1", 3, SIDE),
    "uint16": ("u2", 1, SIDE),
    "float32": ("f4", 1, SIDE),
    "200 x int16": ("i2", 200, SIDE // 5),
}
FEW = {"rounds": 6, "peer_rounds": 6}
FEWER = {"rounds": 4, "peer_rounds": 2}

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")


def image(crs, dtype="f4", bands=1, side=SIDE):
    cells, (west, north, step) = np.arange(side), CORNERS[crs]
    hills = 100 + 80 * np.outer(np.cos(cells / 170), np.sin(cells / 200))
    grain = np.random.default_rng(0).integers(0, 20, (bands, side, side), "u1")
    axes = {"y": north - step * cells, "x": west + step * cells}
    return xr.DataArray(hills.astype(dtype) + grain, axes, ("band", "y", "x")).rio.write_crs(crs)


def grid_for(source, crs, coarser=1):
    """GDAL's own choice, or one with larger cells."""
    affine, columns, rows = rasterio.warp.calculate_default_transform(
        source.rio.crs, crs, *source.shape[:0:-1], *source.rio.bounds()
    )
    shape = int(rows / coarser), int(columns / coarser)
    return GeoBox(shape, affine * affine.scale(coarser), crs)


def compare(versus, table, case, source, boxes, method, threads=1, rounds=FEW, options=None):
    """`options` give ours from a box; by default it is a template."""
    values, crs = source.values, rasterio.CRS.from_epsg(boxes[0].crs.epsg)
    known = {"src_transform": source.rio.transform(), "src_crs": source.rio.crs, "dst_crs": crs}
    known |= {"resampling": Resampling[method.replace("median", "med")], "num_threads": threads}
    ours = list(map(options or (lambda box: {"like": odc.geo.xr.xr_zeros(box, "u1")}), boxes))

    def peer():
        for box in boxes:
            out = np.empty((len(values), *box.shape), values.dtype)
            rasterio.warp.reproject(values, out, dst_transform=box.affine, **known)

    def mine():
        for each in ours:
            source.gk.reproject(resampling=method, threads=threads, **each)

    count = len(values) * sum(box.width * box.height for box in boxes)
    versus(table, case, mine, peer, count, **rounds)


def whole(versus, table, case, pair, data, method, coarser=1, threads=1):
    source = image(PAIRS[pair][0], *DATA[data])
    boxes = [grid_for(source, PAIRS[pair][1], coarser)]
    compare(versus, f"{table}, against rasterio", case, source, boxes, method, threads, FEWER)


@pytest.mark.parametrize("data", DATA)
@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize("method", METHODS[:3])
def test_table_of_methods(versus, method, pair, data):
    whole(versus, f"Rasters, {method}", f"{data}, {pair}", pair, data, method)


@pytest.mark.parametrize("data", DATA)
@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize("coarser", [2.5, 8])
def test_table_of_averages(versus, coarser, pair, data):
    case = f"{data}, {pair}, {coarser} to 1"
    whole(versus, "Rasters, average", case, pair, data, "average", coarser)


def by_bounds(box):
    return {"crs": 3857, "bounds": box.boundingbox.bbox, "shape": box.shape.yx}


TILES = {"bounds": by_bounds, "a GeoBox": lambda box: {"like": box}, "a template": None}


@pytest.mark.parametrize("given", TILES)
@pytest.mark.parametrize("method", METHODS[:2])
def test_table_of_tiles(versus, method, given):
    source = image(32632, "u1", 3)
    box, starts = grid_for(source, 3857), np.linspace(0.1, 0.8, 7) * SIDE
    boxes = [
        box[j : j + 256, i : i + 256]
        for j, i in itertools.product(starts.astype(int).tolist(), repeat=2)
    ]
    table = "RGB tiles of 256 x 256, each with other bounds, against rasterio"
    compare(versus, table, f"{method}, by {given}", source, boxes, method, options=TILES[given])


@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize("method", METHODS[:2])
def test_table_of_small_rasters(versus, method, pair):
    source = image(PAIRS[pair][0], side=50)
    boxes = [grid_for(source, PAIRS[pair][1])] * 50
    compare(versus, "50 x 50 cells, against rasterio", f"{method}, {pair}", source, boxes, method)


@pytest.mark.parametrize("data", ["3 x uint8", "float32"])
@pytest.mark.parametrize("method", [*METHODS[1:3], "lanczos", "max", "mode", "median", "sum"])
def test_downsampling(versus, method, data):
    whole(versus, "Rasters at 4 to 1", f"{method}, {data}", "zone to zone", data, method, 4)


@pytest.mark.parametrize("data", ["3 x uint8", "float32"])
@pytest.mark.parametrize("coarser", [0.7, 4])
@pytest.mark.parametrize("method", [*METHODS[:3], "lanczos"])
def test_resizing(versus, method, coarser, data):
    source = image(32632, *DATA[data])
    boxes, case = [grid_for(source, 32632, coarser)], f"{method}, {data}, {coarser} to 1"
    compare(versus, "Rasters in one CRS, against rasterio", case, source, boxes, method, 1, FEWER)


@pytest.mark.parametrize("method", METHODS)
def test_two_threads(versus, method):
    table, coarser = "Rasters, two threads each", 4 if method == "average" else 1
    whole(versus, table, f"{method}, 3 x uint8", "zone to zone", "3 x uint8", method, coarser, 2)


@pytest.mark.parametrize("method", METHODS)
def test_lazy(versus, method):
    source, size = image(32632)[0], SIDE * 2 // 5
    grid, chunked = source.rio.reproject(4326), source.chunk(size)

    def ours():
        lazy = chunked.gk.reproject(like=grid, resampling=method, chunks=size)
        return lazy.compute(scheduler="synchronous")

    def peer():
        lazy = chunked.odc.reproject(grid.odc.geobox, resampling=method, chunks=(size, size))
        return lazy.compute(scheduler="synchronous")

    versus("Chunked rasters, one thread, against odc-geo", method, ours, peer, grid.size, **FEW)
