"""Equal-area maps with straight meridians.

Source: Snyder and Voxland (1989), "An Album of Map Projections".
"""

import math

from geokernels._formula import Real, maximum, sqrt, where
from geokernels._kernels.core.angle import Angle, Degrees, UnitDirection
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.poles import latitude_of_sine
from geokernels._kernels.projections.pseudocylindrical.base import Pseudocylindrical

_ROOT_PI = math.sqrt(math.pi)
_ECKERT_WIDTH, _ECKERT_HEIGHT = 2 / math.sqrt(6 * math.pi), math.sqrt(2 * math.pi / 3)


def chord_to_pole(degrees: Real) -> Real:
    """sqrt(2 - 2 sin(lat)), without that difference's loss near the north pole."""
    return 2.0 * Degrees(45.0 - 0.5 * degrees).sin


def sincos_of_chord(chord: Real) -> tuple[Real, Real]:
    """Of the latitude at this distance from the north pole."""
    return 1.0 - 0.5 * chord * chord, chord * sqrt(maximum(1.0 - 0.25 * chord * chord, 0.0))


class Collignon(Pseudocylindrical):
    """Collignon"""

    names = ("collg",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.widest = self.bottom

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        root = math.sqrt(0.5) * chord_to_pole(lat.degrees)
        return 2 / _ROOT_PI * root, _ROOT_PI * (1.0 - root)

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        root = 1.0 - y * (1 / _ROOT_PI)
        chord = where(root > math.sqrt(2) - 1e-15, 2.0, math.sqrt(2) * root)  # the south pole
        return 2 / _ROOT_PI * root, UnitDirection(*sincos_of_chord(chord))


class Eckert2(Pseudocylindrical):
    """Eckert II"""

    names = ("eck2",)

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        root = sqrt(4.0 - 3.0 * abs(lat.sin))
        return _ECKERT_WIDTH * root, 3 * _ECKERT_HEIGHT * lat.sin / (2.0 + root)

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        share = y * (1 / _ECKERT_HEIGHT)
        root = 2.0 - abs(share)
        return _ECKERT_WIDTH * root, latitude_of_sine(share * (2.0 + root) * (1 / 3))
