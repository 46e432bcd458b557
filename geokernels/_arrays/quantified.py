"""xarray objects whose variables are quantities, as pint-xarray and MetPy make them."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

from geokernels._arrays.holders import contents
from geokernels._arrays.libraries import is_dataset, xarray_internals, xr
from geokernels._labels.units import METRE, RADIAN, read_unit, unit_of_size
from geokernels._types import Labelled


def is_quantified(variable: xr.Variable) -> bool:
    held = xarray_internals.unloaded(variable)
    return hasattr(held, "magnitude") or hasattr(held, "to_value")


def dequantified(obj: Labelled) -> Labelled:
    """With `units` attributes in place of quantities, and plain indexes."""
    coordinates = _plain_ones(obj.coords.variables)
    result: Any = (
        obj.drop_vars(list(coordinates)).assign_coords(coordinates) if coordinates else obj
    )
    if is_dataset(result):
        data = _plain_ones(result.data_vars.variables)
        return result.assign(data) if data else result  # type: ignore[return-value]
    if is_quantified(result.variable):
        plain = _plain(result.variable, result.name)
        result = result.copy(deep=False, data=plain.data).assign_attrs(plain.attrs)
    return result


def _plain_ones(variables: Any) -> dict[Hashable, xr.Variable]:
    return {name: _plain(each, name) for name, each in variables.items() if is_quantified(each)}


def _plain(variable: xr.Variable, name: Hashable) -> xr.Variable:
    array, unit = contents(variable.data, str(name))
    attributes = {**variable.attrs, "units": _as_attribute(unit)}
    return xr.Variable(variable.dims, array, attributes, variable.encoding)


def _as_attribute(unit: Any) -> str:
    """Its own name, unless that of a length or an angle means something else to our table."""
    true, named = read_unit(unit), read_unit(str(unit))
    base = true and {"length": METRE, "angle": RADIAN}.get(true.kind)
    if not (true and base) or (named and math.isclose(named.size, true.size, rel_tol=1e-12)):
        return str(unit)
    return unit_of_size(base, true.size).name
