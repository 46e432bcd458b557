"""One geodesic: the inverse and direct problems, waypoints, vertices and nearest points."""

from __future__ import annotations

from functools import lru_cache
from numbers import Integral

import numpy as np

from geokernels._arrays.adapter import ArrayFunction
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.pointwise import pointwise
from geokernels._arrays.quantity import (
    AZIMUTH,
    DEPARTURE,
    DISTANCE,
    LATITUDE,
    LONGITUDE,
    TWO_POINTS,
    Quantity,
)
from geokernels._arrays.result_types import Expanded
from geokernels._arrays.sequences import bare, shaped_like
from geokernels._docstrings import documented, documented_like
from geokernels._engine.kernel import Kernel
from geokernels._errors import InputError
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.geodesics.sphere import auxiliary_sphere
from geokernels._labels.units import METRE, ONE
from geokernels._limits import MOST_WAYPOINTS
from geokernels._points.ellipsoid.figure import EllipsoidLike
from geokernels._points.ellipsoid.label_checks import spheroid_under
from geokernels._types import Array, Errors
from geokernels.geodesic import _formulas, _nearest

_AZIMUTH1 = AZIMUTH._replace(name="azimuth1", long_name="forward azimuth at the first point")
_AZIMUTH2 = AZIMUTH._replace(name="azimuth2", long_name="forward azimuth at the second point")
_CLAIRAUT = Quantity("clairaut_constant", METRE, "Clairaut's constant")
POINT = [LONGITUDE, LATITUDE]
_ALONG = AZIMUTH, DISTANCE, Quantity("fraction", ONE), *TWO_POINTS
_check_pair = ArrayFunction(Kernel(_formulas.positions, inputs=4), TWO_POINTS, TWO_POINTS)


@lru_cache(maxsize=64)
def inverse_on(spheroid: Spheroid) -> ArrayFunction:
    kernel = Kernel(_formulas.inverse, auxiliary_sphere(spheroid), inputs=4)
    return ArrayFunction(kernel, TWO_POINTS, [DISTANCE, _AZIMUTH1, _AZIMUTH2])


@lru_cache(maxsize=64)
def _direct(spheroid: Spheroid) -> ArrayFunction:
    kernel = Kernel(_formulas.direct, auxiliary_sphere(spheroid), inputs=4)
    return ArrayFunction(kernel, DEPARTURE, [*POINT, AZIMUTH])


@documented
@takes_expressions
def inverse(
    lon1: Array | float,
    lat1: Array | float,
    lon2: Array | float,
    lat2: Array | float,
    *,
    ellipsoid: EllipsoidLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array]:
    """Solve the inverse geodesic problem: the shortest line between two points.

    Returns
    -------
    distance : float or array
        In metres.
    azimuth1, azimuth2 : float or array
        At each point, in degrees clockwise from north, in [-180, 180]. Both point forward along the
        line: the back azimuth is `azimuth2` ± 180.

    References
    ----------
    Karney (2013), "Algorithms for geodesics", Journal of Geodesy 87, 43-55.

    Examples
    --------
    >>> import geokernels as gk
    >>> distance, azimuth1, azimuth2 = gk.geodesic.inverse(0.0, 0.0, 10.0, 50.0)
    >>> round(distance, 3), round(azimuth1, 6), round(azimuth2, 6)
    (5622192.12, 8.337595, 13.011399)
    """
    function = inverse_on(spheroid_under(ellipsoid, lon1, lat1, lon2, lat2))
    return function(lon1, lat1, lon2, lat2, errors=errors, threads=threads)


@documented_like(inverse)
@takes_expressions
def direct(
    lon: Array | float,
    lat: Array | float,
    azimuth: Array | float,
    distance: Array | float,
    *,
    ellipsoid: EllipsoidLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array]:
    """Solve the direct geodesic problem: the point at an azimuth and a distance from another.

    Parameters
    ----------
    azimuth : float or array
        At the start, in degrees clockwise from north.
    distance : float or array
        In metres. It may be negative, or many laps.

    Returns
    -------
    lon, lat : float or array
        The end point, in degrees.
    azimuth : float or array
        The forward azimuth there, in degrees clockwise from north, in [-180, 180].

    Examples
    --------
    >>> import geokernels as gk
    >>> lon, lat, azimuth = gk.geodesic.direct(0.0, 0.0, 45.0, 1_000_000.0)
    >>> round(lon, 6), round(lat, 6), round(azimuth, 6)
    (6.378312, 6.381349, 45.355933)
    """
    function = _direct(spheroid_under(ellipsoid, lon, lat))
    return function(lon, lat, azimuth, distance, errors=errors, threads=threads)


@documented_like(inverse)
@takes_expressions
def waypoints(
    lon1: Expanded | float,
    lat1: Expanded | float,
    lon2: Expanded | float,
    lat2: Expanded | float,
    count: int,
    *,
    ellipsoid: EllipsoidLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Expanded, Expanded]:
    """Evenly spaced points on the geodesic between two points.

    Parameters
    ----------
    count : int
        The number of points, both ends included: at least 2.

    Returns
    -------
    lon, lat : array
        In degrees, along a new last axis `waypoint`. Series give DataFrames.
    """
    if not isinstance(count, Integral) or not 2 <= count <= MOST_WAYPOINTS:
        raise InputError(
            f"count includes both ends: it must be an integer from 2 to {MOST_WAYPOINTS:,}, "
            f"not {count!r:.60}"
        )
    spheroid = spheroid_under(ellipsoid, lon1, lat1, lon2, lat2)
    ends = _check_pair(lon1, lat1, lon2, lat2, errors=errors, threads=threads)
    columns = [bare(each)[..., np.newaxis] for each in ends]
    distance, azimuth, _ = inverse_on(spheroid)(*columns, threads=threads)
    fraction = np.linspace(0, 1, count)
    along = pointwise(_formulas.waypoint, auxiliary_sphere(spheroid), takes=_ALONG, gives=(*POINT,))
    points = along(azimuth, distance, fraction, *columns, threads=threads)
    lon, lat = (shaped_like(*each, "waypoint") for each in zip(ends, points, POINT, strict=False))
    return lon, lat


@documented_like(inverse)
@takes_expressions
def vertex(
    lon: Array | float,
    lat: Array | float,
    azimuth: Array | float,
    *,
    ellipsoid: EllipsoidLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array]:
    """A geodesic's vertex, where it comes nearest to a pole, and its Clairaut's constant.

    Parameters
    ----------
    azimuth : float or array
        The geodesic's at the point, in degrees clockwise from north.

    Returns
    -------
    lon, lat : float or array
        In degrees: the vertex nearest to the point, ahead of it or behind, in its own hemisphere.
        From the equator it is the one ahead.
    clairaut_constant : float or array
        The parallel's radius times the azimuth's sine, in metres, which is the same all along the
        line. It is negative westward.
    """
    sphere = auxiliary_sphere(spheroid_under(ellipsoid, lon, lat))
    function = pointwise(
        _formulas.vertex, sphere, takes=(*POINT, AZIMUTH), gives=(*POINT, _CLAIRAUT)
    )
    return function(lon, lat, azimuth, errors=errors, threads=threads)


@documented
@takes_expressions
def nearest(
    lon1: Array | float,
    lat1: Array | float,
    lon2: Array | float,
    lat2: Array | float,
    lon: Array | float,
    lat: Array | float,
    *,
    ellipsoid: EllipsoidLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array]:
    """The point of a geodesic segment that is nearest to another point, and their distance.

    Parameters
    ----------
    lon1, lat1, lon2, lat2 : float or array
        Longitude and latitude of the segment's ends, in degrees east and north.

    Returns
    -------
    lon, lat : float or array
        The nearest point, in degrees: the foot of the perpendicular, or one of the ends.
    distance : float or array
        From there to the given point, in metres.

    Examples
    --------
    >>> import geokernels as gk
    >>> [round(each, 3) for each in gk.geodesic.nearest(0.0, 0.0, 10.0, 0.0, 4.0, 1.0)]
    [4.0, 0.0, 110574.389]
    """
    points = lon1, lat1, lon2, lat2, lon, lat
    sphere = auxiliary_sphere(spheroid_under(ellipsoid, *points))
    function = pointwise(
        _nearest.nearest, sphere, takes=(*TWO_POINTS, *POINT), gives=(*POINT, DISTANCE)
    )
    return function(*points, errors=errors, threads=threads)
