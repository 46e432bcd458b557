"""Real or complex polynomials between two planes, as for Denmark's old grids.

Source: PROJ's manual, "Horner polynomial evaluation"; IOGP Guidance Note 7-2.
"""

from itertools import islice

from geokernels._formula import Constants, Real, iterate, only_where, polynomial, variables
from geokernels._kernels.core.cartesian import Vector, minus
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.steps import Point, Step
from geokernels._limits import HIGHEST_POLYNOMIAL_DEGREE

_TOLERANCE = 1e-7  # the error that is left after such a step of Newton's is about its square


def _listed(parameters: Parameters, key: str, count: int) -> tuple[float, ...]:
    if len(values := parameters.numbers(key)) < count:
        raise parameters.impossible(f"+{key} needs {count} numbers, and has {len(values)}")
    if len(values) > count:
        parameters.warn(f"only the first {count} numbers of +{key} count")
    return values[:count]


class _Real(Constants):
    """Each coordinate is listed by rising powers of itself, for each power of the other."""

    def __init__(self, parameters: Parameters, prefix: str, degree: int) -> None:
        count = (degree + 1) * (degree + 2) // 2
        lists = (iter(_listed(parameters, f"{prefix}_{axis}", count)) for axis in "uv")
        self.east, self.north = (
            tuple(tuple(islice(values, length)) for length in range(degree + 1, 0, -1))
            for values in lists
        )

    def at(self, u: Real, v: Real) -> Vector:
        return (
            polynomial(v, [polynomial(u, row) for row in self.east]),
            polynomial(u, [polynomial(v, row) for row in self.north]),
        )


class _Complex(Constants):
    """The northing is the real part."""

    def __init__(self, parameters: Parameters, prefix: str, degree: int) -> None:
        values = _listed(parameters, f"{prefix}_c", 2 * degree + 2)
        self.terms = tuple(zip(values[::2], values[1::2], strict=True))
        self.signs = tuple(-1.0 if parameters.flag(key) else 1.0 for key in ("uneg", "vneg"))

    def at(self, u: Real, v: Real) -> Vector:
        u, v = u * self.signs[0], v * self.signs[1]
        north, east = self.terms[-1]
        for real, imaginary in self.terms[-2::-1]:
            north, east = north * v - east * u + real, north * u + east * v + imaginary
        return east, north


class Horner(Step):
    takes, gives = "numbers", "numbers"

    def __init__(self, parameters: Parameters) -> None:
        if (degree := parameters.number("deg")) not in range(HIGHEST_POLYNOMIAL_DEGREE + 1):
            raise parameters.impossible(
                f"+deg must be a whole number from 0 to {HIGHEST_POLYNOMIAL_DEGREE}"
            )
        kind = _Complex if "fwd_c" in parameters or "inv_c" in parameters else _Real
        self.there = kind(parameters, "fwd", int(degree))
        self.origin = _listed(parameters, "fwd_origin", 2)
        self.back = None
        if any(f"inv_{key}" in parameters for key in ("u", "v", "c", "origin")):
            self.back = kind(parameters, "inv", int(degree))
            self.back_origin = _listed(parameters, "inv_origin", 2)
        self.has_better_inverse = self.back is None
        self.range = parameters.positive("range", 500_000.0)
        parameters.positive("inv_tolerance", _TOLERANCE)  # Newton's method betters any

    def _in_range(self, u: Real, v: Real) -> Vector:
        return only_where((abs(u) <= self.range) & (abs(v) <= self.range), u), v

    def forward(self, point: Point) -> Point:
        return point.moved(*self.there.at(*self._in_range(*minus(point.xy, self.origin))))

    def inverse(self, point: Point) -> Point:
        if self.back:
            return point.moved(*self.back.at(*self._in_range(*minus(point.xy, self.back_origin))))

        def newton(u: Real, v: Real) -> tuple[Vector, Real]:
            free = variables(u, v)
            (x, (x_u, x_v)), (y, (y_u, y_v)) = map(free[0].split, self.there.at(*free))
            miss_x, miss_y = minus(point.xy, (x, y))
            scale = 1.0 / (x_u * y_v - x_v * y_u + 0.0 * u)
            du, dv = (miss_x * y_v - miss_y * x_v) * scale, (miss_y * x_u - miss_x * y_u) * scale
            return (u + du, v + dv), abs(du) + abs(dv)

        origin = tuple(0.0 * value for value in point.xy)
        u, v = self._in_range(*iterate(newton, origin, tolerance=_TOLERANCE, limit=32))
        return point.moved(u + self.origin[0], v + self.origin[1])
