"""A star as seen from a site: azimuth and altitude, sidereal time, rising and setting."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.instants import Duration, Instant
from geokernels._arrays.pointwise import pointwise
from geokernels._arrays.quantity import LATITUDE, LONGITUDE, Quantity
from geokernels._arrays.record import as_record
from geokernels._docstrings import documented, documented_like
from geokernels._errors import InputError
from geokernels._labels.units import DEGREE, SECOND, unit_of_size
from geokernels._points.ellipsoid.label_checks import lonlat_label
from geokernels._types import Array, Errors, Fields
from geokernels.astro import _earth_orientation, _sky
from geokernels.astro._axes import icrs_to_itrs

_HOUR_ANGLE, _DECLINATION, _AZIMUTH, _ALTITUDE, _ASCENSION, _SIDEREAL, _ARC = (
    Quantity(name.replace(" ", "_"), DEGREE, name)
    for name in (
        "hour angle",
        "declination",
        "azimuth",
        "altitude",
        "right ascension",
        "sidereal time",
        "semidiurnal arc",
    )
)
_RISING, _TRANSIT, _SETTING = (
    Quantity(name, unit_of_size(SECOND, 3600), f"time until {name}")
    for name in ("rising", "transit", "setting")
)
_ENDS = _RISING, _SETTING, _ARC
_FLAGS = tuple(
    Quantity(f"never_{verb}", None, f"the star never {verb}", dtype=np.bool_)
    for verb in ("rises", "sets")
)


@documented
@takes_expressions
def horizontal(
    hour_angle: Array | float,
    declination: Array | float,
    lat: Array | float,
    *,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array]:
    """Convert hour angle and declination to azimuth and altitude, without refraction.

    Parameters
    ----------
    hour_angle : float or array
        In degrees, positive west of the meridian.
    declination : float or array
        In degrees, positive north of the celestial equator.

    Returns
    -------
    azimuth : float or array
        In degrees clockwise from north, in [0, 360).
    altitude : float or array
        In degrees above the horizon.

    Notes
    -----
    The formulas are those of the spherical triangle of pole, zenith and star.
    """
    lonlat_label(lat, stated=True)
    takes = _HOUR_ANGLE, _DECLINATION, LATITUDE
    function = pointwise(_sky.horizontal, takes=takes, gives=(_AZIMUTH, _ALTITUDE))
    return function(hour_angle, declination, lat, errors=errors, threads=threads)


@documented
@takes_expressions
def equatorial(
    azimuth: Array | float,
    altitude: Array | float,
    lat: Array | float,
    *,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array]:
    """Convert azimuth and altitude to hour angle and declination: the inverse of `horizontal`.

    Parameters
    ----------
    azimuth : float or array
        In degrees, clockwise from north.
    altitude : float or array
        In degrees above the horizon.

    Returns
    -------
    hour_angle : float or array
        In degrees, positive west, in [-180, 180].
    declination : float or array
        In degrees, positive north.

    Notes
    -----
    The formulas are those of the spherical triangle of pole, zenith and star.
    """
    lonlat_label(lat, stated=True)
    takes = _AZIMUTH, _ALTITUDE, LATITUDE
    function = pointwise(_sky.equatorial, takes=takes, gives=(_HOUR_ANGLE, _DECLINATION))
    return function(azimuth, altitude, lat, errors=errors, threads=threads)


@documented_like(icrs_to_itrs)
@takes_expressions
def sidereal_time(
    time: Array | Instant,
    lon: Array | float = 0.0,
    *,
    apparent: bool = False,
    dut1: Array | float | Duration = 0.0,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The local sidereal time, mean or apparent.

    Parameters
    ----------
    apparent : bool, default False
        Whether to give the apparent sidereal time, which includes nutation, instead of the mean
        one.

    Returns
    -------
    sidereal_time : float or array
        In degrees, in [0, 360).

    Notes
    -----
    The model is IAU 2006, computed by ERFA.
    """
    lonlat_label(lon, greenwich=True, stated=True)
    takes = _earth_orientation.GREENWICH, LONGITUDE
    function = pointwise(_sky.local_sidereal_time, takes=takes, gives=(_SIDEREAL,))
    greenwich = _earth_orientation.greenwich(time, dut1, bool(apparent), threads)
    return function(greenwich, lon, errors=errors, threads=threads)[0]


class RiseAndSet(Fields[Array], Protocol[Array]):
    """The result of `rise_and_set`."""

    transit: Array
    rising: Array
    setting: Array
    semidiurnal_arc: Array
    never_rises: Array
    never_sets: Array


@documented_like(horizontal)
@takes_expressions
def rise_and_set(
    right_ascension: Array | float,
    declination: Array | float,
    lon: Array | float,
    lat: Array | float,
    time: Array | Instant | None = None,
    *,
    sidereal_time: Array | float | None = None,
    altitude: Array | float = 0.0,
    dut1: Array | float | Duration = 0.0,
    errors: Errors = "nan",
    threads: int | None = None,
) -> RiseAndSet[Array]:
    """A star's next transit, with its rising before and its setting after.

    Parameters
    ----------
    right_ascension : float or array
        In degrees (not hours), positive east, of the date.
    sidereal_time : float or array, optional
        In place of `time`: the sidereal time at Greenwich, in degrees. With an almanac's for 0 h,
        the results are hours of UT.
    altitude : float or array, default 0.0
        That of the horizon, in degrees; -0.57 allows for refraction.

    Returns
    -------
    result : record read by attribute, or Dataset for labelled arguments
        `transit`, `rising` and `setting` in hours from `time`; `semidiurnal_arc` in degrees; and
        the flags `never_rises` and `never_sets`. With either flag, all but the transit are NaN.

    Notes
    -----
    The semidiurnal arc H is given by cos H = (sin h - sin lat sin dec) / (cos lat cos dec), where h
    is the altitude.
    """
    lonlat_label(lon, lat, greenwich=True, stated=True)
    if (time is None) == (sidereal_time is None):
        raise InputError("give either a time, or the sidereal_time at Greenwich")
    if time is not None:
        origin = _earth_orientation.GREENWICH
        greenwich = _earth_orientation.greenwich(time, dut1, False, threads)
    elif isinstance(dut1, int | float) and not dut1:
        origin, greenwich = _SIDEREAL, sidereal_time
    else:
        raise InputError("dut1 corrects a time in UTC: leave it out beside sidereal_time")
    takes = _ASCENSION, _DECLINATION, LONGITUDE, LATITUDE, _ALTITUDE, origin
    passage = pointwise(_sky.transit, takes=takes, gives=(*_FLAGS, _TRANSIT), fills=(0.0, 0.0))
    never_rises, never_sets, transit = passage(
        right_ascension, declination, lon, lat, altitude, greenwich, errors=errors, threads=threads
    )
    # A star that stays up or down is no bad point, so this part never raises.
    crossing = pointwise(
        _sky.rising_and_setting, takes=(_TRANSIT, _DECLINATION, LATITUDE, _ALTITUDE), gives=_ENDS
    )
    ends: tuple[Any, ...] = crossing(transit, declination, lat, altitude, threads=threads)
    found = transit, *ends, never_rises, never_sets
    return as_record({q.name: v for q, v in zip((_TRANSIT, *_ENDS, *_FLAGS), found, strict=True)})
