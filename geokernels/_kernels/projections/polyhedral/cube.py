"""One face of a cube around the globe, continued beyond its edges.

Source: O'Neill and Laubscher (1976), "Extended Studies of a Quadrilateralized Spherical Cube Earth
Data Base", Computer Sciences Corporation; the S2 geometry library's manual; PROJ's manual for the
parameters.
"""

import math

from geokernels._formula import Real, atan, copysign, only_where, sincos, sqrt, where
from geokernels._kernels.core.angle import Angle, Degrees, wrap_degrees
from geokernels._kernels.core.cartesian import product, transposed
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.aspect import Aspect
from geokernels._kernels.projections.domain import Domain, Turned
from geokernels._kernels.projections.polyhedral.base import Wedge, geocentric, geodetic

# S2's u, v and outward axes, by the longitude and latitude of the face's centre.
_S2_AXES = {
    (0, 0): ((0, 1, 0), (0, 0, 1), (1, 0, 0)),
    (90, 0): ((-1, 0, 0), (0, 0, 1), (0, 1, 0)),
    (0, 90): ((-1, 0, 0), (0, -1, 0), (0, 0, 1)),
    (180, 0): ((0, 0, -1), (0, -1, 0), (-1, 0, 0)),
    (-90, 0): ((0, 0, -1), (1, 0, 0), (0, -1, 0)),
    (0, -90): ((0, 1, 0), (1, 0, 0), (0, 0, -1)),
}


def _face_latitude(parameters: Parameters) -> int:
    """As in PROJ, `lat_0` only chooses a face."""
    lat_0 = parameters.latitude("lat_0", 0.0)
    return 90 if lat_0 >= 67.5 else -90 if lat_0 <= -67.5 else 0


class QuadrilateralizedCube(MapProjection):
    """Quadrilateralized spherical cube"""

    names = ("qsc",)
    is_round = True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.aspect = Aspect(Degrees(float(_face_latitude(parameters))))
        self.wedge = Wedge(math.sqrt(0.5), wedges=24)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        east, north, up = self.aspect.local(lon, geocentric(self.spheroid, lat))
        is_wide = abs(east) >= abs(north)
        toward, beside = where(is_wide, (east, north), (north, east))
        out, aside = self.wedge.flatten(abs(toward), beside, up)
        out = out * copysign(1.0, toward)
        return where(is_wide, (out, aside), (aside, out))

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        is_wide = abs(x) >= abs(y)
        out, aside = where(is_wide, (x, y), (y, x))
        toward, beside, up = self.wedge.lift(abs(out), aside)
        toward = toward * copysign(1.0, out)
        east, north = where(is_wide, (toward, beside), (beside, toward))
        return geodetic(self.spheroid, *self.aspect.equatorial(east, north, up))


class S2(MapProjection):
    """S2 cube face (from 0 to 1, not metres)"""

    names = ("s2",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        lon, lat = wrap_degrees(self.central_meridian), _face_latitude(parameters)
        side = 0 if lat or abs(lon) <= 45 else 180 if abs(lon) > 135 else 90 if lon > 0 else -90
        self.axes = tuple(tuple(map(float, axis)) for axis in _S2_AXES[side, lat])
        self.central_meridian, self.scale = 0.0, 1 / self.spheroid.a
        south, north = {0: (-45.0, 45.0), 90: (45.0, 90.0), -90: (-90.0, -45.0)}[lat]
        half = 180.0 if lat else 45.0
        self.usual_area = (side - half, south, side + half, north)
        self.spacing = parameters.text(
            "UVtoST", "quadratic", among=("linear", "quadratic", "tangent", "none")
        )

    def domain(self) -> Domain:
        return Domain((Turned(self.axes[0], self.axes[2]),), True)

    def _spaced(self, u: Real) -> Real:
        if self.spacing == "quadratic":
            return 0.5 + 0.5 * copysign(1.0, u) * (sqrt(1.0 + 3.0 * abs(u)) - 1.0)
        if self.spacing == "tangent":
            return 0.5 + atan(u) * (2 / math.pi)
        return 0.5 + 0.5 * u if self.spacing == "linear" else u

    def _unspaced(self, s: Real) -> Real:
        centred = s - 0.5
        if self.spacing == "quadratic":
            return (4 / 3) * centred * (1.0 + abs(centred))
        if self.spacing == "tangent":
            sine, cosine = sincos(only_where(abs(centred) < 1.0, centred * (math.pi / 2)))
            return sine / cosine
        return 2.0 * centred if self.spacing == "linear" else s

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        polar, from_axis = geocentric(self.spheroid, lat).vector
        u, v, outward = product(self.axes, (from_axis * lon.cos, from_axis * lon.sin, polar))
        shrink = only_where(outward > 1e-10, 1.0 / outward)
        return self._spaced(shrink * u), self._spaced(shrink * v)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        ray = product(transposed(self.axes), (self._unspaced(x), self._unspaced(y), 1.0))
        return geodetic(self.spheroid, *ray)
