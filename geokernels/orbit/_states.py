"""Keplerian elements and state vectors, and their motion in time."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any

from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.instants import Duration, Instant, as_seconds
from geokernels._arrays.pointwise import POSITION, pointwise, vector
from geokernels._arrays.quantity import LATITUDE, LONGITUDE, Quantity
from geokernels._arrays.values import one_number
from geokernels._docstrings import documented, documented_like
from geokernels._errors import InputError
from geokernels._labels.units import DEGREE, GM_UNIT, METRE, METRE_PER_SECOND, SECOND
from geokernels._points.ellipsoid.figure import EllipsoidLike, spheroid_of
from geokernels._points.ellipsoid.label_checks import check_inertial
from geokernels._types import Array, Errors
from geokernels.astro import _earth_orientation
from geokernels.orbit import _kepler
from geokernels.orbit._anomalies import ECCENTRICITY, MEAN_ANOMALY

_EARTH = 3.986004418e14
_AXIS = Quantity("semimajor_axis", METRE, "semi-major axis")
_ELEMENTS = (
    _AXIS,
    ECCENTRICITY,
    Quantity("inclination", DEGREE, "inclination"),
    Quantity("node", DEGREE, "right ascension of the ascending node"),
    Quantity("perigee", DEGREE, "argument of perigee"),
    MEAN_ANOMALY,
)
_STATE = POSITION + vector("v", METRE_PER_SECOND, "velocity")
_PERIOD = Quantity("period", SECOND, "orbital period")


@documented
@takes_expressions
def period(
    semimajor_axis: Array | float,
    *,
    gm: float = _EARTH,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The time of one revolution, by Kepler's third law: 2π sqrt(a³/GM).

    Parameters
    ----------
    semimajor_axis : float or array
        In metres.
    gm : float, optional
        The central body's gravitational parameter in m³/s²; by default the Earth's.

    Returns
    -------
    period : float or array
        In seconds.
    """
    function = pointwise(_kepler.period, _checked(gm), takes=(_AXIS,), gives=(_PERIOD,))
    return function(semimajor_axis, errors=errors, threads=threads)[0]


@documented_like(period)
@takes_expressions
def to_state(
    semimajor_axis: Array | float,
    eccentricity: Array | float,
    inclination: Array | float,
    node: Array | float,
    perigee: Array | float,
    mean_anomaly: Array | float,
    *,
    gm: float = _EARTH,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array, Array, Array, Array]:
    """Convert Keplerian elements to a state vector.

    Parameters
    ----------
    eccentricity : float or array
        In [0, 1).
    inclination : float or array
        In degrees; over 90 for a retrograde orbit.
    node : float or array
        The right ascension of the ascending node, in degrees.
    perigee : float or array
        The argument of perigee, in degrees from the ascending node.
    mean_anomaly : float or array
        In degrees from the perigee.

    Returns
    -------
    x, y, z : float or array
        The position in metres, on inertial axes.
    vx, vy, vz : float or array
        The velocity in m/s.
    """
    function = pointwise(_kepler.to_state, _checked(gm), takes=_ELEMENTS, gives=_STATE)
    elements = semimajor_axis, eccentricity, inclination, node, perigee, mean_anomaly
    return function(*elements, errors=errors, threads=threads)


@documented_like(period)
@takes_expressions
def to_elements(
    x: Array | float,
    y: Array | float,
    z: Array | float,
    vx: Array | float,
    vy: Array | float,
    vz: Array | float,
    *,
    gm: float = _EARTH,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array, Array, Array, Array]:
    """Convert a state vector to Keplerian elements: the inverse of `to_state`.

    Parameters
    ----------
    x, y, z : float or array
        The position in metres, on inertial axes.
    vx, vy, vz : float or array
        The velocity in m/s, on the same axes.

    Returns
    -------
    semimajor_axis : float or array
        In metres.
    eccentricity : float or array
        In [0, 1).
    inclination, node, perigee, mean_anomaly : float or array
        In degrees, as `to_state` takes them; the last three in [0, 360).

    Notes
    -----
    An equatorial orbit has its node on the x axis, and a circular one its perigee at the node; the
    threshold for both is 1e-14.
    """
    check_inertial(x, y, z)
    function = pointwise(_kepler.to_elements, _checked(gm), takes=_STATE, gives=_ELEMENTS)
    return function(x, y, z, vx, vy, vz, errors=errors, threads=threads)


@documented_like(to_elements)
@takes_expressions
def propagate(
    x: Array | float,
    y: Array | float,
    z: Array | float,
    vx: Array | float,
    vy: Array | float,
    vz: Array | float,
    elapsed: Array | float | Duration,
    *,
    gm: float = _EARTH,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array, Array, Array, Array]:
    """Move a state vector along its Keplerian (two-body) orbit.

    Parameters
    ----------
    elapsed : float, timedelta or array
        In seconds, or as timedeltas. It may be negative.

    Returns
    -------
    x, y, z : float or array
        The position after `elapsed`, in metres.
    vx, vy, vz : float or array
        The velocity then, in m/s.
    """
    check_inertial(x, y, z)
    takes = *_STATE, _earth_orientation.ELAPSED
    function = pointwise(_kepler.propagate, _checked(gm), takes=takes, gives=_STATE)
    return function(x, y, z, vx, vy, vz, as_seconds(elapsed), errors=errors, threads=threads)


@documented_like(to_elements)
@takes_expressions
def ground_track(
    x: Array | float,
    y: Array | float,
    z: Array | float,
    vx: Array | float,
    vy: Array | float,
    vz: Array | float,
    epoch: Array | Instant,
    time: Array | Instant,
    *,
    dut1: Array | float | Duration = 0.0,
    xp: Array | float = 0.0,
    yp: Array | float = 0.0,
    gm: float = _EARTH,
    ellipsoid: EllipsoidLike = "WGS84",
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array]:
    """The point under an Earth satellite on a Keplerian (two-body) orbit.

    Parameters
    ----------
    x, y, z : float or array
        The position at `epoch` in metres, on the axes of the ICRS.
    epoch, time : date or array
        The time of the state, and that of the result: UTC, as datetime64, datetimes or ISO 8601
        text.
    xp, yp : float or array, default 0.0
        The polar motion in arcseconds, as in `gk.astro.icrs_to_itrs`.

    Returns
    -------
    lon, lat : float or array
        At `time`, in degrees east and north.

    Notes
    -----
    The Earth's orientation is that of `gk.astro.icrs_to_itrs` (IAU 2006/2000A).
    """
    check_inertial(x, y, z)
    takes = *_STATE, _earth_orientation.ELAPSED, *_earth_orientation.ORIENTATION
    constants = _checked(gm), spheroid_of(ellipsoid)
    function = pointwise(
        _kepler.ground_track, *constants, takes=takes, gives=(LONGITUDE, LATITUDE), moves=True
    )
    elapsed = _earth_orientation.elapsed(epoch, time, threads)
    matrix = _earth_orientation.orientation(time, dut1, xp, yp, threads)
    return function(x, y, z, vx, vy, vz, elapsed, *matrix, errors=errors, threads=threads)


def _checked(gm: Any) -> float:
    gm = one_number(gm, "gm", GM_UNIT)
    if not (isinstance(gm, Real) and 0 < float(gm) < math.inf):
        raise InputError(f"gm must be one positive number, in m³/s², not {gm!r:.60}")
    return float(gm)
