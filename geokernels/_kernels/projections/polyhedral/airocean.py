"""Fuller's Airocean (Dymaxion) net, whose cuts avoid the land, with a gnomonic map on each face.

Source: Gray (1995), "Exact Transformation Equations for Fuller's World Map", Cartographica 32 (3),
17-25, for the vertices.
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from geokernels._formula import Real, minimum, only_where
from geokernels._kernels.core.angle import Angle
from geokernels._kernels.core.cartesian import Vector, product
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.domain import Domain, Turned, great_circle
from geokernels._kernels.projections.outline import EDGE_SLACK
from geokernels._kernels.projections.polyhedral.base import (
    FaceMatrices,
    Geocentric,
    best,
    geocentric,
    geodetic,
)

_A, _B, _C, _D, _E, _F = np.array(
    [
        (0.420152426708710003, 0.078145249402782959, 0.904082550615019298),
        (0.995009439436241649, -0.091347795276427931, 0.040147175877166645),
        (0.518836730327364437, 0.835420380378235850, 0.181331837557262454),
        (-0.414682225320335218, 0.655962405434800777, 0.630675807891475371),
        (-0.515455959944041808, -0.381716898287133011, 0.767200992517747538),
        (0.355781402532944713, -0.843580002466178147, 0.402234226602925571),
    ]
)
_AUSTRALIA, _JAPAN = -(_A + _F) / 2, (_D - _B - _F) / 3  # where two faces are split
_HALF_EDGE = math.dist(_A, _B) / 2
# Each corner on the globe, and on the upright net in heights of a triangle and half edges.
_NET = (
    ((_A, 2, 6), (_C, 2, 8), (_B, 3, 7)),
    ((_A, 2, 6), (_D, 1, 7), (_C, 2, 8)),
    ((_A, 2, 6), (_E, 1, 5), (_D, 1, 7)),
    ((_A, 2, 6), (_F, 2, 4), (_E, 1, 5)),
    ((_A, 2, 6), (_B, 3, 7), (_F, 3, 5)),
    ((_B, 3, 7), (_C, 2, 8), (-_E, 3, 9)),
    ((-_E, 2, 10), (_C, 2, 8), (-_F, 1, 9)),
    ((-_F, 1, 9), (_C, 2, 8), (_D, 1, 7)),
    ((_E, 1, 5), (-_B, 0, 6), (_D, 1, 7)),
    ((_E, 1, 5), (-_C, 1, 3), (-_B, 0, 4)),
    ((_E, 1, 5), (_F, 2, 4), (-_C, 1, 3)),
    ((-_C, 1, 3), (_F, 2, 4), (-_D, 2, 2)),
    ((-_D, 2, 2), (_F, 2, 4), (_B, 3, 3)),
    ((-_E, 2, 0), (-_D, 2, 2), (_B, 3, 1)),
    ((-_A, 0, 10), (-_F, 1, 9), (-_B, 0, 8)),
    ((-_A, 0, 2), (-_B, 0, 4), (-_C, 1, 3)),
    ((-_A, 1, 1), (-_C, 1, 3), (-_D, 2, 2)),
    ((-_A, 1, 1), (-_D, 2, 2), (-_E, 2, 0)),
    ((-_F, 1, 9), (_AUSTRALIA, 0.5, 9.5), (-_E, 1, 11)),
    ((-_A, 1, 1), (-_E, 2, 0), (_AUSTRALIA, 1, 0)),
    ((-_B, 0, 8), (-_F, 1, 9), (_JAPAN, 2 / 3, 8)),
    ((-_F, 1, 9), (_D, 1, 7), (_JAPAN, 2 / 3, 8)),
    ((-_B, 0, 6), (_JAPAN, 1 / 3, 7), (_D, 1, 7)),
)
# A triangle's corners are the columns of a matrix, whose inverse gives a point's weights in it.
_ON_GLOBE = np.array([[corner[0] for corner in face] for face in _NET]).transpose(0, 2, 1)
_ON_NET = np.array([[(math.sqrt(3) * x, y, 1) for _, x, y in face] for face in _NET]).transpose(
    0, 2, 1
)
_GLOBE_WEIGHTS, _NET_WEIGHTS = np.linalg.inv(_ON_GLOBE), np.linalg.inv(_ON_NET)


def _triangle_of(point: Vector, weights: np.ndarray) -> tuple[Real, Real]:
    """Its number, and the least of the point's weights in it, which is negative outside."""

    def least(each: Sequence[Real]) -> Real:
        return minimum(minimum(each[0], each[1]), each[2])

    return best(least(product(matrix, point)) for matrix in weights.tolist())


class Airocean(MapProjection):
    """Airocean (Fuller's Dymaxion)"""

    names = ("airocean",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.scale = _HALF_EDGE
        orient = parameters.text("orient", "vertical", among=("vertical", "horizontal"))
        self.is_upright = orient == "vertical"
        self.to_net = FaceMatrices(_ON_NET @ _GLOBE_WEIGHTS)
        self.to_globe = FaceMatrices(_ON_GLOBE @ _NET_WEIGHTS)

    def domain(self) -> Domain:
        # An edge is cut if no other face has it in the same place on the net.
        edges = [pair for face in _NET for pair in combinations(face, 2)]
        on_net = [frozenset((first[1:], second[1:])) for first, second in edges]
        turned = Turned(np.cross(_A, _B) / np.linalg.norm(np.cross(_A, _B)), _A)
        cuts = (
            great_circle(*(np.dot(turned.axes, corner[0]) for corner in pair))
            for pair, place in zip(edges, on_net, strict=True)
            if on_net.count(place) == 1
        )
        return Domain((Geocentric(self.spheroid), turned), True, tuple(cuts))

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        polar, from_axis = geocentric(self.spheroid, lat).vector
        ray = from_axis * lon.cos, from_axis * lon.sin, polar
        x, y, size = product(self.to_net.of(_triangle_of(ray, _GLOBE_WEIGHTS)[0]), ray)
        x, y = x * (1.0 / size), y * (1.0 / size)
        return (x, y) if self.is_upright else (11.0 - y, x)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        point = (x, y, 1.0) if self.is_upright else (y, 11.0 - x, 1.0)
        face, weight = _triangle_of(point, _NET_WEIGHTS)
        ahead, east, polar = product(self.to_globe.of(face), point)
        return geodetic(self.spheroid, ahead, east, only_where(weight >= -EDGE_SLACK, polar))
