"""The simple conics of the sphere, each a rule for the cone that serves a band of latitudes.

Source: Evenden (2005), "libproj4: A Comprehensive Library of Cartographic Projection Functions".
"""

import math
from typing import ClassVar

from geokernels._formula import Real, copysign, only_where, sqrt
from geokernels._kernels.core.angle import Angle, Degrees, Direction
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.conic.base import Conic
from geokernels._kernels.projections.outline import EDGE_SLACK
from geokernels._kernels.projections.plane import Turn
from geokernels._kernels.projections.poles import latitude_in_radians


def _band(parameters: Parameters) -> tuple[float, float]:
    """Its middle and half its width, in radians."""
    first, second = (math.radians(parameters.latitude(key)) for key in ("lat_1", "lat_2"))
    middle, half = (second + first) / 2, (second - first) / 2
    if min(abs(middle), abs(half)) < 1e-10:
        raise parameters.impossible("+lat_1 and +lat_2 can be neither equal nor opposite")
    return middle, half


class EvenlySpaced(Conic):
    """The meridians are true to scale."""

    rows = {
        "euler": ("Euler conic",),
        "murd1": ("Murdoch I",),
        "murd3": ("Murdoch III",),
        "vitk1": ("Vitkovsky I",),
    }
    names = tuple(rows)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        middle, half = _band(parameters)
        # The constant n and the middle parallel's radius, each over that of the tangent cone.
        spread, stretch = {
            "euler": (math.sin(half) / half, half / 2 / math.tan(half / 2)),
            "murd1": (1.0, math.sin(half) / half),
            "murd3": (math.sin(half) * math.tan(half) / half**2, half / math.tan(half)),
            "vitk1": (math.tan(half) / half, half / math.tan(half)),
        }[parameters.name]
        self.n = spread * math.sin(middle)
        self.equator_radius = stretch / math.tan(middle) + middle
        self.origin_radius = self.radius(Degrees(parameters.latitude("lat_0", 0.0)))

    def radius(self, lat: Angle) -> Real:
        return self.equator_radius - lat.radians

    def latitude(self, radius_squared: Real) -> Angle:
        return latitude_in_radians(self.equator_radius - copysign(sqrt(radius_squared), self.n))


class Tissot(EvenlySpaced):
    rows = {"tissot": ("Tissot conic, as PROJ has it: with evenly spaced parallels",)}
    names = tuple(rows)

    def __init__(self, parameters: Parameters) -> None:
        Conic.__init__(self, parameters)
        middle, half = _band(parameters)
        self.n = math.sin(middle)
        self.equator_radius = self.n / math.cos(half) + math.cos(half) / self.n
        origin = Degrees(parameters.latitude("lat_0", 0.0))
        self.origin_radius = math.sqrt(abs((self.equator_radius - 2 * origin.sin) / self.n))


class _Central(Conic):
    """Rays from the sphere's centre place the parallels, up to 90 degrees from the middle one."""

    def shape(self, middle: float, n: float, middle_radius: float, distance: float) -> None:
        """`distance` is that of the cone from the sphere's centre."""
        self.middle, self.n = Turn(math.degrees(middle)), n
        self.middle_radius, self.distance = middle_radius, distance

    def start_at(self, parameters: Parameters) -> None:
        self.origin_radius = float(self.radius(Degrees(parameters.latitude("lat_0", 0.0))))
        if math.isnan(self.origin_radius):
            raise parameters.impossible("+lat_0 is not on the cone")

    def radius(self, lat: Angle) -> Real:
        ahead, north = self.middle.back(lat.cos, lat.sin)
        radius = self.middle_radius - self.distance * north / ahead
        return only_where((ahead > 1e-10) & (radius * self.n >= -EDGE_SLACK), radius)

    def latitude(self, radius_squared: Real) -> Angle:
        north = self.middle_radius - copysign(sqrt(radius_squared), self.n)
        from_axis, polar = self.middle.forward(self.distance, north)
        return Direction(polar, only_where(from_axis >= -EDGE_SLACK, abs(from_axis)))


class MurdochII(_Central):
    """Murdoch II"""

    names = ("murd2",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        middle, half = _band(parameters)
        shrink = math.sqrt(math.cos(half))
        self.shape(middle, shrink * math.sin(middle), shrink / math.tan(middle), 1.0)
        self.start_at(parameters)


class PerspectiveConic(_Central):
    """Perspective conic"""

    names = ("pconic",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        middle, half = _band(parameters)
        self.shape(middle, math.sin(middle), math.cos(half) / math.tan(middle), math.cos(half))
        self.start_at(parameters)


class CentralConic(_Central):
    """Central conic"""

    names: ClassVar[tuple[str, ...]] = ("ccon",)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        middle = math.radians(parameters.fixed("lat_0", parameters.latitude("lat_1")))
        if abs(middle) < 1e-10:
            raise parameters.impossible("+lat_1 cannot be the equator: that map is +proj=cc")
        self.shape(middle, math.sin(middle), 1 / math.tan(middle), 1.0)
        self.origin_radius = self.middle_radius
