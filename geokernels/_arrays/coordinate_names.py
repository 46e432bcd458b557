"""Find the coordinates of an xarray object, by their CF attributes and the usual names."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any

from geokernels._arrays.libraries import is_dataset, xr
from geokernels._errors import InputError
from geokernels._labels.units import compass_axis
from geokernels._messages import Cure
from geokernels._planning.system import System

# For each kind of system and axis: the standard names, then the usual names.
_GEOGRAPHIC = {
    "x": (("longitude",), ("lon", "longitude", "long", "lng", "nav_lon", "xlong")),
    "y": (("latitude",), ("lat", "latitude", "nav_lat", "xlat")),
}
_ROTATED = {"x": (("grid_longitude",), ("rlon",)), "y": (("grid_latitude",), ("rlat",))}
_PLANE = {
    "x": (("projection_x_coordinate", "projection_x_angular_coordinate"), ("x", "easting", "xc")),
    "y": (("projection_y_coordinate", "projection_y_angular_coordinate"), ("y", "northing", "yc")),
}
_NAMES: dict[str, Any] = {
    "geographic": _GEOGRAPHIC,
    "rotated": _ROTATED,
    "projected": _PLANE,
    "geocentric": _PLANE,
}
_HEIGHT_NAMES = ("z", "height", "h", "alt", "altitude", "elevation", "depth")
_HEIGHT_STANDARD_NAMES = (
    "height_above_reference_ellipsoid",
    "height_above_geopotential_datum",
    "height_above_mean_sea_level",
    "altitude",
)


def variables_of(obj: xr.DataArray | xr.Dataset) -> dict[Hashable, xr.Variable]:
    """What can be a coordinate or a grid mapping: in a Dataset, data variables too."""
    return dict(obj.variables if is_dataset(obj) else obj.coords.variables)


def is_true_lonlat(array: xr.DataArray) -> bool:
    """By its attributes. rioxarray gives the same ones to the axes of a rotated grid."""
    if array.name in array.dims or str(array.name).lower() in ("x", "y", "rlon", "rlat"):
        return False
    role = role_of(None, array.variable)
    return role is not None and role[0] == "geographic"


def role_of(name: Hashable, variable: xr.Variable) -> tuple[str, str] | None:
    """The kind of system and the axis that a variable is a coordinate of, if any."""
    standard_name = variable.attrs.get("standard_name")
    kinds = [(kind, axis, *_NAMES[kind][axis]) for kind in list(_NAMES)[:3] for axis in "xy"]
    for kind, axis, standard_names, _ in kinds:
        if standard_name in standard_names:
            return kind, axis
    if compass := compass_axis(variable.attrs.get("units")):
        return "geographic", compass
    for kind, axis, _, usual_names in kinds:
        if str(name).lower() in usual_names:
            return kind, axis
    marked = str(variable.attrs.get("axis")).lower()
    return ("projected", marked) if marked in ("x", "y") else None


def _candidates(
    obj: xr.DataArray | xr.Dataset, source: System, axis: str
) -> Iterator[list[Hashable]]:
    """Lists of names, from the surest evidence to the weakest."""
    variables = variables_of(obj)
    bounds = {v.attrs.get("bounds") or v.encoding.get("bounds") for v in variables.values()}
    variables = {name: variable for name, variable in variables.items() if name not in bounds}
    kind, meant = source.kind, _meant_axis(source, axis)
    standard_names, usual_names = _NAMES[kind][meant]
    unclaimed = {n: v for n, v in variables.items() if "standard_name" not in v.attrs}
    evidence = [
        [n for n, v in variables.items() if v.attrs.get("standard_name") in standard_names],
        [n for n in variables if str(n).lower() in usual_names],
    ]
    if kind == "geographic":
        evidence.insert(
            1, [n for n, v in unclaimed.items() if compass_axis(v.attrs.get("units")) == meant]
        )
        # A longitude among the data, such as a satellite's, is not where the data is.
        yield from ([n for n in names if n in obj.coords] for names in evidence)
    yield from evidence
    # Rasters call their axes x and y whatever their CRS.
    marked = [n for n, v in variables.items() if str(v.attrs.get("axis")).lower() == axis]
    plain = [n for n in variables if str(n).lower() == axis]
    for names in (marked, plain):
        yield [n for n in names if n in unclaimed or kind == "rotated"]


def _meant_axis(source: System, axis: str) -> str:
    """The axis under which this coordinate's names are listed."""
    return {"x": "y", "y": "x"}[axis] if source.latitude_first else axis


def find_coordinate(
    obj: xr.DataArray | xr.Dataset, source: System, axis: str, name: Hashable | None = None
) -> Hashable:
    """The name of the x or y coordinate, by its CF attributes and then by the usual names."""
    variables = variables_of(obj)
    listing = ", ".join(map(str, variables)) or "none"
    if name is not None:
        if not isinstance(name, Hashable) or name not in variables:
            raise InputError(f"{axis}={name!r:.60} names no variable; there are: {listing}")
        return name
    for names in _candidates(obj, source, axis):
        names = [n for n in names if n in obj.coords] or names
        if source.kind == "geographic":  # its own, before those that assign_lonlat adds
            names = [n for n in names if n in obj.dims or n == axis] or names
        if len(names) == 1:
            return names[0]
        if names:
            raise InputError(
                f"{' and '.join(map(str, names))} could each be the {axis} coordinate: "
                f"name one with {axis}=, or drop the others"
            )
    standard_name = _NAMES[source.kind][_meant_axis(source, axis)][0][0]
    raise InputError(
        f"found no {axis} coordinate for the {source.kind} CRS {source.name!r} among: {listing}. "
        f"Name it with {axis}=, or set its standard_name to {standard_name!r}"
    )


def find_height(obj: xr.DataArray | xr.Dataset, source: System) -> Hashable | None:
    """Coordinates come before data; a `z` or `height` that says it is something else is none."""
    meanings = {name: v.attrs.get("standard_name") for name, v in variables_of(obj).items()}
    if source.kind == "geocentric":
        names = [name for name in meanings if str(name).lower() == "z"]
    else:
        names = [
            name
            for name, meaning in meanings.items()
            if meaning in _HEIGHT_STANDARD_NAMES
            or (meaning in (None, "height", "depth", "surface_altitude"))
            and str(name).lower() in _HEIGHT_NAMES[: None if source.counts_down else -1]
        ]
    names = [name for name in names if name in obj.coords] or names
    if len(names) > 1:
        raise InputError(
            f"{' and '.join(map(str, names))} could each be z", Cure(": name one with {z}")
        )
    return names[0] if names else None
