"""The affine map X2 = T + S X1, and the same for the epoch. Angles pass through it as radians."""

import numpy as np

from geokernels._errors import CRSError
from geokernels._kernels.core.cartesian import product
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.steps import Point, Step

Rows = tuple[tuple[float, ...], ...]


def _rows(matrix: np.ndarray) -> Rows:
    return tuple(map(tuple, matrix.tolist()))


class Affine(Step):
    names = ("affine",)

    def __init__(self, parameters: Parameters) -> None:
        self.shift = tuple(parameters.number(f"{axis}off", 0.0) for axis in "xyz")
        matrix = np.array(
            [[parameters.number(f"s{i}{j}", float(i == j)) for j in "123"] for i in "123"]
        )
        self.time_shift = parameters.number("toff", 0.0)
        self.time_scale = parameters.number("tscale", 1.0)
        self.changes_epoch = (self.time_shift, self.time_scale) != (0, 1)
        self.matrix = _rows(matrix)
        is_reversible = self.time_scale and np.linalg.matrix_rank(matrix) == 3
        self.inverse_matrix = _rows(np.linalg.inv(matrix)) if is_reversible else None

    def forward(self, point: Point) -> Point:
        moved = zip(self.shift, product(self.matrix, point.xyz), strict=True)
        epoch = None if point.t is None else self.time_shift + self.time_scale * point.t
        return point.moved(*(t + v for t, v in moved))._replace(t=epoch)

    def inverse(self, point: Point) -> Point:
        if self.inverse_matrix is None:
            raise CRSError("+proj=affine: the map has no inverse, as it flattens an axis to zero")
        centred = tuple(v - t for v, t in zip(point.xyz, self.shift, strict=True))
        epoch = None if point.t is None else (point.t - self.time_shift) / self.time_scale
        return point.moved(*product(self.inverse_matrix, centred))._replace(t=epoch)
