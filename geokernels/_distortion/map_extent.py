"""The part of a map to show when none is asked for."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from geokernels._distortion.dem import Dem
from geokernels._distortion.ground import datum_of, flat
from geokernels._distortion.map_model import Area, MapModel, is_cylindrical
from geokernels._distortion.tissot import measure
from geokernels._engine.kernel import Kernel
from geokernels._planning.system import horizontal, is_same, system
from geokernels._points.extent import Move, image_bounds, lattice
from geokernels._points.transformer import lenient_transformer
from geokernels._raster.grids.grid import Bounds, Grid

WORLD = Bounds(-180.0, -90.0, 180.0, 90.0)
_INFLATED = 4.0
"""Times the median scale of areas."""


@lru_cache(maxsize=128)
def default_bounds(model: MapModel) -> Bounds:
    """Those of the area of use; without one, of what the projection is made for, or of as much of
    the world as is legible."""
    if (area := area_of_use(model) or model.usual_area) is None:
        forward = _legible(model)
        found = image_bounds(WORLD, forward, model.inverse, model.system)
        return _to_the_rim(model, found) if forward is model.forward else found
    west, south, east, north = area
    box = Bounds(west, south, east + 360 * (east < west), north)
    return image_bounds(box, model.forward, model.inverse, model.system)


def grid_over(model: MapModel, bounds: Any, cells: int) -> Grid:
    """Nearly square cells, so many along the longer side."""
    box = Grid.from_bounds(model.system, bounds, shape=(1, 1)).bounds
    sides = box.north - box.south, box.east - box.west
    shape = [max(round(cells * side / max(sides)), 2) for side in sides]
    return Grid.from_bounds(model.system, box, shape=shape)


def grid_covering(dem: Dem, model: MapModel, resolution: Any, shape: Any) -> Grid:
    """By default the DEM's own cells, or in another CRS cells of about their size."""
    source, is_sized = dem.grid.system, resolution is not None or shape is not None
    if is_same(source, flat(model.system)):
        if not is_sized:
            return replace(dem.grid, system=model.system)
        box = dem.grid.bounds
    else:
        onto = lenient_transformer(source, datum_of(model, source))

        def forward(x: Any, y: Any) -> tuple[np.ndarray, ...]:
            return model.forward(*onto.forward(x, y))

        def inverse(x: Any, y: Any) -> tuple[np.ndarray, ...]:
            return onto.inverse(*model.inverse(x, y))

        box = image_bounds(dem.grid.bounds, forward, inverse, model.system)
        if not is_sized:
            return Grid.from_bounds(model.system, box, resolution=_cell_side(dem, forward, box))
    return Grid.from_bounds(model.system, box, resolution=resolution, shape=shape)


def _cell_side(dem: Dem, forward: Move, box: Bounds) -> float:
    """Of a square as large as the median image of the DEM's cells; never so small that the map
    would have many times more cells than the DEM."""
    x, y = lattice(dem.grid.bounds, 17)[:, 1:-1, 1:-1]
    dx, dy = dem.grid.x.step, dem.grid.y.step
    here, east, north = (np.array(forward(x + i, y + j)) for i, j in ((0, 0), (dx, 0), (0, dy)))
    (a, b), (c, d) = east - here, north - here
    areas = abs(a * d - b * c)
    usual = np.median(areas[np.isfinite(areas)]) if np.isfinite(areas).any() else 0.0
    least = (box.east - box.west) * (box.north - box.south) / (4 * math.prod(dem.grid.shape))
    return math.sqrt(max(usual, least))


def _to_the_rim(model: MapModel, box: Bounds) -> Bounds:
    """Where one point becomes a whole rim, as an azimuthal map's antipode does, a search among
    longitudes and latitudes stops a little short of it. The inverse finds the rest."""
    low, high = np.reshape(box, (2, 2))
    wider = np.r_[low - (high - low) / 20, high + (high - low) / 20]
    points = lattice(Bounds(*wider), 257)
    on_earth = np.isfinite(model.inverse(*points)[0])
    if not on_earth.any() or on_earth.sum() > on_earth[1:-1, 1:-1].sum():
        return box
    first, last, step = *np.sort(points[:, on_earth])[:, [0, -1]].T, (high - low) * 1.1 / 256
    grown = np.where(first < low, first - step, low), np.where(last > high, last + step, high)
    return Bounds(*np.concatenate(grown).tolist())


def area_of_use(model: MapModel) -> Area | None:
    return model.area or _implied_area(model)


def _implied_area(model: MapModel) -> Area | None:
    """The WKT of a GeoTIFF or a shapefile has no area of use, and a PROJ string none either."""
    crs = horizontal(model.system.crs)
    if not crs.is_projected:
        return None
    if zone := crs.utm_zone:
        west = 6.0 * int(zone[:-1]) - 186
        return (west, 0.0, west + 6, 84.0) if zone[-1] == "N" else (west, -80.0, west + 6, 0.0)
    authority = None if crs.name == "unknown" else crs.to_authority()
    stated = authority and system(authority).crs.area_of_use
    return stated.bounds if stated else None


def _legible(model: MapModel) -> Move:
    """`forward`, but for the far parts of a map, such as a stereographic, that they would fill."""
    areal = Kernel(measure, model.plane, ("areal_scale",), inputs=2)
    lon, lat = lattice(WORLD)
    scales, weights = areal(lon, lat)[0], np.cos(np.radians(lat))
    scales, weights = scales[np.isfinite(scales)], weights[np.isfinite(scales)]
    if not scales.size or is_cylindrical(model.plane) and model.system.crs.ellipsoid:
        return model.forward
    limit = _INFLATED * np.quantile(scales, 0.5, weights=weights, method="inverted_cdf")
    on_map = scales * weights
    if on_map[scales > limit].sum() < on_map.sum() / 3:
        return model.forward

    def forward(lon: Any, lat: Any) -> tuple[np.ndarray, ...]:
        off_pole = np.clip(lat, -89.9999, 89.9999)
        return model.forward(lon, np.where(areal(lon, off_pole)[0] <= limit, lat, math.nan))

    return forward
