"""Between the celestial axes (ICRS) and the Earth's (ITRS)."""

from __future__ import annotations

from typing import Any

from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.instants import Duration, Instant
from geokernels._arrays.pointwise import POSITION, pointwise
from geokernels._docstrings import documented, documented_like
from geokernels._points.ellipsoid.label_checks import check_inertial, geocentric_label
from geokernels._types import Array, Errors
from geokernels.astro import _earth_orientation, _sky


@documented
@takes_expressions
def icrs_to_itrs(
    x: Array | float,
    y: Array | float,
    z: Array | float,
    time: Array | Instant,
    *,
    dut1: Array | float | Duration = 0.0,
    xp: Array | float = 0.0,
    yp: Array | float = 0.0,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array]:
    """Rotate a geocentric vector from the axes of the ICRS to the Earth's (ITRS).

    Parameters
    ----------
    x, y, z : float or array
        In metres, on the axes of the ICRS.
    xp, yp : float or array, default 0.0
        The polar motion in arcseconds, as the IERS publishes it.

    Returns
    -------
    x, y, z : float or array
        In metres, on the axes of the ITRS.

    Notes
    -----
    The model is IAU 2006/2000A. Leaving out `dut1` costs up to 420 m on the ground, and leaving out
    the polar motion up to 20 m.

    References
    ----------
    Petit and Luzum (2010), "IERS Conventions (2010)", IERS Technical Note 36, chapter 5.
    """
    check_inertial(x, y, z)
    matrix = _earth_orientation.orientation(time, dut1, xp, yp, threads)
    return _turn(False)(x, y, z, *matrix, errors=errors, threads=threads)


@documented_like(icrs_to_itrs)
@takes_expressions
def itrs_to_icrs(
    x: Array | float,
    y: Array | float,
    z: Array | float,
    time: Array | Instant,
    *,
    dut1: Array | float | Duration = 0.0,
    xp: Array | float = 0.0,
    yp: Array | float = 0.0,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array]:
    """Rotate a geocentric vector from the Earth's axes to the ICRS: the inverse of `icrs_to_itrs`.

    Parameters
    ----------
    x, y, z : float or array
        In metres, on the axes of the ITRS.

    Returns
    -------
    x, y, z : float or array
        In metres, on the axes of the ICRS.
    """
    geocentric_label(x, y, z)
    matrix = _earth_orientation.orientation(time, dut1, xp, yp, threads)
    return _turn(True)(x, y, z, *matrix, errors=errors, threads=threads)


def _turn(backwards: bool) -> Any:
    takes = POSITION + _earth_orientation.ORIENTATION
    return pointwise(_sky.rotate, backwards, takes=takes, gives=POSITION, moves=True)
