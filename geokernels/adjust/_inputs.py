"""Checked numbers and weights. An adjustment joins all its data, so one bad value is an error."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from geokernels._arrays.values import finite_numbers, plain_numbers
from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._labels.units import Unit


def column(value: Any, name: str, size: int, unit: Unit | None = None) -> np.ndarray:
    """One number for each observation; a scalar serves them all."""
    return _per_observation(finite_numbers(value, name, unit), name, size)


def weight_column(weights: Any, size: int) -> np.ndarray:
    """As `column`, where infinity is the weight of an exact observation."""
    array = plain_numbers(1.0 if weights is None else weights, "weights")
    finite_numbers(np.where(array == np.inf, 1.0, array), "weights")
    return _per_observation(array, "weights", size)


def _per_observation(array: np.ndarray, name: str, size: int) -> np.ndarray:
    if array.shape not in ((), (size,)):
        raise InputError(f"{name} has shape {array.shape}, but there are {size} observations")
    return np.broadcast_to(array, size)


def listed(names: Sequence[Hashable], limit: int = 12) -> str:
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(map(str, names[:limit])) + more


class Weights:
    """Independent observations, of weights 1/σ².

    A weight of zero leaves one out. An infinite weight makes one `exact`: it is then a condition
    on the unknowns, which whitening leaves as it is. The others are `used`.
    """

    def __init__(self, weights: np.ndarray) -> None:
        if (weights < 0).any():
            raise InputError("weights are 1/σ², and cannot be negative")
        self.stated, self.exact = weights, np.isinf(weights)
        self.roots = np.sqrt(np.where(self.exact, 1.0, weights))
        self.used = (weights > 0) & ~self.exact

    def whiten(self, rows: Any) -> Any:
        """Rows, dense or sparse, as those of independent observations of unit weight."""
        scaled = rows * (self.roots if rows.ndim == 1 else self.roots[:, None])
        # scipy gives the coordinate format, from which taking columns needs gigabytes.
        return scaled if isinstance(scaled, np.ndarray) else scaled.tocsr()

    def spread(self, errors: np.ndarray) -> np.ndarray:
        """What an error in each observation does to the whitened ones, to unit length."""
        return errors

    def gather(self, whitened: Any) -> Any:
        """The transpose of `spread`."""
        return whitened

    def overlaps(self, group: int) -> np.ndarray:
        """The diagonal blocks of `gather` times `spread`, for the observations in use."""
        return self.used.reshape(-1, group, 1) * np.eye(group)

    def redundancies(self, cofactors: np.ndarray) -> np.ndarray:
        """From the blocks of the gathered residuals' cofactors."""
        return np.clip(cofactors.diagonal(axis1=1, axis2=2).ravel(), 0.0, 1.0)


class CorrelatedWeights(Weights):
    """The inverse of the observations' covariance matrix."""

    def __init__(self, matrix: np.ndarray) -> None:
        try:
            if abs(matrix - matrix.T).max() > 1e-8 * abs(matrix).max():
                raise np.linalg.LinAlgError
            self._root = np.linalg.cholesky(matrix).T
        except np.linalg.LinAlgError:
            raise InputError("a weight matrix must be symmetric and positive definite") from None
        super().__init__(matrix.diagonal())
        self.stated, self._directions = matrix, self._root / self.roots

    def whiten(self, rows: Any) -> Any:
        return self._root @ rows

    def spread(self, errors: np.ndarray) -> np.ndarray:
        return self._directions @ errors

    def gather(self, whitened: Any) -> Any:
        return self._directions.T @ whitened


class BlockWeights(CorrelatedWeights):
    """Independent groups of observations, each with its covariance matrix."""

    def __init__(self, covariances: np.ndarray) -> None:
        count, size, _ = covariances.shape
        exact = np.count_nonzero(covariances, axis=2) == 0
        regular = covariances + exact[..., None] * np.eye(size)
        spreads = np.sqrt(abs(regular.diagonal(axis1=1, axis2=2)))
        spreads[spreads == 0] = 1.0
        correlations = regular / spreads[:, None] / spreads[..., None]
        is_skew = abs(correlations - correlations.mT).max(axis=(1, 2)) > 1e-6
        if (bad := is_skew | (np.linalg.eigvalsh(correlations)[:, 0] < 1e-12)).any():
            raise InputError(
                f"the covariance in row {bad.argmax()} is not symmetric and positive definite"
            )
        root = np.linalg.inv(np.linalg.cholesky(regular))
        lengths = np.linalg.norm(root, axis=1)
        Weights.__init__(self, np.where(exact, np.inf, lengths**2).ravel())
        directions = root / lengths[:, None]
        self.stated, self._overlaps = covariances, directions.mT @ directions
        bsr, places = require("scipy.sparse", "fit").bsr_array, np.arange(count + 1)
        self._root = bsr((root, places[:-1], places)).tocsr()
        self._directions = bsr((directions, places[:-1], places)).tocsr()

    def overlaps(self, group: int) -> np.ndarray:
        return self.used.reshape(-1, group, 1) * self._overlaps

    def redundancies(self, cofactors: np.ndarray) -> np.ndarray:
        """The diagonal of Qv P, which sums to the degrees of freedom."""
        return np.linalg.solve(self._overlaps, cofactors).diagonal(axis1=1, axis2=2).ravel()


def as_weights(weights: Any, size: int) -> Weights:
    array = plain_numbers(1.0 if weights is None else weights, "weights")
    if array.shape == (size, size):
        return CorrelatedWeights(finite_numbers(array, "weights"))
    return Weights(weight_column(array, size))
