"""One variable of a raster: what is resampled, and how its result is described."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Mapping
from copy import copy
from functools import partial
from typing import Any

import numpy as np

from geokernels._arrays.decoding import decoded, with_true_sign
from geokernels._arrays.libraries import xr
from geokernels._errors import InputError
from geokernels._labels.gaps import COMPRESSION, MARKS, PACKING, RANGE, numbers_in, unwritten
from geokernels._labels.meanings import Meaning, meaning_of
from geokernels._messages import Cure
from geokernels._raster.cellwise import derived
from geokernels._raster.grids.grid import Grid
from geokernels._raster.nodata import Nodata, nodata_of, wider_fill
from geokernels._raster.resampling.methods import (
    METHODS,
    NEAREST,
    Method,
    for_classes,
    for_directions,
)

_OF_THE_OLD_GRID = re.compile(
    r"coordinates|cell_measures|res|resolution|actual_range|STATISTICS_.*"
    r"|geospatial_(lat_.*|lon_.*|bounds|bounds_crs)|(north|south|east|west)ernmost_.*"
    r"|GRIB_(N[xy]?|numberOfPoints|grid.*|[ij](Direction|Scans|Points).*|l\w+GridPoint.*)"
    r"|MAP_PROJ.*|D[XY]|(MOAD_)?CEN_L..|TRUELAT.|STAND_LON|POLE_L..|corner_l..s"  # WRF's
    r"|(WEST-EAST|SOUTH-NORTH)_.*"
    r"|_CRS|(proj|spatial):.*|epsg|(?i:geo_?transform)|NODATA_VALUES"
)
_STORAGE = (*COMPRESSION, "units", "calendar")
_PACKING = ("dtype", *PACKING, "_Unsigned", *MARKS[:2])


def describes_old_grid(attribute: Hashable) -> bool:
    return _OF_THE_OLD_GRID.fullmatch(str(attribute)) is not None


def _over_the_area(cell_methods: str, gone: set[Hashable]) -> str:
    """CF's "lat: lon: mean" becomes "area: mean"."""
    renamed = re.sub(r"(\S+):", lambda word: "area:" if word[1] in gone else word[0], cell_methods)
    return re.sub(r"\barea:( \w+)? area:(?(1)\1\b)", r"area:\1", renamed)


def method_for(
    asked: Method, name: Hashable, meaning: Meaning, dtype: np.dtype, is_named: bool
) -> Method:
    """`is_named` is whether it was asked for this variable, and not for all."""
    if meaning.kind == "classes" and not is_named:
        if dtype.kind not in "biufmM":
            return NEAREST
        return for_classes(asked) if asked.mixes else asked
    if not asked.copies and dtype.kind not in ("biuf" if asked.mixes else "biufmM"):
        raise InputError(
            f"{name} holds {dtype}, and {asked.name} resampling needs real numbers",
            Cure(": use {resampling} for it", resampling=NEAREST.name),
        )
    return for_directions(asked) if meaning.kind == "directions" and not is_named else asked


def for_packed(method: Method, attributes: Mapping[Any, Any]) -> Method:
    """The one that does its job on the stored values: a negative scale reverses their order."""
    if method.opposite and np.all(np.less(attributes.get("scale_factor", 1), 0)):
        return METHODS[method.opposite]
    return method


def _mapped(variable: xr.Variable, function: Callable[..., Any], dtype: Any) -> xr.Variable:
    result = derived(function, dtype, variable)
    result.attrs, result.encoding = variable.attrs, variable.encoding
    return result


def _without_colour(bands: xr.Variable) -> xr.Variable:
    """GDAL's NODATA_VALUES: a cell is a gap if every band has its own. A band alone may hold it,
    so the gaps are marked in a wider type."""
    if "NODATA_VALUES" not in bands.attrs:
        return bands
    colour, dtype = numbers_in(bands.attrs["NODATA_VALUES"]), bands.dtype
    if bands.sizes.get("band", 1) != len(colour) or dtype.kind not in "iuf":
        return bands
    is_gap = bands == (xr.Variable("band", colour) if "band" in bands.dims else colour[0])
    wide = dtype if dtype.kind == "f" else wider_fill(dtype).dtype
    mark = nodata_of(bands.attrs, wide, None).fill
    marked = bands.astype(wide).where(~is_gap.all({"band"} & {*bands.dims}), mark)
    return xr.Variable(marked.dims, marked.data, bands.attrs | {"_FillValue": mark})


class RasterVariable:
    def __init__(
        self,
        name: Hashable,
        variable: xr.Variable,
        grid: Grid,
        method: Method,
        nodata: Any,
        as_floats: bool = False,
        *,
        is_named: bool = False,
        has_classes: bool = False,
    ) -> None:
        """Sums, and with `as_floats` all values, are unpacked floats. `has_classes` is what only
        the caller knows."""
        source = _without_colour(with_true_sign(variable))
        meaning = meaning_of(name, source.attrs, source.dtype, variable.encoding)
        self.meaning = meaning._replace(kind="classes") if has_classes else meaning
        method = method_for(method, name, self.meaning, source.dtype, is_named)
        self.title, self.grid, self._dims = name, grid, variable.dims
        self.validity = meaning.validity
        """Of `source`, which may have been masked already."""
        as_floats = as_floats or method.keeps_totals
        self.method = method if as_floats else for_packed(method, source.attrs)
        self.nodata = nodata_of(
            source.attrs, source.dtype, None if as_floats else nodata, unwritten(source)
        )
        if as_floats:
            if self.validity:
                floats = np.result_type(
                    source.dtype, np.float32 if source.dtype.kind == "f" else 0.0
                )
                masked = partial(self.validity.masked, mark=floats.type(np.nan))
                source, self.validity = _mapped(source, masked, floats), None
            source = decoded(source, self.nodata.gaps)
            if source.dtype.itemsize < 4:  # float16 ends at 65,504
                source = _mapped(source, np.float32, np.float32)
            self.nodata = nodata_of({}, source.dtype, nodata)
        self.source = source if source.dims[-2:] == grid.dims else source.transpose(..., *grid.dims)

    def replaced(self, **changes: Any) -> RasterVariable:
        other = copy(self)
        vars(other).update(changes)
        return other

    def mapped(self, function: Callable[..., Any], dtype: Any, nodata: Nodata) -> RasterVariable:
        return self.replaced(source=_mapped(self.source, function, np.dtype(dtype)), nodata=nodata)

    @property
    def fill_is_a_guess(self) -> bool:
        return self.source.dtype.kind in "iu" and not self.nodata.is_chosen

    def result(self, data: Any, target: Grid) -> xr.Variable:
        """With its dimensions in the source's order."""
        attributes, encoding = self._description()
        if isinstance(methods := attributes.get("cell_methods"), str):
            attributes["cell_methods"] = _over_the_area(methods, {*self.grid.dims} - {*target.dims})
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
        if self.source.dtype.kind not in "iufc" or fill is None:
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


Variables = dict[Hashable, RasterVariable]
