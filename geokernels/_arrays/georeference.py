"""Read and write the CRS of an xarray object."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

from geokernels._arrays import grid_mappings
from geokernels._arrays.coordinate_names import find_coordinate as find_coordinate
from geokernels._arrays.coordinate_names import find_height as find_height
from geokernels._arrays.coordinate_names import is_true_lonlat as is_true_lonlat
from geokernels._arrays.coordinate_names import variables_of as variables_of
from geokernels._arrays.grid_mappings import MAPPING as MAPPING
from geokernels._arrays.grid_mappings import all_mappings as all_mappings
from geokernels._arrays.label_cache import remembered
from geokernels._arrays.libraries import is_dataset, is_labelled, xarray_internals, xr
from geokernels._arrays.lonlat_check import check_lonlat
from geokernels._errors import CRSError
from geokernels._labels import zarr
from geokernels._labels.cf.reader import WKT
from geokernels._labels.coordinates import role_of as role_of
from geokernels._planning.system import System, is_same, system, system_of_mapping
from geokernels._types import Labelled

_STALE_ATTRIBUTES = frozenset(
    ["crs", "transform", "grid_mapping", "crs_wkt", "spatial_ref", "esri_pe_string", "pyproj_srs"]
    + ["epsg", "EPSG", "epsg_code", "proj4", "proj4text", "proj4string", "proj4_string"]
)


def read_system(
    obj: xr.DataArray | xr.Dataset, points: Sequence[Hashable] | None = None
) -> System | None:
    """The CRS that an object is labelled with, by us, rioxarray, odc-geo, GDAL, MetPy or CF.

    CF's long form gives coordinates several. That of the grid is taken, unless `points` is given:
    then that of the coordinates that it names, or else the first.
    """
    question = read_system, None if points is None else tuple(points)
    return remembered(question, [obj], lambda: _read_system(obj, points))


def _read_system(
    obj: xr.DataArray | xr.Dataset, points: Sequence[Hashable] | None
) -> System | None:
    names = grid_mappings.in_force(obj, points)
    found = [each for name in names if (each := grid_mappings.system_of(obj, name))]
    if not found:
        holders = grid_mappings.referrers(obj)
        stated = (zarr.stated_crs(each.attrs) or each.attrs.get("crs") for each in holders)
        found = [system(c) for c in stated if isinstance(c, str | Integral) or hasattr(c, "to_wkt")]
        names = ["its crs attributes"]
    if not all(is_same(found[0], other) for other in found[1:]):
        raise CRSError(
            f"the data has several different CRS, in {', '.join(map(str, names))}: select the "
            "variables of one, or set it with .gk.assign_crs(crs)"
        )
    if found and not is_dataset(obj) and obj.name in obj.coords and not is_true_lonlat(obj):
        check_lonlat(obj, found[0])  # a coordinate, as given to a function on points
    return found[0] if found else None


def labelled_system(
    obj: xr.DataArray | xr.Dataset, points: Sequence[Hashable] | None = None
) -> System:
    if (found := read_system(obj, points)) is None:
        raise CRSError("the data has no CRS: state it with .gk.assign_crs(crs), such as 4326")
    return found


def require_system(obj: xr.DataArray | xr.Dataset) -> System:
    """For placing the data, so it is checked against the data's own longitudes and latitudes."""
    check_lonlat(obj, found := labelled_system(obj))
    return found


def stated_system(crs: Any, data: Any) -> System:
    """A CRS that the user gives for this data, whose axes give a CF false origin its unit."""
    if isinstance(crs, Mapping) and is_labelled(data) and grid_mappings.has_false_origin(crs):
        return system_of_mapping(crs, grid_mappings.axis_units(data, crs))
    return system(crs)


def without_system(obj: Labelled) -> Labelled:
    """A shallow copy without any trace of a CRS."""
    result: Any = obj.drop_vars(list({*all_mappings(obj), *grid_mappings.in_force(obj)})).copy(
        deep=False
    )
    holders: list[Any] = [result, *variables_of(result).values()]
    for holder in holders:
        forget_system(holder)
    return result


def forget_system(holder: Any) -> Any:
    """Takes the traces of a CRS from the attributes of a variable or an object, and returns it."""
    stated = holder.attrs.items()
    holder.attrs = {k: v for k, v in stated if not (k in _STALE_ATTRIBUTES or zarr.is_placing(k))}
    holder.encoding = {k: v for k, v in holder.encoding.items() if k != "grid_mapping"}
    return holder


def mapping_attributes(obj: Labelled, target: System) -> dict[str, Any]:
    """Those of the grid mapping variable that states this CRS for an object."""
    cf = target.cf
    if grid_mappings.has_false_origin(cf) and grid_mappings.axis_units(obj, cf) not in (
        None,
        (1, 1),
    ):
        return {key: cf[key] for key in WKT}  # beside these axes, its metres would be misread
    return dict(cf)


def with_system(obj: Labelled, target: System, geotransform: str | None = None) -> Labelled:
    """A shallow copy labelled with this CRS and no other."""

    def pattern() -> xarray_internals.Pattern:
        made: Any = _with_system(obj, target, geotransform)
        origins = {name: (0, name) for name in (None, *variables_of(made)) if name != MAPPING}
        return xarray_internals.Pattern(made, [obj], origins)

    return remembered((with_system, target, geotransform), [obj], pattern).like([obj])


def _with_system(obj: Labelled, target: System, geotransform: str | None) -> Labelled:
    attributes = mapping_attributes(obj, target) | (
        {"GeoTransform": geotransform} if geotransform else {}
    )
    result = without_system(obj).assign_coords({MAPPING: xr.Variable((), 0, attributes)})
    users = list(result.data_vars.values()) if is_dataset(result) else [result]
    for user in users:
        # In attrs, never in encoding: only there does it survive arithmetic and every writer.
        user.attrs["grid_mapping"] = MAPPING
    return result


def read_geotransform(obj: xr.DataArray | xr.Dataset) -> str | None:
    """As stored: it goes stale when a raster is sliced, so prefer the coordinates."""
    variables = variables_of(obj)
    stored = (variables[name].attrs.get("GeoTransform") for name in grid_mappings.in_force(obj))
    if (text := next((text for text in stored if text is not None), None)) is not None:
        return text
    for holder in grid_mappings.referrers(obj):
        if (cells := zarr.stated_cells(holder.attrs)) and cells[0] == ["y", "x"]:
            shape = [obj.sizes.get(dim) for dim in cells[0]]
            if list(holder.attrs.get("spatial:shape", shape))[-2:] == shape:  # not a slice
                return " ".join(map(repr, cells[1]))
    return None


def drop_coordinates(obj: Labelled, names: Iterable[Hashable]) -> Labelled:
    """The other levels of a MultiIndex that loses one stay, as plain coordinates."""
    dropped = [name for name in names if name in variables_of(obj)]
    levels = [name for name in dropped if name in obj.xindexes and obj.xindexes.is_multi(name)]
    stacked = {dim for name in levels for dim in obj[name].dims if dim in obj.xindexes}
    rest = (obj.reset_index(list(stacked)) if stacked else obj).drop_vars(dropped, errors="ignore")
    return grid_mappings.unlinked(rest, dropped)


def outdated_coordinates(obj: xr.DataArray | xr.Dataset, keep_lonlat: bool) -> list[Hashable]:
    """The coordinates that would place the data wrongly under another CRS."""
    roles = {name: role_of(name, variable) for name, variable in obj.coords.variables.items()}
    unkept = {*obj.dims, *grid_mappings.linked_elsewhere(obj)}
    return [
        name
        for name, role in roles.items()
        if role and not (keep_lonlat and role[0] == "geographic" and name not in unkept)
    ]
