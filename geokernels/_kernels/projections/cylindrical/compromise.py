"""Compromise cylindrical maps, whose ordinate is an odd polynomial in the latitude.

Source: Patterson, Šavrič and Jenny (2014), "Introducing the Patterson cylindrical projection",
doi:10.14714/CP78.1270; Jenny, Šavrič and Patterson (2015), "A compromise aspect-adaptive
cylindrical projection for world maps", doi:10.1080/13658816.2014.997734.
"""

import math

from geokernels._formula import Real, only_where, polynomial
from geokernels._kernels.core.angle import Angle, Radians
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.outline import EDGE_SLACK
from geokernels._kernels.projections.rising import Rising


class PolynomialCylindrical(MapProjection):
    """A row has y / lat in powers of the latitude's square."""

    rows = {
        "patterson": ("Patterson cylindrical", 1.0148, 0, 0.23185, -0.14499, 0.02406),
        "comill": ("Compact Miller", 0.9902, 0.1604, -0.03054, 0, 0),
    }
    names = tuple(rows)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.heights = self.row(parameters)
        self.rising = Rising(self._height, math.pi / 2)

    def _height(self, lat: Real) -> Real:
        return lat * polynomial(lat * lat, self.heights)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        return lon.radians, self._height(lat.radians)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        y = only_where(abs(y) <= self.rising.top + EDGE_SLACK, y)
        return Radians(x), Radians(self.rising.solve(self._height, y))
