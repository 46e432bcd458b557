"""Geocentric coordinates carried through time by a grid of velocities, as in the Nordic frames.

Source: Häkli and others (2016), "The NKG2008 GPS campaign", Journal of Geodetic Science 6, 1-33;
PROJ's manual.
"""

import math
from collections.abc import Sequence

from geokernels._formula import Real, iterate
from geokernels._kernels.core.cartesian import Vector, combine, minus, product, transposed
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.core.shift_grid import ShiftGrid
from geokernels._kernels.steps import Point, Step
from geokernels._kernels.steps.cart import from_geocentric
from geokernels._kernels.steps.epochs import required_epoch
from geokernels._kernels.steps.topocentric import local_axes

_TOLERANCE_METRES = 1e-6


class Deformation(Step):
    """Between them, the grids give millimetres a year east, north and up."""

    takes, gives = "numbers", "numbers"
    has_better_inverse = needs_epoch = True

    def __init__(self, parameters: Parameters, grids: Sequence[ShiftGrid]) -> None:
        if ("dt" in parameters) == ("t_epoch" in parameters):
            raise parameters.impossible("give either +t_epoch or +dt")
        self.spheroid, self.grids = parameters.spheroid, tuple(grids)
        self.span = parameters.number("dt") if "dt" in parameters else None
        self.reference = parameters.number("t_epoch", 0.0)

    @property
    def drift(self) -> float:
        return math.inf if self.span is None else 0.0

    def _years(self, point: Point) -> Real:
        if self.span is not None:
            return self.span
        return required_epoch(point, self.reference) - self.reference

    def _velocity(self, place: Vector) -> Vector:
        """Geocentric, in millimetres a year."""
        lon, lat, _ = from_geocentric(self.spheroid, *place)
        local = tuple(value for grid in self.grids for value in grid.at(lon.degrees, lat.degrees))
        return product(transposed(local_axes(lon, lat)), local)

    def forward(self, point: Point) -> Point:
        velocity = self._velocity(point.xyz)
        return point.moved(*combine(1.0, point.xyz, 1e-3 * self._years(point), velocity))

    def inverse(self, point: Point) -> Point:
        back = -1e-3 * self._years(point)

        def improve(*start: Real) -> tuple[Vector, Real]:
            better = combine(1.0, point.xyz, back, self._velocity(start))
            return better, sum(map(abs, minus(better, start)))

        return point.moved(*iterate(improve, point.xyz, tolerance=_TOLERANCE_METRES, limit=12))
