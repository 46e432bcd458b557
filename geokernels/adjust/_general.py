"""Least squares for a model of the user's own."""

import sys
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from geokernels._arrays.values import finite_numbers
from geokernels._docstrings import documented, documented_like
from geokernels._errors import GeokernelsError, InputError
from geokernels._extras import require
from geokernels.adjust._dense import DenseSystem, LinearSystem
from geokernels.adjust._inputs import as_weights
from geokernels.adjust._residuals import Residuals, check_held
from geokernels.adjust._result import Adjustment
from geokernels.adjust._systems import factorise

_MOST_STEPS = 50
_SETTLED = 1e-5
"""The relative change between two differences below which a slope is believed."""


class SparseMatrix(Protocol):
    """One of scipy's sparse arrays or matrices."""

    def tocsr(self) -> Any: ...


@documented
def linear(
    design: ArrayLike | SparseMatrix,
    observations: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    names: Sequence[Hashable] | None = None,
) -> Adjustment:
    """Solve `design @ x = observations + residuals` by weighted least squares.

    Parameters
    ----------
    design : array, DataFrame or scipy sparse matrix
        A row per observation and a column per unknown.
    observations : array
        The observed values, in one dimension.
    weights : array, optional
        1/σ² per observation, or the inverse of their covariance matrix. An observation of
        infinite weight is held exactly.
    names : sequence, optional
        Labels of the unknowns. By default, a DataFrame's columns, or 0, 1, 2...

    Returns
    -------
    Adjustment
        The `estimates` of x with their `std` and `covariance`, the `residuals` and `sigma0`.

    References
    ----------
    Ghilani, Adjustment Computations: Spatial Data Analysis.
    """
    observed = _vector(observations, "observations")
    matrix = _design(design, observed.size)
    headings = getattr(design, "column_names", getattr(design, "columns", None))
    labels = _names(headings if names is None else names, matrix.shape[1])
    weighting = as_weights(weights, observed.size)
    system = factorise(weighting.whiten(matrix), labels, weighting)
    estimates = system.solve(weighting.whiten(observed))
    estimates += system.solve(weighting.whiten(observed - matrix @ estimates))
    magnitudes = abs(matrix) @ abs(estimates)
    values = matrix @ estimates - observed
    check_held(values, weighting, magnitudes, "observation {}".format)
    return Adjustment(labels, estimates, Residuals(values, system, weighting, magnitudes))


@documented_like(linear)
def nonlinear(
    model: Callable[[np.ndarray], ArrayLike],
    start: ArrayLike,
    observations: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    jacobian: Callable[[np.ndarray], ArrayLike | SparseMatrix] | None = None,
    names: Sequence[Hashable] | None = None,
) -> Adjustment:
    """Solve `model(x) = observations + residuals` by weighted least squares, with scipy.

    No convergence is an `InputError`.

    Parameters
    ----------
    model : callable
        From an array of the unknowns to a value per observation. A trial at which it gives NaN, or
        raises a `ValueError` as for a negative flattening, is replaced by a shorter one.
    start : array
        First estimates of the unknowns.
    jacobian : callable, optional
        `jacobian(x)` gives the derivatives, a row per observation. By default they are found by
        central differences.
    names : sequence, optional
        Labels of the unknowns. By default, 0, 1, 2...
    """
    observed, first = _vector(observations, "observations"), _vector(start, "start")
    labels, weighting = _names(names, first.size), as_weights(weights, observed.size)
    if (shape := finite_numbers(model(first.copy()), "model(start)").shape) != observed.shape:
        raise InputError(f"the model gives shape {shape}, for {observed.size} observations")

    def misfit(estimates: np.ndarray) -> np.ndarray:
        try:
            values = model(estimates)
        except (ValueError, ArithmeticError, GeokernelsError):  # a trial outside its domain
            return np.full(observed.size, np.nan)
        return weighting.whiten(np.asarray(values, np.float64) - observed)

    def slopes(estimates: np.ndarray) -> np.ndarray:
        if jacobian is None:
            return _differences(misfit, estimates)
        matrix = _design(jacobian(estimates), observed.size, "jacobian")
        if matrix.shape[1] != first.size:
            raise InputError(f"jacobian has {matrix.shape[1]} columns, for {first.size} unknowns")
        return weighting.whiten(matrix if isinstance(matrix, np.ndarray) else matrix.toarray())

    found = require("scipy.optimize", "fit").least_squares(
        misfit, first, slopes, x_scale="jac", ftol=1e-15, xtol=1e-15, gtol=None
    )
    if not found.success:
        raise InputError(f"no convergence in {found.nfev} steps: start nearer to the solution")
    system: LinearSystem = DenseSystem(found.jac, labels, 1e-8 if jacobian is None else 1e-13)
    estimates = found.x
    if weighting.exact.any():  # so far at a weight of 1: Gauss-Newton steps now impose them
        for _ in range(_MOST_STEPS):
            system = factorise(slopes(estimates), labels, weighting)
            step = system.solve(misfit(estimates))
            estimates = estimates - step
            if (abs(step) <= 1e-10 * abs(estimates).max()).all():
                break
        else:
            raise InputError(f"no convergence in {_MOST_STEPS} steps: start nearer to the solution")
    values = np.asarray(model(estimates), np.float64) - observed
    reach = abs(found.jac) @ abs(estimates) / np.where(weighting.used, weighting.roots, 1.0)
    magnitudes = abs(observed) + reach
    check_held(values, weighting, magnitudes, "observation {}".format)
    return Adjustment(labels, estimates, Residuals(values, system, weighting, magnitudes))


def _differences(function: Callable[[np.ndarray], np.ndarray], at: np.ndarray) -> np.ndarray:
    """Central differences, each with the step at which they settle best.

    No step follows from an unknown's size: a northing of 5,000 km may be 10 m from its neighbour.
    """
    columns = []
    for place, value in enumerate(at):
        settled = partial(_settled_slope, function, at, np.arange(at.size) == place)
        size = max(abs(value), 1.0)
        found = [settled(size, 1, -1)]
        if found[0][0] > _SETTLED:  # a tiny unknown, or one at the edge of the model's domain
            found += [settled(abs(value), 1, -1)] if 0 < abs(value) < 1 else []
            found += [settled(size, 1, 0), settled(size, 0, -1)]
        columns.append(min(found, key=lambda each: each[0])[1])
    return finite_numbers(np.transpose(columns), "the model's slope")


def _settled_slope(
    function: Callable[[np.ndarray], np.ndarray],
    at: np.ndarray,
    axis: np.ndarray,
    size: float,
    ahead: int,
    behind: int,
) -> tuple[float, np.ndarray]:
    """The relative doubt and the slope of the best difference, over steps from size / 256 down."""
    steps = np.exp2(np.round(np.log2(size)) - np.arange(8, 44, 4))
    with np.errstate(all="ignore"):
        moves = np.outer(steps, axis)
        trials = np.array([function(at + ahead * m) - function(at + behind * m) for m in moves])
        trials /= (ahead - behind) * steps[:, None]
        changes = np.linalg.norm(np.diff(trials, axis=0), axis=1)
        changes /= np.linalg.norm(trials[1:], axis=1)
    # Rounding can make two short steps agree by chance: charge them for it.
    doubt = np.where(np.isnan(changes), np.inf, changes) + 1e-17 * steps[0] / steps[1:] * 2**8
    return doubt.min(), trials[doubt.argmin() + 1]


def _vector(values: Any, name: str) -> np.ndarray:
    array = np.atleast_1d(finite_numbers(values, name))
    if array.ndim != 1 or not array.size:
        raise InputError(f"{name} must be a 1-D array with some values, not of shape {array.shape}")
    return array


def _design(design: Any, rows: int, name: str = "design") -> Any:
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(design):
        matrix = sparse.csr_array(design, copy=True)
        matrix.data = finite_numbers(matrix.data, name)
    else:
        matrix = finite_numbers(design, name)
    if matrix.ndim != 2 or matrix.shape[0] != rows or not matrix.shape[1]:
        raise InputError(
            f"{name} has shape {matrix.shape}: it needs a row for each of the {rows} observations "
            "and a column for each unknown"
        )
    return matrix


def _names(names: Any, count: int) -> tuple[Hashable, ...]:
    labels = tuple(range(count) if names is None else names)
    if len(labels) != count or len(set(labels)) != count:
        raise InputError(f"names must be {count} different labels, one for each unknown")
    return labels
