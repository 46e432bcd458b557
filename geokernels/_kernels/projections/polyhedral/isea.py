"""Snyder's equal-area map on an icosahedron, unfolded into four rows of five triangles.

Source: Snyder (1992), "An Equal-Area Map Projection for Polyhedral Globes".
"""

import math

import numpy as np

from geokernels._errors import UnsupportedError
from geokernels._formula import Real, copysign, only_where, where
from geokernels._kernels.core.angle import Angle, Degrees
from geokernels._kernels.core.cartesian import dot, product, transposed
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.aspect import Aspect
from geokernels._kernels.projections.domain import Domain, Turned, great_circle, meridian
from geokernels._kernels.projections.outline import EDGE_SLACK
from geokernels._kernels.projections.plane import Turn
from geokernels._kernels.projections.polyhedral.base import FaceMatrices, Wedge, best

_ROOT_3, _GOLDEN = math.sqrt(3), (1 + math.sqrt(5)) / 2
_COS_INRADIUS = _GOLDEN / _ROOT_3
_INRADIUS = math.sqrt(math.pi / (15 * _ROOT_3))  # of a plane triangle with a face's area
_CAP = 90 - math.degrees(math.atan(3 - math.sqrt(5)))  # the latitudes of the faces' centres
_BELT = _CAP - 2 * math.degrees(math.acos(_COS_INRADIUS))
# For each row: that latitude, its y in inradii, 1 if its triangles point up, and its shift east.
_ROWS = (_CAP, 2.5, 1, 0), (_BELT, 0.5, -1, 0), (-_BELT, -0.5, 1, 1), (-_CAP, -2.5, -1, 1)
_FIRST_VERTEX = {"isea": (11.25, 58.28252559), "pole": (0.0, 90.0)}


def _faces() -> tuple[np.ndarray, np.ndarray]:
    """Each one's axes (right, to its apex, outward), and its x, y and sense on the map."""
    axes, places = [], []
    for degrees, y, sense, shift in _ROWS:
        for column in range(shift - 4, 6, 2):
            lon, lat = Degrees(36.0 * column), Degrees(degrees)
            outward = np.array([lat.cos * lon.cos, lat.cos * lon.sin, lat.sin])
            right = sense * np.array([-lon.sin, lon.cos, 0.0])
            axes.append([right, np.cross(outward, right), outward])
            places.append([[_ROOT_3 * column, y, sense]])
    return np.array(axes), np.array(places)


_AXES, _PLACES = _faces()


def _into_wedge(x: Real, y: Real) -> tuple[Real, Real, tuple[Real, Real]]:
    """Towards the nearest edge of an upright triangle and along it, and that edge's normal."""
    normal = where(_ROOT_3 * y < -abs(x), (0.0, -1.0), (copysign(_ROOT_3 / 2, x), 0.5))
    return x * normal[0] + y * normal[1], y * normal[0] - x * normal[1], normal


def _out_of_wedge(out: Real, aside: Real, normal: tuple[Real, Real]) -> tuple[Real, Real]:
    return out * normal[0] - aside * normal[1], out * normal[1] + aside * normal[0]


class IcosahedralEqualArea(MapProjection):
    """Icosahedral Snyder equal-area"""

    names = ("isea",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        if parameters.text("mode", "plane", among=("plane", "di", "dd", "hex")) != "plane":
            raise UnsupportedError(
                "+proj=isea gives addresses of cells with that +mode, and no map: use +mode=plane"
            )
        lon, lat = _FIRST_VERTEX[parameters.text("orient", "isea", among=_FIRST_VERTEX)]
        # As in PROJ, lon_0 moves the central meridian, and the first vertex again from there.
        self.central_meridian += parameters.degrees("lon_0", lon)
        self.aspect = Aspect(Degrees(parameters.latitude("lat_0", lat)))
        self.azimuth = Turn(parameters.degrees("azi", 0.0))
        self.scale = _INRADIUS
        self.wedge = Wedge(_COS_INRADIUS, wedges=60)
        self.axes, self.places = FaceMatrices(_AXES), FaceMatrices(_PLACES)

    def domain(self) -> Domain:
        ring = 90 - math.degrees(math.atan(2))  # the latitude of five vertices
        cuts = [meridian(lon, ring, 90) for lon in range(-180, 180, 72)]
        cuts += [meridian(lon, -ring, -90) for lon in range(-144, 180, 72)]
        out, up = math.cos(math.radians(ring)), math.sin(math.radians(ring))
        east = math.radians(-144)
        cuts.append(great_circle((-out, 0, up), (out * math.cos(east), out * math.sin(east), -up)))
        return Domain((Turned.of(self._upright),), True, tuple(cuts))

    def _upright(self, lon: Angle, lat: Angle) -> tuple[Real, Real, Real]:
        """East, north and up, where the first vertex is the north pole."""
        east, north, polar = self.aspect.local(lon, lat)
        ahead, east = self.azimuth.forward(-north, east)
        return east, polar, ahead

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        east, polar, ahead = self._upright(lon, lat)
        point = ahead, east, polar
        face, _ = best(dot(point, outward) for outward in _AXES[:, 2].tolist())
        right, ahead, up = product(self.axes.of(face), point)
        toward, beside, normal = _into_wedge(right, ahead)
        out, aside = self.wedge.flatten(toward, beside, up)
        x, y = _out_of_wedge(out, _ROOT_3 * aside, normal)
        ((centre_x, centre_y, sense),) = self.places.of(face)
        return centre_x + sense * x, centre_y + sense * y

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        # The nearest centre, by the terms of the squared distance that differ among them.
        centres = _PLACES[:, 0, :2].tolist()
        face, _ = best(x * p + y * q - 0.5 * (p * p + q * q) for p, q in centres)
        ((centre_x, centre_y, sense),) = self.places.of(face)
        out, aside, normal = _into_wedge(sense * (x - centre_x), sense * (y - centre_y))
        out = only_where(out <= 1.0 + EDGE_SLACK / _INRADIUS, out)
        toward, beside, up = self.wedge.lift(out, aside * (1 / _ROOT_3))
        local = *_out_of_wedge(toward, beside, normal), up
        first, second, polar = product(transposed(self.axes.of(face)), local)
        south, east = self.azimuth.back(first, second)
        return self.aspect.lonlat_of_ray(east, -south, polar)
