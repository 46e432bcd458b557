"""The inverse of a user's map, and its first guesses."""

from functools import cached_property
from typing import Any

import numpy as np

from geokernels._distortion.map_model import Area
from geokernels._distortion.own_formulas import FunctionPlane, FunctionStep
from geokernels._distortion.tissot import JACOBIAN, measure, position
from geokernels._engine.kernel import Columns, Kernel
from geokernels._messages import Message


class NewtonInverse:
    """It samples the map on first use."""

    notices: tuple[Message, ...] = ()

    def __init__(self, plane: FunctionPlane, area: Area | None) -> None:
        self._plane, self._area = plane, area

    @cached_property
    def step(self) -> FunctionStep:
        samples = self._samples()
        return FunctionStep(self._plane, samples if samples.size else np.full((4, 1), np.nan))

    @cached_property
    def kernel(self) -> Kernel:
        return Kernel(self.step.locate, inputs=2)

    def run(self, columns: Columns) -> int:
        return self.kernel.run(columns)

    def __call__(self, x: Any, y: Any) -> Columns:
        return self.kernel(x, y)

    def _samples(self) -> np.ndarray:
        """Rows of longitude, latitude, x and y; the first column is the middle."""
        west, south, east, north = self._area or (-180.0, -90.0, 180.0, 90.0)
        east += 360 * (east < west)
        spans = np.linspace(west, east, 39)[1::2], np.linspace(south, north, 23)[1::2]
        lon, lat = (each.ravel() for each in np.meshgrid(*spans))
        lon = (lon + 180) % 360 - 180
        x, y = Kernel(position, self._plane, inputs=2)(lon, lat)
        a, b, c, d = Kernel(measure, self._plane, JACOBIAN, inputs=2)(lon, lat)
        if self._area:
            remoteness = np.abs(np.arange(lon.size) - lon.size // 2)
        else:
            # Nearest to the origin, on a side that is no mirror image, and else nearest (0, 0).
            remoteness = np.hypot(x, y) * (1 + 1e-3 * np.hypot(lon, lat))
            remoteness += np.nanmax(remoteness, initial=0.0) * (a * d < b * c)
        order = np.argsort(remoteness, kind="stable")
        return np.array([lon, lat, x, y])[:, order[np.abs(a * d - b * c)[order] > 0]]
