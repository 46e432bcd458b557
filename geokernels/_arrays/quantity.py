"""What a function's arguments and results are: their names, units and labels."""

from collections.abc import Hashable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from geokernels._errors import UnitsError
from geokernels._labels.units import (
    DEGREE,
    DEGREE_WEST,
    METRE,
    RADIAN,
    SQUARE_METRE,
    Unit,
    compass_axis,
    conversion,
    unit_of_size,
)
from geokernels._planning.system import System


class Quantity(NamedTuple):
    name: str
    unit: Unit | None
    """None for counts and flags."""
    long_name: str = ""
    standard_name: str = ""
    axis: str | None = None
    """ "x", "y" or "z" for a coordinate. A result takes the user's attributes from the argument on
    its axis, or else from the first."""
    dtype: Any = np.float64
    """A complex result takes two of the kernel's outputs, real and imaginary. An argument of
    objects is handed on unread."""
    components: tuple[str, tuple[Hashable, ...]] | None = None
    """The name and the labels of an extra, last dimension; each label takes an output."""
    radian_length: float | None = None
    """For a length that may be given as a scan angle: metres a radian."""
    downward: bool = False
    """For a z: whether it is a depth."""
    surface: str | None = None
    """For a height: what it counts from, "ellipsoid" or "geoid", where that matters."""

    @property
    def attributes(self) -> dict[str, str]:
        named = {"long_name": self.long_name, "standard_name": self.standard_name}
        named["positive"] = "down" * self.downward
        units = {"units": self.unit.name} if self.unit else {}
        return {**units, **{key: text for key, text in named.items() if text}}

    def scale_from(self, units: object) -> float:
        """The factor that brings values with this `units` attribute to ours."""
        return _scale_from_text(self, units) if type(units) is str else self._scale_from(units)

    def _scale_from(self, units: object) -> float:
        if self.unit is None:
            return 1.0
        if self.axis and self.unit.kind == "angle" and (given := compass_axis(units)):
            own = compass_axis(self.unit.name) or self.axis
            if given != own:
                first = "Longitude" if own == self.axis else "In this CRS, latitude"
                raise UnitsError(
                    f"{self.name} is in {str(units)!r}: are the arguments swapped? {first} comes "
                    "first"
                )
        factor = conversion(units, self.unit, self.name, self.radian_length)
        # A unit that names no direction counts as the CRS does.
        return -factor if self.unit.name == DEGREE_WEST.name and compass_axis(units) else factor


_scale_from_text = lru_cache(maxsize=512)(Quantity._scale_from)

LONGITUDE = Quantity("lon", DEGREE._replace(name="degrees_east"), "longitude", "longitude", "x")
LATITUDE = Quantity("lat", DEGREE._replace(name="degrees_north"), "latitude", "latitude", "y")
HEIGHT = Quantity("height", METRE, "height", axis="z")
ELLIPSOIDAL_HEIGHT = HEIGHT._replace(surface="ellipsoid")
EASTING = Quantity("x", METRE, "x coordinate of projection", "projection_x_coordinate", "x")
NORTHING = Quantity("y", METRE, "y coordinate of projection", "projection_y_coordinate", "y")

AREA = Quantity("area", SQUARE_METRE, "area on the ellipsoid")
AZIMUTH = Quantity("azimuth", DEGREE, "azimuth, clockwise from north")
DISTANCE = Quantity("distance", METRE, "distance on the ellipsoid")
TWO_POINTS = [q._replace(name=f"{q.name}{end}") for end in "12" for q in (LONGITUDE, LATITUDE)]
DEPARTURE = [LONGITUDE, LATITUDE, AZIMUTH, DISTANCE]


def surface_of(system: System) -> str | None:
    """What the heights of a CRS count from; None if it has none."""
    if not system.has_height or system.kind == "geocentric":
        return None
    # From the text, as a System that was unpickled must work without PROJ's database.
    is_vertical = "VERTCRS[" in system.wkt and "ellipsoid" not in system.height_name.lower()
    return "geoid" if is_vertical else "ellipsoid"


def coordinates_of(system: System) -> tuple[Quantity, Quantity, Quantity]:
    """x, y and z in a CRS."""
    z = HEIGHT._replace(
        unit=unit_of_size(METRE, system.height_unit),
        long_name=system.height_name.lower(),
        downward=system.counts_down,
        surface=surface_of(system),
    )
    unit = unit_of_size(RADIAN if system.is_angular else METRE, system.unit)
    if system.kind == "geocentric":
        x, y, z = (Quantity(axis, unit, f"geocentric {axis.upper()}", axis=axis) for axis in "xyz")
    elif system.kind == "projected":
        x, y = (
            q._replace(unit=unit, radian_length=system.satellite_height)
            for q in (EASTING, NORTHING)
        )
    elif system.kind == "rotated":
        x = Quantity("lon", unit, "longitude in rotated pole grid", "grid_longitude", "x")
        y = Quantity("lat", unit, "latitude in rotated pole grid", "grid_latitude", "y")
    else:
        x, y = (q if unit == DEGREE else q._replace(unit=unit) for q in (LONGITUDE, LATITUDE))
        if system.counts_west:
            west = DEGREE._replace(name=DEGREE_WEST.name) if unit == DEGREE else unit
            x = Quantity("lon", west, "longitude, westward", axis="x")
        if system.latitude_first:
            x, y = y._replace(axis="x"), x._replace(axis="y")
    return x, y, z


def coordinates_between(source: System, target: System) -> list[tuple[Quantity, ...]]:
    """Those of both ends. A system without heights leaves z as a compound one has it."""
    ends = coordinates_of(source), coordinates_of(target)
    for end, own, other in zip(ends, (source, target), (target, source), strict=True):
        if own.has_vertical_crs and not other.has_height:
            return [(x, y, end[2]) for x, y, _ in ends]
    if source.has_height != target.has_height:  # the other end takes them for ellipsoidal
        return [
            (x, y, z if own.has_height else z._replace(surface="ellipsoid"))
            for (x, y, z), own in zip(ends, (source, target), strict=True)
        ]
    return list(ends)
