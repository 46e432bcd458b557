"""Reprojecting a raster beside GDAL, which by default approximates positions to 1/8 of a cell."""

import math
from typing import Any

import numpy as np
import xarray as xr

from geokernels._cli.timing.agreement import Agreement, agreement, in_any_column
from geokernels._cli.timing.job import Cases, Job, Request, title
from geokernels._cli.timing.sample import Region, region_of
from geokernels._cli.timing.turns import Comparison, check_fits, copying
from geokernels._distortion.ground import flat
from geokernels._errors import UnsupportedError
from geokernels._extras import require
from geokernels._planning.system import System
from geokernels._raster.grids.grid import Grid, check_flat
from geokernels._raster.grids.reading import grid_of
from geokernels._raster.reproject import reproject

_BYTES_PER_CELL = 64
_CELL = 30.0  # metres
_FEWEST_ROWS = 8
_METHODS = ("nearest", "bilinear", "cubic", "average")
_COARSER = 4  # for the average
_KINDS = {"3 x uint8": (3, "u1"), "uint16": (1, "u2"), "float32": (1, "f4")}


def prepare(request: Request) -> tuple[Job, Cases]:
    rasterio = require("rasterio", "io")
    check_fits(request.points, _BYTES_PER_CELL)
    for each in request.pair():
        check_flat(each)
    source, target = map(flat, request.pair())
    side = max(math.isqrt(request.points), _FEWEST_ROWS)
    terrain = _terrain(source, region_of([source, target]), side)
    like = reproject(terrain, target, allow_ballpark=True)
    rows, columns = (max(size // _COARSER, 2) for size in like.shape)
    coarse = reproject(like, shape=(rows, columns))
    versions = f"rasterio {rasterio.__version__}, GDAL {rasterio.__gdal_version__}"
    subject = (
        f"{side:,} x {side:,} heights, up to 1 m apart from cell to cell, from {title(source)} to "
        f"{title(target)}; the average is {_COARSER} to 1"
    )
    return Job("rasters", "value", "values", "GDAL", versions, "m", subject), (
        (
            kind,
            _comparison(
                terrain.astype(dtype).expand_dims(band=bands).copy(),
                coarse if method == "average" else like,
                method,
                request,
            ),
        )
        for kind, (bands, dtype) in _KINDS.items()
        for method in _METHODS
    )


def _terrain(crs: System, region: Region, side: int) -> xr.DataArray:
    """Smooth hills in the middle of the region, on smaller cells if it has no room for them."""
    points = np.array(region.points_in(crs, 2000))
    points = points[:, np.isfinite(points).all(axis=0)]
    low, middle, high = np.quantile(points, [0.25, 0.5, 0.75], axis=1)
    # A point of the region: across the antimeridian, the median may be none.
    x, y = points[:, np.hypot(*(points - middle[:, None])).argmin()]
    half = min(_CELL / crs.metres_per_unit * side, (high - low).min() or math.inf) / 2
    grid = Grid.from_bounds(crs, (x - half, y - half, x + half, y + half), shape=(side, side))
    cells = np.arange(side)
    heights = (125 + 100 * np.outer(np.cos(cells / 170), np.sin(cells / 200))).astype(np.float32)
    return grid.label(xr.DataArray(heights, dims=grid.dims))


def _placement(raster: xr.DataArray) -> tuple[Any, Any]:
    """Its affine transform and CRS, for rasterio."""
    grid, rasterio = grid_of(raster), require("rasterio", "io")
    (west, south, east, north), (rows, columns) = grid.bounds, grid.shape
    affine = rasterio.Affine((east - west) / columns, 0, west, 0, (south - north) / rows, north)
    return affine, rasterio.CRS.from_user_input(grid.system.proj_string or grid.system.wkt)


def _comparison(
    terrain: xr.DataArray, like: xr.DataArray, method: str, request: Request
) -> Comparison:
    warp = require("rasterio.warp", "io")
    (source_affine, source_crs), (target_affine, target_crs) = map(_placement, (terrain, like))

    def peer() -> np.ndarray:
        try:
            return warp.reproject(
                terrain.values,
                np.empty((len(terrain), *like.shape), terrain.dtype),
                src_transform=source_affine,
                src_crs=source_crs,
                dst_transform=target_affine,
                dst_crs=target_crs,
                resampling=warp.Resampling[method],
            )[0]
        except Exception as error:  # GDAL's errors have no public base class
            raise UnsupportedError(f"GDAL, the peer, cannot do this job: {error}") from error

    def ours() -> xr.DataArray:
        return reproject(
            terrain,
            like=like,
            resampling=method,
            nodata=0,
            tmerc=request.tmerc,
            threads=request.threads,
            allow_ballpark=True,
        )

    def compare(one: xr.DataArray, other: np.ndarray) -> Agreement:
        mine, theirs = (
            [np.where(each == 0, np.float32("nan"), each).ravel()] for each in (one.values, other)
        )
        return agreement(mine, theirs, in_any_column)

    result = np.zeros((len(terrain), *like.shape), terrain.dtype)
    return Comparison(method, ours, peer, copying([result]), compare, result.size)
