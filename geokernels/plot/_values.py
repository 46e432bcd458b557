"""The values that a plot of distortion shades: computed for a map, or taken from a Dataset."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from geokernels._arrays.quantity import HEIGHT
from geokernels._arrays.values import plain_numbers
from geokernels._distortion.at_points import (
    CELL_AREA,
    DISTORTION_OF,
    FIELDS,
    RELATIVE_TO,
    field_names,
)
from geokernels._distortion.ground import Ground
from geokernels._distortion.limits import DistortionRunner
from geokernels._distortion.map_extent import grid_covering
from geokernels._distortion.map_model import MapModel, map_model
from geokernels._distortion.on_grids import distortion_map, fields_on_grid
from geokernels._distortion.tissot import SEMI_AXES, linear_alteration
from geokernels._errors import InputError, warn
from geokernels._messages import Cure
from geokernels._planning.system import geographic_base, is_same
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.reading import grid_of
from geokernels.plot._view import CELLS, View

_SHOWN = (*FIELDS, CELL_AREA.name, "combined_factor", "directional_scale")


class FieldValues(NamedTuple):
    field: str
    nodes: np.ndarray
    """As (east or north, row, column)."""
    values: np.ndarray
    anisotropy: np.ndarray | None = None
    """The difference of the semi-axes, where it is known."""
    on_ground: bool = False


def from_model(
    model: MapModel, field: str | None, bounds: Any, ground: Ground | None = None
) -> tuple[View, FieldValues]:
    if field is not None:
        _check(field)
    if bounds is None and ground and ground.dem:
        bounds = grid_covering(ground.dem, model, None, (1, 1)).bounds
    view = View.of(model, bounds)
    view.window  # noqa: B018 - raises if nothing is on the Earth
    if ground and not ground.dem and (shape := np.shape(ground.height)):
        if bounds is None or len(shape) != 2:
            raise InputError(
                "an array of heights needs rows and columns, and the bounds that they fill: give "
                "those, or a DEM as a DataArray with a CRS"
            )
        grid = Grid.from_bounds(model.system, bounds, shape=shape)
        return _from_grid(model, grid, field, None, ground)
    point = points_of(view, ground)
    major, minor = fields_at(model, point, SEMI_AXES)
    field = field or usual_field(major, minor)
    if field == CELL_AREA.name:
        raise InputError("cell_area depends on a grid: plot the result of gk.distortion_map")
    if field == "beltrami":
        values = np.hypot(*fields_at(model, point, ["beltrami_real", "beltrami_imag"]))
    else:
        (values,) = fields_at(model, point, [field])
    return view, FieldValues(field, view.nodes, values, major - minor, bool(ground))


def points_of(view: View, ground: Ground | None) -> list[np.ndarray]:
    """The longitudes and latitudes of a view's nodes, and their heights if there are any."""
    lon, lat = view.lonlat
    if ground is None:
        return [lon, lat]
    assert view.model is not None
    heights = plain_numbers(ground.at_points(view.model, lon, lat, None), "height", HEIGHT.unit)
    return [lon, lat, heights + np.zeros(lon.shape)]


def fields_at(model: MapModel, point: list[np.ndarray], names: Sequence[str]) -> np.ndarray:
    results = np.empty((len(names), *point[0].shape))
    columns = tuple(array.reshape(-1) for array in (*point, *results))
    DistortionRunner(model.plane, names, on_ground=len(point) > 2).run(columns)
    return results


def _check(field: Any) -> None:
    if not isinstance(field, str):
        raise InputError(f"field must be one name, not {field!r:.60}")
    field_names(field, on_grid=True)


def usual_field(major: np.ndarray, minor: np.ndarray) -> str:
    known = np.isfinite(major)
    plain = (major / minor)[known].max(initial=1.0) < 1.01
    return "linear_alteration" if plain else "angular_distortion"


def from_data(
    data: xr.DataArray | xr.Dataset, field: str | None, bounds: Any, ground: Ground | None = None
) -> tuple[View, FieldValues]:
    """The data's own fields, under the name of the map that they are of."""
    if field is not None and not (isinstance(field, str) and field in _SHOWN):
        _check(field)
    whole = grid_of(data)
    dataset = _thinned(data, whole, field)
    present = [str(name) for name in dataset.data_vars if name in _SHOWN]
    if ground is not None:
        if present:
            raise InputError(
                f"the data holds {present[0]} already: give height to the function that made it"
            )
        return _from_grid(map_model(whole.system), whole, field, bounds, ground)
    fields = _Fields(dataset, grid_of(dataset, whole.system), present)
    major, minor = fields.axes()
    field = field or fields.usual()
    if field == "linear_alteration" and field not in present and major is not None:
        values = linear_alteration(major, minor)
    else:
        values = fields.read(field)
    if not present:
        warn(
            "the data holds no field of distortion, so its values are not shown: the plot is of "
            "its CRS, on the ellipsoid",
            Cure(". Pass a DEM as {height}, or give the data a field's name"),
            category=UserWarning,
        )
    extent = whole if bounds is None else Grid.from_bounds(whole.system, bounds, shape=(1, 1))
    view = View(fields.backdrop, extent, fields.title)
    x, y = (np.r_[axis.origin, axis.centres(), axis.end] for axis in (fields.grid.x, fields.grid.y))
    nodes = np.array(view.upright(*np.meshgrid(x, y)))
    anisotropy = None if major is None else major - minor
    return view, FieldValues(field, nodes, values, anisotropy, fields.on_ground)


def _from_grid(
    model: MapModel, grid: Grid, field: str | None, bounds: Any, ground: Ground
) -> tuple[View, FieldValues]:
    names = field_names([*SEMI_AXES, *([field] if field else ["angular_distortion"])], on_grid=True)
    return from_data(fields_on_grid(model, grid, names, ground), field, bounds)


class _Fields:
    """Those of a Dataset. One that it lacks is computed from its CRS, if the others are of that."""

    def __init__(self, dataset: xr.Dataset, grid: Grid, present: list[str]) -> None:
        self._dataset, self.grid, self._present = dataset, grid, present
        source, stated = grid.system, [dataset[name].attrs for name in present]
        self.on_ground = "combined_factor" in present or any(
            attributes.get(RELATIVE_TO) == "ground" for attributes in stated
        )
        named = next((str(each[DISTORTION_OF]) for each in stated if DISTORTION_OF in each), None)
        is_map = not (source.is_angular or source.crs.is_engineering)
        model = map_model(source) if is_map or source.is_angular and not present else None
        self._own = model if model and named in (None, model.name) else None
        if self._own and not self.on_ground and not self._agrees_with(self._own):
            self._own, named = None, named or "Distortion"
        self.title = named or (model.name if model else source.name)
        # The area of use of the grid's CRS says nothing of another map.
        self.backdrop = self._own or (model and replace(model, area=None))
        if source.is_angular and present != [CELL_AREA.name]:
            self.backdrop = _in_degrees(grid)

    def _agrees_with(self, model: MapModel) -> bool:
        """Attributes get lost, and arithmetic keeps them: only the values can be trusted."""
        name = next((name for name in self._present if name in FIELDS), None)
        if name is None:
            return True
        given, own = self.read(name), self._padded(self._of_crs(model, name))
        known = np.isfinite(given + own)
        return bool(np.allclose(given[known], own[known], rtol=1e-6, atol=1e-7))

    def _of_crs(self, model: MapModel, name: str) -> xr.DataArray:
        return distortion_map(model, like=self._dataset, fields=name)[name]

    def _can_read(self, name: str) -> bool:
        is_computable = self._own is not None and not self.on_ground
        return name in self._present or is_computable and name in (*FIELDS, CELL_AREA.name)

    def axes(self) -> tuple[Any, Any]:
        major, minor = (
            map(self.read, SEMI_AXES) if all(map(self._can_read, SEMI_AXES)) else (None, None)
        )
        return major, minor

    def usual(self) -> str:
        if self._present and not set(SEMI_AXES) <= set(self._present):
            major, minor = self.axes()
            best = "linear_alteration" if major is None else usual_field(major, minor)
            return best if best in self._present else self._present[0]
        if not all(map(self._can_read, SEMI_AXES)):
            return "linear_alteration"
        best = usual_field(*self.axes())
        return best if self._can_read(best) else "linear_alteration"

    def read(self, name: str) -> np.ndarray:
        if not self._can_read(name):
            raise InputError(f"the data has no {name}: ask gk.distortion_map for that field")
        if name in self._present:
            return self._padded(self._dataset[name])
        assert self._own is not None
        return self._padded(self._of_crs(self._own, name))

    def _padded(self, array: xr.DataArray) -> np.ndarray:
        """Contours end at the outermost nodes, so repeat the outer cells' values at their edges."""
        dims = self.grid.dims
        array = array.squeeze([d for d in array.dims if d not in dims and array.sizes[d] == 1])
        if set(array.dims) != set(dims):
            raise InputError(f"{array.name} has the dimensions {array.dims}: select one map of it")
        array = array.transpose(*dims)
        if array.dtype.kind == "c":
            return np.pad(np.abs(array.values), 1, "edge")
        return np.pad(plain_numbers(array, str(array.name)), 1, "edge")


def _in_degrees(grid: Grid) -> MapModel | None:
    """A plate carrée whose coordinates are the grid's own longitudes and latitudes."""
    if not is_same(grid.system, geographic_base(grid.system)):
        return None
    middle = float(grid.bounds.west + grid.bounds.east) / 2
    return map_model(f"+proj=eqc +R={180 / np.pi!r} +lon_0={middle!r} +x_0={middle!r}")


def _thinned(data: xr.DataArray | xr.Dataset, grid: Grid, field: str | None) -> xr.Dataset:
    """A plot has no use for more cells than it has pixels, and a lazy map may have billions."""
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name=data.name or field or "values")
    strides = {dim: -(-data.sizes[dim] // (2 * CELLS)) for dim in grid.dims}
    return grid.label(data).isel({dim: slice(n // 2, None, n) for dim, n in strides.items()})
