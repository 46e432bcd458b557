"""To and from a station's local frame."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from numpy.typing import NDArray

from geokernels._arrays.adapter import ArrayFunction, Values
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.pointwise import POSITION, pointwise, unpack
from geokernels._arrays.quantity import AZIMUTH, ELLIPSOIDAL_HEIGHT, LATITUDE, LONGITUDE, Quantity
from geokernels._docstrings import documented, documented_like
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._labels.units import ARCSECOND, DEGREE, METRE
from geokernels._points.ellipsoid.figure import EllipsoidLike
from geokernels._points.ellipsoid.label_checks import (
    check_height,
    geocentric_label,
    height_label,
    lonlat_label,
    spheroid_for,
)
from geokernels._types import Array, Errors
from geokernels.datum._local_frame import LocalFrame

_GEOGRAPHIC = LONGITUDE, LATITUDE, ELLIPSOIDAL_HEIGHT
_LEVEL = tuple(Quantity(name, METRE, f"{name} of the origin") for name in ("east", "north", "up"))
_POLAR = (
    AZIMUTH,
    Quantity("zenith", DEGREE, "zenith angle"),
    Quantity("distance", METRE, "slope distance"),
)
_DEFLECTION = Quantity("xi", ARCSECOND), Quantity("eta", ARCSECOND)


@documented
@takes_expressions
def to_topocentric(
    x: Array | float,
    y: Array | float,
    z: Array | float,
    *,
    origin: Sequence[Array | float] | NDArray[Any],
    geocentric: bool = False,
    polar: bool = False,
    deflection: Sequence[Array | float] | NDArray[Any] | None = None,
    ellipsoid: EllipsoidLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array]:
    """Coordinates in a station's local frame: east, north and up (ENU), or polar.

    Parameters
    ----------
    x, y, z : float or array
        Longitude and latitude in degrees, and ellipsoidal height in metres; but see `geocentric`.
    origin : sequence of three floats or arrays
        The station: longitude and latitude in degrees, and ellipsoidal height in metres.
    geocentric : bool, default False
        Whether both the points and `origin` are X, Y and Z in metres instead.
    polar : bool, default False
        Whether the local coordinates are azimuth (degrees clockwise from north), zenith angle
        (degrees) and slope distance (metres) instead.
    deflection : pair of floats or arrays, optional
        The deflection of the vertical, `(xi, eta)` north and east in arcseconds. The frame is then
        the plumb line's, as a levelled instrument has it.

    Returns
    -------
    east, north, up : float or array
        Metres from the origin; but see `polar`.

    References
    ----------
    Guillaume (2021), Éléments de géodésie, chapter 9.
    """
    station = _station(origin, deflection)
    spheroid = _spheroid(ellipsoid, geocentric, (x, y, z), station[:3])
    function = _function(spheroid, bool(geocentric), bool(polar), len(station), False)
    return function(x, y, z, *station, errors=errors, threads=threads)


@documented_like(to_topocentric)
@takes_expressions
def from_topocentric(
    east: Array | float,
    north: Array | float,
    up: Array | float,
    *,
    origin: Sequence[Array | float] | NDArray[Any],
    geocentric: bool = False,
    polar: bool = False,
    deflection: Sequence[Array | float] | NDArray[Any] | None = None,
    ellipsoid: EllipsoidLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array]:
    """Points from their coordinates in a station's local frame: the inverse of `to_topocentric`.

    Parameters
    ----------
    east, north, up : float or array
        Metres from the origin; but see `polar`.

    Returns
    -------
    x, y, z : float or array
        Longitude and latitude in degrees, and ellipsoidal height in metres; but see `geocentric`.
    """
    station = _station(origin, deflection)
    spheroid = _spheroid(ellipsoid, geocentric, station[:3])
    function = _function(spheroid, bool(geocentric), bool(polar), len(station), True)
    return function(east, north, up, *station, errors=errors, threads=threads)


def _station(origin: Values, deflection: Values) -> tuple[Values, ...]:
    plumb = () if deflection is None else unpack(deflection, "deflection", "xi", "eta")
    return unpack(origin, "origin", "x", "y", "z") + plumb


def _spheroid(
    ellipsoid: EllipsoidLike | None, geocentric: bool, *points: Sequence[Values]
) -> Spheroid:
    if geocentric:
        return spheroid_for(ellipsoid, geocentric_label(*(v for point in points for v in point)))
    label = lonlat_label(*(angle for point in points for angle in point[:2]))
    for *_, height in points:
        check_height(height_label(height, label), height, ellipsoidal=True)
    return spheroid_for(ellipsoid, label)


@lru_cache(maxsize=64)
def _function(
    spheroid: Spheroid, geocentric: bool, polar: bool, extras: int, inverse: bool
) -> ArrayFunction:
    frame = LocalFrame(spheroid, geocentric, polar)
    point, local = POSITION if geocentric else _GEOGRAPHIC, _POLAR if polar else _LEVEL
    station = (*(q._replace(name=f"origin {q.name}") for q in point), *_DEFLECTION)[:extras]
    if inverse:
        return pointwise(frame.inverse, takes=local + station, gives=point, moves=True)
    return pointwise(frame.forward, takes=point + station, gives=local, moves=True)
