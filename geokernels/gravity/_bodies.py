"""The pull of other bodies: point masses, balls, the Sun and the Moon."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geokernels._arrays.adapter import ArrayFunction
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.instants import Instant
from geokernels._arrays.pointwise import POSITION, pointwise
from geokernels._arrays.quantity import HEIGHT, LATITUDE, LONGITUDE, Quantity
from geokernels._arrays.values import finite_numbers
from geokernels._docstrings import documented, documented_like
from geokernels._engine.kernel import Kernel
from geokernels._errors import InputError
from geokernels._labels.units import ACCELERATION, METRE, parse_unit
from geokernels._points.ellipsoid.figure import EllipsoidLike
from geokernels._points.ellipsoid.label_checks import (
    WGS84_OR_LABEL,
    check_cartesian,
    lonlat_label,
    spheroid_for,
)
from geokernels._types import Array, Errors
from geokernels.astro import _earth_orientation
from geokernels.gravity import _masses
from geokernels.gravity._earth_field import ACCELERATION_VECTOR, POTENTIAL_VALUE

_TIDE = tuple(
    Quantity(n, ACCELERATION, f"tidal acceleration, {n}") for n in ("east", "north", "up")
)


@documented
@takes_expressions
def attraction(
    x: Array | float,
    y: Array | float,
    z: Array | float,
    *,
    centres: ArrayLike,
    masses: ArrayLike | None = None,
    radii: ArrayLike = 0.0,
    densities: ArrayLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array]:
    """The summed gravitational attraction of point masses or homogeneous balls.

    Parameters
    ----------
    x, y, z : float or array
        In metres, in the frame of `centres`. Points may lie inside a ball.
    centres : array of shape (n, 3)
        The bodies' centres in metres, in any Cartesian frame.
    masses : float or array, optional
        In kg; negative ones are deficits. Give these, or `radii` and `densities`.
    radii : float or array, default 0.0
        In metres; 0 is a point mass.
    densities : float or array, optional
        In kg/m³; negative ones are deficits.

    Returns
    -------
    gx, gy, gz : float or array
        In m/s², pointing towards positive masses.

    Notes
    -----
    By Newton's law, a body pulls with GM/r² outside its radius R, and with GM r/R³ inside.
    """
    check_cartesian(x, y, z)
    kernel = Kernel(_balls(centres, masses, radii, densities).attraction, inputs=3)
    return ArrayFunction(kernel, POSITION, ACCELERATION_VECTOR)(
        x, y, z, errors=errors, threads=threads
    )


@documented_like(attraction)
@takes_expressions
def potential(
    x: Array | float,
    y: Array | float,
    z: Array | float,
    *,
    centres: ArrayLike,
    masses: ArrayLike | None = None,
    radii: ArrayLike = 0.0,
    densities: ArrayLike | None = None,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Array:
    """The summed gravitational potential of point masses or homogeneous balls.

    Returns
    -------
    potential : float or array
        In m²/s², positive for positive masses. Its gradient is `attraction`.

    Notes
    -----
    A body's potential is GM/r outside its radius R, and GM (3R² - r²)/(2R³) inside.
    """
    check_cartesian(x, y, z)
    kernel = Kernel(_balls(centres, masses, radii, densities).potential, inputs=3)
    return ArrayFunction(kernel, POSITION, [POTENTIAL_VALUE])(
        x, y, z, errors=errors, threads=threads
    )[0]


@documented
@takes_expressions
def tide(
    lon: Array | float,
    lat: Array | float,
    time: Array | Instant,
    height: Array | float = 0.0,
    *,
    ellipsoid: EllipsoidLike | None = WGS84_OR_LABEL,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array]:
    """The tidal acceleration of the Sun and the Moon on a rigid Earth.

    Parameters
    ----------
    height : float or array, default 0.0
        Above the ellipsoid, in metres.

    Returns
    -------
    east, north, up : float or array
        In m/s².

    Notes
    -----
    Each body contributes its pull at the point less that at the Earth's centre. A gravimeter's
    reading changes by about -1.16 times `up`, as the Earth yields.
    """
    label = lonlat_label(lon, lat, greenwich=True, stated=True)
    takes = LONGITUDE, LATITUDE, HEIGHT, *_earth_orientation.SUN_AND_MOON
    function = pointwise(_masses.tide, spheroid_for(ellipsoid, label), takes=takes, gives=_TIDE)
    bodies = _earth_orientation.sun_and_moon(time, threads)
    return function(lon, lat, height, *bodies, errors=errors, threads=threads)


def _balls(centres: Any, masses: Any, radii: Any, densities: Any) -> _masses.Balls:
    if (masses is None) == (densities is None):
        raise InputError("give either masses, or densities and radii")
    places = np.atleast_2d(finite_numbers(centres, "centres", METRE))
    if places.shape[1:] != (3,) or not places.size:
        raise InputError(f"centres must have shape (n, 3), with n at least 1, not {places.shape}")

    def each(values: Any, name: str, unit: str) -> np.ndarray:
        array = finite_numbers(values, name, parse_unit(unit))
        if array.shape not in ((), (len(places),)):
            raise InputError(f"{name} has shape {array.shape}, for {len(places)} centres")
        return np.broadcast_to(array, len(places))

    sizes = each(radii, "radii", "m")
    if (sizes < 0).any() or (masses is None and not sizes.all()):
        raise InputError("radii cannot be negative, nor zero where densities are given")
    if masses is None:
        masses = 4 / 3 * math.pi * sizes**3 * each(densities, "densities", "kg m-3")
    return _masses.Balls(np.column_stack([places, each(masses, "masses", "kg"), sizes]))
