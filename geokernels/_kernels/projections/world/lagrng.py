"""Lagrange's conformal projection, whose meridians and parallels are all circles.

With z = lon + i (L - L1), L being the sphere's isometric latitude, x + i y = 2 tan(z / 2W).

Source: Snyder and Voxland (1989), "An Album of Map Projections".
"""

import math

from geokernels._formula import Real, atan2, copysign, exp, log, only_where, sincosd, sqrt
from geokernels._kernels.core.angle import Angle, from_isometric
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.outline import Outlined
from geokernels._kernels.projections.poles import off_the_poles


class Lagrange(Outlined):
    """Lagrange"""

    names = ("lagrng",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.divisor = parameters.positive("W", 2.0)
        self.origin = off_the_poles(parameters, "lat_1").isometric  # of the straight parallel

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        north = (lat.isometric - self.origin) * (1.0 / self.divisor)
        side = copysign(1.0, north)
        t = exp(-side * north)  # 0 at either pole, where sinh and cosh would overflow
        sine, cosine = sincosd(lon.degrees * (0.5 / self.divisor))
        spread = (1.0 - t) ** 2 + 4.0 * t * cosine * cosine
        scale = only_where(spread > 2e-10, 2.0 / spread)
        return scale * 4.0 * t * sine * cosine, scale * side * (1.0 - t * t)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        # The squared distances to the poles, which are at y = 2 and y = -2.
        to_north, to_south = x * x + (2.0 - y) ** 2, x * x + (2.0 + y) ** 2
        isometric = self.origin + 0.5 * self.divisor * log(to_south / to_north)
        lon = self.divisor * atan2(4.0 * x, (2.0 - y) * (2.0 + y) - x * x)
        overshoot = (abs(lon) - math.pi) * sqrt(to_north * to_south) * (0.25 / self.divisor)
        return self.longitude(lon, overshoot), from_isometric(isometric)
