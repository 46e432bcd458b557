"""One variable of a raster: what is resampled, and how its result is described."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from geokernels._arrays.decoding import decoded, unsigned
from geokernels._arrays.libraries import xr
from geokernels._errors import InputError, warn
from geokernels._labels.gaps import COMPRESSION, MARKS, PACKING, RANGE, unwritten
from geokernels._messages import Cure
from geokernels._raster.grids.grid import Grid
from geokernels._raster.nodata import nodata_of
from geokernels._raster.resampling.methods import METHODS, NEAREST, Method

_OF_THE_OLD_GRID = re.compile(
    r"coordinates|cell_measures|res|resolution|actual_range|STATISTICS_.*"
    r"|geospatial_(lat_.*|lon_.*|bounds|bounds_crs)|(north|south|east|west)ernmost_.*"
    r"|GRIB_(N[xy]?|numberOfPoints|grid.*|[ij](Direction|Scans|Points).*|l\w+GridPoint.*)"
    r"|MAP_PROJ.*|D[XY]|(MOAD_)?CEN_L..|TRUELAT.|STAND_LON|POLE_L..|corner_l..s"  # WRF's
    r"|(WEST-EAST|SOUTH-NORTH)_.*"
)
_STORAGE = (*COMPRESSION, "units", "calendar")
_PACKING = ("dtype", *PACKING, "_Unsigned", *MARKS[:2])
_FLAGS = ("flag_values", "flag_masks", "flag_meanings")


def describes_old_grid(attribute: Hashable) -> bool:
    return _OF_THE_OLD_GRID.fullmatch(str(attribute)) is not None


def check_method(
    method: Method, name: Hashable, dtype: np.dtype, attributes: Mapping[Any, Any]
) -> None:
    if not method.copies and dtype.kind not in "biuf":
        raise InputError(
            f"{name} holds {dtype}, and {method.name} resampling needs real numbers",
            Cure(": use {resampling} for it", resampling=NEAREST.name),
        )
    if method.mixes and has_flags(attributes):
        warn(f"{method.name} mixes the classes or flags of {name}: use nearest or mode")


def has_flags(attributes: Mapping[Any, Any]) -> bool:
    return any(key in attributes for key in _FLAGS)


def for_packed(method: Method, attributes: Mapping[Any, Any]) -> Method:
    """The one that does its job on the stored values: a negative scale reverses their order."""
    if method.opposite and np.all(np.less(attributes.get("scale_factor", 1), 0)):
        return METHODS[method.opposite]
    return method


class RasterVariable:
    def __init__(
        self,
        name: Hashable,
        variable: xr.Variable,
        grid: Grid,
        method: Method,
        nodata: Any,
        as_floats: bool = False,
    ) -> None:
        """Sums, and with `as_floats` all values, are unpacked floats."""
        check_method(method, name, variable.dtype, variable.attrs)
        self.grid, self.method, self._dims = grid, method, variable.dims
        source = unsigned(variable)
        as_floats = as_floats or method.keeps_totals
        found = nodata_of(source.attrs, source.dtype, None if as_floats else nodata)
        gaps = found.gaps + unwritten(source)
        if as_floats:
            source, gaps = decoded(source, gaps), ()
            found = nodata_of({}, source.dtype, nodata)
        self.source = source if source.dims[-2:] == grid.dims else source.transpose(..., *grid.dims)
        self.nodata = found._replace(gaps=gaps)

    @property
    def is_chunked(self) -> bool:
        from geokernels._arrays.xarray_internals import unloaded

        # xarray is slow to tell that NumPy's array has no chunks.
        return not isinstance(unloaded(self.source), np.ndarray) and self.source.chunks is not None

    def result(self, data: Any, target: Grid) -> xr.Variable:
        """With its dimensions in the source's order."""
        attributes, encoding = self._description()
        result = xr.Variable((*self.source.dims[:-2], *target.dims), data, attributes, encoding)
        renamed = dict(zip(self.grid.dims, target.dims, strict=True))
        order = tuple(renamed.get(dim, dim) for dim in self._dims)
        return result if order == result.dims else result.transpose(*order)

    def _description(self) -> tuple[dict[Hashable, Any], dict[Hashable, Any]]:
        stored, fill = self.source.encoding, self.nodata.fill
        stale = RANGE if self.method.overshoots else ()
        attributes = {
            key: value
            for key, value in self.source.attrs.items()
            if key not in stale and not describes_old_grid(key)
        }
        encoding: dict[Any, Any] = {key: stored[key] for key in _STORAGE if key in stored}
        if self.source.dtype.kind not in "iufc":
            return attributes, encoding
        masked = any(stored.get(key) is not None for key in MARKS[:2]) and np.isnan(fill)
        # Packed into integers again, new values would be rounded or overflow.
        keeps_values = not self.method.mixes
        is_packed = np.dtype(stored.get("dtype", float)).kind != "f" or "scale_factor" in stored
        if masked and not self.nodata.is_chosen and (keeps_values or not is_packed):
            return attributes, encoding | {key: stored[key] for key in _PACKING if key in stored}
        if "scale_factor" in stored:
            attributes = {key: value for key, value in attributes.items() if key not in RANGE}
        marks = ["_FillValue", *(key for key in MARKS if key in attributes)]
        return attributes | dict.fromkeys(marks, fill), encoding
