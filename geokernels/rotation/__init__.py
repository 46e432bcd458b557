"""Rotations of a frame, as matrices of shape (..., 3, 3) and in their usual other forms.

All are passive: the axes turn, and `matrix @ vector` gives a fixed vector's new coordinates. With
c and s the cosine and sine, Rz is [[c, s, 0], [-s, c, 0], [0, 0, 1]]. Angles are in degrees.
"""

from __future__ import annotations

from geokernels._arrays.expressions import takes_expressions
from geokernels._arrays.result_types import Expanded, Reduced
from geokernels._docstrings import documented, documented_like
from geokernels._engine.kernel import NumpyRunner
from geokernels._types import Errors
from geokernels.rotation import _forms

__all__ = [
    "from_axis_angle",
    "from_cardan",
    "from_euler",
    "from_quaternion",
    "orthonormalise",
    "to_axis_angle",
    "to_cardan",
    "to_euler",
    "to_quaternion",
]

_CARDAN = _forms.angles("roll", "pitch", "yaw")
_EULER = _forms.angles("phi", "theta", "psi")
_AXIS_ANGLE = _forms.numbers("x", "y", "z") + _forms.angles("angle")
_QUATERNION = _forms.numbers("w", "x", "y", "z")


@documented
@takes_expressions
def from_cardan(
    roll: Expanded | float,
    pitch: Expanded | float,
    yaw: Expanded | float,
    *,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Expanded:
    """The rotation matrix of Cardan (Tait-Bryan) angles: Rz(yaw) Ry(pitch) Rx(roll).

    Parameters
    ----------
    roll, pitch, yaw : float or array
        In degrees: right-handed turns of the frame about x, then the new y, then the new z.

    Returns
    -------
    matrix : array of shape (..., 3, 3)
        Passive: `matrix @ vector` gives a fixed vector's new coordinates. A DataArray has the
        dimensions `row` and `column`.
    """
    runner = NumpyRunner(_forms.from_angles, "XYZ", inputs=3)
    return _forms.make_matrix(runner, _CARDAN, (roll, pitch, yaw), errors, threads)


@documented
@takes_expressions
def to_cardan(
    matrix: Reduced, *, errors: Errors = "nan", threads: int | None = None
) -> tuple[Reduced, Reduced, Reduced]:
    """The Cardan (Tait-Bryan) angles of a rotation matrix: the inverse of `from_cardan`.

    Parameters
    ----------
    matrix : array of shape (..., 3, 3)
        Passive rotation matrices.

    Returns
    -------
    roll, pitch, yaw : float or array
        In degrees. At a pitch of ±90, yaw is 0.
    """
    return _forms.read_matrix("XYZ", _CARDAN, matrix, errors, threads)


@documented_like(from_cardan)
@takes_expressions
def from_euler(
    phi: Expanded | float,
    theta: Expanded | float,
    psi: Expanded | float,
    *,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Expanded:
    """The rotation matrix of Euler angles: Rz(psi) Rx(theta) Rz(phi).

    Parameters
    ----------
    phi, theta, psi : float or array
        In degrees: right-handed turns of the frame about z, then the new x, then the new z.
    """
    runner = NumpyRunner(_forms.from_angles, "ZXZ", inputs=3)
    return _forms.make_matrix(runner, _EULER, (phi, theta, psi), errors, threads)


@documented_like(to_cardan)
@takes_expressions
def to_euler(
    matrix: Reduced, *, errors: Errors = "nan", threads: int | None = None
) -> tuple[Reduced, Reduced, Reduced]:
    """The Euler angles of a rotation matrix: the inverse of `from_euler`.

    Returns
    -------
    phi, theta, psi : float or array
        In degrees, with theta in [0, 180]. At either end of that range, psi is 0.
    """
    return _forms.read_matrix("ZXZ", _EULER, matrix, errors, threads)


@documented_like(from_cardan)
@takes_expressions
def from_axis_angle(
    x: Expanded | float,
    y: Expanded | float,
    z: Expanded | float,
    angle: Expanded | float,
    *,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Expanded:
    """The matrix of a rotation about an axis (Rodrigues' formula).

    Parameters
    ----------
    x, y, z : float or array
        The axis, which may have any length.
    angle : float or array
        In degrees: the frame turns right-handedly about the axis.
    """
    runner = NumpyRunner(_forms.from_axis_angle, inputs=4)
    return _forms.make_matrix(runner, _AXIS_ANGLE, (x, y, z, angle), errors, threads)


@documented_like(to_cardan)
@takes_expressions
def to_axis_angle(
    matrix: Reduced, *, errors: Errors = "nan", threads: int | None = None
) -> tuple[Reduced, Reduced, Reduced, Reduced]:
    """The axis and angle of a rotation matrix: the inverse of `from_axis_angle`.

    Returns
    -------
    x, y, z : float or array
        The unit axis. Without a turn, it is z.
    angle : float or array
        In degrees, in [0, 180].
    """
    return _forms.read_matrix("axis-angle", _AXIS_ANGLE, matrix, errors, threads)


@documented_like(from_cardan)
@takes_expressions
def from_quaternion(
    w: Expanded | float,
    x: Expanded | float,
    y: Expanded | float,
    z: Expanded | float,
    *,
    errors: Errors = "nan",
    threads: int | None = None,
) -> Expanded:
    """The rotation matrix of a quaternion.

    Parameters
    ----------
    w, x, y, z : float or array
        (cos(angle/2), axis sin(angle/2)), scalar first. It is scaled to unit length.
    """
    runner = NumpyRunner(_forms.from_quaternion, inputs=4)
    return _forms.make_matrix(runner, _QUATERNION, (w, x, y, z), errors, threads)


@documented_like(to_cardan)
@takes_expressions
def to_quaternion(
    matrix: Reduced, *, errors: Errors = "nan", threads: int | None = None
) -> tuple[Reduced, Reduced, Reduced, Reduced]:
    """The quaternion of a rotation matrix: the inverse of `from_quaternion`.

    Returns
    -------
    w, x, y, z : float or array
        Of unit length, scalar first, with w at least 0.
    """
    return _forms.read_matrix("quaternion", _QUATERNION, matrix, errors, threads)


@documented
@takes_expressions
def orthonormalise(
    matrix: Expanded, *, errors: Errors = "nan", threads: int | None = None
) -> Expanded:
    """The nearest rotation to a matrix.

    Parameters
    ----------
    matrix : array of shape (..., 3, 3)
        Matrices that need not be orthonormal.

    Returns
    -------
    matrix : array of shape (..., 3, 3)
        NaN for one that mirrors or is singular.
    """
    runner = NumpyRunner(_forms.nearest_rotation, inputs=9)
    return _forms.make_matrix(runner, None, _forms.entries_of(matrix), errors, threads)
