"""Patterson's two Natural Earth maps, in the polynomials of Šavrič and Jenny that PROJ uses.

Source: Šavrič, Jenny, Patterson, Petrovič and Hurni (2011), "A polynomial equation for the Natural
Earth projection", Cartography and Geographic Information Science 38, 363-372; Šavrič, Patterson and
Jenny (2015), "The Natural Earth II world map projection", doi:10.1080/23729333.2015.1093312.
"""

import math

from geokernels._formula import Real, polynomial
from geokernels._kernels.core.angle import Angle, Radians
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.pseudocylindrical.base import Pseudocylindrical
from geokernels._kernels.projections.rising import Rising


class NaturalEarth(Pseudocylindrical):
    """x / lon and y / lat are polynomials in the latitude's square."""

    rows = {"natearth": ("Natural Earth",), "natearth2": ("Natural Earth II",)}
    names = tuple(rows)

    def __init__(self, parameters: Parameters) -> None:
        self.widths: tuple[float, ...] = (0.8707, -0.131979, -0.013791, 0, 0, 0.003971, -0.001529)
        self.heights: tuple[float, ...] = (1.007226, 0.015085, 0, -0.044475, 0.028874, -0.005916)
        if parameters.name == "natearth2":
            self.widths = (0.84719, -0.13063, 0, 0, 0, 0, -0.04515, 0.05494, -0.02326, 0.00331)
            self.heights = (1.01183, 0, 0, 0, -0.02625, 0.01926, -0.00396)
        self.rising = Rising(self._height, math.pi / 2)
        super().__init__(parameters)

    def _height(self, lat: Real) -> Real:
        return lat * polynomial(lat * lat, self.heights)

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        return polynomial(lat.radians**2, self.widths), self._height(lat.radians)

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        lat = self.rising.solve(self._height, y)
        return polynomial(lat * lat, self.widths), Radians(lat)
