"""The whole sphere mapped conformally onto one half: longitude and isometric latitude are halved.

Source: Adams (1929), "Conformal Projection of the Sphere within a Square", U.S. Coast and Geodetic
Survey Special Publication 153.
"""

from geokernels._formula import Real, atan2, sincosd, sqrt
from geokernels._kernels.core.angle import Angle, Direction
from geokernels._kernels.projections.aspect import Vector


def into_hemisphere(lon: Angle, lat: Angle) -> Vector:
    """East, north and up, from the equator on the central meridian."""
    sine, cosine = sincosd(0.5 * lon.degrees)
    shrink = 1.0 / (1.0 + lat.cos)
    from_axis = sqrt(2.0 * abs(lat.cos) * shrink)
    return from_axis * sine, lat.sin * shrink, from_axis * cosine


def out_of_hemisphere(east: Real, north: Real, up: Real) -> tuple[Real, Angle]:
    """The longitude in radians, and the latitude."""
    return 2.0 * atan2(east, up), Direction(2.0 * north, east * east + up * up)
