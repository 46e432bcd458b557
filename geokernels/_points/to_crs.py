"""Give labelled data new coordinates, while its values stay where they are."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

from geokernels._arrays import georeference
from geokernels._arrays.label_cache import remembered
from geokernels._arrays.libraries import is_dataarray, is_dataset, xarray_internals, xr
from geokernels._arrays.lonlat_check import check_lonlat
from geokernels._arrays.quantified import dequantified, is_quantified
from geokernels._arrays.quantity import coordinates_of
from geokernels._errors import CRSError, InputError, collected_warnings
from geokernels._labels.coordinates import bounds_name
from geokernels._labels.gaps import with_unwritten_declared
from geokernels._planning.system import System, geographic_base, is_same, share_lonlat, system
from geokernels._points.attached import Variables, moved_nodes, turned_components, unlabelled
from geokernels._points.transformer import Transformer, lenient_transformer
from geokernels._types import Errors, Labelled


def assign_crs(obj: Labelled, crs: System) -> Labelled:
    result = georeference.with_system(obj, crs, georeference.read_geotransform(obj))
    old = georeference.variables_of(obj).get(georeference.MAPPING)
    if old is not None and "gcps" in old.attrs:  # rioxarray keeps control points there
        result[georeference.MAPPING].attrs["gcps"] = old.attrs["gcps"]
    _relabel_axes(result, obj, crs)
    try:
        names = [georeference.find_coordinate(result, crs, axis) for axis in "xy"]
    except InputError:
        return result
    if names[0] != names[1] and all(name in result.dims for name in names):
        # GDAL takes a grid's axes for what they are only by these attributes.
        for name, quantity in zip(names, coordinates_of(crs), strict=False):
            own = result[name].attrs
            if is_quantified(result[name].variable):
                continue
            if "units" not in own or quantity.unit and own["units"] == quantity.unit.name:
                result[name].attrs = {
                    **quantity.attributes,
                    "axis": str(quantity.axis).upper(),
                    **own,
                }
    return result


def _relabel_axes(result: Labelled, obj: Labelled, crs: System) -> None:
    """Replace the labels that an earlier CRS gave the coordinates: its units would outlive it."""
    try:
        with collected_warnings():  # of the label that is being replaced
            earlier = georeference.read_system(obj)
        if earlier is None:
            return
        names = [georeference.find_coordinate(result, earlier, axis) for axis in "xy"]
    except (CRSError, InputError):
        return
    for name, was, now in zip(names, coordinates_of(earlier), coordinates_of(crs), strict=False):
        own, written = result[name].attrs, was.attributes
        stays_a_coordinate = earlier.kind == crs.kind or name in ("x", "y")
        if stays_a_coordinate and all(own.get(k) == v for k, v in written.items()):
            kept = {k: v for k, v in own.items() if k not in written}
            result[name].attrs = {**now.attributes, **kept}


def _locate(
    obj: xr.DataArray | xr.Dataset, source: System, names: tuple[Hashable | None, ...]
) -> tuple[System, list[Hashable]]:
    """x and y, and their system: a map's data may be placed by longitudes and latitudes alone."""

    def find(frame: System) -> list[Hashable]:
        pairs = zip("xy", names, strict=False)
        return [georeference.find_coordinate(obj, frame, *pair) for pair in pairs]

    if source.kind == "geographic" or source.has_height:
        return source, find(source)
    try:
        found = find(source)
    except InputError as error:
        try:
            found = find(geographic_base(source))
        except (CRSError, InputError):
            raise error from None
        if all(name is None for name in names):
            return geographic_base(source), found
    in_degrees = all(georeference.is_true_lonlat(obj[name]) for name in found)
    return (geographic_base(source), found) if in_degrees else (source, find(source))


def to_crs(
    obj: Labelled,
    crs: Any,
    x: Hashable | None,
    y: Hashable | None,
    z: Hashable | None,
    operation: Any,
    epoch: Any,
    vectors: Any = None,
    **options: Any,
) -> Labelled:
    target: System = system(crs)
    running = {key: options.pop(key) for key in ("errors", "threads") if key in options}
    label, source, old = remembered((to_crs, x, y, z), [obj], lambda: _places(obj, x, y, z))
    check_lonlat(obj, label)
    variables = georeference.variables_of(obj)
    if isinstance(epoch, str) and epoch in variables:
        epoch = obj[epoch]
    options["operation"] = operation
    given = [variables[name] for name in old]
    given[2:] = map(with_unwritten_declared, given[2:])
    arrays = list(map(unlabelled, given, old))
    transformer = Transformer(source, target, **options)
    moved: Sequence[Any] = transformer.forward(*arrays, epoch=bare(epoch), **running)

    renewed = turned_components(obj, vectors, (label, source, target), arrays, moved, **options)
    if is_dataset(obj):
        renewed |= moved_nodes(obj, label, target, old, **options)
    new = _new_names(source, target, old)
    if renewed or any(name in obj.dims for name in new):  # other values, or other indexes
        return _placed(obj, source, target, old, moved, renewed)
    objects = obj, *moved
    pattern = partial(_pattern, obj, source, target, old, moved)
    return remembered((_pattern, source, target, old), objects, pattern).like(objects)


def _pattern(
    obj: Any, source: System, target: System, old: Sequence[Hashable], moved: Sequence[xr.DataArray]
) -> xarray_internals.Pattern:
    made = _placed(obj, source, target, old, moved, {})
    kept = {None, *georeference.variables_of(obj)} - {georeference.MAPPING}
    origins = {name: (0, name) for name in kept}
    origins |= {
        name: (place, None) for place, name in enumerate(_new_names(source, target, old), 1)
    }
    return xarray_internals.Pattern(made, (obj, *moved), origins)


def _places(
    obj: Labelled, x: Hashable | None, y: Hashable | None, z: Hashable | None
) -> tuple[System, System, tuple[Hashable, ...]]:
    """The object's CRS; and that of the coordinates to transform, with their names."""
    label = georeference.labelled_system(obj, (x, y))
    source, names = _locate(obj, label, (x, y))
    xs, ys = (obj[name] for name in names)
    if xs.ndim == ys.ndim == 1 and xs.dims != ys.dims:
        raise InputError(
            f"{xs.name} and {ys.name} are the axes of a grid, which is no grid in another CRS: use "
            ".gk.reproject(crs) to move the values, or .gk.assign_lonlat() to add 2-D coordinates"
        )
    if z is None and source.has_height:
        z = georeference.find_height(obj, source)
    if z is not None:
        names.append(georeference.find_coordinate(obj, source, "z", z))
    return label, source, tuple(names)


def _new_names(source: System, target: System, old: Sequence[Hashable]) -> list[Hashable]:
    x, y, _ = coordinates_of(target)
    z = "z" if target.kind == "geocentric" else "height" if source.kind == "geocentric" else old[-1]
    return [x.name, y.name, z][: len(old)]


def _placed(
    obj: Labelled,
    source: System,
    target: System,
    old: Sequence[Hashable],
    moved: Sequence[xr.DataArray],
    renewed: Variables,
) -> Labelled:
    """With the `moved` coordinates in place of the `old`, and without others that they outdate."""
    variables, new = georeference.variables_of(obj), _new_names(source, target, old)
    stale = {*old, *georeference.outdated_coordinates(obj, share_lonlat(source, target))}
    stale |= {bounds_name(variables[name]) for name in stale}
    rest: Any = georeference.drop_coordinates(obj, stale)
    renamed = dict(zip(old, new, strict=True))
    if is_dataset(obj):
        rest = rest.assign(renewed).set_coords([name for name in renewed if name in obj.coords])
        for own in (v.attrs for v in rest.variables.values() if "node_coordinates" in v.attrs):
            listed = str(own["node_coordinates"]).split()
            own["node_coordinates"] = " ".join(str(renamed.get(name, name)) for name in listed)
    made = {name: _as_coordinate(array) for name, array in zip(new, moved, strict=True)}
    as_data = [name for was, name in renamed.items() if was not in obj.coords]
    return georeference.with_system(_add(rest, made, as_data), target)


def assign_lonlat(
    obj: Labelled, *, errors: Errors = "nan", threads: int | None = None, **options: Any
) -> Labelled:
    source = georeference.require_system(obj)
    if source.kind == "geocentric":
        raise CRSError("geocentric coordinates need their z: use .gk.to_crs(4979)")
    x, y = (georeference.find_coordinate(obj, source, axis) for axis in "xy")
    base = geographic_base(source)
    if {x, y} & {"lon", "lat"}:
        if source.kind == "geographic" and not source.latitude_first and is_same(source, base):
            return obj.copy(deep=False)
        new = ("rlon", "rlat") if source.kind == "rotated" else ("x", "y")
        if taken := [name for name in new if name in {*georeference.variables_of(obj), *obj.dims}]:
            raise InputError(f"{x} and {y} must make way as {' and '.join(new)}: rename {taken[0]}")
        obj = _renamed(obj, {x: new[0], y: new[1]})
        x, y = new
    if source.kind == "geographic":
        # They must be found before the new ones, which count from another meridian perhaps.
        obj = obj.copy(deep=False)
        for name, quantity in zip((x, y), coordinates_of(source), strict=False):
            obj[name].attrs = {**quantity.attributes, **obj[name].attrs}
    axes = [bare(obj[name]) for name in (x, y)]
    if chunks := chunks_of(obj):
        axes = [
            axis.chunk({dim: chunks[dim] for dim in axis.dims if dim in chunks}) for axis in axes
        ]
    lon, lat = lenient_transformer(source, base, **options).forward(
        *axes, errors=errors, threads=threads
    )
    rest = georeference.drop_coordinates(obj, ["lon", "lat"])
    return _add(rest, {"lon": _as_coordinate(lon), "lat": _as_coordinate(lat)}, as_data=[])


def chunks_of(obj: xr.DataArray | xr.Dataset) -> dict[Hashable, Any]:
    arrays = obj.data_vars.values() if is_dataset(obj) else [obj]
    return {dim: sizes for array in arrays for dim, sizes in array.variable.chunksizes.items()}


def bare(array: Any) -> Any:
    """Without coordinates and CRS, which are known to be right."""
    return unlabelled(array.variable, array.name) if is_dataarray(array) else array


def _as_coordinate(array: xr.DataArray) -> xr.Variable:
    return georeference.without_system(array).variable


def _renamed(obj: Labelled, names: dict[Any, Any]) -> Labelled:
    if not names:
        return obj
    try:
        return obj.rename(names)
    except KeyError:  # pint-xarray's index fails unless its own coordinate is among the names
        return dequantified(obj).rename(names)


def _add(
    obj: Labelled, variables: dict[Hashable, xr.Variable], as_data: list[Hashable]
) -> Labelled:
    if taken := [str(name) for name in variables if name in georeference.variables_of(obj)]:
        raise InputError(f"the new coordinates would replace {', '.join(taken)}: rename it first")
    # A 2-D coordinate cannot be saved under the name of a dimension.
    clashes = {
        name: f"{name}_index"
        for name, v in variables.items()
        if name in obj.dims and v.dims != (name,)
    }
    renamed = {
        name: xr.Variable([clashes.get(dim, dim) for dim in v.dims], v.data, v.attrs, v.encoding)
        for name, v in variables.items()
    }
    result = _renamed(obj, clashes).assign_coords(renamed)
    for holder in result.data_vars.values() if is_dataset(result) else [result]:
        # The list of coordinates that the file had is out of date.
        holder.encoding = {k: v for k, v in holder.encoding.items() if k != "coordinates"}
        holder.attrs = {k: v for k, v in holder.attrs.items() if k != "coordinates"}
    return result.reset_coords(as_data) if is_dataset(result) else result
