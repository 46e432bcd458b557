"""pyproj's calls on arrays, through a substitute. `compat` and `install` share them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pyproj
from pyproj.enums import TransformDirection

from geokernels.compat._containers import ByProj, Columns
from geokernels.compat._pyproj_internals import geodesic_in_place, transform_in_place

if TYPE_CHECKING:
    from geokernels.compat._substitute import Substitute

FORWARD, INVERSE = TransformDirection.FORWARD, TransformDirection.INVERSE


def is_inverse(direction: Any) -> bool | None:
    """None for any other direction, valid or not, which is pyproj's business."""
    if isinstance(direction, TransformDirection):
        return True if direction is INVERSE else False if direction is FORWARD else None
    if isinstance(direction, str):
        return {"FORWARD": False, "INVERSE": True}.get(direction.upper())
    return None


def proj_transform(
    transformer: pyproj.Transformer,
    has_z: bool,
    has_time: bool,
    direction: Any,
    radians: bool,
    errcheck: bool,
) -> ByProj:
    def by_proj(columns: Columns) -> None:
        z, time = columns[2] if has_z else None, columns[-1] if has_time else None
        transform_in_place(transformer)(*columns[:2], z, time, direction, radians, errcheck)

    return by_proj


def proj_geodesic(geod: pyproj.Geod, problem: str, radians: bool, backwards: bool) -> ByProj:
    method = geodesic_in_place(problem)
    return lambda columns: method(geod, *columns, radians, backwards)


def geodesic_substitute(
    geod: pyproj.Geod, problem: str, radians: bool, backwards: bool
) -> Substitute | None:
    from geokernels.compat._geodesics import substitute_for  # it imports Numba

    return substitute_for(problem, geod.a, geod.f, bool(radians), bool(backwards))


def track_length(geod: pyproj.Geod, lons: Any, lats: Any, radians: bool) -> float | None:
    """As pyproj's `_line_length`, which also leaves the legs in `lons`; None if it is pyproj's."""
    lon, lat = np.frombuffer(lons), np.frombuffer(lats)
    substitute = geodesic_substitute(geod, "inv", radians, True)
    if substitute is None or lon.size != lat.size:
        return None
    ends = lon[:-1], lat[:-1], lon[1:], lat[1:]
    lon[:-1] = substitute.solve(ends, proj_geodesic(geod, "inv", radians, True))[2]
    return float(np.cumsum(lon[:-1])[-1])  # in pyproj's order, which decides the rounding
