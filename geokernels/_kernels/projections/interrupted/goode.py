"""Goode's homolosine, sinusoidal in the middle and Mollweide's beyond, and his interruptions.

Source: Goode (1919), "Studies in projections: adapting the homolographic projection to the
portrayal of the Earth's surface entire"; Goode (1925), "The homolosine projection", Annals of the
Association of American Geographers 15, 119-125.
"""

import math
from typing import ClassVar

from geokernels._formula import Real, copysign, cos, maximum, where
from geokernels._kernels.core.angle import Angle, Radians
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.interrupted.lobes import Interrupted, lobes
from geokernels._kernels.projections.outline import EDGE_SLACK
from geokernels._kernels.projections.pseudocylindrical.base import Pseudocylindrical
from geokernels._kernels.projections.pseudocylindrical.moll import (
    Mollweide,
    mollweide_parallel,
    mollweide_parallel_at,
)

_JOINT = math.radians(40 + 44 / 60 + 11.8 / 3600)
"""The parallel that is equally long on the two maps."""
_LAND = lobes(-100, -40, 30), lobes(-160, -100, -60, -20, 20, 80, 140)
_OCEAN = (
    lobes(-140, -90, -10, 60, 130, eastward=(60,)),
    lobes(-110, -60, 20, 90, 150, eastward=(90,)),
)


class Homolosine(Pseudocylindrical):
    """Goode homolosine"""

    names: ClassVar[tuple[str, ...]] = ("goode",)

    def __init__(self, parameters: Parameters) -> None:
        # How far Mollweide's caps are moved towards the equator. For the uncut map PROJ takes
        # Goode's rounded figure, which leaves a gap of 22 m.
        self.cap_start = float(mollweide_parallel(Radians(_JOINT))[1])
        self.drop = 0.0528 if parameters.name == "goode" else self.cap_start - _JOINT
        super().__init__(parameters)

    def parallel(self, lat: Angle) -> tuple[Real, Real]:
        per_radian, y = mollweide_parallel(lat)
        cap = per_radian, y - copysign(self.drop, y)
        return where(abs(lat.radians) <= _JOINT, (lat.cos, lat.radians), cap)

    def parallel_at(self, y: Real) -> tuple[Real, Angle]:
        per_radian, lat = mollweide_parallel_at(
            copysign(maximum(abs(y) + self.drop, self.cap_start), y)
        )
        per_radian, radians = where(abs(y) <= _JOINT, (cos(y), y), (per_radian, lat.radians))
        return per_radian, Radians(radians)

    def longest_near(self, y: Real) -> Real:
        """The two maps' parallels at the joint differ in length by centimetres."""
        at_joint = abs(abs(y) - _JOINT) < EDGE_SLACK
        return super().longest_near(y) + where(at_joint, 1e-7, 0.0)


class InterruptedHomolosine(Interrupted, Homolosine):
    rows = {
        "igh": ("Interrupted Goode homolosine",),
        "igh_o": ("Interrupted Goode homolosine, for the oceans",),
    }
    names = tuple(rows)

    def __init__(self, parameters: Parameters) -> None:
        self.north, self.south = _LAND if parameters.name == "igh" else _OCEAN
        super().__init__(parameters)


class InterruptedMollweide(Interrupted, Mollweide):
    rows = {
        "imoll": ("Interrupted Mollweide",),
        "imoll_o": ("Interrupted Mollweide, for the oceans",),
    }
    names = tuple(rows)

    def __init__(self, parameters: Parameters) -> None:
        self.north, self.south = _LAND if parameters.name == "imoll" else _OCEAN
        super().__init__(parameters)
