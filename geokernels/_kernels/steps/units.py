"""Changes of unit."""

from typing import Any

from geokernels._formula import DEGREES, Real
from geokernels._kernels.core.angle import Angle
from geokernels._kernels.core.domain import Unchecked, lonlat
from geokernels._kernels.steps import Point, Step, plain


class ToAngles(Step):
    """Numbers in some unit become angles. No multiplication to radians and back ever runs."""

    takes, gives = "numbers", "angles"

    def __init__(self, degrees_per_unit: float = 1.0) -> None:
        # The int 1 is fixed in the code, where a product with it is dropped.
        self.degrees_per_unit = 1 if degrees_per_unit == 1 else degrees_per_unit

    def forward(self, point: Point) -> Point:
        return point.moved(*(Unchecked(value * self.degrees_per_unit) for value in point.xy))

    def inverse(self, point: Point) -> Point:
        return point.moved(self._measure(point.x), self._measure(point.y))

    def _measure(self, angle: Any) -> Real:
        degrees = angle.degrees if isinstance(angle, Angle) else plain(angle) * DEGREES
        return degrees / self.degrees_per_unit


class CheckPosition(Step):
    """For a pipeline that only relabels angles, and so would let an impossible one through."""

    def __init__(self, degrees_per_unit: float) -> None:
        self.degrees_per_unit = degrees_per_unit

    def forward(self, point: Point) -> Point:
        _, lat = lonlat(*(value * self.degrees_per_unit for value in point.xy))
        return point._replace(y=plain(point.y) + 0.0 * lat.degrees)

    inverse = forward


class ScalePlane(Step):
    takes, gives = "numbers", "numbers"

    def __init__(self, factor: float) -> None:
        self.factor = factor

    def forward(self, point: Point) -> Point:
        return point.moved(*(value * self.factor for value in point.xy))

    def inverse(self, point: Point) -> Point:
        return point.moved(*(value * (1.0 / self.factor) for value in point.xy))


class ScaleHeight(Step):
    def __init__(self, factor: float) -> None:
        self.factor = factor

    def forward(self, point: Point) -> Point:
        return point._replace(z=point.z * self.factor)

    def inverse(self, point: Point) -> Point:
        return point._replace(z=point.z * (1.0 / self.factor))
