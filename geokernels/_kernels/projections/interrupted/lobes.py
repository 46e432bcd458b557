"""An interrupted map: a table of lobes over a map with straight parallels."""

from typing import NamedTuple

from geokernels._formula import (
    DEGREES,
    RADIANS,
    Real,
    copysign,
    maximum,
    minimum,
    only_where,
    where,
)
from geokernels._kernels.core.angle import Angle, Degrees
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections.domain import Cut, Domain, meridian
from geokernels._kernels.projections.outline import EDGE_SLACK
from geokernels._kernels.projections.pseudocylindrical.base import Pseudocylindrical


class Lobe(NamedTuple):
    """Longitudes, in degrees from the map's central meridian."""

    west: float
    centre: float
    east: float


Lobes = tuple[Lobe, ...]
_HAIR = 2e-13  # degrees


def lobes(*meridians: float, eastward: tuple[float, ...] = ()) -> Lobes:
    """A hemisphere's, from the first one's centre, a cut, the next centre, and so on.

    A cut belongs to the lobe west of it, unless it is listed as `eastward`.
    """
    ends = [-180.0, *(cut - 1e-13 * (cut in eastward) for cut in meridians[1::2]), 180.0]
    return tuple(map(Lobe, ends, map(float, meridians[::2]), ends[1:]))


class Interrupted(Pseudocylindrical):
    """Each lobe is the uncut map about its own meridian, and the lobes join along the equator."""

    north: Lobes
    south: Lobes

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        # As in PROJ, the first lobe's meridian is where the equirectangular map has it.
        self.degree = RADIANS * float(self.parallel(Degrees(0.0))[0])
        self.shift = self.north[0].centre * (RADIANS - self.degree)

    def domain(self) -> Domain:
        return Domain(cuts=self.cuts_from(0.0))

    def cuts_from(self, lat: float) -> tuple[Cut, ...]:
        halves = (self.north, 1), (self.south, -1)
        return tuple(
            meridian(lobe.west, side * lat, side * 90) for half, side in halves for lobe in half[1:]
        )

    def lobe(self, on_equator: Real, side: Real) -> Lobe:
        """The one that holds a longitude, in the hemisphere of a sign."""
        north, south = (_holding(on_equator, each) for each in (self.north, self.south))
        return Lobe(*where(side < 0.0, south, north))

    def _lobe_at(self, x: Real, y: Real) -> tuple[Lobe, Real]:
        """With the distance east of its meridian."""
        lobe = self.lobe((x - self.shift) * (1.0 / self.degree), y)
        return lobe, x - self.shift - self.degree * lobe.centre

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        centre = self.lobe(lon.degrees, lat.degrees).centre
        per_radian, y = self.parallel(lat)
        return self.shift + self.degree * centre + RADIANS * (lon.degrees - centre) * per_radian, y

    def overshoot(self, x: Real, y: Real, per_radian: Real) -> Real:
        lobe, east = self._lobe_at(x, y)
        reach = where(east < 0.0, lobe.centre - lobe.west, lobe.east - lobe.centre)
        if self.is_open:
            reach = where(abs(lobe.centre + copysign(reach, east)) > 179.9, 1e9, reach)
        return abs(east) - RADIANS * reach * per_radian

    def across(self, x: Real, y: Real, per_radian: Real) -> Real:
        lobe, east = self._lobe_at(x, y)
        degrees = lobe.centre + DEGREES * east / per_radian
        # A point of a cut stays a hair inside its own lobe, so that it projects back there.
        inner = where(abs(lobe.west) < 180.0, maximum(degrees, lobe.west + _HAIR), degrees)
        return RADIANS * where(lobe.east < 180.0, minimum(inner, lobe.east - _HAIR), inner)

    def longitude(self, radians: Real, overshoot: Real) -> Angle:
        """The cuts are off the map even with `+over`."""
        return super().longitude(only_where(overshoot <= EDGE_SLACK, radians), overshoot)


def _holding(degrees: Real, hemisphere: Lobes) -> tuple[Real, ...]:
    found = tuple(hemisphere[0])
    for lobe in hemisphere[1:]:
        found = where(degrees > lobe.west, tuple(lobe), found)
    return found
