"""Cells that an affine map places: a geotransform, which may be rotated or sheared."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._formula import Real, rint
from geokernels._raster.grids.value import Value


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


@dataclass(frozen=True, eq=False)
class AffineCells(Value):
    """The counterpart of a `Mesh` that needs no table."""

    transform: GeoTransform
    shape: tuple[int, ...]
    period: float | None
    is_closed = False

    def _content(self) -> tuple[object, ...]:
        return *self.transform, *self.shape, self.period

    def place(self, columns: Real, rows: Real) -> tuple[Real, Real]:
        return self.transform.place(columns, rows)

    def finder(self, interpolates: bool) -> Callable[[np.ndarray, np.ndarray], object]:
        middle, _ = self.place(self.shape[1] / 2, self.shape[0] / 2)
        return partial(_in_place, Kernel(_position, self.transform, self.period, middle, inputs=2))


def _in_place(kernel: Kernel, x: np.ndarray, y: np.ndarray) -> None:
    kernel.run((x, y, x, y))
