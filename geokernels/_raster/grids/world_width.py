"""Cylindrical maps, whose x repeats as a longitude does."""

import re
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
