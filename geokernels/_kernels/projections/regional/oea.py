"""Snyder's oblated equal-area map: Lambert's azimuthal, reshaped along each axis in turn.

Source: Snyder (1988), "New Equal-Area Map Projections for Noncircular Regions", The American
Cartographer 15, 341-356.
"""

import copy
import math

from geokernels._formula import Real, asin, only_where, sincos, sqrt
from geokernels._kernels.core.angle import Angle
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.azimuthal.laea import LambertAzimuthalEqualArea
from geokernels._kernels.projections.domain import Domain
from geokernels._kernels.projections.plane import Turn


def _reshaped(length: Real, old: Real, new: Real) -> tuple[Real, Real]:
    """From `old` sin(2 t / old) to `new` sin(2 t / new), and the slope of that; NaN if it folds."""
    sine = length * (1.0 / old)
    angle = asin(sine) * (old / new)
    new_sine, new_cosine = sincos(only_where(abs(angle) < math.pi / 2, angle))
    return new * new_sine, new_cosine / sqrt((1.0 - sine) * (1.0 + sine))


class OblatedEqualArea(MapProjection):
    """Oblated equal-area"""

    names = ("oea",)
    is_round = True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.m, self.n = parameters.positive("m"), parameters.positive("n")
        self.turn = Turn(parameters.degrees("theta", 0.0))
        on_sphere = copy.copy(parameters)  # it shares the record of what has been read
        on_sphere.spheroid = Spheroid(1.0, 0.0)
        self.lambert = LambertAzimuthalEqualArea(on_sphere)

    def domain(self) -> Domain:
        # Otherwise the horizon has spikes and bays, which tracing from the centre misses.
        return super().domain()._replace(is_known=self.n >= 2)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        x, y = self.turn.back(*self.lambert.forward(lon, lat))
        x, x_slope = _reshaped(x, 2.0, self.m)
        y, y_slope = _reshaped(y / x_slope, 2.0, self.n)
        return x / y_slope, y

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        y, y_slope = _reshaped(y, self.n, 2.0)
        x, x_slope = _reshaped(x / y_slope, self.m, 2.0)
        return self.lambert.inverse(*self.turn.forward(x, y / x_slope))
