"""Take the labels off DataArrays, and put the right ones on the results."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from geokernels._arrays import georeference
from geokernels._arrays.allocation import extra_shape
from geokernels._arrays.label_cache import remembered
from geokernels._arrays.libraries import is_dataarray, xarray_internals, xr
from geokernels._arrays.quantity import Quantity, coordinates_of, surface_of
from geokernels._arrays.values import Reading, read_values
from geokernels._errors import CRSError, InputError
from geokernels._labels import gaps, heights
from geokernels._planning.system import (
    System,
    geographic_base,
    horizontal,
    is_same,
    plane_of,
    share_lonlat,
)

# These describe the old values, and would be false of the new ones.
_DESCRIBE_VALUES = frozenset(
    [
        "units",
        "long_name",
        "standard_name",
        "axis",
        "positive",
        "bounds",
        *gaps.RANGE,
        "actual_range",
        *gaps.PACKING,
        *gaps.MARKS,
        "_Unsigned",
        "resolution",
        "coordinates",
        "_CoordinateAxisType",
    ]
)
# The standard names that an argument with each of these cannot have.
_CONTRADICTIONS = {
    "longitude": ("latitude", "grid_longitude", "grid_latitude"),
    "latitude": ("longitude", "grid_longitude", "grid_latitude"),
    "grid_longitude": ("latitude", "grid_latitude"),
    "grid_latitude": ("longitude", "grid_longitude"),
}


class Frames(NamedTuple):
    """The systems of a function's arguments and results; None where there is none to name."""

    source: System | None = None
    target: System | None = None
    moves: bool = False
    """Whether the results are in another CRS than the arguments."""


def label_system(values: Sequence[Any], stated: System | None = None) -> System | None:
    """The CRS of the DataArrays among the values; all must agree, also with the stated one."""
    if not any(map(is_dataarray, values)):
        return stated
    return remembered((label_system, stated), values, lambda: _label_system(values, stated))


def _label_system(values: Sequence[Any], stated: System | None) -> System | None:
    for value in values:
        found = georeference.read_system(value) if is_dataarray(value) else None
        if found is None or (stated and is_same(found, stated)):
            continue
        own = geographic_base(found) if _is_added_lonlat(value, found) else found
        if stated is None:
            # Rotated coordinates are often given true ones' attributes: there, the user must say.
            stated = found if found.kind == "rotated" else own
        elif not is_same(own, stated):
            raise CRSError(
                f"{value.name or 'the data'} is labelled as {found.name!r}, not as "
                f"{stated.name!r}: use that CRS, or correct the label with .gk.assign_crs(crs)"
            )
    return stated


def _is_added_lonlat(array: xr.DataArray, label: System) -> bool:
    """Whether it is a longitude or latitude that stands beside the coordinates of its label."""
    if label.kind == "geocentric" or not georeference.is_true_lonlat(array):
        return False
    if label.kind != "geographic":
        return horizontal(label.crs).geodetic_crs is not None
    own = [array.coords.variables[name] for name in ("x", "y") if name in array.coords]
    beside = any(each.attrs.get("standard_name") == "latitude" for each in own)
    return beside and array.name in ("lon", "lat") and not label.has_height


def _binds(quantity: Quantity, array: xr.DataArray, frames: Frames) -> bool:
    """Whether an argument must be in the call's CRS. A height may come from a raster in another:
    its label then tells where its cells are, and at most what they count from."""
    if quantity.axis != "z" or not quantity.name.startswith(("height", "origin height")):
        return quantity.axis is not None
    label = georeference.read_system(array)
    return label is not None and label.has_height and (frames.moves or label.kind == "geocentric")


def stated_surface(array: xr.DataArray) -> str | None:
    """A height says what it counts from by its names, or else by its CRS."""
    stated = heights.surface_of_variable(array.name, array.attrs)
    if stated is None and (label := georeference.read_system(array)):
        return surface_of(label)
    return stated


def _check_surface(name: Hashable, stated: str | None, quantity: Quantity) -> None:
    if quantity.surface and stated not in (None, quantity.surface):
        cure = "to_orthometric" if quantity.surface == "geoid" else "to_ellipsoidal"
        raise InputError(
            f"{name or quantity.name} is labelled as a height above the {stated}, but must be "
            f"one above the {quantity.surface}, which may be 100 m away: convert it with "
            f"gk.heights.{cure}, or correct its name, standard_name, long_name or CRS"
        )


def check_column(column: Any, quantity: Quantity) -> None:
    """A Series or a table's column says by its name what kind of height it is."""
    if quantity.axis != "z" or not isinstance(name := getattr(column, "name", None), str):
        return
    attributes = getattr(column, "attrs", {})
    _check_surface(name, heights.surface_of_variable(name, attributes), quantity)
    is_depth = heights.counts_down(attributes)
    if is_depth is None:
        is_depth = heights.says_depth(heights.description(name, attributes))
    if is_depth and not quantity.downward:
        raise InputError(
            f"{name} is a depth, but {quantity.name} counts upwards: negate it, and rename it"
        )


def _check_meaning(array: xr.DataArray, quantity: Quantity) -> None:
    """Angles of different sorts share their units, so only their names tell them apart."""
    wanted, given = quantity.standard_name, array.attrs.get("standard_name")
    if wanted.startswith("grid_") and georeference.is_true_lonlat(array):
        raise CRSError(
            f"{array.name or quantity.name} is a true longitude or latitude, but the CRS has a "
            "rotated pole: pass the rotated coordinates, or relabel with .gk.assign_crs(crs)"
        )
    if given in _CONTRADICTIONS.get(wanted, ()):
        raise InputError(
            f"{quantity.name} has the standard_name {given!r}, but must be a {wanted}: check the "
            "CRS and the order of the arguments"
        )


def _sense(array: xr.DataArray, quantity: Quantity, by_crs: bool | None) -> float:
    """-1 for a depth that is given as a height, or the reverse."""
    is_down = heights.counts_down(array.attrs)
    is_down = by_crs if is_down is None else is_down
    if is_down is not None:
        return 1.0 if is_down == quantity.downward else -1.0
    if not quantity.downward and heights.says_depth(heights.description(array.name, array.attrs)):
        raise InputError(
            f"{array.name or quantity.name} is named as a depth, which may count either way: set "
            'its attribute positive to "down" or "up"'
        )
    return 1.0


class _Argument(NamedTuple):
    """How a DataArray is read."""

    unit: str | None
    sense: float
    axes: list[int] | None
    """With `spread`, what gives it the call's dimensions; None if it has them."""
    spread: tuple[Any, ...]


class Labels:
    """The labelled arguments of one call: their bare values go in, and labelled results come out.

    All that their labels decide is found once, by `_Rules`.
    """

    def __init__(
        self,
        values: Sequence[Any],
        arguments: Sequence[Quantity],
        frames: Frames,
        results: Sequence[Quantity] = (),
    ) -> None:
        self._values, self._arguments = values, arguments
        sizes = xarray_internals.shared_sizes(list(filter(is_dataarray, values)))
        dims, self._readings, self._patterns = remembered(
            (arguments, frames, results),
            values,
            lambda: _Rules(values, arguments, frames).decided(results, sizes),
        )
        self.shape = tuple(map(sizes.__getitem__, dims))

    def read(self) -> list[Reading]:
        """The bare data; that of a DataArray has an axis for each of the call's dimensions."""
        return list(map(_read, self._values, self._arguments, self._readings))

    def attach(self, arrays: Sequence[Any]) -> tuple[xr.DataArray, ...]:
        return tuple([p.array(self._values, arrays[i]) for i, p in enumerate(self._patterns)])


def _read(value: Any, quantity: Quantity, how: _Argument | None) -> Reading:
    if how is None:
        return read_values(value, quantity)
    variable = value.variable
    if quantity.axis == "z":
        variable = gaps.with_unwritten_declared(variable)
    data, scale = read_values(variable, quantity, how.unit)
    return data if how.axes is None else data.transpose(how.axes)[how.spread], how.sense * scale


class _Rules:
    """What the labels of a call's arguments say, of themselves and of the results."""

    def __init__(
        self, values: Sequence[Any], arguments: Sequence[Quantity], frames: Frames
    ) -> None:
        self._values, self._arguments, self._frames = values, arguments, frames
        pairs = zip(arguments, values, strict=True)
        self._given = [(quantity, value) for quantity, value in pairs if is_dataarray(value)]
        self._places = [place for place, value in enumerate(values) if is_dataarray(value)]
        xarray_internals.check_aligned([array for _, array in self._given])
        self._system, self._foreign = None, []
        if frames.moves or frames.source:
            placed = [array for quantity, array in self._given if _binds(quantity, array, frames)]
            self._system = own = label_system(placed, frames.source)
            for height in (array for quantity, array in self._given if quantity.axis == "z"):
                if own and (label := georeference.read_system(height)) and not is_same(label, own):
                    self._foreign.append(height)
        for quantity, array in self._given:
            _check_meaning(array, quantity)
            if quantity.surface:
                _check_surface(array.name, stated_surface(array), quantity)
        if (raster := self._placing_heights()) is not None:
            self._frames = frames._replace(target=georeference.read_system(raster))
            self._foreign = []
        self.dims = self._ordered_dimensions()

    def decided(
        self, results: Sequence[Quantity], sizes: dict[Hashable, int]
    ) -> tuple[tuple[Hashable, ...], list[_Argument | None], list[Any]]:
        """The call's dimensions, how each argument is read, and the pattern of each result."""
        readings = [
            self._reading(value, quantity) if is_dataarray(value) else None
            for value, quantity in zip(self._values, self._arguments, strict=True)
        ]
        shape, (coordinates, origins) = [sizes[dim] for dim in self.dims], self._coordinates()
        patterns = [self._pattern(result, shape, coordinates, origins) for result in results]
        return self.dims, readings, patterns

    def _ordered_dimensions(self) -> tuple[Hashable, ...]:
        dims = list(dict.fromkeys(dim for _, array in self._given for dim in array.dims))
        for _, array in self._given:
            if array.ndim == len(dims):
                return array.dims
        axes = {q.axis: array.dims[0] for q, array in reversed(self._given) if array.ndim == 1}
        if "x" in axes and "y" in axes and axes["x"] != axes["y"]:
            grid = axes["y"], axes["x"]
            return *(dim for dim in dims if dim not in grid), *grid
        return tuple(dims)

    def _reading(self, array: xr.DataArray, quantity: Quantity) -> _Argument:
        label = georeference.read_system(array) if quantity.axis == "z" else None
        unit, is_down = None, None
        if label and surface_of(label) and not _binds(quantity, array, self._frames):
            own = coordinates_of(label)[2]
            unit, is_down = own.attributes["units"], own.downward
        sense = _sense(array, quantity, is_down) if quantity.axis == "z" else 1.0
        axes = [array.dims.index(dim) for dim in self.dims if dim in array.dims]
        spread = (slice(None) if dim in array.dims else None for dim in self.dims)
        return _Argument(unit, sense, None if array.dims == self.dims else axes, (*spread, ...))

    def _placing_heights(self) -> xr.DataArray | None:
        """A raster of heights in another CRS, if the results lie on its coordinates alone."""
        if self._frames.moves or not self._foreign:
            return None
        others = (a for _, a in self._given if not any(a is each for each in self._foreign))
        if any(georeference.outdated_coordinates(each, keep_lonlat=False) for each in others):
            return None
        return self._foreign[0]

    def _coordinates(self) -> tuple[xr.Coordinates, dict[Hashable, tuple[int, Hashable]]]:
        """Those of the results, and the argument that each comes from."""
        frames, merged = self._frames, xr.Coordinates()
        origins: dict[Hashable, tuple[int, Hashable]] = {}
        for place, (_, array) in zip(self._places, self._given, strict=True):
            if any(array is each for each in self._foreign):
                elsewhere = georeference.outdated_coordinates(array, keep_lonlat=False)
                array = georeference.drop_coordinates(array, elsewhere)
            # Variables taken from a Dataset share their coordinates: comparing would compute them.
            new = array.coords.to_dataset().drop_vars(list(merged), errors="ignore")
            merged = merged.assign(new.coords)
            origins |= {name: (place, name) for name in new.coords}
        if not frames.moves:
            return merged, origins
        holder = georeference.without_system(xr.Dataset(coords=merged))
        stale = georeference.outdated_coordinates(holder, share_lonlat(self._system, frames.target))
        stale += [
            array.name for q, array in self._given if q.axis in ("x", "y") and array.name in merged
        ]
        stale += [
            array.name for q, array in self._given if q.axis == "z" and array.name not in self.dims
        ]
        return georeference.drop_coordinates(holder, stale).coords, origins

    def _on_its_grid(self, new: xr.DataArray) -> xr.DataArray:
        """The converted heights of a DEM still lie on its axes, and so in its horizontal CRS."""
        source, target, moves = self._frames
        dem = next((array for q, array in self._given if q.axis == "z"), None)
        if dem is None or not (moves and source and target and surface_of(target)):
            return new
        placing = georeference.outdated_coordinates(dem, keep_lonlat=False)
        axes = {name: dem.coords.variables[name] for name in placing if name in dem.dims}
        label = georeference.read_system(dem) or source
        if len(axes) != 2 or label.kind == "geocentric":
            return new
        old, wanted = plane_of(label), plane_of(target)
        return georeference.with_system(
            new.assign_coords(axes),
            target if is_same(old, wanted) else old,
            georeference.read_geotransform(dem),
        )

    def _pattern(
        self, result: Quantity, shape: list[int], coordinates: xr.Coordinates, origins: Any
    ) -> Any:
        on_axis = (p for p in self._places if result.axis == self._arguments[p].axis is not None)
        place = next(on_axis, self._places[0])
        blank = np.broadcast_to(0.0, (*shape, *extra_shape(result)))
        made = self._label(blank, result, coordinates, self._values[place])
        origins = {name: origins[name] for name in coordinates} | {None: (place, None)}
        if result.axis == "z":
            made = self._on_its_grid(made)
            origins |= {
                dim: (place, dim) for dim in self.dims if dim in made.coords.keys() - origins
            }
        if self._frames.target:
            origins.pop(georeference.MAPPING, None)
        return xarray_internals.Pattern(made, self._values, origins)

    def _label(
        self, data: Any, result: Quantity, coordinates: xr.Coordinates, model: xr.DataArray
    ) -> xr.DataArray:
        dims = self.dims
        if result.components:
            dim, components = result.components
            if dim in dims or dim in coordinates:
                raise InputError(f"the result needs a dimension {dim!r}: rename the input's")
            dims, coordinates = (*dims, dim), coordinates.assign({dim: list(components)})
        attributes = {k: v for k, v in model.attrs.items() if k not in _DESCRIBE_VALUES}
        # A DataArray named like one of its coordinates cannot be saved.
        name = f"{result.name}_" if result.name in coordinates else result.name
        array = xr.DataArray(data, coordinates, dims, name, {**attributes, **result.attributes})
        array.encoding = {k: v for k, v in model.encoding.items() if k in gaps.COMPRESSION}
        if self._frames.moves or self._frames.target:
            target = self._frames.target
            return (
                georeference.with_system(array, target)
                if target
                else georeference.without_system(array)
            )
        if mappings := georeference.all_mappings(array):
            array.attrs.setdefault("grid_mapping", model.encoding.get("grid_mapping", mappings[0]))
        return array
