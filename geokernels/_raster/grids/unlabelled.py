"""Axes that CF marks as longitudes and latitudes, on a datum that nothing names."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

from geokernels._arrays import georeference
from geokernels._arrays.libraries import xr
from geokernels._errors import CRSError
from geokernels._labels.coordinates import named_role, stated_role
from geokernels._messages import Cure
from geokernels._planning.doubts import UNKNOWN_SHIFT
from geokernels._planning.system import System, is_same, system
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.reading import grid_of
from geokernels._raster.grids.sphere import cell_metres

_NAME = "longitudes and latitudes on an unstated datum"


@cache
def _unstated() -> System:
    return system(
        f'GEOGCS["{_NAME}",DATUM["unstated",SPHEROID["WGS 84",6378137,298.257223563]],'
        'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]'
    )


def has_lonlat_axes(obj: xr.DataArray | xr.Dataset) -> bool:
    """Not if a variable names a grid mapping that is lost: that may have had another pole."""
    variables = georeference.variables_of(obj)
    if any("grid_mapping" in v.attrs | v.encoding for v in (obj, *variables.values())):
        return False
    lines = {n: v for n, v in variables.items() if v.ndim == 1}
    found = {
        (role[1], v.dims)
        for n, v in lines.items()
        if (role := stated_role(v)) and role[0] == "geographic"
        if not ((named := named_role(n, v)) and named.kind == "rotated")
    }
    return any(a != b and one != other for a, one in found for b, other in found)


def unlabelled_grid(obj: xr.DataArray | xr.Dataset) -> Grid:
    """On WGS 84 if no datum lies a cell away from that."""
    grid = grid_of(obj, system(4326))
    return grid if cell_metres(grid) > UNKNOWN_SHIFT else replace(grid, system=_unstated())


def check_datum(source: System, target: System, new_cell: float) -> None:
    if source.name == _NAME and new_cell <= UNKNOWN_SHIFT and not is_same(source, target):
        raise CRSError(
            "the raster has no CRS, and its cells are so small that the datum matters: state it",
            Cure(" with {source}, or in Python"),
            " with .gk.assign_crs(crs), such as 4326",
        )
