"""The New Zealand Map Grid (Reilly 1973): a complex polynomial in Mercator's coordinates.

Source: Reilly (1973), "A conformal mapping projection with minimum scale error", Survey Review 22
(168), 57-71.
"""

import math

from geokernels._formula import Complex, Real, only_where, polynomial
from geokernels._kernels.core.angle import Angle, Radians
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.inversion import invert, invert_analytic, unfolded
from geokernels._kernels.projections.poles import latitude_in_degrees

_REACH = 19.0  # degrees from the origin, within which the map has no fold
_UNITS_PER_DEGREE = 0.036  # the latitude is counted in 100,000 seconds
_ISOMETRIC = (
    *(0.6399175073, -0.1358797613, 0.063294409, -0.02526853, 0.0117879),
    *(-0.0055161, 0.0026906, -0.001333, 0.00067, -0.00034),
)
_GRID = (
    0.7557853228,
    complex(0.249204646, 0.003371507),
    complex(-0.001541739, 0.041058560),
    complex(-0.10162907, 0.01727609),
    complex(-0.26623489, -0.36249218),
    complex(-0.6870983, -1.1651967),
)


def _isometric(northward: Real) -> Real:
    return northward * polynomial(northward, _ISOMETRIC)


def _grid(mercator: Complex) -> Complex:
    return mercator * polynomial(mercator, _GRID)


def _reverted(value: Real, series: tuple[complex, ...]) -> Real:
    """The first three terms of the inverse of a series without a constant."""
    first, second, third = series[0], series[1] / series[0], series[2] / series[0]
    linear = value * (1.0 / first)
    return linear * polynomial(linear, (1.0, -second, 2 * second**2 - third))


class NewZealandMapGrid(MapProjection):
    """New Zealand Map Grid"""

    names = ("nzmg",)
    is_round = True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.spheroid = parameters.fixed_spheroid(Spheroid(6378388, 1 / 297), "intl")
        self.origin = parameters.fixed("lat_0", -41.0)
        self.central_meridian = parameters.fixed("lon_0", 173.0)
        self.false_easting = parameters.fixed("x_0", 2_510_000.0)
        self.false_northing = parameters.fixed("y_0", 6_023_150.0)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        is_far = (abs(lon.degrees) > _REACH) | (abs(lat.degrees - self.origin) > _REACH)
        northward = (lat.degrees - self.origin) * _UNITS_PER_DEGREE
        point = _grid(Complex(_isometric(northward), lon.radians))
        return unfolded(self, (lon, lat), (point.imag, point.real), is_far)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        point = Complex(y, x)
        mercator = invert_analytic(_grid, point, _reverted(point, _GRID))
        northward = invert(_isometric, mercator.real, _reverted(mercator.real, _ISOMETRIC))
        lat = self.origin + northward * (1 / _UNITS_PER_DEGREE)
        lon = only_where(abs(mercator.imag) <= math.pi, mercator.imag)
        return Radians(lon), latitude_in_degrees(lat)
