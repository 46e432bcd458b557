"""The grid of an odc-geo GeoBox."""

import sys
from typing import Any

from geokernels._arrays.libraries import xr
from geokernels._errors import CRSError, InputError
from geokernels._messages import Cure
from geokernels._planning.system import system
from geokernels._raster.grids.affine import AffineCells, GeoTransform
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.grid import Grid, period_of


def is_geobox(value: Any) -> bool:
    module = sys.modules.get("odc.geo.geobox")
    return module is not None and isinstance(value, module.GeoBox)


def grid_of_geobox(geobox: Any, crs: Any) -> Grid:
    """With odc-geo's own coordinates, so that the result aligns with what it loads. `crs` serves
    a box that has none."""
    if geobox.crs is None and crs is None:
        raise CRSError("the GeoBox has no CRS", Cure(": pass {crs} too"))
    own = system(crs if geobox.crs is None else geobox.crs.proj)
    placed, (rows, columns) = GeoTransform(*geobox.affine.to_gdal()), geobox.shape
    if min(rows, columns) < 1 or not 0 < abs(placed.area) < float("inf"):
        raise InputError(f"the GeoBox has no cells, or they have no size: {geobox!r:.120}")
    if placed.is_rotated:
        cells = AffineCells(placed, (rows, columns), period_of(own))
        return CurvilinearGrid.of(own, cells, {"y": rows, "x": columns}, {})
    x = Axis(placed.x_origin, placed.x_per_column, columns)
    y = Axis(placed.y_origin, placed.y_per_row, rows)
    labels = {name: xr.Variable(name, each.values) for name, each in geobox.coordinates.items()}
    return Grid(own, x, y, geobox.dimensions, labels)
