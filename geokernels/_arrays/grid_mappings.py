"""The grid mapping variables of an xarray object, and the coordinates that each one describes."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from geokernels._arrays.coordinate_names import variables_of
from geokernels._arrays.holders import contents
from geokernels._arrays.libraries import is_dataset, xr
from geokernels._arrays.quantified import is_quantified
from geokernels._labels.cf.attributes import as_numbers, plain_value
from geokernels._labels.cf.mappings import FALSE_ORIGIN, HEIGHT
from geokernels._labels.cf.reader import AxisUnits
from geokernels._labels.coordinates import role_of
from geokernels._labels.units import read_unit
from geokernels._planning.system import System, system_of_mapping
from geokernels._types import Labelled

MAPPING = "spatial_ref"
_METPY = "metpy_crs"
_MARKS = ("crs_wkt", "spatial_ref", "grid_mapping_name")
# GDAL and rioxarray write these where a raster has a place but no CRS.
_SAY_NO_CRS = {"GeoTransform", "gcps", "long_name", "crs_wkt", "spatial_ref"}

Links = dict[str, list[str]]
"""For each grid mapping, its coordinates; none in the short form."""


def referrers(obj: xr.DataArray | xr.Dataset) -> list[Any]:
    """What can have a `grid_mapping` attribute."""
    return [obj, *(obj.variables[name] for name in obj.data_vars)] if is_dataset(obj) else [obj]


def _links(holder: Any) -> Links:
    """From "crs", or from CF's long form, "crs: x y other_crs: lat lon"."""
    text = holder.attrs.get("grid_mapping") or holder.encoding.get("grid_mapping")
    if not text:
        return {}
    text = str(plain_value(text))
    if ":" not in text:
        return {text: []}
    parts = re.split(r"([^\s:,]+)\s*:", text)[1:]
    listed = (each.replace(",", " ").split() for each in parts[1::2])
    return dict(zip(parts[::2], listed, strict=True))


def all_mappings(obj: xr.DataArray | xr.Dataset) -> list[Hashable]:
    """The names of the variables that are grid mappings. MetPy's copy comes last."""
    variables = variables_of(obj)
    names = [
        name
        for name, variable in variables.items()
        if any(mark in variable.attrs for mark in _MARKS)
        and (variable.size == 1 or name in (MAPPING, "crs"))
    ]
    return names + [_METPY] * (_METPY in variables and _METPY not in names)


def in_force(
    obj: xr.DataArray | xr.Dataset, points: Sequence[Hashable] | None = None
) -> list[Hashable]:
    """The grid mappings of the data: that of each variable's grid, or of the named points."""
    variables = variables_of(obj)

    def rank(coordinates: list[str]) -> tuple[bool, bool]:
        wanted = obj.dims if points is None else points
        horizontal = [c for c in coordinates if c in variables and role_of(c, variables[c])]
        return any(each in wanted for each in horizontal), bool(horizontal)

    named: dict[Hashable, None] = {}
    for links in map(_links, referrers(obj)):
        if present := [name for name in links if name in variables]:
            ranks = [rank(links[name]) for name in present]
            named[present[ranks.index(max(ranks))]] = None
    if named:
        return list(named)
    names = all_mappings(obj)
    if len(names) > 1:
        names = [name for name in names if name != _METPY]
    return _of_coordinate(obj, names) if len(names) > 1 else names


def _of_coordinate(obj: xr.DataArray | xr.Dataset, names: list[Hashable]) -> list[Hashable]:
    """A coordinate taken from a file in the long form has all its mappings, and names none."""
    if is_dataset(obj) or not (role := role_of(obj.name, obj.variable)):
        return names
    return [n for n in names if (found := system_of(obj, n)) and found.kind == role[0]] or names


def linked_elsewhere(obj: xr.DataArray | xr.Dataset) -> set[Hashable]:
    """The longitudes and latitudes that the long form gives a mapping of their own."""
    variables = variables_of(obj)
    linked: set[Hashable] = set()
    for links in map(_links, referrers(obj)):
        for coordinates in links.values():
            roles = [role_of(name, variables[name]) for name in coordinates if name in variables]
            if all(role is None or role[0] == "geographic" for role in roles):
                linked.update(coordinates)
    return linked


def unlinked(obj: Labelled, dropped: Sequence[Hashable]) -> Labelled:
    """The long form must not claim new coordinates that take the names of dropped ones."""
    if not any(len(_links(holder)) > 1 for holder in referrers(obj)):
        return obj
    obj = obj.copy(deep=False)
    for holder in referrers(obj):
        links = _links(holder)
        left = {name: [c for c in listed if c not in dropped] for name, listed in links.items()}
        kept = {name: listed for name, listed in left.items() if listed}
        if kept and kept != links:
            store = holder.attrs if "grid_mapping" in holder.attrs else holder.encoding
            store["grid_mapping"] = " ".join(f"{m}: {' '.join(kept[m])}" for m in kept)
    return obj


def attributes_of(obj: xr.DataArray | xr.Dataset, name: Hashable) -> Mapping[str, Any]:
    variable = (obj.variables if is_dataset(obj) else obj.coords.variables)[name]
    if name == _METPY and variable.size == 1 and hasattr(held := variable.values.item(), "to_dict"):
        return dict(held.to_dict())
    return variable.attrs


def system_of(obj: xr.DataArray | xr.Dataset, name: Hashable) -> System | None:
    attributes = attributes_of(obj, name)
    says_nothing = all(key in _SAY_NO_CRS or str(key).startswith("_") for key in attributes)
    if says_nothing and not any(plain_value(attributes.get(mark)) for mark in _MARKS):
        return None
    units = axis_units(obj, attributes) if has_false_origin(attributes) else None
    return system_of_mapping(attributes, units)


def has_false_origin(attributes: Mapping[str, Any]) -> bool:
    return any(plain_value(attributes.get(name)) for name in FALSE_ORIGIN)


def axis_units(obj: xr.DataArray | xr.Dataset, attributes: Mapping[str, Any]) -> AxisUnits | None:
    """Metres in the unit of x and of y. Failing one, the other's; failing both, the mapping's."""
    variables = variables_of(obj)
    if not is_dataset(obj):
        variables = {obj.name: obj.variable, **variables}
    height = as_numbers(plain_value(attributes.get(HEIGHT)))
    found: dict[str, float] = {}
    # A standard name is surer than a name, and an axis than a scalar such as the image's centre.
    for name, variable in sorted(
        variables.items(), key=lambda item: ("standard_name" not in item[1].attrs, not item[1].ndim)
    ):
        if (role := role_of(name, variable)) and role[0] == "projected":
            held = contents(variable.data, str(name)).unit if is_quantified(variable) else None
            units = variable.attrs.get("units") if held is None else held
            if size := _metres_in(units, height):
                found.setdefault(role[1], size)
    if not found:
        own = _metres_in(attributes.get("units") or attributes.get("unit"), height)
        return (own, own) if own else None
    either = next(iter(found.values()))
    return found.get("x", either), found.get("y", either)


def _metres_in(units: Any, satellite_height: tuple[float, ...] | None) -> float | None:
    unit = (
        None
        if units is None
        else read_unit(plain_value(units) if isinstance(units, bytes) else units)
    )
    if unit and unit.kind == "angle" and satellite_height:
        return unit.size * satellite_height[0]
    return unit.size if unit and unit.kind == "length" else None
