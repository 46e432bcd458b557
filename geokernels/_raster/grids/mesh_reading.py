"""The grid that a pair of 2-D coordinates gives: by the quickest description that fits it."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress

import numpy as np

from geokernels._arrays import georeference
from geokernels._arrays.decoding import decoded
from geokernels._arrays.libraries import xr
from geokernels._arrays.quantity import Quantity, coordinates_of
from geokernels._arrays.values import in_unit
from geokernels._errors import InputError
from geokernels._labels.coordinates import bounds_name
from geokernels._labels.gaps import is_packed
from geokernels._limits import LARGEST_COORDINATE, LARGEST_TABLE
from geokernels._messages import Cure
from geokernels._planning.system import System
from geokernels._raster.grids.affine import AffineCells, GeoTransform
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.axis_gaps import has_holes
from geokernels._raster.grids.cell_edges import corner_offset, shared_corners
from geokernels._raster.grids.coordinate_pairs import CoordinatePair
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.grid import Grid, period_of
from geokernels._raster.grids.mesh import CORNERS, Mesh
from geokernels._raster.grids.mesh.links import FOLDED, QUAD
from geokernels._raster.grids.mesh.overlaps import seams_of

_REGULAR = 1e-3
"""Of a cell: coordinates this close to a regular or affine grid are one."""


def grid_of_pair(
    obj: xr.DataArray | xr.Dataset, pair: CoordinatePair, system: System, by_edges: bool
) -> Grid:
    """With `by_edges`, the cells' stated corners place them, if there are any."""
    variables, period = georeference.variables_of(obj), period_of(system)
    if variables[pair.x].size > LARGEST_TABLE // 2:
        raise InputError(f"{pair.x} has over 2^30 cells: reproject it in parts, or with gk.mosaic")
    labels = {name: _plane(variables[name], name, pair.dims) for name in pair[:2]}
    quantities = [
        q._replace(name=str(n)) for n, q in zip(labels, coordinates_of(system), strict=False)
    ]
    x, y = places_in(list(labels.values()), quantities, period)
    sizes = dict(labels[pair.x].sizes)
    stated = [variables.get(bounds_name(variables[name])) for name in labels]
    if by_edges and all(each is not None and each.shape[-1:] == (4,) for each in stated):
        vertices = [
            _plane(each, name, (*pair.dims, each.dims[-1]))
            for name, each in zip(labels, stated, strict=True)
            if each is not None
        ]
        for each, label in zip(vertices, labels.values(), strict=True):
            each.attrs = {"units": label.attrs.get("units")} | each.attrs
        if corners := shared_corners(places_in(vertices, quantities, period), period, str(pair.x)):
            mesh = _checked(Mesh(*corners, period, CORNERS), pair)
            return CurvilinearGrid.of(system, mesh, sizes, labels)
    x, y = _centres(x, y, labels, period)
    for order in (1, -1):
        if axes := _axes(x, y, period) if order > 0 else _axes(x.T, y.T, period):
            down, across = pair.dims[::order]
            return Grid(system, *axes, (down, across), labels)
    if transform := _affine(x, y):
        return CurvilinearGrid.of(system, AffineCells(transform, x.shape, period), sizes, labels)
    mesh = _checked(Mesh(x, y, period), pair)
    if _scans_are_columns(mesh):
        mesh, sizes = Mesh(x.T, y.T, period), dict(reversed(sizes.items()))
    return CurvilinearGrid.of(system, mesh, sizes, labels)


def _plane(variable: xr.Variable, name: Hashable, dims: tuple[Hashable, ...]) -> xr.Variable:
    """In memory, and without a dimension along which it only repeats, as WRF's do in time."""
    variable = variable.to_base_variable()
    others = [dim for dim in variable.dims if dim not in dims]
    first = variable.isel(dict.fromkeys(others, 0)).compute()
    for dim in (dim for dim in others if variable.sizes[dim] > 1):
        for start in range(0, variable.sizes[dim], step := (1 << 22) // first.size + 1):
            if not variable.isel({dim: slice(start, start + step)}).broadcast_equals(first):
                raise InputError(
                    f"{name} changes along {dim}, so each step has a grid of its own: reproject "
                    f"them one by one, with .isel({{{dim!r}: step}})",
                    Cure(" and one {like}"),
                )
    first = first.transpose(*dims)
    if str(first.attrs.get("units")).lower() in ("degrees longitude", "degrees latitude"):  # WPS
        first.attrs = first.attrs | {"units": "degrees"}
    return first


def places_in(
    variables: list[xr.Variable], quantities: list[Quantity], period: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """In the CRS's unit. A fill that is not declared, such as -999, is no place either."""
    x, y = (
        np.ma.filled(in_unit(decoded(each) if is_packed(each.attrs) else each, q), np.nan)
        for each, q in zip(variables, quantities, strict=True)
    )
    most = (2 * period, period / 4 * (1 + 1e-6)) if period else (LARGEST_COORDINATE,) * 2
    if all(-limit <= v.min() and v.max() <= limit for v, limit in zip((x, y), most, strict=True)):
        return x, y
    placed = (np.abs(x) <= most[0]) & (np.abs(y) <= most[1])
    if period and ((np.abs(y) <= period) & (np.abs(x) <= period / 4) & ~placed).mean() > 0.1:
        raise InputError(
            f"{quantities[1].name} lies beyond the poles", Cure(": are {x} and {y} swapped?")
        )
    return np.where(placed, x, np.nan), np.where(placed, y, np.nan)


def _centres(
    x: np.ndarray, y: np.ndarray, labels: dict[Hashable, xr.Variable], period: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """Of coordinates that say that they give a corner of each cell."""
    shifts = [corner_offset(*each, axis) for each, axis in zip(labels.items(), "xy", strict=True)]
    if not any(shifts):
        return x, y
    mesh, (rows, columns) = Mesh(x, y, period), np.indices(x.shape) + 0.5
    for values, shift in zip((x, y), shifts, strict=True):
        steps = [np.nanmedian(np.diff(values, axis=axis)) for axis in (0, 1)]
        axis = int(np.argmax(np.abs(steps)))
        (rows, columns)[axis][...] += shift * np.sign(steps[axis])
    x, y = mesh.place(columns, rows)
    return x, y


def _axes(x: np.ndarray, y: np.ndarray, period: float | None) -> tuple[Axis, Axis] | None:
    """If x is the same in every row, and y in every column."""
    lines = x[0], y[:, 0]
    slack = [_REGULAR * np.abs(np.diff(line)).min() for line in lines]
    for some in (np.s_[:: len(x) - 1, :: x.shape[1] - 1], np.s_[:, :]):
        across, down = x[some] - lines[0][some[1]], y[some] - lines[1][some[0], None]
        if not (np.abs(across).max() <= slack[0] and np.abs(down).max() <= slack[1]):
            return None
    with suppress(InputError):
        axes = Axis.from_centres(lines[0], "x", period=period), Axis.from_centres(lines[1], "y")
        return None if has_holes(*axes) else axes
    return None


def _affine(x: np.ndarray, y: np.ndarray) -> GeoTransform | None:
    rows, columns = (np.arange(size) + 0.5 for size in x.shape)
    some = tuple(slice(None, None, -(-size // 16)) for size in x.shape)
    if not np.isfinite(x[some] + y[some]).all():
        return None
    sample = *np.meshgrid(columns[some[1]], rows[some[0]]), *(v[some].astype(float) for v in (x, y))
    transform = GeoTransform.fitted(*sample)
    if not transform.misses_by(*sample) < _REGULAR:
        return None
    fits = (
        transform.misses_by(columns, row, x[j].astype(float), y[j].astype(float)) < _REGULAR
        for j, row in enumerate(rows)
    )
    return transform if all(fits) else None


def _checked(mesh: Mesh, pair: CoordinatePair) -> Mesh:
    if not mesh.nodes.is_whole.any():
        raise InputError(f"{pair.x} and {pair.y} place no cell: they are all gaps, or in a line")
    if 2 * np.count_nonzero(mesh.links.flags & FOLDED) > np.count_nonzero(mesh.nodes.is_whole):
        raise InputError(
            f"{pair.x} and {pair.y} fold back on themselves, so their rows and columns are no "
            f"grid: list the cells, with .stack(cell={pair.dims}, create_index=False)"
        )
    return mesh


def _scans_are_columns(mesh: Mesh) -> bool:
    is_whole = (mesh.links.flags & QUAD) > 0
    if np.count_nonzero(is_whole) > 0.995 * is_whole[1:, 1:].size:
        return False
    down = seams_of(mesh.points, is_whole)[0].size
    return seams_of(mesh.points.transpose(0, 2, 1), is_whole.T)[0].size > 2 * down + 10
