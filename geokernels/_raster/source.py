"""A labelled object as a raster: what is resampled, on which grid, and what passes through."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from copy import copy
from functools import partial
from typing import TYPE_CHECKING, Any

from geokernels._arrays import georeference, grid_mappings
from geokernels._arrays.libraries import xr
from geokernels._arrays.quantified import dequantified
from geokernels._errors import InputError, warn
from geokernels._labels.coordinates import bounds_name
from geokernels._labels.meanings import measures_among, measures_named_by
from geokernels._points.attached import moved_nodes
from geokernels._raster.grids.axis_gaps import rolled_across_seam, with_holes_filled
from geokernels._raster.grids.cell_list import ROW, ListedGrid, in_a_row
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.layout import Layout, is_position, layout_of
from geokernels._raster.grids.list_conventions import in_cf_terms
from geokernels._raster.grids.remembered import remembered
from geokernels._raster.options import Options
from geokernels._raster.palettes import palette_of
from geokernels._raster.resampling.listed.index import check_are_cells
from geokernels._raster.resampling.methods import METHODS, NEAREST, Method
from geokernels._raster.variable import RasterVariable, describes_old_grid

if TYPE_CHECKING:
    from geokernels._arrays.xarray_internals import Parts

VALUES = "<values>"


class Source:
    def __init__(self, obj: Any, options: Options) -> None:
        from geokernels._arrays.xarray_internals import Parts

        self._options = options
        obj, by_edges = in_cf_terms(dequantified(obj)), not options.resampling.stencil.interpolates
        layout = self._read(obj, by_edges)
        for mend in (rolled_across_seam, with_holes_filled):
            if (whole := mend(obj, layout.grid)) is not obj:
                obj, layout = whole, self._read(whole, by_edges)
        self.obj, self.grid, self._layout = obj, layout.grid, layout
        self.layouts = {by_edges: layout}
        mappings = {*grid_mappings.all_mappings(obj), *grid_mappings.in_force(obj)}
        parts = Parts.of(obj, VALUES).without(mappings)
        for grid in dict.fromkeys([layout.grid, *layout.staggered.values()]):
            if isinstance(grid, ListedGrid):
                check_are_cells(grid, "featureType" in obj.attrs)
                parts = _in_rows(parts, grid.dims[1], layout.positions)
        self._parts = Parts(_unlabelled(parts.data), _unlabelled(parts.coordinates), parts.indexes)
        attributes = {} if isinstance(obj, xr.DataArray) else obj.attrs
        self.dataset = georeference.forget_system(self._parts.dataset(attributes))
        self._rest, self.names = self._sort_variables()
        self.rest = self._rest.dataset({})
        self.measures = measures_among({n: self.dataset.variables[n] for n in self.names})
        """Of each variable with the cells' sizes: "area" or "volume"."""
        known = [obj.name if name == VALUES else name for name in self.names]
        if unknown := [name for name in options.named_methods if name not in known]:
            raise InputError(
                f"a method is given for {unknown[0]!r}, which is not among the variables on the "
                f"grid: {', '.join(map(str, known))}"
            )

    def _read(self, obj: Any, by_edges: bool) -> Layout:
        names, kept = (self._options.x, self._options.y), self._options.kept
        anew = partial(layout_of, obj, None, names, by_edges)
        read = partial(remembered, obj, (repr(names), by_edges), anew)
        return kept.layout(obj, by_edges, read) if kept else read()

    def grid_of(self, name: Hashable) -> Grid:
        return self._layout.staggered.get(name, self.grid)

    def title(self, name: Hashable) -> Hashable:
        return (self.obj.name or "the raster") if name == VALUES else name

    def variable(self, name: Hashable, nodata: Any, as_floats: bool = False) -> RasterVariable:
        variable, options = self.dataset.variables[name], self._options
        named = options.named_methods.get(self.obj.name if name == VALUES else name)
        method, grid = named or options.resampling, self.grid_of(name)
        if not named and self.measures.get(name) == "volume":
            named = method = METHODS["sum"]
        if named and self._layout.positions:
            grid = self._grid_for(name, named)
        has_classes = method.mixes and palette_of(variable) is not None
        if name in self.dataset.coords:
            nodata = None
            if not named and (variable.dtype.kind != "f" or method.keeps_totals):
                method = NEAREST  # labels, such as a mask or the time of each cell
        return RasterVariable(
            self.title(name),
            variable,
            grid,
            method,
            nodata,
            as_floats,
            is_named=named is not None,
            has_classes=has_classes,
        )

    def _grid_for(self, name: Hashable, method: Method) -> Grid:
        """An interpolation takes a mesh by its centres, and the other methods by its corners."""
        by_edges = not method.stencil.interpolates
        if by_edges not in self.layouts:
            self.layouts[by_edges] = self._read(self.obj, by_edges)
        return self.layouts[by_edges].staggered.get(name, self.layouts[by_edges].grid)

    def with_values(self, variables: Mapping[Hashable, xr.Variable], grid: Grid) -> Source:
        """A raster that is labelled alike, with other values for some variables; on another grid,
        for all."""
        other, own = copy(self), self.dataset.variables
        on_grid = {name: variables.get(name, own[name]) for name in self.names}
        labels = {name: on_grid.pop(name) for name in self.names if name in self._parts.coordinates}
        data, coordinates, _ = self._rest
        parts = self._rest._replace(data={**data, **on_grid}, coordinates={**coordinates, **labels})
        other.dataset, other.grid = parts.dataset(self.dataset.attrs), grid
        if grid is not self.grid:  # the coordinates that it was read from place other cells
            other._layout = self._layout._replace(positions=frozenset())
        return other

    def _sort_variables(self) -> tuple[Parts, list[Hashable]]:
        """What passes through, and the names of what is resampled."""
        data, coordinates, _ = self._parts
        variables = {**data, **coordinates}
        grids = self.grid, *self._layout.staggered.values()
        dims = {dim for grid in grids for dim in grid.dims}
        dims.update(d for name in self._layout.positions for d in variables[name].dims[-2:])
        bounds = set(map(bounds_name, variables.values()))
        # Positions would be out of date. Any other data variable is kept, whatever its name.
        placing = {n for n in variables if n in bounds or n in self._layout.positions}
        placing |= {n for n in coordinates if is_position(n, variables[n])}
        placing |= {name for grid in grids for name in grid.labels or ()}
        on_grid = [name for name, v in variables.items() if dims & set(v.dims)]
        names = [
            name
            for name in on_grid
            if set(self.grid_of(name).dims) <= set(variables[name].dims) and name not in placing
        ]
        if not set(names) & set(data):
            raise InputError(f"no variable has both dimensions of the grid, {self.grid.dims}")
        if lost := [str(n) for n in on_grid if n in data and n not in {*names, *placing}]:
            warn(
                f"left out {', '.join(lost)}: one axis of a grid cannot be reprojected",
                category=UserWarning,
            )
        # The x of one point is false in another CRS; the longitude of a station is not.
        roles = {name: georeference.role_of(name, variables[name]) for name in placing}
        outdated = [name for name, role in roles.items() if role and role[0] != "geographic"]
        outdated += [n for n in coordinates if not variables[n].dims and describes_old_grid(n)]
        return self._parts.without({*on_grid, *outdated}), names

    def check_names(self, target: Grid) -> None:
        others = (
            dim
            for name in self.names
            for dim in self.dataset.variables[name].dims
            if dim not in self.grid_of(name).dims
        )
        kept = {*self.names, *self.rest.variables, *self.rest.dims, *others}
        if taken := kept & {*target.dims, *(target.labels or ())}:
            raise InputError(
                f"the new grid needs the name {taken.pop()!r}: rename the raster's own"
            )

    def labelled(
        self, moved: dict[Hashable, xr.Variable], target: Grid, more: Iterable[Hashable] = ()
    ) -> Any:
        """The result, of the source's kind. `more` names data variables that the source lacks."""
        rest = self._rest
        if isinstance(target, ListedGrid):
            moved = {name: each.isel({ROW: 0}) for name, each in moved.items()}
        known = {**rest.data, **moved}
        data = {n: known[n].copy(deep=False) for n in (*self._parts.data, *more) if n in known}
        for name in data.keys() & moved.keys():
            data[name].attrs["grid_mapping"] = georeference.MAPPING
            if (measures := self._measures_of(name, known)) is not None:
                data[name].attrs["cell_measures"] = measures
        mapping = xr.Variable((), 0)
        _, axes, indexes = target.indexed_coordinates
        coordinates = {**rest.coordinates, **{n: moved[n] for n in moved if n not in data}}
        coordinates |= _unlabelled(axes) | {georeference.MAPPING: mapping}
        if not (is_array := isinstance(self.obj, xr.DataArray)):
            for name, nodes in moved_nodes(self.obj, self.grid.system, target.system).items():
                (data if name in data else coordinates)[name] = nodes
        parts = type(rest)(data, coordinates, {**rest.indexes, **indexes})
        attributes = {k: v for k, v in self.dataset.attrs.items() if not describes_old_grid(k)}
        result: Any = parts.array(self.obj.name) if is_array else parts.dataset(attributes)
        mapping.attrs = georeference.mapping_attributes(result, target.system) | target.placement()
        return result

    def _measures_of(self, name: Hashable, kept: Mapping[Hashable, Any]) -> str | None:
        """Those in other files are of the old cells."""
        own = self.dataset.variables.get(name) if self.measures else None
        stated = {} if own is None else measures_named_by(own)
        return " ".join(f"{kind}: {n}" for n, kind in stated.items() if n in kept) or None


def _in_rows(parts: Parts, dim: Hashable, positions: frozenset[Hashable]) -> Parts:
    """Cells along one dimension as a grid of one row. Their index and bounds stay behind."""
    known = {**parts.data, **parts.coordinates}
    bounds = {bounds_name(known[name]) or f"{name}_bnds" for name in positions}
    indexed = {name for name in parts.indexes if dim in known[name].dims}
    parts = parts.without({*indexed, *bounds} - positions)
    data, coordinates = (
        {
            name: in_a_row(v, dim) if {dim, ROW} & {*v.dims} == {dim} else v
            for name, v in variables.items()
        }
        for variables in parts[:2]
    )
    return type(parts)(
        data, coordinates, {n: i for n, i in parts.indexes.items() if n not in indexed}
    )


def _unlabelled(variables: Mapping[Hashable, xr.Variable]) -> dict[Hashable, xr.Variable]:
    """Copies that share their values."""
    return {n: georeference.forget_system(v.copy(deep=False)) for n, v in variables.items()}
