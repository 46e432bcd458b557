"""Where a box in one CRS lies in another."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from geokernels._errors import InputError
from geokernels._formula import Real, only_where
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._planning.system import System, horizontal

Move = Callable[[Any, Any], tuple[np.ndarray, ...]]
"""x and y in one CRS to x and y in another, NaN where there are none."""

_LATTICE = 129


class Bounds(NamedTuple):
    west: float
    south: float
    east: float
    north: float


def period_of(system: System) -> float | None:
    """A whole turn of longitude in the unit of x, if x is a longitude."""
    return 360 / system.degrees_per_unit if system.is_angular else None


def lattice(box: Bounds, count: int = _LATTICE) -> np.ndarray:
    """Points over a box and its edges, as an array of (x or y, row, column)."""
    x, y = np.linspace(box.west, box.east, count), np.linspace(box.south, box.north, count)
    return np.array(np.meshgrid(x, y))


def image_bounds(
    box: Bounds, forward: Move, inverse: Move, target: System | None, *, whole: bool = False
) -> Bounds:
    """The bounds of what `forward` makes of a box. Longitudes run on past 180 where it lies across
    the antimeridian, and a map without end, such as Mercator's, is cut to the equator's length.
    With `whole` it is cut only on the sides where the box's own image has no end."""
    points = _points_with_images(box, forward)
    if points.size == 0:
        name = repr(target.name) if target else "the target"
        raise InputError(f"no part of the area {tuple(box)} can be shown in {name}: check both CRS")
    if target is None:
        return _extremes(box, points, forward)[0]
    if period := period_of(target):
        return _angular_bounds(box, points, forward, inverse, period)
    found, steps = _extremes(box, points, forward)
    ellipsoid = target.crs.ellipsoid
    reach = math.pi * ellipsoid.semi_major_metre / target.unit if ellipsoid else math.inf
    origin = _false_origin(target, "easting"), _false_origin(target, "northing")
    size = max(found.east - found.west, found.north - found.south)
    if 2 * reach < size < 4 * reach and _ends_within(inverse, origin, 2 * reach):
        return found
    west, east = _cut(found.west, found.east, origin[0], reach)
    south, north = _cut(found.south, found.north, origin[1], reach)
    cut = Bounds(west, south, east, north)
    return Bounds(*np.where(steps > reach / 100, cut, found).tolist()) if whole else cut


def _ends_within(inverse: Move, origin: tuple[float, float], reach: float) -> bool:
    """Whether the map has an outline inside a square: Collignon's is large, but not endless."""
    x, y = origin
    square = lattice(Bounds(x - reach, y - reach, x + reach, y + reach))
    on_earth = np.isfinite(inverse(*square)[0])
    return bool(on_earth.sum() == on_earth[1:-1, 1:-1].sum())


def _points_with_images(box: Bounds, forward: Move) -> np.ndarray:
    """Those of a lattice, and the outline of the domain where it passes between two of them."""
    points = lattice(box)
    good = np.isfinite(forward(*points)[0])
    pairs = [np.s_[:-1, :], np.s_[1:, :]], [np.s_[:, :-1], np.s_[:, 1:]]
    crossings = [(a, b, good[a] & ~good[b]) for pair in pairs for a, b in (pair, pair[::-1])]
    inside = np.hstack([points[:, *a][:, crossed] for a, _, crossed in crossings])
    outside = np.hstack([points[:, *b][:, crossed] for _, b, crossed in crossings])
    for _ in range(36 if inside.size else 0):
        middle = (inside + outside) / 2
        has_image = np.isfinite(forward(*middle)[0])
        inside, outside = np.where(has_image, middle, inside), np.where(has_image, outside, middle)
    return np.hstack([points[:, good], inside])


def _extremes(box: Bounds, points: np.ndarray, forward: Move) -> tuple[Bounds, np.ndarray]:
    """Start from the farthest point in each direction, and search ever closer around it.

    Also gives by how much each side falls back within a millionth of the box from its farthest
    point: next to nothing, unless the image runs off to infinity there.
    """

    def reaches(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        x, y = (np.broadcast_to(each, (4, each.shape[-1])) for each in forward(x, y))
        return np.fmax([-x[0], -y[1], x[2], y[3]], -np.inf)

    low, high = np.reshape(box, (2, 2, 1, 1))
    around = lattice(Bounds(-1, -1, 1, 1), 17).reshape(2, 1, -1) * (high - low) / (_LATTICE - 1)
    best = points[:, reaches(*points).argmax(axis=1)]
    for _ in range(9):
        trials = np.clip(best[..., None] + around, low, high)
        found = reaches(*trials)
        best, around = trials[:, range(4), found.argmax(axis=1)], around / 8
    farthest = found.max(axis=1)
    nearby = lattice(Bounds(-1, -1, 1, 1), 3).reshape(2, 1, -1) * (high - low) * 1e-6
    beside = reaches(*np.clip(best[..., None] + nearby, low, high))
    with np.errstate(invalid="ignore"):
        steps = farthest - np.where(np.isfinite(beside), beside, np.inf).min(axis=1)
    return Bounds(*(farthest * [-1, -1, 1, 1]).tolist()), steps


def poles_inside(box: Bounds, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Which of the poles, at `x` and `y` in the box's CRS, give its image every longitude."""
    return (box.west < x) & (x < box.east) & (box.south < y) & (y < box.north)


def _angular_bounds(
    box: Bounds, points: np.ndarray, forward: Move, inverse: Move, period: float
) -> Bounds:
    pole = period / 4

    def longitudes(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.where(np.abs(y) < pole * (1 - 1e-9), x, np.nan)  # a pole has every longitude

    around = np.sort(longitudes(*forward(*points)) % period)
    around = around[np.isfinite(around)]
    if not around.size:  # the box is a pole
        latitudes = forward(*points)[1]
        return Bounds(-period / 2, float(latitudes.min()), period / 2, float(latitudes.max()))
    gaps = np.diff(around, append=around[0] + period)
    middle = around[gaps.argmax()] + gaps.max() / 2 + period / 2

    def unbroken(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = forward(x, y)
        return longitudes(x, y) - period * np.rint((x - middle) / period), y

    west, south, east, north = _extremes(box, points, unbroken)[0]
    turns = math.floor(west / period + 0.5 + 1e-9)
    at_pole = poles_inside(box, *inverse([middle, middle], [-pole, pole]))
    south, north = np.where(at_pole, [-pole, pole], [south, north]).tolist()
    if at_pole.any() or gaps.max() < 1.5 * period / _LATTICE:
        return Bounds(-period / 2, south, period / 2, north)
    return Bounds(west - turns * period, south, east - turns * period, north)


def _false_origin(system: System, name: str) -> float:
    conversion = horizontal(system.crs).coordinate_operation
    found = (p for p in (conversion.params if conversion else []) if name in p.name.lower())
    return next((float(p.value) * p.unit_conversion_factor / system.unit for p in found), 0.0)


def _cut(low: float, high: float, origin: float, reach: float) -> tuple[float, float]:
    if high - low <= 2.2 * reach:
        return low, high
    near_low, near_high = max(low, origin - reach), min(high, origin + reach)
    if near_low < near_high:
        return near_low, near_high
    return (low, low + reach) if low > origin else (high - reach, high)


def inverse_on_earth(
    route: Pipeline, tolerance: Real, repeats: bool, x: Real, y: Real
) -> tuple[Real, Real]:
    """Beyond a map's edge, as in a cone's gap, an inverse may answer with a point that lies
    elsewhere. Only a cylinder rolls on, and shows the world again."""
    lon, lat = route.reversed().transform(2, x, y)
    if repeats:
        return lon, lat
    back_x, back_y = route.transform(2, lon, lat)
    return only_where(abs(back_x - x) + abs(back_y - y) <= tolerance, lon), lat
