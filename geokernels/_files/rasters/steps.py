"""A grid that moves, as a WRF nest follows a storm: each step is a raster of its own."""

from collections.abc import Hashable
from typing import Any

import xarray as xr

from geokernels._errors import InputError
from geokernels._messages import Cure
from geokernels._raster.grids.coordinate_pairs import lonlat_pairs


def split(rasters: list[Any]) -> tuple[Hashable | None, list[list[Any]]]:
    """The dimension along which a single input moves, if any, and the inputs of each step."""
    dataset, *others = rasters
    for *names, plane in lonlat_pairs(dataset) if isinstance(dataset, xr.Dataset) else ():
        middle = dataset[names].isel({dim: dataset.sizes[dim] // 2 for dim in plane})
        placed = [each for each in dataset.variables.values() if set(plane) <= set(each.dims)]
        for dim in dataset[names[0]].dims:
            if dim in plane or others or not all(dim in each.dims for each in placed):
                continue
            if not all(
                middle[n].variable.broadcast_equals(middle[n].variable[{dim: 0}]) for n in names
            ):
                return dim, [[dataset.isel({dim: [k]})] for k in range(dataset.sizes[dim])]
    return None, [rasters]


def joined(results: list[xr.Dataset], dim: Hashable | None) -> xr.Dataset:
    if dim is None:
        return results[0]
    for name in results[0].data_vars:
        if len({repr(each[name].attrs.get("_FillValue")) for each in results}) > 1:
            raise InputError(
                f"no one value is free to mark the gaps of {name} in every step",
                Cure(": choose it with {nodata}"),
            )
    return xr.concat(results, dim, "minimal", "minimal", "override", join="exact")
