"""Check a map's CRS against the longitudes and latitudes that its data brings, at a few points."""

from __future__ import annotations

import os
from collections.abc import Hashable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from geokernels._arrays import grid_mappings
from geokernels._arrays.coordinate_names import find_coordinate, variables_of
from geokernels._arrays.holders import contents
from geokernels._arrays.label_cache import note_values_read, remembered
from geokernels._arrays.libraries import is_dataset, xarray_internals, xr
from geokernels._arrays.quantity import LATITUDE, LONGITUDE, Quantity, coordinates_of
from geokernels._engine.kernel import Kernel
from geokernels._errors import CRSError, GeokernelsError, collected_warnings, warn
from geokernels._labels.cf.figure import degrees_east
from geokernels._labels.coordinates import role_of
from geokernels._planning.areas import unit_vectors
from geokernels._planning.plan import conversion_between
from geokernels._planning.system import System, geographic_base, horizontal, system

_TOLERANCE = (200.0, 5000.0)
"""Metres: the least and the most. Between them it is a quarter of a cell, for rounded angles."""
_ROUGH = 1500.0
"""Metres: what another datum, or angles of two decimals, can account for."""
_LARGEST_CHUNK = 2**22
"""Cells that may be computed for the sake of a few."""
_REMEMBERED = 64


class _Verdict(NamedTuple):
    text: str = ""
    is_beyond_a_cell: bool = False


_verdicts: dict[Hashable, _Verdict] = {}


def check_lonlat(obj: xr.DataArray | xr.Dataset, source: System) -> None:
    if source.kind not in ("projected", "rotated"):
        return
    if not (names := remembered((check_lonlat, source), [obj], lambda: _coordinates(obj, source))):
        return
    note_values_read()
    variables = list(map(variables_of(obj).__getitem__, names))
    found = dict(zip(names, variables, strict=True))
    if not (window := _window(variables)) or _is_computed_here(obj, variables):
        return
    key = source, *found, *(_identity(each, window) for each in variables)
    if (verdict := _verdicts.get(key)) is None:
        if len(_verdicts) >= _REMEMBERED:
            _verdicts.clear()
        verdict = _verdicts[key] = _verdict(source, found, window)
    if verdict.is_beyond_a_cell:
        raise CRSError(verdict.text)
    if verdict.text:
        warn(verdict.text)


def _coordinates(obj: xr.DataArray | xr.Dataset, source: System) -> tuple[Hashable, ...] | None:
    """x, y, longitude and latitude, where all four describe the same points."""
    variables = variables_of(obj)
    roles = {name: role_of(name, variable) for name, variable in variables.items()}
    angles = [[n for n in roles if roles[n] == ("geographic", axis)] for axis in "xy"]
    if not all(angles):
        return None
    # GOES files give the centre of the image the same standard names as its axes.
    scalars = [n for n, role in roles.items() if role and not variables[n].ndim]
    try:
        names = [find_coordinate(obj.drop_vars(scalars), source, axis) for axis in "xy"]
    except GeokernelsError:
        return None
    dims = {dim for name in names for dim in variables[name].dims}
    for listed in angles:
        fitting = [n for n in listed if n not in names and set(variables[n].dims) >= dims]
        # A longitude among the data may be a satellite's: only a plain name vouches for it.
        fitting = [n for n in fitting if n in obj.coords] or [
            n for n in fitting if is_dataset(obj) and role_of(n, xr.Variable((), 0))
        ]
        if len(fitting) != 1:
            return None
        names += fitting
    if set(variables[names[2]].dims) != set(variables[names[3]].dims):
        return None
    return tuple(names) if all(variables[name].dtype.kind in "fiu" for name in names) else None


def _is_computed_here(obj: xr.DataArray | xr.Dataset, variables: list[xr.Variable]) -> bool:
    """Lazy results, such as `assign_lonlat`'s, stay lazy: they have WKT and come from no file."""
    if all(each.chunks is None or each.encoding.get("dtype") for each in variables):
        return False
    mappings = grid_mappings.in_force(obj)
    return any("crs_wkt" in grid_mappings.attributes_of(obj, name) for name in mappings)


def _window(variables: list[xr.Variable]) -> dict[Hashable, slice] | None:
    """Up to three places along each dimension, off the edges, and within the middle chunk."""
    window, cells = {}, 1
    for dim, size in variables[2].sizes.items():
        start, stop = 0, size
        for chunks in (each.chunksizes[dim] for each in variables if dim in each.chunksizes):
            ends = np.cumsum((0, *chunks))
            middle = min(int(np.searchsorted(ends, size // 2, "right")), len(chunks))
            start, stop = max(start, int(ends[middle - 1])), min(stop, int(ends[middle]))
        if (length := stop - start) <= 0:
            return None
        window[dim] = slice(start + length // 6, stop, -(-length // 3))
        cells *= length
    is_costly = any(each.chunks and not each.encoding.get("dtype") for each in variables)
    return None if is_costly and cells > _LARGEST_CHUNK else window


def _sample(variable: xr.Variable, window: dict[Hashable, slice]) -> xr.Variable:
    return variable.to_base_variable().isel(window, missing_dims="ignore")


def _identity(variable: xr.Variable, window: dict[Hashable, slice]) -> Hashable:
    """What tells these values from others, without reading lazy ones again."""
    about = variable.dims, variable.shape, str(variable.attrs.get("units"))
    if variable.chunks:
        return *about, str(getattr(variable.data, "name", id(variable.data)))
    if not xarray_internals.is_in_memory(variable) and variable.ndim > 1:
        with suppress(KeyError, OSError, TypeError):
            path = variable.encoding["source"]
            return *about, str(path), os.stat(path).st_mtime_ns
    place = tuple(window.get(dim, slice(None)) for dim in variable.dims)
    values = xarray_internals.unloaded(variable)
    values = values[place] if type(values) is np.ndarray else _sample(variable, window).data
    return *about, np.asarray(contents(values, "").array).tobytes()


def _numbers(variable: xr.Variable, quantity: Quantity) -> np.ndarray:
    array, unit = contents(variable, quantity.name)
    return np.asarray(array, np.float64) * quantity.scale_from(unit)


def _verdict(
    source: System, found: dict[Hashable, xr.Variable], window: dict[Hashable, slice]
) -> _Verdict:
    quantities = (*coordinates_of(source)[:2], LONGITUDE, LATITUDE)
    samples = [_sample(each, window) for each in found.values()]
    try:
        with collected_warnings():
            x, y, lon, lat = (
                _numbers(each.set_dims(samples[2].sizes), quantity)
                for each, quantity in zip(samples, quantities, strict=True)
            )
            base, plane = geographic_base(source), system(horizontal(source.crs))
            pipeline = conversion_between(plane, base)
            placed = Kernel(pipeline.transform, 2, inputs=2)(x.ravel(), y.ravel())
    except GeokernelsError:
        return _Verdict()  # the call itself says what is wrong
    valid = ((np.abs(lat) <= 90) & (np.abs(lon) <= 720) & np.isfinite(x + y)).ravel()
    if not valid.any():
        return _Verdict()
    lon, lat = lon.ravel()[valid], lat.ravel()[valid]
    mapped = unit_vectors(*(each[valid] for each in placed))
    radius = plane.crs.ellipsoid.semi_major_metre if plane.crs.ellipsoid else 0.0
    # Longitudes beside a map on the Paris meridian count from there, or from Greenwich.
    distance = radius * min(
        _typical_angle(mapped, unit_vectors(lon + meridian, lat))
        for meridian in (0.0, degrees_east(plane.crs.prime_meridian))
    )
    cell = _cell_size(x, y, window) * source.unit * (radius if source.is_angular else 1)
    if distance <= np.clip(cell / 4, *_TOLERANCE):
        return _Verdict()
    is_rounded = np.allclose([lon, lat], np.round([lon, lat], 2), rtol=0, atol=2e-5)
    is_rough = is_rounded or abs(radius - 6_378_137) > 1
    names = [str(name) for name in found]
    where = f"{distance / 1000:,.1f} km from" if np.isfinite(distance) else "off the Earth, not at"
    return _Verdict(
        f"the grid mapping puts {names[0]} and {names[1]} {where} the data's own {names[2]} and "
        f"{names[3]}: if the mapping is wrong, state the CRS with .gk.assign_crs(crs); "
        f"if it is right, drop {names[2]} and {names[3]}",
        bool(distance > max(cell, _ROUGH * is_rough)),
    )


def _typical_angle(first: np.ndarray, second: np.ndarray) -> float:
    """The median, as a few points may be fill values or lie on a satellite's horizon."""
    angles = 2 * np.arcsin(np.minimum(np.linalg.norm(first - second, axis=0) / 2, 1))
    return float(np.sort(np.where(np.isnan(angles), np.inf, angles))[angles.size // 2])


def _cell_size(x: np.ndarray, y: np.ndarray, window: dict[Hashable, slice]) -> float:
    """In the unit of x and y; 0 for points."""
    steps = (
        np.hypot(np.diff(x, axis=axis), np.diff(y, axis=axis)) / along.step
        for axis, along in enumerate(window.values())
    )
    sizes = [float(each.flat[0]) for each in steps if each.size and np.isfinite(each.flat[0])]
    return max(sizes, default=0.0) if x.ndim > 1 else 0.0
