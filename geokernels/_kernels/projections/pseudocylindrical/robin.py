"""Robinson's projection, which a table defines: a parallel's length and height every 5 degrees.

Robinson gave no rule for the latitudes between. These are the cubics that PROJ's maps are made
with, in single precision as there. They miss one another at the joints by up to 2.5 m.

Source: Robinson (1974), "A new map projection: its development and characteristics", International
Yearbook of Cartography 14, 145-155.
"""

import numpy as np

from geokernels._formula import (
    Real,
    clip,
    copysign,
    floor,
    lookup_block,
    minimum,
    polynomial,
    rint,
    value_of,
    where,
)
from geokernels._kernels.core.angle import Angle, Degrees
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.outline import EDGE_SLACK
from geokernels._kernels.projections.pseudocylindrical.base import Pseudocylindrical

_SPACING = 5.0
_X_SCALE, _Y_SCALE = 0.8487, 1.3523
# A row for each 5 degrees: length and height as cubics in the degrees past its latitude.
_CUBICS = np.array([
    (1.0, 0.0, -7.15515e-5, 3.1103e-6, 0.0, 0.0124, 0.0, -8.45284e-11),
    (0.9986, -0.000482243, -2.4897e-5, -1.3309e-6, 0.062, 0.0124, -1.26793e-9, 4.22642e-10),
    (0.9954, -0.00083103, -4.48605e-5, -9.86701e-7, 0.124, 0.0124, 5.07171e-9, -1.60604e-9),
    (0.99, -0.00135364, -5.9661e-5, 3.6777e-6, 0.186, 0.0123999, -1.90189e-8, 6.00152e-9),
    (0.9822, -0.00167442, -4.49547e-6, -5.72411e-6, 0.248, 0.0124002, 7.10039e-8, -2.24e-8),
    (0.973, -0.00214868, -9.03571e-5, 1.8736e-8, 0.31, 0.0123992, -2.64997e-7, 8.35986e-8),
    (0.96, -0.00305085, -9.00761e-5, 1.64917e-6, 0.372, 0.0124029, 9.88983e-7, -3.11994e-7),
    (0.9427, -0.00382792, -6.53386e-5, -2.6154e-6, 0.434, 0.0123893, -3.69093e-6, -4.35621e-7),
    (0.9216, -0.00467746, -0.00010457, 4.81243e-6, 0.4958, 0.0123198, -1.02252e-5, -3.45523e-7),
    (0.8962, -0.00536223, -3.23831e-5, -5.43432e-6, 0.5571, 0.0121916, -1.54081e-5, -5.82288e-7),
    (0.8679, -0.00609363, -0.000113898, 3.32484e-6, 0.6176, 0.0119938, -2.41424e-5, -5.25327e-7),
    (0.835, -0.00698325, -6.40253e-5, 9.34959e-7, 0.6769, 0.011713, -3.20223e-5, -5.16405e-7),
    (0.7986, -0.00755338, -5.00009e-5, 9.35324e-7, 0.7346, 0.0113541, -3.97684e-5, -6.09052e-7),
    (0.7597, -0.00798324, -3.5971e-5, -2.27626e-6, 0.7903, 0.0109107, -4.89042e-5, -1.04739e-6),
    (0.7186, -0.00851367, -7.01149e-5, -8.6303e-6, 0.8435, 0.0103431, -6.4615e-5, -1.40374e-9),
    (0.6732, -0.00986209, -0.000199569, 1.91974e-5, 0.8936, 0.00969686, -6.4636e-5, -8.547e-6),
    (0.6213, -0.010418, 8.83923e-5, 6.24051e-6, 0.9394, 0.00840947, -0.000192841, -4.2106e-6),
    (0.5722, -0.00906601, 0.000182, 6.24051e-6, 0.9761, 0.00616527, -0.000256, -4.2106e-6),
    (0.5322, -0.00677797, 0.000275608, 6.24051e-6, 1.0, 0.00328947, -0.000319159, -4.2106e-6),
], dtype=np.float32)  # fmt: skip
_JOINTS = tuple(_CUBICS[1:, 4].tolist())
# Where the cubics meet, the outline has a step, and either side's width is on the map.
_JOINT_DEGREES, _JOINT_STEP = 3e-5, 4e-7


def _cubic(table: np.ndarray, row: Real) -> tuple[Real, ...]:
    return lookup_block(table, 4.0 * value_of(row), 4)[0]


class Robinson(Pseudocylindrical):
    """Robinson"""

    names = ("robin",)

    def __init__(self, parameters: Parameters) -> None:
        self.length, self.height = _CUBICS[:, :4].copy(), _CUBICS[:, 4:].copy()
        super().__init__(parameters)
        self.top *= 1 + 6e-8  # the last cubic overshoots the pole
        self.bottom = -self.top

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        side = copysign(1.0, lat.degrees)
        row = floor(side * lat.degrees * (1 / _SPACING) + 1e-15)
        past = side * lat.degrees - _SPACING * row
        length, height = (polynomial(past, _cubic(c, row)) for c in (self.length, self.height))
        return _X_SCALE * length, _Y_SCALE * side * height

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        height = minimum(abs(y) * (1 / _Y_SCALE), 1.0)
        row: Real = 0.0
        for number, joint in enumerate(_JOINTS, 1):
            row = where(height >= joint - 1e-14, float(number), row)
        c0, c1, c2, c3 = _cubic(self.height, row)
        past = (height - c0) / c1
        for _ in range(4):  # Newton's method: the worst row's errors are 1, 0.1, 1e-3, 1e-7, 1e-15
            slope = polynomial(past, (c1, 2.0 * c2, 3.0 * c3))
            past = past - polynomial(past, (c0 - height, c1, c2, c3)) / slope
        past = clip(past, 0.0, _SPACING)  # a height between two cubics belongs to their joint
        per_radian = _X_SCALE * polynomial(past, _cubic(self.length, row))
        return per_radian, Degrees(copysign(_SPACING * row + past, y))

    def longest_near(self, y: Real) -> Real:
        per_radian, lat = self.parallel_at(y)
        past_joint = lat.degrees - _SPACING * rint(lat.degrees * (1 / _SPACING))
        at_joint = (abs(past_joint) < _JOINT_DEGREES) & (abs(lat.degrees) > 1.0)
        return per_radian + where(at_joint, _JOINT_STEP, EDGE_SLACK)
