"""Laskowski's tri-optimal projection, a pair of polynomials. Its corners curl over the poles.

Source: Laskowski (1991), "On a Mixed Local-Global Error Measure for a Minimum Distortion
Projection".
"""

import math

from geokernels._formula import Real, clip, copysign, only_where, polynomial, where_rare
from geokernels._kernels.core.angle import Angle
from geokernels._kernels.projections.inversion import invert_map
from geokernels._kernels.projections.outline import Outlined
from geokernels._kernels.projections.poles import latitude_in_radians

# Row i and column j hold the factor of lon^2i lat^2j in x / lon, and in y / lat.
_X = ((0.975534, -0.119161, -0.0547009), (0.0, -0.0143059))
_Y = ((1.00384, 0.0998909, -0.0491032), (0.0802894, -0.02855), (0.000199025,))


def _place(lon: Real, lat: Real) -> tuple[Real, Real]:
    x, y = (polynomial(lon * lon, [polynomial(lat * lat, row) for row in t]) for t in (_X, _Y))
    return lon * x, lat * y


class Laskowski(Outlined):
    """Laskowski tri-optimal"""

    names = ("lask",)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        x, y = _place(lon.radians, lat.radians)
        return only_where(x * lon.radians >= 0.0, x), y  # the corners' very tips overlap

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        start = clip(x, -math.pi, math.pi), clip(y / (1.1 + 0.1 * x * x), -1.2, 1.2)
        lon, lat = invert_map(_place, (x, y), start, stride=0.3)

        def from_corner() -> tuple[Real, Real]:
            return invert_map(_place, (x, y), (copysign(2.7, x), copysign(1.5, y)), stride=0.3)

        is_found = (abs(lon) <= math.pi + 1e-8) & (abs(lat) <= math.pi / 2 + 1e-8)
        lon, lat = where_rare(~is_found & (abs(y) > 1.45), from_corner, (lon, lat))
        # Towards the corners, a rounding error on the map is many times that in longitude.
        return self.longitude(lon, 0.05 * (abs(lon) - math.pi)), latitude_in_radians(lat)
