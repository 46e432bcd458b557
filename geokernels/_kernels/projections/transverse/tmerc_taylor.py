"""Transverse Mercator by its Taylor series in the longitude, a1 to a8 (Ben Hadj Salem 2016).

Y + iX = beta + sum a_n (i lon)^n        L + i lon = L(footpoint) + sum b_n (iX)^n

The inverse converges more slowly, and takes b9 too to be as accurate as the forward series.

Source: Ben Hadj Salem (2016); Snyder (1987), "Map Projections: A Working Manual", section 8, has
the terms to the sixth power.
"""

import math

from geokernels._formula import Real, notify, only_where, polynomial, where_rare
from geokernels._kernels.core.angle import Angle, Radians
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.spheroid import IsometricLatitude
from geokernels._kernels.ellipsoid.taylor import TaylorCoefficients
from geokernels._kernels.projections.transverse.grid import TransverseGrid
from geokernels._messages import Cure, Message

_TRUNCATED = Message(
    "the Taylor series is worse than 1 mm for some points, which lie too far from the central "
    "meridian",
    Cure(": use the default, {tmerc}", tmerc="kruger"),
)


class TaylorTransverseMercator(TransverseGrid):
    """Transverse Mercator by the a1-a8 series. `tmerc="taylor"` selects it, so it has no name."""

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.a = TaylorCoefficients(self.spheroid, inverse=False)
        self.b = TaylorCoefficients(self.spheroid, inverse=True)
        self.isometric = IsometricLatitude(self.spheroid)
        self.millimetre = 1e-3 / self.spheroid.a
        # No omitted, reduced coefficient exceeds 0.25, so up to here no point can be 1 mm off.
        self.safe_angle = (self.millimetre / 0.25) ** (1 / 9)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        radius = self.spheroid.parallel_radius(lat)
        across, along = self._series(self.a, 8, lat, radius, lon.radians)
        return radius * across, self.arc.length(lat) + radius * along

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        footpoint = self.arc.footpoint(y)
        radius = self.spheroid.parallel_radius(footpoint)
        lon, along = self._series(self.b, 9, footpoint, radius, x / radius)
        lat = self.isometric.to_geodetic(self.isometric.of(footpoint) + along)
        return Radians(only_where(abs(lon) <= math.pi, lon)), lat

    def _series(
        self, coefficients: TaylorCoefficients, terms: int, lat: Angle, radius: Real, angle: Real
    ) -> tuple[Real, Real]:
        """The imaginary and the real part of the sum of reduced[n] (i angle)^n."""
        reduced = [coefficients.reduced(lat, n) for n in range(1, terms + 1)]
        square = -angle * angle
        imaginary = angle * polynomial(square, reduced[0::2])

        def check_error() -> Real:
            first, second = (coefficients.reduced(lat, terms + k) for k in (1, 2))
            omitted = radius * abs(angle) ** (terms + 1) * (abs(first) + abs(second * angle))
            notify(omitted > self.millimetre, _TRUNCATED)
            return imaginary

        checked = where_rare(abs(angle) > self.safe_angle, check_error, imaginary)
        return checked, square * polynomial(square, reduced[1::2])
