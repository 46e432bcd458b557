"""What a CRS says of its datums: their names, and the operations that are bound to it."""

import re
from typing import NamedTuple

import pyproj
from pyproj.crs import CoordinateOperation

from geokernels._labels.cf.names import is_placeholder
from geokernels._planning.system import System, horizontal

ELLIPSOIDAL = "ellipsoidal heights"


class Datum(NamedTuple):
    """Of positions, or of heights."""

    name: str
    binding: CoordinateOperation | None = None
    """What `+towgs84`, `+nadgrids`, `+geoidgrids` or a BOUNDCRS attaches to it."""

    @property
    def is_named(self) -> bool:
        return bool(self.name) and not is_placeholder(self.name)

    @property
    def has_shift(self) -> bool:
        """Not so with `+towgs84=0,0,0` or `+nadgrids=@null`."""
        return bool(self.shift)

    @property
    def shift(self) -> list[float | str]:
        values = (each.value for each in self.binding.params) if self.binding else ()
        return [value for value in values if value not in (0, "null", "@null")]


def position_datum(system: System) -> Datum:
    base = horizontal(system.crs).geodetic_crs
    crs = system.crs.sub_crs_list[0] if _parts(system.crs) and not system.crs.is_bound else None
    return Datum(base.datum.name if base and base.datum else "", _binding(crs or system.crs))


def height_datum(system: System) -> Datum | None:
    """None for a system without heights."""
    if not system.has_height:
        return None
    if not (parts := _parts(system.crs)):
        return Datum(ELLIPSOIDAL)
    vertical = unbound(parts[1])
    # pyproj has no datum for an ensemble of height datums, such as DVR90.
    return Datum((vertical.datum or vertical).name, _binding(parts[1]))


def is_same_but_for_meridian(one: str, other: str) -> bool:
    """Of two datums' names: EPSG has "Monte Mario" and "Monte Mario (Rome)"."""
    first, second = (re.sub(r"\(.*?\)|[\W_]", "", name.lower()) for name in (one, other))
    return first == second or "unknown" in (first, second)  # which to PROJ matches any datum


def unbound(crs: pyproj.CRS) -> pyproj.CRS:
    return crs.source_crs if crs.is_bound and crs.source_crs else crs


def vertical_part(crs: pyproj.CRS) -> pyproj.CRS | None:
    return parts[1] if (parts := _parts(crs)) else None


def _parts(crs: pyproj.CRS) -> list[pyproj.CRS]:
    return unbound(crs).sub_crs_list


def _binding(crs: pyproj.CRS) -> CoordinateOperation | None:
    return crs.coordinate_operation if crs.is_bound else None
