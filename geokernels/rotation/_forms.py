"""Rotations as array functions: nine columns of a passive matrix, to and from scipy's Rotation.

Scipy turns vectors and geodesy turns frames, so its matrices are the transposes of ours.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from geokernels._arrays.adapter import ArrayFunction, Values
from geokernels._arrays.libraries import is_dataarray, xr
from geokernels._arrays.quantity import Quantity
from geokernels._arrays.sequences import bare
from geokernels._arrays.values import in_unit
from geokernels._engine.kernel import NumpyRunner
from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._labels.units import DEGREE, ONE

_ENTRIES = [Quantity("matrix", None)] * 9
_MATRIX = Quantity("matrix", None, "rotation matrix", components=("entry", tuple(range(9))))
_SLACK = 1e-3
"""How far from orthonormal a matrix may be: one printed to four decimals passes."""


def angles(*names: str) -> list[Quantity]:
    return [Quantity(name, DEGREE, name) for name in names]


def numbers(*names: str) -> list[Quantity]:
    return [Quantity(name, None, name) for name in names]


def _rotation() -> Any:
    return require("scipy.spatial.transform", "fit").Rotation


def _entries(rotation: Any) -> np.ndarray:
    return rotation.as_matrix().mT.reshape(-1, 9).T


def _active(entries: Sequence[np.ndarray]) -> np.ndarray:
    return np.stack(entries, axis=-1).reshape(-1, 3, 3).mT


def _where_good(good: np.ndarray, compute: Callable[[], np.ndarray], rows: int) -> np.ndarray:
    results = np.full((rows, good.size), np.nan)
    if good.any():
        results[:, good] = compute()
    return results


def from_angles(axes: str, *turns: np.ndarray) -> np.ndarray:
    return _entries(_rotation().from_euler(axes, np.transpose(turns), degrees=True))


def from_quaternion(*parts: np.ndarray) -> np.ndarray:
    good, make = np.linalg.norm(parts, axis=0) > 0, _rotation().from_quat
    return _where_good(
        good, lambda: _entries(make(np.transpose(parts)[good], scalar_first=True)), 9
    )


def from_axis_angle(x: np.ndarray, y: np.ndarray, z: np.ndarray, angle: np.ndarray) -> np.ndarray:
    half = np.radians(angle) / 2
    along = np.where(angle == 0, 0.0, np.sin(half) / np.linalg.norm([x, y, z], axis=0))
    return from_quaternion(np.cos(half), x * along, y * along, z * along)


def nearest_rotation(*entries: np.ndarray) -> np.ndarray:
    matrices = _active(entries)
    left, _, right = np.linalg.svd(matrices)
    nearest = (left @ right).mT.reshape(-1, 9).T
    return np.where(np.linalg.det(matrices) > 0, nearest, np.nan)


def to_form(form: str, *entries: np.ndarray) -> np.ndarray:
    """`form` is "quaternion", "axis-angle" or scipy's three axes. NaN for what is no rotation."""
    matrices = _active(entries)
    skew = abs(matrices @ matrices.mT - np.eye(3)).max(axis=(1, 2))
    good = (skew <= _SLACK) & (np.linalg.det(matrices) > 0)

    def convert() -> np.ndarray:
        rotation = _rotation().from_matrix(matrices[good])
        if len(form) == 3:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Gimbal lock")
                return rotation.as_euler(form, degrees=True).T
        quaternion = rotation.as_quat(canonical=True, scalar_first=True).T
        if form == "quaternion":
            return quaternion
        sine = np.linalg.norm(quaternion[1:], axis=0)
        axis = np.where(sine > 0, quaternion[1:] / sine, [[0.0], [0.0], [1.0]])
        return np.vstack([axis, 2 * np.degrees(np.arctan2(sine, quaternion[0]))])

    return _where_good(good, convert, 3 if len(form) == 3 else 4)


def make_matrix(
    runner: NumpyRunner,
    arguments: Sequence[Quantity] | None,
    values: Sequence[Values],
    errors: str,
    threads: int | None,
) -> Values:
    """Run a function of nine results, and fold them into two last dimensions."""
    function = ArrayFunction(runner, arguments or _ENTRIES, [_MATRIX])
    (flat,) = function(*values, errors=errors, threads=threads)
    if not is_dataarray(flat):
        flat = bare(flat)
        return flat.reshape(*flat.shape[:-1], 3, 3)
    if {"row", "column"} & {*flat.dims, *flat.coords}:
        raise InputError("the result needs the dimensions 'row' and 'column': rename the input's")
    dims, coords = (*flat.dims[:-1], "row", "column"), flat.drop_vars("entry").coords
    return xr.DataArray(
        flat.data.reshape(*flat.shape[:-1], 3, 3), coords, dims, flat.name, flat.attrs
    )


def read_matrix(
    form: str, results: Sequence[Quantity], matrix: Values, errors: str, threads: int | None
) -> tuple[Values, ...]:
    function = ArrayFunction(NumpyRunner(to_form, form, inputs=9), _ENTRIES, results)
    return function(*entries_of(matrix), errors=errors, threads=threads)


def entries_of(matrix: Values) -> list[Values]:
    if not is_dataarray(matrix):
        matrix = in_unit(matrix, Quantity("matrix", ONE))
    elif {"row", "column"} <= set(matrix.dims):
        matrix = matrix.transpose(..., "row", "column")
    if matrix.shape[-2:] != (3, 3):
        raise InputError(f"matrix must have shape (..., 3, 3), not {matrix.shape}")
    if is_dataarray(matrix):
        matrix = matrix.drop_vars(matrix.dims[-2:], errors="ignore")
    return [matrix[..., row, column] for row in range(3) for column in range(3)]
