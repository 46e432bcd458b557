"""The grids and swaths of an HDF-EOS file, with coordinates."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from geokernels._arrays.decoding import decoded
from geokernels._arrays.georeference import role_of
from geokernels._errors import InputError
from geokernels._labels import hdf_eos
from geokernels._planning.system import system
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.coordinate_pairs import lonlat_pairs
from geokernels._raster.grids.grid import Grid

Groups = dict[str, xr.Dataset]


def with_coordinates(groups: Groups) -> Groups:
    """Without the description of the old grids."""
    about = groups.get(hdf_eos.STRUCTURE, xr.Dataset())
    if not (names := [name for name in about if str(name).startswith("StructMetadata")]):
        return groups
    text = "".join(str(about[name].values.astype(str).item()) for name in names)
    dimensions = hdf_eos.field_dimensions(text)
    placed = groups | {hdf_eos.STRUCTURE: about.drop_vars(names)}
    grids = {grid.name: grid for grid in hdf_eos.grids(text)}
    for path, group in groups.items():
        if not (found := re.fullmatch(r"/HDFEOS/(GRIDS|SWATHS)/([^/]+)/[^/]+", path)):
            continue
        fields = {name: each.to_base_variable() for name, each in group.variables.items()}
        for name, field in fields.items():
            if len(dims := dimensions.get((found[2], str(name)), ())) == field.ndim:
                field.dims = tuple(dims)
        placed[path] = group = xr.Dataset(fields, attrs=group.attrs)
        if found[1] == "GRIDS" and {"XDim", "YDim"} <= set(group.dims):
            placed[path] = _on_grid(group, grids[found[2]])
    for swath, maps in hdf_eos.dimension_maps(text).items():
        own = {path: g for path, g in placed.items() if path.startswith(f"/HDFEOS/SWATHS/{swath}/")}
        placed |= _by_resolution(own, maps, is_modis=swath.upper().startswith("MOD"))
    return placed


def _on_grid(group: xr.Dataset, stated: hdf_eos.EosGrid) -> xr.Dataset:
    name, crs, (rows, columns), (left, top, right, bottom) = stated
    if (shape := (group.sizes["YDim"], group.sizes["XDim"])) != stated.shape:
        raise InputError(f"the grid {name} has {shape} cells, but states {stated.shape}")
    x, y = Axis(left, (right - left) / columns, columns), Axis(top, (bottom - top) / rows, rows)
    old = [n for n, v in group.variables.items() if v.ndim and role_of(n, v)]
    return Grid(system(crs), x, y, ("YDim", "XDim")).label(group.drop_vars(old))


def _by_resolution(
    groups: Groups, maps: list[hdf_eos.DimensionMap], is_modis: bool
) -> Iterator[tuple[str, xr.Dataset]]:
    """Fields with more cells than the longitudes and latitudes get a group with their own."""
    located = [(group, pair) for group in groups.values() for pair in lonlat_pairs(group)]
    for places, (x, y, dims) in located[:1]:
        for path, group in groups.items():
            moved: dict[tuple[hdf_eos.DimensionMap, ...], list[str]] = {}
            for name, field in group.data_vars.items():
                used = tuple(m for m in maps if m.located in dims and m.data in field.dims)
                if used and len({*field.dims, *(m.located for m in used)} & set(dims)) == 2:
                    moved.setdefault(used, []).append(str(name))
            yield path, group.drop_vars([name for names in moved.values() for name in names])
            for number, (used, names) in enumerate(moved.items(), 1):
                lon, lat = (np.radians(decoded(places.variables[n]).astype(float)) for n in (x, y))
                parts: Any = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
                for each in used:
                    by_scans, size = is_modis and each.located == dims[0], group.sizes[each.data]
                    parts = [_interpolated(part, each, size, by_scans) for part in parts]
                lon = np.degrees(np.arctan2(parts[1], parts[0]))
                lat = np.degrees(np.arctan2(parts[2], np.hypot(*parts[:2])))
                lon.attrs, lat.attrs = {"units": "degrees_east"}, {"units": "degrees_north"}
                yield f"{path} {number}", group[names].assign_coords({x: lon, y: lat})


def _interpolated(
    values: xr.Variable, by: hdf_eos.DimensionMap, size: int, by_scans: bool
) -> xr.Variable:
    """MODIS's scans overlap, so each keeps to its own rows: two of 5 km, or ten of 1 km."""
    cells, count = np.arange(size), values.sizes[by.located]
    places = (cells - by.offset) / by.step if by.step > 0 else -by.offset - by.step * cells
    first, last = np.zeros(size, int), np.full(size, count - 1)
    if by_scans and by.step > 0:
        rows, places = 2 if by.step == 5 else 10, (cells + 0.5) / by.step - 0.5
        first = cells // (rows * by.step) * rows
        last = np.minimum(first + rows - 1, last)
    before = xr.Variable(by.data, np.clip(np.floor(places).astype(int), first, last - 1))
    low, high = (values.isel({by.located: before + k}) for k in (0, 1))
    return low + (high - low) * (places - before)
