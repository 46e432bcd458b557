"""The equidistant cylindrical projection, whose ordinate is the meridian's arc.

Source: Snyder (1987), "Map Projections: A Working Manual", section 12; IOGP Guidance Note 7-2.
"""

from geokernels._formula import RADIANS, Real
from geokernels._kernels.core.angle import Angle, Degrees
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.ellipsoid.spheroid import MeridianArc, Spheroid
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.poles import latitude_in_radians, off_the_poles


class EquidistantCylindrical(MapProjection):
    """Equidistant cylindrical (plate carrée)"""

    names = ("eqc",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        # Before 9.8, PROJ took only the major axis from an ellipsoid. The two maps are 25 km apart,
        # so we draw the one that the user's other tools do.
        body = self.spheroid if parameters.proj_version >= (9, 8) else Spheroid(self.spheroid.a, 0)
        self.arc = MeridianArc(body)
        self.origin_arc = self.arc.length(Degrees(parameters.latitude("lat_0", 0.0)))
        self.width = RADIANS * body.parallel_radius(off_the_poles(parameters, "lat_ts"))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        return self.width * lon.degrees, self.arc.length(lat) - self.origin_arc

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        rectifying = latitude_in_radians((y + self.origin_arc) * (1.0 / self.arc.radius))
        return Degrees(x * (1.0 / self.width)), self.arc.rectifying.to_geodetic(rectifying)
