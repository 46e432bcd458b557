"""The view of a geostationary imager: coordinates are its two scan angles times its height.

Source: CGMS, "LRIT/HRIT Global Specification", section 4.4 (the normalized geostationary
projection).
"""

import math

from geokernels._formula import Real, atan2, hypot, only_where, sincos, sqrt
from geokernels._kernels.core.angle import Angle, Direction
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.azimuthal.perspective import Perspective


class Geostationary(Perspective):
    """Geostationary satellite view (`sweep=x` for GOES, `y` for Meteosat and Himawari)"""

    names = ("geos",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.scale = self.height
        self.sweeps_x = parameters.text("sweep", "y", among=("x", "y")) == "x"

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        # The line of sight, in units of the normal's length N = 1/w.
        e2 = self.spheroid.e2
        w = 1.0 if self.spheroid.is_sphere else sqrt(1.0 - e2 * lat.sin_squared)
        ahead, east, north = lat.cos * lon.cos, lat.cos * lon.sin, (1.0 - e2) * lat.sin
        down = only_where(self.distance * ahead >= w, self.distance * w - ahead)
        if self.sweeps_x:
            return atan2(east, hypot(north, down)), atan2(north, down)
        return atan2(east, down), atan2(north, hypot(east, down))

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        faces_earth = (abs(x) < math.pi / 2) & (abs(y) < math.pi / 2)
        (sin_x, cos_x), (sin_y, cos_y) = sincos(only_where(faces_earth, x)), sincos(y)
        east, north = (sin_x, cos_x * sin_y) if self.sweeps_x else (sin_x * cos_y, sin_y)
        # Stretched along its axis, the ellipsoid is a sphere. The normal is stretched twice.
        normal_north = north * (1.0 / (1.0 - self.spheroid.e2))
        ahead, reach = self.ground(cos_x * cos_y, east * east + north * normal_north)
        east = reach * east
        return Direction(east, ahead), Direction(reach * normal_north, hypot(east, ahead))
