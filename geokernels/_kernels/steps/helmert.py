"""Helmert's similarity between frames, X2 = T + (1 + s) R X1, and its variants."""

import math

from geokernels._formula import Constants, Real, sincos
from geokernels._kernels.core.angle import ARC_SECOND
from geokernels._kernels.core.cartesian import Vector, minus, plus, product, transposed
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.steps import Point, Step
from geokernels._kernels.steps.epochs import years_since

_EARTH_RADIUS = 6.4e6


class _Drifting(Constants):
    """Parameters with their yearly rates, whose names have a d in front."""

    def __init__(self, parameters: Parameters, keys: str, unit: float, default: float = 0) -> None:
        self.values = tuple(unit * parameters.number(key, default) for key in keys.split())
        rates = tuple(unit * parameters.number(f"d{key}", 0.0) for key in keys.split())
        self.rates = rates if any(rates) else ()
        self.is_zero = not any(self.values + rates)

    def after(self, years: Real) -> Vector:
        if years is None or not self.rates:
            return self.values
        return tuple(v + rate * years for v, rate in zip(self.values, self.rates, strict=True))


def _frame_rotation(angles: Vector, exact: bool) -> tuple[Vector, ...]:
    """The matrix that turns the frame about x, then y, then z."""
    if not exact:
        rx, ry, rz = angles
        return (1.0, rz, -ry), (-rz, 1.0, rx), (ry, -rx, 1.0)
    (sx, cx), (sy, cy), (sz, cz) = map(sincos, angles)
    return (
        (cy * cz, cx * sz + sx * sy * cz, sx * sz - cx * sy * cz),
        (-cy * sz, cx * cz - sx * sy * sz, sx * cz + cx * sy * sz),
        (sy, -sx * cy, cx * cy),
    )


class Helmert(Step):
    """3, 7 or 14 parameters in space, or 4 in the plane. Molodensky-Badekas turns about a pivot.

    As in PROJ and EPSG, the inverse takes the transposed matrix, even in the small-angle form.
    """

    names = ("helmert", "molobadekas")
    takes, gives = "numbers", "numbers"

    def __init__(self, parameters: Parameters) -> None:
        self.is_plane = "theta" in parameters
        self.shift = _Drifting(parameters, "x y" if self.is_plane else "x y z", 1.0)
        self.angles = _Drifting(parameters, "theta" if self.is_plane else "rx ry rz", ARC_SECOND)
        # In the plane, s is the factor itself; in space, its excess over 1 in parts per million.
        unit, default = (1.0, 1.0) if self.is_plane else (1e-6, 0.0)
        self.scale = _Drifting(parameters, "s", unit, default)
        if self.scale.values[0] <= default - 1:
            raise parameters.impossible("+s must leave a positive scale")
        self.exact = parameters.flag("exact")
        convention = parameters.text(
            "convention",
            "coordinate_frame" if self.angles.is_zero or self.is_plane else None,
            among=("position_vector", "coordinate_frame"),
        )
        self.turns_vector = convention == "position_vector" and not self.angles.is_zero
        self.pivot: Vector = (0, 0, 0)
        if parameters.name == "molobadekas":
            self.pivot = tuple(parameters.number(key, 0.0) for key in ("px", "py", "pz"))
        self.reference = parameters.number("t_epoch", 0.0)
        self.drifts = bool(self.shift.rates or self.angles.rates or self.scale.rates)

    @property
    def drift(self) -> float:
        """The most that a point of the Earth's surface moves in a year, in metres."""
        shift, angle, scale = (math.hypot(*p.rates) for p in (self.shift, self.angles, self.scale))
        return shift + _EARTH_RADIUS * (angle + scale)

    def _at(self, point: Point) -> tuple[Vector, Real, tuple[Vector, ...] | None]:
        """The shift, the scale and the rotation at a point's epoch."""
        years = years_since(self.reference, point) if self.drifts else None
        shift, angles, (s,) = (p.after(years) for p in (self.shift, self.angles, self.scale))
        if self.is_plane:
            sin, cos = sincos(angles[0])
            return shift, s, ((cos, sin), (-sin, cos))
        scale = 1.0 if self.scale.is_zero else 1.0 + s
        if self.angles.is_zero:
            return shift, scale, None
        matrix = _frame_rotation(angles, self.exact)
        return shift, scale, transposed(matrix) if self.turns_vector else matrix

    def forward(self, point: Point) -> Point:
        shift, scale, matrix = self._at(point)
        pivot = self.pivot[: len(shift)]
        arm = minus(point.xyz[: len(shift)], pivot)
        turned = product(matrix, arm) if matrix else arm
        return point.moved(*plus(tuple(scale * v for v in turned), plus(shift, pivot)))

    def inverse(self, point: Point) -> Point:
        shift, scale, matrix = self._at(point)
        pivot = self.pivot[: len(shift)]
        moved_back = minus(point.xyz[: len(shift)], plus(shift, pivot))
        arm = tuple(v * (1.0 / scale) for v in moved_back)
        return point.moved(*plus(product(transposed(matrix), arm) if matrix else arm, pivot))
