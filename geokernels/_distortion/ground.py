"""The arguments `height` and `geoid`, as ellipsoidal heights wherever distortion is wanted."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from os import PathLike
from typing import Any, TypeAlias

import numpy as np

from geokernels._arrays import georeference
from geokernels._arrays.labels import Frames, Labels, check_column, stated_surface
from geokernels._arrays.libraries import is_dataarray, is_dataset, is_lazy, xr
from geokernels._arrays.pointwise import pointwise
from geokernels._arrays.quantified import dequantified
from geokernels._arrays.quantity import HEIGHT, LATITUDE, LONGITUDE
from geokernels._arrays.values import in_unit
from geokernels._distortion.dem import Dem, grid_under
from geokernels._distortion.elevation import ground_above_ellipsoid, is_ground
from geokernels._distortion.map_model import MapModel
from geokernels._errors import CRSError, InputError, UnitsError
from geokernels._gridfiles import vertical_grid
from geokernels._labels.coordinates import bounds_name
from geokernels._messages import Cure
from geokernels._planning.system import System, geographic_base, horizontal, is_same, plane_of

Geoid: TypeAlias = str | PathLike[str]


class Ground:
    """`height` is as it was given, but that a DataArray is in metres and has a 2-D CRS or none."""

    def __init__(self, height: Any, geoid: Geoid | None) -> None:
        if geoid is not None and not isinstance(geoid, str | PathLike):
            raise InputError(
                f"geoid must be the name or the path of a grid file, not {geoid!r:.60}"
            )
        self._geoid = None if geoid is None else vertical_grid(geoid)
        if is_dataset(height):
            height = _only_raster(height)
        if is_dataarray(height):
            _check_surface(height, has_geoid=geoid is not None)
            height = _in_metres(dequantified(height))
        else:
            check_column(height, HEIGHT._replace(surface="geoid" if geoid else "ellipsoid"))
        self.height, self.grid = height, grid_under(height)

    @cached_property
    def dem(self) -> Dem | None:
        return None if self.grid is None else Dem.of(self.height, self.grid)

    def ellipsoidal(self, lon: Any, lat: Any, height: Any, threads: int | None) -> Any:
        if self._geoid is None:
            return height
        takes = LONGITUDE, LATITUDE, HEIGHT
        lift = pointwise(ground_above_ellipsoid, self._geoid, takes=takes, gives=(HEIGHT,))
        return lift(lon, lat, height, threads=threads)[0]

    def at_points(self, model: MapModel, lon: Any, lat: Any, threads: int | None) -> Any:
        """Ellipsoidal heights, for longitudes and latitudes on a map's datum."""
        height = self.height
        if self.grid is None:
            self._check_placed(lon, lat)
        elif not self.shares_cells_with(lon, lat):
            assert self.dem is not None
            datum = datum_of(model, self.grid.system)
            height = self.dem.at_points(datum, lon, lat, threads)
        return self.ellipsoidal(lon, lat, height, threads)

    def shares_cells_with(self, *others: Any) -> bool:
        """Whether labelled objects lie on the DEM's own coordinates, in its CRS."""
        assert self.grid is not None
        if not all(is_dataarray(each) or is_dataset(each) for each in others):
            return False
        labels = filter(None, map(georeference.read_system, others))
        axes = self.grid.labels or {}
        is_same_crs = all(is_same(label, self.grid.system) for label in labels)
        return (
            is_same_crs
            and bool(axes)
            and all(
                any(name in each.coords and np.array_equal(each[name], axis) for each in others)
                for name, axis in axes.items()
            )
        )

    def _check_placed(self, lon: Any, lat: Any) -> None:
        """A raster that is no DEM would broadcast against points that it has nothing to do with."""
        if not (is_dataarray(self.height) and self.height.ndim > 1):
            return
        dims = {dim for each in (lon, lat) if is_dataarray(each) for dim in each.dims}
        if not dims and max(np.ndim(lon), np.ndim(lat)) > 1:
            return
        if placing := _placing_dimensions(self.height) - dims:
            raise _not_a_dem(self.height, placing)

    def fitted_to(self, dims: tuple[Hashable, ...], cells: xr.DataArray | xr.Dataset) -> Any:
        """A number or an array that is no DEM, as a DataArray without labels. One without names
        for its dimensions has `dims`, or the last of them."""
        height, shape = self.height, tuple(cells.sizes[dim] for dim in dims)
        if is_dataarray(height) and (height.coords or set(height.dims) & set(cells.dims)):
            if placing := _placing_dimensions(height) - set(cells.dims):
                raise _not_a_dem(height, placing)
            try:
                xr.align(cells, height, join="exact", copy=False)
            except ValueError:
                raise _not_a_dem(height, set(height.dims)) from None
            return xr.DataArray(height.data, dims=height.dims)
        values = in_unit(height, HEIGHT)
        sizes = zip(values.shape[::-1], shape[::-1], strict=False)
        if values.ndim > len(shape) or any(own not in (1, size) for own, size in sizes):
            raise InputError(
                f"height has the shape {values.shape}, which does not fit the cells' {shape}: "
                "give a height per cell, or a DEM as a DataArray with a CRS"
            )
        # xarray turns a mask into NaN, but not inside a dask array.
        values = values.map_blocks(_filled, meta=np.empty(0)) if is_lazy(values) else values
        return xr.DataArray(values, dims=dims[len(dims) - values.ndim :]).squeeze()


def ground_of(height: Any, geoid: Geoid | None) -> Ground | None:
    if height is None and geoid is not None:
        raise InputError("geoid converts heights: give height too, or 0 for the geoid itself")
    return None if height is None else Ground(height, geoid)


def datum_of(model: MapModel, data: System) -> System:
    """The longitudes and latitudes to give a map, for data in some CRS. A map that names no datum,
    such as a user's own, takes the data's as they are."""
    own = horizontal(model.system.crs)
    unnamed = own.datum is None or own.datum.name.lower().startswith(("unknown", "undefined"))
    is_free = own.is_engineering or unnamed or model.plane.spheroid.is_sphere
    return geographic_base(data if is_free else model.system)


def is_reachable(model: MapModel, data: System) -> bool:
    """Whether a transformation leads from the data's CRS to the map's, as `datum_of` has it."""
    if model.system.is_local:
        return False
    return is_same(datum_of(model, data), geographic_base(model.system))


def flat(source: System) -> System:
    return plane_of(source) if source.has_height else source


def _filled(block: np.ndarray) -> np.ndarray:
    return np.ma.filled(block.astype(np.float64), np.nan)


def _only_raster(dataset: xr.Dataset) -> xr.DataArray:
    """With the grid mapping, which a file may hold among the data."""
    mappings = [name for name in georeference.all_mappings(dataset) if name in dataset.data_vars]
    dataset = dataset.set_coords(mappings)
    bounds = {bounds_name(v) for v in dataset.coords.values()}
    names = [n for n, v in dataset.data_vars.items() if v.ndim > 1 and n not in bounds]
    if len(names) != 1:
        listed = ", ".join(map(str, names)) or "none"
        raise InputError(f"height must be one raster, and the Dataset has {listed}: select one")
    source, raster = georeference.read_system(dataset), dataset[names[0]]
    if source is None or georeference.read_system(raster):
        return raster
    return georeference.with_system(raster, source, georeference.read_geotransform(dataset))


def _check_surface(height: xr.DataArray, *, has_geoid: bool) -> None:
    name, stated = height.name or "height", stated_surface(height)
    if stated == "geoid" and not has_geoid:
        raise InputError(
            f"{name} is labelled as a height above the geoid, but must be one above the "
            "ellipsoid, or scales are up to 1.7 cm/km out",
            Cure(": name the geoid's grid with {geoid}"),
        )
    if stated == "ellipsoid" and has_geoid:
        raise InputError(
            f"{name} is labelled as a height above the ellipsoid, so the geoid's height cannot "
            "be added to it",
            Cure(": leave out {geoid}, or correct its standard_name, long_name or CRS"),
        )


def _in_metres(height: xr.DataArray) -> xr.DataArray:
    [(values, scale)] = Labels([height], (HEIGHT,), Frames()).read()
    values = _without_fills(values, scale)
    result = xr.DataArray(values, height.coords, height.dims, height.name)
    if (source := georeference.read_system(height)) is None:
        return result
    in_other_unit = source.kind == "projected" and source.unit != 1 and not source.has_height
    if in_other_unit and "units" not in height.attrs:
        raise UnitsError(
            f"{height.name or 'height'} states no unit, and {source.name!r} is not in metres: "
            "give it a units attribute, such as 'm' or 'ft'"
        )
    return georeference.with_system(result, flat(source), georeference.read_geotransform(height))


def _without_fills(values: Any, scale: float) -> Any:
    """In metres. Fill values go first, as a change of unit or a resampling would disguise them."""
    if is_lazy(values):
        dtype = values.dtype if values.dtype.kind == "f" and scale == 1 else np.dtype(float)
        return values.astype(dtype).map_blocks(_without_fills, scale, dtype=dtype)
    if not (is_kept := is_ground(values)).all():
        values = np.where(is_kept, values, np.nan)
    return values if scale == 1 else values.astype(np.float64) * scale


def _placing_dimensions(height: xr.DataArray) -> set[Hashable]:
    coordinates = height.coords.variables.items()
    return {dim for name, c in coordinates if georeference.role_of(name, c) for dim in c.dims}


def _not_a_dem(height: xr.DataArray, dims: set[Hashable]) -> Exception:
    along = " and ".join(sorted(map(str, dims)))
    start = f"height lies on other coordinates along {along}, and cannot be resampled"
    if georeference.read_system(height) is None:
        return CRSError(f"{start} without a CRS: state it with .gk.assign_crs(crs)")
    return InputError(f"{start}, as it is no raster with a 1-D axis for x and for y")
