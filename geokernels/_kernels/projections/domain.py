"""The part of the globe that a map shows, and where it is cut open."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from geokernels._formula import Constants, hypot, maximum
from geokernels._kernels.core.angle import Angle, Degrees, Direction
from geokernels._kernels.core.cartesian import Vector, product, transposed

Cut = tuple[Any, Any]
"""The longitudes and the latitudes of a line's vertices, in degrees."""


class Turned(Constants):
    """Longitudes and latitudes about another `pole`, with the origin `ahead`: two unit vectors."""

    def __init__(self, ahead: Any, pole: Any) -> None:
        axes = np.array([ahead, np.cross(pole, ahead), pole], float)
        self.axes = tuple(map(tuple, axes.tolist()))

    @classmethod
    def to(cls, lon: Angle, lat: Angle) -> "Turned":
        """With its pole at that point."""
        pole = lat.cos * lon.cos, lat.cos * lon.sin, lat.sin
        return cls((lat.sin * lon.cos, lat.sin * lon.sin, -lat.cos), pole)

    @classmethod
    def of(cls, local: Callable[[Angle, Angle], Vector]) -> "Turned":
        """From a rotation that gives east, north and up at the new origin."""
        _, north, up = local(Degrees(np.array([0.0, 90, 0])), Degrees(np.array([0.0, 0, 90])))
        return cls(up, north)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Angle, Angle]:
        return _rotated(self.axes, lon, lat)

    def inverse(self, lon: Angle, lat: Angle) -> tuple[Angle, Angle]:
        return _rotated(transposed(self.axes), lon, lat)


def _rotated(axes: Any, lon: Angle, lat: Angle) -> tuple[Angle, Angle]:
    from_axis = maximum(lat.cos, 1e-14)  # a pole keeps its longitude
    ahead, east, polar = product(axes, (from_axis * lon.cos, from_axis * lon.sin, lat.sin))
    return Direction(east, ahead), Direction(polar, hypot(east, ahead))


class OnSphere(Constants):
    """An auxiliary latitude in place of the geodetic one."""

    def __init__(self, latitude: Any) -> None:
        self.latitude = latitude

    def forward(self, lon: Angle, lat: Angle) -> tuple[Angle, Angle]:
        return lon, self.latitude.of(lat)

    def inverse(self, lon: Angle, lat: Angle) -> tuple[Angle, Angle]:
        return lon, self.latitude.to_geodetic(lat)


class Domain(NamedTuple):
    """In the map's own longitudes and latitudes, which the steps `through` lead to.

    A horizon needs no description: it is where the formula begins to give NaN.
    """

    through: tuple[Any, ...] = ()
    """Each has `forward` and `inverse`, from two angles to two angles."""
    is_round: bool = False
    """Whether the map closes around its own north pole. If not, it is cut at longitude 180."""
    cuts: tuple[Cut, ...] = ()
    """Any others."""
    latitudes: tuple[float, float] = (-90.0, 90.0)
    """Beyond these the formula may still answer, but is no map."""
    limit: float = 90.0
    """The latitude at which to end a shape that runs off to infinity, if custom has one."""
    is_known: bool = True
    """If not, nothing is cut or clipped, and a shape that the map would tear is refused."""

    def forward(self, lon: Angle, lat: Angle) -> tuple[Angle, Angle]:
        for step in self.through:
            lon, lat = step.forward(lon, lat)
        return lon, lat

    def inverse(self, lon: Angle, lat: Angle) -> tuple[Angle, Angle]:
        for step in reversed(self.through):
            lon, lat = step.inverse(lon, lat)
        return lon, lat


TRANSVERSE = Turned((1, 0, 0), (0, 1, 0))
"""The central meridian is its equator."""


def meridian(lon: float, start: float, end: float) -> Cut:
    return np.array([lon, lon], float), np.array([start, end], float)


def parallel(lat: float, west: float, east: float) -> Cut:
    lon = np.linspace(west, east, round(10 * (east - west)) + 1)
    return lon, np.full(len(lon), lat)


def great_circle(start: Any, end: Any) -> Cut:
    """Between two vectors."""
    ahead, east, polar = np.linspace(start, end, 600).T
    return np.degrees(np.arctan2(east, ahead)), np.degrees(np.arctan2(polar, np.hypot(east, ahead)))
