"""Find the 2-D longitudes and latitudes of a labelled object, and which pair places a variable."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

from geokernels._arrays import georeference
from geokernels._arrays.libraries import xr
from geokernels._errors import InputError
from geokernels._labels.coordinates import bounds_name, compass_role, named_role, stem_of
from geokernels._messages import Cure


class CoordinatePair(NamedTuple):
    x: Hashable
    y: Hashable
    dims: tuple[Hashable, ...]
    """The grid's two."""


def pair_of(variables: dict[Hashable, xr.Variable], x: Hashable, y: Hashable) -> CoordinatePair:
    dims = [dim for dim, size in variables[x].sizes.items() if size > 1]
    if set(variables[x].dims) != set(variables[y].dims) or len(dims) < 2:
        raise InputError(
            f"{x} and {y} must have the same dimensions, with two cells or more along two of them; "
            f"they have {dict(variables[x].sizes)} and {dict(variables[y].sizes)}"
        )
    return CoordinatePair(x, y, tuple(dims[-2:]))


def lonlat_pairs(obj: xr.DataArray | xr.Dataset) -> list[CoordinatePair]:
    variables = georeference.variables_of(obj)
    bounds = set(map(bounds_name, variables.values()))
    spread = {
        name: variable
        for name, variable in variables.items()
        if sum(size > 1 for size in variable.shape) > 1
        and variable.dtype.kind in "fiu"
        and name not in bounds
        and not re.search("bounds|bnds|vertices", str(name))
    }
    roles = {name: compass_role(name, variable) for name, variable in spread.items()}
    return [pair_of(variables, x, y) for x, y in matched(spread, roles)]


def matched(variables: dict[Hashable, xr.Variable], roles: dict[Any, Any]) -> Iterator[Any]:
    """Each x with the y on its dimensions that is named alike, or else with the only one."""
    for x in (name for name in variables if roles[name] == "x"):
        dims = set(variables[x].dims)
        fitting = [n for n, v in variables.items() if roles[n] == "y" and set(v.dims) == dims]
        twins = [name for name in fitting if stem_of(name) == stem_of(x)]
        if len(chosen := twins or fitting) == 1:
            yield x, chosen[0]


def pair_for(
    obj: xr.DataArray | xr.Dataset, variable: xr.Variable, pairs: list[CoordinatePair]
) -> CoordinatePair | None:
    """The one that the variable names, or else the only likely one on its dimensions."""
    fitting = [pair for pair in pairs if set(pair.dims) <= set(variable.dims)]
    named = str(variable.attrs.get("coordinates") or variable.encoding.get("coordinates")).split()
    for is_likelier in (
        lambda name: name in named,
        lambda name: name in obj.coords,
        lambda name: named_role(name, obj[name].variable),
    ):
        fitting = [pair for pair in fitting if is_likelier(pair.x)] or fitting
    if len(fitting) > 1:
        raise InputError(
            f"{' and '.join(str(pair.x) for pair in fitting)} could each be the longitude",
            Cure(": name the coordinates, as with {x} and {y}", x=fitting[0].x, y=fitting[0].y),
        )
    return fitting[0] if fitting else None
