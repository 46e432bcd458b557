"""Find and read coordinates that lie along one dimension."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import numpy as np

from geokernels._arrays import georeference
from geokernels._arrays.libraries import xr
from geokernels._arrays.quantity import coordinates_of
from geokernels._errors import InputError
from geokernels._labels.coordinates import bounds_name, compass_role
from geokernels._planning.system import System
from geokernels._raster.grids import healpix
from geokernels._raster.grids.cell_list import ROW, CellList, ListedGrid
from geokernels._raster.grids.coordinate_pairs import CoordinatePair, matched
from geokernels._raster.grids.grid import period_of
from geokernels._raster.grids.mesh_reading import places_in


def listed_pairs(obj: xr.DataArray | xr.Dataset) -> list[CoordinatePair]:
    """Longitudes and latitudes along one dimension; none if there are a grid's axes too."""
    lines = _lines(obj)
    roles = {name: compass_role(name, v) for name, v in lines.items()}
    return [CoordinatePair(x, y, lines[x].dims) for x, y in matched(lines, roles)]


def own_listed_pair(obj: xr.DataArray | xr.Dataset, label: System) -> CoordinatePair | None:
    """In the CRS itself."""
    with suppress(InputError):
        x, y = (georeference.find_coordinate(obj, label, axis) for axis in "xy")
        if {x, y} <= (lines := _lines(obj)).keys() and lines[x].dims == lines[y].dims:
            return CoordinatePair(x, y, lines[x].dims)
    return None


def _lines(obj: xr.DataArray | xr.Dataset) -> dict[Hashable, xr.Variable]:
    variables = georeference.variables_of(obj)
    axes = {georeference.role_of(dim, variables[dim]) for dim in obj.dims if dim in variables}
    if {role[1] for role in axes if role} >= {"x", "y"}:
        return {}
    return {name: v for name, v in variables.items() if v.ndim == 1 and v.dtype.kind in "fiu"}


def grid_of_list(
    obj: xr.DataArray | xr.Dataset, pair: CoordinatePair, system: System
) -> ListedGrid:
    variables, period, (dim,) = georeference.variables_of(obj), period_of(system), pair.dims
    labels = {name: variables[name].to_base_variable().compute() for name in pair[:2]}
    quantities = [
        q._replace(name=str(n)) for n, q in zip(labels, coordinates_of(system), strict=False)
    ]
    x = y = np.empty(0)
    if obj.sizes[dim]:
        x, y = places_in(list(labels.values()), quantities, period)
    if np.isnan(x).all():
        raise InputError(f"{pair.x} and {pair.y} place nothing: they are empty, or all gaps")
    stated: Any = [variables.get(bounds_name(variables[n]) or f"{n}_bnds") for n in labels]
    corners = None
    if all(v is not None and v.ndim == 2 and dim in v.dims for v in stated):
        vertices = [each.transpose(dim, ...).compute() for each in stated]
        for each, label in zip(vertices, labels.values(), strict=True):
            each.attrs = {"units": label.attrs.get("units")} | each.attrs
        if vertices[0].shape[1] == 2:  # west and east, south and north
            vertices = [vertices[0][:, [0, 1, 1, 0]], vertices[1][:, [0, 0, 1, 1]]]
        corners = np.array(places_in(vertices, quantities, period))
        for k in range(1, corners.shape[2]):  # a pentagon among hexagons ends with a gap
            np.copyto(corners[..., k], corners[..., k - 1], where=np.isnan(corners[..., k]))
    elif side := labels[pair.x].attrs.get(healpix.SIDE):
        corners = healpix.corners(x, y, int(side))
    cells: Any = CellList(np.asarray(x), np.asarray(y), period, corners)
    grid: Any = ListedGrid.of(system, cells, {ROW: 1, dim: len(x)}, labels)
    return grid
