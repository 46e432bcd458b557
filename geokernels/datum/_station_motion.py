"""Geocentric positions and velocities between epochs and between frames."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from geokernels._arrays.adapter import Values
from geokernels._arrays.epoch import EPOCH, decimal_years
from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.pointwise import POSITION, pointwise, unpack, vector
from geokernels._arrays.quantity import Quantity
from geokernels._docstrings import documented, documented_like
from geokernels._errors import CRSError, InputError
from geokernels._labels.units import MAS_PER_YEAR, METRE_PER_YEAR
from geokernels._planning.assemble import assemble
from geokernels._points.ellipsoid.label_checks import check_cartesian, geocentric_label
from geokernels._points.transformer import Transformer
from geokernels._types import Array, Errors, Times
from geokernels.datum import _motion_formulas

_VELOCITY = vector("v", METRE_PER_YEAR, "velocity")
_SPIN = tuple(Quantity(f"r{axis}", MAS_PER_YEAR) for axis in "xyz")
_EPOCHS = EPOCH._replace(name="start"), EPOCH._replace(name="end")
_BASELINE = 10.0
"""Years to either side. A frame's drift is linear, so only rounding limits the difference."""


@documented
@takes_expressions
def propagate(
    x: Array | float,
    y: Array | float,
    z: Array | float,
    vx: Array | float,
    vy: Array | float,
    vz: Array | float,
    start: Times,
    end: Times,
    *,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array]:
    """Move stations from one epoch to another at a constant velocity. The frame stays the same.

    Parameters
    ----------
    x, y, z : float or array
        Geocentric position in metres, at `start`.
    vx, vy, vz : float or array
        Velocity in m/year.
    start, end : float, date or array
        The epochs, in decimal years or as dates.

    Returns
    -------
    x, y, z : float or array
        The position at `end` in metres: X + V (end - start).

    References
    ----------
    Guillaume (2021), Éléments de géodésie, chapter 8.
    """
    check_cartesian(x, y, z)
    takes = POSITION + _VELOCITY + _EPOCHS
    function = pointwise(_motion_formulas.propagate, takes=takes, gives=POSITION)
    epochs = decimal_years(start), decimal_years(end)
    return function(x, y, z, vx, vy, vz, *epochs, errors=errors, threads=threads)


@documented
@takes_expressions
def transform_velocity(
    x: Array | float,
    y: Array | float,
    z: Array | float,
    vx: Array | float,
    vy: Array | float,
    vz: Array | float,
    *,
    transformer: Transformer,
    epoch: Times,
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array]:
    """Transform station velocities to another reference frame.

    This is the rate of `transformer.forward` along the station's path, so it takes in the rates of
    all 14 parameters. It is NaN where the operation changes within ten years' travel.

    Parameters
    ----------
    x, y, z : float or array
        Geocentric position in metres, in the source frame at `epoch`.
    vx, vy, vz : float or array
        Velocity in the source frame, in m/year.
    transformer : Transformer
        Between two geocentric systems in metres.
    epoch : float, date or array
        The time of the positions, in decimal years or as dates.

    Returns
    -------
    vx, vy, vz : float or array
        Velocity in the target frame, in m/year.
    """
    _check_geocentric(transformer)
    takes, gives = (*POSITION, *_VELOCITY, EPOCH), (*POSITION, EPOCH)
    path: list[Values] = []
    for years in (-_BASELINE, 0.0, _BASELINE):
        move = pointwise(_motion_formulas.along_path, years, takes=takes, gives=gives)
        *position, then = move(x, y, z, vx, vy, vz, decimal_years(epoch), threads=threads)
        path += transformer.forward(*position, epoch=then, threads=threads)
    rate = pointwise(
        _motion_formulas.velocity_through, _BASELINE, takes=POSITION * 3, gives=_VELOCITY
    )
    return rate(*path, errors=errors, threads=threads)


@documented_like(propagate)
@takes_expressions
def plate_velocity(
    x: Array | float,
    y: Array | float,
    z: Array | float,
    *,
    rotation: Sequence[Array | float] | NDArray[Any],
    errors: Errors = "nan",
    threads: int | None = None,
) -> tuple[Array, Array, Array]:
    """The velocity of points on a rigid tectonic plate: Ω × (x, y, z).

    Parameters
    ----------
    x, y, z : float or array
        Geocentric position in metres.
    rotation : sequence of three floats or arrays
        The Euler vector Ω in milliarcseconds per year; 1 degree per million years is 3.6.

    Returns
    -------
    vx, vy, vz : float or array
        Geocentric velocity in m/year.
    """
    geocentric_label(x, y, z)
    function = pointwise(_motion_formulas.plate_velocity, takes=POSITION + _SPIN, gives=_VELOCITY)
    return function(
        x, y, z, *unpack(rotation, "rotation", "rx", "ry", "rz"), errors=errors, threads=threads
    )


def _check_geocentric(transformer: Any) -> None:
    if not isinstance(transformer, Transformer):
        raise InputError(f"transformer must be a gk.Transformer, not {transformer!r:.60}")
    if transformer.source and transformer.target:
        is_geocentric = all(
            crs.is_geocentric and crs.axis_info[0].unit_conversion_factor == 1
            for crs in (transformer.source, transformer.target)
        )
    else:
        steps = assemble(transformer.operations[0].pipeline)
        is_geocentric = "angles" not in (steps.takes, steps.gives)
    if not is_geocentric:
        raise CRSError(
            "velocities need a transformer between geocentric systems in metres, "
            "such as gk.Transformer(7789, 8401) from ITRF2014 to ETRF2014"
        )
