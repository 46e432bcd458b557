"""Maps whose straight parallels are not evenly divided: the meridians crowd towards the edge.

Source: Snyder and Voxland (1989), "An Album of Map Projections"; Evenden (2005), "libproj4: A
Comprehensive Library of Cartographic Projection Functions".
"""

import math

from geokernels._formula import Real, copysign, cos, only_where, sqrt, where
from geokernels._kernels.core.angle import Angle, Radians
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.inversion import invert
from geokernels._kernels.projections.pseudocylindrical.base import Pseudocylindrical
from geokernels._kernels.projections.rising import Rising

_GINSBURG_EDGE = 0.87 - 0.000952426 * math.pi**4


class Ginsburg8(Pseudocylindrical):
    """Ginsburg VIII (TsNIIGAiK)"""

    names = ("gins8",)
    _FOLD = 3.676  # radians from the central meridian, beyond which the map turns back

    def __init__(self, parameters: Parameters) -> None:
        self.up = Rising(self._ordinate, math.pi / 2)
        self.along = Rising(self._abscissa, self._FOLD if parameters.flag("over") else math.pi)
        super().__init__(parameters)

    def _ordinate(self, lat: Real) -> Real:
        return lat * (1.0 + lat * lat * (1 / 12))

    def _abscissa(self, lon: Real) -> Real:
        """On a parallel of the equator's length, scaled so that the edge is at pi."""
        return lon * (0.87 - 0.000952426 * lon**4) * (1 / _GINSBURG_EDGE)

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        return _GINSBURG_EDGE * (1.0 - 0.162388 * lat.radians**2), self._ordinate(lat.radians)

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        lat = Radians(self.up.solve(self._ordinate, y))
        return self.parallel(lat)[0], lat

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        return super().forward(Radians(self._abscissa(lon.radians)), lat)

    def across(self, x: Real, y: Real, per_radian: Real) -> Real:
        even = x / per_radian
        if self.is_open:
            even = only_where(abs(even) <= self.along.top, even)
        return self.along.solve(self._abscissa, even)


def _denoyer(lon: Real, lat: Real) -> Real:
    """x / lon, from radians."""
    return cos((0.95 + abs(lon) * (lon * lon * (1 / 600) - 1 / 12)) * lat * (0.9 + 0.03 * lat**4))


class Denoyer(Pseudocylindrical):
    """Denoyer semi-elliptical"""

    names = ("denoy",)

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        return _denoyer(math.pi, lat.radians), lat.radians

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        return _denoyer(math.pi, y), Radians(y)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        per_radian = _denoyer(lon.radians, lat.radians)
        is_unfolded = (per_radian >= 0.0) | (lon.radians == 0.0) | (abs(lat.degrees) == 90.0)
        return only_where(is_unfolded, lon.radians * per_radian), lat.radians

    def across(self, x: Real, y: Real, per_radian: Real) -> Real:
        even = abs(x) / per_radian
        if not self.is_open:
            even = only_where(even < math.pi + 1e-3, even)  # spares the search far off the map
        # The guess takes x / lon as linear in the longitude. Past 88.7 degrees it is negative at
        # the central meridian, where the map folds: the larger root is on the outer sheet.
        central = _denoyer(0.0, y)
        growth = (per_radian - central) * (4 / math.pi)
        start = 2.0 * even * per_radian / (central + sqrt(central**2 + growth * even * per_radian))
        lon = invert(lambda lon: lon * _denoyer(lon, y), abs(x), where(even == 0.0, 0.0, start))
        return copysign(lon, x)
