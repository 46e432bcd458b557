"""Rasters to test with, and positions in them by pyproj."""

import numpy as np
import pyproj
import xarray as xr

import geokernels  # noqa: F401 - registers the accessor

METHODS = ["nearest", "bilinear", "cubic", "lanczos", "average", "mode", "median", "min", "max"]
FILTERS = {
    "bilinear": lambda d: np.maximum(1 - d, 0),
    "cubic": lambda d: np.select(
        [d < 1, d < 2], [1.5 * d**3 - 2.5 * d**2 + 1, -0.5 * d**3 + 2.5 * d**2 - 4 * d + 2]
    ),
    "lanczos": lambda d: np.sinc(d) * np.sinc(d / 3) * (d < 3),
}
GOES = "+proj=geos +h=35786023 +lon_0=-89.5 +sweep=x +ellps=GRS80"


def centres(low, high, count):
    return low + (high - low) * (np.arange(count) + 0.5) / count


def raster(values, bounds, crs, **attributes):
    """North-up, with the last two dimensions y and x."""
    values = np.asarray(values)
    west, south, east, north = bounds
    rows, columns = values.shape[-2:]
    coordinates = {"y": centres(north, south, rows), "x": centres(west, east, columns)}
    dims = ("time", "band", "y", "x")[-values.ndim :]
    return xr.DataArray(values, coordinates, dims, attrs=attributes).gk.assign_crs(crs)


def noise(*shape, high=100):
    return np.random.default_rng(6).uniform(1, high, shape)


def utm(values, **attributes):
    rows, columns = np.shape(values)[-2:]
    bounds = 700_000, 5_500_000, 700_000 + 100 * columns, 5_500_000 + 100 * rows
    return raster(values, bounds, 32632, **attributes)


def world(values):
    return raster(values, (-180, -90, 180, 90), 4326)


def moved(x, y, source, target):
    x, y = pyproj.Transformer.from_crs(source, target, always_xy=True).transform(x, y)
    return np.where(np.isfinite(x), (x, y), np.nan)


def lonlat(result):
    return moved(*np.meshgrid(result.x, result.y), result.gk.crs, 4326)


def _edges(axis):
    half = (axis[1] - axis[0]) / 2
    return np.append(axis - half, axis[-1] + half)


def positions(source, result, corners=False):
    """The source's columns and rows at the result's centres or corners; cell i is i to i + 1."""
    axes = [_edges(axis) if corners else axis for axis in (result.x.values, result.y.values)]
    x, y = moved(*np.meshgrid(*axes), result.gk.crs, source.gk.crs)
    return [
        (p - axis[0]) / (axis[1] - axis[0]) + 0.5
        for p, axis in ((x, source.x.values), (y, source.y.values))
    ]


def smooth(lon, lat):
    """A field without a seam or a pole."""
    lon, lat = np.radians(lon), np.radians(lat)
    return np.cos(lat) * (np.cos(lon) + 0.5 * np.sin(lon)) + np.sin(lat)


def with_field(grid):
    return grid.copy(data=smooth(*lonlat(grid)))


def bounds_of(result):
    x, y = _edges(result.x.values), _edges(result.y.values)
    return x.min(), y.min(), x.max(), y.max()


def swath(rows, columns, centre=(10, 50), heading=15, step=5e3, scan=None):
    """`smooth` on a swath. With `scan` rows to a scan, the scans widen and overlap toward the
    sides, as those of MODIS do."""
    along, across = np.meshgrid(np.arange(rows), np.linspace(-1, 1, columns), indexing="ij")
    if scan:
        within = along % scan - (scan - 1) / 2
        along = along + within * across**2
    geod, ones = pyproj.Geod(ellps="WGS84"), np.ones(along.shape)
    start = centre[0] * ones, centre[1] * ones, heading * ones
    lon, lat, back = geod.fwd(*start, (along - rows / 2) * step)
    lon, lat, _ = geod.fwd(lon, lat, back - 90, (across + 0.3 * across**3) * step * columns / 2)
    dims = "line", "pixel"
    return xr.DataArray(smooth(lon, lat), {"lon": (dims, lon), "lat": (dims, lat)}, dims, "field")


def numbered(source):
    return source.copy(data=np.arange(source.size, dtype=float).reshape(source.shape))


def at_places(result, lon, lat):
    """A regular result's cells at these points."""
    x, y = moved(lon, lat, 4326, result.gk.crs)
    if period := {4326: 360, 3857: 2 * np.pi * 6378137}.get(result.gk.crs.to_epsg()):
        west = bounds_of(result)[0]
        x = (x - west) % period + west
    points = {"x": xr.DataArray(x.ravel()), "y": xr.DataArray(y.ravel())}
    picked = result.sel(points, method="nearest").values
    return picked.reshape(*picked.shape[:-1], *x.shape)
