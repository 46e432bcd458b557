"""Checks on the longitudes and latitudes that users give."""

import math

from geokernels._formula import Real, clip, notify, only_where, where_rare
from geokernels._kernels.core.angle import SLACK_DEGREES, Angle, Degrees, Latitude
from geokernels._messages import Message

_LONGEST_DEGREES = math.degrees(10)  # as in PROJ: beyond it, these are hardly longitudes
SWAPPED = Message(
    "some latitudes are beyond 90 degrees where the longitudes are not, and give NaN: are x and y "
    "swapped? Longitude comes first",
)


class Unchecked(Degrees):
    """An angle that came from outside, and is yet to be checked."""


def latitude(degrees: Real) -> Angle:
    """NaN beyond the poles."""
    return Latitude(only_where(abs(degrees) <= 90 + SLACK_DEGREES, clip(degrees, -90.0, 90.0)))


def lonlat(lon: Real, lat: Real) -> tuple[Angle, Angle]:
    """Angles from degrees; the latitude is NaN where they are no position."""

    def doubtful() -> Real:
        beyond_pole = (abs(lat) > 90 + SLACK_DEGREES) & (abs(lat) <= 360.0)
        notify(beyond_pole & (abs(lon) <= 90.0), SWAPPED)
        return only_where(abs(lon) <= _LONGEST_DEGREES, latitude(lat).degrees)

    unusual = (abs(lat) > 90.0) | (abs(lon) > _LONGEST_DEGREES)
    return Degrees(lon), Latitude(where_rare(unusual, doubtful, lat))


def checked(lon: Angle, lat: Angle) -> tuple[Angle, Angle]:
    return lonlat(lon.degrees, lat.degrees) if isinstance(lat, Unchecked) else (lon, lat)
