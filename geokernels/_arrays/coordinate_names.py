"""Find the coordinates of an xarray object, by their CF attributes and the usual names."""

from __future__ import annotations

from collections.abc import Hashable, Iterator

from geokernels._arrays.label_cache import note_values_read
from geokernels._arrays.libraries import is_dataset, xr
from geokernels._arrays.quantity import surface_of
from geokernels._errors import InputError
from geokernels._labels.coordinates import (
    STANDARD_NAMES,
    Certainty,
    bounds_name,
    compass_role,
    named_role,
    stated_role,
    stem_of,
)
from geokernels._labels.heights import HEIGHTS, is_usual_height, surface_of_variable, without_kind
from geokernels._labels.units import compass_axis, read_unit
from geokernels._labels.words import words_of
from geokernels._messages import Cure
from geokernels._planning.system import System

_WITH = {"x": Cure(" with {x}"), "y": Cure(" with {y}"), "z": Cure(" with {z}")}


def variables_of(obj: xr.DataArray | xr.Dataset) -> dict[Hashable, xr.Variable]:
    """What can be a coordinate or a grid mapping: in a Dataset, data variables too."""
    return dict(obj.variables if is_dataset(obj) else obj.coords.variables)


def is_true_lonlat(array: xr.DataArray) -> bool:
    """By its attributes. rioxarray gives the same ones to the axes of a rotated grid."""
    if array.name in array.dims or str(array.name).lower() in ("x", "y", "rlon", "rlat"):
        return False
    role = stated_role(array.variable)
    return role is not None and role[0] == "geographic"


def _candidates(
    obj: xr.DataArray | xr.Dataset, source: System, axis: str
) -> Iterator[list[Hashable]]:
    """Lists of names, from the surest evidence to the weakest."""
    variables = variables_of(obj)
    bounds = set(map(bounds_name, variables.values()))
    variables = {name: variable for name, variable in variables.items() if name not in bounds}
    role = kind, meant = _role(source, axis)
    unclaimed = {n: v for n, v in variables.items() if "standard_name" not in v.attrs}
    by_name = {n: named_role(n, v) for n, v in variables.items()}

    def named(certainty: Certainty) -> list[Hashable]:
        names = (n for n in variables if by_name[n] == (*role, certainty))
        is_usual = certainty == Certainty.USUAL
        return [n for n in names if is_usual or stated_role(variables[n]) in (None, role)]

    standard_names = getattr(STANDARD_NAMES[kind], meant)
    evidence = [
        [n for n, v in variables.items() if str(v.attrs.get("standard_name")) in standard_names],
        named(Certainty.USUAL),
    ]
    if kind == "geographic":
        evidence.insert(
            1, [n for n, v in unclaimed.items() if compass_axis(v.attrs.get("units")) == meant]
        )
        # A longitude among the data, such as a satellite's, is not where the data is.
        yield from ([n for n in names if n in obj.coords] for names in evidence)
    yield from evidence
    known = named(Certainty.KNOWN)
    if kind == "geographic":  # beside these, x and y count a model's cells or are its metres
        yield [n for n in known if n in obj.coords and variables[n].ndim]
    # Rasters call their axes x and y whatever their CRS.
    marked = [n for n, v in variables.items() if str(v.attrs.get("axis")).lower() == axis]
    plain = [n for n in variables if str(n).lower() == axis]
    for names in (marked, plain):
        yield [n for n in names if n in unclaimed or kind == "rotated"]
    yield known
    if kind != "geographic":
        yield named(Certainty.POSSIBLE)
    else:
        twins = {
            stem_of(n) for n, v in variables.items() if compass_role(n, v) not in (None, meant)
        }
        yield [n for n in named(Certainty.POSSIBLE) if stem_of(n) in twins]
        # Early rioxarray gave x and y the standard names of a projection in every CRS.
        plain = [n for n in plain if stated_role(variables[n]) == ("projected", axis)]
        yield [n for n in plain if _is_angle(variables[n])]


def _is_angle(variable: xr.Variable) -> bool:
    if "units" in variable.attrs:
        return _kind_of_unit(variable) == "angle"
    note_values_read()
    return variable.dtype.kind in "fiu" and not (abs(variable) > 720).any()


def _kind_of_unit(variable: xr.Variable) -> str | None:
    unit = read_unit(str(variable.attrs.get("units", "")))
    return unit.kind if unit else None


def _role(source: System, axis: str) -> tuple[str, str]:
    """The kind of system and the axis under which this coordinate's names are listed."""
    kind = "projected" if source.kind == "geocentric" else source.kind
    return kind, {"x": "y", "y": "x"}[axis] if source.latitude_first else axis


def find_coordinate(
    obj: xr.DataArray | xr.Dataset, source: System, axis: str, name: Hashable | None = None
) -> Hashable:
    """The name of the x or y coordinate, by its CF attributes and then by the usual names."""
    variables = variables_of(obj)
    listing = ", ".join(map(str, variables)) or "none"
    if name is not None:
        if not isinstance(name, Hashable) or name not in variables:
            raise InputError(
                f"{name!r:.60} names no variable; there are: {listing}. Name one", _WITH[axis]
            )
        return name
    for names in _candidates(obj, source, axis):
        names = [n for n in names if n in obj.coords] or names
        if source.kind == "geographic":  # its own, before those that assign_lonlat adds
            names = [n for n in names if n in obj.dims or n == axis] or names
        if len(names) == 1:
            return names[0]
        if names:
            raise InputError(
                f"{' and '.join(map(str, names))} could each be the {axis} coordinate: name one",
                _WITH[axis],
                ", or drop the others",
            )
    kind, meant = _role(source, axis)
    raise InputError(
        f"found no {axis} coordinate for the {source.kind} CRS {source.name!r} among: {listing}",
        ". Name it",
        _WITH[axis],
        f", or set its standard_name to {max(getattr(STANDARD_NAMES[kind], meant))!r}",
    )


def _is_height(name: Hashable, variable: xr.Variable, source: System) -> bool:
    """By the words of a table's heading, as in elev or h_msl, unless it is of another kind."""
    said = words_of(str(name))
    rest = without_kind([word for word in said if word not in HEIGHTS])
    if rest or not (HEIGHTS | {"hae"}).intersection(said) or variable.dtype.kind not in "fiu":
        return False
    surface = surface_of_variable(name, variable.attrs)
    fits = surface == surface_of(source) if surface else len(said) == 1
    return fits and _kind_of_unit(variable) in (None, "length")


def find_height(obj: xr.DataArray | xr.Dataset, source: System) -> Hashable | None:
    """Coordinates come before data; a `z` or `height` that says it is something else is none."""
    variables = variables_of(obj)
    meanings = {name: v.attrs.get("standard_name") for name, v in variables.items()}
    if source.kind == "geocentric":
        names = [name for name in meanings if str(name).lower() == "z"]
    else:
        names = [n for n in meanings if is_usual_height(n, meanings[n], source.counts_down)]
        if not (names or source.counts_down):
            names = [
                n for n, v in variables.items() if not meanings[n] and _is_height(n, v, source)
            ]
    names = [name for name in names if name in obj.coords] or names
    if len(names) > 1:
        raise InputError(
            f"{' and '.join(map(str, names))} could each be z", ": name one", _WITH["z"]
        )
    return names[0] if names else None
