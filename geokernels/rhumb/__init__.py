"""Rhumb lines (loxodromes): lines of constant azimuth on the ellipsoid.

Angles are in degrees and lengths in metres. Azimuths run clockwise from north, in [-180, 180].
`ellipsoid=None` is that of the data's CRS label, or else WGS 84.
"""

from __future__ import annotations

from functools import lru_cache

from geokernels._arrays.adapter import ArrayFunction
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.quantity import (
    AZIMUTH,
    DEPARTURE,
    DISTANCE,
    LATITUDE,
    LONGITUDE,
    TWO_POINTS,
)
from geokernels._docstrings import documented
from geokernels._engine.kernel import Kernel
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._points.ellipsoid.figure import EllipsoidLike
from geokernels._points.ellipsoid.label_checks import spheroid_under
from geokernels._types import Array, Errors
from geokernels.rhumb._formulas import Rhumb

__all__ = ["direct", "inverse"]

_DISTANCE = DISTANCE._replace(long_name="distance along the rhumb line")


@lru_cache(maxsize=64)
def _inverse(spheroid: Spheroid) -> ArrayFunction:
    kernel = Kernel(Rhumb(spheroid).inverse, inputs=4)
    return ArrayFunction(kernel, TWO_POINTS, [_DISTANCE, AZIMUTH])


@lru_cache(maxsize=64)
def _direct(spheroid: Spheroid) -> ArrayFunction:
    kernel = Kernel(Rhumb(spheroid).direct, inputs=4)
    return ArrayFunction(kernel, DEPARTURE, [LONGITUDE, LATITUDE])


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
) -> tuple[Array, Array]:
    """The rhumb line between two points, the shorter way round.

    Returns
    -------
    distance : float or array
        In metres.
    azimuth : float or array
        In degrees clockwise from north, in [-180, 180].

    Notes
    -----
    The tangent of the azimuth is the change in longitude over that in isometric latitude. The
    distance is the meridian arc over the azimuth's cosine, in a form that holds along a parallel
    too.
    """
    function = _inverse(spheroid_under(ellipsoid, lon1, lat1, lon2, lat2))
    return function(lon1, lat1, lon2, lat2, errors=errors, threads=threads)


@documented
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
) -> tuple[Array, Array]:
    """The point at a distance along a line of constant azimuth.

    Parameters
    ----------
    azimuth : float or array
        The constant course, in degrees clockwise from north.
    distance : float or array
        Along the rhumb line, in metres.

    Returns
    -------
    lon, lat : float or array
        In degrees. NaN beyond the pole, where the line ends.

    Notes
    -----
    The line covers a meridian arc of distance × cos(azimuth), and is straight on the Mercator
    projection.
    """
    function = _direct(spheroid_under(ellipsoid, lon, lat))
    return function(lon, lat, azimuth, distance, errors=errors, threads=threads)
