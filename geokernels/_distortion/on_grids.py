"""Distortion over a grid."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geokernels._arrays import georeference
from geokernels._arrays.adapter import ArrayFunction
from geokernels._arrays.libraries import is_labelled, is_lazy, xr
from geokernels._arrays.pointwise import pointwise
from geokernels._arrays.quantity import HEIGHT, LATITUDE, LONGITUDE, Quantity, coordinates_of
from geokernels._arrays.values import read_values
from geokernels._distortion.at_points import (
    CELL_AREA,
    FIELDS,
    RELATIVE_TO,
    FieldNames,
    field_function,
    field_names,
    provenance,
)
from geokernels._distortion.cell_area import cell_area_runner
from geokernels._distortion.elevation import area_on_ground
from geokernels._distortion.ground import Geoid, Ground, flat, ground_of, is_reachable
from geokernels._distortion.map_extent import default_bounds, grid_covering, grid_over
from geokernels._distortion.map_model import MapLike, MapModel, map_model
from geokernels._docstrings import documented
from geokernels._errors import CRSError, InputError
from geokernels._extras import require
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._labels.coordinates import bounds_name
from geokernels._planning.system import System, is_same
from geokernels._points.to_crs import chunks_of
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.grid import Grid, period_of
from geokernels._raster.grids.reading import grid_of
from geokernels._raster.grids.sphere import polygon_areas
from geokernels._raster.grids.world_width import within_one_turn
from geokernels._raster.limits import check_chunk_count, check_size
from geokernels._types import Chunks, Extent

_CELLS = 500
_CHUNK = 1024
_CELL = [Quantity(name, None) for name in ("x", "y", "width", "height")]


@documented
def distortion_map(
    crs: MapLike,
    *,
    bounds: Extent | None = None,
    resolution: float | tuple[float, float] | None = None,
    shape: tuple[int, int] | None = None,
    like: xr.DataArray | xr.Dataset | None = None,
    height: ArrayLike | xr.DataArray | xr.Dataset | None = None,
    geoid: Geoid | None = None,
    fields: FieldNames = None,
    chunks: Chunks | None = None,
    threads: int | None = None,
) -> xr.Dataset:
    """The fields of `distortion` at the centres of a grid's cells.

    The grid is that of `like`, or else north-up.

    Parameters
    ----------
    crs : CRS or Projection
        A projected CRS, or a map of your own.
    bounds : sequence of float, optional
        West, south, east and north in the CRS's coordinates. By default, those of a DEM, or
        else the CRS's area of use.
    resolution : float or pair of float, optional
        The size of a cell in the CRS's unit.
    shape : pair of int, optional
        Rows and columns. With neither this nor `resolution`, the longer side has 500 cells; a
        DEM that gives the bounds also gives its resolution.
    like : DataArray or Dataset, optional
        A raster whose grid to use, in place of `bounds`, `resolution` and `shape`.
    height : float, array or DataArray, optional
        Metres above the ellipsoid, for scales against the ground: one for all cells, one per
        cell, or a DEM in any CRS, which is resampled bilinearly.
    fields : str or sequence of str, optional
        Those of `distortion`, and `cell_area`: each cell's area in m², on the ellipsoid or at its
        height.
    chunks : int, tuple, dict or "auto", optional
        Dask's chunks. These, or a chunked `like` or `height`, make the result lazy.

    Returns
    -------
    Dataset
        A georeferenced variable per field; NaN off the Earth.
    """
    names = field_names(fields, on_grid=True)
    model, ground = map_model(crs), ground_of(height, geoid)
    dem = ground.dem if ground else None
    if like is not None:
        if not (bounds is None and resolution is None and shape is None):
            raise InputError("like fixes the grid: leave out bounds, resolution and shape")
        grid = _template_grid(like, model)
        chunks = chunks if chunks is not None else chunks_of(like) or None
    elif dem is not None and bounds is None:
        grid = grid_covering(dem, model, resolution, shape)
    elif resolution is None and shape is None:
        grid = grid_over(model, default_bounds(model) if bounds is None else bounds, _CELLS)
    else:
        box = default_bounds(model) if bounds is None else bounds
        grid = Grid.from_bounds(model.system, box, resolution=resolution, shape=shape)
    return fields_on_grid(model, grid, names, ground, chunks, threads)


def fields_on_grid(
    model: MapModel,
    grid: Grid,
    names: tuple[str, ...],
    ground: Ground | None,
    chunks: Any = None,
    threads: int | None = None,
) -> xr.Dataset:
    if chunks is None and ground is not None and is_lazy(lazy := _bare_heights(ground)):
        same_cells = ground.dem is not None and ground.dem.lies_on(grid)
        chunks = lazy.chunks if same_cells else (_CHUNK, _CHUNK)
    check_size(grid, 8 * (len(names) + 2 + bool(ground)), lazy=chunks is not None)
    blocks = blocks_of(grid, chunks)
    plain, found = tuple(name for name in names if name in FIELDS), {}
    if plain or ground:
        point = locate(model)(
            *_row_and_column(grid.x.centres(), grid.y.centres(), blocks), threads=threads
        )
    if ground:
        point += (_heights(ground, model, grid, point, blocks, threads),)
    if plain:
        function = field_function(model, plain, on_ground=bool(ground))
        found = dict(zip(plain, function(*point, threads=threads), strict=True))
    if CELL_AREA.name in names:
        areas = cell_areas(model, grid, blocks, threads)
        found[CELL_AREA.name] = (
            areas_at_height(areas, model.plane.spheroid, point, threads) if ground else areas
        )
    variables = {n: (grid.dims, found[n], attributes_of(n, model, bool(ground))) for n in names}
    return grid.label(xr.Dataset(variables))


def attributes_of(name: str, model: MapModel | None, on_ground: bool) -> dict[str, str]:
    if name == CELL_AREA.name:
        lifted = {"long_name": "area of the cell at its height", RELATIVE_TO: "ground"}
        return CELL_AREA.attributes | (lifted if on_ground else {})
    assert model is not None
    return FIELDS[name].attributes | provenance(model, on_ground=on_ground)


def _bare_heights(ground: Ground) -> Any:
    height = ground.dem.heights if ground.dem else ground.height
    return height.data if is_labelled(height) else height


def _heights(
    ground: Ground, model: MapModel, grid: Grid, lonlat: Any, blocks: Any, threads: int | None
) -> Any:
    """Ellipsoidal, as an array that broadcasts to the grid."""
    lon, lat = lonlat
    if (dem := ground.dem) is None:
        fitted = ground.fitted_to(grid.dims, grid.label(xr.Dataset())).variable
        if extra := [str(dim) for dim in fitted.dims if dim not in grid.dims]:
            raise InputError(f"height has several layers along {', '.join(extra)}: select one")
        values = fitted.set_dims(grid.dims).data
    elif not (dem.lies_on(grid) or is_reachable(model, dem.grid.system)):
        return ground.at_points(model, lon, lat, threads)
    else:
        values = dem.on_grid(
            replace(grid, system=flat(grid.system)),
            blocks and (blocks[0][0], blocks[1][0]),
            threads,
        )
    if blocks is not None and values.shape == grid.shape:
        values = require("dask.array", "dask").asarray(values).rechunk(blocks)
    return ground.ellipsoidal(lon, lat, values, threads)


def _template_grid(like: Any, model: MapModel) -> Grid:
    if is_labelled(like):
        label = georeference.read_system(like)
        if label is not None and not is_same(label, model.system):
            raise CRSError(
                f"like is labelled as {label.name!r}, not as {model.name!r}: use gk.distortion at "
                "its longitudes and latitudes, or correct the label with .gk.assign_crs(crs)"
            )
    return grid_of(like, model.system)


def locate(model: MapModel) -> ArrayFunction:
    return ArrayFunction(model.inverse, coordinates_of(model.system)[:2], [LONGITUDE, LATITUDE])


def _row_and_column(x: np.ndarray, y: np.ndarray, blocks: Any) -> tuple[Any, Any]:
    if blocks is None:
        return x[None, :], y[:, None]
    lazy = require("dask.array", "dask").from_array
    return lazy(x[None, :], (1, blocks[1])), lazy(y[:, None], (blocks[0], 1))


def cell_areas(
    source: MapModel | System,
    grid: Grid,
    blocks: Any,
    threads: int | None,
    owner: xr.DataArray | xr.Dataset | None = None,
) -> Any:
    """On the ellipsoid. `source` is a map model or a geographic system."""
    if isinstance(grid, CurvilinearGrid):
        return polygon_areas(grid)
    columns, rows = _cells(grid, owner)
    middles = _row_and_column(columns.mean(axis=1), rows.mean(axis=1), blocks)
    sides = np.ptp(columns, axis=1), np.ptp(rows, axis=1)
    runner = cell_area_runner(source, max(side.max() for side in sides))
    area = ArrayFunction(runner, _CELL, [CELL_AREA])
    return area(*middles, *_row_and_column(*sides, blocks), threads=threads)[0]


def areas_at_height(areas: Any, shape: Spheroid, point: Any, threads: int | None) -> Any:
    """Areas on the ellipsoid, brought to the height of a longitude, latitude and height."""
    takes = LONGITUDE, LATITUDE, HEIGHT, CELL_AREA
    function = pointwise(area_on_ground, shape, takes=takes, gives=(CELL_AREA,))
    return function(*point, areas, threads=threads)[0]


def blocks_of(grid: Grid, chunks: Any) -> Any:
    """The sizes of the chunks along y and x, from any of the ways to give them."""
    if chunks is None:
        return None
    normalize = require("dask.array.core", "dask").normalize_chunks
    given = chunks
    if isinstance(chunks, dict):
        if chunks and not any(dim in chunks for dim in grid.dims):
            raise InputError(f"chunks must name the grid's dimensions, {grid.dims}; got {chunks}")
        given = tuple(chunks.get(dim, -1) for dim in grid.dims)
    try:
        blocks = normalize("auto" if given is True else given, grid.shape, dtype=np.float64)
        if min(min(sizes) for sizes in blocks) < 1:
            raise ValueError
    except (TypeError, ValueError, ArithmeticError, IndexError):
        raise InputError(
            f'chunks must be a size, (rows, columns), a dict or "auto"; got {chunks!r:.60}'
        ) from None
    check_chunk_count(grid, len(blocks[0]) * len(blocks[1]))
    return blocks


def _cells(grid: Grid, owner: xr.DataArray | xr.Dataset | None) -> tuple[np.ndarray, np.ndarray]:
    """Both edges of each column and each row: CF's cell bounds where the data has them."""
    variables = georeference.variables_of(owner) if owner is not None else {}
    labels = {label.dims[0]: label for label in (grid.labels or {}).values()}

    def edges(axis: Axis, dim: Hashable, quantity: Quantity) -> np.ndarray:
        label = labels.get(dim)
        name = label is not None and bounds_name(label)
        if label is not None and name in variables and variables[name].shape == (axis.size, 2):
            ends, scale = read_values(variables[name], quantity, label.attrs.get("units"))
            return np.asarray(ends, np.float64) * scale
        return np.stack([axis.edges()[:-1], axis.edges()[1:]], axis=1)

    x, y, _ = coordinates_of(grid.system)
    columns, rows = (
        edges(within_one_turn(grid).x, grid.dims[1], x),
        edges(grid.y_to_poles, grid.dims[0], y),
    )
    if period := period_of(grid.system):
        rows = np.clip(rows, -period / 4, period / 4)
        columns = np.unwrap(columns, period=period) if grid.x.size > 1 else columns
    return columns, rows
