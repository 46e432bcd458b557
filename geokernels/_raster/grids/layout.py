"""The grids of a labelled object, of whatever kind, and which variable lies on which."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from geokernels._arrays import georeference, grid_mappings
from geokernels._arrays.libraries import xr
from geokernels._errors import CRSError, InputError, UnsupportedError, warn
from geokernels._extras import require
from geokernels._labels.coordinates import compass_role, is_wrf_longitude
from geokernels._messages import Cure
from geokernels._planning.system import System, geographic_base, system
from geokernels._raster.grids.affine import AffineCells, GeoTransform
from geokernels._raster.grids.control_points import cells_of_control_points
from geokernels._raster.grids.coordinate_pairs import (
    CoordinatePair,
    lonlat_pairs,
    pair_for,
    pair_of,
)
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.grid import Grid, check_flat, period_of
from geokernels._raster.grids.list_reading import grid_of_list, listed_pairs, own_listed_pair
from geokernels._raster.grids.mesh_reading import grid_of_pair
from geokernels._raster.grids.reading import grid_of, stored_transform
from geokernels._raster.grids.unlabelled import has_lonlat_axes, unlabelled_grid

_Labelled: TypeAlias = "xr.DataArray | xr.Dataset"
_UNPLACED = GeoTransform(0.0, 1.0, 0.0, 0.0, 0.0, 1.0)
RPC_ADVICE = (
    "has only RPCs (rational polynomial coefficients), which place a cell only together with its "
    "height: orthorectify it first, as with gdalwarp -rpc"
)


class Layout(NamedTuple):
    grid: Grid
    """That of most variables."""
    staggered: dict[Hashable, Grid]
    """For the variables that lie on another."""
    positions: frozenset[Hashable] = frozenset()
    """The coordinates that are no axes."""


def layout_of(
    obj: _Labelled,
    stated: System | None = None,
    names: tuple[Hashable | None, Hashable | None] = (None, None),
    by_edges: bool = True,
) -> Layout:
    """`stated` replaces the label. `names` are the user's for x and y."""
    label = stated or georeference.read_system(obj)
    if label:
        check_flat(label)
    if names != (None, None):
        return _by_names(obj, label, names, by_edges)
    pairs = lonlat_pairs(obj)
    if not pairs:
        _refuse_rpcs(obj)
    if grid := _by_mapping(obj, label, bool(pairs)):
        return Layout(grid, {})
    if label is None and pairs:
        return _by_pairs(obj, pairs, system(4326), by_edges)
    if label is None and has_lonlat_axes(obj) and not listed_pairs(obj):
        return Layout(unlabelled_grid(obj), {})
    if label is None and (listed := listed_pairs(obj)):
        return _by_pairs(obj, listed, system(4326), by_edges)
    chosen = stated or georeference.require_system(obj)
    try:
        grid = grid_of(obj, chosen)
    except InputError:
        if own := _own_pair(obj, chosen):
            return _by_pairs(obj, [own], chosen, by_edges)
        if not pairs and not chosen.is_angular and (own := own_listed_pair(obj, chosen)):
            return _by_pairs(obj, [own], chosen, by_edges)
        if not (pairs := pairs or listed_pairs(obj)):
            if own := own_listed_pair(obj, chosen):
                return _by_pairs(obj, [own], chosen, by_edges)
            raise
        return _by_pairs(obj, pairs, _of_lonlat(chosen), by_edges)
    counts_cells = grid.labels and all(map(_counts_cells, grid.labels.items()))
    is_no_angle = max(map(abs, grid.y.limits)) > (period_of(chosen) or np.inf) / 2
    if (counts_cells or is_no_angle) and any(set(pair.dims) == set(grid.dims) for pair in pairs):
        return _by_pairs(obj, pairs, _of_lonlat(chosen), by_edges)
    return Layout(grid, {})


def is_position(name: Hashable, variable: xr.Variable) -> bool:
    return bool(georeference.role_of(name, variable) or compass_role(name, variable))


def _of_lonlat(label: System | None) -> System:
    if label is None:
        return system(4326)
    is_plain = label.kind == "geographic" and not (label.latitude_first or label.counts_west)
    return label if is_plain else geographic_base(label)


def _counts_cells(named: tuple[Hashable, xr.Variable]) -> bool:
    values = named[1].values
    return values[0] in (0, 0.5, 1) and bool((np.diff(values) == 1).all())


def _by_names(
    obj: _Labelled, label: System | None, names: tuple[Any, Any], by_edges: bool
) -> Layout:
    variables = georeference.variables_of(obj)
    if None in names:
        raise InputError("name both coordinates", Cure(", with {x} and {y}"))
    x, y = (
        georeference.find_coordinate(obj, label or system(4326), axis, name)
        for axis, name in zip("xy", names, strict=True)
    )
    is_listed = variables[x].ndim == 1 and variables[x].dims == variables[y].dims
    if variables[x].ndim < 2 and variables[y].ndim < 2 and not is_listed:
        return Layout(grid_of(obj, label, (x, y)), {})
    roles = compass_role(x, variables[x]), compass_role(y, variables[y])
    if roles == ("y", "x"):
        raise InputError(f"{x} is a latitude and {y} a longitude", Cure(": exchange {x} and {y}"))
    is_angle = str(variables[x].attrs.get("units")).lower().startswith(("deg", "rad"))
    pair = CoordinatePair(x, y, variables[x].dims) if is_listed else pair_of(variables, x, y)
    if label and not roles[0] and (label.is_angular or not is_angle):
        return _by_pairs(obj, [pair], label, by_edges)
    if label is None and not (roles[0] or is_angle) and abs(variables[y]).median() > 90:
        raise CRSError(f"{x} and {y} are no degrees: state their CRS with .gk.assign_crs(crs)")
    return _by_pairs(obj, [pair], _of_lonlat(label), by_edges)


def _own_pair(obj: _Labelled, label: System) -> CoordinatePair | None:
    """2-D coordinates in a projected or rotated CRS, or those that rioxarray gives a rotated
    raster."""
    variables = georeference.variables_of(obj)
    try:
        x, y = (georeference.find_coordinate(obj, label, axis) for axis in "xy")
    except InputError:
        x, y = "xc", "yc"
    if x not in variables or y not in variables or min(variables[x].ndim, variables[y].ndim) < 2:
        return None
    return None if compass_role(x, variables[x]) else pair_of(variables, x, y)


def _by_pairs(
    obj: _Labelled, pairs: list[CoordinatePair], placed_in: System, by_edges: bool
) -> Layout:
    positions = frozenset(name for pair in pairs for name in pair[:2])
    data = {None: obj.variable} if isinstance(obj, xr.DataArray) else obj.data_vars.variables
    found = {n: pair_for(obj, v, pairs) for n, v in data.items() if n not in positions}
    used = [pair for pair in found.values() if pair] or pairs[:1]
    grids = {
        pair: grid_of_pair(obj, pair, placed_in, by_edges)
        if pair.dims[1:]
        else grid_of_list(obj, pair, placed_in)
        for pair in dict.fromkeys(used)
    }
    variables = georeference.variables_of(obj)
    is_wrf = all(is_wrf_longitude(pair.x) for pair in pairs)  # its mass points are the fewest
    main = max(grids, key=lambda pair: (-variables[pair.x].size * is_wrf, used.count(pair)))
    others = {name: grids[pair] for name, pair in found.items() if pair and pair != main}
    return Layout(grids[main], others, positions)


def _mapping_attribute(obj: _Labelled, key: str) -> Any:
    variables = georeference.variables_of(obj)
    names = [*grid_mappings.in_force(obj), *{grid_mappings.MAPPING} & set(variables)]
    return next((variables[n].attrs[key] for n in names if key in variables[n].attrs), None)


def _refuse_rpcs(obj: _Labelled) -> None:
    stored = stored_transform(obj)
    if stored not in (None, _UNPLACED) or _mapping_attribute(obj, "gcps") is not None:
        return
    has_rpcs = _mapping_attribute(obj, "rpcs") is not None
    if stored and "rasterio_dtype" in obj.encoding:  # rioxarray may leave them in the file
        with (
            suppress(OSError, KeyError),
            require("rasterio", "io").open(obj.encoding["source"]) as file,
        ):
            has_rpcs |= bool(file.tags(ns="RPC"))
    if has_rpcs:
        raise UnsupportedError(f"the raster {RPC_ADVICE}")


def _by_mapping(obj: _Labelled, label: System | None, has_lonlat: bool) -> Grid | None:
    """By control points or a rotated GeoTransform, if no coordinates overrule them."""
    stored, points = stored_transform(obj), _mapping_attribute(obj, "gcps")
    variables = georeference.variables_of(obj)
    if not {"x", "y"} <= set(obj.dims) or "xc" in variables or (has_lonlat and label is None):
        return None
    sizes: dict[Hashable, int] = {"y": obj.sizes["y"], "x": obj.sizes["x"]}
    shape = sizes["y"], sizes["x"]
    axes = {name: variables[name] for name in sizes if name in variables}
    if stored == _UNPLACED and points is None and not has_lonlat:
        if all(map(_counts_cells, axes.items())) and label is not None:
            raise InputError(
                "the raster has a CRS, but its cells have no place: its GeoTransform is GDAL's "
                "stand-in for none. Give it coordinates, with .assign_coords(x=..., y=...)"
            )
        return None
    if points is not None and stored in (None, _UNPLACED):
        if not all(map(_counts_cells, axes.items())):
            return None
        label = label or georeference.require_system(obj)
        cells = cells_of_control_points(points, shape, period_of(label))
        return CurvilinearGrid.of(label, cells, sizes, {}, points)
    if stored is None or not stored.is_rotated:
        return None
    label = label or georeference.require_system(obj)
    if axes and not (stored := _of_slice(stored, axes)):
        warn("the GeoTransform is rotated, but the coordinates x and y are not: they are used")
        return None
    return CurvilinearGrid.of(label, AffineCells(stored, shape, period_of(label)), sizes, {})


def _of_slice(whole: GeoTransform, axes: dict[Hashable, xr.Variable]) -> GeoTransform | None:
    """odc-geo gives a rotated raster coordinates that count its cells, and follow a slice."""
    if len(axes) < 2 or not all((axis.values % 1 == 0.5).all() for axis in axes.values()):
        return whole if all(map(_counts_cells, axes.items())) else None
    rows, columns = (axis.values.astype(float) for axis in axes.values())
    down, across = (float(v[1] - v[0]) if v.size > 1 else 1.0 for v in (rows, columns))
    x, y = whole.place(float(columns[0]) - across / 2, float(rows[0]) - down / 2)
    _, a, b, _, c, d = whole
    return GeoTransform(x, a * across, b * down, y, c * across, d * down)
