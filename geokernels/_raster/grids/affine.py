"""Cells that an affine map places: a geotransform, which may be rotated or sheared."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._formula import Real, rint


class GeoTransform(NamedTuple):
    """GDAL's affine map from a column and a row to x and y, from the grid's outer corner."""

    x_origin: float
    x_per_column: float
    x_per_row: float
    y_origin: float
    y_per_column: float
    y_per_row: float

    @classmethod
    def fitted(cls, columns: np.ndarray, rows: np.ndarray, *xy: np.ndarray) -> GeoTransform:
        """By least squares."""
        design = np.column_stack([np.ones(columns.size), columns.ravel(), rows.ravel()])
        firsts = np.array([each.flat[0] for each in xy])
        terms = np.linalg.lstsq(design, np.column_stack([each.ravel() for each in xy]) - firsts)[0]
        terms[0] += firsts
        return cls(*terms.T.ravel().tolist())

    @property
    def is_rotated(self) -> bool:
        return bool(self.x_per_row or self.y_per_column)

    @property
    def area(self) -> Real:
        """Of a cell, with a sign."""
        return self.x_per_column * self.y_per_row - self.x_per_row * self.y_per_column

    def place(self, column: Real, row: Real) -> tuple[Real, Real]:
        return (
            self.x_origin + self.x_per_column * column + self.x_per_row * row,
            self.y_origin + self.y_per_column * column + self.y_per_row * row,
        )

    def position(self, x: Real, y: Real) -> tuple[Real, Real]:
        x, y, density = x - self.x_origin, y - self.y_origin, 1.0 / self.area
        return (
            (x * self.y_per_row - y * self.x_per_row) * density,
            (y * self.x_per_column - x * self.y_per_column) * density,
        )

    def misses_by(self, columns: np.ndarray, rows: np.ndarray, *xy: np.ndarray) -> float:
        """In cells, at the worst of some points."""
        if not self.area:
            return np.inf
        found = self.position(*xy)
        return float(np.maximum(abs(found[0] - columns), abs(found[1] - rows)).max())


def _position(
    transform: GeoTransform, period: float | None, middle: float, x: Real, y: Real
) -> tuple[Real, Real]:
    if period is not None:
        x = x - period * rint((x - middle) * (1 / period))
    return transform.position(x, y)


class AffineCells:
    """The counterpart of a `Mesh` that needs no table."""

    is_closed = False

    def __init__(self, transform: GeoTransform, shape: tuple[int, ...], period: float | None):
        self.transform, self.identity, self.place = transform, repr(transform), transform.place
        middle, _ = transform.place(shape[1] / 2, shape[0] / 2)
        self._position = Kernel(_position, transform, period, middle, inputs=2)

    def finder(self, interpolates: bool) -> Callable[[np.ndarray, np.ndarray], object]:
        return self._find

    def _find(self, x: np.ndarray, y: np.ndarray) -> None:
        self._position.run((x, y, x, y))
