"""Cylindrical maps, whose x repeats as a longitude does."""

import math
import re
from dataclasses import replace
from functools import lru_cache

import numpy as np

from geokernels._errors import GeokernelsError
from geokernels._planning.route import route
from geokernels._planning.system import System, geographic_base, horizontal, system
from geokernels._points.extent import period_of
from geokernels._raster.grids.grid import Grid

_CYLINDRICAL = re.compile(r"(?<!Transverse )(?<!Oblique )Mercator|Cylindrical|Gall Stereo")


@lru_cache(maxsize=256)
def world_width(map_system: System) -> tuple[float, float] | None:
    """The x of the map's middle, and the width of the world; None for other maps."""
    if map_system.kind != "projected" or not _CYLINDRICAL.search(map_system.wkt):
        return None
    try:
        plane = system(horizontal(map_system.crs))
        pipeline = route(geographic_base(plane), plane).plans[0].pipeline
    except GeokernelsError:
        return None
    lon, lat = np.meshgrid(np.arange(-179.5, 180), [0.0, 50.0])
    with np.errstate(all="ignore"):
        x = np.sort(pipeline.transform(2, lon, lat)[0])
    step = (x[0, -1] - x[0, 0]) / 359
    if not np.abs(x - x[0, 0] - step * np.arange(360)).max() < 1e-7 * step:
        return None
    return float(x[0].mean()), float(360 * step)


def x_period(grid: Grid) -> float | None:
    """That of longitude, or of a cylindrical map on which the grid runs past the world's edge."""
    if period := period_of(grid.system):
        return period
    if max(map(abs, grid.x.limits)) * grid.system.unit < 5e6 or not (
        world := world_width(grid.system)
    ):
        return None
    middle, width = world
    beyond = max(abs(edge - middle) for edge in grid.x.limits) - width / 2
    return width if beyond > 0 and abs(grid.x.end - grid.x.origin) < 0.99 * width else None


def within_one_turn(grid: Grid) -> Grid:
    """A last column that passes round the world in part ends where the first begins."""
    x, period = grid.x, period_of(grid.system)
    if type(grid) is not Grid or x.uneven is not None or x.size < 2:
        return grid
    if not period and abs(x.end - x.origin) * grid.system.unit > 5e6:
        period = (world_width(grid.system) or (0, None))[1]
    if not period or not 1e-3 < x.size - period / abs(x.step) < 1 - 1e-3:
        return grid
    turn = math.copysign(period, x.step)
    edges = np.append(x.edges()[:-1], x.origin + turn)
    centres = (edges[1:] + edges[:-1]) / 2
    return replace(grid, x=replace(x, step=turn / x.size, uneven=centres, stated_edges=edges))
