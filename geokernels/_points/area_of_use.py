"""Whether the points lie where their CRS are meant to be used."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from geokernels._errors import GeokernelsError, collected_warnings, warn
from geokernels._messages import Cure, Message, Part
from geokernels._planning.system import System, geographic_base, horizontal
from geokernels._points.transformer import Transformer

_SAMPLE_SIZE = 4096
_WORLD = (-180.0, -90.0, 180.0, 90.0)


class Sample:
    """Points spread evenly over a stream of any length."""

    def __init__(self) -> None:
        self._parts: list[np.ndarray] = []
        """Each has the points' places in the stream as its first row."""
        self._stride, self._seen = 1, 0

    def add(self, columns: Sequence[np.ndarray]) -> None:
        start, self._seen = self._seen, self._seen + len(columns[0])
        while self._seen > _SAMPLE_SIZE * self._stride:
            self._stride *= 3  # odd, so that it cannot fall in step with alternating rows
            self._parts = [part[:, part[0] % self._stride == 0] for part in self._parts]
        if len(rows := np.arange(-start % self._stride, len(columns[0]), self._stride)):
            self._parts.append(np.array([rows + start, *(column[rows] for column in columns)]))

    @property
    def points(self) -> np.ndarray:
        """A row for each axis, without the points that could not be read."""
        points = np.hstack(self._parts)[1:] if self._parts else np.empty((2, 0))
        return points[:, np.isfinite(points).all(axis=0)]


def _bounds(system: System) -> tuple[float, float, float, float]:
    area = system.crs.area_of_use or horizontal(system.crs).area_of_use
    if area is None and (conversion := horizontal(system.crs).coordinate_operation):
        area = conversion.area_of_use
    return area.bounds if area else _WORLD


def _share_inside(system: System, lon: np.ndarray, lat: np.ndarray) -> float:
    west, south, east, north = _bounds(system)
    width = east - west if east >= west else east - west + 360
    return float(np.mean(((lon - west) % 360 <= width) & (lat >= south) & (lat <= north)))


def _places(points: Sequence[np.ndarray], source: System, fallback: bool) -> Sequence[np.ndarray]:
    base = geographic_base(source)
    if base == source:
        return np.where(abs(points[0]) <= 360, points[0], np.nan), points[1]
    with collected_warnings():  # they were given for the real run
        axes = 3 if source.kind == "geocentric" else 2
        return Transformer(source, base, fallback=fallback).forward(*points[:axes])[:2]


def misfit(
    source: System, fallback: bool, points: Sequence[np.ndarray], known: Sequence[np.ndarray] | None
) -> float:
    """The median degrees from some points to their `known` places, or else to the area of use."""
    is_read = np.isfinite([*points, *(known or ())]).all(axis=0)
    if not is_read.any():
        return 0.0
    try:
        lon, lat = _places([values[is_read] for values in points], source, fallback)
    except GeokernelsError:
        return 0.0
    west, south, east, north = (
        [values[is_read] for values in known] * 2 if known else _bounds(source)
    )
    width, past_west = np.where(east >= west, east - west, east - west + 360), (lon - west) % 360
    across = np.minimum(past_west - width, 360 - past_west).clip(0)
    distances = np.hypot(across, np.maximum(south - lat, lat - north).clip(0))
    return float(np.median(np.where(np.isnan(distances) | (abs(lat) > 90), 360, distances)))


def check_areas(
    points: np.ndarray, source: System, target: System, fallback: bool, are_columns: bool
) -> None:
    """Warn if most points lie outside the area of use of the source or of the target."""
    with suppress(GeokernelsError):  # a CRS that is not tied to the Earth has no area
        places = _places(list(points), source, fallback)
        for system in [each for each in (source, target) if _share_inside(each, *places) < 0.5][:1]:
            swapped = _places([points[1], points[0], *points[2:]], source, fallback)
            cure: Part = Cure("Check {source}, {target} and the unit of the coordinates")
            if all(_share_inside(each, *swapped) > 0.5 for each in {source, system}):
                cure = Message(
                    "They would fit with x and y swapped: x is the longitude or easting",
                    Cure(", and {x} and {y} name the columns") if are_columns else "",
                )
            west, south, east, north = _bounds(system)
            warn(
                f"most points lie outside the area of use of {system.name} (longitudes {west:g} "
                f"to {east:g}, latitudes {south:g} to {north:g}). ",
                cure,
            )
