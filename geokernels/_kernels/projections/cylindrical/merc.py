"""Mercator's projection, whose ordinate is the isometric latitude.

Source: Snyder (1987), "Map Projections: A Working Manual", section 7; IOGP Guidance Note 7-2.
"""

from typing import ClassVar

from geokernels._formula import Real
from geokernels._kernels.core.angle import Angle, Radians
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.spheroid import IsometricLatitude, Spheroid
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.cylindrical.base import Cylindrical
from geokernels._kernels.projections.domain import Domain

_SQUARE = 85.0511287798066
"""The latitude at which the map of a sphere is as tall as it is wide, and web maps end."""


class Mercator(Cylindrical):
    """Mercator"""

    names: ClassVar[tuple[str, ...]] = ("merc",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.scale = self.equator_scale(parameters)
        self.isometric = IsometricLatitude(self.spheroid)

    def domain(self) -> Domain:
        return Domain(limit=_SQUARE)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        return lon.radians, self.isometric.of(lat)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        return Radians(x), self.isometric.to_geodetic(y)


class WebMercator(Mercator):
    """Web Mercator: the sphere's formula on the ellipsoid's latitudes"""

    names = ("webmerc",)

    def __init__(self, parameters: Parameters) -> None:
        MapProjection.__init__(self, parameters)
        self.isometric = IsometricLatitude(Spheroid(self.spheroid.a, 0.0))
