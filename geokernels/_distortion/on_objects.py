"""Distortion at a labelled object's own cells or points."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from geokernels._arrays import georeference
from geokernels._arrays.libraries import is_dataset, xr
from geokernels._distortion.at_points import (
    CELL_AREA,
    FIELDS,
    FieldNames,
    field_function,
    field_names,
)
from geokernels._distortion.ground import Geoid, Ground, datum_of, flat, ground_of
from geokernels._distortion.map_model import MapLike, MapModel, map_model
from geokernels._distortion.on_grids import (
    areas_at_height,
    attributes_of,
    blocks_of,
    cell_areas,
    locate,
)
from geokernels._errors import CRSError, InputError
from geokernels._messages import Cure
from geokernels._planning.system import System, geographic_base, is_same
from geokernels._points.ellipsoid.figure import spheroid_of
from geokernels._points.to_crs import bare, chunks_of
from geokernels._points.transformer import lenient_transformer
from geokernels._raster.grids.cell_list import ListedGrid
from geokernels._raster.grids.layout import layout_of
from geokernels._raster.grids.list_conventions import in_cf_terms
from geokernels._raster.grids.reading import grid_of
from geokernels._raster.limits import check_size

Chunks = dict[Hashable, Any]


def distortion_at(
    obj: xr.DataArray | xr.Dataset,
    fields: FieldNames,
    crs: MapLike | None = None,
    height: Any = None,
    geoid: Geoid | None = None,
    errors: str = "nan",
    threads: int | None = None,
) -> xr.Dataset:
    obj = in_cf_terms(obj)
    names, source = field_names(fields, on_grid=True), georeference.require_system(obj)
    ground = ground_of(_named(obj, height) if isinstance(height, str) else height, geoid)
    chunks, plain = chunks_of(obj), tuple(name for name in names if name in FIELDS)
    model = map_model(crs) if crs is not None else _own_model(source) if plain else None
    found: dict[Hashable, Any] = {}
    if plain or ground:
        datum = datum_of(model, source) if crs is not None and model else geographic_base(source)
        heights = _heights_by_cell(ground, obj, source, chunks, threads) if ground else None
        if heights is not None:
            chunks = {**heights.chunksizes, **chunks}
        point = _lonlat(obj, source, datum, chunks, threads)
    if ground:
        if heights is None:
            heights = _heights_at(ground, obj, datum, point, threads)
        point += (ground.ellipsoidal(point[0], point[1], heights, threads),)
    if model and plain:
        function = field_function(model, plain, on_ground=bool(ground))
        found = dict(zip(plain, function(*point, errors=errors, threads=threads), strict=True))
    if CELL_AREA.name in names:
        grid = layout_of(obj).grid
        if isinstance(grid, ListedGrid) and grid.cells.corners is None:
            raise InputError(
                "these are points, not the axes of a grid: without bounds they have no cell_area"
            )
        check_size(grid, 24, lazy=bool(chunks))
        owner = source if source.is_angular else map_model(source)
        blocks = blocks_of(grid, chunks or None)
        areas = xr.DataArray(cell_areas(owner, grid, blocks, threads, obj), dims=grid.dims)
        areas = areas[0] if isinstance(grid, ListedGrid) else areas
        found[CELL_AREA.name] = (
            areas_at_height(areas, spheroid_of(flat(source)), point, threads) if ground else areas
        )
    variables = {
        name: xr.Variable(
            found[name].dims, found[name].data, attributes_of(name, model, bool(ground))
        )
        for name in names
    }
    dims = {dim for variable in variables.values() for dim in variable.dims}
    unrelated = [name for name, c in obj.coords.variables.items() if not set(c.dims) <= dims]
    result = xr.Dataset(variables, obj.drop_vars(unrelated).coords)
    return georeference.with_system(result, source, georeference.read_geotransform(obj))


def _named(obj: xr.DataArray | xr.Dataset, name: str) -> xr.DataArray:
    if not is_dataset(obj) and name == obj.name:
        return obj
    if name not in (known := georeference.variables_of(obj)):
        raise InputError(
            f"height names {name!r:.60}, but the data has {', '.join(map(str, known))}"
        )
    source, stored = georeference.require_system(obj), georeference.read_geotransform(obj)
    return georeference.with_system(obj[name], source, stored)


def _own_model(source: System) -> MapModel:
    if source.is_angular:
        raise CRSError(
            f"the data is in {source.name!r}, a geographic CRS, and only a map has distortion",
            Cure(
                ": name a projected one with {crs}, or use {fields} for the cells' areas",
                fields="cell_area",
            ),
        )
    return map_model(source)


def _lonlat(
    obj: xr.DataArray | xr.Dataset,
    source: System,
    datum: System,
    chunks: Chunks,
    threads: int | None,
) -> Any:
    """From x and y; from its own longitudes and latitudes where an object has nothing else."""

    def read(frame: System) -> list[xr.DataArray]:
        arrays = (bare(obj[georeference.find_coordinate(obj, frame, axis)]) for axis in "xy")
        return [
            array.chunk({dim: chunks[dim] for dim in array.dims if dim in chunks})
            if chunks
            else array
            for array in arrays
        ]

    point: Any
    if source.kind == "geocentric":
        raise CRSError("geocentric coordinates need their z: use .gk.to_crs(4979)")
    try:
        frame, point = flat(source), read(source)
    except InputError as error:
        try:
            frame, point = geographic_base(source), read(geographic_base(source))
        except InputError:
            raise error from None
    if frame.kind == "projected":
        frame, point = geographic_base(source), locate(map_model(source))(*point, threads=threads)
    if not is_same(frame, datum):
        point = lenient_transformer(frame, datum).forward(*map(bare, point), threads=threads)
    return tuple(map(bare, point))


def _heights_by_cell(
    ground: Ground,
    obj: xr.DataArray | xr.Dataset,
    source: System,
    chunks: Chunks,
    threads: int | None,
) -> xr.DataArray | None:
    """Those of a DEM, if the object is a raster."""
    if ground.grid is None:
        return None
    if ground.shares_cells_with(obj):
        single = [d for d, size in ground.height.sizes.items() if size == 1 and d not in obj.dims]
        return bare(ground.height.squeeze(single))
    try:
        grid = replace(grid_of(obj, source), system=flat(source))
    except InputError:
        return None
    assert ground.dem is not None
    sizes = [chunks[dim][0] if dim in chunks else obj.sizes[dim] for dim in grid.dims]
    values = ground.dem.on_grid(grid, (sizes[0], sizes[1]) if chunks else None, threads)
    return xr.DataArray(values, dims=grid.dims)


def _heights_at(
    ground: Ground, obj: xr.DataArray | xr.Dataset, datum: System, lonlat: Any, threads: int | None
) -> xr.DataArray:
    if ground.dem is not None:
        return ground.dem.at_points(datum, lonlat[0], lonlat[1], threads)
    # A bare array of heights is laid out as the object's own values are.
    placed = dict.fromkeys((*lonlat[1].dims, *lonlat[0].dims))
    arrays = obj.data_vars.values() if is_dataset(obj) else [obj]
    order = next((each.dims for each in arrays if set(placed) <= set(each.dims)), placed)
    return ground.fitted_to(tuple(dim for dim in order if dim in placed), obj)
