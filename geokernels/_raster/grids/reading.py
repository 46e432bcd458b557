"""Find the grid that a labelled object lies on."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from geokernels._arrays import georeference
from geokernels._arrays.libraries import is_labelled, xr
from geokernels._arrays.quantified import dequantified
from geokernels._arrays.quantity import Quantity, coordinates_of
from geokernels._errors import InputError
from geokernels._labels.coordinates import bounds_name
from geokernels._planning.system import System
from geokernels._raster.grids.affine import GeoTransform
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.cell_edges import corner_offset, shifted, with_bounds
from geokernels._raster.grids.grid import Grid, check_flat, period_of


def grid_of(
    obj: xr.DataArray | xr.Dataset, system: System | None = None, names: Sequence[Hashable] = ()
) -> Grid:
    """From the coordinates, as a stored GeoTransform goes stale. The default CRS is the label."""
    if not is_labelled(obj):
        raise InputError(f"a grid is read from a DataArray or Dataset, not {type(obj).__name__}")
    system = system or georeference.require_system(obj)
    check_flat(system)
    obj = dequantified(obj)  # type: ignore[type-var]
    variables, stored = georeference.variables_of(obj), stored_transform(obj)
    if stored and not (names or stored.is_rotated) and {"x", "y"} <= set(obj.dims) - set(variables):
        x, y = (
            Axis(stored.x_origin, stored.x_per_column, obj.sizes["x"]),
            Axis(stored.y_origin, stored.y_per_row, obj.sizes["y"]),
        )
        return Grid(system, x, y)
    return grid_on_axes(variables, _axis_names(obj, system, names), system, stored)


def grid_on_axes(
    variables: Mapping[Hashable, xr.Variable],
    names: Sequence[Hashable],
    system: System,
    stored: GeoTransform | None,
) -> Grid:
    """`names` are those of x and y."""
    starts = (stored[:2], stored[3::2]) if stored else ((0.0, None),) * 2
    x, y = (
        _axis(variables, name, quantity, *start, period_of(system))
        for name, quantity, start in zip(names, coordinates_of(system), starts, strict=False)
    )
    labels = {name: variables[name] for name in names[::-1]}
    return Grid(system, x, y, (labels[names[1]].dims[0], labels[names[0]].dims[0]), labels)


def _axis_names(
    obj: xr.DataArray | xr.Dataset, system: System, given: Sequence[Hashable]
) -> list[Hashable]:
    variables = georeference.variables_of(obj)
    # GOES files give the centre of the image the same standard names as its axes.
    roles = {name: georeference.role_of(name, variable) for name, variable in variables.items()}
    spread = {role for name, role in roles.items() if role and variables[name].ndim}
    if scalars := [n for n, role in roles.items() if role in spread and not variables[n].ndim]:
        obj = obj.drop_vars(scalars)
    try:
        names = list(given) or [georeference.find_coordinate(obj, system, axis) for axis in "xy"]
    except InputError:
        names = [name for name, role in roles.items() if role and variables[name].ndim > 1]
        if len(names) < 2:
            raise
    x, y = (variables[name] for name in names[:2])
    both = f"{names[0]} and {names[1]}"
    if x.ndim > 1 or y.ndim > 1:
        raise InputError(
            f"{both} are 2-D, as in a swath or a curvilinear or rotated grid, but this needs a 1-D "
            "axis for each: use .gk.reproject(crs) first, or .gk.to_crs(crs), which moves the "
            "coordinates and leaves the values"
        )
    if x.ndim == 0 or y.ndim == 0 or x.dims == y.dims:
        raise InputError(f"{both} are points, not the axes of a grid: use .gk.to_crs(crs)")
    return names


def stored_transform(obj: xr.DataArray | xr.Dataset) -> GeoTransform | None:
    stored = georeference.read_geotransform(obj)
    try:
        numbers = np.array(stored.split() if isinstance(stored, str) else stored, dtype=float)
    except ValueError:
        return None
    found = GeoTransform(*numbers.tolist()) if numbers.shape == (6,) else None
    return found if found and found.area and np.isfinite(found.area) else None


def _axis(
    variables: Mapping[Hashable, xr.Variable],
    name: Hashable,
    quantity: Quantity,
    origin: float,
    step: float | None,
    turn: float | None,
) -> Axis:
    label, side = variables[name], str(quantity.axis)
    if label.dtype.kind not in "fiu" or label.size == 0:
        raise InputError(f"the coordinate {name} holds no numbers, so the grid has no cells")
    values, scale = _unpacked(label), quantity.scale_from(label.attrs.get("units"))
    period, pole = (turn, None) if side == "x" else (None, turn and turn / 4)
    stated = variables.get(bounds_name(label))
    bounds = None
    if stated is not None and stated.dims[:1] == label.dims and stated.shape[1:] == (2,):
        bounds = _unpacked(stated).astype(np.float64) * scale
    if step and np.array_equal(
        (exact := Axis(origin, step, values.size)).centres(), values * scale
    ):
        axis = exact  # the GeoTransform still holds, and has the digits that centres lose
    elif values.size > 1:
        axis = Axis.from_centres(values, str(name), scale, period)
    elif step := step or (None if bounds is None else float(np.ptp(bounds))):
        axis = Axis(float(values[0]) * scale - step / 2, step, 1)
    else:
        raise InputError(
            f"the grid is one cell wide along {name}, and no GeoTransform gives that cell's size"
        )
    if bounds is not None:
        return with_bounds(axis, name, bounds, period, pole)
    return shifted(axis, offset) if (offset := corner_offset(name, label, side)) else axis


def _unpacked(label: xr.Variable) -> np.ndarray:
    """A file opened without decoding still has its coordinates packed."""
    return label.values * label.attrs.get("scale_factor", 1) + label.attrs.get("add_offset", 0)
