"""Rasters in the groups of netCDF, HDF5 and Zarr files, as level-2 products have them."""

from collections.abc import Hashable

import xarray as xr

from geokernels._arrays.georeference import role_of
from geokernels._errors import warn


def has_raster(dataset: xr.Dataset) -> bool:
    return any(variable.ndim > 1 for variable in dataset.data_vars.values())


def flattened(groups: dict[str, xr.Dataset]) -> xr.Dataset:
    """All the variables. One whose name is taken has its group's before it."""
    variables: dict[Hashable, xr.Variable] = {}
    sizes: dict[Hashable, int] = {}
    coordinates: list[Hashable] = []
    lost = []
    for path, group in groups.items():
        if _has_other_places(group, variables):
            lost.append(path)
            continue
        for name, stored in group.variables.items():
            variable = _portable(stored)
            if any(sizes.setdefault(dim, size) != size for dim, size in variable.sizes.items()):
                lost.append(f"{path}/{name}")
            elif name not in variables:
                variables[name] = variable
                coordinates += [name] * (name in group.coords)
            elif name in group.data_vars:
                variables[f"{path.strip('/').replace('/', '_')}_{name}"] = variable
    if lost:
        warn(
            f"left out {', '.join(lost)}: not on the grid of the groups before",
            category=UserWarning,
        )
    return xr.Dataset(variables, attrs=groups["/"].attrs).set_coords(coordinates)


def _has_other_places(group: xr.Dataset, known: dict[Hashable, xr.Variable]) -> bool:
    """As where each band of an instrument has a group with its own longitudes."""
    return any(
        name in known and not _portable(variable).equals(known[name])
        for name, variable in group.variables.items()
        if role_of(name, variable)
    )


def _portable(stored: xr.Variable) -> xr.Variable:
    """With names that mean the same in every group. Plain HDF5 has none for its dimensions."""
    variable = stored.to_base_variable()
    dims: list[Hashable] = []
    for dim, size in stored.sizes.items():
        name = f"dim_{size}" if str(dim).startswith("phony_dim") else dim
        while name in dims:
            name = f"{name}_"
        dims.append(name)
    variable.dims = tuple(dims)
    for key in {"bounds", "coordinates", "grid_mapping"} & set(variable.attrs):
        variable.attrs[key] = " ".join(
            n.rpartition("/")[2] for n in str(variable.attrs[key]).split()
        )
    return variable
