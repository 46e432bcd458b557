"""What else in a labelled object depends on its CRS: components of vectors, and CF's geometries."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Sequence
from typing import Any, TypeAlias

import numpy as np

from geokernels._arrays import georeference
from geokernels._arrays.decoding import decoded
from geokernels._arrays.libraries import is_dataset, xarray_internals, xr
from geokernels._errors import InputError
from geokernels._labels import components
from geokernels._planning.system import System, geographic_base, is_same
from geokernels._points.transformer import Transformer, lenient_transformer
from geokernels._points.vectors import turns_axes

Variables: TypeAlias = "dict[Hashable, xr.Variable]"


def unlabelled(variable: xr.Variable, name: Hashable = None) -> xr.DataArray:
    own = georeference.forget_system(variable.to_base_variable())
    return xarray_internals.Parts({name: own}, {}, {}).array(name)


def turned_components(
    obj: xr.DataArray | xr.Dataset,
    pairs: Any,
    ends: tuple[System, System, System],
    places: Sequence[xr.DataArray],
    moved: Sequence[xr.DataArray],
    **options: Any,
) -> Variables:
    """`ends` are the object's CRS, that of its `places`, and that to which they were `moved`."""
    data = dict(obj.data_vars.variables) if is_dataset(obj) else {obj.name or "it": obj.variable}
    labels, (label, source, target) = {name: each.attrs for name, each in data.items()}, ends
    if pairs is None and not components.along_the_grid(labels):
        return {}
    target = geographic_base(label) if target.kind == "geocentric" else target
    follows_rows = label.kind == "geographic" and places[0].ndim > 1

    def turn(frame: str | None, u: Any, v: Any) -> Any:
        if frame == "grid" and follows_rows:
            return _along_rows(moved[0], moved[1], u, v)
        start = geographic_base(label) if frame == "compass" else label
        x, y = places[:2]
        if not is_same(source, start):
            x, y = lenient_transformer(source, start).forward(x, y)
        return Transformer(start, target, **options).vectors(x, y, u, v)

    def axes_turn() -> bool:
        if follows_rows:
            return target.kind != "geographic"
        # Lazy places are not computed to find out.
        if is_same(label, target) or places[0].chunks:
            return not is_same(label, target)
        return turns_axes(lambda u, v: turn("grid", u, v))

    pairs = components.pairs_to_turn(pairs, labels, is_dataset(obj), axes_turn)
    found: Variables = {}
    for pair in pairs:
        frame = components.frame_of_pair(pair, labels)
        if frame == "grid" and follows_rows and target.kind == "geographic":
            continue  # they still follow the rows and columns
        u, v = (unlabelled(decoded(data[name])) for name in pair)
        if not {*places[0].dims} <= {*u.dims} == {*v.dims}:
            raise InputError(
                f"{pair[0]} and {pair[1]} must be turned, but do not both lie at the points: if "
                "they are staggered, use .gk.reproject",
                components.UNTURNED,
            )
        for name, axis, old, new in zip(pair, "xy", (u, v), turn(frame, u, v), strict=True):
            attributes = old.attrs | {key: u.attrs[key] for key in {"units"} & {*u.attrs}}
            attributes = components.described(attributes, axis, target.kind == "geographic")
            values = new.transpose(*old.dims).data.astype(old.dtype)
            found[name] = xr.Variable(old.dims, values, attributes, old.encoding)
    return found


def _along_rows(x: xr.DataArray, y: xr.DataArray, u: xr.DataArray, v: xr.DataArray) -> Any:
    """From components along a mesh's rows and columns to those along the map that it lies on."""

    def direction(dim: Hashable) -> Any:
        dx, dy = (c.shift({dim: -1}).fillna(c) - c.shift({dim: 1}).fillna(c) for c in (x, y))
        return dx / np.hypot(dx, dy), dy / np.hypot(dx, dy)

    (a, b), (c, d) = direction(x.dims[-1]), direction(x.dims[-2])
    east, north = u * a + v * c, u * b + v * d
    length = np.hypot(east, north)
    scale = np.hypot(u, v) / xr.where(length == 0, 1, length)
    return east * scale, north * scale


def node_names(variables: Variables) -> list[list[Hashable]]:
    """For each of CF's geometry containers, the variables with its vertices: x, y and perhaps z."""
    found = []
    for attributes in (each.attrs for each in variables.values()):
        listed = str(attributes.get("node_coordinates", "")).split()
        if len(listed) > 1 and all(name in variables for name in listed):
            axes = {name: str(variables[name].attrs.get("axis", "")).upper() for name in listed}
            found.append(list[Hashable](sorted(listed, key=axes.__getitem__)))
    return found


def moved_nodes(
    obj: xr.DataArray | xr.Dataset,
    label: System,
    target: System,
    skipped: Collection[Hashable] = (),
    **options: Any,
) -> Variables:
    """Under their own names."""
    variables = georeference.variables_of(obj)
    found: Variables = {}
    for names in (each for each in node_names(variables) if each[0] not in skipped):
        arrays = [unlabelled(variables[name], name) for name in names]
        in_degrees = label.kind == "projected" and georeference.is_true_lonlat(arrays[0])
        transformer = Transformer(
            geographic_base(label) if in_degrees else label, target, **options
        )
        results = transformer.forward(*arrays[: 2 + label.has_height])
        for name, axis, each in zip(names, "XYZ", results, strict=False):
            found[name] = georeference.without_system(each).variable
            found[name].attrs["axis"] = axis
    return found
